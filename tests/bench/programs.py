"""Programs that we did not write, under `evectl mirror`. Usage: python3 -m bench.programs

The Qt Quick example is Debian's. Debian has no LVGL, so EVED_LVGL_DEMO names a build of its widgets demo, made as
docs/pixels.md says.
"""
import os
import subprocess
import tempfile
import time
from pathlib import Path

from bench.meters import meters, settle
from support.rig import EVECTL, PANELS, Rig, paced

STROKE_SECONDS = 0.7


def quick_example(name):
    path, = Path("/usr/lib").glob(f"*/qt5/examples/quick/{name}/{Path(name).name}")
    return path


def strokes(start, end):
    """A finger goes there and back three times. Only the time for which it moves counts."""
    def work(rig):
        total = 0
        for first, last in [(start, end), (end, start)] * 3:
            began, before = time.monotonic(), None
            while (part := (time.monotonic() - began) / STROKE_SECONDS) < 1:
                rig.sim.touch(*(round(a + (b - a) * part) for a, b in zip(first, last)))
                before = meters(rig) if before is None and part > 0.15 else before
                time.sleep(0.004)
            total += meters(rig) - before
            time.sleep(0.15)
            rig.sim.release()
            time.sleep(0.6)
        return total
    return work


def measure(program, work, sim_arguments):
    with tempfile.TemporaryDirectory(prefix="eved-") as directory, \
            Rig(Path(directory), PANELS["800x480"], sim_arguments) as rig:
        rig.start({"bus.speed_hz": "30MHz"})
        mirror = rig.spawn(EVECTL, "mirror", "--fps", 60, "--", program, stderr=subprocess.DEVNULL,
                           env={**rig.env, "XDG_RUNTIME_DIR": directory})
        assert mirror.stdout.readline() == "shown\n"
        settle(rig)
        return work(rig)


def main():
    lvgl = os.environ.get("EVED_LVGL_DEMO")
    works = {"Qt Quick's list of examples scrolls": (quick_example("animation"), strokes((400, 440), (400, 140))),
             "LVGL's widgets scroll": (lvgl, strokes((8, 460), (8, 200))),
             "LVGL's tabs are swiped": (lvgl, strokes((700, 100), (150, 100)))}
    for name, (program, work) in works.items():
        if not program:
            print(f"{name}: skipped, since EVED_LVGL_DEMO is not set")
            continue
        sent, seconds, busy, swaps = measure(program, work, paced())
        _, free_seconds, _, free_swaps = measure(program, work, ["--refresh", 60])
        print(f"{name}: {sent / swaps / 1000:.1f} KB, {swaps / seconds:.0f} frames/s "
              f"({free_swaps / free_seconds:.0f} with a bus and a chip that take no time), "
              f"{1000 * busy / swaps:.1f} ms of processor")


main()
