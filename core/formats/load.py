"""Reads a network from a folder or a file, whose format is recognised by its content."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Union

from ..errors import Caution, InputError, Problem, refuse
from ..network.model import ANGULAR, InputFile, Network
from .columns import ALL_OBSERVATION_COLUMNS, ALL_POINT_COLUMNS
from .delimited import read_delimited
from .folder import FACTS, OBSERVATIONS, POINTS, member, read_facts
from .frame import in_frame
from .gama.read import is_xml, read_gama
from .instruments.dini import is_m5, read_m5
from .instruments.gsi import is_field_book, is_gsi, read_gsi, refuse_field_book
from .network_tables import network_from_tables
from .options import ReadOptions
from .sheets.choice import Choice
from .sheets.workbook import is_workbook, read_workbook
from .source import Source
from .table import Table

PREVIEW_ROWS = 50

_Path = Union[str, "os.PathLike[str]"]


@dataclass(frozen=True)
class Format:
    """`read` takes the file and the user's points table, if any, and ends with `checked`."""

    recognises: Callable[[Source], bool]
    read: Callable[[Source, Table | None, ReadOptions], Network]
    name: str = "Instrument file"


FORMATS = (  # tried in order; what none recognises is read as delimited text
    Format(is_xml, read_gama, "GNU Gama XML"),
    Format(is_m5, read_m5, "DiNi M5"),
    Format(is_gsi, read_gsi, "Leica GSI"),
    Format(is_field_book, refuse_field_book, "Printed field book"),
)


@dataclass(frozen=True)
class Preview:
    """A first look at a file. Only text tables and spreadsheets have tables, which are cut to their first rows."""

    format: str
    sheets: tuple[str, ...] = ()
    observations: Table | None = None
    points: Table | None = None
    problems: tuple[Problem, ...] = ()  # why a table is None: above all, that a sheet has to be chosen


def read_network(
    path: str | os.PathLike[str],
    points: str | os.PathLike[str] | None = None,
    options: ReadOptions = ReadOptions(),  # noqa: B008 - frozen
) -> Network:
    """`path` is one file, or a folder with observations.csv and perhaps points.csv, for which `points` stands in."""
    if points and Path(path).name == OBSERVATIONS and _same_file(points, Path(path).with_name(POINTS)):
        path = Path(path).parent
    if not os.path.isdir(path):
        return _read_file(path, points, options)
    observations, own_points = _tables_in(Path(path))
    found = member(Path(path), FACTS)
    if found is None:
        return _read_file(observations, points or own_points, options)
    facts, place, stated = read_facts(found), str(found), Source.read(found)
    if points and facts.get("crs") and not (own_points and _same_file(points, own_points)):
        note = Caution(f"The CRS in {place} is that of the folder's own points. For others, give it with --crs.")
        network = _read_from(_read_file(observations, points, options), stated)
        return network if options.crs else network.noting(note)
    framed = facts.get("crs") or facts.get("local")
    network = _read_file(observations, points or own_points, replace(options, crs=None) if framed else options)
    network = _read_from(network, stated)
    if not (options.angle_unit or network.observations.of(*ANGULAR).any()):
        network = replace(network, angle_unit=facts.get("angle_unit", network.angle_unit))
    return in_frame(network, facts, options.crs, place) if framed and network.grid is None else network


def preview(
    path: str | os.PathLike[str],
    options: ReadOptions = ReadOptions(),  # noqa: B008 - frozen
    points: str | os.PathLike[str] | None = None,
) -> Preview:
    """The tables as `read_network` would find them, before their columns have a meaning.

    Only a file that cannot be opened at all raises an error.
    """
    if os.path.isdir(path):
        path, own_points = _tables_in(Path(path))
        points = points or own_points
    files = _Files(path, points, options)
    problems: list[Problem] = []

    def start_of(find: Callable[[], Table | None]) -> Table | None:
        try:
            table = find()
        except InputError as error:
            problems.extend(error.problems)
            return None
        return None if table is None else table.first(PREVIEW_ROWS)

    observations = None if files.format else start_of(files.observations)
    given = start_of(files.points)
    if files.choice is None:
        return Preview(files.format.name if files.format else "Text table", (), observations, given, tuple(problems))
    workbook = files.choice.workbook
    return Preview(
        workbook.format, tuple(sheet.name for sheet in workbook.sheets), observations, given, tuple(problems)
    )


class _Files:
    """The file of a network and that of its points, and the tables in them. Ask for the observations first."""

    def __init__(self, path: _Path, points: _Path | None, options: ReadOptions) -> None:
        self.source, self.options = Source.read(path, options.encoding), options
        self.choice = Choice(read_workbook(self.source), options) if is_workbook(self.source) else None
        self.format = None if self.choice else next((known for known in FORMATS if known.recognises(self.source)), None)
        self.points_path, self.points_choice = points, None if points else self.choice
        self.sources = [self.source]

    def observations(self) -> Table:
        if self.choice is not None:
            return self.choice.observations()
        return read_delimited(self.source, ALL_OBSERVATION_COLUMNS, self.options.observation_columns.values())

    def points(self) -> Table | None:
        if not self.points_path:
            return self.choice.points_if_any() if self.choice else None
        source = Source.read(self.points_path, self.options.encoding)
        self.sources.append(source)
        if not is_workbook(source):
            return read_delimited(source, ALL_POINT_COLUMNS, self.options.point_columns.values())
        same = self.choice if _same_file(self.points_path, self.source.name) else None
        self.points_choice = same or Choice(read_workbook(source), self.options)
        return self.points_choice.points()


def _read_file(path: _Path, points: _Path | None, options: ReadOptions) -> Network:
    files = _Files(path, points, options)
    observations = None if files.format else files.observations()
    table = files.points()
    for flag, sheet, choice in (
        ("--sheet", options.sheet, files.choice),
        ("--points-sheet", options.points_sheet, files.points_choice),
    ):
        if sheet and choice is None:
            raise InputError(f"Option {flag}", "that table does not come from a spreadsheet", "Leave the option out")
    choices = [choice for choice in dict.fromkeys((files.choice, files.points_choice)) if choice is not None]
    try:
        if files.format is not None:
            network = files.format.read(files.source, table, options)
        elif observations is not None:
            network = network_from_tables(table, observations, options)
    except InputError as error:
        refuse([*(hint for choice in choices for hint in choice.hints), *error.problems])
        raise
    network = replace(network, notes=(*(note for choice in choices for note in choice.notes()), *network.notes))
    network = _read_from(network, *files.sources)
    if table is None and files.format is None and os.path.isfile(Path(path).with_name(POINTS)):
        return network.noting(f"The {POINTS} beside {files.source.short_name} is not used; to use it, give --points.")
    return network


def _read_from(network: Network, *sources: Source) -> Network:
    files = (InputFile(os.path.abspath(source.name), hashlib.sha256(source.data).hexdigest()) for source in sources)
    return replace(network, files=tuple(dict.fromkeys((*network.files, *files))))


def _tables_in(folder: Path) -> tuple[Path, Path | None]:
    found = member(folder, OBSERVATIONS)
    if found is None:
        raise InputError(str(folder), f"the folder has no {OBSERVATIONS}", "Give the file of observations itself")
    return found, member(folder, POINTS)


def _same_file(first: _Path, second: _Path) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)
