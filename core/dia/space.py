"""Misclosure space, as the w-statistics of one-dimensional hypotheses and the overall statistic see it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..messages import Message
from ..options.settings import Settings
from ..reliability.levels import Levels
from .model import Model, as_columns

_PARALLEL = 1e-11


@dataclass(frozen=True, eq=False)
class Evidence:
    """Points of misclosure space."""

    w: FloatArray  # [point, hypothesis]
    omega: FloatArray  # [point]: the squared length of the misclosure vector


class Space:
    """The hypotheses are outliers in the given `rows`, or in all controlled observations, or else the `columns` c_i.

    The `model` is a linear or a condition model, and `settings` give the levels of the tests and the seed. Biases are
    counted in sigmas of their own estimates, `bias_sigma`, so a bias of `size` gives its w that mean. The MDB is
    `mdb_size`, and `observed` is the evidence of the model's own data.
    """

    def __init__(self, model: Model, rows: Any = None, columns: Any = None, settings: Settings | None = None) -> None:
        self.model, self.levels = model, Levels(settings or Settings())
        self.rows: IntArray = np.flatnonzero(model.controlled) if rows is None else np.asarray(rows, dtype=np.int64)
        errors = model.unit_errors(self.rows) if columns is None else as_columns(columns, len(model), "columns")
        self.rows = self.rows if columns is None else np.arange(errors.shape[1])
        tested, self._influential = model.parts_of(errors)
        weight = tested.products()
        testable = weight.diagonal() > 1e-9 * np.einsum("ij,ij->j", errors, model.weights @ errors)
        if not len(testable):
            raise refusal(Message("linear.place.hypotheses"), "linear.no_redundancy")
        if not testable.all():
            raise refusal(Message("linear.place.hypotheses"), "linear.untestable", number=int(testable.argmin()))
        self.bias_sigma = weight.diagonal() ** -0.5
        self.errors = errors * self.bias_sigma
        correlation = np.clip(weight * np.outer(self.bias_sigma, self.bias_sigma), -1.0, 1.0)
        if columns is None:
            leader = model.leader[self.rows]
            alike = leader[:, None] == leader
            preference = np.where(self.rows == leader, 2, 1)  # the group's own leader, if it is among the rows
            self.leader = np.argmax(np.where(alike, preference, 0), axis=1)
        else:
            self.leader = np.argmax(np.abs(correlation) > 1 - _PARALLEL, axis=1)
        self.correlation = correlation
        size, basis = np.linalg.eigh(correlation)
        rank = min(model.redundancy, int((size > 1e-10).sum()))
        self.faults = basis[:, -rank:] * np.sqrt(size[-rank:])  # unit vectors: w = faults t, with t standard normal
        self.tests = model.tests if columns is None else len(self)

    def __len__(self) -> int:
        return len(self.bias_sigma)

    @property
    def mdb_size(self) -> float:
        return float(np.sqrt(self.levels.noncentrality))

    @property
    def observed(self) -> Evidence:
        model = self.model
        return Evidence((self.errors.T @ (model.weights @ model.residual))[None], np.array([model.omega]))

    @cached_property
    def influence(self) -> FloatArray:
        """The inner products, under Qxx^-1, of what a unit bias of each hypothesis does to the unknowns."""
        return self._influential.products() * np.outer(self.bias_sigma, self.bias_sigma)

    def at(self, points: Any) -> Evidence:
        """For points [point, axis] in the coordinates of `faults`."""
        points = np.asarray(points, dtype=float)
        return Evidence(points @ self.faults.T, np.einsum("ij,ij->i", points, points))

    def sample(self, count: int) -> Evidence:
        """Under the null hypothesis. The seed fixes the samples, so that rules are compared on equal terms."""
        random = np.random.default_rng(self.levels.settings.seed)
        seen = self.at(random.standard_normal((count, self.faults.shape[1])))
        unseen = self.model.redundancy - self.faults.shape[1]
        return Evidence(seen.w, seen.omega + random.chisquare(unseen, count)) if unseen else seen

    def biased(self, evidence: Evidence, truth: Any, size: Any) -> Evidence:
        """With a bias added. `truth` and `size` are one value, or one for each point."""
        size = np.asarray(size, dtype=float)
        own = evidence.w[np.arange(len(evidence.omega)), truth]
        return Evidence(
            evidence.w + size[..., None] * self.correlation[truth], evidence.omega + size * (2 * own + size)
        )
