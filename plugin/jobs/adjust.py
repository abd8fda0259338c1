"""One validation, from the user's layers to the features of the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransformContext

from ...core.adjustment.loose import LoosePointsError
from ...core.approximate import UnplacedPointsError
from ...core.errors import InputError, refusal
from ...core.io.write import GAMA_SUFFIXES, Written, write_network
from ...core.messages import Caution
from ...core.model.network import Network
from ...core.progress import SILENT, Progress
from ...core.report.result import Result
from ...core.workflows.adjust import validate
from ..input.layer_input import LayerReader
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
from ..project.decisions import Decision, apply_decisions


@dataclass(frozen=True, eq=False)
class MappedResult:
    """A result, with what it takes to put it on the map."""

    result: Result
    map_crs: MapCrs
    drawing: Drawing
    lapsed: tuple[Decision, ...] = ()  # decisions that no longer fit the input, and were not applied


@dataclass(frozen=True, eq=False)
class JobRun:
    """Made in the main thread, run in any."""

    points: Source | None
    observations: Source
    choices: Choices
    context: QgsCoordinateTransformContext
    decisions: tuple[Decision, ...] = ()

    def with_values(self, values: Mapping[str, Any]) -> JobRun:
        """They take the place of those that its options have."""
        return replace(self, choices=replace(self.choices, values={**self.choices.values, **values}))

    def with_source(self, source: Source, columns: Mapping[str, str] | None = None) -> JobRun:
        """This layer in place of all the sources, with these choices of fields or else those of the first layer."""
        columns = self.choices.observation_columns if columns is None else columns
        return replace(self, observations=source, choices=replace(self.choices, observation_columns=columns))

    def with_layers(self, change: Callable[[Source, Mapping[str, str]], Source]) -> JobRun:
        """`change` gets each layer of observations, with its choices of fields."""
        return replace(self, observations=change(self.observations, self.choices.observation_columns))

    @property
    def is_empty(self) -> bool:
        """Whether its sources are layers without a feature."""
        return next(iter(self.observations.features()), None) is None

    def read(self, progress: Progress = SILENT) -> tuple[Network, MapCrs]:
        return LayerReader(self.points, self.observations, self.choices, self.context, progress).network()

    def run(self, progress: Progress = SILENT) -> MappedResult:
        return self.solve(*self.read(progress.stage(0, 0.3)), progress.stage(0.3, 1))

    def solve(self, network: Network, map_crs: MapCrs, progress: Progress) -> MappedResult:
        applied = apply_decisions(network, self.choices.settings(), self.decisions)
        result = applied.stated_in(validate(applied.network, applied.settings, progress))
        return MappedResult(result, map_crs, Drawing(result, map_crs.metres), applied.lapsed)

    def export(self, path: Path, as_gama: bool, force: bool, progress: Progress = SILENT) -> Written:
        """The notes are the writer's, and the cautions of the input, which the files do not keep."""
        if as_gama != (path.suffix.lower() in GAMA_SUFFIXES and not path.is_dir()):
            raise refusal(str(path), "project.wrong_suffix")
        network = self.read(progress.stage(0, 0.6))[0]
        inputs = [source.path for source in (self.points, self.observations) if source and source.path]
        progress.reach(0.6)
        written = write_network(network, path, force=force, inputs=inputs)
        cautions = [note for note in network.notes if note.warns]
        if self.decisions:
            cautions.append(Caution("user_decisions.not_exported"))
        return Written(written.files, (*written.notes, *cautions))


Job = JobRun  # its former name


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
    outcome.result.provenance()  # keeps its checksum, which the window would otherwise wait for
    progress.reach(1)
    return Validation(outcome, contents, exaggeration, job.decisions)
