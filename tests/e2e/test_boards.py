"""What real boards need at boot: resets, clocks, pins, start-up sequences, and a bus slower than its setting."""
import itertools

import pytest

from simulator.host import SLEEP, Host
from support.rig import BT815, BT817, BT818, FT800, FT813, GREEN, Board, Rig
from support.waiting import wait_until


def show_green(rig):
    client = rig.client()
    assert client.show(client.frame().fill(GREEN)) and rig.pixel(0, 0) == GREEN
    return client


@pytest.mark.parametrize("board", [BT815, BT817, BT818], ids=str)
def test_the_clock_is_the_same_after_power_down(start, board):
    rig = start(board, {"panel.sysclk_mhz": 72})
    rig.set_power("off")
    rig.set_power("on")
    assert rig.sim.state()["system_hz"] == rig.sim.register("FREQUENCY") == 72e6


def test_a_bt81x_that_another_program_left_asleep_is_reset(directory):
    with Rig(directory, BT817) as rig:
        host = Host(rig.sim).boot(MACRO_0=99)
        host.set(PWM_DUTY=0)
        host.command(SLEEP)
        host.link.close()
        rig.start()
        show_green(rig)
        assert rig.sim.register("MACRO_0") == 0
        rig.check_clean_end()


def test_another_crystal_is_measured_and_allowed_for(start):
    rig = start(Board("ft812", "4d-gen4-43"), None, ["--oscillator", 8e6])
    assert rig.sim.register("FREQUENCY") == pytest.approx(40e6, rel=0.1)
    assert rig.sim.register("PCLK") == 4
    assert "instead of 60" in rig.log()


def test_a_later_chips_own_oscillator_is_left_alone(start):
    rig = start(Board("ft813", "rvt50-eve2"), None, ["--no-crystal", "--oscillator", 11.4e6])
    assert rig.sim.register("TRIM") == 0 and "instead of" not in rig.log()


def test_an_inverted_backlight_stays_dark_in_every_state(start):
    rig = start(Board("ft813", "glyn-adam101"), None, ["--inverted-backlight"])
    show_green(rig)
    for state in "blank", "standby", "sleep", "off":
        rig.set_power(state)
        assert rig.sim.state()["backlight"] == 0, state
        rig.set_power("on")
        wait_until(lambda: rig.sim.state()["backlight"] == 1, "the light")
    rig.stop_eved()
    assert rig.sim.state()["backlight"] == 0


def pins(rig):
    state = rig.sim.state()
    return state["gpio_outputs"], state["gpio_levels"]


@pytest.mark.parametrize("preset, motor_at_rest", [("mo-eve4-70", 0b1000), ("mo-eve4-101", 0)])
def test_a_preset_turns_the_amplifier_on_and_keeps_the_motor_still(start, preset, motor_at_rest):
    rig = start(Board("bt817", preset))
    assert pins(rig) == (0b1100, 0b0100 | motor_at_rest)
    assert "the amplifier" in rig.evectl("gpio", 2, "low").stderr
    rig.evectl("gpio", 2, "high").check_returncode()
    rig.evectl("gpio", 3, "input").check_returncode()
    wait_until(lambda: pins(rig)[0] == 0b0100, "the pin to be let go")
    rig.set_power("off")
    rig.set_power("on")
    assert pins(rig)[0] == 0b0100


@pytest.mark.parametrize("chip, preset, high, adaptive", [
    ("ft800", "vm800-43", 0b10, None), ("ft813", "me813a", 0b100, None), ("bt816", "vm816c50", 0b100, 0),
    ("bt817", "rvt50h", 0b1100, 1), ("ft800", "ritft43", 0, None), ("bt817", "cfa-800480e3", 0, 0)])
def test_a_preset_sets_pins_and_frame_rate_as_its_makers_driver_does(start, chip, preset, high, adaptive):
    rig = start(Board(chip, preset))
    assert pins(rig) == (high, high)
    assert adaptive is None or rig.sim.register("ADAPTIVE_FRAMERATE") == adaptive


def test_a_preset_of_ones_own_carries_pins_and_drive_strengths(directory):
    (directory / "panels.d").mkdir()
    (directory / "panels.d" / "mine.conf").write_text(
        "[rvt50h]\naudio_amplifier_gpio = 1\naudio_amplifier_active = low\nbus_drive_strength = 4\ngpio_high = 0, 3\n")
    (directory / "eved.conf").touch()
    with Rig(directory, BT817) as rig:
        rig.config_file = directory / "eved.conf"
        rig.start({"panel.gpio_low": 3})
        assert pins(rig) == (0b1011, 0b0001) and rig.sim.register("GPIO") & 0x1c == 0x1c
        rig.check_clean_end()


def commands_to_the_panel(rig, select=1, clock=2, data=3):
    commands, bits = [], ""
    for before, after in itertools.pairwise(rig.sim.gpio_trace()):
        if (after & ~before) >> clock & 1 and not after >> select & 1:
            bits += str(after >> data & 1)
        if (after & ~before) >> select & 1 and bits:
            words = [bits[at:at + 9] for at in range(0, len(bits), 9)]
            assert "".join(word[0] for word in words) == "0" + "1" * (len(words) - 1) and len(bits) % 9 == 0
            commands.append(bytes(int(word[1:], 2) for word in words).hex(" "))
            bits = ""
    return commands


def test_a_panels_controller_gets_its_sequence_each_time_disp_rises(start):
    rig = start(Board("ft812", "mo-24"))
    commands = commands_to_the_panel(rig)
    assert (commands[:4], commands[-1], len(commands)) == (["11", "36 00", "3a 66", "b0 12 00"], "29", 17)
    assert "the panel's controller" in rig.evectl("gpio", 1, "low").stderr
    rig.set_power("sleep")
    rig.set_power("on")
    assert commands_to_the_panel(rig) == 2 * commands


def test_a_sequence_of_ones_own_with_a_reset_pulse(start):
    rig = start(FT813, {"panel.startup_pins": "3 1 2", "panel.startup": "gpio0 low, 1 ms, GPIO0 High, 0xB0 a, 29,"})
    assert commands_to_the_panel(rig, 3, 1, 2) == ["b0 0a", "29"]
    assert rig.sim.gpio_trace()[:2] == [0, 1]


def test_the_dazzler_gets_the_signals_of_720p(start):
    rig = start(Board("bt815", "dazzler", power_down=False, interrupt=False), None, ["--oscillator", 12.375e6])
    assert [rig.sim.register(name) for name in ("HSYNC0", "HSYNC1", "VSYNC0", "VSYNC1", "PCLK")] == [40, 0, 5, 0, 1]
    assert rig.sim.state()["system_hz"] == 74.25e6 and show_green(rig).display.fingers == 0


@pytest.mark.parametrize("board", [FT800, BT817], ids=str)
def test_the_real_rate_of_the_bus_is_measured(start, board):
    rig = start(board, {"bus.speed_hz": "15MHz"}, ["--bus-clock", 2e6])
    assert 0.5e6 < rig.status()["bench"]["measured_bus_hz"] < 4e6
