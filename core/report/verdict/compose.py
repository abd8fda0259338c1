"""The headline, and the order of the findings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...dia.survey_hypotheses import hypothesis_of
from ...findings import Finding, ObservationStatus, Topic, Verdict
from ...messages import Caution, Message, Paragraph
from ...testing.judgement import Reason
from ...testing.validation import Validation
from .blunders import blunder_findings
from .causes import fault_findings, mistake_findings, sigma_findings
from .control_ties import tie_findings
from .datum import datum_findings
from .overall_and_loops import loop_findings, tests_finding
from .simulated import identifiability_findings, risk_findings
from .weak_spots import left_out_findings, rounding_findings, weak_spot_findings


def verdict_of(validation: Validation, notes: Sequence[Message]) -> Verdict:
    """Cautions can explain all the rest, and so come first."""
    astray = [Caution("datum.astray")] if validation.astray else []
    notes = [*notes, *astray, *validation.network.notes]
    findings = (
        *(Finding(Topic.NOTE, note, warning=True) for note in notes if note.warns),
        *mistake_findings(validation),
        *sigma_findings(validation),
        *blunder_findings(validation),
        *fault_findings(validation),
        tests_finding(validation),
        *loop_findings(validation),
        *weak_spot_findings(validation),
        *tie_findings(validation),
        *identifiability_findings(validation),
        *risk_findings(validation),
        *(Finding(Topic.NOTE, note) for note in validation.simulated.notes),
        *datum_findings(validation),
        *left_out_findings(validation),
        *rounding_findings(validation),
        *(Finding(Topic.NOTE, note) for note in notes if not note.warns),
    )
    unused = len(validation.observations.rows(ObservationStatus.UNUSED))
    headline = Paragraph(_headline(validation), Message("headline.unused", count=unused) if unused else None)
    return Verdict(validation.judgement.state, headline, validation.examination.diagnosis.cause, findings)


def _headline(validation: Validation) -> Message:
    judgement, removed = validation.judgement, len(validation.examination.removed)
    if judgement.reason is not Reason.NO_BLUNDER:
        reason = Message(f"headline.{judgement.reason.name.lower()}", **_figures(validation))
        code = f"headline.{judgement.state}.after" if removed else f"headline.{judgement.state}"
        return Message(code, removed=removed, reason=reason)
    reservations = []
    if unchecked := len(validation.observations.rows(ObservationStatus.UNCONTROLLED)):
        reservations.append(Message("headline.unchecked", count=unchecked))
    if len(validation.open_loops):
        reservations.append(Message("headline.open_loops", count=len(validation.open_loops)))
    if reservations:
        code = "headline.passed_but.after" if removed else "headline.passed_but"
        return Message(code, removed=removed, reservations=reservations)
    return Message("headline.passed.after" if removed else "headline.passed", removed=removed)


def _figures(validation: Validation) -> dict[str, Any]:
    """Those that the words of the reason need."""
    examination, reason = validation.examination, validation.judgement.reason
    blamed = examination.blamed
    if examination.mistake:
        return {"mistake": examination.mistake.words}
    if examination.fault:
        faults = [hypothesis_of(test).words for test in (examination.fault, *examination.rival_faults)]
        return {"faults": faults}
    if reason is Reason.CHANCE:
        return {"chance": validation.judgement.chance}
    if reason is Reason.BLUNDERS_AND_SIGMAS:
        return {"count": examination.diagnosis.blunders}
    if reason in (Reason.BLUNDERS, Reason.MORE_BLUNDERS):
        return {"count": len(blamed)}
    if reason is Reason.BLUNDER_IN_GROUP:
        return {"count": len(blamed[0].group)}
    if reason in (Reason.BLUNDER, Reason.BLUNDER_OR_RIVAL):
        return {"observation": examination.network.observations.label(blamed[0].row)}
    return {}
