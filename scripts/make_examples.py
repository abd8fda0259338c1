"""Writes the synthetic examples. Each single network holds one planted blunder; the seeds make them repeatable."""

from __future__ import annotations

import csv
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyproj
from make_job import write_job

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


def total_station() -> None:
    """Direction sets and ground distances in UTM, from geodesics. Four new points have no position."""
    random = np.random.default_rng(3)
    crs, geoid = _utm(), 47.0
    rough = {
        "TP1": (0, 620, 412), "TP2": (1010, 900, 436), "TP3": (760, 0, 398), "S1": (270, 790, 418),
        "S2": (330, 430, 405), "S3": (640, 690, 421), "S4": (700, 330, 409), "S5": (1040, 480, 415),
        "S6": (330, 90, 396), "N1": (1330, 720, 428), "N2": (1150, 150, 403),
    }  # fmt: skip
    true = {
        name: np.round(np.add(at[:2], (512000, 5412000)) + random.uniform(-9, 9, 2), 4) for name, at in rough.items()
    }
    degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    place, geod = {name: degrees.transform(*at) for name, at in true.items()}, crs.get_geod()
    sets = (
        "TP1 S1 S2 S6, S1 TP1 S2 S3, S2 TP1 S1 S3 S4 S6, S3 S1 S2 S4 S5 TP2, S4 S2 S3 S5 TP3 S6 N2, "
        "S5 S3 S4 TP2 N1 N2, TP2 S3 S5 N1, TP3 S4 S6 N2"
    )
    rows: list[tuple[object, ...]] = []
    for station, *targets in map(str.split, sets.split(", ")):
        zero = random.uniform(0, 400)
        for target in targets:
            azimuth, _, length = geod.inv(*place[station], *place[target])
            direction = (azimuth / 0.9 - zero + random.normal(0, 0.0005)) % 400
            direction += 0.006 if (station, target) == ("S4", "S3") else 0.0  # the edge of the prism was aimed at
            # Euler's radius of curvature along the line lifts it from the ellipsoid to its mean height.
            squeeze = 1 - geod.es * np.sin(np.radians(place[station][1])) ** 2
            across, along = geod.a / np.sqrt(squeeze), geod.a * (1 - geod.es) / squeeze**1.5
            radius = 1 / (np.cos(np.radians(azimuth)) ** 2 / along + np.sin(np.radians(azimuth)) ** 2 / across)
            length *= 1 + (geoid + (rough[station][2] + rough[target][2]) / 2) / radius
            sigma = round(1.5 + 2e-3 * length, 1)
            length += random.normal(0, sigma / 1000)
            rows.append((len(rows) + 1, "direction", station, target, f"{direction:.4f}", "gon", "0.5"))
            rows.append((len(rows) + 1, "distance", station, target, f"{length:.4f}", "m", f"{sigma:.1f}"))
    write("total_station", "observations", ("id", "type", "from", "to", "value", "unit", "sigma"), rows)
    points = []
    for name, at in true.items():
        fixed, new = name.startswith("TP"), name in ("S5", "S6", "N1", "N2")
        position = ["" if new else f"{axis:.{4 if fixed else 1}f}" for axis in at]
        points.append((name, *position, rough[name][2], "fixed" if fixed else "free"))
    write("total_station", "points", ("id", "east", "north", "height", "role"), points)
    (EXAMPLES / "total_station" / "misclosure.json").write_text('{"format": 1, "crs": "EPSG:25832"}\n')


def _utm() -> pyproj.CRS:
    """In a virtual environment, the system's pyproj looks for PROJ's data under the wrong prefix."""
    try:
        pyproj.datadir.get_data_dir()
    except pyproj.exceptions.DataDirError:
        pyproj.datadir.set_data_dir(str(Path(sys.base_prefix) / "share" / "proj"))
    return pyproj.CRS("EPSG:25832")


def plan() -> None:
    """A first sketch of a network for a bridge site: distances without values, too few to check each other."""
    position = {
        "A": (0, 0), "B": (620, 40), "C": (300, 760), "W1": (140, 300), "W2": (330, 210), "W3": (520, 330),
        "E1": (120, 560), "E2": (350, 500), "E3": (600, 620), "T": (820, 420),
    }  # fmt: skip
    points = [
        (name, east + 5000, north + 8000, "fixed" if name in "ABC" else "free")
        for name, (east, north) in position.items()
    ]
    write("plan", "points", ("id", "east", "north", "role"), points)
    sights = (
        "A W1, A W2, B W2, B W3, W1 W2, W2 W3, W1 E1, W1 E2, W2 E2, W3 E2, W3 E3, E1 E2, E2 E3, C E1, C E2, C E3, "
        "W3 T, E3 T"
    )
    rows = [(number, "distance", *sight.split(), "", "2.0") for number, sight in enumerate(sights.split(", "), start=1)]
    write("plan", "observations", ("id", "type", "from", "to", "value", "sigma"), rows)


if __name__ == "__main__":
    plan()
    levelling()
    trilateration()
    total_station()
    write_job(EXAMPLES / "job", _utm())
