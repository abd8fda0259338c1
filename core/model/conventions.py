"""Corrections for input that follows another convention than it says, or that repeats its readings."""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, TextArray, wrap_angle
from ..messages import Caution, Message
from ..options.reading import ReadOptions
from .axes import facing_north
from .gnss import components_of
from .network import Network, Observations
from .observation_types import BEARINGS, EAST, HEIGHT, NORTH, Kind
from .set_ups import Reading

_ALIKE = 0.005  # radians: no collimation error, and no two readings of one target, are farther apart


def as_stated(network: Network, options: ReadOptions) -> Network:
    """With the corrections that the options ask for, and a note on each."""
    if options.swap_axes:
        network = with_axes_swapped(network).noting(Message("checks.axes_swapped"))
    if options.reverse_angles:
        network = with_bearings_reversed(network).noting(Message("checks.angles_reversed"))
    if options.scale_sigmas != 1:
        observations = replace(network.observations, sigma=network.observations.sigma * options.scale_sigmas)
        note = Message("checks.sigmas_scaled", factor=options.scale_sigmas)
        network = replace(network, observations=observations).noting(note)
    if options.crs and network.local:
        network = network.noting(Caution("checks.local_frame"))
    return facing_north(network)


def with_bearings_reversed(network: Network) -> Network:
    """Directions, angles and azimuths turn the other way."""
    return network.with_angles_reversed(network.observations.of(*BEARINGS))


def with_axes_swapped(network: Network) -> Network:
    """East and north change places, in the points and in the control coordinates."""
    points, observations = network.points, network.observations
    order = [NORTH, EAST, HEIGHT]
    component = observations.component
    listed = observations.of(Kind.COORDINATE) & ~observations.geocentric
    component = np.where(listed, np.array(order, dtype=np.int8)[component], component)
    return replace(
        network,
        points=replace(points, coordinates=points.coordinates[:, order], sigma=points.sigma[:, order]),
        observations=replace(observations, component=component),
    )


def with_repeats_settled(network: Network) -> Network:
    """Readings may occur more than once: in the second face, from a second set-up, or pasted twice."""
    return _noting_copies(_on_one_circle(_in_first_face(network), _beside_second_face(network.observations)))


def _beside_second_face(observations: Observations) -> list[int]:
    """The directions whose row has a zenith angle in the second face, unless their file has turned them already.

    That shows where a target was read in both faces, and has the same direction in both.
    """
    second = observations.of(Kind.ZENITH_ANGLE) & (observations.value > np.pi) & (observations.value <= 2 * np.pi)
    if not second.any():
        return []
    source = observations.source
    pointings: dict[tuple, list[int]] = {}
    for row in np.flatnonzero(observations.of(Kind.DIRECTION, Kind.ZENITH_ANGLE) & (observations.row >= 0)).tolist():
        key = (source[row], observations.row[row], observations.station[row], observations.target[row])
        pointings.setdefault(key, []).append(row)
    in_first: dict[tuple, int] = {}
    in_second: dict[int, tuple] = {}
    for rows in pointings.values():
        directions = [row for row in rows if observations.kind[row] == Kind.DIRECTION]
        if len(rows) == 2 and len(directions) == 1 and np.isfinite(observations.value[rows]).all():
            row = directions[0]
            sight = (source[row], observations.station[row], observations.set[row], observations.target[row])
            if second[rows].any():
                in_second[row] = sight
            else:
                in_first.setdefault(sight, row)
    votes: Counter[str] = Counter()  # by file: for directions as they were read, and against
    for row, sight in in_second.items():
        if sight in in_first:
            apart = abs(wrap_angle(observations.value[row] - observations.value[in_first[sight]]))
            votes[source[row]] += int(apart > np.pi - _ALIKE) - int(apart < _ALIKE)
    return [row for row in in_second if votes[source[row]] >= 0]


def _in_first_face(network: Network) -> Network:
    """A zenith angle read in the second face is the full circle less that of the first."""
    observations = network.observations
    second = observations.of(Kind.ZENITH_ANGLE) & (observations.value > np.pi) & (observations.value <= 2 * np.pi)
    if not second.any():
        return network
    note = Message("checks.second_face_zenith", observations=observations.id[second].tolist())
    return _in_second_face(network, np.flatnonzero(second).tolist()).with_angles_reversed(second).noting(note)


def _in_second_face(network: Network, rows: list[int]) -> Network:
    """Remembers that these were read there, so that the faces can be compared."""
    observations = network.observations
    readings = observations.readings.copy()
    for row in rows:
        readings[row] = readings[row] or (Reading(0.0, True, int(observations.row[row])),)
    return replace(network, observations=replace(observations, readings=readings))


def _on_one_circle(network: Network, second_face: list[int]) -> Network:
    """Turns the directions known to be in the `second_face`, and any half a circle from its target's first in a set.

    Where two or more targets are read again with another common offset, the instrument was set up anew.
    """
    observations = network.observations
    sets: dict[tuple[int, str], list[int]] = {}
    for row in np.flatnonzero(observations.of(Kind.DIRECTION) & observations.usable).tolist():
        sets.setdefault((observations.station[row], observations.set[row]), []).append(row)
    value, label = observations.value.copy(), observations.set.copy()
    value[second_face] = (value[second_face] + np.pi) % (2 * np.pi)
    turned, split = [], []
    pending = [np.array(rows) for rows in sets.values() if len(set(observations.target[rows].tolist())) < len(rows)]
    while pending:
        rows = pending.pop()
        _, first, same = np.unique(observations.target[rows], return_index=True, return_inverse=True)
        offset = wrap_angle(value[rows] - value[rows[first[same]]])
        odd = np.flatnonzero(np.abs(wrap_angle(2 * offset)) > 2 * _ALIKE)
        alike = odd[np.abs(wrap_angle(2 * (offset[odd] - offset[odd[:1]]))) < 2 * _ALIKE] if len(odd) else odd
        if len(set(same[alike].tolist())) > 1:
            rows, later, offset = rows[: odd[0]], rows[odd[0] :], offset[: odd[0]]
            label[later] = f"{observations.set[later[0]]}@{observations.id[later[0]]}"
            split.append(later[0])
            pending.append(later)
        turned += rows[np.abs(offset) > np.pi - _ALIKE].tolist()
    value[turned] = (value[turned] + np.pi) % (2 * np.pi)
    turned += _switched_off_follow(observations, sets, value, label)
    turned = sorted(set(turned) ^ set(second_face))  # one that was turned twice is as it was
    network = replace(network, observations=replace(observations, value=value, set=label))
    if turned:
        ids = observations.id[turned].tolist()
        network = _in_second_face(network, turned).noting(Message("checks.second_face_direction", observations=ids))
    if split:
        network = network.noting(Caution("checks.circle_turns", observations=observations.id[sorted(split)].tolist()))
    return network


def _switched_off_follow(
    observations: Observations, sets: dict[tuple[int, str], list[int]], value: FloatArray, label: TextArray
) -> list[int]:
    """Puts such directions on the circle of the usable one before them, in `value` and `label`. Gives those turned."""
    turned = []
    for row in np.flatnonzero(observations.of(Kind.DIRECTION) & ~observations.enabled).tolist():
        usable = sets.get((observations.station[row], observations.set[row]))
        if not usable:
            continue
        label[row] = label[usable[max(bisect(usable, row) - 1, 0)]]
        mates = [at for at in usable if label[at] == label[row] and observations.target[at] == observations.target[row]]
        if mates and abs(wrap_angle(value[row] - value[mates[0]])) > np.pi - _ALIKE:
            value[row] = (value[row] + np.pi) % (2 * np.pi)
            turned.append(row)
    return turned


def _noting_copies(network: Network) -> Network:
    """A row pasted twice looks like a check that agrees perfectly."""
    observations = network.observations
    rows = np.flatnonzero(observations.usable)
    _, same, count = np.unique(observations.value[rows], return_inverse=True, return_counts=True)
    rows = rows[count[same] > 1]
    names = ("kind", "station", "target", "backsight", "component", "value", "sigma", "group")
    columns = [getattr(observations, name) for name in (*names, "instrument_height", "target_height")]
    columns.append(np.where(observations.geocentric, observations.setup, observations.set))  # each baseline is a set
    first: dict[tuple, int] = {}
    keys = zip(*(column[rows].tolist() for column in columns))
    copies = [row for row, key in zip(rows.tolist(), keys) if first.setdefault(key, row) != row]
    components = components_of(observations)
    in_part = set(components[~np.isin(components, copies).all(axis=1)].ravel().tolist())  # one may agree by chance
    copies = [row for row in copies if row not in in_part]
    if not copies:
        return network
    return network.noting(Caution("checks.copies", observations=observations.id[copies].tolist()))
