"""Finds instrument and target heights that were entered for only one of two opposite sights."""

from __future__ import annotations

import math

from ....model.network import Kind
from ..field_file import Book
from .rounds import Pointing, Station

SMALLEST_MISFIT = 0.05  # metres


class Reciprocals:
    def __init__(self) -> None:
        self._sights: dict[tuple[Station, str, float], dict[Kind, float]] = {}

    def add(self, station: Station, pointing: Pointing, kind: Kind, mean: float) -> None:
        self._sights.setdefault((station, pointing.target, pointing.target_height), {})[kind] = mean

    def check(self, book: Book) -> None:
        """The rises of opposite sights sum to zero. If they do so only without the heights, those are at fault."""
        first: dict[tuple[str, str], tuple[Station, float, float]] = {}
        for (station, target, target_height), means in self._sights.items():
            if Kind.ZENITH_ANGLE not in means or Kind.SLOPE_DISTANCE not in means:
                continue
            rise = means[Kind.SLOPE_DISTANCE] * math.cos(means[Kind.ZENITH_ANGLE])
            heights = (0.0 if math.isnan(station.height) else station.height) - target_height
            first.setdefault((station.id, target), (station, rise, heights))
            if (target, station.id) not in first or target == station.id:
                continue
            other, other_rise, other_heights = first[target, station.id]
            bare, entered = abs(rise + other_rise), abs(rise + other_rise + heights + other_heights)
            if entered > max(SMALLEST_MISFIT, 10 * bare):
                text = (
                    f"the sights between {target} and {station.id} disagree in height by {entered:.3f} m, but by only "
                    f"{bare:.3f} m without the instrument and target heights. Those seem to be wrong or missing at one "
                    f"end. Correct words 87 and 88 in the set-ups of lines {other.line} and {station.line}."
                )
                line = other.line if abs(other_heights) > abs(heights) else station.line
                book.caution("heights that opposite sights contradict", line, text)
