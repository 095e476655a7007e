"""Layers with fonts and images, through the Python package."""
import glob
import io

import pytest

from support.python_package import eved
from support.rig import BT815, EVECTL, FT800, FT813
from support.waiting import wait_until

DEJAVU = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
# Debian 13 has only the variable font.
CANTARELL = max(glob.glob("/usr/share/fonts/opentype/cantarell/Cantarell-[RV]*.otf"))
ROBOTO = "/usr/share/fonts/truetype/roboto/unhinted/RobotoTTF/Roboto-Regular.ttf"
CJK = "/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"

# Those that the vendor's emulator has firmware for.
on_three_generations = pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)


class Stage:
    def __init__(self, rig, reserved_bytes=0):
        self.rig = rig
        self.layer = rig.enter_context(eved.Layer("stage", rig.socket))
        self.media = eved.Media(self.layer, reserved_bytes)
        self.frames = 0

    def frame(self, background=(0, 0, 0)):
        return self.layer.frame().clear_color_rgb(*background).clear(True, True, True)

    def shot(self, frame):
        """Shows the frame, and gives the screen but for its last row, which tells the frame from the one before."""
        self.frames += 1
        marked = self.layer.batch()
        marked.append(frame)
        marked.scissor_xy(0, self.layer.display.height - 1).clear_color_rgb(1, 2, self.frames).clear(True, False, False)
        assert self.layer.show(marked) and self.layer.wait_shown(30)
        return wait_until(lambda: (now := self.rig.pixels())[-1, 0].tolist() == [1, 2, self.frames] and [now],
                          "the frame")[0][:-1]

    def brown_out_and_wait_for(self, shot):
        self.rig.sim.inject("brownout")
        wait_until(lambda: self.rig.property("Display1", "Boots") == 2, "eved to start the chip again")
        wait_until(lambda: self.rig.sim.frame() and (self.rig.pixels()[:-1] == shot).all(), "the same picture")

    def wait_for_reset(self):
        assert any(event.type == eved.EventType.RESET for event in iter(lambda: self.layer.next_event(30), None))


def encoded(image, format, **options):
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def refusal(call, *arguments):
    with pytest.raises(eved.Error) as caught:
        call(*arguments)
    return f"{caught.value.code.name}: {caught.value}"


def show_with_evectl(rig, *arguments, **options):
    program = rig.spawn(EVECTL, *arguments, **options)
    assert program.stdout.readline() == "shown\n"
    return program
