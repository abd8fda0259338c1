"""Weighs the sets of mistakes that one reading allows, as entries for the competition."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import FloatArray, IntArray
from ...model.network import NO_POINT
from ...progress import Progress
from ..fit import Fit
from .candidates import Candidate, Catalogue
from .combinations import HOPELESS, SUPPORT, Search, at_best
from .evidence import Seen, evidence_of
from .explanation import Errors, Mistake, MistakeKind, Scope
from .misclosures import BLIND, Misclosures, merged_if_inseparable
from .reading import Reading
from .two_marks import two_marks_at

WHOLE_NETWORK = 300  # observations: up to so many, each of them is a candidate
_MOST_POINTS = 16  # that are asked for their candidates
_MOST_PLACES = 160  # around the suspects of a larger one
_LEAST_WEIGHED, _WEIGHED = 12, 40  # sets of candidates
_CORRECTED = 12  # of those, for curvature
_UNKNOWN_POINTS = 6
_CURVED = 0.3  # sigmas
_MOST_CORRECTIONS = 8
_MOST_STAND_INS = 12


@dataclass(frozen=True, eq=False)
class Entry:
    mistakes: tuple[Mistake, ...]
    log_evidence: float
    estimate: Estimate

    @property
    def reading(self) -> Reading:
        return self.estimate.reading


class Estimate:
    """A set of candidates, sized together. `curvature` is what the linear model neglects at its solution."""

    def __init__(
        self,
        reading: Reading,
        misclosures: Misclosures,
        members: Sequence[Candidate],
        curvature: FloatArray | None = None,
    ) -> None:
        self.reading, self.misclosures, self.members, self.curvature = reading, misclosures, members, curvature
        values, beyond = (misclosures.values, misclosures.beyond) if curvature is None else misclosures.less(curvature)
        self.seen: list[Seen] = []
        span, rest, visible, axes_seen = np.zeros((len(values), 0)), values, [], []
        for candidate in members:
            image = misclosures.image_of(candidate)
            directions, lengths, axes = np.linalg.svd(image - span @ (span.T @ image), full_matrices=False)
            seen = lengths**2 > BLIND * misclosures.own_weight(candidate)
            estimate = directions[:, seen].T @ rest
            self.seen.append(Seen(lengths[seen] ** 2, estimate**2, candidate.prior))
            span, rest = np.hstack([span, directions[:, seen]]), rest - directions[:, seen] @ estimate
            visible.append(image @ axes[seen].T)
            axes_seen.append(axes[seen].T)
        redundancy = reading.adjustment.redundancy - span.shape[1]
        self.fit = Fit(float(rest @ rest) + beyond if redundancy else 0.0, redundancy)
        self._size_jointly(np.linalg.inv(span.T @ np.hstack([span[:, :0], *visible])), span.T @ values, axes_seen)

    def _size_jointly(self, inverse: FloatArray, values: FloatArray, axes_seen: Sequence[FloatArray]) -> None:
        """Also what each takes off omega beside the others."""
        self.sizes, self.size_sigmas, self.least_support, start = [], [], math.inf, 0
        for axes in axes_seen:
            own = inverse[start : start + axes.shape[1]]
            start += len(own)
            self.sizes.append(axes @ (own @ values))
            self.size_sigmas.append(np.linalg.norm(axes @ own, axis=1))
            alone = np.linalg.qr(own.T)[0].T @ values if len(own) else np.zeros(0)
            self.least_support = min(self.least_support, float(alone @ alone))

    @cached_property
    def errors(self) -> FloatArray:
        """By used observation."""
        errors = np.zeros(len(self.reading.adjustment.rows))
        for candidate, size in zip(self.members, self.sizes):
            errors[candidate.places] += candidate.effects @ size
        return errors

    @cached_property
    def response(self) -> tuple[FloatArray, FloatArray]:
        """Its coordinates and its residuals."""
        adjustment = self.reading.adjustment
        shift, residual = adjustment.respond(self.errors if self.curvature is None else self.errors + self.curvature)
        shift = adjustment.unknowns.by_point(adjustment.cofactors.transformation.apply(shift))
        return adjustment.coordinates - shift, adjustment.residual - residual

    def corrected(self) -> Estimate | None:
        """For the curvature of the equations, with the derivatives that the reading has. None if that diverges."""
        estimate, before, sigma = self, math.inf, self.reading.adjustment.observations.sigma
        for _ in range(_MOST_CORRECTIONS):
            curvature = estimate._neglected()
            change = np.abs((curvature - (0.0 if estimate.curvature is None else estimate.curvature)) / sigma).max()
            if change < _CURVED:
                return estimate
            if not change < before / 2:
                break
            estimate, before = Estimate(self.reading, self.misclosures, self.members, curvature), change
        return None

    def _neglected(self) -> FloatArray:
        reading, ends = self.reading, self.reading.adjustment.observations.ends
        moves = np.nan_to_num(self.response[0] - reading.position)[ends] * (ends != NO_POINT)[:, :, None]
        for candidate, size in zip(self.members, self.sizes):
            if candidate.displaced is not None:
                offset = np.zeros(3)
                offset[list(candidate.mistake.axes)] = size
                moves[candidate.places] += candidate.displaced[:, :, None] * offset
        curvature = reading.curvature(moves)
        for candidate in self.members:
            if candidate.mistake.kind in (MistakeKind.BLUNDER, MistakeKind.UNKNOWN):
                curvature[candidate.places] = 0.0  # its own error takes that up
        return curvature

    def entries(self) -> Iterator[Entry]:
        """With the sigmas as stated, with sigmas that are too good, and with a misfit that nothing here explains."""
        reading, fit = self.reading, self.fit
        evidence = evidence_of(self.seen, fit, reading.adjustment.redundancy, reading.implausibly_fine)
        log_odds = reading.log_odds + sum(candidate.log_odds for candidate in self.members)
        mistakes = (*reading.mistakes, *self._mistakes())
        if self.least_support > SUPPORT:
            yield Entry(mistakes, log_odds + evidence.as_stated, self)
        reweighted = any(mistake.kind is MistakeKind.SIGMAS for mistake in reading.mistakes)
        if fit.redundancy and 1 < fit.variance_factor < self.least_support / SUPPORT and not reweighted:
            sigmas = Mistake(MistakeKind.SIGMAS, scope=Scope.ALL, size=np.array([fit.scale]))
            yield Entry((*mistakes, sigmas), log_odds + evidence.too_good, self)
            yield Entry((*mistakes, Mistake(MistakeKind.UNKNOWN)), log_odds + evidence.anything, self)

    def _mistakes(self) -> Iterator[Mistake]:
        for candidate, size, sigma, seen in zip(self.members, self.sizes, self.size_sigmas, self.seen):
            unit, partly = candidate.unit, len(seen.weights) < len(size)
            points = tuple(self.reading.booked_as.get(point, point) for point in candidate.mistake.points)
            yield replace(
                candidate.mistake, points=points, size=unit * size, size_sigma=unit * sigma, partly_seen=partly
            )

    def cases(self) -> list[Errors]:
        """The errors as estimated, and with each of the observations that are alike in the place of its own."""
        swaps = []
        for candidate, size in zip(self.members, self.sizes):
            step = math.ceil(len(candidate.stand_ins) / _MOST_STAND_INS) or 1
            for other in candidate.stand_ins[::step]:
                errors = self.errors.copy()
                errors[candidate.places] -= candidate.effects @ size
                errors[other.places] += other.effects @ size
                swaps.append(errors)
        granted, rows = self.reading.errors, self.reading.adjustment.rows
        cases = []
        for errors in (self.errors, *swaps):
            own = np.flatnonzero(errors)
            case = Errors(1 / (1 + len(swaps)), rows[own], errors[own])
            if granted is not None:
                case = Errors(case.share, np.append(case.rows, granted.rows), np.append(case.values, granted.values))
            cases.append(case)
        return cases


def entries_of(reading: Reading, suspects: IntArray, rivals: Sequence[Entry], progress: Progress) -> list[Entry]:
    """`suspects` are used observations, the likeliest first. They say where to look in a large network.

    Nothing is sought that could not come near the `rivals`, which are the entries of other readings.
    """
    to_beat = max((entry.log_evidence for entry in rivals), default=-math.inf) - reading.log_odds
    is_hopeless = at_best(reading.adjustment.redundancy) < to_beat - HOPELESS
    misclosures, candidates, unknowns = _candidates(reading, None if is_hopeless else suspects, progress)
    alone = Estimate(reading, misclosures, [])
    to_beat = max(to_beat, *(entry.log_evidence - reading.log_odds for entry in alone.entries()))
    found = Search(candidates, misclosures).run(to_beat, progress) if candidates and len(misclosures.values) else []
    likely = [one for place, one in enumerate(found) if place < _LEAST_WEIGHED or one.score > found[0].score - HOPELESS]
    # The curvature may hide how well one or two mistakes explain all, so the best of those are weighed in any case.
    shortest = [one for length in (1, 2) for one in [one for one in found if len(one.members) == length][:3]]
    estimates = [
        Estimate(reading, misclosures, [candidates[member] for member in combination.members])
        for combination in dict.fromkeys([*shortest, *likely[:_WEIGHED]])
    ]
    estimates = [one for one in estimates if one.least_support > SUPPORT]
    if not reading.is_linear:
        alone, estimates = alone.corrected() or alone, _corrected(estimates)
    estimates += [Estimate(reading, misclosures, [unknown]) for unknown in unknowns]
    return [entry for estimate in (alone, *estimates) for entry in estimate.entries()]


def _corrected(estimates: list[Estimate]) -> list[Estimate]:
    """The likeliest are corrected. If none of those needs it, the rest will not either."""
    corrected = [estimate.corrected() for estimate in estimates[:_CORRECTED]]
    straight = all(one is estimate for one, estimate in zip(corrected, estimates))
    return [*(one for one in corrected if one is not None), *(estimates[_CORRECTED:] if straight else ())]


def _candidates(
    reading: Reading, suspects: IntArray | None, progress: Progress
) -> tuple[Misclosures, list[Candidate], list[Candidate]]:
    """Those of the catalogue, and those for a cause outside it."""
    if suspects is None:
        return Misclosures(reading.adjustment, np.zeros(0, dtype=np.int64), [], progress), [], []
    catalogue, ends = Catalogue(reading), reading.adjustment.observations.ends
    points = [point for point in dict.fromkeys(ends[suspects].ravel().tolist()) if point != NO_POINT]
    chosen, searched = np.full(len(ends), len(ends) <= WHOLE_NETWORK), []
    chosen[suspects[:_MOST_PLACES]] = True
    most_places = max(chosen.sum(), _MOST_PLACES)
    control = np.flatnonzero(catalogue.is_control)[:_MOST_POINTS].tolist() if chosen.all() else []
    for point in dict.fromkeys([*points[:_MOST_POINTS], *control]):
        own = (ends == point).any(axis=1)
        if (chosen | own).sum() <= most_places:
            chosen |= own
            searched.append(point)
    places = np.flatnonzero(chosen)
    candidates = [catalogue.blunder(place) for place in places.tolist()]
    candidates += [candidate for point in searched for candidate in catalogue.around(point) if len(candidate.places)]
    unknowns = [catalogue.unknown(point) for point in points if point in searched][:_UNKNOWN_POINTS]
    candidates += catalogue.calibrations()
    misclosures = Misclosures(reading.adjustment, places, candidates, progress)
    candidates += [candidate for point in searched for candidate in two_marks_at(point, catalogue, misclosures)]
    return misclosures, _distinct(candidates, misclosures, reading), unknowns


def _distinct(candidates: Sequence[Candidate], misclosures: Misclosures, reading: Reading) -> list[Candidate]:
    """A section is met at both its ends, and inseparable blunders or sections are one candidate."""
    blunders, sections, others = [], {}, []
    for candidate in candidates:
        if candidate.mistake.kind is MistakeKind.BLUNDER:
            blunders.append(candidate)
        elif candidate.mistake.kind is MistakeKind.SECTION:
            sections[candidate.mistake.key] = candidate
        else:
            others.append(candidate)
    scalars = [section for section in sections.values() if not section.mistake.axes]
    others += [section for section in sections.values() if section.mistake.axes]
    for alike in (blunders, scalars):
        others += merged_if_inseparable(alike, misclosures, reading.gross) if alike else []
    return others
