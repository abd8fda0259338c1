"""The Processing algorithm `misclosure:design`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

from ...core.findings import State
from ...core.options.criteria import Criteria
from ...core.options.declared import declared
from ...core.options.option import Group, filled, without
from ...core.progress import Progress
from ...core.report.design import PROPOSAL_FIELDS
from ..jobs.adjust import MappedResult
from ..jobs.design import PlanJob, plan_findings, plan_notice, read_plan
from ..jobs.forecast import plan_map
from ..layers.drawing import Drawing
from ..layers.plan_group import style_plan_observations, style_plan_points, style_proposals
from ..options.controls import OF_ADJUSTMENT, OF_PLAN
from ..options.naming import for_qt
from ..text import tr
from .algorithm import Call, LayerAlgorithm, paths_of
from .outputs import Table, write_result
from .parameters import (
    LINE,
    POINT,
    STATE,
    layer_output,
    option_parameters,
    table_input,
)
from .reports import Reports, report_definitions

CANDIDATES = declared("candidates")
STATES: dict[str, str] = {State.PASSED: "meets", State.FAILED: "fails"}  # a plan passes no tests


class DesignAlgorithm(LayerAlgorithm):
    key = "design"
    takes_tolerance = True
    offered = without(OF_ADJUSTMENT, Group.SNOOPING, Group.REDUCTION)

    def tags(self) -> list[str]:
        return tr("survey,plan,design,pre-analysis,reliability,precision").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Checks a planned network against your criteria before anything is measured. It proposes the observations "
            "that help most for the least cost, and names those that can be left out.\n"
            "The layers are those of an adjustment, with rough positions and with the values left empty. An "
            "observation without a standard deviation gets it from the advanced parameters, or else takes the median "
            "of the others of its type.\n"
            "Proposals are chosen from all pairs of points within the sight length. Where obstacles block some "
            "sights, give a layer of the possible ones instead: lines between the points, or a table with the fields "
            "from and to. Without a type field, each may be measured in every way that the plan already uses.\n"
            "The output layers show the plan as it is. Their field “fails” names the criteria that are not met, and "
            "“stage” marks what can be left out once all proposals are added. A plan that fails is still a result, not "
            "an error: its state is meets or fails. It can also write the plan's report as PDF or HTML."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters(OF_PLAN)
        yield table_input(CANDIDATES.parameter, CANDIDATES.label)
        yield layer_output("points", tr("Planned points"), POINT)
        yield layer_output("observations", tr("Planned observations"), LINE)
        yield layer_output("proposals", tr("Proposals"), LINE)
        yield from report_definitions()
        yield QgsProcessingOutputString(STATE, tr("State of the plan"))
        yield QgsProcessingOutputString("STATE_AFTER", tr("State with the proposals"))
        yield QgsProcessingOutputNumber("PROPOSED", tr("Number of proposals"))
        yield QgsProcessingOutputString("TEXT", tr("Text"))

    def prepare_call(self, call: Call) -> None:
        super().prepare_call(call)
        candidates = call.optional_source(CANDIDATES.parameter)
        self.paths += paths_of(candidates)
        self.plan = PlanJob(self.job, filled(Criteria, call.values(OF_PLAN)), candidates)

    def compute(self, call: Call, progress: Progress) -> None:
        reports = Reports.asked_for(call, self.paths)
        network, map_crs = read_plan(self.job, progress.stage(0, 0.05))
        found = self.plan.design(network, progress.stage(0.05, 1 - reports.share()))
        verdict = found.before.verdict
        lines = [(verdict.headline, verdict.state != State.PASSED), (plan_notice(), False)]
        lines += [(finding.text, finding.warning) for finding in plan_findings(found, True)]
        for text, warning in lines:
            call.log(text, warning)
        last, drawing = found.after or found.before, Drawing(found.before, map_crs.metres)
        picture = plan_map(drawing, map_crs, drawing.exaggeration(arrows=False))
        reports.write(found, picture, progress.stage(1 - reports.share(), 1))
        outcome, contents = MappedResult(found.before, map_crs, drawing), picture.contents
        for key, style in (("points", style_plan_points), ("observations", style_plan_observations)):
            write_result(call, key, contents[key], outcome, partial(style, drawing=drawing))
        proposals = Table("proposals", "", PROPOSAL_FIELDS, LINE)
        content = proposals.content(found.proposals, last.network, Drawing(last, map_crs.metres))
        write_result(call, "proposals", content, outcome, style_proposals)
        call.results.update(STATE=STATES[verdict.state], STATE_AFTER=STATES[last.verdict.state])
        call.results.update(
            PROPOSED=len(found.proposals.observations), TEXT="\n\n".join(for_qt(one) for one, _ in lines)
        )
