"""The lines on which one observation puts a point.

A position is the complex number north + i east, so that a bearing is its phase. A misfit is in units of the locus's
tolerance, which is wider than the observation's sigma, because the points that it starts from are approximate too.
"""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Sequence
from dataclasses import dataclass
from math import copysign, cos, log1p, sin
from typing import Union

RELATIVE_TOLERANCE = 1e-4
CENTRING = 0.003  # metres
AGREES = 10.0  # the largest misfit of an observation that supports a position
GROSS = 50.0  # a blunder costs the same from this misfit on, however large it is
BLUNDER_COST = log1p(GROSS**2)
DECISIVE = 3.5  # the difference in cost that rules a position out
_TOUCHING = 1e-4  # metres
_NO_SIGHT = 1e9


@dataclass
class Circle:
    """A distance from a placed point."""

    source: int
    centre: complex
    radius: float
    tolerance: float

    def misfit(self, position: complex) -> float:
        return (abs(position - self.centre) - self.radius) / self.tolerance

    def gradient(self, position: complex) -> complex:
        sight = position - self.centre
        return sight / ((abs(sight) or 1.0) * self.tolerance)


@dataclass
class Ray:
    """A bearing from a placed point."""

    source: int
    origin: complex
    heading: complex  # of length 1
    tolerance: float

    def misfit(self, position: complex) -> float:
        sight = position - self.origin
        length = abs(sight)
        return phase(sight / self.heading) / (self.tolerance + CENTRING / length) if length > _TOUCHING else _NO_SIGHT

    def gradient(self, position: complex) -> complex:
        sight = position - self.origin or 1.0
        return 1j / sight.conjugate() / (self.tolerance + CENTRING / abs(sight))


class Arc:
    """An angle at the point itself, between two placed points. It is the same all along a circle through those."""

    def __init__(self, source: int, left: complex, right: complex, angle: float, tolerance: float) -> None:
        self.source, self.left, self.right, self.tolerance = source, left, right, tolerance
        self.turn = rect(1.0, angle)
        sine = copysign(max(abs(sin(angle)), 1e-6), sin(angle))  # a straight angle gets a very large circle
        self.centre = (left + right) / 2 + 0.5j * (right - left) * cos(angle) / sine
        self.radius = abs(left - self.centre)

    def misfit(self, position: complex) -> float:
        left, right = self.left - position, self.right - position
        length = min(abs(left), abs(right))
        if length <= _TOUCHING:
            return _NO_SIGHT
        return phase(right / (left * self.turn)) / (self.tolerance + CENTRING / length)

    def gradient(self, position: complex) -> complex:
        left, right = position - self.left or 1.0, position - self.right or 1.0
        tolerance = self.tolerance + CENTRING / min(abs(left), abs(right))
        return 1j * (1 / right - 1 / left).conjugate() / tolerance


Locus = Union[Circle, Ray, Arc]


def cost(misfits: Sequence[float]) -> float:
    """The sum of log(1 + misfit^2), each term capped: the fewer observations object, the lower it is."""
    return sum([log1p(misfit * misfit) if -GROSS < misfit < GROSS else BLUNDER_COST for misfit in misfits])


def uncapped_cost(misfits: Sequence[float]) -> float:
    """Tells positions apart that the same number of observations object to."""
    return sum([log1p(misfit * misfit) for misfit in misfits])
