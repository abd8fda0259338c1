"""Writes the synthetic example job: a boundary survey of two total-station days, a level book and a control list.

The readings come from true positions through PROJ's geocentric coordinates, and share no code with the product.
There is no blunder. The errors are those that job.json states, and arise as in the field: a tripod or a prism is off
centre once, for all the rounds of a set-up.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

SEED = 2
ORIGIN = np.array([516_200.0, 5_403_400.0, 0.0])  # in UTM zone 32
GEOID_HEIGHT, REFRACTION, EARTH_RADIUS = 47.0, 0.13, 6_381_000.0
GON = np.pi / 200

# East, north and height from the origin, and the description.
MARKS = {
    "CP1": (0, 20, 231.4, "Brass plug in kerb"),
    "CP2": (-150, 165, 236.2, "Bolt in bridge parapet"),
    "CP3": (385, 235, 238.9, "Iron pipe in concrete"),
    "CP4": (520, 60, 233.0, "Brass plug in headwall"),
    "BM1": (-28, -12, 231.9, "Wall bolt at pump house"),
    "BM2": (402, 268, 240.1, "Wall bolt at barn"),
    "T1": (88, 52, 232.6, ""),
    "T2": (186, 28, 231.8, ""),
    "T3": (281, 66, 233.7, ""),
    "T4": (318, 158, 236.5, ""),
    "T5": (84, 160, 235.3, ""),
    "T6": (196, 204, 237.6, ""),
    "B1": (58, 84, 233.2, ""),
    "B2": (168, 62, 232.5, ""),
    "B3": (268, 104, 234.4, ""),
    "B4": (262, 196, 237.4, ""),
    "B5": (128, 196, 236.7, ""),
    "101": (112, 31, 231.9, ""),
    "102": (214, 12, 231.2, ""),
    "103": (301, 48, 233.1, ""),
    "104": (122, 138, 235.0, ""),
    "105": (178, 166, 236.4, ""),
    "106": (214, 171, 236.8, ""),
}
BOUNDARY = ("B1", "B2", "B3", "B4", "B5", "B1")

# Each set-up: the station, the targets of its rounds, and the sideshots, which are read once.
DAYS = {
    "day1.gsi": (
        "CP1 / CP2 T1 B1 / ",
        "T1 / CP1 T2 B1 B2 / 101",
        "T2 / T1 T3 B2 B3 / 102",
        "T3 / T2 T4 CP4 B3 / 103",
        "T4 / T3 CP3 B3 B4 / ",
        "CP3 / T4 CP4 / ",
    ),
    "day2.gsi": (
        "T1 / CP1 T5 / ",
        "T5 / T1 T6 CP2 B1 B5 / 104",
        "T6 / T5 T4 B4 B5 / 105 106",
        "T4 / T6 CP3 / ",
    ),
}
ROUNDS = 2
# The sigmas of the two total stations, in mgon, mm and ppm. Those of a sight are of the mean of its readings.
TOTAL_STATIONS = {
    "day1.gsi": {"name": "TS one", "direction": 0.6, "zenith": 0.8, "mm": 1.5, "ppm": 2.0},
    "day2.gsi": {"name": "TS two", "direction": 1.0, "zenith": 1.2, "mm": 2.0, "ppm": 2.0},
}
CENTRING, HEIGHT_ERROR = 1.0, 1.5  # sigmas in mm, of each tripod and each prism
REPEATABILITY = np.array([1.0, 1.0, 0.3])  # of one direction, zenith angle and distance, against the sigma of the mean
LEVEL_ROUTE = ("BM1", "CP1", "T1", "T2", "T3", "T4", "CP3", "BM2", "T6", "T5", "BM1")
STAFF_READING = 0.0006  # sigma in metres, before it is rounded to the millimetre


class Site:
    """The true marks, and what an instrument without errors would read between them."""

    def __init__(self, crs: pyproj.CRS, random: np.random.Generator) -> None:
        self.true = {
            name: np.round(ORIGIN + mark[:3] + random.uniform(-1, 1, 3) * (2, 2, 0.1), 3)
            for name, mark in MARKS.items()
        }
        self.to_degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        self.to_geocentric = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")

    def sight(self, instrument: np.ndarray, prism: np.ndarray) -> tuple[float, float, float]:
        """The azimuth, the zenith angle as refraction bends it, and the slope distance."""
        longitude, latitude = np.radians(self.to_degrees.transform(*instrument[:2]))
        east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
        up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
        line = self._geocentric(prism) - self._geocentric(instrument)
        distance = float(np.linalg.norm(line))
        azimuth = np.arctan2(line @ east, line @ np.cross(up, east))
        return azimuth, np.arccos(line @ up / distance) - REFRACTION * distance / (2 * EARTH_RADIUS), distance

    def _geocentric(self, place: np.ndarray) -> np.ndarray:
        return np.array(self.to_geocentric.transform(*self.to_degrees.transform(*place[:2]), place[2] + GEOID_HEIGHT))


def set_up(site: Site, plan: str, sigmas: dict[str, Any], random: np.random.Generator) -> Iterator[list[str]]:
    """The GSI blocks of one set-up: each round in face left, and back in face right; then the sideshots."""
    (station,), targets, sideshots = (part.split() for part in plan.split("/"))

    def placed(name: str, booked_height: float) -> np.ndarray:
        errors = random.normal(0, [CENTRING, CENTRING, HEIGHT_ERROR]) / 1000
        return site.true[name] + (0, 0, booked_height) + errors

    instrument_height = round(random.uniform(1.45, 1.68), 3)
    heights = {name: round(random.uniform(1.40, 1.70), 3) if name[0] in "CT" else 1.3 for name in targets + sideshots}
    instrument = placed(station, instrument_height)
    sights = {name: site.sight(instrument, placed(name, height)) for name, height in heights.items()}
    zero = sights[targets[0]][0] - random.uniform(0, 0.01) * GON  # the circle is set near zero on the backsight
    collimation, index_error = 0.0004 * GON, -0.0003 * GON

    def scatter(name: str) -> tuple[np.ndarray, np.ndarray]:
        """The sigmas of what all readings of a sight share, and of each reading. Together they give the mean's."""
        of_distance = sigmas["mm"] + sigmas["ppm"] * sights[name][2] / 1000
        of_mean = np.array([sigmas["direction"] * GON, sigmas["zenith"] * GON, of_distance]) / 1000
        of_reading = of_mean * REPEATABILITY
        return np.sqrt(of_mean**2 - of_reading**2 / (2 * ROUNDS if name in targets else 1)), of_reading

    seen = {name: np.array(sight) + random.normal(0, scatter(name)[0]) for name, sight in sights.items()}

    def reading(name: str, face_right: bool) -> list[str]:
        direction, zenith, distance = seen[name] - (zero, 0, 0) + random.normal(0, scatter(name)[1])
        if face_right:
            direction, zenith = direction + np.pi - collimation, 2 * np.pi - zenith + index_error
        else:
            direction, zenith = direction + collimation, zenith + index_error
        angles = [word("21.322", direction / GON % 400 * 1e5), word("22.322", zenith / GON * 1e5)]
        return [name, *angles, word("31..06", distance * 1e4), word("87..16", heights[name] * 1e4)]

    yield [station, word("88..16", instrument_height * 1e4)]
    for _ in range(ROUNDS):
        yield from (reading(name, False) for name in targets)
        yield from (reading(name, True) for name in reversed(targets))
    yield from (reading(name, False) for name in sideshots)


def word(header: str, digits: float) -> str:
    return f"{header}{round(digits):+017d}"


def gsi_text(blocks: list[list[str]]) -> str:
    lines = [" ".join([f"*11{number:04d}+{name:0>16}", *words]) for number, (name, *words) in enumerate(blocks, 1)]
    return "".join(f"{line}\n" for line in lines)


def level_book(site: Site, random: np.random.Generator) -> str:
    """Rise and fall, read to the millimetre. A set-up spans at most 2.4 m of height and 110 m of road."""
    stops = [(LEVEL_ROUTE[0], site.true[LEVEL_ROUTE[0]])]  # a change point has no name yet
    for name in LEVEL_ROUTE[1:]:
        start, place = stops[-1][1], site.true[name]
        count = int(np.ceil(max(abs(place[2] - start[2]) / 2.4, np.linalg.norm(place[:2] - start[:2]) / 110)))
        stops += [("", start + (place - start) * step / count) for step in range(1, count)] + [(name, place)]
    rows = [[stops[0][0], "", "", "", "", f"{stops[0][1][2]:.3f}", ""]]
    level, changes = stops[0][1][2], 0
    for (_, start), (name, end) in zip(stops, stops[1:]):
        line_of_sight = (start[2] + end[2]) / 2 + random.uniform(1.45, 1.6)
        back, fore = np.round(line_of_sight - np.array([start[2], end[2]]) + random.normal(0, STAFF_READING, 2), 3)
        level, changes = level + back - fore, changes + (not name)
        rise, fall = (f"{back - fore:.3f}", "") if back >= fore else ("", f"{fore - back:.3f}")
        length = f"{1.05 * np.linalg.norm(end[:2] - start[:2]):.0f}"
        rows[-1][1] = f"{back:.3f}"
        rows.append([name or f"TP{changes}", "", f"{fore:.3f}", rise, fall, f"{level:.3f}", length])
    return "".join(",".join(row) + "\n" for row in [["Point", "BS", "FS", "Rise", "Fall", "RL", "Distance"], *rows])


def control_list(site: Site, random: np.random.Generator) -> str:
    """PNEZD. The heights of the GNSS points are good to 2 cm only, and the places of the benchmarks to a metre."""
    lines = []
    for name, (*_, description) in MARKS.items():
        east, north, height = site.true[name]
        if name.startswith("CP"):
            lines.append(f"{name},{north:.3f},{east:.3f},{height + random.normal(0, 0.02):.3f},{description}\n")
        elif name.startswith("BM"):
            lines.append(f"{name},{north:.0f}.000,{east:.0f}.000,{height:.3f},{description}\n")
    return "".join(lines)


def boundary(site: Site) -> str:
    """As it was digitised from the deed plan, to a few centimetres."""
    corners = [np.round(site.true[name][:2], 1).tolist() for name in BOUNDARY]
    parcel = {"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": corners}}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": [parcel]}) + "\n"


def job_file() -> str:
    instruments = [
        {
            "name": sigmas["name"],
            "direction": sigmas["direction"],
            "zenith": sigmas["zenith"],
            "angle_unit": "mgon",
            "distance": [sigmas["mm"], sigmas["ppm"]],
            "centring": [CENTRING, CENTRING],
            "height_error": HEIGHT_ERROR,
        }
        for sigmas in TOTAL_STATIONS.values()
    ]
    sources = [{"path": name, "instrument": sigmas["name"]} for name, sigmas in TOTAL_STATIONS.items()]
    holds = {"CP": {"height": False}, "BM": {"position": False}}  # the list holds all else
    job = {
        "misclosure_job": 1,
        "title": "Synthetic boundary survey",
        "sources": [*sources, {"path": "levels.csv", "instrument": "Level"}],
        "control_lists": [{"path": "control.txt", "options": {"point_order": "pnezd"}}],
        "hold": {name: holds[name[:2]] for name in MARKS if name[:2] in holds},
        "instruments": [*instruments, {"name": "Level", "per_setup": 1.0}],
        "options": {
            "crs": "EPSG:25832",
            "reduce": True,
            "geoid_height": GEOID_HEIGHT,
            "standard": "alta",
            "pairs_file": "boundary.geojson",
        },
    }
    return readable(job) + "\n"


def readable(job: dict[str, Any]) -> str:
    """A line for each member of a list or an object, as a person would write it."""
    entries = []
    for key, value in job.items():
        text = json.dumps(value)
        if isinstance(value, (list, dict)):
            members = [
                json.dumps({one: value[one]})[1:-1] if isinstance(value, dict) else json.dumps(one) for one in value
            ]
            text = text[0] + ",".join(f"\n    {member}" for member in members) + f"\n  {text[-1]}"
        entries.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}"


def write_job(folder: Path, crs: pyproj.CRS, seed: int = SEED) -> None:
    site, random = Site(crs, np.random.default_rng(0)), np.random.default_rng(seed)
    files = {
        name: gsi_text([block for plan in plans for block in set_up(site, plan, TOTAL_STATIONS[name], random)])
        for name, plans in DAYS.items()
    }
    files["levels.csv"] = level_book(site, random)
    files["control.txt"] = control_list(site, random)
    files["boundary.geojson"] = boundary(site)
    files["job.json"] = job_file()
    truth = [f"{name},{east:.3f},{north:.3f},{height:.3f}\n" for name, (east, north, height) in site.true.items()]
    files["truth.csv"] = "".join(["id,east,north,height\n", *truth])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
