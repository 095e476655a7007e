import contextlib

import pytest

from simulator.host import SPI, Host
from support.evesim import Evesim


@pytest.fixture
def cold(directory):
    """Gives a host on a chip that has just got power. A breach that the test does not clear fails it."""
    with contextlib.ExitStack() as stack:
        def start(chip, *arguments, bus=SPI):
            host = Host(stack.enter_context(Evesim(directory, chip, *arguments)), bus)
            stack.callback(host.link.close)
            return host
        yield start


@pytest.fixture
def booted(cold):
    """Gives a host on a chip that shows a black screen."""
    return lambda chip, *arguments, **registers: cold(chip, *arguments).boot(**registers)
