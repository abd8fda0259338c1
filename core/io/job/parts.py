"""Each file of a job as it was read, before the files are joined."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...arrays import TextArray, text_array
from ...messages import Message
from ...model.job import Job, JobFile
from ...model.network import Network, Observations, Origin, Points
from ...options.reading import ReadOptions
from ..crs_record import in_frame
from ..level_book.columns import book_columns
from ..load import Reader, read_points
from ..source import Source
from ..tables.as_tables import network_as_tables
from ..tables.folder import FACTS, POINTS, member, read_facts
from ..tables.network_tables import points_from_table
from ..tables.table import Table
from .names import Name

# What a reader says of points is said once, of all files, when they are joined.
_SAID_AFTER_JOINING = (
    *("checks.new_points", "checks.alike_ids", "tables.no_points", "files.points_beside"),
    "gnss_tables.placed_by_positions",
)
_HELD_BY_BOOK = "level_book.held"


class Layers(Protocol):
    """Reads the vector layers of a job: QGIS in the dock, and GDAL anywhere else."""

    def points(self, file: JobFile, options: ReadOptions) -> Network:
        """A control list, as a network without observations."""

    def observations(self, file: JobFile, known: Table | None, options: ReadOptions) -> Network:
        """A source, with `known` as its table of points."""


@dataclass(frozen=True, eq=False)
class Part:
    file: JobFile
    name: Name
    network: Network  # its points are only those that the file lists itself; the observations are not linked to them
    is_list: bool = False
    expects_listed: bool = False  # by its format, a name that no list has is a slip, and not a new point
    is_gama: bool = False
    is_field_file: bool = False  # an instrument wrote it
    start_levels: Points | None = None  # of a level book; they are control only for want of any other

    @cached_property
    def sighted(self) -> list[str]:
        """The names of the points that its observations need, in the order of first mention."""
        observations = self.network.observations
        wanted = np.isin(observations.unused, text_array(["", Message("checks.planned")]))
        ends = np.column_stack([observations.station_id, observations.target_id, observations.backsight_id])
        return [name for name in dict.fromkeys(ends[wanted].ravel().tolist()) if name]

    def placed(self, origin: Origin) -> Origin:
        return replace(origin, short_name=self.name.short, key=self.file.key)

    def origins(self, table: Points | Observations) -> TextArray:
        """Of each row. One from a file that this file includes keeps that one's name."""
        own = table.read_from.tolist()
        placed = {one: replace(one, key=self.file.key) for one in set(own) if one is not None}
        placed[None] = self.placed(table.origin)
        return text_array(map(placed.__getitem__, own))


class KnownPoints:
    """What a job's lists know, as a reader takes it: to tell marks from turning points, and kilometres from metres."""

    def __init__(self, points: Points) -> None:
        columns = {name: getattr(points, name) for name in ("coordinates", "ellipsoidal")}
        self._points = replace(Points.create(points.id, **columns), grid=points.grid)
        self._states_unit = all(own.states_height_unit for own in points.lists if own.given[:, 1].any())
        self._made: dict[bool, tuple[Table | None, tuple[Message, ...]]] = {}

    def table(self, swapped: bool) -> tuple[Table | None, tuple[Message, ...]]:
        """And the notes that reading it gives, which are no news. `swapped` columns will be swapped back."""
        if not len(self._points):
            return None, ()
        if swapped not in self._made:
            table = network_as_tables(Network(self._points, Observations.create([])))[0]
            name, first, second, *others = table.columns
            columns = [name, second, first, *others] if swapped else table.columns
            headers = ["height_m" if header == "height" and self._states_unit else header for header in table.headers]
            table = replace(table, headers=headers, columns=columns, of_job=True)
            self._made[swapped] = table, points_from_table(table, self.options(ReadOptions(swap_axes=swapped))).notes
        return self._made[swapped]

    def options(self, options: ReadOptions) -> ReadOptions:
        """Without those that were meant for the user's own lists."""
        grid = self._points.grid
        unset: dict[str, Any] = dict.fromkeys(("points_sheet", "point_order", "point_unit"))
        return replace(options, crs=grid.wkt if grid else None, point_columns={}, ignored_point_columns=(), **unset)


def read_list(job: Job, file: JobFile, name: Name, layers: Layers) -> Part:
    options = job.reading(file)
    if "sheet" in file.options and "points_sheet" not in file.options:
        options = replace(options, points_sheet=options.sheet)
    network = layers.points(file, options) if file.is_layer else _listed_points(file.path, options)
    return Part(file, name, network, is_list=True)


def _listed_points(path: str, options: ReadOptions) -> Network:
    """The points.csv of a folder is in the frame that the folder states."""
    beside = member(Path(path).parent, FACTS) if Path(path).name.lower() == POINTS and os.path.isfile(path) else None
    if beside is not None:
        stated = Source.read(beside)
        facts = read_facts(stated)
        if facts.get("crs"):
            network = in_frame(read_points(path, replace(options, crs=None)), facts, options.crs, stated.name)
            return replace(network, files=(*network.files, stated.record))
    return read_points(path, options)


class OpenSource:
    """A source whose format is known, but whose observations are yet to be read."""

    def __init__(self, job: Job, file: JobFile, name: Name, layers: Layers) -> None:
        self.file, self.name, self._layers = file, name, layers
        self.options = job.reading(file)
        self._reader = None if file.is_layer else Reader(file.path, None, self.options)
        if self._reader is not None and self._reader.book is None:  # the job's sheets are meant for its workbooks
            sheets: dict[str, Any] = {option: file.options.get(option) for option in ("sheet", "points_sheet")}
            self.options = self._reader.options = replace(self.options, **sheets)

    def with_own_points(self) -> Part | None:
        """Of a GNU Gama file, or a folder or a workbook with a table of points; None for any other."""
        reader = self._reader
        if reader is None or not reader.lists_points:
            return None
        reader.options = replace(self.options, new_points=True)
        network = reader.network()
        is_book = reader.table is not None and book_columns(reader.table, self.options) is not None
        only_control = any(own.only_control for own in network.points.lists)
        declares_points = reader.format is None or reader.format.name != "files.format.starnet"
        expects_listed = declares_points and not (self.options.new_points or is_book or only_control)
        is_gama = reader.format is not None and reader.format.name == "files.format.gama"
        listed = network.points.take(np.flatnonzero(network.points.row != -1))
        return Part(
            self.file, self.name, self._as_part(network, listed), expects_listed=expects_listed, is_gama=is_gama
        )

    def with_known_points(self, known: KnownPoints, new_points: bool) -> Part:
        table, of_known = known.table(self.options.swap_axes)
        options = replace(known.options(self.options), new_points=new_points or self.options.new_points)
        if self._reader is None:
            network = self._layers.observations(self.file, table, options)
        else:
            network = self._reader.network_with(table, options)
        points, start_levels = network.points, None
        if table is None or points.origin != table.origin:
            start_levels = points.take(np.flatnonzero(points.row != -1))
        network = self._as_part(network, Points.create([], points.origin), of_known)
        is_field_file = self._reader is not None and self._reader.format is not None
        return Part(self.file, self.name, network, is_field_file=is_field_file, start_levels=start_levels)

    def _as_part(self, network: Network, listed: Points, said: Iterable[Message] = ()) -> Network:
        said, observations = set(said), network.observations.measured_by(self.file.instrument)
        notes = [note for note in network.notes if note not in said]
        notes = [note for note in notes if note.code not in (*_SAID_AFTER_JOINING, _HELD_BY_BOOK)]
        return replace(network, points=listed, observations=observations, notes=tuple(notes))
