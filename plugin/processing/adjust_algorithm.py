"""The Processing algorithm `misclosure:adjust`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ...core.errors import Cancelled, MisclosureError
from ...core.progress import Progress
from .. import compat
from ..flags import with_labels
from ..job import Outcome
from ..results.features import Content, sheet_contents
from ..results.styles import apply_style
from ..text import algorithm_titles, tr
from .layer_algorithm import LayerAlgorithm

OUTPUTS = {"points": "OUTPUT_POINTS", "observations": "OUTPUT_OBSERVATIONS", "loops": "OUTPUT_LOOPS"}
STATE, VERDICT, REDUNDANCY, VARIANCE_FACTOR = "STATE", "VERDICT", "REDUNDANCY", "VARIANCE_FACTOR"


class AdjustAlgorithm(LayerAlgorithm):
    def createInstance(self) -> AdjustAlgorithm:
        return AdjustAlgorithm()

    def name(self) -> str:
        return "adjust"

    def displayName(self) -> str:
        return algorithm_titles()["adjust"]

    def tags(self) -> list[str]:
        return tr("survey,levelling,trilateration,least squares,blunder,data snooping,reliability").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts a survey network by least squares, tests it for blunders and says how large an error could "
            "still hide in each observation.\n"
            "Points need an id, and may have a height and a role (free, fixed, datum or weighted). Observations "
            "need a type, a value in metres and a sigma in millimetres, and either from and to or a line that ends "
            "at the points. Levelling can do without points. Fields are guessed from their names; the advanced "
            "parameters set them.\n"
            "The outputs hold coordinates in metres, and sigmas, residuals and biases in millimetres. The verdict is "
            "written to the log. A network that fails its tests is still a result: the state is passed, failed, "
            "unsettled or untestable."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input_parameters()
        for parameter in (
            QgsProcessingParameterFeatureSink(OUTPUTS["points"], tr("Adjusted points"), compat.POINT_LAYER),
            QgsProcessingParameterFeatureSink(OUTPUTS["observations"], tr("Tested observations"), compat.LINE_LAYER),
            QgsProcessingParameterFeatureSink(OUTPUTS["loops"], tr("Loops"), compat.LINE_LAYER, None, True, False),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString(STATE, tr("State")))
        self.addOutput(QgsProcessingOutputString(VERDICT, tr("Verdict")))
        self.addOutput(QgsProcessingOutputNumber(REDUNDANCY, tr("Redundancy")))
        self.addOutput(QgsProcessingOutputNumber(VARIANCE_FACTOR, tr("A posteriori variance factor")))

    def processAlgorithm(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        progress = Progress(lambda fraction: feedback.setProgress(100 * fraction), feedback.isCanceled)
        try:
            outcome = self.job.run(progress.stage(0, 0.7))
            contents = sheet_contents(outcome.drawing, progress.stage(0.7, 0.9))
        except Cancelled:
            return {}
        except MisclosureError as error:
            raise QgsProcessingException(with_labels(str(error))) from None
        verdict, summary = outcome.result.verdict, outcome.result.summary
        (feedback.pushInfo if verdict.state == "passed" else feedback.pushWarning)(verdict.headline)
        for finding in verdict.findings:
            (feedback.pushWarning if finding.warning else feedback.pushInfo)(with_labels(finding.text))
        written = {OUTPUTS[key]: self._write(key, contents[key], outcome, parameters, context) for key in OUTPUTS}
        return {
            **{name: place for name, place in written.items() if place},
            STATE: verdict.state,
            VERDICT: with_labels(str(verdict)),
            REDUNDANCY: summary["redundancy"],
            VARIANCE_FACTOR: summary["variance_factor"],
        }

    def _write(
        self, key: str, content: Content, outcome: Outcome, parameters: Any, context: QgsProcessingContext
    ) -> str | None:
        name, geometry = OUTPUTS[key], QgsWkbTypes.parseType(content.geometry)
        sink, place = self.parameterAsSink(parameters, name, context, content.fields, geometry, outcome.frame.crs)
        if sink is None and key == "loops":
            return None
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(parameters, name))
        if not sink.addFeatures(content.features, QgsFeatureSink.Flag.FastInsert) or not sink.flushBuffer():
            raise QgsProcessingException(tr("{} could not be written: {}").format(place, sink.lastError()))
        temporary = context.temporaryLayerStore().mapLayer(place)
        if temporary is not None:
            temporary.setCrs(outcome.frame.crs)  # QGIS takes a temporary layer without a CRS to be in degrees
        if context.willLoadLayerOnCompletion(place):
            context.layerToLoadOnCompletionDetails(place).setPostProcessor(Styler(key, outcome, content))
        return str(place)


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles an output once QGIS has loaded it."""

    waiting: set[Styler] = set()  # QGIS does not keep the Python half of a post-processor alive

    def __init__(self, key: str, outcome: Outcome, content: Content) -> None:
        super().__init__()
        self.key, self.drawing, self.crs = key, outcome.drawing, outcome.frame.crs
        self.aliases = {field.name(): field.alias() for field in content.fields}
        self.waiting.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any) -> None:
        self.waiting.discard(self)
        layer.setCrs(self.crs)
        if self.drawing.points["schematic"].any():
            layer.setName(layer.name() + tr(" (schematic)"))
        if not set(self.aliases) <= set(layer.fields().names()):
            feedback.pushWarning(tr("{} is not styled: its format has cut the names of fields.").format(layer.name()))
            return
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().indexOf(name), alias)
        apply_style(layer, self.key, self.drawing)
