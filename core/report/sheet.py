"""A table of results, in metres and radians, and its values as people see them."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import BoolArray, IntArray, text_array
from ..messages import Message, Naming, worded
from ..messages.catalogue import entries
from ..model.network import Network
from ..units import ANGLE_UNITS, DEGREE, MM, AngleUnit
from .fields import Field, Unit

# The fields whose values programs rely on.
_OF_TERMS = (
    *("type", "status", "kind", "role", "height_role", "component", "dimension"),
    *("cause", "test", "finding", "stage", "fails"),
)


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

    def without(self, fields: Collection[Field]) -> Sheet:
        return replace(self, fields=tuple(field for field in self.fields if field not in fields))

    def starting_with(self, names: Sequence[str]) -> Sheet:
        """Those of the named fields that it has come first, and the others follow in their own order."""
        first = [field for name in names for field in self.fields if field.name == name]
        return replace(self, fields=(*first, *(field for field in self.fields if field not in first)))

    @property
    def has_setup_errors(self) -> bool:
        """Its residuals then go with `total_sigma`, which is visibly larger than `sigma`."""
        if "total_sigma" not in self.columns:
            return False
        return bool((self.columns["total_sigma"] > 1.005 * self.columns["sigma"]).any())

    def take(self, rows: IntArray) -> Sheet:
        columns = {
            name: [column[row] for row in rows] if isinstance(column, list) else column[rows]
            for name, column in self.columns.items()
        }
        return replace(self, columns=columns, angular=self.angular[rows])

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

    def figures(self, name: str, more_decimals: int = 0) -> list[str]:
        """A numeric column as it is printed: empty for what is undefined, and never a negative zero."""
        field = self.field(name)
        decimals = 0 if field.unit is Unit.COUNT else field.decimals + more_decimals
        values = self.shown(name).tolist()
        return [f"{round(value, decimals) + 0.0:.{decimals}f}" if math.isfinite(value) else "" for value in values]

    def texts(self, name: str, naming: Naming) -> list[str]:
        """Any other column as plain `str`, which Qt needs. It may hold messages and enums."""
        field = self.field(name)
        if field.unit is Unit.FLAG:
            return [str(Message("document.yes" if flag else "document.no")) for flag in self.columns[name]]
        if name in _OF_TERMS and field.unit is Unit.IDS:
            return [", ".join(_term(field, value, naming) for value in values) for values in self.columns[name]]
        if name in _OF_TERMS:
            values = self.shown(name).tolist()
            terms = {value: _term(field, value, naming) for value in set(values)}
            return [terms[value] for value in values]
        return [text if type(text) is str else worded(text, naming) for text in self.shown(name).tolist()]

    def is_numeric(self, name: str) -> bool:
        return self.field(name).unit not in (Unit.TEXT, Unit.IDS, Unit.FLAG)

    def unit_name(self, name: str, row: int | None = None) -> str:
        """The unit of `shown`, for one row or for all: `mm`, `mgon` or `mm | mgon`; empty if there is none."""
        unit = self.field(name).unit
        if unit in (Unit.OWN, Unit.OWN_SMALL):
            angular = self.angular if row is None else self.angular[row : row + 1]
            length, angle = ("m", self.angle_unit.name) if unit is Unit.OWN else ("mm", self.angle_unit.small_name)
            return length if not angular.any() else angle if angular.all() else f"{length} | {angle}"
        names = {Unit.METRES: "m", Unit.MILLIMETRES: "mm", Unit.SPEED: "mm/year", Unit.DEGREES: "deg"}
        return self.angle_unit.name if unit is Unit.ANGLE else names.get(unit, "")

    def unit_label(self, name: str) -> str:
        """`unit_name` in the reader's language. Files keep the name."""
        return str(Message("document.speed_unit")) if self.field(name).unit is Unit.SPEED else self.unit_name(name)

    def heading(self, name: str) -> str:
        """`MDB [mm]`."""
        unit = self.unit_label(name)
        label = self.field(name).label
        return str(Message("document.heading", label=label, unit=unit) if unit else label)


def _term(field: Field, value: str, naming: Naming) -> str:
    """`height difference` for `height_difference`, in the reader's language. A field's own term comes first."""
    if not isinstance(value, Message):
        key = value.lower().replace(" ", "_")
        for term in (f"{field.words}.{key}", key):
            if term in entries("terms"):
                return worded(Message(f"terms.{term}"), naming)
    return worded(value, naming)


def sheet_of(network: Network, fields: Sequence[Field], rows: Sequence[dict[str, Any]]) -> Sheet:
    """From one dictionary for each row, which says under `angular` if its own unit is an angle."""
    columns: dict[str, Any] = {}
    for one in fields:
        if one.unit is Unit.IDS:
            columns[one.name] = [list(row.get(one.name, ())) for row in rows]
        elif one.unit is Unit.TEXT:
            columns[one.name] = text_array(row.get(one.name, "") for row in rows)
        elif one.unit is Unit.FLAG:
            columns[one.name] = np.array([row.get(one.name, False) for row in rows], dtype=bool)
        else:
            columns[one.name] = np.array([row.get(one.name, np.nan) for row in rows], dtype=float)
    angular = np.array([row.get("angular", False) for row in rows], dtype=bool)
    return Sheet(tuple(fields), columns, angular, ANGLE_UNITS[network.angle_unit])
