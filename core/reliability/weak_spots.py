"""What no test can show: an error of the MDB's size, a mirror image, a wrong datum point, and rounding."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..adjustment.precision import Precision
from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray, adjacency
from ..model.network import Role
from ..model.observation_types import BEARINGS, DISTANCES, EAST, HEIGHT, Kind
from .external import Shifts
from .internal import Statistics

_STANDS_OUT = 8.0  # times the median misfit of the datum points
_DATUM_MISFIT = 10.0  # sigmas
_SUM_MISSED = 1e-4  # by the redundancy numbers, for each root of the redundancy
_VISIBLE_ROUNDING = 0.01


@dataclass(frozen=True)
class DatumMisfit:
    """The datum point that ends farthest from its given coordinates."""

    point: int
    distance: float
    large: bool  # against the survey's precision
    stands_out: bool  # also against the other datum points, so that its listing is wrong rather than rough


@dataclass(frozen=True, eq=False)
class WeakSpots:
    weakest: IntArray  # the three used observations whose undetected errors shift a point most, the worst first
    weakest_shifts: FloatArray
    may_be_mirrored: bool  # as a whole
    mirror_points: IntArray
    datum_misfit: DatumMisfit | None
    tests_rounded: bool  # rounding makes the redundancy numbers, w and MDB unreliable
    precision_rounded: float  # the share by which it may change sigmas and shifts; 0 if that does not show


def find_weak_spots(statistics: Statistics, shifts: Shifts, precision: Precision, sideshots: BoolArray) -> WeakSpots:
    """`sideshots` marks rows of the network. They are no weak spots of it, as no other point depends on them."""
    adjustment = statistics.adjustment
    shift = np.nan_to_num(shifts.largest if shifts.complete else shifts.end)
    shift[sideshots[adjustment.rows]] = 0.0
    coarse = shift.astype(np.float32)  # so that shifts that are equal to rounding stay in order
    weakest = np.argsort(-coarse, kind="stable")[:3]
    weakest = weakest[shift[weakest] > 0]
    rounding = float(statistics.rounding_error.max())
    return WeakSpots(
        weakest=weakest,
        weakest_shifts=shift[weakest],
        may_be_mirrored=_may_be_mirrored(adjustment),
        mirror_points=_mirror_points(adjustment),
        datum_misfit=_datum_misfit(adjustment, precision),
        tests_rounded=statistics.rounding > _SUM_MISSED * max(1.0, adjustment.redundancy**0.5),
        precision_rounded=min(rounding, 1.0) if rounding > _VISIBLE_ROUNDING else 0.0,
    )


def _may_be_mirrored(adjustment: Adjustment) -> bool:
    """With two given points and nothing that points north, reversed angles fit as well."""
    observations = adjustment.observations
    given = adjustment.unknowns.observed[:, EAST] & np.isfinite(adjustment.network.points.coordinates[:, EAST])
    oriented = (observations.of(Kind.AZIMUTH, Kind.VECTOR) | observations.of_gnss).any()
    return bool(given.sum() == 2 and observations.of(*BEARINGS).any() and not oriented)


def _mirror_points(adjustment: Adjustment) -> IntArray:
    """Distances to two points alone fit on either side of the line between them."""
    observations, count = adjustment.observations, len(adjustment.coordinates)
    if count <= 3 and adjustment.datum.defect:
        return np.zeros(0, dtype=np.int64)
    in_plan, distances = observations.axes[:, :HEIGHT].any(axis=1), observations.of(*DISTANCES)
    otherwise_held = np.isin(np.arange(count), observations.ends[in_plan & ~distances])
    neighbours = np.diff(adjacency(count, observations.station[distances], observations.target[distances]).indptr)
    return np.flatnonzero((neighbours == 2) & ~otherwise_held & (adjustment.unknowns.index[:, EAST] != NOT_UNKNOWN))


def _datum_misfit(adjustment: Adjustment, precision: Precision) -> DatumMisfit | None:
    """No test sees a wrong datum point, but it pulls the whole network along."""
    points = adjustment.network.points
    fitted = np.zeros(points.coordinates.shape, dtype=bool)
    for part in adjustment.datum.parts:
        fitted[part.points] = part.fitted & part.chosen
    fitted &= points.roles == Role.DATUM
    if not fitted.any():
        return None
    off = np.linalg.norm(np.where(fitted, np.nan_to_num(adjustment.coordinates - points.coordinates), 0.0), axis=1)
    sigma = np.linalg.norm(np.nan_to_num(precision.sigma[fitted.any(axis=1)]), axis=1).max()
    large = bool(off.max() > _DATUM_MISFIT * sigma + 1e-6)
    stands_out = large and bool(off.max() > _STANDS_OUT * np.median(off[fitted.any(axis=1)]))
    return DatumMisfit(int(off.argmax()), float(off.max()), large, stands_out)
