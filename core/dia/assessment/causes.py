"""All hypotheses about a survey side by side, and what follows from one, from new values or from a supposed value."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...adjustment.precision import point_precision
from ...arrays import FloatArray, IntArray, wrap_angle
from ...errors import option_place, refusal
from ...model.lookup import observation_rows
from ...model.network import NO_POINT, Network
from ...model.observation_types import ANGULAR, DISTANCES
from ...progress import Progress
from ...units import ANGLE_UNITS
from ..hypotheses import HypothesisTest, adapt, dense_columns, rank_hypotheses, v_test
from ..network_model import NetworkModel, read_quantity
from ..outliers import MOST_SEARCHED
from ..survey_hypotheses import (
    MOST_OF_A_KIND,
    HypothesisKind,
    SurveyHypothesis,
    blunder_hypotheses,
    credible_first,
    hypothesis_of,
    is_credible,
    structural_hypotheses,
)

_AS_GOOD = 3.0  # in ln p
_MOST_RIVALS = 3
_MOST_ROUNDS = 10


class Explanation:
    variance_factor = np.nan  # that is left with it
    passes: bool | None = None  # the overall test with it; None if no redundancy is left
    max_shift, max_shift_point = np.nan, NO_POINT  # by an error of the MDB's size

    def __init__(self, model: NetworkModel, test: HypothesisTest) -> None:
        self.test, self.hypothesis = test, hypothesis_of(test)
        self.observations = model.rows[self.hypothesis.rows]
        if test.freedom and (redundancy := model.redundancy - test.freedom):
            omega = max(model.omega - test.statistic, 0.0)
            self.variance_factor = omega / redundancy
            self.passes = model.levels.overall_test(omega, redundancy, model.tests).passed
        if not test.blind:
            # The ellipsoid of MDBs maps to an ellipsoid at each point, whose longest semi-axis is a singular value.
            shifts = model.point_shifts(dense_columns(model, self.hypothesis) @ test.mdb_axes)
            total = np.einsum("pab,pab->p", shifts, shifts)
            likely = np.flatnonzero(total >= total.max() / 3)
            size = np.linalg.norm(shifts[likely], ord=2, axis=(1, 2))
            self.max_shift = float(size.max())
            self.max_shift_point = int(likely[size.argmax()]) if size.max() > 1e-12 else NO_POINT


class LikelyCauses:
    likeliest: Explanation | None = None  # if any is significant and credible
    inseparable: Sequence[int] = ()  # observations that could be wrong in its place
    rivals: Sequence[Explanation] = ()

    def __init__(self, model: NetworkModel, progress: Progress) -> None:
        hypotheses = [*blunder_hypotheses(model), *structural_hypotheses(model)]
        tests = credible_first(rank_hypotheses(model, hypotheses, model.levels.settings, progress.stage(0.0, 0.7)))
        self.ranked = []
        for number, test in enumerate(tests):
            progress.reach(0.7 + 0.3 * number / len(tests))
            self.ranked.append(Explanation(model, test))
        blind = [one.hypothesis.point for one in self.ranked if one.test.blind and one.hypothesis.is_control]
        self.unchecked_control = list(dict.fromkeys(blind))  # could move in some direction without any test seeing it
        self.absent = len(model.network.observations) - len(model)  # observations that are switched off or unused
        too_many = any(one.family > MOST_OF_A_KIND and one.point != NO_POINT for one in hypotheses)
        self.limits = (MOST_SEARCHED, MOST_OF_A_KIND) if too_many or model.tests > MOST_SEARCHED else None
        if significant := [one for one in self.ranked if one.test.significant and is_credible(one.test)]:
            self.likeliest = best = significant[0]
            blunders = best.hypothesis.rows if best.hypothesis.is_blunders else np.zeros(0, dtype=np.int64)
            self.inseparable = tuple(model.rows[np.setdiff1d(model.groups_of(blunders), blunders)])
            bound = best.test.log_p_among_family + _AS_GOOD
            as_good = [one for one in significant[1:] if one.test.log_p_among_family < bound]
            self.rivals = [one for one in as_good if not _adds_to(one.hypothesis, blunders)][:_MOST_RIVALS]


def _adds_to(hypothesis: SurveyHypothesis, blunders: IntArray) -> bool:
    """More outliers beside the likeliest ones are no rival explanation."""
    if hypothesis.kind is not HypothesisKind.OUTLIERS or not len(blunders):
        return False
    return bool(np.isin(blunders, hypothesis.rows).all())


class Solution:
    """Of the points that are observed. Arrays are [point, axis], and NaN on an axis that is not."""

    def __init__(self, model: NetworkModel, coordinates: FloatArray, sigma: Any = np.nan) -> None:
        observed = model.adjustment.unknowns.observed
        self.points = np.flatnonzero(observed.any(axis=1))
        self.coordinates, self.sigma = np.where(observed, coordinates, np.nan), np.where(observed, sigma, np.nan)
        self.change = self.coordinates - model.adjustment.coordinates  # from that with all observations as given
        size = np.sqrt(np.nansum(self.change**2, axis=1))
        self.most_changed, self.largest_change = int(size.argmax()), float(size.max())


class Adaptation:
    """Takes the estimated bias out of the input and adjusts again, until none is left. That allows for curvature."""

    def __init__(self, model: NetworkModel, hypothesis: SurveyHypothesis) -> None:
        settings, rows = model.levels.settings, hypothesis.rows
        first = test = rank_hypotheses(model, [hypothesis], settings)[0]
        if not first.freedom:
            raise refusal(option_place("adapt"), "solutions.unseen", hypothesis=hypothesis.words)
        current, bias = model, np.zeros(len(first.bias))
        for _ in range(_MOST_ROUNDS):
            if test.statistic < 1e-8:
                break
            bias += test.bias
            current = model.readjusted(_corrected(model, hypothesis, bias))
            test = rank_hypotheses(current, [hypothesis], settings)[0]
        adapted = adapt(current, test)
        variance = point_precision(current.adjustment, settings.confidence).sigma ** 2
        variance += (current.adjustment.unknowns.by_point(adapted.spread) ** 2).sum(axis=2)
        if hypothesis.fixed_axes:
            variance[hypothesis.point, hypothesis.fixed_axes] = test.bias_cofactors.diagonal()
        self.solution = Solution(model, current.adjustment.coordinates, np.sqrt(variance))
        self.test, self.observations = replace(first, bias=bias), model.rows[rows]
        self.variance_factor = adapted.omega / adapted.redundancy if adapted.redundancy else None
        self.removes = hypothesis.is_blunders or hypothesis.kind is HypothesisKind.VECTOR  # it comes to leaving out
        self.in_doubt = self.removes and len(model.groups_of(rows)) > len(rows)  # an inseparable one could go as well


def _corrected(model: NetworkModel, hypothesis: SurveyHypothesis, bias: FloatArray) -> Network:
    points, observations = model.network.points, model.network.observations
    coordinates, value = points.coordinates.copy(), observations.value.copy()
    if hypothesis.fixed_axes:
        coordinates[hypothesis.point, hypothesis.fixed_axes] += bias
    else:
        value[model.rows] -= dense_columns(model, hypothesis) @ bias
    points, observations = replace(points, coordinates=coordinates), replace(observations, value=value)
    return replace(model.network, points=points, observations=observations)


def with_new_values(network: Network, statements: Sequence[str]) -> tuple[Network, IntArray]:
    """The network after remeasuring, and the observations that changed. Each statement is `ID=VALUE`."""
    given = dict(_name_and_value(text, "remeasured", "26=1.2345") for text in statements)
    rows = observation_rows(network, list(given), "remeasured")
    observations, value = network.observations, network.observations.value.copy()
    for row, new in zip(rows, given.values()):
        kind = observations.kind[row]
        if not observations.usable[row] or (kind in DISTANCES and new <= 0):
            raise refusal(observations.place(row), "solutions.bad_value")
        value[row] = new * ANGLE_UNITS[network.angle_unit].radians if kind in ANGULAR else new
    return replace(network, observations=replace(observations, value=value)), rows


class SupposedValue:
    """The v-test of `FUNCTION=VALUE`. The `difference` is the adjusted value less the supposed one."""

    def __init__(self, model: NetworkModel, statement: str) -> None:
        name, value = _name_and_value(statement, "v_tests", "distance(A,B)=25.000")
        self.quantity = quantity = read_quantity(model, name, "v_tests")
        if len(quantity.value) > 1:
            raise refusal(option_place("v_tests"), "quantity.several", point=name)
        self.value = value * ANGLE_UNITS[model.network.angle_unit].radians if quantity.angular else value
        difference = quantity.value[0] - self.value
        self.difference = float(wrap_angle(difference) if quantity.angular else difference)
        self.test = v_test(model, quantity.gradient, -self.difference, model.levels.settings)
        self.free_network = model.adjustment.datum.defect > 0


def _name_and_value(statement: str, option: str, example: str) -> tuple[str, float]:
    name, _, value = statement.rpartition("=")
    with suppress(ValueError):
        if name and np.isfinite(float(value)):
            return name.strip(), float(value)
    raise refusal(option_place(option), "solutions.no_number", text=statement, example=example)
