"""Every level's file counts its turning points anew. The rules that keep them apart are stated in docs/jobs.md."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Optional

import numpy as np

from ...messages import Action, Alert, Caution, Message, Paragraph
from ...model.ids import without_place
from ...model.observation_types import Kind
from ..instruments.levelling.turning_points import SAME_HEIGHT
from .parts import Part
from .point_names import ENDS, renamed
from .repeats import Repeat

Place = tuple[str, Optional[Part]]  # a name, and the file if it counts that name
_TURNING_POINT = re.compile(r"(TP|WP|ZD)[ ._-]?\d+", re.I)


def may_be_a_count(name: str) -> bool:
    """T1 and CP1 are not: where a total station knows them, they are its stations and its control."""
    return name.isdecimal() or bool(_TURNING_POINT.fullmatch(name))


def with_running_names_apart(
    sources: Sequence[Part], marks: Collection[str], repeats: Sequence[Repeat]
) -> tuple[list[Part], list[Message]]:
    """A level's turning point 5 is not the 5 of another file, and becomes `5@day2`. `marks` are the same everywhere.

    But a run that starts on a number of another level's file was set up on that very point, if only one file has it.
    """
    counted, joined, doubtful = _sorted_out(sources, marks)
    at_one_height = [name for name in _at_one_height(sources, counted) if name not in doubtful]
    new_names = [
        {name: f"{name}@{part.name.prefix}" for name in counted if part in counted[name] and name not in at_one_height}
        for part in sources
    ]
    repeated = _follow_repeats(sources, repeats, new_names)
    told = {*repeated, *doubtful, *at_one_height}
    notes = _notes(joined, doubtful, [name for name in counted if name not in told and "@" not in name])
    if names := [name for name in at_one_height if name not in repeated]:
        notes.append(Message("job.running.at_one_height", points=names, limit=SAME_HEIGHT))
    return [renamed(part, own) for part, own in zip(sources, new_names)], [*notes, *_passed_over(sources, marks)]


def _sorted_out(sources: Sequence[Part], marks: Collection[str]) -> tuple[dict[str, list[Part]], list[str], list[str]]:
    """Of the names that several files have, three kinds.

    Those that are counted, each with the files that do so; those that look so but are joined; and those of the first
    kind that another file has as a point.
    """
    users: dict[str, list[Part]] = {}
    for part in sources:
        for name in part.sighted:
            users.setdefault(name, []).append(part)
    levelled = {part: _levelled(part) for part in sources}
    counted, joined, doubtful = {}, [], []
    for name, parts in users.items():
        if len(parts) < 2 or name in marks:
            continue
        only_levelled = all(name in levelled[part] for part in parts)
        if not (only_levelled or may_be_a_count(without_place(name))):
            continue
        counting = [part for part in parts if name in part.network.running_names or _is_made_up(name, levelled[part])]
        naming = [part for part in parts if part not in counting]
        if len(counting) == 1 and any(name in levelled[part] for part in naming):
            joined.append(name)
        elif counting:
            counted[name] = counting
            doubtful += [name] if naming else []
        elif only_levelled and _TURNING_POINT.fullmatch(name):
            joined.append(name)
    return counted, joined, doubtful


def _at_one_height(sources: Sequence[Part], counted: Mapping[str, Sequence[Part]]) -> list[str]:
    """Numbered intermediate sights that every file finds at the same height, as a forward and a back run do.

    It takes two at different heights, because on a floor any two places agree. Turning points are left alone: those
    of two runs along one road have much the same heights without being the same pegs.
    """
    stations = {name for part in sources for name in part.network.observations.station_id.tolist()} if counted else ()
    sighted = [name for name, parts in counted.items() if len(parts) > 1 and name not in stations and "@" not in name]
    if len(sighted) < 2:
        return []
    rough = _rough_heights(sources, counted)
    heights = {}
    for name in sighted:
        pieces, own = zip(*(rough.get((name, part), (None, np.nan)) for part in counted[name]))
        if len(set(pieces)) == 1 and np.ptp(own) <= SAME_HEIGHT:
            heights[name] = own[0]
    return list(heights) if heights and np.ptp(list(heights.values())) > 5 * SAME_HEIGHT else []


def _rough_heights(sources: Sequence[Part], counted: Mapping[str, Sequence[Part]]) -> dict[Place, tuple[Place, float]]:
    """For each levelled place, the first of those that it hangs together with, and its height above that."""
    rises: dict[Place, list[tuple[Place, float]]] = {}
    for part in sources:
        observations = part.network.observations
        for row in np.flatnonzero(observations.of(Kind.HEIGHT_DIFFERENCE) & observations.usable).tolist():
            ends = (observations.station_id[row], observations.target_id[row])
            start, end = ((name, part if part in counted.get(name, ()) else None) for name in ends)
            rises.setdefault(start, []).append((end, observations.value[row]))
            rises.setdefault(end, []).append((start, -observations.value[row]))
    rough: dict[Place, tuple[Place, float]] = {}
    for first in (place for place in rises if place not in rough):
        rough[first], reached = (first, 0.0), [first]
        for place in reached:
            for other, rise in rises[place]:
                if other not in rough:
                    rough[other] = first, rough[place][1] + rise
                    reached.append(other)
    return rough


def _levelled(part: Part) -> set[str]:
    """The points that the file has only height differences for."""
    observations = part.network.observations
    levelling = observations.of(Kind.HEIGHT_DIFFERENCE)
    by_level, otherwise = (
        {name for end in ENDS for name in getattr(observations, end)[rows].tolist()} for rows in (levelling, ~levelling)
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
        for end in ENDS:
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
