"""The observations that snooping removed, or would remove."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...findings import Cause, Finding, Topic, rows_of
from ...messages import Action, Message, Paragraph
from ...model.network import Network
from ...testing.examination import Examination
from ...testing.snooping import Step
from ...testing.validation import Validation

_TOLD_STEPS = 5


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
        cures = () if examination.more_blunders else _cures(examination, steps)
        yield Finding(Topic.CAUSE, _outlook(validation), cures=cures)


def _cures(examination: Examination, steps: Sequence[Step]) -> tuple[Action, ...]:
    """Where there is doubt only snooping will do: it ends as unsettled, where switching one off would seem to pass."""
    if examination.removed or not examination.diagnosis.blunders:
        return ()
    snoop = Action("snoop", True)
    if examination.in_doubt:
        return (snoop,)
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
    if examination.more_blunders:
        return Message("blunders.more", count=count)
    if passes is None:
        return Message("blunders.nothing_left", count=count)
    return Message("blunders.then_passes" if passes else "blunders.then_fails", count=count, variance_factor=factor)
