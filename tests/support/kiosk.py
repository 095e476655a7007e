"""evectl kiosk with a real Chromium, and web sites on loopback for it to show."""
import contextlib
import http.server
import os
import shutil
import threading
import urllib.parse
from pathlib import Path

import pytest

from support.waiting import wait_until
from support.wayland import OFFLINE, User

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="a foreign root has no Chromium")
PATIENCE = 90
WAITING = (30, 42, 56)


def page(color, *parts):
    """The parts stand side by side along the top, 100 pixels square. say() tells the site."""
    cells = "".join(f"<div class=part style='left: {100 * index}px'>{part}</div>" for index, part in enumerate(parts))
    return f"""<!doctype html><meta charset=utf-8><style>.part {{ position: absolute; top: 0 }}
        .part > :not(script), .part form > * {{ display: block; box-sizing: border-box; width: 100px; height: 100px }}
        </style><script>const say = text => fetch("/say?" + encodeURIComponent(text))</script>
        <body style="margin: 0; height: 100vh; overflow: hidden; background: {color}">{cells}"""


def button(script):
    return f'<button onclick="{script}"></button>'


class Site(http.server.ThreadingHTTPServer):
    """A page is its text, or a status, text and headers. The port refuses connections until start()."""

    def __init__(self, pages, host):
        super().__init__((host, 0), Handler, bind_and_activate=False)
        self.server_bind()
        self.pages, self.asked, self.said = pages, [], []
        self.url = f"http://{host}:{self.server_port}/"

    def start(self, stack):
        self.server_activate()
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        stack.callback(self.shutdown)
        return self

    def hear(self, text):
        wait_until(lambda: text in self.said, f"the page to say {text!r}", PATIENCE)

    def handle_error(self, *_):
        """The browser hangs up when it likes."""


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path, _, query = self.path.partition("?")
        if path == "/say":
            self.server.said.append(urllib.parse.unquote(query))
        elif path != "/favicon.ico":
            self.server.asked.append(path)
        found = self.server.pages.get(path, (404, "not here", {}))
        status, text, headers = found if isinstance(found, tuple) else (200, found, {})
        self.send_response(status)
        for header in {"Content-Type": "text/html", "Cache-Control": "no-store", **headers}.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(text.encode() if isinstance(text, str) else text)

    do_POST = do_GET

    def log_message(self, *_):
        pass


class Kiosk(User, contextlib.ExitStack):
    def __init__(self, rig):
        User.__init__(self, rig)
        contextlib.ExitStack.__init__(self)
        self.log_file = rig.directory / "kiosk.log"
        self.callback(lambda: print(*self.log(), sep="\n"))

    def site(self, pages, host="127.0.0.1", started=True):
        site = self.enter_context(Site(pages, host))
        return site.start(self) if started else site

    def open(self, *arguments, **options):
        flags = [f"--chromium-flag={flag}" for flag in OFFLINE]
        self.process = self.spawn(*arguments, *flags, command="kiosk",
                                  stderr=self.enter_context(self.log_file.open("a")), **options)
        self.callback(self.close_browser)

    def close_browser(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0, self.log_file.read_text(errors="replace")[-4000:]

    def log(self):
        """evectl's own lines."""
        text = self.log_file.read_text(errors="replace") if self.log_file.exists() else ""
        return [line for line in text.splitlines() if line.startswith("evectl")]

    def health(self):
        return next((f"{layer['health']}: {layer['note']}" for layer in self.rig.status()["layers"]
                     if layer["name"] == "evectl kiosk"), "")

    def wait_for_health(self, text):
        wait_until(lambda: text in self.health(), f"{text!r} in the status", PATIENCE)

    def shows(self, color, point=(700, 250)):
        wait_until(lambda: self.rig.pixel(*point) == color, f"{color} on the panel", PATIENCE)

    def signal(self, number, word):
        """To those of its processes whose command line has the word."""
        chosen = [pid for pid in self.family() if word in read(pid, "cmdline")]
        assert chosen
        for pid in chosen:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, number)

    def family(self):
        return family_of(self.process.pid)


def read(pid, file):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/{file}").read_text(errors="replace")
    return ""


def family_of(pid):
    with contextlib.suppress(OSError):
        children = " ".join(read(pid, f"task/{task}/children") for task in os.listdir(f"/proc/{pid}/task"))
        return [pid, *(member for child in children.split() for member in family_of(int(child)))]
    return []
