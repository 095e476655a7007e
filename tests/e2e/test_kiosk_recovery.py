"""evectl kiosk brings its page back by itself, and says how it is."""
import contextlib
import glob
import os
import signal
import ssl
import subprocess

import pytest

from support.kiosk import PATIENCE, WAITING, Kiosk, button, needs_chromium, page, read
from support.paths import same_architecture
from support.rig import BLACK, BLUE, EVECTL, GREEN, RED
from support.waiting import wait_until
from support.wayland import tap

pytestmark = [same_architecture, needs_chromium]


@pytest.fixture
def kiosk(rig):
    with Kiosk(rig) as made:
        yield made


def test_it_waits_for_a_server_behind_the_splash_and_then_its_own_page(rig, kiosk):
    site = kiosk.site({"/": (502, page("red"), {})}, started=False)
    splash = rig.spawn(EVECTL, "splash")
    assert splash.stdout.readline() == "shown\n"
    kiosk.open(site.url.replace("//", "//owner:secret@") + "#/view")
    seen = set()

    def wait_for(condition):
        wait_until(lambda: seen.add(rig.pixel(5, 250)) or condition(), "the next step", PATIENCE)
    wait_for(kiosk.health)
    assert kiosk.health() == f"failed: {site.url}#/view - the connection is refused (ERR_CONNECTION_REFUSED)"
    site.start(kiosk)
    wait_for(lambda: len(site.asked) >= 2)
    assert kiosk.health().endswith("the server answers 502")
    site.pages["/"] = page("lime")
    wait_for(lambda: GREEN in seen)
    # The splash is black there.
    assert seen == {BLACK, WAITING, GREEN} and kiosk.health() == f"ok: {site.url}#/view"
    assert [line.rpartition("view")[2] for line in kiosk.log()] == [
        ": the connection is refused (ERR_CONNECTION_REFUSED); trying again", ": the server answers 502; trying again",
        " is on the panel"]
    assert kiosk.process.stdout.readline() == "shown\n"


def test_a_failed_look_up_is_explained_also_after_a_restart_of_eved(rig, kiosk):
    kiosk.open("nowhere.invalid")
    kiosk.wait_for_health("failed: http://nowhere.invalid/ - its name cannot be looked up")
    kiosk.shows(WAITING, (5, 5))
    rig.stop_eved()
    rig.start()
    kiosk.admit()
    kiosk.shows(WAITING, (5, 5))
    wait_until(lambda: rig.pixels().max() == 255, "the waiting page's text")
    assert "cannot be looked up" in kiosk.health()


def test_a_certificate_is_refused_until_the_clock_has_reached_it(kiosk):
    key, certificate, store = kiosk.home / "key", kiosk.home / "certificate", kiosk.home / ".pki/nssdb"
    ahead = {"LD_PRELOAD": glob.glob("/usr/lib/*/faketime/libfaketime.so.1")[0], "FAKETIME": "+12"}
    subprocess.run(["/usr/bin/openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                    "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key,
                    "-out", certificate], env=ahead, check=True)
    for command in (["mkdir", "-p", store], ["certutil", "-d", store, "-N", "--empty-password"],
                    ["certutil", "-d", store, "-A", "-n", "test", "-t", "CP,,", "-i", certificate]):
        subprocess.run(command, check=True, **kiosk.identity)
    site = kiosk.site({"/": page("lime")}, started=False)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    site.socket = context.wrap_socket(site.socket, server_side=True, do_handshake_on_connect=False)
    kiosk.open(site.start(kiosk).url.replace("http", "https"))
    kiosk.shows(GREEN)
    # On a busy machine the certificate may be valid before the browser is up.
    assert all("this clock is wrong" in line for line in kiosk.log()[:-1])


def test_it_outlasts_a_crash_of_the_page_and_of_the_browser_and_a_reload_that_fails(rig, kiosk):
    site = kiosk.site({"/": page("blue", button("location.reload()"))})
    kiosk.open(site.url)
    kiosk.shows(BLUE)
    for word, color, name in ("--type=renderer", RED, "red"), ("--remote-debugging-pipe", GREEN, "lime"):
        site.pages["/"] = page(name, button("location.reload()"))
        kiosk.signal(signal.SIGKILL, word)
        kiosk.shows(color)
    rig.stop_eved()
    asked = len(site.asked)
    kiosk.signal(signal.SIGKILL, "--type=renderer")
    wait_until(lambda: len(site.asked) > asked, "a new try while eved is away", PATIENCE)
    rig.start()
    kiosk.admit()
    kiosk.wait_for_health("ok")
    kiosk.shows(GREEN)
    site.pages["/"] = 503, "", {}
    tap(rig, 50, 50)
    kiosk.shows(WAITING, (5, 5))
    site.pages["/"] = page("blue")
    kiosk.shows(BLUE)
    assert all(any(cause in line for line in kiosk.log()) for cause in ("page has crashed", "browser has ended"))


@pytest.mark.parametrize("what", ["page", "browser"])
def test_a_hang_is_mended(rig, kiosk, what):
    site = kiosk.site({"/": page("blue", button("for (;;);"))})
    kiosk.open(site.url)
    kiosk.shows(BLUE)
    site.pages["/"] = page("lime")
    tap(rig, 50, 50) if what == "page" else kiosk.signal(signal.SIGSTOP, "--remote-debugging-pipe")
    kiosk.shows(GREEN)
    assert f"the {what} hangs" in kiosk.log()[0]


def test_a_page_at_its_own_dialog_is_not_hung(rig, kiosk):
    site = kiosk.site({"/": page("lime", button("confirm('Sure?')"))})
    kiosk.open(site.url, "--home-after", "25s")
    kiosk.shows(GREEN)
    tap(rig, 50, 50)
    wait_until(lambda: rig.pixel(700, 250) != GREEN, "the dialog to dim the page")
    wait_until(lambda: len(site.asked) == 2, "the return to the first page", PATIENCE)
    kiosk.shows(GREEN)
    assert kiosk.log() == []


def test_a_page_that_gets_little_of_the_processor_is_not_hung(rig, kiosk):
    """Its rival is a worker of its own, as the kernel may share the processor between sessions first."""
    script = """<script>const work = "for (const end = Date.now() + 24000; Date.now() < end;);"
        const rival = new Worker(URL.createObjectURL(new Blob([`postMessage(0); onmessage = () => { ${work} }`])))
        rival.onmessage = () => say("ready")</script>"""
    site = kiosk.site({"/": page("lime", button("rival.postMessage(0); eval(work); say('done')") + script)})
    kiosk.open(site.url)
    site.hear("ready")
    kiosk.shows(GREEN)
    for pid in (pid for pid in kiosk.family() if "--type=renderer" in read(pid, "cmdline")):
        for thread in os.listdir(f"/proc/{pid}/task"):
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread), [min(os.sched_getaffinity(0))])
        os.sched_setscheduler(pid, os.SCHED_IDLE, os.sched_param(0))
    tap(rig, 50, 50)
    wait_until(lambda: "done" in site.said or kiosk.log(), "the work to end", PATIENCE)
    assert kiosk.log() == []


def test_a_profile_opens_under_another_host_name_and_keeps_a_fresh_cookie(rig, kiosk):
    """The profile is as the plain browser of an earlier unit left it."""
    script = "<script>say(document.cookie); document.cookie = 'in=1;max-age=999'</script>"
    site = kiosk.site({"/": page("blue", script)})
    profile = kiosk.home / ".config/eved-kiosk"
    subprocess.run(["sh", "-ec", f"""mkdir -p {profile}/Default; cd {profile}; ln -s old-name-1 SingletonLock
        echo '{{"intl": {{"selected_languages": "de"}}, "credentials_enable_service": true}}' >Default/Preferences
        printf '{{"cut sh' >'Local State'"""], check=True, **kiosk.identity)
    for cookies in "", "in=1":
        kiosk.open(site.url)
        site.hear(cookies)
        kiosk.shows(BLUE)
        status, _, errors = kiosk.run(site.url, command="kiosk")
        assert status == 1 and f"another Chromium uses {profile}" in errors
        assert any("--no-memcheck" in read(pid, "cmdline") for pid in kiosk.family())
        kiosk.close_browser()
    assert '"selected_languages":"de"' in (profile / "Default/Preferences").read_text()
    assert kiosk.processes() == [] and not list(kiosk.home.rglob("Cache_Data"))


def test_an_administrator_reloads_it_and_opens_another_address(rig, kiosk):
    site = kiosk.site({"/": page("blue", button("onbeforeunload = event => event.preventDefault(); say('held')")),
                       "/other": page("red")})
    assert "no kiosk is on the panel" in rig.evectl("kiosk", "--reload").stderr
    kiosk.open(site.url, "--allow", "example.invalid")
    kiosk.shows(BLUE)
    tap(rig, 50, 50)
    site.hear("held")
    site.pages["/"] = page("lime")
    rig.evectl("kiosk", "--reload").check_returncode()
    kiosk.shows(GREEN)
    for address in "http://elsewhere.invalid/", "/etc/passwd", "chrome://version":
        refused = rig.evectl("kiosk", "--open", address)
        assert refused.returncode == 1 and "is not allowed" in refused.stderr
    if os.geteuid() == 0:
        rig.socket.chmod(0o666)
        stranger = subprocess.run([kiosk.evectl, "kiosk", "--reload"], env=kiosk.env, user=12345, group=12345,
                                  extra_groups=[], capture_output=True, text=True)
        assert stranger.returncode == 1 and "are for root, group eved-admin" in stranger.stderr
    rig.evectl("kiosk", "--open", site.url + "other").check_returncode()
    kiosk.shows(RED)
    kiosk.wait_for_health(f"ok: {site.url}other")
    assert site.asked == ["/", "/", "/other"]
