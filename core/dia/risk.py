"""The risk that is left in a network's points after testing, at the worst observation and size of bias."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np
from scipy.special import ndtr

from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..progress import SILENT, Progress
from .evaluation import Estimate, Target, evaluate
from .network_model import NetworkModel, point_quantity
from .rules import UNDECIDED, LargestW, Rule
from .space import Evidence, Space

MOST_HYPOTHESES = 400
ENDLESS = 1e6
SIZES = np.array([1, 2, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 10, 14, 20, 30, 60, 150, ENDLESS])
_SCREENING_SAMPLES = 600
_SHORTLIST = 3


@dataclass(frozen=True)
class WorstCase:
    risk: float
    error: float
    observation: int  # among the used ones; -1 if no blunder raises the risk
    bias: float  # in the observation's unit; infinite if the risk grows with it


def competitors_limit(model: NetworkModel) -> int | None:
    """How many observations `space_around` takes, if that is not all."""
    return MOST_HYPOTHESES if model.tests > MOST_HYPOTHESES else None


def space_around(model: NetworkModel, rows: IntArray, target: Target | None = None) -> Space:
    """All controlled observations; or of too many, the given `rows` with those nearest to them and to the target.

    What is left out is too far away to be blamed for an error here, other than by a false alarm of its own.
    """
    controlled = np.flatnonzero(model.controlled)
    if len(controlled) > MOST_HYPOTHESES:
        sigma = np.nan_to_num(model.bias_weight**-0.5)
        closeness = np.zeros(len(model))
        if target is not None:
            effect = np.linalg.norm(target.response, axis=1) * sigma
            rows = np.union1d(rows, np.argsort(-effect)[: MOST_HYPOTHESES // 8])
            closeness = effect / max(effect.max(), 1e-300)
        rows = rows[model.controlled[rows]]
        correlation = model.pull(model.unit_errors(rows) * sigma[rows]) * sigma[:, None]
        closeness = np.maximum(closeness, np.abs(correlation).max(axis=1, initial=0.0))
        closeness[rows] = 2.0
        controlled = np.sort(controlled[np.argsort(-closeness[controlled], kind="stable")[:MOST_HYPOTHESES]])
    return Space(model, controlled, settings=model.levels.settings)


def point_risks(model: NetworkModel, points: IntArray, tolerance: float, progress: Progress) -> list[WorstCase]:
    """Under one step of data snooping, with one blunder in any observation."""
    targets = (Target.function(model, point_quantity(model, point).gradient) for point in points)
    if not model.redundancy:
        return [uncontrolled_case(model, target) or WorstCase(np.nan, np.nan, -1, np.nan) for target in targets]
    if model.tests <= MOST_HYPOTHESES:
        return worst_cases(LargestW(space_around(model, points[:0])), list(targets), tolerance, progress)
    cases = []
    for place, target in enumerate(targets):
        stage = progress.stage(place / len(points), (place + 1) / len(points))
        cases += worst_cases(LargestW(space_around(model, points[:0], target)), [target], tolerance, stage)
    return cases


def uncontrolled_case(model: NetworkModel, target: Target) -> WorstCase | None:
    effect = np.where(model.controlled, 0.0, np.linalg.norm(target.response, axis=1) * model.total_sigma)
    return WorstCase(1.0, 0.0, int(effect.argmax()), np.inf) if effect.max() > 1e-6 * target.largest_sigma else None


def worst_case(rule: Rule, target: Target, tolerance: float) -> WorstCase:
    """The highest chance that a `target` of up to three functions ends farther from the truth than the `tolerance`.

    All hypotheses of the `rule` and all sizes of bias are searched. Returns the `risk`, its standard `error`, and the
    `observation` and `bias` that cause it.
    """
    if target.response.shape[1] > 3:
        raise refusal("target", "linear.large_target")
    return worst_cases(rule, [target], tolerance, SILENT)[0]


def worst_cases(rule: Rule, targets: list[Target], tolerance: float, progress: Progress) -> list[WorstCase]:
    """A rough pass over all hypotheses and sizes makes a shortlist for each target, which is then simulated in full."""
    space, model = rule.space, rule.space.model
    effects = np.zeros((len(space), len(targets), 3))
    for place, target in enumerate(targets):
        effects[:, place, : target.response.shape[1]] = space.errors.T @ target.response
    sigma = np.array([target.largest_sigma for target in targets])
    rough = _screen(rule, effects, sigma, tolerance, progress.stage(0, 0.4))
    evidence = space.sample(space.levels.settings.samples or 10_000)
    cases = []
    for place, target in enumerate(targets):
        progress.reach(0.4 + 0.6 * place / len(targets))
        if isinstance(model, NetworkModel) and (case := uncontrolled_case(model, target)):
            cases.append(case)
            continue
        risk, error = evaluate(rule, None, 0.0, target, evidence).risk(tolerance)
        best = WorstCase(float(risk), float(error), -1, np.nan)
        peaks = rough[:, :, place].max(axis=1)
        for truth in np.argsort(-peaks, kind="stable")[:_SHORTLIST]:
            if peaks[truth] >= peaks.max() / 5 and best.risk < 1 - 1e-9:
                risk_at = partial(_risk_at, rule, truth, target, tolerance, evidence)
                size, (risk, error) = _climb(risk_at, rough[truth, :, place])
                if risk > best.risk * (1 + 1e-6):
                    bias = np.inf if size == ENDLESS else size * float(space.bias_sigma[truth])
                    best = WorstCase(float(risk), float(error), int(space.rows[truth]), bias)
        cases.append(best)
    return cases


def _risk_at(rule: Rule, truth: int, target: Target, tolerance: float, evidence: Evidence, size: float) -> Estimate:
    return evaluate(rule, truth, size, target, evidence).risk(tolerance)


def _climb(risk_at: Callable[[float], Estimate], rough: FloatArray) -> tuple[float, Estimate]:
    """Uphill along the sizes from the rough peak, and then to the vertex of a parabola through its neighbours."""
    place = len(SIZES) - 1 if rough[-1] >= rough.max() * (1 - 1e-6) and rough[-1] > 0.99 else int(rough.argmax())
    if SIZES[place] == ENDLESS:
        return ENDLESS, risk_at(ENDLESS)
    found: dict[float, Estimate] = {}
    while True:
        around = SIZES[max(place - 1, 0) : min(place + 2, len(SIZES) - 1)].tolist()
        found.update({size: risk_at(size) for size in around if size not in found})
        best = max(around, key=lambda size: (found[size].value, size == SIZES[place]))
        if best == SIZES[place]:
            break
        place = int(np.searchsorted(SIZES, best))
    if len(around) == 3:
        bend, slope, _ = np.polyfit(np.subtract(around, best), [found[size].value for size in around], 2)
        if bend < 0:
            found[best - slope / (2 * bend)] = risk_at(best - slope / (2 * bend))
    return max(found.items(), key=lambda item: item[1].value)


def _screen(rule: Rule, effects: FloatArray, sigma: FloatArray, tolerance: float, progress: Progress) -> FloatArray:
    """[hypothesis, size, target]: the risk if every error ellipse were a circle, from few samples put into bins."""
    space = rule.space
    evidence = space.sample(_SCREENING_SAMPLES)
    rough = np.zeros((len(space), len(SIZES), len(sigma)))
    strength = np.linalg.norm(effects, axis=2)
    sigma = np.maximum(sigma, 1e-12 * tolerance)
    grouped = np.bincount(space.leader)[space.leader] > 1
    relevant = (strength >= 0.2 * strength.max(axis=0)).any(axis=1) | grouped
    for truth in np.flatnonzero(relevant):
        progress.reach(truth / len(space))
        for place, size in enumerate(SIZES):
            outcome = space.biased(evidence, truth, size)
            decision = rule.decide(outcome)
            given = decision != UNDECIDED
            decision = decision[given]
            taken = np.where(decision < 0, 0.0, outcome.w[given, decision])
            _, first, count = np.unique(
                np.round(2 * taken) * (len(space) + 1) + decision, return_index=True, return_counts=True
            )
            offset = size * effects[truth] - taken[first, None, None] * effects[decision[first]]
            offset = np.linalg.norm(offset, axis=2)
            rough[truth, place] = count @ (ndtr((offset - tolerance) / sigma) + ndtr((-offset - tolerance) / sigma))
    return rough / _SCREENING_SAMPLES
