"""The Processing algorithms `misclosure:adjust`, `misclosure:report` and `misclosure:assess`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProcessingOutputNumber, QgsProcessingOutputString
from qgis.PyQt.QtCore import QThread

from ...core.errors import refusal
from ...core.findings import State
from ...core.messages import Message
from ...core.options.declared import named
from ...core.options.option import without
from ...core.options.questions import Questions
from ...core.progress import Progress
from ...core.report.assessment import fields
from ...core.report.section_layers import SECTION_LAYERS
from ...core.workflows.assess import assess
from .. import compat, requirements
from ..jobs.adjust import JobRun, MappedResult
from ..layers.features import risk_contents, sheet_contents
from ..layers.styles import apply_style, style_section
from ..options.controls import OF_ADJUSTMENT, OF_ASSESSMENT, from_controls
from ..options.naming import for_qt
from ..print_layout.printing import print_outcome
from ..text import tr
from .algorithm import Call, LayerAlgorithm, tolerance_output
from .outputs import Table, free_targets, write_files, write_result
from .parameters import (
    FOLDER,
    LINE,
    POINT,
    STATE,
    file_output,
    folder_output,
    layer_output,
    option_parameters,
    output_name,
    verdict_outputs,
)

HTML, PDF = "OUTPUT", "OUTPUT_PDF"


class AdjustAlgorithm(LayerAlgorithm):
    key = "adjust"
    takes_tolerance = True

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
        yield from option_parameters(named("apply"))
        yield from result_outputs()

    def compute(self, call: Call, progress: Progress) -> None:
        write_layers(call, run_with_remedy(call, self.job, progress.stage(0, 0.7)), progress.stage(0.7, 0.9))


def run_with_remedy(call: Call, job: JobRun, progress: Progress) -> MappedResult:
    """If an explanation is to be applied, the job runs twice."""
    if call["apply"] is None:
        return job.run(progress)
    return job.with_explanation(call["apply"], progress.stage(0, 0.5)).run(progress.stage(0.5, 1))


def result_outputs() -> Iterator[Any]:
    yield layer_output("points", tr("Adjusted points"), POINT)
    yield layer_output("observations", tr("Tested observations"), LINE)
    yield layer_output("loops", tr("Loops"), LINE, usual=False)
    yield layer_output("risk", tr("Risk"), POINT, usual=False)
    for name, layer in SECTION_LAYERS.items():
        yield layer_output(name, Message(f"map_layers.name.{name}"), LINE if layer.as_lines else POINT, usual=False)
    yield from verdict_outputs()
    yield tolerance_output()
    yield QgsProcessingOutputNumber("REDUNDANCY", tr("Redundancy"))
    yield QgsProcessingOutputNumber("VARIANCE_FACTOR", tr("A posteriori variance factor"))


def write_layers(call: Call, outcome: MappedResult, progress: Progress) -> None:
    """And the verdict: all of `result_outputs`."""
    contents = {**sheet_contents(outcome.drawing, progress), **risk_contents(outcome.drawing)}
    call.give_verdict(outcome.result.verdict)
    for key in ("points", "observations", "loops", "risk", *SECTION_LAYERS):
        write_result(call, key, contents[key], outcome, partial(apply_style, key=key, drawing=outcome.drawing))
    summary = outcome.result.summary
    call.results.update(REDUNDANCY=summary["redundancy"], VARIANCE_FACTOR=summary["variance_factor"])


class ReportAlgorithm(LayerAlgorithm):
    key = "report"
    takes_tolerance = True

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
        yield from option_parameters(named("apply", "title", "force"))
        yield file_output(HTML, tr("Report"), "HTML files (*.html)", optional=False)
        yield folder_output()
        yield file_output(PDF, tr("Print layout as PDF"), "PDF (*.pdf)")
        yield from verdict_outputs()

    def compute(self, call: Call, progress: Progress) -> None:
        targets, project = free_targets(call, self.paths, HTML, FOLDER, PDF), call.context.project()
        title = call["title"] or ("" if project is None else project.title())
        if HTML not in targets:
            raise refusal(Message("processing.the_report"), "processing.nameless_report")
        if PDF in targets and QThread.currentThread() != QgsApplication.instance().thread():
            raise refusal(str(targets[PDF]), "processing.in_background")
        requirements.require("jinja2")
        outcome = run_with_remedy(call, self.job, progress.stage(0, 0.5))
        progress.reach(0.5)  # the last chance to cancel: the files belong together
        write_files(outcome.result, targets.get(FOLDER), targets[HTML], title)
        if PDF in targets:
            print_outcome(outcome, title, targets[PDF])
        call.give_verdict(outcome.result.verdict)


def tables() -> tuple[Table, ...]:
    return (
        Table("hypotheses", Message("hypotheses.title"), fields.HYPOTHESES, LINE),
        Table("adapted", Message("solutions.title.adapted"), fields.SOLUTION, POINT),
        Table("remeasured", Message("solutions.title.remeasured"), fields.SOLUTION, POINT),
        Table("v_tests", Message("solutions.title.v_tests"), fields.V_TESTS),
        Table("variance_components", Message("weights.title.variance_components"), fields.VARIANCE_COMPONENTS),
        Table("robust", Message("weights.title.robust"), fields.ROBUST, LINE),
        Table("confusion", Message("confusion.title"), fields.CONFUSION, LINE),
        Table("after_testing", Message("after_testing.title"), fields.AFTER_TESTING),
        Table("decisions", Message("rules.title.decisions"), fields.DECISIONS, LINE),
        Table("decided", Message("solutions.title.decided"), fields.SOLUTION, POINT),
        Table("rules", Message("rules.title.rules"), fields.RULES),
        Table("story", tr("Points that the observation moves"), fields.SHIFTS, POINT),
        Table("threats", tr("Threats to the point"), fields.THREATS, LINE),
    )


class AssessAlgorithm(LayerAlgorithm):
    key = "assess"
    offered = without(OF_ADJUSTMENT, "identifiability", "tolerance", "select", "select_points")

    def tags(self) -> list[str]:
        return tr("survey,blunder,risk,hypothesis,DIA,identification,variance components,robust").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts and tests a network, and then says how far the verdict can be trusted: whether something else "
            "explains the data, whether the sigmas fit, how often a blunder is blamed on a neighbour, what risk is "
            "left in a point after testing, and what other decision rules would do.\n"
            "The layers are those of “Adjust and test a network”. Every question has a default. The focus is a "
            "point's id or a function such as distance(A,B). Ids are separated by commas, and remeasured or supposed "
            "values by semicolons.\n"
            "The findings are written to the log. Each table is an optional output, with coordinates in metres and "
            "sigmas and biases in millimetres, mgon or arc seconds. A row that is about one point or one observation "
            "has its geometry. A table that the assessment does not have is written empty. Simulations are seeded, "
            "so a run can be repeated."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters(OF_ASSESSMENT)
        yield from (layer_output(table.section, table.title, table.geometry, usual=False) for table in tables())
        yield QgsProcessingOutputString(STATE, tr("State"))
        yield QgsProcessingOutputString("ASSESSMENT", tr("Assessment"))

    def compute(self, call: Call, progress: Progress) -> None:
        questions = from_controls(Questions, call.values(OF_ASSESSMENT))
        outcome = self.job.run(progress.stage(0, 0.15))
        assessment = assess(outcome.result, questions, progress.stage(0.15, 0.95))
        verdict = outcome.result.verdict
        call.log(verdict.headline, verdict.state != State.PASSED)
        call.log_findings(finding for finding in verdict.findings if finding.warning)
        for section in assessment.sections:
            call.log(for_qt(section.title).upper())
            call.log_findings(section.findings)
        call.results.update(STATE=str(verdict.state), ASSESSMENT=for_qt(assessment))
        for table in (table for table in tables() if call.has(output_name(table.section))):
            if assessment.section(table.section) is None:
                call.log(Message("processing.empty_table", title=table.title))
            content = table.content(assessment.section(table.section), outcome.result.network, outcome.drawing)
            write_result(call, table.section, content, outcome, partial(style_section, section=table.section))
