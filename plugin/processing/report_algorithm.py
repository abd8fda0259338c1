"""The Processing algorithm `misclosure:report`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QThread

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.report.export import refuse_foreign_files, write_csv
from ...core.report.html.write import write_report
from .. import compat
from ..options.flags import with_labels
from ..print_layout.printing import print_outcome
from ..text import tr
from .algorithm import labelled_errors, log, log_findings
from .layer_algorithm import LayerAlgorithm
from .outputs import refuse_targets
from .parameters import OVERWRITE, overwrite_parameter

TITLE, HTML, FOLDER, PDF, STATE, VERDICT = "TITLE", "OUTPUT", "OUTPUT_FOLDER", "OUTPUT_PDF", "STATE", "VERDICT"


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

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input_parameters()
        for parameter in (
            QgsProcessingParameterString(TITLE, tr("Title"), optional=True),
            overwrite_parameter(),
            QgsProcessingParameterFileDestination(HTML, tr("Report"), "HTML files (*.html)"),
            QgsProcessingParameterFolderDestination(FOLDER, tr("Folder of CSV tables"), None, True, False),
            QgsProcessingParameterFileDestination(PDF, tr("Print layout as PDF"), "PDF (*.pdf)", None, True, False),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString(STATE, tr("State")))
        self.addOutput(QgsProcessingOutputString(VERDICT, tr("Verdict")))

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        named = {name: self.parameterAsFileOutput(parameters, name, context) for name in (HTML, FOLDER, PDF)}
        targets = {name: Path(path) for name, path in named.items() if path}
        project = context.project()
        title = self.parameterAsString(parameters, TITLE, context) or ("" if project is None else project.title())
        with labelled_errors():
            self._check(targets, self.parameterAsBoolean(parameters, OVERWRITE, context))
            outcome = self.job.run(progress.stage(0, 0.5))
            if FOLDER in targets:
                refuse_foreign_files(outcome.result.network, targets[FOLDER])
            progress.reach(0.5)  # the last chance to cancel: the files belong together
            if FOLDER in targets:
                write_csv(outcome.result, targets[FOLDER])
            write_report(outcome.result, targets[HTML], title=title)
            if PDF in targets:
                print_outcome(outcome, title, targets[PDF])
        verdict = outcome.result.verdict
        log(feedback, verdict.headline, verdict.state != "passed")
        log_findings(feedback, verdict.findings)
        written = {name: str(path) for name, path in targets.items()}
        return {**written, STATE: verdict.state, VERDICT: with_labels(str(verdict))}

    def _check(self, targets: Mapping[str, Path], replace: bool) -> None:
        """Before anything is computed or written."""
        if HTML not in targets:
            raise InputError(tr("The report"), tr("its file has no name"), tr("Name an HTML file"))
        if PDF in targets and QThread.currentThread() != QgsApplication.instance().thread():
            cause = tr("QGIS runs this model in the background, where it cannot print")
            raise InputError(str(targets[PDF]), cause, tr("Leave out the PDF, or run the algorithm by itself"))
        refuse_targets(targets, FOLDER, self.paths, replace)
