"""The Processing algorithm `misclosure:assess`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputString, QgsVectorLayer

from ...core.findings import State
from ...core.messages import Message
from ...core.options.option import without
from ...core.options.questions import Questions
from ...core.progress import Progress
from ...core.report.assessment import fields
from ...core.report.fields import Field
from ...core.report.section import Section
from ...core.report.sheet import Sheet, sheet_of
from ...core.workflows.assess import assess
from ..layers.drawing import Drawing, Shapes
from ..layers.features import Content, sheet_content
from ..layers.section_styles import style_section
from ..options.controls import OF_ADJUSTMENT, OF_ASSESSMENT, from_controls
from ..options.naming import for_qt
from ..text import tr
from .algorithm import STATE, LayerAlgorithm
from .call import Call
from .outputs import write_result
from .parameters import layer_output, option_parameters, output_name

POINTS, LINES, TABLE = "Point", "LineString", "NoGeometry"


@dataclass(frozen=True)
class Table:
    """The output for one section."""

    section: str
    title: str
    fields: Sequence[Field]  # for an empty table, where the assessment has no such section
    geometry: str = TABLE

    def style(self, layer: QgsVectorLayer, _: Drawing) -> None:
        if self.geometry != TABLE:
            style_section(layer, self.section)


def tables() -> tuple[Table, ...]:
    return (
        Table("hypotheses", Message("hypotheses.title"), fields.HYPOTHESES, LINES),
        Table("adapted", Message("solutions.title.adapted"), fields.SOLUTION, POINTS),
        Table("remeasured", Message("solutions.title.remeasured"), fields.SOLUTION, POINTS),
        Table("v_tests", Message("solutions.title.v_tests"), fields.V_TESTS),
        Table("variance_components", Message("weights.title.variance_components"), fields.VARIANCE_COMPONENTS),
        Table("robust", Message("weights.title.robust"), fields.ROBUST, LINES),
        Table("confusion", Message("confusion.title"), fields.CONFUSION, LINES),
        Table("after_testing", Message("after_testing.title"), fields.AFTER_TESTING),
        Table("decisions", Message("rules.title.decisions"), fields.DECISIONS, LINES),
        Table("decided", Message("solutions.title.decided"), fields.SOLUTION, POINTS),
        Table("rules", Message("rules.title.rules"), fields.RULES),
        Table("story", tr("Points that the observation moves"), fields.SHIFTS, POINTS),
        Table("threats", tr("Threats to the point"), fields.THREATS, LINES),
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

    def compute(self, call: Call, progress: Progress) -> dict[str, Any]:
        questions = from_controls(Questions, call.values(OF_ASSESSMENT))
        outcome = self.job.run(progress.stage(0, 0.15))
        assessment = assess(outcome.result, questions, progress.stage(0.15, 0.95))
        verdict = outcome.result.verdict
        call.log(verdict.headline, verdict.state != State.PASSED)
        call.log_findings(finding for finding in verdict.findings if finding.warning)
        for section in assessment.sections:
            call.log(for_qt(section.title).upper())
            call.log_findings(section.findings)
        results = {STATE: str(verdict.state), "ASSESSMENT": for_qt(assessment)}
        for table in (table for table in tables() if call.has(output_name(table.section))):
            if assessment.section(table.section) is None:
                call.log(Message("processing.empty_table", title=table.title))
            content = _content(table, assessment.section(table.section), outcome.drawing)
            results.update(write_result(call, table.section, content, outcome, table.style))
        return results


def _content(table: Table, section: Section | None, drawing: Drawing) -> Content:
    if section is None or section.sheet is None:
        return sheet_content(table.geometry, sheet_of(drawing.result.network, table.fields, []), [])
    sheet = section.sheet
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
