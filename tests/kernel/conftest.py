import signal

import pytest


@pytest.fixture(autouse=True)
def deadline():
    """A test that blocks fails with its traceback, and does not take the whole guest's time."""
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail("the test is stuck"))
    signal.alarm(300)
    yield
    signal.alarm(0)
