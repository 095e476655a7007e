"""What pictures cost on the bus. Counted by evesim, so none of it depends on this machine's speed."""
from contextlib import contextmanager

import numpy
import pytest
from PIL import Image

from support.interfaces import Interface
from support.pixels import Canvas, assert_exact, landscape, psnr, text_page, wait_until_exact
from support.rig import BT817, FT800, PANELS, work_bytes
from support.waiting import wait_until


@contextmanager
def costing(rig, most, least=0):
    before = work_bytes(rig)
    yield
    assert least <= work_bytes(rig) - before <= most


@pytest.fixture
def rig(start):
    """With INT_N, so that no polling is counted, and a chip as quick as a measurement can find it."""
    return start(BT817, {"bus.speed_hz": "10MHz"})


def test_a_page_and_a_label_are_deflated(rig):
    canvas = Canvas(rig.client(), 800, 480)
    canvas.show(text_page(800, 480, 1))
    with costing(rig, 768000 // 6):
        canvas.show(picture := text_page(800, 480, 2))
    picture[200:230, 350:450] = text_page(100, 30, 3)
    with costing(rig, 3000):
        canvas.show(picture)


@pytest.mark.parametrize("distance", [8, -8])
@pytest.mark.parametrize("list_rect", [(0, 0, 800, 480), (200, 40, 580, 440), (400, 100, 300, 250)], ids=str)
def test_a_list_scrolls_with_the_pieces_that_the_chip_has(rig, list_rect, distance):
    x, y, width, height = list_rect
    canvas, picture, text = Canvas(rig.client(), 800, 480), text_page(800, 480, 1), text_page(width, 600, 2)
    for step in range(4):
        picture[y:y + height, x:x + width] = text[50 + step * distance:][:height]
        picture[y:y + height, x + width - 10:x + width] = 200
        picture[y + 50 + step:y + 90 + step, x + width - 10:x + width] = 90
        with costing(rig, 8000 if step else 768000):
            canvas.show(picture)
        assert_exact(rig.pixels(), picture)


@pytest.mark.parametrize("work, most", [
    ("scroll", 4000), ("swipe", 10000), ("chart", 2000), ("tabs", 4000), ("readouts", 5000)])
def test_an_interface_in_motion_costs_about_its_new_pixels(rig, work, most):
    canvas, pictures = Canvas(rig.client(), 800, 480), list(map(numpy.asarray, getattr(Interface(800, 480, 7), work)()))
    for picture in pictures[:2]:
        canvas.show(picture)
        wait_until_exact(rig, picture)
    with costing(rig, most * len(pictures[2:])):
        for picture in pictures[2:]:
            canvas.show(picture)
        wait_until_exact(rig, pictures[-1])


@pytest.mark.parametrize("color", [(255, 255, 255), (10, 90, 200)])
def test_flat_areas_are_filled_where_inflating_is_slow(start, color):
    rig = start(BT817, sim_arguments=["--inflate-rate", 2e6])
    canvas = Canvas(rig.client(), 800, 480)
    canvas.show(text_page(800, 480, 1))
    with costing(rig, 1200):
        canvas.show(picture := numpy.full((480, 800, 3), color, numpy.uint8))
    assert_exact(rig.pixels(), picture)


def test_a_chip_that_unpacks_slower_than_the_bus_gets_plain_pixels(start):
    rig = start(BT817, {"bus.speed_hz": "30MHz"}, ["--inflate-rate", 1e6])
    canvas = Canvas(rig.client(), 800, 480)
    with costing(rig, 400000, least=200000):
        canvas.show(text_page(800, 480, 1))


def test_ft800_updates_a_full_screen_with_no_ram_to_spare(start):
    rig = start(FT800)
    canvas, picture = Canvas(rig.client(), 480, 272), text_page(480, 272, 1)
    canvas.show(picture)
    picture[100:130, 200:300] = text_page(100, 30, 3)
    with costing(rig, 6000):
        canvas.show(picture)
    assert_exact(rig.pixels(), picture)


def swaps_to_show(canvas, picture):
    before = canvas.client.status()["counters"]["frames"]
    canvas.show(picture)
    return canvas.client.status()["counters"]["frames"] - before


@pytest.mark.parametrize("size, draw", [("480x272", text_page), ("480x272", landscape), ("1280x800", landscape)])
@pytest.mark.parametrize("step", [(0, 7), (5, 3)], ids=["down", "aslant"])
def test_a_picture_that_fills_the_chip_moves_in_a_swap_or_two_and_is_restored_at_rest(start, size, draw, step):
    rig = start(PANELS[size])
    width, height = map(int, size.split("x"))
    canvas, sheet = Canvas(rig.client(), width, height), draw(width + 100, height + 100, 1)
    pictures = [sheet[n * step[1]:, n * step[0]:][:height, :width] for n in range(12)]
    canvas.show(pictures[0])
    at_rest = psnr(rig.pixels(), pictures[0])
    swaps = sorted(swaps_to_show(canvas, picture) for picture in pictures[1:])
    # On a busy machine, the picture comes to rest between some steps.
    assert swaps[2] <= 2
    if size == "480x272":
        wait_until_exact(rig, pictures[-1])
    else:
        wait_until(lambda: psnr(rig.pixels(), pictures[-1]) > at_rest - 0.5, "the quality to come back")


def test_a_scroll_in_a_full_chip_stays_exact_if_told_to(start):
    rig = start(FT800, {"pixels.lossy": "no"})
    canvas, sheet = Canvas(rig.client(), 480, 272), landscape(480, 330, 1)
    for top in range(0, 50, 7):
        canvas.show(sheet[top:top + 272])
        assert_exact(rig.pixels(), sheet[top:top + 272])


def test_a_window_that_scrolls_stays_exact_above_a_picture_that_fills_the_chip(start):
    rig = start(PANELS["1280x800"])
    Canvas(rig.client(), 1280, 800).show(landscape(1280, 800, 1))
    canvas, sheet = Canvas(rig.client(rect=(0, 0, 384, 256), z=1), 384, 256), landscape(384, 300, 2)
    for top in range(0, 35, 7):
        canvas.show(sheet[top:top + 256])
        assert_exact(rig.pixels()[:256, :384], sheet[top:top + 256])


def test_a_picture_that_fills_the_chip_replaces_another_in_few_swaps(start):
    rig = start(PANELS["1280x800"], {"pixels.lossy": "no"})
    canvas = Canvas(rig.client(), 1280, 800)
    first, second = (numpy.asarray(Image.fromarray(landscape(640, 400, seed)).resize((1280, 800))) for seed in (1, 2))
    canvas.show(first)
    assert swaps_to_show(canvas, second) <= 45
