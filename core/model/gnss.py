"""Baselines and positions as observations: three rows for each, which share the label `set`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, text_array
from .correlations import symmetric
from .network import GEOCENTRIC_AXES, Observations, Origin
from .observation_types import Kind

NO_ROW = -1


def gnss_observations(
    ids: Sequence[str],
    origin: Origin,
    station_id: Sequence[str],
    target_id: Sequence[str],
    values: FloatArray,
    covariances: Sequence[FloatArray] | FloatArray,
    **columns: Any,
) -> tuple[Observations, sparse.csr_matrix | None]:
    """The rows of these measurements, not yet linked to points, and their correlation. A position has no target.

    `values` is [measurement, X / Y / Z]. The `covariances` follow one another along the diagonal: 3 by 3 for a single
    measurement, 3k by 3k for a session of k. The other columns have one entry for each measurement, or one for all.
    """
    kind = np.where(text_array(target_id) == "", Kind.COORDINATE, Kind.VECTOR)
    columns = {"kind": kind, "station_id": station_id, "target_id": target_id, "set": ids, **columns}
    sigma, correlation = sigmas_and_correlation(block_diagonal(covariances))
    observations = Observations.create(
        [f"{name}.{axis}" for name in ids for axis in GEOCENTRIC_AXES],
        origin,
        geocentric=True,
        component=np.tile([0, 1, 2], len(ids)),
        value=np.ravel(values),
        sigma=sigma,
        **{name: _for_each_component(column) for name, column in columns.items()},
    )
    return observations, correlation


def _for_each_component(column: Any) -> Any:
    return column if np.isscalar(column) else np.repeat(text_array(column), 3)


def block_diagonal(blocks: Sequence[FloatArray] | FloatArray) -> sparse.csr_matrix:
    """As scipy's `block_diag`, which is slow for many small blocks."""
    sizes = np.array([len(block) for block in blocks], dtype=np.int64)
    row_length, row_start = np.repeat(sizes, sizes), np.repeat(np.cumsum(sizes) - sizes, sizes)
    ends = np.cumsum(row_length)
    columns = np.arange(row_length.sum()) - np.repeat(ends - row_length - row_start, row_length)
    values = np.concatenate([np.zeros(0), *(np.ravel(block) for block in blocks)])
    return sparse.csr_matrix((values, columns, np.append(0, ends)), shape=(len(ends), len(ends)))


def sigmas_and_correlation(covariance: sparse.spmatrix) -> tuple[FloatArray, sparse.csr_matrix | None]:
    """A negative variance gives a negative sigma, for the checks to name."""
    variance = covariance.diagonal()
    sigma = np.sign(variance) * np.sqrt(np.abs(variance))
    upper = sparse.triu(covariance, 1, format="coo")
    kept = (sigma[upper.row] > 0) & (sigma[upper.col] > 0)
    first, second = upper.row[kept], upper.col[kept]
    return sigma, symmetric(len(sigma), first, second, upper.data[kept] / sigma[first] / sigma[second])


def components_of(observations: Observations) -> IntArray:
    """[baseline or position, axis]: its rows, in the order of the table; NO_ROW for a component that is not there."""
    rows = np.flatnonzero(observations.of_gnss)
    numbers: dict[tuple[str, str, str], int] = {}
    labels = (observations.set, observations.station_id, observations.target_id)
    measurement = [numbers.setdefault(key, len(numbers)) for key in zip(*(label[rows].tolist() for label in labels))]
    components = np.full((len(numbers), 3), NO_ROW)
    components[measurement, observations.component[rows]] = rows
    return components
