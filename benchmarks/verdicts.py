"""A seeded trial of the verdict on synthetic surveys, with mistakes that its catalogue mostly lacks.

    verdicts.py [--trials 3] [--seed 1] [--surveys grid,rounds] [--mistakes "slipped circle"] [--keep FOLDER]

Each survey is adjusted with snooping. The cause need not be named, but nothing may pass far off.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from field_mistakes import MISTAKES, NotInThisSurveyError
from field_surveys import AXES, SURVEYS, Survey

from misclosure import api

FAR = 3.0  # 95% ellipses
CONFIDENT = 0.8


class Outcome(Enum):
    PASSED = "passed"  # with every checked point near its true place
    LOCATED = "located"  # each cause in the first explanation touches a spoiled observation
    OPEN = "open"  # not so, but it claims less than 0.8
    MISLED = "misled"  # not so, and it claims more
    UNSEEN = "unseen"  # the tests passed at once, and a checked point is far off
    FAR_OFF = "far off"  # the same after removals
    REFUSED = "refused"


class Run(NamedTuple):
    trial: int
    shape: str
    mistake: str
    survey: Survey
    outcome: Outcome
    seconds: float


def spoiled_survey(shape: str, mistake: str, seed: int, trial: int) -> Survey:
    survey = SURVEYS[shape](np.random.default_rng([seed, trial, *shape.encode(), *mistake.encode()]))
    MISTAKES[mistake](survey)
    return survey


def adjusted(survey: Survey, folder: Path) -> dict[str, Any]:
    options = api.ReadOptions(crs="EPSG:32632" if survey.settings.get("reduce") else None)
    network = api.read_network(survey.write(folder), options=options)
    return api.as_dict(api.validate(network, api.Settings(snoop=True, **survey.settings)))


def outcome_of(survey: Survey, folder: Path) -> Outcome:
    try:
        result = adjusted(survey, folder)
    except api.MisclosureError:
        return Outcome.REFUSED
    verdict = result["verdict"]
    if verdict["state"] == "passed":
        if worst_error(survey, result["points"]) <= FAR:
            return Outcome.PASSED
        return Outcome.FAR_OFF if result["snooping"] else Outcome.UNSEEN
    if not verdict.get("explanations"):
        return Outcome.OPEN
    first = verdict["explanations"][0]
    if _locates(survey, first["causes"]):
        return Outcome.LOCATED
    return Outcome.MISLED if first["probability"] >= CONFIDENT else Outcome.OPEN


def _locates(survey: Survey, causes: Sequence[dict[str, Any]]) -> bool:
    spoiled = {f"r{number}" for number, row in enumerate(survey.rows) if row.is_spoiled}
    moved = {name for name in survey.control if np.linalg.norm(survey.marks[name] - survey.listed[name]) > 0.02}
    visited = {name for row in survey.rows if row.is_spoiled for name in (row.station, row.target)}

    def is_hit(cause: dict[str, Any]) -> bool:
        points = visited if cause["kind"] == "two_marks" else moved  # either mark's share of the sights may be named
        return bool(spoiled.intersection(cause["observations"]) or points.intersection(cause["points"]))

    causes = [cause for cause in causes if cause["kind"] != "sigmas"]
    return all(map(is_hit, causes)) and bool(causes) == bool(spoiled)


def worst_error(survey: Survey, points: Sequence[dict[str, Any]]) -> float:
    """Of the points that are called `adjusted`, in their 95% ellipses. The truth is fitted onto a free network."""
    found = np.array([[point[axis] or 0.0 for axis in AXES] for point in points])
    true = np.array([survey.marks[point["id"]] for point in points])
    errors = found - true if survey.control else _beyond_a_rigid_motion(found, true)
    worst = 0.0
    for point, (east, north, height) in zip(points, errors):
        if point["status"] == "adjusted" and point["sigma_east"]:
            worst = max(worst, np.hypot(east, north) / point["ellipse"]["major"])
        if point["status"] == "adjusted" and point["sigma_height"]:
            worst = max(worst, abs(height) / (1.96 * point["sigma_height"]))
    return worst


def _beyond_a_rigid_motion(found: np.ndarray, true: np.ndarray) -> np.ndarray:
    found, true = found - found.mean(axis=0), true - true.mean(axis=0)
    found_plan, true_plan = (places[:, 0] + 1j * places[:, 1] for places in (found, true))
    apart = found_plan - true_plan * np.exp(1j * np.angle(np.vdot(true_plan, found_plan)))
    return np.column_stack([apart.real, apart.imag, found[:, 2] - true[:, 2]])


def runs(shapes: Sequence[str], mistakes: Sequence[str], seed: int, trials: int) -> Iterator[Run]:
    """Each mistake in each survey that allows it."""
    cases = [(trial, shape, mistake) for trial in range(trials) for shape in shapes for mistake in mistakes]
    with tempfile.TemporaryDirectory() as folder:
        for trial, shape, mistake in cases:
            try:
                survey = spoiled_survey(shape, mistake, seed, trial)
            except NotInThisSurveyError:
                continue
            start = time.process_time()
            outcome = outcome_of(survey, Path(folder))
            yield Run(trial, shape, mistake, survey, outcome, time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--surveys", default=",".join(SURVEYS))
    parser.add_argument("--mistakes", default=",".join(MISTAKES))
    parser.add_argument("--keep", type=Path, help="for the input of each run that misleads, is far off or is refused")
    arguments = parser.parse_args()
    counts: dict[str, Counter[Outcome]] = defaultdict(Counter)
    slowest: dict[str, float] = defaultdict(float)
    for run in runs(arguments.surveys.split(","), arguments.mistakes.split(","), arguments.seed, arguments.trials):
        for name in (run.mistake, "all"):
            counts[name][run.outcome] += 1
            slowest[name] = max(slowest[name], run.seconds)
        if arguments.keep and run.outcome not in (Outcome.PASSED, Outcome.LOCATED, Outcome.OPEN):
            run.survey.write(arguments.keep / f"{run.outcome.value}, {run.mistake}, {run.shape}, {run.trial}")
    print("| mistake | runs |", " | ".join(outcome.value for outcome in Outcome), "| slowest |")
    print("|---" * (len(Outcome) + 3) + "|")
    for name in filter(counts.get, (*MISTAKES, "all")):
        cells = [name, sum(counts[name].values()), *(counts[name][outcome] for outcome in Outcome)]
        print("|", " | ".join(map(str, cells)), f"| {slowest[name]:.1f} s |")


if __name__ == "__main__":
    main()
