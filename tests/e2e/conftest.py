from contextlib import ExitStack

import pytest

from support.rig import BOARDS, FT813, Host, Rig
from support.vendor import VendorRig, needs_emulator


@pytest.fixture
def start(directory, request):
    """Starts eved on a board. At the end eved must stop cleanly, with no breach of the datasheets."""
    rigs = []
    with ExitStack() as stack:
        def start_rig(board=FT813, settings=None, sim_arguments=(), vendor=False):
            folder = directory / str(len(rigs))
            folder.mkdir()
            rig = stack.enter_context(VendorRig(folder, board, request.getfixturevalue("shared"), sim_arguments)
                                      if vendor else Rig(folder, board, sim_arguments))
            rig.start(settings)
            rigs.append(rig)
            return rig

        yield start_rig
        for rig in rigs:
            print(rig.log())
            rig.check_clean_end()


@pytest.fixture
def rig(start):
    return start()


@pytest.fixture(params=BOARDS, ids=str)
def each_rig(request, start):
    return start(request.param)


@pytest.fixture(params=[pytest.param(False, id="evesim"), pytest.param(True, id="vendor", marks=needs_emulator)])
def start_on_both(request, start):
    """Runs a test on evesim, and again on the vendor's firmware."""
    return lambda board, settings=None, sim_arguments=(): start(board, settings, sim_arguments, vendor=request.param)


@pytest.fixture
def host(directory):
    with Host(directory) as started:
        yield started
        print(started.log())
