"""The Processing algorithm `misclosure:job`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFile

from ...core.io.job.file import open_job
from ...core.options.declared import declared
from ...core.options.handover import HandOver
from ...core.options.report import ReportOptions
from ...core.progress import Progress
from ...core.workflows.hand_over import write_coordinates
from ..jobs.adjust import JobRun
from ..options.naming import for_qt
from ..text import tr
from .adjust_algorithms import result_outputs, run_with_remedy, write_layers
from .algorithm import Algorithm, Call
from .outputs import free_targets
from .parameters import file_output, option_parameters
from .reports import Reports, report_definitions

JOB, COORDINATES = "JOB", "OUTPUT_COORDINATES"


class JobAlgorithm(Algorithm):
    key = "job"

    def tags(self) -> list[str]:
        return tr("survey,job,least squares,GSI,level book,control,tolerance,coordinates").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Runs a job that was saved with “Save job…” in the dock, or by the command line. It reads the job's field "
            "files and control lists as they are now, applies its instruments and your decisions, and adjusts and "
            "tests the network. The figures are the same as in the dock.\n"
            "The output layers are those of “Adjust and test a network”. It can also write the report as PDF or HTML, "
            "the CSV tables, and the coordinates to hand over. The ending of that file's name chooses its format.\n"
            "A network that fails its tests is still a result, not an error: the output State is passed, failed, "
            "unsettled or untestable."
        )

    def definitions(self) -> Iterator[Any]:
        yield QgsProcessingParameterFile(JOB, tr("Job"), fileFilter="JSON (*.json)")
        yield from option_parameters([declared("apply")])
        yield from result_outputs()
        kinds = "CSV (*.csv);;Excel (*.xlsx);;PNEZD (*.pnezd);;PENZD (*.penzd);;DXF (*.dxf);;TXT (*.txt)"
        yield file_output(COORDINATES, for_qt(declared("coordinates").label), kinds)
        yield from report_definitions()

    def prepare_call(self, call: Call) -> None:
        job = open_job(self.parameterAsFile(call.parameters, JOB, call.context))
        self.job = JobRun.in_project(job, call.context.project(), call.context.transformContext())

    def compute(self, call: Call, progress: Progress) -> None:
        targets, job = free_targets(call, self.job.paths, COORDINATES), self.job.job
        taken = [*self.job.paths, *targets.values()]
        reports = Reports.asked_for(call, taken, title=job.title, options=job.chosen(ReportOptions))
        computing = progress.stage(0, 1 - reports.share())
        outcome = run_with_remedy(call, self.job, computing.stage(0, 0.8))
        write_layers(call, outcome, computing.stage(0.8, 1))
        reports.write(outcome.result, outcome, progress.stage(1 - reports.share(), 1))
        if COORDINATES in targets:
            call.log_notes(write_coordinates(outcome.result, targets[COORDINATES], job.chosen(HandOver)).notes)
