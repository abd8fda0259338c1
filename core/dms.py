"""The arithmetic of degrees, minutes and seconds."""

from __future__ import annotations

import numpy as np

from .arrays import BoolArray, FloatArray


def unpacked(packed: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Degrees from ddd.mmss, and whether the minutes and seconds are possible ones."""
    degrees, rest = np.divmod(np.round(np.abs(packed) * 1e4, 7), 1e4)
    minutes, seconds = np.divmod(rest, 100)
    return np.sign(packed) * (degrees + minutes / 60 + seconds / 3600), (minutes < 60) & (seconds <= 60)
