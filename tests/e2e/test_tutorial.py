"""The commands of the tutorial and of the first steps with the simulator, taken from the pages."""
import os
import shlex
import signal
import subprocess
from datetime import datetime, timezone

import pytest
from PIL import Image

from support.docs import examples_in
from support.evesim import EVESIM
from support.kiosk import Kiosk, needs_chromium
from support.paths import BUILD, ROOT, native_only
from support.rig import EVECTL
from support.waiting import wait_until
from support.wayland import OFFLINE, tap

pytestmark = native_only
ENVIRONMENT = {**os.environ, "EVED_BUILD": str(BUILD), "PYTHONDONTWRITEBYTECODE": "1",
               "PATH": f"{EVECTL.parent}:{EVESIM.parent}:/usr/bin:/bin"}
SHOW_PAGE, _, AT_BOOT, _, AT_NIGHT, FROM_AFAR, SIMULATE, _ = examples_in("tutorial.md", "sh")
KIOSK, LOCKED_KIOSK, SCHEDULE, UNIT = examples_in("tutorial.md", "ini")
# The page's two colours, as 16 bits hold them.
BEFORE_THE_TAP, AFTER_THE_TAP = (0, 56, 115), (0, 130, 0)


@needs_chromium
def test_the_page_is_shown_and_then_locked_down_and_seen_from_afar(rig):
    with Kiosk(rig) as kiosk:
        kiosk.write("welcome.html", *examples_in("tutorial.md", "html"))
        kiosk.open(*SHOW_PAGE.partition("evectl kiosk")[2].split())
        kiosk.shows(BEFORE_THE_TAP)
        kiosk.close_browser()

        # As the unit passes its file on.
        assert LOCKED_KIOSK.startswith(KIOSK)
        settings = dict(line.split("=", 1) for line in LOCKED_KIOSK.splitlines()[1:])
        kiosk.start("FILE", *settings["OPTIONS"].split(), *(f"--chromium-flag={flag}" for flag in OFFLINE), "--",
                    command="kiosk-unit", env={"URL": settings["URL"].replace("/srv/kiosk", str(kiosk.home))})
        kiosk.shows(BEFORE_THE_TAP)
        kiosk.wait_for_health("ok")
        tap(rig, 100, 150)
        kiosk.shows(AFTER_THE_TAP)

        # Like ssh, this joins the words after the host's name, and hands them to another shell.
        ssh = 'ssh() { while [ "$1" != HOST ]; do shift; done; shift; exec sh -c "exec $*"; }\n'
        rig.env["PATH"] = ENVIRONMENT["PATH"]
        check, screenshot, remote = (["sh", "-c", ssh + line] for line in FROM_AFAR.replace("8047", "0").splitlines())
        assert rig.run(*check).stdout.startswith("EVED OK")
        rig.run(*screenshot, cwd=rig.directory).check_returncode()
        assert Image.open(rig.directory / "now.png").convert("RGB").getpixel((700, 250)) == AFTER_THE_TAP
        assert rig.spawn(*remote).stdout.readline().startswith("http://127.0.0.1:")


def test_the_program_runs_on_the_simulator(directory):
    (directory / "visitors.py").write_text(*examples_in("tutorial.md", "python"))
    words = shlex.split(SIMULATE.replace("./run", str(ROOT / "run")).replace("--", "-- sh -c 'echo $EVESIM_SOCKET; "
                                                                             "exec \"$@\"' -"))
    with subprocess.Popen(words, cwd=directory, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "http://" in process.stdout.readline()
            grab = [EVESIM, "grab", "--socket", process.stdout.readline().strip(), "--png", directory / "now.png"]
            wait_until(lambda: subprocess.run(grab).returncode == 0 and
                       Image.open(directory / "now.png").getpixel((0, 0)) == (0, 56, 112), "the program's page")
        finally:
            process.terminate()
    assert process.returncode in (-signal.SIGTERM, 128 + signal.SIGTERM)


def test_the_unit_is_valid_and_the_commands_name_what_exists(host):
    (host.directory / "visitors.service").write_text(UNIT)
    result = host.run("systemd-analyze", "verify", "--recursive-errors=no", host.directory / "visitors.service")
    assert result.returncode == 0 and "visitors" not in result.stderr, result.stderr
    kiosk, splash = AT_BOOT.partition("--now")[2].split()
    template, user = kiosk.split("@")
    settings_file = KIOSK.split()[1].replace(user, "%i")
    assert f"EnvironmentFile=-{settings_file}\n" in (ROOT / f"systemd/{template}@.service.in").read_text()
    assert (ROOT / f"systemd/{splash}.service.in").exists()


def test_the_schedule_dims_the_evening_and_the_notice_appears(rig):
    rig.stop_eved()
    rig.config_file = rig.directory / "night.conf"
    rig.config_file.write_text(SCHEDULE)
    # A zone in which it is now just after 21:00.
    rig.env["TZ"] = f"TEST{datetime.now(timezone.utc).hour - 21:+}"
    rig.start()
    assert rig.status()["effective_brightness"] == 15
    assert rig.spawn(EVECTL, *shlex.split(AT_NIGHT.splitlines()[1])[2:]).stdout.readline() == "shown\n"


@pytest.mark.parametrize("line", examples_in("screens.md", "sh")[0].splitlines())
def test_ready_made_screens(rig, line):
    rig.env["PATH"] = ENVIRONMENT["PATH"]
    result = rig.run("sh", "-c", line.replace("hostname -I", "echo 192.0.2.7"))
    assert (result.returncode, result.stdout) == (0, "shown\n"), result.stderr


@pytest.mark.parametrize("line", examples_in("simulator.md", "console")[0].splitlines())
def test_first_steps_with_the_simulator(directory, line):
    result = subprocess.run(shlex.split(line.replace("./run", str(ROOT / "run")))[1:], cwd=directory, env=ENVIRONMENT,
                            capture_output=True, text=True, timeout=120)
    assert result.returncode == 0 and "http://" in result.stdout, result.stderr
    assert "--png" not in line or Image.open(directory / "last.png").getbbox()
