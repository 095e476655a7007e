"""Uses alsa-lib as players do that do more than write. Usage: alsa_player.py DEVICE CASE"""
import ctypes
import errno
import math
import struct
import sys
import time

RATE, S16_LE, RW_INTERLEAVED, STATE_DRAINING = 16000, 2, 3, 5
device, case = sys.argv[1:]
alsa, pcm = ctypes.CDLL("libasound.so.2"), ctypes.c_void_p()


def call(name, *arguments):
    result = getattr(alsa, f"snd_pcm_{name}")(pcm, *map(ctypes.c_long, arguments))
    assert result >= 0, (name, result)
    return result


def write(hertz, seconds):
    count = int(seconds * RATE)
    data = struct.pack(f"{count}h", *(int(16000 * math.sin(2 * math.pi * hertz * n / RATE)) for n in range(count)))
    assert alsa.snd_pcm_writei(pcm, data, ctypes.c_ulong(count)) == count


def drain_by_polling():
    write(600, 0.6)
    assert alsa.snd_pcm_drain(pcm) == -errno.EAGAIN
    while call("state") == STATE_DRAINING:
        call("wait", 1000)
        call("avail_update")


def drain_by_retrying():
    write(600, 0.6)
    while alsa.snd_pcm_drain(pcm) == -errno.EAGAIN:
        call("avail")
        time.sleep(0.01)


def rewind():
    write(600, 0.3)
    write(2000, 0.5)
    assert call("rewind", RATE // 2) == RATE // 2
    write(600, 0.3)
    call("drain")


def forward():
    write(600, 0.2)
    assert call("forward", RATE // 5) == RATE // 5
    write(600, 0.2)
    call("drain")


def reset():
    write(0, 1.5)
    write(2000, 0.1)
    call("reset")
    assert call("avail") <= RATE
    write(600, 1.5)
    delay = ctypes.c_long()
    assert alsa.snd_pcm_delay(pcm, ctypes.byref(delay)) == 0 and delay.value <= 1.25 * RATE, "it did not block"
    call("drain")


assert alsa.snd_pcm_open(ctypes.byref(pcm), device.encode(), 0, case.startswith("drain")) == 0
call("set_params", S16_LE, RW_INTERLEAVED, 1, RATE, 1, 1_000_000)
globals()[case]()
call("close")
