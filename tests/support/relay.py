"""Stands between clients and eved, and makes it speak as another version would."""
import contextlib
import socket
import socketserver
import struct
import threading


def messages(stream):
    while header := stream.read(12):
        size, kind, serial = struct.unpack("<III", header)
        yield kind, serial, stream.read(size)


def encoded(kind, serial, payload):
    return struct.pack("<III", len(payload), kind, serial) + payload


def start_relay(rig, retype=lambda kind: kind, reword=lambda kind, payload: payload):
    """Gives its socket. `retype` gives each request's type, and `reword` the payload of what eved sends, or None to
    drop that message."""
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.socket(socket.AF_UNIX) as eved, contextlib.suppress(OSError):
                eved.connect(str(rig.socket))
                threading.Thread(target=self.answer, args=[eved.makefile("rb")], daemon=True).start()
                with self.request.makefile("rb") as client:
                    for kind, serial, payload in messages(client):
                        eved.sendall(encoded(retype(kind), serial, payload))
                eved.shutdown(socket.SHUT_RDWR)

        def answer(self, eved):
            with eved, contextlib.suppress(OSError):
                for kind, serial, payload in messages(eved):
                    if (reworded := reword(kind, payload)) is not None:
                        self.request.sendall(encoded(kind, serial, reworded))

    path = rig.directory / "relay.sock"
    server = rig.enter_context(socketserver.ThreadingUnixStreamServer(str(path), Handler))
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    rig.callback(server.shutdown)
    return path
