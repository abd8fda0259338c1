"""The Processing algorithm `misclosure:job`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFile

from ...core.io.job.file import open_job
from ...core.options.declared import declared
from ...core.options.handover import HandOver
from ...core.progress import Progress
from ...core.workflows.hand_over import write_coordinates
from .. import requirements
from ..jobs.adjust import JobRun
from ..options.naming import for_qt
from ..text import tr
from .adjust_algorithms import result_outputs, run_with_remedy, write_layers
from .algorithm import Algorithm, Call
from .outputs import free_targets, write_files
from .parameters import FOLDER, file_output, folder_output, option_parameters

JOB, REPORT, COORDINATES = "JOB", "OUTPUT_REPORT", "OUTPUT_COORDINATES"


class JobAlgorithm(Algorithm):
    key = "job"

    def tags(self) -> list[str]:
        return tr("survey,job,least squares,GSI,level book,control,tolerance,coordinates").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Runs a job's file, as “Save job…” in the dock or the command line wrote it: reads its field files and "
            "control lists as they are now, applies its instruments and decisions, and adjusts and tests the network. "
            "The figures are those of the dock and of the command line.\n"
            "The outputs are those of “Adjust and test a network”. It can also write the HTML report, the CSV tables "
            "and the coordinates to hand over, in the job's unit and frame. The suffix of that file gives its format.\n"
            "A network that fails its tests is still a result: the state is passed, failed, unsettled or untestable."
        )

    def definitions(self) -> Iterator[Any]:
        yield QgsProcessingParameterFile(JOB, tr("Job"), fileFilter="JSON (*.json)")
        yield from option_parameters([declared("apply"), declared("force")])
        yield from result_outputs()
        kinds = "CSV (*.csv);;Excel (*.xlsx);;PNEZD (*.pnezd);;PENZD (*.penzd);;DXF (*.dxf);;TXT (*.txt)"
        yield file_output(COORDINATES, for_qt(declared("coordinates").label), kinds)
        yield file_output(REPORT, tr("Report"), "HTML files (*.html)")
        yield folder_output()

    def prepare_call(self, call: Call) -> None:
        job = open_job(self.parameterAsFile(call.parameters, JOB, call.context))
        self.job = JobRun.in_project(job, call.context.project(), call.context.transformContext())

    def compute(self, call: Call, progress: Progress) -> None:
        targets, job = free_targets(call, self.job.paths, COORDINATES, REPORT, FOLDER), self.job.job
        if REPORT in targets:
            requirements.require("jinja2")
        outcome = run_with_remedy(call, self.job, progress.stage(0, 0.7))
        write_layers(call, outcome, progress.stage(0.7, 0.9))
        if COORDINATES in targets:
            call.log_notes(write_coordinates(outcome.result, targets[COORDINATES], job.chosen(HandOver)).notes)
        write_files(outcome.result, targets.get(FOLDER), targets.get(REPORT), job.title)
