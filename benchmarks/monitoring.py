"""Times `misclosure monitor` as a whole process, for a short and a long series of the same network."""

from __future__ import annotations

import argparse
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from networks import HEADER, exact_survey
from timing import heading, measure, misclosure, row


def write_series(folder: Path, shape: str, points: int, epochs: int) -> int:
    """Each epoch has fresh noise, and every tenth a blunder. Returns the observations of one."""
    random = np.random.default_rng(2)
    exact, lines = exact_survey(shape, points, random), [f"date,{HEADER}"]
    for epoch, day in enumerate(np.cumsum(random.integers(20, 40, epochs)).tolist()):
        measured = exact.measured_again(random, blunders=int(epoch % 10 == 7))
        lines += [f"{date(2010, 1, 1) + timedelta(day)},{cells}" for cells in measured.rows()]
    (exact.write_tables(folder) / "observations.csv").write_text("\n".join(lines) + "\n")
    return len(exact)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--epochs", type=int, nargs=2, default=[20, 200])
    given = parser.parse_args()
    lengths = [f"{epochs} epochs" for epochs in given.epochs]
    heading("Monitoring", "network", "observations an epoch", "filter", *lengths, "time ratio")
    for shape, method in (("levelling", "kalman"), ("levelling", "window"), ("trilateration", "window")):
        costs = []
        for epochs in given.epochs:
            with tempfile.TemporaryDirectory() as folder:
                count = write_series(Path(folder), shape, given.points, epochs)
                costs.append(measure(misclosure("monitor", folder, "--filter", method, "--json", f"{folder}/out.json")))
        row(shape, count, method, *costs, costs[1].against(costs[0])[0])


if __name__ == "__main__":
    main()
