"""Weighs the sets of mistakes that one reading allows, as entries for the competition."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray, IntArray
from ...model.network import NO_POINT
from ...model.observation_types import Kind
from ...progress import Progress
from ...reliability.levels import critical_chi_square
from . import priors
from .candidates import Candidate, Catalogue
from .combinations import HOPELESS, SUPPORT, Combination, Search, at_best
from .estimate import Estimate
from .evidence import evidence_of
from .explanation import Mistake, MistakeKind, Scope
from .gnss_candidates import GnssCatalogue
from .misclosures import Misclosures
from .reading import Reading
from .stand_ins import distinct
from .two_marks import two_marks_at

WHOLE_NETWORK = 300  # observations: up to so many, each of them is a candidate
_MOST_PLACES = 160  # around the suspects of a larger one
_VERY_LARGE = 10_000  # observations: beyond so many, half as many places, and a third of the corrections
_MOST_POINTS = 16  # that are asked for their candidates
_ALWAYS_ASKED = 4  # of those, however many observations they have
_UNKNOWN_POINTS = 6  # where a cause outside the catalogue is tried
_LEAST_WEIGHED, _MOST_WEIGHED = 12, 40  # sets of candidates
_SHORT_ONES = 3  # sets of one, and of two, that are weighed in any case
_CORRECTED = 12  # sets, for curvature
_SUPPORT_AMONG_UNEVEN = 50.0  # what a baseline takes off omega at its limit, if it is twice as poor as the rest
_BY_CHANCE = 0.001  # the level at which the geoid must stand out
_THROUGHOUT = (MistakeKind.GEOID, MistakeKind.GNSS_FRAME, MistakeKind.UNKNOWN)
_SIGNED = (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)


@dataclass(frozen=True, eq=False)
class Entry:
    mistakes: tuple[Mistake, ...]
    log_evidence: float  # with the prior odds
    estimate: Estimate

    @property
    def reading(self) -> Reading:
        return self.estimate.reading

    def has(self, kind: MistakeKind) -> bool:
        return any(mistake.kind is kind for mistake in self.mistakes)


def entries_of(reading: Reading, suspects: IntArray, rivals: Sequence[Entry], progress: Progress) -> list[Entry]:
    """`suspects` are used observations, the likeliest first. They say where to look in a large network.

    Without any, only the calibrations are tried.
    Nothing is sought that could not come near the `rivals`, which are the entries of other readings.
    """
    to_beat = max((entry.log_evidence for entry in rivals), default=-math.inf) - reading.log_odds
    if at_best(reading.adjustment.redundancy) < to_beat - HOPELESS:
        alone = Estimate(reading, Misclosures(reading.adjustment, suspects[:0], [], progress), [])
        return list(_entries(alone))
    misclosures, candidates, unknowns = _shortlist(reading, suspects, progress)
    alone = Estimate(reading, misclosures, [])
    to_beat = max(to_beat, *(entry.log_evidence - reading.log_odds for entry in _entries(alone)))
    found = Search(candidates, misclosures).run(to_beat, progress) if candidates and len(misclosures.values) else []
    is_very_large = len(reading.adjustment.rows) > _VERY_LARGE
    weighed = _worth_weighing(found, 1 if is_very_large else _SHORT_ONES)
    sets = [[candidates[member] for member in combination.members] for combination in weighed]
    estimates = [Estimate(reading, misclosures, members) for members in sets]
    estimates = [one for one in estimates if one.least_support > SUPPORT and not _has_idle_member(one)]
    if not reading.is_linear:
        alone = alone.corrected() or alone
        estimates = _corrected(estimates, _CORRECTED // 3 if is_very_large else _CORRECTED)
    estimates += [Estimate(reading, misclosures, [unknown]) for unknown in unknowns]
    return [entry for estimate in (alone, *estimates) for entry in _entries(estimate)]


def _entries(estimate: Estimate) -> Iterator[Entry]:
    """With the sigmas as stated, with sigmas that are too good, and with a misfit that nothing here explains."""
    if estimate.least_support <= SUPPORT:
        return
    reading, fit = estimate.reading, estimate.fit
    mistakes = (*reading.mistakes, *estimate.mistakes())
    log_odds = reading.log_odds + sum(candidate.log_odds for candidate in estimate.members)
    log_odds += priors.log_company(sum(mistake.kind is MistakeKind.BLUNDER for mistake in mistakes))
    log_odds += _log_gain_of_signs(estimate)
    evidence = evidence_of(estimate.seen, fit, reading.implausibly_fine)
    as_stated = Entry(mistakes, log_odds + evidence.as_stated, estimate)
    of_gnss = _least_support_in_gnss(estimate)
    is_uneven = any(map(_makes_gnss_uneven, mistakes))
    if not is_uneven or of_gnss > _SUPPORT_AMONG_UNEVEN:
        yield as_stated
    most_variance = min(estimate.least_support / SUPPORT, of_gnss / _SUPPORT_AMONG_UNEVEN)
    stands_out = fit.redundancy > 0 and 1 < fit.variance_factor < most_variance
    if stands_out and not as_stated.has(MistakeKind.SIGMAS):
        sigmas = Mistake(MistakeKind.SIGMAS, scope=Scope.ALL, size=np.array([fit.scale]))
        yield Entry((*mistakes, sigmas), log_odds + evidence.too_good, estimate)
        yield Entry((*mistakes, Mistake(MistakeKind.UNKNOWN)), log_odds + evidence.anything, estimate)


def _has_idle_member(estimate: Estimate) -> bool:
    """A blunder in a whole baseline takes up any wrong height of its antenna, which then adds nothing to it.

    The geoid is idle if it explains no more than chance gives to its many terms.
    """
    members = estimate.members
    for member, support, width in zip(members, estimate.supports, estimate.seen.widths):
        if member.mistake.kind is MistakeKind.GEOID and support < critical_chi_square(_BY_CHANCE, width):
            return True
    is_overlapping = sum(estimate.seen.widths) < sum(member.effects.shape[1] for member in members)
    if len(members) < 2 or not is_overlapping or not estimate.reading.of_gnss.any():
        return False
    others = ([other for other in members if other is not member] for member in members)
    redundancies = (Estimate(estimate.reading, estimate.misclosures, rest).fit.redundancy for rest in others)
    return estimate.fit.redundancy in redundancies


def _least_support_in_gnss(estimate: Estimate) -> float:
    """Among the members that blame baselines, antennas or their marks; and beside the geoid, any height."""
    doubted = estimate.reading.of_gnss
    if any(member.mistake.kind is MistakeKind.GEOID for member in estimate.members):
        doubted = doubted | estimate.reading.adjustment.observations.of(Kind.HEIGHT_DIFFERENCE, Kind.ZENITH_ANGLE)
    supports = (
        support
        for member, support in zip(estimate.members, estimate.supports)
        if member.mistake.kind not in _THROUGHOUT and doubted[member.places].any()
    )
    return min(supports, default=math.inf)


def _makes_gnss_uneven(mistake: Mistake) -> bool:
    """No geoid is as smooth as a polynomial, and the sigmas of GNSS are never too good by just one factor."""
    return mistake.kind is MistakeKind.GEOID or (mistake.kind, mistake.scope) == (MistakeKind.SIGMAS, Scope.TYPE)


def _log_gain_of_signs(estimate: Estimate) -> float:
    """A blunder of just twice the value is far likelier than its size alone would make it: the sign is reversed."""
    observations, log_gain = estimate.reading.adjustment.observations, 0.0
    for candidate, size, sigma in zip(estimate.members, estimate.sizes, estimate.size_sigmas):
        if candidate.mistake.kind is not MistakeKind.BLUNDER or candidate.mistake.axes:
            continue
        group = (candidate, *candidate.stand_ins)
        places = np.concatenate([one.places for one in group])
        if_reversed = 2 * observations.value[places] / [one.effects[0, 0] for one in group]
        of_this_size = _normal_density(size, np.hypot(sigma, candidate.prior.sizes)) @ np.exp(
            candidate.prior.log_shares
        )
        ratios = _normal_density(size - if_reversed, sigma) / max(of_this_size, 1e-300)
        shares = np.where(np.isin(observations.kind[places], _SIGNED), priors.REVERSED_SIGN, 0.0)
        log_gain += math.log(np.mean(1 - shares + shares * ratios))
    return log_gain


def _normal_density(value: FloatArray, sigma: FloatArray) -> FloatArray:
    return np.exp(-0.5 * (value / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))


def _worth_weighing(found: Sequence[Combination], short_ones: int) -> list[Combination]:
    """The likeliest, and the best short ones: the curvature may hide how well one or two mistakes explain all."""
    short = [one for length in (1, 2) for one in [one for one in found if len(one.members) == length][:short_ones]]
    hopeful = [one for one in found[_LEAST_WEIGHED:_MOST_WEIGHED] if one.score > found[0].score - HOPELESS]
    return list(dict.fromkeys([*short, *found[:_LEAST_WEIGHED], *hopeful]))


def _corrected(estimates: list[Estimate], count: int) -> list[Estimate]:
    """The likeliest are corrected. If none of those needs it, the rest will not either."""
    corrected = [estimate.corrected() for estimate in estimates[:count]]
    straight = all(one is estimate for one, estimate in zip(corrected, estimates))
    return [*(one for one in corrected if one is not None), *(estimates[count:] if straight else ())]


def _shortlist(
    reading: Reading, suspects: IntArray, progress: Progress
) -> tuple[Misclosures, list[Candidate], list[Candidate]]:
    """The candidates of the catalogue, and those for a cause outside it."""
    catalogue = Catalogue(reading)
    points = [point for point in dict.fromkeys(catalogue.ends[suspects].ravel().tolist()) if point != NO_POINT]
    places, searched = _neighbourhood(catalogue, suspects, points)
    gnss = GnssCatalogue(catalogue)
    candidates = [catalogue.blunder(place) for place in places[~catalogue.of_gnss[places]].tolist()]
    candidates += map(gnss.blunder, gnss.measurements_at(places))
    for point in searched:
        candidates += [*catalogue.sections(point), *catalogue.around(point), *gnss.around(point)]
    for point in points[:_ALWAYS_ASKED]:
        candidates += [] if point in searched else [*catalogue.around(point), *gnss.around(point)]
    candidates += [*catalogue.calibrations(), *gnss.of_the_survey()]
    misclosures = Misclosures(reading.adjustment, places, candidates, progress)
    candidates += [candidate for point in searched for candidate in two_marks_at(point, catalogue, misclosures)]
    candidates += [candidate for point in searched for candidate in gnss.in_some_baselines(point, misclosures)]
    unknowns = [catalogue.unknown(point) for point in points if point in searched][:_UNKNOWN_POINTS]
    return misclosures, distinct(candidates, gnss, misclosures), unknowns


def _neighbourhood(catalogue: Catalogue, suspects: IntArray, points: list[int]) -> tuple[IntArray, list[int]]:
    """The observations that are candidates one by one, and the points that have all of theirs among them."""
    count = len(catalogue.ends)
    if count <= WHOLE_NETWORK and len(suspects):
        control = np.flatnonzero(catalogue.is_control)[:_MOST_POINTS].tolist()
        return np.arange(count), list(dict.fromkeys([*points[:_MOST_POINTS], *control]))
    most = _MOST_PLACES if count <= _VERY_LARGE else _MOST_PLACES // 2
    places, searched = np.unique(suspects[:most]), []
    for point in points[:_MOST_POINTS]:
        wider = np.union1d(places, catalogue.places_at(point))
        if len(wider) <= most:
            places = wider
            searched.append(point)
    return places, searched
