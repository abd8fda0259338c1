"""What the later epochs of a window say about the earlier ones.

The normal equations of a window are block tridiagonal. The filter is their forward elimination, and this is the back
substitution, in the form of de Jong and Penzer: with u = M v - K' r, r <- r + A' u and
N <- A' M A + (I - K A)' N (I - K A). Then c' r / sqrt(c' N c) is the w-statistic of a jump c in the state, and u with
its covariance M + K' N K gives those of the observations.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from .kalman import Step
from .motion import Motion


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
