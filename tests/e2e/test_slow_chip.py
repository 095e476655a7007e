"""A chip or a bus that takes its time: eved measures it, waits for it, and lets small things go first."""
import io
import zlib

import numpy
import pytest
from PIL import Image

from support.pixels import Canvas, landscape, static
from support.rig import BLUE, BT817, FT800, FT800_I2C, FT813, RED
from support.waiting import wait_until

QUARTER_OF_SLOW = ["--pace", "--speeds", "slow", "--slowdown", 4]
I2C = FT800_I2C, {"bus.speed_hz": "100kHz"}, ["--pace", "--speeds", "slow"]
I2C_BYTES_A_SECOND = 11_000


def jpeg(picture):
    Image.fromarray(picture).save(file := io.BytesIO(), "JPEG")
    return file.getvalue()


@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_the_chip_is_timed_before_any_layer_comes(start, board):
    client = start(board, {}, QUARTER_OF_SLOW).client()
    seconds = wait_until(lambda: client.status()["bench"].get("seconds"), "the timing")
    # A busy host blurs the figures, but they are far from those of a chip that was never timed.
    assert seconds["stream"] > 4e-3 and seconds["inflated_byte"] > 1e-6
    assert seconds["unaligned_byte"] > seconds["copied_byte"]


@pytest.mark.parametrize("board, height", [(FT800, 240), (FT813, 480), (BT817, 480)], ids=str)
def test_long_work_on_a_drawn_bitmap_is_no_hang(start, board, height):
    rig = start(board, {}, QUARTER_OF_SLOW)
    client = rig.client()
    width = client.display.width
    size, photo = 2 * width * height, landscape(width, height, 1)
    client.show(client.frame().fill(BLUE).CMD_LOADIMAGE(0, 0, jpeg(photo)).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))
    for batch in (client.batch().CMD_MEMCPY(0, 2 * width + 2, size - 2 * width - 2),
                  client.batch().CMD_MEMSET(0, 0x55, size),
                  client.batch().CMD_INFLATE(0, zlib.compress(b"\x00\xf8" * (size // 2)))):
        client.submit(batch)
        assert client.wait_shown()
    assert rig.pixel(width - 1, height - 1) == RED
    assert client.status()["counters"]["coprocessor_faults"] == 0


def test_a_real_hang_is_found_on_a_slow_chip(start):
    rig = start(FT813, {}, QUARTER_OF_SLOW)
    client = rig.client()
    client.show(client.frame().fill(BLUE))
    rig.sim.inject("hang")
    client.submit(client.frame().fill(RED).end())
    rig.wait_for_pixel(1, 1, RED)
    assert client.status()["counters"]["coprocessor_faults"] == 1


def begin_photograph(rig, kind):
    client, picture = rig.client("photograph"), landscape(480, 272, 1)
    if kind == "pixels":
        Canvas(client, 480, 272).commit(picture)
    elif kind == "jpeg":
        client.submit(client.frame().CMD_LOADIMAGE(0, 0, jpeg(picture)).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0).end())
    else:
        rows = numpy.tile(static(480, 1, 1)[..., 0] & 15, (272, 1)) + static(480, 272, 2)[..., 0] % 4
        frame = client.frame().CMD_INFLATE(0, zlib.compress(rows.tobytes())).BITMAP_LAYOUT("L8", 480, 272)
        client.submit(frame.BITMAP_SIZE(0, 0, 0, 480, 272).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0).end())


def bytes_during(rig, action):
    before = rig.sim.counters()["bytes"]
    action()
    return rig.sim.counters()["bytes"] - before


@pytest.mark.parametrize("kind", ["pixels", "jpeg", "inflate"])
def test_on_i2c_an_alert_overtakes_a_photograph(start, kind):
    rig = start(*I2C)
    alert = rig.client("alert", rect=(0, 0, 160, 60), z=5)
    alert.show(alert.frame().fill(BLUE))
    before = rig.sim.counters()["bytes"]
    begin_photograph(rig, kind)
    wait_until(lambda: rig.sim.counters()["bytes"] > before + 3000, "the upload to begin")
    costs = [bytes_during(rig, lambda: alert.show(alert.frame().fill((n, 0, 0)))) for n in range(3)]
    assert min(costs) < 0.3 * I2C_BYTES_A_SECOND and max(costs) < 0.7 * I2C_BYTES_A_SECOND


def test_on_i2c_the_panel_lights_before_a_photograph_has_arrived(start):
    rig = start(*I2C)
    alert = rig.client("alert", rect=(0, 0, 160, 60), z=5)
    alert.show(alert.frame().fill(BLUE))
    rig.set_power("blank")
    begin_photograph(rig, "inflate")

    def wake():
        rig.set_power("on")
        wait_until(lambda: rig.sim.state()["backlight"] > 0, "the backlight")
    assert bytes_during(rig, wake) < 2 * I2C_BYTES_A_SECOND
    assert rig.pixel(1, 1) == BLUE
