"""What went wrong: one finding for each cause in the likeliest explanation, with what to do about it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...dia.hypotheses import HypothesisTest
from ...dia.survey_hypotheses import hypothesis_of
from ...findings import Cause, Finding, Topic, rows_of
from ...messages import Action, Mention, Message, Paragraph
from ...messages.figures import amount
from ...model.baselines import measurement_id
from ...model.descriptions import Descriptions, as_a_group, described
from ...model.network import AXES, Network, axis_name
from ...model.observation_types import Kind
from ...testing.competition.explanation import REMOVABLE, Mistake, MistakeKind, Scope
from ...testing.error_factors import scaling_reaches_all
from ...testing.estimated_sigmas import LEAST_TO_RAISE
from ...testing.examination import Examination
from ...testing.remedies import remedy_of
from ...testing.snooping import Step, by_measurement
from ...testing.validation import Validation
from .clauses import mistake_words, rows_in_files, where_booked
from .gnss_clauses import advice_on_gnss, is_of_gnss

_TOLD_STEPS = 5
_LITTLE_REDUNDANCY = 8  # less is worth a mention


def cause_findings(validation: Validation) -> Iterator[Finding]:
    """What spoils many observations comes before the blunders, and the sigmas after them."""
    examination = validation.examination
    faults = _faults(examination)
    yield from _misreading_findings(validation)
    untold = [fault for fault in faults if fault.kind is MistakeKind.BLUNDER and fault.axes][_TOLD_STEPS:]
    for number, fault in enumerate(fault for fault in faults if fault not in untold):
        yield _fault_finding(validation, fault, is_first=not number and not examination.mistake)
    if untold:
        yield _further_baselines(examination, untold)
    yield from _blunder_findings(validation, faults)
    yield from _sigma_findings(validation)


def _faults(examination: Examination) -> list[Mistake]:
    """The mistakes that no other finding tells."""
    stepped = {step.row for step in examination.blamed}

    def is_told(mistake: Mistake) -> bool:
        if mistake.kind is MistakeKind.BLUNDER and not mistake.axes:
            return not stepped.isdisjoint(mistake.suspects.tolist())
        if mistake.kind is MistakeKind.SCALE and mistake.scope is Scope.ALL:
            return examination.diagnosis.cause is Cause.SCALE
        return mistake.kind is MistakeKind.SIGMAS or mistake.misreading is not None

    return [mistake for mistake in examination.causes if not is_told(mistake)]


def _own_chance(validation: Validation, mistake: Mistake | None, code: str = "causes.own_chance") -> Message | None:
    """The headline of a network that fails has the probability of a single cause."""
    examination = validation.examination
    if mistake is None or (len(examination.causes) == 1 and not examination.removed):
        return None
    return Message(code, chance=validation.shared.probability(mistake))


def _misreading_findings(validation: Validation) -> Iterator[Finding]:
    examination = validation.examination
    if mistake := examination.mistake:
        sentences = [Message("causes.mistake", mistake=mistake.words, cure=mistake.cure)]
        if examination.levels.settings.snoop:
            sentences.append(Message("causes.no_more_snooping" if examination.blamed else "causes.no_snooping"))
        yield Finding(Topic.CAUSE, Paragraph(*sentences), warning=True, points=mistake.points)


def _fault_finding(validation: Validation, fault: Mistake, is_first: bool) -> Finding:
    examination, network = validation.examination, validation.network
    removed = np.intersect1d(fault.rows, examination.removed_rows) if fault.kind in REMOVABLE else ()
    is_spared = examination.levels.settings.snoop and fault.kind not in REMOVABLE
    text = Paragraph(
        Message("causes.fault" if is_first else "causes.further_fault", fault=mistake_words(network, fault)),
        _own_chance(validation, fault),
        _advice_on(network, fault),
        _where_to_find(network, fault),
        Message("causes.removed", observations=Descriptions(network.observations, removed)) if len(removed) else None,
        Message("causes.snooping_would_harm") if is_spared and is_first else None,
    )
    topic = Topic.REMOVED if len(removed) else Topic.CAUSE
    return Finding(topic, text, rows_of(fault.suspects), warning=True, points=fault.points)


def _where_to_find(network: Network, fault: Mistake) -> Message | None:
    """The clause on one baseline has its file and row already."""
    is_one_baseline = fault.kind in REMOVABLE and len(fault.rows) and network.observations.of_gnss[fault.rows].all()
    if is_one_baseline and len(Descriptions(network.observations, fault.suspects)) == 1:
        return Message("blunders.id", id=measurement_id(network.observations, fault.rows[0]))
    return where_booked(network, fault)


def _advice_on(network: Network, fault: Mistake) -> Message:
    observations = network.observations
    if is_of_gnss(observations, fault):
        return advice_on_gnss(observations, fault)
    is_staff = fault.kind is MistakeKind.SCALE and observations.kind[fault.rows[0]] == Kind.HEIGHT_DIFFERENCE
    return Message("causes.advice.staff_scale" if is_staff else f"causes.advice.{fault.kind}")


def _further_baselines(examination: Examination, blunders: Sequence[Mistake]) -> Finding:
    named = Descriptions(examination.network.observations, (one.rows[0] for one in blunders))
    text = Message("blunders.also_removed" if examination.removed else "blunders.further", observations=named)
    topic = Topic.REMOVED if examination.removed else Topic.CAUSE
    return Finding(topic, text, rows_of(*(one.suspects for one in blunders)), warning=True)


def _blunder_findings(validation: Validation, faults: Sequence[Mistake]) -> Iterator[Finding]:
    examination, network = validation.examination, validation.network
    told = set(rows_of(*(fault.rows for fault in faults if fault.kind in REMOVABLE)))
    steps = [(number, step) for number, step in enumerate(examination.blamed, start=1) if step.row not in told]
    blunders = {row: one for one in examination.causes if one.kind is MistakeKind.BLUNDER for row in one.suspects}
    topic = Topic.REMOVED if examination.removed else Topic.CAUSE
    listed_w, listed_bias = examination.one_at_a_time()
    for number, step in steps[:_TOLD_STEPS]:
        if examination.removed:
            lead = "blunders.step"
        else:
            lead = "blunders.next" if number > 1 or faults or examination.mistake else "blunders.likeliest_cause"
        blunder = blunders.get(step.row)
        group = rows_of(step.group, () if blunder is None else blunder.suspects)
        text = Paragraph(
            about_step(network, step, lead, number),
            _about_tables(network, step, listed_w[step.row], listed_bias[step.row]),
            _about_stand_ins(network, group[len(step.group) :]),
            _own_chance(validation, blunder, "blunders.group_chance" if len(group) > 1 else "causes.own_chance"),
            rows_in_files(network.observations, group) if len(step.inseparable) else None,
            None if len(step.inseparable) else Message("blunders.id", id=network.observations.id[step.row]),
        )
        yield Finding(topic, text, group, warning=True, cures=_cures(examination, [step]))
    if rest := [step for _, step in steps[_TOLD_STEPS:]]:
        named = Descriptions(network.observations, (step.row for step in rest))
        more = Message("blunders.also_removed" if examination.removed else "blunders.further", observations=named)
        rows = rows_of(*(step.group for step in rest))
        yield Finding(topic, more, rows, warning=True, cures=_cures(examination, rest))


def _about_tables(network: Network, step: Step, w: float, bias: float) -> Message:
    """Its w as the tables have it, and their estimate too where other mistakes make that another than the verdict's."""
    alone = network.amount(step.row, bias)
    if amount(alone) == amount(network.amount(step.row, step.bias)):
        return Message("blunders.w", listed_w=abs(w))
    return Message("blunders.alone", listed_w=abs(w), listed_bias=alone)


def _about_stand_ins(network: Network, rows: Sequence[int]) -> Message | None:
    """They are inseparable from a blunder only beside the other causes."""
    return Message("blunders.rivals", observations=Descriptions(network.observations, rows)) if rows else None


def _cures(examination: Examination, steps: Sequence[Step]) -> tuple[Action, ...]:
    if examination.removed or examination.diagnosis.cause is Cause.UNCLEAR:
        return ()
    ids = tuple(examination.network.observations.id[step.row] for step in steps)
    return Action("disable", ids), Action("snoop", True)


def about_step(network: Network, step: Step, lead: str, number: int = 1) -> Message:
    """`lead` is the code of the first sentence, which gets the step's `number` and a clause on the `error`."""
    observations = network.observations
    amounts = {"bias": network.amount(step.row, abs(step.bias)), "sigma": network.amount(step.row, step.bias_sigma)}
    size = Message("blunders.size" if step.joint_bias is None else "blunders.joint_size", **amounts)
    more = []
    if len(step.inseparable):
        error = Message("blunders.in_group", group=as_a_group(observations, sorted(step.group)))
        more.append(Message("blunders.inseparable", observation=described(observations, step.row), size=size))
    else:
        code = "blunders.too_large" if step.bias > 0 else "blunders.too_small"
        error = Message(code, observation=described(observations, step.row), size=size)
    if (row := step.reversed_row(observations)) is not None:
        more.append(Message("blunders.reversed_sign", observation=described(observations, row)))
    return Paragraph(Message(lead, number=number, error=error, w=step.w, bias=step.bias, sigma=step.bias_sigma), *more)


def outlook_findings(validation: Validation) -> Iterator[Finding]:
    """How to get the result that the likeliest explanation calls for, unless snooping has given it."""
    examination = validation.examination
    if examination.diagnosis.cause is Cause.BLUNDER and examination.blamed and not examination.removed:
        yield _without_the_blunders(validation)
    elif examination.diagnosis.cause is Cause.FAULT and examination.causes:
        remedy = remedy_of(examination, examination.explanations.listed[0])
        options = [Mention(action.option, action.value) for action in remedy]
        if remedy:  # a finding's actions are alternatives, so several that go together are only named
            yield Finding(
                Topic.CAUSE, Message("causes.apply", options=options), cures=remedy if len(remedy) == 1 else ()
            )


def _without_the_blunders(validation: Validation) -> Finding:
    steps, passes = validation.examination.blamed, validation.judgement.passes_without
    count = len(by_measurement(steps))
    if passes is None:
        text = Message("blunders.nothing_left", count=count)
    else:
        code = "blunders.then_passes" if passes else "blunders.then_fails"
        text = Message(code, count=count, variance_factor=steps[-1].fit.variance_factor)
    return Finding(Topic.CAUSE, text, cures=_cures(validation.examination, steps))


def _sigma_findings(validation: Validation) -> Iterator[Finding]:
    examination = validation.examination
    diagnosis = examination.diagnosis
    cause, scale = diagnosis.cause, diagnosis.scale
    sigmas = next((one for one in examination.causes if one.kind is MistakeKind.SIGMAS), None)
    cures: tuple[Action, ...] = ()
    if cause is Cause.SIGMA_UNIT:
        text = _about_sigma_unit(validation.network, scale)
    elif cause is Cause.CAUTIOUS_SIGMAS and diagnosis.fits_exactly:
        text = Message("causes.exact_fit")
    elif cause is Cause.CAUTIOUS_SIGMAS:
        text, cures = Message("causes.cautious", factor=1 / scale), _scaling(examination, scale)
    elif cause is Cause.UNCLEAR:
        text = Message("causes.unclear", factor=scale)
    elif sigmas is not None and sigmas.scope is Scope.ALL:
        text, cures = _about_optimistic_sigmas(validation, sigmas), _scaling(examination, float(sigmas.size[0]))
    elif sigmas is not None:
        text = _about_lacking_errors(validation, sigmas)
    elif cause is Cause.OPTIMISTIC_SIGMAS:
        text, cures = Message("causes.by_chance", factor=scale), _scaling(examination, scale)
    else:
        return
    yield Finding(Topic.CAUSE, text, warning=True, cures=cures)


def _scaling(examination: Examination, factor: float) -> tuple[Action, ...]:
    return (Action("scale_sigmas", float(f"{factor:.3g}")),) if scaling_reaches_all(examination.adjustment) else ()


def _about_sigma_unit(network: Network, scale: float) -> Message:
    """The advice is the nearest power of a thousand."""
    advised = 1000.0 ** round(math.log(scale, 1000))
    action = Action("scale_sigmas", advised)
    code = "causes.sigmas_far_too_small" if scale > 1 else "causes.sigmas_far_too_large"
    present = [note.figures["factor"] for note in network.notes if note.code == "checks.sigmas_scaled"]
    on_top = Message("causes.on_top", present=present[0], product=present[0] * advised) if present else None
    return Paragraph(Message(code, factor=max(scale, 1 / scale), action=action), on_top)


def _about_optimistic_sigmas(validation: Validation, sigmas: Mistake) -> Message:
    examination = validation.examination
    redundancy = examination.first.redundancy
    code = "causes.optimistic_with_blunders" if len(examination.causes) > 1 else "causes.optimistic"
    return Paragraph(
        Message(code, factor=float(sigmas.size[0])),
        _own_chance(validation, sigmas),
        Message("causes.little_redundancy", redundancy=redundancy) if redundancy < _LITTLE_REDUNDANCY else None,
        _about_spared(validation),
    )


def _about_spared(validation: Validation) -> Message | None:
    is_spared = validation.settings.snoop and validation.judgement.stands_out
    return Message("causes.snooping_stopped") if is_spared else None


def _about_lacking_errors(validation: Validation, sigmas: Mistake) -> Message:
    """The sigmas of some types are too good, or all lack the errors of the set-ups."""
    examination = validation.examination
    code = "causes.further_fault" if len(examination.causes) > 1 else "causes.fault"
    alone = replace(examination.explanations.listed[0], mistakes=(sigmas,))
    remedy = remedy_of(examination, alone) if _can_reweight(examination, sigmas) else ()
    return Paragraph(
        Message(code, fault=mistake_words(validation.network, sigmas)),
        _own_chance(validation, sigmas),
        Message("causes.reweight", action=remedy[0]) if remedy else Message("causes.raise_sigmas"),
        _about_spared(validation),
    )


def _can_reweight(examination: Examination, sigmas: Mistake) -> bool:
    """Estimated sigmas are adopted only for a type with enough redundancy."""
    own = np.isin(examination.adjustment.rows, sigmas.rows)
    kind = examination.adjustment.observations.kind[own]
    redundancy = np.bincount(kind, examination.statistics.own_redundancy[own])[np.unique(kind)]
    return bool((redundancy >= LEAST_TO_RAISE).all())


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
