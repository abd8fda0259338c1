"""A look at a job before it is run: what each file holds, and which points could be control."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.io.formats import format_of
from ...core.io.job.names import names_of
from ...core.io.job.parts import read_list
from ...core.io.job.point_names import Aliases
from ...core.io.job.reading import read_control, read_job
from ...core.io.load import is_only_a_list, read_network, read_points
from ...core.io.source import Source
from ...core.messages import Message
from ...core.model.checks import is_planned
from ...core.model.job import Job, JobFile
from ...core.model.network import Network, Role
from ...core.model.observation_types import HEIGHT
from ...core.options.reading import ReadOptions
from ...core.progress import Progress
from .file_input import tally
from .job_layers import JobLayers

SORTED_UP_TO = 2_000_000  # bytes: the window waits while a file is tried as a control list
_FOR_WANT_OF_CONTROL = ("level_book.held", "job.start_level.held", "tables.no_points", "checks.new_points")


@dataclass(frozen=True)
class Glimpse:
    content: str = ""
    warnings: str = ""  # how many
    error: InputError | None = None


class ListedPoint(NamedTuple):
    id: str
    position: Role | None  # as its list says; None without such coordinates
    height: Role | None
    description: str
    observed: bool


@dataclass(frozen=True)
class Glance:
    sources: Sequence[Glimpse]
    control_lists: Sequence[Glimpse]
    points: Sequence[ListedPoint]
    error: InputError | None = None  # of the lists together


def glance(layers: JobLayers, progress: Progress) -> Glance:
    job, layers, sources = layers.job, layers.heeding(progress), []
    sighted: dict[str, set[str]] = {}  # by the key of the file
    for number, file in enumerate(job.sources):
        progress.reach(0.8 * number / len(job.sources))
        glimpse, network = _glimpse(partial(source_alone, layers, file), _observations_read)
        sources.append(glimpse)
        if network is not None:
            ends = network.observations
            sighted[file.key] = {*ends.station_id.tolist(), *ends.target_id.tolist(), *ends.backsight_id.tolist()}
    progress.reach(0.8)
    lists = [_glimpse(partial(list_alone, layers, file), _points_read)[0] for file in job.control_lists]
    readable = {
        "sources": tuple(file for file, own in zip(job.sources, sources) if own.error is None),
        "control_lists": tuple(file for file, own in zip(job.control_lists, lists) if own.error is None),
    }
    if not any(readable.values()):
        return Glance(sources, lists, [])
    try:
        control = read_control(replace(job, **readable), layers)  # type: ignore[arg-type]
        observed = _under_their_names(job, sighted)
    except InputError as error:
        return Glance(sources, lists, [], error)
    all_read = bool(sources) and len(readable["sources"]) == len(sources)
    return Glance(sources, lists, _listed(control, observed if all_read else None))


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


def _glimpse(read: Callable[[], Network], content: Callable[[Network], Message]) -> tuple[Glimpse, Network | None]:
    try:
        network = read()
    except InputError as error:
        return Glimpse(error=error), None
    warnings = sum(note.warns for note in network.notes)
    return Glimpse(content(network), Message("job_page.warnings", count=warnings) if warnings else ""), network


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
