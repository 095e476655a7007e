"""What the benchmarks read off a rig."""
import time
from pathlib import Path

import numpy

QUIET_SECONDS = 0.5


def processor_seconds(pid):
    return sum(int(task.read_text().split()[0]) for task in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def meters(rig):
    """Bus bytes, seconds, eved's processor seconds, and swaps."""
    return numpy.array([rig.sim.counters()["bytes"], time.monotonic(), processor_seconds(rig.eved.pid),
                        rig.sim.state()["swaps"]])


def settle(rig):
    """Waits until no more lists follow. Gives the time of the last."""
    busy_at, swaps = time.monotonic(), rig.sim.state()["swaps"]
    while time.monotonic() < busy_at + QUIET_SECONDS:
        time.sleep(0.02)
        before, swaps = swaps, rig.sim.state()["swaps"]
        if swaps != before:
            busy_at = time.monotonic()
    return busy_at
