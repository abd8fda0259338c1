"""What new measurements would read in each of the rival cases, and how surely.

A new measurement is free of every mistake that lay in the measuring or the booking. What lies in the ground or in the
control list it meets again: a moved control point, two marks with one name, and exchanged names of control points.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg

from ...adjustment.equations import linearise
from ...adjustment.parameters import NOT_UNKNOWN
from ...arrays import BoolArray, FloatArray, IntArray
from ...model.network import NO_POINT, Observations
from .explanation import Mistake, MistakeKind, Scope
from .new_measurements import NEW, Measurement
from .rival_cases import Case

if TYPE_CHECKING:
    from .candidates import Candidate
    from .estimate import Estimate
    from .reading import Reading

_SOLVED_TOGETHER = 48
_UNSEEN = 3.0  # the sigma of an offset where the network is blind to it, in the size that it does see


@dataclass(frozen=True, eq=False)
class Prediction:
    """Arrays follow the measurements."""

    case: Case
    probability: float
    value: FloatArray
    own_sigma: FloatArray
    sigma: FloatArray  # with the uncertainty of the coordinates and of the mistakes' sizes


def predictions_of(cases: Sequence[Case], measurements: Sequence[Measurement]) -> list[Prediction]:
    """Of two marks, a sight that was made before finds the one that it found then, and a new sight finds either."""
    forecasts: dict[Reading, _Forecast] = {}
    predictions: list[Prediction] = []
    for case in cases:
        reading = case.entry.reading
        if reading not in forecasts:
            forecasts[reading] = _Forecast(reading, measurements)
        predictions += forecasts[reading].of(case)
    return predictions


class _Forecast:
    """For the cases of one reading. It keeps only the few `points` of that reading which the measurements can reach."""

    def __init__(self, reading: Reading, measurements: Sequence[Measurement]) -> None:
        self.reading, self.adjustment = reading, reading.adjustment
        self.ends = np.array([one.ends for one in measurements])
        self.met_in = np.array([one.met_in for one in measurements])
        reached = [self._reached(new_finds_second) for new_finds_second in (False, True)]
        self.points = np.setdiff1d(reached, [NO_POINT])
        self.covariance = self._covariance()
        self._biases: dict[Candidate, FloatArray] = {}

        sigma = self.adjustment.network.observations.sigma.copy()
        sigma[self.adjustment.rows] = self.adjustment.total_sigma
        self.sigma = sigma[[one.like for one in measurements]] * [one.sigma_factor for one in measurements]
        station, target, backsight = np.arange(self.ends.size).reshape(-1, 3).T  # each end is a point of its own
        self.sights = Observations.create(
            [""] * len(measurements),
            kind=[one.kind for one in measurements],
            component=[one.component for one in measurements],
            station=station,
            target=target,
            backsight=backsight,
        )

    def of(self, case: Case) -> Iterator[Prediction]:
        has_two_marks = any(mistake.kind is MistakeKind.TWO_MARKS for mistake in case.mistakes)
        ways = (False, True) if has_two_marks else (False,)
        for new_finds_second in ways:
            yield self._predicted(case, new_finds_second, case.probability / len(ways))

    def _predicted(self, case: Case, new_finds_second: bool, probability: float) -> Prediction:
        """The variance is a Qxx a' + j Qbb j', where j holds the value's derivatives by the sizes b of the mistakes."""
        estimate, reached = case.entry.estimate, self._reached(new_finds_second)
        local = np.searchsorted(self.points, reached)
        positions = estimate.response[0][reached]
        by_size = [np.zeros((*reached.shape, 3, 0))]
        for member, estimated, size in zip(case.members, estimate.members, estimate.sizes):
            moves = self._displacement(member, reached, new_finds_second) - self._bias(member)[local]
            positions = positions + (moves + self._bias(estimated)[local]) @ size
            by_size.append(moves)
        model = linearise(self.sights, positions.reshape(-1, 3), self.adjustment.network.ground)

        gradient, coordinate = model.partials.reshape(-1, 9), (3 * local[:, :, None] + np.arange(3)).reshape(-1, 9)
        covariance = self.covariance[coordinate[:, :, None], coordinate[:, None, :]]
        variance = np.einsum("ma,mab,mb->m", gradient, covariance, gradient)
        slopes = np.einsum("mea,meab->mb", model.partials, np.concatenate(by_size, axis=-1))
        variance += ((slopes @ _covariance_of_sizes(estimate)) * slopes).sum(axis=1)
        all_sigmas = any((one.kind, one.scope) == (MistakeKind.SIGMAS, Scope.ALL) for one in case.entry.mistakes)
        scale = estimate.fit.scale if all_sigmas else 1.0
        sigma = np.sqrt(self.sigma**2 + np.maximum(variance, 0.0))
        return Prediction(case, probability, model.computed, scale * self.sigma, scale * sigma)

    def _reached(self, new_finds_second: bool) -> IntArray:
        """The reading's point at each end. It has given a mark that lies far off a new point, after the others."""
        reached, new_points = self.ends.copy(), iter(self.reading.booked_as)
        for mistake in self.reading.mistakes:
            if (mistake.kind, mistake.scope) == (MistakeKind.NAMES_EXCHANGED, Scope.POINT):
                one, other = mistake.points
                reached = np.where(reached == one, other, np.where(reached == other, one, reached))
            elif mistake.kind in (MistakeKind.CONTROL_MOVED, MistakeKind.TWO_MARKS):
                reached[self._finds_other_mark(mistake, reached, new_finds_second)] = next(new_points)
        return reached

    def _finds_other_mark(self, mistake: Mistake, reached: IntArray, new_finds_second: bool) -> BoolArray:
        at_point = reached == mistake.points[0]
        if mistake.kind is MistakeKind.CONTROL_MOVED:
            return at_point
        return at_point & np.where(self.met_in == NEW, new_finds_second, np.isin(self.met_in, mistake.rows))

    def _displacement(self, member: Candidate, reached: IntArray, new_finds_second: bool) -> FloatArray:
        """[measurement, end, axis, size]: where its mark lies, from the adjusted point. Weighted control is there."""
        mistake, displacement = member.mistake, np.zeros((*reached.shape, 3, member.effects.shape[1]))
        if mistake.kind in (MistakeKind.CONTROL_MOVED, MistakeKind.TWO_MARKS) and member.displaced is not None:
            displacement[self._finds_other_mark(mistake, reached, new_finds_second)] = np.eye(3)[:, mistake.axes]
        return displacement

    def _bias(self, member: Candidate) -> FloatArray:
        """[point, axis, size]: what its errors do to the adjusted points."""
        if member not in self._biases:
            errors = np.zeros((len(self.adjustment.rows), member.effects.shape[1]))
            errors[member.places] = member.effects
            shift = self.adjustment.cofactors.transformation.apply(self.adjustment.respond(errors)[0])
            self._biases[member] = self.adjustment.unknowns.by_point(shift)[self.points]
        return self._biases[member]

    def _covariance(self) -> FloatArray:
        """Qxx of the points, with three rows for each."""
        unknown = self.adjustment.unknowns.index[self.points].ravel()
        free, covariance = np.flatnonzero(unknown != NOT_UNKNOWN), np.zeros((len(unknown), len(unknown)))
        for start in range(0, len(free), _SOLVED_TOGETHER):
            columns = free[start : start + _SOLVED_TOGETHER]
            units = np.zeros((self.adjustment.unknowns.count, len(columns)))
            units[unknown[columns], np.arange(len(columns))] = 1.0
            covariance[np.ix_(free, columns)] = self.adjustment.cofactors.times(units)[unknown[free]]
        return covariance


def _covariance_of_sizes(estimate: Estimate) -> FloatArray:
    """Qbb = (C' M C)^-1, which is the same for all members of an inseparable group."""
    if not estimate.members:
        return np.zeros((0, 0))
    image = np.hstack([estimate.misclosures.image_of(member) for member in estimate.members])
    unseen = [np.eye(len(size)) / (_UNSEEN**2 * (size @ size)) for size in estimate.sizes]
    return np.linalg.inv(image.T @ image + linalg.block_diag(*unseen))
