"""Numbers and observations as the verdict words them."""

from __future__ import annotations

import math
from typing import Any

from ..findings import rows_of as rows_of
from ..model.network import Network
from ..model.observation_types import ANGULAR
from ..units import ANGLE_UNITS, MM
from ..words import named


def figure(value: float, sign: str = "") -> str:
    """About three significant digits, without an exponent."""
    decimals = 0 if abs(value) < 1e-6 else min(6, max(0, 2 - math.floor(math.log10(abs(value)))))
    return f"{value:{sign},.{decimals}f}"


def length(metres: float, sign: str = "") -> str:
    if abs(metres) >= 1:
        return f"{metres:{sign},.3f} m"
    decimals = 1 if not abs(metres) > 1e-9 else max(1, 1 - math.floor(math.log10(abs(metres) / MM * 1.005)))
    return f"{metres / MM:{sign}.{decimals}f} mm"


def amount(network: Network, row: int, value: float, sign: str = "") -> str:
    """An error in the unit of the given observation."""
    return angle(network, value, sign) if network.observations.kind[row] in ANGULAR else length(value, sign)


def chance(probability: float) -> str:
    """Never a rounded 0% or 100% for what is merely very unlikely, or very likely."""
    if probability < 1e-4:
        return "under 0.01%"
    if probability > 0.999:
        return "over 99.9%"
    return f"{probability:.{0 if 0.1 <= probability <= 0.99 else 1 if probability >= 0.01 else 2}%}"


def angle(network: Network, value: float, sign: str = "") -> str:
    unit = ANGLE_UNITS[network.angle_unit]
    if abs(value) >= unit.radians:
        return f"{value / unit.radians:{sign}.4f} {unit.name}"
    return f"{value / unit.small_radians:{sign}.1f} {unit.small_name}"


def observations_named(network: Network, rows: Any, most: int = 6) -> str:
    """`observations 4 (A to B) and 5 (B to C)`."""
    labels = [network.observations.label(row) for row in rows[:most]]
    return named("observation", labels + [""] * (len(rows) - len(labels)), most)
