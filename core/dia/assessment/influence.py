"""What an error in one observation does, and which errors move one point. Each takes one solve, on any network."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray
from ...enums import TextEnum
from ..evaluation import Target
from ..network_model import NetworkModel, point_quantity
from ..outliers import w_correlations

_LISTED = 10
_NOMINAL = 10.0  # sigmas, where there is no MDB
_MOST_RIVALS = 5
RIVAL_CORRELATION = 0.5


class Weakness(TextEnum):
    NONE = ""
    INSEPARABLE = "inseparable"
    UNCONTROLLED = "uncontrolled"


class Influence:
    """Of an `error` in a used observation, of the MDB's size if it has one."""

    def __init__(self, model: NetworkModel, row: int, inseparable: list[int]) -> None:
        place = np.searchsorted(model.rows, [row])
        self.controlled = bool(model.controlled[place[0]])
        sizes = model.statistics.mdb if self.controlled else _NOMINAL * model.total_sigma
        self.error = float(sizes[place[0]])
        shifts = model.point_shifts(model.unit_errors(place) * self.error)[:, :, 0]
        self.shifts = np.where(model.adjustment.unknowns.observed.any(axis=0), shifts, np.nan)  # [point, axis]
        size = np.linalg.norm(shifts, axis=1)
        self.moved = {point: size[point] for point in _largest(size, _LISTED, above=1e-7).tolist()}  # the most
        self.rivals: dict[int, float] = {}  # separable observations, and the size of the correlation of their w
        if self.controlled:
            others = np.flatnonzero(model.controlled & ~np.isin(model.rows, [row, *inseparable]))
            closeness = np.abs(w_correlations(model, place, others)[0])
            closest = _largest(closeness, _MOST_RIVALS, above=RIVAL_CORRELATION)
            self.rivals = dict(zip(model.rows[others[closest]].tolist(), closeness[closest]))


class Threat:
    def __init__(self, model: NetworkModel, place: int, effect: float) -> None:
        self.observation, self.mdb = int(model.rows[place]), model.statistics.mdb[place]
        self.shift = effect * self.mdb
        self.weakness = Weakness.NONE if model.controlled[place] else Weakness.UNCONTROLLED
        if len(model.groups_of([place])) > 1:
            self.weakness = Weakness.INSEPARABLE


class Threats:
    """To a point that is adjusted. Uncontrolled observations come first among the `worst`, then the largest shifts."""

    def __init__(self, model: NetworkModel, point: int) -> None:
        target = Target.function(model, point_quantity(model, point).gradient)
        self.largest_sigma = target.largest_sigma
        effect = np.linalg.norm(target.response, axis=1)
        bears = effect * model.total_sigma > 1e-6 * self.largest_sigma
        rank = np.where(bears, effect * np.nan_to_num(model.statistics.mdb, nan=1e30), 0.0)
        self.worst = [Threat(model, place, effect[place]) for place in _largest(rank, _LISTED, above=0.0)]


def _largest(values: FloatArray, most: int, above: float) -> IntArray:
    places = np.argsort(-values, kind="stable")[:most]
    return places[values[places] > above]
