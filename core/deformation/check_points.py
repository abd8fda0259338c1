"""Whether the errors at independent check points agree with the stated precision, and which points stand out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import linalg, special

from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..findings import State
from ..messages import Caution, Message
from ..model.ids import NearMatches
from ..model.network import Observations, Points, Role
from ..model.observation_types import HEIGHT, Kind
from ..reliability.levels import Levels
from .consistency import ConsistencyKind, chi_square_test, consistency_of
from .site import places_of
from .statuses import DisplacementStatus as Status
from .statuses import Precision, first_that_holds
from .vectors import Vectors, tested

MOST_COORDINATES = 3000
_STATES = {Precision.OPTIMISTIC: State.OPTIMISTIC, Precision.HONEST: State.HONEST, Precision.CAUTIOUS: State.CAUTIOUS}
_WEAK = 1.5  # a factor on the sigmas that the test cannot rule out


@dataclass(frozen=True, eq=False)
class Estimate:
    points: Points
    coordinates: FloatArray  # NaN where not estimated
    observations: Sequence[Observations]  # that went into it
    # For points and axes: the covariance matrix of those coordinates, and the motions that the datum leaves open.
    spread: Callable[[IntArray, IntArray], tuple[FloatArray, FloatArray]]


class PointCheck:
    """Estimated less checked, in the datum that fits the check points best. Its arrays are by check point."""

    def __init__(self, estimate: Estimate, checks: Points, levels: Levels) -> None:
        row, point, axis, self.notes = _matched(estimate, checks)
        covariance, freedoms = estimate.spread(point, axis)
        covariance = covariance + np.diag(np.nan_to_num(checks.sigma[row, axis]) ** 2)
        freedoms = linalg.orth(freedoms, 1e-7) if freedoms.any() else freedoms[:, :0]
        self.fitted = freedoms.shape[1]  # the freedoms of the datum that are taken out
        self.points, place = np.unique(point, return_inverse=True)
        count, alpha = len(self.points), levels.settings.overall_alpha
        self.check_sigma = np.full((count, 3), np.nan)  # as the check survey states it
        self.check_sigma[place, axis] = checks.sigma[row, axis]
        whiten, coordinate = _whitening(covariance, freedoms, checks.origin.name)
        fit = np.eye(len(point)) - freedoms @ freedoms.T
        value = fit @ (estimate.coordinates[point, axis] - checks.coordinates[row, axis])
        covariance, weight = fit @ covariance @ fit, whiten.T @ whiten  # value' weight value is the NEES

        owner = np.unique(point[coordinate], return_inverse=True)[1]
        squares, dimensions = np.bincount(owner, (whiten @ value) ** 2).astype(float), np.bincount(owner)
        self.consistency = consistency_of(squares, dimensions, alpha)
        self.test = self.consistency.tests[ConsistencyKind.NDS_EQUIVALENCE]  # it decides, as it uses the most data

        variance = float(covariance.diagonal().mean())
        self.difference = alone = tested(
            Vectors.by_point(count, place, axis, value, covariance), levels, count, variance
        )
        against_rest = tested(Vectors.by_point(count, place, axis, weight @ value, weight), levels, count, 1 / variance)
        self.nds = np.nan_to_num(alone.statistic)
        self.statistic = np.nan_to_num(against_rest.statistic)  # what leaving the point out takes off the NEES
        self.confidence = special.chdtr(np.maximum(alone.freedom, 1), alone.statistic)  # of the least region around it
        # One bad point raises its neighbours' statistics too. They are outliers only if they also stand out alone.
        largest = self.statistic >= self.statistic.max() * (1 - 1e-9)
        outlier = against_rest.significant & (largest | (self.nds > against_rest.critical))
        outside = self.confidence > levels.settings.confidence
        self.status = first_that_holds({Status.OUTLIER: outlier, Status.OUTSIDE: outside}, otherwise=Status.INSIDE)

        self.worst = int(self.statistic.argmax())
        self.without_worst: Precision | None = None  # if it is an outlier, and others are left
        nees, freedom = squares.sum() - self.statistic[self.worst], dimensions.sum() - against_rest.freedom[self.worst]
        if outlier[self.worst] and freedom > 0:
            self.without_worst = chi_square_test(nees, freedom, alpha).precision

    @property
    def state(self) -> State:
        return _STATES[self.test.precision]

    @property
    def weak(self) -> bool:
        return self.state is State.HONEST and self.test.factor.most > _WEAK

    @property
    def dissenting(self) -> dict[ConsistencyKind, Precision]:
        agreeing = (Precision.HONEST, self.test.precision)
        return {kind: test.precision for kind, test in self.consistency.tests.items() if test.precision not in agreeing}

    @property
    def root_mean_square(self) -> float:
        return float(np.sqrt(np.mean(self.difference.length**2)))


def _whitening(covariance: FloatArray, freedoms: FloatArray, place: str) -> tuple[FloatArray, IntArray]:
    """The errors of one adjustment are correlated, and the tests need independent ones.

    The symmetric root of the covariance matrix gives those, each as close to the error of one coordinate as can be.
    Returns its rows and their coordinates. The datum takes up as many as it has freedoms: those that hold it best.
    """
    count, defect = freedoms.shape
    if defect >= count:
        raise refusal(place, "check_points.only_datum")
    size, axes = np.linalg.eigh(covariance + covariance.diagonal().mean() * freedoms @ freedoms.T)
    if size[0] <= 1e-13 * size[-1]:
        raise refusal(place, "check_points.no_variance")
    whiten = axes / np.sqrt(size) @ axes.T
    if not defect:
        return whiten, np.arange(count)
    pins = linalg.qr(freedoms.T, mode="r", pivoting=True)[1][:defect]
    order = np.concatenate([pins, np.setdiff1d(np.arange(count), pins)])
    beside_datum = linalg.qr((whiten @ freedoms)[order])[0][:, defect:].T
    return beside_datum @ whiten[order], order[defect:]


def _matched(estimate: Estimate, checks: Points) -> tuple[IntArray, IntArray, IntArray, list[Message]]:
    """For each coordinate that can be checked: its row among the check points, its point in the network, its axis."""
    points, place = estimate.points, checks.origin.name
    twin = places_of(checks.id, points.id)
    if (checks.sigma < 0).any():
        raise refusal(checks.place(int((checks.sigma < 0).any(axis=1).argmax())), "check_points.negative_sigma")
    both = np.isfinite(checks.coordinates) & np.isfinite(estimate.coordinates[twin]) & (twin >= 0)[:, None]
    held, checked = np.isin(points.roles, (Role.FIXED, Role.WEIGHTED)), np.full(points.coordinates.shape, np.nan)
    checked[twin[twin >= 0]] = checks.coordinates[twin >= 0]
    for given in (one.take(np.flatnonzero(one.of(Kind.COORDINATE))) for one in estimate.observations):
        same = np.zeros(held.shape, dtype=bool)
        same[given.station, given.component] = given.value == checked[given.station, given.component]
        differs = np.zeros(held.shape, dtype=bool)
        differs[given.station, given.component] = np.isfinite(checked[given.station, given.component])
        differs &= ~same
        differs[:, :HEIGHT] = differs[:, :HEIGHT].any(axis=1)[:, None]  # east or north alone can agree by chance
        held |= same & ~differs
    control = both & held[twin]
    left_out = {
        "check_points.unknown": twin < 0,
        "check_points.not_adjusted": (twin >= 0) & ~both.any(axis=1),
        "check_points.control": control.any(axis=1),
    }
    notes: list[Message] = [Caution(code, points=checks.id[left]) for code, left in left_out.items() if left.any()]
    row, axis = np.nonzero(both & ~control)
    if not len(row):
        near = NearMatches(points.id).of(checks.id[0]) if len(checks) and twin[0] < 0 else ""
        raise refusal(place, "check_points.none", cure=Message("check_points.near_id", near=near) if near else None)
    if len(row) > MOST_COORDINATES:
        raise refusal(place, "check_points.too_many", count=len(row), most=MOST_COORDINATES)
    if (no_sigma := np.isnan(checks.sigma[row, axis])).any():
        notes.append(Caution("check_points.no_sigma", points=list(dict.fromkeys(checks.id[row[no_sigma]]))))
    return row, twin[row], axis, notes
