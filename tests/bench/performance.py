"""Measures the figures of docs/performance.md. Usage: python3 -m bench.performance [WORK]..."""
import random
import sys
import tempfile
import threading
import time
from pathlib import Path

from support.qt import qt_example
from support.rig import BT817, EVECTL, EXAMPLES, FT813, Rig, paced
from support.waiting import wait_until

PHOTO = "/usr/share/backgrounds/mate/nature/Garden.jpg"
WORKS = "idle clock both upload page label scroll motion video compare latency touch layers".split()


def settled_frame(rig, unlike=None):
    """The picture once it has changed and come to rest."""
    frame = wait_until(lambda: (seen := rig.sim.frame()) != unlike and seen.getbbox() and seen, "the program to draw")
    while time.sleep(0.5) or (later := rig.sim.frame()) != frame:
        frame = later
    return frame


def qt_pages(rig):
    """Taps through the tabs of a stock Qt dialog. Returns its pages, and the mean bytes for a change."""
    mirror = rig.spawn(EVECTL, "mirror", "--", qt_example("dialogs/tabdialog"), "/etc/passwd",
                       env={**rig.env, "QT_QPA_FB_FORCE_FULLSCREEN": "1", "XDG_RUNTIME_DIR": str(rig.directory)})
    frame, files, before = settled_frame(rig), [], rig.sim.counters()["bytes"]
    for x in (130, 230, 40):
        rig.sim.touch(x, 22)
        frame = settled_frame(rig, frame)
        rig.sim.release()
        files.append(rig.directory / f"page{x}.png")
        frame.save(files[-1])
    cost = (rig.sim.counters()["bytes"] - before) / len(files)
    mirror.terminate()
    mirror.wait()
    return files, cost


def tap(rig, stop):
    generator = random.Random(1)
    while not stop.wait(generator.uniform(0.03, 0.05)):
        rig.sim.touch(400, 240)
        time.sleep(0.03)
        rig.sim.release()


def run_bench(rig, *arguments):
    stop = threading.Event()
    tapping = threading.Thread(target=tap, args=(rig, stop))
    process = rig.spawn(EVECTL, "bench", *arguments)
    for line in process.stdout:
        if line.startswith("Tap the panel"):
            tapping.start()
            continue
        if tapping.is_alive():
            stop.set()
            tapping.join()
        print(line, end="", flush=True)
    assert process.wait() == 0


def measure(board, works):
    with tempfile.TemporaryDirectory(prefix="eved-") as directory, \
            Rig(Path(directory), board, paced()) as rig:
        rig.start({"bus.speed_hz": "30MHz"})
        examples = [rig.spawn(EXAMPLES / name) for name in ("kiosk", "statusbar", "alert")]
        wait_until(lambda: len(rig.status()["layers"]) == 3, "the examples")
        time.sleep(2)
        memory, = (line for line in rig.run(EVECTL, "bench", "memory").stdout.splitlines() if "resident" in line)
        for example in examples:
            example.terminate()
            example.wait()
        pages, live_bytes = qt_pages(rig)
        wait_until(lambda: not rig.status()["layers"], "the layers to go")
        run_bench(rig, *works, "--taps", 300, "--photo", PHOTO, "--pages", *pages)
        print(memory)
        print(f"The same Qt pages, live through evectl mirror: {live_bytes / 1000:.1f} KB, "
              f"1/{768000 / live_bytes:.1f} of raw\n")


for each in (FT813, BT817):
    measure(each, sys.argv[1:] or WORKS)
