"""A part of a document. The dock, Processing, the command line and the report show any section alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..findings import Finding
from ..messages import Message
from .plot import Plot
from .sheet import Sheet

if TYPE_CHECKING:
    from .map_classes import MapClass


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    title: str
    findings: tuple[Finding, ...]
    sheet: Sheet | None = None
    observations: Sequence[Sequence[int]] = ()  # for each row of the sheet, the network's rows that it is about
    points: Sequence[Sequence[int]] = ()
    plots: tuple[Plot, ...] = ()
    details: Sequence[dict[str, Any]] = ()  # for each row, what only the JSON has room for
    key_columns: int = 1  # so many of the first columns say what a row is about
    most_rows: int | None = None  # that a report lists, if fewer than usual; 0 leaves the sheet to the CSV export
    notes: tuple[Message, ...] = ()  # on how to read the sheet; unlike findings, they never join a verdict
    classes: Sequence[MapClass] = ()  # for one of `SECTION_LAYERS`, the gravest first; a row in none is not drawn
    labels: Sequence[str] = ()  # for each row, what the map writes beside it, if anything
