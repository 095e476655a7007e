"""evectl remote's server, with a plain WebSocket as the viewer. test_live_page.py has the page."""
import os
import socket
import subprocess
from pathlib import Path
from urllib.parse import urlparse

import numpy
import pytest

from support.live_page import UPGRADE, Viewer, sockets_of, start_remote, status_of
from support.pixels import Canvas
from support.rig import BLUE, FT813, GREEN, RED, picture
from support.scenes import noise
from support.waiting import wait_until
from support.wayland import User

SIZE = 800, 480


def filled(color, *boxes, size=SIZE):
    return picture(size, (0, 0, *size, color), *boxes)


def test_only_the_token_from_its_own_page_on_loopback_opens_it(rig):
    _, url = start_remote(rig)
    address, other = urlparse(url), urlparse(start_remote(rig)[1])
    token = "?" + address.query
    assert address.hostname == "127.0.0.1" and len(token) > 32
    for target, headers, status in [
            ("/" + token, {}, 200), ("/", {}, 403), ("/?token=", {}, 403), ("/" + token[:-1], {}, 403),
            ("/?" + other.query, {}, 403), ("/panel", UPGRADE, 403), ("/panel" + token, UPGRADE, 101),
            # Through ssh -L, from another port.
            ("/panel" + token, {**UPGRADE, "Host": "localhost:9", "Origin": "http://localhost:9"}, 101),
            ("/panel" + token, {**UPGRADE, "Origin": "http://127.0.0.1:9"}, 403),
            ("/" + token, {"Host": "rebound.example:{port}"}, 403)]:
        assert status_of(url, target, headers) == status, (target, headers)
    listeners = [line.split()[1] for table in ("tcp", "tcp6") if (file := Path("/proc/net", table)).exists()
                 for line in file.read_text().splitlines() if line.split()[3] == "0A"]
    assert [each for each in listeners if each.endswith(f":{address.port:04X}")] == [f"0100007F:{address.port:04X}"]
    assert f"cannot listen on port {address.port}" in rig.evectl("remote", "--port", address.port).stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to run as another user")
def test_it_needs_an_administrator(rig):
    user = User(rig)
    for command, *arguments in ["remote", "--view-only"], ["screenshot", "-"]:
        process = user.spawn(*arguments, command=command, stderr=subprocess.PIPE)
        output, errors = process.communicate(timeout=30)
        assert (process.returncode, output) == (1, "") and "eved-admin" in errors


def test_only_what_changes_is_sent_and_nothing_is_done_for_nobody(rig):
    remote, url = start_remote(rig)
    client = rig.client()
    client.show(client.frame().fill(BLUE))
    unwatched = sockets_of(remote.pid)
    with Viewer(url) as viewer:
        viewer.sees(filled(BLUE))
        client.show(client.frame().fill(BLUE).box(100, 50, 10, 10, RED).box(700, 400, 10, 10, GREEN))
        viewer.apply(viewer.take_update())
        assert numpy.array_equal(viewer.picture, filled(BLUE, (100, 50, 10, 10, RED), (700, 400, 10, 10, GREEN)))
        assert sum(across * down for _, _, across, down in viewer.patches) <= 2000
    wait_until(lambda: sockets_of(remote.pid) == unwatched, "it to let go of eved")

    def wake_ups():
        return [line for task in Path(f"/proc/{remote.pid}/task").iterdir()
                for line in (task / "status").read_text().splitlines() if "ctxt_switches" in line]

    def sleeps_through_frames():
        before = wake_ups()
        for step in range(40):
            client.show(client.frame().fill((step, 0, 0)))
        return wake_ups() == before

    wait_until(sleeps_through_frames, "its threads to sleep")
    with Viewer(url) as viewer:
        viewer.apply(viewer.take_update())
        assert numpy.array_equal(viewer.picture, filled((39, 0, 0)))


def test_slow_viewers_and_idle_connections_hold_nobody_up(rig):
    _, url = start_remote(rig)
    canvas = Canvas(rig.client(), 400, 300)
    with Viewer(url) as stalled:
        for _ in range(100):
            rig.enter_context(socket.create_connection(("127.0.0.1", urlparse(url).port)))
        with Viewer(url) as lively:
            for seed in range(6):
                stalled.send("next")
                canvas.show(numpy.frombuffer(noise(400 * 300 * 3, seed), numpy.uint8).reshape(300, 400, 3))
                lively.apply(lively.take_update())
            canvas.show(filled(GREEN, size=(400, 300)))
            lively.sees(picture(SIZE, (0, 0, 400, 300, GREEN)))
        stalled.sees(picture(SIZE, (0, 0, 400, 300, GREEN)))


@pytest.mark.parametrize("layout, place", [("fr", 16), ("ru", 30)])
def test_ctrl_a_is_ctrl_a_in_any_layout(start, layout, place):
    rig = start(FT813, {"keyboard.layout": layout})
    client = rig.client().want_keys()
    client.show(client.frame().fill(RED))
    with Viewer(start_remote(rig)[1]) as viewer:
        viewer.send("keys 29 30")
        assert [client.next_key()[:2] for _ in range(4)] == [("down", 29), ("down", place), ("up", place), ("up", 29)]


def test_a_viewer_that_leaves_taps_nothing_and_nonsense_is_ignored(rig):
    client = rig.client().want_keys()
    client.show(client.frame().box(0, 0, 100, 100, RED, tag=9))
    with Viewer(start_remote(rig)[1]) as viewer:
        for message in "touch 5 1 1", "touch 0 -1 1", "touch 0 1", "touch 0 1 1x", "release 0", "keys", "keys 9999", "":
            viewer.send(message)
        for message, refusal in [("touch 0 900 1", "not on the screen"), ("brightness 101", "100"),
                                 ("power <b>", "standby"), ("keys 29 4000", "code")]:
            viewer.send(message)
            viewer.hears("refusal", refusal)
        assert [(key.action, key.code) for key in client.keys_so_far()] == [("down", 29), ("up", 29)]
        viewer.send("release 0")
        viewer.send("touch 0 20 30")
        assert client.next_touch()[:5] == ("down", 0, 20, 30, 9)
    assert client.next_touch().phase == "cancel"


def test_view_only_takes_no_input(rig):
    client = rig.client().want_keys()
    client.show(client.frame().fill(RED))
    with Viewer(start_remote(rig, "--view-only")[1]) as viewer:
        viewer.sees(filled(RED))
        for message in "touch 0 20 30", "release 0", "text a", "keys 28", "brightness 5", "power blank":
            viewer.send(message)
        client.configure(z=7).show(client.frame().fill(GREEN))
        viewer.sees(filled(GREEN))
        viewer.hears("eved", '"z": 7')
    assert not client.has_touch_within(0) and client.keys_so_far() == []
    assert [rig.status()[key] for key in ("brightness", "power")] == [100, "on"]


def test_it_follows_the_panel_through_sleep_a_turn_and_a_restart(rig):
    rig.set_power("sleep")
    with Viewer(start_remote(rig)[1]) as viewer:
        viewer.hears("eved", '"power": "sleep"')
        viewer.hears("screen", "turn it on first")
        viewer.hears("site", "title")
        del viewer.news["site"]
        viewer.send("ping")
        viewer.hears("site", "title")
        assert "evectl remote" not in rig.log()
        viewer.send("power on")
        viewer.hears("eved", '"power": "on"')
        assert rig.evectl("rotation", 90).returncode == 0
        client = rig.client()
        client.show(client.frame().fill(BLUE).box(10, 700, 30, 40, RED))
        viewer.sees(filled(BLUE, (10, 700, 30, 40, RED), size=(480, 800)))
        rig.stop_eved()
        viewer.hears("eved", "start eved")
        rig.start()
        client = rig.client()
        client.show(client.frame().fill(GREEN))
        viewer.sees(filled(GREEN))
