"""Finds instrument and target heights that were entered for only one of two opposite sights."""

from __future__ import annotations

import math

from ....model.observation_types import Kind
from ..field_file import FieldFile
from .setups import Setup

SMALLEST_MISFIT = 0.05  # metres
MeansBySight = dict[tuple[Setup, str, float], dict[Kind, float]]  # by set-up, target and target height


def check_opposite_sights(sights: MeansBySight, file: FieldFile) -> None:
    """The rises of opposite sights sum to zero. If they do so only without the heights, those are at fault."""
    first: dict[tuple[str, str], tuple[int, float, float]] = {}
    for (setup, target, target_height), means in sights.items():
        if Kind.ZENITH_ANGLE not in means or Kind.SLOPE_DISTANCE not in means:
            continue
        rise, heights = means[Kind.SLOPE_DISTANCE] * math.cos(means[Kind.ZENITH_ANGLE]), setup.height - target_height
        first.setdefault((setup.station, target), (setup.line, rise, heights))
        ends = (target, setup.station)
        if ends not in first or target == setup.station:
            continue
        other_line, other_rise, other_heights = first[ends]
        bare, off = abs(rise + other_rise), abs(rise + other_rise + heights + other_heights)
        if off > max(SMALLEST_MISFIT, 10 * bare):
            line, lines = other_line if abs(other_heights) > abs(heights) else setup.line, (other_line, setup.line)
            file.caution(line, "pointings.opposite_heights", points=ends, off=off, bare=bare, lines=lines)
