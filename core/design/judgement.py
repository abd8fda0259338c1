"""Whether a plan passes: which points and observations fail each criterion."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..arrays import IntArray
from ..findings import PointStatus, State
from ..model.network import Role
from ..options.criteria import Criteria
from ..testing.examination import Examination
from .criteria import Criterion, Figures, shortfalls
from .forecast import levers


@dataclass(frozen=True, eq=False)
class Judgement:
    failing: dict[Criterion, IntArray]  # for each that is set, the worst first: points for ellipses, else observations
    worst: dict[Criterion, float]  # figure, also of those that are not set; infinite if nothing bounds it
    unreached: IntArray  # new points without any observation

    @property
    def broken(self) -> list[Criterion]:
        return [criterion for criterion, rows in self.failing.items() if len(rows)]

    @property
    def failures(self) -> int:
        """Each criterion counts at each place."""
        return sum(map(len, self.failing.values()))

    @property
    def state(self) -> State:
        return State.FAILED if self.broken or len(self.unreached) else State.PASSED


def figures_of(examination: Examination, observations: Mapping[str, Any], points: Mapping[str, Any]) -> Figures:
    """From the columns of a result. Rows and points that take no part meet every criterion."""
    adjustment = examination.adjustment
    used = np.isin(np.arange(len(examination.network.observations)), adjustment.rows)
    lever = np.ones(len(used))
    lever[adjustment.rows] = levers(adjustment.observations, adjustment.coordinates)
    shift = observations["max_shift" if np.isfinite(observations["max_shift"]).any() else "end_shift"]
    height = special.ndtri((1 + examination.levels.settings.confidence) / 2) * points["sigma_height"]
    return Figures(
        ellipse=np.nan_to_num(np.fmax(points["ellipse_major"], height)),
        redundancy=np.where(used, observations["redundancy"], 1.0),
        mdb=np.where(used, np.nan_to_num(observations["mdb"] * lever, nan=np.inf), 0.0),
        shift=np.where(used, np.nan_to_num(shift, nan=np.inf), 0.0),
        grouped=np.array([bool(others) for others in observations["inseparable_from"]]),
    )


def judge(
    examination: Examination, observations: Mapping[str, Any], points: Mapping[str, Any], criteria: Criteria
) -> Judgement:
    figures = figures_of(examination, observations, points)
    lengths = {Criterion.ELLIPSE: figures.ellipse, Criterion.MDB: figures.mdb, Criterion.SHIFT: figures.shift}
    badness = {**lengths, Criterion.REDUNDANCY: -figures.redundancy, Criterion.SEPARABLE: np.zeros(len(figures.mdb))}
    failing = {}
    for criterion, shortfall in shortfalls(figures, criteria).items():
        rows = np.flatnonzero(shortfall > 0)
        failing[criterion] = rows[np.argsort(-badness[criterion][rows], kind="stable")]
    worst = {criterion: float(values.max()) for criterion, values in lengths.items()}
    worst[Criterion.REDUNDANCY] = max(float(figures.redundancy.min()), 0.0)
    unreached = (points["status"] == PointStatus.UNOBSERVED) & (examination.network.points.role == Role.FREE)
    return Judgement(failing, worst, np.flatnonzero(unreached))
