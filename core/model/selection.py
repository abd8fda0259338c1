"""The statements of `rename`, `exchange` and `estimate`: a few words, and then which observations they are about.

In `P3,P7,from=S1,setup=2` the words are P3 and P7. An observation must meet a condition of every key that is given.
An estimate may also have `each=group`, and then stands for one statement for each group.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, IntArray
from ..errors import option_place, refusal
from ..messages import Message
from .network import Observations

Condition = tuple[str, str]  # a key and its value
WORDS = {"rename": 2, "exchange": 2, "estimate": 1}  # how many each option's statements start with
COLUMNS = {  # by the key of a condition: where its value may stand
    "from": ("station_id",),
    "setup": ("setup",),
    "to": ("target_id",),
    "with": ("station_id", "target_id"),
    "group": ("group",),
    "instrument": ("instrument",),
    "file": ("source",),
    "id": ("id",),
}
EACH = "each"
_FOR_EACH = ("group", "instrument", "file", "setup", "from", "to")
_MOST_FOR_EACH = 200
_NAMING_POINTS = ("from", "to", "with")
_PLAIN_KEYS = ((), ("from",), ("to",), ("with",), ("from", "to"), ("from", "setup"), ("from", "setup", "to"))
_MOST_CONDITIONS = 8  # more are no easier to read than the ids


@dataclass(frozen=True)
class Statement:
    option: str
    words: tuple[str, ...]
    conditions: tuple[Condition, ...] = ()

    @classmethod
    def read(cls, option: str, text: str) -> Statement:
        """A part that holds a comma is in double quotes."""
        parts = [part.strip() for line in csv.reader(text.splitlines(), skipinitialspace=True) for part in line]
        words, rest = parts[: WORDS[option]], [part.partition("=") for part in parts[WORDS[option] :]]
        if len(words) < WORDS[option] or not all(words):
            raise refusal(option_place(option), f"remedies.unreadable.{option}", text=text)
        keys = [*COLUMNS, EACH] if option == "estimate" else list(COLUMNS)
        for key, equals, value in rest:
            if not equals or key.strip() not in keys:
                raise refusal(option_place(option), "remedies.no_condition", text=text, part=key, keys=keys)
            if key.strip() == EACH and value.strip() not in _FOR_EACH:
                raise refusal(option_place(option), "remedies.no_each", text=text, part=value, keys=_FOR_EACH)
        return cls(option, tuple(words), tuple((key.strip(), value.strip()) for key, _, value in rest))

    @property
    def text(self) -> str:
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow([*self.words, *map("=".join, self.conditions)])
        return line.getvalue()

    @property
    def ids(self) -> list[str]:
        return self.values_of("id")

    @property
    def each(self) -> list[str]:
        return list(dict.fromkeys(self.values_of(EACH)))

    def values_of(self, key: str) -> list[str]:
        return [value for own, value in self.conditions if own == key]

    def for_each(self, observations: Observations, among: BoolArray) -> list[Statement]:
        """One for each group, or whatever else `each` names, that these observations have; if any, the usable ones."""
        if (among & observations.usable).any():
            among = among & observations.usable
        keys = self.each
        found = dict.fromkeys(zip(*(getattr(observations, COLUMNS[key][0])[among].tolist() for key in keys)))
        if len(found) > _MOST_FOR_EACH:
            figures = {"text": self.text, "count": len(found), "most": _MOST_FOR_EACH}
            raise refusal(option_place(self.option), "remedies.too_many", **figures)
        shared = [condition for condition in self.conditions if condition[0] not in (EACH, *keys)]
        return [Statement(self.option, self.words, (*shared, *zip(keys, values))) for values in found]

    def with_ids(self, ids: Iterable[str]) -> Statement:
        """In place of those that it has."""
        others = (condition for condition in self.conditions if condition[0] != "id")
        return Statement(self.option, self.words, (*others, *(("id", name) for name in ids)))

    def with_aliases(self, aliases: Mapping[str, str]) -> Statement:
        """With the names that its points have now."""
        words = self.words if self.option == "estimate" else tuple(aliases.get(name, name) for name in self.words)
        conditions = ((key, aliases.get(own, own) if key in _NAMING_POINTS else own) for key, own in self.conditions)
        return Statement(self.option, words, tuple(conditions))

    def selects(self, observations: Observations) -> BoolArray:
        return meeting(observations, [condition for condition in self.conditions if condition[0] != EACH])

    def subject(self, observations: Message) -> Message:
        """`the distances` becomes `the distances from S1 to P6`."""
        values = _by_key(self.conditions)
        for key in COLUMNS:
            if key in _FOR_EACH and values.get(key) == [""]:
                observations = Message(f"remedies.where.no_{key}", subject=observations)
            elif key in values:
                observations = Message(f"remedies.where.{key}", subject=observations, values=values[key])
        if self.each:
            units = [Message(f"remedies.each.{key}") for key in self.each]
            return Message("remedies.where.each", subject=observations, units=units)
        return observations


def meeting(observations: Observations, conditions: Sequence[Condition]) -> BoolArray:
    met = np.ones(len(observations), dtype=bool)
    for key, values in _by_key(conditions).items():
        wanted, columns = set(values), (getattr(observations, name).tolist() for name in COLUMNS[key])
        met &= np.array([[cell in wanted for cell in column] for column in columns], dtype=bool).any(axis=0)
    return met


def narrowed(statement: Statement, observations: Observations, rows: IntArray, among: BoolArray) -> Statement:
    """With the plainest conditions that pick just these rows from `among`, or else with their ids."""
    chosen, rest = observations.take(rows), observations.take(np.setdiff1d(np.flatnonzero(among), rows))
    stations, targets = chosen.station_id.tolist(), chosen.target_id.tolist()
    others = [name for name in (*stations, *targets) if name not in statement.words]
    values = {"from": stations, "setup": chosen.setup.tolist(), "to": targets, "with": others}
    for keys in _PLAIN_KEYS:
        conditions = tuple(dict.fromkeys((key, value) for key in keys for value in values[key]))
        is_exact = meeting(chosen, conditions).all() and not meeting(rest, conditions).any()
        if is_exact and len(conditions) <= _MOST_CONDITIONS:
            return Statement(statement.option, statement.words, conditions)
    return statement.with_ids(chosen.id.tolist())


def _by_key(conditions: Sequence[Condition]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for key, value in conditions:
        values.setdefault(key, []).append(value)
    return values
