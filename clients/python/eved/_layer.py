"""A connection to eved. eved.h describes each call."""
import asyncio
import contextlib
import ctypes
import json
import math
import os
import select
import sys
import threading
import time
import weakref
from collections.abc import AsyncIterator, Iterable, Iterator
from typing import Any

from ._batch import Batch
from ._library import CEvent, CFlashInfo, CPixels, CRect, check, ints, library, streams, succeeded
from ._pixels import Pixels
from ._stream import Data, unsigned
from ._types import (Display, Ending, ErrorCode, Event, EventType, FlashInfo, GpioMode, Health, InputMode, Modifier,
                     PixelFormat, Result, SampleFormat, Screenshot, Visibility)

_KNOWN_EVENTS = frozenset(EventType)

# Python acts on Ctrl-C between calls. A signal that comes just before a call, or in another thread, does not end it.
_LONGEST_WAIT = 1.0


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


def _milliseconds_until(deadline: float) -> int:
    """At most _LONGEST_WAIT; callers wait again."""
    return math.ceil(1000 * max(0, min(deadline - time.monotonic(), _LONGEST_WAIT)))


class Layer:
    """A rectangle on the screen, with an EVE chip of its own behind it. Iterating over it gives its events.

    Failures raise Error. That eved is away for a restart is no failure: drawing then returns False.
    Threads may share a layer. Timeouts are in seconds, and None waits for ever.
    """

    def __init__(self, name: str | None = None, socket_path: str | os.PathLike[str] | None = None) -> None:
        """`name` appears in eved's log and status. The socket is $EVED_SOCKET, or /run/eved/eved.sock."""
        name = os.path.basename(sys.argv[0]) if name is None else name
        self._client = ctypes.c_void_p()
        check(library().eved_connect(os.fsencode(name), None if socket_path is None else os.fsencode(socket_path),
                                     ctypes.byref(self._client)))
        self._disconnect = weakref.finalize(self, library().eved_disconnect, self._client)
        self._lock = threading.RLock()
        # The program draws in memory of Python's, so that a view of it cannot outlive what it points at.
        self._drawn = (ctypes.c_char * 0)()
        self._shared_address = 0
        # Waiting for events holds no lock, and close() ends it.
        closed, is_open = os.pipe()
        self._wake_waiters = weakref.finalize(self, os.close, is_open)
        for finalizer in (self._disconnect, self._wake_waiters, weakref.finalize(self, os.close, closed)):
            finalizer.atexit = False  # a daemon thread may still be in a call
        self._news = select.epoll()
        self._news.register(closed, select.EPOLLIN)
        self._news.register(self.fileno(), select.EPOLLIN)

    def close(self) -> None:
        """Removes the layer, and ends iterations over it."""
        with self._lock:
            self._disconnect()
            self._wake_waiters()

    def __enter__(self) -> "Layer":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextlib.contextmanager
    def _using(self) -> Iterator[ctypes.c_void_p]:
        with self._lock:
            if not self._disconnect.alive:
                raise ValueError("the layer is closed")
            yield self._client

    @property
    def display(self) -> Display:
        """May change at EventType.RESET."""
        with self._using() as client:
            found = library().eved_get_display(client).contents
            return Display(found.chip.decode(), found.generation, found.width, found.height, found.fingers,
                           found.ram_bytes, found.frame_period_us, found.max_sample_rate)

    def set_rect(self, x: int, y: int, width: int, height: int) -> None:
        """A new layer covers the screen."""
        with self._using() as client:
            check(library().eved_set_rect(client, *ints(x, y, width, height)))

    def set_z(self, z: int) -> None:
        """Higher layers cover lower ones. A new layer has z 0."""
        with self._using() as client:
            check(library().eved_set_z(client, *ints(z)))

    def set_visible(self, visible: bool) -> None:
        with self._using() as client:
            check(library().eved_set_visible(client, bool(visible)))

    def set_input_mode(self, mode: InputMode) -> None:
        with self._using() as client:
            check(library().eved_set_input_mode(client, InputMode(mode)))

    def set_wants_keys(self, wanted: bool) -> None:
        """Keys go to the topmost visible layer that wants them. A new layer does not."""
        with self._using() as client:
            check(library().eved_set_wants_keys(client, bool(wanted)))

    def set_health(self, health: Health, note: str = "") -> None:
        """Says how the program is, for the status to show with its layer."""
        with self._using() as client:
            check(library().eved_set_health(client, Health(health), note.encode(errors="replace")))

    def batch(self) -> Batch:
        return Batch(self.display.generation)

    def submit(self, commands: Batch | Data) -> bool:
        """Returns when eved has applied all of the commands; if it raises, none."""
        data = bytes(commands if isinstance(commands, Batch) else memoryview(commands))
        with self._using() as client:
            return succeeded(library().eved_submit(client, data, len(data)))

    def frame(self) -> Batch:
        """A batch that starts with CMD_DLSTART."""
        return self.batch().cmd_dlstart()

    def show(self, frame: Batch) -> bool:
        """Submits the frame, followed by DISPLAY and CMD_SWAP. It can be shown again."""
        whole = self.batch()
        whole.append(frame)
        return self.submit(whole.display().cmd_swap())

    def results(self) -> list[Result]:
        """Those of the last batch, in order."""
        count = ctypes.c_size_t()
        with self._using() as client:
            first = library().eved_get_results(client, ctypes.byref(count))
            return [Result(result.offset, result.value) for result in first[:count.value]]

    def create_pixels(self, width: int, height: int, format: PixelFormat = PixelFormat.XRGB8888) -> Pixels:
        """A buffer of zeros, which appears at the layer's top left corner when it is committed.

        It takes the place of the one before, and outlasts a restart of eved.
        """
        pointer = ctypes.POINTER(CPixels)()
        with self._using() as client:
            check(library().eved_create_pixels(client, *ints(width, height, format), ctypes.byref(pointer)))
            shared = pointer.contents
            data = bytearray(shared.stride * shared.height)
            self._drawn, self._shared_address = (ctypes.c_char * len(data)).from_buffer(data), shared.data
            return Pixels(memoryview(data), shared.width, shared.height, shared.stride, PixelFormat(shared.format))

    def commit(self, damage: Iterable[tuple[int, int, int, int]] = ()) -> bool:
        """Shows the buffer. `damage` promises that only these rectangles have changed; without it, eved compares."""
        rects = [CRect(*ints(x, y, width, height)) for x, y, width, height in damage]
        with self._using() as client:
            ctypes.memmove(self._shared_address, self._drawn, len(self._drawn))
            return succeeded(library().eved_commit(client, (CRect * len(rects))(*rects), len(rects)))

    def wait_shown(self, timeout: float | None = None) -> bool:
        """Waits for the latest frame or setting to be shown, or to be found out of sight. Events stay queued."""
        deadline = _deadline(timeout)
        while True:
            with self._using() as client:
                code = library().eved_wait_shown(client, _milliseconds_until(deadline))
                if code != ErrorCode.TIMEOUT or time.monotonic() >= deadline:
                    return succeeded(code)

    def _take_event(self) -> Event | None:
        pointer = ctypes.POINTER(CEvent)()
        with self._lock:
            while self._disconnect.alive and succeeded(
                    library().eved_next_event(self._client, 0, ctypes.byref(pointer))):
                event = pointer.contents
                if event.type in _KNOWN_EVENTS:
                    return Event(EventType(event.type), Visibility(event.visibility), bool(event.on_screen),
                                 event.finger, event.x, event.y, event.tag, event.current_tag, event.tracker,
                                 event.pressure, Ending(event.ending), event.key, event.keysym,
                                 Modifier(event.modifiers & 0xff), bool(event.repeat),
                                 event.text.decode(errors="replace"))
        return None

    def next_event(self, timeout: float | None = None) -> Event | None:
        """None after the timeout, or once the layer is closed."""
        deadline = _deadline(timeout)
        while not (event := self._take_event()) and self._disconnect.alive and time.monotonic() < deadline:
            self._news.poll(_milliseconds_until(deadline) / 1000)
        return event

    def __iter__(self) -> Iterator[Event]:
        return iter(self.next_event, None)

    async def __aiter__(self) -> AsyncIterator[Event]:
        while self._disconnect.alive:
            # Before taking an event, which cancelling must not lose. Other tasks get their turn too.
            await self._wait_for_news()
            if event := self._take_event():
                yield event

    async def _wait_for_news(self) -> None:
        loop, arrived = asyncio.get_running_loop(), asyncio.Event()
        # A loop keeps one reader for each descriptor, and several tasks may wait.
        descriptor = os.dup(self._news.fileno())
        loop.add_reader(descriptor, arrived.set)
        try:
            await arrived.wait()
        finally:
            loop.remove_reader(descriptor)
            os.close(descriptor)

    def fileno(self) -> int:
        """For another event loop: when it is readable, call next_event(0) until that gives None."""
        with self._using() as client:
            return int(library().eved_get_fd(client))

    def screenshot(self) -> Screenshot:
        """Needs root or group eved-admin. The panel is dark meanwhile, which `evectl screenshot -` avoids."""
        width, height, rgb = ctypes.c_int(), ctypes.c_int(), ctypes.c_void_p()
        with self._using() as client:
            check(library().eved_screenshot(client, ctypes.byref(width), ctypes.byref(height), ctypes.byref(rgb)))
            return Screenshot(width.value, height.value, ctypes.string_at(rgb, 3 * width.value * height.value))

    def status(self) -> dict[str, Any]:
        """What evectl status --json prints."""
        text = ctypes.c_char_p()
        with self._using() as client:
            check(library().eved_status(client, ctypes.byref(text)))
            return dict(json.loads(text.value or b""))

    def calibrate(self, timeout: float | None = 30) -> None:
        """Returns when the result is stored. `timeout` is for each tap. Needs root or group eved-admin.

        Ctrl-C takes effect only when it ends.
        """
        timeout_ms = -1 if timeout is None else max(0, round(1000 * timeout))
        with self._using() as client:
            check(library().eved_calibrate(client, *ints(timeout_ms)))

    def play_effect(self, effect: str, note: int = 0, volume: int = 100, duration: float = 0) -> bool:
        """`note` is a MIDI note, or 0 for middle C. With no duration, a tone goes on until it is stopped."""
        with self._using() as client:
            return succeeded(library().eved_play_effect(client, effect.encode(),
                                                        *ints(note, volume, math.ceil(1000 * duration))))

    def stop_effect(self) -> bool:
        with self._using() as client:
            return succeeded(library().eved_stop_effect(client))

    def play_samples(self, format: SampleFormat, rate: int, samples: Data, volume: int = 100,
                     loop: bool = False) -> bool:
        """A mono clip."""
        data = bytes(memoryview(samples))
        with self._using() as client:
            return succeeded(library().eved_play_samples(client, *ints(format, rate), data, len(data),
                                                         *ints(volume), bool(loop)))

    def start_stream(self, format: SampleFormat, rate: int, volume: int = 100) -> bool:
        with self._using() as client:
            return succeeded(library().eved_start_stream(client, *ints(format, rate, volume)))

    def write_stream(self, samples: Data) -> int | None:
        """Waits while more than a second is queued. Gives the samples heard so far, or None once it no longer plays."""
        data, position = bytes(memoryview(samples)), ctypes.c_uint64()
        with self._using() as client:
            plays = streams(library().eved_write_stream(client, data, len(data), ctypes.byref(position)))
        return position.value if plays else None

    def end_stream(self) -> bool:
        """It then plays out."""
        with self._using() as client:
            return streams(library().eved_end_stream(client))

    def stop_samples(self) -> bool:
        """Stops a clip or a stream at once."""
        with self._using() as client:
            return succeeded(library().eved_stop_samples(client))

    def set_gpio(self, pin: int, mode: GpioMode) -> None:
        """One of the chip's spare pins. Needs root or group eved-admin."""
        with self._using() as client:
            check(library().eved_set_gpio(client, *ints(pin, mode)))

    def gpio(self, pin: int) -> bool:
        """True if the pin is high."""
        high = ctypes.c_int()
        with self._using() as client:
            check(library().eved_get_gpio(client, *ints(pin), ctypes.byref(high)))
        return bool(high.value)

    def flash_info(self) -> FlashInfo:
        pointer = ctypes.POINTER(CFlashInfo)()
        with self._using() as client:
            check(library().eved_get_flash_info(client, ctypes.byref(pointer)))
            found = pointer.contents
            return FlashInfo(found.bytes, bool(found.full_speed), (found.problem or b"").decode(errors="replace"))

    def read_flash(self, offset: int, size: int) -> bytes:
        data = ctypes.create_string_buffer(unsigned("size", size, 29))
        with self._using() as client:
            check(library().eved_read_flash(client, unsigned("offset", offset, 32), data, size))
        return data.raw

    def write_flash(self, offset: int, data: Data, overwrite_blob: bool = False) -> int:
        """Gives the number of sectors that changed. Needs root or group eved-admin."""
        contents, changed = bytes(memoryview(data)), ctypes.c_uint32()
        with self._using() as client:
            check(library().eved_write_flash(client, unsigned("offset", offset, 32), contents, len(contents),
                                             bool(overwrite_blob), ctypes.byref(changed)))
        return changed.value

    def erase_flash(self, offset: int, size: int, overwrite_blob: bool = False) -> int:
        """As write_flash()."""
        changed = ctypes.c_uint32()
        with self._using() as client:
            check(library().eved_erase_flash(client, unsigned("offset", offset, 32), unsigned("size", size, 32),
                                             bool(overwrite_blob), ctypes.byref(changed)))
        return changed.value
