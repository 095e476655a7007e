"""evectl wayland itself, with a small client: its window, touches, pace, processes and messages."""
import ctypes
import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy
import pytest

from support.paths import same_architecture
from support.rig import BLACK, BLUE, EVECTL, FT813, GREEN, RED, assert_same_picture, picture
from support.waiting import wait_until
from support.wayland import User, lift, press, tap

pytestmark = same_architecture
OWN = "--own-compositor", "--"
PR_GET_CHILD_SUBREAPER = 37


@pytest.fixture
def user(rig):
    return User(rig)


def lines(process, count):
    return [process.stdout.readline().strip() for _ in range(count)]


@pytest.mark.parametrize("rotation, box, touched", [
    (0, (40, 30, 301, 200), "60 70"), (90, (570, 40, 200, 301), "60 169"), (180, (459, 250, 301, 200), "240 129")])
def test_a_window_fills_its_rectangle_and_gets_its_touches(start, rotation, box, touched):
    rig = start(FT813, {"panel.rotation": rotation})
    user = User(rig)
    program = user.start("--rect", "301x200+40+30", "--z", 3, "--", *user.client("ff0000"))
    wait_until(lambda: (rig.pixels() == picture((800, 480), (*box, RED))).all(), "the window, and nothing else")
    x, y = box[0] + (30 if rotation == 90 else 60), box[1] + (60 if rotation == 90 else 70)
    tap(rig, x, y)
    assert lines(program, 2) == [f"down 0 {touched}", "up 0"]
    assert_same_picture(rig.pixels(), picture((800, 480), (*box, RED)))
    assert [(layer["input"], layer["z"]) for layer in rig.status()["layers"]] == [("exclusive", 3)]


def test_five_fingers_arrive(rig, user):
    program = user.start("--", *user.client("ff0000"))
    for finger in range(5):
        rig.sim.touch(100 + 100 * finger, 200, finger=finger)
        assert lines(program, 1) == [f"down {finger} {100 + 100 * finger} 200"]
    rig.sim.touch(310, 220, finger=2)
    assert lines(program, 1) == ["move 2 310 220"]
    lift(rig, 5)
    assert sorted(lines(program, 5)) == [f"up {finger}" for finger in range(5)]


@pytest.mark.parametrize("version, ending", [(7, ["cancel"]), (5, ["move 0 100 479", "up 0"])])
def test_a_cancelled_touch_ends_without_a_tap(rig, user, version, ending):
    program = user.start(*OWN, *user.client("ff0000", f"seat={version}"))
    press(rig, 100, 200)
    rig.set_power("blank")
    assert lines(program, 1 + len(ending)) == ["down 0 100 200", *ending]
    lift(rig)
    rig.set_power("on")
    tap(rig, 5, 6)
    assert lines(program, 2) == ["down 0 5 6", "up 0"]


def test_what_is_below_stays_in_sight_until_there_is_a_window(rig, user):
    below = rig.client()
    below.show(below.frame().fill(BLUE))
    program = user.spawn("--", "sh", "-c", 'echo waiting; read line; exec "$@"', "-", *user.client("00ff00"),
                         stdin=subprocess.PIPE)
    assert lines(program, 1) == ["waiting"] and len(rig.status()["layers"]) == 1
    print(file=program.stdin, flush=True)
    assert lines(program, 1) == ["shown"] and rig.pixel(400, 240) == GREEN


def test_a_still_window_lets_evectl_and_the_program_rest(rig, user):
    user.start("--", *user.client("ff0000"))

    def wake_ups():
        """sway 1.7 has a timer of its own that never stops. evectl asks it for wake locks every 2 s."""
        texts = [Path(f"/proc/{pid}/status").read_text() for pid in user.processes()]
        return [text.partition("voluntary_ctxt")[2] for text in texts if not text.startswith("Name:\tsway")]

    def rests():
        before = wake_ups()
        for _ in range(10):
            rig.wait_for_touch_poll()
        return wake_ups() == before
    wait_until(rests, "evectl and the program to rest")


def test_an_animation_is_paced_and_slows_down_in_the_dark(rig, user):
    program = user.spawn("--", *user.client("ff0000", "animate"))

    def period():
        times = [float(line.split()[1]) for line in lines(program, 12) if line != "shown"]
        return numpy.median(numpy.diff(times))
    wait_until(lambda: 0.007 < period() < 0.05, "about the panel's pace")
    rig.set_power("blank")
    wait_until(lambda: period() > 0.09, "a slow pace")
    rig.set_power("on")
    wait_until(lambda: period() < 0.05, "the panel's pace again")


def test_it_outlasts_a_restart_of_eved_and_follows_a_new_rotation(rig, user):
    program = user.start("--", *user.client("ff0000"))
    for settings, touched in ({}, "10 20"), ({"panel.rotation": 90}, "20 789"):
        rig.stop_eved()
        rig.start(settings)
        user.admit()
        wait_until(lambda: rig.sim.frame() and (rig.pixels() == RED).all(), "the window on the whole panel")
        tap(rig, 10, 20)
        assert lines(program, 2) == [f"down 0 {touched}", "up 0"]


@pytest.mark.skipif(ctypes.CDLL(None).prctl(PR_GET_CHILD_SUBREAPER, ctypes.byref(ctypes.c_int())) != 0,
                    reason="this qemu-user cannot adopt orphans")
def test_the_exit_status_passes_through_and_nothing_is_left(user):
    status, folder, _ = user.run("--keyboard", "--", "sh", "-c", """
        (trap '' TERM; setsid sleep 1000 >/dev/null 2>&1 &); echo "$XDG_RUNTIME_DIR"; exit 7""")
    assert status == 7 and user.processes() == []
    assert folder.startswith("/tmp/") and not Path(folder.strip()).exists()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1, signal.SIGKILL])
def test_a_signal_ends_everything_alike(user, number):
    program = user.start("--", *user.client("ff0000"))
    socket = next(Path(line.partition("=")[2]) for pid in user.processes()
                  for line in Path(f"/proc/{pid}/environ").read_text().split("\0") if line.startswith("WAYLAND_DISP"))
    program.send_signal(number)
    assert program.wait(30) == -number
    wait_until(lambda: user.processes() == [], "its processes to end")
    if number == signal.SIGKILL:
        shutil.rmtree(socket.parent)


def test_a_compositor_that_dies_takes_the_program_along(user):
    program = user.spawn("--", "sh", "-c", "echo ready; exec sleep 1000", stderr=subprocess.PIPE)
    assert lines(program, 1) == ["ready"]
    os.kill(next(pid for pid in user.processes() if Path(f"/proc/{pid}/comm").read_text() == "sway\n"), signal.SIGKILL)
    assert "sway ended with signal 9" in program.communicate(timeout=30)[1]
    assert program.returncode == 1 and user.processes() == []


def test_the_users_variables_stay_but_for_those_of_another_screen(user):
    theirs = {"GDK_BACKEND": "x11", "XDG_RUNTIME_DIR": str(user.home), "DISPLAY": ":77", "WAYLAND_DISPLAY": "hdmi",
              "XDG_SESSION_TYPE": "tty"}
    seen = dict(line.split("=", 1) for line in user.run("--", "env", env=theirs)[1].splitlines())
    assert {name for name in theirs if seen.get(name) == theirs[name]} == {"GDK_BACKEND", "XDG_RUNTIME_DIR"}
    assert (seen["QT_QPA_PLATFORM"], seen["XDG_SESSION_TYPE"]) == ("wayland;xcb", "wayland")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_more_configuration_for_sway(rig, user, encoding):
    (user.home / "more").write_bytes("default_border pixel 10\r\nclient.focused #000000 #000000 #000000 #0000ff #0000ff"
                                     .encode(encoding))
    user.start("--sway-config", "more", "--", *user.client("ff0000"))
    wait_until(lambda: (rig.pixel(5, 240), rig.pixel(15, 240)) == (BLUE, RED), "a border")


def test_a_compositor_of_ones_own(rig, user):
    user.write("mine", f"default_border none\ngaps outer 20\nexec {' '.join(user.client('00ff00'))}\n")
    program = user.start(*OWN, "sway", "--config", "mine")
    wait_until(lambda: rig.pixel(25, 25) == GREEN != rig.pixel(15, 15), "its window, with gaps")
    program.terminate()
    program.wait(30)
    assert user.processes() == []


def test_windows_behind_a_full_screen_one_come_forward_and_can_be_closed(rig, user):
    script = '"$@" ff0000 fullscreen & read line; "$@" 00ff00 & read line; "$@" 0000ff; wait'
    program = user.start("--", "sh", "-c", script, "-", *user.client(), stdin=subprocess.PIPE)
    for color in GREEN, BLUE:
        print(file=program.stdin, flush=True)
        wait_until(lambda: (rig.pixels()[44:] == color).all(), "the new window, below the bar")
    tap(rig, 400, 20)
    rig.wait_for_pixel(400, 240, GREEN)
    tap(rig, 400, 20)
    wait_until(lambda: (rig.pixels() == RED).all(), "the first window, with no bar")
    tap(rig, 1, 2)
    assert lines(program, 2) == ["down 0 1 2", "up 0"]


def test_a_program_that_asks_keeps_the_panel_from_idling(rig, user):
    program = user.start("--", *user.client("ff0000", "inhibit"), env=user.share_bus())
    assert wait_until(lambda: rig.status()["inhibitors"], "the inhibitor")[0]["why"].startswith("evectl wayland python")
    program.terminate()
    wait_until(lambda: not rig.status()["inhibitors"], "the inhibitor to go")


@pytest.mark.parametrize("arguments, message", [
    ([], "give a URL"), (["a.invalid", "--reload"], "excludes"), (["my server"], "has a space"),
    (["a.invalid", "--home-after", "5 days"], "such as 90s or 5min"), (["a.invalid", "--zoom", "1.5"], "25 to 500"),
    (["a.invalid", "--enable", "all"], "file-dialogs"), (["a.invalid", "--allow", "a,b"], "not one address"),
    (["a.invalid"], "run sudo apt install chromium")])
def test_a_mistake_with_the_kiosk_is_explained(user, arguments, message):
    status, _, errors = user.run(*arguments, command="kiosk", env={"PATH": "/nowhere"})
    assert status != 0 and message in errors


@pytest.mark.parametrize("arguments, path, message", [
    (["--", "/bin/true"], "/nowhere", "sway is missing; run sudo apt install sway"),
    (["--keyboard", "--", "/bin/true"], "/nowhere", "run sudo apt install wvkbd"),
    (["--", "no-such-program"], None, "cannot run no-such-program: No such file"),
    (["--", "/etc/passwd"], None, "cannot run /etc/passwd: Permission denied"),
    (["--sway-config", "missing", "--", "true"], None, "missing: No such file"),
    (["--keyboard", *OWN, "true"], None, "excludes"),
    (["--rect", "0x0", "--", "true"], None, "0x0"),
    ([], None, "then -- and a program"),
])
def test_a_mistake_is_explained(user, arguments, path, message):
    status, _, errors = user.run(*arguments, env=path and {"PATH": path, "WVKBD_LAYERS": "full"})
    assert status != 0 and message in errors and user.processes() == []


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_root_is_turned_away(rig):
    assert "as an ordinary user in group eved" in rig.run(EVECTL, "wayland", "--", "true").stderr


def test_a_program_without_a_window_is_explained(user):
    assert "true ended without opening a window. If it" in user.run("--", "true")[2]
    program = user.spawn("--", "sleep", 1000, stderr=subprocess.PIPE)
    assert "sleep has opened no window in 10 s" in next(line for line in program.stderr if line.startswith("evectl"))
    assert program.poll() is None


MISTAKES = {"short-stride": "too short for", "past-the-pool": "invalid width, height or stride",
            "no-width": "invalid width", "too-large": "invalid width", "unknown-format": "invalid format",
            "smaller-pool": "shrinking pool", "shorter-file": "error accessing SHM buffer", "scaled": "a scale of 1",
            "second-window": "one window"}


def test_a_client_that_breaks_the_protocol_is_cut_off_and_the_next_one_draws(rig, user):
    script = f'for mistake in {" ".join(MISTAKES)} lost-buffer; do "$@" $mistake 2>&1; done; exec "$@" wild-damage'
    program = user.spawn(*OWN, "sh", "-c", script, "-", *user.client("0000ff"))
    said = (line for line in program.stdout if line != "shown\n")
    for mistake, error in MISTAKES.items():
        assert (line := next(said)).startswith("protocol error") and error in line, mistake
    assert next(said) == "still connected\n"
    wait_until(lambda: (rig.pixels() == BLUE).all(), "the last client's picture")


def test_a_buffer_of_another_size_is_not_stretched(rig, user):
    user.start(*OWN, *user.client("0000ff", "half-size"))
    assert (rig.pixel(399, 239), rig.pixel(400, 239), rig.pixel(399, 240)) == (BLUE, BLACK, BLACK)


def test_a_stranger_on_the_socket_does_not_disturb_the_program(rig, user):
    script = '"$@" ff0000 & read line; WAYLAND_DISPLAY=$XDG_RUNTIME_DIR/evectl "$@" 00ff00 2>&1; wait'
    program = user.start("--", "sh", "-c", script, "-", *user.client(), stdin=subprocess.PIPE)
    print(file=program.stdin, flush=True)
    assert "evectl shows one window" in program.stdout.readline()
    tap(rig, 1, 2)
    assert lines(program, 2) == ["down 0 1 2", "up 0"] and (rig.pixels() == RED).all()
