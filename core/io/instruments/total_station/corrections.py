"""From what a file records of a sight to a direction, a zenith angle and a slope distance on the ground."""

from __future__ import annotations

import math
from typing import NamedTuple

from ....geodesy.ground import EARTH_RADIUS
from ....messages import Message
from ....model.observation_types import Kind
from ....units import MM

USUAL_REFRACTION = 0.14


class Offset(NamedTuple):
    """From the prism to the point, in metres, as seen from the instrument."""

    away: float = 0.0  # horizontally
    right: float = 0.0
    up: float = 0.0


class Corrections:
    """Those of the distances. Each holds until it changes, and is applied here only if the instrument has not."""

    def __init__(self) -> None:
        self.scale = 1.0  # of the instrument's own coordinates; never applied to an observation
        self.offset_lines: list[int] = []
        self._prism, self._prism_included = math.nan, True
        self._ppm = 0.0
        self._included: set[float] = set()  # prism constants in mm, as far as distances were measured with them
        self._added: set[float] = set()
        self._ppms: set[float] = set()
        self._has_distances = False

    def set_prism(self, constant: float, included: bool = True) -> None:
        """`included` if the file's distances have it already."""
        self._prism, self._prism_included = constant, included

    def set_atmosphere(self, ppm: float) -> None:
        """Only for a file whose distances still lack this correction."""
        self._ppm = ppm

    def applied(self, values: dict[Kind, float]) -> dict[Kind, float]:
        self._has_distances |= Kind.SLOPE_DISTANCE in values or Kind.DISTANCE in values
        if Kind.SLOPE_DISTANCE not in values:
            return values
        distance = values[Kind.SLOPE_DISTANCE] * (1 + self._ppm * 1e-6)
        self._ppms.add(self._ppm)
        if not math.isnan(self._prism):
            (self._included if self._prism_included else self._added).add(round(self._prism / MM, 1) + 0.0)
            distance += 0.0 if self._prism_included else self._prism
        return {**values, Kind.SLOPE_DISTANCE: distance}

    def notes(self) -> list[Message]:
        notes = []
        included, added = ([f"{mm:g}" for mm in sorted(constants)] for constants in (self._included, self._added))
        if added:
            notes.append(Message("pointings.prism_added", mm=added))
        if any(self._ppms):
            least, most = round(min(self._ppms), 1), round(max(self._ppms), 1)
            notes.append(
                Message("pointings.air_added" if least == most else "pointings.air_added.range", least=least, most=most)
            )
        if self._has_distances and not notes:
            notes.append(Message("pointings.corrected_by" if included else "pointings.corrected", mm=included))
        if self.scale != 1:
            notes.append(Message("pointings.scale_not_applied", scale=self.scale))
        if self.offset_lines:
            notes.append(Message("pointings.offsets", lines=self.offset_lines))
        return notes


def curvature(horizontal: float, refraction: float = USUAL_REFRACTION) -> float:
    """What an instrument adds to a rise for the earth's curvature, less refraction."""
    return (1 - refraction) * horizontal**2 / (2 * EARTH_RADIUS)


def from_rise(horizontal: float, rise: float, refraction: float | None = None) -> dict[Kind, float]:
    """The zenith angle and the slope distance behind a horizontal distance and a rise from the axis to the prism.

    Give the `refraction` if the instrument corrected the two for it and for curvature: that is then taken out again.
    """
    if refraction is not None:
        rise -= curvature(horizontal, refraction)
        horizontal *= 1 + (1 - refraction / 2) * rise / EARTH_RADIUS
    return {Kind.ZENITH_ANGLE: math.atan2(horizontal, rise), Kind.SLOPE_DISTANCE: math.hypot(horizontal, rise)}


def with_offset(values: dict[Kind, float], offset: Offset) -> dict[Kind, float]:
    """The readings as if the point itself had been sighted, in the same face."""
    zenith, slope = values[Kind.ZENITH_ANGLE], values[Kind.SLOPE_DISTANCE]
    ahead = slope * abs(math.sin(zenith)) + offset.away
    moved = from_rise(math.hypot(ahead, offset.right), slope * math.cos(zenith) + offset.up)
    if zenith > math.pi:
        moved[Kind.ZENITH_ANGLE] = math.tau - moved[Kind.ZENITH_ANGLE]
    return {Kind.DIRECTION: values[Kind.DIRECTION] + math.atan2(offset.right, ahead), **moved}
