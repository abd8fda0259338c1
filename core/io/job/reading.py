"""The network of a job. What joins several files is loaded only for a job that has them."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import refusal
from ...messages import Message
from ...model.applied_decisions import settled
from ...model.job import INPUT_OPTIONS, Job
from ...model.network import Network, Project
from ...options.job import Joining
from ...options.reading import ReadOptions
from ...options.settings import Settings
from ...progress import SILENT, Progress
from ..load import is_only_a_list, read_network
from ..source import Source
from ..tables.folder import MEMBERS, member

if TYPE_CHECKING:
    from .parts import Layers


def read_job(job: Job, layers: Layers | None = None, progress: Progress = SILENT) -> Network:
    """All its files as one network, with the control that it ticks. Its decisions are not applied."""
    if not job.sources:
        raise refusal(job.path or Message("job.place"), "job.no_sources")
    job = _with_lists_sorted(job)
    if _needs_no_joining(job):
        source, points = job.sources[0], job.control_lists[0].path if job.control_lists else None
        return as_job(job, read_network(source.path, points, job.reading(source)))
    from .reader import JobReader

    _refuse_unknown_instruments(job)
    return _finished(JobReader(job, layers).network(progress), job)


def as_job(job: Job, network: Network) -> Network:
    """For a job of one source, whose network was read without joining."""
    _refuse_unknown_instruments(job)
    source = job.sources[0]
    origin = replace(network.observations.origin, key=source.key, short_name=source.name)
    observations = replace(network.observations.measured_by(source.instrument), origin=origin)
    return _finished(replace(network, observations=observations), job)


def _finished(network: Network, job: Job) -> Network:
    network = replace(network, stated_reduction=network.stated_reduction.without(job.values()))
    if job.hold:
        from .control import with_ticks

        network = with_ticks(network, job.hold)
    return stamped(network, job)


def stamped(network: Network, job: Job) -> Network:
    """With what reports say of the job: its facts, its own file, and the files that its options name."""
    named = filter(os.path.isfile, _named_by_options(job))
    files = (*filter(None, [job.file]), *network.files, *(Source.read(path).record for path in named))
    return replace(network, files=tuple(dict.fromkeys(files)), project=Project(job.title, job.client, job.surveyor))


def network_of(job: Job, layers: Layers | None = None, progress: Progress = SILENT) -> Network:
    """Read all files of a job, and join them into one network.

    Args:
        job: its reading options, control and aliases apply, and its decisions are built into the network.
        layers: reads the job's vector layers, in place of GDAL.
        progress: is told how far the work is, and can cancel it.

    Returns:
        A network for any workflow, or for `write_network`. The job's settings are not part of it: pass
        `job.chosen(Settings)` with it, or call `run_job`.

    Raises:
        InputError: with the problems of the files, or if their control coordinates disagree.
    """
    network = read_job(job, layers, progress)
    return with_decisions_built_in(network, job)


def with_decisions_built_in(network: Network, job: Job) -> Network:
    return settled(network, job.chosen(Settings), job.decisions, job.aliases).built_in()


def job_inputs(job: Job) -> list[str]:
    """The paths of all that the job reads, whether or not it exists."""
    paths: list[Any] = [job.path, *_named_by_options(job)]
    for file in (*job.sources, *job.control_lists):
        if file.is_layer and file.path:
            from .vector_layers import layer_files

            paths += layer_files(file.path)
        else:
            paths += [member(Path(file.path), name) for name in MEMBERS] if os.path.isdir(file.path) else [file.path]
    return list(dict.fromkeys(os.fspath(path) for path in paths if path))


def _named_by_options(job: Job) -> list[str]:
    paths = (job.options.get(option.name) for option in INPUT_OPTIONS)
    return [os.fspath(path).partition("|layername=")[0] for path in paths if path]


def read_control(job: Job, layers: Layers | None = None) -> Network:
    """The points of the lists, and of the sources that list their own, with the roles that they have there."""
    from .reader import JobReader

    return JobReader(_with_lists_sorted(job), layers).control()


def _with_lists_sorted(job: Job) -> Job:
    """A file that says that it holds only points is a control list, also if it was given among the sources."""
    if len(job.sources) < 2:
        return job
    lists = [file for file in job.sources if not file.is_layer and is_only_a_list(file.path)]
    sources = tuple(file for file in job.sources if file not in lists)
    return replace(job, sources=sources, control_lists=(*job.control_lists, *lists)) if sources else job


def _needs_no_joining(job: Job) -> bool:
    """One file, and perhaps a list that stands in for its own points, as `read_network` has it."""
    files = (*job.sources, *job.control_lists)
    if len(job.sources) > 1 or len(job.control_lists) > 1 or any(file.is_layer for file in files):
        return False
    joining = job.chosen(Joining)
    if job.aliases or joining.marks or joining.prefer:
        return False
    return not job.control_lists or not any(file.options for file in files)


def _refuse_unknown_instruments(job: Job) -> None:
    known = [instrument.name for instrument in job.chosen(ReadOptions).instruments]
    for file in job.sources:
        if file.instrument and file.instrument not in known:
            raise refusal(file.name or file.path, "job.no_instrument", instrument=file.instrument)
