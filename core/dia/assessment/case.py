"""The case that the risk and the rules are shown for: a quantity, a tolerance, a rule and a supposed blunder."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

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
from ..quantities import point_quantity, read_quantity
from ..risk import space_around, worst_cases
from ..rules import DetectionOnly, LargestW, OverallThenLargestW, Rule, WithUndecided
from ..space import Space
from ..target import Target

_DEFAULT_TOLERANCE = 4  # sigmas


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
