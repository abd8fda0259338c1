"""What may have gone wrong or happened in a window, and the test statistics of each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray
from .kalman import Step
from .motion import Motion
from .readings import Linear
from .site import NO_CELL, Site
from .smoother import Pull, echoes, pulls


class Cause(IntEnum):
    """Of causes that fit equally, the earlier is acted on, because it hides less movement."""

    GENERAL = 0  # many points moved, each in its own way
    BLOCK = 1  # all but the reference points shifted together
    JUMP = 2
    SPEED = 3  # a point's velocity changed, from the epoch before
    OBSERVATION = 4
    EXCURSION = 5  # a point was off in one epoch only, as from bad centring


MOVEMENT = (Cause.GENERAL, Cause.BLOCK, Cause.JUMP, Cause.SPEED)
OF_A_POINT = (Cause.JUMP, Cause.SPEED, Cause.EXCURSION)
_ROW = np.dtype([("epoch", int), ("cause", int), ("subject", int)])


@dataclass(frozen=True, order=True)
class Suspicion:
    epoch: int
    cause: Cause
    subject: int = 0  # the point, or the place among the epoch's readings


def effect_of(suspicion: Suspicion, motion: Motion, linear: Linear) -> tuple[FloatArray, FloatArray]:
    """On the epoch's readings and on the state, with a column for each axis; for `GENERAL`, for each motion."""
    site, cause = motion.site, suspicion.cause
    if cause is Cause.GENERAL:
        moves = site.motions_of(site.moving & site.observed[suspicion.epoch] & (site.born < suspicion.epoch))
    else:
        moves = _targets(
            site, suspicion.epoch, [-1 if cause is Cause.BLOCK else suspicion.subject * (cause in OF_A_POINT)]
        ).toarray()
    errors, jump = np.zeros((len(linear.values), moves.shape[1])), np.zeros((motion.size, moves.shape[1]))
    if cause is Cause.OBSERVATION:
        errors[suspicion.subject, 0] = 1.0
    elif cause is Cause.EXCURSION:
        errors = linear.design @ moves
    else:
        jump[motion.position] = moves
        if cause is Cause.SPEED:
            jump[motion.velocity] = moves / motion.steps[suspicion.epoch]
    return errors, jump


class Suspicions:
    """All those of a window, side by side. Each has as many dimensions as the site has axes, some perhaps empty.

    `pull` is C' M v and `weight` is C' M C, for the whole window. Each C is scaled to the precision of the readings,
    so that one bound tells what cannot be tested.
    """

    def __init__(self, motion: Motion, steps: Sequence[Step], covariances: Sequence[Pull]) -> None:
        self.motion, self.steps, site = motion, steps, motion.site
        self.width = len(site.axes)
        self._moves, rows, weights, scales = [], [], [], []
        for step, covariance in zip(steps, covariances):
            points = np.flatnonzero(
                site.by_point(site.observed[step.number] & (site.born < step.number), False).any(axis=1)
            )
            moves = _targets(site, step.number, [*points, -1])
            self._moves.append(moves)
            own = np.zeros((len(step.readings), self.width, self.width))
            own[:, 0, 0] = covariance.observations.diagonal()
            rows.append(_rows(step.number, Cause.OBSERVATION, np.arange(len(own))))
            weights.append(own)
            scales.append(np.ones(len(own)))
            reach = step.linear.design.power(2).sum(axis=0).A1 @ moves
            scale = 1 / np.sqrt(np.maximum(reach.reshape(-1, self.width).max(axis=1), 1e-30))
            for cause, (side, columns) in self._columns(step, moves).items():
                rows.append(_rows(step.number, cause, np.append(points, -1)))
                weights.append(self._blocks(columns, getattr(covariance, side)))
                scales.append(scale)
        self.rows, self.scale = np.concatenate(rows), np.concatenate(scales)
        whole = self.rows["subject"] < 0
        self.scale[whole & (self.rows["cause"] != Cause.JUMP)] = 0.0
        self.rows["cause"][whole], self.rows["subject"][whole] = Cause.BLOCK, 0
        self.weight = np.concatenate(weights) * self.scale[:, None, None] ** 2
        self.pull = self._gathered([step.innovation[:, None] for step in steps])[:, :, 0]

    def __getitem__(self, place: int) -> Suspicion:
        epoch, cause, subject = self.rows[place].tolist()
        return Suspicion(epoch, Cause(cause), subject)

    def coupling(self, place: int) -> FloatArray:
        """C' M C between each suspicion and this one."""
        one = self[place]
        errors, jump = effect_of(one, self.motion, self.steps[one.epoch - self.steps[0].number].linear)
        return self._gathered(list(echoes(self.motion, self.steps, one.epoch, errors, jump))) * self.scale[place]

    def _columns(self, step: Step, moves: sparse.csc_matrix) -> dict[Cause, tuple[str, sparse.spmatrix]]:
        """C for each cause, and the part of a `Pull` that it applies to."""
        found = {Cause.EXCURSION: ("observations", step.linear.design @ moves), Cause.JUMP: ("state", moves)}
        if self.motion.velocities:
            found[Cause.SPEED] = "state", sparse.vstack([moves, moves / (self.motion.steps[step.number] or 1.0)])
        return found

    def _blocks(self, columns: sparse.spmatrix, covariance: FloatArray) -> FloatArray:
        size, groups = columns.shape[0], np.arange(columns.shape[1] // self.width)
        whole = columns.T @ (columns.T @ covariance[:size, :size]).T
        return whole.reshape(len(groups), self.width, len(groups), self.width)[groups, :, groups]

    def _gathered(self, innovations: Sequence[FloatArray]) -> FloatArray:
        parts = []
        for step, moves, pull in zip(self.steps, self._moves, pulls(self.motion, self.steps, innovations)):
            parts.append(np.zeros((len(step.readings), self.width, pull.state.shape[1])))
            parts[-1][:, 0] = pull.observations
            for side, columns in self._columns(step, moves).values():
                parts.append((columns.T @ getattr(pull, side)[: columns.shape[0]]).reshape(-1, *parts[-1].shape[1:]))
        return np.concatenate(parts) * self.scale[:, None, None]


def _rows(epoch: int, cause: Cause, subjects: IntArray) -> np.ndarray:
    rows = np.zeros(len(subjects), dtype=_ROW)
    rows["epoch"], rows["cause"], rows["subject"] = epoch, cause, subjects
    return rows


def _targets(site: Site, epoch: int, points: Sequence[int]) -> sparse.csc_matrix:
    """[cell, point and axis]: the unit shifts of each point. Point -1 stands for all moving points together."""
    axes = site.axes
    cells = site.index[np.array(points)][:, axes]
    group, axis = np.nonzero(cells != NO_CELL)
    rows, columns = [cells[group, axis]], [group * len(axes) + axis]
    if points[-1] < 0:
        every = site.index[:-1, axes]
        point, axis = np.nonzero((every != NO_CELL) & site.moving[every])
        rows.append(every[point, axis])
        columns.append((len(points) - 1) * len(axes) + axis)
    row, column = np.concatenate(rows), np.concatenate(columns)
    kept = site.born[row] < epoch
    return sparse.csc_matrix((np.ones(kept.sum()), (row[kept], column[kept])), (site.count, len(points) * len(axes)))
