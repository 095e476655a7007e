"""Flash images for evesim and the vendor's emulator."""
import os
import struct
from pathlib import Path

import pytest

SECTOR, SIZE = 4096, 8 << 20


def blob(rig_is_vendors=False):
    """evesim looks only at the first word. The vendor's emulator needs the real one, which is not ours to ship."""
    if not rig_is_vendors:
        return struct.pack("<I", 0x92fbdf70).ljust(SECTOR, b"\0")
    if "EVE_FLASH_BLOB" not in os.environ:
        pytest.skip("needs Bridgetek's flash blob; set EVE_FLASH_BLOB to its file")
    return Path(os.environ["EVE_FLASH_BLOB"]).read_bytes()[:SECTOR]


def flash_file(path, parts):
    """`parts` has bytes by offset."""
    image = bytearray(b"\xff" * SIZE)
    for offset, data in parts.items():
        image[offset:offset + len(data)] = data
    path.write_bytes(image)
    return path
