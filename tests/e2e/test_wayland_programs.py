"""Real programs under evectl wayland, judged by what is on the panel."""
import shlex
import signal

import pytest

from support.docs import examples_in
from support.kiosk import needs_chromium
from support.paths import same_architecture
from support.rig import BLUE, GREEN, RED, WHITE, YELLOW, picture
from support.waiting import wait_until
from support.wayland import CHROMIUM, PYTHON, User, drag, lift, press, tap

pytestmark = same_architecture
# In the middle row of letters.
KEY = 210, 360


@pytest.fixture
def user(rig):
    return User(rig)


def wait_for_all(rig, color, rows=slice(None)):
    wait_until(lambda: (rig.pixels()[rows] == color).all(), f"{color} from edge to edge", timeout=60)


def wait_for_keyboard(rig):
    wait_until(lambda: (keys := rig.pixels()[290:]).mean() < 80 and keys.max() > 200, "the keyboard")


def browse(rig, user, body, *options):
    page = user.write("page.html", f"""<!doctype html><style>html {{ scrollbar-width: none }}</style>
        <body style="margin: 0; background: lime"><script>
        const paint = color => document.body.style.background = color
        </script>{body}""")
    return user.start(*options, "--", *CHROMIUM, page.as_uri())


@needs_chromium
def test_chromium_fills_the_screen_and_takes_taps_drags_and_pinches(rig, user):
    browser = browse(rig, user, """<div style="height: 480px" onclick="paint('red')"></div>
        <div style="height: 100000px; background: blue"></div>
        <script>visualViewport.onresize = () => { if (visualViewport.scale > 1.5)
            document.querySelectorAll("div").forEach(part => part.style.background = "yellow") }</script>""")
    wait_for_all(rig, GREEN)
    tap(rig, 400, 240)
    wait_for_all(rig, RED)
    drag(rig, ((400, 400), (400, 100)))
    wait_for_all(rig, BLUE, slice(250, None))
    drag(rig, ((360, 240), (150, 240)), ((440, 240), (650, 240)))
    rig.wait_for_pixel(400, 240, YELLOW)
    browser.terminate()
    assert browser.wait(30) == 0 and user.processes() == []


@needs_chromium
@pytest.mark.parametrize("as_url", [True, False], ids=["url", "file name"])
def test_chromium_fits_a_layer_that_is_narrower_than_its_browser_window(rig, user, as_url):
    page = user.write("page #1.html", """<!doctype html><body style="margin: 0; height: 100vh; box-sizing: border-box;
        border: 10px solid red; background: lime" onclick="style.background = 'blue'">""")
    user.start("--rect", "320x240+0+0", "--", *CHROMIUM, page.as_uri() if as_url else page.name)
    for color in GREEN, BLUE:
        wanted = picture((800, 480), (0, 0, 320, 240, RED), (10, 10, 300, 220, color))
        wait_until(lambda: (rig.pixels() == wanted).all(), "all four borders", timeout=60)
        tap(rig, 100, 100)


@needs_chromium
def test_chromium_sees_five_fingers_and_no_tap_in_a_cancelled_one(rig, user):
    browse(rig, user, """<div style="height: 480px; touch-action: none"></div><script>let clicks = 0
        onclick = () => paint(++clicks == 1 ? "blue" : "red")
        addEventListener("touchstart", event => paint({1: "white", 5: "yellow"}[event.touches.length]))</script>""")
    wait_for_all(rig, GREEN)
    for finger in range(5):
        rig.sim.touch(100 + 100 * finger, 200, finger=finger)
    wait_for_all(rig, YELLOW)
    lift(rig, 5)
    press(rig, 400, 200)
    rig.set_power("blank")
    lift(rig)
    rig.set_power("on")
    wait_for_all(rig, WHITE)
    tap(rig, 400, 200)
    wait_for_all(rig, BLUE)


@needs_chromium
def test_a_select_in_chromium(rig, user):
    browse(rig, user, """<select style="font-size: 40px; width: 300px" onchange="paint(value)">
        <option>lime<option style="background: yellow">blue</select>""")
    rig.wait_for_pixel(799, 479, GREEN)
    tap(rig, 100, 20)
    rig.wait_for_pixel(250, 130, YELLOW)
    tap(rig, 250, 130)
    rig.wait_for_pixel(799, 479, BLUE)


@needs_chromium
def test_the_keyboard_comes_for_a_field_in_chromium_and_leaves_it_in_sight(rig, user):
    browse(rig, user, """<input style="position: fixed; bottom: 0; width: 300px; height: 60px; background: yellow"
        oninput="paint(/^[a-z]{2}$/.test(value) ? 'blue' : 'red')">""", "--keyboard")
    rig.wait_for_pixel(250, 450, YELLOW)
    rig.wait_for_pixel(250, 475, YELLOW)
    tap(rig, 250, 450)
    wait_for_keyboard(rig)
    rig.wait_for_pixel(250, 260, YELLOW)
    for color in RED, BLUE:
        tap(rig, *KEY)
        rig.wait_for_pixel(500, 100, color)
    tap(rig, 500, 100)
    rig.wait_for_pixel(790, 470, BLUE)


GTK_PROGRAM = """
import gi
gi.require_version("Gtk", "3.0")
from gi.repository import Gtk, Gdk
style = Gtk.CssProvider()
style.load_from_data(b".top { background: red } .rest { background: blue } dialog, dialog * { background: yellow }")
Gtk.StyleContext.add_provider_for_screen(Gdk.Screen.get_default(), style, 800)
window, scrolled, rows = Gtk.Window(), Gtk.ScrolledWindow(), Gtk.ListBox(selection_mode=Gtk.SelectionMode.NONE)
for number in range(200):
    rows.add(row := Gtk.ListBoxRow(height_request=60, can_focus=False))
    row.get_style_context().add_class("top" if number < 8 else "rest")

def ask(*_):
    dialog = Gtk.Dialog(transient_for=window, modal=True, default_width=300, default_height=200)
    dialog.get_content_area().pack_start(Gtk.Button(), True, True, 0)
    dialog.get_content_area().get_children()[0].connect("clicked", lambda _: Gtk.main_quit())
    dialog.show_all()
rows.connect("row-activated", ask)
scrolled.add(rows)
window.add(scrolled)
window.show_all()
Gtk.main()
print(type(Gdk.Display.get_default()).__name__)
"""


def test_a_gtk_list_scrolls_and_opens_a_dialog(rig, user):
    program = user.start("--", PYTHON, "-c", GTK_PROGRAM, env={"NO_AT_BRIDGE": "1"})
    for corner in (2, 2), (770, 477):
        rig.wait_for_pixel(*corner, RED)
    drag(rig, ((400, 400), (400, 100)))
    rig.wait_for_pixel(400, 300, BLUE)
    # A tap on a list that still glides only stops it.
    wait_until(lambda: tap(rig, 100, 400) or rig.pixel(400, 240) == YELLOW, "the dialog")
    assert rig.pixel(100, 450) != YELLOW
    tap(rig, 400, 240)
    assert program.communicate(timeout=30)[0] == "GdkWaylandDisplay\n"


TK_PROGRAM = """
import tkinter
window = tkinter.Tk()
window["background"] = "red"
menu = tkinter.Menu(tearoff=False, background="yellow", activebackground="yellow", font=("", -60), borderwidth=0)
menu.add_command(label=" " * 12, command=lambda: window.configure(background="blue"))
window.bind("<ButtonRelease-1>", lambda event: menu.tk_popup(event.x_root + 20, event.y_root + 20))
window.bind("<Key>", lambda event: event.char.isalpha() and window.configure(background="#00ff00"))
window.mainloop()
"""


def test_a_tk_program_on_xwayland_with_a_menu_and_the_keyboard_called_by_hand(rig, user):
    program = user.start("--keyboard", "--", PYTHON, "-c", TK_PROGRAM)
    wait_for_all(rig, RED)
    tap(rig, 200, 100)
    rig.wait_for_pixel(260, 150, YELLOW)
    tap(rig, 260, 150)
    wait_for_all(rig, BLUE)
    press(rig, 790, 470)
    wait_for_keyboard(rig)
    lift(rig)
    tap(rig, *KEY)
    wait_for_all(rig, GREEN, slice(288))
    program.send_signal(signal.SIGRTMIN)
    wait_for_all(rig, GREEN)


def test_a_short_tap_in_the_keyboards_corner_is_the_programs(rig, user):
    program = user.start("--keyboard", "--", *user.client("ff0000"))
    rig.sim.touch(790, 470)
    rig.wait_for_touch_poll()
    rig.sim.release()
    assert [program.stdout.readline() for _ in range(2)] == ["down 0 790 470\n", "up 0\n"]


SDL_PROGRAM = """
import pygame
screen = pygame.display.set_mode((0, 0), pygame.FULLSCREEN)
color = "red"
while (event := pygame.event.wait(100)).type != pygame.QUIT:
    color = "blue" if event.type == pygame.FINGERUP and event.x > 0.5 else color
    screen.fill(color)
    pygame.display.flip()
"""


def test_an_sdl_program(rig, user):
    user.start("--", PYTHON, "-c", SDL_PROGRAM)
    wait_for_all(rig, RED)
    tap(rig, 600, 200)
    wait_for_all(rig, BLUE)


@needs_chromium
def test_the_lines_of_the_docs(rig, user):
    page = user.write("page.html", "<body style='background: lime'>")
    user.write("program", f"#!/bin/sh\nexec {shlex.join(user.client('00ff00'))}\n")
    user.write("sway.conf", "default_border none\nexec ./program\n")
    for line in examples_in("wayland.md", "sh")[0].splitlines():
        words = shlex.split(line.replace("https://example.org", shlex.join([*CHROMIUM[2:], page.as_uri()])),
                            comments=True)
        assert words[:2] == ["evectl", "wayland"]
        program = user.start(*words[2:])
        rig.wait_for_pixel(400, 240, GREEN)
        program.terminate()
        program.wait(30)
        wait_until(lambda: rig.pixel(400, 240) != GREEN, "its layer to go")
