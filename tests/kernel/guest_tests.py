"""eved on the kernel's own spidev, i2c-dev, GPIO and uinput. ./run test-kernel runs these in a guest."""
import itertools
import os
import platform
import re
import select
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import evdev
import pytest
from evdev import ecodes

from support.paths import BUILD, ROOT
from support.rig import BT817, EVECTL, EVED, FT800, GREEN, RED, Rig, assert_same_picture
from support.scenes import noise_frame
from support.waiting import wait_until

SPI = {"bus.type": "spi", "bus.device": "/dev/spidev0.0", "bus.speed_hz": "30MHz", "gpio.power_down": "GPIO24",
       "gpio.interrupt": "everig:23", "touch.uinput": "yes"}
MT_TOOL_PALM = 2
EVED_OTHER_LIBGPIOD = BUILD / "tests" / "kernel" / "eved-other-libgpiod"
both_libgpiods = pytest.mark.parametrize("program", [EVED, EVED_OTHER_LIBGPIOD], ids=lambda path: path.name)


@contextmanager
def wired(directory, board, settings, program=EVED, relay_options=()):
    with Rig(directory, board) as rig:
        rig.eved_program = program
        relay = rig.spawn(sys.executable, "-B", Path(__file__).with_name("relay.py"), rig.sim.socket,
                          *relay_options, *(["gpio-cs"] if "gpio.chip_select" in settings else []))
        assert relay.stdout.readline() == "ready\n"
        rig.start({**SPI, **settings})
        try:
            assert rig.status()["health"] == "ok"
            yield rig
        finally:
            print(rig.log())
        rig.check_clean_end()


def touchscreen(rig):
    device, = [device for device in map(evdev.InputDevice, evdev.list_devices()) if device.name == "eved touchscreen"]
    rig.callback(device.close)
    return device


def next_report(device):
    """The events up to the next SYN_REPORT, as (code, value)."""
    events = []
    while True:
        assert select.select([device], [], [], 60)[0], "no input event"
        if (event := device.read_one()).type == ecodes.EV_SYN:
            return events
        events.append((event.code, event.value))


def edges():
    """How often the kernel has seen INT_N fall."""
    line, = (line for line in Path("/proc/interrupts").read_text().splitlines() if line.endswith(" eved"))
    return int(line.split()[1])


def test_the_two_builds_cover_libgpiod_1_and_2():
    sonames = {re.search(rb"libgpiod\.so\.\d", program.read_bytes())[0] for program in (EVED, EVED_OTHER_LIBGPIOD)}
    assert sonames == {b"libgpiod.so.2", b"libgpiod.so.3"}


@pytest.mark.parametrize("settings", [{}, {"gpio.chip_select": "GPIO25"}], ids=["native", "gpio-chip-select"])
def test_a_bulk_upload(directory, settings):
    bufsiz = int(Path("/sys/module/spidev/parameters/bufsiz").read_text())
    with wired(directory, BT817, settings) as rig:
        client = rig.client()
        frame, pixels = noise_frame(client, 800, 480, 1)
        assert client.show(frame)
        assert_same_picture(rig.pixels(), pixels)
        assert rig.status()["counters"]["chip_failures"] == 0
        assert rig.log().count("dtoverlay=spi0-1cs") == len(settings)
        largest = int(Path(f"{rig.sim.socket}.largest").read_text())
        print(f"{platform.machine()} {platform.release()}, bufsiz {bufsiz}: transfers of up to {largest} bytes")
        assert largest > (3900 if bufsiz == 4096 else 4096)


@both_libgpiods
def test_a_line_that_is_already_low_is_served_without_an_edge(directory, program):
    with wired(directory, BT817, {}, program, ["int-low"]) as rig:
        before = edges()
        client = rig.client()
        assert client.show(client.frame().fill(GREEN))
        rig.sim.touch(10, 20)
        assert client.next_touch("down")[2:4] == (10, 20)
        assert rig.status()["counters"]["interrupts"] > 0 and edges() == before


@pytest.mark.parametrize("board, settings, program", [
    pytest.param(BT817, {}, EVED, id="native"),
    pytest.param(BT817, {"gpio.chip_select": "GPIO25"}, EVED, id="gpio-chip-select"),
    pytest.param(BT817, {"gpio.chip_select": "GPIO25"}, EVED_OTHER_LIBGPIOD, id="other-libgpiod"),
    pytest.param(FT800, {"bus.type": "i2c", "bus.device": "/dev/i2c-1", "bus.speed_hz": "1MHz"}, EVED, id="i2c"),
])
def test_a_bitmap_a_touch_and_power(directory, board, settings, program):
    with wired(directory, board, settings, program) as rig:
        before = edges()
        client = rig.client()
        frame, pixels = noise_frame(client, 400, 200, 1)
        assert client.show(frame.box(410, 0, 40, 40, RED, tag=3))
        for _ in range(2):
            # On a slow bus, the panel lights before a large layer has come back.
            wait_until(lambda: (rig.pixels()[:200, :400] == pixels).all(), "the bitmap", 120)
            assert rig.press_until_heard(client, 420, 10, seconds=10)[2:5] == (420, 10, 3)
            rig.sim.release()
            client.next_touch("up")
            rig.set_power("off")
            assert rig.sim.state()["power"] == "powerdown"
            rig.set_power("on")
        assert rig.status()["counters"]["interrupts"] > 0 and edges() > before
        assert rig.status()["counters"]["chip_failures"] == 0


def test_the_doctor_and_a_controller_without_quad_spi(directory):
    with wired(directory, BT817, {}) as rig:
        rig.stop_eved()
        doctor = [EVECTL, "doctor", *rig.eved_command({**BT817.settings(), **SPI})[1:]]
        report = rig.run(*doctor).stdout
        assert "FAIL" not in report and "everig:24" in report and "follows the chip" in report
        assert "INT_N          GPIO5 does not follow" in rig.run(*doctor, "--set=gpio.interrupt=GPIO5").stdout
        assert "has no 4 data lanes" in rig.run(*doctor, "--set=bus.lanes=4").stdout


def test_five_fingers_reach_evdev_and_libinput(directory):
    with wired(directory, BT817, {"panel.width_mm": 100}) as rig:
        device = touchscreen(rig)
        axes = dict(device.capabilities()[ecodes.EV_ABS])
        assert device.input_props() == [ecodes.INPUT_PROP_DIRECT]
        assert device.capabilities()[ecodes.EV_KEY] == [ecodes.BTN_TOUCH]
        assert axes[ecodes.ABS_MT_POSITION_Y].resolution == 8
        assert (axes[ecodes.ABS_X].max, axes[ecodes.ABS_X].resolution, axes[ecodes.ABS_MT_SLOT].max) == (799, 8, 4)
        rig.run("udevadm", "settle")
        assert "ID_INPUT_TOUCHSCREEN=1" in rig.run("udevadm", "info", device.path).stdout
        libinput = rig.spawn("stdbuf", "-oL", "libinput", "debug-events", "--device", device.path)
        assert "cap:t" in libinput.stdout.readline()

        for finger in range(5):
            rig.sim.touch(80 + 160 * finger, 240, finger)
            report = dict(next_report(device))
            assert (report.get(ecodes.ABS_MT_SLOT, 0), report[ecodes.ABS_MT_POSITION_X]) == (finger, 80 + 160 * finger)
            down = next(line for line in libinput.stdout if "TOUCH_DOWN" in line)
            assert re.search(rf"{finger} \({finger}\) +{10 + 20 * finger}\.00/50\.00", down), down

        # All five close in on the middle, and move up.
        for finger in range(5):
            rig.sim.touch(112 + 144 * finger, 216, finger)
            report = {}
            # The fifth finger's x and y are in two registers, so a move can come as two.
            while ecodes.ABS_MT_POSITION_Y not in report:
                report.update(next_report(device))
            assert (report[ecodes.ABS_MT_SLOT], report[ecodes.ABS_MT_POSITION_Y]) == (finger, 216)
            motion = next(line for line in libinput.stdout if "TOUCH_MOTION" in line and "/50.00" not in line)
            assert re.search(rf"{finger} \({finger}\) +{14 + 18 * finger}\.00/45\.00", motion), motion

        # A reset cancels every contact, and the same device carries on.
        rig.sim.inject("brownout")
        tools = [value for code, value in next_report(device) if code == ecodes.ABS_MT_TOOL_TYPE]
        assert tools == [MT_TOOL_PALM] * 5
        assert "TOUCH_CANCEL" in next(line for line in libinput.stdout if re.search("TOUCH_(CANCEL|UP)", line))
        assert [value for code, value in next_report(device) if code == ecodes.ABS_MT_TRACKING_ID] == [-1] * 5
        assert (ecodes.BTN_TOUCH, 1) in next_report(device)
        assert "TOUCH_DOWN" in next(line for line in libinput.stdout if re.search("TOUCH_(DOWN|UP)", line))


def test_a_tap_on_a_rotated_panel_reaches_evdev_and_libinput(directory):
    with wired(directory, BT817, {"panel.rotation": 180}) as rig:
        device = touchscreen(rig)
        rig.run("udevadm", "settle")
        libinput = rig.spawn("stdbuf", "-oL", "libinput", "debug-events", "--device", device.path)
        assert "cap:t" in libinput.stdout.readline()
        rig.sim.touch(599, 119)
        report = dict(next_report(device))
        assert (report[ecodes.ABS_X], report[ecodes.ABS_Y], report[ecodes.BTN_TOUCH]) == (200, 360, 1)
        rig.sim.release()
        assert (ecodes.BTN_TOUCH, 0) in next_report(device)
        down, up = itertools.islice((line for line in libinput.stdout if "TOUCH_FRAME" not in line), 2)
        assert "TOUCH_DOWN" in down and "25.00/75.00" in down and "TOUCH_UP" in up

        # One finger lifts as another lands.
        for point, buttons in ((10, 10), [1]), ((790, 470), [0, 1]):
            rig.sim.touch(*point)
            assert [dict(next_report(device))[ecodes.BTN_TOUCH] for _ in buttons] == buttons


def test_the_touchscreen_can_be_kept_from_a_desktop(directory):
    Path("/run/udev/rules.d").mkdir(exist_ok=True)
    shutil.copy(ROOT / "systemd" / "60-eved.rules", "/run/udev/rules.d")
    for wanted in "no", "yes":
        (directory / wanted).mkdir()
        os.system("udevadm control --reload")
        with wired(directory / wanted, BT817, {"touch.desktop": wanted}) as rig:
            touchscreen(rig)
            rig.run("udevadm", "settle")
            assert ("eved touchscreen" in rig.run("libinput", "list-devices").stdout) == (wanted == "yes")


def test_exclusive_and_waking_touches_do_not_reach_uinput(directory):
    with wired(directory, FT800, {}) as rig:
        device = touchscreen(rig)
        dialog = rig.client(rect=(0, 0, 100, 100), input="exclusive")
        dialog.show(dialog.frame().fill(GREEN))
        rig.sim.touch(50, 50)
        dialog.next_touch("down")
        rig.sim.release()
        dialog.next_touch("up")

        rig.set_power("blank")
        rig.sim.touch(200, 200)
        wait_until(lambda: rig.sim.state()["backlight"] > 0, "the light")
        rig.sim.release()
        rig.wait_for_touch_poll()

        def press_arrives():
            """The first may count as the waking finger's bounce, and so would one right after that."""
            rig.sim.touch(300, 150)
            if select.select([device], [], [], 1)[0]:
                return True
            rig.sim.release()
            return select.select([device], [], [], 0.5)[0]

        wait_until(press_arrives, "a press")
        report = dict(next_report(device))
        assert (report[ecodes.ABS_X], report[ecodes.ABS_Y], report[ecodes.BTN_TOUCH]) == (300, 150, 1)
        assert report[ecodes.ABS_PRESSURE] > 0


def test_an_evdev_device_as_the_touch_source(directory):
    axes = [(code, evdev.AbsInfo(0, 0, maximum, 0, 0, 0)) for code, maximum in [
        (ecodes.ABS_MT_SLOT, 9), (ecodes.ABS_MT_TRACKING_ID, 999), (ecodes.ABS_MT_POSITION_X, 3999),
        (ecodes.ABS_MT_POSITION_Y, 3999)]]
    source = evdev.UInput({ecodes.EV_ABS: axes})
    with wired(directory, BT817, {"touch.source": source.device.path}) as rig:
        client = rig.client()
        client.show(client.frame().box(400, 0, 400, 480, RED, tag=8))
        for code, value in [(ecodes.ABS_MT_SLOT, 7), (ecodes.ABS_MT_TRACKING_ID, 1), (ecodes.ABS_MT_POSITION_X, 3000),
                            (ecodes.ABS_MT_POSITION_Y, 1000)]:
            source.write(ecodes.EV_ABS, code, value)
        source.syn()
        assert client.next_touch()[:5] == ("down", 0, 600, 120, 8)
        # The controller's ids count, however near or far the next point is.
        source.write(ecodes.EV_ABS, ecodes.ABS_MT_POSITION_X, 0)
        source.syn()
        assert client.next_touch()[:3] == ("move", 0, 0)
        for tracking_id in -1, 2:
            source.write(ecodes.EV_ABS, ecodes.ABS_MT_TRACKING_ID, tracking_id)
        source.syn()
        client.next_touch("up")
        client.next_touch("down")
        source.close()
        assert client.next_touch().phase == "cancel"
