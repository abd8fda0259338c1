"""Adjust a small true network in every projected CRS of PROJ's database, and count what comes of it.

    sweep_crs.py [--all] [--every N] [--log FILE] [CODE ...]

The network is synthetic, and made from geodesics without any code of the product. The exit status is 1 if any run ends
in a traceback, a false blunder, a wrong position or a wrong direction.

Every CRS is run with the reduction. Runs without it take three times as long, so unless --all is given they are made
for one CRS of each kind. Observations of the grid are also tried wherever the reduction was not simply right.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import Counter
from contextlib import nullcontext
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from misclosure.api import InputError, ReadOptions, Settings, read_network, validate
from misclosure.core.geodesy.grid import _pyproj

pyproj = _pyproj()

OFFSETS = np.array([(0.0, 0.0), (190.0, 20.0), (60.0, 170.0), (110.0, 70.0)])  # east and north; the last point is new
START_OFF = np.array([-0.6, -0.2])  # of the new point's approximate position, so that its correction has a direction
SIGHTS = list(permutations(range(len(OFFSETS)), 2))
NOISE = 0.1 * np.random.default_rng(1).standard_normal((len(SIGHTS), 2))  # sigmas; a perfect fit is called untestable
MOST_FLATTENING = 0.4  # beyond it, as on Eros, a geodesic of PROJ's series can come out shorter than its chord
SCALE_WARNINGS = {"geodesy.longer", "geodesy.shorter", "geodesy.scale_unknown"}
FAULTS = ("traceback", "false blunder", "wrong position", "wrong direction")


class Site:
    """Three fixed points, a new one, and last the new one's approximate position."""

    def __init__(self, code: str) -> None:
        self.code, self.crs = code, pyproj.CRS(code)
        self.metres = self.crs.axis_info[0].unit_conversion_factor
        self.geod = self.crs.get_geod()
        self.offsets = np.vstack([OFFSETS, OFFSETS[-1] + START_OFF])
        self.is_on_earth = self._place()

    def _place(self) -> bool:
        """False if PROJ cannot project any place. The network is then a plane one, laid out along the named axes."""
        geodetic = self.crs.geodetic_crs
        if not geodetic.is_geographic:  # some planets have geocentric latitudes
            geodetic = pyproj.crs.GeographicCRS(datum=geodetic.datum)
        try:
            forward = pyproj.Transformer.from_crs(geodetic, self.crs, always_xy=True)
        except pyproj.exceptions.ProjError:
            forward = None
        for place in self._places() if forward else ():
            azimuths, lengths = np.degrees(np.arctan2(*self.offsets.T)), np.hypot(*self.offsets.T)
            self.longitude, self.latitude, _ = self.geod.fwd(*np.tile(place, (len(lengths), 1)).T, azimuths, lengths)
            self.listed = np.column_stack(forward.transform(*self._as_geodetic(geodetic)))
            if np.isfinite(self.listed).all():
                return True
        directions = {axis.direction for axis in self.crs.axis_info}
        signs = [-1 if "west" in directions else 1, -1 if directions == {"west", "south"} else 1]
        self.listed = (500_000 + self.offsets * signs) / self.metres
        if [axis.direction for axis in self.crs.axis_info] == ["south", "west"]:
            self.listed = self.listed[:, ::-1]
        return False

    def _places(self) -> list[tuple[float, float]]:
        """Near the middle of the area of use. Without one, or if it is the world, near the projection's origin."""
        area, meridian = self.crs.area_of_use, self.crs.prime_meridian
        origin = {"longitude": 0.0, "latitude": 0.0}
        for parameter in reversed(self.crs.coordinate_operation.params):
            if (angle := parameter.name.lower().split()[0]) in origin:
                origin[angle] = np.degrees(parameter.value * parameter.unit_conversion_factor)
        near_origin = (origin["longitude"] + 0.3, float(np.clip(origin["latitude"] + 0.2, -88, 88)))
        if area is None or (area.east - area.west == 360 and area.north - area.south > 150):
            return [near_origin]
        longitude = area.west + 0.53 * ((area.east - area.west) % 360 or 360)
        longitude -= np.degrees(meridian.longitude * meridian.unit_conversion_factor)
        return [(longitude, area.south + 0.53 * (area.north - area.south)), near_origin]

    def _as_geodetic(self, geodetic: Any) -> list[Any]:
        """In the unit, order and directions that PROJ wants them in."""
        latitude, longitude = np.radians(self.latitude), np.radians(self.longitude)
        along = {"east": longitude, "west": -longitude, "north": latitude}
        directions = [axis.direction for axis in geodetic.axis_info[:2]]
        directions = ["east", "north"] if "east" in directions else directions
        return [along[direction] / geodetic.axis_info[0].unit_conversion_factor for direction in directions]

    def on_ground(self, station: int, target: int) -> tuple[float, float]:
        """The azimuth in degrees, and the distance."""
        if not self.is_on_earth:
            east, north = self.offsets[target] - self.offsets[station]
            return np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        ends = (self.longitude[station], self.latitude[station], self.longitude[target], self.latitude[target])
        azimuth, _, distance = self.geod.inv(*ends)
        return azimuth, distance

    def in_grid(self, station: int, target: int) -> tuple[float, float]:
        """The same between the projected points, with directions that turn clockwise on the ground."""
        clockwise = np.sign(np.linalg.det(self.listed[1:3] - self.listed[0]))
        first, second = (self.listed[target] - self.listed[station]) * self.metres
        return clockwise * np.degrees(np.arctan2(first, second)), np.hypot(first, second)

    def kind(self) -> tuple[Any, ...]:
        """The projection's method, the axes, the unit, and roughly how far the scale of two sights is off."""
        scales = [_rounded(self.in_grid(0, far)[1] / self.on_ground(0, far)[1] - 1) for far in (1, 2)]
        directions = [axis.direction for axis in self.crs.axis_info]
        return (self.crs.coordinate_operation.method_name, *directions, self.metres, *scales)

    def write(self, folder: Path, in_grid: bool) -> None:
        points = ["id,east,north,height,role"]
        for point, role in ((0, "fixed"), (1, "fixed"), (2, "fixed"), (4, "free")):
            points.append(f"P{min(point, 3)},{self.listed[point, 0]:.9f},{self.listed[point, 1]:.9f},0,{role}")
        rows = ["type,from,to,value,sigma"]
        for (station, target), noise in zip(SIGHTS, NOISE):
            azimuth, distance = (self.in_grid if in_grid else self.on_ground)(station, target)
            azimuth, distance = azimuth + noise[0] * 2 / 3600, distance + noise[1] * 0.002
            rows.append(f"direction,P{station},P{target},{(azimuth + 40 * station) % 360:.8f},2")
            if station < target:
                rows.append(f"distance,P{station},P{target},{distance:.6f},2")
        (folder / "points.csv").write_text("\n".join(points))
        (folder / "observations.csv").write_text("\n".join(rows))


def _rounded(excess: float) -> float:
    """To a signed power of ten, and to zero under 10 ppm."""
    return 0.0 if abs(excess) < 1e-5 else float(np.sign(excess) * 10 ** np.floor(np.log10(abs(excess))))


def outcome(site: Site, folder: Path, run: str) -> str:
    site.write(folder, in_grid=run.startswith("grid"))
    try:
        network = read_network(folder, options=ReadOptions(crs=site.code, angle_unit="deg"))
        result = validate(network, Settings(reduce=run.endswith("reduced")))
    except InputError as error:
        return f"refused: {error.problems[0].cause.code}"
    except Exception as error:
        return f"traceback: {error!r}"
    said = {finding.text.code: finding.text for finding in result.verdict.findings}
    if run == "ground, as given" and SCALE_WARNINGS & set(said):
        if result.verdict.state == "passed":
            return "passed, with a warning of the scale"
        if "geodesy.unreduced" in said or result.verdict.cause == "scale":
            return "failed, and the headline names the scale or the reduction"
        return f"failed, with a warning of the scale below the headline ({result.verdict.cause})"
    if result.verdict.state != "passed":
        return f"false blunder: {result.verdict.state}"
    new = {name: column[-1] for name, column in result.points.columns.items()}
    off = np.hypot(*(np.array([new["east"], new["north"]]) - site.listed[3] * site.metres))
    if off > (0.002 if run == "ground, as given" else 0.0005):
        return f"wrong position: {off:.4f} m"
    turned = said["geodesy.turned"].figures["azimuth"] if "geodesy.turned" in said else 0.0
    azimuth = np.degrees(np.arctan2(new["correction_east"], new["correction_north"])) + turned
    error = (azimuth - site.on_ground(4, 3)[0] + 180) % 360 - 180
    if abs(error) > 30:  # the convergence may be 22.5 degrees without a warning
        return f"wrong direction: {error:.0f} degrees"
    return "right, with the azimuth of grid north" if turned else "right"


def outcomes(site: Site, folder: Path, as_given_too: bool) -> dict[str, str]:
    found = {"ground, reduced": outcome(site, folder, "ground, reduced")}
    if as_given_too or found["ground, reduced"] != "right":
        found["grid, as given"] = outcome(site, folder, "grid, as given")
    if as_given_too:
        found["ground, as given"] = outcome(site, folder, "ground, as given")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("codes", nargs="*", help="these only, such as EPSG:2053")
    parser.add_argument("--all", action="store_true", help="run every CRS without the reduction too")
    parser.add_argument("--every", type=int, default=1, help="only every so-manieth CRS")
    parser.add_argument("--log", type=Path, help="a file for the outcome of every run")
    asked = parser.parse_args()
    known = pyproj.database.query_crs_info(pj_types=pyproj.enums.PJType.PROJECTED_CRS, allow_deprecated=True)
    codes = asked.codes or [f"{one.auth_name}:{one.code}" for one in known][:: asked.every]
    codes = list(dict.fromkeys(codes))  # one with two areas of use is listed twice
    counts: Counter[tuple[str, str]] = Counter()
    kinds: set[tuple[Any, ...]] = set()
    with tempfile.TemporaryDirectory() as folder, asked.log.open("w", 1) if asked.log else nullcontext() as log:
        for code in codes:
            site = Site(code)
            is_new = site.kind() not in kinds
            kinds.add(site.kind())
            counts["sites", "from geodesics" if site.is_on_earth else "plane, as PROJ cannot project"] += 1
            for run, found in outcomes(site, Path(folder), asked.all or is_new).items():
                if found.startswith(FAULTS[1:]) and site.geod.f > MOST_FLATTENING:
                    found = "off, on a body too flat to judge"
                counts[run, found.split(":")[0] if found.startswith(FAULTS) else found] += 1
                if found.startswith(FAULTS):
                    print(code, run, found, sep="\t", flush=True)
                if log:
                    print(code, run, found, sep="\t", file=log)
    print(f"{len(codes)} projected CRSs of {len(kinds)} kinds, from PROJ {pyproj.proj_version_str}")
    for (run, found), count in sorted(counts.items()):
        print(f"{count:6}  {run}: {found}")
    return int(any(found in FAULTS for _, found in counts))


if __name__ == "__main__":
    sys.exit(main())
