"""What a browser's motion costs. Usage: python3 -m bench.browser [--help]

Each frame is committed once the one before is shown, so none is dropped and a slow work plays in slow motion. With
--live the pages run freely under `evectl kiosk`, and frames drop.
"""
import argparse
import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy
from PIL import Image

from bench.meters import meters, settle
from support.pixels import Canvas, packed, psnr
from support.rig import PANELS, Rig, paced
from support.waiting import wait_until
from support.wayland import OFFLINE, User
from support.web_frames import frames_of
from support.web_pages import STILL, WORKS, Site
from support.wire import COMMIT

SAMPLED_FRAMES = 5, 9, 13
LIVE_SECONDS = 5


@contextmanager
def started(size, options):
    with tempfile.TemporaryDirectory(prefix="eved-") as directory:
        (folder := Path(directory, "rig")).mkdir()
        with Rig(folder, PANELS[size], paced()) as rig:
            rig.start({"bus.speed_hz": options.bus})
            yield rig


def blurred(picture):
    """By a box of 4x4, which forgives dither and not bands."""
    sums = numpy.asarray(picture, float)
    sums = sums[3:] + sums[2:-1] + sums[1:-2] + sums[:-3]
    return (sums[:, 3:] + sums[:, 2:-1] + sums[:, 1:-2] + sums[:, :-3]) / 16


def dumb_panel_bytes(frames):
    """For a frame: its changed spans in RGB565, with 8 bytes to address each. Gaps of up to 4 pixels are bridged."""
    total, rows = 0, [numpy.pad(packed(frame, "rgb565").view("<u2"), ((0, 0), (0, 8))) for frame in frames]
    for last, now in zip(rows, rows[1:]):
        if (changed := numpy.flatnonzero(now != last)).size:
            gaps = numpy.diff(changed) - 1
            total += 2 * (changed.size + gaps[gaps <= 4].sum()) + 8 * (1 + (gaps > 4).sum())
    return total / (len(frames) - 1)


def play(rig, frames, look_at=()):
    """Gives the meters' change over all frames but the first, the seconds from there to rest, and pictures: those
    with the numbers `look_at`, and the one at rest."""
    client, pictures = rig.client("web"), []
    canvas = Canvas(client, *frames[0].shape[1::-1])
    for number, rows in enumerate([packed(frame, "xrgb8888") for frame in frames]):
        canvas.rows[:], committed = rows, time.monotonic()
        client.request(COMMIT)
        client.wait_shown()
        if number == 0:
            settle(rig)
            start = meters(rig)
        if number in look_at:
            pictures.append(rig.pixels())
    spent = meters(rig) - start
    rest_seconds = settle(rig) - committed
    pictures.append(rig.pixels())
    client.close()
    return spent, rest_seconds, pictures


def replay(rig, work, frames, film):
    if work in STILL:
        *_, (rest,) = play(rig, [numpy.zeros_like(frames[0]), frames[0]])
        return f"{psnr(blurred(rest), blurred(frames[0])):5.1f} dB after a blur"
    (sent, seconds, busy, swaps), rest_seconds, _ = play(rig, frames)
    looked_at = SAMPLED_FRAMES if film is None else range(len(frames))
    seen = dict(zip(looked_at, play(rig, frames[:looked_at[-1] + 1], looked_at)[2]))
    quality, count = numpy.mean([psnr(seen[number], frames[number]) for number in SAMPLED_FRAMES]), len(frames) - 1
    if film is not None:
        film += [(Image.fromarray(picture), round(1000 * seconds / count)) for picture in seen.values()]
    return (f"{sent / count / 1000:6.1f} KB (dumb panel {dumb_panel_bytes(frames) / 1000:4.0f}) "
            f"{count / seconds:5.1f} frames/s {quality:5.1f} dB {swaps / count:4.2f} lists "
            f"{1000 * busy / count:5.1f} ms of processor {rest_seconds:5.2f} s to rest")


def run_live(rig, site):
    user = User(rig)
    site.write(page := user.home / "page.html")
    user.start(f"{page.as_uri()}#live", *(f"--chromium-flag={flag}" for flag in OFFLINE), command="kiosk",
               stderr=subprocess.DEVNULL)
    wait_until(lambda: rig.status()["counters"]["frames"] > 60, "the page to move", timeout=60)
    start = meters(rig)
    time.sleep(LIVE_SECONDS)
    sent, seconds, _, swaps = meters(rig) - start
    return f"{sent / swaps / 1000:6.1f} KB {swaps / seconds:5.1f} frames/s"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", default=WORKS)
    parser.add_argument("--sizes", nargs="+", choices=PANELS, default=["800x480", "1280x800"])
    parser.add_argument("--bus", default="30MHz")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--live", action="store_true")
    parser.add_argument("--film", type=Path, help="a WebP or PNG file for the panel's frames, at their measured rate")
    options = parser.parse_args()
    film = [] if options.film else None
    for size in options.sizes:
        width, height = map(int, size.split("x"))
        print(f"{size}, {paced()[-1]} chip, bus at {options.bus}; load {os.getloadavg()[0]:.1f}")
        for work in [work for work in options.works if not (options.live and work in STILL)]:
            frames = None if options.live else frames_of(work, width, height, options.seed)
            with started(size, options) as rig:
                row = replay(rig, work, frames, film) if frames else run_live(
                    rig, Site(work, width, height, options.seed))
            print(f"  {work:14}{row}", flush=True)
    if film:
        pictures, durations = zip(*film)
        pictures[0].save(options.film, save_all=True, append_images=pictures[1:], duration=list(durations), quality=60)


main()
