"""How the state goes from one epoch to the next.

The state holds each cell's position, then its velocity if the model has any, then its origin: the position in its
first epoch. With the origin in the state, a displacement has its exact covariance. Time counts in typical intervals.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..units import MM
from .site import Site

_UNFORESEEN = 0.5  # sigmas of a point in a typical interval, by default


@dataclass(frozen=True, eq=False)
class FilterState:
    """Normal, but for the directions of which nothing is known yet."""

    mean: FloatArray
    covariance: FloatArray
    unknown: FloatArray  # [state, direction]
    particles: FloatArray | None = None  # [state, particle], if the particle filter has any


def usual_noise(site: Site, velocities: bool) -> float:
    """The process noise at which a point strays by half its sigma in a typical interval, to two digits."""
    strays = np.sqrt(site.interval**3 / 3 if velocities else site.interval)  # for each unit of noise
    return float(f"{_UNFORESEEN * site.precision / MM / strays:.2g}")


class Motion:
    """A random walk, or a velocity that takes one (Ivanov, eq. 6.1). A cell rests until its first epoch."""

    def __init__(self, site: Site, velocities: bool, noise: float) -> None:
        """`noise` is in the units of `Tracking.process_noise`."""
        self.site, self.velocities = site, velocities
        self.steps = np.diff(site.years, prepend=0.0) / site.interval
        count = site.count
        self.active = count * (2 if velocities else 1)  # what the observations can ever depend on
        self.position, self.velocity = slice(0, count), slice(count, self.active)
        self.origin, self.size = slice(self.active, self.active + count), self.active + count
        self._density = (noise * MM) ** 2 * site.interval ** (3 if velocities else 1)

    def initial_state(self) -> FilterState:
        """Only the datum is known, and that reference points rest."""
        places = self.site.motions_of(~self.site.fixed)
        unknown = self.placed(places, self.position) + self.placed(places, self.origin)
        if self.velocities:
            unknown = np.hstack([unknown, self.placed(self.site.motions_of(self.site.moving), self.velocity)])
        return FilterState(np.zeros(self.size), np.zeros((self.size, self.size)), unknown)

    def placed(self, columns: FloatArray, part: slice) -> FloatArray:
        states = np.zeros((self.size, columns.shape[1]))
        states[part] = columns
        return states

    def carry(self, number: int, states: FloatArray) -> FloatArray:
        """F states, into that epoch."""
        if not self.velocities:
            return states
        carried = states.copy()
        carried[self.position] += (self._elapsed(number) * states[self.velocity].T).T
        return carried

    def carry_back(self, number: int, scores: FloatArray) -> FloatArray:
        """F' scores."""
        if not self.velocities:
            return scores
        carried = scores.copy()
        carried[self.velocity] += (self._elapsed(number) * scores[self.position].T).T
        return carried

    def predict(self, number: int, state: FilterState) -> FilterState:
        covariance = self.carry(number, self.carry(number, state.covariance).T).copy()
        covariance[: self.active, : self.active] += self.disturbance(number)
        return FilterState(self.carry(number, state.mean), covariance, self.carry(number, state.unknown))

    def disturbance(self, number: int) -> FloatArray:
        """Q, in the datum: where moving points define that, their common motion is none."""
        site, step, alive = self.site, self.steps[number], self.site.first_epoch < number
        spread = np.diag((site.moving & alive).astype(float))
        if site.datum_moves:
            spread -= site.basis @ (site.fit.T @ spread)
            spread = (spread - spread @ site.fit @ site.basis.T) * np.outer(alive, alive)
        over_time = [[step**3 / 3, step**2 / 2], [step**2 / 2, step]] if self.velocities else [[step]]
        return np.kron(self._density * np.array(over_time), spread)

    def _elapsed(self, number: int) -> FloatArray:
        return self.steps[number] * (self.site.first_epoch < number)
