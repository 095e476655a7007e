"""A panel that should be dark stays so, and what is touched in the dark is not pressed."""
import calendar
import glob
import shutil
import signal
import subprocess
import sys
import time

import pytest

from support.paths import SANITIZED, same_architecture
from support.rig import BT817, EVECTL, FT800, FT813, GREEN
from support.waiting import wait_until

# Both have the same calendar, and a 32-bit time_t ends in 2038.
YEAR = 2097 if sys.maxsize > 1 << 32 else 2030


def backlight(rig):
    return rig.sim.state()["backlight"]


def hold_limit(rig, percent):
    holder = rig.spawn(EVECTL, "--session", "limit", percent)
    assert holder.stdout.readline() == "held\n"
    return holder


def green_client(rig):
    client = rig.client()
    client.show(client.frame().fill(GREEN))
    return client


def tap(rig, x, y):
    touches = rig.status()["counters"]["touches"]
    rig.sim.touch(x, y)
    wait_until(lambda: rig.status()["counters"]["touches"] > touches, "the touch")
    rig.sim.release()
    rig.wait_for_touch_poll()


DARKENINGS = {
    "brightness": ({}, lambda rig: rig.set_brightness(0)),
    "limit": ({}, lambda rig: hold_limit(rig, 0)),
    "dimmed": ({"power.dim_after": "700ms", "power.dim_to": "0%"}, lambda rig: None),
    "idle": ({"power.blank_after": "700ms"}, lambda rig: None),
    "blank": ({}, lambda rig: rig.set_power("blank")),
    "off": ({}, lambda rig: rig.set_power("off")),
    "schedule": ({"schedule.always": "Mon-Sun blank"}, lambda rig: None),
}


def darkened(start, how):
    settings, darken = DARKENINGS[how]
    rig = start(FT813, settings)
    client, holder = green_client(rig), darken(rig)
    wait_until(lambda: backlight(rig) == 0 and (rig.status()["power"], rig.status()["effective_brightness"]) != (
        "on", 100), "the dark")
    return rig, client, holder


@pytest.mark.parametrize("how", [how for how in DARKENINGS if how != "off"])
def test_a_touch_in_the_dark_presses_nothing(start, how):
    rig, client, holder = darkened(start, how)
    tap(rig, 10, 10)
    if holder:
        holder.kill()
    rig.set_brightness(100)
    assert rig.press_until_heard(client, 200, 200)[:4] == ("down", 0, 200, 200)


def test_a_finger_that_bounces_as_it_wakes_the_panel_presses_nothing(start):
    rig = start(BT817)
    client = green_client(rig)

    def bounces_in_time():
        """A busy machine may stretch the gap beyond a bounce."""
        rig.set_power("blank")
        client.events.clear()
        rig.sim.touch(10, 10)
        wait_until(lambda: backlight(rig) > 0, "the light")
        touches, reads = client.status()["counters"]["touches"], rig.sim.state()["touch_reads"]
        lifted = time.monotonic()
        rig.sim.release()
        wait_until(lambda: rig.sim.state()["touch_reads"] > reads, "eved to see the lift")
        rig.sim.touch(12, 12)
        wait_until(lambda: client.status()["counters"]["touches"] > touches or time.monotonic() > lifted + 1, "it")
        in_time = time.monotonic() < lifted + 0.2
        rig.sim.release()
        heard = client.has_touch_within(0.1)
        return in_time and [heard]

    assert wait_until(bounces_in_time, "a quick bounce") == [False]


def test_a_contact_ends_when_the_level_falls_to_zero(rig):
    client = green_client(rig)
    rig.sim.touch(10, 10)
    assert client.next_touch().phase == "down"
    rig.set_brightness(0)
    assert client.next_touch().phase == "cancel"


def brightest_from_start(rig, settings):
    """Until a client has been answered for a few frames."""
    rig.start(settings)
    client, seen = rig.client(), []
    for _ in range(3):
        seen.append(backlight(rig))
        client.show(client.frame().fill(GREEN))
    return max(*seen, backlight(rig))


@pytest.mark.parametrize("how", DARKENINGS)
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=["stop", "crash"])
def test_a_restart_leaves_a_dark_panel_dark_and_a_reboot_lights_it(start, how, ending):
    rig, _, holder = darkened(start, how)
    handover = rig.directory / "eved.sock.state"
    if holder:
        holder.send_signal(signal.SIGSTOP)
        rig.callback(holder.kill)
    if how != "schedule":
        wait_until((handover / "power").exists, "eved to note it")
    rig.eved.send_signal(ending)
    rig.eved.wait()
    assert brightest_from_start(rig, DARKENINGS[how][0]) == 0
    rig.stop_eved()
    shutil.rmtree(handover, ignore_errors=True)
    rig.start()
    wait_until(lambda: backlight(rig) > 0, "the light")


def test_what_another_boot_left_behind_does_not_count(rig):
    rig.set_power("blank")
    rig.stop_eved()
    left = rig.directory / "eved.sock.state/power"
    left.write_text(left.read_text().replace("boot = ", "boot = an-earlier-"))
    rig.start()
    assert rig.status()["power"] == "on"


class Clock:
    """eved's wall clock, by libfaketime, in a zone that has summer time.

    Only times to come: with one that is past, libfaketime shifts the monotonic timers too.
    """

    def __init__(self, rig, now):
        if SANITIZED:
            pytest.skip("libfaketime and AddressSanitizer call each other without end, before eved has started")
        self.file = rig.directory / "now"
        rig.stop_eved()
        self.set(now)
        library, = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
        self.env = {**rig.env, "LD_PRELOAD": library, "FAKETIME_TIMESTAMP_FILE": str(self.file),
                    "FAKETIME_NO_CACHE": "1", "DONT_FAKE_MONOTONIC": "1", "TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}

    def set(self, utc):
        offset = calendar.timegm(time.strptime(utc, "%Y-%m-%d %H:%M:%S")) - time.time()
        self.file.with_suffix(".new").write_text(f"{offset:+.0f}")
        self.file.with_suffix(".new").replace(self.file)


@same_architecture
@pytest.mark.parametrize("utc, before, after", [
    (f"{YEAR}-01-15 20:59:57", ("on", 100), ("on", 15)),
    (f"{YEAR}-01-16 05:29:57", ("on", 15), ("on", 100)),
    (f"{YEAR}-03-31 00:59:57", ("blank", 15), ("on", 15)),
], ids=["evening", "a boot in the night", "summer time skips the end"])
def test_the_schedule_follows_the_local_time(start, utc, before, after):
    rig = start(FT800)
    clock = Clock(rig, utc)
    rig.start({"schedule.night": "22:00-06:30 15%", "schedule.closed": "Sun 01:00-02:30 blank"}, env=clock.env)
    for wanted in (before, after):
        wait_until(lambda: ((status := rig.status())["power"], status["effective_brightness"]) == wanted, wanted)


@same_architecture
def test_the_schedule_follows_a_step_of_the_clock(start):
    rig = start(FT800)
    clock = Clock(rig, f"{YEAR - 1}-01-01 11:00:56")
    rig.start({"schedule.night": "22:00-06:30 15%"}, env=clock.env)
    assert rig.status()["effective_brightness"] == 100
    clock.set(f"{YEAR}-01-15 23:00:00")
    wait_until(lambda: rig.status()["effective_brightness"] == 15, "the night")


def test_a_touch_wakes_a_panel_from_the_schedule_for_a_while(start):
    rig = start(BT817, {"schedule.always": "Mon-Sun sleep", "schedule.dim": "Mon-Sun 50%",
                        "power.wake_for": "1 second"})
    wait_until(lambda: rig.sim.state()["power"] == "sleep", "the chip to sleep")
    rig.sim.touch(10, 10)
    wait_until(lambda: rig.sim.register("PWM_DUTY") == 32, "the schedule's level")
    rig.sim.release()
    wait_until(lambda: rig.sim.state()["power"] == "sleep", "the chip to sleep again")


@pytest.mark.parametrize("files", [{"in_illuminance_input": "{}.000000"},
                                   {"in_illuminance_raw": "{}0", "in_illuminance_scale": "0.100000"}],
                         ids=["veml", "bh1750"])
def test_the_brightness_follows_a_light_sensor_through_its_absence_and_a_restart(rig, files):
    sensor = rig.directory / "iio:device0"

    def shine(lux):
        (draft := rig.directory / "draft").mkdir()
        for name, form in files.items():
            (draft / name).write_text(form.format(lux) + "\n")
        draft.rename(sensor)

    assert "no light sensor answers" in rig.evectl("ambient", "--sensor", sensor).stderr
    shine(9)
    assert "is no curve" in rig.evectl("ambient", "--sensor", sensor, "--curve", "0:10,500").stderr
    follower = rig.spawn(EVECTL, "--session", "ambient", "--sensor", sensor, "--curve", "0:10%, 99:50%",
                         stderr=subprocess.STDOUT)
    assert follower.stdout.readline() == "held\n"
    assert rig.status()["effective_brightness"] == 30
    shutil.rmtree(sensor)
    assert "does not answer" in follower.stdout.readline()
    rig.stop_eved()
    shine(5000)
    rig.start()
    wait_until(lambda: [limit["percent"] for limit in rig.status()["limits"]] == [50], "the brighter limit")
