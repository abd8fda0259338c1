"""What is kept of an epoch that has left the window: its points' states, and what it says on its own."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ..arrays import BoolArray, FloatArray
from ..testing.fit import Fit
from .kalman import Step
from .motion import Motion
from .vectors import Vectors

_KNOWN = 1e-6


def estimates_of(
    motion: Motion, step: Step, mean: FloatArray, later: FloatArray | None
) -> tuple[Vectors, Vectors, Vectors]:
    """Position, displacement, and velocity in metres a year.

    `mean` is smoothed with the rest of the window. `later` is N, for the smoothed covariance P - P N P, or None.
    """
    state, site = step.state, motion.site
    alive = site.first_epoch <= step.number

    def vectors(part: slice, less: slice | None = None, factor: float = 1.0) -> Vectors:
        def taken(states: FloatArray) -> FloatArray:
            return factor * (states[part] if less is None else states[part] - states[less])

        rows = taken(state.covariance)
        cells = site.index[:-1]
        covariance = taken(rows.T)[cells[:, :, None], cells[:, None, :]]
        if later is not None:
            across = rows[:, : motion.active]
            covariance -= np.einsum("pak,pbk->pab", (across @ later)[cells], across[cells])
        known = site.by_point(alive & (np.abs(taken(state.unknown)).max(axis=1, initial=0.0) < _KNOWN * factor), False)
        exact = np.diagonal(covariance, axis1=1, axis2=2) < (_KNOWN * factor * site.precision) ** 2
        covariance[exact[:, :, None] | exact[:, None, :]] = 0.0  # not the dust that rounding leaves
        return Vectors(
            np.where(known, np.where(exact, 0.0, site.by_point(taken(mean))), np.nan),
            np.where(known[:, :, None] & known[:, None, :], covariance, np.nan),
        )

    position, displacement = vectors(motion.position), vectors(motion.position, motion.origin)
    still = Vectors(np.full(position.value.shape, np.nan), np.full(position.covariance.shape, np.nan))
    velocity = vectors(motion.velocity, factor=1 / site.interval) if motion.velocities else still
    return Vectors(site.start + position.value, position.covariance), displacement, velocity


def adjusted_alone(motion: Motion, step: Step, mean: FloatArray, disturbed: BoolArray) -> tuple[FloatArray, Fit]:
    """The displacements of an epoch that is adjusted without the others and laid onto the reference, and its fit.

    `disturbed` marks the reference cells that have moved. They are neither held nor fitted onto.
    """
    site, cells = motion.site, mean[motion.position]
    free = site.observed[step.number] & (~site.fixed | disturbed)
    design, residual = _whitened(step, free, cells)
    strength, axes = np.linalg.eigh(design.T @ design)
    seen = strength > 1e-12 * strength.max(initial=0.0)
    change = axes[:, seen] @ (axes[:, seen].T @ (design.T @ residual) / strength[seen])
    redundancy = len(residual) - step.nuisance.shape[1] - int(seen.sum())
    omega = float(np.sum((residual - design @ change) ** 2)) if redundancy else 0.0
    # What the epoch leaves open is fitted onto the reference. What stays open even then is not known.
    loose, reference = axes[:, ~seen], ((~site.moving | site.fit.any(axis=1)) & ~disturbed)[free]
    if loose.size and reference.any():
        basis, held, mixture = linalg.svd(loose[reference], full_matrices=True)
        rank = int(np.sum(held > _KNOWN))
        change -= loose @ mixture[:rank].T @ (basis[:, :rank].T @ change[reference] / held[:rank])
        loose = loose @ mixture[rank:].T
    displacement = np.where(site.observed[step.number], cells - mean[motion.origin], np.nan)
    displacement[free] += np.where(np.abs(loose).max(axis=1, initial=0.0) < _KNOWN, change, np.nan)
    return site.by_point(displacement, np.nan), Fit(omega, redundancy)


def _whitened(step: Step, free: BoolArray, cells: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Design and misfit, uncorrelated, and with the orientations and the suspected errors taken out."""
    linear, nuisance = step.linear, step.nuisance
    both = np.column_stack([linear.design[:, free].toarray(), linear.values - linear.design @ cells])
    if step.readings.correlated:
        root = np.linalg.cholesky(step.readings.correlation())
        both = linalg.solve_triangular(root, both, lower=True)
        nuisance = linalg.orth(linalg.solve_triangular(root, nuisance, lower=True)) if nuisance.size else nuisance
    both -= nuisance @ (nuisance.T @ both)
    return both[:, :-1], both[:, -1]
