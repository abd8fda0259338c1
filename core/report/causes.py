"""The likeliest cause of a failed test, and what snooping removed, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ..findings import Finding
from ..model.network import Kind, Network
from ..testing.examination import Examination
from ..testing.snooping import Step
from ..words import counted, named, sentence
from .phrases import amount, figure, observations_named, rows_of

TOLD_STEPS = 5
_FEW = 8


def cause_findings(examination: Examination) -> Iterator[Finding]:
    diagnosis, steps = examination.diagnosis, examination.blamed
    if mistake := examination.mistake:
        kept = f" Snooping removes nothing{' more' * bool(steps)} until then." * examination.levels.settings.snoop
        yield Finding("cause", f"The network fits far better if {mistake.cause}. {mistake.cure}.{kept}", warning=True)
    if text := _about_sigmas(examination):
        yield Finding("cause", text, warning=True)
    topic = "removed" if examination.removed else "cause"
    for number, step in enumerate(steps[:TOLD_STEPS]):
        text = _lead(examination, number) + about_step(examination.network, step)
        yield Finding(topic, text, rows_of([step.row], step.inseparable), warning=True)
    if rest := [step.row for step in steps[TOLD_STEPS:]]:
        names = observations_named(examination.network, rest)
        text = f"Also removed: {names}." if examination.removed else f"Further blunders are likely in {names}."
        yield Finding(topic, text, rows_of(*([step.row, *step.inseparable] for step in steps[TOLD_STEPS:])), True)
    if steps and diagnosis.cause in ("blunder", "unclear") and not examination.removed:
        yield Finding("cause", _outlook(examination))


def by_chance(examination: Examination) -> float | None:
    """How often a sound network would fit as badly, where the overall test alone fails and that is not rare."""
    adjustment, size = examination.adjustment, np.abs(np.nan_to_num(examination.statistics.w))
    if examination.overall is None or examination.overall.passed or size.max() > examination.threshold:
        return None
    often = float(special.chdtrc(adjustment.redundancy, adjustment.omega))
    return often if often > examination.levels.settings.alpha else None


def _about_sigmas(examination: Examination) -> str:
    diagnosis = examination.diagnosis
    scale = diagnosis.scale
    if diagnosis.cause == "sigma_unit" and scale > 1:
        return (
            f"The residuals are about {figure(scale)} times as large as the sigmas allow, throughout the network. "
            "The sigmas are probably in the wrong unit, such as metres where millimetres are meant "
            "(--scale-sigmas 1000, or 304.8 for feet). If they are right, check the unit of the values. Until then "
            "the tests say nothing about single observations."
        )
    if diagnosis.cause == "sigma_unit":
        return (
            f"The sigmas are about {figure(1 / scale)} times as large as the residuals call for. They are probably in "
            "the wrong unit, such as millimetres read as metres (--scale-sigmas 0.001). "
            "The tests would then miss almost any blunder."
        )
    if diagnosis.cause == "cautious_sigmas" and scale <= 1e-5:
        return "The observations fit together exactly, as computed values do and measured ones do not."
    if diagnosis.cause == "cautious_sigmas":
        return (
            f"The sigmas are too cautious: about {figure(1 / scale)} times as large as the residuals call for. The "
            "tests then miss blunders that this survey could show; tau, which uses the residuals' own scale, may not."
        )
    if diagnosis.cause == "optimistic_sigmas":
        apart = f"Apart from {counted(diagnosis.blunders, 'blunder')}, the" if diagnosis.blunders else "The"
        text = (
            f"{apart} misfit is spread over the whole network: the sigmas are too optimistic, by a factor of about "
            f"{figure(scale)}, or a systematic error is at work. Ellipses and MDBs are too small by as much."
        )
        if by_chance(examination) is not None:
            text += " But so slight a misfit can also be chance."
        if examination.first.redundancy < _FEW:
            text += f" That rests on a redundancy of only {examination.first.redundancy}."
        stopped = " Snooping stopped early, because it would have gone on to remove good observations."
        left = np.nanmax(np.abs(np.append(examination.statistics.w, 0.0))) > examination.threshold
        return text + (stopped if examination.removed and left else "")
    if diagnosis.cause == "unclear":
        return (
            f"The redundancy is too small to tell {counted(diagnosis.blunders, 'blunder')} from sigmas that are too "
            f"optimistic by a factor of about {figure(scale)}."
        )
    return ""


def _lead(examination: Examination, number: int) -> str:
    if examination.removed:
        return f"Step {number + 1}: "
    if number:
        return "With that left out, next: "
    if not examination.diagnosis.blunders:
        return "The worst fit, which may be a blunder as well: "
    return "Likeliest cause: " if examination.diagnosis.cause == "blunder" else "Likeliest blunder: "


def about_step(network: Network, step: Step) -> str:
    bias = step.estimated_bias if step.joint_bias is None else step.joint_bias
    size = amount(network, step.row, abs(bias))
    size += (
        f" (sigma {amount(network, step.row, step.bias_sigma)})"
        if step.joint_bias is None
        else ", with all blunders out"
    )
    if len(step.inseparable):
        group = np.sort(np.append(step.inseparable, step.row))
        text = (
            f"an error in one of {observations_named(network, group, 8)}, each with |w| = {abs(step.w):,.2f}. "
            f"No test can tell them apart. In {network.observations.id[step.row]} it would be {size}."
        )
    else:
        text = (
            f"observation {network.observations.label(step.row)}, with |w| = {abs(step.w):,.2f}, "
            f"is too {'large' if bias > 0 else 'small'} by about {size}."
        )
    if len(step.rivals):
        text += f" An error in {observations_named(network, step.rivals, 4)} would explain the data nearly as well."
    if len(step.unsettled):
        are = "is" if len(step.unsettled) == 1 else "are"
        points = sentence(named("point", network.points.id[step.unsettled]))
        text += f" {points} {are} unsettled until those are measured again."
    return text + _reversed_sign(network, step, bias)


def _reversed_sign(network: Network, step: Step, bias: float) -> str:
    """A difference with the wrong sign is wrong by twice its value, in any member of a series."""
    observations = network.observations
    group = np.append(step.row, step.inseparable)
    value = observations.value[group]
    twice = np.abs(2 * np.abs(value) - abs(bias)) < 4 * step.bias_sigma
    twice[0] &= value[0] * bias > 0
    signed = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)[group]
    found = group[twice & (np.abs(value) > 10 * step.bias_sigma) & signed]
    if len(found) != 1:
        return ""
    return f" That is twice the value of {observations.id[found[0]]}: its sign, or its from and to, may be reversed."


def _outlook(examination: Examination) -> str:
    if examination.more_blunders:
        return f"There are more than these {len(examination.blamed)}. Data snooping (--snoop) goes through them all."
    fit, them = examination.blamed[-1].fit, "it" if len(examination.blamed) == 1 else "them"
    if not fit.redundancy:
        return f"Without {them} nothing is left to test."
    tests = int(examination.statistics.controlled.sum())
    passed = examination.levels.overall_test(fit.omega, fit.redundancy, tests).passed
    return (
        f"Without {them} the overall test {'passes' if passed else 'still fails'}, with a variance factor of "
        f"{figure(fit.scale**2)}. Data snooping (--snoop) gives the result without {them}."
    )
