from contextlib import ExitStack

import pytest

from support.rig import BOARDS, FT813, Host, Rig


@pytest.fixture
def start(directory):
    """Starts eved on a board. At the end eved must stop cleanly, with no breach of the datasheets."""
    rigs = []
    with ExitStack() as stack:
        def start_rig(board=FT813, settings=None, sim_arguments=()):
            folder = directory / str(len(rigs))
            folder.mkdir()
            rig = stack.enter_context(Rig(folder, board, sim_arguments))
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


@pytest.fixture
def host(directory):
    with Host(directory) as started:
        yield started
        print(started.log())
