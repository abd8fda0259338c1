"""One call of an algorithm: the values of its parameters, and its log."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from ...core.findings import Finding, Verdict
from ...core.messages import Caution, Message
from ...core.options.declared import declared
from ...core.options.option import Option, Takes
from ...core.report.colours import look_of
from .. import compat
from ..input.freshness import reload_changed
from ..input.source import Source
from ..options.choices import Choices
from ..options.controls import listed_values
from ..options.naming import for_qt
from ..options.typed import number_in, typed_value
from .parameters import COLUMNS, OBSERVATIONS, POINTS, field_parameter


@dataclass(frozen=True)
class Call:
    algorithm: QgsProcessingAlgorithm
    parameters: Any
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback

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
        """Those of these files and folders that are asked for."""
        paths = {name: self.algorithm.parameterAsFileOutput(self.parameters, name, self.context) for name in names}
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

    def log(self, text: str, warning: bool = False, importing: bool = False) -> None:
        (self.feedback.pushWarning if warning else self.feedback.pushInfo)(for_qt(text, importing))

    def log_findings(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.log(finding.text, finding.warning)

    def log_verdict(self, verdict: Verdict) -> None:
        self.log(verdict.headline, look_of(verdict.state) != "passed")
        self.log_findings(verdict.findings)

    def log_notes(self, notes: Iterable[Message], importing: bool = False) -> None:
        for note in notes:
            self.log(note, note.warns, importing)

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
