"""Keys and injected touches. tests/kernel/guest_keys.py has real keyboards."""
import os
import signal
import struct

import pytest

from support import wire
from support.paths import same_architecture
from support.python_package import eved
from support.rig import BT817, EVECTL, EVED, FT800, FT813, GREEN, RED
from support.waiting import wait_until
from support.wire import Refused

KEY_Y, KEY_A, KEY_SHIFT, KEY_CAPSLOCK = 21, 30, 42, 58


def drawn(rig, name="test", keys=True, **settings):
    client = rig.client(name, **settings).want_keys(keys)
    client.show(client.frame().fill(GREEN))
    return client


def brief(client):
    return [f"{key.action} {key.code} {key.text}".strip() for key in client.keys_so_far()]


def test_keys_go_to_the_topmost_visible_layer_that_asks(rig):
    assert "no visible layer asks for keys" in rig.evectl("type", "a").stderr
    low, high, deaf = drawn(rig, "low"), drawn(rig, "high", z=1), drawn(rig, "deaf", keys=False, z=2)
    undrawn, typist = rig.client(z=3).want_keys(), rig.client()
    assert [layer["has_keys"] for layer in rig.status()["layers"]] == [False, True, False]
    for leave, come_back in [(lambda: high.configure(visible=False), lambda: high.configure(visible=True)),
                             (lambda: high.want_keys(False), high.want_keys),
                             (lambda: rig.evectl("layer", "hide", "high"),
                              lambda: rig.evectl("layer", "show", "high"))]:
        typist.inject_key(KEY_A, "down", "repeat")
        leave()
        assert brief(high) == ["down 30 a", "repeat 30 a", "up 30"]
        typist.inject_key(KEY_A, "repeat", "up")
        typist.inject_key(KEY_Y)
        assert brief(low) == ["down 21 y", "up 21"]
        come_back()
    assert brief(high) == brief(deaf) == brief(undrawn) == []


def test_each_source_has_its_own_modifiers_and_leaves_nothing_down(rig):
    client, keyboard, scanner = drawn(rig), rig.client(), rig.client()
    keyboard.inject_key(KEY_SHIFT, "down")
    keyboard.inject_key(KEY_A, "down")
    keyboard.inject_touch("down", 10, 20)
    scanner.inject_key(KEY_Y)
    assert brief(client) == ["down 42", "down 30 A", "down 21 y", "up 21"]
    keyboard.close()
    assert [client.next_key()[:2] for _ in range(2)] == [("up", KEY_A), ("up", KEY_SHIFT)]
    assert [client.next_touch().phase for _ in range(2)] == ["down", "cancel"]


@pytest.mark.parametrize("state", ["blank", "sleep"])
def test_a_scan_wakes_the_panel_and_is_not_lost(start, state):
    rig = start(BT817)
    client = drawn(rig)
    rig.set_power(state)
    assert rig.evectl("type", "4006381333931\n").returncode == 0
    assert client.read_line() == "4006381333931" and rig.status()["power"] == "on"


def test_a_key_ends_idling(start):
    rig = start(FT813, {"power.dim_after": "2s"})
    typist = rig.client()
    wait_until(lambda: typist.status()["dimmed_by"] == "idle", "the panel to dim")
    typist.inject_key(KEY_A)
    assert typist.status()["effective_brightness"] == 100


def test_the_largest_qr_code_waits_whole_for_a_busy_client(rig):
    client, typist = drawn(rig), rig.client()
    code = "".join(str(number) for number in range(2050))[:7089]
    for part in code[:4000], code[4000:] + "\n":
        typist.request(wire.INJECT_TEXT, part.encode())
    rig.evectl("tap", 5, 6).check_returncode()
    assert client.read_line() == code and client.next_touch()[2:4] == (5, 6)


def test_any_text_is_typed_whatever_the_layout(start):
    rig = start(FT813, {"keyboard.layout": "DE"})
    client, text = drawn(rig), "Größe\t@ ^ 日本語 🙂 \x1d -x" * 3
    assert rig.evectl("type", "--", text + "\n").returncode == 0 and client.read_line() == text
    assert rig.run("sh", "-c", f"printf 'z\\r\\nb' | {EVECTL} type -").returncode == 0
    assert [key for key in brief(client) if key.startswith("down")] == ["down 21 z", "down 28", "down 48 b"]
    refused = rig.evectl("type", "a" * 100 + os.fsdecode(b"\xe9"))
    assert refused.returncode == 1 and "not UTF-8" in refused.stderr and brief(client) == []


def test_a_reload_changes_the_layout_and_a_wrong_one_is_refused(start):
    rig = start()
    rig.stop_eved()
    rig.config_file = rig.directory / "eved.conf"
    rig.config_file.write_text("[keyboard]\ndevices = No such scanner\n")
    rig.start()
    client, typist = drawn(rig), rig.client()
    typist.inject_key(KEY_Y, "down")
    rig.config_file.write_text("[keyboard]\nlayout = de\n")
    rig.eved.send_signal(signal.SIGHUP)
    wait_until(lambda: rig.status()["keyboard"]["layout"] == "de", "the reload")
    typist.inject_key(KEY_Y)
    assert brief(client) == ["down 21 y", "up 21", "down 21 z", "up 21"]
    for line in "layout = german", "variant = qwerty-ish":
        rig.config_file.write_text(f"panel.preset = me813a\n[keyboard]\n{line}\ndevices = *\n")
        result = rig.run(EVED, "--config", rig.config_file, "--check")
        assert result.returncode == 78 and "eved.conf:3" in result.stderr and "evdev.lst" in result.stderr


@same_architecture
def test_python_gets_keys_also_after_a_restart(rig):
    def next_key():
        return next(event for event in layer if event.type in (eved.EventType.KEY_DOWN, eved.EventType.KEY_UP))

    with eved.Layer("till", rig.socket) as layer:
        layer.set_wants_keys(True)
        layer.show(layer.frame())
        typist = rig.client()
        typist.inject_key(KEY_CAPSLOCK)
        typist.inject_key(KEY_A, "down", "repeat")
        press, repeat = [next_key() for _ in range(4)][2:]
        assert (press.key, press.keysym, press.text, press.repeat, repeat.repeat) == (KEY_A, 0x41, "A", False, True)
        assert press.modifiers == eved.Modifier.CAPS_LOCK | eved.Modifier.NUM_LOCK
        rig.eved.kill()
        assert (release := next_key()).type == eved.EventType.KEY_UP and release.key == KEY_A
        rig.eved.wait()
        rig.start()
        next(event for event in layer if event.type == eved.EventType.RESET)
        layer.show(layer.frame())
        rig.evectl("type", "é").check_returncode()
        assert next_key().text == "é"


@pytest.mark.parametrize("board, settings", [(FT800, {"touch.calibration": "0.5 0 9 0 0.5 9"}),
                                             (BT817, {"panel.rotation": 90}), (FT813, {"touch.enabled": "no"})],
                         ids=str)
def test_a_tap_is_in_the_screens_pixels_and_finds_its_tag(start, board, settings):
    rig = start(board, settings)
    client = rig.client(rect=(100, 50, 100, 100))
    client.show(client.frame().box(10, 10, 40, 40, RED, tag=7))
    assert rig.status()["seconds_since_touch"] is None
    rig.evectl("tap", 120, 80).check_returncode()
    assert [client.next_touch()[:6] for _ in range(2)] == [("down", 0, 20, 30, 7, 7), ("up", 0, 20, 30, 7, 7)]
    assert 0 <= rig.status()["seconds_since_touch"] < 60
    assert "is not on the screen" in rig.evectl("tap", 0, 2000).stderr


def test_injected_and_real_fingers_keep_apart(rig):
    client, hand = drawn(rig), rig.client()
    rig.sim.touch(100, 100)
    assert client.next_touch()[:4] == ("down", 0, 100, 100)
    hand.inject_touch("down", 101, 101)
    hand.inject_touch("down", 102, 102, finger=1)
    hand.inject_touch("move", 5000, 400)
    rig.sim.release()
    assert [client.next_touch()[:4] for _ in range(4)] == [("down", 1, 101, 101), ("down", 2, 102, 102),
                                                           ("move", 1, 799, 400), ("up", 0, 100, 100)]


def test_a_tap_on_a_dark_panel_only_wakes_it(rig):
    client = drawn(rig)
    rig.set_power("sleep")
    rig.evectl("tap", 1, 1).check_returncode()
    assert rig.status()["power"] == "on" and not client.has_touch_within(0.1)


def test_bad_injections_are_refused(rig):
    client = drawn(rig)
    for kind, payload in [(wire.INJECT_KEY, struct.pack("<2I", 1, 768)), (wire.INJECT_KEY, struct.pack("<2I", 3, 30)),
                          (wire.INJECT_KEY, b""), (wire.INJECT_TOUCH, struct.pack("<4I", 0, 5, 0, 0)),
                          (wire.INJECT_TOUCH, struct.pack("<4I", 4, 0, 0, 0)), (wire.INJECT_TEXT, b"a\xff"),
                          (wire.INJECT_TEXT, b"a\0"), (wire.ARRANGE, struct.pack("<I", 9) + b"test")]:
        with pytest.raises(Refused):
            client.request(kind, payload)
    assert brief(client) == []


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can be another user")
def test_only_an_administrator_injects_or_switches(rig):
    for path in rig.directory, rig.socket:
        path.chmod(0o777)
    rig.directory.parent.chmod(0o711)
    os.seteuid(65534)
    try:
        nobody = drawn(rig)
    finally:
        os.seteuid(0)
    for request in (lambda: nobody.inject_key(KEY_A), lambda: nobody.inject_touch("down"),
                    lambda: nobody.request(wire.INJECT_TEXT, b"a"),
                    *(lambda verb=verb: nobody.request(wire.ARRANGE, struct.pack("<I", verb) + b"test")
                      for verb in range(3))):
        with pytest.raises(Refused, match="eved-admin"):
            request()
    rig.evectl("type", "b\n")
    assert nobody.read_line() == "b"
