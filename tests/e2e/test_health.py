"""A client's own word on how it is."""
import struct

import pytest

from support.python_package import eved
from support.wire import HEALTH, Refused


def health(rig):
    return [(layer["health"], layer["note"]) for layer in rig.status()["layers"]]


def test_it_shows_with_the_layer_and_outlasts_a_restart(rig):
    with eved.Layer("boiler", rig.socket) as layer:
        layer.show(layer.frame())
        assert health(rig) == [("ok", "")]
        layer.set_health(eved.Health.LOADING, "one moment")
        assert "  boiler\n       loading: one moment\n" in rig.evectl("status").stdout
        rig.stop_eved()
        layer.set_health(eved.Health.FAILED, "no answer")
        rig.start()
        next(event for event in layer if event.type == eved.EventType.RESET)
        layer.show(layer.frame())
        assert health(rig) == [("failed", "no answer")]


def test_a_note_is_bounded_and_stays_text(rig):
    client = rig.client()
    client.request(HEALTH, struct.pack("<I", 2) + b"a\n\x1b[2J\xff" + "é".encode() * 2000)
    client.show(client.frame())
    with pytest.raises(Refused, match="health 3 is none of"):
        client.request(HEALTH, struct.pack("<I", 3))
    assert health(rig) == [("failed", "a??[2J?" + "é" * 508 + "?")]
