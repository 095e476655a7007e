"""Every shipped unit starts in its sandbox. These run in the guest after systemd_tests.py, which has purged eved."""
import os
from pathlib import Path

import pytest

from kernel.systemd_tests import SHARE, Machine, wait

# Their instances need a user or a second panel, and systemd_tests.py starts them.
TEMPLATES = {"eved@.service", "eved@.socket", "eved-kiosk@.service"}


@pytest.fixture(scope="module")
def machine():
    assert os.system(f"dpkg -i {SHARE}/packages/*.deb >/dev/null") == 0
    (directory := Path("/run/units")).mkdir()
    with Machine(directory) as machine:
        machine.sim.socket.chmod(0o666)
        Path("/etc/eved/eved.conf").write_text(
            f"panel.preset = cfa-480272e0\nbus.type = sim\nbus.device = {machine.sim.socket}\n")
        machine.must("systemctl", "restart", "eved")
        machine.wait_for_health()
        yield machine
        print(machine.run("journalctl", "-n", "60", "--no-pager").stdout)


def test_the_console_unit_resizes_the_console_under_debian_13s_udev_rule(machine):
    # The console of a frame buffer, as on a Pi. The guest's own is a CGA screen, which cannot be resized.
    machine.must("modprobe", "vfb", "vfb_enable=1")
    Path("/run/udev/rules.d").mkdir(exist_ok=True)
    Path("/run/udev/rules.d/51-debian-13.rules").write_text(
        'SUBSYSTEM=="tty", KERNEL=="tty[0-9]*", GROUP="tty", MODE="0600"\n')
    machine.must("udevadm", "control", "--reload")
    machine.must("udevadm", "trigger", "--settle", "/dev/tty0", "/dev/tty9")
    assert Path("/dev/tty9").stat().st_mode & 0o777 == 0o600
    machine.must("systemctl", "start", "eved-console")
    wait(lambda: list(Path("/dev/vcsa").read_bytes()[:2]) == [272 // 16, 480 // 8], "the panel's rows and columns")
    Path("/dev/tty0").write_text("\033[2J\033[H\033[41m \033[0m\r\n")
    wait(lambda: machine.pixel(4, 8)[0] > 100 and machine.pixel(4, 8)[1:] == (0, 0), "the red cell")
    machine.must("systemctl", "stop", "eved-console")


def test_the_ambient_unit_limits_the_brightness(machine):
    (sensor := Path("/run/units/sensor")).mkdir()
    (sensor / "in_illuminance_input").write_text("0\n")
    Path("/etc/eved/ambient.env").write_text(f"OPTIONS=--sensor={sensor} --curve=0:17,500:100\n")
    machine.must("systemctl", "start", "eved-ambient")
    wait(lambda: [limit["percent"] for limit in machine.status()["limits"]] == [17], "the limit for the dark")
    machine.must("systemctl", "stop", "eved-ambient")


def test_systemd_can_run_the_program_of_every_unit(machine):
    """A program may still end for want of settings. Statuses from 200 are systemd's own, for a unit that is wrong."""
    units = {file.name for file in Path("/usr/lib/systemd/system").glob("eved*")}
    assert {unit for unit in units if "@" in unit} == TEMPLATES, "start an instance of each template in a test"
    services = sorted(unit for unit in units - TEMPLATES if unit.endswith(".service"))
    assert "eved-console.service" in services
    for unit in services:
        machine.run("systemctl", "restart", unit, timeout=120)

        def outcome():
            pid, status = int(machine.unit("MainPID", unit)), int(machine.unit("ExecMainStatus", unit))
            is_running = pid and not machine.run("cat", f"/proc/{pid}/comm").stdout.startswith(("(", "systemd"))
            has_ended = not pid and machine.unit("ExecMainCode", unit) != "0"
            return (is_running or has_ended) and [status]
        assert wait(outcome, unit)[0] < 200, unit
        if unit != "eved.service":
            machine.must("systemctl", "stop", unit)
