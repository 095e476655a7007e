"""The synthesizer and the sample player."""
import struct
import subprocess

import numpy
import pytest
import soundfile

from support.pixels import Canvas, static
from support.rig import BT815, BT817, EVECTL, FT800, FT800_I2C, FT813, GREEN
from support.scenes import noise_frame
from support.sound import (ADPCM, FIRST, LAST, LOOP, ULAW, WAV_RATE, effect_ending, never_silent, pitch, play_effect,
                           recorded, samples_ending, send_samples, tone)
from support.waiting import wait_until
from support.wire import STOP_SOUND, Refused

MUTE, UNMUTE, SILENCE = 0x60, 0x61, 0


@pytest.fixture
def listen(start, directory):
    """Starts a rig that records what it plays."""
    def start_recording(board=FT813, settings=None, sim_arguments=()):
        rig = start(board, settings, ["--wav", directory / "out.wav", *sim_arguments])
        rig.heard = lambda: recorded(directory / "out.wav")
        return rig
    return start_recording


def sounds(rig):
    return rig.sim.state()["sounds"]


def wait_for_sound(rig, sound):
    wait_until(lambda: sounds(rig)[-1:] == [sound], f"sound {sound:#x}")


def test_every_effect_of_the_datasheet_has_a_name(rig):
    client, played = rig.client(), set()
    for name in (line.split()[0] for line in rig.evectl("effect").stdout.splitlines()):
        before = sounds(rig)
        play_effect(client, name.upper())
        played.add(wait_until(lambda: (now := sounds(rig)) != before and now, name)[-1])
    assert played == {*range(1, 9), *range(0x10, 0x20), 0x23, 0x2c, *range(0x30, 0x3a), *range(0x40, 0x4a),
                      *range(0x50, 0x59)}


@pytest.mark.parametrize("board", [FT800, BT815], ids=str)
def test_an_effect_has_its_note_and_volume_and_ends(start_on_both, board):
    rig = start_on_both(board)
    rig.evectl("volume", 50).check_returncode()
    assert rig.evectl("effect", "xylophone", "--note", "F#5", "--volume", 40).returncode == 0
    assert (rig.sim.register("SOUND"), rig.sim.register("VOL_SOUND")) == (78 << 8 | 0x41, 51)


def test_the_newest_effect_wins_and_a_tone_stops_with_its_client(rig):
    first, second = rig.client(), rig.client()
    play_effect(first, "sine")
    play_effect(second, "alarm")
    assert effect_ending(first) == "interrupted"
    first.request(STOP_SOUND, struct.pack("<I", 3))
    first.close()
    wait_for_sound(rig, 0x06)
    second.close()
    wait_for_sound(rig, SILENCE)


def test_a_service_beeps_over_dbus(rig):
    endings = rig.watch_signals("EffectEnded")
    rig.busctl("call", "Audio1", "PlayEffect", "suuu", "sine", 69, 100, 150).check_returncode()
    assert wait_until(endings, "the beep's end") == [["sine", "finished"]]
    wait_until(lambda: sounds(rig) == [69 << 8 | 2, SILENCE], "the beep")
    rig.busctl("call", "Audio1", "PlayEffect", "suuu", "alarm", 0, 100, 0).check_returncode()
    assert wait_until(lambda: endings()[1:], "the alarm's end") == [["alarm", "stopped"]]
    assert "no effect" in rig.busctl("call", "Audio1", "PlayEffect", "suuu", "kazoo", 0, 100, 0).stderr


def test_the_volume_outlasts_a_restart(rig):
    rig.evectl("volume", "35 %").check_returncode()
    assert "volume goes from 0 to 100" in rig.evectl("volume", 101).stderr
    rig.stop_eved()
    assert (rig.directory / "audio").read_text().split()[-6:] == "version = 1 volume = 35".split()
    rig.start()
    assert rig.property("Audio1", "Volume") == 35


def test_a_touch_clicks_unless_a_client_has_the_synthesizer(start):
    rig = start(settings={"audio.touch_click": "yes"})
    client = rig.client()
    client.show(client.frame())
    for expected in ([0x50], [0x50, 0x06]):
        rig.sim.touch(10, 10)
        client.next_touch("down")
        rig.sim.release()
        client.next_touch("up")
        wait_until(lambda: sounds(rig) == expected, "the click")
        play_effect(client, "alarm")


@pytest.mark.parametrize("active, on", [("high", 2), ("low", 0)])
def test_the_amplifier_is_off_whenever_the_output_could_pop(start, active, on):
    rig = start(BT817, {"audio.amplifier_gpio": 1, "audio.amplifier_active": active, "panel.gpio_high": "none"})

    def amplifier():
        state = rig.sim.state()
        return state["gpio_outputs"], state["gpio_levels"], state["sounds"]

    assert amplifier() == (2, on, [])
    assert (rig.sim.register("VOL_SOUND"), rig.sim.register("VOL_PB")) == (0, 0)
    rig.set_power("standby")
    assert amplifier() == (2, 2 - on, [MUTE])
    rig.set_power("on")
    assert amplifier() == (2, on, [MUTE, UNMUTE])
    rig.stop_eved()
    assert amplifier() == (2, 2 - on, [MUTE, UNMUTE, MUTE])


@pytest.mark.parametrize("state, chip_state", [("sleep", "sleep"), ("off", "powerdown")])
def test_a_sound_wakes_the_chip_but_not_the_screen(start, state, chip_state):
    rig = start(BT817)
    rig.set_power(state)
    play_effect(client := rig.client(), "sine")
    wait_for_sound(rig, 0x02)
    assert rig.sim.state()["backlight"] == 0 and rig.property("Power1", "State") == state
    client.close()
    wait_until(lambda: rig.sim.state()["power"] == chip_state, "the chip to sleep again")


@pytest.mark.parametrize("board", [FT800, BT817], ids=str)
def test_a_clip_longer_than_the_ring_is_played_exactly_once(listen, board):
    rig, clip = listen(board), never_silent(60001, 1)
    send_samples(client := rig.client(), clip.tobytes())
    assert samples_ending(client) == "finished"
    assert numpy.array_equal(rig.heard(), clip.astype(int) * 256)
    assert rig.sim.register("PLAYBACK_PLAY") == 0


def test_a_stream_does_not_run_dry_while_large_pictures_upload(listen):
    rig, samples = listen(FT813, {"pixels.lossy": "no"}, ["--bus-clock", 10e6]), never_silent(2 * WAV_RATE, 1)
    canvas, speaker = Canvas(desktop := rig.client(), 800, 480), rig.client()
    canvas.commit(static(800, 480, 0))
    for number, part in enumerate(numpy.split(samples, 4)):
        send_samples(speaker, part.tobytes(), [FIRST, 0, 0, LAST][number])
        canvas.commit(static(800, 480, number + 1))
    assert samples_ending(speaker) == "finished" and desktop.wait_shown()
    assert numpy.array_equal(rig.heard(), samples.astype(int) * 256)


def test_a_starved_stream_is_silent_and_goes_on(listen):
    rig, parts = listen(), [never_silent(3000, seed) for seed in range(2)]
    client = rig.client()
    send_samples(client, parts[0].tobytes(), FIRST)
    wait_until(lambda: rig.sim.state()["samples_played"] > 30000, "the ring to go round")
    assert send_samples(client, parts[1].tobytes(), LAST) == (1, 3000)
    assert samples_ending(client) == "finished"
    assert numpy.array_equal((heard := rig.heard())[heard != 0], numpy.concatenate(parts).astype(int) * 256)


def test_adpcm_sounds_as_libsndfile_decodes_it(listen, directory):
    soundfile.write(file := directory / "ima.wav", numpy.r_[0, tone(700, 0.08, WAV_RATE)], WAV_RATE, "IMA_ADPCM")
    # One block, after its header of a first sample and step, both zero.
    data = file.read_bytes()
    block = data[data.index(b"data") + 8:][:struct.unpack_from("<H", data, 32)[0]]
    assert block[:4] == bytes(4)
    rig, expected = listen(), numpy.trim_zeros(soundfile.read(file, dtype="int16")[0][1:2 * len(block) - 7])
    client = rig.client()
    send_samples(client, block[4:501], FIRST, ADPCM)
    send_samples(client, block[501:], LAST)
    assert samples_ending(client) == "finished"
    heard = rig.heard()
    assert numpy.allclose(heard[heard != 0][-500:], expected[numpy.abs(expected) > 3][-500:], rtol=0.04, atol=8)


def test_the_newest_samples_win_and_a_loop_stops_with_its_client(listen):
    rig = listen()
    first, second = rig.client(), rig.client()
    send_samples(first, bytes(100), FIRST)
    send_samples(second, bytes([1, 2, 3]), FIRST | LAST | LOOP)
    assert samples_ending(first) == "interrupted" and send_samples(first, bytes(100), 0)[0] == 0
    wait_until(lambda: len(rig.heard()) > 30000, "the loop")
    second.close()
    wait_until(lambda: rig.sim.register("PLAYBACK_PLAY") == 0, "silence")
    heard = rig.heard()
    assert numpy.array_equal(heard, numpy.resize([256, 512, 768], len(heard)))


@pytest.mark.parametrize("upset", ["fault", "brownout"])
def test_sound_goes_on_after_a_reset(listen, upset):
    rig, clip = listen(), never_silent(2 * WAV_RATE, 1)
    client = rig.client()
    play_effect(client, "sine", volume=20)
    send_samples(client, clip.tobytes())
    wait_until(lambda: rig.sim.state()["samples_played"] > 5000, "the clip to start")
    rig.sim.inject(upset)
    client.show(client.frame())
    assert samples_ending(client) == "finished"
    assert numpy.array_equal(rig.heard()[-20000:], clip[-20000:].astype(int) * 256)
    assert [rig.sim.register(name) for name in ("SOUND", "PLAY", "VOL_SOUND")] == [2, 1, 51]


def test_a_layer_that_needs_the_rings_room_gets_it_and_both_go_on(listen):
    rig = listen(FT800)
    speaker, client = rig.client(), rig.client()
    send_samples(speaker, bytes([1, 2, 3]), FIRST | LAST | LOOP, rate=16000)
    wait_until(lambda: rig.sim.register("PLAYBACK_LENGTH") == 8000, "the ring")
    assert Canvas(client, 480, 272).show(static(480, 272, 1))
    wait_until(lambda: (rig.sim.register("PLAYBACK_LENGTH"), rig.sim.register("PLAYBACK_PLAY")) == (1024, 1),
               "a small ring")
    speaker.close()
    assert client.show(noise_frame(client, 480, 272, 1)[0].fill(GREEN))


@pytest.mark.parametrize("request_, cause", [
    (lambda client: play_effect(client, "kazoo\n"), 'no effect "kazoo[?]"'),
    (lambda client: play_effect(client, "piano", note=109), "notes go from 21 to 108"),
    (lambda client: play_effect(client, "sine", volume=101), "volume goes from 0 to 100"),
    (lambda client: play_effect(client, "sine", duration_ms=60001), "at most 60000 ms"),
    (lambda client: send_samples(client, bytes(8), rate=48001), "8000 to 48000 samples a second"),
    (lambda client: send_samples(client, bytes(8), format=3), "sample format 3"),
    (lambda client: send_samples(client, bytes(8), FIRST | LOOP), "only a clip"),
    (lambda client: send_samples(client, bytes(8), 8), "sample flags 0x8"),
])
def test_a_bad_request_interrupts_nothing(rig, request_, cause):
    player = rig.client()
    play_effect(player, "sine")
    send_samples(player, b"", FIRST, ULAW)
    with pytest.raises(Refused, match=cause):
        request_(rig.client())
    assert send_samples(player, b"", 0)[0] == 1 and not player.events


@pytest.mark.parametrize("name, rate, channels, subtype", [
    ("a.wav", 44100, 2, "PCM_16"), ("a.flac", 96000, 6, "PCM_24"), ("a.ogg", 22050, 1, "VORBIS"),
    ("a.aiff", 4000, 1, "PCM_S8"),
    ("b.wav", 8000, 1, "PCM_U8"), ("c.wav", 16000, 2, "IMA_ADPCM")])
def test_evectl_plays_any_file_at_its_pitch_and_length(listen, name, rate, channels, subtype):
    rig = listen()
    soundfile.write(file := rig.directory / name, numpy.tile(tone(600, 0.5, rate), (channels, 1)).T, rate, subtype)
    assert rig.evectl("sound", file).returncode == 0
    heard = rig.heard()
    assert pitch(heard) == pytest.approx(600, abs=4) and len(heard) == pytest.approx(WAV_RATE / 2, rel=0.05)
    assert numpy.percentile(heard, 98) == pytest.approx(16384, rel=0.1)


@pytest.mark.parametrize("name, parts, piped", [
    ("a.mp3", ["-q:a 4 -write_xing 0"], False), ("a.mp3", ["-ar 44100", "-ar 22050 -ac 2"], False),
    ("a.mp3", ["", ""], True), ("a.ogg", ["-ar 44100", "-ar 16000 -ac 2"], False), ("a.ogg", ["", ""], True),
    ("a.opus", ["-fflags bitexact"] * 2, False), ("a.flac", ["", "-ar 8000"], False), ("a.flac", [""], True),
    ("a.wav", ["", "-ar 8000"], False), ("a.wav", ["", "-ar 8000"], True), ("a.m4a", ["-ac 2"], False),
    ("a.m4a", [""], True), ("a.aac", ["", ""], False), ("a.webm", [""], True)], ids=str)
def test_no_sound_is_cut_short(listen, name, parts, piped):
    rig, joined = listen(), b""
    for options in parts:
        subprocess.run(["ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i", f"sine=600:d={0.8 / len(parts)}",
                        *options.split(), file := rig.directory / name], check=True, stdin=subprocess.DEVNULL)
        joined += file.read_bytes()
    file.write_bytes(joined)
    subprocess.run([EVECTL, "sound", "-" if piped else file], env=rig.env, input=joined, check=True, timeout=60)
    heard = rig.heard()
    assert pitch(heard) == pytest.approx(600, abs=4)
    # A sine is above a quarter of its height for 84 % of the time.
    assert (numpy.abs(heard) > numpy.percentile(heard, 98) / 4).sum() == pytest.approx(0.67 * WAV_RATE, rel=0.06)


def test_a_sound_that_needs_ffmpeg_names_it(rig):
    (file := rig.directory / "a.m4a").write_bytes(b"\0\0\0\x1cftypM4A " + bytes(99))
    assert "M4A takes the package ffmpeg" in rig.run("env", f"PATH={rig.directory}", EVECTL, "sound", file).stderr


def test_evectl_plays_raw_samples_from_a_pipe_as_fast_as_i2c_carries(listen):
    rig = listen(FT800_I2C)
    stereo = (tone(500, 0.5, 44100) * 32767).astype("<i2").repeat(2)
    subprocess.run([EVECTL, "sound", "-", "--format", "S16LE", "--rate", "44100", "--channels", "2"], env=rig.env,
                   input=stereo.tobytes(), check=True, timeout=60)
    assert pitch(rig.heard()) == pytest.approx(500, abs=4) and rig.sim.register("PLAYBACK_FREQ") == 8000


@pytest.mark.parametrize("content, cause",
                         [(None, "No such file"), (b"words", "no sound that FFmpeg reads"), (b"", "no samples")])
def test_evectl_explains_a_bad_sound_file(rig, content, cause):
    file = rig.directory / "bad.wav"
    content is None or file.write_bytes(content)
    result = rig.evectl("sound", file)
    assert result.returncode == 1 and cause in result.stderr and rig.sim.state()["samples_played"] == 0
