"""Pillow images in the chip's pixel formats. Only using them needs Pillow."""
import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ._batch import Format

if TYPE_CHECKING:
    from PIL.Image import Image

# The bits of alpha, red, green and blue, from the top of a pixel down.
_COLOR_BITS = {Format.RGB565: (0, 5, 6, 5), Format.ARGB4: (4, 4, 4, 4), Format.ARGB1555: (1, 5, 5, 5),
               Format.RGB332: (0, 3, 3, 2), Format.ARGB2: (2, 2, 2, 2)}
_GREY_BITS = {Format.L1: 1, Format.L2: 2, Format.L4: 4, Format.L8: 8}


def _pack_colors(image: "Image", bits: tuple[int, ...]) -> bytes:
    from PIL import Image, ImageChops
    red, green, blue, alpha = image.convert("RGBA").split()

    def plane(first_bit: int) -> "Image.Image":
        """One byte of each pixel, by table look-ups: a loop over the pixels would take seconds on a Pi."""
        parts = []
        for index, channel in enumerate((alpha, red, green, blue)):
            fields = (value >> 8 - bits[index] << sum(bits[index + 1:]) for value in range(256))
            parts.append(channel.point([field >> first_bit & 0xff for field in fields]))
        return functools.reduce(ImageChops.add, parts)

    return bytes((plane(0) if sum(bits) == 8 else Image.merge("LA", (plane(0), plane(8)))).tobytes())


def _pack_greys(image: "Image", bits: int) -> bytes:
    levels = image.convert("L").point([value >> 8 - bits for value in range(256)])
    return bytes(levels.tobytes() if bits == 8 else levels.convert("P").tobytes("raw", f"P;{bits}"))


@dataclass(frozen=True)
class Bitmap:
    """What Batch.cmd_memwrite() and Batch.cmd_setbitmap() need."""

    data: bytes
    format: Format
    width: int
    height: int

    @classmethod
    def from_image(cls, image: "Image", format: Format | None = None) -> "Bitmap":
        """Without a format: ARGB4 for an image with transparency, and else RGB565."""
        if format is None:
            is_opaque = not any(image.convert("RGBA").getchannel("A").histogram()[:255])
            format = Format.RGB565 if is_opaque else Format.ARGB4
        if format in _COLOR_BITS:
            return cls(_pack_colors(image, _COLOR_BITS[format]), format, *image.size)
        if format in _GREY_BITS:
            return cls(_pack_greys(image, _GREY_BITS[format]), format, *image.size)
        names = ", ".join(known.name for known in (*_COLOR_BITS, *_GREY_BITS))
        raise ValueError(f"an image cannot be converted to {format!r}; use one of {names}")
