"""The estimated systematic errors, with their sigmas and the tests of whether they differ from zero."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..adjustment.equations import linearise
from ..adjustment.parameters import SystematicErrors
from ..adjustment.solve import Adjustment
from ..arrays import FloatArray, IntArray
from ..model.network import Role
from ..model.systematic_errors import SystematicError
from ..reliability.levels import critical_chi_square

_COLUMNS_AT_ONCE = 32
_MOST_CONTROL = 60  # fixed coordinates; more are taken to check one another
_UNSEEN = 1e-4  # the share of an error's e' W e that is left in the residuals
_TRIAL_ERROR = 0.1  # metres


class Significance(NamedTuple):
    statistic: float  # chi-square, with a degree of freedom for each value that is tested
    limit: float

    @property
    def is_significant(self) -> bool:
        return self.statistic > self.limit


@dataclass(frozen=True, eq=False)
class Estimate:
    error: SystematicError
    rows: IntArray  # of the network
    unknowns: IntArray  # of the adjustment
    values: FloatArray
    sigmas: FloatArray
    test: Significance
    is_one_of_several: bool  # the error has an estimate in each separate part of the network


def estimates_of(adjustment: Adjustment, alpha: float) -> list[Estimate]:
    unknowns, estimates = adjustment.unknowns, []
    if (found := unknowns.block(SystematicErrors)) is None:
        return []
    block, start = found
    for share in block.shares:
        numbers = start + share.unknowns
        values = adjustment.auxiliary[numbers - unknowns.coordinate_count]
        covariance = adjustment.cofactors.entries(*np.meshgrid(numbers, numbers))
        several = sum(other.error == share.error for other in block.shares) > 1
        rows, sigmas, test = adjustment.rows[share.rows], np.sqrt(np.diag(covariance)), _test(values, covariance, alpha)
        estimates.append(Estimate(share.error, rows, numbers, values, sigmas, test, several))
    return estimates


def joint_test(adjustment: Adjustment, estimates: Sequence[Estimate], alpha: float) -> Significance:
    """Of whether all are zero. Errors that can stand in for each other may be significant only together."""
    return _test(np.concatenate([one.values for one in estimates]), _covariance(adjustment, estimates), alpha)


def equality_test(adjustment: Adjustment, estimates: Sequence[Estimate], alpha: float) -> Significance:
    """Of whether several estimates of one quantity are the same: each is held against the next."""
    steps = np.kron(np.diff(np.eye(len(estimates)), axis=0), np.eye(len(estimates[0].values)))
    values = np.concatenate([one.values for one in estimates])
    return _test(steps @ values, steps @ _covariance(adjustment, estimates) @ steps.T, alpha)


def absorbed_control(adjustment: Adjustment, estimates: Sequence[Estimate]) -> IntArray:
    """The fixed points with a coordinate whose error would leave no residual, but change an estimated GNSS frame."""
    frames = [one for one in estimates if one.error.quantity.is_of_frame]
    point, axis = np.nonzero(adjustment.unknowns.observed & (adjustment.network.points.roles == Role.FIXED))
    if not frames or not 0 < len(point) <= _MOST_CONTROL:
        return point[:0]
    sights = adjustment.sights
    partials, ends = linearise(sights, adjustment.coordinates, adjustment.network.ground).partials, sights.ends
    errors = np.column_stack([(partials[:, :, along] * (ends == one)).sum(axis=1) for one, along in zip(point, axis)])
    shift, residuals = adjustment.respond(errors)
    weighted = adjustment.weights @ errors
    unseen = (residuals * weighted).sum(axis=0) < _UNSEEN * (errors * weighted).sum(axis=0)
    in_sigmas = np.vstack([_TRIAL_ERROR * np.abs(shift[one.unknowns]) / one.sigmas[:, None] for one in frames])
    return np.unique(point[unseen & (in_sigmas > 1).any(axis=0)])


def _covariance(adjustment: Adjustment, estimates: Sequence[Estimate]) -> FloatArray:
    numbers, columns = np.concatenate([one.unknowns for one in estimates]), []
    for start in range(0, len(numbers), _COLUMNS_AT_ONCE):
        units = np.arange(adjustment.unknowns.count)[:, None] == numbers[start : start + _COLUMNS_AT_ONCE]
        columns.append(adjustment.cofactors.times(units.astype(float))[numbers])
    return np.hstack(columns)


def _test(values: FloatArray, covariance: FloatArray, alpha: float) -> Significance:
    sigmas = np.sqrt(np.diag(covariance))
    w, correlation = values / sigmas, covariance / np.outer(sigmas, sigmas)
    return Significance(float(w @ np.linalg.solve(correlation, w)), critical_chi_square(alpha, len(values)))
