"""The filters that sample the observation equations instead of differentiating them (Ivanov, 4.3.3 and 4.4)."""

from __future__ import annotations

import numpy as np
from scipy import linalg, optimize, sparse

from ..arrays import FloatArray
from .kalman import Step
from .motion import FilterState, Motion
from .readings import LinearModel, Readings

MOST_CELLS = {"unscented": 150, "particle": 12}  # that are not fixed
PARTICLES = 20_000
_EFFECTIVE = 0.5  # the share of the particles that must count
_MOST_STAGES = 200
_CHUNK = 200_000  # readings


def regression(readings: Readings, state: FilterState) -> LinearModel:
    """The straight line through the sigma points of the unscented transform, with its misfit as extra noise."""
    count = readings.site.count
    mean, root = state.mean[:count], _root(state.covariance[:count, :count])
    tangent, rank = readings.linearised(mean), root.shape[1]
    if not rank:
        return tangent
    reach = max(rank, 3)  # n + kappa, so that no weight is negative
    steps = np.sqrt(reach) * root.T
    ahead, behind = np.split(readings.changes(mean, np.vstack([mean + steps, mean - steps])), 2)
    slope, bend = (ahead - behind).T / (2 * np.sqrt(reach)), (ahead + behind) / 2
    offset = bend.sum(axis=0) / reach
    scatter = (bend - offset).T @ (bend - offset) / reach + (1 - rank / reach) * np.outer(offset, offset)
    change = (slope - tangent.design @ root) @ np.linalg.pinv(root)
    return LinearModel(sparse.csr_matrix(tangent.design + change), tangent.values + change @ mean - offset, scatter)


def weighed(
    motion: Motion, earlier: FilterState, step: Step, samples: int | None, generator: np.random.Generator
) -> FilterState:
    """Sequential importance resampling, from the state of the epoch before.

    Survey observations are far sharper than the prediction, so that all weight would fall on a few particles. The
    likelihood is therefore let in by stages, each with a resampling and a jitter that keeps mean and covariance.
    """
    readings, particles, count = step.readings, earlier.particles, samples or PARTICLES
    if particles is None:
        particles = earlier.mean[:, None] + _noise(earlier.covariance, count, generator)
    particles = motion.carry(step.number, particles).copy()
    particles[: motion.active] += _noise(motion.disturbance(step.number), count, generator)
    whiten = np.linalg.inv(np.linalg.cholesky(readings.correlation()))
    if step.nuisance.size:
        whiten = linalg.null_space((whiten @ step.nuisance).T).T @ whiten
    centre = step.state.mean[motion.position]
    tangent = readings.linearised(centre)
    left = 1.0
    for _ in range(_MOST_STAGES):
        parts = np.array_split(particles[motion.position].T, 1 + count * len(readings) // _CHUNK)
        misfit = (
            tangent.values - tangent.design @ centre - np.vstack([readings.changes(centre, part) for part in parts])
        )
        cost = np.sum((misfit @ whiten.T) ** 2, axis=1) / 2
        share = _largest_share(cost - cost.min(), left)
        particles = _resampled(particles, np.exp(-share * (cost - cost.min())), generator)
        left -= share
        if left <= 0:
            return FilterState(particles.mean(axis=1), np.cov(particles, bias=True), step.state.unknown, particles)
    raise readings.failure()


def _largest_share(cost: FloatArray, left: float) -> float:
    def surplus(power: float) -> float:
        weights = np.exp(-left * 10**power * cost)
        return float(weights.sum() ** 2 / (weights @ weights) - _EFFECTIVE * len(cost))  # eq. 4.18

    return left if surplus(0.0) >= 0 else left * 10 ** optimize.brentq(surplus, -30.0, 0.0, xtol=1e-2)


def _resampled(particles: FloatArray, weights: FloatArray, generator: np.random.Generator) -> FloatArray:
    count, weights = len(weights), weights / weights.sum()
    mean = particles @ weights
    root = _root(np.atleast_2d(np.cov(particles, aweights=weights, bias=True)))
    if not root.size:
        return particles
    chosen = np.minimum(np.searchsorted(np.cumsum(weights), (generator.random() + np.arange(count)) / count), count - 1)
    width = (4 / (count * (root.shape[1] + 2))) ** (1 / (root.shape[1] + 4))  # Silverman's
    cloud = np.linalg.pinv(root) @ (particles[:, chosen] - mean[:, None])
    return mean[:, None] + root @ _standardised(cloud + width * generator.normal(size=cloud.shape))


def _noise(covariance: FloatArray, count: int, generator: np.random.Generator) -> FloatArray:
    root = _root(covariance)
    return (
        root @ _standardised(generator.normal(size=(root.shape[1], count)))
        if root.size
        else np.zeros((len(root), count))
    )


def _standardised(cloud: FloatArray) -> FloatArray:
    cloud = cloud - cloud.mean(axis=1, keepdims=True)
    return np.linalg.solve(np.linalg.cholesky(cloud @ cloud.T / cloud.shape[1]), cloud)


def _root(covariance: FloatArray) -> FloatArray:
    size, axes = np.linalg.eigh(covariance)
    kept = size > max(1e-12 * size[-1], 1e-24)
    return axes[:, kept] * np.sqrt(size[kept])
