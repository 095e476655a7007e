"""The packages under systemd as PID 1. ./run test-kernel runs these in a guest, in order, as one machine's life."""
import contextlib
import json
import os
import pwd
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import evdev
import pytest

from e2e.test_calibration import start_calibrating, tap_dots, touch_as_seen
from support.docs import examples_in
from support.evesim import Evesim
from support.kiosk import Site, family_of, page, read
from support.rig import BT817, EVECTL, GREEN, NAME, OBJECT, RED, Rig
from support.waiting import wait_until
from support.wire import Refused

SHARE = Path("/mnt")
CONFIG = "panel.preset = cfa-480272e0\ngpio.power_down = GPIO24\ngpio.interrupt = GPIO23\n"
HELLO_BLUE = (0, 56, 112)


class Machine(Rig):
    def __init__(self, directory):
        super().__init__(directory, BT817, ["--touch-skew"])
        self.env = dict(os.environ)
        self.socket = "/run/eved/eved.sock"

    def start_dbus(self):
        """The system's is running."""

    def evectl(self, *arguments):
        return self.run(EVECTL, *arguments)

    def must(self, *command):
        result = self.run(*command, timeout=300)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout.strip()

    def plug_in(self, *options):
        """Gives the guest its SPI controller and pins, with the simulated chip on them."""
        self.must("modprobe", "everig")
        self.relay = self.spawn(sys.executable, "-B", Path(__file__).with_name("relay.py"), self.sim.socket, *options)

    def unit(self, name, unit="eved"):
        return self.must("systemctl", "show", "-P", name, unit)

    def journal(self, text):
        """Waits for an entry of eved's, and returns its priority and message."""
        def find():
            entries = map(json.loads, self.must("journalctl", "-o", "json", "-u", "eved").splitlines())
            return [(int(entry["PRIORITY"]), entry["MESSAGE"]) for entry in entries if text in entry["MESSAGE"]]
        return wait(find, f"{text!r} in the journal")[-1]

    def wait_for_health(self):
        wait(lambda: '"ok"' in self.evectl("status", "--json").stdout, "the chip")

    def drop_in(self, text):
        path = Path("/run/systemd/system/eved.service.d/test.conf")
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"[Service]\n{text}\n")
        self.must("systemctl", "daemon-reload")


def wait(condition, what):
    """Each look starts a process, which under emulation would leave eved little time."""
    return wait_until(lambda: condition() or time.sleep(0.5), what, timeout=120)


def as_user(name):
    return ["setpriv", "--reuid", name, "--regid", pwd.getpwnam(name).pw_gid, "--init-groups"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    with Machine(tmp_path_factory.mktemp("rig")) as machine:
        yield machine


@pytest.fixture(scope="module", autouse=True)
def packages():
    Path("/etc/apt/sources.list").write_text(f"deb [trusted=yes] file:{SHARE}/packages ./\n")
    names = [file.name.partition("_")[0] for file in SHARE.glob("packages/*.deb")]
    for command in ["update"], ["install", "--yes", *names]:
        subprocess.run(["apt-get", *command], check=True)


@pytest.fixture
def machine(installed, request):
    failures = request.session.testsfailed
    yield installed
    if request.session.testsfailed > failures:
        print(installed.run("journalctl", "-n", "60", "--no-pager").stdout)


def test_without_a_panel_it_says_what_to_do_and_does_not_restart(machine):
    assert machine.unit("UnitFileState") == "enabled"
    for command in "status", "backlight", "status":
        assert "put your module's preset in /etc/eved/eved.conf" in machine.evectl(command).stderr
    assert machine.journal("configuration: no panel is configured")[0] == 3
    assert "no panel is configured" in machine.unit("StatusText")
    assert (machine.unit("ActiveState"), machine.unit("NRestarts")) == ("active", "0")


def test_it_waits_for_devices_that_appear_late(machine):
    Path("/etc/eved/eved.conf").write_text(CONFIG)
    machine.must("systemctl", "reload", "eved")
    assert machine.journal("wiring: cannot open /dev/spidev0.0")[0] == 3
    assert "dtparam=spi=on" in machine.status()["problem"]
    pid = machine.unit("MainPID")

    machine.plug_in()
    machine.wait_for_health()
    assert machine.journal("BT817 running")[0] == 6
    assert (machine.unit("MainPID"), machine.unit("StatusText")) == (pid, "BT817 is running")


def test_the_touchscreen_has_a_stable_link(machine):
    link = Path("/dev/input/eved-touchscreen")
    wait(link.exists, "the link")
    assert evdev.InputDevice(str(link)).name == "eved touchscreen"
    assert "ID_INPUT_TOUCHSCREEN=1" in machine.must("udevadm", "info", link)


def test_activation_by_socket_and_by_dbus(machine):
    for client in [EVECTL, "status"], [*as_user("nobody"), EVECTL, "backlight"]:
        machine.must("systemctl", "stop", "eved.service")
        assert machine.unit("ActiveState") == "inactive"
        machine.must(*client)
        wait(lambda: machine.unit("ActiveState") == "active", "eved to be active")


def test_the_sandbox(machine):
    verdict = machine.must("systemd-analyze", "security", "eved").splitlines()[-1]
    print(verdict)
    assert float(re.search(r": (\d+\.\d)", verdict)[1]) <= 2.0
    status = dict(re.findall(r"(\w+):\s+(\S+)", Path(f"/proc/{machine.unit('MainPID')}/status").read_text()))
    assert (int(status["CapBnd"], 16), status["NoNewPrivs"], status["Seccomp"]) == (0, "1", "2")
    assert int(status["Uid"]) == pwd.getpwnam("eved").pw_uid

    # Each would be allowed to the same user outside the unit.
    Path("/var/probe.py").write_text("""import errno, os, socket
for attempt in ["os.open('/var/probe', os.O_WRONLY)", "os.open('/dev/probe', os.O_WRONLY)", "socket.socket()",
                "os.open('/dev/spidev0.0', os.O_RDWR)"]:
    try:
        print("ok" if eval(attempt) else "", end=" ")
    except OSError as error:
        print(errno.errorcode[error.errno], end=" ")
print("probed")""")
    machine.must("install", "-m", "666", "/dev/null", "/var/probe")
    machine.must("mknod", "-m", "666", "/dev/probe", "c", "1", "11")
    assert machine.must("setpriv", "--reuid=eved", "--regid=eved", "--groups=spi", sys.executable,
                        "/var/probe.py") == "ok ok ok ok probed"
    machine.drop_in(f"ExecReload={sys.executable} /var/probe.py")
    machine.must("systemctl", "reload", "eved")
    assert machine.journal("probed")[1] == "EROFS EPERM EAFNOSUPPORT ok probed"


def test_who_may_do_what(machine):
    machine.must("useradd", "--groups", "eved", "member")
    machine.must("useradd", "--groups", "eved,eved-admin", "keeper")
    member, keeper, outsider = as_user("member"), as_user("keeper"), as_user("nobody")

    hello = machine.spawn(*member, SHARE / "hello-c")
    machine.wait_for_pixel(0, 0, HELLO_BLUE)
    hello.terminate()
    machine.must(*member, EVECTL, "backlight", "40")
    machine.must(*member, EVECTL, "power", "on")
    assert "eved-admin" in machine.run(*member, EVECTL, "screenshot", "/tmp/member.png").stderr
    assert not Path("/tmp/member.png").exists()
    for path in "/dev/uinput", "/dev/spidev0.0", "/var/lib/eved":
        assert Path(path).exists() and machine.run(*member, "test", "-w", path).returncode == 1
    machine.must(*keeper, EVECTL, "screenshot", "/tmp/keeper.png")
    machine.must(*member, "busctl", "call", NAME, OBJECT, "org.eved.Audio1", "StopEffect")
    for user, is_denied in (member, True), (keeper, False):
        pins = *user, "busctl", "call", NAME, OBJECT, "org.eved.Gpio1"
        machine.must(*pins, "ListPins")
        assert ("Access denied" in machine.run(*pins, "Set", "us", "2", "high").stderr) == is_denied
        assert ("eved-admin" in machine.run(*user, EVECTL, "gpio", "2", "low").stderr) == is_denied

    for command in ["status"], ["backlight", "10"], ["backlight", "+1"], ["power", "off"], ["limit", "1"]:
        assert "add this user to group eved" in machine.run(*outsider, EVECTL, *command).stderr
    assert machine.must(*outsider, EVECTL, "backlight") == "40"
    assert '"BT817"' in machine.must(*outsider, "busctl", "introspect", NAME, OBJECT)


def test_the_python_package_and_the_preloaded_libraries_are_installed(machine):
    button = machine.spawn(*as_user("member"), sys.executable, "-Ic", *examples_in("README.md", "python"))
    wait(lambda: '"button"' in machine.evectl("status", "--json").stdout, "the layer of the README's button")
    machine.wait_for_pixel(0, 0, HELLO_BLUE)
    button.terminate()
    assert "/eved/libeved-run.so" in machine.must(*as_user("member"), EVECTL, "run", "--", "cat", "/proc/self/maps")


def test_the_journal_names_a_client_at_fault(machine):
    with pytest.raises(Refused):
        machine.client("clumsy").submit(b"\xfe\xff\xff\xff")
    assert machine.journal(f'client "clumsy" (pid {os.getpid()})')[0] == 4


def test_a_client_comes_back_after_each_kind_of_restart(machine):
    assert machine.unit("WatchdogUSec") == "30s"
    machine.drop_in("WatchdogSec=5")
    machine.must("systemctl", "restart", "eved")
    hello = machine.spawn(*as_user("member"), SHARE / "hello")

    def wait_for_hello():
        wait(lambda: '"hello"' in machine.evectl("status", "--json").stdout, "the client's layer")
        wait(lambda: machine.pixel(0, 0) == HELLO_BLUE, "its picture")

    for upset, cause in (signal.SIGKILL, "result 'signal'"), (signal.SIGSTOP, "result 'watchdog'"):
        wait_for_hello()
        pid = machine.unit("MainPID")
        os.kill(int(pid), upset)
        machine.journal(cause)
        wait(lambda: machine.unit("MainPID") not in (pid, "0"), "a new eved")

    # Only the bus thread hangs, in its ioctl.
    wait_for_hello()
    pid = machine.unit("MainPID")
    machine.relay.send_signal(signal.SIGSTOP)
    try:
        assert machine.journal("wiring: a transfer does not return")[0] == 3
        wait(lambda: machine.unit("Result") == "watchdog" or machine.unit("MainPID") != pid, "the watchdog")
    finally:
        machine.relay.send_signal(signal.SIGCONT)
    wait(lambda: machine.unit("MainPID") not in (pid, "0"), "a new eved")
    wait_for_hello()
    hello.terminate()
    # Transactions were cut short.
    machine.sim.breaches(clear=True)
    machine.drop_in("")
    machine.must("systemctl", "restart", "eved")


def test_the_documented_drop_in_opens_the_sandbox_to_a_touch_source(machine):
    axes = [(code, evdev.AbsInfo(0, 0, 999, 0, 0, 0)) for code in (evdev.ecodes.ABS_X, evdev.ecodes.ABS_Y)]
    with evdev.UInput({evdev.ecodes.EV_ABS: axes, evdev.ecodes.EV_KEY: [evdev.ecodes.BTN_TOUCH]}) as source:
        def is_open():
            return source.device.path in machine.run("ls", "-l", f"/proc/{machine.unit('MainPID')}/fd").stdout

        Path("/etc/eved/eved.conf").write_text(f"{CONFIG}touch.source = {source.device.path}\n")
        machine.must("systemctl", "reload", "eved")
        assert machine.journal(source.device.path)[0] == 3 and not is_open()
        machine.drop_in("SupplementaryGroups=input\nDeviceAllow=char-input rw")
        machine.must("systemctl", "restart", "eved")
        wait(is_open, "eved to open the source")
    Path("/etc/eved/eved.conf").write_text(CONFIG)
    machine.must("systemctl", "reload", "eved")


def test_the_kiosk_unit_runs_a_program_or_a_url_as_its_user_and_restarts_it(machine):
    unit, settings = "eved-kiosk@visitor", Path("/etc/eved/kiosk-visitor.env")
    machine.must("useradd", "--create-home", "visitor")
    machine.run("systemctl", "enable", "--now", unit)
    assert unit in machine.must("systemctl", "list-dependencies", "--plain", "multi-user.target")
    wait(lambda: f"write URL=... or PROGRAM=... in {settings}" in machine.must("journalctl", "-u", unit), "the remedy")

    client = f"{sys.executable} {SHARE}/tests/programs/wayland_client.py"
    settings.write_text(f"PROGRAM={client} ff0000\r\nOPTIONS=--rect 200x100+140+86\r\n")
    wait(lambda: machine.pixel(140, 86) == machine.pixel(339, 185) == RED != machine.pixel(340, 185), "the program")
    pid = machine.unit("MainPID", unit)
    assert Path("/proc", pid).owner() == "visitor"
    # The skewed panel is not calibrated yet, and reports this as the middle.
    machine.sim.touch(92, 253)
    wait(lambda: "down 0 " in machine.must("journalctl", "-u", unit), "the touch")
    machine.sim.release()

    # This stands in for Chromium, and never answers.
    stand_in = Path("/usr/local/bin/chromium")
    stand_in.write_text('#!/bin/sh\necho "got $*"\nexec head -c 100000 <&3 >/dev/null\n')
    stand_in.chmod(0o755)
    settings.write_text("URL=https://%H.invalid/a%20b c?d=$e&f#g --lang=de  # the hall\nOPTIONS=--dark # at night\n")
    machine.must("pkill", "--parent", pid, "python")
    note = f"https://{os.uname().nodename.lower()}.invalid/a%20b%20c?d=$e&f#g"
    wait(lambda: [layer["note"] for layer in machine.status()["layers"]] == [note], "the kiosk, after a restart")
    wait(lambda: re.search("got .*--user-data-dir=/home/visitor/.config/eved-kiosk .*--force-dark-mode --lang=de",
                           machine.must("journalctl", "-u", unit)), "the browser's flags")
    stand_in.unlink()
    machine.must("systemctl", "disable", "--now", unit)
    assert machine.run("pgrep", "--uid", "visitor").stdout == "" and machine.unit("Result", unit) == "success"


@pytest.mark.skipif(not shutil.which("chromium"), reason="takes minutes; EVED_GUEST_CHROMIUM=1 adds Chromium")
def test_the_kiosk_unit_with_chromium_in_its_sandbox(machine):
    def wait_for(color):
        wait_until(lambda: time.sleep(2) or machine.pixel(400, 200) == color, f"{color} on the panel", 400)

    unit = "eved-kiosk@visitor"
    with Site({"/": (502, "", {})}, "127.0.0.1") as site, contextlib.ExitStack() as stack:
        Path("/etc/eved/kiosk-visitor.env").write_text(f"URL={site.start(stack).url}\n")
        machine.must("systemctl", "start", unit)
        stack.callback(lambda: print(machine.must("journalctl", "-u", unit, "-o", "short-monotonic", "-g", "evectl:")))
        wait_until(lambda: time.sleep(1) or site.asked, "the first try", 400)
        script = "<script>navigator.wakeLock.request().then(lock => document.cookie = 'in=1;max-age=9999')</script>"
        site.pages["/"] = page("lime", script)
        wait_for(GREEN)
        wait(lambda: machine.status()["inhibitors"], "the wake lock")
        family = family_of(int(machine.unit("MainPID", unit)))
        assert (renderers := [pid for pid in family if "--type=renderer" in read(pid, "cmdline")])
        for pid in renderers:
            assert "Seccomp:\t2" in read(pid, "status")
            assert os.readlink(f"/proc/{pid}/ns/pid") != os.readlink("/proc/1/ns/pid")
        site.pages["/"] = page("red")
        machine.run("kill", "-9", *renderers)
        wait_for(RED)
        site.pages["/"] = page("lime", "<script>say(document.cookie)</script>")
        machine.must("systemctl", "restart", unit)
        wait_for(GREEN)
        site.hear("in=1")
        machine.must("systemctl", "stop", unit)
    assert machine.run("pgrep", "--uid", "visitor").stdout == "" and machine.unit("Result", unit) == "success"


def test_the_splash_gives_way_and_host_info_takes_the_empty_screen(machine):
    def seen():
        return [layer["name"] for layer in machine.status()["layers"] if layer["visibility"] == "visible"]

    machine.must("systemctl", "start", "eved-splash")
    wait(lambda: seen() == ["evectl splash"], "the splash")
    machine.must("systemctl", "start", "eved-host-info")
    client = machine.client()
    client.show(client.frame().fill(RED))
    wait(lambda: machine.unit("ActiveState", "eved-splash") == "inactive", "the splash to end")
    assert machine.unit("Result", "eved-splash") == "success"
    client.close()
    wait(lambda: seen() == ["evectl host-info"], "the host's name")
    machine.must("systemctl", "stop", "eved-host-info")


def test_a_second_panel(machine):
    Path("/run/side").mkdir()
    sim = machine.enter_context(Evesim("/run/side", "ft800"))
    sim.socket.chmod(0o666)
    Path("/etc/eved/side.conf").write_text(
        f"panel.preset = vm800-43\nbus.type = sim\nbus.device = {sim.socket}\ngpio.interrupt = sim\n")
    machine.must("systemctl", "enable", "--now", "eved@side")
    side = [*as_user("member"), EVECTL, "--display", "side"]
    wait(lambda: "FT800" in machine.must(*side, "status"), "the second chip")
    machine.must(*side, "backlight", "70")
    assert (machine.must(*side, "backlight"), machine.must(EVECTL, "backlight")) == ("70", "40")
    assert "group eved" in machine.run(*as_user("nobody"), EVECTL, "--display", "side", "backlight", "5").stderr
    # An FT800 program writes 32 to REG_PWM_DUTY.
    script = r"printf '\220\044\304\040' >/dev/spidev0.0; read line"
    program = machine.spawn(*side, "run", "--", "sh", "-c", script, stdin=subprocess.PIPE)
    wait(lambda: sim.register("REG_PWM_DUTY") == 32, "the program's backlight")
    assert machine.status()["limits"] == []
    program.terminate()
    wait(Path("/dev/input/eved-touchscreen-side").exists, "the second link")
    assert evdev.InputDevice("/dev/input/eved-touchscreen").name == "eved touchscreen"


def test_an_upgrade_keeps_configuration_and_calibration(machine):
    assert not machine.status()["calibrated"]
    calibrating = start_calibrating(machine)
    tap_dots(machine)
    assert calibrating.wait(60) == 0
    calibration = Path("/var/lib/eved/calibration").read_text()
    pids = {unit: machine.unit("MainPID", unit) for unit in ("eved", "eved@side")}

    machine.must("dpkg", "-i", SHARE / "next.deb")
    assert machine.must("dpkg-query", "-Wf", "${Version}", "eved").endswith("+next")
    assert all(machine.unit("MainPID", unit) not in (pid, "0") for unit, pid in pids.items())
    machine.wait_for_health()
    assert touch_as_seen(machine, 100, 200) == pytest.approx((100, 200), abs=2)
    assert Path("/var/lib/eved/calibration").read_text() == calibration
    assert Path("/etc/eved/eved.conf").read_text() == CONFIG
    assert machine.must(EVECTL, "--display", "side", "backlight") == "70"


def test_a_purge_stops_every_panel_and_removes_their_state(machine):
    machine.must("dpkg", "--purge", "eved")
    assert "running" not in machine.must("systemctl", "list-units", "eved*")
    assert list(Path("/var/lib").glob("eved*")) == list(Path("/etc/systemd/system").glob("**/eved*")) == []
    assert machine.sim.state()["backlight"] == 0
