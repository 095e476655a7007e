"""32 clients draw while the chip is upset and clients are killed. EVED_SOAK=100 gives the full length."""
import os
from pathlib import Path
from random import Random

from support.paths import SANITIZED
from support.rig import BT817, picture
from support.scenes import noise_frame
from support.waiting import wait_until

LENGTH = int(os.environ.get("EVED_SOAK", 2))
FRAMES, EVENTS = 1000 * LENGTH, 10 * LENGTH
UPSETS = ["kill"] * 5 + ["fault"] * 2 + ["hang", "brownout", "bus_error"]
SIDE = 24


def resources(pid):
    """Anonymous memory in KiB, descriptors and threads."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["RssAnon"].split()[0]), len(os.listdir(f"/proc/{pid}/fd")), int(status["Threads"])


def test_soak(start):
    rig = start(BT817)
    random = Random(1)
    places = [(100 * (n % 8), 100 * (n // 8), SIDE, SIDE) for n in range(32)]
    clients = [rig.client(rect=place) for place in places]
    expected = [None] * len(clients)

    def draw(n):
        frame, expected[n] = noise_frame(clients[n], SIDE, SIDE, random.random())
        clients[n].events.clear()
        clients[n].submit(frame.end())

    def upset(kind):
        if kind == "kill":
            n = random.randrange(len(clients))
            clients[n].socket.sendall(b"\x40\0\0\0\3\0\0\0\0\0\0\0 half a message")
            clients[n].close()
            clients[n] = rig.client(rect=places[n])
        else:
            rig.sim.inject(kind)

    def settle():
        whole = picture((800, 480), *((*place, pixels) for place, pixels in zip(places, expected)))
        wait_until(lambda: rig.sim.state()["backlight"] == 1 and (rig.pixels() == whole).all(), "the right picture")
        return resources(rig.eved.pid)

    for event in range(EVENTS):
        upset(random.choice(UPSETS))
        for frame in range(FRAMES // EVENTS):
            draw(frame % len(clients))
            if frame % len(clients) == len(clients) - 1:
                clients[-1].wait_shown()
        now = settle()
        if event == EVENTS // 2:
            halfway = now

    print(f"{FRAMES} frames, {EVENTS} events, {rig.status()['counters']}")
    print(f"KiB, descriptors, threads: {halfway} -> {now}")
    assert now[1:] == halfway[1:]
    # The sanitizers hold freed memory back.
    if not SANITIZED:
        assert now[0] - halfway[0] < 1536
