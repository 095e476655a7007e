"""Plays the recordings of the vendor's emulator on evesim, and measures the agreement.

Run as a program, it prints the table in docs/simulator.md: python3 -m simulator.recordings FOLDER
"""
import csv
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy
from PIL import Image

from support.evesim import EVESIM

# By kind of scene: how far a channel may be off, and the share of pixels that must be within that.
TOLERANCES = {"raster": (8, 0.99), "coprocessor": (24, 0.98)}


def fields_of(path):
    lines = path.read_text().splitlines() if path.exists() else []
    return [fields for line in lines if (fields := line.split("#")[0].split())]


def pixels_of(path):
    return numpy.asarray(Image.open(path).convert("RGB")).astype(int)


@dataclass
class Replay:
    name: str
    kind: str
    rom: str
    status: int
    report: dict
    expectations: list
    recorded_list: list
    recorded_frame: numpy.ndarray
    frame: numpy.ndarray

    def expected(self, kind):
        return [fields[1:] for fields in self.expectations if fields[0] == kind]

    def share_within(self, tolerance):
        return float((abs(self.frame - self.recorded_frame).max(axis=2) <= tolerance).mean())


def manifest(folder):
    with open(folder / "manifest.tsv") as rows:
        return list(csv.DictReader(rows, delimiter="\t"))


def replay(folder, row, scratch):
    scene = folder / row["chip"] / row["scene"]
    expectations = fields_of(scene.with_suffix(".expect"))
    probes = []
    for kind, *values in expectations:
        if kind in ("tag", "touch"):
            probes += [f"--{kind}", f"{values[0]},{values[1]}"]
        elif kind == "memory":
            probes += ["--memory", f"0x{values[0]},{len(values[1]) // 2}"]
    played = subprocess.run([EVESIM, "play", scene.with_suffix(".fifo"), "--chip", row["chip"], "--size", row["panel"],
                             "--png", scratch / "frame.png", "--report", *probes], capture_output=True, text=True)
    assert played.stdout, played.stderr
    return Replay(f"{row['chip']}/{row['scene']}", row["kind"], row["rom"], played.returncode,
                  json.loads(played.stdout), expectations,
                  [int(word, 16) for word, in fields_of(scene.with_suffix(".dl"))],
                  pixels_of(scene.with_suffix(".png")), pixels_of(scratch / "frame.png"))


def main(folder):
    with tempfile.TemporaryDirectory() as scratch:
        replays = [replay(folder, row, Path(scratch)) for row in manifest(folder)]
    print("| Scenes | Count | Tolerance | Worst scene |\n|---|---|---|---|")
    for title, kind in ("Plain display lists", "raster"), ("Coprocessor", "coprocessor"):
        tolerance = TOLERANCES[kind][0]
        shares = [r.share_within(tolerance) for r in replays if r.kind == kind and r.rom != "glyphs"]
        print(f"| {title} | {len(shares)} | {tolerance} | {min(shares):.2%} |")
    same = sum(r.report["list"] == r.recorded_list for r in replays)
    print(f"\n{same} of {len(replays)} display lists are the same word for word.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
