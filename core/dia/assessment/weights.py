"""Second opinions on an adjustment: variance components, robust estimates and the misclosure form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ...arrays import FloatArray, IntArray
from ...model.network import Role
from ...model.observation_types import HEIGHT, Kind
from ...progress import Progress
from ..model import ConditionModel
from ..network_model import NetworkModel
from ..reweighting import huber, soft_threshold, variance_components

_OFF = 2.5  # sigmas of a factor
_DOUBTED_WEIGHT = 0.4  # with a residual that also counts against the sigma of an estimated bias
_MOST_FOR_LOOPS = 1000
_SAME_W = 0.01


@dataclass(frozen=True, eq=False)
class GroupSigmas:
    kind: Kind
    group: str
    rows: IntArray
    redundancy: float
    factor: float  # NaN where the redundancy is too small
    factor_sigma: float
    sigma: float  # the median of those given
    estimated_sigma: float


@dataclass(frozen=True, eq=False)
class SigmasByGroup:
    groups: list[GroupSigmas]
    off: list[GroupSigmas]  # whose factor differs from 1 by more than chance
    blunder_left: bool
    converged: bool


@dataclass(frozen=True, eq=False)
class RobustEstimates:
    rows: IntArray  # that any method touches, the least weight first
    columns: dict[str, Any]  # for those, as docs/fields.md names them
    doubted: IntArray  # by Huber's method, one for each inseparable group
    cut_back: IntArray  # by the soft threshold, likewise
    agree: bool  # with snooping
    largest_change: float  # of a point, from the result to Huber's solution
    converged: bool


@dataclass(frozen=True)
class MisclosureForm:
    from_loops: float  # the overall statistic
    from_residuals: float
    w_difference: float
    agrees: bool


def sigmas_by_group(model: NetworkModel, progress: Progress) -> SigmasByGroup:
    keys = list(zip(model.observations.kind.tolist(), model.observations.group.tolist()))
    found = variance_components(model, keys, progress)
    members = defaultdict(list)
    for row, key in enumerate(keys):
        members[key].append(row)
    groups = []
    for key, redundancy, factor, error in zip(found.groups, found.redundancy, found.factor, found.factor_sigma):
        rows, sigma = model.rows[members[key]], float(np.median(model.sigma[members[key]]))
        groups.append(GroupSigmas(Kind(key[0]), key[1], rows, redundancy, factor, error, sigma, sigma * factor))
    off = [one for one in groups if abs(np.log(one.factor)) > _OFF * one.factor_sigma / one.factor]
    blunder_left = bool(np.nanmax(np.abs(model.w)) > model.levels.threshold(model.tests))
    return SigmasByGroup(groups, off, blunder_left, found.converged)


def robust_estimates(
    model: NetworkModel, blamed: Sequence[int], coordinates: FloatArray, progress: Progress
) -> RobustEstimates:
    """Against the observations that snooping has `blamed`, and the result's `coordinates`."""
    estimate = huber(model, progress=progress.stage(0.0, 0.8))
    soft = soft_threshold(model, model.levels.threshold(model.tests), progress)
    snooping = np.isin(model.rows, blamed)
    shown = np.flatnonzero((estimate.weight < 1) | (soft != 0) | snooping)
    shown = shown[np.argsort(estimate.weight[shown], kind="stable")]
    size = np.abs(estimate.model.residual) * np.sqrt(np.nan_to_num(model.bias_weight))
    doubt = (estimate.weight < _DOUBTED_WEIGHT) & (size > model.levels.critical / 2)
    doubted, cut_back, snooped = (model.rows[np.unique(model.leader[one])] for one in (doubt, soft != 0, snooping))
    change = np.nan_to_num(cast(NetworkModel, estimate.model).adjustment.coordinates - coordinates)
    columns: dict[str, Any] = {"w": model.w, "huber_weight": estimate.weight, "huber_residual": estimate.model.residual}
    columns.update(soft_outlier=soft, snooping=snooping)
    return RobustEstimates(
        rows=model.rows[shown],
        columns={name: column[shown] for name, column in columns.items()},
        doubted=doubted,
        cut_back=cut_back,
        agree=set(cut_back) == set(snooped) and set(snooped) <= set(doubted),
        largest_change=float(np.linalg.norm(change, axis=1).max()),
        converged=estimate.converged,
    )


def misclosure_form(model: NetworkModel, loops: list[IntArray], loop_points: list[IntArray]) -> MisclosureForm | None:
    """For a levelling network, the tests again from the loops alone, without any unknown."""
    observations, points = model.observations, model.network.points
    levelling = observations.of(Kind.HEIGHT_DIFFERENCE).all()
    if not levelling or len(loops) != model.redundancy or len(model) > _MOST_FOR_LOOPS:
        return None
    conditions = np.zeros((len(model), len(loops)))
    for loop, (rows, through) in enumerate(zip(loops, loop_points)):
        used = np.searchsorted(model.rows, rows)
        conditions[used, loop] = np.where(observations.station[used] == through[:-1], 1.0, -1.0)
    known = np.where(points.height_role == Role.FIXED, np.nan_to_num(points.coordinates[:, HEIGHT]), 0.0)
    reduced = observations.value - known[observations.target] + known[observations.station]
    by_loops = ConditionModel(conditions, np.linalg.inv(model.weights.toarray()), reduced)
    difference = float(np.nanmax(np.abs(by_loops.w - model.w)))
    return MisclosureForm(by_loops.omega, model.omega, difference, not difference > _SAME_W)
