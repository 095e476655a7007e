"""Stands between clients and eved, and makes it speak as another version would."""
import contextlib
import socket
import socketserver
import struct
import threading


def start_relay(rig, edit):
    """Gives its socket. `edit` gets each of eved's messages as type and payload, and gives a payload or None."""
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.socket(socket.AF_UNIX) as eved, contextlib.suppress(OSError):
                eved.connect(str(rig.socket))
                threading.Thread(target=self.answer, args=[eved.makefile("rb")], daemon=True).start()
                while data := self.request.recv(65536):
                    eved.sendall(data)
                eved.shutdown(socket.SHUT_RDWR)

        def answer(self, eved):
            with eved, contextlib.suppress(OSError):
                while header := eved.read(12):
                    size, kind, serial = struct.unpack("<III", header)
                    if (payload := edit(kind, eved.read(size))) is not None:
                        self.request.sendall(struct.pack("<III", len(payload), kind, serial) + payload)

    path = rig.directory / "relay.sock"
    server = rig.enter_context(socketserver.ThreadingUnixStreamServer(str(path), Handler))
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    rig.callback(server.shutdown)
    return path
