"""The host's keys in programs that know no eved."""
import signal

import pytest

from support.kiosk import PATIENCE, Kiosk, needs_chromium, page
from support.paths import same_architecture
from support.rig import FT813, GREEN, RED
from support.waiting import wait_until
from support.wayland import PYTHON, User

pytestmark = same_architecture
KEY_EQUAL, KEY_E, KEY_R, KEY_Y, KEY_CTRL, KEY_A, KEY_ALT, KEY_F5, KEY_ALT_GR, KEY_LEFT = (
    13, 18, 19, 21, 29, 30, 56, 63, 100, 105)
KEY_Q, KEY_W, KEY_Z = 16, 17, 44

GTK = """import gi
gi.require_version("Gtk", "3.0")
from gi.repository import Gtk
window, entry = Gtk.Window(), Gtk.Entry()
entry.connect("activate", lambda *_: (print("line", entry.get_text(), flush=True), entry.set_text("")))
entry.connect("focus-in-event", lambda *_: print("ready", flush=True))
window.add(entry)
window.show_all()
Gtk.main()"""
TK = """import tkinter
entry = tkinter.Entry()
entry.bind("<Return>", lambda _: (print("line", entry.get(), flush=True), entry.delete(0, "end")))
entry.bind("<FocusIn>", lambda _: print("ready", flush=True))
entry.pack()
entry.focus_set()
entry.mainloop()"""


def chord(typist, *codes):
    for action, order in ("down", codes), ("up", codes[::-1]):
        for code in order:
            typist.inject_key(code, action)


def started(user, *arguments):
    """Gives a function for the next line that is entered."""
    program = user.spawn(*arguments)
    assert {program.stdout.readline() for _ in range(2)} == {"ready\n", "shown\n"}
    return lambda: next(line for line in program.stdout if line.startswith("line "))[5:-1]


@pytest.mark.parametrize("source", [GTK, TK], ids=["wayland", "x11"])
def test_a_program_gets_keys_in_the_layout_and_any_text(rig, source):
    rig.stop_eved()
    rig.config_file = rig.directory / "eved.conf"
    rig.config_file.write_text("keyboard.layout = de\n")
    rig.start()
    next_line, typist = started(User(rig), "--", PYTHON, "-c", source), rig.client()
    for codes in [KEY_Y], [KEY_ALT_GR, KEY_E], [KEY_EQUAL], [KEY_E]:
        chord(typist, *codes)
    rig.evectl("type", " Größe ^ ЖУК łłж\n").check_returncode()
    assert next_line() == "z€é Größe ^ ЖУК łłж"
    rig.config_file.write_text("keyboard.layout = us\n")
    rig.eved.send_signal(signal.SIGHUP)
    wait_until(lambda: rig.status()["keyboard"]["layout"] == "us", "the reload")
    chord(typist, KEY_Y)
    rig.evectl("type", "@ö\n").check_returncode()
    assert next_line() == "y@ö"


def test_a_compositor_of_ones_own_gets_them_too(start):
    rig = start(FT813, {"keyboard.layout": "de"})
    user = User(rig)
    config = user.write("sway.conf", f"exec {PYTHON} {user.write('entry.py', GTK)}\n")
    next_line = started(user, "--own-compositor", "--", "sway", "--config", config)
    rig.evectl("type", "Größe yz@\n").check_returncode()
    assert next_line() == "Größe yz@"


def test_a_program_can_leave_the_keys_to_others(rig):
    user = User(rig)
    user.start("--name", "till", "--", *user.client("00ff00"))
    user.start("--name", "bar", "--no-keys", "--rect", "800x40", "--", *user.client("ff0000"))
    assert {layer["name"]: layer["has_keys"] for layer in rig.status()["layers"]} == {"bar": False, "till": True}


@needs_chromium
def test_a_kiosk_takes_scans_as_use_and_no_shortcuts(rig):
    field = """<input autofocus onfocus="say('ready')"
        onkeydown="event.key == 'Enter' && (say(value), value = '', document.body.style.background = 'red')">"""
    with Kiosk(rig) as kiosk:
        site = kiosk.site({"/": page("lime", field)})
        kiosk.open(site.url, "--name", "shop", "--home-after", "8s")
        kiosk.shows(GREEN)
        site.hear("ready")
        typist = rig.client()
        rig.evectl("type", "wrong").check_returncode()
        for codes in [KEY_F5], [KEY_CTRL, KEY_R], [KEY_CTRL, KEY_ALT_GR, KEY_R], [KEY_ALT, KEY_LEFT], [KEY_CTRL, KEY_A]:
            chord(typist, *codes)
        scan = "".join(f"{number}-Ab/" for number in range(150)) + "Жé"
        rig.evectl("type", scan + "\n").check_returncode()
        site.hear(scan)
        assert site.asked == ["/"]
        kiosk.shows(RED)
        wait_until(lambda: site.asked == ["/", "/"], "the return to the first page", PATIENCE)
        assert rig.evectl("check", "--layer", "shop").returncode in (0, 1)
        assert rig.evectl("kiosk", "--reload").returncode == 0


@needs_chromium
def test_a_kiosk_lets_a_french_keyboard_edit(start):
    rig = start(FT813, {"keyboard.layout": "fr"})
    field = """<input autofocus onfocus="say('ready')" onkeydown="event.ctrlKey && say(event.key)">"""
    with Kiosk(rig) as kiosk:
        site = kiosk.site({"/": page("lime", field)})
        kiosk.open(site.url)
        kiosk.shows(GREEN)
        site.hear("ready")
        # There they are Q, W, A and Z.
        for code in KEY_A, KEY_Z, KEY_Q, KEY_W:
            chord(rig.client(), KEY_CTRL, code)
        site.hear("a")
        site.hear("z")
        assert set(site.said) == {"a", "ready", "z"} and site.asked == ["/"]
