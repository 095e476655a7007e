import re
import subprocess

import pytest

from support.rig import BLUE, BT817, EVECTL, FT800, FT800_I2C, FT813, GREEN, RED, WHITE, Board, Rig

CHECKS = {"configuration", "device", "chip id", "INT_N", "touch", "bus rate", "link"}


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
        elif what != "keyboard":  # of this machine
            # A busy machine slows the simulator's bus.
            assert verdict == "ok" or what == "bus rate", text
            passed.append(what)
    return set(passed)


def test_a_sound_set_up_passes(bench):
    assert passes_with_a_touch(bench) == CHECKS | {"clock"}


def test_a_running_eved_is_asked_and_not_disturbed(start):
    rig = start(BT817)
    client = rig.client()
    client.show(client.frame().fill(GREEN))
    boots = rig.sim.state()["boots"]
    assert passes_with_a_touch(rig) == CHECKS | {"eved"}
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


def test_a_speed_that_fails_alone_does_not_hide_those_above(bench):
    bench.sim.inject("bit_errors", rate=0.01, below_hz=2_000_000, writes=False)
    assert ("link", "ok", "clean up to 30 MHz, and bus.speed_hz is 15 MHz; garbled at 1 MHz") in list(doctor(bench))


def test_a_slowed_bus_is_noted_with_the_remedy(start):
    rig = start(BT817, None, ["--bus-clock", 5.9e6])
    for _ in "asking eved", "on the bus":
        (verdict, text), = ((verdict, text) for what, verdict, text in doctor(rig) if what == "bus rate")
        assert verdict == "note" and "core_freq_min" in text and 1 < float(text.split()[0]) < 12
        rig.stop_eved()


def test_the_echo_on_i2c_is_short(directory):
    with Rig(directory, FT800_I2C) as rig:
        assert failures(rig) == {} and rig.sim.counters()["bytes"] < 10000


@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_a_report_says_which_assumptions_hold(directory, board):
    with Rig(directory, board, ["--copy-rate", 2e6]) as rig:
        assert failures(rig, {"panel.rotation": 180}, "--report", directory / "report.txt") == {}
        # The fill rate is found by overloading the line.
        assert all(breach.startswith("line-time") for breach in rig.sim.breaches(clear=True))
    report = (directory / "report.txt").read_text()
    assert re.search(r"(?m)^kernel +\d", report) and re.search(r"(?m)^panel.rotation = 180 +# --set", report)
    assert re.search(r"(?m)^REG_ID +0x0000007c", report) and report.count("ok    assumption") >= 10
    assert 1 < float(re.search(r"CMD_MEMCPY ([\d.]+) MB/s", report)[1]) < 4
    rates = re.findall(r"line time +(.*), (\w+): .* ([\d.]+) pixels a clock", report)
    evesims = {"RGB565": 16, "small RGB565": 16, "PALETTED565": 8, "filtered RGB565": 4, "filtered PALETTED565": 2,
               "ASTC 4x4": 16, "ASTC 8x8": 16} if board is BT817 else {}
    assert [(kind, way, float(rate)) for kind, way, rate in rates] == [
        (kind, way, pytest.approx(rate, rel=0.1)) for way in ("landscape", "portrait")
        for kind, rate in evesims.items()]


def test_a_report_is_written_whatever_is_wrong(start):
    rig = start(BT817)
    command = [EVECTL, "doctor", "--report", *rig.eved_command({"panel.preset": "nothing"})[1:]]
    assert rig.run(*command, cwd=rig.directory, stdin=subprocess.DEVNULL).returncode == 1
    report = (rig.directory / "eved-report.txt").read_text()
    assert "there is no preset" in report and '"chip": "BT817"' in report and "stop it" in report
    unwritable = rig.run(EVECTL, "doctor", "--report", rig.directory / "absent" / "report.txt")
    assert (unwritable.stdout, unwritable.returncode) == ("", 1) and "cannot write" in unwritable.stderr


def test_an_assumption_that_does_not_hold_is_a_failure(bench):
    bench.sim.inject("fault", word=0xffffff1e)
    assert "faulted" in " ".join(text for _, verdict, text in doctor(bench, None, "--report", bench.directory / "r")
                                 if verdict == "FAIL")
    bench.sim.breaches(clear=True)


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
