"""Runs the examples in the README and docs/, taken from the pages themselves."""
import re
import shlex
import subprocess
import sys

import pytest
import soundfile
from PIL import Image

from support.docs import blocks, examples_in
from support.evesim import EVESIM, Evesim
from support.flash import blob
from support.paths import ROOT, same_architecture
from support.python_package import ENVIRONMENT
from support.rig import BT817, EVECTL, EVED, RED, Host
from support.sound import tone
from support.spidev_program import SPIDEV_HOST
from support.video import make_video
from support.waiting import wait_until

BLUE = (0, 56, 112)

# Where the examples of each page and language are run, if not in this file.
RUN_ELSEWHERE = {
    **{("fonts-and-images.md", language): "test_media_library.py" for language in ("c", "python", "sh")},
    ("README.md", "sh"): "test_demo.py, and the kiosk in test_tutorial.py",
    ("architecture.md", "mermaid"): "nowhere: they are diagrams",
    ("building.md", "sh"): "test_installation.py, test_packages.py, and as root in tests/kernel/upgrade_tests.py",
    ("devices.md", "conf"): "test_alsa.py",
    ("pixels.md", "sh"): "test_mirror.py",
    ("python.md", "sh"): "test_python.py",
    ("screens.md", "sh"): "test_tutorial.py",
    ("simulator.md", "console"): "test_tutorial.py",
    **{("tutorial.md", language): "test_tutorial.py" for language in ("html", "python", "sh", "ini")},
    ("kiosk.md", "ini"): "test_kiosk_public.py",
    ("kiosk.md", "sh"): "test_kiosk_public.py, and as root in tests/kernel/systemd_tests.py",
    ("wayland.md", "sh"): "test_wayland_programs.py",
}
RUN_HERE = set()


def examples(name, language):
    RUN_HERE.add((name, language))
    return examples_in(name, language)


def command_lines(name):
    return [shlex.split(line, comments=True) for text in examples(name, "sh") for line in text.splitlines()]


def layer_name(source):
    return "panel" if "Panel()" in source else re.search(r'Layer\("(\w+)"\)', source)[1]


def check_button(rig, program):
    rig.wait_for_pixel(0, 0, BLUE)
    before = rig.pixels()
    rig.sim.touch(100, 80)
    wait_until(lambda: rig.status()["counters"]["touches"], "the touch")
    rig.sim.release()
    after = wait_until(lambda: ((now := rig.pixels()) != before).any() and [now], "the count to change")[0]
    rig.stop_eved()
    rig.start()
    wait_until(lambda: rig.sim.frame() and (rig.pixels() == after).all(), "the same count after a restart")


def check_gauge(rig, program):
    program.stdout.readline()
    assert rig.pixel(21, 21) == BLUE and rig.pixel(19, 19) != BLUE != rig.pixel(120, 120)
    assert program.communicate("\n") and program.returncode == 0


def check_clock(rig, program):
    rig.wait_for_pixel(0, 0, BLUE)
    rig.sim.touch(30, 40)
    wait_until(lambda: rig.status()["counters"]["touches"], "the touch")
    rig.sim.release()
    assert (program.stdout.read(), program.wait(30)) == ("touched at 30 40\n", 0)


def check_pad(rig, program):
    rig.wait_for_pixel(0, 0, BLUE)
    for x, y in (55, 55), (400, 400), (215, 55), (135, 135), (215, 215):
        rig.evectl("tap", x, y).check_returncode()
    assert (program.stdout.read(), program.wait(30)) == ("1359\n", 0)


def check_logo(rig, program):
    rig.wait_for_pixel(10, 10, RED)


def check_canvas(rig, program):
    rig.wait_for_pixel(120, 120, RED)
    assert rig.pixel(300, 120) == (0, 0, 255)


def check_chime(rig, program):
    assert program.wait(30) == 0
    assert [sound >> 8 for sound in rig.sim.state()["sounds"] if sound & 0xff == 0x49] == [60, 64, 67]


def check_panel(rig, program):
    assert program.stdout.read() == "20 on\n" and rig.status()["effective_brightness"] == 80


def check_scans(rig, program):
    wait_until(lambda: rig.evectl("type", "4006381333931\n").returncode == 0, "it to ask for keys")
    assert program.stdout.readline() == "4006381333931\n"


def check_mistake(rig, program):
    assert program.stdout.read().startswith("INVALID 4 CMD_TEXT at offset 4: font 40")


@pytest.mark.parametrize("source", [source for page in ("README.md", "python.md", "keys.md")
                                    for source in examples(page, "python")], ids=layer_name)
@same_architecture
def test_python(rig, source):
    Image.new("RGB", (20, 20), RED).save(rig.directory / "logo.png")
    rig.env["DBUS_SYSTEM_BUS_ADDRESS"] = rig.env["DBUS_SESSION_BUS_ADDRESS"]
    program = rig.spawn(sys.executable, "-c", source, env={**rig.env, **ENVIRONMENT}, cwd=rig.directory,
                        stdin=subprocess.PIPE)
    globals()["check_" + layer_name(source)](rig, program)


def test_the_readmes_button_has_15_lines_at_most():
    assert len(examples("README.md", "python")[0].splitlines()) <= 15


@pytest.mark.parametrize("source", examples("README.md", "cpp"), ids=lambda source: "hello")
def test_cpp_is_taken_from_an_example_that_is_run(source):
    assert any(source in path.read_text() for path in (ROOT / "clients/examples").glob("*.cpp"))


@pytest.mark.parametrize("words", command_lines("existing-programs.md"), ids=" ".join)
@same_architecture
def test_evectl_run(rig, words):
    (rig.directory / "my-program").write_text(f"#!/bin/sh\necho t 30200000 1 | {SPIDEV_HOST} split v2\n")
    (rig.directory / "my-program").chmod(0o755)
    assert words[0] == "evectl"
    assert rig.spawn(EVECTL, *words[1:], cwd=rig.directory).stdout.readline() == "7c\n"


@pytest.mark.parametrize("script", examples("devices.md", "sh"), ids=lambda text: text.split()[1])
def test_sound_video_flash_and_pins(start, directory, script):
    rig = start(BT817, sim_arguments=["--flash", directory / "flash.bin", "--flash-size", 2])
    soundfile.write(rig.directory / "chime.ogg", tone(600, 0.1, 22050), 22050)
    (rig.directory / "flash-817-default.blob").write_bytes(blob())
    (rig.directory / "assets.bin").write_bytes(bytes(5000))
    make_video(rig.directory, 2, name="clip.avi")
    stand_ins = (f'evectl() {{ "{EVECTL}" --session "$@"; }}\nespeak() {{ ffmpeg -v error -i chime.ogg -f wav -; }}\n'
                 "arecord() { head -c 3200 /dev/zero; }\n")
    result = rig.run("sh", "-ec", stand_ins + script.replace("espeak-ng", "espeak").replace(" --loop", ""),
                     cwd=rig.directory, stdin=subprocess.DEVNULL)
    assert result.returncode == 0 and result.stdout, result.stderr


@same_architecture
def test_a_pixel_layer_in_cpp(rig, sources=examples("pixels.md", "cpp")):
    libraries = ENVIRONMENT["LD_LIBRARY_PATH"]
    subprocess.run(["g++", "-x", "c++", "-", "-o", rig.directory / "gradient", "-I", ROOT / "clients/libeved", "-I",
                    libraries, "-L", libraries, "-leved"], input=sources[0], text=True, check=True)
    rig.spawn(rig.directory / "gradient", env={**rig.env, **ENVIRONMENT})
    rig.wait_for_pixel(255, 127, (255, 255, 0))


def test_busctl(rig, lines=command_lines("dbus.md")):
    for words in lines:
        rig.run(words[0], "--user", *words[1:]).check_returncode()
    assert (rig.property("Backlight1", "Brightness"), rig.property("Power1", "State")) == (40, "sleep")


def test_evesim_and_the_fifo_file(host, lines=command_lines("simulator.md"), fifo=examples("clients.md", "")):
    (host.directory / "scene.fifo").write_text(*fifo)
    places = {"evesim": EVESIM, "eved": EVED, "8080": 0, "...": "--set=panel.preset=rvt50h"}
    serve, eved, grab, play = ([places.get(word, word.replace("/tmp", str(host.directory))) for word in words]
                               for words in lines)
    assert "ready\n" in iter(host.spawn(*serve).stdout.readline, "")
    host.spawn(*host.eved_command({}), *eved[1:])
    wait_until(host.socket.exists, "eved to start")
    assert host.spawn(EVECTL, "play", "--hold", host.directory / "scene.fifo").stdout.readline() == "shown\n"
    for command in (grab, play):
        host.run(*command, cwd=host.directory).check_returncode()
    assert [Image.open(host.directory / name).convert("RGB").getpixel((0, 0)) for name in ("now.png", "out.png")] == [
        BLUE, BLUE]


def test_evesim_in_a_test(directory, sources=examples("simulator.md", "python")):
    with Host(directory) as host:
        def start(sim):
            host.start_eved({"bus.type": "sim", "bus.device": sim.socket, "panel.preset": "me813a"})

        # eved must end before its chip does.
        source = sources[0].replace("...", "start(sim)", 1) + "    host.stop_eved()\n"
        exec(source, {"Evesim": Evesim, "wait_until": wait_until, "directory": directory, "start": start, "host": host})


@pytest.mark.parametrize("text", [text for page in ("configuration.md", "keys.md", "setup.md")
                                  for text in examples(page, "ini")],
                         ids=lambda text: text.split("\n")[0].split("/")[-1])
def test_configuration_files(host, text):
    name = re.match(r"(?:# /etc/(?:eved|systemd/system)/(\S+))?", text)[1] or "eved.conf"
    if text.startswith("[Service]"):
        name, text = "drop-in.service", text + "ExecStart=evectl status\n"
    if text.startswith("[schedule]"):
        text += "[panel]\npreset = me813a\n"
    (host.directory / "panels.d").mkdir()
    (host.directory / "eved.conf").write_text("panel.preset = mine\n")
    (host.directory / name).write_text(text.replace("ExecStart=evectl", f"ExecStart={EVECTL}"))
    if name.endswith(".conf"):
        result = host.run(EVED, "--config", host.directory / "eved.conf", "--check")
    else:
        result = host.run("systemd-analyze", "verify", "--recursive-errors=no", host.directory / name)
    assert result.returncode == 0 and name not in result.stderr, result.stderr


def test_no_example_is_left_out():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    written = {(page.name, language) for page in pages for language, _ in blocks(page)}
    assert written - RUN_HERE - set(RUN_ELSEWHERE) == set(), "run these here, or say in RUN_ELSEWHERE where they are"
