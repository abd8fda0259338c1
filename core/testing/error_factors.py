"""How the residuals fit the sigmas, for each type of observation and each instrument, and for the set-up errors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import FloatArray, IntArray, TextArray, indices_by_label, text_array
from ..dia.network_model import NetworkModel
from ..dia.variance_components import Shares, own_shares
from ..enums import TextEnum
from ..model.network import Network
from ..model.observation_types import HEIGHT, KIND_NAMES
from ..model.sigmas import SigmaSource

CENTRING, HEIGHTS = "centring", "measured_heights"
LEAST_TO_JUDGE = 1.0  # redundancy
_SUBJECTS = text_array([*KIND_NAMES, CENTRING, HEIGHTS])


class Fitting(TextEnum):
    """What a group's residuals say of its sigmas."""

    FITS = "fits"
    OPTIMISTIC = "optimistic"
    CAUTIOUS = "cautious"
    UNCHECKED = "unchecked"


class ErrorGroup(NamedTuple):
    subject: str  # the name of a type of observation, `CENTRING` or `HEIGHTS`
    instrument: str


class ErrorFactors:
    """Of one adjustment, without iterating. Arrays follow `groups`, whose shares add up to omega and the redundancy."""

    def __init__(self, model: NetworkModel) -> None:
        self.model, observations = model, model.observations
        errors = model.adjustment.unknowns.setup_errors
        subject, self._first_row = observations.kind.astype(np.int64), np.arange(len(model))
        self._sigma = observations.sigma
        if errors is not None:
            subject = np.append(subject, len(KIND_NAMES) + (errors.axis == HEIGHT))
            self._first_row, self._sigma = np.append(self._first_row, errors.row), np.append(self._sigma, errors.sigma)
        names, instrument = _numbered(observations.instrument)
        keys, self._label = np.unique(instrument[self._first_row] * len(_SUBJECTS) + subject, return_inverse=True)
        self.groups = [ErrorGroup(_SUBJECTS[key % len(_SUBJECTS)], names[key // len(_SUBJECTS)]) for key in keys]
        self.shares = self.shares_in(model)
        judged = self.shares.redundancy >= LEAST_TO_JUDGE - 1e-9
        self.factor = np.where(judged, self.shares.factor, np.nan)
        self.alpha = model.levels.settings.overall_alpha / max(int(judged.sum()), 1)  # so that it holds for them all
        self.least, self.most = (np.where(judged, bound, np.nan) for bound in self.shares.bounds(self.alpha))

    def shares_in(self, model: NetworkModel) -> Shares:
        """In an adjustment of the same observations with other sigmas."""
        count, offsets = len(self.groups), model.adjustment.offsets
        own = own_shares(model, self._label[: len(model)], count)
        if not len(offsets):
            return own
        label = self._label[len(model) :]
        squares = own.squares + np.bincount(label, offsets**2, count)
        return Shares(squares, own.redundancy + np.bincount(label, model.statistics.offset_redundancy, count))

    def fitting(self, number: int) -> Fitting:
        if np.isnan(self.factor[number]):
            return Fitting.UNCHECKED
        if self.factor[number] > self.most[number]:
            return Fitting.OPTIMISTIC
        return Fitting.CAUTIOUS if self.factor[number] < self.least[number] else Fitting.FITS

    def members(self) -> list[tuple[IntArray, FloatArray]]:
        """For each group the sigmas of its errors, and for each of those a row of the network that it bears on."""
        places = indices_by_label(self._label, len(self.groups))
        return [(self.model.rows[self._first_row[own]], self._sigma[own]) for own in places]


def scaling_reaches_all(adjustment: Adjustment) -> bool:
    """Whether the option `scale_sigmas` would scale all its sigmas. It leaves instruments and set-up errors alone."""
    return not len(adjustment.offsets) and not (adjustment.observations.sigma_source == SigmaSource.INSTRUMENT).any()


def with_factors(network: Network, factors: Mapping[ErrorGroup, float]) -> Network:
    """On the sigmas of these groups, also in the rows that are not used."""
    observations = network.observations
    scaled = ("sigma", "station_centring", "target_centring", "height_error")
    columns = {name: getattr(observations, name).copy() for name in scaled}
    for group, factor in factors.items():
        rows = observations.instrument == group.instrument
        if group.subject == CENTRING:
            columns["station_centring"][rows] *= factor
            columns["target_centring"][rows] *= factor
        elif group.subject == HEIGHTS:
            columns["height_error"][rows] *= factor
        else:
            columns["sigma"][rows & (KIND_NAMES[observations.kind] == group.subject)] *= factor
    return replace(network, observations=replace(observations, **columns))


def _numbered(names: TextArray) -> tuple[list[str], IntArray]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names.tolist()))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, names.tolist()), np.int64, len(names))
