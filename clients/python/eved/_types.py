"""The values of eved.h."""
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import NamedTuple


class ErrorCode(IntEnum):
    PROTOCOL = 1
    INVALID = 2
    UNSUPPORTED = 3
    LIMIT = 4
    DENIED = 5
    NO_CHIP = 6
    FAILED = 7
    DISCONNECTED = 100
    TIMEOUT = 101
    SYSTEM = 102

    @classmethod
    def _missing_(cls, value: object) -> "ErrorCode":
        return cls.FAILED


class Error(Exception):
    """Its text is eved's: the cause and the remedy. `offset` is that of the refused command in its batch."""

    __module__ = "eved"

    def __init__(self, message: str, code: ErrorCode = ErrorCode.FAILED, offset: int | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.offset = offset


@dataclass(frozen=True)
class Display:
    chip: str  # "FT813", or "" if eved has found none
    generation: int  # 1: FT80x, 2: FT81x and BT88x, 3: BT815/6, 4: BT817/8; 0: none
    width: int
    height: int
    fingers: int
    ram_bytes: int
    frame_period_us: int
    max_sample_rate: int  # 48000, unless the bus is too slow for that


class InputMode(IntEnum):
    SHARED = 0  # touches go to this layer and to the uinput touchscreen
    PASS = 1  # to whatever is beneath
    EXCLUSIVE = 2  # to this layer only


class Health(IntEnum):
    OK = 0
    LOADING = 1
    FAILED = 2


class Result(NamedTuple):
    offset: int  # of the word that the chip would have replaced
    value: int


class PixelFormat(IntEnum):
    RGB565 = 1  # 16-bit words
    XRGB8888 = 2  # 32-bit words, with blue in the lowest byte; the chip keeps 5, 6 and 5 bits
    ARGB8888 = 3  # likewise, and not premultiplied; the chip keeps RGB565 and 8 bits of alpha


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class EventType(IntEnum):
    SHOWN = 1  # time for the next frame
    VISIBILITY = 2  # `visibility` has changed
    RESET = 3  # eved is back, with an empty private chip: load and draw everything again
    TOUCH_DOWN = 4
    TOUCH_MOVE = 5
    TOUCH_UP = 6
    TOUCH_CANCEL = 7  # the contact ends without the user meaning anything by it
    EFFECT_ENDED = 8  # of this layer's latest effect; see `ending`
    SAMPLES_ENDED = 9  # of its latest clip or stream
    KEY_DOWN = 10  # also when a key that is held repeats
    KEY_UP = 11  # also when the keys go to another layer, or the keyboard goes


class Modifier(IntFlag):
    SHIFT = 1
    CAPS_LOCK = 2
    CTRL = 4
    ALT = 8
    NUM_LOCK = 16
    SUPER = 64
    ALT_GR = 128


class Visibility(IntEnum):
    VISIBLE = 0
    HIDDEN = 1  # by set_visible(), or by an administrator
    SUSPENDED = 2  # higher layers need the chip, or this frame makes it fault
    DARK = 3  # the display is not on

    @classmethod
    def _missing_(cls, value: object) -> "Visibility":
        return cls.DARK


class Ending(IntEnum):
    FINISHED = 0
    INTERRUPTED = 1  # by a newer sound
    STOPPED = 2  # by this layer
    FAILED = 3  # the chip or eved went away, or the layers leave no RAM_G for samples

    @classmethod
    def _missing_(cls, value: object) -> "Ending":
        return cls.FAILED


@dataclass(frozen=True)
class Event:
    type: EventType
    visibility: Visibility
    on_screen: bool  # SHOWN: False if the layer is out of sight
    finger: int  # from 0
    x: int  # relative to the layer; outside it if the finger has slid off
    y: int
    tag: int  # under the finger when it came down
    current_tag: int  # under it now
    tracker: int  # 0 to 65535, if cmd_track() follows `tag`
    pressure: int  # 1 to 255 on a resistive panel, else 0
    ending: Ending
    key: int = 0  # its place on the keyboard, as KEY_ENTER of linux/input-event-codes.h; 0 for text that no key has
    keysym: int = 0  # its meaning in the layout, as XKB_KEY_Return of xkbcommon-keysyms.h
    modifiers: Modifier = Modifier(0)
    repeat: bool = False
    text: str = ""  # KEY_DOWN: what it types, if anything. Enter types "\r".

    def is_tap(self, tag: int) -> bool:
        """True if the event ends a tap that began and ended on `tag`."""
        return self.type == EventType.TOUCH_UP and self.tag == self.current_tag == tag


class Screenshot(NamedTuple):
    width: int
    height: int
    rgb: bytes


class SampleFormat(IntEnum):
    PCM8 = 0  # signed
    ULAW = 1
    ADPCM = 2  # IMA with no headers; the low half of each byte comes first


class GpioMode(IntEnum):
    INPUT = 0
    LOW = 1
    HIGH = 2


@dataclass(frozen=True)
class FlashInfo:
    bytes: int  # 0 if there is no flash
    full_speed: bool  # layers can draw bitmaps from it
    problem: str  # or else why not, and the remedy
