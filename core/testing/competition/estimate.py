"""The sizes of several mistakes, estimated together, and where the points lie with those taken off."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import FloatArray
from ...model.network import NO_POINT
from ..fit import Fit
from .candidates import Candidate
from .evidence import Seen
from .explanation import Errors, Mistake, MistakeKind
from .misclosures import BLIND, Misclosures
from .reading import Reading

_CURVED = 0.3  # sigmas
_MOST_CORRECTIONS = 8
_MOST_CASES = 12


class Estimate:
    """A set of candidates, sized together. `curvature` is what the linear model neglects at its solution.

    A dimension of a member that the network cannot see, or that the members before it account for, is taken as zero.
    """

    def __init__(
        self,
        reading: Reading,
        misclosures: Misclosures,
        members: Sequence[Candidate],
        curvature: FloatArray | None = None,
    ) -> None:
        self.reading, self.misclosures, self.members, self.curvature = reading, misclosures, members, curvature
        values, beyond = (misclosures.values, misclosures.beyond) if curvature is None else misclosures.less(curvature)
        span = images = np.zeros((len(values), 0))
        axes_seen, rest = [], values
        for candidate in members:
            image = misclosures.image_of(candidate)
            directions, lengths, axes = np.linalg.svd(image - span @ (span.T @ image), full_matrices=False)
            is_seen = lengths**2 > BLIND * misclosures.own_weight(candidate)
            directions, axes = directions[:, is_seen], axes[is_seen].T
            rest = rest - directions @ (directions.T @ rest)
            span, images = np.hstack([span, directions]), np.hstack([images, image @ axes])
            axes_seen.append(axes)
        widths = [axes.shape[1] for axes in axes_seen]
        self.seen = Seen(span.T @ values, span.T @ images, widths, [candidate.prior for candidate in members])
        redundancy = reading.adjustment.redundancy - span.shape[1]
        self.fit = Fit(float(rest @ rest) + beyond if redundancy else 0.0, redundancy)

        estimators = np.split(np.linalg.inv(self.seen.images), np.cumsum(widths, dtype=int))[:-1]  # by member
        self.sizes = [axes @ (own @ self.seen.values) for axes, own in zip(axes_seen, estimators)]
        self.size_sigmas = [np.linalg.norm(axes @ own, axis=1) for axes, own in zip(axes_seen, estimators)]
        self.supports = list(map(self._support, estimators))
        self.least_support = min(self.supports, default=math.inf)

    def _support(self, estimator: FloatArray) -> float:
        """What a member takes off omega beside the others."""
        if not len(estimator):
            return 0.0
        return float(np.sum((np.linalg.qr(estimator.T)[0].T @ self.seen.values) ** 2))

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

    def mistakes(self) -> Iterator[Mistake]:
        """Those of its members, with their sizes."""
        for candidate, size, sigma, width in zip(self.members, self.sizes, self.size_sigmas, self.seen.widths):
            yield replace(
                candidate.mistake,
                points=tuple(self.reading.booked_as.get(point, point) for point in candidate.mistake.points),
                size=candidate.unit * size,
                size_sigma=candidate.unit * sigma,
                partly_seen=width < len(size),
            )

    def cases(self) -> list[Errors]:
        """The errors as estimated, and then with stand-ins in the place of the members.

        All members take turns at once, so that each stand-in has its own chance however many others there are.
        """
        rows, granted = self.reading.adjustment.rows, self.reading.errors
        choices = [(candidate, *candidate.stand_ins, *candidate.other_way) for candidate in self.members]
        choices = [_some_of(own) for own in choices]
        count, cases = max(map(len, choices), default=1), []
        for turn in range(count):
            chosen = [own[turn % len(own)] for own in choices]
            wrong = [rows[:0] if granted is None else granted.rows, *(rows[one.places] for one in chosen)]
            values = [np.zeros(0) if granted is None else granted.values]
            values += [one.effects @ size for one, size in zip(chosen, self.sizes)]
            cases.append(Errors(1 / count, np.concatenate(wrong), np.concatenate(values)))
        return cases


def _some_of(group: tuple[Candidate, ...]) -> tuple[Candidate, ...]:
    """The first, and others spread over the rows: in a line those include its two ends, which move most points."""
    if len(group) <= _MOST_CASES:
        return group
    others = sorted(group[1:], key=lambda one: one.places[0])
    return group[0], *(others[round(place)] for place in np.linspace(0, len(others) - 1, _MOST_CASES - 1))
