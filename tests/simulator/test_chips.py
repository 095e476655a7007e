"""Every chip does the main job on each of its buses."""
import pytest

from simulator.eve import Irq, box, cmd, dl
from simulator.host import I2C, SPI, InterruptLine
from support.waiting import wait_until

CHIPS = ["ft800", "ft801", "ft810", "ft811", "ft812", "ft813", "bt880", "bt881", "bt882", "bt883",
         "bt815", "bt816", "bt817", "bt818"]


@pytest.mark.parametrize("chip, bus", [*((chip, SPI) for chip in CHIPS), ("ft800", I2C), ("ft801", I2C)])
def test_boots_draws_and_senses_touch(cold, chip, bus):
    host = cold(chip, bus=bus)
    assert host.sim.frame() is None
    host.boot()
    assert host.read(0xC0000, 4) == bytes([8, int(chip[3:], 16), 1, 0])

    line = InterruptLine(host.sim)
    host.set(INT_MASK=Irq.TAG, INT_EN=1)
    assert line.next_level() == 1
    picture = host.show(cmd("TEXT", 200, 100, 31, 0, "H"), dl("COLOR_RGB", 255, 0, 0), dl("TAG", 7),
                        box(10, 10, 50, 50), background=(0, 0, 255))
    assert (picture.size, picture.getpixel((30, 30)), picture.getpixel((60, 30))) == ((480, 272), (255, 0, 0),
                                                                                      (0, 0, 255))
    assert picture.crop((200, 100, 236, 149)).getextrema()[1] == (0, 255)

    host.sim.touch(30, 40)
    assert line.next_level() == 0
    assert (host.get("TOUCH_SCREEN_XY"), host.get("TOUCH_TAG")) == (30 << 16 | 40, 7)
    assert host.get("INT_FLAGS") & Irq.TAG
    assert line.next_level() == 1
    host.sim.release()
    wait_until(lambda: host.get("TOUCH_TAG") == 0, "the tag to clear")
    assert host.get("TOUCH_SCREEN_XY") == 0x80008000
    state = host.sim.state()
    assert [state[key] for key in ("power", "display_on", "backlight", "boots", "swaps", "faults")] == [
        "active", True, 1, 1, 2, 0]
