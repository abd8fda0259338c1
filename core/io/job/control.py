"""One table of points from all lists and files of a job. Where they disagree on control, the user must choose."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, component_labels
from ...errors import Problem, option_place, problem, refusal, refuse
from ...messages import Action, Alert, Caution, Message
from ...model.job import Hold
from ...model.network import Network, Points, Role, point_pairs
from ...model.observation_types import HEIGHT, Kind
from ...units import ARC_SECOND, MM
from .parts import Part

ROUNDING = 0.75 * MM  # one list may have millimetres where another has tenths, in two axes
SAME_DEFLECTION = 0.1 * ARC_SECOND
OTHER_FRAME = 10.0  # metres: approximate coordinates that are all farther off than this belong to another frame
HELD = (Role.FIXED, Role.WEIGHTED)
_STRENGTH = np.argsort([Role.FREE, Role.DATUM, Role.WEIGHTED, Role.FIXED])  # by role: whose coordinates hold


class Half(NamedTuple):
    """A point is control in position and in height independently."""

    name: str
    axes: slice
    role: str  # its column


HALVES = (Half("position", slice(0, HEIGHT), "role"), Half("height", slice(HEIGHT, 3), "height_role"))


class Entries:
    """All that the lists and files say of points, one row for each entry."""

    def __init__(self, parts: Sequence[Part], hold: Mapping[str, Hold], prefer: str | None) -> None:
        self.parts, self.hold = parts, hold
        self.points = reduce(Points.followed_by, [_placed(part) for part in parts])
        self.part = np.repeat(np.arange(len(parts)), [len(part.network.points) for part in parts])
        self.in_list = np.array([part.is_list for part in parts])[self.part]
        self.preferred = _preferred(parts, prefer)[self.part]
        number: dict[str, int] = {}
        self.point = np.array([number.setdefault(name, len(number)) for name in self.points.id.tolist()], dtype=int)
        self.notes: list[Message] = []
        self.problems: list[Problem] = []

    def merged(self) -> Points:
        first = np.unique(self.point, return_index=True)[1]
        points = self.points.take(first)
        for half in HALVES:
            self._drop_other_frames(half)
            chosen = self._chosen(half, _STRENGTH[getattr(self.points, half.role)])
            self._compare(half, chosen[self.point])
            points.coordinates[:, half.axes] = self.points.coordinates[chosen, half.axes]
            points.sigma[:, half.axes] = self.points.sigma[chosen, half.axes]
            getattr(points, half.role)[:] = getattr(self.points, half.role)[chosen]
            if half.name == "height":
                points.ellipsoidal[:] = self.points.ellipsoidal[chosen]
        refuse(self.problems)
        points.geoid_height[:] = self._first_stated("geoid_height", ROUNDING)[:, 0]
        points.deflection[:] = self._first_stated("deflection", SAME_DEFLECTION)
        for entry in np.setdiff1d(np.arange(len(self.points)), first).tolist():
            at = self.point[entry]
            points.description[at] = points.description[at] or self.points.description[entry]
            carried = dict(points.carried[at])
            points.carried[at] += tuple(cell for cell in self.points.carried[entry] if cell[0] not in carried)
        return replace(points, lists=tuple(own for part in self.parts for own in part.network.points.lists))

    def _first_stated(self, name: str, tolerance: float) -> FloatArray:
        """For each point, that column of the first entry that has it, or of a preferred one."""
        column = getattr(self.points, name)
        column = column if column.ndim > 1 else column[:, None]
        order = np.lexsort((~self.preferred, np.isnan(column).any(axis=1), self.point))
        chosen = order[np.unique(self.point[order], return_index=True)[1]]
        off = np.linalg.norm(column - column[chosen[self.point]], axis=1)
        what = Message(f"cells.of.{name}")
        self._note(Caution, "gnss_tables.geoid_differs", off > tolerance, chosen[self.point], off, what)
        return column[chosen]

    def _of_other_sort(self, half: Half, chosen: IntArray) -> BoolArray:
        """A height above the ellipsoid and a levelled one differ by the geoid, and so cannot be compared."""
        return (self.points.ellipsoidal != self.points.ellipsoidal[chosen]) & (half.name == "height")

    def _given(self, half: Half) -> BoolArray:
        return np.isfinite(self.points.coordinates[:, half.axes]).all(axis=1)

    def _claims_control(self, half: Half) -> BoolArray:
        """A tick makes control of what the lists say of a point, and leaves the files' approximations aside."""
        claims = np.isin(getattr(self.points, half.role), HELD) & self._given(half)
        if self.hold:
            ticks = [getattr(self.hold.get(name, Hold()), half.name) for name in self.points.id.tolist()]
            ticked, unticked = (np.array([tick is state for tick in ticks], dtype=bool) for state in (True, False))
            claims = (claims | (ticked & self.in_list & self._given(half))) & ~unticked
        return claims

    def _chosen(self, half: Half, strength: IntArray) -> IntArray:
        """For each point, the entry that holds: control first, that of a preferred list above all, then by strength.

        Of two equal heights, the levelled one holds.
        """
        claims, ellipsoidal = self._claims_control(half), self.points.ellipsoidal & (half.name == "height")
        order = np.lexsort(
            (ellipsoidal, -strength, ~(self.preferred & claims), ~claims, ~self._given(half), self.point)
        )
        return order[np.unique(self.point[order], return_index=True)[1]]

    def _distances(self, half: Half, chosen: IntArray) -> FloatArray:
        coordinates = self.points.coordinates[:, half.axes]
        off = np.linalg.norm(coordinates - coordinates[chosen], axis=1)
        return np.where(self._of_other_sort(half, chosen), np.nan, off)

    def _drop_other_frames(self, half: Half) -> None:
        """A file that was adjusted alone may have its points in a frame of its own. They would be a false start."""
        chosen = self._chosen(half, self.in_list.astype(int))[self.point]
        off, roles = self._distances(half, chosen), getattr(self.points, half.role)
        compared = np.isfinite(off) & (self.part[chosen] != self.part)
        loose = ~self._claims_control(half) & ~self.in_list & self._given(half)
        for number in np.unique(self.part[compared & loose]).tolist():
            own = self.part == number
            if (typical := float(np.median(off[own & compared]))) > OTHER_FRAME:
                self.points.coordinates[own & loose, half.axes] = np.nan
                roles[own & loose] = Role.FREE
                name = self.parts[number].name.short
                self.notes.append(Caution(f"job.other_frame.{half.name}", name=name, off=typical))

    def _compare(self, half: Half, chosen: IntArray) -> None:
        """`chosen` has for each entry the one that holds for its point."""
        off, claims = self._distances(half, chosen), self._claims_control(half)
        roles = getattr(self.points, half.role)
        differs, other_sort = off > ROUNDING, self._of_other_sort(half, chosen)
        overruled = claims & differs & self.preferred[chosen] & ~self.preferred
        for entry in np.flatnonzero(claims & differs & ~overruled).tolist():
            self.problems.append(self._conflict(half, entry, chosen[entry], off[entry]))
        matters = (self.in_list & (claims[chosen] | self.in_list[chosen])) | (roles == Role.DATUM)
        for kind, code, entries in (
            (Caution, "job.preferred", overruled),
            (Caution, "job.not_control", ~claims & differs & matters),
            (Message, "job.rounded", claims & ~differs & (off > 1e-6)),
            (Caution, "job.other_role", claims & (off <= ROUNDING) & (roles != Role.FREE) & (roles != roles[chosen])),
            (Message, "gnss_tables.two_sorts_of_height", claims & other_sort),
        ):
            self._note(kind, code, entries, chosen, off, Message(f"job.{half.name}"))

    def _note(
        self, kind: type[Message], code: str, entries: BoolArray, chosen: IntArray, off: FloatArray, what: Message
    ) -> None:
        """One for each pair of files: that of these entries, and that of the ones that hold instead."""
        pairs = np.column_stack([self.part[chosen], self.part])
        for used, other in np.unique(pairs[entries], axis=0).tolist():
            own = entries & (pairs == (used, other)).all(axis=1)
            names = {"used": self.parts[used].name.short, "other": self.parts[other].name.short}
            self.notes.append(
                kind(code, points=self.points.id[own].tolist(), what=what, off=float(off[own].max()), **names)
            )

    def _conflict(self, half: Half, entry: int, chosen: int, off: float) -> Problem:
        points, names = self.points, [self.parts[self.part[one]].name.short for one in (chosen, entry)]
        cure = Message("job.correct_one")
        if names[0] != names[1] and not self.preferred.any():
            cure = Message("job.correct_or_prefer", choices=[Action("prefer", name) for name in names])
        other = points.origin_of(chosen).place(points.row[chosen])
        what = Message(f"job.{half.name}")
        return problem(points.place(entry), "job.control_differs", what=what, off=off, other=other, cure=cure)


def _placed(part: Part) -> Points:
    points = part.network.points
    placed = points.take(np.arange(len(points)))  # a copy, to be written into
    placed.read_from[:] = part.origins(points)
    return placed


def _preferred(parts: Sequence[Part], prefer: str | None) -> BoolArray:
    preferred = np.array([prefer in (*part.name, part.file.path) for part in parts], dtype=bool)
    if prefer and not preferred.any():
        raise refusal(option_place("prefer"), "job.no_such_list", name=prefer, names=[one.name.short for one in parts])
    return preferred


def with_ticks(network: Network, hold: Mapping[str, Hold]) -> Network:
    """A ticked point is fixed, unless it is weighted. Of one that is ticked twice, one half may be lacking."""
    if not hold:
        return network
    points = network.points.take(np.arange(len(network.points)))
    index = {name: number for number, name in enumerate(points.id.tolist())}
    for name in hold.keys() & index.keys():
        at = index[name]
        ticks = [getattr(hold[name], half.name) for half in HALVES]
        given = [bool(np.isfinite(points.coordinates[at, half.axes]).all()) for half in HALVES]
        for half, tick, is_given in zip(HALVES, ticks, given):
            roles = getattr(points, half.role)
            if tick is False or (all(ticks) and any(given) and not is_given):
                roles[at] = Role.FREE
            elif tick and roles[at] != Role.WEIGHTED:
                roles[at] = Role.FIXED
    network = replace(network, points=points)
    if unknown := [name for name, tick in hold.items() if name not in index and (tick.position or tick.height)]:
        network = network.noting(Alert("job.held_but_unknown", points=unknown))
    return network


def with_start_levels(network: Network, sources: Sequence[Part], hold: Mapping[str, Hold]) -> Network:
    """As in a single book, the first level holds all that hangs together with it, as later ones may be computed."""
    books = [(part, part.start_levels) for part in sources if part.start_levels]
    if not books:
        return network
    points = network.points.take(np.arange(len(network.points)))
    index = {name: number for number, name in enumerate(points.id.tolist())}
    starts = [
        (index[name], part.name.short, height)
        for part, levels in books
        for name, height in zip(levels.id.tolist(), levels.coordinates[:, HEIGHT].tolist())
        if name in index and np.isnan(points.coordinates[index[name], HEIGHT])
    ]
    piece, with_heights = _pieces_in_height(network)
    ticked = {at for at, _, _ in starts if hold.get(points.id[at], Hold()).height}
    with_heights |= set(piece[list(ticked)].tolist())
    notes: list[Message] = []
    for at, name, height in starts:
        figures = {"point": points.id[at], "height": height, "name": name}
        off = abs(points.coordinates[at, HEIGHT] - height)
        if off > ROUNDING:
            notes.append(Caution("job.start_level.differs", off=off, **figures))
        elif np.isnan(off) and (at in ticked or piece[at] not in with_heights):
            points.coordinates[at, HEIGHT], points.height_role[at] = height, Role.FIXED
            with_heights.add(piece[at])
            notes.append(Caution("job.start_level.held", **figures))
        elif np.isnan(off):
            notes.append(Message("job.start_level.not_held", **figures))
    return replace(network, points=points).noting(*notes)


def _pieces_in_height(network: Network) -> tuple[IntArray, set[int]]:
    """The piece of each point, and those pieces in which some height is given."""
    points, observations = network.points, network.observations
    observations = observations.take(np.flatnonzero(observations.usable & observations.axes[:, HEIGHT]))
    _, station, target = point_pairs(observations)
    piece = component_labels(len(points), station, target)
    given = np.isfinite(points.coordinates[:, HEIGHT])
    given[observations.station[observations.of(Kind.COORDINATE)]] = True
    return piece, set(piece[given].tolist())
