"""The checkout's Python package, on the libeved that was built."""
import ctypes
import sys

from support.paths import BUILD, ROOT

PACKAGE = ROOT / "clients" / "python"
ENVIRONMENT = {"PYTHONPATH": str(PACKAGE), "LD_LIBRARY_PATH": str(BUILD / "clients" / "libeved"),
               "PYTHONDONTWRITEBYTECODE": "1", "PYTHONUNBUFFERED": "1"}

# The package asks for them by name, and then gets these.
LIBEVED = ctypes.CDLL(f"{ENVIRONMENT['LD_LIBRARY_PATH']}/libeved.so.1")
LIBEVED_MEDIA = ctypes.CDLL(f"{ENVIRONMENT['LD_LIBRARY_PATH']}/libeved-media.so.1")
sys.path.insert(0, str(PACKAGE))
import eved  # noqa: E402, F401
