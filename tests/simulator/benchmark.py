"""Measures evesim's CPU time while it feeds an animated 800x480 panel to the web page.

python3 -m simulator.benchmark, from the tests folder.
"""
import io
import os
import struct
import tempfile
import time
from pathlib import Path

from PIL import Image

from simulator.eve import Opt, Primitive, box, cmd, dl, frame
from simulator.host import WVGA, Host
from support.evesim import Evesim
from support.live_page import Viewer

SECONDS = 5


def kiosk(step):
    controls = [cmd("GAUGE", 150, 220, 110, 0, 10, 5, step % 100, 100), cmd("DIAL", 400, 220, 90, 0, step * 300),
                cmd("CLOCK", 650, 220, 110, 0, 10, 8, step % 60, 0), cmd("SLIDER", 60, 370, 680, 20, 0, step % 99, 99),
                cmd("KEYS", 20, 410, 760, 60, 29, 0, "1234567890"), cmd("TEXT", 20, 50, 31, 0, f"Frame {step}")]
    alert = [dl("COLOR_RGB", 0, 0, 0), dl("COLOR_A", 128), box(0, 0, 511, 479), dl("COLOR_A", 255),
             dl("COLOR_RGB", 255, 255, 255), cmd("BUTTON", 200, 150, 400, 160, 31, Opt.FLAT, "Alert")]
    return frame(cmd("GRADIENT", 0, 0, 0x102040 + step % 64, 0, 480, 0x403010), *controls, *alert)


def photograph(step):
    return frame(cmd("SETBITMAP", 0, 7, 800, 480), dl("BEGIN", Primitive.BITMAPS), dl("VERTEX2II", step % 2, 0))


def cpu_seconds(sim):
    ticks = Path(f"/proc/{sim.process.pid}/stat").read_text().split()[13:15]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def measure(sim, step):
    count, cpu, start = 0, cpu_seconds(sim), time.monotonic()
    while (elapsed := time.monotonic() - start) < SECONDS:
        step(count)
        count += 1
    return count / elapsed, (cpu_seconds(sim) - cpu) / elapsed


def main():
    with tempfile.TemporaryDirectory() as folder, Evesim(folder, "ft813", "--http", 0) as sim:
        host = Host(sim).boot(**WVGA)
        picture = io.BytesIO()
        Image.effect_mandelbrot((800, 480), (-2, -1, 1, 1), 50).save(picture, "JPEG")
        host.run(cmd("LOADIMAGE", 0, Opt.NODL, picture.getvalue()))
        viewer = Viewer(sim.url)
        viewer.take_update()
        for scene in kiosk, photograph:
            def show(step):
                host.push(scene(step + 1))
                viewer.take_update()
            host.push(scene(0))
            rate, load = measure(sim, show)
            print(f"{scene.__name__}: {rate:.1f} frames a second on {load:.0%} of a core")
        print(f"idle: {measure(sim, lambda _: time.sleep(0.1))[1]:.1%} of a core")
        rate, load = measure(sim, lambda _: host.write(0xF0000, struct.pack("<I", 0)))
        print(f"a bus call: {load / rate * 1e6:.0f} microseconds of CPU")


if __name__ == "__main__":
    main()
