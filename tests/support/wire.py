"""A client written from docs/wire-protocol.md alone, with no help from libeved."""
import json
import socket
import struct
import time
from collections import deque, namedtuple

from support.commands import Stream
from support.waiting import wait_until

HELLO, CONFIGURE, BATCH, SCREENSHOT, STATUS, CALIBRATE, PIXELS, COMMIT = range(1, 9)
EFFECT, SAMPLES, STOP_SOUND, GPIO, FLASH_INFO, FLASH_READ, FLASH_WRITE, HEALTH = range(9, 17)
SCREEN, ROM_READ, WANT_KEYS, INJECT_TOUCH, INJECT_KEY, INJECT_TEXT, ARRANGE, LAST_REFUSAL = range(17, 25)
WELCOME, DONE, REFUSED = range(0x101, 0x104)
GOODBYE, SHOWN, VISIBILITY, TOUCH, EFFECT_ENDED, SAMPLES_ENDED, KEY = range(0x201, 0x208)
ERRORS = dict(enumerate(["malformed", "invalid", "unsupported", "limit", "denied", "no_chip", "failed"], 1))
INPUT_MODES = ["shared", "pass", "exclusive"]
VISIBILITIES = ["visible", "hidden", "suspended", "dark"]
PHASES = ["down", "move", "up", "cancel"]
KEY_ACTIONS = ["up", "down", "repeat"]

Message = namedtuple("Message", "type serial payload")
Welcome = namedtuple("Welcome", "version chip_id generation width height ram_bytes frame_period_us fingers")
Touch = namedtuple("Touch", "phase finger x y tag current_tag tracker pressure")
Key = namedtuple("Key", "action code keysym modifiers text")


class Refused(Exception):
    def __init__(self, message):
        code, self.offset = struct.unpack_from("<Ii", message.payload)
        self.error = ERRORS[code]
        self.fatal = message.type == GOODBYE
        super().__init__(message.payload[8:].decode())


class Connection:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(30)
        self.socket.connect(str(path))
        self.input = self.socket.makefile("rb")
        self.serial = 0

    def close(self):
        self.input.close()
        self.socket.close()

    def send(self, kind, payload=b"", fds=()):
        self.serial += 1
        message = struct.pack("<III", len(payload), kind, self.serial) + payload
        self.socket.sendall(message[socket.send_fds(self.socket, [message], fds) if fds else 0:])

    def receive(self):
        header = self.input.read(12)
        if not header:
            raise EOFError
        size, kind, serial = struct.unpack("<III", header)
        message = Message(kind, serial, self.input.read(size))
        if kind in (REFUSED, GOODBYE):
            raise Refused(message)
        return message


class Client(Connection):
    def __init__(self, path, name="test", **settings):
        super().__init__(path)
        self.events = deque()
        self.changed = None
        try:
            self.send(HELLO, b"EVED" + struct.pack("<I", 1) + (name.encode() if isinstance(name, str) else name))
        except BrokenPipeError:
            pass  # the reason is still there to read
        self.display = Welcome(*struct.unpack_from("<8I", self.receive().payload))
        if settings:
            self.configure(**settings)

    def request(self, kind, payload=b"", fds=()):
        self.send(kind, payload, fds)
        while (message := self.receive()).type != DONE:
            self.events.append(message)
        assert message.serial == self.serial
        if message.payload[0] & 1:
            self.changed = self.serial
        return message.payload[4:]

    def configure(self, rect=None, z=None, visible=None, input=None):
        """rect is (x, y, width, height)."""
        fields = sum(1 << bit for bit, value in enumerate((rect, z, visible, input)) if value is not None)
        self.request(CONFIGURE, struct.pack("<I5i2I", fields, *rect or (0, 0, 0, 0), z or 0, bool(visible),
                                            INPUT_MODES.index(input or "shared")))
        return self

    def want_keys(self, wanted=True):
        self.request(WANT_KEYS, struct.pack("<I", wanted))
        return self

    def inject_touch(self, phase, x=0, y=0, finger=0):
        self.request(INJECT_TOUCH, struct.pack("<2I2i", PHASES.index(phase), finger, x, y))

    def inject_key(self, code, *actions):
        for action in actions or ("down", "up"):
            self.request(INJECT_KEY, struct.pack("<2I", KEY_ACTIONS.index(action), code))

    def batch(self):
        return Stream(ft80x=self.display.generation == 1)

    def frame(self):
        return self.batch().CMD_DLSTART()

    def submit(self, stream):
        """Returns the results by offset."""
        return dict(struct.iter_unpack("<II", self.request(BATCH, getattr(stream, "data", stream))))

    def show(self, frame):
        self.submit(frame.end())
        return self.wait_shown()

    def status(self):
        return json.loads(self.request(STATUS))

    def next_event(self, matches):
        for event in self.events:
            if matches(event):
                self.events.remove(event)
                return event
        while not matches(event := self.receive()):
            self.events.append(event)
        return event

    def wait_shown(self):
        """Waits for the latest change, and says whether it is on the screen."""
        return bool(self.next_event(lambda event: event.type == SHOWN and event.serial == self.changed).payload[0])

    def next_visibility(self):
        return VISIBILITIES[self.next_event(lambda event: event.type == VISIBILITY).payload[0]]

    def next_key(self):
        action, *rest, text = struct.unpack_from("<4I16s", self.next_event(lambda event: event.type == KEY).payload)
        return Key(KEY_ACTIONS[action], *rest, text.partition(b"\0")[0].decode())

    def keys_so_far(self):
        """Events follow a reply, so there may be more than one round of them."""
        keys = []
        while self.status() and self.status() and (count := sum(event.type == KEY for event in self.events)):
            keys += [self.next_key() for _ in range(count)]
        return keys

    def read_line(self):
        """What is typed up to Enter."""
        text = ""
        while not text.endswith("\r"):
            text += self.next_key().text
        return text[:-1]

    def has_touch_within(self, seconds):
        def has_touch():
            self.status()
            return any(event.type == TOUCH for event in self.events)

        end = time.monotonic() + seconds
        return wait_until(lambda: has_touch() or time.monotonic() > end, "a touch") and has_touch()

    def next_touch(self, phase=None):
        """Skips touches of other phases."""
        while True:
            code, *rest = struct.unpack_from("<2I2i4I", self.next_event(lambda event: event.type == TOUCH).payload)
            if phase in (None, PHASES[code]):
                return Touch(PHASES[code], *rest)
