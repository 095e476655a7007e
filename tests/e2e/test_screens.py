"""What every kiosk needs: notices, a status line, the console, a splash, the host's addresses, and rotation."""
import fcntl
import os
import struct
import subprocess
import sys
import termios

import numpy
import pytest
from PIL import Image

from support.paths import same_architecture
from support.pixels import Canvas, landscape
from support.python_package import ENVIRONMENT
from support.rig import BLACK, BT817, EVECTL, FT800, GREEN, RED, WHITE
from support.waiting import wait_until

LONG = "The boiler in the north hall has stopped, and its pump is running dry. " * 2


def shown(rig, *arguments, **options):
    process = rig.spawn(EVECTL, *arguments, **options)
    assert process.stdout.readline() == "shown\n"
    return process


def layers(rig, name):
    return [layer for layer in rig.status()["layers"] if layer["name"] == f"evectl {name}"]


def notices(rig):
    return sorted((layer for layer in layers(rig, "notify") if layer["visibility"] == "visible"),
                  key=lambda layer: layer["y"])


def part(pixels, layer):
    return pixels[layer["y"]:layer["y"] + layer["height"], layer["x"]:layer["x"] + layer["width"]]


def red_page(rig):
    client = rig.client("page")
    client.show(client.frame().fill(RED))
    return client


def test_a_notice_is_translucent_wraps_and_has_its_icon(each_rig):
    rig = each_rig
    red_page(rig)
    Image.new("RGB", (300, 300), GREEN).save(rig.directory / "icon.png")
    shown(rig, "notify", LONG, "--title", "Boiler", "--icon", rig.directory / "icon.png", "--seconds", 0)
    box = part(rig.pixels(), *notices(rig))
    red, green, _ = box[3, box.shape[1] // 2]
    assert green < red < 128
    assert (box == GREEN).all(axis=2).sum() >= 28 * 28
    has_ink = (box > 200).all(axis=2).any(axis=1)
    assert (has_ink[1:] & ~has_ink[:-1]).sum() >= 4, "a title and three lines"


def test_notices_stack_and_a_tap_dismisses_only_the_one_beneath_it(rig):
    page = red_page(rig)
    older, newer = (shown(rig, "notify", text, "--seconds", 0) for text in ("One", "Two"))
    upper, lower = notices(rig)
    assert upper["y"] + upper["height"] <= lower["y"]
    touches = rig.status()["counters"]["touches"]
    rig.sim.touch(400, upper["y"] + 10)
    wait_until(lambda: rig.status()["counters"]["touches"] > touches, "the touch")
    rig.sim.release()
    assert older.wait(30) == 0 and newer.poll() is None
    wait_until(lambda: [layer["y"] for layer in notices(rig)] == [upper["y"]], "the other to move up")
    assert not page.has_touch_within(0)


def test_a_notice_goes_by_itself(rig):
    assert rig.evectl("notify", "Saved", "--seconds", 0.1).stdout == "shown\n"


@pytest.mark.parametrize("board", [FT800, BT817], ids=str)
def test_a_notice_suspends_neither_a_photograph_nor_a_long_list(start, board):
    rig = start(board)
    client = rig.client("page")
    size = client.display.width, client.display.height
    frame = client.frame().fill(RED).BEGIN("POINTS")
    for number in range(1900):
        frame.VERTEX2II(number % 40 * 10, 100 + number // 40 * 3, 0, 0)
    for show in (lambda: client.show(frame), lambda: Canvas(client, *size).show(landscape(*size, 1))):
        show()
        notice = shown(rig, "notify", LONG, "--seconds", 0)
        assert [layer["visibility"] for layer in rig.status()["layers"]] == ["visible"] * 2
        notice.terminate()
        wait_until(lambda: not layers(rig, "notify"), "the notice to go")


def test_text_follows_its_input_and_keeps_the_last_line(rig):
    def picture_of(text):
        process = shown(rig, "text", text)
        picture = rig.pixels()
        process.terminate()
        wait_until(lambda: not rig.pixels().any(), "the text to go")
        return picture

    pictures = {text: picture_of(text) for text in ("192.0.2.7", "Ready")}
    follower = rig.spawn(EVECTL, "text", "-", stdin=subprocess.PIPE)
    for sent, text in ("\ufeff192.0.2.7\n", "192.0.2.7"), ("Busy\r\nReady\r\n", "Ready"):
        follower.stdin.write(sent)
        follower.stdin.flush()
        wait_until(lambda: (rig.pixels() == pictures[text]).all(), text)
    follower.stdin.close()
    rig.stop_eved()
    rig.start()
    wait_until(lambda: rig.sim.frame() and (rig.pixels() == pictures["Ready"]).all(), "the line after a restart")


def test_text_as_files_and_programs_give_it(rig):
    def picture_of(text, contents=b""):
        (file := rig.directory / "a.txt").write_bytes(contents)
        with file.open() as given:
            process = rig.spawn(EVECTL, "text", text, "--size", 40, stdin=given, stderr=subprocess.PIPE)
        assert process.stdout.readline() == "shown\n", contents
        picture = rig.pixels()
        process.terminate()
        wait_until(lambda: not rig.pixels().any(), "the text to go")
        return picture.tobytes(), process.stderr.read().count("not UTF-8")

    line = "Café “21°C” 5€"
    clean, _ = picture_of(line)
    assert any(clean)
    for contents in [
            *(f"\ufeff{line}\r\n".encode(wide) for wide in ("utf-16-le", "utf-16-be", "utf-32-le")),
            line.encode("utf-16-le"), f"\ufeff\ud800x\n{line}\n".encode("utf-16-le", "surrogatepass"),
            f"{line} \t\n\n".encode(), f"{line}\r\n \r\n\r\n\x1a".encode(), f"\r10%\r{line}\r".encode(),
            f"\033]0;title\a\033[1;38;5;208m{line}\033(B\033[m\033[K\n\033[0m".encode()]:
        assert picture_of("-", contents) == (clean, 0), contents
    assert picture_of("-", f"{line}\r\n{line}\r\n".encode("cp1252")) == (clean, 1)
    assert picture_of(f"\033[32m{line}\033[0m") == (clean, 0)


def test_a_blank_line_clears_a_status_line_and_utf_16_may_come_byte_by_byte(rig):
    follower = rig.spawn(EVECTL, "text", "-", stdin=subprocess.PIPE)
    for sent, is_lit in ("\ufeffBusy\r\n", True), ("\r\n", False):
        for byte in sent.encode("utf-16-le"):
            os.write(follower.stdin.fileno(), bytes([byte]))
            wait_until(lambda: fcntl.ioctl(follower.stdin, termios.FIONREAD, bytes(4)) == bytes(4), "it to be read")
        wait_until(lambda: rig.pixels().any() == is_lit, repr(sent))


def write_console(rig, rows, columns, cursor, cells):
    """As vcs(4) has them. The cells are (column, row): (character, VGA attribute)."""
    everything = [cells.get((x, y), (" ", 7)) for y in range(rows) for x in range(columns)]
    for name, data in ("vcsu", "".join(character for character, _ in everything).encode("utf-32-le")), (
            "vcsa", bytes([rows, columns, *cursor]) + b"".join(
                struct.pack("<H", attribute << 8 | ord(character) & 127) for character, attribute in everything)):
        (rig.directory / name).touch()
        with open(rig.directory / name, "r+b") as file:
            file.write(data)


def cell(rig, x, y):
    return rig.pixels()[16 * y:16 * y + 16, 8 * x:8 * x + 8]


def test_the_console_has_colours_and_a_cursor_and_follows_it(each_rig):
    rig = each_rig
    write_console(rig, 50, 80, (5, 1), {(0, 0): (" ", 0x47), (1, 0): (" ", 0xf0), (2, 0): ("Ж", 0x0f)})
    shown(rig, "console", rig.directory / "vcsa")
    red, green, blue = cell(rig, 0, 0)[8, 4]
    assert red > 100 and green == blue == 0
    assert (cell(rig, 1, 0) > 200).all() and cell(rig, 2, 0).any() and not cell(rig, 3, 0).any()
    assert (cell(rig, 5, 1)[14:] == WHITE).all() and not cell(rig, 5, 1)[:14].any()

    write_console(rig, 50, 80, (5, 49), {(0, 49): (" ", 0xf0)})
    last_row = rig.status()["height"] // 16 - 1
    wait_until(lambda: (cell(rig, 0, last_row) > 200).all(), "the cursor's row at the bottom")


def test_a_missing_console_is_explained(rig):
    result = rig.evectl("console", rig.directory / "vcsa9")
    assert result.returncode == 1 and "join group tty" in result.stderr


@pytest.mark.parametrize("has_picture", [True, False])
def test_the_splash_gives_way_to_the_first_program(rig, has_picture):
    Image.new("RGB", (1600, 480), GREEN).save(rig.directory / "logo.png")
    splash = shown(rig, "splash", *[rig.directory / "logo.png"] * has_picture)
    if has_picture:
        assert [rig.pixel(0, y) for y in (119, 120, 359, 360)] == [BLACK, GREEN, GREEN, BLACK]
    else:
        assert rig.pixels()[200:280, 360:440].any()
    assert rig.evectl("notify", "Starting", "--seconds", 0.3).returncode == 0 and splash.poll() is None
    red_page(rig)
    assert splash.wait(30) == 0


def test_host_info_shows_only_while_nothing_else_draws(rig):
    shown(rig, "host-info")
    alone = rig.pixels()
    assert (alone > 200).all(axis=2).any()
    client = rig.client(rect=(0, 0, 10, 10))
    client.show(client.frame().fill(RED))
    wait_until(lambda: not rig.pixels()[10:].any(), "it to hide")
    client.close()
    wait_until(lambda: (rig.pixels() == alone).all(), "it to come back")


@same_architecture
def test_rotation_turns_the_screen_and_tells_clients(rig):
    source = """import eved
with eved.Layer() as layer:
    while True:
        layer.show(layer.frame().clear_color_rgb(255, 0, 0).scissor_size(20, 10).clear(True, True, True))
        print(layer.display.width, flush=True)
        next(event for event in layer if event.type == eved.EventType.RESET)"""
    program = rig.spawn(sys.executable, "-c", source, env={**rig.env, **ENVIRONMENT})
    assert program.stdout.readline() == "800\n"
    assert rig.evectl("rotation", 90).returncode == 0
    assert program.stdout.readline() == "480\n"
    assert (rig.evectl("rotation").stdout, rig.property("Display1", "Height")) == ("90\n", 800)

    def is_on_its_side():
        lit = numpy.argwhere(rig.pixels().any(axis=2)) if rig.sim.frame() else []
        return len(lit) == 200 and numpy.ptp(lit, axis=0).tolist() == [19, 9]

    wait_until(is_on_its_side, "the box on its side")


def test_a_rotation_that_the_chip_lacks_is_refused(start):
    rig = start(FT800)
    for degrees in (90, 45, 360):
        result = rig.evectl("rotation", degrees)
        assert result.returncode == 1 and "0 or 180" in result.stderr
    assert rig.evectl("rotation", 180).returncode == 0 and rig.status()["rotation"] == 180


def test_presets_are_found_by_size(rig):
    def count(*query):
        return sum("800x480" in line for line in rig.evectl("panels", *query).stdout.splitlines())

    assert count("800x480") == count() >= 27
