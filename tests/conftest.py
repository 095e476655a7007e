import os
import shutil
import tempfile
from pathlib import Path

import pytest

from support.paths import BUILD, EMULATED, OTHER_ARCHITECTURE, ROOT

pytest.register_assert_rewrite("support.evesim", "support.rig")


def pytest_terminal_summary(terminalreporter):
    """Lists the tests that ./run test-arm runs next."""
    if EMULATED:
        skipped = terminalreporter.stats.get("skipped", [])
        (BUILD / "left-over-tests").write_text(
            "".join(f"{report.nodeid}\n" for report in skipped if OTHER_ARCHITECTURE in report.longrepr[2]))


@pytest.fixture(scope="session")
def shared():
    """The folder of recordings from the vendor's emulator, which is not part of the repository."""
    folder = Path(os.environ.get("EVED_REFERENCE", ROOT.parent / "shared"))
    if not (folder / "reference").is_dir():
        message = f"no recordings in {folder}; EVED_REFERENCE names their folder"
        if os.environ.get("CI") == "true":
            pytest.fail(message)
        pytest.skip(message)
    return folder


@pytest.fixture
def directory():
    """A scratch folder with a path short enough for Unix sockets."""
    path = Path(tempfile.mkdtemp(prefix="eved-"))
    yield path
    shutil.rmtree(path)
