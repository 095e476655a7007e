"""The chip's spare pins."""
import json

import pytest

from support.rig import BT815, BT817, FT800, FT800_I2C
from support.waiting import wait_until

ALL_SPARE = {"audio.amplifier_gpio": "none", "panel.gpio_high": "none"}


def outputs(rig):
    state = rig.sim.state()
    return state["gpio_outputs"], state["gpio_levels"] & state["gpio_outputs"]


@pytest.mark.parametrize("board, pin", [(FT800, 1), (BT817, 3)], ids=str)
def test_a_pin_is_read_driven_and_released(start, board, pin):
    rig = start(board, ALL_SPARE)
    for level in ("high", "low"):
        rig.sim.drive_gpio(pin, int(level == "high"))
        assert rig.evectl("gpio", pin).stdout == level + "\n"
    rig.evectl("gpio", pin, "HIGH").check_returncode()
    rig.busctl("call", "Gpio1", "Set", "us", 0, "low").check_returncode()
    assert outputs(rig) == (1 << pin | 1, 1 << pin) and rig.sim.state()["display_on"]
    assert json.loads(rig.busctl("call", "Gpio1", "Get", "u", pin).stdout)["data"] == [True]
    rig.busctl("call", "Gpio1", "Set", "us", pin, "input").check_returncode()
    rig.evectl("gpio", 0, "input").check_returncode()
    assert outputs(rig) == (0, 0)


def test_the_firmwares_registers_take_a_pin_and_keep_the_display_on(start_on_both):
    rig = start_on_both(BT815, ALL_SPARE)
    rig.evectl("gpio", 2, "high").check_returncode()
    assert rig.sim.register("GPIOX_DIR") & 0xf == 4 and rig.sim.register("GPIOX") & 0x8000


def test_pins_come_back_after_a_reset_and_work_while_the_display_sleeps(start):
    rig = start(BT817, ALL_SPARE)
    rig.evectl("gpio", 2, "high").check_returncode()
    rig.sim.inject("brownout")
    wait_until(lambda: rig.status()["counters"]["boots"] == 2 and outputs(rig) == (4, 4), "the pin to come back")
    rig.set_power("sleep")
    rig.evectl("gpio", 1, "high").check_returncode()
    assert outputs(rig) == (6, 6) and rig.sim.state()["backlight"] == 0


def test_pins_that_are_in_use_or_missing_are_refused_by_name(start):
    rig = start(BT817, {"bus.lanes": 4, "touch.reset_gpio": 3, "audio.amplifier_gpio": 2})
    users = ["quad SPI", "quad SPI", "the amplifier", "touch reset"]
    assert rig.evectl("gpio").stdout.splitlines() == [f"GPIO {pin} is in use for {user}" for pin,
                                                      user in enumerate(users)]
    assert [pin[3] for pin in json.loads(rig.busctl("call", "Gpio1", "ListPins").stdout)["data"][0]] == users
    assert "in use for the amplifier" in rig.busctl("call", "Gpio1", "Set", "us", 2, "low").stderr
    assert "input, low or high" in rig.busctl("call", "Gpio1", "Set", "us", 2, "on").stderr
    assert outputs(rig) == (4, 4)
    rig = start(FT800_I2C)
    assert "in use for the I2C address" in rig.evectl("gpio", 0, "low").stderr
    assert "the FT800 has GPIO 0 to 1, not 2" in rig.evectl("gpio", 2).stderr
