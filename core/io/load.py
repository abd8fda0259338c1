"""Reads a network from a folder or a file, whose format is recognised by its content."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Union

import numpy as np

from ..errors import InputError, Problem, option_place, refusal, refuse, together
from ..messages import Caution, Message
from ..model.network import Network, Role
from ..model.observation_types import ANGULAR
from ..options.reading import ReadOptions
from .atomic import same_file
from .crs_record import in_frame, with_stated_facts
from .formats import format_of
from .other_formats import not_read, other_format
from .source import Source, is_workbook
from .tables.folder import FACTS, OBSERVATIONS, POINTS, member, read_facts
from .tables.table import Table

if TYPE_CHECKING:
    from .spreadsheets.workbook import WorkbookTables

PREVIEW_ROWS = 50

StrPath = Union[str, "os.PathLike[str]"]


@dataclass(frozen=True)
class Preview:
    """A first look at a file. Only text tables and spreadsheets have tables, which are cut to their first rows."""

    format: Message
    sheets: tuple[str, ...] = ()
    observations: Table | None = None
    points: Table | None = None
    problems: tuple[Problem, ...] = ()  # why a table is None: above all, that a sheet has to be chosen


def read_network(path: StrPath, points: StrPath | None = None, options: ReadOptions = ReadOptions()) -> Network:  # noqa: B008 - frozen
    """`path` is one file, or a folder with observations.csv and perhaps points.csv, for which `points` stands in."""
    if points and _has_list_reader(points):
        listed = read_points(points, options)
        return _between(listed, Reader(path, None, replace(options, new_points=True)).network())
    return Reader(path, points, options).network()


def read_points(path: StrPath, options: ReadOptions = ReadOptions()) -> Network:  # noqa: B008 - frozen
    """A table of points alone, such as check points, as a network without observations."""
    from .tables.network_tables import points_from_table

    source = Source.read(path, options.encoding)
    if (known := format_of(source)) and known.list_reader:
        return known.function(known.list_reader)(source, options)
    book = _workbook(source, options)
    table = book.points() if book else _points_table(source, options)
    return _read_from(points_from_table(table, options), source)


def is_only_a_list(path: StrPath) -> bool:
    """Whether the file says that it holds points and nothing else. It is then no source, wherever it is given."""
    start = Source.start_of(path)
    known = format_of(start)
    return bool(known and known.only_list and re.search(known.only_list, start.opening()))


def _has_list_reader(path: StrPath) -> bool:
    known = format_of(Source.start_of(path))
    return bool(known and known.list_reader)


def _between(listed: Network, network: Network) -> Network:
    """The network's observations between the listed points. Its other points stay, if their frame is the same."""
    known = set(listed.points.id.tolist())
    own = network.points.take(np.flatnonzero([name not in known for name in network.points.id.tolist()]))
    if listed.grid is None or own.grid is None or listed.grid.same_as(own.grid):
        points = replace(listed.points.followed_by(own), grid=listed.grid or own.grid)
    elif (held := (own.roles != Role.FREE).any(axis=1)).any():
        raise refusal(own.place(int(held.argmax())), "files.held_in_other_grid", name=listed.points.origin.file_name)
    else:
        points = listed.points.with_new(own.id)
    return replace(
        network,
        points=points,
        observations=network.observations.linked_to(points),
        files=tuple(dict.fromkeys((*network.files, *listed.files))),
        frames=tuple(dict.fromkeys((*listed.frames, *network.frames))),
    ).noting(*listed.notes)


def preview(path: StrPath, options: ReadOptions = ReadOptions(), points: StrPath | None = None) -> Preview:  # noqa: B008 - frozen
    """The tables as `read_network` would find them, before their columns have a meaning.

    Only a file that cannot be opened at all raises an error.
    """
    reader = Reader(path, points, options)
    problems: list[Problem] = []

    def start_of(find: Callable[[], Table | None]) -> Table | None:
        try:
            table = find()
        except InputError as error:
            problems.extend(error.problems)
            return None
        return None if table is None else table.first(PREVIEW_ROWS)

    observations, given = start_of(lambda: reader.table), start_of(lambda: reader.points)
    if reader.book is None:
        name, sheets = reader.format.name if reader.format else "files.format.text", []
    else:
        name, sheets = reader.book.workbook.format, [sheet.name for sheet in reader.book.workbook.sheets]
    return Preview(Message(name), tuple(sheets), observations, given, tuple(problems))


class Reader:
    """Opens a network's files once, so that parts of its table of observations can be read one after another."""

    def __init__(self, path: StrPath, points: StrPath | None, options: ReadOptions) -> None:
        if points and Path(path).name == OBSERVATIONS and same_file(points, Path(path).with_name(POINTS)):
            path = Path(path).parent
        own_points = self._facts_path = None
        if os.path.isdir(path):
            folder = Path(path)
            table, own_points, self._facts_path = (member(folder, name) for name in (OBSERVATIONS, POINTS, FACTS))
            if table is None:
                raise refusal(str(folder), "files.no_table_in_folder", table=OBSERVATIONS)
            path = table
        self._points_path = points or own_points
        self._has_own_points = not points or (own_points is not None and same_file(points, own_points))
        self.options, self.source = options, Source.read(path, options.encoding)
        self.book = _workbook(self.source, options)
        self.format = None if self.book else format_of(self.source, bool(options.observation_columns))

    @cached_property
    def table(self) -> Table | None:
        """That of the observations; None for a format that has a reader of its own."""
        if self.book is not None:
            return self.book.observations()
        return None if self.format else _delimited(self.source, self.options, of_points=False)

    @cached_property
    def points(self) -> Table | None:
        """Ask for the `table` first: in a workbook, the points are looked for in what that leaves."""
        if self._points_source is None:
            return self.book.points_if_any() if self.book else None
        if self._points_book is not None:
            return self._points_book.points()
        return _points_table(self._points_source, self.options)

    @property
    def lists_points(self) -> bool:
        """Whether the file or folder has points of its own."""
        if self.format is not None:
            return self.format.lists_points
        return together([lambda: self.table, lambda: self.points])[1] is not None

    def network_with(self, known: Table | None, options: ReadOptions) -> Network:
        """For a file of a job that has no points of its own."""
        self.points, self.options = known, options
        return self.network()

    def network(self, part: Table | None = None) -> Network:
        """From that part of the `table`, or from all of it. What a folder states about its frame holds."""
        options = self.options
        if self._facts_path is None:
            return self._read(part, options)
        stated = Source.read(self._facts_path)
        facts = read_facts(stated)
        if facts.get("crs") and not self._has_own_points:
            network = with_stated_facts(_read_from(self._read(part, options), stated), facts)
            return network if options.crs else network.noting(Caution("files.crs_of_own_points", name=stated.name))
        framed = facts.get("crs") or facts.get("local")
        network = _read_from(self._read(part, replace(options, crs=None) if framed else options), stated)
        network = with_stated_facts(network, facts)
        if not (options.angle_unit or network.observations.of(*ANGULAR).any()):
            network = replace(network, angle_unit=facts.get("angle_unit", network.angle_unit))
        return in_frame(network, facts, options.crs, stated.name) if framed and network.grid is None else network

    def _read(self, part: Table | None, options: ReadOptions) -> Network:
        table, points = together([lambda: self.table if part is None else part, lambda: self.points])
        for option, book in (("sheet", self.book), ("points_sheet", self._points_book)):
            if getattr(options, option) and book is None:
                raise refusal(option_place(option), "spreadsheets.no_spreadsheet")
        books = [book for book in dict.fromkeys((self.book, self._points_book)) if book is not None]
        try:
            if self.format is not None:
                network = self.format.function(self.format.reader)(self.source, points, options)
            elif table is not None:
                from .tables.network_tables import network_from_tables

                network = network_from_tables(points, table, options)
        except InputError as error:
            refuse([*(hint for book in books for hint in book.hints), *error.problems])
            raise
        network = replace(network, notes=(*(note for book in books for note in book.notes()), *network.notes))
        if points is None and self.format is None and os.path.isfile(Path(self.source.name).with_name(POINTS)):
            network = network.noting(Message("files.points_beside", table=POINTS, name=self.source.short_name))
        return _read_from(network, self.source, self._points_source)

    @cached_property
    def _points_source(self) -> Source | None:
        return Source.read(self._points_path, self.options.encoding) if self._points_path else None

    @cached_property
    def _points_book(self) -> WorkbookTables | None:
        if self._points_source is None or same_file(self._points_source.name, self.source.name):
            return self.book
        return _workbook(self._points_source, self.options)


def _points_table(source: Source, options: ReadOptions) -> Table:
    known = format_of(source, bool(options.point_columns))
    if known is None:
        return _delimited(source, options, of_points=True)
    if not known.stored_points:
        raise refusal(source.name, "other_formats.no_points", format=Message(known.name))
    return known.function("points_table", known.stored_points)(source, options)


def _delimited(source: Source, options: ReadOptions, of_points: bool) -> Table:
    from .tables.columns import KnownColumns
    from .tables.delimited import read_delimited

    if other := other_format(source, bool(options.point_columns if of_points else options.observation_columns)):
        raise not_read(source, other)
    known = KnownColumns.of_points(options) if of_points else KnownColumns.of_observations(options)
    return read_delimited(source, known)


def _workbook(source: Source, options: ReadOptions) -> WorkbookTables | None:
    if not is_workbook(source):
        return None
    from .spreadsheets.workbook import WorkbookTables, read_workbook

    return WorkbookTables(read_workbook(source), options)


def _read_from(network: Network, *sources: Source | None) -> Network:
    files = [source.record for source in sources if source is not None]
    return replace(network, files=tuple(dict.fromkeys((*network.files, *files))))
