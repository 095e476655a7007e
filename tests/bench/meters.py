"""What the benchmarks read off a rig."""
import time
from pathlib import Path

import numpy

QUIET_SECONDS = 0.3


def processor_seconds(pid):
    return sum(int(task.read_text().split()[0]) for task in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def meters(rig):
    """Bus bytes, seconds, eved's processor seconds, and swaps."""
    return numpy.array([rig.sim.counters()["bytes"], time.monotonic(), processor_seconds(rig.eved.pid),
                        rig.sim.state()["swaps"]])


def settle(rig):
    """Waits until the bus carries no more than polling and the health check. Gives the time of its last work."""
    busy_at, sent = time.monotonic(), rig.sim.counters()["bytes"]
    while time.monotonic() < busy_at + QUIET_SECONDS:
        time.sleep(0.02)
        before, sent = sent, rig.sim.counters()["bytes"]
        if sent - before > 350:
            busy_at = time.monotonic()
    return busy_at
