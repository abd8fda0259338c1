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
from timing import heading, in_turn, misclosure, row

Coordinates = dict[tuple[str, str], float]  # by point and axis
DENSE_POINTS = 3000
_COMPASS = {"n": ("north", 1), "s": ("north", -1), "e": ("east", 1), "w": ("east", -1)}


def from_json(path: Path) -> Coordinates:
    points = json.loads(path.read_text())["points"]
    return {
        (point["id"], axis): point[axis] for point in points for axis in ("east", "north", "height") if axis in point
    }


def from_gama(path: Path) -> Coordinates:
    root = ElementTree.parse(path).getroot()
    x, y = root.find("{*}network-general-parameters").get("axes-xy")
    axes, found = {"x": _COMPASS[x], "y": _COMPASS[y], "z": ("height", 1)}, {}
    for name, *values in root.iterfind("{*}coordinates/{*}adjusted/{*}point"):
        for value in values:
            axis, sign = axes[value.tag[-1].lower()]
            found[name.text.strip(), axis] = sign * float(value.text)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gama", help="the program gama-local, if it is not on the PATH")
    parser.add_argument("--points", type=int, help=f"10,000 beside GNU Gama, and otherwise {DENSE_POINTS:,}")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("files", nargs="*", type=Path, help="further networks in GNU Gama XML")
    given = parser.parse_args()
    given.gama = given.gama or shutil.which("gama-local")
    points = given.points or (10_000 if given.gama else DENSE_POINTS)
    baseline = "GNU Gama" if given.gama else "dense textbook adjustment (no gama-local was found)"
    columns = ("times faster", "times less memory", "coordinates differ by")
    heading("The whole job", "network", "observations", "Misclosure", baseline, *columns)
    with tempfile.TemporaryDirectory() as name:
        folder, result, other = Path(name), Path(name, "result.json"), Path(name, "baseline")
        networks = {
            f"{shape}, {points:,} points": survey(shape, points).write_gama(folder / f"{shape}.gkf")
            for shape in ("trilateration", "levelling")
        }
        for title, network in {**networks, **{path.name: path for path in given.files}}.items():
            if given.gama:
                peer = [given.gama, network, "--algorithm", "envelope", "--cov-band", "1", "--xml", other]
            elif title in networks:
                peer = [sys.executable, Path(__file__).with_name("dense.py"), network, other]
            else:
                sys.exit(f"{title} can only be compared with GNU Gama: give --gama")
            ours, theirs = in_turn(misclosure("adjust", network, "--json", result), peer, runs=given.runs)
            found, expected = from_json(result), (from_gama if given.gama else from_json)(other)
            difference = max(abs(found[key] - value) for key, value in expected.items())
            count = json.loads(result.read_text())["summary"]["observations"]
            row(title, count, ours, theirs, *theirs.against(ours), f"{1000 * difference:.4f} mm")


if __name__ == "__main__":
    main()
