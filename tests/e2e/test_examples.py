"""libeved, through the programs that use it."""
import re
import subprocess

from support.paths import BUILD, ROOT
from support.rig import BLACK, BT817, EXAMPLES
from support.waiting import wait_until

HELLO_BLUE = (0, 56, 112)
AMBER = (0xff, 0xb5, 0x47)


def test_the_readme_has_the_hello_world_in_15_lines():
    source = (ROOT / "clients" / "examples" / "hello.cpp").read_text()
    assert len(source.splitlines()) <= 15
    assert source in (ROOT / "README.md").read_text()


def test_hello_world(each_rig):
    rig = each_rig
    rig.spawn(EXAMPLES / "hello")
    rig.wait_for_pixel(0, 0, HELLO_BLUE)
    assert (rig.pixels() > 200).all(axis=2).sum() > 500


def test_hello_world_in_c(rig):
    hello = rig.spawn(EXAMPLES / "hello-c")
    rig.wait_for_pixel(0, 0, HELLO_BLUE)
    rig.sim.touch(300, 200)
    assert (hello.stdout.readline(), hello.wait(30)) == ("touched at 300, 200\n", 0)


def test_the_examples_work_together_and_survive_a_crash_of_eved(start):
    rig = start(BT817)
    kiosk = rig.spawn(EXAMPLES / "kiosk")
    rig.spawn(EXAMPLES / "statusbar")
    rig.spawn(EXAMPLES / "alert")

    def wait_for_all_three():
        wait_until(lambda: [(layer["name"], layer["y"]) for layer in rig.status()["layers"]] == [
            ("alert", 14), ("statusbar", 0), ("kiosk", 40)], "the three layers")
        rig.wait_for_pixel(500, 130, AMBER)
        wait_until(lambda: BLACK not in (rig.pixel(1, 1), rig.pixel(1, 100)), "the bar and the page")

    wait_for_all_three()
    rig.sim.touch(424 + 64, 40 + 386)
    assert kiosk.stdout.readline() == "target 22 lamps 1 vents 0 fan 25\n"
    rig.sim.release()
    icon = rig.pixels()[30:74, 492:536]

    rig.eved.kill()
    rig.eved.wait()
    rig.start()
    wait_for_all_three()
    wait_until(lambda: (rig.pixels()[30:74, 492:536] == icon).all(), "the alert's icon")

    idle = rig.pixel(670, 95)
    rig.sim.touch(700, 105)
    wait_until(lambda: rig.pixel(670, 95) != idle, "Dismiss to look pressed")
    rig.sim.release()
    wait_until(lambda: rig.status()["layers"][0]["visibility"] == "hidden", "the alert to go")


def test_the_library_exports_its_header_and_needs_only_the_runtimes():
    library = BUILD / "clients" / "libeved" / "libeved.so"
    header = (ROOT / "clients" / "libeved" / "eved.h").read_text()
    exported = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    declared = {f"{name}@@EVED_1" for name in re.findall(r"(eved_\w+)\(", header)}
    private = {f"eved_private_{name}@@EVED_PRIVATE" for name in ("request", "set_error")}
    assert set(re.findall(r" \w (\S+@\S+)", exported)) == declared | private
    needed = re.findall(r"NEEDED.*\[(lib[\w+]+)", subprocess.check_output(["readelf", "-d", library], text=True))
    assert set(needed) <= {"libc", "libm", "libgcc_s", "libstdc++"}
