"""A scan line is judged for all layers together. Pictures adapt to it, and commands are shown and marked."""
import numpy
import pytest

from support.pixels import Canvas, is_exact, landscape, text_page
from support.rig import BLUE, BT817, FT800, FT813, GREEN, PANELS, RED, Board
from support.waiting import wait_until


def boxes(client, count, color=BLUE):
    """Each takes 52 clocks of an 800-pixel line."""
    frame = client.frame().BEGIN("RECTS").COLOR_RGB(*color)
    for _ in range(count):
        frame.VERTEX2F(0, 0).VERTEX2F(16 * client.display.width, 16 * client.display.height)
    return frame


def forgive_late_lines(rig):
    rig.stop_eved()
    assert all(breach.startswith("line-time") for breach in rig.sim.breaches(clear=True))


@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_a_lone_layer_is_shown_however_late_with_one_log_line_and_a_mark(start, board):
    rig = start(board, {"panel.adaptive_framerate": "no"})
    client = rig.client("heavy")
    for color in (RED, BLUE):
        assert client.show(boxes(client, 200, color))
        assert rig.pixel(100, 100) == color
    assert "heavy  (scan lines may be late)" in rig.evectl("status").stdout
    assert rig.log().count("its busiest scan line is estimated") == 1
    if board is BT817:
        wait_until(lambda: client.status()["counters"]["underruns"] > 0, "the chip's own count")
    client.show(boxes(client, 1))
    assert not client.status()["layers"][0]["late"]
    forgive_late_lines(rig)


@pytest.mark.parametrize("board", [FT813, Board("bt815", "me813a")], ids=str)
def test_commands_that_are_late_only_together_are_all_shown_and_marked(start, board):
    """A line has 1856 clocks."""
    rig = start(board)
    page, aside = rig.client("page"), rig.client("aside", rect=(0, 400, 50, 50), z=1)
    page.show(boxes(page, 25))
    aside.show(aside.frame().fill(RED))
    assert [layer["late"] for layer in page.status()["layers"]] == [False, False]
    notice = rig.client("notice", rect=(0, 100, 800, 60), z=2)
    assert notice.show(boxes(notice, 20, GREEN))
    assert (rig.pixel(390, 150), rig.pixel(390, 200)) == (GREEN, BLUE)
    assert [(layer["visibility"], layer["late"]) for layer in page.status()["layers"]] == [
        ("visible", True), ("visible", False), ("visible", True)]
    wait_until(lambda: rig.log().count("its busiest scan line is estimated") == 2, "the log")
    forgive_late_lines(rig)


def chart(client, points):
    frame = client.frame().BEGIN("LINE_STRIP")
    for number in range(points):
        frame.VERTEX2F(number * 1600 // points, 300 + number % 7 * 16)
    return frame


@pytest.mark.parametrize("board, points", [(FT813, 1000), (FT813, 1300), (PANELS["1280x800"], 700)], ids=str)
def test_a_picture_stays_exact_in_larger_pieces_beneath_a_long_list(start, board, points):
    """BT817 could wait for a late line, but a picture never counts on that."""
    rig = start(board, {"panel.adaptive_framerate": "yes"})
    client = rig.client()
    size = client.display.width, client.display.height
    page = numpy.full((size[1], size[0], 3), 40, numpy.uint8)
    page[:400, :700] = text_page(700, 400, 1)
    Canvas(client, *size).show(page)
    above = rig.client(rect=(0, 0, 100, 40), z=1)
    assert above.show(chart(above, points))
    wait_until(lambda: is_exact(rig.pixels()[40:], page[40:]), "the exact picture")
    wait_until(lambda: (state := rig.sim.state())["worst_line_clocks"] <= 0.95 * state["line_clocks"], "quick lines")
    assert "do not fit" not in rig.log()
    forgive_late_lines(rig)


def test_pictures_that_are_scaled_to_fit_pay_for_their_filter(start):
    rig = start(FT800)
    for z in range(4):
        picture = numpy.dstack([landscape(480, 272, z), numpy.indices((272, 480)).sum(axis=0).astype(numpy.uint8)])
        assert Canvas(rig.client(z=z), 480, 272, "argb8888" if z else "xrgb8888").show(picture)
    assert {layer["visibility"] for layer in rig.status()["layers"]} == {"visible"}
    wait_until(lambda: (state := rig.sim.state())["worst_line_clocks"] <= 0.95 * state["line_clocks"], "quick lines")
    forgive_late_lines(rig)
