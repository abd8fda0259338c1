"""Times the diagnosis of each mistake of field work in a large network, against the same network without it."""

from __future__ import annotations

import argparse
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from networks import IN_SPACE, Survey, survey
from spoiled import MISTAKES
from timing import Cost, heading, measure, misclosure, row

GROSS = ("blunder of 100,000 sigmas", "control exchanged", "two marks, far")
MUCH_CONTROL = "much control"  # every fiftieth point, where the other networks have their four corners
NETWORKS = {  # the shape, and the mistakes that it is given
    "levelling": ("levelling", tuple(MISTAKES)),
    "trilateration": ("trilateration", tuple(MISTAKES)),
    "total station": ("directions and distances", tuple(MISTAKES)),
    "in space": (IN_SPACE, ("instrument height", "target height")),
    MUCH_CONTROL: ("trilateration", GROSS),
    "no approximations": ("no approximate coordinates", GROSS),
}


def with_much_control(made: Survey) -> Survey:
    fixed = np.arange(len(made.fixed)) % 50 == 0
    return replace(made, fixed=fixed, given=np.where(fixed[:, None], made.truth, made.given))


def adjusted(made: Survey, runs: int, *flags: str) -> tuple[Cost, dict]:
    with tempfile.TemporaryDirectory() as name:
        result = Path(name) / "result.json"
        cost = measure(misclosure("adjust", made.write_tables(Path(name)), *flags, "--json", result), runs)
        return cost, json.loads(result.read_text())


def ratios(made: Survey, mistake: str, clean: Cost, runs: int) -> str:
    """Without --snoop, and with it where that removes something. Otherwise the two runs are the same."""
    spoiled = MISTAKES[mistake].spoil(made, np.random.default_rng(list(mistake.encode())))
    tried = [adjusted(spoiled.survey, runs, "--snoop")]
    if tried[0][1]["snooping"]:
        tried.insert(0, adjusted(spoiled.survey, runs))
    offered = [result["verdict"].get("explanations") for _, result in tried]
    is_named = all(explanations and spoiled.is_told_by(explanations[0]["causes"]) for explanations in offered)
    text = " / ".join(cost.against(clean)[0] for cost, _ in tried)
    return text if is_named else f"{text}, NOT NAMED FIRST"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=1, help="of each mistake; a clean network has three")
    parser.add_argument("--networks", nargs="+", choices=NETWORKS, default=list(NETWORKS))
    parser.add_argument("--mistakes", nargs="+", choices=MISTAKES, default=list(MISTAKES))
    arguments = parser.parse_args()
    made = {name: survey(NETWORKS[name][0], arguments.points) for name in arguments.networks}
    if MUCH_CONTROL in made:
        made[MUCH_CONTROL] = with_much_control(made[MUCH_CONTROL])
    clean = {name: adjusted(one, 3)[0] for name, one in made.items()}
    heading("Mistakes", "mistake", *made)
    row("observations", *map(len, made.values()))
    row("none", *clean.values())
    for mistake in arguments.mistakes:
        cells = []
        for name, one in made.items():
            is_tried = mistake in NETWORKS[name][1] and MISTAKES[mistake].applies_to(one)
            cells.append(ratios(one, mistake, clean[name], arguments.runs) if is_tried else "")
        row(mistake, *cells)


if __name__ == "__main__":
    main()
