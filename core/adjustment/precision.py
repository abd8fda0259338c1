"""Standard deviations and error ellipses of the adjusted points, from the a priori variances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..model.network import NO_POINT
from ..model.observation_types import HEIGHT
from .parameters import NOT_UNKNOWN
from .solve import Adjustment


@dataclass(frozen=True, eq=False)
class Ellipses:
    semi_major: FloatArray
    semi_minor: FloatArray
    azimuth: FloatArray  # of the major axis, clockwise from north, in [0, pi)


@dataclass(frozen=True, eq=False)
class Precision:
    sigma: FloatArray  # [point or observation, axis]: 0 where fixed, NaN where no observation bears on it
    ellipses: Ellipses  # NaN where the position is not adjusted


def point_precision(adjustment: Adjustment, confidence: float) -> Precision:
    unknowns = adjustment.unknowns
    covariance = _covariance(adjustment, unknowns.index, unknowns.index)
    sigma = np.sqrt(np.maximum(np.diagonal(covariance, axis1=1, axis2=2), 0.0))
    covariance[(unknowns.index[:, :HEIGHT] == NOT_UNKNOWN).any(axis=1)] = np.nan
    return Precision(np.where(unknowns.observed, sigma, np.nan), ellipses(covariance, confidence))


def relative_precision(adjustment: Adjustment, confidence: float) -> Precision:
    """Of the coordinate differences from station to target of each used observation: Q11 + Q22 - Q12 - Q21.

    NaN where the observation does not bear on those coordinates.
    """
    observations, index = adjustment.observations, adjustment.unknowns.index
    near, far = index[observations.station], index[observations.target]
    far[observations.target == NO_POINT] = NOT_UNKNOWN
    across = _covariance(adjustment, near, far)
    own = np.concatenate([_covariance(adjustment, index, index), np.zeros((1, 3, 3))])  # the last takes NO_POINT
    covariance = own[observations.station] + own[observations.target] - across - across.transpose(0, 2, 1)
    axes = observations.axes & (observations.target != NO_POINT)[:, None]
    sigma = np.sqrt(np.maximum(np.diagonal(covariance, axis1=1, axis2=2), 0.0))
    covariance[~axes[:, :HEIGHT].any(axis=1)] = np.nan
    return Precision(np.where(axes, sigma, np.nan), ellipses(covariance, confidence))


def ellipses(covariance: FloatArray, confidence: float) -> Ellipses:
    """The semi-axes are the roots of the eigenvalues times sqrt(chi2(2, confidence)) = sqrt(-2 ln(1 - confidence))."""
    east, north, both = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
    mean, half_range = (east + north) / 2, np.hypot((north - east) / 2, both)
    factor = -2 * np.log1p(-confidence)
    return Ellipses(
        np.sqrt(factor * np.maximum(mean + half_range, 0.0)),
        np.sqrt(factor * np.maximum(mean - half_range, 0.0)),
        np.arctan2(2 * both, north - east) / 2 % np.pi,
    )


def _covariance(adjustment: Adjustment, first: IntArray, second: IntArray) -> FloatArray:
    return adjustment.cofactors.entries(first[:, :, None], second[:, None, :])
