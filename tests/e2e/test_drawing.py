import struct

import numpy
import pytest

from support.rig import BLACK, BLUE, BT817, FT800, FT813, GREEN, RED, WHITE, Board, work_bytes
from support.rig import assert_same_picture, picture
from support.scenes import bitmap_frame, draw_everything, grey, noise
from support.waiting import wait_until
from support.wire import SCREENSHOT


def test_layers_compose_by_z_and_follow_their_settings(each_rig):
    rig = each_rig
    upper = rig.client(rect=(50, 40, 100, 80), z=5)
    lower = rig.client(rect=(10, 10, 100, 60))
    size = (upper.display.width, upper.display.height)
    assert upper.show(upper.frame().fill(RED).box(10, 20, 500, 10, GREEN))
    assert lower.show(lower.frame().fill(BLUE))
    below, above = [(10, 10, 100, 60, BLUE)], [(50, 40, 100, 80, RED), (60, 60, 90, 10, GREEN)]
    assert_same_picture(rig.pixels(), picture(size, *below, *above))

    lower.configure(z=6).wait_shown()
    assert_same_picture(rig.pixels(), picture(size, *above, *below))

    upper.configure(rect=(-20, -25, 100, 80)).wait_shown()
    above = [(-20, -25, 100, 80, RED), (-10, -5, 90, 10, GREEN)]
    assert_same_picture(rig.pixels(), picture(size, *above, *below))

    assert not lower.configure(visible=False).wait_shown()
    assert lower.next_visibility() == "hidden"
    rig.wait_for_pixel(100, 60, BLACK)
    assert lower.configure(visible=True).wait_shown()

    upper.close()
    rig.wait_for_pixel(0, 0, BLACK)
    assert_same_picture(rig.pixels(), picture(size, *below))


def test_a_layer_looks_the_same_anywhere_and_beside_anyone(each_rig):
    rig = each_rig
    client = rig.client(rect=(0, 0, 200, 200))
    draw_everything(client)
    alone = rig.pixels()[:200, :200]
    assert len(numpy.unique(alone.reshape(-1, 3), axis=0)) > 300

    untidy = rig.client(rect=(0, 0, 10, 10), z=-1)
    frame = untidy.frame().CMD_FGCOLOR(0xff00ff).CMD_GRADCOLOR(0).CMD_BUTTON(0, 0, 9, 9, 26, 0, "").fill(BLACK)
    frame.CMD_MEMWRITE(64, bytes(256)).BITMAP_HANDLE(28).CMD_SETBITMAP(64, "L1", 8, 8).BEGIN("BITMAPS").VERTEX2F(0, 0)
    untidy.show(frame.SAVE_CONTEXT().SAVE_CONTEXT().COLOR_A(9).BLEND_FUNC(0, 0).BEGIN("LINES").VERTEX2F(0, 0))
    # Twice: sent as commands, and then appended from RAM_G.
    for changing in (client, untidy):
        client.configure(rect=(270, 60, 200, 200)) if changing is client else untidy.configure(z=-2)
        changing.wait_shown()
        assert_same_picture(rig.pixels(), picture(rig.sim.frame().size, (270, 60, 200, 200, alone)))


def test_clients_have_their_own_memory_and_see_writes_without_a_swap(each_rig):
    rig = each_rig
    clients = [rig.client(rect=(100 * n, 0, 64, 64)) for n in range(2)]
    for n, client in enumerate(clients):
        client.show(bitmap_frame(client, 0, 64, 64).CMD_MEMWRITE(0, noise(4096, n)))
    clients[0].submit(clients[0].batch().CMD_MEMSET(640, 255, 64))
    clients[0].wait_shown()
    changed = grey(noise(4096, 0), 64).copy()
    changed[10] = WHITE
    assert_same_picture(rig.pixels()[:64, :164],
                        picture((164, 64), (0, 0, 64, 64, changed), (100, 0, 64, 64, grey(noise(4096, 1), 64))))


@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_an_unchanged_layer_is_not_sent_again(start, board):
    rig = start(board, {"touch.enabled": "no"})
    page, ticker = rig.client(rect=(0, 0, 200, 200)), rig.client(rect=(200, 0, 40, 40))
    draw_everything(page)
    ticker.show(ticker.frame().fill(RED))
    before = work_bytes(page)
    for n in range(20):
        ticker.show(ticker.frame().fill((n, 0, 0)))
    # The page alone is over 500 bytes of commands.
    assert (work_bytes(page) - before) / 20 < 160


def test_a_small_change_to_a_large_bitmap_sends_little(rig):
    client = rig.client()
    data = bytearray(noise(800 * 480, 1))
    client.show(bitmap_frame(client, 0, 800, 480).CMD_MEMWRITE(0, bytes(data)))
    for n in range(3):
        before = work_bytes(client)
        data[5000 * n:5000 * n + 100] = noise(100, n)
        client.submit(client.batch().CMD_MEMWRITE(5000 * n, noise(100, n)))
        client.wait_shown()
        assert work_bytes(client) - before < 5000
        assert_same_picture(rig.pixels(), grey(data, 800))


@pytest.mark.parametrize("board", [FT800, FT813], ids=str)
def test_pictures_that_fill_ram_g_replace_each_other(start, board):
    rig = start(board)
    client = rig.client()
    size = client.display.ram_bytes
    width = 512 if board is FT800 else 2048
    # All of it, all of it again, and then at other places, which cannot be patched in place.
    for seed, (address, rows) in enumerate([(0, 512), (0, 512), (width, 400), (8, 300)]):
        data = noise(width * rows, seed)
        assert address + len(data) <= size
        client.show(bitmap_frame(client, address, width, rows).CMD_MEMWRITE(address, data))
        assert_same_picture(rig.pixels()[:272, :480], grey(data, width)[:272, :480])


def test_ram_g_is_repacked_when_only_fragments_are_free(start):
    rig = start(FT800)
    clients = [rig.client(rect=(90 * n, 0, 80, 80)) for n in range(5)]
    for n, client in enumerate(clients):
        client.show(bitmap_frame(client, 0, 500, 100).CMD_MEMWRITE(0, noise(50000, n)))
    for n in (0, 2, 4):
        clients[n].close()
    large = rig.client(rect=(0, 100, 80, 80))
    large.show(bitmap_frame(large, 0, 500, 320).CMD_MEMWRITE(0, noise(160000, 9)))
    expected = picture((480, 272), (0, 100, 80, 80, grey(noise(160000, 9), 500)[:80, :80]),
                       *((90 * n, 0, 80, 80, grey(noise(50000, n), 500)[:80, :80]) for n in (1, 3)))
    wait_until(lambda: (rig.pixels() == expected).all(), "all three layers")


def dots(client, count, color):
    frame = client.frame().fill(color).BEGIN("POINTS")
    for _ in range(count):
        frame.VERTEX2F(-100, -100)
    return frame


@pytest.mark.parametrize("scarce", ["list words", "RAM_G"])
def test_scarce_things_go_to_the_higher_layer(start, scarce):
    rig = start(FT800)

    def greedy(client, color):
        if scarce == "list words":
            return dots(client, 1100, color)
        return client.frame().fill(color).CMD_SETBITMAP(0, "L8", 500, 400).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0)

    page, alert = rig.client(rect=(0, 0, 50, 50)), rig.client(rect=(50, 0, 50, 50), z=1)
    assert page.show(greedy(page, RED))
    assert alert.show(greedy(alert, GREEN))
    assert page.next_visibility() == "suspended"
    assert (rig.pixel(0, 0), rig.pixel(50, 0)) == (BLACK, GREEN)
    assert not page.show(greedy(page, BLUE))

    alert.close()
    assert page.next_visibility() == "visible"
    assert page.wait_shown()
    assert (rig.pixel(0, 0), rig.pixel(50, 0)) == (BLUE, BLACK)


def test_only_the_newest_frame_is_drawn(rig):
    client = rig.client()
    swaps = rig.sim.state()["swaps"]
    frames = client.batch()
    for n in range(200):
        frames.CMD_DLSTART().fill((n, 0, 0)).end()
    client.submit(frames)
    client.wait_shown()
    assert rig.pixel(0, 0) == (199, 0, 0)
    assert rig.sim.state()["swaps"] - swaps <= 2


def test_results_come_back_with_their_offsets(rig):
    client = rig.client()
    batch = client.batch().CMD_MEMWRITE(8, b"123456789").CMD_MEMCRC(8, 9).CMD_REGREAD(8)
    assert client.submit(batch) == {36: 0xcbf43926, 48: struct.unpack("<I", b"1234")[0]}


@pytest.mark.parametrize("board", [Board("ft810", "vm810c50"), Board("bt880", "idm2040-43a"),
                                   Board("bt883", "idm2040-43a"), Board("bt815", "ritft50"),
                                   Board("bt817", "rvt101h"), Board("ft813", "vm800-43"),
                                   Board("ft813", "rvt50h"), Board("ft800", "rvt43h")], ids=repr)
def test_the_chip_is_detected_whatever_the_preset_expects(start, board):
    rig = start(board)
    client = rig.client()
    client.show(client.frame().fill(GREEN))
    assert rig.property("Display1", "Chip") == board.chip.upper()
    assert_same_picture(rig.pixels(), picture(rig.sim.frame().size, (0, 0, 2048, 2048, GREEN)))
    assert 50 < 1e6 / client.display.frame_period_us < 80


@pytest.mark.parametrize("board, rotation, mirror", [(FT800, 180, False), (FT813, 90, False), (FT813, 180, True),
                                                     (BT817, 270, False), (BT817, 0, True)], ids=str)
def test_rotation_turns_picture_touch_tags_and_screenshots_together(start, board, rotation, mirror):
    rig = start(board, {"panel.rotation": rotation, "panel.mirror": mirror})
    client = rig.client()
    client.show(client.frame().fill(BLUE).box(10, 30, 20, 4, RED, tag=7))
    seen = picture((client.display.width, client.display.height), (0, 0, 2048, 2048, BLUE), (10, 30, 20, 4, RED))
    on_panel = numpy.rot90(seen[:, ::-1] if mirror else seen, -rotation // 90)
    assert_same_picture(rig.pixels(), on_panel)
    assert client.request(SCREENSHOT)[8:] == seen.tobytes()

    y, x = numpy.argwhere((on_panel == RED).all(axis=2))[0]
    rig.sim.touch(int(x), int(y))
    touch = client.next_touch()
    assert touch.tag == 7 and touch.x in (10, 29) and touch.y in (30, 33)
