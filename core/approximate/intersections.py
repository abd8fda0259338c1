"""The ways to get a position from two or three observations. Each gives none, one, or two mirror positions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import sqrt

from .loci import Arc, Circle, Locus, Ray

_PARALLEL = 1e-7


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
