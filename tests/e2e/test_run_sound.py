"""The sound registers of a program under evectl run."""
import numpy
import pytest

from support.rig import FT813
from support.sound import effect_ending, never_silent, play_effect, recorded
from support.spidev_program import IRQ, SpidevProgram
from support.waiting import wait_until

SINE_A4, CLICK, MUTE = 69 << 8 | 0x02, 0x50, 0x60


@pytest.fixture
def rig(start, directory):
    return start(FT813, {"audio.volume": "100"}, sim_arguments=["--wav", directory / "out.wav"])


def play(program, **registers):
    for name, value in registers.items():
        program[name] = value


def heard(rig):
    return rig.sim.register("REG_PLAY") and (rig.sim.register("REG_SOUND"), rig.sim.register("REG_VOL_SOUND"))


def test_effects_share_the_synthesizer(rig):
    other = rig.client()
    play_effect(other, "square")
    program = SpidevProgram(rig).boot()
    play(program, VOL_SOUND=0, SOUND=MUTE, PLAY=1)
    assert program["PLAY"] == 0
    wait_until(lambda: heard(rig) and heard(rig)[0] & 0xff == 1, "the other's tone, which a mute must not stop")

    play(program, VOL_SOUND=255, SOUND=SINE_A4, PLAY=1)
    assert effect_ending(other) == "interrupted"
    wait_until(lambda: heard(rig) == (SINE_A4, 255), "the tone")
    program["VOL_SOUND"] = 128
    wait_until(lambda: heard(rig) and 0 < heard(rig)[1] < 255, "a softer tone")
    rig.stop_eved()
    rig.start({"audio.volume": "100"})
    wait_until(lambda: heard(rig) and heard(rig)[0] == SINE_A4, "the tone again")
    assert program["PLAY"] == 1

    assert program["INT_FLAGS"] >= 0
    play(program, SOUND=CLICK, PLAY=1)
    program.wait_for("PLAY", 0)
    assert program["INT_FLAGS"] & IRQ["SOUND"] and CLICK in [sound & 0xff for sound in rig.sim.state()["sounds"]]


def test_samples_play_from_the_programs_memory(rig, directory):
    samples = never_silent(8000, 1)
    program = SpidevProgram(rig).boot()
    program.write(64, samples.tobytes())
    play(program, PLAYBACK_START=64, PLAYBACK_LENGTH=8000, PLAYBACK_FREQ=48000, PLAYBACK_PLAY=1)
    program.wait_for("PLAYBACK_PLAY", 0)
    assert program["INT_FLAGS"] & IRQ["PLAYBACK"] and program["PLAYBACK_READPTR"] == 8064
    assert numpy.array_equal(recorded(directory / "out.wav") // 256, samples)

    play(program, PLAYBACK_FREQ=100, PLAYBACK_PLAY=1)
    assert program["PLAYBACK_PLAY"] == 0 and "a sound is left out" in program.errors()


def test_a_looping_buffer_can_be_refilled_behind_the_pointer(rig, directory):
    size, samples = 16000, never_silent(20000, 1)
    program = SpidevProgram(rig).boot()
    program.write(0, samples[:size].tobytes())
    play(program, PLAYBACK_LENGTH=size, PLAYBACK_FREQ=12000, PLAYBACK_LOOP=1, PLAYBACK_PLAY=1)
    wait_until(lambda: program["PLAYBACK_READPTR"] >= 4000, "room in the buffer")
    program.write(0, samples[size:].tobytes())
    wait_until(lambda: numpy.count_nonzero(recorded(directory / "out.wav")) >= 4 * len(samples), "the second lap")
    play(program, PLAYBACK_LENGTH=0, PLAYBACK_PLAY=1)
    assert program["PLAYBACK_PLAY"] == 0
    wait_until(lambda: not rig.sim.register("REG_PLAYBACK_PLAY"), "silence")
    # A busy machine may leave gaps.
    sound = recorded(directory / "out.wav")
    assert numpy.array_equal(sound[sound != 0][:4 * len(samples):4] // 256, samples)
