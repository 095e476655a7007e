"""Lists are sent as their changes, and the picture is as if they had come whole."""
import random

import numpy
import pytest

from support.lists import WORKS, cost_of, page
from support.rig import BLUE, BT815, BT817, FT800, FT813, assert_same_picture, work_bytes
from support.scenes import noise
from support.waiting import wait_until


@pytest.mark.parametrize("name", WORKS)
def test_a_frame_costs_little_more_than_its_client_sent_and_a_whole_page_far_less(start, name):
    sent, spent = cost_of(start(BT817), WORKS[name], 40, with_checks=False)
    assert spent <= (sent / 10 if name in ("needle", "any number") else 1.1 * sent + 120)


def changing_frames(client, seed, count):
    """Widgets come, go and change, and so does the state that their expansion depends on."""
    generator = random.Random(seed)

    def part():
        x, y, value, color = (generator.randrange(most) for most in (400, 240, 100, 1 << 24))
        return generator.choice([
            lambda frame: frame.CMD_BUTTON(x, y, 60, 24, 26, 0, "Go"),
            lambda frame: frame.CMD_SLIDER(x, y, 60, 8, 0, value, 100),
            lambda frame: frame.CMD_NUMBER(x, y, 22, 0, value ** 2),
            lambda frame: frame.CMD_TEXT(x, y, 1, 0, "own font"),
            lambda frame: frame.CMD_FGCOLOR(color),
            lambda frame: frame.CMD_BGCOLOR(color),
            lambda frame: frame.COLOR_RGB(value, 255, x % 256),
            lambda frame: frame.BEGIN("POINTS").POINT_SIZE(value).VERTEX2II(x, y, 0, 0)])

    parts, widths = [part() for _ in range(25)], bytes([9] * 128)
    for number in range(count):
        at = generator.randrange(len(parts))
        parts[at:at + generator.randrange(2)] = [part() for _ in range(generator.randrange(2))]
        widths = bytes([generator.randrange(5, 12)] * 128) if number % 7 == 6 else widths
        frame = client.frame().fill(BLUE).CMD_FGCOLOR(0x804020).CMD_BGCOLOR(0x208040)
        frame.CMD_MEMWRITE(0, widths + b"".join(n.to_bytes(4, "little") for n in (3, 8, 8, 8, 256)))
        frame.CMD_MEMWRITE(256, noise(128 * 64, 1)).BITMAP_HANDLE(1).BITMAP_SOURCE(256).BITMAP_LAYOUT("L8", 8, 8)
        frame.BITMAP_SIZE(0, 0, 0, 8, 8).CMD_SETFONT(1, 0)
        for each in parts:
            each(frame)
        yield frame.end().data


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_a_list_that_keeps_changing_looks_as_if_it_came_whole(start_on_both, board):
    rig = start_on_both(board)
    client = rig.client()
    for number, frame in enumerate(changing_frames(client, str(board), 45)):
        client.submit(frame)
        client.wait_shown()
        if number % 5 == 4:
            patched, newcomer = rig.pixels(), rig.client(z=1)
            newcomer.submit(frame)
            newcomer.wait_shown()
            assert_same_picture(rig.pixels(), patched)
            newcomer.configure(visible=False)
            newcomer.close()


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
@pytest.mark.parametrize("rows", [100, 260], ids=["two fit", "one fits FT800"])
def test_a_bitmap_that_scrolls_is_copied_on_the_chip(start_on_both, board, rows):
    # At 30 MHz, the bus can beat the vendor's emulator at copying.
    rig, generator, stride = start_on_both(board, {"bus.speed_hz": "4MHz"}), random.Random(1), 511
    client, memory, source = rig.client(), bytearray(noise(stride * (rows + 60), 1)), stride * 30
    client.submit(client.batch().CMD_MEMWRITE(0, bytes(memory)))
    costs = []
    for way in ["up"] * 4 + ["left"] * 3 + generator.choices(["up", "down", "left", "pan", "pan back"], k=20):
        frame = client.frame()
        if way.startswith("pan"):
            source += stride if way == "pan" else -stride
        elif way == "down":
            for top in reversed(range(source, source + stride * rows, stride)):
                frame.CMD_MEMCPY(top + stride, top, stride)
            memory[source + stride:source + stride * (rows + 1)] = memory[source:source + stride * rows]
        else:
            distance = stride if way == "up" else 1
            frame.CMD_MEMCPY(source, source + distance, stride * rows)
            memory[source:source + stride * rows] = memory[source + distance:source + distance + stride * rows]
        before = work_bytes(client)
        frame.BITMAP_SOURCE(source).BITMAP_LAYOUT("L8", stride, rows).BITMAP_SIZE(0, 0, 0, 480, rows)
        client.show(frame.BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))
        costs.append(work_bytes(client) - before)
        wanted = numpy.frombuffer(bytes(memory), numpy.uint8, stride * rows, source).reshape(rows, stride)
        assert (rig.pixels()[:rows, :480, 0] == wanted[:, :480]).all(), way
    assert max(costs[1:7 if board == FT800 and rows > 100 else None]) < stride * rows / 8


def test_a_kept_list_is_made_again_after_a_reset(rig):
    client = rig.client()
    for number in range(8):
        client.show(page(client, [number] * 3, range(36)))
    before = rig.pixels()
    rig.sim.inject("brownout")
    wait_until(lambda: client.status()["counters"]["boots"] == 2, "the next boot")
    for number in (1, 7):
        client.show(page(client, [number] * 3, range(36)))
    assert_same_picture(rig.pixels(), before)
