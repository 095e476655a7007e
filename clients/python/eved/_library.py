"""libeved's functions and structures, as eved.h declares them."""
import ctypes
import functools
import operator
from ctypes import POINTER, c_char_p, c_int, c_long, c_size_t, c_uint32, c_uint64, c_void_p
from typing import Any

from ._types import Error, ErrorCode

SONAME = "libeved.so.1"


def _ints(names: str) -> list[tuple[str, Any]]:
    return [(name, c_int) for name in names.split()]


class CDisplay(ctypes.Structure):
    _fields_ = [("chip", c_char_p), *_ints("generation width height fingers"), ("ram_bytes", c_uint32),
                ("frame_period_us", c_uint32), ("max_sample_rate", c_int)]


class CResult(ctypes.Structure):
    _fields_ = [("offset", c_uint32), ("value", c_uint32)]


class CPixels(ctypes.Structure):
    _fields_ = [("data", c_void_p), *_ints("width height stride format")]


class CRect(ctypes.Structure):
    _fields_ = _ints("x y width height")


class CEvent(ctypes.Structure):
    _fields_ = [*_ints("type visibility on_screen finger x y tag current_tag tracker pressure ending key"),
                ("keysym", c_uint32), ("modifiers", c_uint32), ("repeat", c_int), ("text", ctypes.c_char * 16)]


class CFlashInfo(ctypes.Structure):
    _fields_ = [("bytes", c_uint32), ("full_speed", c_int), ("problem", c_char_p)]


# The result's type, then the parameters'.
PROTOTYPES: dict[str, list[Any]] = {
    "eved_error_message": [c_char_p],
    "eved_error_offset": [c_long],
    "eved_connect": [c_int, c_char_p, c_char_p, POINTER(c_void_p)],
    "eved_disconnect": [None, c_void_p],
    "eved_get_display": [POINTER(CDisplay), c_void_p],
    "eved_set_rect": [c_int, c_void_p, c_int, c_int, c_int, c_int],
    "eved_set_z": [c_int, c_void_p, c_int],
    "eved_set_visible": [c_int, c_void_p, c_int],
    "eved_set_input_mode": [c_int, c_void_p, c_int],
    "eved_set_wants_keys": [c_int, c_void_p, c_int],
    "eved_set_health": [c_int, c_void_p, c_int, c_char_p],
    "eved_submit": [c_int, c_void_p, c_void_p, c_size_t],
    "eved_get_results": [POINTER(CResult), c_void_p, POINTER(c_size_t)],
    "eved_create_pixels": [c_int, c_void_p, c_int, c_int, c_int, POINTER(POINTER(CPixels))],
    "eved_commit": [c_int, c_void_p, POINTER(CRect), c_size_t],
    "eved_wait_shown": [c_int, c_void_p, c_int],
    "eved_next_event": [c_int, c_void_p, c_int, POINTER(POINTER(CEvent))],
    "eved_get_fd": [c_int, c_void_p],
    "eved_screenshot": [c_int, c_void_p, POINTER(c_int), POINTER(c_int), POINTER(c_void_p)],
    "eved_status": [c_int, c_void_p, POINTER(c_char_p)],
    "eved_calibrate": [c_int, c_void_p, c_int],
    "eved_play_effect": [c_int, c_void_p, c_char_p, c_int, c_int, c_int],
    "eved_stop_effect": [c_int, c_void_p],
    "eved_play_samples": [c_int, c_void_p, c_int, c_int, c_void_p, c_size_t, c_int, c_int],
    "eved_start_stream": [c_int, c_void_p, c_int, c_int, c_int],
    "eved_write_stream": [c_int, c_void_p, c_void_p, c_size_t, POINTER(c_uint64)],
    "eved_end_stream": [c_int, c_void_p],
    "eved_stop_samples": [c_int, c_void_p],
    "eved_set_gpio": [c_int, c_void_p, c_int, c_int],
    "eved_get_gpio": [c_int, c_void_p, c_int, POINTER(c_int)],
    "eved_get_flash_info": [c_int, c_void_p, POINTER(POINTER(CFlashInfo))],
    "eved_read_flash": [c_int, c_void_p, c_uint32, c_void_p, c_size_t],
    "eved_write_flash": [c_int, c_void_p, c_uint32, c_void_p, c_size_t, c_int, POINTER(c_uint32)],
    "eved_erase_flash": [c_int, c_void_p, c_uint32, c_size_t, c_int, POINTER(c_uint32)],
}


def load(soname: str, prototypes: dict[str, list[Any]]) -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(soname)
        for name, (result, *parameters) in prototypes.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, parameters
    except (OSError, AttributeError) as error:
        raise Error(f"cannot load {soname.partition('.')[0]}: {error}; install the eved of this package's version, "
                    "or set LD_LIBRARY_PATH to its build/default/clients/libeved", ErrorCode.SYSTEM) from None
    return loaded


@functools.cache
def library() -> ctypes.CDLL:
    """Loaded at first use, so that batches can be built without it."""
    return load(SONAME, PROTOTYPES)


def check(code: int) -> None:
    if code != 0:
        offset = library().eved_error_offset()
        raise Error(library().eved_error_message().decode(errors="replace"), ErrorCode(code),
                    None if offset < 0 else offset)


def succeeded(code: int) -> bool:
    """That eved is away for a restart, or that time ran out, is no failure."""
    if code not in (ErrorCode.DISCONNECTED, ErrorCode.TIMEOUT):
        check(code)
    return code == 0


def streams(code: int) -> bool:
    """Nor is it one that a stream no longer plays."""
    return code != ErrorCode.FAILED and succeeded(code)


def ints(*values: int) -> list[int]:
    """ctypes would cut what does not fit, where eved should refuse it."""
    return [max(-2 ** 31, min(operator.index(value), 2 ** 31 - 1)) for value in values]
