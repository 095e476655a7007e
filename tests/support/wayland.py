"""Runs evectl wayland as an ordinary user, also where the tests run as root."""
import os
import shutil
import subprocess
from pathlib import Path

from support.paths import ROOT, SANITIZED
from support.rig import CLIENTS, EVECTL
from support.waiting import wait_until

NOBODY = 65534
PYTHON = "/usr/bin/python3"
# The other flags keep it off the network.
OFFLINE = ["--disable-sync", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*"]
CHROMIUM = ["chromium", "--kiosk", "--no-first-run", "--disable-background-networking", "--disable-component-update",
            "--disable-dev-shm-usage", *OFFLINE]


class User:
    """Has a home in the rig's folder, and no desktop."""

    def __init__(self, rig):
        self.rig = rig
        self.home = rig.directory / "home"
        self.home.mkdir()
        self.env = {"HOME": str(self.home), "PATH": "/usr/bin:/bin", "EVED_SOCKET": str(rig.socket), "LANG": "C.UTF-8",
                    "PYGAME_HIDE_SUPPORT_PROMPT": "1"}
        if SANITIZED:
            self.env["LSAN_OPTIONS"] = rig.env["LSAN_OPTIONS"]
        self.evectl, self.identity = EVECTL, {}
        if os.geteuid() == 0:
            # The build may be where only root can read it.
            for file in EVECTL, *CLIENTS.glob("libeved/*.so.1"):
                shutil.copy(file, self.home)
            self.evectl, self.env["LD_LIBRARY_PATH"] = self.home / "evectl", str(self.home)
            self.identity = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
            for folder in rig.directory, rig.directory.parent:
                folder.chmod(folder.stat().st_mode | 0o011)
            os.chown(self.home, NOBODY, NOBODY)
            self.admit()

    def admit(self):
        """After each start of eved, in place of group eved."""
        if self.identity:
            os.chown(self.rig.socket, NOBODY, -1)

    def share_bus(self):
        """Moves eved to a D-Bus that this user may use too, and gives the variable that makes it the system's."""
        rig, rules = self.rig, "<allow user='*'/><allow own='*'/><allow send_type='*'/><allow receive_type='*'/>"
        address = rig.env["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={rig.directory}/shared.sock"
        config = self.write("bus.conf", f"<busconfig><listen>{address}</listen>"
                                        f"<policy context='default'>{rules}</policy></busconfig>")
        assert rig.spawn("dbus-daemon", f"--config-file={config}", "--nofork", "--print-address").stdout.readline()
        rig.stop_eved()
        rig.start()
        self.admit()
        return {"DBUS_SYSTEM_BUS_ADDRESS": address}

    def write(self, name, text):
        (self.home / name).write_text(text)
        (self.home / name).chmod(0o755)
        return self.home / name

    def client(self, *arguments):
        """The command for a small Wayland program."""
        return PYTHON, shutil.copy(ROOT / "tests/programs/wayland_client.py", self.home), *arguments

    def spawn(self, *arguments, env=None, command="wayland", **options):
        return self.rig.spawn(self.evectl, command, *arguments, env={**self.env, **(env or {})}, cwd=self.home,
                              **self.identity, **options)

    def start(self, *arguments, **options):
        process = self.spawn(*arguments, **options)
        assert process.stdout.readline() == "shown\n"
        return process

    def run(self, *arguments, **options):
        """The status, stdout and stderr."""
        process = self.spawn(*arguments, stderr=subprocess.PIPE, **options)
        output = process.communicate(timeout=60)
        return process.returncode, *output

    def processes(self):
        """Those that have this home."""
        def is_ours(process):
            try:
                return f"HOME={self.home}\0".encode() in (process / "environ").read_bytes()
            except OSError:
                return False
        return [int(process.name) for process in Path("/proc").glob("[0-9]*") if is_ours(process)]


def press(rig, x, y):
    """Returns once eved has seen the finger."""
    touches = rig.status()["counters"]["touches"]
    rig.sim.touch(x, y)
    wait_until(lambda: rig.status()["counters"]["touches"] > touches, "eved to see the finger")


def lift(rig, fingers=1):
    """For a board without INT_N, as is drag()."""
    for finger in range(fingers):
        rig.sim.release(finger)
    rig.wait_for_touch_poll()


def tap(rig, x, y):
    press(rig, x, y)
    lift(rig)


def drag(rig, *paths):
    """Each path is a finger's start and end."""
    for step in range(9):
        for finger, (start, end) in enumerate(paths):
            rig.sim.touch(*(a + (b - a) * step // 8 for a, b in zip(start, end)), finger=finger)
        rig.wait_for_touch_poll()
    lift(rig, len(paths))
