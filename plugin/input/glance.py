"""A look at a job before a run: what each file holds, which points could be control, and what stands in the way."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.geodesy.reduction import with_reduction
from ...core.io.formats import format_of
from ...core.io.job.names import names_of
from ...core.io.job.parts import read_list
from ...core.io.job.point_names import Aliases
from ...core.io.job.reading import read_control, read_job
from ...core.io.load import is_only_a_list, read_network, read_points
from ...core.io.source import Source
from ...core.messages import Message
from ...core.model.checks import is_planned
from ...core.model.job import FILE_OPTIONS, Job, JobFile
from ...core.model.network import Network, Role
from ...core.model.observation_types import HEIGHT
from ...core.options.reading import ReadOptions
from ...core.progress import Progress
from ...core.workflows.decisions import with_decisions
from ...core.workflows.job import decided_network
from .file_input import tally
from .job_layers import JobLayers
from .needs import Needs, needs_of
from .obstacles import NO_SIGMA, WITHOUT_FIGURES, Obstacle, obstacles_of, with_actions

SORTED_UP_TO = 2_000_000  # bytes: the window waits while a file is tried as a control list
MOST_PASSED = 4  # kinds of problem in one file, after which it is read no further
_FOR_WANT_OF_CONTROL = ("level_book.held", "job.start_level.held", "tables.no_points", "checks.new_points")


@dataclass(frozen=True)
class Glimpse:
    content: str = ""
    warnings: str = ""  # how many
    obstacles: Sequence[Obstacle] = ()  # also those that lie behind the first


class ListedPoint(NamedTuple):
    id: str
    position: Role | None  # as its list says; None without such coordinates
    height: Role | None
    description: str
    observed: bool


@dataclass(frozen=True)
class Glance:
    sources: Sequence[Glimpse] = ()
    control_lists: Sequence[Glimpse] = ()
    points: Sequence[ListedPoint] | None = ()  # None where the lists do not go together
    obstacles: Sequence[Obstacle] = ()  # of the files together
    needs: Needs = Needs()


@dataclass(frozen=True)
class _Trial:
    """A file as it reads once its open questions are given provisional answers."""

    file: JobFile  # with those answers
    network: Network | None = None
    obstacles: Sequence[Obstacle] = ()

    @property
    def is_sure(self) -> bool:
        """Whether it reads as it will in the end, but for its sigmas."""
        return self.network is not None and all(len(one.assumptions) == 1 for one in self.obstacles)

    def glimpse(self, content: Callable[[Network], Message]) -> Glimpse:
        if self.obstacles or self.network is None:
            return Glimpse(obstacles=self.obstacles)
        warnings = sum(note.warns for note in self.network.notes)
        return Glimpse(content(self.network), Message("job_page.warnings", count=warnings) if warnings else "")


def glance(layers: JobLayers, progress: Progress) -> Glance:
    """The lists come first, as lines find their ends among the points."""
    layers, sources = layers.heeding(progress), []
    lists = [_try_reading(list_alone, layers, file) for file in layers.job.control_lists]
    layers = replace(layers, job=replace(layers.job, control_lists=tuple(one.file for one in lists)))
    for number, file in enumerate(layers.job.sources):
        progress.reach(0.1 + 0.5 * number / len(layers.job.sources))
        sources.append(_try_reading(source_alone, layers, file))
    progress.reach(0.6)
    seen = Glance([one.glimpse(_observations_read) for one in sources], [one.glimpse(_points_read) for one in lists])
    read = {one.file.key: one.network for one in sources if one.network is not None}
    job = replace(layers.job, sources=_readable(sources), control_lists=_readable(lists))
    if not (job.sources or job.control_lists):
        return seen
    lacks_sigmas = any(obstacle.code in NO_SIGMA for one in sources for obstacle in one.obstacles)
    layers = replace(layers, job=job.with_options(instruments=WITHOUT_FIGURES) if lacks_sigmas else job)
    try:
        control = read_control(layers.job, layers)
        observed = _under_their_names(job, {key: _sighted(network) for key, network in read.items()})
    except InputError as error:
        return replace(seen, points=None, obstacles=obstacles_of(error), needs=needs_of([*read.values()], None))
    points = _listed(control, observed if read and len(read) == len(sources) else None)
    is_plan = any(is_planned(network.observations).any() for network in read.values())
    can_be_joined = bool(sources) and all(one.is_sure for one in (*sources, *lists)) and not is_plan
    obstacles = _of_the_whole(layers, prepare=not lacks_sigmas) if can_be_joined else []
    return replace(seen, points=points, obstacles=obstacles, needs=needs_of([*read.values()], control))


def _try_reading(
    read: Callable[[JobLayers, JobFile], Network], layers: JobLayers, file: JobFile, passed: Sequence[str] = ()
) -> _Trial:
    """A reader stops at a question, so it is answered on trial to find what lies behind it.

    Where there are several answers, a later problem counts only if the first and the last of them both lead to it.
    `passed` has the codes of the problems on the way here.
    """
    try:
        return _Trial(file, read(layers, file))
    except InputError as error:
        found = [one for one in obstacles_of(error, file, layers) if one.code not in passed]
    questions = [one for one in found if one.assumptions]
    if not questions or len(passed) > MOST_PASSED:
        return _Trial(file, None, found)

    def read_on(answer: int) -> _Trial:
        actions = [action for one in questions for action in one.assumptions[answer]]
        of_job = {action.option: action.value for action in actions if action.option not in FILE_OPTIONS}
        assumed = replace(layers, job=layers.job.with_options(**of_job))
        return _try_reading(read, assumed, with_actions(file, actions), [*passed, *(one.code for one in found)])

    ahead = read_on(0)
    later = ahead.obstacles
    if later and any(len(one.assumptions) > 1 for one in questions):
        either_way = {one.code for one in read_on(-1).obstacles}
        later = [one for one in later if one.code in either_way]
    return replace(ahead, obstacles=[*found, *later])


def _of_the_whole(layers: JobLayers, prepare: bool) -> list[Obstacle]:
    """What shows only when the files are joined, and then when the network is prepared for its adjustment."""
    try:
        network = layers.network(layers.cancelling)[0]
        if prepare:
            applied = decided_network(layers.job, network)
            with_reduction(with_decisions(applied.network, applied.settings), applied.settings)
    except InputError as error:
        return obstacles_of(error)
    return []


def _readable(trials: Sequence[_Trial]) -> tuple[JobFile, ...]:
    return tuple(one.file for one in trials if one.network is not None)


def _sighted(network: Network) -> set[str]:
    ends = network.observations
    return {*ends.station_id.tolist(), *ends.target_id.tolist(), *ends.backsight_id.tolist()}


def _under_their_names(job: Job, sighted: dict[str, set[str]]) -> set[str]:
    aliases, observed = Aliases(job.aliases), set()
    for file, name in zip(job.sources, names_of([*job.sources, *job.control_lists])):
        own = aliases.in_file(name)
        observed |= {own.get(point, point) for point in sighted.get(file.key, ())}
    return observed


def source_alone(layers: JobLayers, file: JobFile) -> Network:
    """Its rows are read as strictly as in a run. What it says for want of control does not hold for the job."""
    alone = replace(layers.job, sources=(file,), control_lists=(), hold={}, aliases={}, file=None)
    alone = alone.with_options(new_points=True, prefer=None, marks=(), pairs_file=None)
    try:
        network = read_job(alone, layers)
    except InputError as error:
        try:
            network = read_job(alone.with_options(planned=True), layers)
        except InputError:
            raise error from None
        if not is_planned(network.observations).any():
            raise
    return replace(network, notes=tuple(note for note in network.notes if note.code not in _FOR_WANT_OF_CONTROL))


def list_alone(layers: JobLayers, file: JobFile) -> Network:
    return read_list(layers.job, file, names_of([file])[0], layers).network


def is_control_list(path: str) -> bool:
    """It gives coordinates, and no observations. The order of its axes is asked later, if it is open."""
    if (known := format_of(Source.start_of(path))) and known.lists_points:  # beside its observations, as a rule
        return is_only_a_list(path)
    if not os.path.isfile(path) or os.path.getsize(path) > SORTED_UP_TO:
        return False
    try:
        points = read_points(path, ReadOptions(xy_order="en", point_order="pnezd")).points
    except InputError:
        return False
    try:
        read_network(path, options=ReadOptions(skip_unusable=True))
    except InputError:
        return bool(np.isfinite(points.coordinates).any())
    return False


def _observations_read(network: Network) -> Message:
    return tally(network, of_points=False)


def _points_read(network: Network) -> Message:
    placed = np.isfinite(network.points.coordinates)
    return Message("job_page.points", count=len(placed), placed=placed[:, 0].sum(), heights=placed[:, HEIGHT].sum())


def _listed(control: Network, observed: set[str] | None) -> list[ListedPoint]:
    """Those with any coordinate. Where a long list has few that are held or observed, those come first."""
    points, given = control.points, np.isfinite(control.points.coordinates)
    listed = [
        ListedPoint(
            points.id[at],
            Role(points.role[at]) if given[at, :HEIGHT].all() else None,
            Role(points.height_role[at]) if given[at, HEIGHT] else None,
            points.description[at],
            observed is None or points.id[at] in observed,
        )
        for at in np.flatnonzero(given.any(axis=1)).tolist()
    ]
    return sorted(listed, key=lambda point: (not point.observed, {point.position, point.height} <= {None, Role.FREE}))
