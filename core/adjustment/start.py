"""The first adjustment of a network: finding a start that leads to the right solution."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..approximate import Approximation, UnplacedPointsError, approximate_coordinates
from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..messages import Caution, Message
from ..model.network import NO_POINT, Network, Role
from ..model.observation_types import LINEAR, Kind
from ..progress import Progress
from .loose import LoosePointsError
from .solve import GROSS_RESIDUAL, Adjustment, adjust


def first_adjustment(network: Network, skip_unusable: bool, progress: Progress) -> Adjustment:
    """With `skip_unusable`, observations of points that cannot be determined are set aside until the rest can.

    Without it the error offers that, if a trial shows that it would help.
    """
    try:
        return _from_approximations(network, progress)
    except (LoosePointsError, UnplacedPointsError) as error:
        if skip_unusable:
            if rest := _of_the_rest(network, error, progress):
                return rest
            raise
        with suppress(InputError):
            if _of_the_rest(network, error, progress):
                error.offer_to_skip()
        raise


def _from_approximations(network: Network, progress: Progress) -> Adjustment:
    start = approximate_coordinates(network, network.observations.usable, progress.stage(0.0, 0.1))
    return adjust(network.noting(*start.notes), start.coordinates, progress=progress.stage(0.1, 1.0))


def _of_the_rest(
    network: Network, error: LoosePointsError | UnplacedPointsError, progress: Progress
) -> Adjustment | None:
    """None if nothing is left that can be adjusted."""
    while True:
        if isinstance(error, LoosePointsError):
            size = np.abs(error.motions).max(axis=2)
            smaller = _without_points(network, error.loose, size > 1e-6 * size.max(), "adjustment.undetermined")
        else:
            lacking = np.isnan(network.points.coordinates[error.unplaced])
            lacking[lacking[:, 0], 2] = False  # levelling does not need the position
            smaller = _without_points(network, error.unplaced, lacking, "adjustment.unplaced")
        if smaller is None:
            return None
        try:
            return _from_approximations(smaller, progress)
        except (LoosePointsError, UnplacedPointsError) as further:
            network, error = smaller, further


def _without_points(network: Network, points: IntArray, axes: BoolArray, reason: str) -> Network | None:
    """None if that changes nothing, or leaves nothing."""
    observations = network.observations
    lost = np.zeros((len(network.points) + 1, 3), dtype=bool)  # the last row takes NO_POINT
    lost[points] = axes
    hit = (lost[observations.ends] & observations.axes[:, None, :]).any(axis=2) & (observations.ends != NO_POINT)
    rows = np.flatnonzero(hit.any(axis=1) & observations.usable)
    sights = observations.usable & ~observations.of(Kind.COORDINATE)
    if not len(rows) or sights[rows].sum() == sights.sum():
        return None
    names = network.points.id[observations.ends[rows, hit[rows].argmax(axis=1)]]
    return network.without(rows, [Message(reason, point=name) for name in names])


def has_gross_residual(adjustment: Adjustment) -> bool:
    observations = adjustment.observations
    gross = np.abs(adjustment.total_residual) > GROSS_RESIDUAL * adjustment.total_sigma
    return bool(gross[~observations.of(*LINEAR)].any())


def computed_start(network: Network, first: FloatArray, progress: Progress) -> Approximation | None:
    """From the observations alone. None if they do not give one, or the same as the `first`."""
    points = network.points
    if not (np.isfinite(points.coordinates) & (points.roles == Role.FREE)).any():
        return None
    with suppress(InputError):
        start = approximate_coordinates(network, network.observations.usable, progress, ignore_given=True, quick=True)
        if np.nan_to_num(start.coordinates - first).any():
            return start
    return None


def adjust_afresh(network: Network, first: FloatArray, start: Approximation, progress: Progress) -> Adjustment | None:
    """Wrong approximate coordinates can lead to a false solution that looks like blunders, or to none at all."""
    off = np.nan_to_num(np.abs(start.coordinates - first)).max(axis=1)
    farthest = np.argsort(-off, kind="stable")[: (off > off.max() / 4).sum()]
    note = Caution("adjustment.new_start", points=network.points.id[farthest], distance=off.max())
    with suppress(InputError):
        return adjust(network.noting(*start.notes, note), start.coordinates, progress=progress)
    return None
