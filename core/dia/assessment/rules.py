"""The decision rules: on the data, in simulation, and snooping's decision matrix (Teunissen 2018, 2024)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray
from ...enums import TextEnum
from ...errors import option_place, refusal
from ...progress import Progress
from ..evaluation import SAMPLES, evaluate
from ..network_model import NetworkModel
from ..optimal import WeightedEstimator
from ..outliers import w_correlations
from ..penalties import posterior, priors_for
from ..risk import competitors_limit, space_around
from ..rules import ACCEPT, UNDECIDED, LargestW, Rule
from ..target import Target
from .case import Case, Focus, rules_for
from .solutions import Solution, solution_of

_SUSPECTS = 20  # in a large network, the rules see those with the largest |w| and their neighbours
_ENOUGH = 0.95  # of the likelihood, for the observations to remeasure
_MOST_TO_REMEASURE = 10
_LEAST_SHARE = 0.05  # of an observation's estimated bias, for a blend to count as taking it out
_CELLS = 161
_MOST_SELECTED = 30
_DEFAULT_SELECTED = 6


class Decision(TextEnum):
    ACCEPTED = "accepted"
    IDENTIFIED = "identified"
    WEIGHTED = "weighted"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class Partition:
    """Misclosure space, where the redundancy is 2. The square runs from -reach to reach."""

    cells: IntArray  # [x, y]: 0 for acceptance, 1 for undecided, and 2 on for the groups
    reach: float
    groups: list[IntArray]
    directions: FloatArray  # [group, axis], in which an error moves the outcome
    observed: FloatArray


@dataclass(frozen=True, eq=False)
class Decisions:
    by_rule: dict[str, tuple[Decision, IntArray]]  # with the observations to blame or remeasure, in whole groups
    rule: str  # the chosen one, for which the rest holds
    solution: Solution | None
    partition: Partition | None


@dataclass(frozen=True)
class Performance:
    """The fields of the table of rules, which docs/fields.md explains."""

    rule: str
    false_alarm: float
    identified: float
    wrong: float
    availability: float
    clean_availability: float
    clean_risk: float
    risk: float
    case_risk: float
    error: float
    risk_error: float


@dataclass(frozen=True, eq=False)
class RulesCompared:
    focus: Focus
    rules: list[Performance]
    snooping: Performance
    better: Performance | None  # has the least risk of those that always give a solution, and clearly less
    limit: int | None  # of the observations that take part, if there are more


def decide(model: NetworkModel, case: Case) -> Decisions:
    """`model` holds all observations: a rule takes the place of snooping."""
    focus, questions = replace(case.focus, target=Target.function(model, case.focus.quantity.gradient)), case.questions
    space = space_around(model, np.argsort(-np.nan_to_num(np.abs(model.w)))[:_SUSPECTS], focus.target)
    by_rule, solution, partition = {}, None, None
    for name, rule in rules_for(space, focus, questions).items():
        decisions, taken = rule.adapt(space.observed, np.eye(len(space)))
        decision, picked = _reading(rule, int(decisions[0]), taken[0], questions.prior)
        by_rule[name] = decision, model.rows[model.groups_of(space.rows[picked])]
        if name == questions.rule and decision in (Decision.IDENTIFIED, Decision.WEIGHTED):
            shift = model.point_shifts(space.errors @ taken.T)[:, :, 0]
            solution = solution_of(model, model.adjustment.coordinates - shift)
        if name == questions.rule and model.redundancy == space.faults.shape[1] == 2:
            partition = _partition(model, rule)
    return Decisions(by_rule, questions.rule, solution, partition)


def _reading(rule: Rule, decision: int, taken: FloatArray, prior: float) -> tuple[Decision, IntArray]:
    """What the rule did with the data, and to which of its hypotheses."""
    space = rule.space
    if decision == UNDECIDED:
        likelihood = np.bincount(space.leader, posterior(space.observed, priors_for(space, prior))[0, 1:])
        order = np.argsort(-likelihood, kind="stable")
        enough = np.searchsorted(np.cumsum(likelihood[order]), _ENOUGH * likelihood.sum()) + 1
        return Decision.UNDECIDED, order[: min(enough, _MOST_TO_REMEASURE)]
    share = np.abs(taken) / np.maximum(np.abs(space.observed.w[0]), 1e-12)
    if isinstance(rule, WeightedEstimator) and share.max() > _LEAST_SHARE:
        blends = share.max() < 1 - _LEAST_SHARE
        return Decision.WEIGHTED if blends else Decision.IDENTIFIED, np.flatnonzero(share > _LEAST_SHARE)
    if decision == ACCEPT:
        return Decision.ACCEPTED, np.zeros(0, dtype=np.int64)
    return Decision.IDENTIFIED, np.array([decision])


def _partition(model: NetworkModel, rule: Rule) -> Partition:
    space = rule.space
    observed = np.linalg.lstsq(space.faults, space.observed.w[0], rcond=None)[0]
    reach = float(max(8.0, 1.2 * np.abs(observed).max()))
    axis = np.linspace(-reach, reach, _CELLS)
    decision = rule.decide(space.at(np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=2).reshape(-1, 2)))
    leaders = np.unique(space.leader)
    group = np.searchsorted(leaders, space.leader[np.maximum(decision, 0)])
    cells = np.select([decision == ACCEPT, decision == UNDECIDED], [0, 1], 2 + group)
    groups = [model.rows[space.rows[space.leader == leader]] for leader in leaders]
    return Partition(cells.reshape(_CELLS, _CELLS), reach, groups, space.faults[leaders], observed)


def compare_rules(case: Case, progress: Progress) -> RulesCompared:
    rules = rules_for(case.space, case.focus, case.questions)
    found: dict[str, Performance] = {}
    for name, rule in rules.items():
        progress.reach(len(found) / len(rules))
        found[name] = _performance(name, rule, case)
    snooping = found["largest-w"]
    best = min((one for one in found.values() if one.availability > 0.999), key=lambda one: one.risk)
    better = best if best.risk < snooping.risk - 2 * snooping.risk_error else None
    return RulesCompared(case.focus, list(found.values()), snooping, better, competitors_limit(case.model))


def _performance(name: str, rule: Rule, case: Case) -> Performance:
    """All rules see the same samples. For a blunder anywhere, each sample has it in the next observation."""
    space, evidence, target = case.space, case.evidence, case.focus.target
    clean = evaluate(rule, None, 0.0, target, evidence)
    anywhere = evaluate(rule, np.arange(len(evidence.omega)) % len(space), space.mdb_size, target, evidence)
    supposed = evaluate(rule, case.truth, case.size, target, evidence)
    accepted = clean.probability("accepted")
    chances = {
        "identified": anywhere.probability("correct"),
        "wrong": anywhere.probability("wrong"),
        "availability": anywhere.probability(),
        "clean_availability": clean.probability(),
    }
    outcomes = {"clean_risk": clean, "risk": anywhere, "case_risk": supposed}
    risks = {key: outcome.risk(case.focus.tolerance) for key, outcome in outcomes.items()}
    return Performance(
        rule=name,
        false_alarm=1 - accepted.value,
        error=max(one.error for one in (accepted, *chances.values())),
        risk_error=max(one.error for one in risks.values()),
        **{key: estimate.value for key, estimate in {**chances, **risks}.items()},
    )


@dataclass(frozen=True, eq=False)
class DecisionMatrix:
    """Eq. 56 of 2018. The truths are no blunder at all, and then one of the MDB's size in each of the observations."""

    observations: IntArray
    groups: list[IntArray]  # each with those that are inseparable from it
    blames: FloatArray  # [truth, observation]
    accepted: FloatArray  # by truth
    other: FloatArray  # by truth: one outside the selection gets the blame
    error: float  # the largest standard error
    mix_up: tuple[int, int, float] | None  # the likeliest: the wrong observation, the one blamed, and the chance
    limit: int | None  # of the observations that compete, if there are more


def decision_matrix(model: NetworkModel, ids: Sequence[str], progress: Progress) -> DecisionMatrix:
    chosen = _selection(model, ids)
    space = space_around(model, model.groups_of(chosen))
    own = np.searchsorted(space.rows, chosen)
    rule, samples = LargestW(space, model.levels.critical), model.levels.settings.samples or SAMPLES
    evidence = space.sample(samples)
    blames, accepted = np.zeros((len(chosen) + 1, len(chosen))), np.zeros(len(chosen) + 1)
    for number, truth in enumerate([None, *own]):
        progress.reach(number / len(blames))
        decision = evaluate(rule, truth, space.mdb_size, samples=evidence).decision
        blames[number], accepted[number] = (decision[:, None] == own).mean(axis=0), np.mean(decision == ACCEPT)
    rows, mistaken = model.rows[chosen], blames[1:] - np.diag(blames[1:].diagonal())
    wrong, blamed = np.unravel_index(mistaken.argmax(), mistaken.shape)
    return DecisionMatrix(
        observations=rows,
        groups=[model.rows[model.leader == row] for row in chosen],
        blames=blames,
        accepted=accepted,
        other=np.maximum(1 - accepted - blames.sum(axis=1), 0.0),
        error=0.5 / samples**0.5,
        mix_up=(rows[wrong], rows[blamed], mistaken.max()) if mistaken.max() > 0 else None,
        limit=competitors_limit(model),
    )


def _selection(model: NetworkModel, ids: Sequence[str]) -> IntArray:
    """One for each group. By default the observation with the largest |w|, and its closest rivals."""
    if ids:
        rows = model.places_of(ids, "questions.select")
        chosen = np.unique(model.leader[rows[model.controlled[rows]]])
        if not 0 < len(chosen) <= _MOST_SELECTED:
            raise refusal(option_place("questions.select"), "confusion.count", most=_MOST_SELECTED, count=len(chosen))
        return chosen
    tested = np.unique(model.leader[model.controlled])
    top = model.leader[[np.nanargmax(np.abs(model.w))]]
    return tested[np.argsort(-np.abs(w_correlations(model, top, tested)[0]), kind="stable")[:_DEFAULT_SELECTED]]
