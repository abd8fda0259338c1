"""The full covariance matrix of chosen points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..adjustment.solve import Adjustment
from ..arrays import FloatArray
from ..errors import refusal
from ..messages import Message

_COLUMNS_AT_ONCE = 96


def point_covariance(adjustment: Adjustment, ids: Sequence[str]) -> FloatArray:
    """Solves for columns of Qxx, since the selected inverse only holds points that an observation ties together."""
    numbers = {name: number for number, name in enumerate(adjustment.network.points.id.tolist())}
    if absent := [name for name in ids if name not in numbers]:
        raise refusal(Message("decisions.covariance"), "lookup.no_point", points=absent)
    points, unknowns = [numbers[name] for name in ids], adjustment.unknowns
    index, observed = unknowns.index[points].ravel(), unknowns.observed[points].ravel()
    adjusted = np.flatnonzero(index != NOT_UNKNOWN)
    covariance = np.zeros((len(index), len(index)))
    for start in range(0, len(adjusted), _COLUMNS_AT_ONCE):
        columns = adjusted[start : start + _COLUMNS_AT_ONCE]
        unit = np.zeros((unknowns.count, len(columns)))
        unit[index[columns], np.arange(len(columns))] = 1.0
        covariance[np.ix_(adjusted, columns)] = adjustment.cofactors.times(unit)[index[adjusted]]
    covariance[~observed, :] = covariance[:, ~observed] = np.nan
    return (covariance + covariance.T) / 2
