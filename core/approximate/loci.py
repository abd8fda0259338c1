"""The lines on which one observation puts a point, and where they cross: nowhere, once, or at two mirror positions.

A position is the complex number north + i east, so that a bearing is its phase. A misfit is in units of the locus's
tolerance, which is wider than the observation's sigma, because the points that it starts from are approximate too.
"""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import copysign, cos, log1p, sin, sqrt
from typing import Union

RELATIVE_TOLERANCE = 1e-4
CENTRING = 0.003  # metres
AGREES = 10.0  # the largest misfit of an observation that supports a position
GROSS = 50.0  # a blunder costs the same from this misfit on, however large it is
BLUNDER_COST = log1p(GROSS**2)
DECISIVE = 3.5  # the difference in cost that rules a position out
_TOUCHING = 1e-4  # metres
_NO_SIGHT = 1e9
_PARALLEL = 1e-7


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


def polar(ray: Ray, circle: Circle) -> list[complex]:
    """A bearing and a distance from one point. A traverse is a chain of these."""
    return [ray.origin + circle.radius * ray.heading]


def free_station(arc: Arc, left: Circle, right: Circle) -> list[complex]:
    """Directions and distances to two points: the station's own polar frame, fitted onto them."""
    base = right.radius * arc.turn - left.radius
    return [arc.left - left.radius * (arc.right - arc.left) / base] if base else []


def intersection(one: Ray, other: Ray) -> list[complex]:
    """Bearings from two points."""
    sine = (one.heading / other.heading).imag
    if abs(sine) < _PARALLEL:
        return []
    return [one.origin + one.heading * ((other.origin - one.origin) / other.heading).imag / sine]


def line_section(ray: Ray, circle: Circle | Arc) -> list[complex]:
    """A bearing from one point with a distance from another, or with an angle at the new point."""
    centre = (circle.centre - ray.origin) / ray.heading
    half_chord = sqrt(max(circle.radius**2 - centre.imag**2, 0.0))
    reaches = (centre.real + half_chord, centre.real - half_chord)
    return [ray.origin + reach * ray.heading for reach in reaches if reach > 0]


def arc_section(one: Circle | Arc, other: Circle | Arc) -> list[complex]:
    """Two circles: of two distances, or in a resection of two angles. If they miss, where they come nearest."""
    if one.radius > other.radius:
        one, other = other, one
    base = other.centre - one.centre
    length = abs(base)
    if length <= _PARALLEL * other.radius:
        return []
    along = (one.radius**2 + (length - other.radius) * (length + other.radius)) / (2 * length)
    if abs(along) >= one.radius:
        return [one.centre + base / length * (one.radius if along > 0 else -one.radius)]
    across = sqrt(one.radius**2 - along**2)
    return [one.centre + base / length * complex(along, side) for side in (across, -across)]


def crossings(one: Locus, other: Locus) -> list[complex]:
    if isinstance(one, Ray):
        return intersection(one, other) if isinstance(other, Ray) else line_section(one, other)
    return line_section(other, one) if isinstance(other, Ray) else arc_section(one, other)


def candidates(loci: Sequence[Locus]) -> Iterator[list[complex]]:
    """The positions from each small set of the loci, the safest ways first."""
    circles = {locus.centre: locus for locus in loci if isinstance(locus, Circle)}
    for locus in loci:
        if isinstance(locus, Ray) and locus.origin in circles:
            yield polar(locus, circles[locus.origin])
        elif isinstance(locus, Arc) and locus.left in circles and locus.right in circles:
            yield free_station(locus, circles[locus.left], circles[locus.right])
    for step in range(1, len(loci)):
        for one, other in zip(loci, loci[step:]):
            yield crossings(one, other)
