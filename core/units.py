"""Units. Inside the core everything is in metres and radians."""

from __future__ import annotations

import math
from dataclasses import dataclass

MM = 1e-3
GON = math.pi / 200
DEGREE = math.pi / 180
ARC_SECOND = DEGREE / 3600

LENGTH_UNITS = {"m": 1.0, "mm": MM, "cm": 1e-2, "km": 1e3, "ft": 0.3048, "usft": 1200 / 3937}


@dataclass(frozen=True)
class AngleUnit:
    """A unit for angles, with the small unit that goes with it for sigmas and residuals."""

    name: str
    radians: float
    small_name: str
    small_radians: float


ANGLE_UNITS = {
    "gon": AngleUnit("gon", GON, "mgon", GON / 1000),
    "deg": AngleUnit("deg", DEGREE, "arcsec", ARC_SECOND),
}


def round_down(value: float, steps: tuple[int, ...] = (2, 5)) -> float:
    """To 1, or one of the steps, times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in steps if step * power <= value), default=power)
