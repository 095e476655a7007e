"""The BT81x's flash."""
import struct
import zlib

import pytest

from simulator.eve import Format, Opt, Primitive, cmd, dl, words_of
from simulator.host import broken_rules

DRIVER = bytes.fromhex("70dffb92").ljust(4096, b"\0")
DETACHED, BASIC, FULL = 1, 2, 3


@pytest.fixture
def with_flash(booted, directory):
    def start(contents=b""):
        (directory / "flash").write_bytes(contents)
        return booted("bt817", "--flash", directory / "flash", "--flash-size", 2)
    return start


def test_states(with_flash):
    host = with_flash()
    assert (host.get("FLASH_STATUS"), host.get("FLASH_SIZE")) == (BASIC, 2)
    assert host.run(cmd("FLASHFAST"), results=1) == [0xE002]
    assert host.run(cmd("FLASHWRITE", 0, 4096, DRIVER), cmd("FLASHFAST"), results=1) == [0]
    assert host.get("FLASH_STATUS") == FULL
    assert host.run(cmd("FLASHDETACH"), cmd("FLASHFAST"), results=1) == [0xE001]
    host.run(cmd("FLASHERASE"))
    assert (host.get("FLASH_STATUS"), broken_rules(host)) == (DETACHED, ["flash"])
    host.run(cmd("FLASHATTACH"))
    assert host.get("FLASH_STATUS") == BASIC


def test_a_board_without_flash(booted):
    host = booted("bt815")
    assert host.run(cmd("FLASHATTACH"), cmd("FLASHFAST"), results=1) == [0xE001]
    assert (host.get("FLASH_STATUS"), host.get("FLASH_SIZE")) == (DETACHED, 0)


def test_writes_only_clear_bits_and_reach_the_file(with_flash, directory):
    host = with_flash(b"\x0f" * 12288)
    host.write(0, b"\x3c" * 4096)
    host.run(cmd("FLASHWRITE", 0, 256, b"\xf1" * 256), cmd("FLASHUPDATE", 4096, 0, 4096),
             cmd("FLASHPROGRAM", 8192, 0, 4096), cmd("FLASHREAD", 0x10000, 0, 16384))
    expected = b"\x01" * 256 + b"\x0f" * 3840 + b"\x3c" * 4096 + b"\x0c" * 4096 + b"\xff" * 4096
    assert host.read(0x10000, 16384) == (directory / "flash").read_bytes()[:16384] == expected
    host.run(cmd("FLASHERASE"))
    assert (directory / "flash").read_bytes() == b"\xff" * (2 << 20)


@pytest.mark.parametrize("command", [
    cmd("FLASHWRITE", 128, 256), cmd("FLASHUPDATE", 0, 0, 2048), cmd("FLASHUPDATE", 0, 2, 4096),
    cmd("FLASHREAD", 0, 32, 4), cmd("FLASHSOURCE", 32), cmd("APPENDF", 4, 4)], ids=range(6))
def test_a_misaligned_command_faults(with_flash, command):
    host = with_flash()
    host.push(command)
    assert (host.faulted(), broken_rules(host)) == (True, ["flash"])
    assert host.read(0x309800, 24) == b"ERROR: illegal alignment"


def test_raw_access(with_flash):
    host = with_flash(b"abcd")

    def exchange(sent, count=0):
        host.run(cmd("FLASHSPITX", len(sent), sent), cmd("FLASHSPIRX", 0, count), cmd("FLASHSPIDESEL"))
        return host.read(0, count)

    host.run(cmd("FLASHDETACH"))
    assert exchange(b"\x9f", 3)[2] == 21
    exchange(b"\x20\0\0\0")
    assert exchange(b"\x03\0\0\x01", 3) == b"bcd"
    for instruction in b"\x06", b"\x20\0\0\0", b"\x06", b"\x02\0\0\x02x":
        exchange(instruction)
    assert exchange(b"\x03\0\0\x01", 3) == b"\xffx\xff"


def test_bitmaps_are_drawn_from_flash_at_full_speed_only(with_flash):
    green_block = bytes.fromhex("fcfdffffffffffff") + struct.pack("<4H", 0, 0xFFFF, 0, 0xFFFF)
    host = with_flash(DRIVER + green_block)
    drawing = (cmd("SETBITMAP", 0x800000 + 4096 // 32, Format.ASTC_8x8, 8, 8), dl("BEGIN", Primitive.BITMAPS),
               dl("VERTEX2II"))
    assert (host.show(*drawing).getpixel((7, 7)) != (0, 255, 0), broken_rules(host)) == (True, ["flash"])
    assert host.show(cmd("FLASHFAST"), *drawing).getpixel((7, 7)) == (0, 255, 0)


def test_clearing_the_cache_needs_an_empty_list(with_flash):
    host = with_flash()
    host.run(cmd("DLSTART"), cmd("CLEARCACHE"))
    host.push(dl("NOP"), cmd("CLEARCACHE"))
    assert (host.faulted(), host.get("PCLK")) == (True, 0)


def test_flash_as_a_source_of_streams_and_words(with_flash):
    host = with_flash(dl("TAG", 5).ljust(64, b"\0") + zlib.compress(b"from flash"))
    assert host.expand(cmd("APPENDF", 0, 4)) == words_of(dl("TAG", 5))
    host.run(cmd("FLASHSOURCE", 64), cmd("INFLATE2", 0, Opt.FLASH))
    assert host.read(0, 10) == b"from flash"


@pytest.mark.parametrize("loop, frames", [(0, [1, 2, None]), (1, [1, 2, 1]), (2, [1, 2, 2])])
@pytest.mark.parametrize("start", ["ANIMSTART", "ANIMSTARTRAM"])
def test_animations(with_flash, start, loop, frames):
    animation = struct.pack("<6I", 0xAAAA0100, 2, 4, 24, 4, 28) + dl("TAG", 1) + dl("TAG", 2)
    host = with_flash(animation if start == "ANIMSTART" else b"")
    host.write(0, animation if start == "ANIMSTARTRAM" else bytes(4))
    host.run(cmd(start, 3, 0, loop), cmd("ANIMXY", 3, 10, 20))
    assert host.get("ANIM_ACTIVE") == 8
    for frame in frames:
        words = set(host.expand(cmd("ANIMDRAW", -1)))
        assert words > set(words_of(dl("TAG", frame) + dl("VERTEX_TRANSLATE_Y", 320))) if frame else not words
    host.run(cmd("ANIMSTOP", 3))
    assert host.get("ANIM_ACTIVE") == 0
