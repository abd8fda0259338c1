"""Which names in a job's files mean one point: aliases, and near misses."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import TextArray, text_array
from ...errors import option_place, refusal
from ...messages import Action, Alert, Caution, Message, Paragraph
from ...messages.figures import quoted
from ...model.ids import spelling
from ...model.network import Points
from .names import Name
from .parts import Part

ENDS = ("station_id", "target_id", "backsight_id")
_PUNCTUATION = re.compile(r"(?<!\d)[._-]|[._-](?=\D)")  # `1.1` and `11` are different names


class Aliases:
    """`bm1` to `BM1` holds in all files, and `day2:5` to `BM1` in one. The latter comes first."""

    def __init__(self, aliases: Mapping[str, str]) -> None:
        self._stated = {other: name for other, name in aliases.items() if other != name}
        self._final = {other: self._followed(other) for other in self._stated}
        self._used: set[str] = set()

    def _followed(self, other: str) -> str:
        passed = [other]
        while passed[-1] in self._stated:
            passed.append(self._stated[passed[-1]])
            if passed[-1] in passed[:-1]:
                raise refusal(option_place("alias"), "job.alias_circle", names=passed[:-1])
        return passed[-1]

    @property
    def names(self) -> set[str]:
        """Those that the user has spoken of, which are therefore no running numbers."""
        return set(self._final.values())

    def in_file(self, name: Name) -> dict[str, str]:
        start = f"{name.prefix}:"
        own = {other.removeprefix(start): final for other, final in self._final.items() if other.startswith(start)}
        return {**self._final, **own}

    def applied(self, part: Part) -> Part:
        if not self._final:
            return part
        names = self.in_file(part.name)
        for other in names.keys() & {*part.sighted, *part.network.points.id.tolist()}:
            own = f"{part.name.prefix}:{other}"
            self._used.add(own if own in self._final else other)
        return renamed(part, names)

    def notes(self) -> list[Message]:
        used = [
            Message("job.alias", other=other, name=name) for other, name in self._final.items() if other in self._used
        ]
        idle = [other for other in self._final if other not in self._used and other not in self._stated.values()]
        notes = [Message("job.aliases", aliases=used)] if used else []
        return [*notes, Caution("job.idle_aliases", names=idle)] if idle else notes


def renamed(part: Part, names: Mapping[str, str]) -> Part:
    def column(ids: TextArray) -> TextArray:
        return text_array(names.get(name, name) for name in ids.tolist())

    def of_points(points: Points) -> Points:
        lists = tuple(replace(own, id=column(own.id)) for own in points.lists)
        return replace(points, id=column(points.id), lists=lists)

    if not names:
        return part
    network = part.network
    ends: dict[str, Any] = {end: column(getattr(network.observations, end)) for end in ENDS}
    network = replace(
        network,
        points=of_points(network.points),
        observations=replace(network.observations, **ends),
        closing_errors=tuple(replace(run, point=names.get(run.point, run.point)) for run in network.closing_errors),
        running_names=frozenset(names.get(name, name) for name in network.running_names),
        stated_positions=tuple(own.renamed(names) for own in network.stated_positions),
    )
    return replace(part, network=network, start_levels=part.start_levels and of_points(part.start_levels))


def near_misses(parts: Sequence[Part], points: Points) -> list[Message]:
    """Names that differ only in case, blanks, punctuation or leading zeros. One list may mean to have both."""
    alike: dict[str, list[str]] = {}
    for name in points.id.tolist():
        alike.setdefault(spelling(_PUNCTUATION.sub("", name)), []).append(name)
    groups = [names for names in alike.values() if len(names) > 1]
    if not groups:
        return []
    sighted = {name for part in parts for name in part.sighted}
    lists = [set(part.network.points.id.tolist()) for part in parts]
    groups = [names for names in groups if sighted & set(names) and not any(own >= set(names) for own in lists)]
    given = set(points.id[np.isfinite(points.coordinates).any(axis=1)].tolist())
    notes: list[Message] = []
    for kind, misses_given in ((Alert, True), (Caution, False)):
        own = [names for names in groups if bool(set(names) & given - sighted) == misses_given]
        if own:
            listed = [" / ".join(map(quoted, names)) for names in own]
            cure = Message("job.near_misses.give_alias", alias=Action("alias", [_as_alias(names) for names in own]))
            notes.append(Paragraph(kind("job.near_misses", groups=listed), cure))
    return notes


def _as_alias(names: Sequence[str]) -> str:
    return f"{names[-1]}={names[0]}"
