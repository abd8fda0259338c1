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
from ..reweighting import huber, soft_threshold
from ..variance_components import VarianceComponents, variance_components

_OFF = 2.5  # sigmas of a factor
_DOUBTED_WEIGHT = 0.4  # with a residual that also counts against the sigma of an estimated bias
_MOST_FOR_LOOPS = 1000
_SAME_W = 0.01


class GroupSigmas:
    """The factor is NaN where the redundancy is too small. The sigma is the median of those given."""

    def __init__(self, model: NetworkModel, found: VarianceComponents, number: int, members: list[int]) -> None:
        kind, self.group = found.groups[number]
        self.kind, self.rows, self.redundancy = Kind(kind), model.rows[members], found.redundancy[number]
        self.factor, self.factor_sigma = found.factor[number], found.factor_sigma[number]
        self.sigma = float(np.median(model.sigma[members]))
        self.estimated_sigma = self.sigma * self.factor


class SigmasByGroup:
    """A group is `off` if its factor differs from 1 by more than chance."""

    def __init__(self, model: NetworkModel, progress: Progress) -> None:
        keys = list(zip(model.observations.kind.tolist(), model.observations.group.tolist()))
        found = variance_components(model, keys, progress)
        members = defaultdict(list)
        for row, key in enumerate(keys):
            members[key].append(row)
        self.groups = [GroupSigmas(model, found, number, members[key]) for number, key in enumerate(found.groups)]
        self.off = [one for one in self.groups if abs(np.log(one.factor)) > _OFF * one.factor_sigma / one.factor]
        self.blunder_left = bool(np.nanmax(np.abs(model.w)) > model.levels.threshold(model.tests))
        self.converged = found.converged


class RobustEstimates:
    """Against the observations that snooping has `blamed`, and the result's `coordinates`."""

    def __init__(self, model: NetworkModel, blamed: Sequence[int], coordinates: FloatArray, progress: Progress) -> None:
        estimate = huber(model, progress=progress.stage(0.0, 0.8))
        soft = soft_threshold(model, model.levels.threshold(model.tests), progress)
        snooping = np.isin(model.rows, blamed)
        touched = np.flatnonzero((estimate.weight < 1) | (soft != 0) | snooping)
        touched = touched[np.argsort(estimate.weight[touched], kind="stable")]
        self.rows, self.converged = model.rows[touched], estimate.converged
        self.columns: dict[str, Any] = {  # for those rows, as docs/fields.md names them
            "w": model.w[touched],
            "huber_weight": estimate.weight[touched],
            "huber_residual": estimate.model.total_residual[touched],
            "soft_outlier": soft[touched],
            "snooping": snooping[touched],
        }
        size = np.abs(estimate.model.residual) * np.sqrt(np.nan_to_num(model.bias_weight))
        doubt = (estimate.weight < _DOUBTED_WEIGHT) & (size > model.levels.critical / 2)
        # By Huber's method, the soft threshold and snooping: one observation for each inseparable group.
        self.doubted, self.cut_back, snooped = (
            model.rows[np.unique(model.leader[among])] for among in (doubt, soft != 0, snooping)
        )
        self.agree = set(self.cut_back) == set(snooped) and set(snooped) <= set(self.doubted)
        change = np.nan_to_num(cast(NetworkModel, estimate.model).adjustment.coordinates - coordinates)
        self.largest_change = float(np.linalg.norm(change, axis=1).max())  # of a point, to Huber's solution


@dataclass(frozen=True)
class MisclosureForm:
    from_loops: float  # the overall statistic
    from_residuals: float
    w_difference: float
    agrees: bool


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
