"""Writes starting inputs for the fuzz targets. Usage: python3 -m fuzz.seeds DIRECTORY"""
import io
import struct
import sys
import zlib
from pathlib import Path
from random import Random

from PIL import Image

from support.commands import Stream
from support.hostile import random_command
from support.scenes import extended_font


def image(mode, kind, **options):
    file = io.BytesIO()
    Image.radial_gradient("L").resize((48, 40)).convert(mode).save(file, kind, **options)
    return Stream().CMD_LOADIMAGE(0, 0, file.getvalue()).BEGIN("BITMAPS").VERTEX2F(0, 0)


def batches():
    yield from (image("RGB", "JPEG"), image("L", "JPEG", progressive=True), image("P", "PNG"), image("RGBA", "PNG"))
    yield Stream().CMD_INFLATE(0, zlib.compress(b"text\0" * 9)).CMD_TEXT(0, 0, 26, "OPT_FORMAT", "%5s %*x", 0, 3, 4)
    yield Stream().CMD_MEMWRITE(0, extended_font("é")[0]).CMD_SETFONT2(1, 0, 0).CMD_BUTTON(0, 0, 50, 20, 1, 0, "aé b")
    yield Stream().CMD_NEWLIST(64).CMD_DIAL(9, 9, 9, 0, 9).CMD_ENDLIST().CMD_CALLLIST(64).CMD_SPINNER(9, 9, 1, 1)
    yield Stream().CMD_KEYS(0, 0, 50, 20, 26, 0, "ab").CMD_MEMCPY(0, 0x300000, 256).CMD_DLSTART().CMD_APPEND(0, 256)
    yield Stream().CALL(3).MACRO(0).DISPLAY().CMD_SKETCH(0, 0, 99, 99, 0, "L1").RETURN()
    for seed in range(300):
        random = Random(seed)
        yield random_command(random, random_command(random, Stream()))


def message(kind, payload=b"", serial=1):
    return struct.pack("<III", len(payload), kind, serial) + payload


def words(*values):
    return struct.pack(f"<{len(values)}I", *values)


def other_requests(number):
    """For pixels, sound, pins, flash, keys and switching."""
    return [
        message(7, words(200, 150, 800, 1 + number % 3)) + message(8) + message(8, words(1, 2, 90, 70), 1601),
        message(9, words(60, 80, 5) + b"sine") + message(11, words(3)),
        message(10, words(1, number % 3, 8000, 90) + bytes(40)) + message(10, words(2, 0, 0, 0) + b"end"),
        message(12, words(2)) + message(12, words(3, 1)),
        message(13) + message(14, words(4000, 200)) + message(15, words(8190, 0) + b"bytes"),
        message(19, words(1)) + b"".join(message(23, words(verb) + b"name") for verb in (1, 0, 3, 2)),
    ][number % 6]


for number, batch in enumerate(batches()):
    data = batch.end().data
    session = (message(1, b"EVED\1\0\0\0name") + message(2, struct.pack("<8i", 15, 1, 2, 300, 200, 5, 1, 2))
               + message(3, data) + message(4) + message(5) + other_requests(number))
    for target, content in [("commands", bytes([number % 256, 20, 30, 0]) + data), ("wire", session)]:
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"seed-{number}").write_bytes(content)
