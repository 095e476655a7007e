"""Where the tests find the sources and the built programs."""
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EVED_BUILD", ROOT / "build" / "default"))
# A build with sanitizers, to take eved and any clients from.
SANITIZED = os.environ.get("EVED_SANITIZED")
# The architecture, if the build's programs run under qemu-user.
EMULATED = os.environ.get("EVED_EMULATED")

OTHER_ARCHITECTURE = "left for a root of the build's architecture, as it starts its programs or loads its libraries"
same_architecture = pytest.mark.skipif(bool(EMULATED), reason=OTHER_ARCHITECTURE)
native_only = pytest.mark.skipif(bool(EMULATED), reason="mixes this machine's build tools with the build's programs")
