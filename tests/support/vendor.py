"""Bridgetek's emulator in evesim's place. It runs the chips' own coprocessor firmware, behind a stand-in for spidev.

The emulator is not ours to ship, so it is used only where EVE_ORACLE_DIR names a prepared copy.
"""
import contextlib
import importlib
import os
import socket
import struct
import sys
import threading

import pytest

from support.rig import Rig

needs_emulator = pytest.mark.skipif("EVE_ORACLE_DIR" not in os.environ,
                                    reason="needs the vendor's emulator; set EVE_ORACLE_DIR")


class VendorRig(Rig):
    def __init__(self, directory, board, shared, sim_arguments=()):
        sys.path.append(str(shared / "oracle"))
        super().__init__(directory, board, sim_arguments)

    def start_sim(self, *arguments):
        flash = str(arguments[arguments.index("--flash") + 1]) if "--flash" in arguments else None
        self.sim = self.enter_context(importlib.import_module("oracle").Oracle(int(self.board.chip[2:], 16),
                                                                               flash=flash))
        self.bus = threading.Lock()
        self.relay = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.sim.register, self.sim.memory, self.sim.inject = self.read_register, self.read_memory, self.flip_memory

    def read_register(self, name):
        with self.bus:
            return self.sim.rd32(name)

    def read_memory(self, address, size):
        with self.bus:
            return bytes(self.sim.rd(address, size))

    def flip_memory(self, kind, address, bit):
        assert kind == "flip_memory"
        with self.bus:
            self.sim.wr(address, bytes([self.sim.rd(address, 1)[0] ^ 1 << bit]))

    def relay_eved(self):
        """The emulator has one chip select, so a test's own reads must wait until eved has released it."""
        with contextlib.suppress(OSError, struct.error), type(self.sim)(port=self.sim.port) as chip:
            eved, _ = self.relay.accept()
            eved.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            requests = eved.makefile("rb")
            while requests.peek(1):
                with self.bus:
                    selected = True
                    while selected:
                        verb, selected, _, size = struct.unpack("<cBHI", requests.read(8))
                        reply = chip.request(verb, selected, requests.read(size))
                        eved.sendall(struct.pack("<I", len(reply)) + reply)

    def start(self, settings=None):
        threading.Thread(target=self.relay_eved, daemon=True).start()
        self.start_eved({"bus.type": "spi", "bus.speed_hz": "30MHz", "panel.preset": self.board.preset,
                         **(settings or {})},
                        env={**self.env, "EVE_ORACLE_PORT": str(self.relay.getsockname()[1]), "EVE_ORACLE_ALIGN": "128",
                             "LD_PRELOAD": os.environ["EVE_ORACLE_DIR"] + "/spidev_preload.so"})

    def check_clean_end(self):
        counters = self.status()["counters"]
        assert (counters["coprocessor_faults"], counters["chip_failures"]) == (0, 0)
        self.stop_eved()
