"""The figures of the overall test, the w-tests and the levelling loops."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...findings import Cause, Finding, LoopStatus, ObservationStatus, Topic, rows_of
from ...messages import Message, Paragraph
from ...testing.validation import Validation


def tests_finding(validation: Validation) -> Finding:
    examination, judgement = validation.examination, validation.judgement
    adjustment, overall = examination.adjustment, examination.overall
    size = Message(
        "tests.size", used=len(adjustment.rows), unknowns=adjustment.unknowns.count, redundancy=adjustment.redundancy
    )
    if overall is None:
        return Finding(Topic.TESTS, Paragraph(size, Message("tests.add_redundancy")), warning=True)
    code = "tests.overall_passes" if overall.passed else "tests.overall_fails"
    outcome = Message(code, statistic=overall.statistic, limit=overall.critical, alpha=overall.alpha)
    factor = Message("tests.variance_factor", variance_factor=validation.fit.variance_factor)
    suspects = validation.observations.rows(ObservationStatus.SUSPECT)
    figures = {"count": len(suspects), "critical": examination.levels.critical}
    if not len(suspects):
        w_tests = Message("tests.no_suspects", **figures)
    elif not judgement.stands_out:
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
