"""evesim as a user starts it."""
import json
import signal
import socket
import subprocess

import pytest
from PIL import Image

from simulator.eve import box, cmd, dl, frame, words_of
from support.evesim import EVESIM, Evesim


def evesim(*arguments, cwd=None):
    return subprocess.run([EVESIM, *map(str, arguments)], capture_output=True, text=True, cwd=cwd, timeout=60)


def play(directory, commands, *arguments):
    lines = [" ".join(f"{word:08x}" for word in words_of(command)) for command in commands]
    (directory / "scene.fifo").write_text("\n".join(lines))
    return evesim("play", "scene.fifo", "--chip", "bt817", *arguments, cwd=directory)


def test_play_saves_the_frame_and_reports(directory):
    commands = [cmd("MEMSET", 16, 7, 2), cmd("REGREAD", 16),
                frame(dl("TAG", 4), box(9, 9, 20, 20), background=(1, 2, 3))]
    played = play(directory, commands, "--size", "800x480", "--png", "out.png", "--report", "--tag", "10,10",
                  "--tag", "30,30", "--touch", "12,12", "--memory", "0x10,3")
    report, picture = json.loads(played.stdout), Image.open(directory / "out.png")
    assert (played.returncode, picture.size, picture.getpixel((799, 479))) == (0, (800, 480), (1, 2, 3))
    assert [report[key] for key in ("end", "results", "tags", "touches", "memory")] == [
        "drained", {"6": 0x707}, [4, 0], [{"tag": 4, "tracker": 0}], ["070700"]]


@pytest.mark.parametrize("second_line, arguments, status, message", [
    (cmd("TEXT", 0, 0, 3, 0, "x"), [], 1, "scene.fifo:2: the coprocessor faulted: uninitialized font in cmd_text()"),
    (cmd("CALIBRATE"), [], 1, "scene.fifo:2: the coprocessor hangs, or waits"),
    (cmd("MEMWRITE", 0, 400), [], 0, "the stream ends inside a command"),
    (frame(dl("SAVE_CONTEXT") * 5), [], 0, "a fifth SAVE_CONTEXT"),
    (frame(dl("SAVE_CONTEXT") * 5), ["--strict"], 1, "a fifth SAVE_CONTEXT")], ids=range(5))
def test_play_says_what_went_wrong(directory, second_line, arguments, status, message):
    played = play(directory, [frame(), second_line, frame()], *arguments)
    assert (played.returncode, message in played.stderr) == (status, True), played.stderr


@pytest.mark.parametrize("arguments, message", [
    ("play missing.fifo --chip ft813", "missing.fifo"),
    ("play empty --chip ft813", "has no commands"),
    ("play scene --chip ft999", '"ft999" is none of ft800 ft801'),
    ("play scene --chip ft800 --size 800x480", "give a --size from 1x1 to 512x512"),
    ("play scene --chip ft800 --size big", "is not like 800x480"),
    ("play scene --chip ft813 --flash flash", "has no flash port"),
    ("play scene --chip ft813 --wav no/such.wav", "cannot write no/such.wav"),
    ("serve --chip ft813 --socket no/such", "a folder that exists"),
    ("serve --chip ft813 --socket s --speeds medium", "medium not in {slow,fast}"),
    ("serve --chip ft813 --socket empty", "unused path"),
    ("grab --socket nobody --png out.png", "is `evesim serve` running there?")])
def test_bad_arguments_get_a_reason(directory, arguments, message):
    (directory / "empty").touch()
    (directory / "scene").write_text("ffffff00\n")
    refused = evesim(*arguments.split(), cwd=directory)
    assert (refused.returncode in (1, 2), message in refused.stderr) == (True, True), refused.stderr
    assert (directory / "empty").exists()


def test_grab(cold, directory):
    host = cold("ft813")
    arguments = "grab", "--socket", host.sim.socket, "--png", directory / "out.png"
    assert "the panel shows nothing" in evesim(*arguments).stderr
    picture = host.boot().show(box(5, 5, 50, 50), background=(4, 5, 6))
    assert evesim(*arguments).returncode == 0
    assert Image.open(directory / "out.png").tobytes() == picture.tobytes()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_takes_over_a_stale_socket_but_not_a_live_one_and_leaves_none(directory, number):
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(directory / "evesim.sock"))
    sim = Evesim(directory, "ft813")
    assert "cannot listen" in evesim("serve", "--chip", "ft813", "--socket", sim.socket).stderr
    assert sim.socket.exists()
    sim.process.send_signal(number)
    assert (sim.process.wait(30), sim.socket.exists()) == (0, False)
    sim.close()


@pytest.mark.parametrize("request_, message", [
    (lambda sim: sim.register("GPIOX"), "the FT800 has no REG_GPIOX"),
    (lambda sim: sim.touch(1, 1, finger=5), '"finger" must be a number from 0 to 4'),
    (lambda sim: sim.memory(0x3FFFFF, 2), '"size" must be a number from 0 to 1'),
    (lambda sim: sim.inject("gremlin"), "the kinds are fault, hang"),
    (lambda sim: sim.inject("flip_memory", address=0x40000), '"address" must be a number from 0 to 262143'),
    (lambda sim: sim.inject("flip_register", name="HSIZE", bit=10), '"bit" must be a number from 0 to 9'),
    (lambda sim: sim.inject("flip_register", name="ID"), "REG_ID does not keep a value that the host sets"),
    (lambda sim: sim.request("dance"), "is none of state")])
def test_bad_control_requests_get_a_reason(cold, request_, message):
    with pytest.raises(ValueError, match=message):
        request_(cold("ft800").sim)
