"""32 clients use every feature at once while the chip, the power and eved itself are upset.

EVED_SOAK=200 gives the full length, of about half an hour.
"""
import os
import signal
import struct
from pathlib import Path
from random import Random


from support import wire
from support.flash import blob, flash_file
from support.logind import Logind
from support.paths import SANITIZED
from support.pixels import Canvas, is_exact, random_edit, text_page
from support.rig import BT817, picture
from support.scenes import noise_frame
from support.sound import ADPCM, FIRST, LAST, LOOP, PCM8, play_effect, send_samples
from support.waiting import wait_until
from support.wire import Refused

LENGTH = int(os.environ.get("EVED_SOAK", 2))
FRAMES_A_ROUND, SIDE = 64, 24
PLACES = [(0, 0, 800, 480), *((100 * (n % 8), 100 * (n // 8), SIDE, SIDE) for n in range(1, 32))]


def resources(pid):
    """Anonymous memory in KiB, descriptors and threads."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["RssAnon"].split()[0]), len(os.listdir(f"/proc/{pid}/fd")), int(status["Threads"])


class Soak:
    """Every fourth layer has pixels, the full-screen one beneath the others among them."""

    def __init__(self, rig):
        self.rig, self.random = rig, Random(1)
        self.logind = Logind(rig)
        self.clients, self.canvases, self.pictures = ([None] * len(PLACES) for _ in range(3))
        self.flash = b"\xff" * 64
        self.restart()

    def connect(self, n):
        self.clients[n] = self.rig.client(rect=PLACES[n], z=min(n, 1))
        if n % 4 == 0:
            self.canvases[n], self.pictures[n] = Canvas(self.clients[n], *PLACES[n][2:]), text_page(*PLACES[n][2:], n)
        self.draw(n)

    def draw(self, n):
        self.clients[n].events.clear()
        if n % 4 == 0:
            random_edit(self.random, self.pictures[n], most_noise=10000)
            self.canvases[n].commit(self.pictures[n])
        else:
            frame, self.pictures[n] = noise_frame(self.clients[n], SIDE, SIDE, self.random.random())
            self.clients[n].submit(frame.end())

    def settle(self):
        whole = picture((800, 480), *((*place, pixels) for place, pixels in zip(PLACES, self.pictures)))
        wait_until(lambda: self.rig.sim.state()["backlight"] == 1 and is_exact(self.rig.sim.frame(), whole),
                   "the right picture")

    def anybody(self):
        return self.random.choice(self.clients)

    def kill(self):
        n = self.random.randrange(len(PLACES))
        self.clients[n].socket.sendall(b"\x40\0\0\0\3\0\0\0\0\0\0\0 half a message")
        self.clients[n].close()
        self.connect(n)

    def upset_chip(self):
        self.rig.sim.inject(self.random.choice(["fault", "fault", "hang", "brownout", "bus_error"]))

    def discharge(self):
        for kind, times in ("flip_memory", 200), ("flip_list", 3), ("flip_register", 1):
            for _ in range(times):
                self.rig.sim.inject(kind, seed=self.random.randrange(1 << 30))

    def noise(self):
        self.rig.sim.inject("bit_errors", rate=self.random.choice([1e-5, 1e-4]), addresses=True,
                            seed=self.random.randrange(1 << 30))
        for n in range(len(PLACES)):
            self.draw(n)
        self.clients[-1].wait_shown()
        self.rig.sim.inject("bit_errors", rate=0)

    def sound(self):
        play_effect(self.anybody(), self.random.choice(["bell", "sine"]), duration_ms=200)
        send_samples(self.anybody(), self.random.randbytes(4000), FIRST | LAST | self.random.choice([0, LOOP]),
                     self.random.choice([PCM8, ADPCM]), 8000)

    def outlast_upsets(self):
        """A still picture may hide one, which would rightly fail a flash request or cancel a touch."""
        self.draw(1)
        self.settle()

    def use_flash(self):
        self.outlast_upsets()
        assert self.anybody().request(wire.FLASH_READ, struct.pack("<2I", 8192, 64)) == self.flash
        self.flash = self.random.randbytes(64)
        self.anybody().request(wire.FLASH_WRITE, struct.pack("<2I", 8192, 0) + self.flash)

    def touch(self):
        self.outlast_upsets()
        assert self.rig.press_until_heard(self.clients[9], 110, 110)[:4] == ("down", 0, 10, 10)
        self.rig.sim.release()
        assert self.clients[9].next_touch()[:4] == ("up", 0, 10, 10)

    def calibrate(self):
        try:
            self.anybody().request(wire.CALIBRATE, struct.pack("<I", 60))
        except Refused as refusal:
            assert refusal.error in ("failed", "no_chip")

    def reload(self):
        reloads = self.rig.log().count("reloaded")
        self.rig.config_file.write_text(f"bus.speed_hz = {self.random.choice([15, 20])}MHz\n")
        self.rig.eved.send_signal(signal.SIGHUP)
        wait_until(lambda: self.rig.log().count("reloaded") > reloads, "the reload")

    def suspend(self):
        self.logind.suspend()
        self.draw(0)
        self.logind.resume()

    def change_power(self):
        self.rig.set_power(self.random.choice(["blank", "standby", "sleep", "off"]))
        self.draw(0)
        self.rig.set_power("on")

    def restart(self):
        self.rig.eved.send_signal(self.random.choice([signal.SIGTERM, signal.SIGKILL]))
        self.rig.eved.wait()
        self.logind.forget_locks()
        self.rig.start()
        # An upset that the old eved has not met yet fails the new one's first boot.
        wait_until(lambda: self.rig.status()["chip"], "eved to find the chip")
        for n, client in enumerate(self.clients):
            if client:
                client.close()
            self.connect(n)

    def run(self, events):
        """In pairs, so that each meets the others."""
        self.random.shuffle(events)
        for pair in zip(events[::2], events[1::2]):
            for event in pair:
                event()
            for frame in range(FRAMES_A_ROUND):
                self.draw(frame % len(PLACES))
            self.settle()
        return resources(self.rig.eved.pid)


def test_soak(start, directory):
    rig = start(BT817, sim_arguments=["--flash", flash_file(directory / "flash.bin", {0: blob()})])
    rig.config_file = directory / "eved.conf"
    rig.config_file.write_text("")
    soak = Soak(rig)
    events = [soak.kill, soak.kill, soak.upset_chip, soak.upset_chip, soak.sound, soak.use_flash, soak.touch,
              soak.calibrate, soak.reload, soak.suspend, soak.change_power, soak.sound, soak.discharge, soak.noise]
    soak.run([*events, soak.restart, soak.restart] * (LENGTH // 2))
    halfway = soak.run(events * -(-LENGTH // 4))
    now = soak.run(events * (LENGTH // 2))
    print(rig.status()["counters"], f"KiB, descriptors, threads: {halfway} -> {now}")
    # The helper thread is there only once something has needed it, and logind's lock may be on its way.
    assert now[1] <= halfway[1] + 1 and now[2] <= halfway[2] + 1
    # The sanitizers hold freed memory back.
    assert SANITIZED or now[0] - halfway[0] < 4096
