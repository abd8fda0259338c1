"""What is left in a point or function after testing: bias, density and risk (Teunissen 2018)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...arrays import FloatArray
from ...enums import TextEnum
from ...errors import option_place, refusal
from ...findings import PointStatus
from ...model.network import Network
from ...model.observation_types import ANGULAR
from ...options.questions import Questions
from ...progress import Progress
from ...reliability.levels import critical_chi_square, critical_normal
from ...units import ANGLE_UNITS, MM
from ..evaluation import SAMPLES, Outcome, Target, evaluate
from ..network_model import NetworkModel, point_quantity, read_quantity
from ..optimal import MinimumPenalty, OptimalEstimator, Region, WeightedEstimator
from ..risk import space_around, worst_cases
from ..rules import DetectionOnly, LargestW, OverallThenLargestW, Rule, WithUndecided
from ..space import Evidence, Space

_DEFAULT_TOLERANCE = 4  # sigmas
Curves = dict[str, tuple[FloatArray, FloatArray]]  # x and y, by name

_CURVE_SAMPLES = 5000
_ALARMING_RISK = 0.01


class Focus:
    """The quantity whose error counts, and how large that may be."""

    def __init__(self, model: NetworkModel, questions: Questions, default_point: int) -> None:
        text = questions.focus
        self.quantity = point_quantity(model, default_point) if text is None else read_quantity(model, text, "focus")
        self.target = Target.function(model, self.quantity.gradient)
        if not self.quantity.gradient.size or not self.target.largest_sigma > 0:
            raise refusal(option_place("focus"), "quantity.fixed", name=self.quantity.name)
        size, _ = self.unit = small_unit(model.network, self.quantity.angular)
        given = questions.tolerance or (None if self.quantity.angular else model.levels.settings.tolerance)  # in mm
        self.sigmas = None if given else _DEFAULT_TOLERANCE  # about so many make the tolerance
        self.tolerance = size * (given or float(f"{_DEFAULT_TOLERANCE * self.target.largest_sigma / size:.2g}"))


class Case:
    """What the risk and the rules are shown for: a focus, a rule and a supposed blunder."""

    def __init__(self, model: NetworkModel, questions: Questions, default_point: int, progress: Progress) -> None:
        self.model, self.questions = model, questions
        self.focus = focus = Focus(model, questions, default_point)
        asked = model.places_of([questions.observation] if questions.observation else [], "observation")
        if questions.observation and not model.controlled[asked].any():
            raise refusal(option_place("observation"), "after_testing.untested", observation=questions.observation)
        self.space = space = space_around(model, asked, focus.target)
        self.rule = self.rules(space, focus.target)[questions.rule]
        self.worst = worst_cases(self.rule, [focus.target], focus.tolerance, progress)[0]  # of all blunders
        self.evidence = space.sample(model.levels.settings.samples or SAMPLES)

        row = int(asked[0]) if len(asked) else self._supposed_blunder()
        self.observation = int(model.rows[row])  # the supposed blunder, in the network
        self.truth = int(np.searchsorted(space.rows, row))  # the same, in the space
        self.bias_unit = small_unit(model.network, model.observations.kind[row] in ANGULAR)
        self.size = space.mdb_size  # in sigmas of its estimate
        if questions.bias is not None:
            self.size = abs(questions.bias) * self.bias_unit[0] / space.bias_sigma[self.truth]
        elif row == self.worst.observation and np.isfinite(self.worst.bias):
            self.size = self.worst.bias / space.bias_sigma[self.truth]
        self.bias = self.size * space.bias_sigma[self.truth]

    def _supposed_blunder(self) -> int:
        """The worst observation, if it is tested; or else that which moves the focus most."""
        if self.worst.observation in self.space.rows:
            return self.worst.observation
        return int(self.space.rows[np.linalg.norm(self.space.errors.T @ self.focus.target.response, axis=1).argmax()])

    def rules(self, space: Space, target: Target) -> dict[str, Rule]:
        """By name. Unless the user names a focus, the least-risk rules protect all coordinates."""
        questions, detection = self.questions, DetectionOnly(space)
        region = Region.of_all(space) if questions.focus is None else Region.around(space, target, self.focus.tolerance)
        prior, most_risk, waiting = questions.prior, questions.most_risk, questions.undecided_penalty
        return {
            "detection": detection,
            "overall-then-w": OverallThenLargestW(space),
            "largest-w": LargestW(space),
            "undecided": WithUndecided(space),
            "min-penalty": MinimumPenalty.by_outcome(space, prior, questions.false_alarm_penalty, undecided=waiting),
            "max-correct": MinimumPenalty.by_outcome(space, prior),
            "overall-then-likeliest": MinimumPenalty.by_outcome(space, prior, undecided=waiting).accepting(detection),
            "optimal": OptimalEstimator(space, region, "estimated", prior, most_risk),
            "optimal-influential": OptimalEstimator(space, region, "influential", prior, most_risk),
            "simplified": MinimumPenalty.simplified(space, region, prior, waiting),
            "weighted": WeightedEstimator(space, region, prior, most_risk),
        }


def small_unit(network: Network, angular: bool) -> tuple[float, str]:
    """In which people state a tolerance or an error: its size and its symbol."""
    unit = ANGLE_UNITS[network.angle_unit]
    return (unit.small_radians, unit.small_name) if angular else (MM, "mm")


def most_shifted_point(points: Mapping[str, Any], inseparable: set[str]) -> int:
    """From the columns of a result's points. One that testing cannot protect is taken only if there is no other."""
    shift = np.nan_to_num(points["worst_shift"], nan=-1.0)
    separable = np.array([name not in inseparable for name in points["worst_shift_observation"]])
    guarded = (points["status"] == PointStatus.ADJUSTED) & (shift > 0) & separable
    return int(np.argmax(np.where(guarded, shift, 0.0) if guarded.any() else shift))


class Event(TextEnum):
    WITHOUT_TESTING = "without testing"
    AFTER_TESTING = "after testing"  # whenever there is a solution
    MISSED = "missed"
    IDENTIFIED = "identified"
    WRONGLY_BLAMED = "wrongly blamed"
    UNDECIDED = "undecided"


_AS_EVALUATED = {
    Event.AFTER_TESTING: None,
    Event.MISSED: "accepted",
    Event.IDENTIFIED: "correct",
    Event.WRONGLY_BLAMED: "wrong",
    Event.UNDECIDED: "undecided",
}


@dataclass(frozen=True, eq=False)
class BiasLeft:
    probability: float
    probability_error: float = np.nan
    bias: float = np.nan  # along the way that the blunder moves the focus
    bias_error: float = np.nan
    components: Any = None


class AfterTesting:
    """Beyond the risk without a blunder and in the worst case, all holds for the case's supposed blunder."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self.case, space, target, tolerance = case, case.space, case.focus.target, case.focus.tolerance
        clean = evaluate(case.rule, None, 0.0, target, case.evidence)
        self.clean_risk = clean.risk(tolerance).value
        self.alarming = case.worst.risk > _ALARMING_RISK

        effect = space.errors[:, case.truth] @ target.response
        direction = effect / np.linalg.norm(effect) if effect.any() else np.linalg.eigh(target.covariance)[1][:, -1]
        outcome = evaluate(case.rule, case.truth, case.size, target, case.evidence)
        self.inseparable = (space.leader == space.leader[case.truth]).sum() > 1
        self.risk = outcome.risk(tolerance).value
        self.events = dict(_events(outcome, case.size * effect, direction))  # those that happened
        self.density = _density(case.focus, outcome, clean, direction)
        self.risk_by_bias, self.power_by_bias = _by_bias(case, effect, progress)
        self.roc = _roc(case, outcome, clean)


def _events(outcome: Outcome, untested: FloatArray, direction: FloatArray) -> Iterator[tuple[Event, BiasLeft]]:
    yield Event.WITHOUT_TESTING, BiasLeft(1.0, bias=float(untested @ direction), components=untested)
    for event, name in _AS_EVALUATED.items():
        probability, error = outcome.probability(name)
        along = outcome.offset[outcome.happens(name)] @ direction
        if len(along) and event is Event.UNDECIDED:
            yield event, BiasLeft(probability, error)
        elif len(along):
            bias_error = along.std() / np.sqrt(len(along))
            yield event, BiasLeft(probability, error, along.mean(), bias_error, outcome.bias(name).value)


def _density(focus: Focus, outcome: Outcome, clean: Outcome, direction: FloatArray) -> Curves:
    sigma, reach = float(np.sqrt(direction @ focus.target.covariance @ direction)), 1.1 * focus.tolerance
    low, high = np.quantile(np.append(outcome.offset @ direction, np.zeros(100)), [0.001, 0.999])
    errors = np.linspace(min(low - 4 * sigma, -reach), max(high + 4 * sigma, reach), 301)
    return {
        "blunder": (errors, outcome.density(errors, direction)),
        "clean": (errors, clean.density(errors, direction)),
        "normal": (errors, np.exp(-((errors / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))),
    }


def _by_bias(case: Case, effect: FloatArray, progress: Progress) -> tuple[Curves, Curves]:
    target, tolerance = case.focus.target, case.focus.tolerance
    evidence = Evidence(case.evidence.w[:_CURVE_SAMPLES], case.evidence.omega[:_CURVE_SAMPLES])
    sizes = np.linspace(0.0, max(10.0, 1.6 * case.size), 31)
    tested, untested, missed, identified, wrong = np.zeros((5, len(sizes)))
    for place, size in enumerate(sizes):
        progress.reach(place / len(sizes))
        outcome = evaluate(case.rule, case.truth, size, target, evidence)
        tested[place] = outcome.risk(tolerance).value
        untested[place] = target.outside(np.tile(size * effect, (len(evidence.omega), 1)), tolerance).mean()
        for chances, event in ((missed, "accepted"), (identified, "correct"), (wrong, "wrong")):
            chances[place] = outcome.probability(event).value
    bias = sizes * case.space.bias_sigma[case.truth]
    risk = {"tested": (bias, tested), "untested": (bias, untested)}
    return risk, {"detected": (bias, 1 - missed), "identified": (bias, identified), "wrong": (bias, wrong)}


def _roc(case: Case, outcome: Outcome, clean: Outcome) -> Curves:
    """The chance of detection against that of a false alarm. The chosen rule is one point."""
    alpha, redundancy = np.geomspace(1e-4, 0.999, 60), case.model.redundancy
    critical = np.array([critical_normal(one) for one in alpha])
    overall = np.array([critical_chi_square(one, redundancy) for one in alpha])
    null = np.abs(case.evidence.w).max(axis=1)
    biased = np.abs(case.space.biased(case.evidence, case.truth, case.size).w).max(axis=1)
    sampled = alpha[alpha * len(null) >= 20]
    false_alarm, detection = (max(1 - one.probability("accepted").value, alpha[0]) for one in (clean, outcome))
    return {
        "own_w": (alpha, special.ndtr(case.size - critical) + special.ndtr(-case.size - critical)),
        "largest_w": (sampled, np.array([np.mean(biased > limit) for limit in np.quantile(null, 1 - sampled)])),
        "overall": (alpha, 1 - special.chndtr(overall, redundancy, case.size**2)),
        "rule": (np.array([false_alarm]), np.array([detection])),
    }
