"""Random valid frames look the same through eved as on a bare chip, and eved knows what they cost."""
import importlib
import os
import struct
import subprocess
from contextlib import contextmanager
from random import Random

import numpy
import pytest
from PIL import Image

from support.costs import check_costs
from support.evesim import EVESIM
from support.rig import BLUE, BT817, Board, assert_same_picture
from support.valid_streams import ValidFrame
from support.vendor import VendorRig

ROUNDS = int(os.environ.get("EVED_ROUNDS", 25))
WIDE_PANEL = {"panel.hsize": 512, "panel.hcycle": 1000, "panel.vsize": 320, "panel.vcycle": 340, "panel.pclk": 8}


def set_up_rom_fonts(bare, is_ft800):
    """As the firmware does, and eved. The emulator starts with a guess at their filter."""
    def set_up(font):
        if not is_ft800:
            return [("CMD_ROMFONT", font, font)]
        size = struct.unpack("<2I", bare.rd(bare.rd32(0xFFFFC) + 148 * (font - 16) + 136, 8))
        return [("BITMAP_HANDLE", font), ("BITMAP_SIZE", 0, 0, 0, *size)]

    bare.run(("CMD_DLSTART",), *(step for font in range(16, 32) for step in set_up(font)), ("DISPLAY",))
    bare.swap()


@contextmanager
def bare_chip(rig):
    """Gives a function from a frame's commands to its picture."""
    def play(data):
        file, png = rig.directory / "frame.fifo", rig.directory / "frame.png"
        file.write_text(" ".join(f"{word:08x}" for word in numpy.frombuffer(data, "<u4")))
        subprocess.run([EVESIM, "play", file, "--chip", rig.board.chip, "--size", "480x272", "--png", png], check=True,
                       capture_output=True)
        return numpy.asarray(Image.open(png).convert("RGB"))

    def run_firmware(data):
        chip.run(("RAW", data))
        chip.wait(lambda: not chip.rd32("DLSWAP"))
        return numpy.asarray(chip.frame())

    if isinstance(rig, VendorRig):
        with importlib.import_module("oracle").Oracle(int(rig.board.chip[2:], 16)) as chip:
            chip.boot()
            set_up_rom_fonts(chip, rig.board.chip == "ft800")
            yield run_firmware
    else:
        yield play


@pytest.mark.parametrize("chip", ["ft800", "ft813", "bt815"])
def test_random_frames_alone_and_at_offsets(start_on_both, chip):
    rig = start_on_both(Board(chip, "vm800-43"), {**WIDE_PANEL, "touch.enabled": "no"})
    failures = []
    with bare_chip(rig) as picture_of:
        for seed in range(ROUNDS):
            random = Random(f"{chip} {seed}")
            frame = ValidFrame(random, chip).data
            expected = picture_of(frame)
            for x, y in [(0, 0), (random.randrange(32), random.randrange(48))]:
                client = rig.client(rect=(x, y, 480, 272))
                client.submit(frame)
                client.wait_shown()
                try:
                    assert_same_picture(rig.pixels()[y:y + 272, x:x + 480], expected)
                    check_costs(rig, client.status())
                except AssertionError as failure:
                    failures.append(f"seed {seed} at {x}, {y}: {failure}"[:200])
                client.configure(visible=False)
                client.close()
    assert not failures, "\n".join(failures)


@pytest.mark.parametrize("chip", ["ft800", "ft813", "bt815"])
def test_digits_look_the_same_when_they_go_as_a_number(start_on_both, chip):
    rig = start_on_both(Board(chip, "vm800-43"), {"touch.enabled": "no"})
    client = rig.client()
    frame = client.frame().fill(BLUE)
    for row, text in enumerate("1234 -123 2147483647 -2147483647 -2147483648 4294967295 0012 -000 12.5".split()):
        for x, options in [(5, 0), (230, "OPT_CENTER"), (470, "OPT_RIGHTX")]:
            frame.CMD_TEXT(x, 20 + 26 * row, 27, options, text)
    client.show(frame)
    with bare_chip(rig) as picture_of:
        assert_same_picture(rig.pixels(), picture_of(frame.data))
    check_costs(rig, client.status())


@pytest.mark.parametrize("chip", ["ft800", "ft813"])
def test_labels_that_are_placed_by_a_negative_number_are_counted_right(start_on_both, chip):
    rig = start_on_both(Board(chip, "vm800-43"), {"touch.enabled": "no"})
    client = rig.client()
    for frame, ft800_words in [(client.frame().CMD_BUTTON(-20, 50, 39, 30, 27, "OPT_FLAT", "mmmmmm"), 28),
                               (client.frame().CMD_KEYS(8, 90, 52, 4, 31, "OPT_CENTER", "abcde"), 97),
                               (client.frame().CMD_KEYS(125, 65, 70, 58, 31, "OPT_FLAT", "abcde"), 43),
                               (client.frame().CMD_TOGGLE(-24, 50, 51, 27, 0, 0, "off"), 56)]:
        client.show(frame)
        check_costs(rig, client.status())
        assert chip != "ft800" or client.status()["layers"][0]["list_words"] == ft800_words


@pytest.mark.parametrize("rotation", [0, 90])
def test_line_time_is_estimated_along_rows_and_columns(start, rotation):
    rig = start(BT817, {"panel.rotation": rotation, "touch.enabled": "no"})
    client = rig.client()
    for seed in range(2 * ROUNDS):
        client.submit(ValidFrame(Random(seed), "bt817", parts=6).data)
        client.wait_shown()
        check_costs(rig, client.status())
