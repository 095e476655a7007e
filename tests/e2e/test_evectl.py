import numpy
import pytest
from PIL import Image

from support.rig import BLACK, EVECTL, GREEN, RED, assert_same_picture, picture

TWO_FRAMES = """# red, then green
ffffff00
02ff0000 26000007 00000000
ffffff01
ffffff00
0200ff00 26000007  # CLEAR
ffffff1a 0 4 12345678
ffffff19 0 a5a5a5a5
00000000
ffffff01
"""


def fifo(rig, content=TWO_FRAMES):
    path = rig.directory / "scene.fifo"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_play_holds_its_last_frame_until_killed_and_across_a_restart(rig):
    player = rig.spawn(EVECTL, "play", fifo(rig), "--rect", "30x20+10-5", "--z", "3", "--hold")
    for _ in range(2):
        assert player.stdout.readline() == "shown\n"
        assert_same_picture(rig.pixels(), picture((800, 480), (10, -5, 30, 20, GREEN)))
        assert "3  30x20+10-5" in rig.evectl("status").stdout
        rig.stop_eved()
        rig.start()
    assert player.stdout.readline() == "shown\n"
    player.kill()
    rig.wait_for_pixel(10, 0, BLACK)


def test_play_shows_each_frame_and_prints_results(rig):
    swaps = rig.sim.state()["swaps"]
    result = rig.evectl("play", "--results", fifo(rig, TWO_FRAMES.upper().replace("\n", "\r\n").encode("utf-16")))
    assert (result.returncode, result.stdout) == (0, "result 14 12345678\nshown\n")
    assert rig.sim.state()["swaps"] - swaps >= 2


def test_play_says_what_is_wrong(rig):
    for content, arguments, message in [
        (TWO_FRAMES.replace("ffffff1a 0", "ffffff1a 3020d4"), [], "scene.fifo:7: CMD_MEMWRITE at offset 12"),
        ("ffffff00\nCMD_SWAP\n", [], 'scene.fifo:2: "CMD_SWAP" is not a 32-bit word'),
        ("ffffff00\n", [], "no CMD_SWAP"),
        (TWO_FRAMES, ["--rect", "800*40"], "is not WxH+X+Y"),
        (TWO_FRAMES, ["--rect", "0x40+0+0"], "sizes go from 1"),
    ]:
        result = rig.evectl("play", fifo(rig, content), *arguments)
        assert (result.returncode, result.stdout) == (1, "")
        assert message in result.stderr


def test_play_does_not_claim_a_frame_on_a_dark_screen(rig):
    rig.set_power("sleep")
    result = rig.evectl("play", fifo(rig))
    assert (result.returncode, result.stdout) == (0, "")
    assert "the display is not on" in result.stderr


def test_screenshot_is_the_screen(each_rig):
    rig = each_rig
    client = rig.client(rect=(5, 6, 200, 100))
    client.show(client.frame().fill((1, 2, 3)).CMD_BUTTON(10, 10, 100, 40, 28, 0, "Shot").box(0, 0, 3, 3, RED))
    path = rig.directory / "shot.png"
    assert rig.evectl("screenshot", path).returncode == 0
    assert_same_picture(numpy.asarray(Image.open(path)), rig.pixels())
    assert rig.sim.state()["backlight"] == 1
    assert client.show(client.frame())

    assert "cannot write" in rig.evectl("screenshot", rig.directory / "no" / "shot.png").stderr
    rig.set_power("off")
    assert "turn it on first" in rig.evectl("screenshot", path).stderr


def test_backlight_and_power(rig):
    assert rig.evectl("backlight", "40%").returncode == 0
    assert rig.run(EVECTL, "backlight", "--session").stdout == "40\n"
    assert rig.evectl("power", "Standby").returncode == 0
    assert (rig.evectl("power").stdout, rig.sim.state()["power"]) == ("standby\n", "standby")
    for arguments, message in [(["backlight", "dim"], "from 0 to 100"), (["backlight", "101"], "from 0 to 100"),
                               (["power", "nap"], "on, blank, standby, sleep, off")]:
        result = rig.evectl(*arguments)
        assert result.returncode == 1 and message in result.stderr
    assert (rig.status()["power"], rig.status()["brightness"]) == ("standby", 40)


@pytest.mark.parametrize("command", ["status", "backlight"])
def test_without_a_daemon(host, command):
    result = host.evectl(command)
    assert result.returncode == 1 and "start eved" in result.stderr


@pytest.mark.parametrize("words, cause", [
    ([], "Subcommands:"), (["statu"], '"statu" is no command'), (["flash", "wipe"], '"wipe" is no command'),
    (["screenshot"], "FILE is required"), (["show", "--fit", "snug", "a.png"], "snug"),
])
def test_a_bad_command_line_has_status_2(host, words, cause):
    result = host.evectl(*words)
    assert (result.returncode, result.stdout) == (2, "") and cause in result.stderr


def test_the_benchmark_ends_and_finds_its_pictures_exact(rig):
    result = rig.evectl("bench", "label", "motion")
    assert result.returncode == 0 and "exact in" in result.stdout and "never exact" not in result.stdout
    assert "label changes" in result.stdout
