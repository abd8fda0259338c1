"""What went wrong: blunders, the input as a whole, the sigmas, the control, or a systematic error."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...arrays import FloatArray
from ...dia.hypotheses import HypothesisTest
from ...dia.survey_hypotheses import hypothesis_of
from ...findings import Cause, Finding, Topic, rows_of
from ...messages import Action, Message, Paragraph
from ...model.network import AXES, Network, axis_name
from ...testing.error_factors import scaling_reaches_all
from ...testing.examination import Examination
from ...testing.snooping import Step
from ...testing.validation import Validation

_TOLD_STEPS = 5
_LITTLE_REDUNDANCY = 8  # less is worth a mention


def blunder_findings(validation: Validation) -> Iterator[Finding]:
    examination = validation.examination
    network, steps = examination.network, examination.blamed
    topic = Topic.REMOVED if examination.removed else Topic.CAUSE

    def finding(text: Message, about: Sequence[Step]) -> Finding:
        rows, points = rows_of(*(step.group for step in about)), rows_of(*(step.unsettled for step in about))
        return Finding(topic, text, rows, warning=True, points=points, cures=_cures(examination, about))

    for number, step in enumerate(steps[:_TOLD_STEPS], start=1):
        yield finding(about_step(network, step, _lead(examination, number), number), [step])
    if rest := steps[_TOLD_STEPS:]:
        labels = network.observations.labels([step.row for step in rest])
        code = "blunders.also_removed" if examination.removed else "blunders.further"
        yield finding(Message(code, observations=labels), rest)
    if steps and not examination.removed and examination.diagnosis.cause in (Cause.BLUNDER, Cause.UNCLEAR):
        yield Finding(Topic.CAUSE, _outlook(validation), cures=_cures(examination, steps))


def _cures(examination: Examination, steps: Sequence[Step]) -> tuple[Action, ...]:
    if examination.removed or not examination.diagnosis.blunders:
        return ()
    snoop = Action("snoop", True)
    return Action("disable", tuple(examination.network.observations.id[step.row] for step in steps)), snoop


def _lead(examination: Examination, number: int) -> str:
    if examination.removed:
        return "blunders.step"
    if number > 1:
        return "blunders.next"
    if not examination.diagnosis.blunders:
        return "blunders.worst_fit"
    return "blunders.likeliest_cause" if examination.diagnosis.cause is Cause.BLUNDER else "blunders.likeliest"


def about_step(network: Network, step: Step, lead: str = "blunders.likeliest", number: int = 1) -> Message:
    """`lead` is the code of the first sentence, which gets the step's `number` and a clause on the `error`."""
    observations, ids = network.observations, network.points.id
    amounts = {"bias": network.amount(step.row, abs(step.bias)), "sigma": network.amount(step.row, step.bias_sigma)}
    size = Message("blunders.size" if step.joint_bias is None else "blunders.joint_size", **amounts)
    more = []
    if len(step.inseparable):
        error = Message("blunders.in_group", observations=observations.labels(sorted(step.group)), w=abs(step.w))
        more.append(Message("blunders.inseparable", observation=observations.id[step.row], size=size))
    else:
        code = "blunders.too_large" if step.bias > 0 else "blunders.too_small"
        error = Message(code, observation=observations.label(step.row), w=abs(step.w), size=size)
    if len(step.rivals):
        more.append(Message("blunders.rivals", observations=observations.labels(step.rivals)))
    if len(step.unsettled):
        more.append(Message("blunders.unsettled", points=ids[step.unsettled].tolist()))
    if (row := step.reversed_row(observations)) is not None:
        more.append(Message("blunders.reversed_sign", observation=observations.id[row]))
    return Paragraph(Message(lead, number=number, error=error, w=step.w, bias=step.bias, sigma=step.bias_sigma), *more)


def _outlook(validation: Validation) -> Message:
    examination, passes = validation.examination, validation.judgement.passes_without
    count, factor = len(examination.blamed), examination.blamed[-1].fit.variance_factor
    if passes is None:
        return Message("blunders.nothing_left", count=count)
    return Message("blunders.then_passes" if passes else "blunders.then_fails", count=count, variance_factor=factor)


def mistake_findings(validation: Validation) -> Iterator[Finding]:
    examination = validation.examination
    if mistake := examination.mistake:
        sentences = [Message("causes.mistake", mistake=mistake.words, cure=mistake.cure)]
        if examination.levels.settings.snoop:
            sentences.append(Message("causes.no_more_snooping" if examination.blamed else "causes.no_snooping"))
        yield Finding(Topic.CAUSE, Paragraph(*sentences), warning=True, points=mistake.points)


def sigma_findings(validation: Validation) -> Iterator[Finding]:
    diagnosis = validation.examination.diagnosis
    cause, scale = diagnosis.cause, diagnosis.scale
    cures: tuple[Action, ...] = (Action("scale_sigmas", float(f"{scale:.3g}")),)
    if not scaling_reaches_all(validation.adjustment):
        cures = ()
    if cause is Cause.SIGMA_UNIT:
        text, cures = _about_sigma_unit(validation.network, scale), ()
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


def _about_sigma_unit(network: Network, scale: float) -> Message:
    """The advice is the nearest power of a thousand."""
    advised = 1000.0 ** round(math.log(scale, 1000))
    action = Action("scale_sigmas", advised)
    code = "causes.sigmas_far_too_small" if scale > 1 else "causes.sigmas_far_too_large"
    present = [note.figures["factor"] for note in network.notes if note.code == "checks.sigmas_scaled"]
    on_top = Message("causes.on_top", present=present[0], product=present[0] * advised) if present else None
    return Paragraph(Message(code, factor=max(scale, 1 / scale), action=action), on_top)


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


def phase_findings(examination: Examination) -> Iterator[Finding]:
    if (control := examination.control) is None:
        return
    first = Message("phases.first_passed" if control.free else "phases.first_untested")
    if (test := control.test) is None:
        yield Finding(Topic.TESTS, Paragraph(first, Message("phases.second_untested")), warning=True)
        return
    second = Message("phases.second", statistic=test.statistic, limit=test.critical, freedom=control.freedom)
    yield Finding(Topic.CAUSE, Paragraph(first, second), warning=not control.passed)


def estimate_words(
    network: Network, test: HypothesisTest, values: FloatArray | None = None, sign: str = "+"
) -> Message:
    """`east: +3.1 mm, north: -12.0 mm`."""
    hypothesis = hypothesis_of(test)
    amounts = hypothesis.amounts(test.bias if values is None else values, network.angle_unit)
    sizes = [Message("causes.signed" if sign else "causes.unsigned", size=amount) for amount in amounts]
    if len(sizes) == 1:
        return sizes[0]
    names = [name if hypothesis.is_blunders else axis_name(AXES.index(name)) for name in hypothesis.parameters]
    parts = [Message("causes.named_part", name=name, size=size) for name, size in zip(names, sizes)]
    return Message("causes.estimate", parts=parts)


def fault_words(network: Network, test: HypothesisTest) -> Message:
    code = "causes.partly_seen" if test.blind else "causes.sized"
    return Message(code, fault=hypothesis_of(test).words, estimate=estimate_words(network, test))
