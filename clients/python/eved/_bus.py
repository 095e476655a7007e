"""A connection to eved's D-Bus object, through libsystemd's sd-bus."""
import ctypes
import functools
import os
import re
from ctypes import POINTER, byref, c_char_p, c_int, c_uint32, c_void_p

from ._types import Error, ErrorCode

SERVICE, OBJECT = "org.eved.Display1", b"/org/eved/Display1"
BACKLIGHT, POWER = b"org.eved.Backlight1", b"org.eved.Power1"

# By the last part of an error's name. With any other, eved was not reached.
_CODES = {"InvalidArgs": ErrorCode.INVALID, "NotHeld": ErrorCode.DENIED, "AccessDenied": ErrorCode.DENIED,
          "LimitsExceeded": ErrorCode.LIMIT, "NotConfigured": ErrorCode.NO_CHIP,
          "UnknownMethod": ErrorCode.UNSUPPORTED}


class _BusError(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("message", c_char_p), ("need_free", c_int)]


@functools.cache
def _sd() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL("libsystemd.so.0")
    except OSError as error:
        raise Error(f"cannot load libsystemd: {error}; install libsystemd0", ErrorCode.SYSTEM) from None
    loaded.sd_bus_error_free.argtypes = [POINTER(_BusError)]
    return loaded


def _to_c(value: int | str) -> c_uint32 | bytes:
    if isinstance(value, str):
        return value.replace("\0", "?").encode(errors="replace")
    # ctypes would cut what does not fit.
    if not 0 <= value < 2 ** 32:
        raise Error(f"{value} is out of range", ErrorCode.INVALID)
    return c_uint32(value)


class Bus:
    """For one thread at a time."""

    def __init__(self, display: str | None, session: bool) -> None:
        if display is not None and not re.fullmatch(r"[a-z][a-z0-9_-]{0,31}", display):
            raise Error(f"{display!r} is no display's name; give the one of eved --display", ErrorCode.INVALID)
        self._name = (SERVICE if display is None else f"{SERVICE}.{display}").encode()
        self._session = session
        self._bus = c_void_p()
        self._check((_sd().sd_bus_open_user if session else _sd().sd_bus_open_system)(byref(self._bus)))

    def close(self) -> None:
        _sd().sd_bus_close_unref(self._bus)
        self._bus = c_void_p()

    def _check(self, result: int, error: _BusError | None = None) -> None:
        if result >= 0:
            return
        name, cause = "", os.strerror(-result)
        if error and error.name:
            name, cause = error.name.decode(), (error.message or error.name).decode(errors="replace")
            _sd().sd_bus_error_free(error)
        if code := _CODES.get(name.rpartition(".")[2]):
            is_policy = name.endswith("AccessDenied")
            raise Error("D-Bus denied access; add this user to group eved" if is_policy else cause, code)
        raise Error(f"cannot reach eved on the {'session' if self._session else 'system'} bus: {cause}; start eved, "
                    f"or give session={not self._session}", ErrorCode.DISCONNECTED)

    def call(self, interface: bytes, method: bytes, *arguments: int | str, starts_eved: bool = True) -> None:
        message, error = c_void_p(), _BusError()
        signature = b"".join(b"s" if isinstance(each, str) else b"u" for each in arguments)
        self._check(_sd().sd_bus_message_new_method_call(self._bus, byref(message), self._name, OBJECT, interface,
                                                         method))
        try:
            _sd().sd_bus_message_set_auto_start(message, starts_eved)
            self._check(_sd().sd_bus_message_append(message, signature, *map(_to_c, arguments)))
            self._check(_sd().sd_bus_call(self._bus, message, ctypes.c_uint64(0), byref(error), None), error)
        finally:
            _sd().sd_bus_message_unref(message)

    def number(self, interface: bytes, name: bytes) -> int:
        value, error = c_uint32(), _BusError()
        self._check(_sd().sd_bus_get_property_trivial(self._bus, self._name, OBJECT, interface, name, byref(error),
                                                      ctypes.c_char(b"u"), byref(value)), error)
        return value.value

    def set_number(self, interface: bytes, name: bytes, value: int) -> None:
        error = _BusError()
        self._check(_sd().sd_bus_set_property(self._bus, self._name, OBJECT, interface, name, byref(error), b"u",
                                              _to_c(value)), error)

    def text(self, interface: bytes, name: bytes) -> str:
        reply, value, error = c_void_p(), c_char_p(), _BusError()
        self._check(_sd().sd_bus_get_property(self._bus, self._name, OBJECT, interface, name, byref(error),
                                              byref(reply), b"s"), error)
        _sd().sd_bus_message_read(reply, b"s", byref(value))
        text = (value.value or b"").decode()
        _sd().sd_bus_message_unref(reply)
        return text

    def watch_eved(self) -> None:
        """From now on fileno() gets readable when eved comes or goes."""
        match = b"type='signal',sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='%s'" % self._name
        self._check(_sd().sd_bus_add_match(self._bus, None, match, None, None))

    def fileno(self) -> int:
        descriptor = int(_sd().sd_bus_get_fd(self._bus))
        self._check(descriptor)
        return descriptor

    def has_eved_changed(self) -> bool:
        """Reads all that has come. Raises if the bus has gone."""
        changed, message = False, c_void_p()
        while (result := _sd().sd_bus_process(self._bus, byref(message))) > 0:
            if message:
                changed |= _sd().sd_bus_message_is_signal(message, None, b"NameOwnerChanged") > 0
                _sd().sd_bus_message_unref(message)
                message = c_void_p()
        self._check(result)
        return changed
