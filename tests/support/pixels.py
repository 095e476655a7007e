"""Pixel layers over the wire, and pictures to put in them. Pictures are arrays indexed [y, x, channel]."""
import contextlib
import fcntl
import itertools
import mmap
import os
import random
import struct

import numpy
from PIL import Image, ImageDraw, ImageFont

from support.waiting import wait_until
from support.wire import COMMIT, PIXELS

FORMATS = {"rgb565": 1, "xrgb8888": 2, "argb8888": 3}


def memfd(size, seals=fcntl.F_SEAL_SHRINK):
    fd = os.memfd_create("pixels", os.MFD_ALLOW_SEALING)
    os.ftruncate(fd, size)
    fcntl.fcntl(fd, fcntl.F_ADD_SEALS, seals)
    return fd


def packed(picture, format):
    """Rows of bytes."""
    if format == "rgb565":
        red, green, blue = (picture[..., channel].astype("<u2") for channel in range(3))
        return (red >> 3 << 11 | green >> 2 << 5 | blue >> 3).view(numpy.uint8)
    alpha = picture[..., 3] if picture.shape[2] == 4 else picture[..., 0] ^ 0x55
    return numpy.dstack([picture[..., 2::-1], alpha]).reshape(len(picture), -1)


class Canvas:
    def __init__(self, client, width, height, format="xrgb8888", padding=0):
        self.client, self.format = client, format
        self.row_bytes = width * (2 if format == "rgb565" else 4)
        stride = self.row_bytes + padding
        fd = memfd(stride * height)
        self.rows = numpy.frombuffer(mmap.mmap(fd, stride * height), numpy.uint8).reshape(height, stride)
        try:
            client.request(PIXELS, struct.pack("<4I", width, height, stride, FORMATS[format]), [fd])
        finally:
            os.close(fd)

    def commit(self, picture, *damage):
        self.rows[:, :self.row_bytes] = packed(picture, self.format)
        self.client.request(COMMIT, b"".join(struct.pack("<4i", *rect) for rect in damage))

    def show(self, picture, *damage):
        self.commit(picture, *damage)
        return self.client.wait_shown()


def in_565(picture):
    """The bits that the chip keeps."""
    return numpy.asarray(picture)[..., :3] & numpy.array([0xf8, 0xfc, 0xf8], numpy.uint8)


def levels_around(picture):
    """The 16-bit colours next below and above each pixel, as the chip widens them. Both are the pixel if it is one."""
    picture = numpy.asarray(picture)[..., :3]
    below, above = numpy.empty_like(picture), numpy.empty_like(picture)
    for channel, bits in enumerate((5, 6, 5)):
        levels = numpy.arange(1 << bits) << 8 - bits | numpy.arange(1 << bits) >> 2 * bits - 8
        below[..., channel] = levels[numpy.searchsorted(levels, range(256), "right") - 1][picture[..., channel]]
        above[..., channel] = levels[numpy.searchsorted(levels, range(256))][picture[..., channel]]
    return below, above


def wrong_pixels(seen, picture):
    """True where `seen` is neither rounded nor dithered from the picture."""
    below, above = map(in_565, levels_around(picture))
    return ((in_565(seen) < below) | (in_565(seen) > above)).any(axis=2)


def is_exact(seen, picture):
    """A flipped bit in a register can give the panel a picture of another size."""
    has_its_size = seen is not None and numpy.shape(seen)[:2] == numpy.shape(picture)[:2]
    return has_its_size and not wrong_pixels(seen, picture).any()


def assert_exact(seen, picture):
    wrong = numpy.argwhere(wrong_pixels(seen, picture))
    assert not len(wrong), (f"{len(wrong)} pixels are wrong, first at (y, x) {wrong[0]}: "
                            f"{seen[tuple(wrong[0])]} for {picture[tuple(wrong[0])]}")


def wait_until_exact(rig, picture):
    wait_until(lambda: is_exact(rig.sim.frame(), picture), "the exact pixels")


def psnr(one, other):
    error = numpy.mean((numpy.asarray(one, float) - numpy.asarray(other, float)) ** 2)
    return 10 * numpy.log10(255 ** 2 / error) if error else numpy.inf


def static(width, height, seed):
    """Which nothing compresses."""
    return numpy.random.default_rng(seed).integers(0, 256, (height, width, 3), numpy.uint8)


def landscape(width, height, seed):
    """With detail at every scale, like a photograph."""
    generator = numpy.random.default_rng(seed)
    total = numpy.full((height, width, 3), 128.0)
    for cell in (128, 32, 8, 2):
        grain = generator.normal(0, 1, (height // cell + 2, width // cell + 2, 1 if cell < 32 else 3))
        for channel in range(3):
            layer = Image.fromarray(grain[..., channel % grain.shape[2]].astype("f")).resize((width, height),
                                                                                             Image.BICUBIC)
            total[..., channel] += numpy.asarray(layer) * 2.5 * cell ** 0.5
    return total.clip(0, 255).astype(numpy.uint8)


def zooming(width, height):
    """Frames of a video: no part of one is a part of the last in another place."""
    scene = Image.fromarray(landscape(width + 60, height + 60, 1))
    for inset in itertools.cycle(range(1, 30)):
        box = inset, inset, scene.width - inset, scene.height - inset
        yield numpy.array(scene.resize((width, height), Image.BILINEAR, box))


def text_page(width, height, seed, background=(236, 239, 244)):
    generator = random.Random(seed)
    image = Image.new("RGB", (width, height), background)
    font = ImageFont.truetype("DejaVuSans.ttf", 16)
    for y in range(2, height, 24):
        words = ("".join(generator.choices("etaoinshrdlucmfwyp", k=generator.randint(2, 9)))
                 for _ in range(width // 55))
        ImageDraw.Draw(image).text((8, y), " ".join(words), (30, 30, 40), font)
    return numpy.array(image)


def random_edit(generator, picture, most_noise=1 << 30):
    """Changes the picture as programs do, and returns the damage."""
    height, width = picture.shape[:2]
    w, h = (generator.choice([1, generator.randint(1, side), generator.randint(1, side), side])
            for side in (width, height))
    x, y = generator.randint(0, width - w), generator.randint(0, height - h)
    part, seed = picture[y:y + h, x:x + w], generator.randrange(1000)
    kind = generator.choice(["fill", "grey", "text", "static" if w * h <= most_noise else "text", "scroll", "scroll",
                             "dots"])
    if kind == "scroll":
        part[:] = numpy.roll(part, [generator.choice([-40, -8, -1, 0, 0, 1, 8, 40]) for _ in range(2)], axis=(0, 1))
    elif kind == "dots":
        for _ in range(40):
            part[generator.randrange(h), generator.randrange(w)] = 255, 0, 0
    else:
        part[:] = {"fill": lambda: static(1, 1, seed), "grey": lambda: 255, "text": lambda: text_page(w, h, seed),
                   "static": lambda: static(w, h, seed)}[kind]()
    return x, y, w, h


@contextlib.contextmanager
def every_frame(rig):
    """Gives a list that gets, at the end, each different picture that the panel has shown meanwhile."""
    frames, shape = [], rig.pixels().shape
    rig.sim.request("film", on=True)
    yield frames
    frames.extend(numpy.frombuffer(rig.sim.request("film")[1], numpy.uint8).reshape(-1, *shape))
