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
from ..jobs.forecast import plan_contents
from ..layers.drawing import Drawing
from ..layers.plan_group import style_plan_observations, style_plan_points, style_proposals
from ..options.controls import OF_ADJUSTMENT, OF_PLAN
from ..options.naming import for_qt
from ..text import tr
from .algorithm import Call, LayerAlgorithm
from .outputs import Table, write_result
from .parameters import (
    LINE,
    POINT,
    STATE,
    layer_output,
    option_parameters,
    table_input,
)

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
            "Checks a planned network against criteria, proposes the observations that mend most for the least "
            "cost, and names those that can be spared. No measured value is needed, and none is tested.\n"
            "The layers are those of an adjustment, with rough positions and with the values left empty. An "
            "observation without a sigma gets it from the advanced parameters, or else the median of its type.\n"
            "The candidates are all pairs of points within the sight length. Where obstacles matter, give a layer of "
            "the possible sights instead: lines between the points, or a table with from and to. Without a type "
            "field, each stands for every type of sight in the plan.\n"
            "The points and observations show the plan as it is: the field fails names the criteria that are not "
            "met, and the field stage says what is spare once all proposals are added. A plan that fails is still a "
            "result: the state is meets or fails. The text is also written to the log."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters(OF_PLAN)
        yield table_input(CANDIDATES.parameter, CANDIDATES.label)
        yield layer_output("points", tr("Planned points"), POINT)
        yield layer_output("observations", tr("Planned observations"), LINE)
        yield layer_output("proposals", tr("Proposals"), LINE)
        yield QgsProcessingOutputString(STATE, tr("State of the plan"))
        yield QgsProcessingOutputString("STATE_AFTER", tr("State with the proposals"))
        yield QgsProcessingOutputNumber("PROPOSED", tr("Number of proposals"))
        yield QgsProcessingOutputString("TEXT", tr("Text"))

    def prepare_call(self, call: Call) -> None:
        super().prepare_call(call)
        self.plan = PlanJob(
            self.job, filled(Criteria, call.values(OF_PLAN)), call.optional_source(CANDIDATES.parameter)
        )

    def compute(self, call: Call, progress: Progress) -> None:
        network, map_crs = read_plan(self.job, progress.stage(0, 0.1))
        found = self.plan.design(network, progress.stage(0.1, 0.95))
        verdict = found.before.verdict
        lines = [(verdict.headline, verdict.state != State.PASSED), (plan_notice(), False)]
        lines += [(finding.text, finding.warning) for finding in plan_findings(found, True)]
        for text, warning in lines:
            call.log(text, warning)
        last, drawing = found.after or found.before, Drawing(found.before, map_crs.metres)
        outcome, contents = MappedResult(found.before, map_crs, drawing), plan_contents(drawing)
        for key, style in (("points", style_plan_points), ("observations", style_plan_observations)):
            write_result(call, key, contents[key], outcome, partial(style, drawing=drawing))
        proposals = Table("proposals", "", PROPOSAL_FIELDS, LINE)
        content = proposals.content(found.proposals, last.network, Drawing(last, map_crs.metres))
        write_result(call, "proposals", content, outcome, style_proposals)
        call.results.update(STATE=STATES[verdict.state], STATE_AFTER=STATES[last.verdict.state])
        call.results.update(
            PROPOSED=len(found.proposals.observations), TEXT="\n\n".join(for_qt(one) for one, _ in lines)
        )
