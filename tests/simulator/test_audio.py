"""The synthesizer's state, and playback into the WAV file."""
import struct
import wave

import pytest

from simulator.eve import Irq
from simulator.host import broken_rules
from support.waiting import wait_until


def samples_of(path):
    with wave.open(str(path)) as file:
        assert (file.getframerate(), file.getnchannels()) == (48000, 1)
        return list(struct.unpack(f"<{file.getnframes()}h", file.readframes(file.getnframes())))


def test_effects_end_by_themselves_or_when_replaced(cold):
    host = cold("ft813").wake()
    host.set(SOUND=0x4502, PLAY=1)
    assert (host.get("PLAY"), host.get("INT_FLAGS") & Irq.SOUND) == (1, 0)
    host.set(SOUND=0x50, PLAY=1)
    wait_until(lambda: host.get("PLAY") == 0, "the click to end")
    assert (host.get("INT_FLAGS") & Irq.SOUND, host.sim.state()["sounds"]) == (Irq.SOUND, [0x4502, 0x50])
    host.set(SOUND=0x70, PLAY=1)
    assert broken_rules(host) == ["audio"]


@pytest.mark.parametrize("registers, data, samples", [
    ({}, b"\x00\x7f\x80\xff\x01\0\0\0", [0, 32512, -32768, -256, 256, 0, 0, 0]),
    ({"VOL_PB": 51, "PLAYBACK_FREQ": 24000}, b"\x0a" * 8, [512] * 16),
    ({"PLAYBACK_FORMAT": 1}, b"\xff\x80\x00\xf0\x70\xff\xff\xff", [0, 32124, -32124, 120, -120, 0, 0, 0]),
    ({"PLAYBACK_FORMAT": 2}, b"\x77\xf7" + bytes(6),
     [11, 41, 104, -32, -13, 4, 20, 34, 47, 59, 70, 80, 89, 97, 104, 110])])
def test_playback_is_recorded(cold, directory, registers, data, samples):
    host = cold("ft813", "--wav", directory / "out.wav").wake()
    host.write(64, data)
    host.set(**{"PLAYBACK_START": 64, "PLAYBACK_LENGTH": 8, "PLAYBACK_FREQ": 48000, **registers}, PLAYBACK_PLAY=0)
    wait_until(lambda: host.get("INT_FLAGS") & Irq.PLAYBACK, "the end")
    assert (host.get("PLAYBACK_PLAY"), samples_of(directory / "out.wav")) == (0, samples)


def test_a_looping_ring_plays_what_is_in_it_at_the_time(cold, directory):
    host = cold("bt815", "--wav", directory / "out.wav").wake()
    host.write(0, b"\x01" * 800)
    host.set(PLAYBACK_LENGTH=800, PLAYBACK_LOOP=1, PLAYBACK_PLAY=1)
    wait_until(lambda: host.sim.state()["samples_played"] > 800, "a lap")
    host.set(PLAYBACK_PAUSE=1)
    played = host.sim.state()["samples_played"]
    assert host.get("PLAYBACK_READPTR") == played % 800
    host.write(0, b"\x02" * 800)
    host.set(PLAYBACK_LOOP=0, PLAYBACK_PAUSE=0)
    wait_until(lambda: host.get("PLAYBACK_PLAY") == 0, "the end")
    assert samples_of(directory / "out.wav") == [256] * 6 * played + [512] * 6 * (800 - played % 800)


@pytest.mark.parametrize("start, length", [(4, 8), (8, 12), (0xFFFF8, 16)])
def test_playback_must_be_aligned_and_in_ram_g(cold, start, length):
    host = cold("ft813").wake()
    host.set(PLAYBACK_START=start, PLAYBACK_LENGTH=length, PLAYBACK_PLAY=1)
    assert broken_rules(host) == ["audio"]
