"""What a list of points offered as control, kept so that the verdict can tell whether it was of any use."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import BoolArray, IntArray, TextArray


@dataclass(frozen=True, eq=False)
class ControlList:
    name: str  # of its file, sheet or layer
    id: TextArray
    given: BoolArray  # [point, position / height]: the list has that coordinate
    roles: IntArray  # [point, position / height]: as the list has them; UNSTATED where it is silent
    only_control: bool = False  # it is not meant to name the new points as well
    unit_assumed: bool = False  # neither the list, an option nor a CRS gave its unit, so it was read as metres
    states_height_unit: bool = False  # a header, an option or the CRS gives the unit of its heights
