"""Where the tests find the sources and the built programs."""
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EVED_BUILD", ROOT / "build" / "default"))
# A build with sanitizers, to take eved and any clients from.
SANITIZED = os.environ.get("EVED_SANITIZED")
