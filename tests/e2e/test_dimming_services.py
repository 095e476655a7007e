"""What timers, udev rules and Python programs do to the backlight, and how the status explains it."""
import json
import os
import signal

import pytest

from support.paths import same_architecture
from support.python_package import eved
from support.rig import BLACK, EVECTL, FT813, GREEN, NAME, OBJECT, RED
from support.waiting import wait_until
from support.wayland import User


def limits(rig):
    return {limit["holder"]: limit["percent"] for limit in rig.status()["limits"]}


def power_line(rig):
    return next(line[11:] for line in rig.evectl("status").stdout.splitlines() if line.startswith("Power"))


def test_a_named_limit_outlasts_its_caller_and_eved_but_not_a_reboot(rig):
    name, why = 'Akku; "leer" = #1 ü', "é" * 100
    rig.evectl("limit", "30%", "--name", name, "--why", why).check_returncode()
    rig.evectl("limit", 60, "--name", "heat", "--for", "1h 30min").check_returncode()
    assert power_line(rig) == "on, brightness 30 % by a limit (set to 100 %)"
    state = rig.directory / "eved.sock.state/limits"
    wait_until(lambda: state.exists() and "heat" in state.read_text(), "the limits to be stored")
    rig.eved.kill()
    rig.eved.wait()
    rig.start()
    first, second = json.loads(rig.busctl("call", "Backlight1", "ListNamedLimits").stdout)["data"][0]
    assert first == [name, 30, 0, why, os.geteuid()] and second[0] == "heat" and 5000 < second[2] <= 5400
    assert 'as "heat", 89 min left' in rig.evectl("status").stdout.replace("90 min", "89 min")
    for _ in range(2):
        rig.evectl("limit", "--release", name).check_returncode()
    assert rig.status()["effective_brightness"] == 60
    rig.stop_eved()
    state.write_text(state.read_text().replace("\theat", "another boot\theat") + "\t\tdamaged\n")
    rig.start()
    assert limits(rig) == {} and rig.status()["effective_brightness"] == 100


def test_a_named_limit_ends_by_itself_and_can_be_renewed(rig):
    for name in "kept", "brief":
        rig.evectl("limit", 50, "--name", name, "--for", "1s").check_returncode()
        rig.evectl("limit", 70, "--name", "kept").check_returncode()
    wait_until(lambda: limits(rig) == {"kept": 70}, "the limit to end")
    assert rig.property("Backlight1", "EffectiveBrightness") == 70


def test_named_limits_are_checked_and_bounded(rig):
    for arguments in ([101, "--name", "a"], [5, "--name", ""], [5, "--name", ":1.1"], [5, "--name", "a" * 65],
                      [5, "--name", "a", "--for", "soon"], [5, "--name", "a", "--for", 0], [5, "--for", "1s"], [],
                      [5, "--release", "a"]):
        result = rig.evectl("limit", *arguments)
        assert result.returncode != 0 and result.stderr and "cannot reach" not in result.stderr, arguments
    for number in [*range(32), 0]:
        rig.busctl("call", "Backlight1", "SetNamedLimit", "suus", number, 90, 0, "").check_returncode()
    assert "release one first" in rig.evectl("limit", 5, "--name", "more").stderr and len(limits(rig)) == 32


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can be another user")
def test_a_named_limit_is_its_owners_and_roots(rig):
    user = User(rig)
    bus = user.share_bus()

    def call(*words):
        return rig.run("busctl", "--address", *bus.values(), "call", NAME, OBJECT, "org.eved.Backlight1", *words,
                       **user.identity)

    rig.evectl("limit", 20, "--name", "heat").check_returncode()
    assert "belongs to user 0" in call("ReleaseNamedLimit", "s", "heat").stderr
    assert "belongs to user 0" in call("SetNamedLimit", "suus", "heat", 100, 0, "").stderr
    call("SetNamedLimit", "suus", "mine", 40, 0, "").check_returncode()
    assert 'by user nobody as "mine"' in rig.evectl("status").stdout
    rig.evectl("limit", "--release", "mine").check_returncode()
    assert limits(rig) == {"heat": 20}


@pytest.fixture
def panel(rig, monkeypatch):
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", rig.env["DBUS_SESSION_BUS_ADDRESS"])
    return eved.Panel(session=True)


@same_architecture
def test_python_sets_the_backlight_and_the_power(rig, panel):
    assert (panel.backlight(), panel.backlight(40), rig.status()["brightness"]) == (100, 40, 40)
    assert (panel.power("blank"), panel.power(), panel.power("on")) == ("blank", "blank", "on")
    panel.set_named_limit("night", 10, duration=600)
    assert panel.effective_backlight() == 10 and rig.status()["limits"][0]["seconds_left"] > 500
    panel.release_named_limit("night")
    assert limits(rig) == {}
    for call, code in [(lambda: panel.backlight(-1), "INVALID"), (lambda: panel.power("dim"), "INVALID"),
                       (panel.inhibit("x" * 201).__enter__, "INVALID"), (eved.Panel("Side!").power, "INVALID"),
                       (eved.Panel("side", session=True).limit(5).__enter__, "DISCONNECTED")]:
        with pytest.raises(eved.Error) as error:
            call()
        assert error.value.code.name == code


@same_architecture
def test_python_holds_on_through_restarts_of_eved_and_the_bus(rig, panel):
    def held():
        status = rig.status()
        return [(limit["why"], limit["percent"]) for limit in status["limits"]] + [
            inhibitor["why"] for inhibitor in status["inhibitors"]]

    with panel.limit(30, "battery") as move, panel.inhibit("recipe"):
        assert held() == [("battery", 30), "recipe"]
        rig.stop_eved()
        move(25)
        rig.start()
        wait_until(lambda: held() == [("battery", 25), "recipe"], "both to be taken again")
        rig.dbus.send_signal(signal.SIGTERM)
        rig.dbus.wait()
        wait_until(lambda: not held(), "eved to miss the bus")
        rig.start_dbus()
        wait_until(lambda: held() == [("battery", 25), "recipe"], "both to be taken on the new bus")
        move(80)
        assert panel.effective_backlight() == 80
    assert held() == []


@pytest.mark.parametrize("settings, line", [
    ({"schedule.always": "daily 15%"}, "on, brightness 15 % by the schedule (set to 100 %)"),
    ({"schedule.always": "daily blank"}, "blank by the schedule, brightness 100 %"),
    ({"power.dim_after": "1ms", "power.blank_after": "2ms"},
     "blank from idling, brightness 20 % from idling (set to 100 %)"),
], ids=["dim", "dark", "idle"])
def test_the_status_says_why(start, settings, line):
    rig = start(FT813, settings)
    assert power_line(rig) == line
    rig.set_power("off")
    assert power_line(rig).startswith("off by request")


@pytest.mark.parametrize("settings", [{"schedule.always": "daily blank"}, {"power.blank_after": "100ms"}], ids=str)
def test_a_notice_wakes_the_panel_if_told_to(start, settings):
    rig = start(FT813, settings)
    wait_until(lambda: rig.status()["power"] == "blank", "the dark")
    assert "not on" in rig.evectl("notify", "Unseen", "--seconds", 0.1).stderr
    notice = rig.spawn(EVECTL, "--session", "notify", "Door open", "--wake", "--seconds", 0)
    assert notice.stdout.readline() == "shown\n"
    status = rig.status()
    assert status["power"] == "on" and len(status["inhibitors"]) == 1 and rig.pixels().any()


def test_the_splash_stays_beneath_a_status_line_until_it_is_covered(rig):
    splash = rig.spawn(EVECTL, "splash")
    assert splash.stdout.readline() == "shown\n"
    bar = rig.client(rect=(0, 0, 800, 30), z=10)
    bar.show(bar.frame().fill(GREEN))
    assert rig.evectl("text", "Starting", "--seconds", 0.5).returncode == 0
    assert splash.poll() is None and rig.pixels()[200:280, 360:440].any() and rig.pixel(5, 100) == BLACK
    program = rig.client(rect=(0, 30, 800, 450))
    program.show(program.frame().fill(RED))
    assert splash.wait(30) == 0
