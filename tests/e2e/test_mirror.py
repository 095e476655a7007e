"""evectl mirror and evectl show."""
import os
import shlex
import signal
import subprocess
import sys

import numpy
import pytest
from PIL import Image, ImageOps

from support.docs import examples_in
from support.paths import EMULATED, same_architecture
from support.pixels import assert_exact, is_exact, landscape, packed, psnr, static, text_page
from support.qt import qt_example
from support.rig import BLACK, BLUE, EVECTL, GREEN, RED
from support.waiting import wait_until


def start_evectl(rig, *arguments, **options):
    process = rig.spawn(EVECTL, *arguments, **options)
    assert process.stdout.readline() == "shown\n"
    return process


def wait_for_picture(rig, picture, x=0, y=0):
    height, width = picture.shape[:2]
    wait_until(lambda: rig.sim.frame() and is_exact(rig.pixels()[y:y + height, x:x + width], picture),
               "the picture")


def tap(rig, x, y, until):
    rig.sim.touch(x, y)
    rig.wait_for_touch_poll()
    rig.sim.release()
    return wait_until(until, "the tap's effect")


@pytest.mark.parametrize("format", ["rgb565", "xrgb8888"])
def test_a_raw_file_is_followed_through_rewrites_and_a_restart_of_eved(rig, format):
    file = rig.directory / "screen.raw"
    file.write_bytes(packed(first := text_page(301, 200, 1), format).tobytes())
    start_evectl(rig, "mirror", file, "--size", "301x200", "--format", format, "--rect", "301x200+40+30")
    assert_exact(rig.pixels()[30:230, 40:341], first)
    file.unlink()
    rig.wait_for_touch_poll()
    file.write_bytes(packed(second := text_page(301, 200, 2), format).tobytes())
    wait_for_picture(rig, second, 40, 30)
    rig.stop_eved()
    rig.start()
    wait_for_picture(rig, second, 40, 30)
    file.write_bytes(packed(first, format).tobytes())
    wait_for_picture(rig, first, 40, 30)


def test_a_larger_source_is_cut_or_stretched(rig):
    file, picture = rig.directory / "screen.raw", static(100, 60, 1).repeat(16, 0).repeat(16, 1)
    file.write_bytes(numpy.pad(packed(picture, "xrgb8888"), ((0, 0), (0, 64))).tobytes())
    arguments = ["mirror", file, "--size", "1600x960", "--format", "XRGB8888", "--stride", 6464]
    cut = start_evectl(rig, *arguments, stderr=subprocess.PIPE)
    assert "only 800x480 shows; --stretch" in cut.stderr.readline()
    wait_for_picture(rig, picture[:480, :800])
    start_evectl(rig, *arguments, "--stretch", "--z", 1)
    assert_exact(rig.pixels()[4::8, 4::8], picture[::16, ::16])


@pytest.mark.parametrize("arguments, cause", [
    (["missing"], "cannot read missing: No such file"),
    (["/dev/fb31"], "no such frame buffer. evectl mirror -- PROGRAM gives"),
    (["short"], "for raw pixels give --size WxH and --format"),
    (["short", "--size", "10x10"], "both --size WxH and --format"),
    (["short", "--size", "10x10", "--format", "rgb565"],
     "ends after 100 bytes of pixels, and 10x10 at 16 bits need 200"),
    (["short", "--size", "10", "--format", "rgb565"], "is not WxH"),
    (["short", "--size", "5x5", "--format", "rgb565", "--stride", "9"], "stride of 9 bytes"),
    ([".", "--size", "5x5", "--format", "rgb565"], "Is a directory"),
    ([], "either a SOURCE, or -- and a program"),
    (["--", "./missing"], "cannot run ./missing: No such file"),
])
def test_a_bad_source_is_explained(rig, arguments, cause):
    (rig.directory / "short").write_bytes(bytes(100))
    result = rig.run(EVECTL, "mirror", *arguments, cwd=rig.directory)
    assert result.returncode != 0 and cause in result.stderr


@pytest.mark.parametrize("depth", [16, 24])
def test_an_x_program_on_xvfb_shows_and_takes_taps(rig, depth):
    xvfb = rig.spawn("Xvfb", "-displayfd", 1, "-screen", 0, f"800x480x{depth}", "-fbdir", rig.directory, "-nocursor",
                     "-nolisten", "tcp", "-noreset")
    display = ":" + xvfb.stdout.readline().strip()
    rig.spawn("xlogo", "-display", display, "-geometry", "100x100+50+50", "-bg", "blue", "-fg", "blue")
    start_evectl(rig, "mirror", rig.directory / "Xvfb_screen0", "--x11", display)
    rig.wait_for_pixel(100, 100, BLUE)
    calculator = rig.spawn("xcalc", "-display", display, "-geometry", "240x400+400+0", "-bg", "red")
    wait_until(lambda: (rig.pixels()[300:400, 400:640] == RED).all(axis=2).any(), "the calculator")
    reading = wait_until(lambda: len(numpy.unique(part := rig.pixels()[:40, 400:640])) > 1 and (part,),
                         "its display")[0]
    tap(rig, 520, 290, lambda: (rig.pixels()[:40, 400:640] != reading).any())
    assert calculator.poll() is None


def test_touches_reach_an_x_server_that_comes_late_and_one_that_comes_back(rig):
    display = f":{2000 + os.getpid()}"
    (file := rig.directory / "screen.raw").write_bytes(bytes(2 * 800 * 480))
    mirror = start_evectl(rig, "mirror", file, "--size", "800x480", "--format", "rgb565", "--x11", display,
                          stderr=subprocess.PIPE)
    tap(rig, 10, 10, lambda: True)
    assert "does not answer" in mirror.stderr.readline()
    for x in 100, 200:
        xvfb = rig.spawn("Xvfb", display, "-displayfd", 1, "-nolisten", "tcp", "-noreset")
        assert xvfb.stdout.readline()
        watcher = rig.spawn(sys.executable, "-uc", f"""import tkinter
window = tkinter.Tk(screenName="{display}")
window.geometry("800x480+0+0")
window.bind("<ButtonRelease-1>", lambda event: (print(event.x_root, event.y_root), window.quit()))
window.wait_visibility()
print("ready")
window.mainloop()""")
        assert watcher.stdout.readline() == "ready\n"
        assert tap(rig, x, 50, watcher.stdout.readline) == f"{x} 50\n"
        watcher.wait(30)
        xvfb.terminate()
        xvfb.wait(30)
    tap(rig, 10, 10, lambda: True)
    assert "does not answer" in mirror.stderr.readline() and mirror.poll() is None


@same_architecture
def test_a_program_that_never_opens_the_frame_buffer_is_explained(rig):
    assert "true never opened /dev/fb0" in rig.run(EVECTL, "mirror", "--", "true").stderr
    assert rig.run(EVECTL, "mirror", "--", "head", "-c0", "/dev/fb0").stderr == ""
    mirror = start_evectl(rig, "mirror", "--", "sleep", 1000, stderr=subprocess.PIPE)
    assert "sleep has not opened /dev/fb0; if it is for SDL" in mirror.stderr.readline()


SDL_PROGRAM = """
import pygame
screen = pygame.display.set_mode((800, 480))
color = "red"
while event := pygame.event.wait():
    color = "blue" if event.type == pygame.MOUSEBUTTONUP and event.pos == (300, 200) else color
    screen.fill(color)
    pygame.display.flip()
"""


def write_program(path, source):
    path.write_text(f"#!{sys.executable}\n{source}")
    path.chmod(0o755)


def test_the_docs_recipe_for_x11_and_sdl(rig):
    write_program(rig.directory / "sdl-program", SDL_PROGRAM)
    script = examples_in("pixels.md", "sh")[2].replace("/tmp", str(rig.directory))
    script = script.replace(":9", f":{1000 + os.getpid()}")
    stand_ins = f'evectl() {{ "{EVECTL}" "$@"; }}\n'
    shell = rig.spawn("bash", "-c", stand_ins + script, cwd=rig.directory, start_new_session=True)
    rig.callback(os.killpg, shell.pid, signal.SIGTERM)
    assert shell.stdout.readline() == "shown\n"
    wait_until(lambda: len(numpy.unique(rig.pixels()[400:, 600:])) > 1, "the calculator")
    subprocess.run(["pkill", "--parent", str(shell.pid), "--exact", "xcalc"], check=True)
    rig.wait_for_pixel(400, 240, RED)
    tap(rig, 300, 200, lambda: rig.pixel(400, 240) == BLUE)


@same_architecture
def test_the_docs_lines_for_pictures_and_programs(rig):
    Image.new("RGB", (1600, 960), BLUE).save(rig.directory / "photo.jpg")
    Image.new("RGB", (20, 20), RED).save(rig.directory / "logo.png")
    write_program(rig.directory / "program", "open('/dev/fb0', 'r+b', 0).write(b'\\xff' * 4)\ninput()")
    for line in "".join(examples_in("pixels.md", "sh")[:2]).splitlines():
        start_evectl(rig, *shlex.split(line, comments=True)[1:], cwd=rig.directory, stdin=subprocess.PIPE)
    rig.wait_for_pixel(0, 0, (255, 255, 255))
    assert [layer["content"] for layer in rig.status()["layers"]] == ["pixels"] * 3


@same_architecture
def test_a_stock_qt_program_shows_in_its_rectangle_and_takes_taps_after_a_restart_of_eved(rig):
    start_evectl(rig, "mirror", "--rect", "400x400+300+40", "--", qt_example("widgets/calculator"),
                 env={**rig.env, "XDG_RUNTIME_DIR": str(rig.directory)})

    def digits():
        """In the calculator's display, once that is white."""
        if not rig.sim.frame() or (display := rig.pixels()[58:84, 320:684])[:, :20].min() < 200:
            return 0
        return numpy.count_nonzero(numpy.diff((display < 100).any(axis=(0, 2)).astype(int)) == 1)

    def tap_the_7():
        tap(rig, 400, 180, lambda: True)
        return digits()

    wait_until(digits, "the calculator")
    assert rig.pixel(299, 100) == BLACK
    wait_until(lambda: tap_the_7() >= 2, "a second digit")
    rig.stop_eved()
    rig.start()
    before = wait_until(digits, "the calculator to come back")
    tap(rig, 400, 180, lambda: digits() > before)


FBDEV_PROGRAM = """
import fcntl, mmap, os, struct, sys
GET_MODE, PUT_MODE, GET_FIXED, PAN, VSYNC = 0x4600, 0x4601, 0x4602, 0x4606, 0x40044620
os.closerange(3, 100)
assert os.path.exists("/dev/fb0") and sys.argv[1:] == ["--z", "a,b", "[c]"]
fb = os.open("/dev/fb0", os.O_RDWR)
mode = list(struct.unpack("40I", fcntl.ioctl(fb, GET_MODE, bytes(160))))
mode[0], mode[3], mode[6] = 1920, 2 * mode[1], 16
mode = list(struct.unpack("40I", fcntl.ioctl(fb, PUT_MODE, struct.pack("40I", *mode))))
assert mode[:2] == [200, 100] and mode[8:10] == [11, 5]
stride = struct.unpack_from("16sL4I3HI", fcntl.ioctl(fb, GET_FIXED, bytes(80)))[-1]
pages = mmap.mmap(fb, 2 * stride * 100)
pages[:] = struct.pack("H", 0xf800) * 20000 + struct.pack("H", 0x07e0) * 20000
with open(os.environ["EVED_TOUCH_DEVICE"], "rb") as touch:
    print("ready", flush=True)
    size, seen = struct.calcsize("llHHi"), {}
    while seen.get(0x14a) != 0:
        *_, code, seen[code] = struct.unpack("llHHi", touch.read(size))
print(seen[0x35], seen[0x36], flush=True)
mode[5] = 100
fcntl.ioctl(fb, PAN, struct.pack("40I", *mode))
fcntl.ioctl(fb, VSYNC, bytes(4))
sys.exit(int(input()))
"""


@same_architecture
def test_a_program_can_change_depth_flip_pages_and_read_touches(rig):
    mirror = rig.spawn(EVECTL, "mirror", "--rect", "200x100+100+50", "--", sys.executable, "-c", FBDEV_PROGRAM,
                       "--z", "a,b", "[c]", stdin=subprocess.PIPE)
    assert sorted(mirror.stdout.readline() for _ in range(2)) == ["ready\n", "shown\n"]
    rig.wait_for_pixel(299, 149, RED)
    tap(rig, 130, 70, lambda: rig.pixel(299, 149) == GREEN)
    assert mirror.stdout.readline() == "30 20\n"
    mirror.communicate("7\n")
    assert mirror.returncode == 7


@same_architecture
def test_a_signal_reaches_the_program_and_ends_evectl_alike(rig):
    mirror = start_evectl(rig, "mirror", "--", "cat", stdin=subprocess.PIPE)
    os.kill(mirror.pid, signal.SIGUSR1)
    assert mirror.wait(30) == -signal.SIGUSR1


@pytest.mark.parametrize("fit, size, box", [
    ("shrink", (200, 100), (300, 190, 500, 290)), ("shrink", (1600, 400), (0, 140, 800, 340)),
    ("contain", (100, 120), (200, 0, 600, 480)), ("cover", (100, 120), (0, 0, 800, 480)),
    ("stretch", (100, 120), (0, 0, 800, 480))])
def test_show_centres_and_scales(rig, fit, size, box):
    image = Image.fromarray(landscape(*size, 1) | 16)
    image.save(file := rig.directory / "picture.png")
    start_evectl(rig, "show", file, "--fit", fit)
    seen = rig.sim.frame()
    assert seen.getbbox() == box
    shown_size = seen.crop(box).size
    expected = ImageOps.fit(image, shown_size, Image.BILINEAR) if fit == "cover" else image.resize(shown_size,
                                                                                                   Image.BILINEAR)
    assert psnr(seen.crop(box), expected) > 33


@pytest.mark.parametrize("orientation", range(1, 9))
def test_show_turns_a_photograph_upright(rig, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    Image.fromarray(landscape(120, 80, 1) | 16).save(file := rig.directory / "photo.jpg", exif=exif, progressive=True)
    start_evectl(rig, "show", file)
    assert psnr(rig.sim.frame().crop(rig.sim.frame().getbbox()), ImageOps.exif_transpose(Image.open(file))) > 35


def test_show_blends_alpha_and_ends_after_its_seconds(rig):
    below = rig.client()
    below.show(below.frame().fill(BLUE))
    Image.new("RGBA", (50, 50), (255, 0, 0, 136)).save(file := rig.directory / "veil.png")
    start_evectl(rig, "show", file)
    assert rig.pixel(400, 240) == (136, 0, 119)
    assert rig.evectl("show", file, "--seconds", 0.05).returncode == 0


@pytest.mark.parametrize("name, keep, cause", [
    ("a.png", 200, "the PNG is damaged or cut short"), ("a.jpg", 900, "Premature end"),
    ("a.pcx", None, "not a picture")])
def test_show_explains_a_bad_file(rig, name, keep, cause):
    Image.fromarray(static(50, 50, 1)).save(file := rig.directory / name)
    file.write_bytes(file.read_bytes()[:keep])
    result = rig.evectl("show", file)
    assert result.returncode == 1 and f"{file}: " in result.stderr and cause in result.stderr


def test_bench_counts_what_the_simulator_counts(rig):
    before = rig.sim.counters()["bytes"]
    row, = (line for line in rig.evectl("bench", "upload").stdout.splitlines() if " KB, " in line)
    kilobytes = float(row.split(" KB, ")[0].split()[-1])
    # The simulator also counts the polls and checks between the uploads, and an emulator leaves time for many.
    counted = (rig.sim.counters()["bytes"] - before) / 5000
    assert 700 < kilobytes < 714 and kilobytes == pytest.approx(counted, rel=0.05 if EMULATED else 0.01)
    assert "1225.0 KB, 175000 calls" in row


CLOCK_PROGRAM = """
import fcntl, os, struct, sys, time
SET_CLOCK = 0x400445a0
touch = open(os.environ["EVED_TOUCH_DEVICE"], "rb")
os.open("/dev/fb0", os.O_RDWR)
fcntl.ioctl(touch, SET_CLOCK, struct.pack("i", time.CLOCK_MONOTONIC))
layout = "llHHi"
if sys.argv[1] == "32":
    # What the 32-bit build of the library tells evectl.
    os.pwrite(os.open(os.environ["EVED_FBDEV_MODE"], os.O_WRONLY), bytes([4]), 161)
    layout = "IIHHi"
print("ready", flush=True)
while True:
    seconds, _, kind, code, value = struct.unpack(layout, touch.read(struct.calcsize(layout)))
    assert 0 <= time.monotonic() - seconds < 60
    if code in (0x37, 0x14a):
        print({0x37: "tool", 0x14a: "touch"}[code], value, flush=True)
"""


@same_architecture
@pytest.mark.parametrize("bits", ["own", "32"])
def test_touches_have_the_programs_layout_and_clock_and_a_cancelled_one_is_a_palm(rig, bits):
    mirror = rig.spawn(EVECTL, "mirror", "--", sys.executable, "-c", CLOCK_PROGRAM, bits)
    assert sorted(mirror.stdout.readline() for _ in range(2)) == ["ready\n", "shown\n"]
    rig.sim.touch(30, 30)
    assert [mirror.stdout.readline() for _ in range(2)] == ["tool 0\n", "touch 1\n"]
    rig.set_power("blank")
    assert [mirror.stdout.readline() for _ in range(2)] == ["tool 2\n", "touch 0\n"]
