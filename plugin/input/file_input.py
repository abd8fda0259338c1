"""A file to import, and what reading it gives. Everything here may run outside the main thread."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.errors import MisclosureError
from ...core.io.level_book.columns import shown_names
from ...core.io.load import Preview, preview, read_network
from ...core.io.source import Source, is_workbook
from ...core.io.spreadsheets.workbook import read_workbook
from ...core.io.tables.point_list import as_point_list
from ...core.messages import Message
from ...core.model.checks import is_planned
from ...core.model.network import Network
from ...core.model.observation_types import Kind
from ...core.options.reading import ReadOptions
from .. import compat
from ..options.choices import Choices


@dataclass(frozen=True)
class FileInput:
    """Beside the options, `choices` may hold `sheet`, `points_sheet`, `encoding` and `crs`."""

    path: str
    points: str | None
    choices: Choices

    @property
    def name(self) -> str:
        return Path(self.path).resolve().name

    def options(self) -> ReadOptions:
        return self.choices.read_options(self.choices.point_columns, self.choices.observation_columns)

    def read(self) -> Network:
        return read_network(self.path, self.points, self.options())


@dataclass(frozen=True, eq=False)
class Reading:
    """A file that does not read yet still has a preview, in which to answer what is open."""

    given: FileInput
    preview: Preview | None
    point_sheets: tuple[str, ...]
    network: Network | None
    error: MisclosureError | None = None

    @cached_property
    def book(self) -> list[str] | None:
        """Our name for each column of the observations, if they are a level book."""
        table = None if self.preview is None else self.preview.observations
        return None if table is None else shown_names(table, self.given.options())

    @cached_property
    def listed(self) -> dict[int, str]:
        """By position, our names for the columns of a list of points without a header, once it reads."""
        table = None if self.preview is None else self.preview.points
        with suppress(MisclosureError):
            if table is not None and (found := as_point_list(table, self.given.options())):
                return {
                    int(place.partition("[")[0]) - 1: name
                    for name, place in found.options.point_columns.items()
                    if place[:1].isdigit()
                }
        return {}


def try_reading(given: FileInput) -> Reading:
    seen: Preview | None = None
    sheets: tuple[str, ...] = ()
    try:
        seen = preview(given.path, given.options(), given.points)
        sheets = _sheets(given.points) if given.points else seen.sheets
        return Reading(given, seen, sheets, given.read())
    except MisclosureError as error:
        return Reading(given, seen, sheets, None, error)


def tally(network: Network, of_points: bool = True) -> Message:
    """The observations by type, and what is missing or left out."""
    observations = network.observations
    of_kinds = Counter(observations.kind[~observations.of_gnss].tolist())
    counts = [Kind(kind).counted(count) for kind, count in sorted(of_kinds.items())]
    for code, kind in (("gnss_tables.baselines", Kind.VECTOR), ("gnss_tables.positions", Kind.COORDINATE)):
        if components := int(np.sum(observations.of_gnss & observations.of(kind))):
            counts.append(Message(code, count=math.ceil(components / 3)))
    for code, rows in (
        ("dock.disabled", ~observations.enabled),
        ("job_page.planned", is_planned(observations)),
        ("dock.unused", (observations.unused != "") & ~is_planned(observations)),
        ("dock.unplaced", np.isnan(network.points.coordinates[:, 0]) & of_points),
    ):
        if rows.any():
            counts.append(Message(code, count=int(rows.sum())))
    return Message("dock.tally", counts=counts)


def crs_definition(crs: QgsCoordinateReferenceSystem) -> str | None:
    """For the core, which does not know the codes of a user's own CRSs."""
    if not crs.isValid():
        return None
    return str(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt(compat.FULL_WKT))


def _sheets(path: str) -> tuple[str, ...]:
    source = Source.read(path)
    return tuple(sheet.name for sheet in read_workbook(source).sheets) if is_workbook(source) else ()
