"""The order of the findings, and the figures of the tests and loops on which it rests."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...findings import Cause, Finding, LoopStatus, ObservationStatus, Topic, Verdict, rows_of
from ...messages import Alert, Caution, Message, Paragraph, with_alerts
from ...testing.judgement import Reason
from ...testing.validation import Validation
from ..section import Section
from .causes import cause_findings, outlook_findings, phase_findings
from .closing_errors import closing_findings
from .datum import datum_alerts, datum_findings
from .deciding import deciding_entry, deciding_findings
from .explanations import explained, explanation_findings
from .headline import headline_of
from .weak_spots import (
    identifiability_findings,
    left_out_findings,
    risk_findings,
    rounding_findings,
    tie_findings,
    weak_spot_findings,
)

_WITH_THE_TESTS = (Topic.CAUSE, Topic.CRITERIA, Topic.TESTS, Topic.LOOPS)


def verdict_of(validation: Validation, notes: Sequence[Message], sections: Sequence[Section] = ()) -> Verdict:
    """Cautions can explain all the rest, and so come first.

    The findings of the `sections` join the verdict's own, and their alerts and reservations join the headline.
    """
    added = [finding for section in sections for finding in section.findings]
    examination = validation.examination
    notes = notes if examination.converged else [Alert("explanations.not_converged"), *notes]
    astray = [Caution("datum.astray")] if validation.astray else []
    notes = [*notes, *astray, *validation.network.notes]
    findings = (
        *(Finding(Topic.NOTE, note, warning=True) for note in notes if note.warns),
        *cause_findings(validation),
        *explanation_findings(validation),
        *deciding_findings(validation),
        *outlook_findings(validation),
        *phase_findings(examination),
        tests_finding(validation),
        *loop_findings(validation),
        *closing_findings(validation),
        *(finding for finding in added if finding.topic in _WITH_THE_TESTS),
        *weak_spot_findings(validation),
        *tie_findings(validation),
        *identifiability_findings(validation),
        *risk_findings(validation),
        *(Finding(Topic.NOTE, note) for note in validation.simulated.notes),
        *(finding for finding in added if finding.topic not in _WITH_THE_TESTS),
        *datum_findings(validation),
        *left_out_findings(validation),
        *rounding_findings(validation),
        *(Finding(Topic.NOTE, note) for note in notes if not note.warns),
    )
    unused = len(validation.observations.rows(ObservationStatus.UNUSED))
    sideshots, passed = int(validation.sideshots.points.sum()), validation.judgement.reason is Reason.NO_BLUNDER
    reservations = [finding.reservation for finding in findings if finding.reservation is not None]
    opening = headline_of(validation, reservations)
    headline = Paragraph(
        *(opening.sentences if isinstance(opening, Paragraph) else (opening,)),
        Message("sideshots.headline", count=sideshots) if sideshots and passed else None,
        Message("headline.unused", count=unused) if unused else None,
    )
    alerts = [*_closing_alerts(validation), *datum_alerts(validation)]
    warned = with_alerts(headline, [*alerts, *notes, *(finding.text for finding in added)])
    return Verdict(
        validation.judgement.state,
        warned,
        examination.diagnosis.cause,
        findings,
        explanations=explained(validation),
        deciding_measurement=deciding_entry(validation),
    )


def _closing_alerts(validation: Validation) -> list[Alert]:
    """Where nothing can be tested, a level's own closing error is all that shows a blunder."""
    if not validation.open_runs or validation.judgement.reason is not Reason.NO_REDUNDANCY:
        return []
    return [Alert("headline.sentence", clause=Message("runs.closing.headline", count=len(validation.open_runs)))]


def tests_finding(validation: Validation) -> Finding:
    examination, judgement = validation.examination, validation.judgement
    adjustment, overall = examination.adjustment, examination.overall
    size = Message(
        "tests.size",
        used=len(adjustment.rows),
        unknowns=adjustment.unknowns.parameter_count,
        redundancy=adjustment.redundancy,
    )
    if overall is None:
        return Finding(Topic.TESTS, Paragraph(size, Message("tests.add_redundancy")), warning=True)
    code = "tests.overall_passes" if overall.passed else "tests.overall_fails"
    outcome = Message(code, statistic=overall.statistic, limit=overall.critical, alpha=overall.alpha)
    factor = Message("tests.variance_factor", variance_factor=validation.fit.variance_factor)
    suspects = adjustment.rows[np.abs(np.nan_to_num(examination.statistics.w)) > examination.levels.critical]
    figures = {"count": len(suspects), "critical": examination.levels.critical}
    if not len(suspects):
        w_tests = Message("tests.no_suspects", **figures)
    elif examination.statistics.largest_w <= examination.threshold:
        w_tests = Message("tests.by_chance", expected=judgement.false_alarms, limit=examination.threshold, **figures)
    elif len(suspects) > len(examination.blamed) > 0 and examination.diagnosis.cause is Cause.BLUNDER:
        w_tests = Message("tests.echoes", **figures)
    else:
        w_tests = Message("tests.suspects", **figures)
    return Finding(Topic.TESTS, Paragraph(size, outcome, factor, w_tests), rows_of(suspects))


def loop_findings(validation: Validation) -> Iterator[Finding]:
    examination, loops = validation.examination, validation.loops
    if not len(loops):
        return
    counts = {"tests.loops.loops": int((~loops.is_line).sum()), "tests.loops.lines": int(loops.is_line.sum())}
    found = [Message(code, count=count) for code, count in counts.items() if count]
    exceeded = np.flatnonzero(validation.loop_status == LoopStatus.EXCEEDED)
    unmeasured = int(np.isnan(loops.tolerance).sum())
    if unmeasured == len(loops):
        code = "tests.loops.no_lengths"
    else:
        code = "tests.loops.exceeded" if len(exceeded) else "tests.loops.within"
    outcome = Message(code, count=len(exceeded), mm_per_root_km=examination.levels.settings.loop_tolerance)
    worst = int(np.argmax(np.abs(loops.normalised)))
    through = rows_of(loops.points[worst])
    text = Paragraph(
        Message(
            "tests.loops.before_removal" if examination.removed else "tests.loops.found", found=found, outcome=outcome
        ),
        Message("tests.loops.some_lengths", count=unmeasured) if 0 < unmeasured < len(loops) else None,
        Message(
            "tests.loops.worst_line" if loops.is_line[worst] else "tests.loops.worst_loop",
            number=worst + 1,
            points=examination.network.points.id[list(through)].tolist(),
            misclosure=abs(loops.misclosure[worst]),
            normalised=abs(loops.normalised[worst]),
        ),
    )
    rows = rows_of(*(loops.observations[loop] for loop in [worst, *exceeded]))
    yield Finding(Topic.LOOPS, text, rows, warning=len(exceeded) > 0, points=through)
