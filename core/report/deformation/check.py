"""Check points as a study."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import TextArray
from ...deformation.check_points import PointCheck
from ...deformation.statuses import DisplacementStatus, Precision
from ...findings import Cause, Finding, State, Topic, Verdict, rows_of
from ...messages import Message, Paragraph, with_alerts
from ...model.network import Network
from ..result import Result
from ..section import Section
from .consistency import consistency_section, factor_figures, precision_name
from .fields import CHECK_POINTS
from .series import Monitoring
from .study import Picture, Study, links, note_findings, vector_message, vector_sheet


def check_study(found: PointCheck, checked: Result | Monitoring, check_points: Network) -> Study:
    """Its state is honest, optimistic or cautious."""
    if isinstance(checked, Monitoring):
        positions, schematic = checked.picture.positions, checked.picture.schematic
        inputs, sound = checked.inputs, checked.verdict.state != State.UNSETTLED
    else:
        positions, schematic = checked.positions, checked.points.columns["schematic"]
        inputs, sound = (("network", checked.given or checked.network),), checked.verdict.state == State.PASSED
    network, settings, test, count = checked.network, checked.settings, found.test, len(found.points)
    ids, every = network.points.id[found.points], np.ones(count, dtype=bool)
    columns = {
        "id": ids,
        "status": found.status,
        "distance": found.difference.length,
        "nds": found.nds,
        "confidence": found.confidence,
        "statistic": found.statistic,
    }
    sheet = vector_sheet(network, CHECK_POINTS, found.difference, settings.confidence, columns)
    outcome = Paragraph(
        Message(f"check_points.state.{found.state}", count=count), Message("check_points.weak") if found.weak else None
    )
    notes = [*found.notes, *check_points.notes]
    headline = with_alerts(outcome, [*(one.text for one in checked.verdict.findings), *notes])
    tests = tuple(_about_tests(found))
    findings = [*tests, *_about_points(found, ids, settings.confidence)]
    findings += note_findings(notes)
    if not sound:
        own_verdict = Message("check_points.own_verdict", headline=checked.verdict.headline)
        findings.insert(0, Finding(Topic.CAUSE, own_verdict, warning=True))
    return Study(
        title=Message("check_points.title"),
        verdict=Verdict(found.state, headline, Cause.NONE, tuple(findings)),
        summary={
            "finding": test.precision,
            "check_points": count,
            "nees": test.statistic,
            "freedom": test.freedom,
            "factor": test.factor.estimate,
            "least_factor": test.factor.least,
            "most_factor": test.factor.most,
            "confidence": settings.confidence,
        },
        sections=(
            Section("check_points", Message("check_points.points"), (), sheet, points=links(found.points)),
            consistency_section(network, "check_tests", tests, found.consistency, Message("check_points.distribution")),
        ),
        picture=Picture(network, positions, schematic, sheet, found.difference, found.points, every, "difference"),
        settings=settings,
        method=((Message("check_points.method"), Message("check_points.method.level", alpha=test.level)),),
        inputs=(*inputs, ("check points", check_points)),
    )


def series_with_check(series: Monitoring, check: Study) -> Monitoring:
    verdict, (points, tests) = check.verdict, check.sections
    text = Message("check_points.last_epoch", headline=verdict.headline)
    finding = Finding(Topic.TESTS, text, warning=verdict.state == State.OPTIMISTIC)
    return replace(
        series,
        verdict=replace(series.verdict, findings=(finding, *series.verdict.findings)),
        summary={**series.summary, "check": check.summary},
        sections=(
            *series.sections,
            replace(points, findings=verdict.findings),
            replace(tests, title=Message("check_points.tests"), findings=()),
        ),
        inputs=check.inputs,
    )


def _about_tests(found: PointCheck) -> Iterator[Finding]:
    text = Message("check_points.nees", **factor_figures(found.test))
    yield Finding(Topic.TESTS, text, warning=found.state is State.OPTIMISTIC)
    others = []
    for kind, precision in found.dissenting.items():
        name = Message(f"consistency.test.{kind.name.lower()}")
        others.append(Message("check_points.says", test=name, precision=precision_name(precision)))
    if others:
        yield Finding(Topic.TESTS, Message("check_points.disagree", tests=others), warning=True)


def _about_points(found: PointCheck, ids: TextArray, confidence: float) -> Iterator[Finding]:
    if (rest := found.without_worst) is not None:
        code = "check_points.outlier_among_others" if rest is Precision.OPTIMISTIC else "check_points.outlier"
        vector = vector_message(found.difference.value[found.worst])
        text = Message(code, point=ids[found.worst], vector=vector, precision=precision_name(rest))
        yield Finding(Topic.CAUSE, text, warning=True, points=(int(found.points[found.worst]),))
    outside = found.status != DisplacementStatus.INSIDE
    code = "check_points.outside" if outside.any() else "check_points.inside"
    text = Paragraph(
        Message("check_points.root_mean_square", size=found.root_mean_square),
        Message(code, percent=100 * confidence, points=ids[outside]),
    )
    yield Finding(Topic.TESTS, text, points=rows_of(found.points[outside]))
    if found.fitted:
        yield Finding(Topic.DATUM, Message("check_points.fitted", freedom=found.fitted))
