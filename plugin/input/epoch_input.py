"""A job as one epoch, or as several if its only table has a column of dates. All here may run in any thread."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError, refusal
from ...core.io.epochs import Input, Piece, file_input, job_input, pieces_of
from ...core.io.job.reading import as_job, read_job, with_decisions_built_in
from ...core.io.load import Reader
from ...core.io.tables.table import Table
from ...core.messages import Caution
from ...core.model.decision import SET
from ...core.model.epoch import date_text
from ...core.model.instruments import with_instruments
from ...core.model.job import Job, JobFile
from ...core.model.network import Network, Role
from ...core.options.reading import ReadOptions
from ...core.options.settings import Settings
from ...core.options.tracking import Dating
from ...core.progress import Progress
from ...core.workflows.decisions import refuse_switching
from .job_layers import JobLayers
from .layer_input import LayerReader
from .map_crs import MapCrs, map_crs_of


@dataclass(frozen=True, eq=False)
class EpochJob:
    layers: JobLayers  # with the job
    has_own_decisions: bool = False  # they were made on these very observations, and not on another survey's

    @property
    def job(self) -> Job:
        return self.layers.job

    @property
    def identity(self) -> frozenset[tuple[str, str]]:
        """The same for two that are the same survey."""
        return frozenset((file.key, repr(self.job.reading(file))) for file in self.job.sources)


class OpenEpoch:
    """A saved job is always one epoch, as it is on the command line."""

    def __init__(self, epoch: EpochJob, progress: Progress) -> None:
        self.epoch, self.job, self.layers = epoch, epoch.job, epoch.layers.heeding(progress)
        self.input, self._reader = self._opened(progress)

    def network(self, part: Table | None = None) -> tuple[Network, MapCrs]:
        """From that part of its table, or from all of the job; with the job's decisions and instruments built in."""
        job, (network, map_crs) = self.job, self._read(part)
        if part is not None or not self.epoch.has_own_decisions:
            refuse_switching(job.chosen(Settings))
            job = replace(job, decisions=tuple(one for one in job.decisions if one.action == SET))
        if len(job.decisions) < len(self.job.decisions):
            network = network.noting(Caution("monitor_page.decisions_not_for_epochs"))
        return with_instruments(with_decisions_built_in(network, job), job.chosen(Settings)), map_crs

    def _opened(self, progress: Progress) -> tuple[Input, Reader | LayerReader | None]:
        job, layers, whole = self.job, self.layers, job_input(self.job)
        if job.path or len(job.sources) != 1:
            return whole, None
        (file,) = job.sources
        if (source := layers.source(file)) is not None:
            points = layers.source(layers.first(job.control_lists))
            of_layer = LayerReader(points, source, layers.choices(file), layers.context, progress)
            return Input(source.origin.name, (source.name, *whole.names[:1]), of_layer.table), of_layer
        if file.is_layer:
            return whole, None
        of_file = Reader(file.path, job.control_lists[0].path if self._is_plain else None, job.reading(file))
        return replace(file_input(file.path, of_file), names=whole.names), of_file

    @property
    def _is_plain(self) -> bool:
        """Whether its control is one list that can simply stand in for a file's own points."""
        lists = self.job.control_lists
        return len(lists) == 1 and not (lists[0].is_layer or lists[0].options)

    def _read(self, part: Table | None) -> tuple[Network, MapCrs]:
        job, reader = self.job, self._reader
        if isinstance(reader, LayerReader) and self.layers.is_pair:
            network, map_crs = reader.network(part)
            return as_job(job, network), map_crs
        if part is None or reader is None:
            return self.layers.network()
        if isinstance(reader, LayerReader):
            network = read_job(job, _PartOfLayer(self.layers, reader, part))
        elif job.aliases or (job.control_lists and not self._is_plain):
            raise refusal(self.input.place, "deformation.cannot_cut")
        else:
            network = as_job(job, reader.network(part))
        return network, map_crs_of(network.grid)


@dataclass(frozen=True, eq=False)
class _PartOfLayer:
    """The core's `Layers`, for a job whose only source is cut down to the rows of one epoch."""

    layers: JobLayers
    reader: LayerReader
    part: Table

    def points(self, file: JobFile, options: ReadOptions) -> Network:
        return self.layers.points(file, options)

    def observations(self, file: JobFile, known: Table | None, options: ReadOptions) -> Network:
        reader = copy(self.reader)
        reader.table = self.part
        return reader.network_with(known, options)


@dataclass(frozen=True)
class EpochGlimpse:
    """What an input holds, before anything is computed."""

    dates: Sequence[str] = ()  # of its epochs, if they can be told
    observations: int = 0
    points: Sequence[str] = ()  # those that are observed
    resting: Sequence[str] = ()  # those of them that it has as control or as datum points
    error: InputError | None = None


def glimpse_of(epoch: EpochJob, dating: Dating, progress: Progress) -> EpochGlimpse:
    """Dates that cannot be told are left to the run to complain of, as those of other inputs may settle them."""
    try:
        opened = OpenEpoch(epoch, progress)
        pieces, networks = dated_pieces(opened, dating), []
        for part in [piece.table for piece in pieces] or [None]:
            progress.check()
            networks.append(opened.network(part)[0])
    except InputError as error:
        return EpochGlimpse(error=error)
    resting: dict[str, bool] = {}
    for network in networks:
        observed = np.isin(np.arange(len(network.points)), network.observations.ends)
        held = (network.points.roles != Role.FREE).any(axis=1)
        for name, rests in zip(network.points.id[observed].tolist(), held[observed].tolist()):
            resting[name] = resting.get(name, False) or rests
    return EpochGlimpse(
        dates=[date_text(piece.date) for piece in pieces],
        observations=sum(len(network.observations) for network in networks),
        points=list(resting),
        resting=[name for name, rests in resting.items() if rests],
    )


def dated_pieces(opened: OpenEpoch, dating: Dating) -> list[Piece]:
    """None where this input alone does not tell its dates."""
    try:
        return pieces_of([opened.input], dating)
    except InputError:
        return []
