"""eved's spidev code against Bridgetek's emulator, which runs the chips' own coprocessor firmware.

The emulator is not ours to ship, so these run only where EVE_ORACLE_DIR names a prepared copy.
"""
import importlib
import os
from contextlib import contextmanager

import numpy
import pytest
from PIL import Image

from support.rig import BLUE, EVECTL, GREEN, RED, assert_same_picture, picture
from support.waiting import wait_until

pytestmark = pytest.mark.skipif("EVE_ORACLE_DIR" not in os.environ, reason="needs the vendor's emulator: EVE_ORACLE_DIR")


@pytest.fixture
def firmware(shared, host, monkeypatch):
    monkeypatch.syspath_prepend(shared / "oracle")

    @contextmanager
    def start(chip, preset):
        with importlib.import_module("oracle").Oracle(chip) as oracle:
            host.start_eved({"bus.type": "spi", "bus.speed_hz": "30MHz", "panel.preset": preset},
                            env={**host.env, "EVE_ORACLE_PORT": str(oracle.port), "EVE_ORACLE_ALIGN": "128",
                                 "LD_PRELOAD": os.environ["EVE_ORACLE_DIR"] + "/spidev_preload.so"})
            yield oracle
            counters = host.status()["counters"]
            assert (counters["coprocessor_faults"], counters["chip_failures"]) == (0, 0)
            host.stop_eved()

    return start


@pytest.mark.parametrize("chip, preset", [(0x813, "me813a"), (0x815, "ritft70")], ids=["ft813", "bt815"])
def test_dashboard_and_status_bar(firmware, host, shared, chip, preset):
    with firmware(chip, preset) as oracle:
        for scene, rect in [("dashboard", "800x440+0+40"), ("statusbar", "800x40+0+0")]:
            player = host.spawn(EVECTL, "play", shared / "bench" / f"{scene}.fifo", "--rect", rect, "--hold")
            assert player.stdout.readline() == "shown\n"
        expected = numpy.asarray(Image.open(shared / "bench" / "dashboard-with-statusbar.png").convert("RGB"))
        assert_same_picture(numpy.asarray(oracle.frame()), expected)
        assert host.client().request(4)[8:] == expected.tobytes()

        assert oracle.rd32("PWM_DUTY") == 128
        host.set_brightness(50)
        wait_until(lambda: oracle.rd32("PWM_DUTY") == 32, "the backlight")


@pytest.mark.parametrize("chip", [0x800, 0x801, 0x813, 0x815], ids=hex)
def test_two_layers_and_a_touch(firmware, host, chip):
    with firmware(chip, "vm800-43") as oracle:
        lower, upper = host.client(), host.client(rect=(300, 100, 100, 50), z=1)
        lower.show(lower.frame().fill(BLUE).box(0, 0, 350, 120, RED, tag=5))
        upper.show(upper.frame().fill(GREEN).box(10, 10, 200, 20, RED, tag=6))
        assert_same_picture(numpy.asarray(oracle.frame()), picture(
            (480, 272), (0, 0, 480, 272, BLUE), (0, 0, 350, 120, RED), (300, 100, 100, 50, GREEN), (310, 110, 90, 20, RED)))
        oracle.touch(320, 115)
        assert upper.next_touch()[:5] == ("down", 0, 20, 15, 6)
        oracle.release()
        assert upper.next_touch().phase == "up"
