"""evectl video, and the same from a program."""
import struct
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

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
    # On a fast bus, plain pixels can be quicker than the chip's decoder.
    rig, (file, picture) = start_on_both(board, {"bus.speed_hz": "1MHz"}), make_video(directory, 1, sound=None)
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
    rig = start(FT813, {"bus.speed_hz": "4MHz"}, ["--pace", "--image-rate", 0.4e6, "--inflate-rate", 0.5e6])
    file, _ = make_video(directory, 60)
    alert = rig.client(rect=(100, 100, 50, 50), z=5)
    player = rig.spawn(EVECTL, "video", file, "--rect", "320x240")
    player.stdout.readline()
    assert alert.show(alert.frame().fill(RED)) and rig.pixel(120, 120) == RED
    lags = []
    # Only now and then, since drawing the picture for the test keeps an emulated evesim from the bus.
    for quarter in range(1, 9):
        wait_until(lambda: rig.sim.state()["samples_played"] >= 22050 * quarter / 4, "the sound to go on")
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


def ffmpeg(words, file):
    subprocess.run(["ffmpeg", "-v", "error", "-y", *words.split(), file], check=True, stdin=subprocess.DEVNULL)
    return file


def white_box(rig):
    pixels = wait_until(lambda: rig.sim.frame() and rig.pixels().any() and [rig.pixels()], "a frame")[0]
    return Image.fromarray((pixels > 245).all(axis=2)).getbbox()


@pytest.mark.parametrize("board, name, words, box", [
    (FT813, "it's a:$(x).mp4", "720x576 -vf setdar=16/9", (0, 15, 800, 465)),
    (FT813, "wide.avi", "240x240 -vf setdar=2 -c:v mjpeg", (160, 120, 640, 360)),
    (FT813, "limited.avi", "320x240 -c:v mjpeg -pix_fmt yuv420p -strict -1", (240, 120, 560, 360)),
    (FT813, "large.avi", "1280x720 -c:v mjpeg", (0, 15, 800, 465)),
    (FT813, "odd.webm", "320x240 -vf scale=321:241,setsar=1 -deadline realtime", (239, 119, 560, 360)),
    (FT800, "full.mkv", "960x544", (0, 0, 480, 272))], ids=range(6))
def test_any_video_has_its_shape_and_a_full_white(start, board, name, words, box):
    rig = start(board)
    file = ffmpeg("-f lavfi -i color=white:d=0.2:s=" + words, rig.directory / name)
    assert rig.spawn(EVECTL, "--session", "video", file, "--loop").stdout.readline() == "shown\n"
    assert white_box(rig) == pytest.approx(box, abs=3)


def test_a_phone_s_video_is_upright_and_keeps_its_colours(rig):
    flat = ffmpeg("-f lavfi -i color=0x14b43c:d=0.2:s=320x240 -vf drawbox=w=100:c=white:t=fill,"
                  "colormatrix=bt601:bt709 -pix_fmt yuv420p -colorspace bt709", rig.directory / "flat.mp4")
    # The track's matrix, for a quarter turn clockwise.
    one = 0x10000
    unit, turned = (struct.pack(">5i", *row) for row in [(one, 0, 0, 0, one), (0, one, 0, -one, 0)])
    head, mark, rest = flat.read_bytes().rpartition(b"tkhd")
    flat.write_bytes(head + mark + rest.replace(unit, turned, 1))
    rig.spawn(EVECTL, "--session", "video", flat, "--loop").stdout.readline()
    assert white_box(rig) == pytest.approx((280, 80, 520, 180), abs=2)
    assert rig.pixel(400, 300) == pytest.approx((20, 180, 60), abs=9)


@pytest.mark.parametrize("transfer, name", [("arib-std-b67", "hlg.mov"), ("smpte2084", "pq.mkv")])
def test_an_hdr_clip_has_its_tones_mapped(rig, transfer, name):
    colours = [(255, 255, 255), (40, 170, 70), (128, 128, 128), (224, 172, 140)]
    Image.fromarray(numpy.uint8([colours])).resize((320, 64), Image.NEAREST).save(rig.directory / "a.png")
    file = ffmpeg(f"-i {rig.directory}/a.png -vf format=gbrp,zscale=tin=iec61966-2-1:pin=bt709:rin=full:t={transfer}:"
                  "p=bt2020:m=bt2020nc:r=tv:npl=203,format=yuv420p10le -color_primaries bt2020 -colorspace bt2020nc "
                  f"-color_trc {transfer} -c:v libx265 -x265-params log-level=none", rig.directory / name)
    assert rig.spawn(EVECTL, "--session", "video", file, "--loop").stdout.readline() == "shown\n"
    # White gives up a little, for what is brighter still.
    assert numpy.abs(rig.pixels()[240, 280:560:80].astype(int) - colours).max() < 22


@pytest.mark.parametrize("way", ["file", "pipe", "url"])
def test_an_mp4_plays_whole_with_its_sound(start, directory, way):
    rig = start(sim_arguments=["--wav", directory / "out.wav"])
    file, picture = make_video(directory, 25, name="a.mp4", sound="aac", video=(
        "-c:v", "mpeg4", "-q:v", "2", *(["-movflags", "faststart"] if way == "url" else [])))
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=directory)) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        source = {"file": file, "pipe": "-", "url": f"http://127.0.0.1:{server.server_port}/a.mp4"}[way]
        result = subprocess.run([EVECTL, "--session", "video", source], env={**rig.env, "no_proxy": "*"},
                                input=file.read_bytes(), capture_output=True, timeout=60)
        server.shutdown()
    assert (result.returncode, result.stderr) == (0, b"") and b"shown\n25 frames" in result.stdout
    heard = recorded(directory / "out.wav")
    assert pitch(heard) == pytest.approx(800, abs=4)
    assert numpy.count_nonzero(heard) == pytest.approx(WAV_RATE, rel=0.15)


def test_sound_and_picture_of_different_lengths(rig):
    for picture, sound in [(0.8, 0.1), (0.1, 0.8)]:
        file = ffmpeg(f"-f lavfi -i testsrc=d={picture}:r=10 -f lavfi -i sine=d={sound}", rig.directory / "a.mp4")
        before = rig.sim.state()["samples_played"]
        assert f"{round(10 * picture)} frames" in rig.evectl("video", file).stdout
        assert rig.sim.state()["samples_played"] - before > 0.9 * sound * 32000


def test_a_video_keeps_the_display_awake_unless_told_not_to(rig):
    file, _ = make_video(rig.directory, 2, sound=None)
    rig.spawn(EVECTL, "--session", "video", file, "--loop", "--allow-idle").stdout.readline()
    player = rig.spawn(EVECTL, "--session", "video", file, "--loop")
    for _ in range(2):
        assert [each["why"] for each in wait_until(lambda: rig.status()["inhibitors"], "it")] == ["playing a video"]
        rig.stop_eved()
        rig.start()
    player.terminate()
    wait_until(lambda: player.poll() is not None and not rig.status()["inhibitors"], "its end")


def test_without_ffmpeg_and_with_bad_files(rig):
    avi, _ = make_video(rig.directory, 2)
    mp4 = ffmpeg("-f lavfi -i testsrc=d=0.4 -movflags faststart", rig.directory / "a.mp4")
    bare = [["env", f"PATH={rig.directory}", EVECTL, "--session", "video", file] for file in (avi, mp4)]
    assert rig.run(*bare[0]).returncode == 0
    assert "MP4 or M4A takes the package ffmpeg" in rig.run(*bare[1]).stderr
    mp4.write_bytes(mp4.read_bytes()[:-200])
    for file, cause in [(mp4, "cut short"), (rig.directory / "track.wav", "gives no video"), ("a.mov", "No such file")]:
        result = rig.evectl("video", file)
        assert result.returncode == 1 and cause in result.stderr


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
        with pytest.raises(eved.Error, match="gives no video that FFmpeg reads"):
            eved.play_video_file(layer, directory / "track.wav", 320, 240)
    assert pitch(recorded(directory / "out.wav")) == pytest.approx(800, abs=4)
