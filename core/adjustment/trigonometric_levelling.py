"""Heights from zenith angles and distances, at points whose position no observation fixes.

The horizontal length of such a sight, its span, is an unknown of its own in place of east and north. Zenith angles and
distances stay observations as they were read, each with its own sigma, residual and test.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..approximate import UnplacedPointsError, approximate_coordinates
from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..geodesy.ground import Ground
from ..graph.trees import pair_keys
from ..messages import Caution, Message
from ..model.network import NO_POINT, Network, Observations, Role, observed_axes
from ..model.observation_types import DISTANCES, EAST, HEIGHT, Kind
from .equations import along_spans
from .loose import LoosePointsError
from .solve import adjust

_SIGHTED = (Kind.ZENITH_ANGLE, *DISTANCES)
_FLAT = 0.1  # the sine of an angle at which two distances hardly cross
_NEWTON_STEPS = 5


def with_trigonometric_levelling(network: Network, used: BoolArray) -> Network:
    """With a span on each sight to a point that has a zenith angle and a distance, but cannot be placed in plan."""
    points = network.points
    held = np.isin(points.role, (Role.FIXED, Role.WEIGHTED)) & np.isfinite(points.coordinates[:, EAST])
    candidates = _without_bearings(network, used) & ~held
    if not candidates.any():
        return network
    spans = first_spans(network.observations, used)
    candidates &= _among_ends(len(points), network.observations, np.isfinite(spans) & ~network.observations.spanned)
    levelled = np.zeros(len(points), dtype=bool)
    while candidates.any():
        levelled = _with_outer_points(network, used, candidates, levelled)
        if not (left := candidates & ~levelled).any():
            break
        lost = left & _not_placed(with_spans(network, used, levelled), used, held)
        if not lost.any():
            break
        levelled |= lost
    if not levelled.any():
        return network
    network = with_spans(network, used, levelled)
    in_plan = (network.observations.axes[:, EAST] & used & (network.observations.unused == "")).any()
    note = Caution if in_plan else Message  # among points that do get a position, a direction may have been forgotten
    return network.noting(note("adjustment.trigonometric", points=points.id[levelled].tolist()))


def with_spans(network: Network, used: BoolArray, levelled: BoolArray) -> Network:
    """On the sights to the `levelled` points. One that lacks its zenith angle or its distance is set aside."""
    observations = network.observations
    chosen = used & observations.of(*_SIGHTED) & (levelled[observations.station] | levelled[observations.target])
    span = np.where(chosen, first_spans(observations, used), observations.span)
    network = replace(network, observations=replace(observations, span=span))
    if (halves := chosen & np.isnan(span)).any():
        note = Caution("adjustment.half_sights", observations=observations.labels(np.flatnonzero(halves)))
        network = network.without(halves, Message("adjustment.half_sight")).noting(note)
    return network


def first_spans(observations: Observations, used: BoolArray) -> FloatArray:
    """For the zenith angles and distances between two points that have both: the horizontal distance. Otherwise NaN."""
    from ..approximate.differences import medians  # which other networks need not wait for
    from ..approximate.reductions import horizontal_distances

    rows, spans = np.flatnonzero(used & observations.of(*_SIGHTED)), np.full(len(observations), np.nan)
    sights = observations.take(rows)
    count = int(sights.ends.max(initial=0)) + 1
    pair = np.unique(pair_keys(count, sights.station, sights.target), return_inverse=True)[1]
    span = medians(pair, horizontal_distances(sights, np.full((count, 3), np.nan)), len(rows))[pair]
    spans[rows] = np.where(np.isin(pair, pair[sights.of(Kind.ZENITH_ANGLE)]), span, np.nan)
    return spans


def _among_ends(count: int, observations: Observations, chosen: BoolArray) -> BoolArray:
    ends = observations.ends[chosen]
    return np.bincount(ends[ends != NO_POINT], minlength=count) > 0


def _without_bearings(network: Network, used: BoolArray) -> BoolArray:
    """The ends of zenith angles that nothing but distances bears on in plan."""
    observations, count = network.observations, len(network.points)
    ends = _among_ends(count, observations, used & observations.of(Kind.ZENITH_ANGLE))
    if not ends.any():
        return ends
    others = observations.take(np.flatnonzero(used & ~observations.of(*_SIGHTED)))
    return ends & ~observed_axes(count, others)[:, :HEIGHT].any(axis=1)


def _with_outer_points(network: Network, used: BoolArray, candidates: BoolArray, levelled: BoolArray) -> BoolArray:
    """Takes off, one after another, the candidates that have too few distances to be placed.

    Two will do only where given coordinates tell on which side the point lies, and the two sights cross well.
    """
    observations, plan = network.observations, network.points.coordinates[:, :HEIGHT]
    rows = used & observations.of(*DISTANCES) & ~observations.spanned
    rows &= ~levelled[observations.station] & ~levelled[observations.target]
    neighbours: list[set[int]] = [set() for _ in plan]
    for station, target in zip(observations.station[rows].tolist(), observations.target[rows].tolist()):
        neighbours[station].add(target)
        neighbours[target].add(station)

    def can_be_placed(point: int) -> bool:
        if len(neighbours[point]) != 2:
            return len(neighbours[point]) > 2
        one, other = plan[list(neighbours[point])] - plan[point]
        return bool(abs(one[0] * other[1] - one[1] * other[0]) > _FLAT * np.hypot(*one) * np.hypot(*other))

    levelled, waiting = levelled.copy(), np.flatnonzero(candidates).tolist()
    while waiting:
        point = waiting.pop()
        if candidates[point] and not levelled[point] and not can_be_placed(point):
            levelled[point] = True
            for neighbour in neighbours[point]:
                neighbours[neighbour].remove(point)
                waiting.append(neighbour)
    return levelled


def _not_placed(network: Network, used: BoolArray, held: BoolArray) -> BoolArray:
    """The points that a trial cannot place. Only the geometry counts, so weighted control is simply held."""
    points = network.points
    role = np.where(held, Role.FIXED, Role.FREE).astype(np.int8)
    network = replace(network, points=replace(points, role=role, height_role=np.zeros_like(role)))
    used = used & (network.observations.unused == "")
    lost = np.zeros(len(points), dtype=bool)
    try:
        adjust(network, approximate_coordinates(network, used, quick=True).coordinates, used, single_step=True)
    except UnplacedPointsError as error:
        lost[error.unplaced] = True
    except LoosePointsError as error:
        lost[error.loose] = True
    except InputError:  # the adjustment itself will meet it, and say so
        return lost
    return lost


def as_height_differences(network: Network) -> Network:
    """For the loops: each zenith angle with a span, as the rise that it gives with its distance.

    The sigmas of the two are propagated, and rises that share a distance are correlated.
    """
    observations = network.observations
    if not observations.spanned.any():
        return network
    spans = first_spans(observations, observations.usable & observations.spanned)
    sighted = np.isfinite(spans)
    zeniths = np.flatnonzero(sighted & observations.of(Kind.ZENITH_ANGLE))
    distances = _partners(observations, zeniths, np.flatnonzero(sighted & observations.of(*DISTANCES)))
    rise, span, by_zenith, by_distance = _rises(observations, zeniths, distances, spans[zeniths], network.ground)

    count = len(observations)
    own = np.ones(count)
    own[zeniths] = by_zenith
    jacobian = sparse.diags(own) + sparse.csr_matrix((by_distance, (zeniths, distances)), shape=(count, count))
    scaled = jacobian @ sparse.diags(np.nan_to_num(observations.sigma))
    covariance = scaled @ scaled.T
    if network.correlation is not None:
        covariance += scaled @ network.correlation @ scaled.T
    sigma = np.sqrt(covariance.diagonal())
    per_sigma = sparse.diags(1 / np.where(sigma > 0, sigma, np.inf))
    correlation = per_sigma @ (covariance - sparse.diags(covariance.diagonal())) @ per_sigma

    levelled = observations.take(np.arange(count))
    levelled.kind[zeniths], levelled.value[zeniths], levelled.length[zeniths] = Kind.HEIGHT_DIFFERENCE, rise, span
    levelled.instrument_height[zeniths] = levelled.target_height[zeniths] = 0.0
    return replace(network, observations=replace(levelled, sigma=sigma), correlation=correlation.tocsr())


def _partners(observations: Observations, zeniths: IntArray, distances: IntArray) -> IntArray:
    """The distance of each zenith angle: from its own row, else from its set-up, its station or the other end."""
    ends = list(zip(observations.station.tolist(), observations.target.tolist()))
    in_row = list(zip(ends, observations.source.tolist(), observations.row.tolist()))
    in_setup = list(zip(ends, observations.setup.tolist()))
    found: dict[tuple, int] = {}
    for row in distances.tolist():
        for key in (in_row[row], in_setup[row], ends[row]):
            found.setdefault(key, row)
    keys = ((in_row[row], in_setup[row], ends[row], ends[row][::-1]) for row in zeniths.tolist())
    return np.array([next(found[key] for key in choices if key in found) for choices in keys], dtype=np.int64)


def _rises(
    observations: Observations, zeniths: IntArray, distances: IntArray, span: FloatArray, ground: Ground | None
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The rise from mark to mark and the span that fit both readings, and the rise's derivatives by the two."""
    angles, lengths = observations.take(zeniths), observations.take(distances)
    sign = np.where(angles.station == lengths.station, 1.0, -1.0)
    slope = np.where(lengths.of(Kind.SLOPE_DISTANCE), lengths.value, span / np.maximum(np.sin(angles.value), 1e-9))
    rise = slope * np.cos(angles.value) + angles.instrument_height - angles.target_height
    for _ in range(_NEWTON_STEPS):
        angle, angle_by_rise, angle_by_span = along_spans(angles, span, rise, ground)
        length, length_by_rise, length_by_span = along_spans(lengths, span, sign * rise, ground)
        length_by_rise = sign * length_by_rise
        determinant = angle_by_rise * length_by_span - angle_by_span * length_by_rise
        by_zenith, by_distance = length_by_span / determinant, -angle_by_span / determinant
        angle_off, length_off = angles.value - angle, lengths.value - length
        rise = rise + by_zenith * angle_off + by_distance * length_off
        span = span + (angle_by_rise * length_off - length_by_rise * angle_off) / determinant
    return rise, span, by_zenith, by_distance
