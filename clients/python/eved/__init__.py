"""Draw on an EVE display that eved shares between programs. Start with Layer."""
from ._batch import Batch, Blend, Filter, Format, Opt, Primitive, Stencil, Swizzle, Test, Wrap
from ._bitmap import Bitmap
from ._layer import Layer
from ._media import Font, Image, Media, Size
from ._panel import Panel
from ._pixels import Pixels
from ._playback import play_sound_file, play_video_file
from ._types import (Display, Ending, Error, ErrorCode, Event, EventType, FlashInfo, GpioMode, Health, InputMode,
                     Modifier, PixelFormat, Rect, Result, SampleFormat, Screenshot, Visibility)

__all__ = [
    "Batch", "Bitmap", "Blend", "Display", "Ending", "Error", "ErrorCode", "Event", "EventType", "Filter",
    "FlashInfo", "Font", "Format", "GpioMode", "Health", "Image", "InputMode", "Layer", "Media", "Modifier", "Opt",
    "Panel", "PixelFormat", "Pixels", "Primitive", "Rect", "Result", "SampleFormat", "Screenshot", "Size", "Stencil",
    "Swizzle", "Test", "Visibility", "Wrap", "play_sound_file", "play_video_file",
]
