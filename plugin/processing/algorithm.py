"""What the algorithms share: their names and input layers, progress and cancelling, and a call's values and log."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSource,
    QgsVectorLayer,
)

from ...core.errors import Cancelled, MisclosureError
from ...core.findings import Finding, State, Verdict
from ...core.messages import Caution, Message
from ...core.options.accuracy import Accuracy
from ...core.options.declared import declared
from ...core.options.option import Option, Takes, options_of
from ...core.progress import Progress
from ...core.report.colours import look_of
from .. import compat
from ..input.freshness import reload_changed
from ..input.pair_lines import lines_of
from ..input.source import Source
from ..jobs.adjust import JobRun
from ..layers.layer_group import verdict_text
from ..options.choices import Choices
from ..options.controls import OF_ADJUSTMENT, listed_values
from ..options.naming import for_qt
from ..options.typed import number_in, typed_value
from ..text import tr
from .parameters import (
    COLUMNS,
    OBSERVATIONS,
    POINTS,
    STATE,
    VERDICT,
    field_parameter,
    field_parameters,
    option_parameters,
    table_input,
)
from .provider import NamedAlgorithm

PAIRS_LAYER, TOLERANCE_MET = "PAIRS_LAYER", "TOLERANCE_MET"


class Algorithm(NamedAlgorithm):
    importing: ClassVar[bool] = False

    def definitions(self) -> Iterator[Any]:
        """Its parameters and its outputs."""
        raise NotImplementedError

    def prepare_call(self, call: Call) -> None:
        """Layers and the project may be looked at only here, in the main thread."""
        raise NotImplementedError

    def compute(self, call: Call, progress: Progress) -> None:
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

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
        call = Call(self, parameters, context, feedback)
        try:
            self.compute(call, Progress(lambda fraction: feedback.setProgress(100 * fraction), feedback.isCanceled))
        except Cancelled:
            return {}
        except MisclosureError as error:
            raise QgsProcessingException(for_qt(error, self.importing)) from None
        return call.results


class LayerAlgorithm(Algorithm):
    """One that reads a network from layers."""

    offered: ClassVar[tuple[Option, ...]] = OF_ADJUSTMENT
    takes_tolerance: ClassVar[bool] = False  # the client's

    def inputs(self, title: str = "", optional: bool = False) -> Iterator[Any]:
        yield table_input(POINTS, tr("Points"))
        yield table_input(OBSERVATIONS, title or tr("Observations"), optional)
        yield from option_parameters(self.offered)
        if self.takes_tolerance:
            yield from option_parameters(options_of(Accuracy))
            kinds = [compat.LINE_LAYER, compat.POLYGON_LAYER]
            yield QgsProcessingParameterFeatureSource(PAIRS_LAYER, tr("Boundary layer"), kinds, optional=True)
        yield from field_parameters()

    def prepare_call(self, call: Call) -> None:
        points, observations = call.optional_source(POINTS), call.source(OBSERVATIONS)
        offered = (*self.offered, *(options_of(Accuracy) if self.takes_tolerance else ()))
        self.job = JobRun.of_layers(points, observations, call.choices(offered), call.context.transformContext())
        self.paths = self.job.paths
        if self.takes_tolerance and call.has(PAIRS_LAYER):
            self.paths += paths_of(call.source(PAIRS_LAYER))  # which refuses a layer that cannot be opened
            boundary = self.parameterAsSource(call.parameters, PAIRS_LAYER, call.context)
            self.job = self.job.with_values({"lines": lines_of(boundary)})


@dataclass(frozen=True)
class Call:
    """One call of an algorithm."""

    algorithm: Algorithm
    parameters: Any
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    results: dict[str, Any] = field(default_factory=dict)  # by the name of the output

    def has(self, name: str) -> bool:
        return compat.plain(self.parameters.get(name)) not in (None, "")

    def text(self, name: str) -> str:
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context))

    def __getitem__(self, key: str) -> Any:
        return self._value(declared(key))

    def values(self, options: Iterable[Option]) -> dict[str, Any]:
        return {option.name: self._value(option) for option in options}

    def choices(self, options: Iterable[Option]) -> Choices:
        return Choices(self.values(options), self._columns(POINTS), self._columns(OBSERVATIONS))

    def targets(self, *names: str) -> dict[str, Path]:
        """Those of these files and folders that are asked for. They are among the results."""
        paths = {name: self.algorithm.parameterAsFileOutput(self.parameters, name, self.context) for name in names}
        self.results.update({name: str(Path(path)) for name, path in paths.items() if path})
        return {name: Path(path) for name, path in paths.items() if path}

    def whole_layer(self, name: str) -> QgsVectorLayer | None:
        given = self.parameters.get(name)
        whole = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        return self.algorithm.parameterAsVectorLayer({name: whole}, name, self.context)

    def source(self, name: str) -> Source:
        """Layers may be looked at only in the main thread."""
        given, layer = self.parameters.get(name), self.whole_layer(name)
        if layer is not None:
            reload_changed(layer)
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        in_part = isinstance(given, QgsProcessingFeatureSourceDefinition) and (
            given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
        )
        notes = (Caution("processing.some_features", name=source.sourceName()),) if in_part else ()
        return Source.of_parameter(source, layer, notes)

    def optional_source(self, name: str) -> Source | None:
        """A layer that cannot be opened is not the same as none."""
        offered = self.algorithm.parameterDefinition(name) is not None
        return self.source(name) if offered and self.has(name) else None

    def log(self, text: str, warning: bool = False) -> None:
        (self.feedback.pushWarning if warning else self.feedback.pushInfo)(for_qt(text, self.algorithm.importing))

    def log_findings(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.log(finding.text, finding.warning)

    def give_verdict(self, verdict: Verdict) -> None:
        """In the log, and among the results."""
        self.log(verdict.headline, look_of(verdict.state) != State.PASSED)
        self.log_findings(verdict.findings)
        self.results.update({STATE: str(verdict.state), VERDICT: verdict_text(verdict)})
        if self.algorithm.outputDefinition(TOLERANCE_MET) is not None:
            self.results[TOLERANCE_MET] = {None: "", True: "yes", False: "no"}[verdict.tolerance_met]

    def log_notes(self, notes: Iterable[Message]) -> None:
        for note in notes:
            self.log(note, note.warns)

    def _value(self, option: Option) -> Any:
        name = option.parameter
        if values := listed_values(option):
            return list(values)[self.algorithm.parameterAsEnum(self.parameters, name, self.context)]
        if option.takes is Takes.SWITCH:
            return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)
        given = self.parameters.get(name)
        if not self.has(name):
            return option.default
        if option.takes in (Takes.NUMBER, Takes.WHOLE):
            return number_in(option, self.text(name))  # for a text, Processing would take the default without a word
        if isinstance(given, list) and isinstance(option.default, tuple):
            return tuple(map(str, given))
        return typed_value(option, self.text(name))

    def _columns(self, layer: str) -> dict[str, str]:
        headers = {column.name: self.text(field_parameter(layer, column.name)) for column in COLUMNS[layer]}
        return {name: header for name, header in headers.items() if header}


def tolerance_output() -> QgsProcessingOutputString:
    """A model cannot tell it from the state, which is that of the tests."""
    return QgsProcessingOutputString(TOLERANCE_MET, tr("Tolerance met"))


def paths_of(*sources: Source | None) -> list[Path]:
    return [source.path for source in sources if source is not None and source.path]
