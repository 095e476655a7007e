"""Lets a seeded random finger loose on a web site under evectl kiosk, and checks each minute that the page answers.

Usage: python3 -m bench.kiosk_finger FIRST_PAGE [MINUTES [SEED]]. The site is the folder above the page's.
"""
import mimetypes
import random
import sys
import tempfile
import time
from pathlib import Path

from support.kiosk import Kiosk
from support.rig import BT817, Rig
from support.waiting import wait_until

WITNESS = b"<script>addEventListener('touchstart', () => fetch('/say?touched'), true)</script>"


class Files:
    """A folder as a Site's pages. Each page tells of the touches that it gets."""

    def __init__(self, folder):
        self.folder = folder

    def get(self, path, _):
        file = self.folder / path.lstrip("/")
        if not file.is_file():
            return 404, WITNESS + b"Not here", {}
        kind = mimetypes.guess_type(file)[0] or "application/octet-stream"
        return 200, file.read_bytes() + WITNESS * (kind == "text/html"), {"Content-Type": kind}


def gesture(sim, generator):
    """A tap, a double tap, a long press, or a drag of one to three fingers."""
    def point():
        return generator.randrange(800), generator.randrange(480)
    fingers, steps, hold, times = generator.choices(
        [(1, 0, 0.06, 1), (1, 0, 0.05, 2), (1, 0, 1.1, 1), (1, 10, 0, 1), (2, 10, 0, 1), (3, 10, 0, 1)],
        [12, 2, 2, 5, 1, 1])[0]
    paths = [(point(), point()) for _ in range(fingers)]
    for _ in range(times):
        for step in range(steps + 1):
            for finger, (start, end) in enumerate(paths):
                sim.touch(*(a + (b - a) * step // 10 for a, b in zip(start, end)), finger=finger)
            time.sleep(hold or 0.03)
        for finger in range(fingers):
            sim.release(finger)
        time.sleep(0.08)
    time.sleep(generator.uniform(0, 0.5))


def answers(rig, site):
    """It may take a few taps: on the way out of a pop-up, on a dialog's button, and on the page."""
    site.said.clear()
    for point in (400, 20), (560, 110), (790, 200):
        rig.sim.touch(*point)
        time.sleep(0.1)
        rig.sim.release()
        time.sleep(0.5)
    return site.said


def main(first_page, minutes="10", seed="1"):
    page, generator, gestures = Path(first_page).resolve(), random.Random(int(seed)), 0
    with tempfile.TemporaryDirectory(prefix="eved-") as directory:
        (folder := Path(directory, "rig")).mkdir()
        with Rig(folder, BT817) as rig:
            rig.start()
            with Kiosk(rig) as kiosk:
                site = kiosk.site(Files(page.parents[1]))
                kiosk.open(f"{site.url}{page.parent.name}/{page.name}", "--keyboard", "--allow", site.url)
                kiosk.wait_for_health("ok")
                for minute in range(1, int(minutes) + 1):
                    end = time.monotonic() + 60
                    while time.monotonic() < end:
                        gesture(rig.sim, generator)
                        gestures += 1
                    wait_until(lambda: answers(rig, site), "the page to answer", 30)
                    pages = {path for path in site.asked if path.endswith(".html")}
                    print(f"After {minute} min, {gestures} gestures and {len(pages)} pages: it answers; "
                          f"{kiosk.health()}", flush=True)


main(*sys.argv[1:])
