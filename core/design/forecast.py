"""A plan's precision and reliability, kept up by rank-one updates as observations are added and taken out.

With u = Qxx a and h = sigma^2 + a'u for a new row a: Qxx loses u u' / h, and with p = W A u, M gains p p' / h. Taking a
row out is the same with its variance negated. Set-up errors are among the unknowns. One that only candidates have
counts towards their sigmas, and becomes an unknown when the first of them is added.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.linalg import blas

from ..adjustment.equations import linearise
from ..adjustment.parameters import NOT_UNKNOWN, Unknowns
from ..adjustment.precision import ellipses
from ..adjustment.setup_errors import row_lengths
from ..arrays import BoolArray, FloatArray, IntArray
from ..dia.network_model import NetworkModel
from ..model.network import NO_POINT, Observations
from ..model.observation_types import HEIGHT
from ..options.criteria import Criteria
from ..reliability.separability import SKETCH_SEED, inseparable_groups, is_controlled
from .criteria import Figures
from .plan import levers


def point_sizes(covariance: FloatArray, confidence: float) -> FloatArray:
    """The larger of the ellipse's semi-major axis and half the height's interval, for blocks [..., 3, 3]."""
    major = ellipses(covariance.reshape(-1, 3, 3), confidence).semi_major.reshape(covariance.shape[:-2])
    sigma_height = np.sqrt(np.maximum(covariance[..., HEIGHT, HEIGHT], 0))
    return np.maximum(major, special.ndtri((1 + confidence) / 2) * sigma_height)


class CandidateRows(NamedTuple):
    design: sparse.csr_matrix  # their rows of A
    fits: BoolArray  # it brings no new coordinate or orientation, and leaves the datum alone
    new_errors: sparse.csr_matrix  # their rows of B, for the set-up errors that the plan does not have


def candidate_rows(model: NetworkModel, candidates: Observations) -> CandidateRows:
    adjustment, both = model.adjustment, model.observations.followed_by(candidates)
    own, wider, ends = adjustment.unknowns, Unknowns.of(model.network, both), candidates.ends
    coefficients = wider.coefficients(linearise(both, adjustment.coordinates))[len(model) :]
    slots = wider.columns[len(model) :]
    columns = np.append(wider.numbers_in(own), NOT_UNKNOWN)[slots]  # the last entry takes NOT_UNKNOWN
    named = ends != NO_POINT
    new_coordinate = (named[:, :, None] & candidates.axes[:, None, :] & ~own.observed[ends]).any(axis=(1, 2))
    is_new = (slots >= wider.coordinate_count) & (columns == NOT_UNKNOWN)
    new_auxiliary = (is_new & (slots < wider.parameter_count)).any(axis=1)
    defined = np.isfinite(linearise(candidates, adjustment.coordinates).partials).all(axis=(1, 2))
    fits = defined & ~new_coordinate & ~new_auxiliary
    row, slot = np.nonzero((columns != NOT_UNKNOWN) & (np.nan_to_num(coefficients) != 0))
    design = sparse.csr_matrix((coefficients[row, slot], (row, columns[row, slot])), shape=(len(ends), own.count))
    basis = adjustment.cofactors.transformation.basis
    if basis.size:
        part = adjustment.datum.part_of_point[ends]
        free = np.array([one.freedoms.defect > 0 for one in adjustment.datum.parts])
        joins_parts = ((part != part[:, :1]) & named).any(axis=1)
        fits &= ~(joins_parts & (free[part] & named).any(axis=1))
        fits &= np.abs(design @ basis).max(axis=1) <= 1e-7 * (abs(design) @ np.abs(basis)).max(axis=1)
    row, slot = np.nonzero(is_new & (slots >= wider.parameter_count))
    entries = np.nan_to_num(coefficients[row, slot])
    return CandidateRows(design, fits, sparse.csr_matrix((entries, (row, slots[row, slot])), (len(ends), wider.count)))


class Forecast:
    """The rows are the plan's used observations, then the candidates. Figures of rows that are not active are stale."""

    def __init__(self, model: NetworkModel, candidates: Observations, criteria: Criteria) -> None:
        self.model, self.criteria = model, criteria
        rows, _, new_errors = candidate_rows(model, candidates)
        count = len(candidates)
        zeros = sparse.csr_matrix((len(model) + count, 1))  # a last unknown takes NOT_UNKNOWN
        weighted = sparse.vstack([model.weights @ model.design, sparse.diags(candidates.sigma**-2.0) @ rows])
        self.design = sparse.hstack([sparse.vstack([model.design, rows]), zeros], format="csr")
        self.weighted = sparse.hstack([weighted, zeros], format="csr")  # W A
        self._own_sigma = np.append(model.sigma, candidates.sigma)
        self._waiting = sparse.vstack([sparse.csr_matrix((len(model), new_errors.shape[1])), new_errors], format="csr")
        self.sigma = np.hypot(self._own_sigma, row_lengths(self._waiting))  # of what the unknowns leave out
        first_error = model.adjustment.unknowns.parameter_count
        self._marks = self.design[:, :first_error]  # A without the set-up errors
        self._full_control = np.hypot(self.sigma, row_lengths(self.design[:, first_error:])) ** -2.0
        self.lever = levers(model.observations.followed_by(candidates), model.adjustment.coordinates)
        self.active = np.arange(len(model) + count) < len(model)
        self.cofactors = np.pad(model.cofactors_times(np.eye(len(model.estimate))), (0, 1))
        self.bias_weight = np.pad(np.nan_to_num(model.bias_weight), (0, count))
        self.redundancy = np.pad(model.redundancy_numbers, (0, count))
        self.sketch = np.pad(model.sketch, ((0, count), (0, 0)))

    def toggled(self, row: int) -> Forecast:
        """With a candidate added, or a controlled observation that is correlated with no other taken out."""
        brought = self._waiting.indices[slice(*self._waiting.indptr[row : row + 2])]
        if len(brought):
            return self._with_errors(brought).toggled(row)
        entries = slice(*self.design.indptr[row : row + 2])
        columns, coefficients = self.design.indices[entries], self.design.data[entries]
        spread, variance, adding = coefficients @ self.cofactors[columns], self.sigma[row] ** 2, not self.active[row]
        total = coefficients @ spread[columns] + (variance if adding else -variance)
        pull = self.weighted @ spread
        if adding:
            innovation = np.sqrt(total) * np.random.default_rng([SKETCH_SEED, row]).normal(size=self.sketch.shape[1])
        else:
            innovation = variance * self.sketch[row]
        new = copy(self)
        new.active = self.active ^ (np.arange(len(pull)) == row)
        new.cofactors = blas.dger(-1.0, spread / total, spread, a=self.cofactors.T).T  # less their outer product
        new.sketch = self.sketch - np.outer(pull, innovation / total)
        new.bias_weight = self.bias_weight + pull**2 / total
        between_marks = self._marks @ spread[: self._marks.shape[1]]
        new.redundancy = self.redundancy + between_marks * pull / total
        new.sketch[row], new.bias_weight[row] = innovation / total, 1 / total
        new.redundancy[row] = 1 - between_marks[row] / total
        return new

    def _with_errors(self, errors: IntArray) -> Forecast:
        """With these waiting set-up errors as unknowns, of which nothing but the prior is known yet."""
        new, effects, known = copy(self), self._waiting[:, errors], len(self.cofactors) - 1
        weighted = sparse.diags(self._own_sigma**-2.0) @ effects
        new.design = sparse.hstack([self.design[:, :known], effects, self.design[:, known:]], format="csr")
        new.weighted = sparse.hstack([self.weighted[:, :known], weighted, self.weighted[:, known:]], format="csr")
        new.cofactors = np.pad(self.cofactors, (0, len(errors)))
        added = known + np.arange(len(errors))
        new.cofactors[added, added] = 1.0
        new._waiting = self._waiting[:, np.setdiff1d(np.arange(self._waiting.shape[1]), errors)]
        new.sigma = np.hypot(self._own_sigma, row_lengths(new._waiting))
        return new

    @property
    def controlled(self) -> BoolArray:
        return self.active & is_controlled(self.sketch, self.bias_weight, self._full_control)

    def figures(self) -> Figures:
        """Of the active rows."""
        rows, controlled = np.flatnonzero(self.active), self.controlled
        mdb = self._mdb(np.where(controlled, self.bias_weight, 0.0)[rows])
        grouped = np.zeros(len(controlled), dtype=bool)
        for group in inseparable_groups(self.sketch, controlled) if self.criteria.separable else ():
            grouped[group] = True
        effect = np.linalg.norm(self._effects(rows), axis=2).max(axis=1) if self.criteria.most_shift else 1.0
        shift = np.where(controlled[rows], effect, 1.0) * mdb
        ellipse = point_sizes(self._blocks(), self.model.levels.settings.confidence)
        return Figures(ellipse, self.redundancy[rows], mdb * self.lever[rows], shift, grouped[rows])

    def rough_figures(self, candidates: IntArray, rows: IntArray, points: IntArray) -> Figures:
        """For each candidate, what it would make of the given rows and points.

        That is exact, but for the shift, which is taken at the point that now shifts most, and for the groups, where a
        member counts as freed if the candidate tells it from the next.
        """
        index = self.model.adjustment.unknowns.index
        design = self.design[candidates]
        spread = design @ self.cofactors
        total = (np.asarray(design.multiply(spread).sum(axis=1)).ravel() + self.sigma[candidates] ** 2)[:, None]
        pull = (self.weighted[rows] @ spread.T).T
        known = np.where(self.controlled, self.bias_weight, 0.0)[rows]
        bias_weight = known + pull**2 / total
        mdb = self._mdb(np.where(bias_weight > 1e-9 * self._full_control[rows], bias_weight, 0.0))
        effect = np.ones(mdb.shape)
        if self.criteria.most_shift and len(rows):
            now = self._effects(rows)
            worst = np.linalg.norm(now, axis=2).argmax(axis=1)
            relief = spread[:, index[worst]] * (pull / total)[..., None]
            effect = np.linalg.norm(now[np.arange(len(rows)), worst] - relief, axis=2)
        grouped = np.zeros(mdb.shape, dtype=bool)
        for group in inseparable_groups(self.sketch[rows], known > 0) if self.criteria.separable else ():
            sign = np.sign(self.sketch[rows[group]] @ self.sketch[rows[group[0]]])
            signed = pull[:, group] / np.sqrt(known[group] * total) * sign
            alike = np.abs(signed - np.roll(signed, 1, axis=1)) < 1e-6
            grouped[:, group] = alike | np.roll(alike, -1, axis=1)
        moved = spread[:, index[points]]
        blocks = self._blocks()[points] - moved[..., :, None] * moved[..., None, :] / total[..., None, None]
        redundancy = self.redundancy[rows] + (self._marks[rows] @ spread[:, : self._marks.shape[1]].T).T * pull / total
        ellipse = point_sizes(blocks, self.model.levels.settings.confidence)
        return Figures(ellipse, redundancy, mdb * self.lever[rows], np.where(np.isinf(mdb), 1.0, effect) * mdb, grouped)

    def _mdb(self, bias_weight: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.sqrt(self.model.levels.noncentrality / bias_weight)

    def _blocks(self) -> FloatArray:
        index = self.model.adjustment.unknowns.index
        return self.cofactors[index[:, :, None], index[:, None, :]]

    def _effects(self, rows: IntArray) -> FloatArray:
        """[row, point, axis]: the shift by a unit error."""
        return (self.weighted[rows] @ self.cofactors)[:, self.model.adjustment.unknowns.index]
