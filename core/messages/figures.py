"""Numbers as people read them. Figures are kept in metres and radians, and get their units here."""

from __future__ import annotations

import math

from ..units import ANGLE_UNITS, MM
from .catalogue import grouped


class Amount(float):
    """A figure that may be a length, an angle or a scale. Its `unit` is `m`, `ppm`, or the name of an angle unit."""

    unit: str

    def __new__(cls, value: float, unit: str = "m") -> Amount:
        amount = super().__new__(cls, value)
        amount.unit = unit
        return amount


def figure(value: float, sign: str = "") -> str:
    """About three significant digits, without an exponent."""
    decimals = 0 if abs(value) < 1e-6 else min(6, max(0, 2 - math.floor(math.log10(abs(value)))))
    return grouped(f"{value:{sign},.{decimals}f}")


def whole(count: int) -> str:
    """With its thousands apart."""
    return grouped(f"{count:,}")


def length(metres: float, sign: str = "") -> str:
    """Below a metre in millimetres, to at least two significant digits."""
    if abs(metres) >= 1:
        return grouped(f"{metres:{sign},.3f} m")
    decimals = 1 if not abs(metres) > 1e-9 else max(1, 1 - math.floor(math.log10(abs(metres) / MM * 1.005)))
    return f"{metres / MM:{sign}.{decimals}f} mm"


def amount(value: Amount, sign: str = "") -> str:
    if value.unit == "m":
        return length(value, sign)
    if value.unit == "ppm":
        return f"{figure(value * 1e6, sign)} ppm"
    unit = ANGLE_UNITS[value.unit]
    if abs(value) >= unit.radians:
        return f"{value / unit.radians:{sign}.4f} {unit.name}"
    return f"{value / unit.small_radians:{sign}.1f} {unit.small_name}"


def quoted(value: object, most: int = 40) -> str:
    """A cell's content: in quotes, on one line and of bounded length."""
    text = str(value)[: most + 1]
    if not text.isprintable():
        text = "".join(char if char.isprintable() else "?" for char in text)
    return f'"{text[:most]}..."' if len(text) > most else f'"{text}"'
