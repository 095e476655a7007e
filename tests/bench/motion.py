"""What moving interfaces and resting photographs cost. Usage: python3 -m bench.motion [SEED [SIZE[,SIZE] [WORK]...]]"""
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy
from PIL import Image, ImageOps

from bench.meters import processor_seconds
from support.interfaces import WORKS, Interface
from support.pixels import Canvas, packed, psnr, text_page, wrong_pixels
from support.rig import PANELS, Rig, paced
from support.wire import COMMIT

PHOTOGRAPHS = Path("/usr/share/backgrounds/mate")
# These scroll with no flat ground, so they fill the memory of the smallest and the largest panel.
FULL_SCREEN_WORKS = "text", "picture"
# So long that a page counts as having stood still.
PAGE_SECONDS = 0.6


@contextmanager
def started(size, arguments):
    with tempfile.TemporaryDirectory(prefix="eved-") as directory, Rig(Path(directory), PANELS[size], arguments) as rig:
        rig.start({"bus.speed_hz": "30MHz"})
        yield rig


def anonymous_bytes(pid):
    return 1024 * int(Path(f"/proc/{pid}/status").read_text().split("RssAnon:")[1].split()[0])


def pictures_of(work, size, seed):
    if work not in FULL_SCREEN_WORKS:
        return [numpy.asarray(picture) for picture in getattr(Interface(*size, seed), work)()]
    width, height = size
    sheet = text_page(width, height + 420, seed) if work == "text" else numpy.asarray(
        ImageOps.fit(Image.open(PHOTOGRAPHS / "nature/Garden.jpg"), (width, height + 420), Image.LANCZOS))
    return [sheet[top:top + height] for top in range(0, 420, 7)]


def play(rig, work, seed):
    client, unused = rig.client(work), anonymous_bytes(rig.eved.pid)
    size = client.display.width, client.display.height
    pictures = pictures_of(work, size, seed)
    canvas, frames = Canvas(client, *size), [packed(picture, "xrgb8888") for picture in pictures]
    warm, pause = (2, PAGE_SECONDS) if work == "tabs" else (1, 0)

    def show(frames):
        for frame in frames:
            canvas.rows[:] = frame
            client.request(COMMIT)
            client.wait_shown()
            time.sleep(pause)

    show(frames[:warm])
    time.sleep(1)
    count, spent, busy = len(frames) - warm, rig.sim.counters()["bytes"], processor_seconds(rig.eved.pid)
    start = time.monotonic()
    show(frames[warm:])
    seconds, busy = time.monotonic() - start - pause * count, processor_seconds(rig.eved.pid) - busy
    held = (anonymous_bytes(rig.eved.pid) - unused) / canvas.rows.size
    time.sleep(1)
    exact = 1 - wrong_pixels(rig.pixels(), pictures[-1]).mean()
    print(f"  {work:9}{(rig.sim.counters()['bytes'] - spent) / count / 1000:6.1f} KB {count / seconds:5.1f} frames/s "
          f"{1000 * busy / count:5.1f} ms of processor {held:4.1f} buffers of memory {exact:8.2%} exact after 1 s",
          flush=True)


def photographs(rig):
    client, results = rig.client(), []
    size = client.display.width, client.display.height
    canvas = Canvas(client, *size)
    for file in sorted(PHOTOGRAPHS.glob("*/*.jpg")):
        picture = numpy.asarray(ImageOps.fit(Image.open(file).convert("RGB"), size, Image.LANCZOS))
        canvas.show(picture)
        time.sleep(1)
        results.append((psnr(rig.pixels(), picture), file.name))
    print(f"  {len(results)} photographs: median {sorted(results)[len(results) // 2][0]:.1f} dB, worst",
          ", ".join(f"{name} {quality:.1f}" for quality, name in sorted(results)[:4]), flush=True)


def main(seed="1", sizes=",".join(PANELS), *works):
    for size in sizes.split(","):
        print(size)
        for work in works or [*WORKS, *FULL_SCREEN_WORKS, "photographs"]:
            with started(size, paced()) as rig:
                if work == "photographs":
                    photographs(rig)
                else:
                    play(rig, work, int(seed))


main(*sys.argv[1:])
