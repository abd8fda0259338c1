"""What an error in one observation does, and which errors move one point. Each takes one solve, on any network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray, IntArray
from ...enums import TextEnum
from ..network_model import NetworkModel
from ..outliers import w_correlations
from ..quantities import point_quantity
from ..target import Target

_LISTED = 10
_NOMINAL = 10.0  # sigmas, where there is no MDB
_MOST_RIVALS = 5
RIVAL_CORRELATION = 0.5


class Weakness(TextEnum):
    NONE = ""
    INSEPARABLE = "inseparable"
    UNCONTROLLED = "uncontrolled"


@dataclass(frozen=True, eq=False)
class Influence:
    controlled: bool
    error: float  # of the MDB's size, if there is one
    shifts: FloatArray  # [point, axis]; NaN on an axis that the network does not have
    moved: dict[int, float]  # the points that it moves most, and how far
    rivals: dict[int, float]  # separable observations, and the size of the correlation of their w


@dataclass(frozen=True)
class Threat:
    observation: int
    shift: float  # by an error of the MDB's size
    mdb: float
    weakness: Weakness


@dataclass(frozen=True, eq=False)
class Threats:
    largest_sigma: float
    worst: list[Threat]  # uncontrolled observations first, then by the shift


def influence_of(model: NetworkModel, row: int, inseparable: list[int]) -> Influence | None:
    """None if the observation is not used."""
    if row not in model.rows:
        return None
    place = np.searchsorted(model.rows, [row])
    controlled = bool(model.controlled[place[0]])
    error = model.statistics.mdb[place[0]] if controlled else _NOMINAL * model.sigma[place[0]]
    shifts = model.point_shifts(model.unit_errors(place) * error)[:, :, 0]
    size = np.linalg.norm(shifts, axis=1)
    moved = {point: size[point] for point in _largest(size, _LISTED, above=1e-7).tolist()}
    rivals = {}
    if controlled:
        others = np.flatnonzero(model.controlled & ~np.isin(model.rows, [row, *inseparable]))
        closeness = np.abs(w_correlations(model, place, others)[0])
        closest = _largest(closeness, _MOST_RIVALS, above=RIVAL_CORRELATION)
        rivals = dict(zip(model.rows[others[closest]].tolist(), closeness[closest]))
    shifts = np.where(model.adjustment.unknowns.observed.any(axis=0), shifts, np.nan)
    return Influence(controlled, float(error), shifts, moved, rivals)


def threats_of(model: NetworkModel, point: int) -> Threats | None:
    """None if the point is not adjusted."""
    gradient, mdb = point_quantity(model, point).gradient, model.statistics.mdb
    if not gradient.size:
        return None
    target = Target.function(model, gradient)
    effect = np.linalg.norm(target.response, axis=1)
    bears = effect * model.sigma > 1e-6 * target.largest_sigma
    rank = np.where(bears, effect * np.nan_to_num(mdb, nan=1e30), 0.0)
    worst = []
    for place in _largest(rank, _LISTED, above=0.0):
        weakness = Weakness.NONE if model.controlled[place] else Weakness.UNCONTROLLED
        if len(model.groups_of([place])) > 1:
            weakness = Weakness.INSEPARABLE
        worst.append(Threat(int(model.rows[place]), effect[place] * mdb[place], mdb[place], weakness))
    return Threats(target.largest_sigma, worst)


def _largest(values: FloatArray, most: int, above: float) -> IntArray:
    places = np.argsort(-values, kind="stable")[:most]
    return places[values[places] > above]
