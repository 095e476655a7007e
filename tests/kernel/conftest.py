import signal

import pytest


@pytest.fixture(autouse=True)
def deadline(request):
    """A test that blocks fails with its traceback, and does not take the whole guest's time."""
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail("the test is stuck"))
    signal.alarm(getattr(request.module, "MOST_SECONDS", 300))
    yield
    signal.alarm(0)
