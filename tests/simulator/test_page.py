"""The web page, in headless Chromium and over plain HTTP."""
import http.client
import io
import shutil
from urllib.parse import urlparse

import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from simulator.eve import box, dl
from support.waiting import wait_until

UPGRADE = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13",
           "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA=="}


@pytest.fixture
def browser():
    options = webdriver.ChromeOptions()
    for flag in "--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=900,700":
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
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
    ("/", {"Host": "rebound.example:{port}"}, 403),
    ("/other", {}, 404),
    ("/panel", {**UPGRADE, "Origin": "http://127.0.0.1:{port}"}, 101),
    ("/panel", {**UPGRADE, "Origin": "http://site.example"}, 403),
    ("/panel", {**UPGRADE, "Origin": "http://127.0.0.1:1"}, 403),
    ("/panel", {**UPGRADE, "Origin": "null"}, 403),
])
def test_other_origins_and_host_names_are_refused(cold, path, headers, status):
    address = urlparse(cold("ft813", "--http", 0).sim.url)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=30)
    connection.request("GET", path, headers={name: value.format(port=address.port) for name, value in headers.items()})
    assert connection.getresponse().status == status
    connection.close()
