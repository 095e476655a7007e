import subprocess

import pytest

from support.rig import BLUE, BT817, EVECTL, FT813, GREEN, RED, WHITE, Board, Rig


def doctor(rig, settings=None, *arguments):
    """Yields its findings as (what, verdict, text)."""
    settings = {"bus.type": "sim", "bus.device": rig.sim.socket, **rig.board.settings(), **(settings or {})}
    process = rig.spawn(EVECTL, "doctor", *rig.eved_command(settings)[1:], *arguments, stdin=subprocess.DEVNULL)
    findings = []
    for line in process.stdout:
        findings.append((line[6:20].strip(), line[:5].strip(), line[21:].strip()))
        yield findings[-1]
    assert process.wait() == any(verdict == "FAIL" for _, verdict, _ in findings)


def failures(rig, settings=None, *arguments):
    return {what: text for what, verdict, text in doctor(rig, settings, *arguments) if verdict == "FAIL"}


@pytest.fixture
def bench(directory):
    """A chip with no eved on it."""
    with Rig(directory, BT817) as rig:
        yield rig


def passes_with_a_touch(rig):
    passed = []
    for what, verdict, text in doctor(rig, None, "--touch-timeout", 30):
        if text.startswith("touch the panel now"):
            rig.sim.touch(10, 10)
        else:
            assert verdict == "ok", text
            passed.append(what)
    return set(passed)


def test_a_sound_set_up_passes(bench):
    assert passes_with_a_touch(bench) == {"configuration", "device", "chip id", "INT_N", "touch", "link"}


def test_a_running_eved_is_asked_and_not_disturbed(start):
    rig = start(BT817)
    client = rig.client()
    client.show(client.frame().fill(GREEN))
    boots = rig.sim.state()["boots"]
    assert passes_with_a_touch(rig) == {"configuration", "device", "eved", "chip id", "INT_N", "touch", "link"}
    assert (rig.sim.state()["boots"], rig.pixel(0, 0)) == (boots, GREEN)


def test_each_failure_comes_with_its_remedy(bench):
    absent = bench.directory / "absent"
    assert "did you mean" in failures(bench, {"panel.preset": "rvt50"})["configuration"]
    assert "dtparam=spi=on" in failures(bench, {"bus.type": "spi", "bus.device": absent, "gpio.power_down": "",
                                                "gpio.interrupt": ""})["device"]
    assert "gpioinfo" in failures(bench, {"bus.type": "spi", "bus.device": "/dev/null"})["PD_N line"]
    assert "BT817, but preset me813a is for FT813" in failures(bench, {"panel.preset": "me813a"})["chip id"]
    assert "touch.controller" in failures(bench, None, "--touch-timeout", 0.1)["touch"]
    bench.sim.inject("bit_errors", rate=0.001, above_hz=21_000_000, writes=False)
    assert "bus.speed_hz = 20MHz" in failures(bench, {"bus.speed_hz": "30MHz"})["link"]
    assert failures(bench, {"bus.speed_hz": "20MHz"}) == {}
    bench.sim.inject("unplug")
    assert "check the wiring" in failures(bench)["chip"]


def test_a_missing_touch_patch_is_named(start):
    rig = start(Board("ft813", "mo-eve2-43"))
    assert "AN_336" in rig.log()
    assert "touch.patch_file" in failures(rig)["touch"]


def test_the_test_pattern_shows_edges_colours_and_touches(start):
    rig = start(FT813)
    pattern = rig.spawn(EVECTL, "test-pattern")
    assert pattern.stdout.readline() == "shown\n"
    pixels = rig.pixels()
    assert (pixels[[0, -1]] == WHITE).all() and (pixels[:, [0, -1]] == WHITE).all() and not pixels[-2, 1:-1].any()
    assert [rig.pixel(20 + 196 * n, 130) for n in range(4)] == [RED, GREEN, BLUE, WHITE]
    rig.sim.touch(300, 60)
    assert pattern.stdout.readline() == "finger 0 at 300, 60\n"
    rig.wait_for_pixel(300, 400, (255, 255, 0))
    assert rig.evectl("test-pattern", "--seconds", 0).returncode == 0
