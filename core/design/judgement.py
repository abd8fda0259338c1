"""Whether a plan passes: which points and observations fail each criterion."""

from __future__ import annotations

from collections.abc import Mapping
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


class Judgement:
    """From the columns of a result. The ellipses fail at points, and the other criteria at observations."""

    def __init__(
        self, examination: Examination, observations: Mapping[str, Any], points: Mapping[str, Any], criteria: Criteria
    ) -> None:
        figures = _figures_of(examination, observations, points)
        lengths = {Criterion.ELLIPSE: figures.ellipse, Criterion.MDB: figures.mdb, Criterion.SHIFT: figures.shift}
        self.worst = {criterion: float(values.max()) for criterion, values in lengths.items()}  # infinite if unbounded
        self.worst[Criterion.REDUNDANCY] = max(float(figures.redundancy.min()), 0.0)
        badness = {**lengths, Criterion.REDUNDANCY: -figures.redundancy}
        self.failing: dict[Criterion, IntArray] = {}  # for each that is set, the worst first
        for criterion, shortfall in shortfalls(figures, criteria).items():
            rows = np.flatnonzero(shortfall > 0)
            order = np.argsort(-badness.get(criterion, np.zeros(len(shortfall)))[rows], kind="stable")
            self.failing[criterion] = rows[order]
        self.broken = [criterion for criterion, rows in self.failing.items() if len(rows)]
        self.failures = sum(map(len, self.failing.values()))  # each criterion counts at each place
        new = examination.network.points.role == Role.FREE
        self.unreached = np.flatnonzero(new & (points["status"] == PointStatus.UNOBSERVED))
        self.state = State.FAILED if self.broken or len(self.unreached) else State.PASSED


def _figures_of(examination: Examination, observations: Mapping[str, Any], points: Mapping[str, Any]) -> Figures:
    """Rows and points that take no part meet every criterion."""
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
