"""The Processing algorithm `misclosure:adjust`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
)

from ...core.progress import Progress
from .. import compat
from ..layers.features import sheet_contents
from ..layers.risk import risk_contents
from ..options.flags import with_labels
from ..text import tr
from .algorithm import labelled_errors, log, log_findings
from .layer_algorithm import LayerAlgorithm
from .outputs import write_result

OUTPUTS = {
    "points": "OUTPUT_POINTS",
    "observations": "OUTPUT_OBSERVATIONS",
    "loops": "OUTPUT_LOOPS",
    "risk": "OUTPUT_RISK",
}
STATE, VERDICT, REDUNDANCY, VARIANCE_FACTOR = "STATE", "VERDICT", "REDUNDANCY", "VARIANCE_FACTOR"


class AdjustAlgorithm(LayerAlgorithm):
    key = "adjust"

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
            "unsettled or untestable.\n"
            "Identifiability adds how surely a blunder is blamed on the right observation. A tolerance adds each "
            "point's worst chance of ending outside it after testing."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input_parameters()
        for parameter in (
            QgsProcessingParameterFeatureSink(OUTPUTS["points"], tr("Adjusted points"), compat.POINT_LAYER),
            QgsProcessingParameterFeatureSink(OUTPUTS["observations"], tr("Tested observations"), compat.LINE_LAYER),
            QgsProcessingParameterFeatureSink(OUTPUTS["loops"], tr("Loops"), compat.LINE_LAYER, None, True, False),
            QgsProcessingParameterFeatureSink(OUTPUTS["risk"], tr("Risk"), compat.POINT_LAYER, None, True, False),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString(STATE, tr("State")))
        self.addOutput(QgsProcessingOutputString(VERDICT, tr("Verdict")))
        self.addOutput(QgsProcessingOutputNumber(REDUNDANCY, tr("Redundancy")))
        self.addOutput(QgsProcessingOutputNumber(VARIANCE_FACTOR, tr("A posteriori variance factor")))

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        with labelled_errors():
            outcome = self.job.run(progress.stage(0, 0.7))
            contents = {**sheet_contents(outcome.drawing, progress.stage(0.7, 0.9)), **risk_contents(outcome.drawing)}
        verdict, summary = outcome.result.verdict, outcome.result.summary
        log(feedback, verdict.headline, verdict.state != "passed")
        log_findings(feedback, verdict.findings)
        written = {
            name: write_result(self, name, contents[key], outcome, parameters, context, key)
            for key, name in OUTPUTS.items()
        }
        return {
            **{name: place for name, place in written.items() if place},
            STATE: verdict.state,
            VERDICT: with_labels(str(verdict)),
            REDUNDANCY: summary["redundancy"],
            VARIANCE_FACTOR: summary["variance_factor"],
        }
