"""The bus policy under both implementations of the system bus. It needs root and users, so it runs in the guest."""
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from support.paths import ROOT
from support.rig import FT813, NAME, OBJECT, Rig
from support.waiting import wait_until

GROUPS = {"outsider": 65534, "eved": 4001, "eved-admin": 4002}
BYSTANDER = """
import dbus, dbus.mainloop.glib, dbus.service
from gi.repository import GLib
name = dbus.service.BusName("org.eved.Test", dbus.SystemBus(mainloop=dbus.mainloop.glib.DBusGMainLoop()))
print("ready", flush=True)
GLib.MainLoop().run()
"""


@pytest.fixture(scope="module", autouse=True)
def machine():
    assert os.system("groupadd -o -g 4001 eved; groupadd -o -g 4002 eved-admin; useradd -g eved eved; "
                     "useradd -o -u 4001 -g eved member && useradd -o -u 4002 -g eved-admin keeper") == 0
    shutil.copy(ROOT / "systemd" / f"{NAME}.conf", "/usr/share/dbus-1/system.d")
    Path("/usr/share/dbus-1/system.d/test.conf").write_text(
        '<busconfig><policy user="root"><allow own="org.eved.Test"/></policy></busconfig>')
    for program in Path(os.environ["EVED_DBUS_BROKER"]).glob("usr/bin/*"):
        shutil.copy(program, "/usr/bin")
    Path("/run/dbus").mkdir(exist_ok=True)
    # dbus-broker does not start without a journal to write to.
    Path("/run/systemd/journal").mkdir(parents=True, exist_ok=True)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as journal:
        journal.bind("/run/systemd/journal/socket")
        # It logs each refusal, and would wait once the socket's queue is full.
        with subprocess.Popen("cat", stdin=journal, stdout=subprocess.DEVNULL) as reader:
            yield
            reader.terminate()


@pytest.mark.parametrize("bus", ["dbus-daemon --system --nofork --nopidfile --address=systemd:",
                                 "dbus-broker-launch --scope system"], ids=lambda command: command.split()[0])
def test_each_panel_is_open_to_the_right_people_and_nothing_else_is(directory, bus):
    Path("/run/dbus/system_bus_socket").unlink(missing_ok=True)
    with Rig(directory, FT813) as rig, socket.create_server("/run/dbus/system_bus_socket",
                                                            family=socket.AF_UNIX) as listener:
        os.chmod("/run/dbus/system_bus_socket", 0o666)
        rig.spawn("sh", "-c", f"exec 3<&0 </dev/null; LISTEN_FDS=1 LISTEN_PID=$$ exec {bus}", stdin=listener)
        assert rig.spawn(sys.executable, "-c", BYSTANDER).stdout.readline() == "ready\n"

        def is_allowed(who, name, *call):
            return "Access denied" not in rig.run("setpriv", f"--reuid={GROUPS[who]}", f"--regid={GROUPS[who]}",
                                                  "--clear-groups", "busctl", "call", name, OBJECT, *call).stderr

        ping = "org.freedesktop.DBus.Peer", "Ping"
        assert not is_allowed("outsider", "org.eved.Test", *ping)
        # The second of the further panels only queues for their common name.
        for display in None, "side", "back":
            name = f"{NAME}.{display}" if display else NAME
            rig.spawn(*rig.eved_command({"panel.preset": "me813a", "dbus.bus": "system", "bus.device": "/absent",
                                         "server.socket": directory / f"{display}.sock"}),
                      *(["--display", display] if display else []))
            wait_until(lambda: rig.run("busctl", "call", name, OBJECT, *ping).returncode == 0, name, 60)
            for call, allowed in [(ping, set(GROUPS)), (("org.eved.Audio1", "StopEffect"), {"eved", "eved-admin"}),
                                  (("org.eved.Gpio1", "Set", "us", "2", "high"), {"eved-admin"}),
                                  (("org.eved.Display1", "HideLayer", "s", "menu"), {"eved-admin"})]:
                assert {who for who in GROUPS if is_allowed(who, name, *call)} == allowed, (name, call)
