import asyncio
import contextlib
import ctypes
import inspect
import os
import random
import re
import shutil
import subprocess
import sys
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
from PIL import Image

from support.commands import COMMANDS, WORDS, Stream, tables
from support.paths import BUILD, ROOT, same_architecture
from support.python_package import ENVIRONMENT, PACKAGE, eved
from support.rig import BLUE, BT817, FT800, FT813, GREEN, RED, assert_same_picture, picture
from support.scenes import noise
from support.sound import never_silent, recorded
from support.waiting import wait_until

HEADER = re.sub(r"/\*.*?\*/", "", (ROOT / "clients/libeved/eved.h").read_text(), flags=re.DOTALL)


@pytest.fixture
def layer(rig):
    with eved.Layer("test", rig.socket) as opened:
        yield opened


def fill(layer, color, tag=0):
    assert layer.show(layer.frame().clear_tag(tag).clear_color_rgb(*color).clear(True, True, True))
    assert layer.wait_shown(30)


def test_it_wraps_every_function_of_the_c_api():
    declared = {name: 0 if parameters == "void" else parameters.count(",") + 1
                for name, parameters in re.findall(r"\b(eved_\w+)\(([^)]*)\);", HEADER)}
    assert len(declared) > 15
    assert {name: len(types) - 1 for name, types in eved._library.PROTOTYPES.items()} == declared


def test_its_methods_reach_every_function_of_the_c_api(rig, monkeypatch):
    library, unreached = eved._library.library(), set(eved._library.PROTOTYPES)
    for name in unreached:
        def noting(*arguments, name=name, function=getattr(library, name)):
            unreached.discard(name)
            return function(*arguments)
        monkeypatch.setattr(library, name, noting)
    ulaw = eved.SampleFormat.ULAW
    calls = {"set_rect": (0, 0, 8, 8), "set_z": (1,), "set_visible": (True,), "set_input_mode": (0,), "submit": (b"",),
             "set_health": (0,), "create_pixels": (8, 8), "wait_shown": (0,), "next_event": (0,), "calibrate": (0.001,),
             "play_effect": ("click",), "play_samples": (ulaw, 8000, bytes(8)), "start_stream": (ulaw, 8000),
             "write_stream": (bytes(8),), "set_gpio": (0, 0), "gpio": (0,), "read_flash": (0, 4),
             "write_flash": (4096, bytes(4)), "erase_flash": (4096, 4096), "set_wants_keys": (True,),
             **dict.fromkeys(["results", "commit", "fileno", "screenshot", "status", "stop_effect", "end_stream",
                              "stop_samples", "flash_info"], ())}
    with eved.Layer("test", rig.socket) as layer:
        assert layer.display.width == 800
        for method, arguments in calls.items():
            # This board has no flash, and nobody taps.
            with contextlib.suppress(eved.Error):
                getattr(layer, method)(*arguments)
    assert unreached == set()


def test_its_constants_and_structures_are_the_c_apis(directory):
    prefixes = {"eved_error": ("ErrorCode", "EVED_ERROR_"), "eved_event_type": ("EventType", "EVED_EVENT_"),
                "eved_input_mode": ("InputMode", "EVED_INPUT_"), "eved_visibility": ("Visibility", "EVED_VISIBILITY_"),
                "eved_pixel_format": ("PixelFormat", "EVED_PIXELS_"), "eved_ending": ("Ending", "EVED_ENDING_"),
                "eved_sample_format": ("SampleFormat", "EVED_SAMPLES_"), "eved_gpio_mode": ("GpioMode", "EVED_GPIO_"),
                "eved_health": ("Health", "EVED_HEALTH_"), "eved_modifier": ("Modifier", "EVED_MODIFIER_")}
    for name, body in re.findall(r"typedef enum (\w+) \{(.*?)\}", HEADER, re.DOTALL):
        python_name, prefix = prefixes[name]
        values = {key: int(value, 0) for key, value in re.findall(r"(\w+) = (\w+)", body) if key != "EVED_OK"}
        assert {prefix + member.name: member.value for member in getattr(eved, python_name)} == values

    checks = []
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", HEADER, re.DOTALL):
        structure = getattr(eved._library, "C" + name.removeprefix("eved_").title().replace("_", ""))
        assert [field for field, _ in structure._fields_] == re.findall(r"(\w+)(?:\[\d+\])?;", body)
        checks += [f"sizeof({name}) == {ctypes.sizeof(structure)}"]
        checks += [f"offsetof({name}, {key}) == {getattr(structure, key).offset}" for key, _ in structure._fields_]
    (directory / "check.c").write_text('#include "eved.h"\n' + "".join(f'_Static_assert({c}, "");\n' for c in checks))
    subprocess.run(["cc", "-fsyntax-only", "-I", ROOT / "clients/libeved", directory / "check.c"], check=True)


def test_its_builder_has_the_methods_and_parameters_of_the_cpp_one():
    header = (BUILD / "clients/libeved/eved_batch.hpp").read_text()
    expected = {name: re.findall(r"(\w+)(?: = \S+)?(?:,|$)", parameters)
                for name, parameters in re.findall(r"Batch& (\w+)\((.*?)\) \{", header)}
    assert len(expected) > 100
    assert {name: list(inspect.signature(method).parameters)[1:]
            for name, method in vars(eved.Batch).items() if not name.startswith("_")} == expected


@pytest.mark.parametrize("generation", [1, 4])
def test_every_word_and_command_has_the_tables_bytes(generation):
    generator = random.Random(generation)

    def value(bits, is_signed):
        return generator.getrandbits(bits) - (1 << bits - 1 if is_signed else 0)

    for name, row in {**WORDS, **COMMANDS}.items():
        if row.fate == "refused":
            continue
        if name in WORDS:
            values = [value(f.bits, f.type == "s") for f in generation == 1 and row.ft80x_fields or row.fields]
        else:
            values = [value(8 * a.size, a.type[0] == "i") for a in row.arguments if a.type not in ("pad16", "result")]
            values[len(values) - (row.payload == "bytes"):] = {
                "": [], "text": ["añb"], "format": ["four"]}.get(row.payload, [b"12345"])
        method = getattr(eved.Batch(generation), tables.snake(name) if name in WORDS else name.lower())
        assert bytes(method(*values)) == getattr(Stream(generation == 1), name)(*values).data, name


def test_text_and_data_of_every_kind():
    batch = eved.Batch(3).cmd_toggle(1, 2, 3, 4, 0, 0, "ñ\xffÿ").cmd_text(1, 2, 3, 0x1000, "%d\0cut", [-1])
    batch.cmd_memwrite(0, numpy.arange(6, dtype="<u2")[::2])
    expected = Stream().CMD_TOGGLE(1, 2, 3, 4, 0, 0, b"\xc3\xb1\xff\xc3\xbf").CMD_TEXT(1, 2, 3, 0x1000, "%d", -1)
    assert bytes(batch) == expected.CMD_MEMWRITE(0, b"\0\0\2\0\4\0").data


def test_a_value_that_does_not_fit_is_named_and_adds_nothing():
    batch = eved.Batch(2)
    for mistake, kind, message in [(lambda: batch.vertex2ii(600, 0, 0, 0), ValueError, "x is 600.* 0 to 511"),
                                   (lambda: batch.cmd_text(0, 7.5, 28, 0, ""), TypeError, "y must be an integer"),
                                   (lambda: batch.cmd_text(0, 0, 28, 0, 5), TypeError, "must be a string"),
                                   (lambda: batch.cmd_fgcolor(1 << 32), ValueError, "rgb is")]:
        with pytest.raises(kind, match=message):
            mistake()
    assert len(batch) == 0


def test_a_layer_draws_moves_hides_and_goes(start):
    rig = start(FT800)
    with eved.Layer("mine", rig.socket) as layer:
        assert (layer.display.chip, layer.display.width, layer.display.ram_bytes) == ("FT800", 480, 0x40000)
        layer.set_rect(10, 20, 100, 50)
        layer.set_z(-3)
        layer.set_input_mode(eved.InputMode.EXCLUSIVE)
        frame = layer.frame().scissor_xy(5, 6).scissor_size(7, 8).clear_color_rgb(*RED).clear(True, True, True)
        assert layer.show(frame) and layer.show(frame) and layer.wait_shown()
        expected = picture((480, 272), (15, 26, 7, 8, RED))
        assert_same_picture(rig.pixels(), expected)
        assert layer.screenshot() == (480, 272, expected.tobytes())
        assert [(row["name"], row["z"], row["input"]) for row in layer.status()["layers"]] == [
            ("mine", -3, "exclusive")]
        layer.submit(layer.batch().cmd_memwrite(0, b"abcd").cmd_memcrc(0, 4))
        assert layer.results() == [(28, zlib.crc32(b"abcd"))]
        layer.set_visible(False)
        assert next(event for event in layer if event.type == eved.EventType.VISIBILITY).visibility.name == "HIDDEN"
    wait_until(lambda: rig.status()["layers"] == [], "the layer to go")
    layer.close()
    with pytest.raises(ValueError, match="closed"):
        layer.frame()
    assert list(layer) == []


def test_errors_carry_eveds_message(rig, layer):
    with pytest.raises(eved.Error, match="CMD_SETBASE at offset 4: the base is 99") as refusal:
        layer.submit(layer.frame().cmd_setbase(99))
    assert (refusal.value.code, refusal.value.offset) == (eved.ErrorCode.INVALID, 4)
    with pytest.raises(eved.Error, match="a layer cannot be") as refusal:
        layer.set_rect(0, 0, 2 ** 32 + 10, 10)
    assert refusal.value.offset is None
    with pytest.raises(eved.Error, match="calibration failed"):
        layer.calibrate(0.05)
    with pytest.raises(eved.Error, match="start eved"):
        eved.Layer(socket_path=rig.directory / "absent")


def test_touches_by_iteration(rig, layer):
    layer.set_rect(100, 100, 200, 200)
    fill(layer, RED, tag=7)
    touches = (event for event in layer if event.type >= eved.EventType.TOUCH_DOWN)
    rig.sim.touch(110, 120)
    down = next(touches)
    assert (down.type.name, down.x, down.y, down.tag, down.is_tap(7)) == ("TOUCH_DOWN", 10, 20, 7, False)
    rig.sim.release()
    up = next(touches)
    assert up.is_tap(7) and not up.is_tap(8) and layer.next_event(0.01) is None


def test_asyncio_runs_other_tasks_and_sees_a_restart(rig, layer):
    async def next_of(kind):
        async for event in layer:
            if event.type == kind:
                return event

    async def main():
        with pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(next_of(eved.EventType.RESET), 0.02)
        waiting = asyncio.create_task(next_of(eved.EventType.RESET))
        await asyncio.to_thread(rig.stop_eved)
        assert not layer.show(layer.frame())
        await asyncio.to_thread(rig.start)
        assert await waiting
        fill(layer, GREEN)
        waiters = asyncio.gather(next_of(None), next_of(None))
        asyncio.get_running_loop().call_later(0.01, layer.close)
        assert rig.pixel(0, 0) == GREEN and await waiters == [None, None]

    asyncio.run(asyncio.wait_for(main(), 30))


def test_threads_draw_while_another_waits_for_events(rig, layer):
    events = []
    listener = threading.Thread(target=lambda: events.extend(layer), daemon=True)
    listener.start()
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda at: layer.submit(layer.batch().cmd_memwrite(at, bytes([at]))), range(200)))
    layer.submit(layer.batch().cmd_memcrc(0, 200))
    assert layer.results()[0].value == zlib.crc32(bytes(range(200)))
    fill(layer, BLUE)
    wait_until(lambda: events, "the listener's event")
    layer.close()
    listener.join(30)
    assert not listener.is_alive()


def test_pillow_images_in_every_bitmap_format(rig, layer):
    image = Image.frombytes("RGBA", (37, 20), noise(37 * 20 * 4, 1))
    rgba = numpy.asarray(image).astype(int)
    bits = {"RGB565": (5, 6, 5, 0), "ARGB4": (4, 4, 4, 4), "ARGB1555": (5, 5, 5, 1), "RGB332": (3, 3, 2, 0),
            "ARGB2": (2, 2, 2, 2), "L8": 8, "L4": 4, "L2": 2, "L1": 1}

    def reduced(values, count):
        return (values >> 8 - count) * 255 / ((1 << count) - 1) if count else numpy.full(values.shape, 255)

    for name, counts in bits.items():
        bitmap = eved.Bitmap.from_image(image, eved.Format[name])
        frame = layer.frame().cmd_memwrite(0, bitmap.data).cmd_setbitmap(0, bitmap.format, bitmap.width, bitmap.height)
        assert layer.show(frame.begin(eved.Primitive.BITMAPS).vertex2ii(0, 0, 0, 0)) and layer.wait_shown()
        if name[0] == "L":
            expected = reduced(numpy.asarray(image.convert("L")).astype(int), counts)[..., None]
        else:
            *colors, alpha = (reduced(rgba[..., index], count) for index, count in enumerate(counts))
            expected = numpy.dstack(colors) * alpha[..., None] / 255
        assert abs(rig.pixels()[:20, :37] - expected).max() <= 2, name
    assert [eved.Bitmap.from_image(image.convert(mode)).format.name for mode in ("RGBA", "P", "RGB", "L", "1")] == [
        "ARGB4", "ARGB4", "RGB565", "RGB565", "RGB565"]
    with pytest.raises(ValueError, match="use one of RGB565"):
        eved.Bitmap.from_image(image, eved.Format.ASTC_4x4)


@pytest.mark.parametrize("pixel_format", list(eved.PixelFormat), ids=lambda value: value.name)
def test_pillow_images_in_a_pixel_layer(rig, layer, pixel_format):
    with pytest.raises(eved.Error, match="nothing to commit"):
        layer.commit()
    below = rig.client(z=-1)
    below.show(below.frame().fill(BLUE))
    pixels = layer.create_pixels(101, 50, pixel_format)
    pixels.paste(Image.new("RGB", (101, 50), RED))
    assert layer.commit()
    damage = [pixels.paste(Image.new("RGBA", (20, 20), color), x, y)
              for color, x, y in [((*GREEN, 255), -5, -6), ((*GREEN, 0), 91, 45), (GREEN, 101, 0)]]
    assert damage == [(0, 0, 15, 14), (91, 45, 10, 5), (0, 0, 0, 0)]
    assert layer.commit(damage) and layer.wait_shown()
    corner = BLUE if pixel_format == eved.PixelFormat.ARGB8888 else GREEN
    assert_same_picture(rig.pixels(), picture((800, 480), (0, 0, 800, 480, BLUE), (0, 0, 101, 50, RED),
                                              (0, 0, 15, 14, GREEN), (91, 45, 10, 5, corner)))

    # Views of a buffer stay sound after it has gone.
    view = numpy.frombuffer(pixels.data, numpy.uint8)
    before = view.copy()
    layer.create_pixels(1, 1)
    layer.close()
    assert before.any() and (view == before).all()


def test_effects_clips_and_streams(start, directory):
    rig = start(FT813, {"audio.volume": "100"}, sim_arguments=["--wav", directory / "out.wav"])
    pcm, samples = eved.SampleFormat.PCM8, never_silent(2000, 1)
    with eved.Layer("sound", rig.socket) as layer:
        def ending(kind):
            return next(event for event in layer if event.type.name == f"{kind}_ENDED").ending.name

        assert layer.play_samples(pcm, layer.display.max_sample_rate, samples.data) and ending("SAMPLES") == "FINISHED"
        assert numpy.array_equal(recorded(directory / "out.wav") // 256, samples)
        assert layer.play_samples(pcm, 8000, samples.data, loop=True) and layer.stop_samples()
        assert ending("SAMPLES") == "STOPPED"
        assert layer.start_stream(pcm, 48000) and layer.write_stream(samples.data) is not None
        wait_until(lambda: layer.write_stream(b""), "the stream to be heard")
        assert layer.end_stream() and ending("SAMPLES") == "FINISHED" and layer.write_stream(b"1") is None
        assert layer.play_effect("sine", 69) and layer.stop_effect() and ending("EFFECT") == "STOPPED"
        with pytest.raises(eved.Error, match="kazoo"):
            layer.play_effect("kazoo")


def test_pins_and_flash(start, directory):
    rig = start(BT817, sim_arguments=["--flash", directory / "flash.bin"])
    with eved.Layer("devices", rig.socket) as layer:
        for mode in (eved.GpioMode.HIGH, eved.GpioMode.LOW):
            layer.set_gpio(0, mode)
            assert layer.gpio(0) == (mode == eved.GpioMode.HIGH)
        assert layer.flash_info().bytes == 8 << 20
        assert layer.write_flash(8190, b"abcd") == 2 and layer.erase_flash(8191, 1) == 1
        assert layer.read_flash(8190, 4) == b"a\xffcd"
        with pytest.raises(eved.Error, match="blob"):
            layer.write_flash(0, b"x")


@same_architecture
@pytest.mark.parametrize("source", [".", "./clients/python", "git+file://{}"])
def test_pip_installs_it(rig, source):
    """Offline, so with the system's setuptools."""
    checkout = rig.directory / "checkout"
    shutil.copytree(PACKAGE, checkout / "clients/python")
    for name in "pyproject.toml", "version.txt":
        shutil.copy(ROOT / name, checkout)
    rig.run("sh", "-ec", "git init; git add .; git -c user.name=test -c user.email=test@example.org commit -m Test",
            cwd=checkout).check_returncode()
    result = rig.run(sys.executable, "-m", "pip", "install", source.format(checkout), "--no-build-isolation",
                     "--no-index", "--target", rig.directory / "site", cwd=checkout)
    assert result.returncode == 0, result.stderr
    version = rig.evectl("--version").stdout.split()[1]
    assert all((rig.directory / "site" / name).exists() for name in ("eved/py.typed", f"eved-{version}.dist-info"))
    rig.env.update(ENVIRONMENT, PYTHONPATH=str(rig.directory / "site"))
    assert rig.run(sys.executable, "-Sc", "import eved; print(eved.Layer().display.chip)").stdout == "FT813\n"


def test_vertex2ii_out_of_range_names_vertex2f():
    with pytest.raises(ValueError, match="vertex2f"):
        eved.Batch(2).vertex2ii(600, 0, 0, 0)


def test_a_missing_library_is_explained():
    source = "import eved; eved._library.SONAME = 'libeved.so.0'; eved.Layer()"
    result = subprocess.run([sys.executable, "-c", source], env={**os.environ, **ENVIRONMENT}, capture_output=True,
                            text=True)
    assert re.search("eved.Error: cannot load libeved.*LD_LIBRARY_PATH", result.stderr)
