"""Measures the figures of docs/reliability.md. Usage: python3 -m bench.reliability"""
import contextlib
import io
import tempfile
import threading
import time
import zlib
from itertools import count, cycle
from pathlib import Path

from PIL import Image

from support.rig import BT817, FT813, GREEN, Rig
from support.scenes import bitmap_frame, draw_everything, noise, noise_frame
from support.wire import Refused


@contextlib.contextmanager
def paced(board, *options):
    with tempfile.TemporaryDirectory(prefix="eved-") as directory, \
            Rig(Path(directory), board, ["--pace", *options]) as rig:
        rig.start({"bus.speed_hz": "30MHz"})
        yield rig


def floods(client):
    """Batches that a rival sends in turn, without waiting for any to be shown."""
    def photo(seed):
        file = io.BytesIO()
        Image.frombytes("RGB", (40, 22), noise(40 * 22 * 3, seed)).resize((800, 440)).save(file, "JPEG", quality=90)
        return file.getvalue()

    return {
        "nothing": [],
        "small frames": [client.frame().fill((n, 0, 0)).end() for n in range(2)],
        "700 KB uploads": [bitmap_frame(client, 0, 1600, 440).CMD_MEMWRITE(0, noise(704000, n)).end()
                           for n in range(3)],
        "JPEGs": [client.frame().CMD_LOADIMAGE(0, 0, photo(n)).BEGIN("BITMAPS").VERTEX2F(0, 0).end() for n in range(3)],
        "batches over the work limit": [client.batch().CMD_MEMZERO(0, 1 << 20).data * 300],
    }


def fairness(board):
    with paced(board) as rig:
        bar, rival = rig.client(rect=(0, 0, 800, 40)), rig.client(rect=(0, 40, 800, 440))
        for name, batches in floods(rival).items():
            end = time.monotonic() + 4

            def flood():
                for batch in cycle(batches):
                    if time.monotonic() > end:
                        break
                    with contextlib.suppress(Refused):
                        rival.submit(batch)

            thread = threading.Thread(target=flood)
            thread.start()
            for frames in count():
                if time.monotonic() > end:
                    break
                bar.show(bar.frame().fill(GREEN).CMD_NUMBER(0, 0, 28, 0, frames))
            thread.join()
            print(f"{board}, rival sends {name}: status bar at {frames / 4:.0f} frames a second")


def recovery(board):
    with paced(board) as rig:
        page, bitmap = rig.client(rect=(0, 0, 200, 200)), rig.client(rect=(200, 0, 600, 170))
        draw_everything(page)
        bitmap.show(noise_frame(bitmap, 600, 170, 1)[0])
        expected = rig.sim.frame()
        for upset in ["fault", "hang", "lockup", "brownout", "bus_error"]:
            times = []
            for _ in range(5):
                before = page.status()["counters"]
                start = time.monotonic()
                rig.sim.inject(upset)
                if upset in ("fault", "hang", "lockup"):
                    page.configure(z=0)
                while not (any(page.status()["counters"][key] > before[key] for key in ("boots", "coprocessor_faults"))
                           and rig.sim.state()["backlight"] == 1 and rig.sim.frame() == expected):
                    time.sleep(0.005)
                times.append(time.monotonic() - start)
                # eved retries at once only after a quiet spell.
                time.sleep(2.1)
            print(f"{board}, {upset}: picture back after {max(times):.2f} s at worst")


def mending(board):
    with paced(board, "--speeds", "slow") as rig:
        page, bitmap = rig.client(rect=(0, 0, 200, 200)), rig.client(rect=(200, 0, 600, 480))
        draw_everything(page)
        bitmap.show(bitmap_frame(bitmap, 0, 2000, 480).CMD_MEMWRITE(0, noise(960000, 1)))
        time.sleep(5)
        before = rig.sim.counters()["bytes"], page.status()["bench"]["bus_wake_ups"]
        time.sleep(16)
        print(f"{board}, idle with 960 KB in use: {(rig.sim.counters()['bytes'] - before[0]) / 16:.0f} bytes and "
              f"{(page.status()['bench']['bus_wake_ups'] - before[1]) / 16:.2f} wake-ups of the bus thread a second")

        def state():
            return rig.sim.frame(), rig.sim.memory(0, 900000), rig.sim.register("PWM_DUTY"), rig.sim.register("HSIZE")
        expected, times = state(), []
        for seed in range(5):
            start = time.monotonic()
            for n in range(20):
                rig.sim.inject("flip_memory", address=1000, size=890000, seed=100 * seed + n)
                rig.sim.inject("flip_list", seed=100 * seed + n)
            for name in "PWM_DUTY", "HSIZE":
                rig.sim.inject("flip_register", name=name, bit=2)
            while state() != expected:
                time.sleep(0.05)
            times.append(time.monotonic() - start)
            time.sleep(0.7 * seed)
        print(f"{board}, 42 flipped bits: all right after {max(times):.1f} s at worst")


def cost():
    with paced(BT817) as rig:
        client = rig.client()

        def took(data):
            start = time.monotonic()
            with contextlib.suppress(Refused):
                client.submit(data)
            return f"{1000 * (time.monotonic() - start):.0f} ms"

        write = client.batch().CMD_MEMWRITE(0, bytes(1012)).data
        print("1, 2, 4 and 8 MiB of small writes:", *(took(write * 1024 * size) for size in (1, 2, 4, 8)))
        print("1 GiB of zeros, deflated:", took(client.batch().CMD_INFLATE(0, zlib.compress(bytes(1 << 30)))))
        print("a list that loops:", took(client.frame().JUMP(0).end()))
        print("a batch over the work limit:", took(client.frame().CMD_GAUGE(9, 9, 9, 0, 9, 9, 1, 2).end().data * 99999))


cost()
for each in (FT813, BT817):
    fairness(each)
    recovery(each)
    mending(each)
