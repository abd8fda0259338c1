"""The answer to the French classes, as a part of the study of check points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...accuracy.answers import Outcome
from ...accuracy.french_class import ClassTest
from ...arrays import IntArray
from ...findings import Finding, Topic, rows_of
from ...messages import Message, Paragraph
from ..deformation.study import Study
from ..fields import Field, Unit
from ..section import Section
from ..sheet import sheet_of
from .words import after_first_sentence

CLASS_FIELDS = (
    Field("dimension", Unit.TEXT, "french_class.field.dimension"),
    Field("status", Unit.TEXT, "french_class.field.status"),
    Field("class", Unit.MILLIMETRES, "french_class.field.class", 1),
    Field("check_points", Unit.COUNT, "french_class.field.check_points"),
    Field("mean", Unit.MILLIMETRES, "french_class.field.mean", 1),
    Field("mean_limit", Unit.MILLIMETRES, "french_class.field.mean_limit", 1),
    Field("threshold", Unit.MILLIMETRES, "french_class.field.threshold", 1),
    Field("above", Unit.COUNT, "french_class.field.above"),
    Field("most_above", Unit.COUNT, "french_class.field.most_above"),
    Field("largest", Unit.MILLIMETRES, "french_class.field.largest", 1),
    Field("largest_limit", Unit.MILLIMETRES, "french_class.field.largest_limit", 1),
)


def with_classes(study: Study, tests: Sequence[ClassTest], points: IntArray, fitted: bool) -> Study:
    """`points` are the network's rows of the check points. If it is free, the differences were `fitted` onto them."""
    verdict, met = study.verdict, all(test.outcome is Outcome.MET for test in tests)
    sentences = [Message(f"french_class.{test.outcome.word}", size=test.size, where=_where(test)) for test in tests]
    if fitted:
        sentences.append(Message("french_class.fitted"))
    findings = tuple(_finding(study, test, points) for test in tests)
    rows = [_row(test) for test in tests]
    sheet, above = sheet_of(study.network, CLASS_FIELDS, rows), [points[test.above].tolist() for test in tests]
    return replace(
        study,
        verdict=replace(
            verdict,
            headline=after_first_sentence(verdict.headline, *sentences),
            findings=(*findings, *verdict.findings),
            tolerance_met=met,
        ),
        summary={**study.summary, "tolerance": {"met": met, "standard": "france", "check_ratio": tests[0].ratio}},
        sections=(*study.sections, Section("accuracy_classes", Message("french_class.title"), (), sheet, points=above)),
    )


def _where(test: ClassTest) -> Message:
    return Message(f"french_class.in.{test.name}")


def _row(test: ClassTest) -> dict[str, Any]:
    return {
        "dimension": test.name,
        "status": test.outcome.word,
        "class": test.size,
        "check_points": len(test.rows),
        "mean": test.mean,
        "mean_limit": test.thresholds.mean,
        "threshold": test.thresholds.first,
        "above": len(test.above),
        "most_above": test.thresholds.most_above,
        "largest": test.largest,
        "largest_limit": test.thresholds.second,
    }


def _finding(study: Study, test: ClassTest, points: IntArray) -> Finding:
    if not len(test.rows):
        return Finding(Topic.TOLERANCE, Message("french_class.no_points", where=_where(test)), warning=True)
    above = points[test.above]
    text = Paragraph(
        Message("french_class.figures", **_row(test), where=_where(test), ratio=test.ratio),
        Message("french_class.above", points=study.network.points.id[above]) if len(above) else None,
        Message("french_class.rough", own=test.class_of_check, ratio=test.ratio) if test.check_is_rough else None,
    )
    return Finding(Topic.TOLERANCE, text, warning=test.outcome is not Outcome.MET, points=rows_of(above))
