"""A real mosquitto on loopback, eved-mqtt, and a client in Home Assistant's place."""
import contextlib
import json
import re
import shutil
import socket
import subprocess
from datetime import datetime

from paho.mqtt import client as paho

from support.rig import CLIENTS
from support.waiting import wait_until

EVED_MQTT = CLIENTS / "mqtt" / "eved-mqtt"
MOSQUITTO = shutil.which("mosquitto") or "/usr/sbin/mosquitto"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Broker:
    """`port` is open to anyone. `guarded_port` has the settings."""

    def __init__(self, host, *settings):
        self.host, self.port, self.guarded_port = host, free_port(), free_port()
        self.config = host.directory / "mosquitto.conf"
        self.config.write_text("\n".join([
            "per_listener_settings true", "user root", f"listener {self.guarded_port} 127.0.0.1", *settings,
            f"listener {self.port} 127.0.0.1", "allow_anonymous true", ""]))
        self.start()

    def start(self):
        self.process = self.host.spawn(MOSQUITTO, "-c", self.config, stderr=subprocess.DEVNULL)
        wait_until(lambda: is_open(self.port), "mosquitto")

    def stop(self):
        self.process.terminate()
        self.process.wait()


class Bridge:
    def __init__(self, host, address, *options):
        self.log_file = host.directory / "bridge.log"
        self.process = host.spawn(EVED_MQTT, "--session", "--name=hall", "--broker", address, *options,
                                  stderr=host.enter_context(self.log_file.open("w")))
        host.callback(lambda: print(self.log()))

    def log(self):
        return self.log_file.read_text()

    def logs(self, words):
        wait_until(lambda: words in self.log(), f"{words!r} in the log")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0


class Home(contextlib.AbstractContextManager):
    """Knows the panel only by what discovery says. At the end it checks all that it has heard."""

    def __init__(self, broker):
        self.heard, subscribed = [], []
        version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
        self.client = paho.Client(*version)
        self.client.on_message = lambda _client, _data, message: self.heard.append((message.topic, message.payload))
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.connect("127.0.0.1", broker.port)
        self.client.subscribe("#")
        self.client.loop_start()
        wait_until(lambda: subscribed, "the subscription")

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
        for (platform, _), entity in self.entities().items():
            check_entity(platform, entity)
            for payload in self.all_on(entity.get("state_topic")):
                check_state(platform, entity, payload.decode())

    def all_on(self, topic):
        return [payload for heard_on, payload in list(self.heard) if heard_on == topic]

    def last_on(self, topic):
        return ([b""] + self.all_on(topic))[-1].decode()

    def entities(self):
        """By platform and name."""
        configs = {topic: payload for topic, payload in list(self.heard) if topic.endswith("/config")}
        found = [(re.fullmatch(r"homeassistant/(\w+)/[a-zA-Z0-9_-]+/[a-zA-Z0-9_-]+/config", topic)[1], json.loads(text))
                 for topic, text in configs.items() if text]
        return {(platform, entity["name"]): entity for platform, entity in found}

    def entity(self, name):
        return wait_until(lambda: {key[1]: entity for key, entity in self.entities().items()}.get(name), name)

    def state(self, name):
        return self.last_on(self.entity(name)["state_topic"])

    def sees(self, name, words):
        wait_until(lambda: words in self.state(name), f"{words!r} as the state of {name}")

    def sees_panel(self, availability):
        wait_until(lambda: self.last_on(self.entity("Problem")["availability_topic"]) == availability, availability)

    def hears_refusal(self, words):
        wait_until(lambda: words in self.last_on("eved/hall/error"), f"a refusal with {words!r}")

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish()

    def command(self, name, payload):
        self.publish(self.entity(name)["command_topic"], payload)


# What the MQTT integration of home-assistant/core requires and allows, of the keys that a panel could need. It drops
# a key that it does not know without a word, so here that is a failure. docs/fleets.md says which version was read.
COMMON_KEYS = {"name", "unique_id", "device", "origin", "availability_topic", "icon", "entity_category"}
KEYS = {
    "light": ({"command_topic", "schema"}, {"state_topic", "brightness", "brightness_scale", "supported_color_modes"}),
    "notify": ({"command_topic"}, set()),
    "text": ({"command_topic"}, {"state_topic", "min", "max"}),
    "button": ({"command_topic"}, {"payload_press"}),
    "binary_sensor": ({"state_topic"}, {"device_class"}),
    "sensor": ({"state_topic"}, {"device_class"}),
    "image": ({"image_topic"}, {"content_type"}),
}
LONGEST_STATE = 255


def check_entity(platform, entity):
    required, optional = KEYS[platform]
    assert required | {"unique_id", "device"} <= set(entity) <= required | optional | COMMON_KEYS
    assert {"identifiers"} <= set(entity["device"]) <= {"identifiers", "name", "model", "manufacturer", "sw_version"}
    assert {"name"} <= set(entity["origin"]) <= {"name", "sw_version", "support_url"}
    assert all(re.fullmatch(r"[^+#\0]+", value) for key, value in entity.items() if key.endswith("_topic"))
    assert ":" in entity.get("icon", ":") and entity.get("max", 0) <= LONGEST_STATE
    assert entity.get("device_class") in (None, {"binary_sensor": "problem", "sensor": "timestamp"}.get(platform))


def check_state(platform, entity, text):
    if platform == "light":
        state = json.loads(text)
        assert state["state"] in ("ON", "OFF", None) and 0 <= state.get("brightness", 0) <= entity["brightness_scale"]
        assert state.get("color_mode", "brightness") in entity["supported_color_modes"]
    elif platform == "binary_sensor":
        assert text in ("ON", "OFF")
    elif entity.get("device_class") == "timestamp":
        assert text == "None" or datetime.fromisoformat(text).tzinfo
    else:
        assert len(text) <= LONGEST_STATE
