"""The Processing algorithms `misclosure:adjust`, `misclosure:report` and `misclosure:assess`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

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
from ..jobs.adjust import JobRun, MappedResult
from ..layers.features import risk_contents, sheet_contents
from ..layers.styles import apply_style, style_section
from ..options.controls import OF_ADJUSTMENT, OF_ASSESSMENT, from_controls
from ..options.naming import for_qt
from ..text import tr
from .algorithm import Call, LayerAlgorithm, tolerance_output
from .outputs import Table, write_result
from .parameters import (
    LINE,
    POINT,
    STATE,
    layer_output,
    option_parameters,
    output_name,
    verdict_outputs,
)
from .reports import Reports, report_definitions

HTML = "OUTPUT"


class AdjustAlgorithm(LayerAlgorithm):
    key = "adjust"
    takes_tolerance = True

    def tags(self) -> list[str]:
        return tr("survey,levelling,trilateration,least squares,blunder,data snooping,reliability").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts a survey network by least squares, tests it for blunders, and says how large an error could "
            "still hide in each observation.\n"
            "Each point needs an id. It may have a height and a role: free, fixed, datum or weighted. Each observation "
            "needs a type, a value and a standard deviation (sigma), and either the ids of its two points or a line "
            "that ends at them. Lengths are in metres and their sigmas in millimetres. A levelling needs no layer of "
            "points. The fields are recognised by their names; if one is not, choose it in the advanced parameters.\n"
            "The output layers give coordinates in metres, and the sigmas and residuals of lengths in millimetres. "
            "The verdict is written to the log. A network that fails its tests is still a result, not an error: the "
            "output State is passed, failed, unsettled or untestable.\n"
            "Switch on identifiability to learn how surely a blunder would be blamed on the right observation. Give "
            "a tolerance to get, for each point, the chance that a hidden blunder leaves it outside that tolerance."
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
    yield layer_output("pairs", tr("One line for each pair of points"), LINE, usual=False)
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
    for key in ("points", "observations", "pairs", "loops", "risk", *SECTION_LAYERS):
        write_result(call, key, contents[key], outcome, partial(apply_style, key=key, drawing=outcome.drawing))
    summary = outcome.result.summary
    call.results.update(REDUNDANCY=summary["redundancy"], VARIANCE_FACTOR=summary["variance_factor"])


class ReportAlgorithm(LayerAlgorithm):
    key = "report"
    takes_tolerance = True

    def tags(self) -> list[str]:
        return tr("survey,report,print,HTML,PDF,CSV").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts and tests a network, and writes its report as HTML and, if you ask for it, as PDF. Page one has "
            "the verdict, the map and a place to sign. The control, the instruments, the checks, the coordinates and "
            "all observations follow. The layers and options are those of “Adjust and test a network”.\n"
            "It can also write every row of the result to a folder of CSV tables.\n"
            "Without a title, that of the project is used. Unless the advanced parameters name others, the report has "
            "the firm, logo and template that you set under Report > Firm and logo.\n"
            "A network that fails its tests still gets a report. The output State is passed, failed, unsettled or "
            "untestable."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters(named("apply"))
        yield from report_definitions(HTML, optional=False)
        yield from verdict_outputs()

    def prepare_call(self, call: Call) -> None:
        super().prepare_call(call)
        project = call.context.project()
        self.project_title = "" if project is None else project.title()

    def compute(self, call: Call, progress: Progress) -> None:
        reports = Reports.asked_for(call, self.paths, HTML, self.project_title)
        if reports.html is None:
            raise refusal(Message("processing.the_report"), "processing.nameless_report")
        outcome = run_with_remedy(call, self.job, progress.stage(0, 1 - reports.share()))
        reports.write(outcome.result, outcome, progress.stage(1 - reports.share(), 1))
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
            "Adjusts and tests a network, and then says how far the verdict can be trusted. It answers whether another "
            "cause explains the data, whether the standard deviations fit, how often a blunder is blamed on the wrong "
            "observation, what risk is left in a point after testing, and what other rules for rejecting would do.\n"
            "The layers are those of “Adjust and test a network”, and you may leave all the other parameters as they "
            "are. The focus is what the risk is computed for: a point's id, or a function such as distance(A,B). Put "
            "commas between ids, and semicolons between remeasured or supposed values.\n"
            "The findings are written to the log. Each table is an optional output, with coordinates in metres, and "
            "sigmas and errors in millimetres, mgon or arc seconds. A row about one point or one observation has its "
            "geometry. A table that does not apply to the network is written empty. The simulations give the same "
            "figures every time."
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
