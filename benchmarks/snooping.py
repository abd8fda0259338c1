"""Times snooping out 50 blunders among 30,000 observations, and checks its removals against fresh adjustments."""

from __future__ import annotations

import json
import tempfile
import time
from pathlib import Path

import numpy as np
from networks import survey
from timing import heading, in_turn, misclosure, row

from misclosure.api import Settings, read_network
from misclosure.core.adjustment.solve import adjust
from misclosure.core.reliability.internal import observation_statistics
from misclosure.core.reliability.levels import Levels

BLUNDERS = 50


def agrees_with_readjusting(path: Path, removals: list[dict]) -> bool:
    """Each removal has the largest |w| of a fresh adjustment without those before it, and then none is left."""
    network, levels = read_network(path), Levels(Settings())
    used = network.observations.usable
    for removal in (*removals, None):
        statistics = observation_statistics(adjust(network, network.points.coordinates, used), levels)
        size = np.nan_to_num(np.abs(statistics.w))
        if size.max() <= levels.threshold(int(statistics.controlled.sum())):
            return removal is None
        worst = network.observations.id[statistics.adjustment.rows[size.argmax()]]
        if removal is None or worst not in (removal["id"], *removal["inseparable_from"]):
            return False
        used[network.observations.id == removal["id"]] = False
    return False


def main() -> None:
    columns = ("clean", f"{BLUNDERS} blunders snooped out", "ratio", "removed", "the same as by readjusting")
    heading("Snooping", "network", "observations", *columns)
    for shape, points in (("trilateration", 10_000), ("levelling", 17_000)):
        with tempfile.TemporaryDirectory() as name:
            folder, made = Path(name), survey(shape, points, BLUNDERS)
            spoiled, result = made.write_gama(folder / "spoiled.gkf"), folder / "result.json"
            clean, snooped = in_turn(
                misclosure("adjust", survey(shape, points).write_gama(folder / "clean.gkf"), "--json", result),
                misclosure("adjust", spoiled, "--snoop", "--json", result),
            )
            removals, start = json.loads(result.read_text())["snooping"], time.perf_counter()
            same = "yes" if agrees_with_readjusting(spoiled, removals) else "NO"
            same += f", which takes {time.perf_counter() - start:.0f} s"
            row(shape, len(made), clean, snooped, snooped.against(clean)[0], len(removals), same)


if __name__ == "__main__":
    main()
