"""Upgrades from a release's packages, by the manual's own commands. ./run test-upgrade runs these in a guest, in order.

/mnt/old and /mnt/new stand for a checkout after ./run deb, at the release and now.
"""
import contextlib
import sys
import time
from pathlib import Path

import pytest

from e2e.test_calibration import start_calibrating, tap_dots, touch_as_seen
from kernel.systemd_tests import CONFIG, SHARE, Machine, wait
from support.docs import examples_in
from support.kiosk import Site, page
from support.rig import EVECTL, GREEN, RED
from support.waiting import wait_until

INSTALL, UPGRADE = (line for text in examples_in("building.md", "sh") for line in text.splitlines()
                    if line.startswith("sudo apt install") and "build/deb" in line)
OLD, NEW = SHARE / "old", SHARE / "new"
CHANGED_CONFIG = CONFIG + "panel.pwm_hz = 777\n"
# For each test, as an emulated Chromium takes minutes to start.
MOST_SECONDS = 1200
KIOSK = "eved-kiosk@visitor"
PROFILE = Path("/home/visitor/.config/eved-kiosk")
PYTHON_CLIENT = """import eved
with eved.Layer("python") as layer:
    while True:
        layer.show(layer.frame().clear_color_rgb(255, 0, 0).clear(True, True, True))
        next(event for event in layer if event.type == eved.EventType.RESET)
"""


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    Path("/etc/apt/apt.conf.d/yes").write_text("APT::Get::Assume-Yes true;\n")
    with Machine(tmp_path_factory.mktemp("rig")) as machine:
        machine.plug_in("split-reads")
        yield machine
        print(machine.run("journalctl", "-n", "80", "--no-pager").stdout)


@pytest.fixture(scope="module")
def site():
    with Site({}, "127.0.0.1") as site, contextlib.ExitStack() as stack:
        yield site.start(stack)


def type_in(machine, checkout, line):
    machine.must("bash", "-c", f"cd {checkout} && {line.removeprefix('sudo ')}")


def built(checkout):
    """Each package's version, from its file's name."""
    return dict(file.name.split("_")[:2] for file in checkout.glob("build/deb/*.deb"))


def installed(machine):
    rows = machine.must("dpkg-query", "-Wf", "${source:Package} ${db:Status-Status} ${Package} ${Version}\n")
    return dict(row.split()[2:] for row in rows.splitlines() if row.startswith("eved installed "))


def stored_files():
    return {file: file.read_bytes() for folder in ("/etc/eved", "/var/lib/eved")
            for file in Path(folder).rglob("*") if file.is_file()}


def set_up_the_panel(machine):
    Path("/etc/eved/eved.conf").write_text(CHANGED_CONFIG)
    machine.must("systemctl", "reset-failed")
    machine.must("systemctl", "restart", "eved")
    machine.wait_for_health()
    assert not machine.status()["calibrated"]
    calibrating = start_calibrating(machine)
    tap_dots(machine)
    assert calibrating.wait(60) == 0
    machine.must(EVECTL, "backlight", "40")
    wait(Path("/var/lib/eved/backlight").exists, "the brightness to be saved")


def upgrade(machine, line):
    names, files, old_version = installed(machine).keys(), stored_files(), machine.status()["version"]
    type_in(machine, NEW, line)
    assert installed(machine) == {name: built(NEW)[name] for name in names}
    assert machine.must("dpkg", "--audit") == ""
    machine.wait_for_health()
    assert old_version != machine.status()["version"] == built(NEW)["eved"].partition("+")[0]
    assert files.items() <= stored_files().items()
    assert machine.sim.register("REG_PWM_HZ") == 777
    assert machine.must(EVECTL, "backlight") == "40"
    assert touch_as_seen(machine, 100, 200) == pytest.approx((100, 200), abs=2)


def slowly(condition, what):
    wait_until(lambda: time.sleep(2) or condition(), what, 400)


def profile_has(text):
    return any(text in file.read_bytes() for pattern in ("Default/**/Cookies", "Default/Local Storage/leveldb/*.log")
               for file in PROFILE.glob(pattern))


def test_the_release_is_installed_and_set_up(machine):
    type_in(machine, OLD, INSTALL)
    assert installed(machine).items() <= built(OLD).items()
    set_up_the_panel(machine)


def test_its_kiosk_stores_a_login(machine, site):
    if not machine.must("systemctl", "list-unit-files", "--no-legend", "eved*").count("eved-kiosk@"):
        pytest.skip("this release has no kiosk")
    site.pages["/"] = page("red", "<script>document.cookie = 'ticket=1;max-age=99999'; localStorage.seat = 'window'"
                                  "</script>")
    # Emulated, Chromium's helpers can take over its 15 s to start. It then drops the page, which no old kiosk mends.
    Path("/etc/chromium.d/slow").write_text('CHROMIUM_FLAGS="$CHROMIUM_FLAGS --ipc-connection-timeout=600"\n')
    machine.must("useradd", "--create-home", "visitor")
    Path("/etc/eved/kiosk-visitor.env").write_text(f"URL={site.url}\n")
    machine.must("systemctl", "enable", "--now", KIOSK)
    slowly(lambda: machine.pixel(400, 200) == RED, "the page")
    slowly(lambda: profile_has(b"ticket") and profile_has(b"window"), "Chromium to save its profile")


def test_the_line_that_installs_also_upgrades(machine):
    upgrade(machine, INSTALL)


def test_the_kiosk_runs_on_and_has_its_login_after_a_restart(machine, site):
    if not PROFILE.exists():
        pytest.skip("this release has no kiosk")
    slowly(lambda: machine.pixel(400, 200) == RED, "the old kiosk's page to come back")
    assert (machine.unit("NRestarts", KIOSK), machine.unit("UnitFileState", KIOSK)) == ("0", "enabled")
    site.pages["/"] = page("lime", "<script>say(document.cookie + ' ' + localStorage.seat)</script>")
    machine.must("systemctl", "restart", KIOSK)
    slowly(lambda: site.said and machine.pixel(400, 200) == GREEN, "the page in the new kiosk")
    assert site.said[-1] == "ticket=1 window"
    assert [layer["name"] for layer in machine.status()["layers"]] == ["evectl kiosk"]
    machine.must("systemctl", "disable", "--now", KIOSK)


def test_the_line_that_upgrades_takes_every_package_along(machine):
    machine.must("dpkg", "--purge", *installed(machine))
    type_in(machine, OLD, "apt install ./build/deb/*.deb")
    assert installed(machine) == built(OLD)
    set_up_the_panel(machine)
    client = machine.spawn(sys.executable, "-Ic", PYTHON_CLIENT)
    wait(lambda: machine.pixel(0, 0) == RED, "the old client")
    upgrade(machine, UPGRADE)
    wait(lambda: [layer["name"] for layer in machine.status()["layers"]] == ["python"], "the old client to come back")
    wait(lambda: machine.pixel(0, 0) == RED, "its picture")
    client.terminate()
    assert machine.must(sys.executable, "-Ic", "import eved; print(eved.Layer().display.chip)") == "BT817"
