"""Numbers for writing: as short as they can be without changing."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import FloatArray


def in_unit(values: FloatArray, unit: Any, roundings: int = 2) -> FloatArray:
    """`values / unit`, as the shortest decimals that give `values` again but for the rounding of the conversion."""
    unit = np.broadcast_to(unit, values.shape)
    result = values / unit + 0.0
    pending = np.flatnonzero((unit != 1) & np.isfinite(result))
    for digits in (15, 16):
        short = np.array([float(f"{value:.{digits}g}") for value in result[pending].tolist()])
        same = np.abs(short * unit[pending] - values[pending]) <= roundings * np.spacing(np.abs(values[pending]))
        result[pending[same]] = short[same]
        pending = pending[~same]
    return result


def decimal_text(value: float) -> str:
    """With a decimal point and without an exponent, so that no reader doubts it; empty for NaN."""
    if math.isnan(value):
        return ""
    text = repr(float(value))
    return np.format_float_positional(value, trim="0") if "e" in text and abs(value) > 1e-30 else text
