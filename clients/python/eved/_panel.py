"""The backlight and the power state, which are on D-Bus. docs/dbus.md describes each."""
import contextlib
import math
import operator
import os
import select
import sys
import threading
from collections.abc import Callable, Iterator

from ._bus import BACKLIGHT, POWER, Bus
from ._types import Error, ErrorCode

_RETRY_MS = 1000


class _Holder:
    """Keeps a limit or an inhibitor, which ends with either side's connection, and so is taken again from a thread."""

    def __init__(self, connect: Callable[[], Bus], interface: bytes, method: bytes, *arguments: int | str) -> None:
        self._connect, self._interface, self._method, self._arguments = connect, interface, method, arguments
        self._lock = threading.Lock()
        self._is_held = self._is_closed = False
        self._bus: Bus | None = None
        try:
            self._take(arguments, starts_eved=True)
        except Error:
            self._disconnect()
            raise
        self._woken, self._waker = os.pipe2(os.O_CLOEXEC | os.O_NONBLOCK)
        self._thread = threading.Thread(target=self._keep, name="eved holder", daemon=True)
        self._thread.start()

    def _take(self, arguments: tuple[int | str, ...], starts_eved: bool = False) -> None:
        if not self._bus:
            self._bus = self._connect()
            self._bus.watch_eved()
        self._bus.call(self._interface, self._method, *arguments, starts_eved=starts_eved)
        self._is_held = True

    def _disconnect(self) -> None:
        if self._bus:
            self._bus.close()
        self._bus, self._is_held = None, False

    def _keep(self) -> None:
        while True:
            news = select.poll()
            news.register(self._woken, select.POLLIN)
            with self._lock:
                if self._is_closed:
                    return
                if not self._is_held:
                    with contextlib.suppress(Error):
                        self._take(self._arguments)
                try:
                    if self._bus and self._bus.has_eved_changed():
                        self._is_held = False
                        continue
                    if self._bus:
                        news.register(self._bus.fileno(), select.POLLIN)
                except Error:
                    self._disconnect()
                timeout = None if self._is_held else _RETRY_MS
            news.poll(timeout)
            with contextlib.suppress(BlockingIOError):
                os.read(self._woken, 4096)

    def _wake(self) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self._waker, b".")

    def change(self, *arguments: int | str) -> None:
        with self._lock:
            if self._is_closed:
                raise ValueError("the limit has ended")
            # A call may read a signal that the thread then has to see to.
            self._wake()
            try:
                self._take(arguments)
            except Error as error:
                if error.code not in (ErrorCode.DISCONNECTED, ErrorCode.NO_CHIP):
                    raise
                self._is_held = False
            self._arguments = arguments

    def release(self, method: bytes) -> None:
        with self._lock:
            self._is_closed = True
            self._wake()
            # Leaving the bus would do, but eved would hear of that only after this has returned.
            with contextlib.suppress(Error):
                if self._bus:
                    self._bus.call(self._interface, method, starts_eved=False)
            self._disconnect()
        self._thread.join()
        os.close(self._woken)
        os.close(self._waker)


def _percent(value: int) -> int:
    if not 0 <= operator.index(value) <= 100:
        raise Error(f"brightness goes from 0 to 100, not {value}", ErrorCode.INVALID)
    return operator.index(value)


def _reason(why: str | None) -> str:
    return os.path.basename(sys.argv[0]) if why is None else why


class Panel:
    """The backlight and the power of a panel. Failures raise Error. Threads may share it."""

    def __init__(self, display: str | None = None, *, session: bool = False) -> None:
        """`display` is the name of eved --display. With `session`, eved is on the session's D-Bus."""
        self._display, self._session = display, session

    def _connect(self) -> Bus:
        return Bus(self._display, self._session)

    def backlight(self, percent: int | None = None) -> int:
        """Gives the user's own level, after setting it if there is a `percent`."""
        with contextlib.closing(self._connect()) as bus:
            if percent is not None:
                bus.set_number(BACKLIGHT, b"Brightness", _percent(percent))
            return bus.number(BACKLIGHT, b"Brightness")

    def effective_backlight(self) -> int:
        """After limits, idle dimming and the schedule."""
        with contextlib.closing(self._connect()) as bus:
            return bus.number(BACKLIGHT, b"EffectiveBrightness")

    def power(self, state: str | None = None) -> str:
        """Gives "on", "blank", "standby", "sleep" or "off", after reaching `state` if there is one."""
        with contextlib.closing(self._connect()) as bus:
            if state is not None:
                bus.call(POWER, b"SetState", state)
            return bus.text(POWER, b"State")

    @contextlib.contextmanager
    def limit(self, percent: int, why: str | None = None) -> Iterator[Callable[[int], None]]:
        """Caps the brightness within a `with`, also through restarts of eved. Gives a function that moves the cap."""
        holder = _Holder(self._connect, BACKLIGHT, b"Limit", _percent(percent), _reason(why))
        try:
            yield lambda moved: holder.change(_percent(moved), _reason(why))
        finally:
            holder.release(b"ReleaseLimit")

    @contextlib.contextmanager
    def inhibit(self, why: str | None = None) -> Iterator[None]:
        """Keeps the panel from idling within a `with`, also through restarts of eved."""
        holder = _Holder(self._connect, POWER, b"Inhibit", _reason(why))
        try:
            yield
        finally:
            holder.release(b"ReleaseInhibitor")

    def set_named_limit(self, name: str, percent: int, duration: float | None = None, why: str = "") -> None:
        """A cap that outlasts this program: for `duration` seconds, or until it is released or the host reboots."""
        if duration is not None and not 0 < duration < 2 ** 32 - 1:
            raise Error(f"a limit cannot last {duration} seconds; give a time above 0, or None", ErrorCode.INVALID)
        with contextlib.closing(self._connect()) as bus:
            bus.call(BACKLIGHT, b"SetNamedLimit", name, _percent(percent), math.ceil(duration or 0), why)

    def release_named_limit(self, name: str) -> None:
        """It is no failure if there is none."""
        with contextlib.closing(self._connect()) as bus:
            bus.call(BACKLIGHT, b"ReleaseNamedLimit", name)
