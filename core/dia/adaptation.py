"""A network's solution under an alternative hypothesis."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.precision import point_precision
from ..arrays import FloatArray
from .hypotheses import HypothesisTest, adapt, dense_columns, rank_hypotheses
from .network_model import NetworkModel
from .survey_hypotheses import Fault

_MOST_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class AdaptedNetwork:
    test: HypothesisTest  # with the bias as finally estimated
    coordinates: FloatArray
    sigma: FloatArray
    omega: float
    redundancy: int


def adapt_network(model: NetworkModel, fault: Fault) -> AdaptedNetwork:
    """Takes the estimated bias out of the input and adjusts again, until none is left. That allows for curvature."""
    settings, columns = model.levels.settings, dense_columns(model, fault)
    first = test = rank_hypotheses(model, [fault], settings)[0]
    current, bias = model, np.zeros(columns.shape[1])
    for _ in range(_MOST_ROUNDS):
        if test.statistic < 1e-8:
            break
        bias += test.bias
        points, observations = model.network.points, model.network.observations
        coordinates, value = points.coordinates.copy(), observations.value.copy()
        if fault.fixed_axes:
            coordinates[fault.point, fault.fixed_axes] += bias
        else:
            value[model.rows] -= columns @ bias
        points, observations = replace(points, coordinates=coordinates), replace(observations, value=value)
        current = model.readjusted(replace(model.network, points=points, observations=observations))
        test = rank_hypotheses(current, [fault], settings)[0]
    adapted, unknowns = adapt(current, test), current.adjustment.unknowns
    variance = point_precision(current.adjustment, settings.confidence).sigma ** 2
    variance += (unknowns.by_point(adapted.spread) ** 2).sum(axis=2)
    if fault.fixed_axes:
        variance[fault.point, fault.fixed_axes] = test.bias_cofactors.diagonal()
    coordinates = np.where(unknowns.observed, current.adjustment.coordinates, model.network.points.coordinates)
    return AdaptedNetwork(replace(first, bias=bias), coordinates, np.sqrt(variance), adapted.omega, adapted.redundancy)
