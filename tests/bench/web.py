"""Measures the browser's figures in docs/performance.md, or with MINUTES, those of an idle kiosk in docs/kiosk.md.

Usage: python3 -m bench.web [MINUTES]
"""
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy

from support.kiosk import family_of
from support.pixels import is_exact
from support.rig import BT817, Board, Rig, paced
from support.waiting import wait_until
from support.wayland import CHROMIUM, OFFLINE, User

PANELS = {"800x480": BT817, "1024x600": Board("bt817", "rvt70h")}
FINGER_SPEED = 400  # pixels a second
WORDS = """the a of and to in for with from chilled goods shelf delivery arrives before noon order boxes stock count
temperature stays below four degrees kitchen closes on Sunday fresh bread every morning please ask staff""".split()


def long_page(seed=1):
    """Text, headings and cards. A press turns the corner's square red."""
    generator = random.Random(seed)

    def text(count):
        return " ".join(generator.choices(WORDS, k=count))
    sections = "".join(f"<h2>{text(4)}</h2><p>{text(60)} <a href=#>{text(2)}</a></p><aside style='background: "
                       f"hsl({generator.randrange(360)} 60% 88%)'><b>{text(3)}</b><br>{text(20)}</aside>"
                       for _ in range(60))
    return f"""<!doctype html><style>body {{ font: 18px sans-serif; margin: 16px }} h2 {{ color: #003870 }}
        aside {{ border-radius: 10px; padding: 14px }}
        div {{ position: fixed; left: 0; top: 0; width: 60px; height: 60px; background: blue }}</style>
        <div ontouchstart="style.background = 'red'" ontouchend="style.background = 'blue'"></div>{sections}"""


def layer_buffer(evectl, size):
    """What evectl last gave eved."""
    width, height = size
    file = next(fd for fd in Path(f"/proc/{evectl.pid}/fd").iterdir() if "eved-pixels" in os.readlink(fd))
    return numpy.memmap(file, numpy.uint8, "r", shape=(height, width, 4))[:, :, 2::-1]


def stroke(rig, height):
    """Drags from the bottom to the top. Gives the seconds, swaps and bus bytes after the first tenth of the way."""
    start, first, y = time.monotonic(), None, height - 20
    while y > 20:
        rig.sim.touch(400, y)
        time.sleep(0.004)
        y = height - 20 - round(FINGER_SPEED * (time.monotonic() - start))
        if not first and y < 0.85 * height:
            first = time.monotonic(), rig.sim.state()["swaps"], rig.sim.counters()["bytes"]
    return numpy.subtract((time.monotonic(), rig.sim.state()["swaps"], rig.sim.counters()["bytes"]), first)


def scroll(rig, given):
    total, settling = 0, []
    for _ in range(6):
        total += stroke(rig, len(given))
        stopped = time.monotonic()
        time.sleep(0.15)
        rig.sim.release()
        while not (exact := is_exact(rig.pixels(), given)) and time.monotonic() < stopped + 3:
            time.sleep(0.05)
        settling.append(time.monotonic() - stopped if exact else float("inf"))
        time.sleep(0.3)
    seconds, swaps, sent = total
    verdict = "holds" if swaps / seconds >= 50 and max(settling) < 3 else "MISSES"
    print(f"  Scrolling: {swaps / seconds:.1f} frames/s, {sent / swaps / 1000:.1f} KB a frame; exact colour within "
          f"{max(settling):.2f} s of stopping. The target of 50 frames/s and exact colour {verdict}.")


def time_when(condition):
    deadline = time.monotonic() + 5
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.0005)
    return time.monotonic()


def touch_to_picture(rig, given):
    """eved's share is from the finger to a client's event, and from evectl's commit to the swap."""
    def press(then):
        time.sleep(random.uniform(0.2, 0.22))
        swaps, start = rig.sim.state()["swaps"], time.monotonic()
        rig.sim.touch(30, 30)
        times = [moment - start for moment in then(swaps)]
        rig.sim.release()
        return times

    drawn, shown = numpy.transpose([press(lambda swaps: (time_when(lambda: given[30, 30, 0] == 255),
                                                         time_when(lambda: rig.sim.state()["swaps"] > swaps)))
                                    for _ in range(40)])
    probe = rig.client("probe", z=1, rect=(0, 0, 60, 60))
    probe.show(probe.frame())

    def heard(_):
        probe.next_touch("down")
        return [time.monotonic()]
    delivery = statistics.median(press(heard)[0] for _ in range(20))
    print(f"  Touch to picture: median {1000 * numpy.median(shown):.0f} ms, worst {1000 * shown.max():.0f} ms. eved's "
          f"share: {1000 * delivery:.1f} ms to deliver the touch, {1000 * numpy.median(shown - drawn):.1f} ms from "
          "the commit to the swap.")


def idle(user):
    def seconds():
        tasks = (task for pid in user.processes() for task in Path(f"/proc/{pid}/task").iterdir())
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks
                   if (task / "comm").read_text() in ("evectl\n", "sway\n")) / 1e9
    before = seconds()
    time.sleep(5)
    print(f"  A still page: evectl and sway take {20 * (seconds() - before):.2f} % of a core.")


def measure(name, board):
    with tempfile.TemporaryDirectory(prefix="eved-") as directory:
        (folder := Path(directory, "rig")).mkdir()
        with Rig(folder, board, paced()) as rig:
            rig.start({"bus.speed_hz": "30MHz"})
            user = User(rig)
            evectl = user.start("--", *CHROMIUM, user.write("page.html", long_page()), stderr=subprocess.DEVNULL)
            given = layer_buffer(evectl, rig.sim.frame().size)
            wait_until(lambda: rig.pixel(30, 30) == (0, 0, 255), "the page")
            time.sleep(5)
            print(f"Chromium at {name}, {board.chip.upper()}, bus at 30 MHz; load {os.getloadavg()[0]:.1f}")
            scroll(rig, given)
            idle(user)
            touch_to_picture(rig, given)


def total(pids, file, key):
    lines = (line.split() for pid in pids for line in Path(f"/proc/{pid}/{file}").read_text().splitlines())
    return sum(int(line[1]) for line in lines if line[0] == key + ":")


def measure_idle_kiosk(minutes):
    """The home is on a disk, and the runtime folder in memory, as under the unit."""
    with tempfile.TemporaryDirectory(prefix="eved-", dir="/var/tmp") as directory, \
            tempfile.TemporaryDirectory(dir="/dev/shm") as runtime:
        (folder := Path(directory, "rig")).mkdir()
        with Rig(folder, BT817) as rig:
            rig.start()
            user = User(rig)
            os.chown(runtime, user.home.stat().st_uid, -1)
            clock = "<script>setInterval(() => document.querySelector('h2').innerText = Date(), 1000)</script>"
            evectl = user.start(user.write("page.html", long_page() + clock),
                                *(f"--chromium-flag={flag}" for flag in OFFLINE), command="kiosk",
                                env={"XDG_RUNTIME_DIR": runtime}, stderr=subprocess.DEVNULL)
            for minute in range(1, minutes + 1):
                time.sleep(60)
                pids = family_of(evectl.pid)
                browser = [pid for pid in pids if Path(f"/proc/{pid}/comm").read_text().startswith("chrom")]
                print(f"After {minute} min: Chromium has {total(browser, 'smaps_rollup', 'Pss') / 1024:.0f} MiB, "
                      f"{total(browser, 'smaps_rollup', 'Pss_File') / 1024:.0f} of them mapped files; with evectl and "
                      f"sway {total(pids, 'smaps_rollup', 'Pss') / 1024:.0f} MiB. "
                      f"{total(pids, 'io', 'write_bytes') / 1e6:.2f} MB written.", flush=True)


if sys.argv[1:]:
    measure_idle_kiosk(int(sys.argv[1]))
else:
    for each in PANELS.items():
        measure(*each)
