"""The ALSA device eved, with stock programs."""
import shutil
import sys

import numpy
import pytest
import soundfile

from support.docs import examples_in
from support.paths import BUILD, ROOT, same_architecture
from support.rig import FT813
from support.sound import WAV_RATE, pitch, recorded, tone
from support.waiting import wait_until

pytestmark = same_architecture


@pytest.fixture
def rig(start, directory):
    rig = start(FT813, None, ["--wav", directory / "out.wav"])
    (directory / "default.conf").write_text('pcm.!default "eved"\n')
    rig.env["ALSA_CONFIG_PATH"] = f"{BUILD}/clients/alsa/uninstalled.conf:{directory}/default.conf"
    rig.heard = lambda: recorded(directory / "out.wav")
    return rig


@pytest.mark.parametrize("rate, channels, subtype", [(8000, 1, "PCM_U8"), (44100, 2, "PCM_16"), (96000, 2, "FLOAT")])
def test_aplay_is_heard_to_the_end_at_its_pitch(rig, rate, channels, subtype):
    soundfile.write(rig.directory / "a.wav", tone(600, 1, rate).repeat(channels).reshape(-1, channels), rate, subtype)
    result = rig.run("aplay", "-D", "eved", rig.directory / "a.wav")
    assert result.returncode == 0, result.stderr
    check_whole_tone(rig)


@pytest.mark.parametrize("case, seconds", [("drain_by_polling", 0.6), ("drain_by_retrying", 0.6), ("rewind", 0.6),
                                           ("forward", 0.4), ("reset", 1.5)])
def test_what_a_player_has_left_in_the_buffer_is_heard_and_nothing_else(rig, case, seconds):
    result = rig.run(sys.executable, ROOT / "tests/programs/alsa_player.py", "eved", case)
    assert result.returncode == 0, result.stderr
    # One sample in 40 of the tone is a zero.
    wait_until(lambda: (rig.heard() != 0).sum() > 0.93 * seconds * WAV_RATE, "all of the tone")
    heard = rig.heard()
    assert (heard != 0).sum() < 1.02 * seconds * WAV_RATE
    strengths = numpy.abs(numpy.fft.rfft(heard))
    assert strengths[round(2000 * len(heard) / WAV_RATE)] < strengths.max() / 50, "what was taken back was heard"
    if case == "forward":
        assert len(heard) > 0.59 * WAV_RATE, "what was skipped is silence"


def test_espeak_is_heard(rig):
    rig.env["PULSE_SERVER"] = f"unix:{rig.directory}/none"
    if "voice does not exist" in rig.run("espeak-ng", "-q", "word").stderr:
        pytest.skip("espeak-ng cannot list its voices, as when a 32-bit one runs under qemu-user")
    result = rig.run("espeak-ng", "-d", "eved", "The door is open")
    assert result.returncode == 0, result.stderr
    wait_until(lambda: (abs(rig.heard()) > 1000).sum() > 0.2 * WAV_RATE, "the words")


def recipe_for(rig, server):
    """Writes the documented file into a home of the server's own."""
    text, = (text for text in examples_in("devices.md", "conf") if text.startswith(f"# /etc/{server}/"))
    file = rig.directory / text.split()[1].removeprefix("/etc/")
    file.parent.mkdir(parents=True)
    file.write_text(text)
    rig.env.update({name: str(rig.directory) for name in ("HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR")},
                   DBUS_SYSTEM_BUS_ADDRESS=rig.env["DBUS_SESSION_BUS_ADDRESS"])
    soundfile.write(rig.directory / "a.wav", tone(600, 1, 44100), 44100)
    return file


def check_whole_tone(rig):
    wait_until(lambda: (rig.heard() != 0).sum() > 0.9 * WAV_RATE, "all of the tone")
    assert pitch(rig.heard()) == pytest.approx(600, abs=10)


def test_the_recipe_for_pipewire(rig):
    recipe_for(rig, "pipewire")
    rig.spawn("pipewire")
    # In place of a session manager, the test gives both nodes their ports, and links them.
    ports = ("{ direction: Input, mode: dsp, format: { mediaType: audio, mediaSubtype: raw, format: F32P, rate: 48000, "
             "channels: 1, position: [ MONO ] } }")
    wait_until(lambda: rig.run("pw-cli", "set-param", "eved", "PortConfig", ports)
               and rig.run("pw-link", "--input").stdout, "the sink")
    rig.spawn("pw-play", "--target=0", "-P", "{ adapter.auto-port-config = { mode = dsp } }", rig.directory / "a.wav")
    source = wait_until(lambda: [port for port in rig.run("pw-link", "--output").stdout.split() if "pw-" in port], "it")
    rig.run("pw-link", source[0], "eved:playback_MONO").check_returncode()
    check_whole_tone(rig)


@pytest.mark.skipif(not shutil.which("pulseaudio"), reason="PulseAudio is not installed; it would start by itself")
def test_the_recipe_for_pulseaudio(rig):
    rig.spawn("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "-L", "module-native-protocol-unix",
              "-F", recipe_for(rig, "pulse"))
    wait_until(lambda: rig.run("paplay", rig.directory / "a.wav").returncode == 0, "the server")
    check_whole_tone(rig)


def test_a_program_outlasts_a_restart_of_eved(rig):
    soundfile.write(rig.directory / "a.wav", tone(600, 60, 8000), 8000)
    player = rig.spawn("aplay", "-q", "-D", "eved", rig.directory / "a.wav")
    wait_until(lambda: len(rig.heard()), "the tone")
    rig.stop_eved()
    before = (rig.heard() != 0).sum()
    rig.start()
    wait_until(lambda: (rig.heard() != 0).sum() > before + WAV_RATE, "the tone again")
    assert player.poll() is None


def test_without_eved_it_says_so(rig):
    result = rig.run("env", "EVED_SOCKET=/nonexistent", "aplay", "-D", "eved", "-d", 1, "/dev/zero")
    assert result.returncode != 0 and "/nonexistent" in result.stderr
