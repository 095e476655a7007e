"""Configuration, and what eved says when it cannot drive a panel."""
import select
import signal
import socket

import pytest

from support.rig import EVECTL, EVED, FT813, GREEN, Board, Rig
from support.waiting import wait_until
from support.wire import Refused

CLEAN = "[panel]\npreset = me813a\nrotation = 90\n[bus]\nspeed_hz = 30000000\ndevice = /dev/spidev1.2\n"
VALID = "configuration is valid: 800x480 panel on /dev/spidev1.2\n"


def check(host, content, *arguments):
    path = host.directory / "eved.conf"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return host.run(EVED, "--check", "--config", path, *arguments)


@pytest.mark.parametrize("content", [
    CLEAN,
    CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    CLEAN.replace("\n", "\r"),
    CLEAN.encode("utf-16"),
    CLEAN.encode("utf-16-be"),
    CLEAN.replace(" ", "\xa0"),
    "  [ Panel ]  \n\tPRESET='ME813A' # mine\n  Mirror = True ; too\n[BUS]\n speed_hz = 30 MHz\n"
    "device=\"/dev/spidev1.2\"",
    b"# caf\xe9 " + b"x" * 500 + b"\npanel.preset = me813a\nbus.device = /dev/spidev1.2\n",
], ids=["clean", "windows", "old-mac", "utf-16", "utf-16-no-mark", "no-break-spaces", "untidy", "dotted-keys"])
def test_files_as_people_save_them(host, content):
    assert check(host, content).stdout == VALID


@pytest.mark.parametrize("content, message", [
    ("", "no panel is configured"),
    ("[panel]\npreset = me831a", 'eved.conf:2: panel.preset: there is no preset "me831a"; did you mean me8'),
    (CLEAN + "sped_hz = 1", "eved.conf:7: bus.sped_hz: there is no such setting; did you mean bus.speed_hz?"),
    (CLEAN + "rotation = 0", "did you mean panel.rotation?"),
    (CLEAN + "speed_hz = 31MHz", "not a frequency from 10000 to 30000000"),
    (CLEAN + "type = usb", "not one of spi, i2c, sim"),
    (CLEAN + "address = 0x50", "from 32 to 39"),
    (CLEAN + "oops", 'eved.conf:7: expected "[section]"'),
    (CLEAN + "touch.enabled = maybe", "neither yes nor no"),
    (CLEAN + "touch.calibration = 1 0 nan 0 1 0", "not 6 numbers"),
    (CLEAN + "panel.hcycle = 850", "eved.conf:7: panel.hcycle: hoffset (88) and hsize (800) must add up to less"),
    (CLEAN + "panel.hsync0 = 60", "panel.hsync0: the sync pulse must end"),
    (CLEAN + "panel.vfront_porch = 9", "give all of vfront_porch, vsync_width and vback_porch"),
    (CLEAN + "panel.pclk = 40", "would refresh 3.1 times a second"),
    (CLEAN + "panel.pclk_freq = 0x232", "breaks the PLL's limits"),
    (CLEAN + "panel.preset = RVT70HSBNWC00", "did you mean rvt70h?"),
    (CLEAN + "lanes = 4", "needs SPI and gpio.power_down"),
    (CLEAN + "power.dim_after = soon", "such as 500ms, 30s, 5min or 1h"),
    (CLEAN + "touch.patch_file = /etc/passwd", "the bytes of Bridgetek's AN_336 array"),
    (CLEAN + "panel.gpio_high = 1 4", 'eved.conf:7: panel.gpio_high: "4" is not a whole number from 0 to 3'),
    (CLEAN + "panel.gpio_low = 2\naudio.amplifier_gpio = 2", "which panel.gpio_high or panel.gpio_low uses"),
    (CLEAN + "panel.startup = 11", "needs panel.startup_pins"),
    (CLEAN + "panel.startup_pins = 1 1 2", "three different pins"),
    (CLEAN + "panel.startup_pins = 1 2 3\npanel.startup = 11 120", "put commas between the steps"),
    (CLEAN + "panel.startup = 11 120ms", "is not a time of up to 1 s"),
    (CLEAN + "device = " + "x" * 300, "eved.conf:7: the line is longer"),
    (b"\x7fELF\x02\x01\x01\0\0\0", "not a text file"),
])
def test_errors_name_the_place_and_the_remedy(host, content, message):
    result = check(host, content)
    assert result.returncode == 78
    assert message in result.stderr


def test_drop_ins_and_then_overrides_win(host):
    (host.directory / "eved.conf.d").mkdir()
    for name, device in [("20-b.conf", "/dev/b"), ("10-a.conf", "/dev/a"), ("30-c.conf.bak", "/dev/c")]:
        (host.directory / "eved.conf.d" / name).write_text(f"[bus]\ndevice = {device}\n")
    assert check(host, CLEAN).stdout.endswith("on /dev/b\n")
    assert "480x272 panel on /dev/d" in check(host, CLEAN, "--set", "bus.device=/dev/d",
                                              "--set", "panel.preset=vm800-43").stdout
    assert "SECTION.KEY=VALUE" in check(host, CLEAN, "--set", "preset=me813a").stderr


def test_a_named_file_must_exist(host):
    assert "No such file" in host.run(EVED, "--check", "--config", host.directory / "absent").stderr


@pytest.mark.parametrize("settings, remedy", [
    ({"bus.type": "spi"}, "dtparam=spi=on"),
    ({"bus.type": "i2c"}, "dtparam=i2c_arm=on"),
    ({"bus.type": "sim"}, "evesim serve"),
    ({"bus.type": "spi", "bus.device": "/dev/null"}, "must be a spidev node"),
    ({"bus.type": "spi", "gpio.chip_select": "NO_SUCH_LINE"}, 'no GPIO line "NO_SUCH_LINE"'),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_missing_device_is_explained_to_the_log_and_to_clients(host, settings, remedy):
    host.start_eved({"panel.preset": "me813a", "bus.device": host.directory / "absent", **settings})
    assert remedy in host.log()
    assert remedy in host.evectl("status").stdout
    assert host.property("Display1", "Health") == "failed"
    with pytest.raises(Refused, match=remedy) as refusal:
        host.client(z=1)
    assert refusal.value.error == "no_chip"
    host.set_power("off")
    host.stop_eved()


def test_no_chip_gives_one_message_about_wiring_and_a_late_one_is_found(directory):
    with Rig(directory, FT813) as rig:
        rig.sim.inject("unplug")
        rig.start()
        assert "no EVE chip answers; check the wiring" in rig.status()["problem"]
        calls = rig.sim.counters()["calls"]
        wait_until(lambda: rig.sim.counters()["calls"] > 3 * calls, "more attempts")
        assert rig.log().count("wiring:") == 1

        rig.sim.inject("plug")
        wait_until(lambda: rig.property("Display1", "Health") == "ok", "the chip")
        client = rig.client()
        assert client.show(client.frame().fill(GREEN))


def test_a_panel_too_large_for_the_chip_is_explained(start):
    rig = start(Board("ft800", "me813a"))
    assert "FT800, which drives 512x512 pixels at most" in rig.status()["problem"]


def test_a_second_eved_leaves_the_first_alone(rig):
    boots = rig.sim.state()["boots"]
    second = rig.run(*rig.eved_command({"bus.type": "sim", "bus.device": rig.sim.socket, **rig.board.settings()}))
    assert second.returncode == 1 and "another eved is running" in second.stderr
    assert rig.sim.state()["boots"] == boots
    assert rig.status()["health"] == "ok"


DOUBTFUL = """[schedule]
night = Mon-Thu 22:00-06:00 blank
Night = Fri 23:30-08:00 blank
saturday = 1pm-2pm 20%
[backlight]
brightness = 30
brightness = 60
"""
DOUBTS = ['eved.conf:2: schedule.night: "Mon-Thu 22:00-06:00 blank" is dropped, because line 3 has the same name',
          "eved.conf:4: schedule.saturday: the name is only a label, so this holds on every day",
          'eved.conf:6: backlight.brightness: "30" is dropped, because line 7 has the same name']


def test_check_prints_the_week_and_warns_of_lines_that_do_not_mean_what_they_seem_to(host):
    result = check(host, DOUBTFUL + CLEAN)
    assert result.returncode == 0 and [result.stderr.count(doubt) for doubt in DOUBTS] == [1, 1, 1]
    assert result.stdout == VALID + """the week, in local time:
  Mon  13:00-14:00 20%
  Tue  13:00-14:00 20%
  Wed  13:00-14:00 20%
  Thu  13:00-14:00 20%
  Fri  13:00-14:00 20%, 23:30-24:00 blank
  Sat  00:00-08:00 blank, 13:00-14:00 20%
  Sun  13:00-14:00 20%
"""


def test_going_over_a_preset_or_an_earlier_file_gets_no_warning(host):
    (host.directory / "eved.conf.d").mkdir()
    (host.directory / "eved.conf.d/later.conf").write_text("panel.rotation = 0\nschedule.rest = Sun off\n")
    result = check(host, CLEAN + "panel.pclk = 3\npanel.rotation = 90\nschedule.rest = Sat off\n"
                   "panel.startup_more = 1ms\npanel.startup_more = 2ms", "--set=panel.pclk=4", "--set=panel.pclk=2")
    assert result.stderr == "" and result.stdout.endswith("  Sat  on all day\n  Sun  00:00-24:00 off\n")


def test_the_warnings_are_logged_at_the_start_and_at_a_reload(directory):
    with Rig(directory, FT813) as rig:
        rig.config_file = directory / "eved.conf"
        rig.config_file.write_text(DOUBTFUL)
        rig.start()
        assert [rig.log().count(doubt) for doubt in DOUBTS] == [1, 1, 1] and rig.status()["brightness"] == 60
        rig.eved.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in rig.log(), "the reload")
        assert [rig.log().count(doubt) for doubt in DOUBTS] == [2, 2, 2]


@pytest.mark.parametrize("command, answer", [("status --json", '"chip": "FT813"'), ("status --prometheus", "eved_up 1"),
                                             ("check", "EVED OK")])
def test_the_status_is_asked_again_if_eved_ends_the_connection(rig, command, answer):
    """As it does at the moment when it finds its chip."""
    path = rig.directory / "once.sock"
    with socket.socket(socket.AF_UNIX) as listener, socket.socket(socket.AF_UNIX) as daemon:
        listener.bind(str(path))
        listener.listen()
        daemon.connect(str(rig.socket))
        asking = rig.spawn(EVECTL, *command.split(), env={**rig.env, "EVED_SOCKET": str(path)})
        with listener.accept()[0] as first:
            path.unlink()
            path.symlink_to(rig.socket)
            while daemon not in select.select([first, daemon], [], [])[0]:
                daemon.sendall(first.recv(4096))
            first.sendall(daemon.recv(4096))
    assert answer in asking.stdout.read() and asking.wait() == 0
