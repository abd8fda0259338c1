"""What a planned network must achieve, and by how much it falls short."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..errors import InputError
from ..units import MM

_FAILING, _WORST = 0.5, 3.0
_GROUPED, _UNCONTROLLED = 1.0, 2.5  # so that checking a spur twice counts as progress, though the two are inseparable


@dataclass(frozen=True)
class Criteria:
    most_ellipse: float | None = None  # mm: the semi-major axis, and half the height's interval, at the confidence
    least_redundancy: float = 0.2
    most_mdb: float | None = None  # mm; that of an angle counts across its sight
    most_shift: float | None = None  # mm
    separable: bool = False  # no inseparable groups
    sight_length: float | None = None  # m: the longest candidate; by default the longest sight of its type in the plan
    cost_per_km: float | None = None  # where each observation costs 1; by default 4 for levelling, and 0.2 for sights
    most_proposals: int = 50

    def __post_init__(self) -> None:
        for name in ("most_ellipse", "most_mdb", "most_shift", "sight_length"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1e12:
                raise InputError(f"Option --{name.replace('_', '-')}", f"{value} is not above zero", "Give a limit")
        if not 0 <= self.least_redundancy < 1:
            cause = f"{self.least_redundancy} is not from 0 to below 1"
            raise InputError("Option --least-redundancy", cause, "Give a fraction such as 0.2")
        if not 0 <= (self.cost_per_km or 0) < 1e12 or self.most_proposals < 0:
            raise InputError("Option --cost-per-km or --most-proposals", "it is negative", "Give 0 or more")


@dataclass(frozen=True, eq=False)
class Figures:
    """What the criteria look at, in metres. Observations are along the last axis; infinite where uncontrolled."""

    ellipse: FloatArray  # by point
    redundancy: FloatArray
    mdb: FloatArray
    shift: FloatArray
    grouped: BoolArray


def shortfalls(figures: Figures, criteria: Criteria) -> dict[str, FloatArray]:
    """For each criterion that is set: zero where it is met, and otherwise more the farther off."""
    found = {}
    if criteria.most_ellipse:
        found["ellipse"] = _excess(figures.ellipse / (criteria.most_ellipse * MM))
    if criteria.least_redundancy:
        found["redundancy"] = _excess(criteria.least_redundancy / np.maximum(figures.redundancy, 1e-9))
    if criteria.most_mdb:
        found["mdb"] = _excess(figures.mdb / (criteria.most_mdb * MM))
    if criteria.most_shift:
        found["shift"] = _excess(figures.shift / (criteria.most_shift * MM))
    if criteria.separable:
        found["separable"] = np.where(np.isinf(figures.mdb), _UNCONTROLLED, _GROUPED * figures.grouped)
    return found


def total_shortfall(figures: Figures, criteria: Criteria) -> FloatArray:
    return sum((part.sum(axis=-1) for part in shortfalls(figures, criteria).values()), np.zeros(()))


def _excess(ratio: FloatArray) -> FloatArray:
    return np.where(ratio > 1 + 1e-9, _FAILING + np.minimum(np.log(np.maximum(ratio, 1.0)), _WORST), 0.0)
