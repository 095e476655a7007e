"""Things to draw."""
import random
import struct

import numpy

from support.rig import BLACK, YELLOW

GLYPHS = 0x8000


def noise(size, seed):
    return random.Random(seed).randbytes(size)


def grey(data, width):
    """What an L8 bitmap looks like in white on black."""
    return numpy.frombuffer(data, numpy.uint8).reshape(-1, width, 1).repeat(3, axis=2)


def noise_frame(client, width, height, seed):
    """A frame whose picture depends on RAM_G, and that picture."""
    data = noise(width * height, seed)
    return bitmap_frame(client, 0, width, height).CMD_MEMWRITE(0, data), grey(data, width)


def bitmap_frame(client, address, width, height):
    return client.frame().fill(BLACK).CMD_SETBITMAP(address, "L8", width, height).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0)


def draw_everything(client):
    """Every kind of drawing, within 200x200."""
    frame = client.frame().fill((20, 30, 40))
    frame.CMD_MEMWRITE(64, noise(256, 1)).CMD_SETBITMAP(64, "RGB332", 16, 16)
    frame.SAVE_CONTEXT().SCISSOR_XY(150, 0).SCISSOR_SIZE(300, 30).CMD_GRADIENT(150, 0, 0xff0000, 200, 0, 0xff)
    frame.RESTORE_CONTEXT().CMD_FGCOLOR(0x804020).CMD_BGCOLOR(0x208040)
    frame.CMD_TEXT(4, 2, 28, 0, "Text").CMD_NUMBER(60, 2, 22, "OPT_SIGNED", -42)
    frame.CMD_BUTTON(4, 30, 60, 24, 26, 0, "Go").CMD_KEYS(70, 30, 80, 24, 26, 0, "abc")
    frame.CMD_PROGRESS(10, 64, 60, 8, 0, 3, 9).CMD_SLIDER(90, 64, 60, 8, 0, 3, 9)
    frame.CMD_SCROLLBAR(10, 84, 60, 8, 0, 3, 2, 9).CMD_TOGGLE(100, 84, 30, 26, 0, 0, b"no\xffyes")
    frame.CMD_GAUGE(30, 130, 24, 0, 4, 2, 3, 9).CMD_CLOCK(90, 130, 24, 0, 1, 2, 3, 4).CMD_DIAL(150, 130, 24, 0, 999)
    frame.BEGIN("BITMAPS").VERTEX2II(170, 40, 0, 0).VERTEX2F(16 * 190, 16 * 60)
    frame.COLOR_RGB(*YELLOW).POINT_SIZE(160).BEGIN("POINTS").VERTEX2F(0, 16 * 180).VERTEX2II(40, 195, 0, 0)
    frame.BEGIN("LINES").VERTEX2F(-500, 2800).VERTEX2F(4000, 2600).BEGIN("EDGE_STRIP_B")
    client.show(frame.VERTEX2II(120, 190, 0, 0).VERTEX2II(300, 170, 0, 0))


def extended_font(characters):
    """8x8 L8 glyphs, each of noise, 9 pixels apart. Returns the metric block and the glyphs."""
    pages = sorted({ord(character) // 128 for character in characters})
    count = pages[-1] + 1
    widths_at = 40 + 8 * count
    glyph_offsets = [8192 * pages.index(page) if page in pages else 0 for page in range(count)]
    block = struct.pack(f"<10I{2 * count}I", 0x0100aaff, widths_at + 128, 3, 0x4e5, 8, 8, 8, 8, GLYPHS, 128 * count,
                        *glyph_offsets, *[widths_at] * count)
    return block + bytes([9] * 128), b"".join(noise(64, 128 * page + cell) for page in pages for cell in range(128))
