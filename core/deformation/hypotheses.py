"""What may have gone wrong or happened in a window, and the test statistics of each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray
from .kalman import Step
from .motion import Motion
from .readings import LinearModel
from .site import NO_CELL, Site
from .smoother import Scores, innovation_responses, scores
from .statuses import EventCause

MOVEMENT = (EventCause.GENERAL, EventCause.BLOCK, EventCause.JUMP, EventCause.SPEED)
LASTING = (EventCause.JUMP, EventCause.SPEED)  # movement of one point
OF_A_POINT = (EventCause.JUMP, EventCause.SPEED, EventCause.EXCURSION)
RANK = {cause: rank for rank, cause in enumerate(EventCause)}  # arrays hold a cause as this number
_ALL_MOVING = -1  # in place of a point
_ROW = np.dtype([("epoch", int), ("cause", int), ("subject", int)])


@dataclass(frozen=True)
class Hypothesis:
    epoch: int
    cause: EventCause
    subject: int = 0  # the point, or the place among the epoch's readings

    def __lt__(self, other: Hypothesis) -> bool:
        return (self.epoch, RANK[self.cause], self.subject) < (other.epoch, RANK[other.cause], other.subject)


def effect_of(hypothesis: Hypothesis, motion: Motion, linear: LinearModel) -> tuple[FloatArray, FloatArray]:
    """On the epoch's readings and on the state, with a column for each axis; for `GENERAL`, for each motion."""
    site, cause = motion.site, hypothesis.cause
    if cause is EventCause.OBSERVATION:
        errors = np.zeros((len(linear.values), len(site.axes)))
        errors[hypothesis.subject, 0] = 1.0
        return errors, np.zeros((motion.size, len(site.axes)))
    if cause is EventCause.GENERAL:
        moves = site.motions_of(site.moving & site.observed[hypothesis.epoch] & (site.first_epoch < hypothesis.epoch))
    else:
        point = hypothesis.subject if cause in OF_A_POINT else _ALL_MOVING
        moves = _targets(site, hypothesis.epoch, [point]).toarray()
    errors, jump = np.zeros((len(linear.values), moves.shape[1])), np.zeros((motion.size, moves.shape[1]))
    if cause is EventCause.EXCURSION:
        errors = linear.design @ moves
    else:
        jump[motion.position] = moves
        if cause is EventCause.SPEED:
            jump[motion.velocity] = moves / motion.steps[hypothesis.epoch]
    return errors, jump


class Hypotheses:
    """All those of a window, side by side. Each has as many dimensions as the site has axes, some perhaps empty.

    `score` is C' M v and `weight` is C' M C, for the whole window. Each C is scaled to the precision of the readings,
    so that one bound tells what cannot be tested.
    """

    def __init__(self, motion: Motion, steps: Sequence[Step], covariances: Sequence[Scores]) -> None:
        self.motion, self.steps, site = motion, steps, motion.site
        self.width = len(site.axes)
        self._moves, rows, weights, scales = [], [], [], []
        for step, covariance in zip(steps, covariances):
            points = np.flatnonzero(site.points_with(site.observed[step.number] & (site.first_epoch < step.number)))
            moves = _targets(site, step.number, [*points, _ALL_MOVING])
            self._moves.append(moves)
            own = np.zeros((len(step.readings), self.width, self.width))
            own[:, 0, 0] = covariance.observations.diagonal()
            rows.append(_rows(step.number, EventCause.OBSERVATION, np.arange(len(own))))
            weights.append(own)
            scales.append(np.ones(len(own)))
            reach = step.linear.design.power(2).sum(axis=0).A1 @ moves
            scale = 1 / np.sqrt(np.maximum(reach.reshape(-1, self.width).max(axis=1), 1e-30))
            for cause, (side, columns) in self._columns(step, moves).items():
                rows.append(_rows(step.number, cause, np.append(points, _ALL_MOVING)))
                weights.append(self._blocks(columns, getattr(covariance, side)))
                scales.append(scale)
        self.rows, self.scale = np.concatenate(rows), np.concatenate(scales)
        whole = self.rows["subject"] == _ALL_MOVING
        self.scale[whole & (self.rows["cause"] != RANK[EventCause.JUMP])] = 0.0  # a block can only jump
        self.rows["cause"][whole], self.rows["subject"][whole] = RANK[EventCause.BLOCK], 0
        self.weight = np.concatenate(weights) * self.scale[:, None, None] ** 2
        self.score = self._gathered([step.innovation[:, None] for step in steps])[:, :, 0]

    def __getitem__(self, place: int) -> Hypothesis:
        epoch, cause, subject = self.rows[place].tolist()
        return Hypothesis(epoch, list(EventCause)[cause], subject)

    def coupling(self, place: int) -> FloatArray:
        """C' M C between each hypothesis and this one."""
        one = self[place]
        errors, jump = effect_of(one, self.motion, self.steps[one.epoch - self.steps[0].number].linear)
        responses = innovation_responses(self.motion, self.steps, one.epoch, errors, jump)
        return self._gathered(list(responses)) * self.scale[place]

    def _columns(self, step: Step, moves: sparse.csc_matrix) -> dict[EventCause, tuple[str, sparse.spmatrix]]:
        """C for each cause, and the part of the `Scores` that it applies to."""
        found = {EventCause.EXCURSION: ("observations", step.linear.design @ moves), EventCause.JUMP: ("state", moves)}
        if self.motion.velocities:
            found[EventCause.SPEED] = "state", sparse.vstack([moves, moves / (self.motion.steps[step.number] or 1.0)])
        return found

    def _blocks(self, columns: sparse.spmatrix, covariance: FloatArray) -> FloatArray:
        size, groups = columns.shape[0], np.arange(columns.shape[1] // self.width)
        whole = columns.T @ (columns.T @ covariance[:size, :size]).T
        return whole.reshape(len(groups), self.width, len(groups), self.width)[groups, :, groups]

    def _gathered(self, innovations: Sequence[FloatArray]) -> FloatArray:
        parts = []
        for step, moves, score in zip(self.steps, self._moves, scores(self.motion, self.steps, innovations)):
            parts.append(np.zeros((len(step.readings), self.width, score.state.shape[1])))
            parts[-1][:, 0] = score.observations
            for side, columns in self._columns(step, moves).values():
                parts.append((columns.T @ getattr(score, side)[: columns.shape[0]]).reshape(-1, *parts[-1].shape[1:]))
        return np.concatenate(parts) * self.scale[:, None, None]


def _rows(epoch: int, cause: EventCause, subjects: IntArray) -> np.ndarray:
    rows = np.zeros(len(subjects), dtype=_ROW)
    rows["epoch"], rows["cause"], rows["subject"] = epoch, RANK[cause], subjects
    return rows


def _targets(site: Site, epoch: int, points: Sequence[int]) -> sparse.csc_matrix:
    """[cell, point and axis]: the unit shifts of each point. The last may be `_ALL_MOVING`."""
    axes = site.axes
    cells = site.index[np.array(points)][:, axes]
    group, axis = np.nonzero(cells != NO_CELL)
    rows, columns = [cells[group, axis]], [group * len(axes) + axis]
    if points[-1] == _ALL_MOVING:
        every = site.index[:-1, axes]
        point, axis = np.nonzero((every != NO_CELL) & site.moving[every])
        rows.append(every[point, axis])
        columns.append((len(points) - 1) * len(axes) + axis)
    row, column = np.concatenate(rows), np.concatenate(columns)
    kept = site.first_epoch[row] < epoch
    return sparse.csc_matrix((np.ones(kept.sum()), (row[kept], column[kept])), (site.count, len(points) * len(axes)))
