"""Keyboards and scanners that the kernel's uinput makes."""
import os
import struct
import time
from contextlib import contextmanager

import evdev
from evdev import ecodes

from kernel.guest_tests import next_report, touchscreen
from support.rig import BT817, GREEN, Rig
from support.waiting import wait_until


@contextmanager
def running(directory, settings):
    with Rig(directory, BT817) as rig:
        rig.start(settings)
        client = rig.client().want_keys()
        client.show(client.frame().fill(GREEN))
        try:
            yield rig, client
        finally:
            print(rig.log())
        rig.check_clean_end()


def plug(rig, name, keys=range(1, 128)):
    events = {ecodes.EV_KEY: list(keys), ecodes.EV_LED: [ecodes.LED_NUML, ecodes.LED_CAPSL],
              ecodes.EV_MSC: [ecodes.MSC_SCAN]}
    device = evdev.UInput(events, name)
    rig.callback(device.close)
    return device


def send(device, code, *values):
    for value in values or (1, 0):
        device.write(ecodes.EV_MSC, ecodes.MSC_SCAN, code)
        device.write(ecodes.EV_KEY, code, value)
        device.syn()


def wait_for_keyboards(client, *names):
    wait_until(lambda: sorted(client.status()["keyboard"]["devices"]) == sorted(names), f"eved to read {names}", 60)


def test_only_the_named_keyboards_are_grabbed_as_they_come_and_go(directory):
    settings = {"keyboard.devices": f"Acme*, {directory}/by-id/*-kbd", "keyboard.layout": "de", "touch.uinput": "yes"}
    with running(directory, settings) as (rig, client):
        other, linked = plug(rig, "Other"), plug(rig, "Linked")
        plug(rig, "Acme power button", [ecodes.KEY_POWER])
        (directory / "by-id").mkdir()
        (directory / "by-id/usb-kbd").symlink_to(linked.device.path)
        for _ in range(2):
            keyboard = plug(rig, "Acme, Inc. Keyboard")
            wait_for_keyboards(client, "Acme, Inc. Keyboard", "Linked")
            send(other, ecodes.KEY_Q)
            send(keyboard, ecodes.KEY_CAPSLOCK)
            send(keyboard, ecodes.KEY_Y, 1, 2)
            assert [client.next_key()[::4] for _ in range(4)][2:] == [("down", "Z"), ("repeat", "Z")]
            wait_until(lambda: keyboard.device.leds() == [ecodes.LED_NUML, ecodes.LED_CAPSL], "its lights")
            assert (ecodes.KEY_Q, 1) in next_report(other.device) and next_report(other.device)
            assert keyboard.device.read_one() is None
            keyboard.close()
            assert client.next_key()[:2] == ("up", ecodes.KEY_Y)
            wait_for_keyboards(client, "Linked")
        doctor = rig.evectl("doctor", *rig.eved_command({**rig.settings(), **settings})[1:]).stdout
        assert "keyboard.devices = Other" in doctor and f"Linked at {linked.device.path}" in doctor
        assert "power button" not in doctor and "touchscreen" not in doctor and "FAIL" not in doctor

        screen = touchscreen(rig)
        rig.evectl("tap", 30, 40).check_returncode()
        assert {(ecodes.ABS_X, 30), (ecodes.ABS_Y, 40), (ecodes.BTN_TOUCH, 1)} <= set(next_report(screen))


def test_a_scan_of_1000_keys_a_second_wakes_the_panel_and_arrives_whole(directory, capsys):
    with running(directory, {"keyboard.devices": "Scanner"}) as (rig, client):
        scanner = plug(rig, "Scanner")
        wait_for_keyboards(client, "Scanner")
        rig.set_power("sleep")
        code = "".join(map(str, range(700)))
        # Made beforehand, and written five keys at a time, or an emulated Python could not keep the pace.
        strokes = [b"".join(struct.pack("llHHi", 0, 0, *event) for value in (1, 0) for event in [
            (ecodes.EV_MSC, ecodes.MSC_SCAN, key), (ecodes.EV_KEY, key, value), (ecodes.EV_SYN, 0, 0)])
            for key in (ecodes.ecodes[f"KEY_{digit}"] for digit in code)]
        # A scanner does not wait for the processor.
        os.nice(-10)
        start = time.monotonic()
        for first in range(0, len(strokes), 5):
            due = time.monotonic() + 0.004
            os.write(scanner.fd, b"".join(strokes[first:first + 5]))
            time.sleep(max(due - time.monotonic(), 0))
        os.nice(10)
        with capsys.disabled():
            print(f"\nThe scanner typed {len(code) / (time.monotonic() - start):.0f} keys a second")
        send(scanner, ecodes.KEY_ENTER)
        assert client.read_line() == code and client.status()["power"] == "on"
