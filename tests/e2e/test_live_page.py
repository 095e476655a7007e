"""The live page in Chromium, as evectl remote serves it and as evesim does."""
import struct
from urllib.parse import urlparse

import numpy
import pytest

from support import wire
from support.live_page import as_phone, canvas_of, chromium, start_remote
from support.rig import BLUE, FT813, GREEN, RED, Rig, picture
from support.waiting import wait_until

NAME = '<img src=x onerror="document.title=1">' + "w" * 26
CONTROL, BACKSPACE, ENTER, LEFT = "\ue009", "\ue003", "\ue007", "\ue012"


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


@pytest.fixture
def tab(browser):
    """A new one, so that no test leaves the next a phone."""
    first = browser.current_window_handle
    browser.switch_to.new_window("tab")
    yield browser
    errors = [entry["message"] for entry in browser.get_log("browser") if entry["source"] == "javascript"]
    browser.close()
    browser.switch_to.window(first)
    assert errors == []


@pytest.fixture(params=["evectl", "evesim"])
def open_page(request, directory, tab, monkeypatch):
    """Gives a rig whose page is open, and a client that fills the screen."""
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", f"unix:path={directory}/dbus.sock")
    with Rig(directory, FT813, ["--http=0", "--eved", directory / "eved.sock"]) as rig:
        def start(settings=None):
            rig.start(settings)
            client = rig.client(NAME).want_keys()
            client.show(client.frame().fill(BLUE).box(100, 50, 60, 40, RED, tag=7))
            tab.get(rig.sim.url if request.param == "evesim" else start_remote(rig)[1])
            size = client.display.width, client.display.height
            shows(tab, picture(size, (0, 0, *size, BLUE), (100, 50, 60, 40, RED)))
            says(tab, "layers", NAME)
            return rig, client

        yield start
        rig.check_clean_end()


def shows(tab, expected):
    wait_until(lambda: numpy.array_equal(canvas_of(tab), expected), "the picture on the page")


def says(tab, part, words):
    wait_until(lambda: words in tab.find_element("id", part).text, f"{words!r} in #{part}")


def place_of(tab, x, y):
    """Where a pixel of the screen is in the window."""
    left, top, scale = tab.execute_script("const box = panel.getBoundingClientRect(); "
                                          "return [box.left, box.top, box.width / panel.width]")
    return {"x": left + (x + 0.5) * scale, "y": top + (y + 0.5) * scale}


def mouse(tab, kind, x, y, shift=False):
    tab.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": f"mouse{kind}", "button": "left", "clickCount": 1,
                                                     "modifiers": 8 * shift, **place_of(tab, x, y)})


def fingers_reach(client, wanted):
    places = {}
    while sorted(places.values()) != pytest.approx(wanted, abs=2):
        touch = client.next_touch()
        places[touch.finger] = touch.x


def test_mouse_keys_layers_brightness_and_power(open_page, tab):
    rig, client = open_page()
    mouse(tab, "Pressed", 120, 60)
    mouse(tab, "Released", 120, 60)
    assert client.next_touch()[:5] == ("down", 0, 120, 60, 7) and client.next_touch("up").current_tag == 7

    tab.switch_to.active_element.send_keys("Grüße <b>€", ENTER)
    assert client.read_line() == "Grüße <b>€" and client.next_key().action == "up"
    tab.switch_to.active_element.send_keys(BACKSPACE, LEFT, CONTROL + "a")
    assert [client.next_key()[:2] for _ in range(8)] == [
        ("down", 14), ("up", 14), ("down", 105), ("up", 105), ("down", 29), ("down", 30), ("up", 30), ("up", 29)]

    mouse(tab, "Pressed", 400, 240, shift=True)
    fingers_reach(client, [360, 440])
    mouse(tab, "Moved", 500, 240, shift=True)
    fingers_reach(client, [260, 540])
    mouse(tab, "Released", 500, 240)
    assert {client.next_touch("up").finger for _ in range(2)} == {0, 1}

    client.request(wire.HEALTH, struct.pack("<I", 2) + b"<i>no paper</i>")
    client.show(client.frame().CMD_MEMZERO(0, 1 << 18).CMD_SETBITMAP(0, "RGB565", 512, 256)
                .BEGIN("BITMAPS").VERTEX2F(0, 0))
    says(tab, "layers", "failed: <i>no paper</i>")
    says(tab, "layers", "256 KiB, 25 %")
    assert tab.find_elements("css selector", "img") == []

    tab.find_element("id", "brightness").send_keys(LEFT * 3)
    says(tab, "level", "97 %")
    tab.find_element("css selector", "[value=blank]").click()
    says(tab, "veil", "dark: blank")
    assert [rig.status()[key] for key in ("brightness", "power")] == [97, "blank"] and client.keys_so_far() == []


def test_a_portrait_panel_on_a_phone_takes_a_pinch_and_its_keyboard(open_page, tab):
    as_phone(tab)
    _, client = open_page({"panel.rotation": 90})
    assert tab.execute_script("return [innerWidth, document.documentElement.scrollWidth]") == [390, 390]

    def touch(kind, *across):
        points = [{"id": index, **place_of(tab, x, 70)} for index, x in enumerate(across)]
        tab.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    touch("Start", 130)
    assert client.next_touch().tag == 7
    touch("Start", 130, 300)
    touch("Move", 60, 400)
    fingers_reach(client, [60, 400])
    touch("End")
    assert {client.next_touch("up").finger for _ in range(2)} == {0, 1}

    # A phone's keyboard names no keys, and corrects the word that it is composing.
    tab.find_element("id", "keyboard").click()
    tab.execute_cdp_cmd("Input.imeSetComposition", {"text": "teh", "selectionStart": 3, "selectionEnd": 3})
    tab.execute_cdp_cmd("Input.insertText", {"text": "the\n"})
    assert client.read_line() == "teh\b\bhe"


def test_the_page_comes_back_to_a_new_evesim(directory, tab):
    port = 0
    for color in RED, GREEN:
        with Rig(directory, FT813, ["--http", port]) as rig:
            rig.start()
            if not port:
                tab.get(rig.sim.url)
                port = urlparse(rig.sim.url).port
            client = rig.client()
            client.show(client.frame().fill(color))
            shows(tab, picture((800, 480), (0, 0, 800, 480, color)))
            says(tab, "state", "Live")
            rig.stop_eved()
        says(tab, "veil", "Trying again")


def test_a_view_only_page_offers_nothing_and_says_when_its_token_is_old(rig, tab):
    remote, url = start_remote(rig, "--view-only")
    tab.get(url)
    says(tab, "no-layers", "No program is drawing")
    says(tab, "state", "view only")
    assert not tab.find_element("id", "hint").is_displayed() and not tab.find_element("id", "brightness").is_enabled()
    remote.terminate()
    remote.wait()
    start_remote(rig, "--port", urlparse(url).port)
    says(tab, "veil", "token is new")
