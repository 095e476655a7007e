"""Holds evesim to what the vendor's emulator did with the same input."""
import csv
import struct

import numpy
import pytest

from simulator.eve import REGISTERS, Irq
from simulator.recordings import TOLERANCES, manifest, replay

CHIPS = ["ft800", "ft813", "bt815"]

# Where the emulator's reset values are not the datasheets'.
DATASHEET_VALUES = {"GPIO_DIR": 0x80, "GPIOX_DIR": 0x8000, "SNAPFORMAT": 0x20, "TOUCH_CONFIG": 0x381,
                    "TOUCH_DIRECT_XY": 0x80000000}


def table(shared, chip, name):
    with open(shared / "reference" / chip / name) as rows:
        return list(csv.DictReader(rows, delimiter="\t"))


def disagreements(played):
    report = played.report
    end = played.expected("end") or [["drained"]]
    checks = {
        # Equal lists also mean equal lengths, context levels, scratch handles and text positions.
        "list": (report["list"], played.recorded_list),
        "results": (report["results"], {index: int(word, 16) for index, word in played.expected("result")}),
        "memory": (report["memory"], [data for _, data in played.expected("memory")]),
        "tags": (report["tags"], [int(tag) for *_, tag in played.expected("tag")]),
        "touches": (report["touches"], [{"tag": int(tag), "tracker": int(tracker, 16)}
                                        for *_, tag, tracker in played.expected("touch")]),
        "end": ([[report["end"]]], end),
        "exit status": (played.status, int(end == [["fault"]])),
        "error text": ([text.split()] if (text := report.get("error_text")) else [], played.expected("error_text")),
        "breaches": (report["breaches"], []),
    }
    yield from (f"{played.name}: {what}" for what, (got, recorded) in checks.items() if got != recorded)
    tolerance, share = TOLERANCES[played.kind]
    if played.rom != "glyphs" and played.share_within(tolerance) < share:
        yield f"{played.name}: {played.share_within(tolerance):.2%} of pixels within {tolerance}"


@pytest.mark.parametrize("kind", TOLERANCES)
@pytest.mark.parametrize("chip", CHIPS)
def test_streams_give_what_was_recorded(shared, directory, chip, kind):
    rows = [row for row in manifest(shared / "reference") if (row["chip"], row["kind"]) == (chip, kind)]
    assert rows
    assert [problem for row in rows for problem in disagreements(replay(shared / "reference", row, directory))] == []


def ink_box(pixels):
    rows, columns = numpy.nonzero(abs(pixels - pixels[0, 0]).max(axis=2) > 60)
    return [columns.min(), rows.min(), columns.max(), rows.max()]


@pytest.mark.parametrize("chip", CHIPS)
def test_rom_text_has_its_ink_where_the_chip_does(shared, directory, chip):
    row = next(row for row in manifest(shared / "reference") if (row["chip"], row["scene"]) == (chip, "rom_text"))
    played = replay(shared / "reference", row, directory)
    for font in range(16):
        cell = numpy.s_[font // 4 * 68:font // 4 * 68 + 68, font % 4 * 120:font % 4 * 120 + 120]
        assert ink_box(played.frame[cell]) == pytest.approx(ink_box(played.recorded_frame[cell]), abs=2), font + 16


@pytest.mark.parametrize("chip", CHIPS)
def test_rom_font_metrics(cold, shared, chip):
    host = cold(chip).wake()
    fonts = table(shared, chip, "rom_fonts.tsv")
    assert host.get(0xFFFFC if host.ft80x else 0x2FFFFC) == int(fonts[0]["metrics_address"], 16)
    for font in fonts:
        recorded = [*map(int, font["advances"].split(",")), *(int(font[key]) for key in ("format", "stride", "width",
                                                                                         "height")),
                    int(font["glyph_address"], 16)]
        assert list(struct.unpack("<128B5I", host.read(int(font["metrics_address"], 16), 148))) == recorded


@pytest.mark.parametrize("chip", CHIPS)
def test_registers_after_boot(cold, shared, chip):
    host = cold(chip).wake()
    recorded = {row["name"].removeprefix("REG_"): row["value"] for row in table(shared, chip, "registers.tsv")}
    expected = {name: DATASHEET_VALUES.get(name, int(value, 16)) for name, value in recorded.items()
                if name in REGISTERS and value != "varies"}
    assert len(expected) > 50
    values = {name: host.sim.register(name) for name in expected}
    values["INT_FLAGS"] &= ~Irq.CONVCOMPLETE  # the emulator never raises it
    assert values == expected
