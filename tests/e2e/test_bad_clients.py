import fcntl
import os
import signal
import socket
import struct
import subprocess
import zlib
from random import Random

import pytest

from support import wire
from support.commands import Stream
from support.paths import ROOT
from support.rig import BLACK, BLUE, BT817, EVED, EXAMPLES, GREEN, RED
from support.waiting import wait_until
from support.wire import Connection, Refused

HELLO = struct.pack("<III", 8, wire.HELLO, 1) + b"EVED\1\0\0\0"
REG_PWM_DUTY = 0x3020d4


def drawn(address, width, height):
    return Stream().CMD_SETBITMAP(address, "RGB565", width, height).BEGIN("BITMAPS")


# What comes before the command at fault, that command, the error, and words of its message.
BAD_BATCHES = [
    (Stream(), Stream().raw(b"\x5e\xff\xff\xff"), "unsupported", "CMD_LINETIME at offset"),
    (Stream(), Stream().raw(b"\x07\xff\xff\xff"), "invalid", "no documented command"),
    (Stream(), Stream().raw(b"\0\0\0\x3e"), "invalid", "neither a display-list word"),
    (Stream(), Stream().BEGIN(12), "invalid", "BEGIN takes values up to 9"),
    (Stream(), Stream().CMD_SETROTATE(1), "unsupported", "panel.rotation"),
    (Stream(), Stream().CMD_SNAPSHOT(0), "unsupported", "other clients' pixels"),
    (Stream(), Stream().CMD_MEMWRITE(REG_PWM_DUTY, bytes(4)), "denied", "REG_PWM_DUTY belongs to eved"),
    (Stream(), Stream().CMD_REGREAD(0x302124), "denied", "REG_TOUCH_SCREEN_XY"),
    (Stream(), Stream().CMD_MEMZERO(0xffffe, 4), "invalid", "RAM_G ends at 0x100000"),
    (Stream(), Stream().CMD_MEMSET(8, 0, 0xffffffff), "invalid", "more than RAM_G"),
    (Stream(), Stream().CMD_MEMCPY(0, 0x308000, 64), "invalid", "not all in the layer's memory"),
    (Stream(), Stream().CMD_TEXT(0, 0, 32, 0, "x"), "invalid", "CMD_ROMFONT"),
    (Stream(), Stream().CMD_TEXT(0, 0, 3, 0, "x"), "invalid", "font is not set"),
    (Stream(), Stream().CMD_TEXT(0, 0, 16, 0, "x" * 3000), "limit", "the chip holds 2048"),
    (Stream(), Stream().CMD_TEXT(0, 0, 16, "OPT_FORMAT", "%f", 1), "invalid", "the chip knows"),
    (Stream(), Stream().CMD_APPEND(0, 8192), "limit", "the chip holds 2048"),
    (Stream(), Stream().CMD_APPEND(0, 6), "invalid", "whole number of words"),
    (Stream(), Stream().JUMP(2), "limit", "JUMP that loops"),
    (Stream(), Stream().RETURN(), "invalid", "without a CALL"),
    (Stream().CMD_MEMWRITE(0, b"\xff\xff\x0c\x3e"), Stream().CMD_APPEND(0, 4), "invalid", "cut or changed"),
    (drawn(0x302000, 8, 8), Stream().VERTEX2II(0, 0, 0, 0), "invalid", "VERTEX2II at offset"),
    (drawn(0, 1024, 1024), Stream().VERTEX2II(0, 0, 0, 0), "invalid", "2097152 bytes"),
    (drawn(0x800100, 8, 8), Stream().VERTEX2F(0, 0), "unsupported", "in flash"),
    (Stream(), Stream().CMD_INFLATE(0, b"junk"), "invalid", "no sound zlib stream"),
    (Stream(), Stream().CMD_INFLATE(0, zlib.compress(bytes(2 << 20))), "limit", "inflates to more"),
    (Stream(), Stream().CMD_LOADIMAGE(0, 0, b"GIF89a"), "invalid", "neither a JPEG nor a PNG"),
]


def test_a_bad_batch_is_refused_whole_and_names_its_command(start):
    rig = start(BT817)
    client = rig.client()
    client.show(client.frame().fill(GREEN).CMD_MEMWRITE(4096, b"kept"))
    for before, culprit, error, words in BAD_BATCHES:
        batch = client.frame().fill(RED).end().CMD_MEMZERO(4096, 4).CMD_DLSTART().fill(RED).raw(before.data)
        offset = len(batch.data)
        with pytest.raises(Refused, match=words) as refusal:
            client.submit(batch.raw(culprit.data).end())
        assert (refusal.value.error, refusal.value.offset, refusal.value.fatal) == (error, offset, False), words

    assert client.submit(client.batch().CMD_REGREAD(4096)) == {8: struct.unpack("<I", b"kept")[0]}
    assert client.configure(z=1).wait_shown()
    assert rig.pixel(0, 0) == GREEN
    assert rig.sim.state()["faults"] == 0
    assert 0 < rig.log().count('client "test"') <= 20


def test_a_refusal_leaves_its_layers_thread_for_good(rig):
    if b"__tsan_init" not in EVED.read_bytes():
        pytest.skip("only ThreadSanitizer can tell")
    rig.stop_eved()
    library = rig.directory / "slow_release.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, ROOT / "tests/programs/slow_release.c"], check=True)
    rig.start(env={**rig.env, "LD_PRELOAD": str(library)})
    client = rig.client()
    for address in range(0x100000, 0x100000 + 4 * 100, 4):
        with pytest.raises(Refused, match=f"{address:#x}"):
            client.submit(Stream().CMD_MEMZERO(address, 4))
    rig.stop_eved()


def test_a_batch_cut_anywhere_is_refused_or_ends_between_commands(rig):
    client = rig.client()
    commands = [Stream().CMD_TEXT(1, 2, 28, 0, "some text"), Stream().CMD_MEMWRITE(0, bytes(9)),
                Stream().CMD_INFLATE(0, zlib.compress(bytes(range(40)))), Stream().CMD_GAUGE(1, 2, 3, 4, 5, 6, 7, 8)]
    for command in commands:
        for length in range(1, len(command.data)):
            with pytest.raises(Refused):
                client.submit(command.data[:length])
        client.submit(command)


@pytest.mark.parametrize("settings, words", [
    ({"rect": (0, 0, 0, 10)}, "sizes go from 1"),
    ({"rect": (2 ** 31 - 1, 0, 10, 10)}, "positions from -2048"),
    ({"rect": (0, -2 ** 31, 10, 10)}, "positions from -2048"),
])
def test_bad_layer_settings_change_nothing(rig, settings, words):
    client = rig.client(rect=(1, 2, 3, 4))
    client.show(client.frame().fill(RED))
    with pytest.raises(Refused, match=words):
        client.configure(z=9, **settings)
    assert [(layer["x"], layer["z"]) for layer in client.status()["layers"]] == [(1, 0)]


def test_a_malformed_message_ends_that_connection_only_with_a_reason(rig):
    bystander = rig.client()
    for data, words in [
        (b"GET / HTTP/1.1\r\n\r\n", "starts with one hello"),
        (struct.pack("<III", 8, wire.HELLO, 1) + b"EVIL\1\0\0\0", "magic"),
        (struct.pack("<III", 0, wire.HELLO, 1), "magic"),
        (HELLO + HELLO, "starts with one hello"),
        (HELLO + struct.pack("<III", (8 << 20) + 1, wire.BATCH, 2), "over the limit of 8388608"),
        (HELLO + struct.pack("<IIII", 4, wire.CONFIGURE, 2, 1), "needs 32"),
    ]:
        connection = Connection(rig.socket)
        connection.socket.sendall(data)
        with pytest.raises(Refused, match=words) as refusal:
            while True:
                connection.receive()
        assert refusal.value.fatal
        with pytest.raises((EOFError, ConnectionResetError)):
            connection.receive()
        connection.close()
    assert bystander.show(bystander.frame().fill(GREEN))


@pytest.mark.parametrize("seed", range(3))
def test_random_requests_for_pixels_sound_pins_and_flash_are_answered(start, directory, seed):
    rig = start(BT817, sim_arguments=["--flash", directory / "flash.bin", "--flash-size", 2])
    other, client, random = rig.client(rect=(0, 0, 10, 10), z=9), rig.client(), Random(seed)
    other.show(other.frame().fill(GREEN))
    words = [0, 1, 1, 2, 3, 7, 60, 100, 101, 4095, 4096, 8000, 48000, 2 ** 21 - 1, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1]
    memory = os.memfd_create("pixels", os.MFD_ALLOW_SEALING)
    rig.callback(os.close, memory)
    os.ftruncate(memory, 1 << 16)
    fcntl.fcntl(memory, fcntl.F_ADD_SEALS, fcntl.F_SEAL_SHRINK)
    outcomes = set()
    for _ in range(1500):
        kind = random.randint(wire.PIXELS, wire.FLASH_WRITE)
        payload = b"".join(struct.pack("<I", random.choice(words)) for _ in range(random.randint(0, 4)))
        try:
            client.request(kind, payload + random.choice([b"", b"bell", random.randbytes(21)]),
                           [memory] if kind == wire.PIXELS else [])
            outcomes.add("done")
        except Refused as refusal:
            assert not refusal.fatal and str(refusal)
            outcomes.add(refusal.error)
    assert {"done", "invalid", "limit"} <= outcomes
    client.close()
    assert other.show(other.frame().fill(RED)) and rig.pixel(0, 0) == RED
    assert rig.status()["counters"]["coprocessor_faults"] == 0


def test_a_newer_client_is_told_what_this_eved_knows(rig):
    connection = Connection(rig.socket)
    connection.send(wire.HELLO, b"EVED" + struct.pack("<I", 99))
    assert connection.receive().payload[:4] == struct.pack("<I", 1)
    connection.send(77, b"from the future")
    with pytest.raises(Refused, match="upgrade") as refusal:
        connection.receive()
    assert (refusal.value.error, refusal.value.fatal) == ("unsupported", False)
    connection.send(wire.STATUS)
    assert connection.receive().type == wire.DONE
    connection.close()


def test_clients_that_stop_reading_stall_or_die_delay_nobody(rig):
    deaf = rig.client(rect=(0, 0, 10, 10))
    deaf.show(deaf.frame().fill(RED))
    deaf.socket.setblocking(False)
    with pytest.raises(BlockingIOError):
        while True:
            deaf.send(wire.STATUS)
    stalled = rig.client()
    stalled.socket.sendall(struct.pack("<III", 8 << 20, wire.BATCH, 9) + bytes(100))
    doomed = rig.spawn(EXAMPLES / "statusbar")
    wait_until(lambda: rig.pixel(400, 1) != BLACK, "the status bar")
    doomed.send_signal(signal.SIGSTOP)

    healthy = rig.client(rect=(0, 100, 10, 10))
    for color in (GREEN, BLUE):
        assert healthy.show(healthy.frame().fill(color))
        assert rig.pixel(0, 100) == color
    doomed.kill()
    rig.wait_for_pixel(400, 1, BLACK)
    assert rig.pixel(0, 0) == RED

    stalled.socket.shutdown(socket.SHUT_WR)
    with pytest.raises(EOFError):
        stalled.receive()


def test_a_connection_that_stalls_in_a_message_is_ended(rig):
    silent, stalled, idle = Connection(rig.socket), rig.client(), rig.client()
    stalled.socket.sendall(struct.pack("<III", 64, wire.BATCH, 9))
    for connection in (silent, stalled):
        with pytest.raises(Refused, match="not complete within 10 seconds"):
            connection.receive()
    silent.close()
    assert idle.show(idle.frame())


def test_connections_are_limited_for_each_user(rig):
    clients = [rig.client() for _ in range(48)]
    with pytest.raises(Refused, match="48 of one user"):
        rig.client()
    clients.pop().close()
    wait_until(lambda: rig.evectl("status").returncode == 0, "a free connection")


def test_a_clients_name_stays_text(rig):
    client = rig.client(b'a"\n\x1b[2J{}\xff\xc3\xa9')
    client.show(client.frame())
    with pytest.raises(Refused):
        client.submit(b"x")
    assert rig.status()["layers"][0]["name"] == 'a"??[2J{}?é'
    assert f'client "a"??[2J{{}}?é" (pid {os.getpid()})' in rig.log()


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to connect as another user")
def test_screenshots_high_layers_flash_and_pins_need_rights(rig):
    for path in (rig.directory.parent, rig.directory, rig.socket):
        path.chmod(0o777)
    os.seteuid(65534)
    try:
        nobody = rig.client(z=999)
    finally:
        os.seteuid(0)
    for request in (lambda: nobody.request(wire.SCREENSHOT), lambda: nobody.configure(z=1000),
                    lambda: nobody.request(wire.FLASH_WRITE, struct.pack("<3I", 4096, 0, 0)),
                    lambda: nobody.request(wire.GPIO, struct.pack("<2I", 1, 2))):
        with pytest.raises(Refused, match="eved-admin") as refusal:
            request()
        assert refusal.value.error == "denied"
    assert nobody.show(nobody.frame().fill(RED))
    rig.client(z=1000)
