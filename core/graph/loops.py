"""Levelling loops and lines between benchmarks, with their misclosures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray
from ..model.network import Network, Role
from ..model.observation_types import HEIGHT, Kind
from ..progress import SILENT, Progress
from ..units import LENGTH_UNITS, MM
from .cycles import connecting_lines, short_cycles

_NO_ROW = -1


@dataclass(frozen=True, eq=False)
class Loops:
    """One entry for each loop, then one for each line. All lengths and heights are in metres."""

    observations: list[IntArray]  # rows of the height differences, in walking order
    points: list[IntArray]  # in walking order, one more than observations: a loop ends with its first point
    is_line: BoolArray  # it runs from one benchmark to another
    misclosure: FloatArray
    sigma: FloatArray
    normalised: FloatArray
    length: FloatArray
    tolerance: FloatArray

    def __len__(self) -> int:
        return len(self.is_line)


def find_loops(
    network: Network,
    used: BoolArray,
    tolerance_mm_per_root_km: float,
    progress: Progress = SILENT,
    variances: Callable[[sparse.csr_matrix], FloatArray] | None = None,
) -> Loops:
    """Short, independent loops and lines: as many as a pure levelling network has redundant observations.

    With b the signs of the observations along the walk, the misclosure is t = b'y - (H_end - H_start), and its
    variance is b' Qyy b, where a weighted benchmark's height is one of the observations. The tolerance is k sqrt(km).
    `variances` gives b' Qyy b for each row b of a matrix, where the observations share errors of their set-ups.
    """
    observations, count = network.observations, len(network.points)
    rows = np.flatnonzero(used & observations.of(Kind.HEIGHT_DIFFERENCE))
    first, second = observations.station[rows], observations.target[rows]
    length = section_lengths(network, rows)
    height, control_row = control_coordinates(network, used & ~observations.of_gnss, HEIGHT)  # which is no benchmark
    walks, loop_count = [], 0
    if len(rows):
        cost = search_lengths(length)
        walks = short_cycles(count, first, second, cost, progress)
        loop_count = len(walks)
        walks += connecting_lines(count, first, second, cost, np.flatnonzero(np.isfinite(height)))

    bounds = np.cumsum([0, *map(len, walks)])
    steps = np.fromiter(chain.from_iterable(walks), dtype=np.int64, count=bounds[-1])
    walk = np.repeat(np.arange(len(walks)), np.diff(bounds))
    row, sign = rows[steps >> 1], 1.0 - 2.0 * (steps & 1)
    tail = np.column_stack([first, second]).ravel()
    start, end = tail[steps[bounds[:-1]]], tail[steps[bounds[1:] - 1] ^ 1]
    is_line = np.arange(len(walks)) >= loop_count

    rise = observations.value[row] + observations.instrument_height[row] - observations.target_height[row]
    misclosure = np.bincount(walk, sign * rise, len(walks)) - np.where(is_line, height[end] - height[start], 0.0)
    terms = [(walk, row, sign)]
    for point, benchmark_sign in ((start, 1.0), (end, -1.0)):
        lines = np.flatnonzero(is_line & (control_row[point] != _NO_ROW))
        terms.append((lines, control_row[point[lines]], np.full(len(lines), benchmark_sign)))
    its_walk, its_row, its_sign = (np.concatenate(column) for column in zip(*terms))
    functions = sparse.csr_matrix((its_sign, (its_walk, its_row)), shape=(len(walks), len(observations)))
    sigma = (
        np.sqrt(np.maximum((variances or partial(_own_variances, network))(functions), 0.0)) if walks else np.zeros(0)
    )
    total = np.bincount(walk, length[steps >> 1], len(walks)).astype(float)

    visited = np.insert(tail[steps], bounds[1:], end)
    spans = list(zip(bounds[:-1].tolist(), bounds[1:].tolist()))
    return Loops(
        observations=[row[begin:stop] for begin, stop in spans],
        points=[visited[begin + number : stop + number + 1] for number, (begin, stop) in enumerate(spans)],
        is_line=is_line,
        misclosure=misclosure,
        sigma=sigma,
        normalised=misclosure / np.where(sigma > 0, sigma, np.nan),
        length=total,
        tolerance=levelling_tolerance(total, tolerance_mm_per_root_km),
    )


def section_lengths(network: Network, rows: IntArray) -> FloatArray:
    """The levelled length, else the distance on the map, else NaN. Points on one spot tell no length."""
    observations, plan = network.observations, network.points.coordinates[:, :HEIGHT]
    on_map = np.hypot(*(plan[observations.target[rows]] - plan[observations.station[rows]]).T)
    given = observations.length[rows]
    return np.where(given > 0, given, np.where(on_map > 0, on_map, np.nan))


def search_lengths(length: FloatArray) -> FloatArray:
    """Lengths in units of the usual one, which also stands in for those that are unknown."""
    known = np.isfinite(length)
    usual = np.median(length[known]) if known.any() else 1.0
    return np.clip(np.where(known, length / usual, 1.0), 1e-4, 1e4)


def levelling_tolerance(length: FloatArray, mm_per_root_km: float) -> FloatArray:
    return mm_per_root_km * MM * np.sqrt(length / LENGTH_UNITS["km"])


def control_coordinates(network: Network, used: BoolArray, axis: int) -> tuple[FloatArray, IntArray]:
    """Each point's given coordinate or NaN, and the row that observes it or -1. Of several, the most precise counts."""
    points, observations = network.points, network.observations
    fixed = points.roles[:, axis] == Role.FIXED
    given = np.where(fixed, points.coordinates[:, axis], np.nan)
    rows = np.flatnonzero(used & observations.of(Kind.COORDINATE) & (observations.component == axis))
    rows = rows[~fixed[observations.station[rows]]]
    rows = rows[np.argsort(observations.sigma[rows], kind="stable")]
    point, best = np.unique(observations.station[rows], return_index=True)
    control_row = np.full(len(points), _NO_ROW)
    control_row[point], given[point] = rows[best], observations.value[rows[best]]
    return given, control_row


def _own_variances(network: Network, functions: sparse.csr_matrix) -> FloatArray:
    scaled = functions @ sparse.diags(np.nan_to_num(network.observations.sigma))
    spread = scaled if network.correlation is None else scaled + scaled @ network.correlation
    return np.asarray(spread.multiply(scaled).sum(axis=1)).ravel()
