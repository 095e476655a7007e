"""evectl video, and the same from a program."""
import shlex
import subprocess

import numpy
import pytest
from PIL import Image

from support.paths import EMULATED
from support.pixels import psnr
from support.python_package import eved
from support.rig import BT815, EVECTL, FT800, FT813, RED
from support.sound import WAV_RATE, pitch, recorded
from support.video import RATE, make_video
from support.waiting import wait_until


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_the_chip_decodes_the_frames(start_on_both, directory, board):
    rig, (file, picture) = start_on_both(board), make_video(directory, 1, sound=None)
    player = rig.spawn(EVECTL, "video", file, "--loop", "--rect", "320x240+100+20")
    assert player.stdout.readline() == "shown\n"
    wait_until(lambda: psnr(rig.pixels()[20:260, 100:420], picture) > 30, "the picture")
    assert rig.status()["counters"]["bus_bytes"] < 320 * 240


@pytest.mark.parametrize("sound", ["pcm_s16le", "pcm_mulaw", "adpcm_ima_wav", "libmp3lame"])
def test_the_sound_is_played_whole(start, directory, sound):
    rig, (file, _) = start(sim_arguments=["--wav", directory / "out.wav"]), make_video(directory, 20, sound=sound)
    result = rig.evectl("video", file)
    assert result.returncode == 0 and result.stdout.startswith("shown\n")
    heard = recorded(directory / "out.wav")
    assert pitch(heard) == pytest.approx(800, abs=4) and len(heard) == pytest.approx(0.8 * WAV_RATE, rel=0.15)


def test_a_slow_chip_drops_frames_to_stay_with_the_sound_under_an_alert(start, directory):
    rig, (file, _) = start(sim_arguments=["--image-rate", 0.4e6]), make_video(directory, 60)
    alert = rig.client(rect=(100, 100, 50, 50), z=5)
    player = rig.spawn(EVECTL, "video", file, "--rect", "320x240")
    player.stdout.readline()
    assert alert.show(alert.frame().fill(RED)) and rig.pixel(120, 120) == RED
    lags = []
    while rig.sim.state()["samples_played"] < 22050 * 2:
        lags.append(rig.sim.state()["samples_played"] / 22050 - rig.pixel(8, 8)[1] / 4 / RATE)
    # Each frame takes 0.19 s, so a player that dropped none would be over a second behind.
    assert abs(numpy.median(lags[len(lags) // 2:])) < (0.7 if EMULATED else 0.4)
    assert int(player.stdout.readline().split()[2]) > 15 and player.wait() == 0


def test_a_video_is_scaled_to_its_layer(rig):
    file, picture = make_video(rig.directory, 1, sound=None)
    rig.spawn(EVECTL, "video", file, "--loop", "--fit", "contain").stdout.readline()
    assert psnr(rig.pixels()[2:-2, 82:718],
                numpy.asarray(Image.fromarray(picture).resize((640, 480), Image.BILINEAR))[2:-2, 2:-2]) > 27
    assert not rig.pixels()[:, :80].any()


@pytest.mark.parametrize("arguments, cause", [
    (dict(name="it's $(x).mp4", video=("-c:v", "mpeg4"), sound="aac"), "is no AVI file"),
    (dict(video=("-c:v", "mpeg4")), "is not motion JPEG"),
    (dict(size=(1280, 720)), "1280x720, too large for the FT813"),
    (dict(sound="ac3"), "its sound in a format")])
def test_any_other_file_gets_an_ffmpeg_line_that_works(rig, arguments, cause):
    file, _ = make_video(rig.directory, 3, **arguments)
    result = rig.evectl("video", file)
    assert result.returncode == 1 and cause in result.stderr and result.stdout == ""
    line = result.stderr.split("This converts it: ")[1]
    rig.run("sh", "-c", line, stdin=subprocess.DEVNULL).check_returncode()
    assert rig.evectl("video", shlex.split(line)[-1]).returncode == 0


def test_a_file_that_is_cut_short_shows_nothing(rig):
    file, _ = make_video(rig.directory, 5)
    file.write_bytes(file.read_bytes()[:-5000])
    result = rig.evectl("video", file)
    assert result.returncode == 1 and "cut short" in result.stderr and result.stdout == ""


def test_a_program_plays_files_and_can_stop_them(start, directory):
    rig, (file, picture) = start(sim_arguments=["--wav", directory / "out.wav"]), make_video(directory, 5)
    with eved.Layer("player", rig.socket) as layer:
        assert eved.play_video_file(layer, file, 320, 240, volume=0)
        wait_until(lambda: psnr(rig.pixels()[:240, :320], picture) > 30, "the last frame")
        assert rig.sim.state()["samples_played"] == 0
        frames = rig.status()["counters"]["frames"]
        assert eved.play_video_file(layer, file, 320, 240, volume=0, loop=True,
                                    keep_going=lambda: rig.status()["counters"]["frames"] < 3 * frames)
        assert rig.status()["counters"]["frames"] >= 3 * frames
        with pytest.raises(ZeroDivisionError):
            eved.play_sound_file(layer, directory / "track.wav", loop=True,
                                 keep_going=lambda: 1 / (rig.sim.state()["samples_played"] < 22050))
        assert next(event for event in layer
                    if event.type == eved.EventType.SAMPLES_ENDED).ending == eved.Ending.STOPPED
        with pytest.raises(eved.Error, match="is no AVI file. This converts it: ffmpeg"):
            eved.play_video_file(layer, directory / "track.wav", 320, 240)
    assert pitch(recorded(directory / "out.wav")) == pytest.approx(800, abs=4)
