"""Pixel layers that share the screen, or do not fit the chip whole."""
import os
import random

import numpy
import pytest
from PIL import Image

from support.interfaces import Interface
from support.pixels import (Canvas, assert_exact, every_frame, is_exact, landscape, levels_around, psnr, random_edit,
                            static, text_page)
from support.rig import BLUE, BT815, BT817, FT800, FT813, GREEN, PANELS, RED, work_bytes
from support.scenes import noise_frame
from support.vendor import VendorRig
from support.waiting import wait_until

ROUNDS = int(os.environ.get("EVED_ROUNDS", 25))


def screen_of(client):
    return client.display.width, client.display.height


def show_image(rig, image, x, y, **settings):
    client = rig.client(rect=(x, y, *image.size), **settings)
    assert Canvas(client, *image.size, "argb8888" if image.mode == "RGBA" else "xrgb8888").show(numpy.asarray(image))
    return client


def composed(size, layers):
    """Of (x, y, picture) from the bottom up: with all rounded down and up, and where a translucent pixel is blended."""
    screens, blended = numpy.zeros((2, size[1], size[0], 3)), numpy.zeros((size[1], size[0]), int)
    for x, y, picture in layers:
        picture = numpy.asarray(picture)[max(-y, 0):max(size[1] - y, 0), max(-x, 0):max(size[0] - x, 0)]
        area = numpy.s_[max(y, 0):max(y, 0) + picture.shape[0], max(x, 0):max(x, 0) + picture.shape[1]]
        alpha = picture[..., 3:] / 255 if picture.shape[2] == 4 else numpy.ones((*picture.shape[:2], 1))
        for screen, colors in zip(screens, levels_around(picture)):
            screen[area] += (colors - screen[area]) * alpha
        blended[area] = numpy.where(alpha[..., 0] == 1, 0, blended[area] + (alpha[..., 0] > 0))
    return *screens, blended


def wait_for_composition(rig, size, layers, quarter_turns=0):
    """Exact, but for the rounding of each blend, and of the way from 5 or 6 bits to 8 in the vendor's emulator."""
    lowest, highest, blended = composed(size, layers)
    tolerance = 2 * blended + (1.5 if isinstance(rig, VendorRig) else 0.5)
    wrong = []

    def is_right():
        seen = rig.sim.frame()
        if seen is None:
            return False
        seen = numpy.rot90(seen, quarter_turns)
        wrong[:] = numpy.argwhere(numpy.maximum(lowest - seen, seen - highest).max(axis=2) > tolerance)[:3]
        return not wrong

    try:
        wait_until(is_right, "the plain composition")
    except AssertionError as error:
        raise AssertionError(f"{error}: wrong at (y, x) {wrong}; {rig.status()['layers']}") from None


def check_keyboard_and_notice(rig, quarter_turns=0):
    size = screen_of(rig.client())
    interface = Interface(*size, seed=4)
    page, keyboard, notice = interface.framed(interface.cards()), interface.keyboard(), interface.notice()
    layers = [(0, 0, page), (0, size[1] - keyboard.height, keyboard), (size[0] // 4, 21, notice)]
    clients = []
    for z, (x, y, image) in enumerate(layers):
        clients.append(show_image(rig, image, x, y, z=z))
        wait_for_composition(rig, size, layers[:z + 1], quarter_turns)
    assert {layer["visibility"] for layer in rig.status()["layers"]} == {"visible"}
    clients[1].close()
    wait_for_composition(rig, size, layers[::2], quarter_turns)


@pytest.mark.parametrize("size, rotation", [
    (size, rotation) for size in PANELS for rotation in (0, 90, 180, 270) if size != "480x272" or rotation % 180 == 0])
def test_an_interface_stays_exact_beneath_a_keyboard_and_a_notice(start, size, rotation):
    check_keyboard_and_notice(start(PANELS[size], {"panel.rotation": rotation}), rotation // 90)


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_a_keyboard_and_a_notice_suit_the_firmware(start_on_both, board):
    check_keyboard_and_notice(start_on_both(board))


@pytest.mark.parametrize("size", PANELS)
def test_a_small_logo_in_a_screen_sized_buffer_costs_only_its_own_pixels(start, size):
    rig = start(PANELS[size])
    screen = screen_of(rig.client())
    page, logo = Image.fromarray(text_page(*screen, 1)), Image.new("RGBA", screen)
    logo.paste(Image.fromarray(static(70, 70, 1)), (20, 20))
    show_image(rig, page, 0, 0)
    client = show_image(rig, logo, 0, 0, z=1)
    wait_for_composition(rig, screen, [(0, 0, page), (0, 0, logo)])
    assert client.status()["layers"][0]["ram_bytes"] < 2 * 70 * 70 + 2000


def test_what_is_covered_costs_the_chip_nothing(rig):
    pixels, commands = show_image(rig, Image.fromarray(static(800, 480, 1)), 0, 0), rig.client(rect=(0, 0, 400, 400))
    frame, drawn = noise_frame(commands, 400, 400, 1)
    commands.show(frame)
    cover = show_image(rig, Image.fromarray(top := static(800, 480, 2)), 0, 0, z=1)
    wait_for_composition(rig, (800, 480), [(0, 0, top)])
    assert [(layer["visibility"], layer["list_words"] > 0, layer["ram_bytes"] > 0)
            for layer in cover.status()["layers"]] == [("visible", True, True)] + 2 * [("visible", False, False)]
    before = work_bytes(rig)
    assert Canvas(pixels, 800, 480).show(below := static(800, 480, 3))
    assert work_bytes(rig) - before < 20000
    cover.close()
    wait_until(lambda: (rig.pixels()[:400, :400] == drawn).all() and
               is_exact(rig.pixels()[:, 400:], below[:, 400:]), "the layers beneath")


@pytest.mark.parametrize("board, side", [(FT800, 200), (FT813, 700)], ids=str)
def test_the_lowest_picture_gives_up_quality_and_gets_it_back(start, board, side):
    rig = start(board)
    client = rig.client("photograph")
    size = screen_of(client)
    Canvas(client, *size).show(photograph := landscape(*size, 1))
    greedy = rig.client(rect=(0, 0, 40, 40), z=1)
    frame = greedy.frame().CMD_MEMWRITE(0, random.Random(1).randbytes(side * side)).BITMAP_SOURCE(0)
    frame.BITMAP_LAYOUT("L8", side, side // 2).BITMAP_SIZE(0, 1, 1, 40, 40).BEGIN("BITMAPS")
    assert greedy.show(frame.VERTEX2II(0, 0, 0, 0).VERTEX2II(0, 0, 0, 1))
    wait_until(lambda: client.status()["layers"][1]["content"] != "pixels", "the loss")
    assert client.status()["layers"][1]["visibility"] == "visible" and "while RAM_G is short" in rig.log()
    assert 30 < psnr(rig.pixels()[40:], photograph[40:])
    greedy.close()
    wait_for_composition(rig, size, [(0, 0, photograph)])


def test_a_picture_that_only_outruns_its_grant_is_not_told_that_ram_g_is_short(start):
    rig = start(FT813)
    Canvas(rig.client(), 800, 480).show(ground := static(800, 480, 1))
    icons = [(30 * n, 0, static(24, 24, n)) for n in range(5)]
    for x, y, picture in icons:
        icon = Canvas(rig.client(rect=(x, y, 24, 24), z=1), 24, 24)
        assert icon.show(picture * 0) and icon.show(picture)
    wait_for_composition(rig, (800, 480), [(0, 0, ground), *icons])
    assert "do not fit" not in rig.log()


@pytest.mark.parametrize("reduce", ["colors", "size"])
def test_a_photograph_that_cannot_fit_rests_at_35_db_beside_sharp_text(start, reduce):
    rig = start(PANELS["1280x800"], {"pixels.reduce": reduce})
    client = rig.client("desktop")
    screen = screen_of(client)
    picture = numpy.array(Image.fromarray(landscape(900, 540, 1)).resize(screen, Image.BICUBIC))
    picture[:64, :320] = text_page(320, 64, 1)
    assert Canvas(client, *screen).show(picture)
    assert psnr(rig.pixels(), picture) >= 35
    assert_exact(rig.pixels()[:64, :320], picture[:64, :320])
    assert "1280x800 pixels do not fit the BT817" in rig.log()
    assert reduce == "colors" or client.status()["layers"][0]["content"] == "scaled pixels"


@pytest.mark.parametrize("size", ["480x272", "800x480", "1024x600"])
@pytest.mark.parametrize("new_layer", [False, True], ids=["same layer", "new layer"])
def test_there_is_no_black_between_two_pictures(start, size, new_layer):
    rig = start(PANELS[size], sim_arguments=["--pace"])
    client = rig.client()
    screen = screen_of(client)
    first, second = (static(*screen, seed) // 4 + 100 for seed in (1, 2))
    canvas = Canvas(client, *screen)
    canvas.show(first)
    if new_layer:
        canvas = Canvas(client := rig.client(), *screen)
    with every_frame(rig) as frames:
        assert canvas.show(second)
    assert len(frames) >= 2 and min(frame.min() for frame in frames) > 30
    assert psnr(frames[-1], second) > 25


class RandomLayer:
    def __init__(self, rig, generator, screen, z):
        self.generator, self.screen = generator, screen
        self.size = screen if z == 0 else tuple(generator.randint(side // 8, side // 2) for side in screen)
        self.has_alpha = z > 0 and generator.random() < 0.6
        self.x = self.y = 0
        self.client = rig.client(rect=(0, 0, *self.size), z=z)
        self.canvas = Canvas(self.client, *self.size, "argb8888" if self.has_alpha else generator.choice(
            ["xrgb8888", "rgb565"]))
        self.colors, self.alphas = text_page(*self.size, z), numpy.full((*self.size[::-1], 1), 255, numpy.uint8)
        self.canvas.commit(self.picture())

    def picture(self):
        return numpy.dstack([self.colors, self.alphas]) if self.has_alpha else self.colors

    def edit(self):
        x, y, width, height = damage = random_edit(self.generator, self.colors, most_noise=self.screen[0] ** 2 // 40)
        if self.has_alpha:
            self.alphas[y:y + height, x:x + width] = self.generator.choice(
                [0, 90, 255, numpy.arange(width).reshape(-1, 1) * 3 % 256])
        self.canvas.commit(self.picture(), *self.generator.choice([[damage], []]))

    def move(self):
        self.x, self.y = (self.generator.randint(-side // 2, most - side // 2)
                          for side, most in zip(self.size, self.screen))
        self.client.configure(rect=(self.x, self.y, *self.size))


@pytest.mark.parametrize("board", [FT813, BT817, PANELS["1024x600"]], ids=lambda board: board.preset)
def test_any_edits_moves_overlaps_and_faults_end_as_the_plain_composition(start, board):
    rig = start(board)
    generator, screen = random.Random(os.environ.get("EVED_SEED", board.preset)), screen_of(rig.client())
    layers = [RandomLayer(rig, generator, screen, z) for z in range(3)]
    for _ in range(ROUNDS // 2):
        for _ in range(generator.randint(1, 12)):
            z = generator.randrange(len(layers))
            step, = generator.choices(["edit", "move", "replace", "fault", "brownout", "wait"], [30, 8, 2, 1, 0.3, 12])
            if step == "replace":
                layers[z].client.close()
                layers[z] = RandomLayer(rig, generator, screen, z)
            elif step in ("fault", "brownout"):
                rig.sim.inject(step)
            elif step == "wait" and layers[z].client.changed:
                layers[z].client.wait_shown()
                layers[z].client.changed = None
            elif step != "wait":
                layers[z].move() if step == "move" else layers[z].edit()
        wait_for_composition(rig, screen, [(layer.x, layer.y, layer.picture()) for layer in layers])


def test_pixels_over_commands_over_pixels(rig):
    show_image(rig, Image.new("RGB", (800, 480), BLUE), 0, 0)
    middle = rig.client(rect=(100, 100, 200, 200), z=1)
    middle.show(middle.frame().box(0, 0, 100, 200, GREEN))
    show_image(rig, Image.new("RGB", (20, 20), RED), 150, 150, z=2)
    assert [rig.pixel(x, 160) for x in (50, 120, 160, 250)] == [BLUE, GREEN, RED, BLUE]


@pytest.mark.parametrize("format, visibility", [("xrgb8888", "visible"), ("argb8888", "suspended")])
def test_a_picture_that_is_left_no_memory_is_drawn_in_flat_colours_or_said_to_be_away(rig, format, visibility):
    page, greedy = rig.client("page", rect=(0, 0, 400, 250)), rig.client("greedy", rect=(440, 0, 20, 20), z=2)
    Canvas(page, 400, 250, format).show(128 + landscape(400, 250, 1) // 2)
    frame = greedy.frame().CMD_MEMSET(0, 200, 1 << 20).BEGIN("BITMAPS").BITMAP_LAYOUT("L8", 256, 256)
    for address in range(0, 1 << 20, 1 << 16):
        frame.BITMAP_SOURCE(address).BITMAP_SIZE(0, 1, 1, 0, 0).VERTEX2II(0, 0, 0, 0)
    assert greedy.show(frame)
    wait_until(lambda: page.status()["layers"][1]["visibility"] == visibility
               and (rig.pixels()[:250, :400].mean() > 64) == (visibility == "visible"), "screen and status to agree")
