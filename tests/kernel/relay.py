"""Joins the kernel's SPI controller, I2C adapter and GPIO chip (everig.c) to evesim.

Usage: relay.py EVESIM_SOCKET [gpio-cs] [int-low] [split-reads]

gpio-cs takes chip select from a GPIO. int-low holds INT_N low, whatever the chip does.
split-reads lets a read follow its address in a transfer of its own, as release 0.1.0 sends it.
The size of the largest SPI transfer so far is kept in EVESIM_SOCKET.largest.
"""
import errno
import fcntl
import os
import select
import socket
import struct
import sys
from pathlib import Path

SPI_CS, SPI_TRANSFER, I2C_WRITE, I2C_READ, GPIO_SET = range(5)
SIM_SPI, SIM_I2C, SIM_POWER_DOWN = range(1, 4)
RIG_DRIVE = ord("E") << 8 | 0xf0
READ_HEADER = 4
INT_N, PD_N, CS_N = 23, 24, 25


def connect(role):
    link = socket.socket(socket.AF_UNIX)
    link.connect(sys.argv[1])
    link.sendall(role)
    return link


class Relay:
    def __init__(self):
        self.bus = connect(b"bus 1\n")
        self.gpio_chip_select = "gpio-cs" in sys.argv
        self.selected = False
        self.written = b""
        self.clock_hz = 0
        self.largest = 0

    def request(self, kind, argument, payload=b""):
        """Returns an errno and the bytes read."""
        self.bus.sendall(struct.pack("<3I", kind, argument, len(payload)) + payload)
        error, size = struct.unpack("<2I", self.bus.recv(8, socket.MSG_WAITALL))
        return error, self.bus.recv(size, socket.MSG_WAITALL) if size else b""

    def transact(self, kind, read_bytes, address=0):
        written, self.written = self.written, b""
        header = struct.pack("<3I2H", len(written), read_bytes, self.clock_hz, 1, address)
        return self.request(kind, 1, header + written)

    def select(self, selected):
        self.selected = selected
        if not selected and self.written:
            self.transact(SIM_SPI, 0)

    def read(self, sent):
        """A read must be one transfer with its address, as a second would be slow on a Pi 5."""
        if self.written:
            return self.transact(SIM_SPI, len(sent)) if "split-reads" in sys.argv else (errno.EPROTO, b"")
        self.written = sent[:READ_HEADER]
        error, data = self.transact(SIM_SPI, len(sent) - READ_HEADER)
        return error, bytes(READ_HEADER) + data

    def handle(self, kind, size, first, second, data):
        if kind == SPI_CS and not self.gpio_chip_select:
            self.select(first == 1)
        elif kind == GPIO_SET and first == CS_N:
            self.select(second == 0)
        elif kind == GPIO_SET and first == PD_N:
            return self.request(SIM_POWER_DOWN, second)
        elif kind == SPI_TRANSFER and self.selected:
            self.clock_hz = first
            if size > self.largest:
                self.largest = size
                Path(f"{sys.argv[1]}.largest").write_text(str(size))
            if second:
                return self.read(data)
            self.written += data
        elif kind in (I2C_WRITE, I2C_READ):
            self.clock_hz = 100_000
            self.written += data
            if second:
                return self.transact(SIM_I2C, size if kind == I2C_READ else 0, first)
        return 0, b""


def main():
    rig = os.open("/dev/everig", os.O_RDWR)
    relay, interrupt = Relay(), connect(b"interrupt 1\n")
    follows_chip = "int-low" not in sys.argv
    fcntl.ioctl(rig, RIG_DRIVE, INT_N << 1 | follows_chip)
    print("ready", flush=True)
    while ready := select.select([rig, interrupt], [], [])[0]:
        if interrupt in ready:
            for level in interrupt.recv(256):
                fcntl.ioctl(rig, RIG_DRIVE, INT_N << 1 | level & follows_chip)
        if rig in ready:
            message = os.read(rig, 20 + 65536)
            sequence, kind, size, first, second = struct.unpack_from("<5I", message)
            error, data = relay.handle(kind, size, first, second, message[20:])
            os.write(rig, struct.pack("<5I", sequence, kind, size, error, 0) + data)


main()
