"""The synthetic surveys from which a release's files are made, beside copies of its examples."""

from __future__ import annotations

import csv
import json
import math
import random
import shutil
from pathlib import Path
from typing import Any

GON = 200 / math.pi
ORIGIN = (500_000, 5_400_000, 0)
PLACES = {
    "A": (100, 100, 310.2),
    "B": (620, 130, 322.8),
    "C": (380, 640, 331.5),
    "P1": (330, 290, 315.1),
    "P2": (560, 430, 326.4),
    "Łąka 3": (130, 470, 319.9),
}
ROLES = {"A": "fixed", "B": "fixed", "C": "weighted"}


def write_inputs(folder: Path, examples: Path) -> None:
    shutil.copytree(examples, folder / "examples")
    inputs = folder / "inputs"
    inputs.mkdir()
    _write(inputs / "site_points.csv", _site_points())
    _write(inputs / "site_observations.csv", _site_observations())
    _write_odd_headers(examples / "levelling", inputs)
    _write_epochs(examples / "dam", inputs)
    pairs = (("A", "W2"), ("B", "W1"), ("C", "W1"), ("C", "W2"), ("A", "W3"), ("B", "W3"))
    _write(inputs / "candidates.csv", [{"type": "distance", "here": a, "there": b, "sigma": 2} for a, b in pairs])
    _write(inputs / "too_few.csv", _read(examples / "trilateration" / "observations.csv")[:9])


def _site_points() -> list[dict[str, Any]]:
    rows = []
    for name, place in PLACES.items():
        east, north, height = (origin + offset for origin, offset in zip(ORIGIN, place))
        row = {"id": name, "east": east, "north": north, "height": height, "role": ROLES.get(name, "free")}
        sigmas = {"sigma_east": 4, "sigma_north": 5, "sigma_height": 6} if name in ("A", "C") else {}
        rows.append({**row, "height_role": "free" if name == "B" else "", **sigmas})
    return rows


def _site_observations() -> list[dict[str, Any]]:
    """Every type and column, a blunder, a repeated row, and rows that are disabled, unused, planned and faulty."""
    noise, rows = random.Random(1), []  # noqa: S311

    def observe(kind: str, station: str, target: str, value: float, sigma: float, **more: Any) -> None:
        unit = "gon" if kind in ("direction", "angle", "azimuth", "zenith_angle") else "m"
        value += noise.gauss(0, sigma / 1000)
        value = round(value % 400 if unit == "gon" else value, 5)
        row = {"id": f"o{len(rows) + 1}", "type": kind, "from": station, "to": target, "value": value}
        rows.append({**row, "unit": unit, "sigma": sigma, **more})

    def difference(station: str, target: str) -> list[float]:
        return [end - start for start, end in zip(PLACES[station], PLACES[target])]

    def bearing(station: str, target: str) -> float:
        return math.atan2(*difference(station, target)[:2]) * GON

    for station, label in (("P1", "morning"), ("P2", "noon"), ("Łąka 3", "noon")):
        for target in ("A", "B", "C", "P1" if station != "P1" else "P2"):
            observe("direction", station, target, bearing(station, target) - 37, 0.6, set=label, group="day 1")
            observe("distance", station, target, math.hypot(*difference(station, target)[:2]), 2.5, group="day 1")
    rows[9]["value"] = round(rows[9]["value"] + 0.04, 5)
    for pair in (("A", "P1"), ("P1", "B"), ("B", "P2"), ("P2", "C"), ("C", "Łąka 3"), ("Łąka 3", "A"), ("P1", "P2")):
        *plan, rise = difference(*pair)
        observe("height_difference", *pair, rise, 1.2, length_m=round(1.2 * math.hypot(*plan)), setups=6)
    rows[-1].update(instrument_height=0.2, target_height=0.2)
    observe("angle", "C", "A", bearing("C", "A") - bearing("C", "B"), 0.9, backsight="B")
    observe("azimuth", "A", "C", bearing("A", "C"), 1.5)
    east, north, rise = difference("P1", "C")
    heights = {"instrument_height": 1.55, "target_height": 1.3}
    observe("slope_distance", "P1", "C", math.hypot(east, north, rise - 0.25), 2.5, **heights)
    observe("zenith_angle", "P1", "C", math.atan2(math.hypot(east, north), rise - 0.25) * GON, 1.5, **heights)
    for axis, value in zip(("east", "north", "height"), difference("A", "P2")):
        observe("vector", "A", "P2", value, 5, component=axis)
    rows[-3]["correlations"] = json.dumps({rows[-2]["id"]: 0.35, "o2": 0.1})
    observe("coordinate", "P2", "", PLACES["P2"][2], 8, component="height")
    observe("distance", "A", "C", math.hypot(*difference("A", "C")[:2]), 3, enabled="no")
    observe("distance", "B", "C", math.hypot(*difference("B", "C")[:2]), 3, unused="prism in the hedge")
    rows.append({**rows[1], "id": "again"})
    rows.append({"id": "planned", "type": "distance", "from": "P2", "to": "Łąka 3", "sigma": 2.5})
    rows.append({"id": "faulty", "type": "distance", "from": "P2", "to": "P2", "value": 12.5, "sigma": 2.5})
    return [{**row, "weather": "dry"} for row in rows]


def _write_odd_headers(example: Path, inputs: Path) -> None:
    """A table that cannot be read without the user's choices."""
    names = {"from": "here", "to": "there", "value": "reading", "length_m": "walked"}
    rows = _read(example / "observations.csv")
    _write(inputs / "levels.csv", [{new: row[old] for old, new in names.items()} for row in rows])


def _write_epochs(example: Path, inputs: Path) -> None:
    rows = _read(example / "observations.csv")
    dates = sorted({row["date"] for row in rows})
    for number, date in enumerate((dates[0], dates[5], dates[10], dates[-1]), start=1):
        own = [{name: cell for name, cell in row.items() if name != "date"} for row in rows if row["date"] == date]
        _write(inputs / f"epoch_{number}.csv", own)


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def _write(path: Path, rows: list[dict[str, Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as table:
        writer = csv.DictWriter(table, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
