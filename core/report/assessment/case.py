"""The case that the risk and the rules are shown for: a quantity, a tolerance, a rule and a supposed blunder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dia.functions import Quantity, point_quantity, read_quantity
from ...dia.network_model import NetworkModel
from ...dia.optimal import OptimalEstimator, WeightedEstimator
from ...dia.penalties import MinimumPenalty, Region
from ...dia.risk import WorstCase, space_around, worst_cases
from ...dia.rules import DetectionOnly, LargestW, OverallThenLargestW, Rule, WithUndecided
from ...dia.space import Evidence, Space
from ...dia.target import Target
from ...errors import InputError
from ...model.network import ANGULAR
from ...options.questions import Questions
from ...progress import Progress
from ...units import ANGLE_UNITS, MM
from ..phrases import amount
from ..result import Result

_DEFAULT_TOLERANCE = 4.0  # sigmas


@dataclass(frozen=True, eq=False)
class Case:
    model: NetworkModel
    quantity: Quantity
    target: Target
    tolerance: float
    space: Space
    region: Region
    evidence: Evidence
    rule: Rule
    worst: WorstCase  # of all observations and sizes
    truth: int  # in the space
    size: float

    @property
    def row(self) -> int:
        """Of the supposed blunder, in the network."""
        return int(self.model.rows[self.space.rows[self.truth]])

    @property
    def unit(self) -> tuple[float, str]:
        """In which the quantity's errors are shown."""
        return small_unit(self.model, self.quantity.angular)

    @property
    def bias_unit(self) -> tuple[float, str]:
        return small_unit(self.model, self.model.network.observations.kind[self.row] in ANGULAR)

    @property
    def tolerance_words(self) -> str:
        return f"{self.tolerance / self.unit[0]:,.6g} {self.unit[1]}"

    @property
    def blunder_words(self) -> str:
        network = self.model.network
        bias = amount(network, self.row, self.size * self.space.bias_sigma[self.truth])
        return f"observation {network.observations.label(self.row)} is wrong by {bias}"


def small_unit(model: NetworkModel, angular: bool) -> tuple[float, str]:
    unit = ANGLE_UNITS[model.network.angle_unit]
    return (unit.small_radians, unit.small_name) if angular else (MM, "mm")


def rule_named(name: str, space: Space, region: Region, questions: Questions) -> Rule:
    prior, most = questions.prior, questions.most_risk
    if name == "min-penalty":
        return MinimumPenalty.by_outcome(
            space, prior, questions.false_alarm_penalty, undecided=questions.undecided_penalty
        )
    if name == "overall-then-likeliest":
        likeliest = MinimumPenalty.by_outcome(space, prior, undecided=questions.undecided_penalty)
        return likeliest.accepting(DetectionOnly(space))
    if name == "max-correct":
        return MinimumPenalty.by_outcome(space, prior)
    if name == "simplified":
        return MinimumPenalty.simplified(space, region, prior, questions.undecided_penalty)
    if name.startswith("optimal"):
        return OptimalEstimator(space, region, "estimated" if name == "optimal" else "influential", prior, most)
    if name == "weighted":
        return WeightedEstimator(space, region, prior, most)
    if name == "detection":
        return DetectionOnly(space)
    if name == "overall-then-w":
        return OverallThenLargestW(space)
    return WithUndecided(space) if name == "undecided" else LargestW(space)


def region_for(space: Space, target: Target, tolerance: float, questions: Questions) -> Region:
    """Unless the user names a focus, the least-risk rules protect all coordinates."""
    return Region.of_all(space) if questions.focus is None else Region.around(space, target, tolerance)


def focus_of(model: NetworkModel, result: Result, questions: Questions) -> tuple[Quantity, Target, float]:
    """The quantity, and the tolerance. Points that testing cannot protect are not chosen unasked."""
    if questions.focus is None:
        points = result.points.columns
        shift = np.nan_to_num(points["worst_shift"], nan=-1.0)
        grouped = {name for group in result.inseparable for name in model.network.observations.id[group]}
        separable = np.array([name not in grouped for name in points["worst_shift_observation"]])
        guarded = (points["status"] == "adjusted") & (shift > 0) & separable
        quantity = point_quantity(model, int(np.argmax(shift * guarded if guarded.any() else shift)))
    else:
        quantity = read_quantity(model, questions.focus, "Option --focus")
    target = Target.function(model, quantity.gradient)
    if not quantity.gradient.size or not target.largest_sigma > 0:
        raise InputError("Option --focus", f"{quantity.name} is held fixed", "Choose a point that is adjusted")
    unit = small_unit(model, quantity.angular)[0]
    given = questions.tolerance or (None if quantity.angular else result.settings.tolerance)  # that is in mm
    return quantity, target, unit * (given or float(f"{_DEFAULT_TOLERANCE * target.largest_sigma / unit:.2g}"))


def case_of(model: NetworkModel, result: Result, questions: Questions, progress: Progress) -> Case:
    quantity, target, tolerance = focus_of(model, result, questions)
    asked = model.places_of([questions.observation] if questions.observation else [], "observation")
    if questions.observation and not model.controlled[asked].any():
        cause = f"observation {questions.observation} is not tested, so no rule acts on its error"
        raise InputError("Option --observation", cause, "Choose one that is used and has redundancy")
    space = space_around(model, asked, target)
    region = region_for(space, target, tolerance, questions)
    rule = rule_named(questions.rule, space, region, questions)
    worst = worst_cases(rule, [target], tolerance, progress)[0]
    effect = np.linalg.norm(space.errors.T @ target.response, axis=1)
    row = (
        asked[0]
        if len(asked)
        else worst.observation
        if worst.observation in space.rows
        else space.rows[effect.argmax()]
    )
    truth = int(np.searchsorted(space.rows, row))
    size = space.mdb_size
    if questions.bias is not None:
        size = (
            abs(questions.bias)
            * small_unit(model, model.observations.kind[row] in ANGULAR)[0]
            / space.bias_sigma[truth]
        )
    elif row == worst.observation and np.isfinite(worst.bias):
        size = worst.bias / space.bias_sigma[truth]
    evidence = space.sample(model.levels.settings.samples or 20_000)
    return Case(model, quantity, target, tolerance, space, region, evidence, rule, worst, truth, float(size))
