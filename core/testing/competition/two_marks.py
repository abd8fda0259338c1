"""One name for two marks: the ways to share out a point's observations between them, as linear hypotheses."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import BoolArray, IntArray
from ...model.network import Observations
from ...model.observation_types import ANGULAR, HEIGHT, Kind
from . import priors
from .candidates import Candidate, Catalogue, moves_along
from .explanation import Mistake, MistakeKind
from .misclosures import BLIND, Misclosures

_MOST_VISITS = 10  # for every way to be tried
_KEPT = 7  # of the ways: those that explain most
_SAME_SECTION = 0.05  # metres: two runs that differ by more did not end on the same marks


def two_marks_at(point: int, catalogue: Catalogue, misclosures: Misclosures) -> Iterator[Candidate]:
    places = np.flatnonzero((catalogue.ends == point).any(axis=1) & ~catalogue.is_coordinate)
    visit = _visits(catalogue.observations, point, places)
    if visit.max(initial=0) == 0:
        return
    ways = _ways(visit.max() + 1)[:, visit]  # [way, place]: whether it belongs to the second mark
    moves = moves_along(catalogue.observations.axes[places].any(axis=0))
    moves = [axes for axes in moves if axes != (HEIGHT,)] or moves
    log_odds = catalogue.at_a_point(priors.TWO_MARKS) - math.log(len(ways) * len(moves))
    for axes in moves:
        mistake = Mistake(MistakeKind.TWO_MARKS, points=(point,), axes=axes)
        whole = catalogue.offset(mistake, places, priors.TWO_MARKS, log_odds)
        images = np.tensordot(ways, misclosures.images_by_row(whole), axes=1)
        damped = images @ images.transpose(0, 2, 1) + BLIND * misclosures.own_weight(whole) * np.eye(len(axes))
        pull = (images @ misclosures.values)[:, :, None]
        explained = (pull * np.linalg.solve(damped, pull)).sum(axis=(1, 2))
        for second in ways[np.argsort(-explained, kind="stable")[:_KEPT]]:
            yield replace(
                whole,
                mistake=replace(mistake, rows=catalogue.rows[places[second]]),
                places=places[second],
                effects=whole.effects[second],
                displaced=catalogue.ends[places[second]] == point,
            )


def _visits(observations: Observations, point: int, places: IntArray) -> IntArray:
    """A number for each observation, shared by those that must have used the same mark.

    These are a set-up on the point, the sights to it from one set-up, and the runs of one section that agree.
    """
    has_angles = observations.of(*ANGULAR)[places].any()
    numbers: dict[Hashable, int] = {}
    rises: dict[int, list[float]] = defaultdict(list)
    visits = []
    for place in places.tolist():
        station, other = observations.station[place], observations.station[place] + observations.target[place] - point
        key: tuple[Any, ...] = ("setup", station, observations.setup[place]) if has_angles else ("line", other)
        if observations.kind[place] == Kind.HEIGHT_DIFFERENCE:
            rise = observations.value[place] if station == point else -observations.value[place]
            rises[other].append(rise)
            key = ("section", other, next(one for one in rises[other] if abs(one - rise) < _SAME_SECTION))
        visits.append(numbers.setdefault(key, len(numbers)))
    return np.array(visits, dtype=np.int64)


def _ways(visits: int) -> BoolArray:
    """[way, visit]: the smaller share goes to the second mark. Of many it is any one, or all from some time on."""
    if visits > _MOST_VISITS:
        return np.vstack([np.eye(visits, dtype=bool), np.triu(np.ones((visits, visits), dtype=bool))[2:-1]])
    ways = (np.arange(2, 2**visits, 2)[:, None] >> np.arange(visits)) % 2 == 1
    return ways ^ (2 * ways.sum(axis=1, keepdims=True) > visits)
