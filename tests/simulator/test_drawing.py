"""Drawing, decoding and reading back, in what the recordings do not reach."""
import io
import struct
import zlib

import pytest
from PIL import Image, ImageChops

from simulator.eve import Format, Opt, Primitive, box, cmd, dl, frame, padded, words_of
from simulator.host import Host
from support.evesim import Evesim
from support.waiting import wait_until

BITMAPS = dl("BEGIN", Primitive.BITMAPS)
RED, GREEN, BLUE, WHITE, BLACK = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 0, 0)


def jpeg(color):
    file = io.BytesIO()
    Image.new("RGB", (32, 16), color).save(file, "JPEG", quality=100)
    return file.getvalue()


def avi(*frames):
    def chunk(name, data):
        return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)
    header = chunk(b"avih", struct.pack("<14I", 20000, 0, 0, 0, len(frames), 0, 1, 0, 32, 16, 0, 0, 0, 0))
    movie = b"".join(chunk(b"00dc", picture) + chunk(b"01wb", b"sound") for picture in frames)
    return chunk(b"RIFF", b"AVI " + chunk(b"LIST", b"hdrl" + header) + chunk(b"LIST", b"movi" + movie))


def feed_media_fifo(host, base, size, data):
    data = padded(data)
    while data:
        offset = host.get("MEDIAFIFO_WRITE")
        room = wait_until(lambda: (host.get("MEDIAFIFO_READ") - offset - 4) % size & ~3, "room in the media FIFO")
        count = min(len(data), room, size - offset)
        host.call(host.writing(base + offset, data[:count]), host.writing("MEDIAFIFO_WRITE", (offset + count) % size))
        data = data[count:]


def text_of(words):
    return "".join(chr(word & 127) for word in words if word >> 30 == 2)


@pytest.mark.parametrize("bitmap_format, data, pixels", [
    (Format.L1, b"\x80", [WHITE, BLACK]), (Format.L2, b"\x70", [(85,) * 3, WHITE]),
    (Format.L4, b"\x1f", [(17,) * 3, WHITE]), (Format.L8, b"\x09\xff", [(9,) * 3, WHITE]),
    (Format.RGB332, b"\xe0\x03", [RED, BLUE]), (Format.ARGB2, b"\xcc\x3f", [GREEN, BLACK]),
    (Format.RGB565, b"\x00\xf8\xe0\x07", [RED, GREEN]), (Format.ARGB4, b"\x0f\xf0\x00\x8f", [BLUE, (136, 0, 0)]),
    (Format.ARGB1555, b"\x00\xfc\xff\x7f", [RED, BLACK]), (Format.PALETTED565, b"\x01\x00", [BLUE, RED])])
def test_bitmap_formats(booted, bitmap_format, data, pixels):
    host = booted("ft813")
    host.write(0, b"\x00\xf8\x1f\x00" + data)
    picture = host.show(cmd("SETBITMAP", 4, bitmap_format, 2, 1), BITMAPS, dl("VERTEX2II"))
    assert [picture.getpixel((x, 0)) for x in range(3)] == [*pixels, BLACK]


def test_astc_blocks_lie_in_tiles(booted):
    host = booted("bt815")
    host.write(0, b"".join(bytes.fromhex("fcfdffffffffffff") + struct.pack("<4H", 257 * n, 0, 0, 0xFFFF)
                           for n in range(9)))
    picture = host.show(cmd("SETBITMAP", 0, Format.ASTC_6x5, 18, 15), BITMAPS, dl("VERTEX2II"))
    assert [[picture.getpixel((6 * x + 5, 5 * y + 4))[0] for x in range(3)] for y in range(3)] == [
        [0, 3, 4], [1, 2, 5], [6, 7, 8]]


def test_astc_rom_fonts_look_like_the_plain_ones(directory):
    pictures = []
    for chip in "ft813", "bt815":
        with Evesim(directory, chip) as sim:
            pictures.append(Host(sim).boot().show(cmd("ROMFONT", 1, 34), cmd("TEXT", 0, 0, 1, 0, "Sg8")))
    ink = sum(pictures[0].tobytes())
    assert sum(ImageChops.difference(*pictures).tobytes()) < 0.1 * ink


@pytest.mark.parametrize("chip, address_bits", [("ft800", 20), ("ft813", 22), ("bt815", 23)])
def test_a_source_below_zero_wraps_back_into_ram_g(booted, chip, address_bits):
    host = booted(chip)
    host.write(0, b"\xff")
    picture = host.show(dl("BITMAP_SOURCE", 2 ** address_bits - 32), dl("BITMAP_LAYOUT", Format.L8, 1, 1),
                        dl("BITMAP_SIZE", 0, 0, 0, 1, 1), BITMAPS, dl("VERTEX2II", 0, 0, 0, 32))
    assert picture.getpixel((0, 0)) == WHITE


def test_the_picture_follows_memory_without_a_swap(booted):
    host = booted("ft813")
    assert host.show(cmd("SETBITMAP", 0, Format.L8, 1, 1), BITMAPS, dl("VERTEX2II")).getpixel((0, 0)) == BLACK
    host.write(0, b"\xff")
    assert host.sim.frame().getpixel((0, 0)) == WHITE


@pytest.mark.parametrize("chip, rotation, line_buffer", [("ft800", 1, 0x1C2000), ("ft813", 2, 0x3C2000)])
def test_line_screenshots_are_in_the_panels_orientation(booted, chip, rotation, line_buffer):
    host = booted(chip, ROTATE=rotation)
    picture = host.show(dl("COLOR_RGB", 10, 20, 30), box(2, 2, 40, 20), background=BLUE)
    host.set(RENDERMODE=1, SNAPY=260, SNAPSHOT=1)
    wait_until(lambda: host.read("BUSYBITS", 8) == bytes(8), "the line")
    host.set(BIST_EN=1)
    line = Image.frombytes("RGB", (480, 1), host.read(line_buffer, 1920), "raw", "BGRX")
    assert line.tobytes() == picture.crop((0, 260, 480, 261)).tobytes()
    assert (10, 20, 30) in line.getdata()


@pytest.mark.parametrize("snapshot, data", [
    (cmd("SNAPSHOT", 0), b"\x0f\x00"), (cmd("SNAPSHOT2", Format.RGB565, 0, 19, 20, 1, 1), b"\x00\xf8"),
    (cmd("SNAPSHOT2", 0x20, 0, 19, 20, 2, 1), b"\x00\x00\xff\xff")], ids=["argb4", "rgb565", "argb8"])
def test_snapshot_commands(booted, snapshot, data):
    host = booted("ft813")
    host.run(frame(dl("COLOR_RGB", *RED), box(10, 10, 30, 30), background=BLUE), snapshot)
    assert host.read(0, len(data)) == data


def test_the_media_fifo_wraps_and_holds_the_command_fifo(booted):
    host = booted("bt815")
    text = bytes(range(256)) * 3
    host.run(cmd("MEDIAFIFO", 0x10000, 128))
    host.push(cmd("INFLATE2", 0x2000, Opt.MEDIAFIFO), cmd("LOADIMAGE", 0, Opt.MEDIAFIFO | Opt.NODL), cmd("GETPROPS"))
    assert host.space() < 4092
    feed_media_fifo(host, 0x10000, 128, padded(zlib.compress(text, 0)) + jpeg(WHITE))
    assert (host.run(results=3), host.read(0, 2), host.read(0x2000, 768)) == ([0, 32, 16], b"\xff\xff", text)


def test_video_frame_by_frame(booted):
    host = booted("ft813")
    host.run(cmd("MEDIAFIFO", 0x10000, 4096))
    feed_media_fifo(host, 0x10000, 4096, avi(jpeg(WHITE), jpeg(BLACK)))
    assert host.run(cmd("VIDEOSTART"), cmd("GETPROPS"), results=2) == [32, 16]
    for pixel, more in (b"\xff\xff", 1), (b"\0\0", 0):
        host.run(cmd("VIDEOFRAME", 4, 0))
        assert (host.get(0), host.read(4, 1024)) == (more, pixel * 512)


def test_playvideo_shows_each_frame_and_ends_with_its_file(booted):
    host = booted("bt815")
    assert host.run(cmd("PLAYVIDEO", Opt.FULLSCREEN, avi(jpeg(BLACK), jpeg(BLACK), jpeg(WHITE))),
                    cmd("REGREAD", host.address("ID")), results=1) == [0x7C]
    assert (host.sim.state()["swaps"], host.sim.frame().getpixel((400, 200))) == (2, WHITE)


def chip_seconds(host, commands):
    clock = host.address("CLOCK")
    host.run(cmd("MEMCPY", 0xF0000, clock, 4), commands, cmd("MEMCPY", 0xF0004, clock, 4))
    before, after = words_of(host.read(0xF0000, 8))
    return (after - before) % 2 ** 32 / 60e6


@pytest.mark.parametrize("option, command", [
    ("--inflate-rate", cmd("INFLATE", 0, zlib.compress(bytes(512)))), ("--copy-rate", cmd("MEMCPY", 1, 1024, 512)),
    ("--image-rate", cmd("LOADIMAGE", 0, Opt.NODL, jpeg(RED)))], ids=["inflate", "copy", "image"])
def test_work_takes_the_chips_time_at_the_given_rate(booted, option, command):
    assert chip_seconds(booted("ft813", option, 5120), command) == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize("options, inflate, stream, aligned, unaligned, image", [
    ("--speeds slow", 2e6, 0.002, 20e6, 5e6, 2e6),
    ("--speeds fast", 15e6, 0, 60e6, 60e6, 15e6),
    ("--slowdown 4 --speeds slow", 0.5e6, 0.008, 5e6, 1.25e6, 0.5e6),
    ("--inflate-rate 8e6 --speeds Slow --copy-rate 40e6", 8e6, 0.002, 40e6, 10e6, 2e6)])
def test_the_named_speeds(booted, options, inflate, stream, aligned, unaligned, image):
    host = booted("ft813", *options.split())
    for commands, seconds in [
            (cmd("INFLATE", 0, zlib.compress(bytes(30000))), stream + 30000 / inflate),
            (cmd("INFLATE", 0, zlib.compress(bytes(1000))) * 3, 3 * (stream + 1000 / inflate)),
            (cmd("LOADIMAGE", 0, Opt.NODL, jpeg(RED)) * 2, 2 * 512 / image),
            (cmd("MEMCPY", 0, 0x10000, 100) * 200, 20000 / aligned),
            (cmd("MEMSET", 4, 7, 20000) + cmd("MEMZERO", 8, 20000) + cmd("MEMCRC", 0, 20000), 60000 / aligned),
            (cmd("MEMCPY", 2, 0x10000, 8000) + cmd("MEMCPY", 0, 0x10001, 8000) + cmd("MEMCPY", 0, 0x10000, 8002),
             24002 / unaligned),
            (cmd("MEMSET", 2, 7, 8000) + cmd("MEMZERO", 0, 8001) + cmd("MEMCRC", 1, 8000), 24001 / unaligned)]:
        assert chip_seconds(host, commands) == pytest.approx(seconds, rel=0.01, abs=2e-6)


@pytest.mark.parametrize("arguments, text", [
    (("%5d|%-4d|%+d|%03d|%%", 1, 2, 3, -1), "    1|2   |+3|-01|%"),
    (("%.3d|%*d|%o|%X|%x|%u", 5, 3, 6, 8, 255, 255, -1), "005|  6|10|FF|ff|4294967295"),
    (("%c|%4s|%.1s", 65, 0, 0), "A|  xy|x")])
def test_format_strings(booted, arguments, text):
    host = booted("bt815")
    host.write(0, b"xy\0")
    assert text_of(host.expand(cmd("TEXT", 0, 0, 16, Opt.FORMAT, *arguments))) == text


def test_extended_fonts_draw_utf8(booted):
    host = booted("bt815")
    header = struct.pack("<14I", 0x0100AAFF, 312, Format.L8, 0o2345, 1, 1, 1, 1, 0x1000, 256, 0, 0x800, 56, 184)
    host.write(0, header + b"\x07" * 128 + b"\x09" * 128)
    host.write(0x1000 + ord("a"), b"\x40")
    host.write(0x1800 + ord("é") - 128, b"\xff")
    picture = host.show(cmd("SETFONT2", 3, 0, 0), cmd("TEXT", 0, 0, 3, 0, "aéa"))
    assert {x: level for x in range(40) if (level := picture.getpixel((x, 0))[0])} == {0: 0x40, 7: 0xFF, 16: 0x40}


def test_command_lists(booted):
    host = booted("bt817")
    label = cmd("TEXT", 1, 2, 16, 0, "listed") + cmd("NUMBER", 1, 2, 16, 0, *words_of(cmd("ENDLIST")))
    assert host.expand(cmd("NEWLIST", 0), label, cmd("ENDLIST"),
                       cmd("NEWLIST", 256), cmd("CALLLIST", 0), cmd("CALLLIST", 0), cmd("ENDLIST")) == []
    assert host.expand(cmd("CALLLIST", 256)) == host.expand(label) * 2
    host.push(cmd("NEWLIST", 0), cmd("CALLLIST", 0), cmd("ENDLIST"), cmd("CALLLIST", 0))
    assert host.faulted()


@pytest.mark.parametrize("start", [*(cmd("SPINNER", 240, 136, style, 0) for style in range(4)),
                                   cmd("SCREENSAVER") + dl("POINT_SIZE", 99) + dl("BEGIN", Primitive.POINTS) +
                                   dl("MACRO", 0) + dl("DISPLAY") + cmd("SWAP")], ids=range(5))
def test_spinners_and_the_screensaver_move_until_stopped(booted, start):
    host = booted("ft813")
    host.run(cmd("DLSTART"), dl("CLEAR", 1, 1, 1), start)
    first = wait_until(lambda: (picture := host.sim.frame()).getbbox() and picture, "the first picture")
    wait_until(lambda: host.sim.frame() != first, "a move")
    host.run(cmd("STOP"))
    last = host.sim.frame()
    host.wait_frames(10)
    assert host.sim.frame() == last


def test_the_logo_ends_with_both_pointers_at_zero(booted):
    host = booted("ft800")
    host.push(cmd("LOGO"))
    wait_until(lambda: host.read("CMD_READ", 8) == bytes(8), "the logo to end")
    assert host.sim.frame().getbbox()


def test_pixel_clock_and_scan_out_filter_of_the_bt817(booted):
    host = booted("bt817")
    assert host.run(cmd("PCLKFREQ", 9_100_000, -1), results=1) == [9_000_000]
    host.run(cmd("APILEVEL", 2), cmd("HSF", 240))
    picture = host.show(box(201, 11, 399, 19))
    assert (host.get("PCLK"), picture.size, picture.getbbox()) == (1, (240, 272), (100, 10, 201, 21))
