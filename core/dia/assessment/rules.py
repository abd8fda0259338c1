"""The decision rules: on the data, in simulation, and snooping's decision matrix (Teunissen 2018, 2024)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import FloatArray, IntArray
from ...enums import TextEnum
from ...errors import option_place, refusal
from ...progress import Progress
from ..evaluation import SAMPLES, Target, evaluate
from ..network_model import NetworkModel
from ..optimal import WeightedEstimator, posterior, priors_for
from ..outliers import w_correlations
from ..risk import competitors_limit, space_around
from ..rules import ACCEPT, UNDECIDED, LargestW, Rule
from .after_testing import Case
from .causes import Solution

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


class Partition:
    """Misclosure space, where the redundancy is 2. The square runs from -reach to reach.

    Its `cells` [x, y] hold 0 for acceptance, 1 for undecided, and 2 on for the groups.
    """

    def __init__(self, model: NetworkModel, rule: Rule) -> None:
        space, leaders = rule.space, np.unique(rule.space.leader)
        self.groups = [model.rows[space.rows[space.leader == leader]] for leader in leaders]
        self.directions = space.faults[leaders]  # [group, axis], in which an error moves the outcome
        self.observed = np.linalg.lstsq(space.faults, space.observed.w[0], rcond=None)[0]
        self.reach = float(max(8.0, 1.2 * np.abs(self.observed).max()))
        axis = np.linspace(-self.reach, self.reach, _CELLS)
        decision = rule.decide(space.at(np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=2).reshape(-1, 2)))
        group = np.searchsorted(leaders, space.leader[np.maximum(decision, 0)])
        self.cells = np.select([decision == ACCEPT, decision == UNDECIDED], [0, 1], 2 + group).reshape(_CELLS, _CELLS)


class Decisions:
    """A rule takes the place of snooping, so the model holds all observations. Blame goes to whole groups."""

    solution: Solution | None = None  # these two are of the chosen rule
    partition: Partition | None = None

    def __init__(self, model: NetworkModel, case: Case) -> None:
        target = Target.function(model, case.focus.quantity.gradient)
        space = space_around(model, np.argsort(-np.nan_to_num(np.abs(model.w)))[:_SUSPECTS], target)
        self.rule, self.by_rule = case.questions.rule, {}
        for name, rule in case.rules(space, target).items():
            decisions, taken = rule.adapt(space.observed, np.eye(len(space)))
            decision, picked = _reading(rule, int(decisions[0]), taken[0], case.questions.prior)
            self.by_rule[name] = decision, model.rows[model.groups_of(space.rows[picked])]
            if name == self.rule and decision in (Decision.IDENTIFIED, Decision.WEIGHTED):
                shift = model.point_shifts(space.errors @ taken.T)[:, :, 0]
                self.solution = Solution(model, model.adjustment.coordinates - shift)
            if name == self.rule and model.redundancy == space.faults.shape[1] == 2:
                self.partition = Partition(model, rule)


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


class Performance:
    """The fields of the table of rules, which docs/fields.md explains. All rules see the same samples."""

    def __init__(self, name: str, rule: Rule, case: Case) -> None:
        space, evidence, target, tolerance = case.space, case.evidence, case.focus.target, case.focus.tolerance
        in_turn = np.arange(len(evidence.omega)) % len(space)  # each sample has the blunder in the next observation
        clean = evaluate(rule, None, 0.0, target, evidence)
        anywhere = evaluate(rule, in_turn, space.mdb_size, target, evidence)
        supposed = evaluate(rule, case.truth, case.size, target, evidence)
        accepted, clean_available = clean.probability("accepted"), clean.probability()
        correct, wrong, available = (anywhere.probability(event) for event in ("correct", "wrong", None))
        risks = [outcome.risk(tolerance) for outcome in (clean, anywhere, supposed)]
        self.rule = name
        self.false_alarm, self.identified, self.wrong = 1 - accepted.value, correct.value, wrong.value
        self.availability, self.clean_availability = available.value, clean_available.value
        self.clean_risk, self.risk, self.case_risk = (risk.value for risk in risks)
        self.error = max(chance.error for chance in (accepted, correct, wrong, available, clean_available))
        self.risk_error = max(risk.error for risk in risks)


class RulesCompared:
    """A rule is `better` than snooping if it always gives a solution, with the least risk, and clearly less."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self.focus, self.limit = case.focus, competitors_limit(case.model)
        rules = case.rules(case.space, case.focus.target)
        self.rules: dict[str, Performance] = {}
        for name, rule in rules.items():
            progress.reach(len(self.rules) / len(rules))
            self.rules[name] = Performance(name, rule, case)
        self.snooping = self.rules["largest-w"]
        best = min((one for one in self.rules.values() if one.availability > 0.999), key=lambda one: one.risk)
        self.better = best if best.risk < self.snooping.risk - 2 * self.snooping.risk_error else None


class DecisionMatrix:
    """Eq. 56 of 2018. The truths are no blunder at all, and then one of the MDB's size in each of the observations."""

    def __init__(self, model: NetworkModel, ids: Sequence[str], progress: Progress) -> None:
        chosen = _selection(model, ids)
        self.observations, self.limit = model.rows[chosen], competitors_limit(model)
        self.groups = [model.rows[model.leader == row] for row in chosen]  # each with those inseparable from it
        space = space_around(model, model.groups_of(chosen))
        own = np.searchsorted(space.rows, chosen)
        rule, samples = LargestW(space, model.levels.critical), model.levels.settings.samples or SAMPLES
        evidence = space.sample(samples)
        self.blames = np.zeros((len(chosen) + 1, len(chosen)))  # [truth, observation]
        self.accepted = np.zeros(len(chosen) + 1)
        for number, truth in enumerate([None, *own]):
            progress.reach(number / len(self.blames))
            decision = evaluate(rule, truth, space.mdb_size, samples=evidence).decision
            self.blames[number] = (decision[:, None] == own).mean(axis=0)
            self.accepted[number] = np.mean(decision == ACCEPT)
        self.other = np.maximum(1 - self.accepted - self.blames.sum(axis=1), 0.0)  # one outside the selection is blamed
        self.error = 0.5 / samples**0.5  # the largest standard error
        mistaken = self.blames[1:] - np.diag(self.blames[1:].diagonal())
        wrong, blamed = self.observations[list(np.unravel_index(mistaken.argmax(), mistaken.shape))]
        self.mix_up = (wrong, blamed, mistaken.max()) if mistaken.max() > 0 else None  # the likeliest, and its chance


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
