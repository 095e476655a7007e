"""What programs and stored files may count on in every later release."""
import inspect
import os
import re
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from support import public_names
from support.paths import BUILD, ROOT
from support.python_package import eved
from support.rig import BT817, EVECTL, EVED

SURFACE = ROOT / "tests/public_surface.txt"


def c_names():
    text = public_names.c_headers()
    for declaration in re.findall(r"^[\w* ]+\(?\*?eved_\w+\)?\([^{;]*\);", text, re.MULTILINE):
        yield "c " + " ".join(declaration.split())
    for name, value in re.findall(r"(EVED_\w+) = (\w+)", text):
        yield f"c {name} = {value}"
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, re.DOTALL):
        for index, field in enumerate(body.split(";")[:-1]):
            yield f"c {name} field {index}: {field.strip()}"


def dbus_names():
    for interface in ElementTree.parse(ROOT / "protocol/wire/org.eved.Display1.xml").getroot():
        for member in interface:
            types = [f"{part.get('direction', part.get('access', 'out'))} {part.get('type')}"
                     for part in member.iter() if part.get("type")]
            yield f"dbus {interface.get('name')} {member.tag} {member.get('name')}({', '.join(types)})"


def command_names(program, *words):
    text = subprocess.check_output([program, *words, "--help"], text=True)
    flags = set(re.findall(r"^  (?:-.,)?(--[\w-]+)", text, re.MULTILINE)) - {"--help"}
    yield " ".join(["command", program.name, *words])
    for flag in sorted(flags):
        yield " ".join(["command", program.name, *words, flag])
    for command in re.findall(r"^  ([a-z]\S+)", text.partition("Subcommands:")[2], re.MULTILINE):
        yield from command_names(program, *words, command)


def python_names():
    for name in sorted(eved.__all__):
        item = getattr(eved, name)
        members = {f"{name}.{key}": value for key, value in vars(item).items() if not key.startswith("_")}
        # Batch comes from the tables of commands, which are the chips' own.
        for full_name, value in {name: item, **({} if name == "Batch" else members)}.items():
            if inspect.isfunction(value):
                parameters = inspect.signature(value).parameters
                keywords = [name for name, each in parameters.items() if each.kind == each.KEYWORD_ONLY]
                yield f"python {full_name}({', '.join(name for name in parameters if name not in keywords)})"
                yield from (f"python {full_name} keyword {keyword}" for keyword in keywords)
            elif value is item or isinstance(value, property):
                yield f"python {full_name}"


def member_names():
    """What the above leave out: C++, and Python's fields and constants. The tables' own are left out here too."""
    yield from (f"c++ {name}" for name in public_names.in_cpp())
    known = {line.split()[1].partition("(")[0] for line in python_names()}
    from_tables = {name.partition(".")[0].title() for name in public_names.generated_for_cpp()}
    for name in public_names.in_python() - known:
        if name.partition(".")[0] not in from_tables:
            yield f"python {name}"


def surface():
    programs = EVED, EVECTL, BUILD / "simulator/evesim", BUILD / "clients/mqtt/eved-mqtt"
    commands = (name for program in programs for name in command_names(program))
    return [*c_names(), *dbus_names(), *commands, *python_names(), *member_names()]


def test_the_public_surface_only_grows():
    # The unit tables check the settings.
    promised = {line for line in SURFACE.read_text().splitlines() if not line.startswith("setting ")}
    present = set(surface())
    assert promised - present == set(), "programs count on these; put them back"
    assert present - promised == set(), f"if these are to stay for good, add them to {SURFACE.name}"


def test_state_files_of_version_1_open(start):
    rig = start(BT817)
    rig.stop_eved()
    (rig.directory / "backlight").write_text("[backlight]\nversion = 1\nbrightness = 30\n")
    (rig.directory / "audio").write_text("[audio]\nversion = 1\nvolume = 35\n")
    (rig.directory / "calibration").write_text(
        "[calibration]\nversion = 1\nwidth = 800\nheight = 480\nmatrix = 1 0 9 0 1 0\n")
    rig.start()
    status = rig.status()
    assert (status["brightness"], status["volume"], status["calibrated"]) == (30, 35, True)


def hand_over(rig, name, text):
    """Starts eved as after an upgrade, with this file from the run before. BOOT in it stands for the boot's id."""
    rig.stop_eved()
    boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    (folder := rig.directory / "eved.sock.state").mkdir(exist_ok=True)
    (folder / name).write_text(f"[{name}]\nversion = 1\n{text}".replace("BOOT", boot))
    rig.start()


def test_the_power_file_of_4d37e06_opens(rig):
    for state, unlit, limit, brightness in ("blank", "false", 60, 60), ("on", "false", 30, 30), ("on", "true", 100, 0):
        hand_over(rig, "power", f"boot = BOOT\nstate = {state}\nunlit = {unlit}\nlimit = {limit}\nidle_since = 0\n")
        status = rig.status()
        assert (status["power"], status["effective_brightness"]) == (state, brightness)


def test_the_limits_file_of_release_0_2_opens(rig):
    until = time.monotonic_ns() + 600 * 10**9
    hand_over(rig, "limits", f"BOOT\tnight\tthe shop is shut\t10 {os.getuid()} {until}\n")
    limit, = rig.status()["limits"]
    assert (limit["percent"], limit["why"]) == (10, "the shop is shut") and 500 < limit["seconds_left"] <= 600
    assert rig.evectl("limit", "--release", "night").returncode == 0 and rig.status()["limits"] == []


def test_the_stack_file_of_release_0_2_opens(rig):
    hand_over(rig, "stack", f"BOOT\t{os.getpid()} menu\t7 1 0 0\n")
    for name in "menu", "other":
        client = rig.client(name)
        client.show(client.frame())
    assert {layer["name"]: layer["visibility"] for layer in rig.status()["layers"]} == {
        "menu": "hidden", "other": "visible"}


def test_the_status_has_the_keys_that_the_docs_give(rig):
    client = rig.client()
    client.show(client.frame())
    status = rig.status()
    section = (ROOT / "docs/clients.md").read_text().partition("### Status")[2].partition("\n#")[0]
    documented = {key for row in re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
                  for key in re.findall(r"`([\w.\[\]]+)`", row)}
    assert documented == {*status, *(f"counters.{key}" for key in status["counters"]),
                          *(f"layers[].{key}" for key in status["layers"][0])} - {"counters"}
