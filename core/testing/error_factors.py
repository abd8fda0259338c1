"""How the residuals fit the sigmas, for each type of observation and each instrument, and for the set-up errors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray, TextArray, indices_by_label, text_array
from ..dia.network_model import NetworkModel
from ..dia.variance_components import NO_SQUARES, Shares, own_shares
from ..enums import TextEnum
from ..model.gnss_weights import with_gnss_factors
from ..model.network import Network, Observations
from ..model.observation_types import HEIGHT, KIND_NAMES, SPACE, Kind
from ..model.sigmas import SigmaSource

CENTRING, HEIGHTS = "centring", "measured_heights"
LEAST_TO_JUDGE = 1.0  # redundancy
OF_GNSS = ("baseline_horizontal", "baseline_vertical", "position_horizontal", "position_vertical")
_OF_SET_UPS = (CENTRING, HEIGHTS, "antenna_centring", "antenna_heights")
_SUBJECTS = text_array([*KIND_NAMES, *OF_GNSS, *_OF_SET_UPS])
_MOST_SWEEPS, _SETTLED = 200, 1e-9


class Fitting(TextEnum):
    """What a group's residuals say of its sigmas."""

    FITS = "fits"
    OPTIMISTIC = "optimistic"
    CAUTIOUS = "cautious"
    UNCHECKED = "unchecked"


class ErrorGroup(NamedTuple):
    subject: str  # the name of a type of observation, of a part of GNSS, or of a sort of set-up error
    instrument: str


class ErrorFactors:
    """Of one adjustment, without iterating. Arrays follow `groups`, whose shares add up to the redundancy."""

    def __init__(self, model: NetworkModel) -> None:
        self.model, observations = model, model.observations
        errors = model.adjustment.unknowns.setup_errors
        subject, self._first_row = _subjects(observations), np.arange(len(model))
        self._sigma = observations.sigma
        if errors is not None:
            of_set_up = 2 * observations.of_gnss[errors.row] + (errors.axis == HEIGHT)
            subject = np.append(subject, len(KIND_NAMES) + len(OF_GNSS) + of_set_up)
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
        if len(of_gnss := np.flatnonzero([group.subject in OF_GNSS for group in self.groups])):
            own = _disentangled(own, model, self._label[: len(model)], of_gnss)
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

    def bearing_on(self, axes: slice) -> BoolArray:
        """Which groups have errors along any of these axes."""
        along = self.model.observations.axes[:, axes].any(axis=1)
        if (errors := self.model.adjustment.unknowns.setup_errors) is not None:
            along = np.append(along, np.isin(errors.axis, SPACE[axes]))
        return np.bincount(self._label, along, len(self.groups)) > 0

    def members(self) -> list[tuple[IntArray, FloatArray]]:
        """For each group the sigmas of its errors, and for each of those a row of the network that it bears on."""
        places = indices_by_label(self._label, len(self.groups))
        return [(self.model.rows[self._first_row[own]], self._sigma[own]) for own in places]


def _disentangled(shares: Shares, model: NetworkModel, label: IntArray, groups: IntArray) -> Shares:
    """With squares for these groups that allow for the correlations between them, as of horizontal and vertical GNSS.

    A group's plain share of e' W e has its products with the others in it. Where those have other factors it is
    biased, and may even be negative. With u for the inverse factors, and S for e' W e by pairs of groups, the factors
    that fit solve u_g (S u)_g = r_g. They are all 1 just where the plain shares say so: at the restricted maximum
    likelihood estimate.
    """
    shape = (len(label), len(shares.squares))
    by_group = sparse.csc_matrix((model.residual, (np.arange(len(label)), label)), shape=shape)[:, groups]
    products, redundancy = (by_group.T @ model.weights @ by_group).toarray(), shares.redundancy[groups]
    own_squares, inverse = np.diag(products), np.ones(len(groups))
    estimable = np.flatnonzero((own_squares > NO_SQUARES) & (redundancy > _SETTLED))
    for _ in range(_MOST_SWEEPS):
        before = inverse.copy()
        for one in estimable:
            mixed = products[one] @ inverse - own_squares[one] * inverse[one]
            inverse[one] = 2 * redundancy[one] / (mixed + np.sqrt(mixed**2 + 4 * own_squares[one] * redundancy[one]))
        if np.abs(inverse / before - 1).max() < _SETTLED:
            break
    squares = shares.squares.copy()
    squares[groups[estimable]] = redundancy[estimable] / inverse[estimable] ** 2
    return Shares(squares, shares.redundancy)


def groups_of(observations: Observations) -> set[ErrorGroup]:
    """Those of their own errors."""
    return set(map(ErrorGroup, _SUBJECTS[_subjects(observations)].tolist(), observations.instrument.tolist()))


def _subjects(observations: Observations) -> IntArray:
    """Of each row's own error, as its place in `_SUBJECTS`."""
    of_gnss = len(KIND_NAMES) + 2 * observations.of(Kind.COORDINATE) + (observations.component == HEIGHT)
    return np.where(observations.of_gnss, of_gnss, observations.kind).astype(np.int64)


def scaling_reaches_all(adjustment: Adjustment) -> bool:
    """Whether the option `scale_sigmas` would scale all its sigmas. It leaves instruments and set-up errors alone."""
    return not len(adjustment.offsets) and not (adjustment.observations.sigma_source == SigmaSource.INSTRUMENT).any()


def with_factors(network: Network, factors: Mapping[ErrorGroup, float]) -> Network:
    """On the sigmas of these groups, also in the rows that are not used."""
    observations = network.observations
    of_gnss, own_subject = observations.of_gnss, _subjects(observations)
    centring_subject = len(KIND_NAMES) + len(OF_GNSS) + 2 * of_gnss
    own, centring, heights = np.ones((3, len(observations)))
    for group, factor in factors.items():
        rows, subject = observations.instrument == group.instrument, _SUBJECTS.tolist().index(group.subject)
        own[rows & (own_subject == subject)] = factor
        centring[rows & (centring_subject == subject)] = factor
        heights[rows & (centring_subject + 1 == subject)] = factor
    observations = replace(
        observations,
        sigma=observations.sigma * np.where(of_gnss, 1.0, own),
        station_centring=observations.station_centring * centring,
        target_centring=observations.target_centring * centring,
        height_error=observations.height_error * heights,
    )
    gnss_factor = observations.gnss_factor * np.where(of_gnss, own, 1.0)
    return replace(network, observations=with_gnss_factors(observations, gnss_factor))


def _numbered(names: TextArray) -> tuple[list[str], IntArray]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names.tolist()))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, names.tolist()), np.int64, len(names))
