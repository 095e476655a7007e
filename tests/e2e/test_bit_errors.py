"""Spoilt bits on the bus and in the chip are found and mended, with no help from clients."""
import numpy
import pytest
from PIL import Image

from support.media import encoded
from support.pixels import Canvas, is_exact, landscape, text_page
from support.rig import BT815, BT817, FT800, FT800_I2C, FT813, GREEN, RED
from support.scenes import draw_everything, noise, noise_frame
from support.waiting import wait_until

SETTINGS = ("HCYCLE HOFFSET HSIZE HSYNC0 HSYNC1 VCYCLE VOFFSET VSIZE VSYNC0 VSYNC1 ROTATE OUTBITS DITHER SWIZZLE "
            "CSPREAD PCLK_POL PCLK PWM_HZ PWM_DUTY VOL_PB VOL_SOUND TOUCH_MODE INT_MASK GPIO GPIO_DIR").split()


def settings_of(rig):
    # Whether swaps interrupt depends on what was sent last.
    return {name: rig.sim.register(name) & (~1 if name == "INT_MASK" else ~0) for name in SETTINGS}


def counters(client):
    return client.status()["counters"]


def assert_no_reset(client):
    found = counters(client)
    assert (found["boots"], found["chip_failures"], found["coprocessor_faults"]) == (1, 0, 0)


def wait_for_picture(rig, expected):
    wait_until(lambda: numpy.array_equal(rig.pixels(), expected), "the right picture")


def source_of_bitmap(rig):
    return next(word & 0x3fffff for word in rig.sim.display_list() if word >> 24 == 1)


def busy_screen(rig):
    """Widgets, a bitmap and a pixel layer. Gives the last two's clients, and the picture."""
    widgets, bitmap = rig.client(rect=(0, 0, 200, 200), z=1), rig.client(rect=(200, 0, 100, 100), z=1)
    draw_everything(widgets)
    bitmap.show(noise_frame(bitmap, 100, 100, 1)[0])
    canvas = Canvas(rig.client(rect=(300, 0, 160, 240)), 160, 240)
    page = text_page(160, 400, 1)
    canvas.show(page[:240])
    wait_until(lambda: is_exact(rig.sim.frame().crop((300, 0, 460, 240)), page[:240]), "the page")
    return bitmap, canvas, page, rig.pixels()


@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_spoilt_registers_are_written_again(start, board):
    rig = start(board, {"backlight.fade_time": "0s"})
    client = rig.client()
    client.show(client.frame().fill(RED))
    good = settings_of(rig)
    names = [name for name in SETTINGS if name not in ("PCLK", "GPIO", "INT_MASK")]
    for first in range(0, len(names), 6):
        for name in names[first:first + 6]:
            rig.sim.inject("flip_register", name=name, bit=0)
        wait_until(lambda: settings_of(rig) == good, "the registers")
    for name, bit in ("PCLK", 3), ("GPIO", 7):
        rig.sim.inject("flip_register", name=name, bit=bit)
    wait_until(lambda: settings_of(rig) == good, "the pixel clock and DISP")

    wait_until(lambda: rig.property("Display1", "MendedErrors") >= len(names), "the count")
    assert client.show(client.frame().fill(GREEN))
    assert rig.property("Display1", "Health") == "ok"
    assert_no_reset(client)


@pytest.mark.parametrize("board", [FT813, FT800_I2C], ids=str)
def test_a_blank_panel_stays_dark(start, board):
    rig = start(board, {"backlight.fade_time": "0s"})
    rig.sim.inject("bit_errors", bytes=1, reads=False)
    rig.set_power("blank")
    assert rig.sim.register("PWM_DUTY") == 0
    rig.sim.inject("flip_register", name="PWM_DUTY", bit=6)
    wait_until(lambda: rig.sim.register("PWM_DUTY") == 0, "the dark")


def test_a_noisy_boot_leaves_the_right_settings(start):
    rig = start(FT813, {"bus.slow_down_on_errors": "no"})
    client = rig.client()
    draw_everything(client)
    wait_until(lambda: rig.sim.state()["backlight"] == 1, "the backlight")
    good, picture = settings_of(rig), rig.pixels()
    for seed in range(3):
        boots = counters(client)["boots"]
        rig.sim.inject("bit_errors", rate=3e-3, below_hz=9_000_000, seed=seed)
        rig.sim.inject("brownout")
        wait_until(lambda: counters(client)["boots"] > boots, "a boot")
        wait_until(lambda: settings_of(rig) == good, "the registers")
        wait_for_picture(rig, picture)


@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_spoilt_memory_and_lists_are_mended_in_a_still_screen(start, board):
    rig = start(board)
    client, _, _, picture = busy_screen(rig)
    frames = counters(client)["frames"]
    rig.sim.inject("flip_memory", address=source_of_bitmap(rig), bit=7)
    for seed in range(40):
        rig.sim.inject("flip_memory", address=0, size=60_000, seed=seed)
    for seed in range(12):
        rig.sim.inject("flip_list", seed=seed)
    assert not numpy.array_equal(rig.pixels(), picture)

    wait_for_picture(rig, picture)
    assert counters(client)["mended_errors"] > 0
    assert counters(client)["frames"] == frames
    assert_no_reset(client)


def test_a_font_whose_handle_is_spoilt_comes_back(rig):
    client = rig.client()
    client.show(client.frame().fill(RED).BITMAP_HANDLE(12).CMD_SETBITMAP(0, "L8", 4, 4).BEGIN("BITMAPS")
                .VERTEX2II(700, 0, 12, 0).CMD_TEXT(4, 4, 28, 0, "Text"))
    picture = rig.pixels()
    rig.sim.inject("flip_list", index=rig.sim.display_list().index(0x05000000 | 12), bit=4)
    assert not numpy.array_equal(rig.pixels(), picture)
    wait_for_picture(rig, picture)


def test_a_kept_list_is_renewed_while_frames_go_on(rig):
    client = rig.client()

    def draw(number):
        frame = client.frame().fill(RED).BEGIN("POINTS").POINT_SIZE(99)
        for n in range(100):
            frame.COLOR_RGB(n, 200, 90).VERTEX2II(10 + 4 * n, 100 + n, 0, 0)
        client.show(frame.CMD_NUMBER(0, 0, 28, 0, number))
        return rig.pixels()
    picture = [draw(number % 2) for number in range(8)][-1]
    for seed in range(20):
        rig.sim.inject("flip_memory", address=64, size=600, seed=seed)
    assert not numpy.array_equal((draw(0), draw(1))[1], picture)
    wait_until(lambda: numpy.array_equal((draw(0), draw(1))[1], picture), "the list")


def test_what_the_chip_has_decoded_is_checked_without_sending_its_pixels(start):
    rig = start(FT813, sim_arguments=["--pace", "--speeds", "fast"])
    client = rig.client()
    jpeg = encoded(Image.fromarray(landscape(400, 240, 1)), "JPEG")
    client.show(client.frame().CMD_LOADIMAGE(0, 0, jpeg).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))
    picture, before = rig.pixels(), counters(client)["bus_bytes"]
    # The first flip may come before the chip's second decoding, which mends it unseen.
    for _ in range(2):
        rig.sim.inject("flip_memory", address=source_of_bitmap(rig) + 50_001, bit=7)
        # The mended strip has the host's rounding.
        wait_until(lambda: abs(rig.pixels().astype(int) - picture).max() <= 16, "the photograph")
    assert wait_until(lambda: counters(client)["mended_errors"], "the error to be counted") <= 2
    assert counters(client)["bus_bytes"] - before < 0.75 * 2 * 400 * 240


@pytest.mark.parametrize("board, errors", [
    (FT800, {"rate": 3e-5}), (FT813, {"rate": 2e-5}), (BT817, {"rate": 1e-4, "addresses": True})], ids=str)
def test_the_picture_is_right_after_noise(start, board, errors):
    rig = start(board, {"bus.slow_down_on_errors": "no"})
    bitmap, canvas, page, picture = busy_screen(rig)
    good = settings_of(rig)
    rig.sim.inject("bit_errors", **errors)
    for step in [*range(1, 20), 0]:
        canvas.commit(page[8 * step:8 * step + 240])
        bitmap.show(noise_frame(bitmap, 100, 100, step + 1)[0])
    rig.sim.inject("bit_errors", rate=0)
    wait_for_picture(rig, picture)
    wait_until(lambda: settings_of(rig) == good, "the registers")
    assert {layer["visibility"] for layer in bitmap.status()["layers"]} == {"visible"}


@pytest.mark.parametrize("board", [FT800, BT817], ids=str)
def test_wrong_readings_reset_nothing(start, board):
    rig = start(board, {"bus.slow_down_on_errors": "no"})
    bitmap, canvas, page, picture = busy_screen(rig)
    rig.sim.inject("bit_errors", rate=2e-3, writes=False)
    for step in [*range(1, 60), 0]:
        canvas.commit(page[2 * step:2 * step + 240])
        bitmap.show(noise_frame(bitmap, 100, 100, step + 1)[0])
    rig.sim.inject("bit_errors", rate=0)
    wait_for_picture(rig, picture)
    assert counters(bitmap)["mended_errors"] > 0
    assert_no_reset(bitmap)


@pytest.mark.parametrize("slows_down", [True, False])
def test_errors_that_keep_coming_lower_the_clock(start, slows_down):
    rig = start(FT813, {"bus.speed_hz": "30MHz", "bus.slow_down_on_errors": "yes" if slows_down else "no"})
    client = rig.client()
    frames = [noise_frame(client, 200, 200, seed)[0] for seed in range(2)]
    # A spoilt write might reset the chip, which would then not pass the link test at the full clock.
    rig.sim.inject("bit_errors", rate=1e-3, above_hz=25_000_000, writes=False)
    wait_until(lambda: [client.show(frame) for frame in frames] and client.status()["health"] == "degraded",
               "the complaint")

    status = client.status()
    assert status["bench"]["bus_hz"] == (20_000_000 if slows_down else 30_000_000)
    assert ("lowered the bus clock to 20 MHz" in status["problem"]) == slows_down
    assert "use shorter wires" in rig.property("Display1", "Problem")
    assert rig.log().count("bit errors ke") == 1


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_only_what_is_spoilt_is_mended(start_on_both, board):
    rig = start_on_both(board)
    client = rig.client(rect=(0, 0, 200, 200))
    photograph = rig.client(rect=(200, 0, 200, 120))
    draw_everything(client)
    jpeg = encoded(Image.fromarray(landscape(200, 120, 1)), "JPEG")
    photograph.show(photograph.frame().CMD_LOADIMAGE(0, 0, jpeg).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))
    picture, address = rig.pixels(), rig.sim.memory(0, 4096).index(noise(256, 1))

    # Each round waits for a pass over the memory, and for a renewal of the list.
    for errors in 1, 2:
        rig.sim.inject("flip_memory", address=address, bit=0)
        wait_until(lambda: rig.sim.memory(address, 256) == noise(256, 1), "the bitmap")
        wait_until(lambda: counters(client)["mended_errors"] >= errors, "the count")
    assert counters(client)["mended_errors"] == 2
    assert numpy.array_equal(rig.pixels(), picture)
