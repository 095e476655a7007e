"""Text in TTF and OTF fonts, through libeved-media and evectl text."""
import random
from pathlib import Path

import numpy
import pytest
from PIL import Image, ImageDraw, ImageFont

from support.media import (CANTARELL, CJK, DEJAVU, ROBOTO, Stage, encoded, on_three_generations, refusal,
                           show_with_evectl)
from support.python_package import eved
from support.rig import BLUE, BT815, BT817, FT800, RED, YELLOW, assert_same_picture, work_bytes
from support.waiting import wait_until

Opt = eved.Opt


def ink(pixels):
    """Left, top, right and bottom."""
    return Image.fromarray(pixels).getbbox()


def likeness(pixels, path, size, character):
    """How well the ink matches Pillow's drawing of the character, from 0 to 1. The two hint differently."""
    drawn = Image.new("L", (3 * size, 3 * size))
    ImageDraw.Draw(drawn).text((size, size), character, 255, ImageFont.truetype(path, size))
    images = [image.crop(image.getbbox()) for image in (Image.fromarray(pixels[..., 0]), drawn)]
    if numpy.abs(numpy.subtract(images[0].size, images[1].size)).max() > 2:
        return 0
    return numpy.corrcoef([numpy.ravel(image.resize((12, 12), Image.BOX)) for image in images])[0, 1]


def ideographs(count, seed):
    return "".join(map(chr, random.Random(seed).sample(range(0x4e00, 0x9fa0), count)))


def lines_of(text, length):
    return "\n".join(text[at:at + length] for at in range(0, len(text), length))


@on_three_generations
def test_accented_latin_cyrillic_and_cjk(start_on_both, board):
    stage = Stage(start_on_both(board))
    samples = [(path, size, character) for path, text in [(DEJAVU, "éŘЖ"), (CANTARELL, "ñД"), (CJK, "迎あ한")]
               for character, size in zip(text, (40, 57, 90))]
    frame = stage.frame()
    for index, (path, size, character) in enumerate(samples):
        stage.media.load_font(path, size).draw(frame, 10 + index % 4 * 120, index // 4 * 135, 0, character)
    pixels = stage.shot(frame)
    for index, (path, size, character) in enumerate(samples):
        cell = pixels[index // 4 * 135:, index % 4 * 120:][:135, :120]
        assert likeness(cell, path, size, character) > 0.8 > likeness(cell, path, size, "国"), character


@on_three_generations
def test_rom_fonts_measure_what_the_firmware_draws(start_on_both, board):
    stage = Stage(start_on_both(board))
    for font in (16, 22, 28, 31) if board is FT800 else (16, 22, 31, 33):
        width, height = stage.media.measure_rom_text(font, "Wé 1i")
        # Right-aligned and centred by the firmware, which puts the last pixel at x, and then by the measurement.
        pictures = [stage.shot(stage.frame().cmd_romfont(1, font).cmd_text(x, y, 1, options, "Wé 1i"))
                    for x, y, options in [(400, 100, Opt.RIGHTX | Opt.CENTERY), (401 - width, 100 - height // 2, 0)]]
        assert ink(pictures[0])
        assert_same_picture(*pictures)

    one, two = (stage.media.measure_rom_text(28, text) for text in ("H", "H\nH"))
    boxes = [ink(stage.shot(stage.frame().cmd_text(0, 0, 28, 0, text))) for text in ("H", "H\nH")]
    if board is BT815:
        assert numpy.subtract(two, one).tolist() == numpy.subtract(boxes[1], boxes[0])[2:].tolist() != [0, 0]
    else:
        assert two == (2 * one.width, one.height) and boxes[1][3] <= one.height, "it has no line breaks"


def test_a_rom_font_that_the_chip_lacks(start):
    assert refusal(Stage(start(FT800)).media.measure_rom_text, 32, "a") == (
        "UNSUPPORTED: the FT800 has ROM fonts 16 to 31, not 32")


def test_measuring_alignment_and_colour(rig):
    stage = Stage(rig)
    font = stage.media.load_font(DEJAVU, 32)
    width, height = font.measure("HÉH")
    reference = ImageFont.truetype(DEJAVU, 32)
    assert width == pytest.approx(reference.getlength("HÉH"), abs=2)
    assert (font.baseline, height) == (reference.getmetrics()[0], sum(reference.getmetrics()))
    assert font.measure("") == (0, height) and font.measure("i\r\nHÉH\n") == (width, 3 * height)

    def shot(*texts):
        frame = stage.frame().color_rgb(*YELLOW)
        for text in texts:
            font.draw(frame, *text)
        return stage.shot(frame)

    # Far enough to the right that some glyphs take the long form of vertex.
    plain = shot((490, 200, 0, "HÉH"))
    left, _, right, bottom = ink(plain)
    assert 490 < left < 495 and 485 < right - width < 490 and bottom == 200 + font.baseline
    assert plain.max(axis=(0, 1)).tolist() == list(YELLOW)
    assert_same_picture(shot((490 + width, 200, Opt.RIGHTX, "HÉH")), plain)
    assert_same_picture(shot((490 + width // 2, 200 + height // 2, Opt.CENTER, "HÉH")), plain)
    assert_same_picture(shot((490, 200, 0, "HE\u0301H")), plain)
    assert_same_picture(shot((-10, -10, 0, "HÉH"))[:100, :100], plain[210:310, 500:600])
    assert_same_picture(shot((300, 200, Opt.CENTER, "i\nHÉH")),
                        shot((300, 200 - height, Opt.CENTERX, "i"), (300, 200, Opt.CENTERX, "HÉH")))
    assert ink(shot((32768, 10, 0, "H"), (10, 2 ** 40, 0, "H"), (-2 ** 40, 0, Opt.RIGHTX, "H"))) is None
    assert_same_picture(shot((0, 0, 0, b"a\xffb")), shot((0, 0, 0, "a\ufffdb")))
    left, _, right, _ = ink(shot((50, 0, 0, "\U0010fff0")))
    assert left >= 50 and right - left > font.measure("\U0010fff0").width - 6, "a box for a character that fonts lack"


@pytest.mark.parametrize("path", [DEJAVU, ROBOTO], ids=["kern table", "GPOS only"])
def test_kerning(rig, path):
    font = Stage(rig).media.load_font(path, 100)
    assert font.measure("AV").width < font.measure("A").width + font.measure("V").width - 2
    assert font.measure("ЖAV").width == font.measure("Ж").width + font.measure("AV").width


def test_drawing_keeps_the_context_and_reserved_memory(start):
    stage = Stage(start(FT800), reserved_bytes=0x40000 - 1024)
    stage.layer.submit(stage.layer.batch().cmd_memset(0, 0xff, 0x40000 - 1024))

    def rest(frame):
        frame.cmd_setbitmap(0x40000 - 1024 - 10000, eved.Format.L8, 100, 100).vertex2f(1600, 1600)
        return stage.shot(frame.cmd_text(0, 220, 28, 0, "ROM"))[50:]

    font = stage.media.load_font(DEJAVU, 16)
    assert_same_picture(rest(font.draw(stage.frame(), 0, 0, 0, "Hello")),
                        rest(stage.frame().begin(eved.Primitive.BITMAPS)))
    assert "do not fit beside the images in the FT800's" in refusal(font.draw, stage.frame(), 0, 0, 0, "abcdefghij")


def test_thousands_of_characters_pass_through_a_small_memory(start_on_both):
    stage = Stage(start_on_both(FT800))
    font = stage.media.load_font(CJK, 22)
    page = lines_of(ideographs(210, 0), 21)
    first = font.draw(stage.frame(), 0, 0, 0, page)
    expected = stage.shot(first)
    alone = stage.shot(font.draw(stage.frame(), 20 * 22, 9 * font.measure("").height, 0, page[-1]))
    assert_same_picture(expected[9 * font.measure("").height:, 440:], alone[9 * font.measure("").height:, 440:])

    begun_early = font.draw(stage.frame(), 0, 0, 0, page[:109])
    for seed in range(1, 11):
        other = font.draw(stage.frame(), 0, 0, 0, lines_of(ideographs(210, seed), 21))
        if seed % 5 == 0:
            assert (stage.shot(other) != expected).any()
    # The places of its glyphs have been given to others by now.
    last = lines_of(ideographs(210, 10), 21)[110:]
    mixed = stage.shot(font.draw(begun_early, 0, 5 * font.measure("").height, 0, last))
    assert_same_picture(mixed, stage.shot(font.draw(stage.frame(), 0, 0, 0, page[:110] + last)))
    assert_same_picture(stage.shot(font.draw(stage.frame(), 0, 0, 0, page)), expected)
    assert_same_picture(stage.shot(first), expected)


def test_many_sizes_and_fonts_that_are_closed_in_mid_frame(start):
    stage = Stage(start(FT800))
    texts = [(size, 8 * size - 80, text) for size, text in [(10, "ab"), (16, "cd"), (22, "ef"), (45, "g")]]
    kept, closed = stage.frame(), stage.frame()
    for size, x, text in texts:
        with stage.media.load_font(DEJAVU, size) as font:
            font.draw(closed, x, 0, 0, text)
    for size, x, text in texts:
        stage.media.load_font(DEJAVU, size).draw(kept, x, 0, 0, text)
    assert_same_picture(stage.shot(closed), stage.shot(kept))
    with pytest.raises(ValueError, match="the font is closed"):
        font.measure("a")

    for font in (fonts := [stage.media.load_font(DEJAVU, size) for size in range(100, 260, 8)]):
        frame = font.draw(stage.frame(), 0, 0, 0, "Wg8")
    assert ink(stage.shot(frame))
    # Old glyphs leave room for images, and fonts that are gone leave more.
    large, small = (encoded(Image.new("RGB", (side, side)), "PNG") for side in (300, 200))
    stage.media.load_image_data(large)
    assert "has room for" in refusal(stage.media.load_image_data, small)
    del font, fonts
    stage.media.load_image_data(small)
    huge = stage.media.load_font(DEJAVU, 1000)
    assert "the FT800 draws bitmaps of up to 512x512" in refusal(huge.draw, frame, 0, 0, 0, "W")


def test_only_new_glyphs_cross_the_bus(start):
    stage = Stage(start(BT817))
    font = stage.media.load_font(CJK, 24)

    def cost(text):
        before = work_bytes(stage.rig)
        stage.shot(font.draw(stage.frame(), 0, 0, 0, lines_of(text, 20)))
        return work_bytes(stage.rig) - before

    text, glyph_bytes = ideographs(101, 1), 26 * 26 // 2
    assert 20 * glyph_bytes < cost(text[:100]) < 125 * glyph_bytes
    assert cost(text[99::-1]) < 8 * glyph_bytes and cost(text) < 20 * glyph_bytes


def test_text_survives_a_refused_frame_and_comes_back(rig):
    stage = Stage(rig)
    font = stage.media.load_font(DEJAVU, 30)
    assert "font 40" in refusal(stage.layer.show, font.draw(stage.frame(), 5, 5, 0, "Ёлка").cmd_text(0, 0, 40, 0, "a"))
    frame = font.draw(stage.frame(), 5, 5, 0, "Ёлка")
    expected = stage.shot(frame)
    assert ink(expected)

    stage.brown_out_and_wait_for(expected)
    rom_size = stage.media.measure_rom_text(28, "abc")
    rig.stop_eved()
    assert stage.media.measure_rom_text(28, "abc") == rom_size and not stage.layer.show(frame)
    rig.start()
    stage.wait_for_reset()
    assert_same_picture(stage.shot(frame), expected)


def test_bad_fonts_and_arguments(rig):
    stage = Stage(rig)
    file = rig.directory / "bad.ttf"
    for path in (DEJAVU, CANTARELL, CJK):
        whole = Path(path).read_bytes()
        for keep in (20, len(whole) // 2):
            file.write_bytes(whole[:keep])
            assert refusal(stage.media.load_font, file, 20).startswith(f"INVALID: {file}: ")
    file.write_bytes(Path(DEJAVU).read_bytes()[:-8])
    assert "cut short" in refusal(stage.media.load_font, file, 20)
    file.write_text("not a font at all")
    assert "give a TTF or OTF" in refusal(stage.media.load_font, file, 20)
    assert "not a font file" in refusal(stage.media.load_font, rig.directory, 20)
    assert "No such file" in refusal(stage.media.load_font, "missing.ttf", 20)
    for size in (0, -3, 1025):
        assert f"from 1 to 1024 pixels, not {size}" in refusal(stage.media.load_font, DEJAVU, size)

    font, frame = stage.media.load_font(DEJAVU, 20), stage.layer.batch()
    assert "only CENTERX" in refusal(font.draw, frame, 0, 0, Opt.FILL, "a")
    assert "the limit is 8192" in refusal(font.draw, frame, 0, 0, 0, "a" * 8193)
    assert len(frame) == 0
    assert "the FT813 has 1048576" in refusal(eved.Media, stage.layer, 2 ** 20 + 1)


def test_evectl_text(rig):
    stage = Stage(rig)
    font = stage.media.load_font(CJK, 40)
    frame = stage.frame().scissor_size(400, 100).clear_color_rgb(*BLUE).clear(True, True, True).color_rgb(*RED)
    expected = stage.shot(font.draw(frame, 400, 50, Opt.RIGHTX | Opt.CENTERY, "Ёé 你好"))
    stage.layer.set_visible(False)
    options = ["text", "Ёé 你好", "--font", CJK, "--size", 40]
    assert rig.evectl(*options, "--measure").stdout == "{}x{}\n".format(*font.measure("Ёé 你好"))
    width, height = stage.media.measure_rom_text(28, "Hi")
    assert rig.evectl("text", "i\nHi", "--measure").stdout == f"{width}x{2 * height}\n"
    assert rig.evectl("text", "Hi", "--font", 34, "--seconds", 0).stdout == "shown\n"
    for arguments, cause in [(["a", "--font", 28, "--size", 9], "one size"), (["a", "--font", "Nonesuch"], "fc-list"),
                             (["a", "--color", "red"], "RRGGBB"), (["a", "--font", 3], "the FT813 has")]:
        result = rig.evectl("text", *arguments)
        assert result.returncode == 1 and cause in result.stderr

    program = show_with_evectl(rig, *options, "--rect", "400x100", "--align", "right", "--color", "#FF0000",
                               "--background", "0000ff")
    wait_until(lambda: (rig.pixels()[:-1] == expected).all(), "the text")
    rig.stop_eved()
    rig.start()
    assert program.stdout.readline() == "shown\n"
    wait_until(lambda: rig.sim.frame() and (rig.pixels()[:-1] == expected).all(), "the text after a restart")


def test_evectl_text_breaks_lines_on_a_chip_that_does_not(rig):
    stage = Stage(rig)
    height = stage.media.measure_rom_text(28, "").height
    expected = stage.shot(stage.frame().cmd_text(0, 50 - height, 28, 0, "one").cmd_text(0, 50, 28, 0, "two"))
    stage.layer.close()
    show_with_evectl(rig, "text", "one\ntwo", "--rect", "200x100", "--align", "left")
    wait_until(lambda: (rig.pixels()[:-1] == expected).all(), "two lines")
