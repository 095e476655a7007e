"""eved-mqtt, between a real mosquitto and eved."""
import io
import json
import socket
import struct
import subprocess
import time
from datetime import datetime
from pathlib import Path

import numpy
import pytest
from PIL import Image

from support import wire
from support.kiosk import Kiosk, needs_chromium, page
from support.live_page import sockets_of
from support.mqtt import EVED_MQTT, Bridge, Broker, Home, free_port
from support.paths import native_only, same_architecture
from support.rig import BLUE, GREEN, RED, assert_same_picture
from support.waiting import wait_until

ENTITIES = {("light", "Backlight"), ("notify", "Notice"), ("text", "Kiosk address"), ("button", "Reload page"),
            ("binary_sensor", "Problem"), ("sensor", "Problem cause"), ("sensor", "Last touch")}


@pytest.fixture
def broker(rig):
    return Broker(rig)


@pytest.fixture
def home(broker):
    with Home(broker) as client:
        yield client


@pytest.fixture
def bridge(rig, broker, home):
    def start(*options):
        home.heard.clear()
        started = Bridge(rig, f"127.0.0.1:{broker.port}", *options)
        home.sees_panel("online")
        return started
    return start


@same_architecture
def test_the_light_switches_and_dims_the_panel_and_follows_it(rig, home, bridge):
    bridge()
    assert set(home.entities()) == ENTITIES
    assert len({entity["unique_id"] for entity in home.entities().values()}) == len(ENTITIES)
    assert home.entity("Backlight")["device"]["model"] == "me813a with FT813"
    for command, power, brightness in [
            ('{"state": "ON", "brightness": 40, "transition": 1}', "on", 40), ('{"state": "OFF"}', "blank", 40),
            ("on\r\n", "on", 40), ('{"state": "ON", "brightness": 0}', "on", 1), ('{"brightness": 70}', "on", 70)]:
        home.command("Backlight", command)
        state = {"state": "ON" if power == "on" else "OFF", "color_mode": "brightness", "brightness": brightness}
        wait_until(lambda: json.loads(home.state("Backlight")) == state, state)
        assert [rig.status()[key] for key in ("power", "brightness")] == [power, brightness]

    rig.set_brightness(0)
    home.sees("Backlight", "OFF")
    home.command("Backlight", "ON")
    home.sees("Backlight", '"brightness":100')

    for level in range(1, 61):
        home.command("Backlight", json.dumps({"state": "ON", "brightness": level}))
    home.sees("Backlight", '"brightness":60')


@same_architecture
def test_bad_commands_are_refused_and_change_nothing(rig, home, bridge):
    bridge()
    light = ['{"state": "ON", "brightness": 101}', '{"state": 1}', '{"brightness": "5"}', "dim", "[" * 4000, "{}"]
    for leaf, payload, refusal in [*(("light", payload, "from 1 to 100") for payload in light),
                                   ("notice", "x" * 4097, "at most 4096 bytes"), ("reload", "PRESS", "no kiosk"),
                                   ("screenshot", "PRESS", "--screenshots"), ("power", "off", "the commands are")]:
        home.publish("eved/hall/error", "")
        home.publish(f"eved/hall/{leaf}/set", payload)
        home.hears_refusal(refusal)
    assert [rig.status()[key] for key in ("power", "brightness", "layers")] == ["on", 100, []]


@same_architecture
@pytest.mark.parametrize("payload, text", [
    ("--help $(id) <b>'ü\"", "--help $(id) <b>'ü\""), ("status", "status"), (b"caf\xe9\x1b[2J\r\n", "café")])
def test_a_notice_stays_text_and_wakes_the_panel(rig, home, bridge, payload, text):
    started = bridge("--notice-seconds=600")
    rig.set_power("blank")
    home.command("Notice", payload)
    notice, = wait_until(lambda: [layer for layer in rig.status()["layers"] if layer["visibility"] == "visible"],
                         "the notice")
    assert Path(f"/proc/{notice['pid']}/cmdline").read_text().endswith(f"\0--\0{text}\0")
    wait_until(lambda: rig.pixels().max() > 200, "its letters")
    assert len(sockets_of(notice["pid"]) & sockets_of(started.process.pid)) == 0


def test_the_problem_has_its_cause_and_the_last_touch_its_time(rig, home, bridge):
    bridge("--layer", "till")
    home.sees("Problem cause", "till")
    home.sees("Problem", "ON")
    home.sees("Last touch", "None")
    till = rig.client("till")
    till.show(till.frame().fill(RED))
    # A layer that does not read its socket is a problem too.
    wait_until(lambda: till.status() and home.state("Problem") == "OFF", "the problem to go")

    before = time.time()
    rig.press_until_heard(till, 5, 5)
    rig.sim.release()
    home.sees("Last touch", "T")
    assert before - 2 <= datetime.fromisoformat(home.state("Last touch")).timestamp() <= time.time() + 1

    till.request(wire.HEALTH, struct.pack("<I", 2) + "no paper {{ 1 }} ".encode() + "é".encode() * 400)
    wait_until(lambda: till.status() and "no paper {{ 1 }} éé" in home.state("Problem cause"), "its own word")
    rig.stop_eved()
    home.sees("Problem cause", "start eved")
    wait_until(lambda: json.loads(home.state("Backlight")) == {"state": None}, "the light to be unknown")
    rig.start()
    home.sees("Backlight", "ON")


def test_a_layer_that_loads_is_no_problem_and_one_that_hangs_is(rig, home, bridge):
    till = rig.client("till")
    till.show(till.frame().fill(RED))
    till.request(wire.HEALTH, struct.pack("<I", 1) + b"prices")
    bridge("--layer", "till")
    # It has no event to read but the bridge's probe.
    home.sees("Problem cause", "not reading its socket")
    assert "loading" not in home.state("Problem cause")
    wait_until(lambda: till.status() and home.state("Problem") == "OFF", "the problem to go")


@same_architecture
def test_screenshots_are_offered_only_when_turned_on(rig, broker, home, bridge):
    client = rig.client()
    client.show(client.frame().fill(RED))
    first = bridge("--screenshots")
    topic = home.entity("Screenshot")["image_topic"]
    wait_until(lambda: home.all_on(topic), "a first picture")
    client.show(client.frame().fill(BLUE).CMD_TEXT(9, 9, 30, 0, "Hall"))
    home.command("Take screenshot", "PRESS")
    png = wait_until(lambda: home.all_on(topic)[1:], "another")[0]
    assert_same_picture(numpy.asarray(Image.open(io.BytesIO(png))), rig.pixels())
    assert set(home.entities()) == ENTITIES | {("image", "Screenshot"), ("button", "Take screenshot")}

    first.stop()
    home.sees_panel("offline")
    bridge()
    with Home(broker) as later:
        later.publish("end", "of what is retained")
        wait_until(lambda: later.all_on("end"), "the retained messages")
        assert set(later.entities()) == ENTITIES and later.all_on(topic) == []


@same_architecture
def test_it_outlasts_the_broker_and_home_assistant_and_leaves_a_will(rig, broker):
    with Home(broker) as home:
        home.publish("eved/hall/light/set", "OFF", retain=True)
        bridge = Bridge(rig, f"mqtt://127.0.0.1:{broker.port}")
        home.hears_refusal("retained")
        home.sees_panel("online")
        home.heard.clear()
        home.publish("homeassistant/status", "online")
        home.sees_panel("online")
        assert set(home.entities()) == ENTITIES and "ON" in home.state("Backlight")
    broker.stop()
    bridge.logs("Connection refused")
    broker.start()
    with Home(broker) as home:
        home.sees_panel("online")
        assert rig.status()["power"] == "on"
        home.command("Backlight", "OFF")
        home.sees("Backlight", "OFF")
        bridge.process.kill()
        home.sees_panel("offline")


@needs_chromium
@native_only
def test_the_kiosk_takes_an_allowed_address_and_reloads(rig, home, bridge):
    with Kiosk(rig) as kiosk:
        site = kiosk.site({"/": page("red"), "/next": page("lime")})
        elsewhere = kiosk.site({"/": page("blue")}, host="127.0.0.2")
        kiosk.open(site.url, "--allow", "example.invalid")
        bridge()
        kiosk.shows(RED)
        home.sees("Kiosk address", site.url)
        for address in elsewhere.url, "file:///etc/passwd":
            home.command("Kiosk address", address)
            home.hears_refusal(f"{address} is not allowed")
        home.command("Kiosk address", site.url + "next")
        kiosk.shows(GREEN)
        home.sees("Kiosk address", site.url + "next")
        home.command("Reload page", "PRESS")
        wait_until(lambda: site.asked.count("/next") == 2, "the page to load again")
        assert elsewhere.asked == []
        home.sees("Problem", "OFF")
        site.pages["/next"] = 502, "away", {}
        home.command("Reload page", "PRESS")
        home.sees("Problem cause", "502")
        home.sees("Problem", "ON")
        assert home.state("Kiosk address") == site.url + "next"


def certificate(folder, name, *options):
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes",
                    "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem", *options],
                   cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.pem", folder / f"{name}.key"


def test_tls_with_a_login_and_a_certificate(host):
    folder = host.directory
    authority, _ = certificate(folder, "ca")
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key"]
    server = certificate(folder, "server", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    panel = certificate(folder, "panel", *signed)
    subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "logins", "hall", "pass wörd#1"], check=True)
    broker = Broker(host, f"cafile {authority}", f"certfile {server[0]}", f"keyfile {server[1]}",
                    "require_certificate true", f"password_file {folder}/logins")
    guarded, password = f"127.0.0.1:{broker.guarded_port}", folder / "password"
    login = ["--user=hall", "--password-file", password, "--cert-file", panel[0], "--key-file", panel[1]]
    trust = ["--ca-file", authority]
    for text, encoding, address, options, words in [
            ("pass wörd#1\n", "utf-8", guarded, trust + login, "connected"),
            ("\r\n pass wörd#1 \r\n\r\n", "utf-8-sig", guarded, trust + login, "connected"),
            ("pass wörd#1\r\n", "utf-16", guarded, trust + login, "connected"),
            ("wrong", "utf-8", guarded, trust + login, "check --user and --password-file"),
            ("hall\npass wörd#1\n", "utf-8", guarded, trust + login, "alone on one line"),
            ("pass wörd#1", "utf-8", guarded, ["--tls", *login], "TLS failed"),
            ("pass wörd#1", "utf-8", guarded.replace("127.0.0.1", "localhost"), trust + login, "TLS failed"),
            ("", "utf-8", guarded, [], "whether that port takes TLS"),
            ("", "utf-8", f"127.0.0.1:{broker.port}", trust, "takes TLS")]:
        password.write_bytes(text.encode(encoding))
        bridge = Bridge(host, address, *options)
        wait_until(bridge.log, "its first word")
        bridge.process.kill()
        assert words in bridge.log() and "wörd" not in bridge.log()


def test_a_broker_that_lacks_mqtt_5_gets_3_1_1(host):
    with socket.create_server(("127.0.0.1", 0)) as old_broker:
        old_broker.settimeout(30)
        bridge = Bridge(host, f"127.0.0.1:{old_broker.getsockname()[1]}")
        for version, answer in (5, b"\x20\2\0\1"), (4, b"\x20\2\0\0"):
            link = host.enter_context(old_broker.accept()[0])
            assert link.recv(1000).partition(b"MQTT")[2][0] == version
            link.sendall(answer)
        bridge.logs("connected")


def test_it_stops_while_the_broker_is_away(host):
    bridge = Bridge(host, f"127.0.0.1:{free_port()}")
    bridge.logs("Connection refused")
    bridge.stop()


@pytest.mark.parametrize("arguments, status, message", [
    ([], 2, "mqtt.env"), (["--broker=127.0.0.1:0"], 2, "is not like"),
    (["--broker=http://127.0.0.1"], 2, "is not like"),
    (["--broker=hall:secret@127.0.0.1"], 2, "--password-file"),
    (["--broker=127.0.0.1:1", "--name=a/#"], 2, "--name"),
    (["--broker=127.0.0.1:1", "--discovery-prefix=+"], 2, "--discovery-prefix"),
    (["--broker=127.0.0.1:1", "--user=a", "--password-file=/missing"], 1, "cannot read /missing"),
    (["--broker=127.0.0.1:1", "--ca-file=/missing"], 1, "cannot read /missing")])
def test_mistakes_on_the_command_line_are_named(arguments, status, message):
    result = subprocess.run([EVED_MQTT, *arguments], capture_output=True, text=True, timeout=30)
    assert result.returncode == status and message in result.stderr and "secret" not in result.stderr
