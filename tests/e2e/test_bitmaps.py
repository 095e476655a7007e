"""Image files as bitmaps, through libeved-media, evectl convert and evectl show."""
import subprocess

import numpy
import pytest
from PIL import Image

from support.media import Stage, encoded, on_three_generations, refusal, show_with_evectl
from support.pixels import in_565, landscape, psnr, static
from support.python_package import eved
from support.rig import BLUE, BT815, BT817, EVECTL, FT800, FT813, RED, assert_same_picture, work_bytes
from support.waiting import wait_until

Format = eved.Format
BLOCKS = [format.name[5:] for format in Format if format.name.startswith("ASTC")]


def convert(*arguments):
    return subprocess.run([EVECTL, "convert", *map(str, arguments)], capture_output=True, text=True, timeout=60)


def astcenc(*arguments):
    """Arm's own tool, as a second opinion."""
    subprocess.run(["astcenc", *map(str, arguments)], check=True, capture_output=True)


def decoded(file):
    astcenc("-dl", file, file.with_suffix(".out.png"))
    return numpy.asarray(Image.open(file.with_suffix(".out.png")).convert("RGB"))


@pytest.fixture
def photo(directory):
    """With an odd number of blocks one way or both, at most block sizes."""
    Image.fromarray(landscape(75, 53, 1)).save(directory / "photo.png")
    return directory / "photo.png"


@on_three_generations
def test_png_and_jpeg_of_every_kind(start_on_both, board):
    stage = Stage(start_on_both(board))
    view = Image.fromarray(landscape(61, 45, 2))
    turned = Image.Exif()
    turned[0x112] = 6
    exact = [view, view.convert("L"), view.quantize(16), view.convert("1")]
    files = [encoded(image, "PNG") for image in exact] + [
        encoded(view, "JPEG", quality=95) + b"\x01\xff\xff\xff a video", encoded(view.convert("L"), "JPEG", quality=95),
        encoded(view, "JPEG", quality=95, progressive=True),
        encoded(view.transpose(Image.ROTATE_90), "JPEG", quality=95, exif=turned)]
    images = [stage.media.load_image_data(file) for file in files]
    glass = stage.media.load_image_data(encoded(Image.new("RGBA", (20, 10), (255, 0, 0, 0x88)), "PNG"))
    assert {(image.format, image.width, image.height) for image in images} == {(Format.RGB565, 61, 45)}
    assert glass.format == Format.ARGB4

    frame = stage.frame(BLUE)
    for index, image in enumerate(images):
        image.draw(frame, index % 4 * 100, index // 4 * 100)
    pixels = stage.shot(glass.draw(frame, 460, 205, eved.Opt.RIGHTX | eved.Opt.CENTERY))
    shown = [pixels[index // 4 * 100:, index % 4 * 100:][:45, :61] for index in range(len(images))]
    for actual, image in zip(shown, exact):
        assert_same_picture(in_565(actual), in_565(image.convert("RGB")))
    for actual, image in zip(shown[4:], [view, view.convert("L"), view, view]):
        assert psnr(actual, image.convert("RGB")) > 30
    assert numpy.abs(pixels[200:210, 440:460] - numpy.array([0x88, 0, 0x77])).max() <= 2
    assert tuple(pixels[199, 440]) == tuple(pixels[200, 439]) == BLUE


def test_astc_of_every_block_size(start_on_both, photo):
    stage = Stage(start_on_both(BT815))
    frame, expected = stage.frame(), []
    for index, block in enumerate(BLOCKS):
        astcenc("-cl", photo, file := photo.with_name(f"{block}.astc"), block, "-fastest")
        image = stage.media.load_image(file)
        assert (image.format.name, image.width, image.height) == (f"ASTC_{block}", 75, 53)
        image.draw(frame, index % 7 * 100, index // 7 * 100)
        expected.append(decoded(file))
    pixels = stage.shot(frame).astype(int)
    for index, block in enumerate(BLOCKS):
        assert numpy.abs(pixels[index // 7 * 100:, index % 7 * 100:][:53, :75] - expected[index]).max() <= 2, block


def test_a_jpeg_crosses_the_bus_at_about_its_size(start):
    stage = Stage(start(BT817))
    file = encoded(Image.fromarray(landscape(400, 300, 1)), "JPEG")
    before = work_bytes(stage.rig)
    stage.shot(stage.media.load_image_data(file).draw(stage.frame(), 0, 0))
    assert len(file) // 2 < work_bytes(stage.rig) - before < 2 * len(file) < 400 * 300


def test_bad_and_oversized_files_change_nothing(start, photo):
    stage = Stage(start(FT800))
    frame = stage.media.load_image(photo).draw(stage.frame(), 0, 0)
    expected = stage.shot(frame)
    convert(photo, astc := photo.with_suffix(".astc")).check_returncode()
    png, jpeg, astc = photo.read_bytes(), encoded(Image.open(photo), "JPEG"), astc.read_bytes()
    for contents, message in [
            (png[:-200], "INVALID: FILE: the PNG is damaged or cut short"),
            (png[:300] + bytes(9) + png[309:], "INVALID: FILE: the PNG is damaged or cut short"),
            (jpeg[:-200], "INVALID: FILE: the JPEG cannot be read"),
            (b"", "INVALID: FILE: it is not a picture; give a PNG"),
            (astc[:9], "INVALID: FILE: the ASTC header is damaged"),
            (astc[:-1],
             "INVALID: FILE: the ASTC file is damaged or cut short: 75x53 takes 1872 bytes, and it has 1871"),
            (astc[:7] + b"\xff" * 6 + astc[13:], "INVALID: FILE: the ASTC file is damaged"),
            (astc[:4] + b"\1\1" + astc[6:], "UNSUPPORTED: FILE: the ASTC image has 1x1x1 blocks"),
            (astc[:6] + b"\6" + astc[7:], "UNSUPPORTED: FILE: the ASTC image has 6x6x6 blocks"),
            (astc, "UNSUPPORTED: FILE: the FT800 has no ASTC"),
            (encoded(Image.new("1", (513, 2)), "PNG"),
             "LIMIT: FILE: the image is 513x2, and the FT800 draws up to 512x512"),
            (encoded(Image.new("L", (480, 272)), "JPEG"),
             "LIMIT: FILE: the 480x272 image takes 261120 bytes, and the FT800's RAM_G has room for 254192")]:
        (file := photo.with_name("bad")).write_bytes(contents)
        assert refusal(stage.media.load_image, file).startswith(message.replace("FILE", str(file)))
    assert "No such file" in refusal(stage.media.load_image, "missing.png")
    assert_same_picture(stage.shot(frame), expected)
    assert stage.media.load_image(photo).source == 7952, "no memory is lost"


@pytest.mark.parametrize("board, size", [(FT800, (512, 256)), (FT800, (256, 512)), (FT813, (2047, 256))], ids=str)
def test_the_largest_images_take_turns_in_memory(start_on_both, board, size):
    stage = Stage(start_on_both(board))
    for seed in (1, 2):
        noise = numpy.tile(static(67, 61, seed), (9, 31, 1))[:size[1], :size[0]]
        with stage.media.load_image_data(encoded(Image.fromarray(noise), "PNG")) as image:
            pixels = stage.shot(image.draw(stage.frame(), 200 - size[0], 200 - size[1]))
    assert_same_picture(in_565(pixels[:200, :200]), in_565(noise[-200:, -200:]))


def test_images_come_back(start, photo):
    rig = start(BT817)
    stage = Stage(rig)
    convert(photo, astc := photo.with_suffix(".astc")).check_returncode()
    frame = stage.frame()
    stage.media.load_image(photo).draw(frame, 0, 0)
    stage.media.load_image(astc).draw(frame, 100, 0)
    stage.media.load_image_data(encoded(Image.open(photo), "JPEG")).draw(frame, 200, 0)
    expected = stage.shot(frame)
    stage.brown_out_and_wait_for(expected)

    rig.stop_eved()
    late = stage.media.load_image(photo)
    assert not stage.media.restore()
    rig.start()
    stage.wait_for_reset()
    assert stage.media.restore()
    pixels = stage.shot(late.draw(frame, 300, 0))
    assert_same_picture(pixels[:, :300], expected[:, :300])
    assert_same_picture(pixels[:, 300:400], expected[:, :100])


@pytest.mark.parametrize("name", ["RGB565", "ARGB4", "ARGB1555", "RGB332", "ARGB2", "L8", "L4", "L2", "L1"])
def test_convert_agrees_with_the_python_package(directory, name):
    pixels = numpy.random.default_rng(1).integers(0, 256, (7, 13, 3 if name[0] == "L" else 4), numpy.uint8)
    (image := Image.fromarray(pixels)).save(directory / "in.png")
    result = convert(directory / "in.png", directory / "out.raw", "--format", name)
    assert f"cmd_setbitmap(ADDRESS, {name}, 13, 7)" in result.stdout
    assert (directory / "out.raw").read_bytes() == eved.Bitmap.from_image(image, Format[name]).data


def test_convert_takes_a_mask_from_transparency(directory):
    Image.new("RGBA", (3, 1), (0, 0, 0, 0x80)).save(directory / "icon.png")
    convert(directory / "icon.png", directory / "icon.raw", "--format", "l4").check_returncode()
    assert (directory / "icon.raw").read_bytes() == b"\x88\x80"


@pytest.mark.parametrize("board, names", [(FT800, ["PALETTED"]), (BT815, ["PALETTED565", "PALETTED4444", "ASTC_4x4"])],
                         ids=["ft800", "bt815"])
def test_the_commands_that_convert_prints_draw_its_output(start_on_both, photo, board, names):
    stage = Stage(start_on_both(board))
    Image.open(photo).quantize(256).save(photo)
    for name in names:
        result = convert(photo, raw := photo.with_suffix(".raw"), "--format", name)
        frame = stage.frame().cmd_memwrite(64, raw.read_bytes())
        for line in result.stdout.splitlines():
            if "ADDRESS" in line:
                eval("frame." + line.split(": ")[1], {"frame": frame, "ADDRESS": 64, **Format.__members__})
        pixels = stage.shot(frame.begin(eved.Primitive.BITMAPS).vertex2ii(0, 0, 0, 0))
        assert psnr(pixels[:53, :75], Image.open(photo).convert("RGB")) > 32, name


def test_convert_makes_astc_files(photo):
    astc = photo.with_suffix(".astc")
    assert convert(photo, astc, "--size", "150x106").stdout == f"{astc}: ASTC_6x6, 150x106, {16 + 16 * 25 * 18} bytes\n"
    assert psnr(decoded(astc), Image.open(photo).resize((150, 106), Image.BILINEAR)) > 36
    result = convert(astc, raw := photo.with_suffix(".raw"))
    assert "cmd_setbitmap(0x800000 + OFFSET / 32, ASTC_6x6, 150, 106)" in result.stdout
    in_rows, tiled = (numpy.frombuffer(data, "V16").tolist() for data in (astc.read_bytes()[16:], raw.read_bytes()))
    assert tiled[:4] == [in_rows[index] for index in (0, 25, 26, 1)] and sorted(tiled) == sorted(in_rows)


@pytest.mark.parametrize("output, options, cause", [
    ("old.astc", ["--format", "rgb565"], "cannot hold RGB565"), ("old.png", [], "would not be a PNG"),
    ("old.raw", ["--format", "paletted8"], "colours, and PALETTED8 holds 256"), ("no/folder.raw", [], "cannot write"),
    ("old.raw", ["--format", "astc_4x4", "--size", "1021x8"], "up to 1020x2047"),
    ("old.raw", ["--format", "gif"], "gif")])
def test_convert_explains_and_leaves_the_output_alone(photo, output, options, cause):
    old = [photo.with_name(f"old.{extension}") for extension in ("astc", "png", "raw")]
    for file in old:
        file.write_text("old")
    result = convert(photo, photo.parent / output, *options)
    assert result.returncode != 0 and cause in result.stderr
    assert sorted(photo.parent.iterdir()) == [*old, photo] and {file.read_text() for file in old} == {"old"}


@pytest.mark.parametrize("board", [FT813, BT817], ids=str)
def test_evectl_show_takes_astc(start, photo, board):
    rig = start(board)
    convert(photo, astc := photo.with_suffix(".astc")).check_returncode()
    expected = decoded(astc)
    program = show_with_evectl(rig, "show", astc, "--rect", "75x53", stderr=subprocess.PIPE)
    least = 45 if board is BT817 else 36
    wait_until(lambda: psnr(rig.pixels()[:53, :75], expected) > least, "the picture")
    rig.stop_eved()
    rig.start()
    assert program.stdout.readline() == "shown\n"
    wait_until(lambda: rig.sim.frame() and psnr(rig.pixels()[:53, :75], expected) > least, "the picture again")
    program.terminate()
    assert ("the FT813 has no ASTC" in program.stderr.read()) == (board is FT813)

    Image.new("RGB", (8, 8), RED).save(photo)
    convert(photo, astc).check_returncode()
    show_with_evectl(rig, "show", astc, "--fit", "stretch")
    rig.wait_for_pixel(790, 470, RED)
