"""A Wayland client with no library, so that it can misbehave. It fills its window with a colour, and prints touches.

Usage: wayland_client.py RRGGBB [animate | fullscreen | inhibit | seat=VERSION | one of the mistakes below]
"""
import contextlib
import mmap
import os
import socket
import struct
import sys
import time

color, *options = sys.argv[1:]
server = socket.socket(socket.AF_UNIX)
server.connect(os.path.join(os.environ.get("XDG_RUNTIME_DIR", ""), os.environ["WAYLAND_DISPLAY"]))
kinds = {1: "display"}


def new(kind):
    kinds[len(kinds) + 1] = kind
    return len(kinds)


def send(target, opcode, *values, fds=()):
    body = b"".join(struct.pack("I", len(value) + 1) + value + bytes(4 - len(value) % 4) if isinstance(value, bytes)
                    else struct.pack("i", value) for value in values)
    # The reason is still to be read.
    with contextlib.suppress(ConnectionError):
        socket.send_fds(server, [struct.pack("IHH", target, opcode, 8 + len(body)) + body], fds)


def events():
    stream = server.makefile("rb")
    while header := stream.read(8):
        target, opcode, size = struct.unpack("IHH", header)
        body = stream.read(size - 8)
        words = struct.unpack(f"{len(body) // 4}i", body)
        if (target, opcode) == (1, 0):
            sys.exit(f"protocol error: {body[12:11 + words[2]].decode()}")
        yield kinds[target], opcode, words, body


def draw(width, height):
    memory = os.memfd_create("picture")
    size = 4 * width * height
    os.ftruncate(memory, size)
    mmap.mmap(memory, size).write(bytes.fromhex(color)[::-1].ljust(4, b"\xff") * width * height)
    send(bound[b"wl_shm"], 0, pool := new("pool"), size, fds=[memory])
    layout = {"short-stride": (0, width, height, width, 1), "past-the-pool": (4, width, height, 4 * width, 1),
              "no-width": (0, 0, height, 4 * width, 1), "unknown-format": (0, width, height, 4 * width, 0x36314752),
              "too-large": (0, 1 << 20, 1 << 20, 1 << 22, 1), "half-size": (0, width // 2, height // 2, 4 * width, 1)}
    send(pool, 0, buffer := new("buffer"), *layout.get(options and options[0] or "", (0, width, height, 4 * width, 1)))
    if "smaller-pool" in options:
        send(pool, 2, size // 2)
    if "shorter-file" in options:
        os.ftruncate(memory, 0)
    if "scaled" in options:
        send(surface, 8, 2)
    if "second-window" in options:
        open_window()
    os.close(memory)
    present(buffer)
    return buffer


def present(buffer):
    send(surface, 1, buffer, 0, 0)
    if "lost-buffer" in options:
        send(buffer, 0)
    if "wild-damage" in options:
        for area in (-2 ** 31, -2 ** 31, -1, -1), (9, 9, 2 ** 31 - 1, 2 ** 31 - 1), (2 ** 31 - 1,) * 4:
            send(surface, 2, *area)
    send(surface, 2, 0, 0, 2 ** 31 - 1, 2 ** 31 - 1)
    send(surface, 3, new("frame"))
    send(surface, 6)


def open_window():
    send(bound[b"wl_compositor"], 0, made := new("surface"))
    send(bound[b"xdg_wm_base"], 2, role := new("role"), made)
    send(role, 1, window := new("window"))
    if "fullscreen" in options:
        send(window, 11, 0)
    if "inhibit" in options:
        send(bound[b"zwp_idle_inhibit_manager_v1"], 1, new("inhibitor"), made)
    send(made, 6)
    return made, role


seat_version = next((int(option[5:]) for option in options if option.startswith("seat=")), 7)
wanted = {b"wl_compositor": 4, b"wl_shm": 1, b"xdg_wm_base": 1, b"wl_seat": seat_version}
if "inhibit" in options:
    wanted[b"zwp_idle_inhibit_manager_v1"] = 1
bound = {}
send(1, 1, registry := new("registry"))
for kind, opcode, words, body in events():
    if (kind, opcode) == ("registry", 0) and (name := body[8:7 + words[1]]) in wanted:
        bound[name] = new(name.decode())
        send(registry, 0, words[0], name, wanted[name], bound[name])
        if len(bound) == len(wanted):
            surface, role = open_window()
    elif (kind, opcode) == ("xdg_wm_base", 0):
        send(bound[b"xdg_wm_base"], 3, words[0])
    elif (kind, opcode) == ("wl_seat", 0) and words[0] & 4 and "touch" not in kinds.values():
        send(bound[b"wl_seat"], 2, new("touch"))
    elif (kind, opcode) == ("window", 0):
        size = words[0] or 100, words[1] or 100
    elif (kind, opcode) == ("window", 1):
        sys.exit()
    elif kind == "role":
        send(role, 4, words[0])
        kinds.update({number: "outdated" for number in kinds if kinds[number] == "frame"})
        buffer = draw(*size)
    elif kind == "frame":
        if "animate" in options:
            print("frame", time.monotonic(), flush=True)
            present(buffer)
        elif "lost-buffer" in options:
            sys.exit("still connected")
    elif kind == "touch" and opcode != 3:
        name, finger, point = {0: ("down", 3, 4), 1: ("up", 2, 3), 2: ("move", 1, 2), 4: ("cancel", 0, 0)}[opcode]
        print(name, *words[finger:finger + 1], *(fixed // 256 for fixed in words[point:point + 2]), flush=True)
