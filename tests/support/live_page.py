"""The live page of evesim and evectl remote: in Chromium, and with a plain WebSocket in its place."""
import base64
import contextlib
import http.client
import io
import json
import os
import shutil
import socket
import struct
import zlib
from pathlib import Path
from urllib.parse import urlparse

import numpy
import pytest
from PIL import Image

from support.rig import EVECTL
from support.wayland import OFFLINE

UPGRADE = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13",
           "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA=="}


def start_remote(rig, *options):
    """Gives the process and the page's address."""
    process = rig.spawn(EVECTL, "--session", "remote", *options)
    return process, process.stdout.readline().strip()


def sockets_of(pid):
    """Beyond the standard three, which the test's own may be."""
    sockets = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            if int(descriptor.name) > 2 and (target := os.readlink(descriptor)).startswith("socket:"):
                sockets.add(target)
    return sockets


def status_of(url, target, headers):
    address = urlparse(url)
    with contextlib.closing(http.client.HTTPConnection(address.hostname, address.port, timeout=30)) as connection:
        connection.request("GET", target, headers={key: text.format(port=address.port)
                                                   for key, text in headers.items()})
        return connection.getresponse().status


@contextlib.contextmanager
def chromium():
    if not shutil.which("chromedriver"):
        pytest.skip("a foreign root has no Chromium")
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
    options = webdriver.ChromeOptions()
    for flag in "--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=1280,900", *OFFLINE:
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


def canvas_of(browser):
    """Before it is dimmed or scaled."""
    data = browser.execute_script("return document.getElementById('panel').toDataURL()")
    return numpy.asarray(Image.open(io.BytesIO(base64.b64decode(data.partition(",")[2]))).convert("RGB"))


def as_phone(browser, width=390, height=844):
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": width, "height": height, "deviceScaleFactor": 2, "mobile": True})
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 5})


class Viewer(contextlib.AbstractContextManager):
    def __init__(self, url):
        address = urlparse(url)
        self.link = socket.create_connection((address.hostname, address.port), timeout=30)
        self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        headers = "".join(f"{name}: {text}\r\n" for name, text in {"Host": address.netloc, **UPGRADE}.items())
        self.link.sendall(f"GET /panel{'?' * bool(address.query)}{address.query} HTTP/1.1\r\n{headers}\r\n".encode())
        self.messages = self.link.makefile("rb")
        assert self.messages.readline().split()[1] == b"101"
        while self.messages.readline().strip():
            pass
        self.news, self.picture, self.patches = {}, None, []

    def __exit__(self, *_):
        self.messages.close()
        self.link.close()

    def send(self, text, opcode=1):
        data = text.encode()
        size = struct.pack(">BH", 0xfe, len(data)) if len(data) > 125 else bytes([0x80 | len(data)])
        self.link.sendall(bytes([0x80 | opcode]) + size + b"\0\0\0\0" + data)

    def receive(self):
        """Gives a picture's update as it came, or notes other news."""
        kind, size = self.messages.read(2)
        if size > 125:
            size = int.from_bytes(self.messages.read(2 if size == 126 else 8), "big")
        data = self.messages.read(size)
        if kind == 0x82:
            self.send("next")
            return data
        if kind == 0x81:
            self.news.update(json.loads(data))
        elif kind == 0x89:
            self.send(data.decode(), opcode=10)

    def take_update(self):
        while not (data := self.receive()):
            pass
        return data

    def apply(self, update):
        width, height, count = struct.unpack_from("<3H", update)
        self.patches = list(struct.iter_unpack("<4H", update[6:6 + 8 * count]))
        rows = io.BytesIO(zlib.decompress(update[6 + 8 * count:]))
        if self.picture is None or self.picture.shape != (height, width, 3):
            self.picture = numpy.zeros((height, width, 3), numpy.uint8)
        for x, y, across, down in self.patches:
            steps = numpy.frombuffer(rows.read(3 * across * down), numpy.uint8).reshape(down, across, 3)
            self.picture[y:y + down, x:x + across] = steps.cumsum(axis=1, dtype=numpy.uint8)

    def follow_until(self, condition):
        while not condition():
            if update := self.receive():
                self.apply(update)

    def sees(self, picture):
        self.follow_until(lambda: numpy.array_equal(self.picture, picture))

    def hears(self, topic, words):
        self.follow_until(lambda: words in json.dumps(self.news.get(topic)))
