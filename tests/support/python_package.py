"""The checkout's Python package, on the libeved that was built."""
import ctypes
import sys

import pytest

from support.paths import BUILD, EMULATED, OTHER_ARCHITECTURE, ROOT

PACKAGE = ROOT / "clients" / "python"
ENVIRONMENT = {"PYTHONPATH": str(PACKAGE), "LD_LIBRARY_PATH": str(BUILD / "clients" / "libeved"),
               "PYTHONDONTWRITEBYTECODE": "1", "PYTHONUNBUFFERED": "1"}

sys.path.insert(0, str(PACKAGE))
import eved  # noqa: E402

if EMULATED:
    eved._library.load = eved._media.load = lambda *_: pytest.skip(OTHER_ARCHITECTURE)
else:
    # The package asks for them by name, and then gets these.
    LOADED = [ctypes.CDLL(f"{ENVIRONMENT['LD_LIBRARY_PATH']}/{name}.so.1") for name in ("libeved", "libeved-media")]
