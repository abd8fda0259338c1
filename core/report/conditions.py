"""Conditions on the rows of a sheet. Each is written once, and gives both the rows and a filter for QGIS."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray
from .sheet import Sheet


@dataclass(frozen=True, eq=False)
class Condition:
    rows: BoolArray
    filter: str  # on the fields of the sheet's layer

    def __and__(self, other: Condition) -> Condition:
        return Condition(self.rows & other.rows, f"{self.filter} AND {other.filter}")

    def __or__(self, other: Condition) -> Condition:
        return Condition(self.rows | other.rows, f"({self.filter} OR {other.filter})")

    def __invert__(self) -> Condition:
        """In QGIS a comparison with NULL is not false, but NULL again."""
        return Condition(~self.rows, f"NOT coalesce({self.filter}, FALSE)")


@dataclass(frozen=True, eq=False)
class Quantity:
    """A field, or a formula of several, in the units that people see."""

    values: np.ndarray
    expression: str

    @classmethod
    def of(cls, sheet: Sheet, name: str) -> Quantity:
        return cls(sheet.shown(name), f'"{name}"')

    def size(self) -> Quantity:
        return Quantity(np.abs(self.values), f"abs({self.expression})")

    def rounded(self) -> Quantity:
        """Rounding noise must not part equal values at a limit."""
        return Quantity(np.round(self.values, 9), f"round({self.expression}, 9)")

    def known(self) -> Condition:
        rows = np.isfinite(self.values) if self.values.dtype.kind == "f" else self.values != ""
        return Condition(rows, f"{self.expression} IS NOT NULL")

    def is_set(self) -> Condition:
        """Of a flag."""
        return Condition(self.values, self.expression)

    def one_of(self, values: Iterable[str]) -> Condition:
        texts = [str(value) for value in values]
        literals = ", ".join("'" + text.replace("'", "''") + "'" for text in texts)
        return Condition(np.isin(self.values, texts), f"{self.expression} IN ({literals})")

    def __lt__(self, limit: float) -> Condition:
        return Condition(self.values < limit, f"{self.expression} < {float(limit)!r}")

    def __ge__(self, limit: float) -> Condition:
        return Condition(self.values >= limit, f"{self.expression} >= {float(limit)!r}")
