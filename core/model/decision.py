"""What the user decided about an observation or a point after seeing a result, and how it is found again.

An id is often only a row's number, and passes to another observation when a row is inserted. So a decision keeps a
`mark` of what was measured, and goes by that.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..messages import Message
from .ids import without_place
from .network import Observations
from .observation_types import KIND_NAMES

DISABLE, ENABLE, KEEP, FIX, FREE = "disable", "enable", "keep", "fix", "free"
# What each action is about. A further kind gets an entry here, its words, and a step in `applied_decisions.settled`.
SHEETS = {DISABLE: "observations", ENABLE: "observations", KEEP: "observations", FIX: "points", FREE: "points"}


class Mark(NamedTuple):
    """All are text, so that a stored mark is the same on every computer."""

    type: str
    station: str
    target: str
    backsight: str
    component: str
    value: str  # as it was read, in metres or radians
    repeat: str  # `2/3` for the second of three rows of its source that share all the rest


@dataclass(frozen=True)
class Decision:
    action: str  # `keep` is a refused removal; the others are the settings of the same names
    id: str  # of the point, or that which the observation had at the time
    source: str  # the `key` of the observation's file or layer
    label: str
    mark: tuple[str, ...] = ()  # of an observation: a `Mark`
    partners: tuple[str, ...] = ()  # the ids of those that were just as suspect when it was switched off
    partner_marks: tuple[tuple[str, tuple[str, ...]], ...] = ()  # the source and mark of each; not in the first release

    @property
    def layer(self) -> str:
        """Its source, by the name that QGIS projects store it under."""
        return self.source

    @property
    def subject(self) -> tuple[str, ...]:
        """A refusal does not undo a switch, so it has a subject of its own."""
        about = map(without_place, self.mark) if self.mark else [self.id]
        return (KEEP if self.action == KEEP else SHEETS[self.action], self.source, *about)

    @property
    def message(self) -> Message:
        return Message(f"user_decisions.made.{self.action}", label=self.label)


def source_of(observations: Observations, row: int) -> str:
    """Empty for a control coordinate, and in a network that was not read as a job."""
    return "" if observations.row[row] == -1 else observations.origin_of(row).key


def mark_of(observations: Observations, row: int) -> Mark:
    own = _measured(observations, row)
    source = source_of(observations, row)
    alike = [one for one in _with_value(observations, own.value) if source_of(observations, one) == source]
    repeats = [one for one in alike if _is_same(_measured(observations, one), own)]
    return own._replace(repeat=f"{repeats.index(row) + 1}/{len(repeats)}")


def row_of(observations: Observations, source: str, mark: tuple[str, ...], aliases: Mapping[str, str]) -> int | None:
    """None if it is gone or changed, or if it has more or fewer repeats than it had, so that none can be told."""
    if len(mark) != len(Mark._fields):
        return None
    wanted = Mark(*mark)
    ends = {end: getattr(wanted, end) for end in ("station", "target", "backsight")}
    renamed = wanted._replace(**{end: aliases.get(name, name) for end, name in ends.items()})
    alike = [row for row in _with_value(observations, wanted.value) if source_of(observations, row) in (source, "")]
    for spelt in (wanted, renamed):
        repeats = [row for row in alike if _is_same(_measured(observations, row), spelt)]
        places = {f"{number}/{len(repeats)}": row for number, row in enumerate(repeats, 1)}
        if repeats:
            return places.get(wanted.repeat)
    return None


def _measured(observations: Observations, row: int) -> Mark:
    ends = (observations.station_id, observations.target_id, observations.backsight_id)
    station, target, backsight = (str(column[row]) for column in ends)
    kind, component = str(KIND_NAMES[observations.kind[row]]), str(observations.component[row])
    return Mark(kind, station, target, backsight, component, f"{observations.value[row]:.13g}", "")


def _with_value(observations: Observations, value: str) -> list[int]:
    """The last digit may differ where a value was computed, as a mean is."""
    try:
        number = float(value)
    except ValueError:
        return []
    return np.flatnonzero(np.isclose(observations.value, number, rtol=1e-12, atol=1e-12, equal_nan=True)).tolist()


def _is_same(one: Mark, other: Mark) -> bool:
    """In type, points and component."""
    return all(without_place(mine) == without_place(theirs) for mine, theirs in zip(one[:5], other[:5]))
