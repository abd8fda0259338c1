"""What the user decided after seeing a result, and how its observations are found again.

An id is often only a row's number, and passes to another observation when a row is inserted. So a decision keeps a
`mark` of what was measured, and goes by that.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..messages import Mention, Message
from .corrections import StatedCorrection
from .ids import without_place
from .network import Observations
from .observation_types import KIND_NAMES
from .rebooking import rebooking_words
from .selection import Statement
from .systematic_errors import SystematicError

DISABLE, ENABLE, KEEP, FIX, FREE = "disable", "enable", "keep", "fix", "free"
FREE_POSITION, FREE_HEIGHT, SET, CORRECT = "free_position", "free_height", "set", "correct"
STATEMENTS = EXCHANGE, RENAME, ESTIMATE = "exchange", "rename", "estimate"  # in the order in which they act
# What each action is about. A further kind gets an entry here, its words, and a step in `applied_decisions.settled`.
SHEETS = {
    **dict.fromkeys((DISABLE, ENABLE, KEEP, CORRECT), "observations"),
    **dict.fromkeys((FIX, FREE, FREE_POSITION, FREE_HEIGHT), "points"),
    **dict.fromkeys(STATEMENTS, "statements"),
    SET: "options",
}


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
    action: str  # `keep` is a refused removal, and `set` gives an option; the others are the settings of their names
    id: str  # of the point; that which the observation had then; a statement or correction; or OPTION=VALUE, in JSON
    source: str  # the `key` of the observation's file or layer
    label: str
    mark: tuple[str, ...] = ()  # of an observation: a `Mark`
    members: tuple[tuple[str, tuple[str, ...]], ...] = ()  # the source and mark of each id that a statement has

    @classmethod
    def setting(cls, option: str, value: Any, source: str = "") -> Decision:
        return cls(SET, f"{option}={json.dumps(value)}", source, "")

    @property
    def option(self) -> Mention:
        """That it sets."""
        name, _, text = self.id.partition("=")
        value = json.loads(text)
        return Mention(name, tuple(value) if isinstance(value, list) else value)

    @property
    def statement(self) -> Statement:
        return Statement.read(self.action, self.id)

    @property
    def correction(self) -> StatedCorrection:
        return StatedCorrection.read(self.id)

    def renamed(self, observation: str) -> Decision:
        """For an observation that has another id now."""
        return replace(
            self, id=replace(self.correction, id=observation).text if self.action == CORRECT else observation
        )

    @property
    def layer(self) -> str:
        """Its source, by the name that QGIS projects store it under."""
        return self.source

    @property
    def subject(self) -> tuple[str, ...]:
        """A later decision with the same takes its place. A refusal does not undo a switch, and has one of its own."""
        about = map(without_place, self.mark) if self.mark else [self.id]
        sort = SHEETS[self.action] if self.action in (DISABLE, ENABLE, FIX, FREE) else self.action
        return (sort, self.source, *about, *(part for _, mark in self.members for part in mark))

    @property
    def message(self) -> Message:
        label = self.label
        if self.action == SET:
            return Message("user_decisions.made.set", setting=self.option)
        if self.action == CORRECT:
            return Message("user_decisions.made.correct", label=label, value=self.correction.value)
        if self.action == ESTIMATE:
            label = SystematicError.read(self.id).words
        elif self.action in STATEMENTS:
            label = rebooking_words(self.statement)
        return Message(f"user_decisions.made.{self.action}", label=label)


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
