"""The web page, in headless Chromium and over plain HTTP."""
import io

import pytest
from PIL import Image
from selenium import webdriver

from simulator.eve import box, dl
from support.live_page import UPGRADE, chromium, status_of
from support.waiting import wait_until


@pytest.fixture
def browser():
    with chromium() as driver:
        yield driver


def test_page_shows_the_panel_dimmed_and_the_mouse_is_a_finger(booted, browser):
    host = booted("ft813", "--http", 0)
    browser.get(host.sim.url)
    panel = browser.find_element("id", "panel")

    def seen(x, y):
        return Image.open(io.BytesIO(panel.screenshot_as_png)).convert("RGB").getpixel((x, y))

    host.show(dl("COLOR_RGB", 200, 0, 0), box(100, 100, 200, 150), background=(0, 0, 200))
    wait_until(lambda: seen(150, 120) == (200, 0, 0) and seen(20, 20) == (0, 0, 200), "the picture")
    host.set(PWM_DUTY=28)
    wait_until(lambda: abs(seen(150, 120)[0] - 100) < 4, "the page to dim")

    mouse = webdriver.ActionChains(browser)
    mouse.move_to_element_with_offset(panel, -90, -16).click_and_hold().perform()
    x, y = divmod(wait_until(lambda: (at := host.get("TOUCH_SCREEN_XY")) != 0x80008000 and at, "a touch"), 65536)
    assert (x, y) == pytest.approx((150, 120), abs=1)
    mouse.release().perform()
    wait_until(lambda: host.get("TOUCH_SCREEN_XY") == 0x80008000, "the finger to lift")

    mouse.click_and_hold().perform()
    wait_until(lambda: host.get("TOUCH_SCREEN_XY") != 0x80008000, "a second touch")
    browser.get("about:blank")
    wait_until(lambda: host.get("TOUCH_SCREEN_XY") == 0x80008000, "the finger to go with its page")


@pytest.mark.parametrize("path, headers, status", [
    ("/", {}, 200),
    ("/", {"Host": "localhost:{port}"}, 200),
    ("/", {"Host": "localhost.rebound.example"}, 403),
    ("/", {"Host": "rebound.example:{port}"}, 403),
    ("/other", {}, 404),
    ("/panel", {**UPGRADE, "Origin": "http://127.0.0.1:{port}"}, 101),
    ("/panel", {**UPGRADE, "Origin": "http://site.example"}, 403),
    ("/panel", {**UPGRADE, "Origin": "http://127.0.0.1:1"}, 403),
    ("/panel", {**UPGRADE, "Origin": "null"}, 403),
])
def test_other_origins_and_host_names_are_refused(cold, path, headers, status):
    assert status_of(cold("ft813", "--http", 0).sim.url, path, headers) == status
