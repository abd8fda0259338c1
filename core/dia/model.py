"""The linear model E(y) = A x, D(y) = Qyy, as far as testing needs it. W = Qyy^-1 and M = W Qee W."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import refusal
from ..reliability.separability import SKETCH_SEED, best_controlled, inseparable_groups, is_controlled

_RANK = 1e-11


class Part(NamedTuple):
    """Of columns of errors: the part itself, and Qyy^-1 times it."""

    values: FloatArray
    weighted: FloatArray

    def products(self, columns: slice = np.s_[:]) -> FloatArray:
        """The inner products of these columns under Qyy^-1."""
        return self.values[:, columns].T @ self.weighted[:, columns]


class Model(ABC):
    """Matrices of errors and of functions have one column for each case.

    A network's set-up errors are among its unknowns. Its `weights`, `sigma` and `residual` then belong to the rows' own
    errors: `weights @ residual` and `pull` are those of the full Qyy, but for a residual's length use `parts_of`.
    """

    design: Any
    weights: Any
    sigma: FloatArray
    residual: FloatArray
    estimate: FloatArray
    redundancy: int
    dimension: int  # of the unknowns that matter: without the datum and the auxiliary unknowns
    redundancy_numbers: FloatArray
    bias_weight: FloatArray  # the diagonal of M; NaN where uncontrolled
    sketch: FloatArray

    @abstractmethod
    def residuals_of(self, errors: FloatArray) -> FloatArray: ...

    @abstractmethod
    def cofactors_times(self, vectors: FloatArray) -> FloatArray: ...

    @abstractmethod
    def noise(self, random: np.random.Generator, count: int) -> FloatArray: ...

    @abstractmethod
    def rescaled(self, factors: FloatArray) -> Model:
        """Adjusted again with each own sigma times its factor."""

    def __len__(self) -> int:
        return len(self.sigma)

    def pull(self, errors: FloatArray) -> FloatArray:
        """M errors: what they add to W e."""
        return self.weights @ self.residuals_of(errors)

    def shift(self, errors: FloatArray) -> FloatArray:
        """What they add to the unknowns."""
        return self.cofactors_times(self.design.T @ (self.weights @ errors))

    def parts_of(self, errors: FloatArray) -> tuple[Part, Part]:
        """What goes into the residuals; and what goes into the unknowns that matter, whose length is the BNR."""
        residuals = self.residuals_of(errors)
        influential = errors - residuals
        return Part(residuals, self.weights @ residuals), Part(influential, self.weights @ influential)

    def unit_errors(self, rows: Any) -> FloatArray:
        errors = np.zeros((len(self), len(rows)))
        errors[rows, np.arange(len(rows))] = 1.0
        return errors

    @property
    def total_residual(self) -> FloatArray:
        return self.residual

    @property
    def total_sigma(self) -> FloatArray:
        return self.sigma

    @property
    def own_redundancy(self) -> FloatArray:
        """The part of each redundancy number that goes with `residual`."""
        return self.redundancy_numbers

    @property
    def full_control(self) -> FloatArray:
        """What the diagonal of M is measured against."""
        return self.weights.diagonal()

    @property
    def omega(self) -> float:
        return float(self.total_residual @ (self.weights @ self.residual)) if self.redundancy else 0.0

    @property
    def controlled(self) -> BoolArray:
        return np.isfinite(self.bias_weight)

    @property
    def tests(self) -> int:
        """How many observations have a w."""
        return int(self.controlled.sum())

    @property
    def w(self) -> FloatArray:
        return self.weights @ self.residual / np.sqrt(self.bias_weight)

    @cached_property
    def leader(self) -> IntArray:
        """For each observation, the one that snooping would remove of those inseparable from it, itself included."""
        leader = np.arange(len(self))
        share = self.bias_weight / self.full_control
        for group in inseparable_groups(self.sketch, self.controlled):
            leader[group] = best_controlled(group, share[group])
        return leader

    @property
    def leading(self) -> BoolArray:
        """The controlled observations, with one for each inseparable group."""
        return self.controlled & (self.leader == np.arange(len(self)))

    def groups_of(self, rows: Any) -> IntArray:
        """Those observations, and all that are inseparable from them."""
        return np.flatnonzero(np.isin(self.leader, self.leader[rows]))


class _DenseModel(Model):
    def __init__(self, covariance: Any, observed: Any, count: int) -> None:
        self.covariance = _matrix(covariance, "Qyy")
        if self.covariance.shape != (count, count) or not np.allclose(self.covariance, self.covariance.T, atol=0):
            raise refusal("Qyy", "linear.not_symmetric", count=count)
        try:
            self._root = np.linalg.cholesky(self.covariance)
        except np.linalg.LinAlgError:
            raise refusal("Qyy", "linear.not_definite") from None
        self.observed = np.zeros(count) if observed is None else _matrix(observed, "y").ravel()
        if len(self.observed) != count:
            raise refusal("y", "linear.values", count=len(self.observed), expected=count)
        self.weights = linalg.cho_solve((self._root, True), np.eye(count))
        self.sigma = np.sqrt(self.covariance.diagonal())

    def _finish(self) -> None:
        projector = self.residuals_of(np.eye(len(self)))
        self.residual = self.residuals_of(self.residuals_of(self.observed))
        self.estimate = self.shift(self.observed)
        self.sketch = self.pull(self.residuals_of(self.noise(np.random.default_rng(SKETCH_SEED), 8)))
        bias_weight = np.einsum("ij,ji->i", self.weights, projector)
        controlled = is_controlled(self.sketch, bias_weight, self.weights.diagonal())
        self.bias_weight = np.where(controlled, bias_weight, np.nan)
        self.redundancy_numbers = np.where(controlled, projector.diagonal(), 0.0)

    def noise(self, random: np.random.Generator, count: int) -> FloatArray:
        return self._root @ random.normal(size=(len(self), count))


class LinearModel(_DenseModel):
    """The observation equations with A = `design`, Qyy = `covariance` and y = `observed`, or zeros, adjusted.

    It has the `estimate`, `residual`, `omega` = e' W e, `redundancy`, `redundancy_numbers` and `w`. A may lack rank;
    the estimate is then the one of least length in balanced columns.
    """

    def __init__(self, design: Any, covariance: Any, observed: Any = None) -> None:
        self.design = _matrix(design, "A")
        super().__init__(covariance, observed, len(self.design))
        whitened = linalg.solve_triangular(self._root, self.design, lower=True)
        balance = np.linalg.norm(whitened, axis=0)
        balance[balance == 0] = 1.0
        _, strength, right = np.linalg.svd(whitened / balance, full_matrices=False)
        self.dimension = rank = int((strength > _RANK * strength.max(initial=0.0)).sum())
        self._half = (right[:rank] / balance).T / strength[:rank]  # Qxx = half half'
        self._range = self.design @ self._half
        self.redundancy = len(self) - rank
        self._finish()

    def residuals_of(self, errors: FloatArray) -> FloatArray:
        return errors - self._range @ (self._range.T @ (self.weights @ errors))

    def cofactors_times(self, vectors: FloatArray) -> FloatArray:
        return self._half @ (self._half.T @ vectors)

    def rescaled(self, factors: FloatArray) -> LinearModel:
        return LinearModel(self.design, self.covariance * np.outer(factors, factors), self.observed)


class ConditionModel(_DenseModel):
    """The conditions B' E(y) = 0 with B = `conditions`, Qyy = `covariance` and y = `observed`, or zeros, adjusted.

    It has all that a `LinearModel` has, and the `misclosures` t = B' y. Its unknowns are the adjusted observations.
    """

    def __init__(self, conditions: Any, covariance: Any, observed: Any = None) -> None:
        self.conditions = _matrix(conditions, "B")
        super().__init__(covariance, observed, len(self.conditions))
        self.redundancy = self.conditions.shape[1]
        if np.linalg.matrix_rank(self.conditions) < self.redundancy:
            raise refusal("B", "linear.dependent")
        self.misclosures = self.conditions.T @ self.observed
        spread = self.covariance @ self.conditions
        self._gain = np.linalg.solve(self.conditions.T @ spread, spread.T).T  # Qyy B Qtt^-1
        self.design = np.eye(len(self))
        self.dimension = len(self) - self.redundancy
        self._finish()

    def residuals_of(self, errors: FloatArray) -> FloatArray:
        return self._gain @ (self.conditions.T @ errors)

    def cofactors_times(self, vectors: FloatArray) -> FloatArray:
        spread = self.covariance @ vectors
        return spread - self.residuals_of(spread)

    def rescaled(self, factors: FloatArray) -> ConditionModel:
        return ConditionModel(self.conditions, self.covariance * np.outer(factors, factors), self.observed)


def as_columns(values: Any, rows: int, name: str) -> FloatArray:
    """A caller's vector or matrix, checked to have that many rows."""
    matrix = _matrix(values, name)
    if len(matrix) != rows:
        raise refusal(name, "linear.rows", count=len(matrix), expected=rows)
    return matrix


def _matrix(values: Any, name: str) -> FloatArray:
    try:
        matrix = np.array(values.toarray() if hasattr(values, "toarray") else values, dtype=float)
    except (TypeError, ValueError):
        matrix = np.array(np.nan)
    if matrix.ndim not in (1, 2) or not len(matrix) or not np.isfinite(matrix).all():
        raise refusal(name, "linear.not_numbers")
    return matrix.reshape(len(matrix), -1)
