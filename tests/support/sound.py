"""Sound over the wire, and what evesim records of it."""
import struct

import numpy

from support.wire import EFFECT, EFFECT_ENDED, SAMPLES, SAMPLES_ENDED

FIRST, LAST, LOOP = 1, 2, 4
PCM8, ULAW, ADPCM = range(3)
ENDINGS = ["finished", "interrupted", "stopped", "failed"]
WAV_RATE = 48000


def play_effect(client, name, note=0, volume=100, duration_ms=0):
    client.request(EFFECT, struct.pack("<3I", note, volume, duration_ms) + name.encode())


def send_samples(client, data, flags=FIRST | LAST, format=PCM8, rate=WAV_RATE, volume=100):
    """Returns whether they play, and the samples heard so far."""
    return struct.unpack("<IQ", client.request(SAMPLES, struct.pack("<4I", flags, format, rate, volume) + data))


def effect_ending(client):
    return ENDINGS[client.next_event(lambda event: event.type == EFFECT_ENDED).payload[0]]


def samples_ending(client):
    return ENDINGS[client.next_event(lambda event: event.type == SAMPLES_ENDED).payload[0]]


def never_silent(count, seed):
    """8-bit samples in which any gap or repeat shows."""
    return numpy.random.default_rng(seed).integers(1, 128, count, numpy.int8)


def tone(hertz, seconds, rate):
    return 0.5 * numpy.sin(2 * numpy.pi * hertz * numpy.arange(int(seconds * rate)) / rate)


def recorded(path):
    """Without the silence before and after."""
    return numpy.trim_zeros(numpy.frombuffer(path.read_bytes().partition(b"data")[2][4:], "<i2"))


def pitch(samples):
    return numpy.abs(numpy.fft.rfft(samples)).argmax() * WAV_RATE / len(samples)
