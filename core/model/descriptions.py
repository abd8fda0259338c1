"""Observations as a surveyor speaks of them: by type, points and file, and a baseline as one thing.

Each description is a noun with its article. Its figure `id` is what an option such as `disable` takes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..messages import Message
from .baselines import measurement_id
from .network import Observations, axis_name
from .observation_types import KIND_NAMES, Kind


def described(observations: Observations, row: int) -> Message:
    """`the slope distance from P4 to P5 (day2.gsi, line 14)`. A row of GNSS stands for its baseline or position."""
    return _with_place(observations, row, briefly(observations, row))


def briefly(observations: Observations, row: int) -> Message:
    """`the slope distance from P4 to P5`."""
    kind, name = Kind(observations.kind[row]), observations.id[row]
    station, target = observations.station_id[row], observations.target_id[row]
    sort = kind.name.lower()
    if _is_of_gnss(observations, row):
        sort, name = "position" if kind is Kind.COORDINATE else "baseline", measurement_id(observations, row)
    if not station or (kind is not Kind.COORDINATE and not target):
        sort = "incomplete"
    ends = {"station": station, "target": target, "backsight": observations.backsight_id[row]}
    return Message(f"descriptions.of.{sort}", id=name, axis=axis_name(observations.component[row]), **ends)


def component_described(observations: Observations, row: int) -> Message:
    """For a figure that holds for one axis alone: `the height component of the baseline from A to B (a.csv, row 3)`."""
    whole = described(observations, row)
    if not _is_of_gnss(observations, row):
        return whole
    axis = axis_name(observations.component[row])
    return Message("descriptions.component", id=observations.id[row], axis=axis, whole=whole)


class Descriptions:
    """For a message to list, with each baseline once. There may be very many, so each is worded only when shown."""

    def __init__(self, observations: Observations, rows: Iterable[int]) -> None:
        rows = np.fromiter(rows, dtype=np.int64)
        first_of: dict[object, int] = {}
        for row, is_component in zip(rows.tolist(), observations.of_gnss[rows].tolist()):
            first_of.setdefault(measurement_id(observations, row) if is_component else row, row)
        self.observations, self.rows = observations, list(first_of.values())

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Message]:
        return (described(self.observations, row) for row in self.rows)


def as_a_group(observations: Observations, rows: Iterable[int]) -> Message:
    """`3 height differences between A, B and C`."""
    members = observations.take(np.array(Descriptions(observations, rows).rows, dtype=np.int64))
    ends = np.column_stack([members.station_id, members.target_id, members.backsight_id])
    points = [name for name in dict.fromkeys(ends.ravel().tolist()) if name]
    if members.of_baselines.all():
        counted = Message("headline.counted.baselines", count=len(members))
    elif len(set(members.kind.tolist())) == 1 and not members.of_gnss.any():
        counted = Message(f"type.{KIND_NAMES[members.kind[0]]}.counted", count=len(members))
    else:
        counted = Message("headline.counted.observations", count=len(members))
    return Message("descriptions.group", counted=counted, points=points)


def any_of(observations: Observations, rows: Iterable[int]) -> Message:
    """The one observation with its place, or `one of 3 height differences between A, B and C`."""
    first, *others = Descriptions(observations, rows).rows
    if not others:
        return described(observations, first)
    return Message("descriptions.one_of", group=as_a_group(observations, [first, *others]))


def place_of(observations: Observations, row: int) -> Message:
    """`day2.gsi, line 14`, or `observation 7` for one that was not read from a row."""
    if observations.row[row] < 0:
        name = measurement_id(observations, row) if _is_of_gnss(observations, row) else observations.id[row]
        return Message("descriptions.by_id", id=name)
    origin = observations.origin_of(row)
    return Message("common.in_table", name=origin.file_name, row=origin.row(observations.row[row]))


def _with_place(observations: Observations, row: int, brief: Message) -> Message:
    return Message("descriptions.placed", id=brief.figures["id"], what=brief, place=place_of(observations, row))


def _is_of_gnss(observations: Observations, row: int) -> bool:
    return bool(observations.geocentric[row] or np.isfinite(observations.along[row, 0]))
