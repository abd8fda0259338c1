"""Errors of centring and of measured heights, which the observations of a set-up share.

The instrument stands off its mark by one error for the whole set-up, and so does each of its targets. A GNSS antenna
does so for a whole occupation, at whichever end of a baseline it is.

With z for these errors, each in units of its own sigma, the observations gain B z, and their covariance is
Qyy = D + B B'. D holds the rows' own sigmas and correlations. B has at most nine entries in a row, while B B' is full
within a set-up, so nothing ever multiplies it out.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray
from ..model.gnss_weights import occupations
from ..model.network import NO_POINT, Network, Observations
from ..model.observation_types import EAST, HEIGHT, Kind
from .equations import STATION, TARGET, Linearisation, linearise

NO_ERROR = -1


class SetupErrors:
    """Numbered as the observations first meet them. A tripod is a set-up's instrument or target, or an antenna."""

    def __init__(self, observations: Observations) -> None:
        rows = np.flatnonzero(has_setup_errors(observations))
        sigma = _sigmas(observations.take(rows))
        self._ends, self._axes = np.nonzero(sigma.any(axis=0))  # of each slot
        self._along_span = observations.spanned
        self._sigma = np.zeros((len(observations), len(self._ends)))
        self._sigma[rows] = sigma[:, self._ends, self._axes]

        row, slot = np.nonzero(self._sigma)
        end, axis = self._ends[slot], self._axes[slot]
        point = observations.ends[row, end]
        point_count = int(point.max(initial=0)) + 1
        tripod = (setup_numbers(observations, rows)[row] * point_count + point) * 2 + (end == STATION)
        if (of_gnss := observations.of_gnss[row]).any():
            tripod[of_gnss] = -1 - occupations(observations)[row[of_gnss], end[of_gnss]]
        first, number = _in_order_of_appearance(3 * tripod + axis)
        self.slots = np.full(self._sigma.shape, NO_ERROR)  # [observation, slot]: the errors that bear on it
        self.slots[row, slot] = number

        # By error:
        self.row: IntArray = row[first]  # the first observation that it bears on
        self.point: IntArray = point[first]
        self.axis: IntArray = axis[first]
        self.at_station: BoolArray = end[first] == STATION
        self.sigma: FloatArray = self._sigma[row[first], slot[first]]
        self.tripod: IntArray = _in_order_of_appearance(tripod[first])[1]

    def __len__(self) -> int:
        return len(self.row)

    def derivatives(self, model: Linearisation) -> FloatArray:
        """B as [observation, slot]. A tripod that stands aside does what its point would do by moving there."""
        partials = model.partials[:, self._ends, self._axes]
        along = (self._ends == TARGET) & (self._axes == EAST)
        partials[np.ix_(self._along_span, along)] = model.by_span[self._along_span, None]
        return np.where(self.slots == NO_ERROR, 0.0, partials * self._sigma)

    def effects(self, model: Linearisation) -> sparse.csr_matrix:
        """B, as [observation, error]."""
        row, slot = np.nonzero(self.slots != NO_ERROR)
        entries = self.derivatives(model)[row, slot]
        return sparse.csr_matrix((entries, (row, self.slots[row, slot])), shape=(len(self.slots), len(self)))


def has_setup_errors(observations: Observations) -> BoolArray:
    """A control coordinate has none, nor has levelling. A height difference with measured heights is not levelled."""
    stated = (observations.station_centring > 0) | (observations.target_centring > 0) | (observations.height_error > 0)
    sighted = observations.spanned | (observations.instrument_height != 0) | (observations.target_height != 0)
    levelled = observations.of(Kind.HEIGHT_DIFFERENCE) & ~sighted
    return stated & ~levelled & ((observations.target != NO_POINT) | observations.of_gnss)


def setup_numbers(observations: Observations, rows: IntArray) -> IntArray:
    """For each observation; -1 for those that are not among the `rows`."""
    numbers: dict[tuple[int, str], int] = {}
    setups = zip(observations.station[rows].tolist(), observations.setup[rows].tolist())
    found = np.full(len(observations), -1)
    found[rows] = [numbers.setdefault(setup, len(numbers)) for setup in setups]
    return found


def _sigmas(observations: Observations) -> FloatArray:
    """[observation, end, axis]: of the errors that bear on it.

    A sight with a span has no known bearing. Only the centring along it counts, that of both ends as one error, which
    takes the place of the target's east.
    """
    sigma = np.zeros((len(observations), 3, 3))
    sigma[:, STATION, :HEIGHT] = observations.station_centring[:, None]
    sigma[:, TARGET:, :HEIGHT] = observations.target_centring[:, None, None]
    sigma[:, :, HEIGHT] = observations.height_error[:, None]
    sigma *= (observations.axes | observations.of_gnss[:, None])[:, None, :]  # a baseline's axes are not its ends'
    sigma[observations.ends == NO_POINT] = 0.0
    spanned = observations.spanned
    sigma[spanned, TARGET, EAST] = np.hypot(observations.station_centring, observations.target_centring)[spanned]
    return sigma


def _in_order_of_appearance(keys: IntArray) -> tuple[IntArray, IntArray]:
    """Where each distinct key first appears, and each key's number among the distinct ones."""
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[number]


def setup_effects(observations: Observations, coordinates: FloatArray) -> sparse.csr_matrix:
    """B at these coordinates. They give only the sights' bearings, slopes and lengths, so rough ones will do."""
    if not has_setup_errors(observations).any():
        return sparse.csr_matrix((len(observations), 0))
    return SetupErrors(observations).effects(linearise(observations, coordinates))


def total_sigmas(observations: Observations, coordinates: FloatArray) -> FloatArray:
    """The root of the diagonal of Qyy. NaN for an observation with set-up errors whose points have no place."""
    return np.hypot(observations.sigma, row_lengths(setup_effects(observations, coordinates)))


def variances_of(functions: sparse.spmatrix, network: Network, coordinates: FloatArray) -> FloatArray:
    """Of linear functions of the observations, such as misclosures, given as [function, row of the network]."""
    functions = sparse.csr_matrix(functions)
    rows = np.unique(functions.indices)
    observations, functions = network.observations.take(rows), functions[:, rows]
    own = functions @ sparse.diags(observations.sigma)
    variances = row_lengths(own) ** 2 + row_lengths(functions @ setup_effects(observations, coordinates)) ** 2
    if network.correlation is not None:
        variances += np.asarray((own @ network.correlation[rows][:, rows]).multiply(own).sum(axis=1)).ravel()
    return variances


def row_lengths(matrix: sparse.spmatrix) -> FloatArray:
    return np.sqrt(np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel())
