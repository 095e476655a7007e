"""Ctrl-C in a Python program that waits."""
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support import wire
from support.paths import same_architecture
from support.python_package import ENVIRONMENT
from support.relay import start_relay
from support.video import make_video
from support.waiting import wait_until

# A signal that another thread takes interrupts no system call, just like one that comes right before the call.
PROGRAM = """
import os, signal, threading, eved
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=lambda: (os.read(0, 1), signal.raise_signal(signal.SIGINT)), daemon=True).start()
layer = eved.Layer()
layer.show(layer.frame())
try:
    print("waiting")
    {}
except KeyboardInterrupt:
    print("interrupted")
"""

pytestmark = [same_architecture, pytest.mark.parametrize("taken_by", ["the waiting thread", "another thread"])]


def start_program(rig, wait, **environment):
    return rig.spawn(sys.executable, "-c", PROGRAM.format(wait), env={**rig.env, **ENVIRONMENT, **environment},
                     cwd=rig.directory, stdin=subprocess.PIPE, stderr=subprocess.STDOUT)


def assert_ctrl_c_ends(program, taken_by):
    assert program.stdout.readline() == "waiting\n"
    threads = list(Path(f"/proc/{program.pid}/task").iterdir())
    wait_until(lambda: all(") S " in (thread / "stat").read_text() for thread in threads), "it to wait")
    if taken_by == "another thread":
        program.stdin.close()
    else:
        program.send_signal(signal.SIGINT)
    assert program.wait(20) == 0 and program.stdout.read() == "interrupted\n"


def test_it_ends_a_wait_for_events(rig, taken_by):
    assert_ctrl_c_ends(start_program(rig, "list(layer)"), taken_by)


def test_it_ends_a_wait_for_a_frame_that_is_never_shown(rig, taken_by):
    relay = start_relay(rig, reword=lambda kind, payload: None if kind == wire.SHOWN else payload)
    assert_ctrl_c_ends(start_program(rig, "layer.wait_shown()", EVED_SOCKET=str(relay)), taken_by)


@pytest.mark.parametrize("kind, arguments", [("sound", ("track.wav",)), ("video", ("film.avi", 320, 240))])
def test_it_ends_the_playing_of_a_file(rig, kind, arguments, taken_by):
    make_video(rig.directory, 5)
    program = start_program(rig, f"eved.play_{kind}_file(layer, *{arguments}, loop=True)")
    wait_until(lambda: rig.sim.state()["samples_played"], "its sound")
    assert_ctrl_c_ends(program, taken_by)
