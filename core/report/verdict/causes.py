"""Causes other than blunders: a mistake in the input as a whole, the sigmas, the control, or a systematic error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...dia.hypotheses import HypothesisTest
from ...dia.survey_hypotheses import hypothesis_of
from ...findings import Cause, Finding, Topic, rows_of
from ...messages import Action, Message, Paragraph
from ...model.network import NO_POINT
from ...testing.examination import ControlTest, Examination
from ...testing.validation import Validation
from ..fault_words import fault_words

_LITTLE_REDUNDANCY = 8  # less is worth a mention


def mistake_findings(validation: Validation) -> Iterator[Finding]:
    examination = validation.examination
    if mistake := examination.mistake:
        sentences = [Message("causes.mistake", mistake=mistake.words, cure=mistake.cure)]
        if examination.levels.settings.snoop:
            sentences.append(Message("causes.no_more_snooping" if examination.blamed else "causes.no_snooping"))
        yield Finding(Topic.CAUSE, Paragraph(*sentences), warning=True, points=mistake.points, cures=mistake.cures)


def sigma_findings(validation: Validation) -> Iterator[Finding]:
    diagnosis = validation.examination.diagnosis
    cause, scale = diagnosis.cause, diagnosis.scale
    cures: tuple[Action, ...] = (Action("scale_sigmas", float(f"{scale:.3g}")),)
    if cause is Cause.SIGMA_UNIT and scale > 1:
        text, cures = Message("causes.sigmas_far_too_small", factor=scale), ()
    elif cause is Cause.SIGMA_UNIT:
        text, cures = Message("causes.sigmas_far_too_large", factor=1 / scale), ()
    elif cause is Cause.CAUTIOUS_SIGMAS and diagnosis.fits_exactly:
        text, cures = Message("causes.exact_fit"), ()
    elif cause is Cause.CAUTIOUS_SIGMAS:
        text = Message("causes.cautious", factor=1 / scale)
    elif cause is Cause.OPTIMISTIC_SIGMAS:
        text = _about_optimistic_sigmas(validation)
    elif cause is Cause.UNCLEAR:
        text, cures = Message("causes.unclear", blunders=diagnosis.blunders, factor=scale), ()
    else:
        return
    yield Finding(Topic.CAUSE, text, warning=True, cures=cures)


def _about_optimistic_sigmas(validation: Validation) -> Message:
    examination, judgement = validation.examination, validation.judgement
    diagnosis, redundancy = examination.diagnosis, examination.first.redundancy
    code = "causes.optimistic_with_blunders" if diagnosis.blunders else "causes.optimistic"
    return Paragraph(
        Message(code, blunders=diagnosis.blunders, factor=diagnosis.scale),
        None if judgement.chance is None else Message("causes.or_chance"),
        Message("causes.little_redundancy", redundancy=redundancy) if redundancy < _LITTLE_REDUNDANCY else None,
        Message("causes.snooping_stopped") if examination.removed and judgement.stands_out else None,
    )


def fault_findings(validation: Validation) -> Iterator[Finding]:
    examination = validation.examination
    network, leading, left = examination.network, examination.fault, validation.fit_with_fault
    if examination.control is not None:
        yield _about_phases(examination, examination.control)
    if leading is not None and left is not None:
        text = Paragraph(
            Message("causes.fault", fault=fault_words(network, leading), variance_factor=left.variance_factor),
            _advice(leading),
            Message("causes.snooping_would_harm") if examination.levels.settings.snoop else None,
        )
        yield _about_faults(
            examination, text, [leading], _letting_go(examination, [leading, *examination.rival_faults])
        )
    if rivals := examination.rival_faults:
        alike = Message("causes.rivals", faults=[fault_words(network, test) for test in rivals])
        yield _about_faults(examination, alike, rivals, ())


def _about_phases(examination: Examination, control: ControlTest) -> Finding:
    sentences = [Message("phases.first_passed" if control.free else "phases.first_untested")]
    if control.test is None:
        return Finding(Topic.TESTS, Paragraph(*sentences, Message("phases.second_untested")), warning=True)
    test, likeliest = control.test, control.likeliest
    sentences.append(Message("phases.second", statistic=test.statistic, limit=test.critical, freedom=control.freedom))
    if likeliest:
        faults = [fault_words(examination.network, one) for one in likeliest]
        sentences += [Message("phases.likeliest", faults=faults), _advice(likeliest[0])]
    elif not control.passed:
        sentences.append(Message("phases.no_single_point"))
    cures = _letting_go(examination, likeliest)
    return _about_faults(examination, Paragraph(*sentences), likeliest, cures, warning=not control.passed)


def _advice(test: HypothesisTest) -> Message:
    return Message(f"causes.advice.{hypothesis_of(test).kind}")


def _about_faults(
    examination: Examination,
    text: Message,
    tests: Sequence[HypothesisTest],
    cures: tuple[Action, ...],
    warning: bool = True,
) -> Finding:
    rows = rows_of(*map(examination.rows_of, tests))
    points = rows_of(fault.point for fault in map(hypothesis_of, tests) if fault.point != NO_POINT)
    return Finding(Topic.CAUSE, text, rows, warning, points, cures)


def _letting_go(examination: Examination, tests: Sequence[HypothesisTest]) -> tuple[Action, ...]:
    """A disturbed fixed point is freed, and a weighted one loses its coordinates.

    Where the explanations differ no point is chosen: the network would also pass with the wrong one let go.
    """
    network, faults = examination.network, [hypothesis_of(test) for test in tests]
    if not any(fault.is_control for fault in faults):
        return ()
    if not all(fault.is_control and fault.point == faults[0].point for fault in faults):
        return (Action("free"),)
    if faults[0].fixed_axes:
        return (Action("free", (network.points.id[faults[0].point],)),)
    return (Action("disable", tuple(network.observations.id[examination.rows_of(tests[0])])),)
