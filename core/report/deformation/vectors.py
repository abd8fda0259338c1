"""Displacements and differences as columns of a sheet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...adjustment.precision import ellipses
from ...arrays import FloatArray
from ...model.network import AXES, HEIGHT
from ..phrases import length


def by_axis(name: str, values: FloatArray) -> dict[str, FloatArray]:
    return {name.format(axis): values[..., at] for at, axis in enumerate(AXES)}


def sigmas(covariance: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0.0))


def lengths(values: FloatArray) -> FloatArray:
    """Of the components that are known."""
    return np.where(np.isnan(values).all(axis=-1), np.nan, np.sqrt(np.nansum(values**2, axis=-1)))


def vector_columns(value: FloatArray, covariance: FloatArray, confidence: float) -> dict[str, Any]:
    """From [row, axis] and [row, axis, axis], with NaN for an absent axis."""
    found = ellipses(covariance[:, :HEIGHT, :HEIGHT], confidence)
    return {
        **by_axis("d_{}", value),
        **by_axis("sigma_{}", sigmas(covariance)),
        "ellipse_major": found.semi_major,
        "ellipse_minor": found.semi_minor,
        "ellipse_azimuth": np.where(found.semi_major > 0, found.azimuth, np.nan),
    }


def spread_out(
    count: int, rows: Sequence[int], axes: Sequence[Any], values: Sequence[Any], blocks: Sequence[Any]
) -> tuple[FloatArray, FloatArray]:
    """Vectors and covariances of some axes each, in arrays of all three."""
    value, covariance = np.full((count, 3), np.nan), np.full((count, 3, 3), np.nan)
    for row, own, vector, block in zip(rows, axes, values, blocks):
        value[row, own], covariance[row][np.ix_(own, own)] = vector, block
    return value, covariance


def vector_words(value: FloatArray, axes: Sequence[int] = (0, 1, 2)) -> str:
    """`east +3.1 mm, north -0.4 mm`."""
    return ", ".join(f"{AXES[axis]} {length(part, '+')}" for axis, part in zip(axes, value) if np.isfinite(part))
