"""Writes the synthetic example networks. Each holds one planted blunder; the seeds make them repeatable."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def write(example: str, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    (EXAMPLES / example).mkdir(parents=True, exist_ok=True)
    with (EXAMPLES / example / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def levelling() -> None:
    """A town's height network: lines between junctions, some with marks on the way, two double runs and a spur."""
    random = np.random.default_rng(11)
    position = {
        "BM1": (300, 2650), "BM2": (4350, 2900), "BM3": (2500, 150),
        "11": (1150, 2900), "12": (2250, 3050), "13": (3350, 2750),
        "21": (650, 1750), "22": (1550, 2050), "23": (2600, 2150), "24": (3700, 1850),
        "31": (950, 750), "32": (1850, 1100), "33": (2900, 1200), "34": (3900, 800),
    }  # fmt: skip
    lines = (
        "BM1 11 0, 11 12 1, 12 13 0, 13 BM2 0, BM1 21 1, 11 22 0, 12 23 0, 13 23 0, BM2 24 1, 21 22 0, 22 23 0, "
        "23 24 0, 13 24 0, 21 31 2, 22 32 0, 23 33 0, 23 32 0, 24 34 1, 31 32 0, 32 33 0, 33 34 0, 33 24 0, "
        "31 BM3 2, 33 BM3 0, 34 BM3 1, 12 22 0"
    )
    sections = []
    for line in lines.split(", "):
        start, end, marks = line.split()
        route = [start]
        for share in np.linspace(0, 1, int(marks) + 2)[1:-1]:
            route.append(str(101 + len(position) - 14))
            between = (1 - share) * np.array(position[start]) + share * np.array(position[end])
            position[route[-1]] = tuple(np.round(between + random.normal(0, 60, 2)))
        sections += zip(route, [*route[1:], end])
    position["Weir"] = (4500, 500)
    sections += [("11", "BM1"), ("BM2", "13"), ("34", "Weir")]
    height = {
        name: round(112 + 0.009 * north - 0.003 * east + 4 * np.sin(east / 600) + random.normal(), 4)
        for name, (east, north) in position.items()
    }
    rows = []
    for number, (start, end) in enumerate(sections, start=1):
        length = round(1.15 * np.linalg.norm(np.subtract(position[end], position[start])), -1)
        sigma = round(0.9 * np.sqrt(length / 1000), 2)
        value = height[end] - height[start] + random.normal(0, sigma / 1000)
        value += 0.010 if (start, end) == ("32", "33") else 0.0  # a staff misread by a centimetre
        rows.append((number, "height_difference", start, end, f"{value:.4f}", f"{sigma:.2f}", f"{length:.0f}"))
    write("levelling", "observations", ("id", "type", "from", "to", "value", "sigma", "length_m"), rows)
    points = [
        (
            name,
            f"{east + 20000:.0f}",
            f"{north + 60000:.0f}",
            *((f"{height[name]:.4f}", "fixed") if "BM" in name else ("", "free")),
        )
        for name, (east, north) in position.items()
    ]
    write("levelling", "points", ("id", "east", "north", "height", "role"), points)


def trilateration() -> None:
    """A control network round a quarry, measured at 1.5 mm + 2 ppm, well braced in the middle and thin in the east."""
    random = np.random.default_rng(5)
    rough = {
        "A": (100, 900), "B": (650, 80), "C": (1150, 1250), "P1": (480, 1150), "P2": (560, 720), "P3": (220, 380),
        "P4": (930, 840), "P5": (900, 400), "P6": (1330, 680), "P7": (1300, 190), "P8": (1650, 1020), "P9": (1800, 430),
        "P10": (2080, 820),
    }  # fmt: skip
    true = {name: np.round(np.add(at, (31000, 47000)) + random.uniform(-9, 9, 2), 4) for name, at in rough.items()}
    names = list(true)
    pairs = [(one, other) for place, one in enumerate(names) for other in names[place + 1 :]]
    pairs = [pair for pair in pairs if np.linalg.norm(true[pair[0]] - true[pair[1]]) < 850]
    pairs = [(one, other) for one, other in pairs if one[0] == "P" or other[0] == "P"] + [("P2", "A"), ("P6", "C")]
    rows = []
    for number, (start, end) in enumerate(pairs, start=1):
        distance = np.linalg.norm(true[start] - true[end])
        sigma = round(1.5 + 2e-3 * distance, 1)
        value = distance + random.normal(0, sigma / 1000)
        value += 0.030 if (start, end) == ("P4", "P5") else 0.0  # a wrong prism constant
        rows.append((number, "distance", start, end, f"{value:.4f}", f"{sigma:.1f}"))
    write("trilateration", "observations", ("id", "type", "from", "to", "value", "sigma"), rows)
    points = [
        (name, *(f"{axis:.1f}" for axis in at), "free")
        if name[0] == "P"
        else (name, *(f"{axis:.4f}" for axis in at), "fixed")
        for name, at in true.items()
    ]
    write("trilateration", "points", ("id", "east", "north", "role"), points)


if __name__ == "__main__":
    levelling()
    trilateration()
