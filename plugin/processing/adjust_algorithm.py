"""The Processing algorithm `misclosure:adjust`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ...core.progress import Progress
from ..layers.features import sheet_contents
from ..layers.risk import risk_contents
from ..text import tr
from .algorithm import LayerAlgorithm, verdict_outputs, verdict_values
from .call import Call
from .outputs import write_result
from .parameters import layer_output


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

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield layer_output("points", tr("Adjusted points"), "Point")
        yield layer_output("observations", tr("Tested observations"), "LineString")
        yield layer_output("loops", tr("Loops"), "LineString", usual=False)
        yield layer_output("risk", tr("Risk"), "Point", usual=False)
        yield from verdict_outputs()
        yield QgsProcessingOutputNumber("REDUNDANCY", tr("Redundancy"))
        yield QgsProcessingOutputNumber("VARIANCE_FACTOR", tr("A posteriori variance factor"))

    def compute(self, call: Call, progress: Progress) -> dict[str, Any]:
        outcome = self.job.run(progress.stage(0, 0.7))
        contents = {**sheet_contents(outcome.drawing, progress.stage(0.7, 0.9)), **risk_contents(outcome.drawing)}
        verdict, summary = outcome.result.verdict, outcome.result.summary
        call.log_verdict(verdict)
        results = verdict_values(verdict)
        for key in ("points", "observations", "loops", "risk"):
            results.update(write_result(call, key, contents[key], outcome))
        return {**results, "REDUNDANCY": summary["redundancy"], "VARIANCE_FACTOR": summary["variance_factor"]}
