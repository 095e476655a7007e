"""Bridgetek's emulator in evesim's place. It runs the chips' own coprocessor firmware, behind a stand-in for spidev.

The emulator is not ours to ship, so it is used only where EVE_ORACLE_DIR names a prepared copy.
"""
import importlib
import os
import sys

import pytest

from support.rig import Rig

needs_emulator = pytest.mark.skipif("EVE_ORACLE_DIR" not in os.environ,
                                    reason="needs the vendor's emulator; set EVE_ORACLE_DIR")


class VendorRig(Rig):
    def __init__(self, directory, board, shared):
        sys.path.append(str(shared / "oracle"))
        super().__init__(directory, board)

    def start_sim(self):
        self.sim = self.enter_context(importlib.import_module("oracle").Oracle(int(self.board.chip[2:], 16)))
        self.sim.register = self.sim.rd32

    def start(self, settings=None):
        self.start_eved({"bus.type": "spi", "bus.speed_hz": "30MHz", "panel.preset": self.board.preset, **(settings or {})},
                        env={**self.env, "EVE_ORACLE_PORT": str(self.sim.port), "EVE_ORACLE_ALIGN": "128",
                             "LD_PRELOAD": os.environ["EVE_ORACLE_DIR"] + "/spidev_preload.so"})

    def check_clean_end(self):
        counters = self.status()["counters"]
        assert (counters["coprocessor_faults"], counters["chip_failures"]) == (0, 0)
        self.stop_eved()
