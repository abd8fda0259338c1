"""Which names in a job's files mean one point: aliases, the running numbers of levels, and near misses."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import TextArray, text_array
from ...errors import option_place, refusal
from ...messages import Action, Alert, Caution, Message, Paragraph
from ...messages.figures import quoted
from ...model.ids import spelling, without_place
from ...model.network import Points
from ...model.observation_types import Kind
from .names import Name
from .parts import Part
from .repeats import Repeat

_ENDS = ("station_id", "target_id", "backsight_id")
_TURNING_POINT = re.compile(r"(TP|WP|ZD)[ ._-]?\d+", re.I)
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
    ends: dict[str, Any] = {end: column(getattr(network.observations, end)) for end in _ENDS}
    network = replace(
        network,
        points=of_points(network.points),
        observations=replace(network.observations, **ends),
        closing_errors=tuple(replace(run, point=names.get(run.point, run.point)) for run in network.closing_errors),
        running_names=frozenset(names.get(name, name) for name in network.running_names),
    )
    return replace(part, network=network, start_levels=part.start_levels and of_points(part.start_levels))


def may_be_a_count(name: str) -> bool:
    """T1 and CP1 are not: where a total station knows them, they are its stations and its control."""
    return name.isdecimal() or bool(_TURNING_POINT.fullmatch(name))


def with_running_names_apart(
    sources: Sequence[Part], marks: Collection[str], repeats: Sequence[Repeat]
) -> tuple[list[Part], list[Message]]:
    """A level's turning point 5 is not the 5 of another file, and becomes `5@day2`. `marks` are the same everywhere.

    But a run that starts on a number of another level's file was set up on that very point, if only one file has it.
    """
    users: dict[str, list[Part]] = {}
    for part in sources:
        for name in part.sighted:
            users.setdefault(name, []).append(part)
    levelled = {part: _levelled(part) for part in sources}
    new_names: list[dict[str, str]] = [{} for _ in sources]
    joined: list[str] = []
    doubtful: list[str] = []
    apart: list[str] = []
    for name, parts in users.items():
        if len(parts) < 2 or name in marks:
            continue
        if not may_be_a_count(without_place(name)) and any(name not in levelled[part] for part in parts):
            continue
        counting = [part for part in parts if name in part.network.running_names or _is_made_up(name, levelled[part])]
        naming = [part for part in parts if part not in counting]
        by_level = [part for part in naming if name in levelled[part]]
        if len(counting) == 1 and by_level:
            joined.append(name)
        elif counting:
            (doubtful if naming else apart).append(name)
            for part in counting:
                new_names[sources.index(part)][name] = f"{name}@{part.name.prefix}"
        elif len(by_level) == len(parts) and _TURNING_POINT.fullmatch(name):
            joined.append(name)
    shared = _follow_repeats(sources, repeats, new_names)
    notes = _notes(joined, doubtful, [name for name in apart if name not in shared and "@" not in name])
    notes += _passed_over(sources, marks)
    return [renamed(part, names) for part, names in zip(sources, new_names)], notes


def _levelled(part: Part) -> set[str]:
    """The points that the file has only height differences for."""
    observations = part.network.observations
    levelling = observations.of(Kind.HEIGHT_DIFFERENCE)
    by_level, otherwise = (
        {name for end in _ENDS for name in getattr(observations, end)[rows].tolist()}
        for rows in (levelling, ~levelling)
    )
    return by_level - otherwise


def _is_made_up(name: str, levelled: Collection[str]) -> bool:
    """As `5@3` is by the reader of a level's file, also if that was converted to a table since."""
    return "@" in name and name in levelled


def _follow_repeats(sources: Sequence[Part], repeats: Sequence[Repeat], new_names: list[dict[str, str]]) -> set[str]:
    """A repeated observation is between the same points as its original, whatever they are called by now."""
    shared = set()
    for repeat in repeats:
        later, earlier = (sources[at].network.observations for at in (repeat.later, repeat.earlier))
        for end in _ENDS:
            for name, original in zip(getattr(later, end)[repeat.rows], getattr(earlier, end)[repeat.originals]):
                new_names[repeat.later][name] = new_names[repeat.earlier].get(original, original)
                shared.add(without_place(name))
    return shared


def _notes(joined: list[str], doubtful: list[str], apart: list[str]) -> list[Message]:
    notes: list[Message] = []
    if joined:
        notes.append(Caution("job.running.joined", points=joined))
    if doubtful:
        cure = Message("job.running.name_marks", marks=Action("marks", tuple(doubtful)))
        notes.append(Paragraph(Alert("job.running.perhaps_one", names=doubtful), cure))
    if apart:
        notes.append(Caution("job.running.apart", names=apart))
    return notes


def _passed_over(sources: Sequence[Part], marks: Collection[str]) -> list[Message]:
    """Numbers that a level went over without making them points, although another file measures from them."""
    notes: list[Message] = []
    for part in sources:
        passed = part.network.running_names - set(part.sighted) - set(marks)
        stations: set[str] = set()
        for other in sources if passed else ():
            stations |= set(other.network.observations.station_id.tolist()) - other.network.running_names
        if names := sorted(filter(None, passed & stations), key=lambda name: (len(name), name)):
            cure = Message("job.running.name_marks", marks=Action("marks", tuple(names)))
            notes.append(Paragraph(Caution("job.running.passed_over", name=part.name.short, names=names), cure))
    return notes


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
