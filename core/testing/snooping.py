"""Iterative data snooping: take out the observation with the largest |w|, test again, and go on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.equations import linearise, misfit
from ..adjustment.precision import point_precision
from ..adjustment.solve import Adjustment, adjust, residuals_of_others
from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..model.network import Network, Observations
from ..model.observation_types import LINEAR, Kind
from ..progress import Progress
from ..reliability.external import points_moved, random_errors
from ..reliability.internal import Statistics, observation_statistics
from ..reliability.levels import Levels
from ..reliability.separability import best_controlled
from .diagnosis import Fit, robust_scale
from .downdate import Downdate

_PATIENCE = 10
_MOST_RIVALS = 8
_MATERIAL = 4.0  # sigmas of a point
CLOSE_RIVAL = 6.0  # in w^2: a likelihood ratio of 20
GROSS_W = 300.0
_CANDIDATES = 2  # for a gross blunder, by each measure


@dataclass(frozen=True, eq=False)
class Step:
    """One removal. Observations are rows of the network."""

    row: int
    w: float
    estimated_bias: float
    bias_sigma: float
    threshold: float
    inseparable: IntArray  # the others of its group
    rivals: IntArray  # separable in principle, but they explain these data nearly as well
    echoes: IntArray  # suspect only until this one is out
    unsettled: IntArray  # the points that depend on which of the group, or of the rivals, is wrong
    fit: Fit  # without it
    joint_bias: float | None = None  # its misfit with all the blunders left out, where there are several

    @property
    def in_doubt(self) -> bool:
        return len(self.inseparable) > 0 or len(self.unsettled) > 0

    @property
    def group(self) -> IntArray:
        """Its own row, and then the inseparable ones."""
        return np.append(self.row, self.inseparable)

    @property
    def bias(self) -> float:
        """The best estimate that there is."""
        return self.estimated_bias if self.joint_bias is None else self.joint_bias

    def reversed_row(self, observations: Observations) -> int | None:
        """The one member of its group that a reversed sign would make wrong by just so much: twice its value."""
        group = self.group
        value = observations.value[group]
        twice = np.abs(2 * np.abs(value) - abs(self.bias)) < 4 * self.bias_sigma
        twice[0] &= value[0] * self.bias > 0
        signed = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)[group]
        found = group[twice & (np.abs(value) > 10 * self.bias_sigma) & signed]
        return int(found[0]) if len(found) == 1 else None


@dataclass(frozen=True, eq=False)
class Snooping:
    steps: list[Step]
    cut_short: bool  # the limit ended it, with blunders still standing out


def snoop(statistics: Statistics, levels: Levels, limit: int | None, progress: Progress) -> Snooping:
    """Goes on until no |w| passes the threshold, or the last redundancy would go.

    It also gives up on removals that do not stand out from the spread of the other w: with sigmas that are too
    small it would otherwise eat through the whole network.
    """
    steps: list[Step] = []
    ordinary = 0
    for step, spread in _removals(statistics, levels, progress):
        ordinary = 0 if abs(step.w) > step.threshold * spread else ordinary + 1
        if len(steps) == limit or ordinary > _PATIENCE:
            return Snooping(steps, cut_short=not ordinary)
        steps.append(step)
        progress.reach(1 - 0.97 ** len(steps))
    return Snooping(steps, cut_short=False)


def _removals(statistics: Statistics, levels: Levels, progress: Progress) -> Iterator[tuple[Step, float]]:
    """Each step, with the robust spread of w before it."""
    network, approximate = statistics.adjustment.network, statistics.adjustment.approximate
    quiet = replace(progress, report=None)
    used = np.zeros(len(network.observations), dtype=bool)
    used[statistics.adjustment.rows] = True
    state = Downdate(statistics)
    least = 1
    while state.redundancy >= least:
        w = state.w
        top = int(np.argmax(np.abs(w)))
        if abs(w[top]) <= levels.threshold(int(state.controlled.sum())):
            return
        spread = robust_scale(w[state.controlled])
        gross = None
        if (abs(w[top]) > 10 * spread or state.redundancy < 100) and is_gross(state.adjustment, w):
            gross = find_gross_blunder(network, approximate, used, int(state.adjustment.rows[top]), levels, quiet)
        step = removal_of(state, top, levels) if gross is None else gross_step(gross, levels)
        used[step.row] = False
        fresh: Adjustment | None = None
        if gross is not None:
            fresh = gross.without
        elif state.worn:
            with suppress(InputError):
                fresh = adjust(network, approximate, used, quiet, wider=state.adjustment)
            if fresh is None:
                yield step, spread
                return
        if fresh is not None:
            state = Downdate(observation_statistics(fresh, levels))
            step = replace(step, fit=Fit(state.omega, state.redundancy))
        yield step, spread
        least = 2


def gross_step(gross: GrossBlunder, levels: Levels) -> Step:
    """The removal of a gross blunder. Of its group it stays the one removed: it alone is known to mend the fit."""
    state = Downdate(gross.linear)
    step = removal_of(state, int(np.searchsorted(state.adjustment.rows, gross.row)), levels, choose=False)
    return replace(step, fit=Fit(gross.without.omega, gross.without.redundancy))


def sized_jointly(steps: list[Step], without: Adjustment) -> list[Step]:
    """Each with its misfit to the adjustment that leaves all of them out."""
    biases = residuals_of_others(without, np.array([step.row for step in steps]), from_tripods=True)
    return [replace(step, joint_bias=bias) for step, bias in zip(steps, biases)]


def removal_of(state: Downdate, top: int, levels: Levels, choose: bool = True) -> Step:
    """Of an inseparable group the best controlled member goes, which takes the smallest error in sigmas to explain."""
    adjustment = state.adjustment
    group = state.group(top)
    share = state.bias_weight[group] / state.weight[group]
    row = best_controlled(group, share) if choose else top
    others = group[group != row]
    before, bias, bias_sigma = state.w, state.estimated_bias(row), float(state.bias_weight[row] ** -0.5)
    threshold = levels.threshold(int(state.controlled.sum()))
    weight_before = state.bias_weight.copy()
    state.remove(row)
    close = (before[row] ** 2 - before**2 < CLOSE_RIVAL) & (state.w**2 < before**2 / 2)
    echo = (np.abs(before) > levels.critical) & (np.abs(state.w) <= levels.critical)
    close[group] = echo[group] = False
    unsettled = np.zeros(0, dtype=np.int64)
    if len(others):
        unsettled = np.flatnonzero(points_moved(adjustment, state.respond(random_errors(adjustment, others))[0]))
    rivals = np.flatnonzero(close)
    rivals = rivals[np.argsort(-np.abs(before[rivals]), kind="stable")]
    if len(rivals):
        biases = before[rivals] / np.sqrt(weight_before[rivals])
        unsettled = np.union1d(unsettled, _changed_by_rivals(state, rivals, biases))
    return Step(
        row=int(adjustment.rows[row]),
        w=float(before[row]),
        estimated_bias=bias,
        bias_sigma=bias_sigma,
        threshold=threshold,
        inseparable=adjustment.rows[others],
        rivals=adjustment.rows[rivals],
        echoes=adjustment.rows[echo],
        unsettled=unsettled,
        fit=Fit(state.omega, state.redundancy),
    )


def _changed_by_rivals(state: Downdate, rivals: IntArray, biases: FloatArray) -> IntArray:
    """The points that would lie clearly elsewhere, had a rival been removed instead.

    With its bias taken out of a rival, the removed observation fits nearly as it is. So the two solutions differ by
    what that bias does to the solution without it.
    """
    adjustment, count = state.adjustment, min(len(rivals), _MOST_RIVALS)
    errors = np.zeros((len(adjustment.rows), count))
    errors[rivals[:count], np.arange(count)] = biases[:count]
    shift = adjustment.unknowns.by_point(adjustment.cofactors.transformation.apply(state.respond(errors)[0]))
    sigma = np.linalg.norm(np.nan_to_num(point_precision(adjustment, 0.5).sigma), axis=1)
    return np.flatnonzero(np.linalg.norm(shift, axis=1).max(axis=1) > _MATERIAL * sigma + 1e-9)


@dataclass(frozen=True, eq=False)
class GrossBlunder:
    """So gross that it bends the network, or stops the iteration. The largest |w| may then miss it."""

    row: int  # in the network
    without: Adjustment
    linear: Statistics  # of the model as linearised at `without`, with the blunder in it


def is_gross(adjustment: Adjustment, w: FloatArray) -> bool:
    return bool(np.abs(np.nan_to_num(w)).max() > GROSS_W) and not adjustment.observations.of(*LINEAR).all()


def find_gross_blunder(
    network: Network, approximate: FloatArray, used: BoolArray, hint: int | None, levels: Levels, progress: Progress
) -> GrossBlunder | None:
    """Readjusts without each of a few candidates, and takes the one that leaves the best fit.

    The candidates are the `hint`, the largest |w| of the model as linearised at the approximate coordinates, and the
    observations that fit those coordinates worst.
    """
    rows = np.flatnonzero(used)
    observations = network.observations.take(rows)
    off = misfit(observations, linearise(observations, approximate, network.ground).computed) / observations.sigma
    scores = [np.where(observations.of(Kind.DIRECTION), 0.0, np.abs(off))]
    with suppress(InputError):
        first = observation_statistics(adjust(network, approximate, used, progress, single_step=True), levels)
        scores.append(np.abs(first.w))
    candidates = [] if hint is None else [hint]
    for score in reversed(scores):
        candidates += rows[np.argsort(-np.nan_to_num(score), kind="stable")[:_CANDIDATES]].tolist()

    best: tuple[int, Adjustment] | None = None
    for row in dict.fromkeys(candidates):
        with suppress(InputError):
            without = adjust(network, approximate, used & (np.arange(len(used)) != row), progress)
            if best is None or without.omega < best[1].omega - 1e-3:
                linear = adjust(network, without.coordinates, used, progress, single_step=True)
                if without.redundancy == linear.redundancy - 1:
                    best, best_linear = (row, without), linear
    if best is None:
        return None
    statistics = observation_statistics(best_linear, levels)
    return GrossBlunder(*best, statistics) if statistics.controlled[np.searchsorted(rows, best[0])] else None
