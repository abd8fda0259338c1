"""The separate parts of a network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, IntArray, component_labels
from ..model.network import Observations, observed_axes, point_pairs
from ..model.observation_types import HEIGHT


@dataclass(frozen=True, eq=False)
class Parts:
    """A label for each point, from 0, or -1 where no observation of that sort reaches it.

    One part can hold several islands in plan or in height, such as two levelling loops in one traverse.
    """

    whole: IntArray
    plan: IntArray
    height: IntArray

    @property
    def count(self) -> int:
        return int(self.whole.max(initial=-1)) + 1


def find_parts(point_count: int, observations: Observations, correlation: sparse.csr_matrix | None = None) -> Parts:
    """Correlated observations tie their points into one part, because their estimates depend on each other."""
    row, near, far = point_pairs(observations)
    axes = observations.axes[row]
    observed = observed_axes(point_count, observations)

    def labels(first: IntArray, second: IntArray, reached: BoolArray) -> IntArray:
        found = np.full(point_count, -1)
        if reached.any():
            found[reached] = np.unique(component_labels(point_count, first, second)[reached], return_inverse=True)[1]
        return found

    in_plan, in_height = axes[:, :HEIGHT].any(axis=1), axes[:, HEIGHT]
    plan = labels(near[in_plan], far[in_plan], observed[:, :HEIGHT].any(axis=1))
    height = labels(near[in_height], far[in_height], observed[:, HEIGHT])
    if correlation is None and in_plan.all() and not observed[:, HEIGHT].any():
        return Parts(plan, plan, height)
    if correlation is None and in_height.all() and not observed[:, :HEIGHT].any():
        return Parts(height, plan, height)
    if correlation is not None:
        first, second = correlation.nonzero()
        near = np.concatenate([near, observations.station[first]])
        far = np.concatenate([far, observations.station[second]])
    return Parts(labels(near, far, observed.any(axis=1)), plan, height)
