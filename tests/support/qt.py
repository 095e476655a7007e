"""Debian's stock Qt examples."""
from pathlib import Path


def qt_example(name):
    path, = Path("/usr/lib").glob(f"*/qt5/examples/widgets/{name}/{Path(name).name}")
    return path
