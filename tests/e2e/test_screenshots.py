"""evectl screenshot, which draws on the host."""
import io
import os
import pty
import struct
import subprocess

import numpy
import pytest
from PIL import Image

from simulator.recordings import TOLERANCES, manifest
from support.flash import blob, flash_file
from support.pixels import Canvas
from support.rig import BLUE, BT815, BT817, EVECTL, FT800, FT813, RED, Board, assert_same_picture, picture
from support.scenes import noise
from support.vendor import VendorRig
from support.waiting import wait_until
from support.wire import ROM_READ, Refused


def screenshot(rig, *options):
    png = subprocess.run([EVECTL, "screenshot", *options, "-"], env=rig.env, stdout=subprocess.PIPE, check=True).stdout
    return numpy.asarray(Image.open(io.BytesIO(png)))


def share_within(tolerance, shot, expected):
    return (abs(shot.astype(int) - expected).max(axis=2) <= tolerance).mean()


@pytest.mark.parametrize("chip", ["ft800", "ft813", "bt815"])
def test_it_equals_the_vendors_recordings(start_on_both, shared, chip):
    size = {"hsize": 512, "hcycle": 600, "vsize": 320, "vcycle": 340} if chip == "ft800" else {
        "hsize": 800, "hcycle": 900, "vsize": 480, "vcycle": 540, "pclk": 3, "sysclk_mhz": 60}
    rig = start_on_both(Board(chip, "vm800-43"), {f"panel.{key}": value for key, value in size.items()})
    rows = [row for row in manifest(shared / "reference")
            if row["chip"] == chip and not row["scene"].startswith(("fault_", "setrotate_"))]
    failures = []
    for row in rows:
        scene = shared / "reference" / chip / row["scene"]
        recorded = numpy.asarray(Image.open(scene.with_suffix(".png")).convert("RGB"))
        height, width, _ = recorded.shape
        client = rig.client(rect=(0, 0, width, height))
        client.submit(b"".join(int(word, 16).to_bytes(4, "little") for line in scene.with_suffix(".fifo").open()
                               for word in line.split("#")[0].split()))
        client.wait_shown()
        shot = screenshot(rig)
        # evesim's ROM has glyphs of its own, so there the text is held against what it shows.
        if not isinstance(rig, VendorRig) and not numpy.array_equal(shot, rig.pixels()):
            failures.append(f"{scene.name} is not what evesim shows")
        tolerance, least = TOLERANCES[row["kind"]]
        share = share_within(tolerance, shot[:height, :width], recorded)
        print(f"{scene.name}: {share:.2%}")
        if share < least and (isinstance(rig, VendorRig) or row["rom"] != "glyphs"):
            failures.append(f"{scene.name}: only {share:.2%} agree")
        client.close()
    assert len(rows) > 30 and failures == []


@pytest.mark.parametrize("board, rotation", [(FT800, 180), (FT813, 90), (BT815, 270)], ids=str)
def test_pixels_widgets_and_rom_fonts_together_are_upright(start_on_both, board, rotation):
    rig = start_on_both(board, {"panel.rotation": rotation})
    below = rig.client(rect=(10, 20, 200, 150))
    Canvas(below, 200, 150).show(numpy.frombuffer(noise(200 * 150 * 3, 1), numpy.uint8).reshape(150, 200, 3))
    above = rig.client(rect=(40, 60, 220, 200), z=1)
    frame = above.frame().CMD_BUTTON(5, 5, 120, 40, 28, 0, "Shot").CMD_CLOCK(170, 60, 40, 0, 10, 8, 0, 0)
    for font in range(16, 32):
        frame.CMD_TEXT(font % 4 * 50, 60 + (font - 16) // 4 * 30, font, 0, "Ag")
    above.show(frame)

    def upright():
        return numpy.rot90(rig.pixels(), rotation // 90)

    # Of the pixels that the layers cover, so that a wrong font cannot hide in an empty screen.
    tolerance, least = (24, 0.998) if isinstance(rig, VendorRig) else (0, 1)
    wait_until(lambda: share_within(tolerance, screenshot(rig)[:260, :260], upright()[:260, :260]) >= least,
               "the picture to come to rest")
    assert len(numpy.unique(upright().reshape(-1, 3), axis=0)) > 1000


def test_a_bitmap_in_flash_is_in_it(start, directory):
    # An ASTC block of one colour, which has 16 bits for each channel.
    block = bytes.fromhex("fcfdffffffffffff" "ffff" "0000" "0000" "ffff")
    rig = start(BT817, sim_arguments=["--flash", flash_file(directory / "flash", {0: blob(), 8192: block * 64})])
    client = rig.client()
    client.show(client.frame().fill(BLUE).CMD_SETBITMAP(0x800000 | 8192 // 32, 0x93b0, 32, 32)
                .COLOR_RGB(255, 255, 255).BEGIN("BITMAPS").VERTEX2II(8, 4, 0, 0))
    assert_same_picture(screenshot(rig), picture((800, 480), (0, 0, 800, 480, BLUE), (8, 4, 32, 32, RED)))


def test_only_the_chips_own_snapshot_reads_the_picture_over_the_bus(rig):
    client = rig.client()
    client.show(client.frame().fill(BLUE).box(10, 30, 20, 4, RED))
    costs = []
    for options in [], ["--from-chip"]:
        before = rig.sim.counters()["bytes"]
        assert_same_picture(screenshot(rig, *options), rig.pixels())
        costs.append(rig.sim.counters()["bytes"] - before)
    assert costs[0] < 20_000 and costs[1] > 800 * 480


def test_standard_output_must_take_a_png(rig):
    master, terminal = pty.openpty()
    with open("/dev/full", "wb") as full:
        for output, message in (terminal, "not for a terminal"), (full, "No space left"):
            result = subprocess.run([EVECTL, "screenshot", "-"], env=rig.env, stdout=output, stderr=subprocess.PIPE,
                                    text=True)
            assert result.returncode == 1 and message in result.stderr
    os.close(master)
    os.close(terminal)


@pytest.mark.parametrize("address", [0, 0x2ffc04, 0x302000, 0xfffffc00])
def test_only_pages_of_the_rom_can_be_read(rig, address):
    client = rig.client()
    with pytest.raises(Refused, match="not the start of a page") as refusal:
        client.request(ROM_READ, struct.pack("<I", address))
    assert refusal.value.error == "invalid"
    assert len(client.request(ROM_READ, struct.pack("<I", 0x2ffc00))) == 1024
