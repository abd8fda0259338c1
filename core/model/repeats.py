"""Readings that occur more than once: in the second face, from a second set-up, or pasted twice."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import wrap_angle
from ..errors import Caution
from ..words import named
from .network import Kind, Network

_ALIKE = 0.005  # radians: no collimation error, and no two readings of one target, are farther apart


def with_repeats_settled(network: Network) -> Network:
    return _noting_copies(_on_one_circle(_in_first_face(network)))


def _in_first_face(network: Network) -> Network:
    """A zenith angle read in the second face is the full circle less that of the first."""
    observations = network.observations
    second = observations.of(Kind.ZENITH_ANGLE) & (observations.value > np.pi) & (observations.value <= 2 * np.pi)
    if not second.any():
        return network
    return network.with_angles_reversed(second).noting(
        f"Zenith angles above a half circle are taken as read in the second face, and turned into the first: "
        f"{named('observation', observations.id[second])}."
    )


def _on_one_circle(network: Network) -> Network:
    """Within a set, a target read again half a circle on is in the second face.

    Where two or more targets are read again with another common offset, the instrument was set up anew.
    """
    observations = network.observations
    sets: dict[tuple[int, str], list[int]] = {}
    for row in np.flatnonzero(observations.of(Kind.DIRECTION) & observations.usable).tolist():
        sets.setdefault((observations.station[row], observations.set[row]), []).append(row)
    value, label = observations.value.copy(), observations.set.copy()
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
    network = replace(network, observations=replace(observations, value=value, set=label))
    if turned:
        ids = named("observation", observations.id[sorted(turned)])
        network = network.noting(
            f"Directions half a circle from an earlier one to the same target are turned, as second face: {ids}."
        )
    if split:
        text = (
            f"The circle turns within a set at {named('observation', observations.id[sorted(split)])}, so a new set-up "
            "is taken to start there. To be sure, give each set-up its own label in the column set."
        )
        network = network.noting(Caution(text))
    return network


def _noting_copies(network: Network) -> Network:
    """A row pasted twice looks like a check that agrees perfectly."""
    observations = network.observations
    rows = np.flatnonzero(observations.usable)
    _, same, count = np.unique(observations.value[rows], return_inverse=True, return_counts=True)
    rows = rows[count[same] > 1]
    columns = ("kind", "station", "target", "backsight", "component", "value", "sigma", "set", "group")
    first: dict[tuple, int] = {}
    keys = zip(*(getattr(observations, name)[rows].tolist() for name in columns))
    copies = [row for row, key in zip(rows.tolist(), keys) if first.setdefault(key, row) != row]
    if not copies:
        return network
    text = (
        f"The same in every respect as an earlier row, but counted as an independent check: "
        f"{named('observation', observations.id[copies])}. If that is a copy and no new measurement, disable it."
    )
    return network.noting(Caution(text))
