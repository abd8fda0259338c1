"""One name for two marks: the ways to share out a point's observations between them, as linear hypotheses."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...model.network import Observations
from ...model.observation_types import ANGULAR, HEIGHT, Kind
from . import priors
from .candidates import Candidate, Catalogue, moves_along
from .explanation import Mistake, MistakeKind
from .misclosures import BLIND, Misclosures

_MOST_VISITS = 10  # for every way to be tried
_MOST_GROWN = 20  # visits
_KEPT = 7  # of the ways: those that explain most
_SAME_SECTION = 0.05  # metres: two runs that differ by more did not end on the same marks


def two_marks_at(point: int, catalogue: Catalogue, misclosures: Misclosures) -> Iterator[Candidate]:
    places = catalogue.places_at(point)
    places = places[~catalogue.is_coordinate[places]]
    visit = _visits(catalogue.observations, point, places)
    if visit.max(initial=0) == 0:
        return
    is_control = catalogue.is_control[point]
    # Vectors or distances from one station rest on one tripod, and count once for or against a mark.
    is_levelled = catalogue.observations.of(Kind.HEIGHT_DIFFERENCE)[places]
    witness = np.where(is_levelled, -1 - visit, catalogue.observations.station[places])
    moves = moves_along(catalogue.observations.axes[places].any(axis=0))
    moves = [axes for axes in moves if axes != (HEIGHT,)] or moves
    log_odds = catalogue.at_a_point(priors.TWO_MARKS) - math.log(len(moves))
    for axes in moves:
        mistake = Mistake(MistakeKind.TWO_MARKS, points=(point,), axes=axes)
        whole = catalogue.offset(mistake, places, priors.TWO_MARKS, log_odds)
        images = np.tensordot(np.arange(visit.max() + 1)[:, None] == visit, misclosures.images_by_row(whole), axes=1)
        damping = BLIND * misclosures.own_weight(whole)
        ways = ways_to_share(images, misclosures.values, damping)
        if is_control:  # its listed place tells the first mark from the second
            ways = np.vstack([ways, ~ways])
        whole = replace(whole, log_odds=log_odds - math.log(len(ways)))
        for second in best_ways(images, ways, misclosures.values, damping)[:, visit]:
            candidate = part_of(whole, second, catalogue)
            if not is_control and len(set(witness[~second])) <= len(set(witness[second])):
                first = part_of(whole, ~second, catalogue)
                candidate = replace(candidate, other_way=(replace(first, effects=-first.effects),))
            yield candidate


def best_ways(images: FloatArray, ways: BoolArray, values: FloatArray, damping: float) -> BoolArray:
    return ways[np.argsort(-_explained(images, ways, values, damping), kind="stable")[:_KEPT]]


def _explained(images: FloatArray, ways: BoolArray, values: FloatArray, damping: float) -> FloatArray:
    """What each way takes off omega. The images are [visit, axis, misclosure]."""
    images = np.tensordot(ways, images, axes=1)
    normal = images @ images.transpose(0, 2, 1) + damping * np.eye(images.shape[1])
    pull = (images @ values)[:, :, None]
    return (pull * np.linalg.solve(normal, pull)).sum(axis=(1, 2))


def part_of(whole: Candidate, chosen: BoolArray, catalogue: Catalogue) -> Candidate:
    places = whole.places[chosen]
    return replace(
        whole,
        mistake=replace(whole.mistake, rows=catalogue.rows[places]),
        places=places,
        effects=whole.effects[chosen],
        displaced=catalogue.ends[places] == whole.mistake.points[0],
    )


def _visits(observations: Observations, point: int, places: IntArray) -> IntArray:
    """A number for each observation, shared by those that must have used the same mark.

    These are a set-up on the point, the sights to it from one set-up, and the runs of one section that agree.
    For GNSS they are the baselines of one session, where that is known.
    """
    has_angles, of_gnss = observations.of(*ANGULAR)[places].any(), observations.of_gnss
    is_levelled = observations.of(Kind.HEIGHT_DIFFERENCE)
    numbers: dict[Hashable, int] = {}
    rises: dict[int, list[float]] = defaultdict(list)
    visits = []
    for place in places.tolist():
        station, other = observations.station[place], observations.station[place] + observations.target[place] - point
        key: tuple[Any, ...] = ("setup", station, observations.setup[place]) if has_angles else ("line", other)
        if of_gnss[place]:
            key = ("session", observations.setup[place] or (other, observations.set[place]))
        elif is_levelled[place]:
            rise = observations.value[place] if station == point else -observations.value[place]
            rises[other].append(rise)
            key = ("section", other, next(one for one in rises[other] if abs(one - rise) < _SAME_SECTION))
        visits.append(numbers.setdefault(key, len(numbers)))
    return np.array(visits, dtype=np.int64)


def ways_to_share(images: FloatArray, values: FloatArray, damping: float) -> BoolArray:
    """[way, visit]: the smaller share goes to the second mark.

    Of many visits it is any one, all from some time on, or a share that is grown by the visit that explains most.
    """
    visits = len(images)
    if visits <= _MOST_VISITS:
        return _all_ways(visits)
    single, grown = np.eye(visits, dtype=bool), [np.zeros(visits, dtype=bool)]
    for _ in range(min(visits - 1, _MOST_GROWN)):
        larger = grown[-1] | single[~grown[-1]]
        grown.append(larger[_explained(images, larger, values, damping).argmax()])
    return _smaller_shares(np.vstack([single, np.triu(np.ones_like(single))[1:], grown[1:]]))


@cache
def _all_ways(visits: int) -> BoolArray:
    return _smaller_shares(np.array(list(itertools.product([False], *[(False, True)] * (visits - 1)))[1:]))


def _smaller_shares(ways: BoolArray) -> BoolArray:
    is_larger = ways.sum(axis=1, keepdims=True) > ways.shape[1] / 2
    return np.unique(np.where(is_larger, ~ways, ways), axis=0)
