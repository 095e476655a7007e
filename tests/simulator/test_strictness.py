"""Each rule is reported when broken, and not when only just kept."""
import zlib

import pytest

from simulator.eve import Filter, Format, Primitive, box, cmd, dl, frame
from simulator.host import (ACTIVE, CLKEXT, CLKINT, CLKSEL, I2C, RST_PULSE, SLEEP, STANDBY, WVGA, Host, broken_rules,
                            datasheet_delay)
from support.evesim import Evesim
from support.waiting import wait_until

SAVE, RESTORE, NOP = dl("SAVE_CONTEXT"), dl("RESTORE_CONTEXT"), dl("NOP")


def test_a_breach_fails_the_test_that_caused_it(directory):
    with pytest.raises(AssertionError, match="not-awake: a read at 0x302000 in the sleep state"):
        with Evesim(directory, "ft813") as sim:
            Host(sim).get("ID")


def test_spi_clock_limits(cold):
    host = cold("ft813")
    host.hz = 11_000_000
    host.command(CLKEXT)
    assert broken_rules(host) == []
    host.hz = 11_000_001
    host.command(ACTIVE)
    assert broken_rules(host) == ["bus-clock"]
    host.hz = 1_000_000
    host.wake()
    host.hz = 30_000_000
    assert (host.get("ID"), broken_rules(host)) == (0x7C, [])
    host.hz = 30_000_001
    host.get("ID")
    assert broken_rules(host) == ["bus-clock"]


@pytest.mark.parametrize("chip", ["ft800", "bt817"])
def test_only_id_and_cpureset_may_be_read_during_boot(cold, chip):
    host = cold(chip, "--boot-ms", 60000)
    host.command(ACTIVE)
    assert [host.get(0x102400), host.get(0x302000), broken_rules(host)] == [0, 0, []]
    host.get("FRAMES")
    assert broken_rules(host) == ["booting"]
    host.set(PWM_DUTY=0)
    assert (broken_rules(host), host.sim.register("PWM_DUTY")) == (["booting"], 128)


@pytest.mark.parametrize("state, rules", [(SLEEP, ["too-soon"]), (STANDBY, [])])
def test_access_while_asleep_and_right_after(cold, state, rules):
    host = cold("ft813").wake()
    host.command(state)
    assert (host.get("ID"), broken_rules(host)) == (0, ["not-awake"])
    host.call(host.commanding(ACTIVE), host.reading("ID"))
    assert broken_rules(host) == rules
    datasheet_delay(20)
    assert (host.get("ID"), broken_rules(host)) == (0x7C, [])


@pytest.mark.parametrize("chip, address, size, writes", [
    ("ft800", 0x40000, 4, False), ("ft800", 0x3FFFE, 4, True), ("ft800", 0x300000, 4, True),
    ("bt880", 0x40000, 1, True), ("ft813", 0x100000, 4, False), ("ft813", 0x3020A0, 4, False),
    ("ft813", 0x3020A0, 4, True), ("ft813", 0x2FFFFC, 4, True), ("ft813", 0x302000, 4, True),
    ("ft813", 0x30257C, 4, True), ("bt817", 0x302180, 4, True)])
def test_reserved_and_read_only_addresses(cold, chip, address, size, writes):
    host = cold(chip).wake()
    host.write(address, bytes(size)) if writes else host.read(address, size)
    assert broken_rules(host) == ["reserved-address"]


def test_a_read_that_runs_off_ram_g_does_not_reach_the_rom(booted):
    host, to_rom = booted("ft813"), 0x201EE0 - 0xFFFFC
    font_metrics = host.read(0x201EE0, 148)
    host.write(0xFFFFC, b"last")
    assert any(font_metrics) and broken_rules(host) == []
    checksum, = host.run(cmd("MEMCRC", 0xFFFFC, to_rom + 148), results=1)
    assert checksum == zlib.crc32(b"last".ljust(to_rom + 148, b"\0")) and broken_rules(host) == ["reserved-address"]


def test_commands_may_not_leave_ram_g_either(booted):
    host = booted("ft813")
    host.run(cmd("MEMZERO", 0xFFFF0, 16))
    assert broken_rules(host) == []
    host.run(cmd("MEMZERO", 0xFFFF0, 17))
    assert broken_rules(host) == ["reserved-address"]


@pytest.mark.parametrize("overrun, rule", [
    (lambda host: host.write("CMDB_WRITE", NOP), "fifo-overrun"),
    (lambda host: host.write(host.ram_cmd + 4092, NOP * 2), "fifo-overrun"),
    (lambda host: host.set(CMD_WRITE=8), "fifo-overrun"),
    (lambda host: host.write(host.ram_cmd + 4092, NOP), None)])
def test_fifo_overrun(booted, overrun, rule):
    host = booted("ft813")
    host.sim.inject("hang")
    host.write("CMDB_WRITE", NOP * 1023)
    assert (host.get("CMDB_SPACE"), broken_rules(host)) == (0, [])
    overrun(host)
    assert broken_rules(host) == ([rule] if rule else [])


@pytest.mark.parametrize("upsets", [["fault"], ["fault", "hang"], ["fault", "lockup"]])
def test_room_that_a_fault_took_away_is_no_overrun(booted, upsets):
    host = booted("ft813")
    host.run(NOP * 512)
    room = host.get("CMDB_SPACE")
    for upset in upsets:
        host.sim.inject(upset)
    host.write("CMDB_WRITE", NOP * (room // 4))
    assert broken_rules(host) == []


@pytest.mark.parametrize("misuse", [lambda host: host.write("CMDB_WRITE", b"ab"), lambda host: host.set(CMD_WRITE=2),
                                    lambda host: host.set(CMD_READ=8)])
def test_fifo_pointers(booted, misuse):
    host = booted("ft813")
    misuse(host)
    assert broken_rules(host) == ["fifo"]


@pytest.mark.parametrize("chip, words, rules", [
    ("ft813", SAVE * 4 + RESTORE * 5, []),
    ("ft813", SAVE * 5, ["display-list"]),
    ("ft813", SAVE * 4 + cmd("TEXT", 0, 0, 26, 0, "x"), ["display-list"]),
    ("ft813", dl("RETURN"), ["display-list"]),
    ("ft813", dl("JUMP", 2), ["display-list", "line-time"]),
    ("ft800", NOP, ["display-list"])])
def test_display_list_rules(booted, chip, words, rules):
    host = booted(chip)
    host.show(words)
    assert broken_rules(host) == rules


def test_append_past_the_end_overwrites_registers(booted):
    host = booted("ft813")
    host.write(0, NOP * 2048 + bytes(12) + (1234).to_bytes(4, "little"))
    host.run(cmd("DLSTART"), cmd("APPEND", 0, 8192))
    assert (host.get("CMD_DL"), broken_rules(host)) == (0, [])
    host.run(cmd("DLSTART"), cmd("APPEND", 0, 8208))
    assert ("append" in broken_rules(host), host.get("FREQUENCY"), host.faulted()) == (True, 1234, False)


def test_append_past_the_end_faults_a_bt81x(booted):
    host = booted("bt815")
    host.push(cmd("DLSTART"), NOP, cmd("APPEND", 0, 8192))
    assert (broken_rules(host), host.faulted()) == (["append"], True)
    assert host.read(0x309800, 128).rstrip(b"\0") == b"ERROR: display list overflow in cmd_append()"


def test_ram_dl_during_a_pending_swap(booted):
    host = booted("ft813")
    host.write("CMDB_WRITE", frame() + frame())
    wait_until(lambda: host.sim.state()["swaps"] == 3, "both swaps")
    assert broken_rules(host) == []
    host.call(host.writing("DLSWAP", 2), host.writing(host.ram_dl, NOP))
    assert broken_rules(host) == ["pending-swap"]
    host.run(frame(), NOP)
    assert broken_rules(host) == ["pending-swap"]


@pytest.mark.parametrize("chip, parameter, mhz", [
    ("bt817", 0x46, 72), ("bt817", 0x86, 72), ("bt817", 0x02, 24), ("ft813", 0x44, 48), ("ft813", 0, 60),
    ("ft813", 0x46, None), ("bt817", 0x47, None), ("bt817", 0x05, None), ("bt817", 0x01, None)])
def test_system_pll(cold, chip, parameter, mhz):
    host = cold(chip)
    host.call(host.commanding(CLKSEL, parameter))
    assert (broken_rules(host), host.sim.state()["system_hz"]) == (([], mhz * 1e6) if mhz else (["clock"], 60e6))


def test_host_commands_that_the_chip_ignores(cold):
    host = cold("bt817").wake()
    host.call(host.commanding(CLKSEL, 0x46))
    assert (broken_rules(host), host.sim.state()["system_hz"]) == (["clock"], 60e6)
    host.command(CLKINT)
    assert broken_rules(host) == ["host-command"]


@pytest.mark.parametrize("registers, complaint", [
    (dict(HOFFSET=67, VOFFSET=19), None),
    (dict(HOFFSET=68), "HOFFSET (68) must be below"),
    (dict(VOFFSET=20), "VOFFSET (20) must be below"),
    (dict(PCLK=1, PCLK_FREQ=0xD12), None),
    (dict(PCLK=1, PCLK_FREQ=0xD44), "PLL at 240 MHz"),
    (dict(PCLK=1, PCLK_FREQ=0x112), "needs PLL range 3"),
    (dict(PCLK=1, PCLK_FREQ=0xD11, PCLK_2X=1), "above 96 MHz"),
    (dict(PCLK=1, PCLK_FREQ=0x8A1), "needs REG_PCLK_2X"),
    (dict(PCLK=1, PCLK_FREQ=0x8A1, PCLK_2X=1, HOFFSET=42), "REG_HSYNC1 must be even"),
    (dict(PCLK=1, PCLK_FREQ=0x8A1, PCLK_2X=1, HOFFSET=42, HSYNC1=40), None),
    (dict(AH_HCYCLE_MAX=500), "below HCYCLE")])
def test_panel_timings(booted, registers, complaint):
    breaches = booted("bt817", **registers).sim.breaches(clear=True)
    assert complaint in breaches[0] if complaint else breaches == []


def test_a_line_pays_for_each_word_and_each_pixel(booted):
    host = booted("ft813", **WVGA)
    clear_and_words = 800 // 16 + 3
    host.show(NOP * (1856 - clear_and_words))
    assert (host.sim.state()["worst_line_clocks"], host.sim.state()["line_clocks"]) == (1856, 1856)
    assert broken_rules(host) == []
    host.show(NOP * (1857 - clear_and_words))
    assert broken_rules(host) == ["line-time"]

    def stack(count, bitmap_filter):
        return host.show(cmd("SETBITMAP", 0, Format.L8, 800, 8), dl("BITMAP_SIZE", bitmap_filter, 0, 0, 800, 8),
                         dl("BEGIN", Primitive.BITMAPS), dl("VERTEX2II", 0, 100) * count)
    stack(30, Filter.NEAREST)
    assert broken_rules(host) == []
    stack(9, Filter.BILINEAR)
    assert "line 100 needs" in host.sim.breaches(clear=True)[0]


def test_a_bt817_waits_for_late_lines_or_counts_them(booted):
    host = booted("bt817", **WVGA)
    heavy = box(1, 11, 500, 19) * 70
    host.show(heavy)
    assert (broken_rules(host), host.get("UNDERRUN")) == ([], 0)
    host.set(ADAPTIVE_FRAMERATE=0)
    host.show(heavy)
    assert wait_until(lambda: host.get("UNDERRUN"), "late lines") % 11 == 0
    assert broken_rules(host) == ["line-time"]


def test_white_flash_at_start(cold):
    host = cold("ft813").wake()
    host.set(PCLK=5, GPIO=0x80)
    assert broken_rules(host) == ["white-flash"]


@pytest.mark.parametrize("stop, rules", [
    (lambda host: host.set(PWM_DUTY=0, GPIO=0, PCLK=0), []),
    (lambda host: host.set(GPIO=0), ["white-flash"]),
    (lambda host: host.set(PCLK=0, PWM_DUTY=0), ["white-flash"]),
    (lambda host: host.command(STANDBY), ["white-flash"]),
    (lambda host: host.command(SLEEP, RST_PULSE), []),
    (lambda host: host.power_down_pin(0), []),
    (lambda host: (host.set(PCLK=0, RENDERMODE=1), host.set(RENDERMODE=0, PCLK=5)), []),
    (lambda host: (host.set(PCLK=0), host.run(cmd("SNAPSHOT", 0)), host.set(PCLK=5)), [])])
def test_white_flash_at_a_stop(booted, stop, rules):
    host = booted("ft813")
    stop(host)
    assert broken_rules(host) == rules


@pytest.mark.parametrize("registers", [dict(PWM_DUTY=129), dict(PWM_HZ=249), dict(PWM_HZ=10001)])
def test_backlight_ranges(booted, registers):
    host = booted("ft813")
    host.set(**registers)
    assert broken_rules(host) == ["backlight"]


def test_an_i2c_read_has_no_dummy_byte(cold):
    host = cold("ft800", bus=I2C).wake()
    host.call((b"\x10\x24\x00\x00", 1))
    assert broken_rules(host) == ["transaction"]
