"""eved with a simulated chip and a private D-Bus, all real processes."""
import json
import os
import re
import subprocess
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy

from support.evesim import Evesim
from support.paths import BUILD, SANITIZED
from support.waiting import wait_until
from support.wire import Client

EVED = Path(SANITIZED or BUILD) / "daemon" / "eved"
CLIENTS = Path(SANITIZED if SANITIZED and Path(SANITIZED, "clients").exists() else BUILD) / "clients"
EVECTL = CLIENTS / "evectl" / "evectl"
EXAMPLES = CLIENTS / "examples"
NAME, OBJECT = "org.eved.Display1", "/org/eved/Display1"

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
RED, GREEN, BLUE, YELLOW = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0)


@dataclass(frozen=True)
class Board:
    chip: str
    preset: str
    i2c: bool = False
    power_down: bool = True
    interrupt: bool = True

    def __str__(self):
        return self.chip + ("-i2c" if self.i2c else "")

    def settings(self):
        return {"panel.preset": self.preset, **({"bus.address": "0x23"} if self.i2c else {}),
                "gpio.power_down": "sim" if self.power_down else "", "gpio.interrupt": "sim" if self.interrupt else ""}


# Between them, every mix of touch engine, PD_N and INT_N.
FT800 = Board("ft800", "vm800-43")
FT800_I2C = Board("ft800", "vm800-43", i2c=True, power_down=False, interrupt=False)
FT801 = Board("ft801", "rvt43-eve1", power_down=False)
FT813 = Board("ft813", "me813a", interrupt=False)
BT817 = Board("bt817", "rvt50h")
BT818 = Board("bt818", "cfa-480272e0", power_down=False, interrupt=False)
BT815 = Board("bt815", "ritft70")
BOARDS = [FT800, FT800_I2C, FT801, FT813, BT817, BT818]
PANELS = {"480x272": FT800, "800x480": FT813, "1024x600": Board("bt817", "rvt70h"),
          "1280x800": Board("bt817", "rvt101h")}


def paced():
    """For evesim. Nobody has published the chip's rates, so "slow" and "fast" are the ends of what is likely."""
    return ["--pace", "--refresh", 60, "--speeds", os.environ.get("EVED_SPEEDS", "slow")]


class Host(ExitStack):
    """A D-Bus, and eved with its clients on it."""

    def __init__(self, directory):
        super().__init__()
        self.directory = directory
        self.socket = directory / "eved.sock"
        self.eved_program = EVED
        self.config_file = "/dev/null"
        self.log_file = directory / "eved.log"
        self.env = {**os.environ, "EVED_SOCKET": str(self.socket),
                    "DBUS_SESSION_BUS_ADDRESS": f"unix:path={directory}/dbus.sock"}
        self.env.pop("JOURNAL_STREAM", None)
        if SANITIZED:
            # fontconfig keeps its caches to the end, and holds them by offsets, which LeakSanitizer cannot follow.
            (known := directory / "known-leaks").write_text("leak:libfontconfig.so\n")
            self.env["LSAN_OPTIONS"] = f"suppressions={known}:print_suppressions=0"
        self.start_dbus()

    def start_dbus(self):
        self.dbus = self.spawn("dbus-daemon", "--session", "--nofork", "--nopidfile", "--print-address",
                               "--address", self.env["DBUS_SESSION_BUS_ADDRESS"])
        assert self.dbus.stdout.readline()

    def spawn(self, *command, **options):
        options = {"env": self.env, "stdout": subprocess.PIPE, "text": True, **options}
        process = self.enter_context(subprocess.Popen(list(map(str, command)), **options))
        self.callback(process.terminate)
        return process

    def run(self, *command, **options):
        return subprocess.run(list(map(str, command)), env=self.env, capture_output=True, text=True,
                              **{"timeout": 60, **options})

    def eved_command(self, settings):
        settings = {"server.socket": self.socket, "server.state_dir": self.directory, "dbus.bus": "session",
                    "touch.uinput": "no", **settings}
        return [self.eved_program, "--config", self.config_file,
                *(f"--set={key}={value}" for key, value in settings.items())]

    def start_eved(self, settings, **options):
        starts = self.log().count("serving on")
        self.eved = self.spawn(*self.eved_command(settings), stderr=self.enter_context(self.log_file.open("a")),
                               **options)
        wait_until(lambda: self.log().count("serving on") > starts or self.eved.poll() is not None, "eved to start")
        assert self.eved.poll() is None, self.log()

    def stop_eved(self):
        self.eved.terminate()
        status = self.eved.wait(30)
        # A sanitizer's summary lines come last, so that they show even where only the end of the output is kept.
        assert status == 0, "\n".join([self.log(), *re.findall(r"(?m)^ +#[0-3] .*|^SUMMARY.*", self.log())])

    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    def client(self, name="test", **settings):
        client = Client(self.socket, name, **settings)
        self.callback(client.close)
        return client

    def evectl(self, *arguments):
        return self.run(EVECTL, "--session", *arguments)

    def status(self):
        return json.loads(self.evectl("status", "--json").stdout)

    def busctl(self, verb, interface, *arguments):
        return self.run("busctl", "--user", "--json=short", verb, NAME, OBJECT, f"org.eved.{interface}", *arguments)

    def watch_signals(self, member):
        """Returns a function that gives the arguments of each such signal or call from now on."""
        file = self.directory / f"{member}.json"
        self.spawn("busctl", "--user", "--json=short", "monitor", f"--match=path={OBJECT}",
                   stdout=self.enter_context(file.open("w")))
        wait_until(lambda: self.run("busctl", "--user", "emit", OBJECT, "org.eved.Test", "Ping") and file.read_text(),
                   "the monitor")
        return lambda: [message["payload"]["data"] for message in map(json.loads, file.read_text().split("\n")[:-1])
                        if message.get("member") == member]

    def property(self, interface, name):
        return json.loads(self.busctl("get-property", interface, name).stdout)["data"]

    def set_brightness(self, percent):
        self.busctl("set-property", "Backlight1", "Brightness", "u", percent).check_returncode()

    def set_power(self, state):
        self.busctl("call", "Power1", "SetState", "s", state).check_returncode()


class Rig(Host):
    def __init__(self, directory, board, sim_arguments=()):
        super().__init__(directory)
        self.board = board
        self.start_sim(*sim_arguments)

    def start_sim(self, *arguments):
        self.sim = self.enter_context(Evesim(self.directory, self.board.chip, *arguments))

    def settings(self):
        return {"bus.type": "sim", "bus.device": self.sim.socket, **self.board.settings()}

    def start(self, settings=None, **options):
        self.start_eved({**self.settings(), **(settings or {})}, **options)

    def pixels(self):
        """Indexed [y, x]."""
        return numpy.asarray(self.sim.frame())

    def pixel(self, x, y):
        frame = self.sim.frame()
        return frame and frame.getpixel((x, y))

    def wait_for_pixel(self, x, y, color):
        wait_until(lambda: self.pixel(x, y) == color, f"{color} at {x}, {y}")

    def wait_for_touch_poll(self):
        """With nothing else on the bus."""
        calls = self.sim.counters()["calls"]
        wait_until(lambda: self.sim.counters()["calls"] > calls + 3, "eved to look at the touch panel")

    def press_until_heard(self, client, x, y, seconds=0.3):
        """Gives the client's next touch. After a wake, eved takes the first presses for a finger that bounces."""
        for _ in range(40):
            self.sim.touch(x, y)
            if client.has_touch_within(seconds):
                return client.next_touch()
            self.sim.release()
            client.has_touch_within(seconds / 3)
        raise AssertionError("no press was heard")

    def check_clean_end(self):
        self.stop_eved()
        assert self.sim.breaches() == []
        assert "bug in eved" not in self.log() and "Sanitizer" not in self.log()


def work_bytes(client):
    """Of the bus so far, without the checks for bit errors, which come when they will."""
    status = client.status()
    return status["counters"]["bus_bytes"] - status["bench"]["check_bytes"]


def picture(size, *boxes):
    """Black, with (x, y, width, height, color) boxes from the bottom up."""
    pixels = numpy.zeros((size[1], size[0], 3), numpy.uint8)
    for x, y, width, height, color in boxes:
        pixels[max(y, 0):y + height, max(x, 0):x + width] = color
    return pixels


def assert_same_picture(actual, expected):
    different = numpy.argwhere((actual != expected).any(axis=2))
    if len(different):
        y, x = different[0]
        raise AssertionError(f"{len(different)} pixels differ, first {x}, {y}: {actual[y, x]} for {expected[y, x]}")
