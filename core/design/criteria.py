"""By how much a planned network falls short of its criteria."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..enums import TextEnum
from ..options.criteria import Criteria
from ..units import MM

_FAILING, _WORST = 0.5, 3.0
_GROUPED, _UNCONTROLLED = 1.0, 2.5  # so that checking a spur twice counts as progress, though the two are inseparable


class Criterion(TextEnum):
    ELLIPSE = "ellipse"
    REDUNDANCY = "redundancy"
    MDB = "mdb"
    SHIFT = "shift"
    SEPARABLE = "separable"


@dataclass(frozen=True, eq=False)
class Figures:
    """What the criteria look at, in metres. Observations are along the last axis; infinite where uncontrolled."""

    ellipse: FloatArray  # by point
    redundancy: FloatArray
    mdb: FloatArray
    shift: FloatArray
    grouped: BoolArray


def shortfalls(figures: Figures, criteria: Criteria) -> dict[Criterion, FloatArray]:
    """For each criterion that is set: zero where it is met, and otherwise more the farther off."""
    found = {}
    if criteria.most_ellipse:
        found[Criterion.ELLIPSE] = _excess(figures.ellipse / (criteria.most_ellipse * MM))
    if criteria.least_redundancy:
        found[Criterion.REDUNDANCY] = _excess(criteria.least_redundancy / np.maximum(figures.redundancy, 1e-9))
    if criteria.most_mdb:
        found[Criterion.MDB] = _excess(figures.mdb / (criteria.most_mdb * MM))
    if criteria.most_shift:
        found[Criterion.SHIFT] = _excess(figures.shift / (criteria.most_shift * MM))
    if criteria.separable:
        found[Criterion.SEPARABLE] = np.where(np.isinf(figures.mdb), _UNCONTROLLED, _GROUPED * figures.grouped)
    return found


def total_shortfall(figures: Figures, criteria: Criteria) -> FloatArray:
    return sum((part.sum(axis=-1) for part in shortfalls(figures, criteria).values()), np.zeros(()))


def failure_count(figures: Figures, criteria: Criteria) -> int:
    return sum(int(np.count_nonzero(part)) for part in shortfalls(figures, criteria).values())


def _excess(ratio: FloatArray) -> FloatArray:
    return np.where(ratio > 1 + 1e-9, _FAILING + np.minimum(np.log(np.maximum(ratio, 1.0)), _WORST), 0.0)
