"""The Processing algorithm `misclosure:assess`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsVectorLayer,
)

from ...core.progress import Progress
from ...core.report.assessment import fields
from ...core.report.assessment.section import Section, sheet_of
from ...core.report.assessment.single_observation import SHIFT_FIELDS, THREAT_FIELDS
from ...core.report.fields import Field
from ...core.report.sheet import Sheet
from ...core.workflows.assess import assess
from .. import compat
from ..layers.drawing import Drawing, Shapes
from ..layers.features import Content, sheet_content
from ..layers.section_styles import style_section
from ..options.adjust import Option, options
from ..options.flags import with_labels
from ..options.questions import question_options, questions_of
from ..text import tr
from .algorithm import labelled_errors, log, log_findings
from .layer_algorithm import LayerAlgorithm
from .outputs import write_result
from .parameters import option_parameters, option_values

STATE, ASSESSMENT = "STATE", "ASSESSMENT"
POINTS, LINES, TABLE = "Point", "LineString", "NoGeometry"
OF_ADJUST_ONLY = ("identifiability", "tolerance", "select", "select_points")


@dataclass(frozen=True)
class Table:
    """The output for one section."""

    section: str
    title: str
    fields: Sequence[Field]  # for an empty table, where the assessment has no such section
    geometry: str = TABLE

    @property
    def parameter(self) -> str:
        return f"OUTPUT_{self.section.upper()}"

    def style(self, layer: QgsVectorLayer, _: Drawing) -> None:
        if self.geometry != TABLE:
            style_section(layer, self.section)


def tables() -> tuple[Table, ...]:
    return (
        Table("hypotheses", tr("Likely causes"), fields.HYPOTHESES, LINES),
        Table("adapted", tr("Adapted solution"), fields.SOLUTION, POINTS),
        Table("remeasured", tr("After remeasuring"), fields.SOLUTION, POINTS),
        Table("v_tests", tr("Supposed values"), fields.V_TESTS),
        Table("variance_components", tr("Sigmas by group"), fields.VARIANCE_COMPONENTS),
        Table("robust", tr("Second opinion"), fields.ROBUST, LINES),
        Table("confusion", tr("Who gets the blame"), fields.CONFUSION, LINES),
        Table("after_testing", tr("Left after testing"), fields.AFTER_TESTING),
        Table("decisions", tr("Decisions"), fields.DECISIONS, LINES),
        Table("decided", tr("Solution by the rule"), fields.SOLUTION, POINTS),
        Table("rules", tr("Rules compared"), fields.RULES),
        Table("story", tr("Points that the observation moves"), SHIFT_FIELDS, POINTS),
        Table("threats", tr("Threats to the point"), THREAT_FIELDS, LINES),
    )


class AssessAlgorithm(LayerAlgorithm):
    key = "assess"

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

    def offered(self) -> Sequence[Option]:
        return [option for option in options() if option.name not in OF_ADJUST_ONLY]

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input_parameters()
        for parameter in option_parameters(question_options()):
            self.addParameter(parameter)
        kinds = {POINTS: compat.POINT_LAYER, LINES: compat.LINE_LAYER, TABLE: compat.ANY_TABLE}
        for table in tables():
            self.addParameter(
                QgsProcessingParameterFeatureSink(
                    table.parameter, table.title, kinds[table.geometry], None, True, False
                )
            )
        self.addOutput(QgsProcessingOutputString(STATE, tr("State")))
        self.addOutput(QgsProcessingOutputString(ASSESSMENT, tr("Assessment")))

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        with labelled_errors():
            questions = questions_of(option_values(self, question_options(), parameters, context))
            outcome = self.job.run(progress.stage(0, 0.15))
            assessment = assess(outcome.result, questions, progress.stage(0.15, 0.95))
        verdict = outcome.result.verdict
        log(feedback, verdict.headline, verdict.state != "passed")
        log_findings(feedback, (finding for finding in verdict.findings if finding.warning))
        for section in assessment.sections:
            feedback.pushInfo(section.title.upper())
            log_findings(feedback, section.findings)
        results = {STATE: verdict.state, ASSESSMENT: with_labels(str(assessment))}
        sections = {section.name: section for section in assessment.sections}
        for table in (table for table in tables() if compat.plain(parameters.get(table.parameter))):
            if table.section not in sections:
                feedback.pushInfo(tr("“{}” is empty: this assessment has no such table.").format(table.title))
            content = _content(table, sections.get(table.section, Section(table.section, "", ())), outcome.drawing)
            place = write_result(self, table.parameter, content, outcome, parameters, context, table.style)
            results[table.parameter] = place or ""
        return results


def _content(table: Table, section: Section, drawing: Drawing) -> Content:
    sheet = sheet_of(drawing.result.network, table.fields, []) if section.sheet is None else section.sheet
    shapes: Shapes = [None] * len(sheet)
    if table.geometry == POINTS:
        shapes = _point_shapes(sheet, [point for (point,) in section.points], drawing)
    elif table.geometry == LINES:
        lines = drawing.observation_shapes()
        for row, about in enumerate(section.observations):
            shapes[row] = lines[about[0]] if len(about) == 1 else None
    return sheet_content(table.geometry, sheet, shapes)


def _point_shapes(sheet: Sheet, points: list[int], drawing: Drawing) -> Shapes:
    """A solution's points lie at its own coordinates where it has any, and not at those of the result."""
    if "east" not in sheet.columns:
        return drawing.point_shapes(drawing.positions[points])
    own = np.column_stack([sheet.columns["east"], sheet.columns["north"]])
    surveyed = np.isfinite(own).all(axis=1) & ~drawing.points["schematic"][points]
    return drawing.point_shapes(np.where(surveyed[:, None], own, drawing.positions[points]))
