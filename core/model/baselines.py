"""A baseline or a position as one measurement, and the occupations that several of them share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import BoolArray, IntArray, indices_by_label
from .gnss import NO_ROW, components_of
from .gnss_weights import occupations
from .network import AXES, NO_POINT, Observations
from .observation_types import Kind


def is_listed(observations: Observations) -> BoolArray:
    """The coordinates of weighted control. A GNSS position is of the same type, but was measured in the field."""
    return observations.of(Kind.COORDINATE) & ~observations.of_gnss


def by_measurement(values: np.ndarray, components: IntArray) -> np.ndarray:
    """[measurement, axis, ...] from values by row, with zero for a component that is not there."""
    gathered = values[components]
    gathered[components == NO_ROW] = 0
    return gathered


def with_all_components(observations: Observations, rows: Any) -> IntArray:
    """These rows, and then the other components of the baselines and positions among them."""
    rows = np.asarray(rows, dtype=np.int64)
    if not observations.of_gnss[rows].any():
        return rows
    components = components_of(observations)
    others = components[np.isin(components, rows).any(axis=1)].ravel()
    return np.append(rows, others[(others != NO_ROW) & ~np.isin(others, rows)])


def measurement_id(observations: Observations, row: int) -> str:
    """`7` for the row `7.east`."""
    name, _, axis = str(observations.id[row]).rpartition(".")
    return name if name and axis in AXES else str(observations.set[row] or observations.id[row])


def occupations_among(observations: Observations, ends: IntArray, rows: IntArray) -> list[tuple[int, IntArray]]:
    """Of these rows of GNSS, which have the given `ends`: each set-up of an antenna, with its point and its rows."""
    if not len(rows):
        return []
    ends = ends[rows, :2]
    numbers = occupations(replace(observations.take(rows), station=ends[:, 0], target=ends[:, 1]))
    place, end = np.nonzero(ends != NO_POINT)
    found = indices_by_label(numbers[place, end], numbers.max() + 1)
    return [(int(ends[place[own[0]], end[own[0]]]), rows[place[own]]) for own in found]
