import io
import struct
import zlib

import numpy
import pytest
from PIL import Image, ImageCms

from support.rig import BLACK, BT815, FT800, FT813, work_bytes
from support.wire import Refused


def photo(width, height):
    """Smooth, with some grain."""
    random = numpy.random.default_rng(1)
    smooth = Image.fromarray(random.integers(0, 256, (3, 4, 3), numpy.uint8)).resize((width, height), Image.BICUBIC)
    grain = random.normal(0, 2, (height, width, 1))
    return Image.fromarray((numpy.asarray(smooth) + grain).clip(0, 255).astype("uint8"))


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def png(width, height, depth, color_type, data, interlace=0):
    """For what Pillow does not write."""
    def chunk(kind, body):
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    header = struct.pack(">IIBBBBB", width, height, depth, color_type, 0, 0, interlace)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(data)) + chunk(b"IEND", b"")


def filtered(pixels):
    return b"".join(b"\0" + row.tobytes() for row in pixels)


def interlaced_png(image):
    passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
    return png(*image.size, 8, 2, b"".join(filtered(numpy.asarray(image)[y::dy, x::dx]) for x, y, dx, dy in passes), 1)


def files(image):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    translucent = image.copy()
    translucent.putalpha(170)
    return {
        "JPEG 4:2:0": saved(image, "JPEG", quality=90),
        "JPEG 4:2:2": saved(image, "JPEG", quality=90, subsampling=1),
        "JPEG 4:4:4, ICC": saved(image, "JPEG", quality=90, subsampling=0, icc_profile=profile),
        "progressive JPEG": saved(image, "JPEG", quality=90, progressive=True),
        "grey JPEG": saved(image.convert("L"), "JPEG"),
        "CMYK JPEG": saved(image.convert("CMYK"), "JPEG", quality=90),
        "PNG, ICC": saved(image, "PNG", icc_profile=profile),
        "interlaced PNG": interlaced_png(image),
        "16-bit PNG": png(*image.size, 16, 2, filtered((numpy.asarray(image).astype(int) * 257).astype(">u2"))),
        "4-bit indexed PNG": saved(image.quantize(16), "PNG", bits=4),
        "1-bit PNG": saved(image.convert("1"), "PNG"),
        "PNG with alpha": saved(translucent, "PNG"),
        "grey PNG with alpha": saved(translucent.convert("LA"), "PNG"),
    }


def show_image(client, data):
    return client.show(client.frame().fill(BLACK).CMD_LOADIMAGE(32, 0, data).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))


def error_against(rig, data):
    source = Image.open(io.BytesIO(data)).convert("RGBA")
    expected = Image.alpha_composite(Image.new("RGBA", source.size, "black"), source).convert("RGB")
    return abs(rig.pixels()[:source.height, :source.width].astype(int) - numpy.asarray(expected))


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_files_as_people_have_them(start_on_both, board):
    rig = start_on_both(board)
    client = rig.client()
    for name, data in files(photo(301, 203)).items():
        show_image(client, data)
        error = error_against(rig, data)
        assert error.mean() < 5 and error.max() < 32, name


@pytest.mark.parametrize("progressive", [False, True])
def test_a_jpeg_crosses_the_bus_at_about_its_own_size(start, progressive):
    rig = start(FT813, {"touch.enabled": "no"})
    data = saved(photo(800, 480), "JPEG", quality=90, progressive=progressive)
    client = rig.client()
    before = work_bytes(client)
    show_image(client, data)
    assert work_bytes(client) - before < 1.15 * len(data)

    # Once a pixel is changed, the JPEG no longer describes the memory.
    client.submit(client.batch().CMD_MEMSET(32, 255, 2))
    client.wait_shown()
    rig.set_power("off")
    rig.set_power("on")
    assert rig.pixel(0, 0) == (255, 255, 255)
    assert error_against(rig, data)[1:].max() < 32


def test_damaged_and_oversized_images_are_refused(rig):
    client = rig.client()
    jpeg, good_png = saved(photo(64, 64), "JPEG"), saved(photo(64, 64), "PNG")
    for data, words in [
        (jpeg[:-200], "JPEG is cut short"),
        (jpeg[:20] + bytes(400), "JPEG"),
        (good_png[:-100], "PNG is cut short"),
        (good_png[:100] + b"xx" + good_png[102:], "PNG cannot be decoded"),
        (saved(Image.new("RGB", (1024, 1024)), "JPEG"), "a 1024x1024 image takes 2097152 bytes"),
        (png(900000, 900000, 8, 0, b""), "scale it down"),
        (png(1, 1, 8, 0, bytes(100 << 20)), "far more image data"),
    ]:
        with pytest.raises(Refused, match=words):
            client.submit(client.batch().CMD_LOADIMAGE(0, 0, data))
