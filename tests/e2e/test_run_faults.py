"""What evectl run does with commands that fault a chip, that eved refuses, or that make no sense."""
import random
import struct
import zlib

import pytest

from support import wire
from support.commands import COMMANDS
from support.relay import start_relay
from support.rig import BLUE, BT817, FT800, FT813, GREEN, RED, assert_same_picture, picture
from support.scenes import bitmap_frame, extended_font, grey, noise
from support.spidev_program import FAULT, IRQ, REGISTERS, SpidevProgram
from support.waiting import wait_until


def send_between_marks(program, commands, mark):
    stream = program.batch().CMD_MEMSET(0, mark, 4).raw(commands.data).CMD_MEMZERO(0, 4).data
    program.write(program.ram_cmd + program.pointer, stream[:4000])
    program.write(program.ram_cmd + (program.pointer + 4000) % 4096, stream[4000:])
    program.pointer = (program.pointer + len(stream)) % 4096
    program["CMD_WRITE"] = program.pointer
    program[4] = mark


@pytest.mark.parametrize("board", [FT800, FT813, BT817], ids=str)
def test_what_faults_a_chip_is_a_fault_that_a_reset_mends(start, board):
    rig = start(board)
    program = SpidevProgram(rig).boot()
    program.show(program.frame().fill(GREEN))
    mistakes = {
        "no sound zlib stream": program.batch().CMD_INFLATE(64, b"not zlib"),
        "neither a JPEG nor a PNG": program.batch().CMD_LOADIMAGE(64, 0, b"GIF89a"),
        "the chip holds 2048": program.frame().CMD_TEXT(0, 0, 20, 0, "." * 2100),
        "is above 31": program.batch().CMD_SETFONT(32, 0),
        **({"no documented command": program.batch().raw(b"\xf0\xff\xff\xff")} if board is BT817 else {}),
    }
    for mark, (reason, commands) in enumerate(mistakes.items(), 1):
        send_between_marks(program, commands, mark)
        assert program["CMD_READ"] == FAULT and reason in program.errors()
        assert (program[0], program[4]) == (mark * 0x01010101, mark), "all else is done, but for the FIFO's rest"
        assert program.ft80x or program["CMDB_SPACE"] & 3 == 3
        assert board is not BT817 or program.read(0x309800, 128).startswith(b"ERROR: ")
        assert rig.pixel(0, 0) == GREEN
        program.recover()
    program.show(program.frame().fill(BLUE))
    assert rig.pixel(0, 0) == BLUE


@pytest.mark.parametrize("board", [FT800, FT813], ids=str)
def test_what_only_eved_refuses_is_said_once_and_left_out(start, board):
    rig = start(board)
    program = SpidevProgram(rig).boot()
    program.show(program.frame().fill(GREEN))
    mistakes = {
        "CMD_SNAPSHOT: it would read other clients' pixels": program.batch().CMD_SNAPSHOT(0),
        "the flash is shared": program.batch().CMD_FLASHWRITE(4096, b"\xff" * 256),
        "no documented command": program.batch().raw(b"\xf0\xff\xff\xff"),
        "neither a display-list word": program.frame().raw(b"\0\0\0\x3a"),
        "incorrect data check": program.batch().CMD_INFLATE(64, zlib.compress(b"data")[:-1] + b"?"),
        "are not all in the layer's memory": program.batch().CMD_MEMWRITE(0x3f0000, b"x"),
        "the chip holds 2048": program.frame().TAG(1).CMD_APPEND(0, 8192),
        "check its source": bitmap_frame(program, 0x1c0000 >> 2 * program.ft80x, 8, 8).end(),
    }
    for reason, commands in mistakes.items():
        for mark in (1, 2):
            send_between_marks(program, commands, mark)
            assert (program["CMD_READ"], program[0], program[4]) == (program.pointer, 0, mark)
        assert program.errors().count(reason) == 1 and rig.pixel(0, 0) == GREEN
    program.show(program.frame().fill(BLUE).CMD_SNAPSHOT(0).box(0, 0, 4, 4, RED))
    assert (rig.pixel(0, 0), rig.pixel(4, 4)) == (RED, BLUE) and "fault" not in program.errors()


def test_a_frame_that_is_left_out_still_sets_its_handles_and_interrupts(rig):
    program = SpidevProgram(rig).boot()
    program.write(0, noise(128, 1))
    program.show(bitmap_frame(program, 0, 8, 8))
    assert program["INT_FLAGS"] >= 0
    program.show(bitmap_frame(program, 0x1c0000, 8, 8).CMD_SETBITMAP(64, "L8", 8, 8))
    wait_until(lambda: program["INT_FLAGS"] & IRQ["SWAP"], "the interrupt")
    assert_same_picture(rig.pixels()[:8, :8], grey(noise(128, 1)[:64], 8))
    program.show(program.frame().BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0))
    assert_same_picture(rig.pixels()[:8, :8], grey(noise(128, 1)[64:], 8))


def as_release_0_1(kind):
    return 0xfff if kind == wire.LAST_REFUSAL else kind


def in_other_words(kind, payload):
    return payload[:8] + b"nein" if kind == wire.REFUSED else payload


@pytest.mark.parametrize("edit", [{"retype": as_release_0_1}, {"reword": in_other_words}], ids=["older", "reworded"])
def test_a_fault_is_known_by_asking_or_else_by_an_older_eveds_words(rig, edit):
    program = SpidevProgram(rig, env={**rig.env, "EVED_SOCKET": str(start_relay(rig, **edit))}).boot()
    send_between_marks(program, program.batch().CMD_TEXT(0, 0, 3, 0, "no font"), 1)
    assert program["CMD_READ"] != FAULT and "left out" in program.errors()
    send_between_marks(program, program.batch().CMD_INFLATE(64, b"not zlib"), 2)
    assert program["CMD_READ"] == FAULT


def test_a_program_that_ignores_a_fault_is_not_left_waiting(rig):
    program = SpidevProgram(rig).boot()
    too_long = program.frame().CMD_TEXT(0, 0, 20, 0, "." * 2100)
    program.push(too_long)
    assert program["CMD_READ"] == FAULT
    program.wait_for("CMDB_SPACE", 4092)
    program.show(too_long.fill(BLUE))
    assert rig.pixel(0, 0) == BLUE


def test_a_vertex_that_overflows_into_its_opcode_is_passed_over(rig):
    program = SpidevProgram(rig).boot()
    program.show(program.frame().fill(BLUE).BEGIN("POINTS").raw(struct.pack("<I", 2 << 30 | 520 << 21)))
    assert_same_picture(rig.pixels(), picture((800, 480), (0, 0, 800, 480, BLUE)))


@pytest.mark.parametrize("kind", ["legacy", "extended"])
def test_a_font_on_the_screen_can_be_overwritten(start, kind):
    """As when a program loads its next page."""
    rig = start(BT817)
    program = SpidevProgram(rig).boot()
    block = extended_font("abc")[0] if kind == "extended" else bytes([9] * 128) + struct.pack("<5I", 3, 8, 8, 8, 4096)
    for data in (noise(200, 1), bytes(200), b"\xff" * 200, block[:4] + noise(196, 2)):
        program.write(0, block)
        program.show(program.frame().CMD_SETFONT2(1, 0, 0).CMD_TEXT(0, 0, 1, 0, "abc"))
        program.write(0, data)
        assert (program.read(0, 200), program.errors()) == (data, "")

    # Enough for a checkpoint, whose picture can no longer be drawn.
    program.run(program.batch().CMD_GETPTR().data * 1100)
    rig.stop_eved()
    rig.start()
    program.show(program.frame().fill(BLUE))
    assert (rig.pixel(0, 0), program.read(0, 200)) == (BLUE, data)


def test_a_fifo_that_loops_leaves_the_bus_working(rig):
    program = SpidevProgram(rig).boot()
    program.write(program.ram_cmd, program.batch().CMD_MEMZERO(program.address("CMD_READ"), 4).data)
    program["CMD_WRITE"] = 12
    assert program["CMD_READ"] == 0
    program.recover()
    program.show(program.frame().fill(BLUE))
    assert rig.pixel(0, 0) == BLUE


@pytest.mark.parametrize("board", [FT800, BT817], ids=str)
def test_nonsense_on_the_bus_does_no_lasting_harm(start, board):
    rig = start(board)
    program = SpidevProgram(rig)
    generator = random.Random(1)
    places = [0, 0x3fffc, 0xffffc, 0x3ffffc, program.ram_dl, program.ram_dl + 8188, program.ram_dl + 0xfffc,
              program.ram_cmd, program.ram_cmd + 4092,
              *(program.address(name) for name, row in REGISTERS.items() if row["ft80x"] or not program.ft80x)]
    opcodes = [row.opcode for row in COMMANDS.values() if row.name != "CMD_WAIT"]

    def word():
        return generator.choice([generator.choice(places), generator.randrange(64), generator.getrandbits(32)])

    for _ in range(400):
        program.recover()
        words = [generator.choice(opcodes), *(word() for _ in range(generator.randrange(8)))]
        program.write(program.ram_cmd, struct.pack(f"<{len(words)}I", *words))
        program["CMD_WRITE"] = 4 * len(words)
        program.write(generator.choice(places) + generator.randrange(3), struct.pack("<2I", word(), word())[1:])
        assert len(program.read(generator.choice(places), 9)) == 9
        program["SPI_WIDTH" if board is BT817 else 0] = 0
    program.boot().show(program.frame().fill(BLUE))
    assert rig.pixel(0, 0) == BLUE


def test_a_bad_list_in_ram_dl_is_left_out(rig):
    program = SpidevProgram(rig).boot()
    program[program.ram_dl] = 0x3a000000
    program["DLSWAP"] = 2
    assert program["CMD_READ"] == 0 and "neither a display-list word" in program.errors()
