"""What the public gets of evectl kiosk, and what it does not."""
import shlex
import subprocess
import time

import pytest

from support.docs import examples_in
from support.kiosk import PATIENCE, Kiosk, button, needs_chromium, page, read
from support.paths import same_architecture
from support.rig import BLUE, FT813, GREEN, RED, YELLOW
from support.waiting import wait_until
from support.wayland import CHROMIUM, drag, lift, press, tap

pytestmark = [same_architecture, needs_chromium]
SWIPE_BACK = (20, 300), (700, 300)


@pytest.fixture
def kiosk(rig):
    with Kiosk(rig) as made:
        yield made


def tap_part(rig, index):
    tap(rig, 50 + 100 * index, 50)


def insist(gesture, has_worked):
    """A page that has only just come up may miss a gesture."""
    def worked():
        gesture()
        end = time.monotonic() + 10
        return wait_until(lambda: has_worked() or time.monotonic() > end, "its effect") and has_worked()
    wait_until(worked, "the gesture to work", PATIENCE)


def type_keys(kiosk, keys):
    """As from a keyboard that evectl knows nothing of."""
    display = next(line for pid in kiosk.family() if "--remote-debugging-pipe" in read(pid, "cmdline")
                   for line in read(pid, "environ").split("\0") if line.startswith("WAYLAND_DISPLAY="))
    subprocess.run(["env", display, "wtype", "-s", "300", *shlex.split(keys)], env={"XDG_RUNTIME_DIR": "/"}, check=True)


def test_new_tabs_and_pop_ups_are_seen_and_can_be_left(rig, kiosk):
    site = kiosk.site({"/": page("lime", "<a href=/more target=_blank></a>",
                                 "<form method=post action=/more target=_blank><button></button></form>",
                                 button("window.open('/in', 'in', 'width=400,height=300')"),
                                 button("window.open('/in')"),
                                 "<script>onmessage = event => say(event.data); say(navigator.webdriver)</script>"),
                       "/more": page("blue"),
                       "/in": page("red", button("opener.postMessage('signed in'); window.close()"))})
    kiosk.open(site.url)
    site.hear("false")
    for part, color, leave in [(0, BLUE, lambda: drag(rig, SWIPE_BACK)), (1, BLUE, lambda: drag(rig, SWIPE_BACK)),
                               (2, RED, lambda: tap(rig, 400, 20)), (3, RED, lambda: drag(rig, SWIPE_BACK)),
                               (2, RED, lambda: tap(rig, 50, 90))]:
        kiosk.shows(GREEN)
        kiosk.shows(GREEN, (700, 5))
        insist(lambda: tap_part(rig, part), lambda: rig.pixel(700, 250) == color)
        insist(leave, lambda: rig.pixel(700, 250) == GREEN)
    site.hear("signed in")
    kiosk.shows(GREEN)


def test_allow_holds_for_links_redirects_pop_ups_and_frames(rig, kiosk):
    third = kiosk.site({}, "127.0.0.3")
    other = kiosk.site({"/open/a": page("blue"), "/embedded": page("yellow", f"<a href={third.url}></a>")}, "127.0.0.2")
    site = kiosk.site({"/away": (302, "", {"Location": other.url + "shut"}),
                       "/": page("lime", f"<a href={other.url}shut></a>", "<a href=/away></a>",
                                 button(f"window.open('{other.url}shut', 'x', 'width=300')"),
                                 f"<iframe src={other.url}embedded></iframe>", f"<a href={other.url}open/a></a>")})
    kiosk.open(site.url, "--allow", other.url + "open/*")
    kiosk.shows(GREEN)
    kiosk.shows(YELLOW, (350, 50))
    for part in range(3):
        tap_part(rig, part)
    wait_until(lambda: tap_part(rig, 3) or len(kiosk.log()) == 2, "the frame's link to be refused", PATIENCE)
    kiosk.shows(GREEN)
    tap_part(rig, 4)
    kiosk.shows(BLUE)
    assert (other.asked, third.asked) == (["/embedded", "/open/a"], []) and site.asked.count("/") == 1
    assert f"kept the browser from {other.url[:-1]};" in kiosk.log()[0]


def test_a_local_page_keeps_to_its_folder(rig, kiosk):
    (kiosk.home / "my site").mkdir()
    kiosk.write("secret.html", page("red"))
    kiosk.write("my site/next.html", page("blue"))
    kiosk.write("my site/a.html", page("lime", "<a href=../secret.html></a>", "<a href=next.html></a>",
                                       "<iframe src=../secret.html></iframe>"))
    kiosk.open("./my site/a.html")
    kiosk.shows(GREEN)
    wait_until(kiosk.log, "the frame to be refused")
    tap_part(rig, 0)
    tap_part(rig, 1)
    kiosk.shows(BLUE)
    assert len(kiosk.log()) == 1 and "kept the browser from file:" in kiosk.log()[0]


@pytest.mark.parametrize("forget", [False, True])
def test_it_returns_home_after_a_visitor(rig, kiosk, forget):
    site = kiosk.site({"/": page("lime", "<a href=/next></a><script>say(document.cookie + localStorage.name)</script>"),
                       "/next": page("blue", "<script>document.cookie = 'in=1;max-age=999'; localStorage.name = 'Ann'"
                                             "</script>")})
    kiosk.open(site.url, "--home-after", "6s", *["--forget"] * forget)
    kiosk.shows(GREEN)
    tap_part(rig, 0)
    wait_until(lambda: len(site.said) == 2, "the first page", PATIENCE)
    kiosk.shows(GREEN)
    assert site.said == ["undefined", "undefined" if forget else "in=1Ann"] and site.asked == ["/", "/next", "/"]
    assert (kiosk.home / ".config/eved-kiosk").exists() != forget


def test_nothing_of_the_browsers_own_comes_up(rig, kiosk):
    watch = "<script>onkeyup = event => event.key == '.' && say(document.querySelector('textarea').value)</script>"
    site = kiosk.site({"/file": (200, "x", {"Content-Disposition": "attachment"}),
                       "/in": (303, "", {"Location": "/?again"}),
                       "/": page("lime", "<form method=post action=/in><input type=password value=secret1></form>",
                                 "<input type=file>", "<a href=/file></a>", button("print()"),
                                 "<a href=mailto:a@example.invalid></a>",
                                 button("navigator.geolocation.getCurrentPosition(say, () => say('denied'))"),
                                 "<textarea style='font-size: 60px'>word word</textarea>" + watch,
                                 "<p style='margin: 0; font-size: 80px' oncontextmenu='say(getSelection())'>W")})
    kiosk.open(site.url, "--keyboard")
    kiosk.shows(GREEN)
    tap_part(rig, 0)
    type_keys(kiosk, "x -k Return")
    wait_until(lambda: site.asked.count("/") == 2, "the sign-in")
    kiosk.shows(GREEN, (700, 400))
    for part in range(1, 6):
        tap_part(rig, part)
    site.hear("denied")
    drag(rig, ((360, 200), (150, 200)), ((440, 200), (650, 200)))
    press(rig, 730, 50)
    site.hear("")
    lift(rig)
    tap_part(rig, 6)
    press(rig, 630, 30)
    type_keys(kiosk, "".join(f" -M ctrl {key} -m ctrl" for key in "ntwporfhu=") + " -k F5 -k F11 -k F12 -s 900")
    lift(rig)
    type_keys(kiosk, "-M ctrl a -m ctrl new.")
    site.hear("new.")
    assert (rig.pixels()[110:280, :780] == GREEN).all() and site.asked == ["/", "/in", "/", "/file"]
    assert not list(kiosk.home.rglob("Downloads/*")) and kiosk.log() == []


def test_an_owner_turns_things_on_and_sets_zoom_and_theme(rig, kiosk):
    report = """<script>say([innerWidth, matchMedia('(prefers-color-scheme: dark)').matches, navigator.userAgent]);
        visualViewport.onresize = () => visualViewport.scale > 1.5 && say('pinched')</script>"""
    site = kiosk.site({"/": page("white", "<a href=/file></a>" + report),
                       "/file": (200, "x", {"Content-Disposition": "attachment"})})
    kiosk.open(site.url, "--zoom", "200%", "--dark", "--enable", "downloads,shortcuts", "--enable", "pinch-zoom",
               "--chromium-flag=--user-agent=mine", "--chromium-flag=--enable-features=Unknown")
    site.hear("400,true,mine")
    assert kiosk.process.stdout.readline() == "shown\n" and max(rig.pixel(700, 400)) < 40
    type_keys(kiosk, "-k F5")
    wait_until(lambda: len(site.said) == 2, "the reload")
    wait_until(lambda: drag(rig, ((360, 300), (150, 300)), ((440, 300), (650, 300))) or "pinched" in site.said, "zoom")
    type_keys(kiosk, "-k Tab -k Return")
    wait_until(lambda: list(kiosk.home.rglob("Downloads/file*")), "the download")


def test_workers_of_every_kind_run(kiosk):
    def script(text):
        return 200, text, {"Content-Type": "text/javascript"}
    site = kiosk.site({"/": page("lime", """<script>new Worker("outer.js"); new SharedWorker("say.js?shared")
        navigator.serviceWorker.register("say.js?service")
        new AudioContext().audioWorklet.addModule("empty.js").then(() => say("audio"))</script>"""),
                       "/say.js": script("fetch('/say' + location.search)"), "/empty.js": script(""),
                       "/outer.js": script("new Worker('say.js?nested')")})
    kiosk.open(site.url)
    for kind in "nested", "shared", "service", "audio":
        site.hear(kind)


def test_each_field_gets_its_keys(rig, kiosk):
    fields = ["type=text", "type=number", "inputmode=none", "type=password inputmode=numeric", "type=email", "type=tel"]
    site = kiosk.site({"/": page("lime", *(f"<input {field} oninput=say(value)>" for field in fields))})
    kiosk.open(site.url, "--keyboard")
    kiosk.shows(GREEN)
    # Only between the keys of the number pad is there no gap at x = 80.
    letters, digits, nothing = (0, 0, 0), (49, 49, 49), GREEN
    for part, look, keys, typed in [(0, letters, [(60, 410), (40, 310), (180, 460), (760, 310)], "Qé"),
                                    (1, digits, [(80, 360), (400, 310), (240, 460), (400, 360)], "-2.5"),
                                    (2, nothing, [], None), (3, digits, [(240, 410)], "7"),
                                    (4, letters, [(40, 360), (250, 460)], "a@"), (5, digits, [(80, 310)], "+")]:
        tap_part(rig, part)
        wait_until(lambda: abs(rig.pixels()[295, 80].astype(int) - look).max() < 9, f"the keys for {fields[part]}")
        for key in keys:
            tap(rig, *key)
        if typed:
            site.hear(typed)


@pytest.mark.parametrize("variables", [{}, {"WVKBD_LANDSCAPE_LAYERS": "landscape"}], ids=["own", "wvkbd"])
def test_no_key_stays_down(rig, kiosk, variables):
    site = kiosk.site({"/": page("lime", "<input onkeydown='say(event.key)' onkeyup=\"blur(); say('up')\">",
                                 "<script>onkeydown = event => event.repeat && say('repeat')</script>")})
    kiosk.open(site.url, "--keyboard", env=variables)
    for count in 2, 4:
        kiosk.shows(GREEN, (735, 460))
        tap_part(rig, 0)
        wait_until(lambda: (keys := rig.pixels()[290:]).mean() < 80 and keys[:, :, 0].max() > 200, "the keyboard")
        press(rig, 735, 460)
        wait_until(lambda: len(site.said) >= count, "the key to go down and up under the finger")
        if variables and count == 2:
            kiosk.signal(9, "wvkbd")
        lift(rig)
    assert sorted(site.said) == ["Enter", "Enter", "up", "up"]


def test_a_video_plays_untouched_and_keeps_the_panel_awake_but_not_against_the_schedule(start):
    rig = start(FT813)
    clip = subprocess.check_output("ffmpeg -v error -f lavfi -i color=white:s=320x192:d=2:r=5 -f lavfi -i sine=660:d=2 "
                                   "-deadline realtime -c:v libvpx -c:a libvorbis -f webm -".split())
    with Kiosk(rig) as kiosk:
        site = kiosk.site({"/a.webm": clip, "/": page("lime", button("document.querySelector('video').pause()")) +
                           "<video src=a.webm autoplay loop width=500 onplaying=say('playing')></video>"})
        kiosk.open(site.url, env=kiosk.share_bus())
        site.hear("playing")
        for settings, power in ({"schedule.shut": "Mon-Sun blank"}, "blank"), ({}, "on"):
            rig.stop_eved()
            rig.start(settings)
            kiosk.admit()
            wait_until(lambda: rig.status()["inhibitors"], "the inhibitor")
            assert rig.status()["power"] == power
        kiosk.shows(GREEN)
        tap_part(rig, 0)
        wait_until(lambda: not rig.status()["inhibitors"], "the inhibitor to go")


def test_the_lines_of_the_docs(rig, kiosk):
    site = kiosk.site({"/": page("black", "<p style='margin: 0; background: blue'>")})
    for line in examples_in("kiosk.md", "sh")[0].splitlines():
        kiosk.open(*shlex.split(line.replace("https://example.org", site.url))[2:])
        assert kiosk.process.stdout.readline() == "shown\n" and kiosk.health() == f"ok: {site.url}"
        kiosk.close_browser()
    plain = examples_in("kiosk.md", "ini")[0].removeprefix("PROGRAM=").split()
    kiosk.start("FILE", "--", *plain, *CHROMIUM[2:], command="kiosk-unit", env={"URL": f"{site.url} # plain"})
    kiosk.shows(BLUE, (50, 50))
