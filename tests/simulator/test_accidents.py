"""Injected failures, and the firmware's own misbehaviour."""
import errno
import io
import random
import zlib

import pytest
from PIL import Image

from simulator.eve import COMMANDS, Format, Opt, Primitive, cmd, dl, frame, words_of
from simulator.host import RST_PULSE, broken_rules
from support.waiting import wait_until

RED = (255, 0, 0)


def encoded(kind):
    file = io.BytesIO()
    Image.effect_mandelbrot((32, 24), (-2, -1, 1, 1), 20).convert("RGB").save(file, kind)
    return file.getvalue()


def stuck(host):
    host.push(frame())
    return host.space() != 4092


@pytest.mark.parametrize("chip", ["ft800", "ft813", "bt817"])
def test_a_fault_needs_both_the_reset_and_the_pointers(booted, chip):
    host = booted(chip)
    picture = host.show(background=RED)
    host.sim.inject("fault")
    assert (host.faulted(), host.sim.state()["faults"]) == (True, 1)
    assert host.ft80x or host.get("CMDB_SPACE") & 3 == 3
    host.set(CPURESET=1)
    host.set(CPURESET=0)
    assert host.faulted()
    host.set(CMD_READ=0, CMD_WRITE=0)
    assert stuck(host)
    host.recover()
    assert host.sim.frame() == picture
    assert host.show().getpixel((0, 0)) == (0, 0, 0)


def test_a_coprocessor_reset_loses_its_state_and_the_patch_pointer(booted):
    host = booted("bt815")
    bar = cmd("PROGRESS", 0, 0, 50, 10, Opt.FLAT, 1, 2)
    default, pointer = host.expand(bar), host.read("COPRO_PATCH_PTR", 2)
    assert host.expand(cmd("BGCOLOR", 0x123456), bar) != default
    host.recover()
    assert host.expand(bar) == default
    assert host.read("COPRO_PATCH_PTR", 2) != pointer


def test_a_fault_can_wait_for_a_word(booted):
    host = booted("ft813")
    poison = dl("COLOR_RGB", 1, 2, 3)
    host.sim.inject("fault", word=words_of(poison)[0], times=2)
    for _ in range(2):
        host.show(dl("COLOR_RGB", 1, 2, 4))
        host.push(frame(poison))
        wait_until(host.faulted, "the fault")
        host.recover()
    host.show(poison)
    assert host.sim.state()["faults"] == 2


@pytest.mark.parametrize("kind, outlasts_reset", [("hang", False), ("lockup", True)])
def test_hangs(booted, kind, outlasts_reset):
    host = booted("ft813")
    host.sim.inject(kind)
    assert stuck(host) and not host.faulted()
    host.set(CMD_WRITE=400)
    host.recover()
    assert stuck(host) == outlasts_reset
    host.command(RST_PULSE)
    assert not stuck(host.boot())


def test_after_a_brown_out_nothing_is_the_hosts_fault_until_it_resets(booted):
    host = booted("ft813")
    host.sim.inject("brownout")
    assert (host.get("ID"), host.sim.frame(), broken_rules(host)) == (0, None, [])
    host.command(RST_PULSE)
    host.get("ID")
    assert broken_rules(host) == ["not-awake"]


def test_a_late_and_an_unplugged_chip(cold):
    host = cold("ft813", "--unplugged")
    assert host.get("ID") == 0xFFFFFFFF
    host.sim.inject("plug")
    assert host.boot().show(background=RED).getpixel((0, 0)) == RED
    host.sim.inject("unplug", reads=0)
    assert (host.get("ID"), host.sim.frame()) == (0, None)


def test_bus_errors(booted):
    host = booted("ft813")
    host.sim.inject("bus_error", calls=2, errno=errno.ETIMEDOUT)
    for _ in range(2):
        with pytest.raises(TimeoutError):
            host.write(0, b"lost")
    assert host.read(0, 4) == bytes(4)


def test_bit_errors(booted):
    host = booted("ft813")

    def wrong_bits(data):
        return int.from_bytes(data, "little").bit_count()

    host.sim.inject("bit_errors", bytes=3, reads=False)
    assert wrong_bits(host.read(0, 100)) == 0
    host.write(0, bytes(100))
    assert wrong_bits(host.sim.memory(0, 100)) == 3
    host.sim.inject("bit_errors", rate=0.001, above_hz=20_000_000)
    assert wrong_bits(host.read(1000, 50000)) == 0
    host.hz = 25_000_000
    assert 300 < wrong_bits(host.read(1000, 50000)) < 500


def test_a_flip_in_memory_shows_on_the_panel(booted):
    host = booted("ft813")
    host.show(dl("BITMAP_LAYOUT", Format.L8, 8, 1), dl("BITMAP_SIZE", 0, 0, 0, 8, 1), dl("BEGIN", Primitive.BITMAPS),
              dl("VERTEX2II"))
    assert host.sim.inject("flip_memory", address=5, bit=7) == {"address": 5, "bit": 7}
    assert (host.sim.frame().getbbox(), host.read(4, 3)) == ((5, 0, 6, 1), b"\0\x80\0")


def test_seeded_flips_stay_in_their_range_and_can_be_repeated(booted):
    host = booted("ft800")
    flips = [host.sim.inject("flip_memory", address=100, size=900, seed=seed) for seed in range(20)]
    assert len({flip["address"] for flip in flips}) > 15 and all(100 <= flip["address"] < 1000 for flip in flips)
    assert int.from_bytes(host.read(0, 2000), "little") == sum(1 << 8 * flip["address"] + flip["bit"] for flip in flips)
    assert [host.sim.inject("flip_memory", address=100, size=900, seed=seed) for seed in range(20)] == flips
    assert host.read(0, 2000) == bytes(2000)
    assert max(host.sim.inject("flip_memory", seed=seed)["address"] for seed in range(20)) > 128 * 1024


def test_a_flip_in_a_register_takes_effect_and_is_not_the_hosts_fault(booted):
    host = booted("ft813")
    host.sim.inject("flip_register", name="HSIZE", bit=10)
    assert (host.get("HSIZE"), host.show().size, broken_rules(host)) == (1504, (1504, 272), [])
    host.sim.inject("flip_register", name="PWM_DUTY", bit=7)
    assert host.sim.state()["backlight"] == 0


@pytest.mark.parametrize("chip", ["ft800", "bt817"])
def test_seeded_flips_reach_most_registers_and_a_reset_mends_them(booted, chip):
    host = booted(chip)
    assert len({host.sim.inject("flip_register", seed=seed)["name"] for seed in range(300)}) > 50
    host.pulse_power_down_pin()
    assert host.boot().show(background=RED).getpixel((0, 0)) == RED


def test_a_flip_in_the_list_on_the_panel_lasts_until_the_next_swap(booted):
    host = booted("ft813")
    host.show(background=RED)
    index = host.sim.display_list().index(words_of(dl("CLEAR_COLOR_RGB", *RED))[0])
    host.sim.inject("flip_list", index=index, bit=7)
    assert host.sim.frame().getpixel((0, 0)) == (255, 0, 128)
    assert host.show(background=RED).getpixel((0, 0)) == RED


@pytest.mark.parametrize("command, report", [
    (cmd("TEXT", 0, 0, 26, Opt.FLAT, "x"), "illegal option in cmd_text()"),
    (cmd("SLIDER", 0, 0, 0, 9, 0, 1, 2), "invalid size in cmd_slider()"),
    (cmd("DIAL", 0, 0, -1, 0, 0), "invalid size in cmd_dial()"),
    (cmd("SETBASE", 1), "invalid base in cmd_setbase()"),
    (cmd("TEXT", 0, 0, 26, Opt.FORMAT, "%ld", 1), "invalid format character in cmd_text()")], ids=range(5))
def test_a_bt81x_faults_on_bad_arguments(booted, command, report):
    host = booted("bt815")
    host.push(command)
    assert (host.faulted(), host.read(0x309800, 128).rstrip(b"\0").decode()) == (True, f"ERROR: {report}")


@pytest.mark.parametrize("chip", ["ft800", "ft813"])
def test_an_unknown_opcode_hangs_the_older_chips(booted, chip):
    host = booted(chip)
    host.push(cmd("WAIT", 0))
    assert (stuck(host), host.faulted(), broken_rules(host)) == (True, False, ["unknown-command"])


@pytest.mark.parametrize("truncated", [cmd("INFLATE", 0, zlib.compress(bytes(999), 0)[:100]),
                                       cmd("LOADIMAGE", 0, 0, encoded("JPEG")[:-40]),
                                       cmd("MEMWRITE", 0, 999, bytes(8))], ids=["zlib", "jpeg", "memwrite"])
def test_a_truncated_stream_swallows_the_commands_after_it(booted, truncated):
    host = booted("ft813")
    assert host.show(truncated, background=RED).getpixel((0, 0)) != RED
    assert (host.space(), host.sim.state()["mid_command"]) == (4092, True)


@pytest.mark.parametrize("chip, swallows", [("ft800", True), ("ft813", False)])
def test_an_empty_stored_block_derails_an_ft80x(booted, chip, swallows):
    host = booted(chip)
    packer = zlib.compressobj()
    host.run(cmd("INFLATE", 0, packer.compress(b"some text") + packer.flush(zlib.Z_SYNC_FLUSH) + packer.flush()))
    assert (host.read(0, 9), host.sim.state()["mid_command"]) == (b"some text", swallows)


def test_the_high_bits_of_a_bitmaps_size_outlast_a_reset(booted):
    host = booted("ft813")
    host.show(dl("BITMAP_SIZE_H", 1, 0))
    host.command(RST_PULSE)
    host.boot().write(0, b"\xff")
    dot = host.show(dl("BITMAP_LAYOUT", Format.L8, 1, 1), dl("BITMAP_SIZE", 0, 1, 1, 1, 1),
                    dl("BEGIN", Primitive.BITMAPS), dl("VERTEX2II"))
    assert dot.getbbox() == (0, 0, 480, 1)


def test_a_wrong_checksum_is_not_noticed(booted):
    host = booted("ft813")
    assert host.run(cmd("INFLATE", 3, zlib.compress(b"text")[:-4] + bytes(4)), cmd("GETPTR"), results=1) == [7]


@pytest.mark.parametrize("kind, survives", [("JPEG", True), ("PNG", False)])
def test_png_decoding_overwrites_the_top_of_ram_g(booted, kind, survives):
    host = booted("ft813")
    host.write(0xF57FC, b"low high")
    host.run(cmd("LOADIMAGE", 0, 0, encoded(kind)))
    assert (host.read(0xF57FC, 4), host.read(0xF5800, 4) == b"high") == (b"low ", survives)


@pytest.mark.parametrize("chip", ["ft801", "ft813", "bt817"])
def test_random_commands_never_take_evesim_down(booted, directory, chip):
    host = booted(chip, "--refresh", 2000, *(["--flash", directory / "flash"] if chip == "bt817" else []))
    rng = random.Random(chip)

    def value():
        return rng.choice([0, 1, rng.randrange(40), rng.randrange(600), -rng.randrange(600), rng.getrandbits(32)])

    for name in [*COMMANDS] * 3:
        if not host.sim.state()["display_on"] or (not host.ft80x and host.sim.register("SPI_WIDTH")):
            host.pulse_power_down_pin()
            host.boot()
        host.recover()
        arguments = [value() for text in COMMANDS[name]["arguments"].split() if text[0] in "ui"]
        words = [dl(rng.choice(["BEGIN", "VERTEX2F", "BITMAP_LAYOUT", "BITMAP_SIZE", "BITMAP_TRANSFORM_A", "CELL"]),
                    *(value() for _ in range(5))) for _ in range(12)]
        host.push(frame(cmd(name, *arguments, rng.randbytes(rng.randrange(9)) + b"\0"), *words))
        host.sim.frame()
    host.pulse_power_down_pin()
    host.sim.breaches(clear=True)
    assert host.boot().show(background=RED).getpixel((0, 0)) == RED
