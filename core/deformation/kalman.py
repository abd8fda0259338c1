"""The Kalman filter's update, exact also where nothing is known beforehand, and the smoother that goes back over it.

With U = P A', S = A U + R, and B the effect of all that has no prior (orientations, suspected errors, new points):
M = S^-1 - S^-1 B (B' S^-1 B)^-1 B' S^-1 and K = U M + D (B' S^-1 B)^-1 B' S^-1, where D takes those unknowns to the
state. These are the limits of the usual formulas for an ever wider prior, so v' M v keeps its chi-square distribution.

The normal equations of a window are block tridiagonal. The filter is their forward elimination, and the smoother the
back substitution, in the form of de Jong and Penzer: with u = M v - K' r, r <- r + A' u and
N <- A' M A + (I - K A)' N (I - K A). Then c' r / sqrt(c' N c) is the w-statistic of a jump c in the state, and u with
its covariance M + K' N K gives those of the observations.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..arrays import FloatArray
from ..errors import refusal
from .motion import FilterState, Motion
from .readings import LinearModel, Readings

_UNSEEN = 1e-9


@dataclass(frozen=True, eq=False)
class Step:
    readings: Readings
    linear: LinearModel
    nuisance: FloatArray  # orthonormal
    innovation: FloatArray  # v
    weight: FloatArray  # M
    gain: FloatArray  # K
    statistic: float  # v' M v, the normalised innovation squared
    freedom: int
    opened: int  # the directions of the state that this epoch is the first to show
    state: FilterState  # after the update

    @property
    def number(self) -> int:
        return self.readings.number


def update(
    before: FilterState, readings: Readings, linear: LinearModel, errors: FloatArray, releases: FloatArray
) -> Step:
    """`errors` are columns of suspected errors in the observations, and `releases` directions in which to forget."""
    design, count = linear.design, linear.design.shape[1]
    nuisance = _orthonormal(np.hstack([readings.auxiliary(), errors]))
    # In the geometry of the start, or a point's own movement would seem to show what no observation does.
    seen, unknown = _split(np.hstack([before.unknown, releases]), readings.at_start.design, nuisance)
    if errors.size and not readings.linear:  # they are of the present geometry, and hide a direction wholly only in it
        seen, hidden = _split(seen, design, nuisance)
        unknown = np.hstack([unknown, hidden])
    across = (design @ before.covariance[:count]).T
    spread = design @ across[:count] + readings.correlation() + (0.0 if linear.scatter is None else linear.scatter)
    try:
        whiten = linalg.lapack.dtrtri(linalg.cholesky(spread, lower=True, check_finite=False), lower=1)[0]
    except linalg.LinAlgError:
        raise refusal(readings.place, "series.rounding") from None
    free = whiten @ np.hstack([nuisance, design @ seen[:count]])
    estimator = np.zeros((0, len(readings)))
    if free.size:
        basis, triangle = np.linalg.qr(free)
        absorbed = basis.T @ whiten
        estimator = linalg.solve_triangular(triangle, absorbed)
        whiten = whiten - basis @ absorbed
    weight = whiten.T @ whiten
    gain = across @ weight + seen @ estimator[nuisance.shape[1] :]
    innovation = linear.values - design @ before.mean[:count]
    with np.errstate(over="ignore", invalid="ignore"):
        half = (gain @ spread / 2 - across) @ gain.T  # Joseph's form, multiplied out
    if not np.isfinite(half).all():
        raise readings.failure()
    state = FilterState(before.mean + gain @ innovation, before.covariance + half + half.T, unknown)
    freedom = len(readings) - free.shape[1]
    statistic = float(np.sum((whiten @ innovation) ** 2)) if freedom else 0.0
    return Step(readings, linear, nuisance, innovation, weight, gain, statistic, freedom, seen.shape[1], state)


def _orthonormal(columns: FloatArray, tolerance: float = 1e-7) -> FloatArray:
    size = np.linalg.norm(columns, axis=0)
    return linalg.orth(columns[:, size > 0] / size[size > 0], tolerance) if size.any() else columns[:, :0]


def _split(directions: FloatArray, design: sparse.csr_matrix, nuisance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Into those that the epoch shows, and the rest."""
    directions = _orthonormal(directions, 1e-11)
    effect = design @ directions[: design.shape[1]]
    effect -= nuisance @ (nuisance.T @ effect)
    least = _UNSEEN * np.abs(design.data).max(initial=0.0)
    if np.abs(effect).max(initial=0.0) <= least:
        return directions[:, :0], directions
    _, strength, mixture = linalg.svd(np.linalg.qr(effect, mode="r"))
    rank = min(int(np.sum(strength > least)), design.shape[0] - nuisance.shape[1])
    return directions @ mixture[:rank].T, directions @ mixture[rank:].T


@dataclass(frozen=True, eq=False)
class Scores:
    """The derivatives of the window's log-likelihood at one epoch, r and u, or their covariances."""

    later: FloatArray  # for a change in the state after its update
    observations: FloatArray
    state: FloatArray  # before its update


def scores(motion: Motion, steps: Sequence[Step], innovations: Sequence[FloatArray]) -> list[Scores]:
    """The innovations may have several columns."""
    found, later = [], np.zeros((motion.active, *innovations[0].shape[1:]))
    for step, innovation in zip(reversed(steps), reversed(innovations)):
        own, state = step.weight @ innovation - step.gain[: motion.active].T @ later, later.copy()
        state[motion.position] += step.linear.design.T @ own
        found.append(Scores(later, own, state))
        later = motion.carry_back(step.number, state)
    return found[::-1]


def score_covariances(motion: Motion, steps: Sequence[Step]) -> list[Scores]:
    found: list[Scores] = []
    position = motion.position
    for step in reversed(steps):
        design, gain = step.linear.design, step.gain[: motion.active]
        later, own = np.zeros((motion.active, motion.active)), step.weight
        state = later.copy()
        if found:
            later = motion.carry_back(step.number + 1, motion.carry_back(step.number + 1, found[-1].state).T)
            weighted = later @ gain
            own, across, state = own + gain.T @ weighted, design.T @ weighted.T, later.copy()
            state[position] -= across
            state[:, position] -= across.T
        state[position, position] += design.T @ (design.T @ own).T
        found.append(Scores(later, own, state))
    return found[::-1]


def smoothed_means(motion: Motion, steps: Sequence[Step]) -> list[FloatArray]:
    found = scores(motion, steps, [step.innovation for step in steps])
    return [step.state.mean + step.state.covariance[:, : motion.active] @ one.later for step, one in zip(steps, found)]


def innovation_responses(
    motion: Motion, steps: Sequence[Step], number: int, errors: FloatArray, jump: FloatArray
) -> Iterator[FloatArray]:
    """What errors in that epoch's observations, and a jump before it, do to the innovations of the window."""
    missed = np.zeros((motion.active, errors.shape[1]))
    for step in steps:
        missed = motion.carry(step.number, missed) + (jump[: motion.active] if step.number == number else 0.0)
        innovation = step.linear.design @ missed[motion.position] + (errors if step.number == number else 0.0)
        missed = missed - step.gain[: motion.active] @ innovation
        yield innovation
