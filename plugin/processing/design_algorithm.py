"""The Processing algorithm `misclosure:design`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ...core.progress import Progress
from ...core.report.assessment.section import sheet_of
from ...core.report.design import PROPOSAL_FIELDS, Design
from .. import compat
from ..jobs.adjust import MappedResult
from ..jobs.design import PlanJob, plan_findings, plan_notice, read_plan
from ..jobs.forecast import plan_contents
from ..layers.drawing import Drawing
from ..layers.features import Content, sheet_content
from ..layers.plan_styles import style_plan_observations, style_plan_points, style_proposals
from ..options.adjust import REDUCTION, SNOOPING, Option, options
from ..options.criteria import criteria_of, plan_options
from ..options.flags import with_labels
from ..text import tr
from .algorithm import labelled_errors, log
from .layer_algorithm import LayerAlgorithm
from .outputs import write_result
from .parameters import option_parameters, option_values

CANDIDATES = "CANDIDATES"
OUTPUT_POINTS, OUTPUT_OBSERVATIONS, OUTPUT_PROPOSALS = "OUTPUT_POINTS", "OUTPUT_OBSERVATIONS", "OUTPUT_PROPOSALS"
STATE, STATE_AFTER, PROPOSED, TEXT = "STATE", "STATE_AFTER", "PROPOSED", "TEXT"
STATES = {"passed": "meets", "failed": "fails"}  # a plan passes no tests


class DesignAlgorithm(LayerAlgorithm):
    key = "design"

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

    def offered(self) -> Sequence[Option]:
        return [option for option in options() if option.group not in (SNOOPING, REDUCTION)]

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input_parameters()
        for parameter in option_parameters(plan_options()):
            parameter.setFlags(parameter.flags() ^ compat.ADVANCED)
            self.addParameter(parameter)
        for parameter in (
            QgsProcessingParameterFeatureSource(CANDIDATES, tr("Candidates"), [compat.ANY_TABLE], optional=True),
            QgsProcessingParameterFeatureSink(OUTPUT_POINTS, tr("Planned points"), compat.POINT_LAYER),
            QgsProcessingParameterFeatureSink(OUTPUT_OBSERVATIONS, tr("Planned observations"), compat.LINE_LAYER),
            QgsProcessingParameterFeatureSink(OUTPUT_PROPOSALS, tr("Proposals"), compat.LINE_LAYER),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString(STATE, tr("State of the plan")))
        self.addOutput(QgsProcessingOutputString(STATE_AFTER, tr("State with the proposals")))
        self.addOutput(QgsProcessingOutputNumber(PROPOSED, tr("Number of proposals")))
        self.addOutput(QgsProcessingOutputString(TEXT, tr("Text")))

    def prepareAlgorithm(self, parameters: Any, context: QgsProcessingContext, feedback: Any) -> bool:
        super().prepareAlgorithm(parameters, context, feedback)
        with labelled_errors():
            criteria = criteria_of(option_values(self, plan_options(), parameters, context))
            self.plan = PlanJob(self.job, criteria, self.source(CANDIDATES, parameters, context))
        return True

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        with labelled_errors():
            network, frame = read_plan(self.job, progress.stage(0, 0.1))
            found = self.plan.design(network, progress.stage(0.1, 0.95))
        verdict = found.before.verdict
        lines = [(verdict.headline, verdict.state != "passed"), (plan_notice(), False)]
        lines += [(with_labels(finding.text), finding.warning) for finding in plan_findings(found, True)]
        for text, warning in lines:
            log(feedback, text, warning)
        outcome = MappedResult(found.before, frame, Drawing(found.before, frame.metres))
        contents = plan_contents(outcome.drawing)
        written = {
            name: write_result(self, name, content, outcome, parameters, context, style)
            for name, content, style in (
                (OUTPUT_POINTS, contents["points"], style_plan_points),
                (OUTPUT_OBSERVATIONS, contents["observations"], style_plan_observations),
                (OUTPUT_PROPOSALS, _proposals(found, frame.metres), style_proposals),
            )
        }
        return {
            **{name: place for name, place in written.items() if place},
            STATE: STATES[verdict.state],
            STATE_AFTER: STATES[(found.after or found.before).verdict.state],
            PROPOSED: len(found.proposals.observations),
            TEXT: "\n\n".join(text for text, _ in lines),
        }


def _proposals(found: Design, metres: float) -> Content:
    if found.after is None or found.proposals.sheet is None:
        return sheet_content("LineString", sheet_of(found.before.network, PROPOSAL_FIELDS, []), [])
    shapes = Drawing(found.after, metres).observation_shapes()
    return sheet_content(
        "LineString", found.proposals.sheet, [shapes[rows[0]] for rows in found.proposals.observations]
    )
