"""The simulations that a validation can ask for, on all of a network or on a selection from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import IntArray, TextArray
from ..errors import InputError
from ..progress import Progress
from ..reliability.external import Shifts
from ..units import MM
from ..words import named
from .identifiability import Identifiability, identifiability
from .network_model import NetworkModel
from .risk import MOST_HYPOTHESES, WorstCase, point_risks

MOST_IDENTIFIED = 2000
_MOST_BOUNDS = 200_000_000
_DEFAULT_OBSERVATIONS = 100
_DEFAULT_POINTS = 20


@dataclass(frozen=True, eq=False)
class Simulated:
    identifiability: Identifiability | None
    risks: dict[int, WorstCase]  # by point
    notes: list[str]


def simulate(model: NetworkModel, shifts: Shifts, progress: Progress) -> Simulated:
    settings = model.levels.settings
    notes: list[str] = []
    found, risks = None, {}
    split = 0.5 if settings.identifiability and settings.tolerance else float(settings.identifiability)
    if settings.identifiability:
        found = identifiability(model, _observations(model, shifts, notes), settings, progress.stage(0.0, split))
    if settings.tolerance is not None:
        points = _points(model, shifts, notes)
        risks = dict(
            zip(points.tolist(), point_risks(model, points, settings.tolerance * MM, progress.stage(split, 1.0)))
        )
    return Simulated(found, risks, notes)


def places(ids: TextArray, wanted: Sequence[str], noun: str, flag: str) -> IntArray:
    index = {name: place for place, name in enumerate(ids.tolist())}
    if unknown := [name for name in wanted if name not in index]:
        raise InputError(f"Option {flag}", f"the network has no {named(noun, unknown)}", "Check the ids")
    return np.array([index[name] for name in dict.fromkeys(wanted)], dtype=np.int64)


def used_places(model: NetworkModel, wanted: Sequence[str], flag: str) -> IntArray:
    """Among the used observations. Those that are in the network but not used drop out."""
    rows = places(model.network.observations.id, wanted, "observation", flag)
    return np.searchsorted(model.rows, rows[np.isin(rows, model.rows)])


def _observations(model: NetworkModel, shifts: Shifts, notes: list[str]) -> IntArray:
    settings = model.levels.settings
    rows = used_places(model, settings.select, "--select") if settings.select else np.flatnonzero(model.controlled)
    if len(rows) > MOST_IDENTIFIED and not settings.select:
        half = _DEFAULT_OBSERVATIONS // 2
        rows = np.union1d(*(np.argsort(-np.nan_to_num(np.abs(key)))[:half] for key in (model.w, shifts.end)))
        notes.append(
            f"Identifiability is simulated for up to {MOST_IDENTIFIED:,} observations. Here it is given for the {half} "
            f"with the largest |w| and the {half} with the largest shift; choose others with --select."
        )
    if len(rows) > MOST_IDENTIFIED or len(rows) * (settings.samples or 0) > _MOST_BOUNDS:
        cause = f"the limit is {MOST_IDENTIFIED:,} observations, and {_MOST_BOUNDS:,} for observations times samples"
        raise InputError("Identifiability", cause, "Choose fewer (--select, --samples)")
    return rows


def _points(model: NetworkModel, shifts: Shifts, notes: list[str]) -> IntArray:
    wanted = model.levels.settings.select_points
    adjusted = np.flatnonzero((model.adjustment.unknowns.index != NOT_UNKNOWN).any(axis=1))
    if wanted:
        return np.intersect1d(places(model.network.points.id, wanted, "point", "--select-points"), adjusted)
    if model.controlled.sum() <= MOST_HYPOTHESES or len(adjusted) <= _DEFAULT_POINTS:
        return adjusted
    notes.append(
        f"The risk is simulated for all points up to {MOST_HYPOTHESES} tested observations. Here it is given for the "
        f"{_DEFAULT_POINTS} with the worst shifts; choose others with --select-points."
    )
    size = np.nan_to_num(np.linalg.norm(shifts.worst[adjusted], axis=1))
    return np.sort(adjusted[np.argsort(-size, kind="stable")[:_DEFAULT_POINTS]])
