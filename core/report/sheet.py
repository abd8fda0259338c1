"""A table of results, in metres and radians, and its values as people see them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import BoolArray, text_array
from ..units import DEGREE, MM, AngleUnit
from .fields import Field, Unit


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns by field name.

    Numbers and counts are float arrays with NaN for what is undefined, text is an object array with "" for nothing,
    flags are boolean arrays, and ids are a list of lists.
    """

    fields: tuple[Field, ...]
    columns: dict[str, Any]
    angular: BoolArray  # the rows whose own unit is an angle
    angle_unit: AngleUnit

    def __len__(self) -> int:
        return len(self.angular)

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def shown(self, name: str) -> np.ndarray:
        """The column in millimetres and the user's angle unit, with lists of ids as text."""
        unit, column = self.field(name).unit, self.columns[name]
        if unit is Unit.IDS:
            return text_array(", ".join(ids) for ids in column)
        if unit in (Unit.MILLIMETRES, Unit.SPEED):
            return column / MM
        if unit is Unit.ANGLE:
            return column / self.angle_unit.radians
        if unit is Unit.DEGREES:
            return column / DEGREE
        if unit is Unit.OWN:
            return column / np.where(self.angular, self.angle_unit.radians, 1.0)
        if unit is Unit.OWN_SMALL:
            return column / np.where(self.angular, self.angle_unit.small_radians, MM)
        return column

    def unit_name(self, name: str, row: int | None = None) -> str:
        """The unit of `shown`, for one row or for all: `mm`, `mgon` or `mm | mgon`; empty if there is none."""
        unit = self.field(name).unit
        if unit in (Unit.OWN, Unit.OWN_SMALL):
            angular = self.angular if row is None else self.angular[row : row + 1]
            length, angle = ("m", self.angle_unit.name) if unit is Unit.OWN else ("mm", self.angle_unit.small_name)
            return length if not angular.any() else angle if angular.all() else f"{length} | {angle}"
        names = {Unit.METRES: "m", Unit.MILLIMETRES: "mm", Unit.SPEED: "mm/year", Unit.DEGREES: "deg"}
        return self.angle_unit.name if unit is Unit.ANGLE else names.get(unit, "")

    def heading(self, name: str) -> str:
        """`MDB [mm]`."""
        unit = self.unit_name(name)
        return self.field(name).label + (f" [{unit}]" if unit else "")
