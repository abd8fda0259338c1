"""The Processing algorithm `misclosure:report`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterFileDestination
from qgis.PyQt.QtCore import QThread

from ...core.errors import refusal
from ...core.messages import Message
from ...core.options.declared import named
from ...core.progress import Progress
from .. import compat, requirements
from ..print_layout.printing import print_outcome
from ..text import tr
from .algorithm import LayerAlgorithm, verdict_outputs, verdict_values
from .call import Call
from .outputs import refuse_targets, write_files
from .parameters import FOLDER, folder_output, option_parameters

HTML, PDF = "OUTPUT", "OUTPUT_PDF"


class ReportAlgorithm(LayerAlgorithm):
    key = "report"

    def tags(self) -> list[str]:
        return tr("survey,report,print,HTML,PDF,CSV").split(",")

    def flags(self) -> Any:
        """A print layout can be drawn only in the main thread."""
        return super().flags() | compat.MAIN_THREAD

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts and tests a network, and writes the report as one HTML file: the verdict, a map, plots, the "
            "settings, the coordinates and the observations. The layers and options are those of “Adjust and test a "
            "network”.\n"
            "It can also write every row of the result to a folder of CSV tables, and the print layout as a PDF. Each "
            "states the version, the input's checksum and which variance factor its figures use.\n"
            "Without a title, that of the project is used. A network that fails its tests still gets a report: the "
            "state is passed, failed, unsettled or untestable."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters(named("title", "force"))
        yield QgsProcessingParameterFileDestination(HTML, tr("Report"), "HTML files (*.html)")
        yield folder_output()
        yield QgsProcessingParameterFileDestination(PDF, tr("Print layout as PDF"), "PDF (*.pdf)", None, True, False)
        yield from verdict_outputs()

    def compute(self, call: Call, progress: Progress) -> dict[str, Any]:
        targets, project = call.targets(HTML, FOLDER, PDF), call.context.project()
        title = call["title"] or ("" if project is None else project.title())
        if HTML not in targets:
            raise refusal(Message("processing.the_report"), "processing.nameless_report")
        if PDF in targets and QThread.currentThread() != QgsApplication.instance().thread():
            raise refusal(str(targets[PDF]), "processing.in_background")
        refuse_targets(targets, self.paths, call["force"])
        requirements.require("jinja2")
        outcome = self.job.run(progress.stage(0, 0.5))
        progress.reach(0.5)  # the last chance to cancel: the files belong together
        write_files(outcome.result, targets.get(FOLDER), targets[HTML], title)
        if PDF in targets:
            print_outcome(outcome, title, targets[PDF])
        call.log_verdict(outcome.result.verdict)
        return {**{name: str(path) for name, path in targets.items()}, **verdict_values(outcome.result.verdict)}
