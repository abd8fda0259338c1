"""What an assessment consists of. The dock, Processing and the command line show any section alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray, text_array
from ...findings import Finding
from ...model.network import Network
from ...options.questions import Questions
from ...units import ANGLE_UNITS
from ..fields import Field, Unit
from ..result import Result
from ..sheet import Sheet


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    x: FloatArray
    y: FloatArray
    style: str = (
        "line"  # line, dashed, dots, marks (small dots in the line's colour) or band (an outline, to be filled)
    )


@dataclass(frozen=True, eq=False)
class Regions:
    """A square of cells, each with the number of its label."""

    cells: IntArray  # [x, y]
    labels: tuple[str, ...]  # the first is acceptance, the second undecided
    reach: float  # the square runs from -reach to reach


@dataclass(frozen=True, eq=False)
class Plot:
    """Its values are in the units that its labels name."""

    name: str
    title: str
    text: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False
    regions: Regions | None = None
    x_ticks: tuple[tuple[float, str], ...] = ()  # in place of round numbers


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    title: str
    findings: tuple[Finding, ...]
    sheet: Sheet | None = None
    observations: Sequence[Sequence[int]] = ()  # for each row of the sheet, the network's rows that it is about
    points: Sequence[Sequence[int]] = ()
    plots: tuple[Plot, ...] = ()
    details: Sequence[dict[str, Any]] = field(default_factory=list)  # for each row, what only the JSON has room for


@dataclass(frozen=True, eq=False)
class Assessment:
    result: Result
    questions: Questions
    sections: tuple[Section, ...]

    def __str__(self) -> str:
        parts = [self.result.verdict.headline]
        for section in self.sections:
            parts += [section.title.upper(), *(finding.text for finding in section.findings)]
        return "\n\n".join(parts)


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
