"""How often `compare` blames the wrong points, and `monitor` misjudges the stated precision, in synthetic surveys.

Comparisons are simulated on the differences between two free adjustments, so each network is adjusted only once.
"""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from misclosure.api import Epoch, Settings, monitor
from misclosure.core.adjustment.solve import adjust
from misclosure.core.deformation.comparison import Differences, TwoEpochs
from misclosure.core.model.network import Network, Observations, Points, Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.progress import SILENT
from misclosure.core.reliability.levels import Levels
from misclosure.core.testing.fit import Fit

Random = np.random.Generator
SORTS = ("levelling", "plan")
CASES = (
    "nothing",
    "reference point, 0.5 to 1 MDD",
    "reference point, 1 to 2 MDD",
    "reference point, 2 to 10 MDD",
    "reference point and two object points",
    "object point, 1 to 2 MDD",
    "object point, 2 to 10 MDD",
    "all object points alike",
    "half the object points, each its own way",
)
SIZES = {"0.5 to 1": (0.5, 1.0), "1 to 2": (1.0, 2.0), "2 to 10": (2.0, 10.0)}  # in MDD
USUAL_SIZES = (1.5, 5.0)
OUTCOMES = ("right", "caveat", "unsettled", "missed", "wrong")


def site(sort: str, references: int, random: Random, role: Role = Role.FREE) -> Network:
    """Six to twelve object points, and the reference points around them, which come first. The values are exact."""
    objects, turn = int(random.integers(6, 13)), random.uniform(0, 2 * np.pi)
    bearing = turn + 2 * np.pi * (np.arange(references) + random.uniform(-0.3, 0.3, references)) / references
    around = random.uniform(300, 900, references) * np.exp(1j * bearing)
    plan = np.concatenate([around, random.uniform(-250, 250, (objects, 2)) @ (1, 1j)])
    pairs = set()
    for point, place in enumerate(plan):
        ties = int(random.integers(1, 3)) if sort == "levelling" else int(random.integers(2, 5))
        nearest = [references + at for at in np.argsort(np.abs(plan[references:] - place)) if references + at != point]
        earlier = [other for other in nearest if other < point][:2]  # which keeps the network in one rigid piece
        pairs |= {tuple(sorted((point, int(other)))) for other in nearest[:ties] + earlier[: 1 + (sort == "plan")]}
    rows = [row for near, far in sorted(pairs) for row in _sights(sort, near, far, plan)]
    kind, station, target, value, sigma = map(np.array, zip(*rows))
    ids = np.array([f"P{point}" for point in range(len(plan))], dtype=object)
    roles = np.where(np.arange(len(plan)) < references, role, Role.FREE)
    points = Points.create(list(ids), coordinates=np.column_stack([plan.real, plan.imag, 0 * plan.real]), role=roles)
    columns = {"kind": kind, "station_id": ids[station], "target_id": ids[target], "value": value, "sigma": sigma}
    observations = Observations.create([str(row) for row in range(len(rows))], row=np.arange(len(rows)) + 1, **columns)
    return Network(points, observations.linked_to(points))


def _sights(sort: str, near: int, far: int, plan: np.ndarray) -> Iterator[tuple[Kind, int, int, float, float]]:
    for station, target in ((near, far), (far, near)):
        sight = plan[target] - plan[station]
        if sort == "levelling":
            yield Kind.HEIGHT_DIFFERENCE, station, target, 0.0, 0.001 * np.sqrt(abs(sight) / 1000)
        else:
            yield Kind.DIRECTION, station, target, np.arctan2(sight.real, sight.imag) % (2 * np.pi), 8e-6
            yield Kind.DISTANCE, station, target, abs(sight), 0.001 + 1.5e-6 * abs(sight)


def true_moves(case: str, references: int, mdd: np.ndarray, in_plan: bool, random: Random) -> np.ndarray:
    """[point, axis]."""
    objects, moves = random.permutation(np.arange(references, len(mdd))), np.zeros((len(mdd), 3))
    least, most = next((sizes for words, sizes in SIZES.items() if words in case), USUAL_SIZES)

    def move(size: float) -> np.ndarray:
        length, bearing = size * least * (most / least) ** random.random(), random.uniform(0, 2 * np.pi)
        return length * np.array([np.sin(bearing), np.cos(bearing), 0] if in_plan else [0, 0, random.choice([-1, 1])])

    moving = [random.integers(references)] if case.startswith("reference") else []
    for word, count in (("object point,", 1), ("two object", 2), ("half", len(objects) // 2)):
        if word in case:
            moving += list(objects[:count])
    for point in moving:
        moves[point] = move(mdd[point])
    if "alike" in case:
        moves[objects] = move(mdd[objects].max())
    return moves


def outcome(found: TwoEpochs, truly_moved: np.ndarray) -> str:
    """Wrong: a point that stayed is called moved, without a caveat. Missed: the reverse, and nothing is wrong."""
    if found.state == "unsettled":
        return "unsettled"
    mistaken = found.has_moved != truly_moved
    if (mistaken & ~found.in_doubt & found.has_moved).any():
        return "wrong"
    if (mistaken & ~found.in_doubt).any():
        return "missed"
    return "caveat" if mistaken.any() or found.in_doubt[found.moved].any() else "right"


def comparisons(
    sort: str, references: int, cases: tuple[str, ...], runs: int, random: Random
) -> Iterator[tuple[str, TwoEpochs, np.ndarray]]:
    """On one network: each case, what was found, and which points truly moved."""
    network, marked = site(sort, references, random), list(range(references))
    exact = adjust(network, network.points.coordinates)
    differences = Differences(exact, exact, Levels(Settings()), SILENT)
    root, redundancy = np.linalg.cholesky(differences.covariance), differences.own.redundancy
    everyone = list(range(len(network.points)))
    mdd = differences.displacements(marked).detectable
    for point in marked:  # against the other reference points, or all other points if those are too few
        others = [other for other in (marked if references > 2 else everyone) if other != point]
        mdd[point] = differences.displacements(others).detectable[point]
    for case in cases * runs:
        moves = true_moves(case, references, mdd, sort == "plan", random)
        differences.value = moves[differences.point, differences.axis] + root @ random.normal(size=len(root))
        differences.own = Fit(random.chisquare(redundancy), redundancy)
        yield case, TwoEpochs(differences, marked, (), SILENT), moves.any(axis=1)


def precision_of_a_series(sort: str, factor: float, random: Random) -> str:
    """Of 6 to 24 monthly epochs in which nothing moves, and whose sigmas are the true ones times the factor."""
    network, epochs = site(sort, 3, random, Role.FIXED), []
    exact = network.observations
    for month in range(random.integers(6, 25)):
        value = exact.value + exact.sigma * random.normal(size=len(exact)) / factor
        measured = replace(network, observations=replace(exact, value=value))
        epochs.append(Epoch(datetime(2020, 1, 1) + timedelta(30 * month), measured))
    return str(monitor(epochs).summary["precision"])


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _shares(counts: Counter[str], names: tuple[str, ...]) -> list[str]:
    return [f"{counts[name] / sum(counts.values()):.1%}" for name in names]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=20, help="for each sort and number of reference points")
    parser.add_argument("--runs", type=int, default=2, help="of each case on each network")
    parser.add_argument("--series", type=int, default=50, help="honest ones of each sort; a fifth as many of others")
    parser.add_argument("--seed", type=int, default=2)
    given = parser.parse_args()
    for number, sort in enumerate(SORTS if given.networks else ()):
        random, counts = np.random.default_rng([given.seed, number]), {case: Counter[str]() for case in CASES}
        for references in [2, 3, 4, 5, 6] * given.networks:
            for case, found, truly_moved in comparisons(sort, references, CASES, given.runs, random):
                counts[case][outcome(found, truly_moved)] += 1
        _row(sort, *OUTCOMES)
        for case in CASES:
            _row(case, *_shares(counts[case], OUTCOMES))
    names = ("too optimistic", "honest", "too cautious")
    for number, sort in enumerate(SORTS if given.series else ()):
        random = np.random.default_rng([given.seed, number])
        _row(f"{sort}: factor on the sigmas", *names)
        for factor, count in ((1, given.series), (2, given.series // 5), (0.5, given.series // 5)):
            _row(factor, *_shares(Counter(precision_of_a_series(sort, factor, random) for _ in range(count)), names))


if __name__ == "__main__":
    main()
