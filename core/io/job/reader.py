"""Reads the files of a job into one network.

The lists come first, and with them the files that list points of their own. Every other file is then read with what
those know. Only when all are joined can it be told whether a sight lacks its point.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ...errors import refusal, together
from ...messages import Caution, Message
from ...model.job import Job, JobFile
from ...model.network import Network, Observations, Points, Role
from ...options.job import Joining
from ...progress import SILENT, Progress
from ..atomic import same_file
from .control import Entries
from .frames import in_one_frame
from .joining import joined, origin_of_all
from .names import Name, names_of
from .parts import KnownPoints, Layers, OpenSource, Part, read_list
from .point_names import Aliases
from .running_numbers import may_be_a_count
from .vector_layers import GdalLayers


class JobReader:
    def __init__(self, job: Job, layers: Layers | None) -> None:
        self.job, self.layers, self.aliases = job, layers or GdalLayers(job), Aliases(job.aliases)
        names = names_of([*job.sources, *job.control_lists])
        self.notes: list[Message] = []
        self.sources = self._each_once(job.sources, names[: len(job.sources)])
        self.lists = self._each_once(job.control_lists, names[len(job.sources) :])

    def network(self, progress: Progress = SILENT) -> Network:
        lists, opened, with_points = self._listing_parts()
        progress.reach(0.2)
        parts, listed = self._listed([*lists, *with_points])
        read = {part.name: part for part in parts[len(lists) :]}
        marks = self._marks(lists, listed)
        new_points = len(self.job.sources) > 1 or not _names_all_points(lists, listed)
        known = cache(partial(_known, listed, marks))  # most files have the same aliases

        def source(number: int, one: OpenSource) -> Part:
            progress.reach(0.2 + 0.7 * number / len(opened))
            if one.name in read:
                return read[one.name]
            aliases = tuple(self.aliases.in_file(one.name).items())
            return self.aliases.applied(one.with_known_points(known(aliases), new_points))

        sources = together(partial(source, *numbered) for numbered in enumerate(opened))
        unique = self._without_copies(sources)
        network = joined(self.job, parts[: len(lists)], unique, listed, marks)
        files = dict.fromkeys((*network.files, *(file for part in sources for file in part.network.files)))
        return replace(network, files=tuple(files)).noting(*self.notes, *self.aliases.notes())

    def control(self) -> Network:
        lists, _, with_points = self._listing_parts()
        return Network(self._listed([*lists, *with_points])[1], Observations.create([]), notes=tuple(self.notes))

    def _each_once(self, files: Sequence[JobFile], names: Sequence[Name]) -> list[tuple[JobFile, Name]]:
        kept: list[tuple[JobFile, Name]] = []
        for file, name in zip(files, names):
            earlier = next((one for one, own in kept if own == name or _is_same(one, file)), None)
            if earlier is None:
                kept.append((file, name))
            elif (earlier.options, earlier.instrument) == (file.options, file.instrument):
                self.notes.append(Caution("job.given_twice", name=name.short))
            else:
                raise refusal(name.short, "job.twice_with_other_options")
        return kept

    def _listing_parts(self) -> tuple[list[Part], list[OpenSource], list[Part]]:
        """The lists, all sources, and those of them that list points."""

        def open_source(file: JobFile, name: Name) -> tuple[OpenSource, Part | None]:
            source = OpenSource(self.job, file, name, self.layers)
            return source, source.with_own_points()

        steps: list[Callable[[], Any]] = [partial(read_list, self.job, *named, self.layers) for named in self.lists]
        steps += [partial(open_source, *named) for named in self.sources]
        found = together(steps)
        lists, sources = found[: len(self.lists)], found[len(self.lists) :]
        return lists, [source for source, _ in sources], [part for _, part in sources if part is not None]

    def _listed(self, parts: Sequence[Part]) -> tuple[list[Part], Points]:
        """The parts with their aliases and in one frame, and all their points."""
        if not parts:
            return [], Points.create([])
        parts, grid, notes = in_one_frame([self.aliases.applied(part) for part in parts], self.job.hold)
        entries = Entries(parts, self.job.hold, self.job.chosen(Joining).prefer)
        origin = origin_of_all(parts, [part.network.points.origin for part in parts])
        points = replace(entries.merged(), origin=origin, grid=grid)
        self.notes += [*notes, *entries.notes]
        return parts, points

    def _marks(self, lists: Sequence[Part], listed: Points) -> set[str]:
        """A free point 5 of a total station's file is no reason to take a level's turning point 5 for it."""
        is_control = (listed.roles != Role.FREE).any(axis=1).tolist()
        marks = {name for name, control in zip(listed.id.tolist(), is_control) if control or not may_be_a_count(name)}
        marks.update(name for part in lists for name in part.network.points.id.tolist())
        return marks | self.aliases.names | set(self.job.chosen(Joining).marks)

    def _without_copies(self, sources: Sequence[Part]) -> list[Part]:
        """A copy under another name has the same bytes, and is read the same way."""
        first: dict[tuple[object, ...], Part] = {}
        for part in sources:
            digests = tuple(file.sha256 for file in part.network.files)
            content = part.name if part.file.is_layer else digests  # a layer's file does not show a filter or an edit
            earlier = first.setdefault((content, repr(self.job.reading(part.file))), part)
            if earlier is not part:
                self.notes.append(Caution("job.same_content", name=part.name.short, other=earlier.name.short))
        return list(first.values())


def _known(listed: Points, marks: set[str], aliases: tuple[tuple[str, str], ...]) -> KnownPoints:
    """The marks, also under the other names that they have in a file."""
    points = listed.with_new(sorted(marks - set(listed.id.tolist())))
    index = {mark: row for row, mark in enumerate(points.id.tolist()) if mark in marks}
    rows = {**index, **{other: index[mark] for other, mark in aliases}}
    known = points.take(np.array(list(rows.values()), dtype=int))
    known.id[:] = list(rows)
    return KnownPoints(known)


def _names_all_points(lists: Sequence[Part], listed: Points) -> bool:
    """Then a name in the job's only table that no list has is a slip, as it is without a job."""
    if not lists or any(own.only_control for own in listed.lists):
        return False
    return len(lists) == 1 or bool((listed.roles == Role.FREE).all(axis=1).any())


def _is_same(one: JobFile, other: JobFile) -> bool:
    """Also through a link. Under names of the user's own, one file may be read in two ways."""
    within = [(file.layer, file.options.get("sheet"), file.name) for file in (one, other)]
    return within[0] == within[1] and (one.key == other.key or (not one.qgis_layer and same_file(one.path, other.path)))
