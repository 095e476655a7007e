"""Programs that send commands for each frame. Each is a function of a client and the frame's number."""
import random
import zlib

from support.rig import BLACK, BLUE, work_bytes


def ticks(stream):
    stream.BEGIN("LINES")
    for n in range(400):
        stream.VERTEX2II(10 + n // 2 * 2, 100 + n % 2 * 30, 0, 0)
    return stream


def stored_list(client, number):
    if number == 0:
        client.submit(ticks(client.batch().CMD_NEWLIST(0)).CMD_ENDLIST())
    return client.frame().fill(BLACK).CMD_CALLLIST(0).CMD_NUMBER(10, 10, 28, 0, number)


def appended_list(client, number):
    if number == 0:
        words = ticks(client.batch()).data
        client.submit(client.batch().CMD_MEMWRITE(0, words))
    return client.frame().fill(BLACK).CMD_APPEND(0, 4 * 401).CMD_NUMBER(10, 10, 28, 0, number)


def page(client, needles, numbers):
    frame = client.frame().fill(BLUE)
    for n, needle in enumerate(needles):
        frame.CMD_GAUGE(70 + 130 * n, 70, 50, 0, 2, 2, needle, 100)
    for n, number in enumerate(numbers):
        x, y = 10 + 115 * (n % 4), 130 + 14 * (n // 4)
        frame.COLOR_RGB(255, 255, 8 * n).CMD_TEXT(x, y, 20, 0, f"Zone {n} flow l/h")
        frame.CMD_NUMBER(x + 85, y, 20, 0, number)
    return frame


def needle(client, number):
    return page(client, [30, number % 100, 70], range(36))


def any_number(client, number):
    """Each frame changes another, for good."""
    numbers, generator = list(range(36)), random.Random(1)
    for _ in range(number):
        numbers[generator.randrange(36)] = generator.randrange(1000)
    return page(client, [30, 50, 70], numbers)


def all_new(client, number):
    generator, frame = random.Random(number), client.frame().fill(BLACK).POINT_SIZE(40).BEGIN("POINTS")
    for _ in range(100):
        frame.COLOR_RGB(*generator.randbytes(3)).VERTEX2II(generator.randrange(480), generator.randrange(272), 0, 0)
    return frame


def inflated_chart(client, number):
    bars = random.Random(number).choices(range(100), k=60)
    rows = b"".join(bytes([255] * length + [0] * (100 - length)) for length in bars)
    frame = client.frame().fill(BLACK).CMD_INFLATE(0, zlib.compress(rows)).CMD_SETBITMAP(0, "L8", 100, 60)
    return frame.BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0)


def new_numbers(client, number):
    generator, frame = random.Random(number), client.frame().fill(BLACK)
    for n in range(100):
        frame.CMD_NUMBER(n % 10 * 47, n // 10 * 20, 20, "OPT_SIGNED", generator.randrange(-99999, 99999))
    return frame


def brief_pages(client, number):
    """Each goes just when keeping it would begin to pay."""
    frame = client.frame().fill(BLACK)
    for n in range(40):
        frame.CMD_TEXT(n % 5 * 90, n // 5 * 30, 26, 0, f"p{number // 3} r{n}")
    return frame


def waterfall(client, number):
    rows = random.Random(number).randbytes(200 if number else 40000)
    frame = client.frame().fill(BLACK).CMD_MEMCPY(0, 200, 39800).CMD_MEMWRITE(40000 - len(rows), rows)
    return frame.CMD_SETBITMAP(0, "L8", 200, 200).BEGIN("BITMAPS").VERTEX2II(0, 0, 0, 0)


WORKS = {"stored list": stored_list, "appended list": appended_list, "needle": needle, "any number": any_number,
         "all new": all_new, "inflated chart": inflated_chart, "new numbers": new_numbers,
         "brief pages": brief_pages, "waterfall": waterfall}


def cost_of(rig, work, frames, warm=5, with_checks=True):
    """The mean bytes of a frame once the program is running: from the client, and on the bus."""
    client, sent, spent = rig.client(), [], []
    for number in range(warm + frames):
        frame = work(client, number)
        assert client.show(frame)
        sent.append(len(frame.data))
        spent.append(rig.sim.counters()["bytes"] if with_checks else work_bytes(client))
    client.close()
    return sum(sent[warm:]) / frames, (spent[-1] - spent[warm - 1]) / frames
