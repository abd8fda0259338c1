"""Tests of alternative hypotheses E(y) = A x + C b, of any dimension (Testing Theory, sections 4.3 to 4.6)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse, special

from ..arrays import FloatArray
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..reliability.levels import ANY_FALSE_ALARM, Levels
from .model import Model, Part, as_columns

_UNTESTABLE = 1e-9
_CHUNK_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """E(y) = A x + C b, with C = `columns`. `name` and `family` are for `rank_hypotheses` to tell and rank it by."""

    name: str
    columns: Any  # C, with a row for each observation; dense or sparse
    family: float = 1  # how many hypotheses of its kind were searched to find it


@dataclass(frozen=True, eq=False)
class HypothesisTest:
    """Only the testable directions of b count. `blind` says whether it has others, which could hold anything."""

    hypothesis: Hypothesis
    freedom: int
    blind: bool
    statistic: float  # T = b' Qbb^-1 b, the fall in e' W e
    critical: float  # by the B-method
    bias: FloatArray
    bias_cofactors: FloatArray
    mdb_axes: FloatArray  # the semi-axes of the ellipsoid of minimal detectable biases, as columns, the longest first
    influential_bnr: float  # the largest on that ellipsoid
    worst_bias: FloatArray  # where it is reached

    @property
    def log_p(self) -> float:
        """Of the chance of so large a statistic under the null hypothesis; it does not underflow."""
        half, shape = self.statistic / 2, self.freedom / 2
        if half < 500 + shape:
            return math.log(special.chdtrc(self.freedom, self.statistic)) if self.freedom else 0.0
        return (shape - 1) * math.log(half) - half - math.lgamma(shape) + math.log1p((shape - 1) / half)

    @property
    def log_p_among_family(self) -> float:
        """Bonferroni's bound. This ranks hypotheses fairly, whatever their dimension and however many were tried."""
        return self.log_p + math.log(self.hypothesis.family)

    @property
    def score(self) -> float:
        """The |w| that would be as unlikely as that."""
        return abs(float(special.ndtri_exp(min(self.log_p_among_family, 0.0) - math.log(2))))

    @property
    def significant(self) -> bool:
        return self.statistic > self.critical and self.log_p_among_family < math.log(ANY_FALSE_ALARM)


def rank_hypotheses(
    model: Model, hypotheses: Sequence[Hypothesis], settings: Settings | None = None, progress: Progress = SILENT
) -> list[HypothesisTest]:
    """Test the `hypotheses` in the `model`, at the levels of the `settings`. `progress` can follow and cancel that.

    Returns a `HypothesisTest` for each, the likeliest first, with its `statistic`, `score`, `significant` and `bias`.
    """
    levels = Levels(settings or Settings())
    pull = model.weights @ model.residual
    tests: list[HypothesisTest] = []
    size = max(1, _CHUNK_ENTRIES // (2 * len(model)))
    for first in range(0, len(hypotheses), size):
        progress.reach(first / len(hypotheses))
        chunk = [(hypothesis, dense_columns(model, hypothesis)) for hypothesis in hypotheses[first : first + size]]
        errors = np.hstack([columns for _, columns in chunk])
        parts = (Part(errors, model.weights @ errors), *model.parts_of(errors))
        start = 0
        for hypothesis, columns in chunk:
            own = slice(start, start + columns.shape[1])
            whole, testable, absorbed = (part.products(own) for part in parts)
            tests.append(_test(hypothesis, whole, testable, absorbed, columns.T @ pull, levels))
            start = own.stop
    return sorted(tests, key=lambda test: round(test.log_p_among_family, 6) if test.freedom else math.inf)


def dense_columns(model: Model, hypothesis: Hypothesis) -> FloatArray:
    columns = hypothesis.columns
    return columns.toarray() if sparse.issparse(columns) else as_columns(columns, len(model), f"C ({hypothesis.name})")


def _test(
    hypothesis: Hypothesis,
    whole: FloatArray,
    testable: FloatArray,
    absorbed: FloatArray,
    pull: FloatArray,
    levels: Levels,
) -> HypothesisTest:
    """The arguments are C' W C, C' M C, the coordinates' share of their difference, and C' W e."""
    balance = np.sqrt(np.where(whole.diagonal() > 0, whole.diagonal(), 1.0))
    size, basis = linalg.eigh(whole / np.outer(balance, balance))
    kept = size > 1e-12
    basis = basis[:, kept] / np.sqrt(size[kept]) / balance[:, None]
    share, mixture = np.linalg.eigh(basis.T @ testable @ basis)
    seen = share > _UNTESTABLE
    half = basis @ mixture[:, seen] / np.sqrt(share[seen])  # Qbb = half half'
    if blind := not seen.all() or not kept.all():
        unseen = linalg.null_space(half.T @ testable) if seen.any() else np.eye(len(pull))
        half = half - unseen @ (unseen.T @ half)  # of all biases that fit equally, the shortest
    freedom, reach = int(seen.sum()), math.sqrt(levels.noncentrality)
    if not freedom:
        nothing = np.full(len(pull), np.nan)
        return HypothesisTest(
            hypothesis, 0, True, 0.0, math.inf, nothing, np.outer(nothing, nothing), half, math.nan, nothing
        )
    directions, lengths, _ = np.linalg.svd(half, full_matrices=False)
    influence, worst = np.linalg.eigh(half.T @ absorbed @ half)
    return HypothesisTest(
        hypothesis=hypothesis,
        freedom=freedom,
        blind=blind,
        statistic=float(np.sum((half.T @ pull) ** 2)),
        critical=levels.critical_for(freedom),
        bias=half @ (half.T @ pull),
        bias_cofactors=half @ half.T,
        mdb_axes=reach * directions * lengths,
        influential_bnr=reach * math.sqrt(max(influence[-1], 0.0)),
        worst_bias=reach * half @ worst[:, -1],
    )


@dataclass(frozen=True, eq=False)
class Adapted:
    """The solution under an alternative hypothesis. Its Qxx is that of the model plus `spread` times its transpose."""

    estimate: FloatArray
    spread: FloatArray
    residual: FloatArray
    omega: float
    redundancy: int


def adapt(model: Model, test: HypothesisTest) -> Adapted:
    """The `model` solved under the hypothesis of a `test` from `rank_hypotheses`, with b among the unknowns.

    Returns the `estimate` x - A+ C b, and its `spread`, `residual`, `omega` and `redundancy`. Where C picks
    observations, that is the same as removing them.
    """
    columns = dense_columns(model, test.hypothesis)
    errors = columns @ np.nan_to_num(test.bias)
    explained = model.parts_of(errors)[0]
    residual = model.total_residual - explained.values
    size, basis = np.linalg.eigh(np.nan_to_num(test.bias_cofactors))
    spread = model.shift(columns @ (basis * np.sqrt(np.maximum(size, 0.0))))
    omega = float(residual @ (model.weights @ model.residual - explained.weighted))
    return Adapted(model.estimate - model.shift(errors), spread, residual, omega, model.redundancy - test.freedom)


@dataclass(frozen=True)
class VTest:
    estimate: float
    sigma: float
    v: float
    mdb: float
    rejected: bool


def v_test(model: Model, function: Any, value: float, settings: Settings | None = None) -> VTest:
    """Is f' x equal to `value` in the `model`, for f = `function`? (Testing Theory, section 2.4)

    Returns the `estimate`, its `sigma`, `v` = (f' x - value) / sigma, the `mdb`, and whether the value is `rejected`
    by a two-sided test at the level of the `settings`.
    """
    levels = Levels(settings or Settings())
    function = as_columns(function, len(model.estimate), "function")[:, 0]
    estimate, sigma = float(function @ model.estimate), math.sqrt(max(function @ model.cofactors_times(function), 0.0))
    v = (estimate - value) / sigma if sigma else math.nan
    return VTest(estimate, sigma, v, sigma * math.sqrt(levels.noncentrality), abs(v) > levels.critical)
