"""What the algorithms share: their names, progress and cancelling, how errors reach the log, and their input layers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, MisclosureError
from ...core.findings import Verdict
from ...core.options.option import Option
from ...core.progress import Progress
from ..input.source import Source
from ..jobs.adjust import Job
from ..options.controls import OF_ADJUSTMENT
from ..options.naming import for_qt
from ..text import ICON, algorithm_titles, tr
from .call import Call
from .parameters import OBSERVATIONS, POINTS, field_parameters, option_parameters, table_input

STATE, VERDICT = "STATE", "VERDICT"


class Algorithm(QgsProcessingAlgorithm):
    key: ClassVar[str]  # the id after "misclosure:"
    importing: ClassVar[bool] = False

    def definitions(self) -> Iterator[Any]:
        """Its parameters and its outputs."""
        raise NotImplementedError

    def prepare_call(self, call: Call) -> None:
        """Layers and the project may be looked at only here, in the main thread."""
        raise NotImplementedError

    def compute(self, call: Call, progress: Progress) -> dict[str, Any]:
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return algorithm_titles()[self.key]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def initAlgorithm(self, config: Any = None) -> None:
        for definition in self.definitions():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def prepareAlgorithm(self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> bool:
        try:
            self.prepare_call(Call(self, parameters, context, feedback))
        except MisclosureError as error:
            raise QgsProcessingException(for_qt(error, self.importing)) from None
        return True

    def processAlgorithm(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        progress = Progress(lambda fraction: feedback.setProgress(100 * fraction), feedback.isCanceled)
        try:
            return self.compute(Call(self, parameters, context, feedback), progress)
        except Cancelled:
            return {}
        except MisclosureError as error:
            raise QgsProcessingException(for_qt(error, self.importing)) from None


class LayerAlgorithm(Algorithm):
    """One that reads a network from layers."""

    offered: ClassVar[tuple[Option, ...]] = OF_ADJUSTMENT

    def inputs(self, title: str = "", optional: bool = False) -> Iterator[Any]:
        yield table_input(POINTS, tr("Points"))
        yield table_input(OBSERVATIONS, title or tr("Observations"), optional)
        yield from option_parameters(self.offered)
        yield from field_parameters()

    def prepare_call(self, call: Call) -> None:
        points, observations = call.optional_source(POINTS), call.source(OBSERVATIONS)
        self.job = Job(points, observations, call.choices(self.offered), call.context.transformContext())
        self.paths = paths_of(points, observations)


def paths_of(*sources: Source | None) -> list[Path]:
    return [source.path for source in sources if source is not None and source.path]


def verdict_outputs() -> Iterator[QgsProcessingOutputDefinition]:
    yield QgsProcessingOutputString(STATE, tr("State"))
    yield QgsProcessingOutputString(VERDICT, tr("Verdict"))


def verdict_values(verdict: Verdict) -> dict[str, Any]:
    texts = [verdict.headline, *(finding.text for finding in verdict.findings)]
    return {STATE: str(verdict.state), VERDICT: "\n\n".join(map(for_qt, texts))}
