"""What the algorithms share that read a network from layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsVectorLayer,
)

from ...core.errors import Caution
from .. import compat
from ..input.freshness import reload_changed
from ..input.source import Source
from ..jobs.adjust import Job
from ..options.adjust import Option, options
from ..text import tr
from .algorithm import Algorithm, labelled_errors
from .parameters import OBSERVATIONS, POINTS, chosen, field_parameters, option_parameters


class LayerAlgorithm(Algorithm):
    def offered(self) -> Sequence[Option]:
        return options()

    def add_input_parameters(self, title: str = "", optional: bool = False) -> None:
        anything = [compat.ANY_TABLE]
        for parameter in (
            QgsProcessingParameterFeatureSource(POINTS, tr("Points"), anything, optional=True),
            QgsProcessingParameterFeatureSource(OBSERVATIONS, title or tr("Observations"), anything, optional=optional),
            *option_parameters(self.offered()),
            *field_parameters(),
        ):
            self.addParameter(parameter)

    def prepareAlgorithm(self, parameters: Any, context: QgsProcessingContext, feedback: Any) -> bool:
        """The layers may be looked at only here, in the main thread."""
        with labelled_errors():
            points, observations = (self.source(name, parameters, context) for name in (POINTS, OBSERVATIONS))
        if observations is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, OBSERVATIONS))
        self.job = Job(
            points, observations, chosen(self, self.offered(), parameters, context), context.transformContext()
        )
        self.paths = [source.path for source in (points, observations) if source and source.path]
        return True

    def whole_layer(self, name: str, parameters: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
        given = parameters.get(name)
        whole = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        return self.parameterAsVectorLayer({name: whole}, name, context)

    def source(self, name: str, parameters: Any, context: QgsProcessingContext) -> Source | None:
        if self.parameterDefinition(name) is None:
            return None
        given, layer = parameters.get(name), self.whole_layer(name, parameters, context)
        if layer is not None:
            reload_changed(layer)
        source = self.parameterAsSource(parameters, name, context)
        if source is None:
            if compat.plain(given):  # an optional layer that cannot be opened is not the same as none
                raise QgsProcessingException(self.invalidSourceError(parameters, name))
            return None
        notes: tuple[str, ...] = ()
        if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
            given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
        ):
            notes = (Caution(tr("Only the chosen features of layer {} were read.").format(source.sourceName())),)
        return Source.of_parameter(source, layer, notes)
