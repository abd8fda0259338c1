"""Times `misclosure adjust`, from GNU Gama XML to JSON, beside GNU Gama or else a dense textbook adjustment."""

from __future__ import annotations

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from networks import survey
from timing import Cost, heading, measure, misclosure, row

Coordinates = dict[tuple[str, str], float]  # by point and axis
DENSE_POINTS = 3000
_COMPASS = {"n": ("north", 1), "s": ("north", -1), "e": ("east", 1), "w": ("east", -1)}


def from_json(path: Path) -> Coordinates:
    points = json.loads(path.read_text())["points"]
    return {
        (point["id"], axis): point[axis] for point in points for axis in ("east", "north", "height") if axis in point
    }


def by_gama(program: str, network: Path, folder: Path, runs: int) -> tuple[Cost, Coordinates]:
    result = folder / "gama.xml"
    cost = measure([program, network, "--algorithm", "envelope", "--cov-band", "1", "--xml", result], runs)
    root = ElementTree.parse(result).getroot()
    x, y = root.find("{*}network-general-parameters").get("axes-xy")
    axes, found = {"x": _COMPASS[x], "y": _COMPASS[y], "z": ("height", 1)}, {}
    for name, *values in root.iterfind("{*}coordinates/{*}adjusted/{*}point"):
        for value in values:
            axis, sign = axes[value.tag[-1].lower()]
            found[name.text.strip(), axis] = sign * float(value.text)
    return cost, found


def by_textbook(network: Path, folder: Path, runs: int) -> tuple[Cost, Coordinates]:
    result = folder / "dense.json"
    return measure([sys.executable, Path(__file__).with_name("dense.py"), network, result], runs), from_json(result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gama", default=shutil.which("gama-local"), help="the program gama-local")
    parser.add_argument("--points", type=int, help=f"10,000 beside GNU Gama, and otherwise {DENSE_POINTS:,}")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("files", nargs="*", type=Path, help="further networks in GNU Gama XML")
    given = parser.parse_args()
    points = given.points or (10_000 if given.gama else DENSE_POINTS)
    baseline = "GNU Gama" if given.gama else "dense textbook adjustment (no gama-local was found)"
    columns = ("times faster", "times less memory", "coordinates differ by")
    heading("The whole job", "network", "observations", "Misclosure", baseline, *columns)
    with tempfile.TemporaryDirectory() as name:
        folder, result = Path(name), Path(name, "result.json")
        networks = {
            f"{shape}, {points:,} points": survey(shape, points).write_gama(folder / f"{shape}.gkf")
            for shape in ("trilateration", "levelling")
        }
        for title, network in {**networks, **{path.name: path for path in given.files}}.items():
            ours = measure(misclosure("adjust", network, "--json", result), given.runs)
            cells = [title, json.loads(result.read_text())["summary"]["observations"], ours]
            if given.gama:
                theirs, expected = by_gama(given.gama, network, folder, given.runs)
            elif title in networks:
                theirs, expected = by_textbook(network, folder, given.runs)
            else:
                row(*cells, "not run", "", "", "")
                continue
            found = from_json(result)
            difference = max(abs(found[key] - value) for key, value in expected.items())
            row(*cells, theirs, *theirs.against(ours), f"{1000 * difference:.4f} mm")


if __name__ == "__main__":
    main()
