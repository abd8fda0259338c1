"""The simulations that a validation can ask for, on all of a network or on a selection from it."""

from __future__ import annotations

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import IntArray
from ..errors import option_place, refusal
from ..messages import Message
from ..model.lookup import point_rows
from ..progress import Progress
from ..reliability.external import Shifts
from ..units import MM
from .identifiability import Identifiability, identifiability
from .network_model import NetworkModel
from .risk import MOST_HYPOTHESES, WorstCase, point_risks

MOST_IDENTIFIED = 2000
_MOST_BOUNDS = 200_000_000
_DEFAULT_OBSERVATIONS = 100
_DEFAULT_POINTS = 20


class Simulated:
    identifiability: Identifiability | None = None

    def __init__(self, model: NetworkModel, shifts: Shifts, progress: Progress) -> None:
        settings, split = model.levels.settings, 0.0
        self.notes: list[Message] = []
        self.risks: dict[int, WorstCase] = {}  # by point
        if settings.identifiability:
            rows, split = self._observations(model, shifts), 0.5 if settings.tolerance else 1.0
            self.identifiability = identifiability(model, rows, settings, progress.stage(0.0, split))
        if settings.tolerance is not None:
            points = self._points(model, shifts)
            worst = point_risks(model, points, settings.tolerance * MM, progress.stage(split, 1.0))
            self.risks = dict(zip(points.tolist(), worst))

    def _observations(self, model: NetworkModel, shifts: Shifts) -> IntArray:
        settings = model.levels.settings
        rows = model.places_of(settings.select, "select") if settings.select else np.flatnonzero(model.controlled)
        if len(rows) > MOST_IDENTIFIED and not settings.select:
            half = _DEFAULT_OBSERVATIONS // 2
            rows = np.union1d(*(np.argsort(-np.nan_to_num(np.abs(key)))[:half] for key in (model.w, shifts.end)))
            self.notes.append(Message("simulation.some_observations", most=MOST_IDENTIFIED, half=half))
        if len(rows) > MOST_IDENTIFIED or len(rows) * (settings.samples or 0) > _MOST_BOUNDS:
            place = option_place("identifiability")
            raise refusal(place, "simulation.too_many", most=MOST_IDENTIFIED, most_bounds=_MOST_BOUNDS)
        return rows

    def _points(self, model: NetworkModel, shifts: Shifts) -> IntArray:
        wanted = model.levels.settings.select_points
        adjusted = np.flatnonzero((model.adjustment.unknowns.index != NOT_UNKNOWN).any(axis=1))
        if wanted:
            return np.intersect1d(point_rows(model.network, wanted, "select_points"), adjusted)
        if model.tests <= MOST_HYPOTHESES or len(adjusted) <= _DEFAULT_POINTS:
            return adjusted
        self.notes.append(Message("simulation.some_points", most=MOST_HYPOTHESES, count=_DEFAULT_POINTS))
        size = np.nan_to_num(np.linalg.norm(shifts.worst[adjusted], axis=1))
        return np.sort(adjusted[np.argsort(-size, kind="stable")[:_DEFAULT_POINTS]])
