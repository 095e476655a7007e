"""Pixel layers: what reaches the panel."""
import os
import random
import socket
import struct
from itertools import islice

import numpy
import pytest
from PIL import Image

from support.pixels import (Canvas, assert_exact, every_frame, is_exact, landscape, memfd, psnr, random_edit, static,
                            text_page, wait_until_exact, zooming)
from support.rig import BLUE, BT815, BT817, FT800, FT813, GREEN, RED, assert_same_picture
from support.scenes import noise_frame
from support.waiting import wait_until
from support.wire import COMMIT, PIXELS, Refused

LOSSLESS = {"pixels.lossy": "no"}
SLOW_CHIP = ["--copy-rate", 40e6, "--inflate-rate", 8e6, "--image-rate", 6e6]


def assert_shows(rig, picture, x=0, y=0):
    height, width = picture.shape[:2]
    assert_exact(rig.pixels()[y:y + height, x:x + width], picture)


@pytest.mark.parametrize("format", ["rgb565", "xrgb8888"])
def test_a_picture_of_odd_size_and_stride_lands_in_its_layer(each_rig, format):
    client = each_rig.client(rect=(31, 17, 101, 60))
    picture = text_page(123, 45, 1)
    picture[20:30] = static(123, 10, 2)
    assert Canvas(client, 123, 45, format, padding=6).show(picture)
    expected = numpy.zeros_like(each_rig.pixels())
    expected[17:62, 31:132] = picture[:, :101]
    assert_shows(each_rig, expected)


def edit_at_random(rig, seed, steps, size=None):
    generator, client = random.Random(seed), rig.client()
    size = size or (client.display.width, client.display.height)
    canvas, picture = Canvas(client, *size), text_page(*size, seed)
    canvas.show(picture)
    for _ in range(steps):
        for _ in range(generator.choice([1, 1, 3])):
            damage = [random_edit(generator, picture) for _ in range(generator.choice([1, 1, 5]))]
            canvas.commit(picture, *generator.choice([damage, []]))
        assert client.wait_shown()
        yield picture


@pytest.mark.parametrize("board, size, arguments", [
    (FT800, None, []), (FT813, None, []), (BT817, None, SLOW_CHIP), (FT813, (333, 201), SLOW_CHIP)], ids=str)
def test_any_edits_give_the_exact_picture(start, board, size, arguments):
    rig = start(board, LOSSLESS, arguments)
    for picture in edit_at_random(rig, 1, 30, size):
        assert_shows(rig, picture)


def test_a_frame_is_not_called_shown_when_the_chip_has_only_just_run_its_list(start):
    """On a slow bus, a slow chip often finishes between two readings of its FIFO's pointer."""
    rig = start(FT813, {**LOSSLESS, "bus.speed_hz": "250kHz"}, ["--pace", "--inflate-rate", 2e5, "--refresh", 20])
    client = rig.client(rect=(0, 0, 64, 32))
    for number in range(1, 41):
        texture = bytes([4 * number, 0] * (32 * 32 + 20 * number))
        frame = client.frame().CMD_MEMWRITE(0, texture).BITMAP_SOURCE(0).BITMAP_LAYOUT("L8", 64, 32 + number // 2)
        swaps = rig.sim.state()["swaps"]
        assert client.show(frame.BITMAP_SIZE(0, 0, 0, 64, 32).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))
        assert rig.sim.state()["swaps"] > swaps and rig.pixel(0, 0) == (4 * number,) * 3


@pytest.mark.parametrize("seed, arguments", [(2, []), (9, ["--pace", "--speeds", "fast"])], ids=["unpaced", "paced"])
def test_any_edits_end_exact_with_loss_allowed(start, seed, arguments):
    rig = start(sim_arguments=arguments)
    for step, picture in enumerate(edit_at_random(rig, seed, 40)):
        if step % 10 == 9:
            wait_until_exact(rig, picture)


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_fills_copies_and_zlib_streams_suit_the_firmware(start_on_both, board):
    rig = start_on_both(board, LOSSLESS)
    for picture in edit_at_random(rig, 3, 12):
        wait_until_exact(rig, picture)


@pytest.mark.parametrize("board", [FT813, BT815], ids=str)
@pytest.mark.parametrize("window", [(0, 0, 800, 480), (102, 35, 570, 401), (51, 10, 301, 199)], ids=str)
def test_a_video_is_near_while_it_plays_and_ends_exact(start_on_both, board, window):
    rig = start_on_both(board)
    x, y, width, height = window
    canvas, picture, film = Canvas(rig.client(), 800, 480), text_page(800, 480, 1), zooming(width, height)

    def blurred_frame():
        for frame in list(islice(film, 4)):
            picture[y:y + height, x:x + width] = frame
            canvas.show(picture)
        seen = rig.pixels()
        return not is_exact(seen, picture) and (seen,)

    seen, = wait_until(blurred_frame, "a lossy frame")
    assert psnr(seen[y:y + height, x:x + width], picture[y:y + height, x:x + width]) >= 32
    assert_exact(seen[:, :max(x - 2, 0)], picture[:, :max(x - 2, 0)])
    wait_until_exact(rig, picture)


def test_a_still_part_sharpens_while_another_never_rests(rig):
    canvas, film = Canvas(rig.client(), 800, 480), zooming(800, 480)
    for picture in list(islice(film, 6)):
        canvas.show(picture)

    def tick():
        picture[:8, :8] = 255 - picture[:8, :8]
        for _ in range(50):
            canvas.commit(picture, (0, 0, 8, 8))
        return is_exact(rig.pixels()[8:], picture[8:])

    wait_until(tick, "the exact pixels")


def test_lossy_frames_can_be_turned_off(start):
    rig = start(settings=LOSSLESS)
    canvas, film = Canvas(rig.client(), 800, 480), zooming(800, 480)
    for picture in list(islice(film, 5)):
        canvas.show(picture)
        assert_shows(rig, picture)


@pytest.mark.parametrize("changes", [
    [(10, 0, 60, 480)], [(37 * n % 780, 29 * n % 460, 20, 20) for n in range(12)], [(100, 100, 400, 300)]],
    ids=["sidebar", "scattered", "most of the room"])
def test_nothing_tears_while_the_changed_part_has_room(start, changes):
    rig = start(settings=LOSSLESS, sim_arguments=["--bus-clock", 20e6])
    canvas, before = Canvas(rig.client(), 800, 480), text_page(800, 480, 1)
    canvas.show(before)
    for seed in range(3):
        after = before.copy()
        for x, y, width, height in changes:
            after[y:y + height, x:x + width] = static(width, height, seed)
        with every_frame(rig) as frames:
            canvas.show(after)
        assert len(frames) == 2 and is_exact(frames[0], before) and is_exact(frames[1], after)
        before = after


def test_slow_frames_are_skipped(start):
    rig = start(settings=LOSSLESS, sim_arguments=["--bus-clock", 8e6])
    canvas = Canvas(client := rig.client(), 800, 480)
    pictures = [static(800, 480, seed) for seed in range(2)]
    for turn in range(40):
        canvas.commit(pictures[turn % 2])
    client.wait_shown()
    assert_shows(rig, pictures[1])
    assert rig.sim.counters()["bytes"] < 10 * 768000


def test_only_the_damage_is_read_and_an_unchanged_commit_is_still_shown(rig):
    canvas, picture = Canvas(rig.client(), 200, 100), text_page(200, 100, 1)
    canvas.show(picture)
    assert canvas.show(picture)
    canvas.show(static(200, 100, 2), (-5, -5, 25, 15), (2 ** 31 - 1, 0, 2 ** 31 - 1, 50), (50, 50, -9, 9))
    picture[:10, :20] = static(200, 100, 2)[:10, :20]
    assert_shows(rig, picture)


@pytest.mark.parametrize("board", [FT800, BT815], ids=str)
def test_alpha_blends_once_over_commands_and_under_them(start_on_both, board):
    rig = start_on_both(board)
    below, above = rig.client(), rig.client(rect=(90, 0, 10, 10), z=2)
    below.show(below.frame().fill(BLUE))
    above.show(above.frame().fill(GREEN))
    canvas, picture = Canvas(rig.client(z=1), 200, 200, "argb8888"), numpy.zeros((200, 200, 4), numpy.uint8)
    picture[:, :100] = (255, 0, 0, 136)
    canvas.show(picture)
    picture[50:60, 50:60] = (0, 255, 0, 68)
    picture[70:80, 50:60] = 0
    canvas.show(picture)
    expected = {(5, 5): (136, 0, 119), (55, 55): (0, 68, 187), (55, 75): BLUE, (150, 5): BLUE, (95, 5): GREEN}
    wait_until(lambda: all(numpy.allclose(rig.pixel(*at), color, atol=2) for at, color in expected.items()),
               "the blend")


def test_a_layer_changes_between_pixels_and_commands_and_moves(rig):
    client = rig.client(rect=(0, 0, 100, 100))
    canvas, picture = Canvas(client, 100, 100), static(100, 100, 1)
    for _ in range(2):
        client.show(client.frame().fill(RED))
        assert rig.pixel(50, 50) == RED
        canvas.show(picture)
        assert_shows(rig, picture)
    client.configure(rect=(-20, 430, 100, 100)).wait_shown()
    assert_shows(rig, picture[:50, 20:], 0, 430)
    Canvas(client, 60, 30, "rgb565").show(picture[:30, :60])
    assert_shows(rig, picture[:30, 20:60], 0, 430)
    rig.sim.touch(10, 440)
    assert client.next_touch("down")[2:5] == (30, 10, 0)


def test_a_bitmap_gets_the_room_that_patches_held_without_a_blank_screen(start):
    rig = start(settings=LOSSLESS)
    canvas, picture = Canvas(desktop := rig.client(), 800, 480), text_page(800, 480, 1)
    canvas.show(picture)
    alert = rig.client(rect=(0, 0, 500, 400), z=1)
    frame, pixels = noise_frame(alert, 500, 400, 1)
    for seed in range(8):
        picture[100:400, 500:800] = text_page(300, 300, seed)
        canvas.commit(picture)
        if seed == 3:
            alert.submit(frame.end())
        desktop.wait_shown()
        assert_shows(rig, picture[:, 500:], 500)
    alert.wait_shown()
    assert_same_picture(rig.pixels()[:400, :500], pixels)


@pytest.mark.parametrize("upset", ["fault", "brownout"])
def test_the_picture_comes_back_after_a_reset(rig, upset):
    canvas, picture = Canvas(rig.client(), 800, 480), text_page(800, 480, 1)
    canvas.show(picture)
    rig.sim.inject(upset)
    picture[:30, :100] = RED
    canvas.show(picture)
    wait_until(lambda: rig.sim.frame(), "scan-out")
    wait_until_exact(rig, picture)


def test_a_chip_that_faults_on_every_zlib_stream_gets_plain_pixels(rig):
    rig.sim.inject("fault", word=0xffffff22, times=1000)
    assert Canvas(rig.client(), 800, 480).show(picture := text_page(800, 480, 1))
    assert_shows(rig, picture)


def layout(width=10, height=10, stride=40, format=2):
    return struct.pack("<4I", width, height, stride, format)


@pytest.mark.parametrize("request_, make_fd, cause", [
    (layout(), lambda: memfd(400, seals=0), "F_SEAL_SHRINK"),
    (layout(), lambda: os.open("/dev/zero", os.O_RDONLY), "F_SEAL_SHRINK"),
    (layout(), lambda: socket.socket(socket.AF_UNIX).detach(), "F_SEAL_SHRINK"),
    (layout(), None, "SCM_RIGHTS"),
    (layout(), lambda: memfd(399), "the memfd has 399 bytes"),
    (layout(stride=39), lambda: memfd(400), "stride of 39"),
    (layout(stride=2 ** 31), lambda: memfd(400), "stride of 2147483648"),
    (layout(width=2 ** 30), lambda: memfd(400), "sizes go from 1 to 2047"),
    (layout(height=0), lambda: memfd(400), "sizes go from 1 to 2047"),
    (layout(format=4), lambda: memfd(400), "pixel format 4"),
])
def test_a_bad_buffer_is_refused_and_the_old_one_stays(rig, request_, make_fd, cause):
    client = rig.client()
    canvas = Canvas(client, 20, 20)
    fds = [make_fd()] if make_fd else []
    with pytest.raises(Refused, match=cause):
        client.request(PIXELS, request_, fds)
    list(map(os.close, fds))
    assert canvas.show(static(20, 20, 1))
    assert_shows(rig, static(20, 20, 1))


def test_bad_commits_are_refused_and_stray_descriptors_are_closed(rig):
    client = rig.client()
    with pytest.raises(Refused, match="share a pixel buffer first"):
        client.request(COMMIT)
    Canvas(client, 20, 20)
    before, fd = len(os.listdir(f"/proc/{rig.eved.pid}/fd")), memfd(1)
    with pytest.raises(Refused, match="each rectangle takes 16"):
        client.request(COMMIT, bytes(17), [fd] * 200)
    os.close(fd)
    wait_until(lambda: len(os.listdir(f"/proc/{rig.eved.pid}/fd")) <= before, "the descriptors to be closed")


def test_a_memory_command_with_no_swap_leaves_the_pixels_up(rig):
    client, picture = rig.client(), static(100, 100, 1)
    client.show(client.frame().fill(RED).BITMAP_LAYOUT("L8", 8, 8).BITMAP_SIZE(0, 0, 0, 8, 8).BEGIN("BITMAPS")
                .VERTEX2II(0, 0, 0, 0))
    Canvas(client, 100, 100).show(picture)
    client.submit(client.batch().CMD_MEMSET(0, 7, 64))
    client.configure(z=1).wait_shown()
    assert_shows(rig, picture)


@pytest.mark.parametrize("board", [FT813, BT815], ids=str)
@pytest.mark.parametrize("motion", ["slide", "zoom", "dim"])
def test_pieces_that_are_filtered_or_tinted_look_as_the_encoder_thinks(start_on_both, board, motion):
    rig = start_on_both(board, {}, ["--speeds", "slow", "--pace"])
    scene, canvas = Image.fromarray(landscape(900, 540, 1)), Canvas(rig.client(), 800, 480)

    def picture_at(step):
        inset, left = (step * 0.4, 0) if motion == "zoom" else (0, step * 1.3 if motion == "slide" else 0)
        box = left + inset, 0.6 * inset, left + 800 - inset, 480 - 0.6 * inset
        return (numpy.asarray(scene.resize((800, 480), Image.BICUBIC, box))
                * (1 - step * 0.02 if motion == "dim" else 1)).astype(numpy.uint8)
    pictures = [picture_at(step) for step in range(12)]
    canvas.show(pictures[0])
    wait_until_exact(rig, pictures[0])
    for picture in pictures[1:]:
        canvas.show(picture)
    assert psnr(rig.pixels(), pictures[-1]) >= 30
    wait_until_exact(rig, pictures[-1])
