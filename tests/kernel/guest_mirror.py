"""evectl mirror with the kernel's own frame buffer and uinput, and a stock Qt program."""
from pathlib import Path

import pytest

from kernel.guest_tests import touchscreen, wired
from support.pixels import is_exact, text_page
from support.qt import qt_example
from support.rig import BT817, EVECTL
from support.waiting import wait_until


@pytest.mark.parametrize("touch", ["its layer's", "uinput"])
def test_a_qt_program_on_linuxfb_is_on_the_panel_and_reacts_to_a_tap(directory, touch):
    with wired(directory, BT817, {}) as rig:
        env = {**rig.env, "XDG_RUNTIME_DIR": str(directory)}
        if touch == "uinput":
            env["QT_QPA_EVDEV_TOUCHSCREEN_PARAMETERS"] = touchscreen(rig).path
        rig.spawn(EVECTL, "mirror", "--fps", 5, "--", qt_example("widgets/calculator"), env=env)

        def before_the_last_digit():
            return rig.pixels()[16:44, 600:760]

        wait_until(lambda: (before_the_last_digit() == 255).all(), "the calculator's empty display", 180)

        def tap_the_7():
            touches = rig.status()["counters"]["touches"]
            rig.sim.touch(200, 180)
            wait_until(lambda: rig.status()["counters"]["touches"] > touches, "eved to see the finger", 60)
            rig.sim.release()
            return (before_the_last_digit() < 100).any()

        wait_until(tap_the_7, "a second digit", 90)


def test_a_frame_buffer_is_read_by_its_bit_fields_and_stride(directory):
    with wired(directory, BT817, {}) as rig:
        # The kernel's console would draw its cursor there.
        for console in Path("/sys/class/vtconsole").iterdir():
            if "frame buffer" in (console / "name").read_text():
                (console / "bind").write_text("0")
        picture = text_page(200, 100, 1, (200, 100, 30))
        rig.run("fbset", "-fb", "/dev/fb0", "-g", 200, 100, 256, 100, 32).check_returncode()
        mirror = rig.spawn(EVECTL, "mirror", "--fps", 5, "/dev/fb0")
        assert mirror.stdout.readline() == "shown\n"
        # vfb has red in the lowest byte.
        for depth in (32, 24):
            rig.run("fbset", "-fb", "/dev/fb0", "-g", 200, 100, 256, 100, depth).check_returncode()
            picture = picture[::-1]
            with open("/dev/fb0", "wb") as device:
                device.write(b"".join(b"".join(bytes(pixel).ljust(depth // 8, b"\0") for pixel in row).ljust(32 * depth,
                                                                                                             b"\0")
                                      for row in picture))
            wait_until(lambda: is_exact(rig.pixels()[:100, :200], picture), f"{depth} bits", 30)
