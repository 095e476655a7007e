"""The parts of the command set that no recording covers."""
import struct
import zlib

import numpy
import pytest

from support.rig import BLACK, BLUE, BT815, BT817, FT800, FT813, GREEN, RED, WHITE, assert_same_picture, picture
from support.scenes import GLYPHS, extended_font, grey, noise
from support.waiting import wait_until
from support.wire import Refused

RAM_DL, REG_CMD_DL, REG_DLSWAP, RAM_PAL = 0x300000, 0x302100, 0x302054, 0x102000


def widgets(stream):
    stream.CMD_FGCOLOR(0x884400).CMD_BUTTON(4, 4, 90, 40, 28, 0, "Static").CMD_TEXT(4, 50, 31, 0, "x")
    return stream.CMD_GAUGE(150, 50, 40, 0, 5, 4, 1, 3).CMD_KEYS(4, 100, 200, 30, 26, 0, "keys")


@pytest.mark.parametrize("board", [FT813, BT815], ids=str)
def test_a_static_list_can_be_kept_and_appended(start_on_both, board):
    rig = start_on_both(board)
    client = rig.client(rect=(30, 40, 300, 200))
    client.show(widgets(client.frame().fill(BLUE)))
    direct = rig.pixels()

    size, = client.submit(widgets(client.frame()).CMD_REGREAD(REG_CMD_DL)).values()
    client.submit(client.batch().CMD_MEMCPY(0x1000, RAM_DL, size).CMD_COLDSTART())
    client.show(client.frame().fill(RED))
    client.show(client.frame().fill(BLUE).CMD_APPEND(0x1000, size))
    assert_same_picture(rig.pixels(), direct)


def test_a_list_can_be_written_to_ram_dl_and_swapped_by_register(rig):
    client = rig.client()
    client.submit(client.batch().CMD_MEMWRITE(RAM_DL, client.batch().fill(GREEN).DISPLAY().data)
                  .CMD_MEMWRITE(REG_DLSWAP, b"\2"))
    assert client.wait_shown() and rig.pixel(5, 5) == GREEN


def test_stored_command_lists_nest_and_span_batches(start):
    rig = start(BT817)
    client = rig.client()
    client.show(widgets(client.frame().fill(BLUE)).CMD_TEXT(300, 0, 28, 0, "7 up"))
    direct = rig.pixels()

    client.submit(client.batch().CMD_COLDSTART().CMD_NEWLIST(0x2000).CMD_INFLATE(0, zlib.compress(b"up\0")))
    client.submit(widgets(client.batch()).CMD_ENDLIST())
    client.submit(client.batch().CMD_NEWLIST(0x3000).fill(BLUE).CMD_CALLLIST(0x2000)
                  .CMD_TEXT(300, 0, 28, "OPT_FORMAT", "%d %s", 7, 0).CMD_ENDLIST())
    client.show(client.frame().fill(RED))
    client.show(client.frame().CMD_CALLLIST(0x3000))
    assert_same_picture(rig.pixels(), direct)

    client.submit(client.batch().CMD_NEWLIST(0x4000).CMD_CALLLIST(0x4000).CMD_ENDLIST())
    for address, words in [(0x4000, "deeper than the chip's 4"), (0xff000, "does not reach a CMD_RETURN")]:
        with pytest.raises(Refused, match=words):
            client.submit(client.batch().CMD_CALLLIST(address))


def test_formatted_text_is_what_printf_gives(start):
    rig = start(BT817)
    client = rig.client()
    frames = []
    for text in [("OPT_FORMAT", "%5d|%-5d|%05d|%+d|%.3u|%*x|%X|%o|%c|%.2s|%%", 1, 2, -3, 4, 5, 4, 255, 255, 8, 65, 0),
                 (0, "    1|2    |-0003|+4|005|  ff|FF|10|A|ab|%")]:
        client.show(client.frame().fill(BLACK).CMD_MEMWRITE(0, b"abc\0").CMD_TEXT(0, 0, 18, *text))
        frames.append(rig.pixels())
    assert frames[0].any()
    assert_same_picture(*frames)


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_an_extended_font_draws_utf_8_on_every_chip(start_on_both, board):
    rig = start_on_both(board)
    client = rig.client(rect=(10, 20, 460, 200))
    # More different characters than one legacy font holds.
    lines = ["Aé Жя 漢字"] + ["".join(chr(0x4e00 + 50 * row + column) for column in range(50)) for row in range(4)]
    block, glyphs = extended_font("".join(lines))
    client.submit(client.batch().CMD_MEMWRITE(0, block).CMD_MEMWRITE(GLYPHS, glyphs))
    frame = client.frame().fill(BLACK).CMD_SETFONT2(20, 0, 0)
    for row, line in enumerate(lines):
        frame.CMD_TEXT(0, 10 * row, 20, 0, line)
    client.show(frame)
    expected = [(10 + 9 * column, 20 + 10 * row, 8, 8, grey(noise(64, ord(character)), 8))
                for row, line in enumerate(lines) for column, character in enumerate(line)]
    assert_same_picture(rig.pixels(), picture(rig.sim.frame().size, *expected))
    assert client.status()["layers"][0]["ram_bytes"] < 16000

    with pytest.raises(Refused, match="draw it in parts"):
        client.submit(client.frame().CMD_TEXT(0, 0, 20, 0, "".join(lines)))


def test_an_extended_font_is_laid_out_as_by_the_firmware(start_on_both):
    rig = start_on_both(BT815)
    client = rig.client()
    legacy = bytes([9] * 128) + struct.pack("<5I", 3, 8, 8, 8, GLYPHS)
    block, glyphs = extended_font("a")
    frames = []
    for metrics in (legacy, block):
        frame = client.frame().fill(BLUE).CMD_MEMWRITE(0, metrics).CMD_MEMWRITE(GLYPHS, glyphs).CMD_SETFONT2(1, 0, 0)
        frame.CMD_FILLWIDTH(70).CMD_TEXT(100, 40, 1, 0x2600, "some words that wrap\nand break")
        frame.CMD_BUTTON(0, 100, 90, 30, 1, 0, "label").CMD_TOGGLE(120, 110, 50, 1, 0, 0, b"no\xffyes")
        client.show(frame.CMD_KEYS(0, 150, 200, 30, 1, ord("e"), "keys"))
        frames.append(rig.pixels())
    assert_same_picture(*frames)


def test_the_one_palette_of_ft80x_goes_to_the_higher_layer(start):
    rig = start(FT800)

    def paletted(z, bgra):
        client = rig.client(rect=(10 * z, 0, 8, 8), z=z)
        frame = client.frame().CMD_MEMWRITE(RAM_PAL, bgra).CMD_SETBITMAP(0, "PALETTED", 8, 8)
        client.show(frame.BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))
        return client

    red, also_red = paletted(0, b"\0\0\xff\xff"), paletted(1, b"\0\0\xff\xff")
    assert (rig.pixel(0, 0), rig.pixel(10, 0)) == (RED, RED)
    blue = paletted(2, b"\xff\0\0\xff")
    assert (red.next_visibility(), also_red.next_visibility()) == ("suspended", "suspended")
    assert (rig.pixel(0, 0), rig.pixel(20, 0)) == (BLACK, BLUE)
    blue.close()
    rig.wait_for_pixel(0, 0, RED)


@pytest.mark.parametrize("board", [FT800, FT813], ids=str)
def test_spinners_and_a_screensaver_move_in_their_layers_while_others_draw(start_on_both, board):
    rig = start_on_both(board)
    movers = [rig.client(rect=(80 * n, 0, 80, 80)) for n in range(5)]
    for style, client in enumerate(movers[:4]):
        client.submit(client.frame().fill(BLUE).CMD_SPINNER(40, 40, style, 2))
        assert client.wait_shown()
    movers[4].show(movers[4].frame().fill(BLUE).CMD_SCREENSAVER().POINT_SIZE(200).BEGIN("POINTS").MACRO(0))
    other = rig.client(rect=(0, 100, 80, 80))
    assert other.show(other.frame().fill(GREEN))

    first = rig.pixels()
    for n in range(5):
        assert (first[:80, 80 * n:80 * n + 80] != BLUE).any()
        wait_until(lambda: (rig.pixels() != first)[:80, 80 * n:80 * n + 80].any(), f"layer {n} to move")
    for client in movers:
        client.show(client.frame().CMD_STOP().fill(RED))
    assert_same_picture(rig.pixels(), picture(rig.sim.frame().size, (0, 0, 400, 80, RED), (0, 100, 80, 80, GREEN)))


@pytest.mark.parametrize("pixel_format", ["L1", "L8"])
def test_a_sketch_records_its_own_layers_touches(rig, pixel_format):
    client = rig.client(rect=(100, 100, 200, 200))
    cover = rig.client(rect=(250, 100, 50, 50), z=1)
    cover.show(cover.frame())
    frame = client.frame().fill(BLACK).CMD_SKETCH(8, 8, 184, 100, 0, pixel_format)
    frame.CMD_SETBITMAP(0, pixel_format, 184, 100)
    client.show(frame.BEGIN("BITMAPS").VERTEX2II(8, 8, 0, 0))
    rig.sim.touch(260, 120)
    cover.next_touch("down")
    rig.sim.release()
    cover.next_touch("up")

    rig.sim.touch(120, 150)
    rig.wait_for_pixel(120, 150, WHITE)
    rig.sim.touch(160, 150)
    rig.wait_for_pixel(160, 150, WHITE)
    inked = numpy.argwhere(rig.pixels().any(axis=2))
    assert (rig.pixels()[150, 120:161] == WHITE).all()
    assert (inked.min(axis=0) >= (149, 119)).all() and (inked.max(axis=0) <= (151, 161)).all()


def test_work_and_results_are_limited(rig):
    client = rig.client()
    for command, count, words in [(client.batch().CMD_MEMZERO(0, 1 << 20), 300, "more work than copying 256 MiB"),
                                  (client.batch().CMD_INFLATE(0, zlib.compress(bytes(1 << 20))), 40, "more work"),
                                  (client.batch().CMD_GETPTR(), 70000, "65536 result words")]:
        with pytest.raises(Refused, match=words):
            client.submit(command.data * count)
    assert client.submit(client.batch().CMD_MEMWRITE(0, bytes((1 << 20) - 12)).data * 8) == {}
