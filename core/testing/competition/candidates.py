"""The mistakes that the structure of a survey allows, each as the columns C of a linear hypothesis."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.equations import STATION, TARGET
from ...arrays import BoolArray, FloatArray, IntArray
from ...model.baselines import is_listed
from ...model.network import NO_POINT, Observations, Role
from ...model.observation_types import ANGULAR, DISTANCES, HEIGHT, PLAN, SPACE, SPATIAL, Kind
from . import priors
from .explanation import Mistake, MistakeKind, Scope
from .reading import Reading

_MOST_LABELS = 12  # groups, instruments or files that get a constant of their own
_CALIBRATIONS = (
    (MistakeKind.PRISM, DISTANCES, priors.CONSTANT),
    (MistakeKind.SCALE, DISTANCES, priors.SCALE),
    (MistakeKind.SCALE, (Kind.HEIGHT_DIFFERENCE,), priors.STAFF_SCALE),
    (MistakeKind.INDEX_ERROR, (Kind.ZENITH_ANGLE,), priors.INDEX_ERROR),
)


@dataclass(frozen=True, eq=False)
class Candidate:
    mistake: Mistake  # still without its size
    places: IntArray  # its observations, among the used ones
    effects: FloatArray  # those rows of C
    prior: priors.Prior
    log_odds: float
    unit: float | FloatArray = 1.0  # of the prior's sizes, and so of b
    displaced: BoolArray | None = None  # [place, end]: the ends that an offset moves
    stand_ins: tuple[Candidate, ...] = ()  # for the rows that are alike; the same b has the same effect on the tests
    other_way: tuple[Candidate, ...] = ()  # the same mistake, if the second of two marks may be the one that was meant


class Catalogue:
    """The candidates of one reading. In a large network they are asked for only around the suspect points."""

    def __init__(self, reading: Reading) -> None:
        self.reading, adjustment = reading, reading.adjustment
        self.observations = observations = adjustment.observations
        self.ends, self.rows = observations.ends, adjustment.rows
        self.fixed = adjustment.unknowns.observed & (adjustment.network.points.roles == Role.FIXED)
        self.is_coordinate, self.of_gnss = is_listed(observations), observations.of_gnss
        self.is_distance, self.is_spatial = observations.of(*DISTANCES), observations.of(*SPATIAL)
        self.is_sighted = observations.of(*DISTANCES, *ANGULAR)
        self.is_control = self.fixed.any(axis=1)
        self.is_control[observations.station[self.is_coordinate]] = True
        self.single_values = int((~self.of_gnss).sum())
        self.stations = len(np.unique(observations.station[self.is_sighted]))
        self.points = int(adjustment.unknowns.observed.any(axis=1).sum())
        self.measurement = _measurements(observations)
        _, first_run, self.runs = np.unique(self.measurement, return_index=True, return_counts=True)
        self.is_section = (self.runs > 1) & ~observations.of(Kind.VECTOR, Kind.COORDINATE)[first_run]  # by measurement
        is_back_run = observations.station != observations.station[first_run[self.measurement]]
        self.sense = np.where(observations.of(Kind.HEIGHT_DIFFERENCE) & is_back_run, -1.0, 1.0)

    def places_at(self, point: int) -> IntArray:
        return np.flatnonzero((self.ends == point).any(axis=1))

    def blunder(self, place: int) -> Candidate:
        places, sigma = np.array([place]), float(self.observations.sigma[place])
        mistake = Mistake(MistakeKind.BLUNDER, self.rows[places])
        log_odds = priors.BLUNDER.log_odds(self.single_values)
        return Candidate(mistake, places, np.array([[sigma]]), priors.BLUNDER, log_odds, sigma)

    def around(self, point: int) -> Iterator[Candidate]:
        """What can be wrong with the mark, the set-ups and the targets at one point."""
        places = self.places_at(point)
        sights = places[~self.is_coordinate[places]]
        candidates = (
            *(self._moved_control(point, places) if self.is_control[point] else ()),
            *self._setups(point, sights[self.is_sighted[sights] & (self.ends[sights, STATION] == point)]),
            *self._targets(point, sights[self.ends[sights, TARGET] == point]),
        )
        return (candidate for candidate in candidates if len(candidate.places))

    def unknown(self, point: int) -> Candidate:
        """Any errors in all the observations at the point."""
        places = self.places_at(point)
        mistake, prior = Mistake(MistakeKind.UNKNOWN, self.rows[places], (point,)), priors.UNKNOWN_AT_A_POINT
        return Candidate(mistake, places, np.diag(self.observations.sigma[places]), prior, self.at_a_point(prior))

    def calibrations(self) -> Iterator[Candidate]:
        """A constant or a scale on all observations of a type, or on those of one group, instrument or file."""
        observations = self.observations
        for kind, types, prior in _CALIBRATIONS:
            scopes = _scopes(observations, np.flatnonzero(observations.of(*types)))
            for (scope, label), places in scopes.items():
                effects = self.reading.computed[places] if kind is MistakeKind.SCALE else np.ones(len(places))
                mistake = Mistake(kind, self.rows[places], scope=scope, label=label)
                yield Candidate(mistake, places, effects[:, None], prior, prior.log_odds(len(scopes)))

    def at_a_point(self, prior: priors.Prior) -> float:
        return prior.log_odds(self.points)

    def offset(self, mistake: Mistake, places: IntArray, prior: priors.Prior, log_odds: float) -> Candidate:
        """The mistake's point is elsewhere for these observations. Those that it leaves as they are drop out."""
        displaced = self.ends[places] == mistake.points[0]
        effects = (self.reading.partials[places] * displaced[:, :, None]).sum(axis=1)[:, mistake.axes]
        touched = effects.any(axis=1) | (mistake.kind is MistakeKind.TWO_MARKS)
        mistake = replace(mistake, rows=self.rows[places[touched]])
        return Candidate(mistake, places[touched], effects[touched], prior, log_odds, displaced=displaced[touched])

    def _moved_control(self, point: int, places: IntArray) -> Iterator[Candidate]:
        """The move of a fixed point shows in the sights to it, and that of a weighted one in its own coordinates."""
        prior, listed = priors.CONTROL_MOVED, places[self.is_coordinate[places]]
        held = self.fixed[point].copy()
        held[self.observations.component[listed]] = True
        moves = moves_along(held)
        log_odds = prior.log_odds(self.is_control.sum()) - math.log(len(moves))
        for axes in moves:
            mistake = Mistake(MistakeKind.CONTROL_MOVED, points=(point,), axes=axes)
            if self.fixed[point, axes].all():
                yield self.offset(mistake, places[~self.is_coordinate[places]], prior, log_odds)
            elif not self.fixed[point, axes].any():
                moved = self.offset(mistake, listed, prior, log_odds)
                yield replace(moved, effects=-moved.effects, displaced=None)

    def sections(self, point: int) -> Iterator[Candidate]:
        places = self.places_at(point)
        numbers = np.unique(self.measurement[places[~self.is_coordinate[places]]])
        return map(self.section, numbers[self.runs[numbers] > 1].tolist())

    def section(self, measurement: int) -> Candidate:
        """Repeats of one measurement that are all wrong alike, or a vector that is wrong as a whole."""
        observations, runs = self.observations, np.flatnonzero(self.measurement == measurement)
        sigma, mistake = float(observations.sigma[runs].min()), Mistake(MistakeKind.SECTION, self.rows[runs])
        effects, prior = self.sense[runs, None], priors.SECTION
        if observations.kind[runs[0]] == Kind.VECTOR:
            effects, prior = np.eye(3)[observations.component[runs]], priors.VECTOR
            mistake = replace(mistake, axes=SPACE)
        return Candidate(mistake, runs, sigma * effects, prior, prior.log_odds(np.count_nonzero(self.runs > 1)), sigma)

    def _setups(self, point: int, places: IntArray) -> Iterator[Candidate]:
        for label, own in _grouped(places, self.observations.setup.__getitem__).items():
            setup = Mistake(MistakeKind.MISCENTRED, points=(point,), scope=Scope.SETUP, label=str(label), axes=PLAN)
            if len(np.setdiff1d(self.ends[own], [point, NO_POINT])) > 1:
                yield self.offset(setup, own, priors.MISCENTRED, priors.MISCENTRED.log_odds(self.stations))
            if self.is_spatial[own].any():
                height = replace(setup, kind=MistakeKind.INSTRUMENT_HEIGHT, axes=(HEIGHT,))
                prior = priors.MEASURED_HEIGHT
                yield self.offset(height, own[self.is_spatial[own]], prior, prior.log_odds(self.stations))

    def _targets(self, point: int, places: IntArray) -> Iterator[Candidate]:
        """A target's height is wrong in every sight to it as often as in one of them alone."""
        distances, spatial = places[self.is_distance[places]], places[self.is_spatial[places]]
        if len(distances) > 1:
            mistake, prior = Mistake(MistakeKind.PRISM, self.rows[distances], (point,)), priors.PRISM
            yield Candidate(mistake, distances, np.ones((len(distances), 1)), prior, self.at_a_point(prior))
        if not len(spatial):
            return
        mistake, prior = Mistake(MistakeKind.TARGET_HEIGHT, points=(point,), axes=(HEIGHT,)), priors.MEASURED_HEIGHT
        sights = _grouped(spatial, lambda place: (self.ends[place, STATION], self.observations.setup[place]))
        log_odds = self.at_a_point(prior)
        if len(sights) > 1:
            log_odds -= math.log(2)
            for own in sights.values():
                yield self.offset(replace(mistake, scope=Scope.SIGHT), own, prior, log_odds - math.log(len(sights)))
        yield self.offset(mistake, spatial, prior, log_odds)


def moves_along(axes: BoolArray) -> list[tuple[int, ...]]:
    """In plan, in height, and in both."""
    return [move for move in (PLAN, (HEIGHT,), SPACE) if axes[list(move)].all()] or [tuple(np.flatnonzero(axes))]


def _measurements(observations: Observations) -> IntArray:
    """A number for each observation, shared by its repeats: from either end for lengths, else in the same set-up.

    GNSS has none: what its repeats share is an occupation.
    """
    either_end = observations.of(Kind.HEIGHT_DIFFERENCE, *DISTANCES)
    ends = np.where(either_end[:, None], np.sort(observations.ends, axis=1), observations.ends)
    labels = np.where(observations.of_gnss, observations.id, np.where(either_end, "", observations.setup))
    keys = zip(observations.kind.tolist(), *ends.T.tolist(), labels.tolist())
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _scopes(observations: Observations, places: IntArray) -> dict[tuple[Scope, str], IntArray]:
    """All the places, and the different parts of them that a label picks."""
    scopes = {(Scope.ALL, ""): places} if len(places) > 1 else {}
    for scope in (Scope.GROUP, Scope.INSTRUMENT, Scope.SOURCE):
        labels = getattr(observations, scope.value)[places]
        names = sorted(set(labels.tolist()) - {""})
        for name in names if len(names) <= _MOST_LABELS else ():
            own = places[labels == name]
            if len(own) > 1 and not any(np.array_equal(own, other) for other in scopes.values()):
                scopes[scope, name] = own
    return scopes


def _grouped(places: Iterable[int], key_of: Callable[[int], Hashable]) -> dict[Hashable, IntArray]:
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for place in places:
        groups[key_of(place)].append(place)
    return {key: np.array(own) for key, own in groups.items()}
