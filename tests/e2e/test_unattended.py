"""Memory and threads are bounded, and nothing stops the main loop."""
import contextlib
import fcntl
import os
import resource
import shutil
import signal
import socket
import struct
import subprocess
import zlib
from pathlib import Path

import numpy
import pytest

from support import wire
from support.flash import blob, flash_file
from support.paths import EMULATED, ROOT, SANITIZED, same_architecture
from support.pixels import Canvas, landscape, static, text_page
from support.python_package import eved
from support.rig import BLUE, BT817, EVECTL, EXAMPLES, GREEN, PANELS, RED
from support.sound import ADPCM, FIRST, LAST, LOOP, play_effect, send_samples
from support.waiting import wait_until
from support.wire import Refused

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to be another user")


def status_field(pid, name):
    return int(Path(f"/proc/{pid}/status").read_text().split(name + ":")[1].split()[0])


def draws(rig, color=GREEN):
    client = rig.client(rect=(0, 0, 10, 10), z=999)
    shown = client.show(client.frame().fill(color)) and rig.pixel(5, 5) == color
    client.close()
    return shown


def big_buffer(client, side):
    canvas = Canvas(client, side, side)
    for seed in range(2):
        canvas.commit(static(side, side, seed))


def media_data(client, _):
    client.submit(client.batch().CMD_MEDIAFIFO(0, 1 << 19))
    for turn in range(1, 30):
        write_pointer = struct.pack("<I", turn % 2 << 18)
        client.submit(client.batch().CMD_MEMSET(0, 1, 1 << 20).CMD_MEMWRITE(0x309018, write_pointer))


def unfinished_batch(client, _):
    client.socket.sendall(struct.pack("<III", 8 << 20, wire.BATCH, 99) + bytes((8 << 20) - 4))


@pytest.mark.parametrize("hog", [big_buffer, media_data, unfinished_batch])
def test_greedy_clients_stay_within_the_budget_and_leave_room_for_an_alert(start, hog):
    rig = start(BT817)
    greedy, refusals = [rig.client(f"greedy {n}", visible=False) for n in range(24)], []
    for client, side in zip(greedy, [2047] * 8 + [1000] * 8 + [300] * 8):
        try:
            hog(client, side)
        except Refused as refusal:
            refusals.append(refusal)
    if hog is unfinished_batch:
        greedy[-1].socket.sendall(bytes(4))
        with pytest.raises(Refused) as refusal:
            while greedy[-1].receive().serial != 99:
                pass
        refusals.append(refusal.value)
    assert refusals and all((each.error, each.fatal) == ("limit", False) and "raise memory.total" in str(each)
                            for each in refusals)
    # The sanitizers and qemu-user take memory of their own.
    assert SANITIZED or EMULATED or status_field(rig.eved.pid, "VmHWM") < 128e6 / 1024
    assert draws(rig)
    rig.spawn(EXAMPLES / "alert")
    wait_until(lambda: any(layer["name"] == "alert" for layer in rig.status()["layers"]), "the alert")
    for client in greedy:
        client.close()
    wait_until(lambda: rig.status()["memory_bytes"] < 1 << 20, "the memory to be given back")
    # The sanitizers hold freed memory back, and qemu-user keeps the pages of a heap that has shrunk.
    if not SANITIZED and not EMULATED:
        wait_until(lambda: status_field(rig.eved.pid, "RssAnon") < 24 << 10, "the host to get it back")


def test_a_refusal_for_memory_changes_nothing_and_a_buffer_can_be_replaced(start):
    rig = start(BT817, {"memory.total": "8M"})
    client = rig.client()
    for color in (RED, BLUE):
        assert Canvas(client, 800, 480).show(numpy.full((480, 800, 3), color, numpy.uint8))
    for ask in (lambda: Canvas(client, 1280, 800), lambda: client.submit(client.batch().CMD_MEMSET(0, 1, 1 << 20)),
                lambda: send_samples(client, bytes(1 << 19), FIRST | LAST | LOOP)):
        with pytest.raises(Refused, match="no memory for"):
            ask()
    assert rig.pixel(5, 5) == BLUE and rig.status()["memory_bytes"] < 6.3e6


@needs_root
@same_architecture
@pytest.mark.skipif(bool(SANITIZED), reason="the sanitizers start threads of their own")
def test_running_out_of_threads_refuses_one_layer_and_says_so(rig):
    rig.stop_eved()
    for path in (rig.directory.parent, rig.directory, rig.sim.socket):
        path.chmod(0o777)
    rig.start({"dbus.bus": "none"}, user=54321, executable=shutil.copy(rig.eved_program, rig.directory),
              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NPROC, (5, 5)))
    clients = [rig.client(z=0) for _ in range(2)]
    with pytest.raises(Refused, match="cannot start a thread.*TasksMax") as refusal:
        rig.client(z=0)
    assert not refusal.value.fatal
    assert Canvas(clients[0], 800, 480).show(static(800, 480, 1))
    clients[1].close()
    wait_until(lambda: status_field(rig.eved.pid, "Threads") < 5, "the thread to end")
    assert draws(rig)


def test_stray_descriptors_take_few_threads(rig):
    client, (ours, theirs) = rig.client(), socket.socketpair()
    before = status_field(rig.eved.pid, "Threads")
    for _ in range(30):
        client.send(wire.STATUS, fds=[theirs.fileno()] * 250)
    for _ in range(30):
        client.receive()
        assert status_field(rig.eved.pid, "Threads") <= before + 5
    theirs.close()
    with ours:
        assert ours.recv(1) == b""


def test_a_client_that_keeps_faulting_the_chip_waits_ever_longer(rig):
    rig.sim.inject("fault", word=0xffffff13, times=10000)
    client, other = rig.client("gauges", z=1), rig.client(rect=(0, 0, 10, 10))

    def faults_again(values=iter(range(10000))):
        client.submit(client.frame().CMD_GAUGE(100, 100, 50, 0, 2, 2, next(values), 10000).end())
        other.show(other.frame().fill(GREEN))
        return "for 2.0 s at least" in rig.log()

    wait_until(faults_again, "the fourth fault")
    assert rig.status()["counters"]["coprocessor_faults"] <= 8
    client.close()
    client = rig.client("gauges")
    assert not client.show(client.frame().fill(RED))
    assert [client.next_visibility() for _ in range(2)] == ["suspended", "visible"]


@pytest.mark.parametrize("when", ["before the start", "while running"])
def test_eved_draws_while_the_bus_is_stopped(rig, when):
    holder = rig.spawn(EVECTL, "--session", "limit", 50)
    assert holder.stdout.readline() == "held\n"
    if when == "before the start":
        rig.stop_eved()
    rig.dbus.send_signal(signal.SIGSTOP)
    rig.callback(rig.dbus.send_signal, signal.SIGCONT)
    if when == "before the start":
        rig.start()
    assert draws(rig)
    rig.dbus.send_signal(signal.SIGCONT)
    wait_until(lambda: rig.evectl("backlight").stdout == "100\n" and rig.status()["limits"], "D-Bus to work again")


def test_a_holder_is_taken_on_without_waiting_for_the_bus(rig):
    client = rig.client()
    rig.eved.send_signal(signal.SIGSTOP)
    calls = rig.watch_signals("Limit")
    holder = rig.spawn(EVECTL, "--session", "limit", 50)
    wait_until(calls, "the call to be passed on")
    rig.dbus.send_signal(signal.SIGSTOP)
    rig.callback(rig.dbus.send_signal, signal.SIGCONT)
    rig.eved.send_signal(signal.SIGCONT)
    wait_until(lambda: client.status()["limits"], "the limit")
    holder.kill()
    rig.dbus.send_signal(signal.SIGCONT)
    wait_until(lambda: not client.status()["limits"], "the limit to go with its holder")


def test_eved_draws_while_nobody_reads_its_log(rig):
    rig.stop_eved()
    unread, log = os.pipe()
    os.write(log, bytes(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ)))
    rig.eved = rig.spawn(*rig.eved_command(rig.settings()), stderr=log)
    wait_until(lambda: rig.evectl("status").returncode == 0, "eved to start")
    assert draws(rig)
    with open(unread, "rb") as lines:
        lines.read(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ))
        os.close(log)
        rig.eved.send_signal(signal.SIGHUP)
        assert b"the log was not being read" in lines.readline()
        rig.stop_eved()


@needs_root
@same_architecture
@pytest.mark.skipif(bool(SANITIZED), reason="the sanitizers must be loaded first")
def test_eved_serves_while_the_directory_of_groups_hangs(rig):
    rig.stop_eved()
    library, gate = rig.directory / "slow_groups.so", rig.directory / "gate"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, ROOT / "tests/programs/slow_groups.c"], check=True)
    rig.start(env={**rig.env, "LD_PRELOAD": str(library), "GROUPS_GATE": str(gate)})
    for path in (rig.directory.parent, rig.directory, rig.socket):
        path.chmod(0o777)
    gate.touch()
    rig.callback(gate.unlink, missing_ok=True)
    rig.eved.send_signal(signal.SIGHUP)
    hello = struct.pack("<III", 8, wire.HELLO, 1) + b"EVED\1\0\0\0"
    program = f"import socket; s = socket.socket(1); s.connect('{rig.socket}'); s.send({hello}); assert s.recv(12)"
    assert rig.run("/usr/bin/python3", "-c", program, user=65534, cwd="/", timeout=20).returncode == 0
    assert draws(rig) and "reloaded" not in rig.log()
    gate.unlink()
    wait_until(lambda: "reloaded" in rig.log(), "the reload")


@pytest.mark.skipif(bool(SANITIZED or EMULATED), reason="the sanitizers and qemu-user slow every copy")
def test_no_request_keeps_the_main_thread_busy(start, directory):
    """Its processor time, which a busy machine does not change."""
    rig = start(BT817, sim_arguments=["--flash", flash_file(directory / "flash.bin", {0: blob()})])
    client, large = rig.client(), os.urandom(8 << 20)
    requests = {
        "batch": lambda: client.submit(client.batch().CMD_MEMWRITE(0, large[:(1 << 20) - 12]).data * 8),
        "inflate": lambda: client.submit(client.batch().CMD_INFLATE(0, zlib.compress(bytes(1 << 20))).data * 20),
        "pixels": lambda: Canvas(client, 2047, 2047).show(static(2047, 2047, 1)),
        "configure": lambda: client.configure(rect=(-500, -500, 2047, 2047)).wait_shown(),
        "smaller pixels": lambda: Canvas(client, 9, 9).show(static(9, 9, 1)),
        "screenshot": lambda: client.request(wire.SCREENSHOT),
        "status": client.status,
        "effect": lambda: play_effect(client, "bell"),
        "pcm": lambda: send_samples(client, large),
        "adpcm": lambda: send_samples(client, large, format=ADPCM),
        "stop": lambda: client.request(wire.STOP_SOUND, struct.pack("<I", 3)),
        "pin": lambda: client.request(wire.GPIO, struct.pack("<I", 2)),
        "flash info": lambda: client.request(wire.FLASH_INFO),
        "flash read": lambda: client.request(wire.FLASH_READ, struct.pack("<2I", 0, 256 << 10)),
        "flash write": lambda: client.request(wire.FLASH_WRITE, struct.pack("<2I", 4096, 0) + large[:32 << 10]),
        "calibrate": lambda: pytest.raises(Refused, client.request, wire.CALIBRATE, struct.pack("<I", 50)),
        "reload": lambda: (rig.eved.send_signal(signal.SIGHUP), wait_until(lambda: "reloaded" in rig.log(), "it")),
        "power": lambda: [rig.set_power(state) for state in ("off", "on")],
    }
    busy = {}
    for name, request in requests.items():
        before = int(Path(f"/proc/{rig.eved.pid}/schedstat").read_text().split()[0])
        request()
        busy[name] = (int(Path(f"/proc/{rig.eved.pid}/schedstat").read_text().split()[0]) - before) / 1e6
    print(busy)
    assert {name: milliseconds for name, milliseconds in busy.items() if milliseconds > 60} == {}


@same_architecture
def test_libeved_gives_up_on_an_eved_that_hangs_and_comes_back_with_it(rig):
    with eved.Layer("patient", str(rig.socket)) as layer:
        rig.eved.send_signal(signal.SIGSTOP)
        rig.callback(rig.eved.send_signal, signal.SIGCONT)
        with pytest.raises(eved.Error, match="has not answered for 15 seconds"):
            layer.status()
        rig.eved.send_signal(signal.SIGCONT)
        assert layer.next_event(20).type == eved.EventType.RESET


@same_architecture
def test_libeved_reconnects_whatever_was_set_while_eved_was_away(rig):
    with eved.Layer("moved", str(rig.socket)) as layer:
        layer.set_rect(10, 10, 50, 50)
        rig.stop_eved()
        with pytest.raises(eved.Error, match="sizes go from 1 to 2048"):
            layer.set_rect(0, 0, 0, 5000)
        layer.set_z(7)
        rig.start()
        assert layer.next_event(20).type == eved.EventType.RESET
        layer.show(layer.frame())
        assert [(each["x"], each["width"], each["z"]) for each in rig.status()["layers"]] == [(10, 50, 7)]


def test_the_highest_sample_rate_follows_a_reload(start, directory):
    rig = start(BT817)
    rig.stop_eved()
    rig.config_file = directory / "eved.conf"
    rig.config_file.write_text("")
    rig.start()
    stays = rig.client()
    send_samples(stays, bytes(8))
    rig.config_file.write_text("bus.speed_hz = 300kHz\n")
    rig.eved.send_signal(signal.SIGHUP)
    wait_until(lambda: stays.status()["counters"]["boots"] == 2, "the next boot")
    with eved.Layer("late", str(rig.socket)) as layer:
        assert layer.display.max_sample_rate < 48000
    with pytest.raises(Refused, match="this bus carries"):
        send_samples(stays, bytes(8))


@pytest.mark.skipif(bool(SANITIZED or EMULATED), reason="the sanitizers and qemu-user die of the limit themselves")
@pytest.mark.parametrize("spare", [1_000_000, 3_000_000])
def test_a_host_out_of_memory_costs_no_more_than_the_client_its_picture(start, spare):
    rig = start(PANELS["1280x800"])
    clock, slides = rig.client("clock", rect=(0, 0, 50, 50), z=1), rig.client("slides")
    clock.show(clock.frame().fill(RED))
    canvas = Canvas(slides, 1280, 800)
    canvas.show(text_page(1280, 800, 1))
    soft, hard = resource.prlimit(rig.eved.pid, resource.RLIMIT_DATA)
    resource.prlimit(rig.eved.pid, resource.RLIMIT_DATA, (1024 * status_field(rig.eved.pid, "VmData") + spare, hard))
    with contextlib.suppress(Refused, EOFError, ConnectionError):
        for seed in range(3):
            canvas.show(landscape(1280, 800, seed))
    resource.prlimit(rig.eved.pid, resource.RLIMIT_DATA, (soft, hard))
    clock.show(clock.frame().fill(BLUE))
    rig.wait_for_pixel(1, 1, BLUE)
