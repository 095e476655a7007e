"""Whatever one client sends, another's pixels are as if it were alone, and the chip stays within its limits."""
import os
from random import Random

import numpy
import pytest

from support.costs import plain_costs
from support.hostile import show_random_frame
from support.rig import BT815, BT817, FT800, FT813, assert_same_picture
from support.scenes import draw_everything

ROUNDS = int(os.environ.get("EVED_ROUNDS", 25))


def random_rect(random):
    return random.randint(-50, 400), random.randint(-50, 200), random.randint(1, 500), random.randint(1, 300)


def check_pairs(rig, quarter_turns=0):
    overlapping = 0
    for seed in range(ROUNDS):
        random = Random(f"{rig.board} {seed}")
        victim = rig.client(rect=(random.randrange(280), random.randrange(72), 200, 200))
        if seed % 2:
            draw_everything(victim)
        else:
            show_random_frame(random, victim, 15)
        alone = numpy.rot90(rig.pixels(), quarter_turns).copy()

        x, y, width, height = random_rect(random)
        hostile = rig.client(rect=(x, y, width, height), z=random.choice([-1, 1]),
                             input=random.choice(["shared", "pass"]))
        commands = show_random_frame(random, hostile, 40)
        layers = hostile.status()["layers"]
        mine = next(layer for layer in layers if layer["z"] == 0)
        together = numpy.rot90(rig.pixels(), quarter_turns).copy()

        # Extreme arguments must not hide a layer's words or its line time.
        shown = [layer for layer in layers if layer["visibility"] == "visible"]
        counted = sum(layer["list_words"] for layer in shown)
        words, clocks = plain_costs(rig, counted)
        assert words <= 1.02 * counted, (seed, commands.hex())
        if clocks is not None:
            clearing = 2 + rig.sim.register("HSIZE") // (4 if victim.frame().ft80x else 16)
            estimate = clearing + sum(layer["line_clocks"] for layer in shown)
            assert clocks <= 1.1 * estimate, (seed, commands.hex())
            assert all(breach.startswith("line-time") for breach in rig.sim.breaches(clear=True))
        if mine["visibility"] == "visible":
            may_differ = numpy.zeros(alone.shape[:2], bool)
            may_differ[max(y, 0):max(y + height, 0), max(x, 0):max(x + width, 0)] = True
            if seed % 2 and layers[0] is mine:
                may_differ[mine["y"]:mine["y"] + 200, mine["x"]:mine["x"] + 200] = False
            overlapping += (together != alone).any()
            together[may_differ] = alone[may_differ]
            assert_same_picture(together, alone)
        else:
            assert layers[0] is not mine, seed
        for client in (victim, hostile):
            client.configure(visible=False)
            client.close()
    assert overlapping > ROUNDS / 3
    assert rig.status()["counters"]["coprocessor_faults"] == 0


@pytest.mark.parametrize("board", [FT800, FT813, BT815], ids=str)
def test_random_pairs_of_clients(start_on_both, board):
    check_pairs(start_on_both(board, {"touch.enabled": "no"}))


def test_random_pairs_of_clients_in_portrait(start):
    check_pairs(start(BT817, {"panel.rotation": 90}), quarter_turns=1)
