"""How time and memory grow with a network ten times as large, on every shape; and a million observations."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from baselines import BASELINES, CRS, write_baselines
from networks import CENTRING, HEIGHT_ERROR, SET_UP_SHAPES, SHAPES, survey
from timing import Cost, heading, in_turn, misclosure, row


def costs_of(shape: str, sizes: Sequence[int], blunders: int = 0, reports: bool = False) -> tuple[int, list[Cost]]:
    """With the observations of the last size."""
    with tempfile.TemporaryDirectory() as name:
        folder, commands = Path(name), []
        more = ["--snoop"] * bool(blunders) + ["--report", folder / "report.html", "--csv", folder / "csv"] * reports
        for points in sizes:
            count, network = _written(shape, points, blunders, folder / str(points))
            commands.append(misclosure("adjust", *network, "--json", folder / "result.json", *more))
        return count, in_turn(*commands, runs=3)


def _written(shape: str, points: int, blunders: int, folder: Path) -> tuple[int, list[object]]:
    """The number of observations, and the arguments that read them."""
    if shape == BASELINES:
        return write_baselines(folder, points, blunders), [folder, "--crs", CRS]
    made = survey(shape, points, blunders)
    if shape in SET_UP_SHAPES:
        set_ups = ["--centring", CENTRING, "--height-error", HEIGHT_ERROR]
        return len(made), [made.write_tables(folder), "--angle-unit", "gon", *set_ups]
    return len(made), [made.write_gama(folder.with_suffix(".gkf"))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=10_000, help="of the smaller network")
    parser.add_argument("--blunders", type=int, default=0, help="so many are added, and snooped out")
    parser.add_argument("--reports", action="store_true", help="write the HTML report and the CSV tables too")
    parser.add_argument("--million", action="store_true", help="add networks of a million observations")
    shapes = [*SHAPES, *SET_UP_SHAPES, BASELINES]
    parser.add_argument("shapes", nargs="*", default=shapes, help=f"of: {', '.join(shapes)}")
    given = parser.parse_args()
    sizes = (given.points, 10 * given.points)
    heading("Growth", "shape", "observations a point", *(f"{size:,} points" for size in sizes), "time", "memory")
    for shape in given.shapes:
        count, (small, large) = costs_of(shape, sizes, given.blunders, given.reports)
        row(shape, f"{count / sizes[1]:.1f}", small, large, *(f"× {ratio}" for ratio in large.against(small)))
    if given.million:
        heading("A million observations", "shape", "points", "observations", "cost")
        for shape, points in (
            ("trilateration", 335_000),
            ("levelling", 560_000),
            ("directions and distances", 112_000),
        ):
            count, (cost,) = costs_of(shape, [points])
            row(shape, points, count, cost)


if __name__ == "__main__":
    main()
