"""evesim run and ./run sim: a program on a simulated panel, in one command."""
import json
import os
import re
import socket
import subprocess
from pathlib import Path

import pytest
from PIL import Image

from support.evesim import EVESIM
from support.paths import BUILD, ROOT, native_only
from support.rig import EVECTL, EXAMPLES

pytestmark = native_only


def run(*arguments, **options):
    return subprocess.run([EVESIM, "run", *map(str, arguments)], capture_output=True, text=True, timeout=120, **options)


@pytest.mark.parametrize("options, chip, width", [
    ([], "BT817", 800), (["--chip", "ft800"], "FT800", 480), (["--preset", "me813a"], "FT813", 800),
    (["--preset", "rvt101h"], "BT817", 1280)])
def test_the_options_choose_chip_and_panel(options, chip, width):
    result = run(*options, "--", EVECTL, "status", "--json")
    address, _, status = result.stdout.partition("\n")
    assert re.search(r"http://\S+:\d+", address), result.stderr
    assert [json.loads(status)[key] for key in ("chip", "width", "health")] == [chip, width, "ok"]


def test_a_real_panels_configuration_runs_on_the_simulator(directory):
    (config := directory / "eved.conf").write_text(
        "[bus]\ntype = i2c\ndevice = /dev/i2c-1\n[gpio]\npower_down = GPIO24\n[panel]\npreset = vm800-43\n"
        "[touch]\nsource = /dev/input/missing\n[schedule]\nalways = daily 15%\n", encoding="utf-16")
    result = run("--config", config, "--set", "panel.rotation=180", "--", EVECTL, "status", "--json")
    assert result.returncode == 0, result.stderr
    status = json.loads(result.stdout.partition("\n")[2])
    assert [status[key] for key in ("chip", "health", "rotation", "effective_brightness")] == ["FT800", "ok", 180, 15]


def test_the_page_is_on_the_port_that_is_asked_for():
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        result = run("--http", port, "--", "true")
        assert result.returncode == 1 and f"cannot listen on port {port}" in result.stderr
    assert f"http://127.0.0.1:{port}/" in run("--http", port, "--", "true").stdout


def test_the_programs_status_passes_through_and_nothing_is_left():
    result = run("--", "sh", "-c", 'echo "$EVED_SOCKET"; cat /proc/$PPID/task/*/children; exit 7')
    _, path, children = result.stdout.splitlines()
    assert result.returncode == 7 and not Path(path).parent.exists()
    assert len(children.split()) == 4 and not any(Path("/proc", pid).exists() for pid in children.split())


def test_without_a_program_it_gives_a_shell_in_which_d_bus_works():
    result = run(input=f"{EVECTL} backlight 37\n{EVECTL} backlight\n", env={**os.environ, "SHELL": "sh"})
    assert (result.returncode, result.stdout.splitlines()[-1].strip(" %")) == (0, "37"), result.stderr


def test_the_speeds_reach_the_chip():
    result = run("--speeds", "slow", "--", "sh", "-c", "for p in $(cat /proc/$PPID/task/*/children); do "
                 "cat /proc/$p/cmdline; done")
    assert re.search("serve\0[^\n]*--speeds=slow\0", result.stdout), result.stderr


def test_it_saves_the_picture(directory):
    assert run("--seconds", 3, "--png", directory / "out.png", "--", EXAMPLES / "hello").returncode == 0
    assert Image.open(directory / "out.png").getpixel((0, 0)) == (0, 56, 112)


@pytest.mark.parametrize("arguments, message", [
    (["--preset", "me813b", "--", "true"], "me813b"),
    (["--preset", "rvt101h", "--chip", "ft800", "--", "true"], "leave out --chip"),
    (["--config", "/missing.conf", "--", "true"], "cannot read /missing.conf"),
    (["--set", "panel.rotation=45", "--", "true"], "panel.rotation"),
    (["--set", "Bus.Type = spi", "--", "true"], "sets bus.type itself"),
    (["--", "no-such-program"], "no-such-program")])
def test_mistakes_are_named(arguments, message):
    result = run(*arguments)
    assert result.returncode != 0 and message in result.stderr


def test_run_sim_finds_evectl_and_the_python_package(directory):
    script = "evectl rotation && /usr/bin/python3 -Bc 'import eved; print(eved.Layer().display.chip)' && pwd"
    result = subprocess.run([ROOT / "run", "sim", "--", "sh", "-c", script], capture_output=True, text=True,
                            cwd=directory, env={**os.environ, "EVED_BUILD": str(BUILD)}, timeout=120)
    assert result.stdout.splitlines()[1:] == ["0", "BT817", str(directory)], result.stderr
