"""Measures what evectl remote costs the panel, for docs/fleets.md. Usage: python3 -m bench.remote"""
import contextlib
import itertools
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy
from PIL import Image

from bench.meters import processor_seconds, settle
from support.live_page import Viewer, start_remote
from support.pixels import Canvas
from support.rig import BT817, Rig, paced

PHOTO = "/usr/share/backgrounds/mate/nature/Garden.jpg"
SECONDS = 3
ROUNDS = 4


def still(client):
    client.show(client.frame().fill((0, 56, 112)).CMD_TEXT(20, 20, 31, 0, "Still"))
    return lambda step: time.sleep(0.1)


def widgets(client):
    return lambda step: client.show(
        client.frame().fill((0, 56, 112)).CMD_GAUGE(200, 240, 150, 0, 10, 5, step % 100, 100)
        .CMD_CLOCK(600, 240, 150, 0, 10, 8, step % 60, 0).CMD_TEXT(20, 20, 31, 0, f"Frame {step}"))


def scrolling_photograph(client):
    photograph, canvas = numpy.asarray(Image.open(PHOTO).convert("RGB").resize((800, 1200))), Canvas(client, 800, 480)
    return lambda step: canvas.show(photograph[abs(4 * step % 1440 - 720):][:480])


def watch(url, totals):
    with Viewer(url) as viewer:
        while update := viewer.take_update():
            totals[:] = totals[0] + 1, totals[1] + len(update)


@contextlib.contextmanager
def watching(url, totals):
    viewer = multiprocessing.Process(target=watch, args=(url, totals))
    totals[0] = 0
    viewer.start()
    while not totals[0]:
        time.sleep(0.01)
    yield
    viewer.terminate()
    viewer.join()


def measure(rig, remote, url, scene):
    """Rounds with and without a viewer take turns, so that a busy moment of the machine falls on both."""
    client, totals = rig.client(), multiprocessing.Array("q", 2)
    draw = scene(client)

    def meters():
        return numpy.array([time.monotonic(), rig.sim.state()["swaps"], *totals, processor_seconds(remote.pid),
                            processor_seconds(rig.eved.pid), rig.sim.counters()["bytes"]])

    sums = numpy.zeros((2, 7))
    for is_watched in [0, 1] * ROUNDS:
        with watching(url, totals) if is_watched else contextlib.nullcontext():
            draw(0)
            settle(rig)
            before, steps = meters(), itertools.count(1)
            while time.monotonic() < before[0] + SECONDS:
                draw(next(steps))
            sums[is_watched] += meters() - before
    client.close()
    for name, (_, frames, pictures, sent, own, daemon, bus) in zip(("none", "one"), sums / sums[:, :1]):
        print(f"| {scene.__name__} | {name} | {frames:.1f} | {pictures:.1f} | {sent / 1000:.0f} | {own:.1%} | "
              f"{daemon:.1%} | {bus / 1000:.0f} |", flush=True)


def main():
    with tempfile.TemporaryDirectory(prefix="eved-") as directory, Rig(Path(directory), BT817, paced()) as rig:
        rig.start({"bus.speed_hz": "30MHz"})
        remote, url = start_remote(rig)
        print("| Scene | Viewers | Panel's frames a second | Pictures a second | KB a second | evectl | eved | "
              "Bus, KB a second |")
        for scene in still, widgets, scrolling_photograph:
            measure(rig, remote, url, scene)


if __name__ == "__main__":
    main()
