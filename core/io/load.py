"""Reads a network from a folder or a file, whose format is recognised by its content."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ..errors import InputError, Problem, option_place, refusal, refuse
from ..messages import Caution, Message
from ..model.network import InputFile, Network
from ..model.observation_types import ANGULAR
from ..options.reading import ReadOptions
from .atomic import same_file
from .crs_record import in_frame
from .gama.read import is_xml, read_gama
from .source import Source
from .spreadsheets.workbook import is_workbook, read_workbook
from .tables.columns import KnownColumns
from .tables.delimited import read_delimited
from .tables.folder import FACTS, OBSERVATIONS, POINTS, member, read_facts
from .tables.network_tables import network_from_tables, points_from_table
from .tables.table import Table

if TYPE_CHECKING:
    from .spreadsheets.workbook_tables import Choice

PREVIEW_ROWS = 50

StrPath = Union[str, "os.PathLike[str]"]


@dataclass(frozen=True)
class Format:
    """`read` takes the file and the user's points table, if any, and ends with `checked`."""

    recognises: Callable[[Source], bool]
    read: Callable[[Source, Table | None, ReadOptions], Network]
    name: str  # its code in the catalogue


def known_formats() -> Iterator[Format]:
    """In the order in which they are tried, each loaded only then. What none recognises is read as delimited text."""
    yield Format(is_xml, read_gama, "files.format.gama")
    from .instruments import dini, gsi

    yield Format(dini.is_m5, dini.read_m5, "files.format.m5")
    yield Format(gsi.is_gsi, gsi.read_gsi, "files.format.gsi")
    yield Format(gsi.is_field_book, gsi.refuse_field_book, "files.format.field_book")


@dataclass(frozen=True)
class Preview:
    """A first look at a file. Only text tables and spreadsheets have tables, which are cut to their first rows."""

    format: Message
    sheets: tuple[str, ...] = ()
    observations: Table | None = None
    points: Table | None = None
    problems: tuple[Problem, ...] = ()  # why a table is None: above all, that a sheet has to be chosen


def read_network(
    path: StrPath,
    points: StrPath | None = None,
    options: ReadOptions = ReadOptions(),  # noqa: B008 - frozen
) -> Network:
    """`path` is one file, or a folder with observations.csv and perhaps points.csv, for which `points` stands in."""
    return Reader(path, points, options).network()


def read_points(path: StrPath, options: ReadOptions = ReadOptions()) -> Network:  # noqa: B008 - frozen
    """A table of points alone, such as check points, as a network without observations."""
    source = Source.read(path, options.encoding)
    network = points_from_table(_point_table(source, options)[0], options)
    return _read_from(network, _input_file(source))


class Reader:
    """Opens a network's files once, so that parts of its table of observations can be read one after another."""

    def __init__(self, path: StrPath, points: StrPath | None, options: ReadOptions) -> None:
        if points and Path(path).name == OBSERVATIONS and same_file(points, Path(path).with_name(POINTS)):
            path = Path(path).parent
        self.options = options
        self.facts: dict[str, Any] = {}  # that a folder states about its tables
        self.facts_file: Source | None = None
        self.other_points = False  # than those whose CRS the folder states
        if os.path.isdir(path):
            folder = Path(path)
            path, own_points = _tables_in(folder)
            if (found := member(folder, FACTS)) is not None:
                self.facts, self.facts_file = read_facts(found), Source.read(found)
            if points and self.facts.get("crs"):
                self.other_points = not (own_points and same_file(points, own_points))
            points = points or own_points
        self.framed = bool(self.facts.get("crs") or self.facts.get("local")) and not self.other_points
        self.files = _Files(path, points, replace(options, crs=None) if self.framed else options)
        self.table = self.files.observations()
        self._points = self.files.points()

    def network(self, part: Table | None = None) -> Network:
        network, options = self.files.network(self._points, self.table if part is None else part), self.options
        if self.facts_file is None:
            return network
        network, place = _read_from(network, _input_file(self.facts_file)), self.facts_file.name
        if self.other_points:
            return network if options.crs else network.noting(Caution("files.crs_of_own_points", name=place))
        if not (options.angle_unit or network.observations.of(*ANGULAR).any()):
            network = replace(network, angle_unit=self.facts.get("angle_unit", network.angle_unit))
        return in_frame(network, self.facts, options.crs, place) if self.framed and network.grid is None else network


def preview(
    path: StrPath,
    options: ReadOptions = ReadOptions(),  # noqa: B008 - frozen
    points: StrPath | None = None,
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

    observations, given = start_of(files.observations), start_of(files.points)
    if files.choice is None:
        name, sheets = files.format.name if files.format else "files.format.text", []
    else:
        name, sheets = files.choice.workbook.format, [sheet.name for sheet in files.choice.workbook.sheets]
    return Preview(Message(name), tuple(sheets), observations, given, tuple(problems))


class _Files:
    """The file of a network and that of its points, and the tables in them. Ask for the observations first."""

    def __init__(self, path: StrPath, points: StrPath | None, options: ReadOptions) -> None:
        self.source, self.options = Source.read(path, options.encoding), options
        self.choice = _choice(self.source, options) if is_workbook(self.source) else None
        recognised = (known for known in known_formats() if known.recognises(self.source))
        self.format = None if self.choice else next(recognised, None)
        self.points_path, self.points_choice = points, None if points else self.choice
        self.sources = [self.source]

    def observations(self) -> Table | None:
        """None for a format that has a reader of its own."""
        if self.choice is not None:
            return self.choice.observations()
        return None if self.format else read_delimited(self.source, KnownColumns.of_observations(self.options))

    def points(self) -> Table | None:
        if not self.points_path:
            return self.choice.points_if_any() if self.choice else None
        source = Source.read(self.points_path, self.options.encoding)
        self.sources.append(source)
        same = self.choice if same_file(self.points_path, self.source.name) else None
        table, self.points_choice = _point_table(source, self.options, same)
        return table

    def network(self, points: Table | None, observations: Table | None) -> Network:
        options = self.options
        for option, choice in (("sheet", self.choice), ("points_sheet", self.points_choice)):
            if getattr(options, option) and choice is None:
                raise refusal(option_place(option), "spreadsheets.no_spreadsheet")
        choices = [choice for choice in dict.fromkeys((self.choice, self.points_choice)) if choice is not None]
        try:
            if self.format is not None:
                network = self.format.read(self.source, points, options)
            elif observations is not None:
                network = network_from_tables(points, observations, options)
        except InputError as error:
            refuse([*(hint for choice in choices for hint in choice.hints), *error.problems])
            raise
        notes = (*(note for choice in choices for note in choice.notes()), *network.notes)
        network = _read_from(replace(network, notes=notes), *self.inputs)
        if points is None and self.format is None and os.path.isfile(Path(self.source.name).with_name(POINTS)):
            return network.noting(Message("files.points_beside", table=POINTS, name=self.source.short_name))
        return network

    @cached_property
    def inputs(self) -> list[InputFile]:
        return [_input_file(source) for source in self.sources]


def _point_table(source: Source, options: ReadOptions, choice: Choice | None = None) -> tuple[Table, Choice | None]:
    if not is_workbook(source):
        return read_delimited(source, KnownColumns.of_points(options)), None
    choice = choice or _choice(source, options)
    return choice.points(), choice


def _choice(source: Source, options: ReadOptions) -> Choice:
    from .spreadsheets.workbook_tables import Choice  # which other files need not wait for

    return Choice(read_workbook(source), options)


def _input_file(source: Source) -> InputFile:
    return InputFile(os.path.abspath(source.name), hashlib.sha256(source.data).hexdigest())


def _read_from(network: Network, *files: InputFile) -> Network:
    return replace(network, files=tuple(dict.fromkeys((*network.files, *files))))


def _tables_in(folder: Path) -> tuple[Path, Path | None]:
    found = member(folder, OBSERVATIONS)
    if found is None:
        raise refusal(str(folder), "files.no_table_in_folder", table=OBSERVATIONS)
    return found, member(folder, POINTS)
