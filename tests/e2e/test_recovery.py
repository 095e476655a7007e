import pytest

from support.rig import BT817, FT800, FT813, GREEN, RED, assert_same_picture, picture
from support.scenes import noise_frame
from support.waiting import wait_until


@pytest.mark.parametrize("upset, counter", [
    ("fault", "CoprocessorFaults"), ("hang", "CoprocessorFaults"), ("lockup", "ChipFailures"),
    ("brownout", "ChipFailures"), ("bus_error", "ChipFailures")])
@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_everything_comes_back_with_no_help_from_clients(start, board, upset, counter):
    rig = start(board, {"touch.calibration": "1 0 5 0 1 0"})
    rig.set_brightness(50)
    still, busy = rig.client(rect=(0, 0, 200, 200)), rig.client(rect=(300, 0, 50, 50))
    frame, pixels = noise_frame(still, 200, 200, 1)
    still.show(frame)
    patches = board is BT817 and rig.sim.memory(0x309162, 2)

    rig.sim.inject(upset)
    busy.submit(busy.frame().box(0, 0, 50, 50, GREEN, tag=4).end())
    wait_until(lambda: rig.property("Display1", counter) > 0, "eved to notice")
    expected = picture((still.display.width, still.display.height), (0, 0, 200, 200, pixels), (300, 0, 50, 50, GREEN))
    wait_until(lambda: rig.sim.state()["backlight"] == 0.25 and (rig.pixels() == expected).all(), "the picture")

    assert busy.configure(z=1).wait_shown()
    rig.sim.touch(305, 10)
    assert busy.next_touch()[:5] == ("down", 0, 10, 10, 4)
    assert rig.property("Display1", "Health") == "ok"
    if counter == "CoprocessorFaults":
        assert rig.property("Display1", "Boots") == 1
    assert patches == (board is BT817 and rig.sim.memory(0x309162, 2))


def test_the_flash_stays_attached(start, directory):
    rig = start(BT817, sim_arguments=["--flash", directory / "flash.bin"])
    client = rig.client()
    assert rig.sim.register("FLASH_STATUS") == 2
    rig.sim.inject("fault")
    assert client.show(client.frame())
    assert (rig.property("Display1", "CoprocessorFaults"), rig.sim.register("FLASH_STATUS")) == (1, 2)


@pytest.mark.parametrize("upset", ["fault", "hang"])
def test_only_the_layer_that_upsets_the_chip_is_suspended(rig, upset):
    clients = [rig.client(f"client {n}", rect=(50 * n, 0, 50, 50)) for n in range(3)]
    for client in clients:
        client.show(client.frame().fill(GREEN))
    guilty = clients[1]
    poison = guilty.batch().CLEAR_COLOR_RGB(1, 2, 3)
    rig.sim.inject(upset, word=int.from_bytes(poison.data, "little"), times=1000)
    guilty.submit(guilty.frame().raw(poison.data).CLEAR(1, 1, 1).end())

    assert guilty.next_visibility() == "suspended"
    assert clients[0].show(clients[0].frame().fill(RED))
    assert_same_picture(rig.pixels(), picture((800, 480), (0, 0, 50, 50, RED), (100, 0, 50, 50, GREEN)))
    assert 'client "client 1"' in rig.log() and 'client "client 0"' not in rig.log()
    assert guilty.show(guilty.frame().fill(RED))
    assert rig.status()["counters"]["coprocessor_faults"] == 2


@pytest.mark.parametrize("reads", [0, 255])
def test_a_chip_that_goes_and_comes_back(rig, reads):
    client = rig.client()
    client.show(client.frame().fill(RED))
    rig.sim.touch(5, 5)
    assert client.next_touch().phase == "down"

    rig.sim.inject("unplug", reads=reads)
    assert client.next_visibility() == "dark"
    # The empty bus must not read as fingers.
    assert client.next_touch().phase == "cancel"
    wait_until(lambda: "no EVE chip answers" in rig.property("Display1", "Problem"), "the diagnosis")
    assert not client.show(client.frame().fill(GREEN))
    assert "no screenshot" in rig.evectl("screenshot", rig.directory / "shot.png").stderr

    rig.sim.release()
    rig.sim.inject("plug")
    assert client.wait_shown()
    assert rig.pixel(0, 0) == GREEN
    assert rig.log().count("no EVE chip answers") == 1


def test_a_chip_that_resets_in_its_sleep_is_booted_on_waking(rig):
    client = rig.client()
    frame, pixels = noise_frame(client, 100, 100, 1)
    client.show(frame)
    rig.set_power("sleep")
    rig.sim.inject("brownout")
    rig.set_power("on")
    wait_until(lambda: rig.sim.state()["backlight"] == 1, "the backlight")
    assert_same_picture(rig.pixels(), picture((800, 480), (0, 0, 100, 100, pixels)))


def test_a_link_that_garbles_at_speed_is_named(rig):
    rig.stop_eved()
    rig.sim.inject("bit_errors", rate=0.001, above_hz=20_000_000)
    rig.start({"bus.speed_hz": "30MHz"})
    assert "garbled at 30000000 Hz; lower bus.speed_hz" in rig.status()["problem"]
