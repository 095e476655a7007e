"""Pictures as phones, cameras and designers give them, in load_image, evectl convert and evectl show."""
import base64
import gzip
import os
import re
import select
import struct
import subprocess
import zlib
from pathlib import Path

import numpy
import pytest
from PIL import Image, ImageCms, ImageOps

from support.media import Stage, encoded, refusal, show_with_evectl
from support.paths import same_architecture
from support.pixels import landscape, psnr, static
from support.python_package import eved
from support.rig import BLACK, BLUE, EVECTL, GREEN, RED, WHITE, YELLOW
from support.waiting import wait_until

VIEW = Image.fromarray(landscape(96, 64, 1))
ADOBE_RGB = Path("/usr/share/color/icc/colord/AdobeRGB1998.icc")
SVG = b"""\xef\xbb\xbf<?xml version="1.0"?>\r\n<!-- a logo -->\r\n<svg xmlns="http://www.w3.org/2000/svg"
viewBox="0 0 8 4"><rect width="4" height="4" fill="red"/><rect x="4" width="4" height="4" fill="blue"/></svg>"""


def convert(directory, contents, *options, **run):
    (file := directory / "a[1] picture").write_bytes(contents)
    return subprocess.run([EVECTL, "convert", file, directory / "out.raw", "--format", "rgb565", *options],
                          capture_output=True, text=True, timeout=100, **run)


def converted(directory, contents, *options, **run):
    result = convert(directory, contents, *options, **run)
    assert result.returncode == 0 and result.stderr == "", result.stderr
    width, height = map(int, result.stdout.split(", ")[1].split("x"))
    words = numpy.fromfile(directory / "out.raw", "<u2").reshape(height, width)
    return numpy.dstack([words >> 8 & 248 | 4, words >> 3 & 252 | 2, words << 3 & 248 | 4]).astype(numpy.uint8)


def exif(orientation):
    tags = Image.Exif()
    tags[0x112] = orientation
    return tags


def chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def with_xmp(jpeg, attributes=b""):
    xmp = b"http://ns.adobe.com/xap/1.0/\0<x:xmpmeta xmlns:x='adobe:ns:meta/' " + attributes + b"/>"
    return b"\xff\xd8\xff\xe1" + struct.pack(">H", len(xmp) + 2) + xmp + jpeg[2:]


def by_vips(directory, suffix):
    VIEW.save(directory / "in.png")
    subprocess.run(["vips", "copy", directory / "in.png", directory / f"in.{suffix}[Q=90]"], check=True)
    return (directory / f"in.{suffix}").read_bytes()


@pytest.mark.parametrize("format", ["GIF", "WEBP", "BMP", "TIFF", "heic", "avif"])
def test_every_format_whole_and_cut_short(directory, format):
    contents = encoded(VIEW, format, quality=95) if format in ("GIF", "WEBP", "BMP") else (
        encoded(VIEW, format) if format == "TIFF" else by_vips(directory, format))
    assert psnr(converted(directory, contents), VIEW) > 29
    result = convert(directory, contents[:len(contents) // 2])
    assert result.returncode == 1 and f"THE {format.upper()} CANNOT BE READ" in result.stderr.upper()


def test_cmyk_and_a_drawing_at_any_size(directory):
    assert converted(directory, encoded(Image.new("CMYK", (9, 9)), "JPEG")).min() > 240
    red, green, blue = converted(directory, encoded(Image.new("CMYK", (9, 9), (0, 255, 255, 0)), "JPEG"))[4, 4]
    assert red > 200 and green < 60 and blue < 60
    drawing = converted(directory, SVG, "--size", "800x400").astype(int)
    assert numpy.abs(drawing[200, [399, 400]] - [RED, BLUE]).max() < 8, "its edge is sharp"
    for encoding in ("utf-16", "utf-16-be"):
        assert "save it as UTF-8" in convert(directory, SVG.decode("utf-8-sig").encode(encoding)).stderr


def linking(*links):
    return ('<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="32" height="8">'
            '<!-- <image href="gone.png"/> -->' + "".join(
                f'<image x="{8 * n}" width="8" height="8"\n xlink:href="{link}"/>' for n, link in enumerate(links))
            + "</svg>").encode()


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["svg", "svgz"])
def test_an_svgs_linked_pictures_are_drawn_or_named(directory, pack):
    (inner := directory / "sign" / "photos").mkdir(parents=True)
    for file in inner / "a b.png", inner.parent / "b.jpg", directory / "outside.png":
        Image.new("RGB", (8, 8), RED).save(file)
    embedded = "data:image/png;base64," + base64.b64encode((inner / "a b.png").read_bytes()).decode()
    drawing = converted(inner.parent, pack(linking("photos/a%20b.png", "b.jpg", f"file://{inner}/a b.png", embedded)))
    assert numpy.abs(drawing[4, 4::8].astype(int) - RED).max() < 9
    result = convert(inner.parent, pack(linking("absent.png", "../outside.png", "out.raw", "absent.png")))
    assert result.returncode == 0 and [line.split("its picture ")[1] for line in result.stderr.splitlines()] == [
        f"{cause}; embed the picture in the SVG" for cause in (
            "absent.png: there is no such file", "../outside.png: it is not in the SVG's folder or below it",
            "out.raw: it is not a readable PNG, JPEG, GIF or SVG")]
    piped = subprocess.run([EVECTL, "convert", "/dev/stdin", directory / "out.raw"], input=pack(linking("b.jpg")),
                           capture_output=True, timeout=100)
    assert piped.returncode == 0 and b"b.jpg: an SVG from memory or a pipe cannot link" in piped.stderr


def test_only_the_loader_of_a_listed_format_runs(directory):
    assert "it is a PDF" in convert(directory, encoded(VIEW, "PDF") + b"%<svg").stderr
    for contents in (b"P6\n#<svg\n1 1 255\nabc", encoded(VIEW.resize((8, 8)), "PCX") + b"<svg",
                     gzip.compress(encoded(VIEW, "PPM")), b"P6\n#ftypheic\n1 1 255\nabc"):
        result = convert(directory, contents)
        assert result.returncode == 1 and re.search("does not take it for that|not a known file", result.stderr)


def test_orientation_wherever_it_is_kept(directory):
    stored = VIEW.transpose(Image.ROTATE_90)
    png = encoded(stored, "PNG")
    for name, contents in {
            **{format: encoded(stored, format, exif=exif(6)) for format in ("PNG", "TIFF")},
            "WebP": encoded(stored, "WEBP", exif=exif(6), lossless=True),
            "after the pixels": png[:-12] + chunk(b"eXIf", exif(6).tobytes()[6:]) + png[-12:],
            "after XMP": with_xmp(encoded(stored, "JPEG", exif=exif(6), quality=95), b'tiff:Orientation="1"'),
            "in XMP": with_xmp(encoded(stored, "JPEG", quality=95), b'tiff:Orientation="6"')}.items():
        assert psnr(converted(directory, contents), VIEW) > 30, name
        assert psnr(converted(directory, contents, "--size", "48x16"), VIEW.resize((48, 16), Image.BOX)) > 27, name


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
def test_colour_profiles(directory, format):
    green = Image.new("RGB", (16, 16), (20, 180, 60))
    wide = ImageCms.profileToProfile(green, ImageCms.createProfile("sRGB"), str(ADOBE_RGB))
    pixels = converted(directory, encoded(wide, format, icc_profile=ADOBE_RGB.read_bytes()))
    assert wide.getpixel((0, 0))[0] > 90 and numpy.abs(pixels - numpy.array(green, int)).max() < 14


def test_interlaced_pngs_of_16_bits(directory):
    passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
    samples = (numpy.asarray(VIEW.convert("RGBA"), int) * 257).astype(">u2")
    rows = b"".join(b"\0" + row.tobytes() for x, y, across, down in passes for row in samples[y::down, x::across])
    png = (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">2I5B", *VIEW.size, 16, 6, 0, 0, 1)) +
           chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b""))
    assert numpy.abs(converted(directory, png) - numpy.asarray(VIEW, int)).max() <= 4


def test_without_libvips_and_past_the_limit(directory):
    bare = {"env": {**os.environ, "PATH": str(directory)}}
    assert converted(directory, encoded(VIEW, "JPEG", exif=exif(6)), **bare).shape == (96, 64, 3)
    assert "WebP takes the package libvips-tools" in convert(directory, encoded(VIEW, "WEBP"), **bare).stderr
    png = encoded(VIEW, "PNG")
    huge = png[:8] + chunk(b"IHDR", struct.pack(">2I", 30000, 30000) + png[24:29]) + png[33:]
    assert "over the limit of 260 megapixels" in convert(directory, huge, "--size", "9x9").stderr


@same_architecture
@pytest.mark.parametrize("format, size", [("JPEG", (8160, 6120)), ("PNG", (6000, 4500))])
def test_a_large_picture_takes_little_memory(rig, format, size):
    def peak_kib(size):
        Image.new("L", size, 200).save(file := rig.directory / "picture", format, exif=exif(6), compress_level=1,
                                       progressive=True)
        program = show_with_evectl(rig, "show", file)
        assert wait_until(lambda: rig.sim.frame().getbbox(), "the picture") == (220, 0, 580, 480)
        status = Path(f"/proc/{program.pid}/status").read_text()
        program.terminate()
        wait_until(lambda: not rig.sim.frame().getbbox(), "the picture to go")
        return int(status.split("VmHWM:")[1].split()[0])

    # Against a picture of the panel's size, since the libraries, and an emulator, take memory too.
    assert peak_kib(size) - peak_kib((480, 360)) < 24 << 10


@pytest.mark.parametrize("subsampling, size", [(0, (400, 300)), (2, (900, 600)), (2, (1700, 1200))])
def test_a_large_progressive_jpeg_looks_like_a_plain_one(directory, subsampling, size):
    photo = Image.fromarray(numpy.tile(landscape(250, 200, 1) ^ static(250, 200, 1) >> 4, (12, 14, 1)))
    plain, progressive = (converted(directory, encoded(photo, "JPEG", subsampling=subsampling, progressive=kind),
                                    "--size", "{}x{}".format(*size)) for kind in (False, True))
    assert psnr(progressive, plain) > 34


@pytest.mark.parametrize("format", ["JPEG", "WEBP"])
def test_load_image_takes_a_size_and_a_fit(rig, format):
    stage, photo = Stage(rig), VIEW.resize((1920, 1080), Image.BICUBIC)
    (file := rig.directory / "photo").write_bytes(encoded(photo, format))
    assert "load it with a smaller size" in refusal(stage.media.load_image, file)
    for fit, expected in [("shrink", photo.resize((320, 180))), ("cover", ImageOps.fit(photo, (320, 240))),
                          ("stretch", photo.resize((320, 240)))]:
        with stage.media.load_image(file, size=(320, 240), fit=fit) as image:
            assert (image.width, image.height) == expected.size
            assert psnr(stage.shot(image.draw(stage.frame(), 0, 0))[:image.height, :320], expected) > 31, fit
    sizes = [stage.media.load_image_data(encoded(VIEW, format), size=(192, 192), fit=fit).width
             for fit in ("shrink", "contain")]
    assert sizes == [96, 192]
    with pytest.raises(eved.Error, match="give a width and a height"):
        stage.media.load_image(file, fit="cover")


def colours_seen(rig, count):
    """In the middle of the screen, in the order in which they come."""
    seen = [rig.pixel(400, 240)]

    def look():
        if (colour := rig.pixel(400, 240)) != seen[-1]:
            seen.append(colour)
        return len(seen) >= count
    wait_until(look, f"{count} colours")
    return seen


def follows(seen, order):
    """On a busy machine, one may be missed."""
    steps = [(order.index(after) - order.index(before)) % len(order) for before, after in zip(seen, seen[1:])]
    return steps.count(1) >= len(steps) - 1


def test_a_slide_show_of_a_folder(rig):
    (folder := rig.directory / "slides").mkdir()
    for name, colour, size in [("9.png", RED, (900, 90)), ("10.bmp", GREEN, (50, 50)), ("A.png", BLUE, (90, 900))]:
        Image.new("RGB", size, colour).save(folder / name)
    (folder / "Thumbs.db").write_text("no picture")
    (folder / "._9.png").write_text("no picture")
    program = show_with_evectl(rig, "show", folder, "--interval", 0.4, stderr=subprocess.PIPE)
    wait_until(lambda: rig.pixel(400, 240) != BLACK, "the first")
    seen = colours_seen(rig, 5)
    assert BLACK not in seen and follows(seen, [RED, GREEN, BLUE])
    Image.new("RGB", (9, 9), YELLOW).save(rig.directory / "new.png")
    (rig.directory / "new.png").rename(folder / "new.png")
    rig.wait_for_pixel(400, 240, YELLOW)
    program.terminate()
    line, = program.stderr.read().splitlines()
    assert "skipped" in line and "Thumbs.db" in line
    assert rig.evectl("show", folder / "9.png", "missing.png", "--seconds", 0.1).returncode == 0
    result = rig.evectl("show", folder / "Thumbs.db", "missing.png")
    assert result.returncode == 1 and "no picture to show" in result.stderr


def order_of_slides(rig, *arguments):
    """Of files that are no pictures, since each of those is named in its turn."""
    result = rig.evectl("show", rig.directory / "slides", *arguments)
    return re.findall(r"skipped: \S*/slides/(.*?): it is not", result.stderr), result.stderr


def make_files(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("no picture")


def test_slides_go_by_the_value_of_their_numbers(rig):
    names = ["0.png", "01.png", "1.png", "02.png", "3.png", "010.png", "99999999999999999999999.png", "a 9 (2).png",
             "A 09 (10).png", "a 10.png", "B.png", "b.png"]
    make_files(rig.directory / "slides", names)
    assert order_of_slides(rig)[0] == names


def test_subfolders_are_shown_on_request_without_thumbnails_or_loops(rig):
    names = ["1.png", "2/a.png", "2/May/9.png", "2/May/10.png", "10/a.png", "linked/b.png", "z.png"]
    folder = rig.directory / "slides"
    make_files(rig.directory, ["elsewhere/b.png", "old/a.png"])
    folder.mkdir()
    (folder / "linked").symlink_to("../elsewhere")
    make_files(folder, [*names, ".old/a.png", "@eaDir/1.png/THUMB.jpg", "2/#recycle/a.png", "$RECYCLE.BIN/a.png"])
    for name, target in [("2/May/loop", "../.."), ("2/up", "../.."), ("linked/back", folder), ("again", "10"),
                         ("self", "self"), ("broken", "absent")]:
        (folder / name).symlink_to(target)
    order, errors = order_of_slides(rig, "--recursive")
    assert order == names and "subfolders" not in errors
    order, errors = order_of_slides(rig)
    assert order == ["1.png", "z.png"] and errors.count("are left out; --recursive shows them") == 1


def test_clips_play_in_their_turn(rig):
    (folder := rig.directory / "slides").mkdir()
    Image.new("RGB", (50, 50), RED).save(folder / "1.png")
    (folder / "3.heic").write_bytes(by_vips(rig.directory, "heic"))
    for name, colour in ("2.mp4", "white"), ("4.mts", "black"):
        subprocess.run([*f"ffmpeg -nostdin -v error -f lavfi -i color={colour}:s=64x48:d=0.6 -f lavfi -i sine=d=0.6"
                        .split(), folder / name], check=True)
    (folder / "0.mov").write_bytes((folder / "2.mp4").read_bytes()[:100])
    program = show_with_evectl(rig, "show", folder, "--interval", 0.6, stderr=subprocess.PIPE)
    seen = colours_seen(rig, 7)
    assert follows(seen, [RED, WHITE, *set(seen) - {RED, WHITE, BLACK}, BLACK]) and len(set(seen)) == 4
    assert rig.sim.state()["samples_played"] > 0
    rig.stop_eved()
    rig.start()
    for colour in WHITE, RED:
        wait_until(lambda: rig.sim.frame() and rig.pixel(400, 240) == colour, "the show to go on")
    program.terminate()
    assert [line for line in program.stderr if "skipped" in line and "0.mov gives no video" not in line] == []
    alone = rig.evectl("show", folder / "2.mp4", "--seconds", 0.1)
    assert (alone.returncode, alone.stdout) == (0, "shown\n")
    bad = rig.evectl("show", folder / "0.mov")
    assert bad.returncode == 1 and bad.stderr.count("gives no video") == 1 and "no picture to show" in bad.stderr


@pytest.mark.parametrize("size", [(40, 40), (1800, 1200)], ids=["kept", "decoded each time"])
def test_an_animated_gif_plays(rig, size):
    first, *others = (Image.new("RGB", size, colour).quantize(2) for colour in (RED, GREEN, BLUE))
    first.save(file := rig.directory / "a.gif", save_all=True, append_images=others, duration=300, loop=0)
    show_with_evectl(rig, "show", file)
    wait_until(lambda: rig.pixel(400, 240) != BLACK, "the first")
    assert follows(colours_seen(rig, 6), [RED, GREEN, BLUE])
    assert rig.evectl("show", file, "--seconds", 0.1).returncode == 0


def test_the_decoder_ends_with_a_program_that_is_killed(rig):
    first, *others = (Image.new("RGB", (1800, 1200), colour).quantize(2) for colour in (RED, GREEN, BLUE))
    first.save(file := rig.directory / "a.gif", save_all=True, append_images=others, duration=60000, loop=0)
    program = show_with_evectl(rig, "show", file)
    decoders = [os.pidfd_open(int(pid)) for children in Path(f"/proc/{program.pid}/task").glob("*/children")
                for pid in children.read_text().split()]
    assert decoders
    program.kill()
    for decoder in decoders:
        rig.callback(os.close, decoder)
        assert select.select([decoder], [], [], 20)[0]
