"""One run of a job, from the user's files and layers to the features of the result."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsProject

from ...core.adjustment.loose import LoosePointsError
from ...core.approximate import UnplacedPointsError
from ...core.errors import InputError, refusal
from ...core.io.job.reading import job_inputs
from ...core.io.write import GAMA_SUFFIXES, Written, write_network
from ...core.messages import Caution, Message
from ...core.model.checksum import network_checksum
from ...core.model.decision import Decision
from ...core.model.instruments import with_instrument_sigmas
from ...core.model.job import Job, JobFile
from ...core.model.network import Network
from ...core.options.accuracy import Accuracy
from ...core.options.settings import Settings
from ...core.progress import SILENT, Progress
from ...core.report.result import Result
from ...core.workflows.apply import apply_explanation
from ...core.workflows.job import decided_network, run_applied, run_job
from ..input.job_layers import JobLayers
from ..input.map_crs import MapCrs
from ..input.source import Source
from ..layers.drawing import Drawing
from ..layers.features import (
    Content,
    exaggerated_contents,
    legs_content,
    risk_contents,
    schematic_content,
    sheet_contents,
)
from ..layers.loose_map import loose_contents
from ..options.choices import Choices
from ..options.entries import job_options, whole_options


@dataclass(frozen=True, eq=False)
class MappedResult:
    """A result, with what it takes to put it on the map."""

    result: Result
    map_crs: MapCrs
    drawing: Drawing
    lapsed: tuple[Decision, ...] = ()  # decisions that no longer fit the input, and were not applied


@dataclass(frozen=True, eq=False)
class JobRun:
    """A job with its layers as they were at one moment. Made in the main thread, run in any."""

    job: Job
    layers: Mapping[str, Source]  # by the `qgis_layer` of the job's files
    context: QgsCoordinateTransformContext
    notes: tuple[Message, ...] = ()  # of the front end, for the verdict

    @classmethod
    def of_layers(
        cls, points: Source | None, observations: Source, choices: Choices, context: QgsCoordinateTransformContext
    ) -> JobRun:
        columns = {"observation_columns": choices.observation_columns}
        source = JobFile("", columns, name=observations.name, qgis_layer="observations")
        control = JobFile("", {"point_columns": choices.point_columns}, qgis_layer="points")
        job = Job((source,), () if points is None else (control,), options=job_options(choices.values))
        return cls(job, {"observations": observations, **({} if points is None else {"points": points})}, context)

    @classmethod
    def in_project(cls, job: Job, project: QgsProject | None, context: QgsCoordinateTransformContext) -> JobRun:
        """A layer that the project lacks is read from its file."""
        ids = [file.qgis_layer for file in (*job.sources, *job.control_lists)]
        layers = {} if project is None else {one: project.mapLayer(one) for one in ids}
        return cls(job, {one: Source.of_layer(layer) for one, layer in layers.items() if layer is not None}, context)

    @property
    def reader(self) -> JobLayers:
        return JobLayers(self.job, self.layers, self.context)

    @property
    def observations(self) -> Source:
        """The first layer among the sources, in which a plan is drawn."""
        if (source := self.reader.source(self.reader.first(self.job.sources))) is None:
            raise refusal(Message("layer_input.observations"), "layer_edits.no_layer")
        return source

    @property
    def choices(self) -> Choices:
        """The job's options, with those of its first layer of points and of observations."""
        return self.reader.choices(self.reader.first(self.job.sources))

    @property
    def decisions(self) -> tuple[Decision, ...]:
        return self.job.decisions

    @property
    def accuracy(self) -> Accuracy:
        return self.job.chosen(Accuracy)

    @property
    def paths(self) -> list[Path]:
        """Of all that it reads."""
        return [*map(Path, job_inputs(self.job)), *(source.path for source in self.layers.values() if source.path)]

    @property
    def is_empty(self) -> bool:
        """Whether its sources are layers without a feature."""
        sources = [self.reader.source(file) for file in self.job.sources]
        return all(source is not None and next(iter(source.features()), None) is None for source in sources)

    def with_values(self, values: Mapping[str, Any]) -> JobRun:
        """They take the place of the job's options, and of its sources' own."""
        options = whole_options(values)
        sources = tuple(
            replace(file, options={name: own for name, own in file.options.items() if name not in options})
            for file in self.job.sources
        )
        return replace(self, job=replace(self.job, sources=sources).with_options(**options))

    def with_source(self, source: Source, columns: Mapping[str, str] | None = None) -> JobRun:
        """This layer in place of all the sources, with these choices of fields or else those of the first layer."""
        file = self.reader.first(self.job.sources) or JobFile(qgis_layer="observations")
        if columns is not None:
            file = replace(file, options={**file.options, "observation_columns": columns})
        return replace(self, job=replace(self.job, sources=(file,)), layers={**self.layers, file.qgis_layer: source})

    def with_layers(self, change: Callable[[Source, Mapping[str, str]], Source]) -> JobRun:
        """`change` gets each layer of observations, with its choices of fields."""
        changed = {
            file.qgis_layer: change(source, self.job.reading(file).observation_columns)
            for file in self.job.sources
            if (source := self.reader.source(file)) is not None
        }
        return replace(self, layers={**self.layers, **changed})

    def read(self, progress: Progress = SILENT) -> tuple[Network, MapCrs]:
        return self.reader.network(progress)

    def run(self, progress: Progress = SILENT) -> MappedResult:
        return self.solve(*self.read(progress.stage(0, 0.3)), progress.stage(0.3, 1))

    def with_explanation(self, number: int, progress: Progress = SILENT) -> JobRun:
        """With the remedy for that explanation of its own result."""
        result = run_job(self.job, progress.stage(0.3, 1), self.read(progress.stage(0, 0.3))[0])
        return replace(self, job=apply_explanation(result, self.job, number))

    def solve(self, network: Network, map_crs: MapCrs, progress: Progress) -> MappedResult:
        applied = decided_network(self.job, network.noting(*self.notes))
        result = run_applied(self.job, applied, progress)
        return MappedResult(result, map_crs, Drawing(result, map_crs.metres), applied.lapsed)

    def export(self, path: Path, as_gama: bool, force: bool, progress: Progress = SILENT) -> Written:
        """The notes are the writer's, and the cautions of the input, which the files do not keep."""
        if as_gama != (path.suffix.lower() in GAMA_SUFFIXES and not path.is_dir()):
            raise refusal(str(path), "project.wrong_suffix")
        network = with_instrument_sigmas(self.read(progress.stage(0, 0.6))[0], self.job.chosen(Settings).instruments)
        progress.reach(0.6)
        written = write_network(network, path, force=force, inputs=self.paths)
        cautions = [note for note in network.notes if note.warns]
        if self.decisions:
            cautions.append(Caution("user_decisions.not_exported"))
        return Written(written.files, (*written.notes, *cautions))


def all_contents(drawing: Drawing, exaggeration: float, progress: Progress = SILENT) -> dict[str, Content]:
    return {
        **sheet_contents(drawing, progress.stage(0, 0.6)),
        **exaggerated_contents(drawing, exaggeration, progress.stage(0.6, 1)),
        **risk_contents(drawing),
        "angle_legs": legs_content(drawing),
        "schematic": schematic_content(drawing),
    }


@dataclass(frozen=True, eq=False)
class Validation:
    """A run that is ready for the map."""

    outcome: MappedResult
    contents: dict[str, Content]
    exaggeration: float
    decisions: tuple[Decision, ...]
    input_mark: str


@dataclass(frozen=True, eq=False)
class Undetermined:
    """A run that gave no result, with the layers that show where the network is loose."""

    error: InputError
    contents: dict[str, Content]
    map_crs: MapCrs


def run_for_map(job: JobRun, exaggeration: float | None, progress: Progress = SILENT) -> Validation | Undetermined:
    """It does all that need not hold up the window. Without an `exaggeration`, one is chosen."""
    network, map_crs = job.read(progress.stage(0, 0.2))
    try:
        outcome = job.solve(network, map_crs, progress.stage(0.2, 0.55))
    except (LoosePointsError, UnplacedPointsError) as error:
        return Undetermined(error, loose_contents(error, network, map_crs.metres), map_crs)
    exaggeration = exaggeration or outcome.drawing.exaggeration()
    contents = all_contents(outcome.drawing, exaggeration, progress.stage(0.55, 0.85))
    for number, (key, content) in enumerate(contents.items()):
        progress.reach(0.85 + 0.1 * number / len(contents))
        contents[key] = content.staged()
    mark = input_mark(job, network, outcome.result.checksum)  # which the window would otherwise wait for
    progress.reach(1)
    return Validation(outcome, contents, exaggeration, job.decisions, mark)


def input_mark(job: JobRun, network: Network, checksum: str = "") -> str:
    """A digest of all that a result depends on. It holds no path, so a project may be moved with its files."""
    settings, accuracy, observations = job.job.chosen(Settings), job.accuracy, network.observations
    boundary = () if accuracy.lines is None else accuracy.lines.vertices
    parts = (
        checksum or network_checksum(network),
        sorted(file.sha256 for file in network.files if file != job.job.file),
        None if network.grid is None else network.grid.name,
        [column.tolist() for column in (observations.instrument, observations.setup)],
        _stated(replace(settings, geoid=None)),
        _stated(replace(accuracy, pairs_file=None, lines=None)),
        np.round([vertex for line in boundary for vertex in line], 8).tolist(),
        [(one.action, one.id, tuple(one.mark)) for one in job.decisions],
    )
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()


def _stated(options: Any) -> list[tuple[str, Any]]:
    """Without the defaults, so that a later version's further options change no mark."""
    values = ((one, getattr(options, one.name)) for one in fields(options))
    return [(one.name, value) for one, value in values if value != one.default]
