"""A rough, robust adjustment of placed points. Without it, errors multiply from each point to the next."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import FloatArray, wrap_angle
from .loci import CENTRING
from .placement import Placement

_STEPS = 4
_DAMPING = 1e-7  # holds a local frame, which has no datum
_DISTANCE, _AZIMUTH = -2, -1  # in place of a bundle's number
_HALF_WEIGHT = 3.0  # the misfit at which an observation counts half

_Row = tuple[int, int, int, float, float]  # station, target, bundle, value, tolerance


def adjust_roughly(placement: Placement, points: Sequence[int]) -> None:
    """Move the points to fit their observations to all placed points, with Cauchy weights."""
    rows, zeros = _rows(placement, points)
    if not rows:
        return
    table = np.array(rows)
    near, far, bundle = table[:, :3].T.astype(np.int64)
    value, tolerance = table[:, 3:].T
    involved, ends = np.unique(np.concatenate([near, far, points]), return_inverse=True)
    near, far, moving = ends[: len(rows)], ends[len(rows) : 2 * len(rows)], ends[2 * len(rows) :]
    column = np.full(len(involved), -1)
    column[moving] = np.arange(len(points))
    linear, directed = bundle == _DISTANCE, np.flatnonzero(bundle >= 0)
    place, zero = np.array([placement.positions[point] for point in involved.tolist()]), np.array(zeros)

    best, lowest = place, np.inf
    for step_number in range(_STEPS + 1):
        sight = place[far] - place[near]
        sight[sight == 0] = CENTRING
        length = np.abs(sight)
        width = np.where(linear, tolerance, tolerance + CENTRING / length)
        turned = value - np.angle(sight)
        turned[directed] += zero[bundle[directed]]
        misfit = np.where(linear, value - length, wrap_angle(turned)) / width
        total = np.log1p((misfit / _HALF_WEIGHT) ** 2).sum()
        if not total < lowest:
            break
        gain, best, lowest = lowest - total, place, total
        if step_number == _STEPS or gain < 0.2 * total + 1e-4 * len(rows):
            break
        root = 1 / np.sqrt(1 + (misfit / _HALF_WEIGHT) ** 2)
        gradient = np.where(linear, sight / length, 1j * sight / length**2) * root / width
        entries = [(directed, 2 * len(points) + bundle[directed], -(root / width)[directed])]
        for end, sign in ((column[far], 1.0), (column[near], -1.0)):
            own = np.flatnonzero(end >= 0)
            for axis, part in enumerate((gradient.real, gradient.imag)):
                entries.append((own, 2 * end[own] + axis, sign * part[own]))
        step = _solve(entries, root * misfit, 2 * len(points) + len(zero))
        place, zero = place.copy(), zero + step[2 * len(points) :]
        place[moving] += step[: 2 * len(points) : 2] + 1j * step[1 : 2 * len(points) : 2]
    for point, position in zip(points, best[moving].tolist()):
        placement.place(point, position)


def _solve(entries: list[tuple], misfit: FloatArray, count: int) -> FloatArray:
    row, column, coefficient = (np.concatenate(part) for part in zip(*entries))
    design = sparse.csc_matrix((coefficient, (row, column)), shape=(len(misfit), count))
    normal = design.T @ design
    normal += sparse.diags(_DAMPING + 1e-13 * normal.diagonal())
    return splu(normal.tocsc(), diag_pivot_thresh=0.0, options={"SymmetricMode": True}).solve(design.T @ misfit)


def _rows(placement: Placement, points: Sequence[int]) -> tuple[list[_Row], list[float]]:
    """The observations between these points and placed ones, and the orientation of each bundle among them."""
    sights, placed, moving = placement.sights, placement.positions, set(points)
    rows: list[_Row] = []
    tables = [(sights.distances, _DISTANCE)] if placement.scaled else []
    tables += [(sights.azimuths, _AZIMUTH)] if placement.oriented else []
    for (table, sort), point in product(tables, points):
        for far, readings in table[point].items():
            if far in placed and (far > point or far not in moving):
                rows += [(point, far, sort, *reading) for reading in readings]
    if not placement.handed:
        return rows, []
    aimed: dict[int, set[int]] = {}
    for point in points:
        for bundle in sights.at[point]:
            aimed[bundle] = set(placement.seen[bundle])
        for bundle in sights.onto[point]:
            if sights.bundles[bundle].station in placed:
                aimed.setdefault(bundle, set(placement.seen[bundle][:12])).add(point)
    zeros: list[float] = []
    for bundle, targets in aimed.items():
        if len(targets) > 1 and placement.orientations(bundle):
            station, aims = sights.bundles[bundle]
            rows += [(station, far, len(zeros), *reading) for far in targets for reading in aims[far]]
            zeros.append(placement.orientations(bundle)[0][0])
    return rows, zeros
