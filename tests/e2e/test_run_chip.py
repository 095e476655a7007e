"""The chip that a program sees under evectl run."""
import io
import random
import struct
import zlib

import numpy
import pytest
from PIL import Image

from support.rig import BLACK, BLUE, BT815, BT817, FT800, FT813, GREEN, RED, WHITE, YELLOW, assert_same_picture, picture
from support.scenes import draw_everything, grey, noise
from support.spidev_program import IRQ, RST_PULSE, SpidevProgram
from support.waiting import wait_until

UNTOUCHED = 0x80008000


def image_file(kind, seed, size=(48, 40), **options):
    file = io.BytesIO()
    Image.frombytes("RGB", size, noise(3 * size[0] * size[1], seed)).save(file, kind, **options)
    return file.getvalue()


def jpeg_with_thumbnail(seed):
    """The thumbnail has an end-of-image marker of its own."""
    return image_file("JPEG", seed, exif=b"Exif\0\0" + image_file("JPEG", 0, (8, 8)))


def payload_frame(host, formats):
    """Every way in which a command's length can depend on its contents."""
    frame = host.frame().fill((20, 30, 40)).BEGIN("BITMAPS")
    frame.CMD_LOADIMAGE(0, 0, jpeg_with_thumbnail(1)).VERTEX2II(0, 0, 0, 0)
    frame.CMD_LOADIMAGE(4096, 0, image_file("PNG", 2)).VERTEX2II(50, 0, 0, 0)
    frame.CMD_INFLATE(8192, zlib.compress(noise(6400, 3))).CMD_MEMWRITE(8193, noise(333, 4))
    frame.CMD_SETBITMAP(8192, "L8", 80, 80).VERTEX2II(100, 0, 0, 0)
    for length in range(6):
        frame.CMD_TEXT(200, 20 * length, 27, 0, "%dabc"[:length])
    if formats:
        frame.CMD_BUTTON(0, 100, 180, 30, 27, "OPT_FORMAT", "%d%% %*x %-3c.", -7, 5, 255, 65)
    return frame.CMD_TOGGLE(20, 150, 40, 27, 0, 0, b"no\xffyes")


def client_picture(rig, draw):
    """What an ordinary client shows."""
    client = rig.client()
    draw(client)
    pixels = rig.pixels()
    client.close()
    wait_until(lambda: not rig.pixels().any(), "the layer to go")
    return pixels


def test_it_shows_what_a_client_would(each_rig):
    rig = each_rig
    expected = client_picture(rig, draw_everything)
    program = SpidevProgram(rig).boot()
    assert program.read(0xc0000, 4) == bytes([8, int(rig.board.chip[3:], 16), 1, 0])
    draw_everything(program)
    assert_same_picture(rig.pixels(), expected)
    assert program.errors() == ""


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_commands_can_be_split_anywhere(start_on_both, board):
    rig = start_on_both(board)
    expected = client_picture(rig, lambda client: client.show(payload_frame(client, board is BT815)))
    program = SpidevProgram(rig).boot()
    for seed, longest in enumerate([3, 40, 1000, 1000]):
        generator = random.Random(seed)
        program.show(program.frame().CMD_MEMZERO(0, 16384).fill(BLACK))
        program.show(payload_frame(program, board is BT815), bulk=board is not FT800 and seed % 2 == 1,
                     portions=iter(lambda: generator.randint(1, longest), 0))
        assert_same_picture(rig.pixels(), expected)


def test_booting_and_resetting_leave_the_real_chip_alone(rig):
    other = rig.client(rect=(0, 0, 800, 40), z=1)
    other.show(other.frame().fill(GREEN))
    names = ("REG_HSIZE", "REG_HCYCLE", "REG_PCLK", "REG_ROTATE", "REG_PWM_DUTY")
    before = [rig.sim.register(name) for name in names]
    program = SpidevProgram(rig, gpio="v2").boot()
    # What libraries send while they boot: a patch for the touch engine, the logo, and a look for the flash.
    program.run(program.batch().CMD_MEMWRITE(program.address("CPURESET"), b"\2\0\0\0")
                .CMD_INFLATE(0x30b000, zlib.compress(noise(1500, 1))).CMD_SETROTATE(1).CMD_FLASHFAST())
    assert (program["CPURESET"], program["ROTATE"], program["HSIZE"], program.results(1)) == (2, 1, 320, [0xe001])
    program["CPURESET"] = 0
    program.push(program.batch().CMD_LOGO())
    assert (program["CMD_READ"], program["CMD_WRITE"]) == (0, 0)
    program.pointer = 0

    for reset in (program.boot, lambda: program.host_command(RST_PULSE)):
        program.show(program.frame().fill(RED))
        assert_same_picture(rig.pixels(), picture((800, 480), (0, 0, 800, 480, RED), (0, 0, 800, 40, GREEN)))
        reset()
        rig.wait_for_pixel(0, 100, BLACK)
        assert (program["CMD_WRITE"], program["ROTATE"], rig.pixel(0, 0)) == (0, 0, GREEN)
    assert [rig.sim.register(name) for name in names] == before
    assert rig.status()["counters"]["boots"] == 1
    assert "panel.rotation" in program.errors()


def test_a_program_that_asks_gets_its_layers_size(rig):
    program = SpidevProgram(rig, options=["--rect", "200x100+30+40"])
    assert (program["HSIZE"], program["VSIZE"]) == (200, 100)
    program.show(program.frame().fill(BLUE).box(10, 10, 5, 5, RED))
    assert_same_picture(rig.pixels(), picture((800, 480), (30, 40, 200, 100, BLUE), (40, 50, 5, 5, RED)))


@pytest.mark.parametrize("board", [FT800, FT813], ids=str)
def test_memory_and_lists_without_the_coprocessor(start, board):
    rig = start(board)
    program = SpidevProgram(rig).boot()
    data = noise(64 * 64, 1)
    program.write(3, data[3:])
    program.write(0, data[:3])
    assert program.read(1, 3001) == data[1:3002]
    words = program.batch().fill(BLACK).BITMAP_SOURCE(0).BITMAP_LAYOUT("L8", 64, 64).BITMAP_SIZE(0, 0, 0, 64, 64)
    words.MACRO(0).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0).DISPLAY()
    program.write("MACRO_0", program.batch().COLOR_RGB(*WHITE).data)
    program.write(program.ram_dl, words.data)
    program.write("DLSWAP", b"\2")
    program.wait_for("DLSWAP", 0)
    assert_same_picture(rig.pixels()[:64, :64], grey(data, 64))

    # Neither needs a swap, nor a read after it.
    program.write(0, b"\xff")
    rig.wait_for_pixel(0, 0, WHITE)
    program.write("MACRO_0", program.batch().COLOR_RGB(*RED).data)
    rig.wait_for_pixel(0, 0, RED)


def test_results_replace_their_words_in_the_ring(rig):
    program = SpidevProgram(rig).boot()
    data = noise(1000, 1)
    program.run(program.batch().CMD_INFLATE(100, zlib.compress(data)).CMD_GETPTR())
    assert program.results(1) == [1100]
    program.run(program.batch().CMD_MEMCRC(100, 1000))
    assert program.results(1) == [zlib.crc32(data)]
    program.run(program.batch().CMD_REGREAD(program.address("HCYCLE")))
    assert program.results(1) == [408]
    program.run(program.frame().CMD_LOADIMAGE(2000, "OPT_NODL", image_file("JPEG", 1)))
    # So that they lie on both sides of the ring's end.
    program.run(program.batch().CMD_LOADIDENTITY().data * ((4084 - program.pointer) % 4096 // 4))
    program.run(program.batch().CMD_GETPROPS())
    assert (program.pointer, program.results(3)) == (4, [2000, 48, 40])


def test_rom_font_metrics_are_the_real_chips(each_rig):
    rig = each_rig
    program = SpidevProgram(rig).boot()
    root = 0xffffc if program.ft80x else 0x2ffffc
    assert program.read(root, 4) == rig.sim.memory(root, 4)
    assert program.read(program[root] + 1, 16 * 148 - 1) == rig.sim.memory(program[root] + 1, 16 * 148 - 1)


@pytest.mark.parametrize("way", ["host", "fifo"])
def test_a_list_can_be_kept_and_appended(rig, way):
    def background(host):
        return host.frame().fill(BLUE).CMD_BUTTON(10, 10, 80, 30, 27, 0, "Kept")

    expected = client_picture(rig, lambda client: client.show(background(client)))
    program = SpidevProgram(rig).boot()
    program.run(background(program))
    size = program["CMD_DL"]
    copy = program.batch()
    if way == "fifo":
        # Writes the length into the next command, which lies in the ring by then.
        copy.CMD_MEMCPY(program.ram_cmd + program.pointer + 28, program.address("CMD_DL"), 4)
    program.run(copy.CMD_MEMCPY(5000, program.ram_dl, size if way == "host" else 0))
    program.show(program.frame().fill(RED))
    program.show(program.frame().CMD_APPEND(5000, size))
    assert_same_picture(rig.pixels(), expected)


def test_a_stored_list_is_not_disturbed_by_what_comes_between(start):
    rig = start(BT817)
    program = SpidevProgram(rig).boot()
    program.run(program.batch().CMD_NEWLIST(1024).fill(GREEN))
    program[0] = 7
    assert program[0] == 7
    program.run(program.batch().box(0, 0, 4, 4, RED).CMD_ENDLIST())
    program[0] = 8
    program.show(program.frame().CMD_CALLLIST(1024))
    assert (rig.pixel(0, 0), rig.pixel(9, 9), program[0]) == (RED, GREEN, 8)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "zlib"])
def test_the_media_fifo_feeds_a_command(start, kind):
    rig = start(BT817)
    data = zlib.compress(noise(48 * 40 * 2, 1)) if kind == "zlib" else image_file(kind, 1, quality=95)

    def load(stream, options, payload):
        return (stream.CMD_INFLATE2 if kind == "zlib" else stream.CMD_LOADIMAGE)(0, options, payload)

    def draw(host):
        host.show(host.frame().CMD_SETBITMAP(0, "RGB565", 48, 40).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))

    expected = client_picture(rig, lambda client: (client.submit(load(client.batch(), 0, data)), draw(client)))
    program = SpidevProgram(rig).boot()
    base, size = 0x80000, 512
    program.push(load(program.batch().CMD_MEDIAFIFO(base, size), "OPT_MEDIAFIFO", b""))
    sent = 0
    while sent < len(data):
        assert program["CMD_READ"] != program["CMD_WRITE"] and program["MEDIAFIFO_READ"] == sent % size
        portion = data[sent:sent + min(301, size - sent % size)]
        program.write(base + sent % size, portion)
        sent += len(portion)
        program["MEDIAFIFO_WRITE"] = sent % size
    assert program["CMDB_SPACE"] == 4092
    draw(program)
    assert_same_picture(rig.pixels(), expected)


@pytest.mark.parametrize("board", [FT800, FT813], ids=str)
def test_touch_registers_show_the_layers_touches(start_on_both, board):
    rig = start_on_both(board, {"touch.calibration": "1 0 0 0 1 0"})
    above = rig.client(rect=(0, 0, 480, 60), z=1)
    above.show(above.frame().CLEAR_TAG(9).fill(GREEN))
    program = SpidevProgram(rig, options=["--rect", "300x200+100+50"]).boot()
    program.run(program.frame().CMD_CALIBRATE())
    assert program.results(1) != [0]
    program["TOUCH_TRANSFORM_A"] = 0x1234
    program.show(program.frame().CMD_TRACK(0, 100, 201, 50, 7).box(0, 0, 300, 90, RED, 5).box(0, 100, 300, 50, BLUE, 7))

    def registers():
        return [program[name] for name in ("TOUCH_SCREEN_XY", "TOUCH_TAG", "TRACKER")]

    def touch(x, y):
        rig.sim.touch(100 + x, 50 + y)
        program.wait_for("TOUCH_SCREEN_XY", x << 16 | y)

    def release():
        rig.sim.release()
        program.wait_for("TOUCH_SCREEN_XY", UNTOUCHED)

    rig.sim.touch(120, 55)
    above.next_touch("down")
    assert registers() == [UNTOUCHED, 0, 0] and (program["TOUCH_RZ"], program["TOUCH_RAW_XY"]) == (0x7fff, 2**32 - 1)
    rig.sim.release()
    above.next_touch("up")
    touch(20, 30)
    assert registers() == [20 << 16 | 30, 5, 0] and program["TOUCH_RZ"] < 1200
    release()
    touch(100, 120)
    assert registers() == [100 << 16 | 120, 7, 32767 << 16 | 7]
    release()
    assert registers() == [UNTOUCHED, 0, 0] and program["TOUCH_TRANSFORM_A"] == 0x1234


def test_extended_mode_shows_more_fingers(rig):
    program = SpidevProgram(rig).boot()
    program.show(program.frame().CLEAR_TAG(3).fill(RED))
    program["CTOUCH_EXTENDED"] = 0
    for finger, name in enumerate(["CTOUCH_TOUCH0_XY", "CTOUCH_TOUCH1_XY", "CTOUCH_TOUCH2_XY"]):
        assert program[name] == UNTOUCHED
        rig.sim.touch(100 + 200 * finger, 70, finger)
        program.wait_for(name, 100 + 200 * finger << 16 | 70)
    assert (program["TOUCH_TAG2"], program["TOUCH_TAG3"]) == (3, 0)
    program["TOUCH_MODE"] = 0
    assert program["CTOUCH_TOUCH0_XY"] == UNTOUCHED


@pytest.mark.parametrize("gpio", ["v1", "v2"])
def test_int_n_falls_while_the_program_sleeps(rig, gpio):
    program = SpidevProgram(rig, gpio=gpio).boot()
    program.show(program.frame().CLEAR_TAG(3).fill(RED))
    program["INT_EN"] = 1
    causes = {"TAG": lambda: rig.sim.touch(5, 5), "CMDFLAG": lambda: program.push(program.batch().CMD_INTERRUPT(30)),
              "SWAP": lambda: program.push(program.frame().fill(BLUE).end())}
    program["INT_MASK"] = 0
    # The edge that enabling them gave.
    assert program.request("i") == "1"
    for name, cause in causes.items():
        assert program["INT_FLAGS"] >= 0 and program["INT_FLAGS"] == 0
        program["INT_MASK"] = IRQ[name]
        assert program.request("l") == "1"
        cause()
        assert (program.request("i"), program.request("l")) == ("1", "0")
        assert program["INT_FLAGS"] & IRQ[name] and program.request("l") == "1"


def test_each_swap_waits_for_the_frame_before(rig):
    program = SpidevProgram(rig).boot()
    frames, clock = rig.sim.register("REG_FRAMES"), program["FRAMES"]
    program.run(b"".join(program.frame().fill((shade, 0, 0)).end().data for shade in range(21)))
    assert rig.sim.register("REG_FRAMES") - frames >= 19 and program["FRAMES"] - clock >= 18


def test_the_backlight_is_a_limit_that_ends_with_the_program(rig):
    rig.set_brightness(80)
    program = SpidevProgram(rig).boot()
    program.show(program.frame().fill(RED))
    assert rig.property("Backlight1", "EffectiveBrightness") == 80, "dark while booting"
    program.write("PWM_DUTY", b"\x20")
    wait_until(lambda: rig.sim.register("REG_PWM_DUTY") == 0x20, "the program's duty")
    for duty, percent in ((128, 80), (0, 0)):
        program.run(program.batch().CMD_MEMWRITE(program.address("PWM_DUTY"), struct.pack("<I", duty)))
        wait_until(lambda: rig.property("Backlight1", "EffectiveBrightness") == percent, f"{percent} percent")
    program.process.kill()
    wait_until(lambda: rig.property("Backlight1", "EffectiveBrightness") == 80, "the user's level")


@pytest.mark.parametrize("board, frames", [(FT800, 70), (FT813, 0), (BT817, 70)], ids=str)
def test_it_survives_restarts_of_eved(start, board, frames):
    """After 64 frames the state comes from a checkpoint, and before that from the commands alone."""
    rig = start(board)
    program = SpidevProgram(rig, options=["--rect", "300x200+10+20"]).boot()
    glyphs, metrics = noise(64 * 128, 5), bytes([9] * 128) + struct.pack("<5I", 3, 8, 8, 8, 0x9000)
    program.write(0x9000, glyphs)
    setup = program.frame().CMD_MEMWRITE(0x8000, metrics).CMD_SETFONT2(2, 0x8000, 0).BITMAP_HANDLE(1)
    setup.CMD_LOADIMAGE(0, 0, image_file("JPEG", 1)).CMD_FGCOLOR(0x804020).CMD_TRACK(0, 150, 201, 50, 7)
    program.show(setup.CMD_LOADIDENTITY().CMD_ROTATE(2000).CMD_SETBASE(16))
    program.run(program.frame().CMD_BUTTON(100, 0, 60, 24, 26, 0, "Kept"))
    kept = program["CMD_DL"]
    program.run(program.batch().CMD_MEMCPY(0x7000, program.ram_dl, kept))
    program.write("MACRO_1", program.batch().COLOR_RGB(*YELLOW).data)
    program["PWM_DUTY"] = 0x20

    def frame():
        stream = program.frame().fill((20, 30, 40)).box(0, 150, 300, 50, BLUE, 7).CMD_APPEND(0x7000, kept).MACRO(1)
        stream.CMD_TEXT(0, 60, 2, 0, "font").CMD_NUMBER(100, 60, 27, 0, 255).CMD_BUTTON(0, 100, 60, 24, 26, 0, "Go")
        return stream.CMD_SETMATRIX().BEGIN("BITMAPS").VERTEX2II(0, 0, 1, 0)

    program.run(frame().end().data * frames)
    program.show(frame())
    expected = rig.pixels()
    # Half a list and half a command are under way.
    half, rest = numpy.split(numpy.frombuffer(frame().data, numpy.uint8), [72])
    program.run(half.tobytes())

    def crash():
        rig.eved.kill()
        rig.eved.wait()

    crash()
    rig.start()
    wait_until(lambda: rig.sim.frame() and (rig.pixels() == expected).all(), "the picture, with the program asleep")
    wait_until(lambda: rig.sim.register("REG_PWM_DUTY") == 0x20, "the program's backlight")
    program.show(program.batch().raw(rest.tobytes()))
    assert_same_picture(rig.pixels(), expected)

    crash()
    program.ask("t 00900000 64")
    rig.start()
    assert bytes.fromhex(program.answer()) == glyphs[:64]
    program.show(program.frame().fill(RED))
    program.show(frame())
    assert_same_picture(rig.pixels(), expected)
    rig.sim.touch(110, 190)
    wait_until(lambda: program["TRACKER"] & 0xff == 7, "the tracker")
    assert "fault" not in program.errors()
