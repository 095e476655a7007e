"""eved's side of the talk with systemd. tests/kernel/systemd_tests.py has the other side."""
import signal
import socket

import pytest

from support.rig import BT817, EVECTL, EVED, RED, Rig
from support.waiting import wait_until


class Manager:
    """Starts eved as systemd would, at the first connection, and hears its notifications."""

    def __init__(self, rig, watchdog_us=60_000_000):
        self.config = rig.config_file = rig.directory / "eved.conf"
        self.config.touch()
        self.inbox = rig.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self.inbox.bind(str(rig.directory / "notify"))
        self.inbox.settimeout(30)
        bus = rig.env["DBUS_SESSION_BUS_ADDRESS"]
        environment = {"NOTIFY_SOCKET": rig.directory / "notify", "WATCHDOG_USEC": watchdog_us,
                       "DBUS_SESSION_BUS_ADDRESS": bus, "DBUS_SYSTEM_BUS_ADDRESS": bus}
        rig.eved = rig.spawn("systemd-socket-activate", "--listen", rig.socket,
                             *(f"--setenv={name}={value}" for name, value in environment.items()),
                             *rig.eved_command({"bus.type": "sim", "bus.device": rig.sim.socket}),
                             stderr=rig.enter_context(rig.log_file.open("a")))
        wait_until(lambda: "Listening on" in rig.log(), "the socket")

    def configure(self):
        self.config.write_text("".join(f"{key} = {value}\n" for key, value in BT817.settings().items()))

    def expect(self, start):
        while not (message := self.inbox.recv(4096).decode()).startswith(start):
            pass
        return message


@pytest.fixture
def board(directory):
    with Rig(directory, BT817) as rig:
        yield rig
        print(rig.log())


def test_the_first_client_starts_eved_and_the_socket_outlives_it(board):
    manager = Manager(board)
    manager.configure()
    client = board.client()
    assert client.show(client.frame().fill(RED))
    assert manager.expect("STATUS=") == "STATUS=BT817 is running"
    manager.expect("READY=1")
    assert board.property("Display1", "Health") == "ok"
    board.check_clean_end()
    manager.expect("STOPPING=1")
    assert board.socket.is_socket()


@pytest.mark.parametrize("nudge", ["reload", "client"])
def test_without_a_panel_eved_stays_up_and_says_what_to_do(board, nudge):
    manager = Manager(board)
    for command in [["status"], ["backlight"]] * 3:
        result = board.evectl(*command)
        assert result.returncode == 1
        assert f"put your module's preset in {manager.config}" in result.stderr and "systemctl reload" in result.stderr
    assert "no panel is configured" in manager.expect("STATUS=")
    manager.expect("READY=1")
    assert board.log().count("configuration: no panel is configured") == 1

    manager.configure()
    if nudge == "reload":
        board.eved.send_signal(signal.SIGHUP)
    else:
        assert board.status()["health"] == "ok"
    assert manager.expect("STATUS=") == "STATUS=BT817 is running"
    assert board.evectl("backlight").stdout == "100\n"
    board.check_clean_end()


@pytest.mark.parametrize("state", ["on", "off"])
def test_an_idle_eved_feeds_the_watchdog(board, state):
    manager = Manager(board, watchdog_us=2_000_000)
    manager.configure()
    board.status()
    manager.expect("READY=1")
    board.set_power(state)
    for _ in range(4):
        manager.expect("WATCHDOG=1")
    assert "watchdog" not in board.log()
    board.check_clean_end()


def test_a_transfer_that_hangs_starves_the_watchdog_until_it_ends(board):
    manager = Manager(board, watchdog_us=400_000)
    manager.configure()
    board.status()
    board.sim.process.send_signal(signal.SIGSTOP)
    try:
        manager.inbox.setblocking(False)

        def is_noticed():
            noticed = "wiring: a transfer does not return" in board.log()
            with pytest.raises(BlockingIOError):
                manager.expect("nothing")
            return noticed
        wait_until(is_noticed, "the stall to be noticed")
        manager.inbox.settimeout(0.6)
        with pytest.raises(TimeoutError):
            manager.expect("WATCHDOG=1")
    finally:
        board.sim.process.send_signal(signal.SIGCONT)
    manager.inbox.settimeout(30)
    manager.expect("WATCHDOG=1")


def test_a_second_panel_has_its_own_bus_name(start):
    first = start()
    directory = first.directory / "side"
    directory.mkdir()
    with Rig(directory, BT817) as side:
        settings = {"bus.type": "sim", "bus.device": side.sim.socket, **BT817.settings()}
        first.spawn(*side.eved_command(settings), "--display", "side")
        wait_until(lambda: first.evectl("--display", "side", "backlight", "30").returncode == 0, "the second eved")
        assert first.evectl("backlight", "--display", "side").stdout == "30\n"
        assert first.evectl("backlight").stdout == "100\n"
        assert "org.eved.Display1.side " in first.run("busctl", "--user", "list").stdout


@pytest.mark.parametrize("name", ["", "eved", "2nd", "../x", "Side", "a.b", "x" * 33])
def test_a_name_that_cannot_serve_is_refused(host, name):
    for command in [EVED, "--check"], [EVECTL, "panels"]:
        result = host.run(*command, "--display", name)
        assert result.returncode == 1 and "cannot name a display" in result.stderr
