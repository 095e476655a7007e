"""evectl check, and the status for Prometheus."""
import shutil
import signal
import struct

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support import wire
from support.rig import EVECTL, FT813, GREEN, RED, Board
from support.waiting import wait_until


def check(rig, *names):
    result = rig.evectl("check", *(word for name in names for word in ("--layer", name)))
    assert result.stdout.count("\n") == 1 and not result.stderr and "|" not in result.stdout
    return result.returncode, result.stdout.strip()


def text_layer(rig, name, *options):
    process = rig.spawn(EVECTL, "text", name, "--name", name, *options)
    wait_until(lambda: name in [layer["name"] for layer in rig.status()["layers"]], "its layer")
    return process


def test_a_missing_daemon_or_chip_is_critical(host):
    status, line = check(host)
    assert status == 2 and line.startswith("EVED CRITICAL: cannot connect")
    assert host.evectl("status", "--prometheus").stdout.endswith("\neved_up 0\n")
    host.start_eved({"panel.preset": "me813a", "bus.type": "sim", "bus.device": host.directory / "absent"})
    status, line = check(host, "till")
    assert status == 2 and "absent: " in line
    assert 'eved_health{state="failed"} 1' in host.evectl("status", "--prometheus").stdout
    assert host.evectl("check", "--layers").returncode == 3


def test_a_panel_that_is_dark_by_schedule_is_well(start):
    rig = start(FT813, {"schedule.always": "daily blank"})
    text_layer(rig, "till")
    assert check(rig, "till") == (0, "EVED OK: FT813, blank (schedule), 1 layer")


def test_a_named_layer_must_be_shown(start):
    rig = start(Board("ft813", "nhd-43"))  # whose lines have time for a full list
    text_layer(rig, "till")
    assert check(rig, "till", "bar") == (2, 'EVED CRITICAL: layer "bar" is absent')
    rig.evectl("layer", "hide", "till")
    assert check(rig, "till") == (2, 'EVED CRITICAL: layer "till" is hidden') and check(rig)[0] == 0
    rig.evectl("layer", "show", "till")
    above = rig.client(z=1)
    above.show(above.frame().fill(RED))
    assert check(rig, "till") == (2, 'EVED CRITICAL: layer "till" is covered')
    frame = above.frame()
    for number in range(2030):
        frame.VERTEX2F(number, 0) if number else frame.BEGIN(2)
    above.show(frame)
    assert check(rig, "till") == (2, 'EVED CRITICAL: layer "till" is suspended')


def test_a_layer_is_taken_at_its_word(rig):
    client = rig.client("till")
    client.show(client.frame().fill(GREEN))
    for health, expected in [(1, (1, 'EVED WARNING: layer "till" is loading: a/b?c')),
                             (2, (2, 'EVED CRITICAL: layer "till" has failed: a/b?c'))]:
        client.request(wire.HEALTH, struct.pack("<I", health) + b"a|b\nc")
        checking = rig.spawn(EVECTL, "check", "--layer", "till")
        assert client.next_visibility() == "visible"
        assert (checking.wait(30), checking.stdout.read().strip()) == expected


def test_a_program_that_has_hung_with_nothing_to_read_is_found(rig):
    program = text_layer(rig, "till")
    assert check(rig, "till")[0] == 0
    program.send_signal(signal.SIGSTOP)
    found = check(rig, "till")
    program.send_signal(signal.SIGCONT)
    assert found == (2, 'EVED CRITICAL: layer "till" is not reading its socket')
    wait_until(lambda: check(rig, "till")[0] == 0, "it to be well again")


def test_the_age_of_a_frame_starts_with_each_frame_and_nothing_else(rig):
    client = rig.client()

    def age():
        return client.status()["layers"][0]["seconds_since_frame"]

    client.show(client.frame().fill(RED))
    wait_until(lambda: age() > 1, "it to age")
    client.configure(z=3)
    before = age()
    client.show(client.frame().fill(RED))
    assert age() < before and before > 1


@pytest.fixture
def metrics(rig):
    for name in 'a"b\\c} 1\n#', "twin", "twin", b"\xff":
        client = rig.client(name)
        client.show(client.frame().fill(RED))
    rig.evectl("tap", 1, 1)
    return rig.evectl("status", "--prometheus").stdout


def test_metrics_parse_and_names_stay_text(metrics):
    samples = [sample for family in text_string_to_metric_families(metrics) for sample in family.samples]
    values = {(sample.name, *sample.labels.values()): sample.value for sample in samples}
    assert len(values) == len(samples)
    assert values["eved_up",] == values["eved_touches_total",] == values["eved_health", "ok"] == 1
    assert values["eved_layer_state", 'a"b\\c} 1?#', "covered"] == values["eved_layer_state", "?", "visible"] == 1
    assert {("eved_touch_age_seconds",), ("eved_layer_frame_age_seconds", "twin", "2")} <= set(values)


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is in Debian's large package prometheus")
def test_promtool_has_nothing_to_say(rig, metrics):
    result = rig.run("promtool", "check", "metrics", input=metrics)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
