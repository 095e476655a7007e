"""Starts evesim and works its control connection."""
import json
import socket
import struct
import subprocess
import threading
from pathlib import Path

from PIL import Image

from support.paths import BUILD
from support.waiting import wait_until

EVESIM = BUILD / "simulator" / "evesim"


class Evesim:
    """A running `evesim serve`. As a context manager, it fails the test if the host committed a breach."""

    def __init__(self, directory, chip, *extra_args):
        self.chip = chip
        self.socket = Path(directory) / "evesim.sock"
        self.url = None
        self._lock = threading.Lock()
        self.process = subprocess.Popen(
            [EVESIM, "serve", "--chip", chip, "--socket", self.socket, *map(str, extra_args)],
            stdout=subprocess.PIPE, text=True)
        with self.process.stdout as lines:
            while (line := lines.readline()) != "ready\n":
                assert line, f"evesim ended with status {self.process.wait()} before it was ready"
                self.url = line.strip()
        self._control = socket.socket(socket.AF_UNIX)
        self._control.settimeout(60)
        self._control.connect(str(self.socket))
        self._control.sendall(b"control 1\n")
        self._replies = self._control.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        try:
            breaches = self.breaches() if not failure and not self._replies.closed else []
        finally:
            self.close()
        assert breaches == [], "\n".join(["evesim reports:", *breaches])

    def close(self):
        self._replies.close()
        self._control.close()
        self.process.terminate()
        assert self.process.wait(30) == 0, f"evesim ended with status {self.process.returncode}"

    def request(self, verb, **arguments):
        """The reply, and the bytes that follow it."""
        with self._lock:
            self._control.sendall(json.dumps({"do": verb, **arguments}).encode() + b"\n")
            reply = json.loads(self._replies.readline())
            if "error" in reply:
                raise ValueError(reply["error"])
            return reply, self._replies.read(reply.get("payload", 0))

    def frame(self):
        """What the panel gets now, not dimmed; None while there is no scan-out."""
        reply, pixels = self.request("frame")
        return Image.frombytes("RGB", (reply["width"], reply["height"]), pixels) if pixels else None

    def register(self, name):
        """Like memory(), it has no side effects and is not counted."""
        return self.request("register", name=name)[0]["value"]

    def memory(self, address, size):
        return self.request("memory", address=address, size=size)[1]

    def display_list(self):
        """The words of the list on the panel, up to its first DISPLAY."""
        words = [*struct.unpack("<2048I", self.request("list")[1]), 0]
        return words[:words.index(0)]

    def state(self):
        return self.request("state")[0]

    def counters(self):
        return self.request("counters")[0]

    def breaches(self, clear=False):
        """Each is "rule: what happened". A test that causes one on purpose clears it."""
        def verdict():
            reply = self.request("breaches", clear=clear)[0]
            return not reply.get("undecided") and reply
        return wait_until(verdict, "a stopped pixel clock to be judged")["breaches"]

    def touch(self, x, y, finger=0, **arguments):
        """Puts a finger on a panel pixel, or moves it there. Resistive panels also take `resistance`."""
        self.request("touch", x=x, y=y, finger=finger, **arguments)

    def release(self, finger=0):
        self.request("release", finger=finger)

    def drive_gpio(self, pin, level):
        self.request("gpio", pin=pin, level=level)

    def gpio_trace(self):
        """The four pins' levels, a bit each, at each of their latest changes."""
        return self.request("gpio_trace")[0]["levels"]

    def inject(self, kind, **arguments):
        """docs/simulator.md lists the kinds and their arguments. A flip says which bit it hit."""
        return self.request("inject", kind=kind, **arguments)[0]
