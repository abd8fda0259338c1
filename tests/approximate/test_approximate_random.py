"""Random surveys of every mixture: the true coordinates, a note or a refusal, but never a silent wrong place."""

from collections import Counter
from itertools import combinations

import numpy as np

from misclosure.core.approximate import UnplacedPointsError, approximate_coordinates
from support.true_points import Site


def random_survey(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(5, 11))
    survey = Site(random.uniform(0, 600, (count, 2)) + (450_000, 5_600_000), noise=1, seed=seed)
    measured, aimed = ((0.6, 0.0), (0.0, 0.6), (0.25, 0.3), (0.4, 0.2))[seed % 4]
    survey.distances((0, 1), *(pair for pair in combinations(range(count), 2) if random.random() < measured))
    for station in range(count):
        targets = [point for point in range(count) if point != station and random.random() < aimed]
        if len(targets) > 1:
            survey.directions(station, *targets)
    return survey


def outcome(survey):
    network = survey.network([0, 1, 2])
    try:
        found = approximate_coordinates(network, network.observations.usable)
    except UnplacedPointsError:
        return "refused"
    if np.nanmax(np.abs(found.coordinates - survey.truth)) < 3:
        return "right"
    return "noted" if found.notes else "wrong"


def test_no_point_is_misplaced_silently():
    outcomes = Counter(outcome(random_survey(seed)) for seed in range(200))
    assert outcomes["wrong"] == 0
    assert outcomes["right"] > 130
