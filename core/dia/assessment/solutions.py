"""What the user supposes, followed through: a hypothesis, new values of observations, or the value of a function."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...adjustment.precision import point_precision
from ...arrays import FloatArray, IntArray, wrap_angle
from ...errors import option_place, refusal
from ...model.lookup import observation_rows
from ...model.network import Network
from ...model.observation_types import ANGULAR, DISTANCES
from ...units import ANGLE_UNITS
from ..hypotheses import HypothesisTest, VTest, adapt, dense_columns, rank_hypotheses, v_test
from ..network_model import NetworkModel
from ..quantities import Quantity, read_quantity
from ..survey_hypotheses import HypothesisKind, SurveyHypothesis

_MOST_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Solution:
    """Of the points that are observed. Arrays are [point, axis], and NaN on an axis that is not."""

    points: IntArray
    coordinates: FloatArray
    change: FloatArray  # from the solution with all observations as given
    sigma: FloatArray
    most_changed: int  # a point
    largest_change: float


@dataclass(frozen=True, eq=False)
class Adaptation:
    solution: Solution
    test: HypothesisTest  # with the bias as finally estimated
    observations: IntArray
    variance_factor: float | None
    removes: bool  # it comes to leaving those observations out
    in_doubt: bool  # an inseparable one could be left out as well


@dataclass(frozen=True, eq=False)
class SupposedValue:
    quantity: Quantity
    value: float
    difference: float  # the adjusted value less the supposed one
    test: VTest
    free_network: bool


def solution_of(model: NetworkModel, coordinates: FloatArray, sigma: Any = np.nan) -> Solution:
    observed = model.adjustment.unknowns.observed
    points = np.flatnonzero(observed.any(axis=1))
    coordinates, sigma = np.where(observed, coordinates, np.nan), np.where(observed, sigma, np.nan)
    change = coordinates - model.adjustment.coordinates
    size = np.sqrt(np.nansum(change**2, axis=1))
    return Solution(points, coordinates, change, sigma, int(size.argmax()), float(size.max()))


def adapt_network(model: NetworkModel, hypothesis: SurveyHypothesis) -> Adaptation:
    """Takes the estimated bias out of the input and adjusts again, until none is left. That allows for curvature."""
    settings, columns, rows = model.levels.settings, dense_columns(model, hypothesis), hypothesis.rows
    first = test = rank_hypotheses(model, [hypothesis], settings)[0]
    if not first.freedom:
        raise refusal(option_place("adapt"), "solutions.unseen", hypothesis=hypothesis.words)
    current, bias = model, np.zeros(columns.shape[1])
    for _ in range(_MOST_ROUNDS):
        if test.statistic < 1e-8:
            break
        bias += test.bias
        points, observations = model.network.points, model.network.observations
        coordinates, value = points.coordinates.copy(), observations.value.copy()
        if hypothesis.fixed_axes:
            coordinates[hypothesis.point, hypothesis.fixed_axes] += bias
        else:
            value[model.rows] -= columns @ bias
        points, observations = replace(points, coordinates=coordinates), replace(observations, value=value)
        current = model.readjusted(replace(model.network, points=points, observations=observations))
        test = rank_hypotheses(current, [hypothesis], settings)[0]
    adapted = adapt(current, test)
    variance = point_precision(current.adjustment, settings.confidence).sigma ** 2
    variance += (current.adjustment.unknowns.by_point(adapted.spread) ** 2).sum(axis=2)
    if hypothesis.fixed_axes:
        variance[hypothesis.point, hypothesis.fixed_axes] = test.bias_cofactors.diagonal()
    removes = hypothesis.is_blunders or hypothesis.kind is HypothesisKind.VECTOR
    return Adaptation(
        solution=solution_of(model, current.adjustment.coordinates, np.sqrt(variance)),
        test=replace(first, bias=bias),
        observations=model.rows[rows],
        variance_factor=adapted.omega / adapted.redundancy if adapted.redundancy else None,
        removes=removes,
        in_doubt=removes and len(model.groups_of(rows)) > len(rows),
    )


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


def supposed_value(model: NetworkModel, statement: str) -> SupposedValue:
    """The v-test of `FUNCTION=VALUE`."""
    name, value = _name_and_value(statement, "v_tests", "distance(A,B)=25.000")
    quantity = read_quantity(model, name, "v_tests")
    if len(quantity.value) > 1:
        raise refusal(option_place("v_tests"), "quantity.several", point=name)
    difference = quantity.value[0] - value
    if quantity.angular:
        value *= ANGLE_UNITS[model.network.angle_unit].radians
        difference = wrap_angle(quantity.value[0] - value)
    test = v_test(model, quantity.gradient, -float(difference), model.levels.settings)
    return SupposedValue(quantity, value, float(difference), test, model.adjustment.datum.defect > 0)


def _name_and_value(statement: str, option: str, example: str) -> tuple[str, float]:
    name, _, value = statement.rpartition("=")
    with suppress(ValueError):
        if name and np.isfinite(float(value)):
            return name.strip(), float(value)
    raise refusal(option_place(option), "solutions.no_number", text=statement, example=example)
