"""The network as column arrays: no Python object for each point or observation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from itertools import repeat
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..messages import Amount, Message
from .observation_types import ANGULAR, BY_COMPONENT, HEIGHT, Kind
from .stated_reduction import StatedReduction

if TYPE_CHECKING:
    from ..geodesy.geoid import Geoid
    from ..geodesy.grid import Grid
    from ..geodesy.ground import Ground
    from .closing_errors import ClosingError
    from .control_list import ControlList
    from .stated_positions import StatedPositions
    from .systematic_errors import SystematicError

AXES = ("east", "north", "height")
GEOCENTRIC_AXES = ("x", "y", "z")
NO_POINT = -1
_AXES_BY_KIND = np.array([[axis in kind.declared.axes for axis in range(3)] for kind in Kind])


class Role(IntEnum):
    FREE = 0
    FIXED = 1
    DATUM = 2
    WEIGHTED = 3


ROLE_NAMES = text_array(role.name.lower() for role in Role)


@dataclass(frozen=True)
class Origin:
    """Where a table came from, so that a message can point to one of its rows."""

    name: str = "network"
    row_word: str = "row"  # or line, or feature
    short_name: str = ""  # in a job: with as much of its folders as tells it from the job's other files
    key: str = ""  # in a job: that of its `JobFile`

    @property
    def file_name(self) -> str:
        """For a reader who does not need its folder."""
        return self.short_name or (str(self.name) if self.row_word == "feature" else PurePath(self.name).name)

    @property
    def has_columns(self) -> bool:
        return self.row_word != "line"

    def row(self, number: int) -> Message:
        """`row 7`."""
        return Message(f"common.{self.row_word}", number=int(number))

    def place(self, row: int) -> Message:
        if row < 0:
            return Message.verbatim(self.name)
        return Message("common.in_table", name=self.name, row=self.row(row))


@dataclass(frozen=True)
class InputFile:
    path: str  # absolute
    sha256: str  # of the bytes that were read


@dataclass(frozen=True)
class Project:
    """What a job says about itself, for the report."""

    title: str = ""
    client: str = ""
    surveyor: str = ""


@dataclass(frozen=True)
class ReferenceFrame:
    """As an input names it, such as ITRF2014 at 2020.5. We transform nothing, and only warn where they differ."""

    name: str
    epoch: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    id: TextArray
    coordinates: FloatArray  # east, north, height; NaN where not given
    ellipsoidal: BoolArray  # the given height is above the ellipsoid, and not above the geoid
    geoid_height: FloatArray  # above the ellipsoid, where the input states it for the point; else NaN
    deflection: FloatArray  # of the vertical, likewise: [point, eta to the east / xi to the north]
    role: IntArray
    height_role: IntArray
    sigma: FloatArray  # of the coordinates of weighted points
    row: IntArray  # in the source; -1 for a point that only the observations name
    description: TextArray
    carried: TextArray  # for each point a tuple of (header, text): its cells in columns that mean nothing to us
    read_from: TextArray  # in a joined network, the `Origin` of each point; otherwise None, and `origin` holds
    origin: Origin
    grid: Grid | None = None  # the projection that east and north are in
    lists: tuple[ControlList, ...] = ()  # that its points were read from

    @classmethod
    def create(cls, ids: Any, origin: Origin = Origin(), **columns: Any) -> Points:  # noqa: B008 - frozen
        """Points with the given columns, and defaults for the rest."""
        count = len(ids)
        role = np.asarray(columns.get("role", np.zeros(count)), dtype=np.int8)
        missing = np.full((count, 3), np.nan)
        return cls(
            id=text_array(ids),
            coordinates=np.array(columns.get("coordinates", missing), dtype=float).reshape(count, 3),
            ellipsoidal=np.array(columns.get("ellipsoidal", np.zeros(count)), dtype=bool),
            geoid_height=np.array(columns.get("geoid_height", missing[:, 0]), dtype=float),
            deflection=np.array(columns.get("deflection", missing[:, :2]), dtype=float).reshape(count, 2),
            role=role,
            height_role=np.asarray(columns.get("height_role", role), dtype=np.int8),
            sigma=np.array(columns.get("sigma", missing), dtype=float).reshape(count, 3),
            row=np.asarray(columns.get("row", np.full(count, -1)), dtype=np.int64),
            description=text_array(columns.get("description", [""] * count)),
            carried=_objects(columns.get("carried", [()] * count)),
            read_from=np.full(count, None),
            origin=origin,
        )

    def __len__(self) -> int:
        return len(self.id)

    @property
    def roles(self) -> IntArray:
        """The role of each coordinate."""
        return np.column_stack([self.role, self.role, self.height_role])

    def origin_of(self, point: int) -> Origin:
        return self.read_from[point] or self.origin

    def place(self, point: int) -> Message:
        return Message("common.at_point", place=self.origin_of(point).place(self.row[point]), point=self.id[point])

    def take(self, rows: IntArray) -> Points:
        return replace(self, **{name: getattr(self, name)[rows] for name in _column_names(self)})

    def followed_by(self, others: Points) -> Points:
        return _joined(self, others)

    def with_new(self, ids: Any) -> Points:
        """These points, followed by free ones without coordinates."""
        return _joined(self, Points.create(ids))


_OBSERVATION_DEFAULTS: dict[str, tuple[Any, Any]] = {
    "kind": (Kind.UNKNOWN, np.int8),
    "station": (NO_POINT, np.int64),
    "target": (NO_POINT, np.int64),
    "backsight": (NO_POINT, np.int64),
    "station_id": ("", object),
    "target_id": ("", object),
    "backsight_id": ("", object),
    "component": (HEIGHT, np.int8),
    "geocentric": (False, bool),
    "along": (np.nan, (float, 3)),
    "gnss_factor": (1.0, float),
    "value": (np.nan, float),
    "sigma": (np.nan, float),
    "length": (np.nan, float),
    "setups": (np.nan, float),
    "instrument_height": (0.0, float),
    "target_height": (0.0, float),
    "span": (np.nan, float),
    "enabled": (True, bool),
    "group": ("", object),
    "set": ("", object),
    "setup": ("", object),
    "instrument": ("", object),
    "station_centring": (0.0, float),
    "target_centring": (0.0, float),
    "height_error": (0.0, float),
    "sigma_source": (0, np.int8),
    "readings": (None, object),
    "unused": ("", object),
    "row": (-1, np.int64),
    "read_from": (None, object),
}


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry for each scalar observation; a vector has one for each component. Angles run clockwise."""

    id: TextArray
    kind: IntArray
    station: IntArray  # index of the `from` point; the point itself for a control coordinate
    target: IntArray
    backsight: IntArray  # of an angle, which turns from the backsight to the target
    station_id: TextArray  # as typed, which is all there is when no such point exists
    target_id: TextArray
    backsight_id: TextArray
    component: IntArray  # the axis of a vector or a control coordinate
    geocentric: BoolArray  # of GNSS as it was read: the components are X, Y and Z. `with_gnss` turns them
    along: FloatArray  # of GNSS once turned: the geocentric unit vector of its east, north or up; otherwise NaN
    gnss_factor: FloatArray  # on the stated sigma of its east, north or up; part of `sigma` once the row is turned
    value: FloatArray
    sigma: FloatArray
    length: FloatArray
    setups: FloatArray
    instrument_height: FloatArray
    target_height: FloatArray
    span: FloatArray  # the horizontal length of a sight of trigonometric levelling; NaN where the coordinates give it
    enabled: BoolArray
    group: TextArray
    set: TextArray  # directions of one station and label share an orientation; GNSS components make one measurement
    setup: TextArray  # rows from one station with the same label were measured without moving the instrument
    instrument: TextArray  # its name; empty if none is assigned
    station_centring: FloatArray  # sigma in each horizontal axis, of an error that the whole set-up shares
    target_centring: FloatArray  # the same, of an error that the set-up's sights to one target share
    height_error: FloatArray  # sigma of the measured height of the instrument, and of each target, shared likewise
    sigma_source: IntArray  # a `SigmaSource`: whether the input stated the sigma, or what stood in
    readings: TextArray  # a tuple of `Reading` where the value is a mean or was read in the second face; else None
    unused: TextArray  # why the row cannot be used; empty if it can
    row: IntArray
    read_from: TextArray  # in a joined network, the `Origin` of each row; otherwise None, and `origin` holds
    origin: Origin

    @classmethod
    def create(cls, ids: Any, origin: Origin = Origin(), **columns: Any) -> Observations:  # noqa: B008 - frozen
        """Observations with the given columns, and defaults for the rest. A scalar fills its column."""
        for name, (default, dtype) in _OBSERVATION_DEFAULTS.items():
            column = np.empty(len(ids), dtype=dtype)
            column[:] = columns.get(name, default)
            columns[name] = column
        return cls(id=text_array(ids), origin=origin, **columns)

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]], origin: Origin) -> Observations:
        """Each row has its `id`, and any other columns by name."""
        names = {name for row in rows for name in row} - {"id"}
        columns = {name: [row.get(name, _OBSERVATION_DEFAULTS[name][0]) for row in rows] for name in names}
        return cls.create([row["id"] for row in rows], origin, **columns)

    def __len__(self) -> int:
        return len(self.id)

    def of(self, *kinds: Kind) -> BoolArray:
        wanted = np.zeros(len(Kind), dtype=bool)
        wanted[list(kinds)] = True
        return wanted[self.kind]

    @property
    def usable(self) -> BoolArray:
        return self.enabled & (self.unused == "")

    @property
    def spanned(self) -> BoolArray:
        return ~np.isnan(self.span)

    @property
    def of_gnss(self) -> BoolArray:
        """Components of baselines and of positions, turned or not."""
        return self.geocentric | ~np.isnan(self.along[:, 0])

    @property
    def of_baselines(self) -> BoolArray:
        return self.of_gnss & self.of(Kind.VECTOR)

    @property
    def ends(self) -> IntArray:
        """Station, target and backsight, side by side."""
        return np.column_stack([self.station, self.target, self.backsight])

    @property
    def axes(self) -> BoolArray:
        """Which coordinates of its points each observation bears on."""
        axes = _AXES_BY_KIND[self.kind]
        split = self.of(*BY_COMPONENT)
        axes[split, self.component[split]] = True
        axes[self.geocentric] = True
        axes[self.spanned, :HEIGHT], axes[self.spanned, HEIGHT] = False, True
        return axes

    @property
    def source(self) -> TextArray:
        """The name of each row's file or layer; empty for one that was not read, such as a control coordinate."""
        origins = self.read_from.tolist()
        names = {key: (origin or self.origin).file_name for key, origin in dict(zip(map(id, origins), origins)).items()}
        return np.where(self.row == -1, "", text_array(map(names.__getitem__, map(id, origins))))

    def origin_of(self, index: int) -> Origin:
        return self.read_from[index] or self.origin

    def place(self, index: int) -> Message:
        place = self.origin_of(index).place(self.row[index])
        return Message("common.at_observation", place=place, observation=self.id[index])

    def label(self, index: int) -> Message:
        """`9 (1087 to 20)`, or in a network of several files `day2:9 (1087 to 20, line 14)`."""
        name, station, target = self.id[index], self.station_id[index], self.target_id[index]
        ends = Kind(self.kind[index]).declared.ends
        figures: dict[str, Any] = {"id": name, "station": station}
        if ends == 1:
            code, figures["axis"] = "common.control_coordinate", axis_name(self.component[index])
        elif not ends and not target:  # a row that could not be read
            code = "common.unread_row"
        elif ends == 3:
            code, figures["backsight"], figures["target"] = "common.angle", self.backsight_id[index], target
        else:
            code, figures["target"] = "common.observation", target
        origin = self.read_from[index]
        if origin is None or self.row[index] < 0:
            return Message(code, **figures)
        return Message(f"{code}.in_file", row=origin.row(self.row[index]), **figures)

    def labels(self, rows: Any) -> Labels:
        return Labels(self, rows)

    def take(self, rows: IntArray) -> Observations:
        return replace(self, **{name: getattr(self, name)[rows] for name in _column_names(self)})

    def followed_by(self, others: Observations) -> Observations:
        return _joined(self, others)

    def linked_to(self, points: Points) -> Observations:
        """With the point indices looked up from the ids; `NO_POINT` where there is no such point."""
        index = {name: number for number, name in enumerate(points.id.tolist())}
        found: dict[str, Any] = {
            end: np.fromiter(map(index.get, getattr(self, f"{end}_id").tolist(), repeat(NO_POINT)), np.int64, len(self))
            for end in ("station", "target", "backsight")
        }
        return replace(self, **found)

    def measured_by(self, instrument: str) -> Observations:
        """With that instrument, if one is named, for the rows that have none."""
        if not instrument:
            return self
        return replace(self, instrument=np.where(self.instrument == "", text_array([instrument]), self.instrument))

    def set_aside(self, rows: Any, reason: Any) -> Observations:
        """With these rows marked as unused. A row keeps the first reason that it got."""
        unused = self.unused.copy()
        reasons = text_array(
            [reason] if isinstance(reason, str) else reason
        )  # numpy would make plain text of a message
        unused[rows] = np.where(unused[rows] == "", reasons, unused[rows])
        return replace(self, unused=unused)


@dataclass(frozen=True, eq=False)
class Labels:
    """Observations for a message to list. There may be very many, so a label is made only when it is shown."""

    observations: Observations
    rows: Any

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Message]:
        return map(self.observations.label, self.rows)


@dataclass(frozen=True, eq=False)
class Network:
    points: Points
    observations: Observations
    correlation: sparse.csr_matrix | None = None  # between observations: symmetric, with an empty diagonal
    angle_unit: str = "gon"  # for showing angles
    notes: tuple[Message, ...] = ()  # what was assumed, converted or ignored on the way in
    local: bool = False  # its format says that the frame is Cartesian, so nothing is to be reduced
    ground: Ground | None = None  # set if the observations are reduced to the grid
    geoid: Geoid | None = None  # what its heights count from; set by `with_geoid` where that matters
    files: tuple[InputFile, ...] = ()  # that it was read from, the observations' first; none for map layers
    closing_errors: tuple[ClosingError, ...] = ()  # that a level recorded itself
    states_angle_unit: bool = False  # the input does so itself, and the option changes nothing
    running_names: frozenset[str] = frozenset()  # that only count a level's turning points; no other file shares them
    frames: tuple[ReferenceFrame, ...] = ()  # that its files name for their coordinates and their GNSS
    stated_positions: tuple[StatedPositions, ...] = ()  # of GNSS files; they place what no control list does
    project: Project = Project()  # noqa: RUF009 - frozen
    estimated: tuple[SystematicError, ...] = ()  # unknowns beside the coordinates, by the user's decision
    stated_reduction: StatedReduction = StatedReduction()  # noqa: RUF009 - frozen

    @property
    def grid(self) -> Grid | None:
        return self.points.grid

    def noting(self, *notes: Message) -> Network:
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))

    def amount(self, row: int, value: float) -> Amount:
        """An error in the unit of that observation."""
        return Amount(value, self.angle_unit if self.observations.kind[row] in ANGULAR else "m")

    def without(self, rows: Any, reason: Any) -> Network:
        return replace(self, observations=self.observations.set_aside(rows, reason))

    def extended(self, more: Observations) -> Network:
        """With further observations at the end, which are correlated with none."""
        correlation = self.correlation
        if correlation is not None:
            correlation = sparse.block_diag([correlation, sparse.csr_matrix((len(more), len(more)))], format="csr")
        return replace(self, observations=self.observations.followed_by(more), correlation=correlation)

    def with_angles_reversed(self, chosen: BoolArray) -> Network:
        """The chosen angles count the other way round the circle, so their correlations with the rest change sign."""
        value, correlation = self.observations.value, self.correlation
        if correlation is not None:
            signs = sparse.diags(np.where(chosen, -1.0, 1.0))
            correlation = (signs @ correlation @ signs).tocsr()
        observations = replace(self.observations, value=np.where(chosen, -value % (2 * np.pi), value))
        return replace(self, observations=observations, correlation=correlation)


def axis_name(axis: int) -> Message:
    return Message(f"common.{AXES[axis]}")


def observed_axes(point_count: int, observations: Observations) -> BoolArray:
    """Which coordinates of each point the observations bear on."""
    observed = np.zeros((point_count + 1, 3), dtype=bool)  # the last row takes NO_POINT
    ends, axes = observations.ends, observations.axes
    for axis in range(3):
        observed[ends[axes[:, axis]], axis] = True
    return observed[:-1]


def point_pairs(observations: Observations) -> tuple[IntArray, IntArray, IntArray]:
    """Every sight as (observation, station, far point). An angle has two, a control coordinate none."""
    far = observations.ends[:, 1:]
    row, side = np.nonzero((far != NO_POINT) & (observations.station != NO_POINT)[:, None])
    return row, observations.station[row], far[row, side]


def _objects(values: Any) -> TextArray:
    """One for each entry, where numpy would make a table of tuples."""
    array = np.empty(len(values), dtype=object)
    for number, value in enumerate(values):
        array[number] = value
    return array


def _column_names(table: Any) -> list[str]:
    return [field.name for field in fields(table) if field.name not in ("origin", "grid", "lists")]


def _joined(first: Any, second: Any) -> Any:
    return replace(
        first, **{name: np.concatenate([getattr(first, name), getattr(second, name)]) for name in _column_names(first)}
    )
