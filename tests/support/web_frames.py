"""What headless Chromium draws for the pages of web_pages.py, as pictures a 60th of a second apart."""
import base64
import hashlib
import io
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from support.web_pages import STEPS, STILL, Site

CACHE = Path.home() / ".cache/eved-web-motion"
FLAGS = """--headless=new --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --hide-scrollbars --force-color-profile=srgb""".split()


def screenshots(site, count):
    options = webdriver.ChromeOptions()
    for flag in FLAGS:
        options.add_argument(flag)
    with ExitStack() as stack:
        page = Path(stack.enter_context(tempfile.TemporaryDirectory()), "page.html")
        site.write(page)
        driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        stack.callback(driver.quit)
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                               {"width": site.width, "height": site.height, "deviceScaleFactor": 1, "mobile": False})
        driver.get(page.as_uri())
        for number in range(count):
            driver.execute_async_script("seek(arguments[0]).then(arguments[1])", number * 1000 / 60)
            yield base64.b64decode(driver.execute_cdp_cmd("Page.captureScreenshot", {"optimizeForSpeed": True})["data"])


def frames_of(work, width, height, seed):
    """RGB arrays: one for a still page, else the start and STEPS more."""
    site = Site(work, width, height, seed)
    path = CACHE / f"{work}-{width}x{height}-{seed}-{hashlib.sha256(site.html.encode()).hexdigest()[:8]}.npz"
    if not path.exists():
        shots = [numpy.frombuffer(png, numpy.uint8) for png in screenshots(site, 1 if work in STILL else STEPS + 1)]
        CACHE.mkdir(parents=True, exist_ok=True)
        numpy.savez(path.with_suffix(".part.npz"), *shots)
        path.with_suffix(".part.npz").replace(path)
    with numpy.load(path) as kept:
        return [numpy.asarray(Image.open(io.BytesIO(kept[name])).convert("RGB")) for name in kept.files]
