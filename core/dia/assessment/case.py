"""The case that the risk and the rules are shown for: a quantity, a tolerance, a rule and a supposed blunder."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import IntArray
from ...errors import option_place, refusal
from ...findings import PointStatus
from ...model.network import Network
from ...model.observation_types import ANGULAR
from ...options.questions import Questions
from ...progress import Progress
from ...units import ANGLE_UNITS, MM
from ..evaluation import SAMPLES
from ..network_model import NetworkModel
from ..optimal import OptimalEstimator, WeightedEstimator
from ..penalties import MinimumPenalty, Region
from ..quantities import Quantity, point_quantity, read_quantity
from ..risk import WorstCase, space_around, worst_cases
from ..rules import DetectionOnly, LargestW, OverallThenLargestW, Rule, WithUndecided
from ..space import Evidence, Space
from ..target import Target

_DEFAULT_TOLERANCE = 4  # sigmas


@dataclass(frozen=True, eq=False)
class Focus:
    quantity: Quantity
    target: Target
    tolerance: float
    unit: tuple[float, str]  # its `small_unit`
    sigmas: int | None  # about so many make the tolerance, if the user gave none


@dataclass(frozen=True, eq=False)
class Case:
    model: NetworkModel
    questions: Questions
    focus: Focus
    space: Space
    evidence: Evidence
    rule: Rule
    worst: WorstCase  # of all observations and sizes
    truth: int  # the supposed blunder, in the space
    size: float  # in sigmas of its estimate
    observation: int  # the same blunder, in the network
    bias: float
    bias_unit: tuple[float, str]


def small_unit(network: Network, angular: bool) -> tuple[float, str]:
    """In which people state a tolerance or an error: its size and its symbol."""
    unit = ANGLE_UNITS[network.angle_unit]
    return (unit.small_radians, unit.small_name) if angular else (MM, "mm")


def rules_for(space: Space, focus: Focus, questions: Questions) -> dict[str, Rule]:
    """By name. Unless the user names a focus, the least-risk rules protect all coordinates."""
    region = Region.of_all(space) if questions.focus is None else Region.around(space, focus.target, focus.tolerance)
    prior, most_risk, waiting = questions.prior, questions.most_risk, questions.undecided_penalty
    detection = DetectionOnly(space)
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


def most_shifted_point(points: Mapping[str, Any], inseparable: set[str]) -> int:
    """From the columns of a result's points. One that testing cannot protect is taken only if there is no other."""
    shift = np.nan_to_num(points["worst_shift"], nan=-1.0)
    separable = np.array([name not in inseparable for name in points["worst_shift_observation"]])
    guarded = (points["status"] == PointStatus.ADJUSTED) & (shift > 0) & separable
    return int(np.argmax(np.where(guarded, shift, 0.0) if guarded.any() else shift))


def case_of(model: NetworkModel, questions: Questions, default_point: int, progress: Progress) -> Case:
    focus = _focus(model, questions, default_point)
    asked = model.places_of([questions.observation] if questions.observation else [], "observation")
    if questions.observation and not model.controlled[asked].any():
        raise refusal(option_place("observation"), "after_testing.untested", observation=questions.observation)
    space = space_around(model, asked, focus.target)
    rule = rules_for(space, focus, questions)[questions.rule]
    worst = worst_cases(rule, [focus.target], focus.tolerance, progress)[0]
    row = _supposed_blunder(space, focus.target, asked, worst)
    truth = int(np.searchsorted(space.rows, row))
    size, unit = space.mdb_size, small_unit(model.network, model.observations.kind[row] in ANGULAR)
    if questions.bias is not None:
        size = abs(questions.bias) * unit[0] / space.bias_sigma[truth]
    elif row == worst.observation and np.isfinite(worst.bias):
        size = worst.bias / space.bias_sigma[truth]
    evidence = space.sample(model.levels.settings.samples or SAMPLES)
    bias = size * space.bias_sigma[truth]
    return Case(model, questions, focus, space, evidence, rule, worst, truth, size, int(model.rows[row]), bias, unit)


def _focus(model: NetworkModel, questions: Questions, default_point: int) -> Focus:
    if questions.focus is None:
        quantity = point_quantity(model, default_point)
    else:
        quantity = read_quantity(model, questions.focus, "focus")
    target = Target.function(model, quantity.gradient)
    if not quantity.gradient.size or not target.largest_sigma > 0:
        raise refusal(option_place("focus"), "quantity.fixed", name=quantity.name)
    size, _ = unit = small_unit(model.network, quantity.angular)
    given = questions.tolerance or (None if quantity.angular else model.levels.settings.tolerance)  # that is in mm
    if given:
        return Focus(quantity, target, size * given, unit, None)
    two_digits = float(f"{_DEFAULT_TOLERANCE * target.largest_sigma / size:.2g}")
    return Focus(quantity, target, size * two_digits, unit, _DEFAULT_TOLERANCE)


def _supposed_blunder(space: Space, target: Target, asked: IntArray, worst: WorstCase) -> int:
    """The observation that was asked for; or the worst, if it is tested; or that which moves the target most."""
    if len(asked):
        return int(asked[0])
    if worst.observation in space.rows:
        return worst.observation
    return int(space.rows[np.linalg.norm(space.errors.T @ target.response, axis=1).argmax()])
