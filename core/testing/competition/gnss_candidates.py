"""The mistakes that baselines and GNSS positions allow, each as the columns C of a linear hypothesis."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...adjustment.equations import STATION, TARGET
from ...arrays import BoolArray, FloatArray, IntArray
from ...model.baselines import occupations_among
from ...model.gnss import NO_ROW, components_of
from ...model.network import NO_POINT
from ...model.observation_types import EAST, HEIGHT, NORTH, PLAN, SPACE
from . import priors
from .candidates import Candidate, Catalogue
from .explanation import Mistake, MistakeKind, Scope
from .misclosures import BLIND, Misclosures
from .two_marks import best_ways, part_of, ways_to_share

_MOST_OCCUPATIONS = 12  # of one point
_IN_EVERY_OCCUPATION = 0.25  # how often a mistake is made in all occupations of a point, against in a given one
_OF_AN_ANTENNA = (
    (MistakeKind.ANTENNA_HEIGHT, (HEIGHT,), priors.ANTENNA_HEIGHT),
    (MistakeKind.MISCENTRED, PLAN, priors.MISCENTRED),
)
_HARDLY = 0.01
_GEOID_TERMS = (1.0, 0.3, 0.1)  # the usual size of the terms of each degree across a network, against its slope
_GEOID_LEVER = 1e6  # metres: a usual slope times this is a usual height of the geoid


class GnssCatalogue:
    """It adds to the catalogue of one reading. A measurement is a baseline or a position."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.observations = catalogue, catalogue.observations
        self.components = components_of(self.observations)
        self.number = np.full(len(self.observations), -1)  # of each place's measurement
        measurement, axis = np.nonzero(self.components != NO_ROW)
        self.number[self.components[measurement, axis]] = measurement

    def measurements_at(self, places: IntArray) -> list[int]:
        return np.setdiff1d(self.number[places], [-1]).tolist()

    def blunder(self, measurement: int, axes: BoolArray | bool = True) -> Candidate:
        """In any direction, as a wrongly fixed ambiguity gives."""
        own = self.components[measurement]
        chosen = np.flatnonzero((own != NO_ROW) & axes)
        mistake = Mistake(MistakeKind.BLUNDER, self.catalogue.rows[own[chosen]], axes=tuple(chosen.tolist()))
        log_odds = priors.BASELINE.log_odds(len(self.components))
        return Candidate(mistake, own[chosen], np.eye(len(chosen)), priors.BASELINE, log_odds)

    def in_height(self, blunder: Candidate) -> list[Candidate]:
        """The same blunder with hardly any error in plan. It stands for a wrong antenna height without a session."""
        if self.observations.setup[blunder.places[0]] or blunder.mistake.axes != SPACE:
            return []
        unit = np.array([_HARDLY, _HARDLY, 1.0])
        first, *others = (replace(one, effects=one.effects * unit) for one in (blunder, *blunder.stand_ins))
        log_odds = blunder.log_odds + math.log(priors.IN_HEIGHT_ALONE)
        return [replace(first, log_odds=log_odds, unit=unit, stand_ins=tuple(others))]

    def around(self, point: int) -> Iterator[Candidate]:
        """The antenna stood higher than booked, or off the mark: in one occupation, or in all."""
        occupations = self._occupations_at(point)
        if not occupations:
            return
        for kind, axes, prior in _OF_AN_ANTENNA:
            mistake, log_odds = Mistake(kind, points=(point,), axes=axes), prior.log_odds(self._occupation_count)
            for places in self._most_suspect(occupations) if len(occupations) > 1 else ():
                in_one = replace(mistake, scope=Scope.SETUP, label=self.observations.setup[places[0]])
                yield self._offset(in_one, places, prior, log_odds)
            everywhere = np.sort(np.concatenate(occupations))
            is_one_set_up = len(occupations) == 1 and bool(self.observations.setup[everywhere[0]])
            if is_one_set_up or kind is MistakeKind.ANTENNA_HEIGHT:  # a habit can repeat a height, but no centring
                share = 1.0 if is_one_set_up else _IN_EVERY_OCCUPATION
                yield self._offset(mistake, everywhere, prior, log_odds + math.log(share))

    def in_some_baselines(self, point: int, misclosures: Misclosures) -> Iterator[Candidate]:
        """The same where the input names no sessions, so that any two or more of the baselines may share one."""
        for places in self._occupations_at(point):
            numbers, visit = np.unique(self.number[places], return_inverse=True)
            if self.observations.setup[places[0]] or len(numbers) < 3:
                continue
            for kind, axes, prior in _OF_AN_ANTENNA:
                mistake = Mistake(kind, points=(point,), scope=Scope.SOME, axes=axes)
                whole = self._offset(mistake, places, prior, prior.log_odds(self._occupation_count))
                by_visit = np.arange(len(numbers))[:, None] == visit
                images = np.tensordot(by_visit, misclosures.images_by_row(whole), axes=1)
                damping = BLIND * misclosures.own_weight(whole)
                ways = ways_to_share(images, misclosures.values, damping)
                ways = np.unique(np.vstack([ways, ~ways]), axis=0)
                whole = replace(whole, log_odds=whole.log_odds - math.log(len(ways) / 2))
                ways = ways[ways.sum(axis=1) > 1]  # in one alone, it is a blunder
                for chosen in best_ways(images, ways, misclosures.values, damping)[:, visit]:
                    yield part_of(whole, chosen, self.catalogue)

    def of_the_survey(self) -> Iterator[Candidate]:
        """The geoid, and a frame of GNSS that is not that of the control."""
        if not len(self.components):
            return
        yield from self._geoid()
        reading, ends, rows = self.catalogue.reading, self.catalogue.ends, self.catalogue.rows
        if len(places := np.flatnonzero(self.observations.of_baselines)):
            east, north, up = (reading.position[ends[places, TARGET]] - reading.position[ends[places, STATION]]).T
            moves = np.array([[east, north, up], [-north, east, 0 * up]])  # by the scale, and by a turn
            effects = np.einsum("ia,kai->ik", reading.partials[places, TARGET], moves)
            mistake = Mistake(MistakeKind.GNSS_FRAME, rows[places], scope=Scope.ALL)
            yield Candidate(mistake, places, effects, priors.FRAME, priors.FRAME.log_odds(1))
        if len(places := np.flatnonzero(self.catalogue.of_gnss & ~self.observations.of_baselines)):
            mistake = Mistake(MistakeKind.GNSS_FRAME, rows[places], scope=Scope.ALL, label="shift", axes=SPACE)
            effects = np.eye(3)[self.observations.component[places]]
            yield Candidate(mistake, places, effects, priors.FRAME_SHIFT, priors.FRAME_SHIFT.log_odds(1))

    def _offset(self, mistake: Mistake, places: IntArray, prior: priors.Prior, log_odds: float) -> Candidate:
        """With all components, also those that it leaves as they are."""
        displaced = self.catalogue.ends[places] == mistake.points[0]
        effects = (self.catalogue.reading.partials[places] * displaced[:, :, None]).sum(axis=1)[:, mistake.axes]
        mistake = replace(mistake, rows=self.catalogue.rows[places])
        return Candidate(mistake, places, effects, prior, log_odds, displaced=displaced)

    def _occupations_at(self, point: int) -> list[IntArray]:
        if not len(self.components):
            return []
        places = self.catalogue.places_at(point)
        found = occupations_among(self.observations, self.catalogue.ends, places[self.catalogue.of_gnss[places]])
        return [own for its_point, own in found if its_point == point]

    @cached_property
    def _occupation_count(self) -> int:
        """Roughly, as it only shares out the odds: a session has one more than it has baselines."""
        sessions = set(self.observations.setup[self.components.max(axis=1)].tolist())
        return len(self.components) + len(sessions)

    def _most_suspect(self, occupations: list[IntArray]) -> list[IntArray]:
        size = np.abs(self.catalogue.reading.adjustment.residual) / self.observations.sigma
        return sorted(occupations, key=lambda places: -(size[places] ** 2).sum())[:_MOST_OCCUPATIONS]

    def _geoid(self) -> Iterator[Candidate]:
        """A surface of the third degree between the heights of GNSS and all others, which start from the geoid."""
        catalogue, ends = self.catalogue, self.catalogue.ends
        network = catalogue.reading.adjustment.network
        converted = () if network.geoid is None else network.geoid.converted  # the points with ellipsoidal heights
        on_ellipsoid = np.array([*(name in converted for name in network.points.id.tolist()), False])[ends]
        is_fixed = np.append(catalogue.fixed[:, HEIGHT], False)[ends]  # the last entry takes NO_POINT
        from_ellipsoid = catalogue.of_gnss | (catalogue.is_coordinate & on_ellipsoid[:, STATION])
        if not (self.observations.axes[~from_ellipsoid, HEIGHT].any() or (is_fixed & ~on_ellipsoid).any()):
            return
        has_model = network.geoid is not None and network.geoid.varies
        measured = np.setdiff1d(ends[catalogue.of_gnss], [NO_POINT])
        # The geoid's mean height acts also on baselines alone: as the verticals diverge, it scales them by N / R.
        terms = _surface_terms(catalogue.reading.position[:, :HEIGHT], measured, with_constant=not has_model)
        raised = from_ellipsoid[:, None].astype(float) - (is_fixed & on_ellipsoid)  # [place, end]
        rises = catalogue.reading.partials[:, :, HEIGHT] * raised
        places = np.flatnonzero(rises.any(axis=1))
        effects = np.einsum("ie,iek->ik", rises[places], terms[ends[places]])
        prior, label = (priors.GEOID_MODEL, "model") if has_model else (priors.GEOID, "none")
        mistake = Mistake(MistakeKind.GEOID, catalogue.rows[places], scope=Scope.ALL, label=label)
        yield Candidate(mistake, places, effects, prior, prior.log_odds(1))


def _surface_terms(plan: FloatArray, measured: IntArray, with_constant: bool) -> FloatArray:
    """[point, term], in metres for a slope of 1."""
    offsets = np.nan_to_num(plan - plan[measured].mean(axis=0))
    radius = max(math.sqrt((offsets[measured] ** 2).sum(axis=1).mean()), 1.0)
    east, north = offsets[:, EAST] / radius, offsets[:, NORTH] / radius
    terms = [
        radius * size * east ** (degree - power) * north**power
        for degree, size in enumerate(_GEOID_TERMS, start=1)
        for power in range(degree + 1)
    ]
    if with_constant:
        terms.append(np.full(len(plan), min(_GEOID_LEVER, 1000 * radius)))
    return np.column_stack(terms)
