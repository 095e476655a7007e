"""Switching between programs by the names of their layers."""
import re

from PIL import Image

from support.rig import BLUE, EVECTL, GREEN, RED


def show(rig, name, color, *options):
    Image.new("RGB", (800, 480), color).save(rig.directory / f"{color}.png")
    process = rig.spawn(EVECTL, "show", rig.directory / f"{color}.png", "--name", name, *options)
    assert process.stdout.readline() == "shown\n"


def stack(rig):
    return [layer["name"] + " (covered)" * layer["covered"] + " (hidden)" * (layer["visibility"] == "hidden")
            for layer in rig.status()["layers"]]


def test_two_programs_are_switched_beneath_a_status_bar(rig):
    show(rig, "menu", RED)
    show(rig, "Küche 2", GREEN)
    bar = rig.client("bar", rect=(0, 0, 800, 20), z=10)
    bar.show(bar.frame().fill(BLUE))
    assert re.search(r"covered .* menu\n", rig.evectl("status").stdout)
    for command, color, expected in [(("raise", "menu"), RED, ["menu", "Küche 2 (covered)"]),
                                     (("hide", "menu"), GREEN, ["menu (hidden)", "Küche 2"]),
                                     (("show", "menu"), RED, ["menu", "Küche 2 (covered)"]),
                                     (("hide", "Küche 2"), RED, ["menu", "Küche 2 (hidden)"]),
                                     (("raise", "Küche 2"), GREEN, ["Küche 2", "menu (covered)"])]:
        rig.evectl("layer", *command).check_returncode()
        assert stack(rig) == ["bar", *expected]
        rig.wait_for_pixel(400, 200, color)
    assert rig.pixel(400, 10) == BLUE
    missing = rig.evectl("layer", "raise", "till")
    assert missing.returncode == 1 and 'no layer "till"' in missing.stderr


def test_what_was_switched_outlasts_a_restart_of_eved(rig):
    def connect(*names):
        for name in names:
            client = rig.client(name, z=5 * (name == "high"))
            client.show(client.frame().fill(RED))

    connect("menu", "till", "high", "service tool")
    for command in ("raise", "menu"), ("hide", "service tool"):
        rig.evectl("layer", *command).check_returncode()
    expected = ["menu", "high (covered)", "service tool (hidden)", "till (covered)"]
    assert stack(rig) == expected
    rig.stop_eved()
    rig.start()
    connect("service tool", "menu", "high", "till")
    assert stack(rig) == expected
    show(rig, "service tool", GREEN, "--z", 5)
    assert stack(rig)[0] == "service tool"


def test_over_dbus_a_layer_rises_past_what_covers_it_and_its_client_hears(rig):
    low, high, top = rig.client("low"), rig.client("high", z=5), rig.client("top", z=1000, visible=False)
    for client, color in (low, RED), (high, GREEN), (top, BLUE):
        client.show(client.frame().fill(color))
    rig.busctl("call", "Display1", "RaiseLayer", "s", "low").check_returncode()
    rig.wait_for_pixel(0, 0, RED)
    rig.evectl("tap", 3, 4)
    assert low.next_touch()[2:4] == (3, 4)
    rig.busctl("call", "Display1", "HideLayer", "s", "low").check_returncode()
    assert low.next_visibility() == "hidden"
    assert not low.configure(visible=True).show(low.frame().fill(RED))
    rig.busctl("call", "Display1", "ShowLayer", "s", "low").check_returncode()
    assert low.next_visibility() == "visible"
    low.configure(z=1)
    rig.wait_for_pixel(0, 0, GREEN)
    top.configure(visible=True)
    rig.busctl("call", "Display1", "RaiseLayer", "s", "low").check_returncode()
    assert stack(rig) == ["top", "low (covered)", "high (covered)"]
    assert "no layer" in rig.busctl("call", "Display1", "HideLayer", "s", "").stderr


def test_every_command_that_draws_takes_a_name(rig):
    for command in ("bench", "console", "host-info", "kiosk", "mirror", "notify", "play", "run", "show", "splash",
                    "test-pattern", "text", "video", "wayland"):
        assert "--name NAME" in rig.evectl(command, "--help").stdout, command
    for name in "", "x" * 65, "two\nlines":
        assert rig.evectl("text", "a", "--name", name).returncode == 2
    for name in "first", "second":
        assert rig.spawn(EVECTL, "notify", name, "--name", name, "--seconds", 0).stdout.readline() == "shown\n"
    second, first = rig.status()["layers"]
    assert (first["name"], second["name"]) == ("first", "second") and second["y"] > first["y"] + first["height"]
