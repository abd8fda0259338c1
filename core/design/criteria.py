"""By how much a planned network falls short of its criteria, and at which points and observations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from ..accuracy.compliance import Compliance
from ..arrays import BoolArray, FloatArray, IntArray
from ..enums import TextEnum
from ..findings import PointStatus, State
from ..model.network import Role
from ..options.criteria import Criteria
from ..testing.examination import Examination
from ..units import MM
from .plan import levers

_FAILING, _WORST = 0.5, 3.0
_GROUPED, _UNCONTROLLED = 1.0, 2.5  # so that checking a spur twice counts as progress, though the two are inseparable


class Criterion(TextEnum):
    ELLIPSE = "ellipse"
    REDUNDANCY = "redundancy"
    MDB = "mdb"
    SHIFT = "shift"
    SEPARABLE = "separable"
    TOLERANCE = "tolerance"  # the client's


@dataclass(frozen=True, eq=False)
class Figures:
    """What the criteria look at, in metres. Observations are along the last axis; infinite where uncontrolled."""

    ellipse: FloatArray  # by point
    redundancy: FloatArray
    mdb: FloatArray
    shift: FloatArray
    grouped: BoolArray
    tolerance: FloatArray = field(default_factory=lambda: np.zeros(0))  # already as the shortfall of each point or pair


def shortfalls(figures: Figures, criteria: Criteria) -> dict[Criterion, FloatArray]:
    """For each criterion that is set: zero where it is met, and otherwise more the farther off."""
    found = {}
    if criteria.most_ellipse:
        found[Criterion.ELLIPSE] = excess(figures.ellipse / (criteria.most_ellipse * MM))
    if criteria.least_redundancy:
        found[Criterion.REDUNDANCY] = excess(criteria.least_redundancy / np.maximum(figures.redundancy, 1e-9))
    if criteria.most_mdb:
        found[Criterion.MDB] = excess(figures.mdb / (criteria.most_mdb * MM))
    if criteria.most_shift:
        found[Criterion.SHIFT] = excess(figures.shift / (criteria.most_shift * MM))
    if criteria.separable:
        found[Criterion.SEPARABLE] = np.where(np.isinf(figures.mdb), _UNCONTROLLED, _GROUPED * figures.grouped)
    if figures.tolerance.size:
        found[Criterion.TOLERANCE] = figures.tolerance
    return found


def total_shortfall(figures: Figures, criteria: Criteria) -> FloatArray:
    return sum((part.sum(axis=-1) for part in shortfalls(figures, criteria).values()), np.zeros(()))


def failure_count(figures: Figures, criteria: Criteria) -> int:
    return sum(int(np.count_nonzero(part)) for part in shortfalls(figures, criteria).values())


def excess(ratio: FloatArray) -> FloatArray:
    """The shortfall of a figure that is so many times its limit."""
    return np.where(ratio > 1 + 1e-9, _FAILING + np.minimum(np.log(np.maximum(ratio, 1.0)), _WORST), 0.0)


class Judgement:
    """From the columns of a result. The ellipses fail at points, and the other criteria at observations."""

    def __init__(
        self,
        examination: Examination,
        observations: Mapping[str, Any],
        points: Mapping[str, Any],
        criteria: Criteria,
        compliance: Compliance | None = None,
    ) -> None:
        self.compliance = compliance
        figures = result_figures(examination, observations, points)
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
        if compliance is not None and not compliance.is_met:
            self.broken.append(Criterion.TOLERANCE)
            self.failures += max(compliance.failures, 1)
        self.criteria = len(self.failing) + (compliance is not None)  # how many are set
        new = examination.network.points.role == Role.FREE
        self.unreached = np.flatnonzero(new & (points["status"] == PointStatus.UNOBSERVED))
        self.state = State.FAILED if self.broken or len(self.unreached) else State.PASSED


def result_figures(examination: Examination, observations: Mapping[str, Any], points: Mapping[str, Any]) -> Figures:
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
