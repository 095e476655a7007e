"""A pixel layer's buffer."""
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ._batch import Format
from ._bitmap import Bitmap
from ._types import PixelFormat, Rect

if TYPE_CHECKING:
    from PIL.Image import Image


@dataclass(frozen=True, eq=False)
class Pixels:
    """From Layer.create_pixels(). Draw in `data`, and call Layer.commit()."""

    data: memoryview
    width: int
    height: int
    stride: int  # bytes from one row to the next
    format: PixelFormat

    def paste(self, image: "Image", x: int = 0, y: int = 0) -> Rect:
        """Copies a Pillow image in, as far as it fits. Gives the part that it covers, for Layer.commit()."""
        left, top = max(x, 0), max(y, 0)
        right, bottom = min(x + image.width, self.width), min(y + image.height, self.height)
        if left >= right or top >= bottom:
            return Rect(0, 0, 0, 0)
        part = image.crop((left - x, top - y, right - x, bottom - y))
        if self.format == PixelFormat.RGB565:
            source, pixel_bytes = memoryview(Bitmap.from_image(part, Format.RGB565).data), 2
        else:
            source, pixel_bytes = memoryview(part.convert("RGBA").tobytes("raw", "BGRA")), 4
        row_bytes = pixel_bytes * part.width
        for row in range(part.height):
            start = (top + row) * self.stride + left * pixel_bytes
            self.data[start:start + row_bytes] = source[row * row_bytes:(row + 1) * row_bytes]
        return Rect(left, top, part.width, part.height)
