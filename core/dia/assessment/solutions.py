"""What the user supposes, followed through: a hypothesis, new values of observations, or the value of a function."""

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
from ...model.network import Network
from ...model.observation_types import ANGULAR, DISTANCES
from ...units import ANGLE_UNITS
from ..hypotheses import adapt, dense_columns, rank_hypotheses, v_test
from ..network_model import NetworkModel
from ..quantities import read_quantity
from ..survey_hypotheses import HypothesisKind, SurveyHypothesis

_MOST_ROUNDS = 10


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
