"""What is left in a point or function after testing: bias, density and risk (Teunissen 2018)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ...arrays import FloatArray
from ...dia.evaluation import Outcome, evaluate
from ...dia.space import Evidence
from ...findings import Finding
from ...options.questions import RULES, Questions
from ...progress import Progress
from ...reliability.levels import critical_chi_square, critical_normal
from ..phrases import amount, chance, figure, rows_of
from . import fields
from .case import Case
from .section import Plot, Section, Series, sheet_of

_OUTCOMES = {
    None: "after testing",
    "accepted": "missed",
    "correct": "identified",
    "wrong": "wrongly blamed",
    "undecided": "undecided",
}
_CURVE_SAMPLES = 5000


def after_testing_section(case: Case, questions: Questions, progress: Progress) -> Section:
    effect = case.space.errors[:, case.truth] @ case.target.response
    direction = effect / np.linalg.norm(effect) if effect.any() else np.linalg.eigh(case.target.covariance)[1][:, -1]
    outcome = evaluate(case.rule, case.truth, case.size, case.target, case.evidence)
    clean = evaluate(case.rule, None, 0.0, case.target, case.evidence)
    untested = case.size * effect
    rows = [{"outcome": "without testing", "probability": 1.0, "bias": untested @ direction}]
    details = [{"bias_components": untested.tolist()}]
    for event, words in _OUTCOMES.items():
        probability, happens = outcome.probability(event), outcome.happens(event)
        if happens.any():
            along = outcome.offset[happens] @ direction
            row = {"outcome": words, "probability": probability.value, "probability_error": probability.error}
            given = {"bias": along.mean(), "bias_error": along.std() / np.sqrt(len(along))}
            rows.append(row if event == "undecided" else {**row, **given})
            details.append({"bias_components": None if event == "undecided" else outcome.bias(event).value.tolist()})
    sheet = sheet_of(
        case.model.network, fields.AFTER_TESTING, [{**row, "angular": case.quantity.angular} for row in rows]
    )
    plots = (_density(case, outcome, clean, direction), *_by_size(case, effect, progress), _roc(case, outcome, clean))
    findings = tuple(_about(case, questions, outcome, clean, rows[0]["bias"], direction))
    return Section("after_testing", "Left after testing", findings, sheet, [[case.row]] * len(rows), (), plots, details)


def _about(
    case: Case, questions: Questions, outcome: Outcome, clean: Outcome, untested: float, direction: FloatArray
) -> Iterator[Finding]:
    network, worst, name = case.model.network, case.worst, case.quantity.name
    unit, unit_name = case.unit
    chosen = (
        ""
        if questions.tolerance or (case.model.levels.settings.tolerance and not case.quantity.angular)
        else " (about 4 sigmas; set your own with --tolerance)"
    )
    text = (
        f'This is for {name}, a tolerance of {case.tolerance_words}{chosen}, and the rule "{RULES[questions.rule]}". '
        "Without any blunder, the chance of a solution outside the tolerance is "
        f"{chance(clean.risk(case.tolerance).value)}."
    )
    rows = [] if worst.observation < 0 else [case.model.rows[worst.observation]]
    for row in rows:
        label = network.observations.label(row)
        if np.isinf(worst.bias):
            text += (
                f" A large blunder in observation {label} is not cured by testing: the risk grows to "
                f"{chance(worst.risk)}."
            )
        else:
            text += (
                f" At worst it is {chance(worst.risk)}, when observation {label} is wrong by "
                f"{amount(network, row, worst.bias)}."
            )
    yield Finding("risk", text, rows_of(rows), warning=worst.risk > 0.01)
    text = f"Suppose that {case.blunder_words}. Untested, that moves {name} by {figure(untested / unit)} {unit_name}."
    if outcome.happens(None).any():
        missed, wrong = (chance(outcome.probability(event).value) for event in ("accepted", "wrong"))
        left, risk = float(outcome.bias().value @ direction) / unit, outcome.risk(case.tolerance).value
        text += (
            f" The rule misses it {missed} of the time and blames another {wrong}. On average {figure(left)} "
            f"{unit_name} are left, and the chance of a solution outside the tolerance is {chance(risk)}."
        )
    if (case.space.leader == case.space.leader[case.truth]).sum() > 1:
        text += " It is inseparable from others, so even when its group is identified, the wrong member may be removed."
    yield Finding("risk", text, (case.row,))


def _density(case: Case, outcome: Outcome, clean: Outcome, direction: FloatArray) -> Plot:
    unit, name = case.unit
    sigma = float(np.sqrt(direction @ case.target.covariance @ direction))
    low, high = np.quantile(np.append(outcome.offset @ direction, np.zeros(100)), [0.001, 0.999])
    errors = np.linspace(min(low - 4 * sigma, -1.1 * case.tolerance), max(high + 4 * sigma, 1.1 * case.tolerance), 301)
    normal = np.exp(-((errors / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
    top = np.array([0, normal.max() * unit])
    series = (
        Series("with the blunder", errors / unit, outcome.density(errors, direction) * unit),
        Series("without a blunder", errors / unit, clean.density(errors, direction) * unit),
        Series("usually assumed", errors / unit, normal * unit, "dashed"),
        *(Series("tolerance", np.full(2, side * case.tolerance / unit), top, "dashed") for side in (-1, 1)),
    )
    text = f"How the error of {case.quantity.name} is spread after testing, along the way that the blunder moves it."
    return Plot("density", "Error after testing", text, f"Error [{name}]", f"Density [1/{name}]", series)


def _by_size(case: Case, effect: FloatArray, progress: Progress) -> tuple[Plot, Plot]:
    evidence = Evidence(case.evidence.w[:_CURVE_SAMPLES], case.evidence.omega[:_CURVE_SAMPLES])
    sizes = np.linspace(0.0, max(10.0, 1.6 * case.size), 31)
    curves = np.zeros((5, len(sizes)))
    for place, size in enumerate(sizes):
        progress.reach(place / len(sizes))
        outcome = evaluate(case.rule, case.truth, size, case.target, evidence)
        untested = case.target.outside(np.tile(size * effect, (len(evidence.omega), 1)), case.tolerance).mean()
        chances = (outcome.probability(event).value for event in ("accepted", "correct", "wrong"))
        curves[:, place] = outcome.risk(case.tolerance).value, untested, *chances
    unit, name = case.bias_unit
    bias = sizes * case.space.bias_sigma[case.truth] / unit
    label = f"Error in observation {case.model.network.observations.id[case.row]} [{name}]"
    risk = (Series("after testing", bias, curves[0]), Series("without testing", bias, curves[1], "dashed"))
    power = (
        Series("detected", bias, 1 - curves[2]),
        Series("identified", bias, curves[3]),
        Series("wrongly blamed", bias, curves[4], "dashed"),
    )
    risk_text = (
        "Small errors do no harm and large ones are caught, unless the blame can go astray. Between them lies the "
        "worst."
    )
    return (
        Plot("risk", "Risk", risk_text, label, f"Chance of over {case.tolerance_words}", risk),
        Plot("power", "Power", "How the rule's decisions change with the size of the error.", label, "Chance", power),
    )


def _roc(case: Case, outcome: Outcome, clean: Outcome) -> Plot:
    alpha, redundancy = np.geomspace(1e-4, 0.999, 60), case.model.redundancy
    critical = np.array([critical_normal(one) for one in alpha])
    overall = np.array([critical_chi_square(one, redundancy) for one in alpha])
    null, biased = (
        np.abs(one.w).max(axis=1) for one in (case.evidence, case.space.biased(case.evidence, case.truth, case.size))
    )
    sampled = alpha[alpha * len(null) >= 20]
    found = [np.mean(biased > limit) for limit in np.quantile(null, 1 - sampled)]
    here = [np.array([max(1 - one.probability("accepted").value, alpha[0])]) for one in (clean, outcome)]
    series = (
        Series(
            "its own w alone", alpha, special.ndtr(case.size - critical) + special.ndtr(-case.size - critical), "dashed"
        ),
        Series("largest w", sampled, np.array(found)),
        Series("overall test", alpha, 1 - special.chndtr(overall, redundancy, case.size**2)),
        Series("the chosen rule", here[0], here[1], "dots"),
    )
    text = f"What each test pays in false alarms for detecting that {case.blunder_words}. Higher is better."
    return Plot("roc", "ROC", text, "Chance of a false alarm", "Chance of detection", series, log_x=True)
