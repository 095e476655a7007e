"""eved's count of list words and its estimate of line time, against the chip's."""
import pytest

from support.vendor import VendorRig

# The screen's own CLEAR and DISPLAY.
SCREEN_WORDS = 2


def plain_costs(rig, expected_words):
    """The layers' words in the chip's list, and the worst line's clocks where the chip tells them."""
    def costs():
        clocks = None if isinstance(rig, VendorRig) else rig.sim.state()["worst_line_clocks"]
        return rig.sim.register("CMD_DL") // 4 - SCREEN_WORDS, clocks
    words, clocks = costs()
    # Every few seconds the list is written again, and also repairs the fonts' handles. Waking the panel brings another.
    for _ in range(3):
        if words != pytest.approx(expected_words, rel=0.01):
            rig.set_power("blank")
            rig.set_power("on")
            words, clocks = costs()
    return words, clocks


def check_costs(rig, status):
    """For a screen with one visible layer."""
    layer, = (layer for layer in status["layers"] if layer["visibility"] == "visible")
    words, clocks = plain_costs(rig, layer["list_words"])
    assert words == pytest.approx(layer["list_words"], rel=0.01)
    if clocks is not None:
        line_pixels = rig.sim.register("HSIZE")
        screen_clocks = SCREEN_WORDS + line_pixels // (4 if rig.board.chip.startswith("ft80") else 16)
        assert layer["line_clocks"] + screen_clocks == pytest.approx(clocks, rel=0.1)
