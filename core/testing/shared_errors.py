"""Whether a fault other than blunders explains a failed test: disturbed control, a bad set-up, a systematic error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..adjustment.solve import Adjustment
from ..dia.hypotheses import HypothesisTest, rank_hypotheses
from ..dia.network_model import NetworkModel
from ..dia.survey_hypotheses import HypothesisKind, credible_first, hypothesis_of, is_credible, structural_hypotheses
from ..errors import InputError, cause_and_cure
from ..findings import Cause
from ..messages import Action, Message
from ..model.network import NO_POINT, Network, Role, observed_axes
from ..progress import Progress
from .diagnosis import PRICE_OF_A_BLUNDER
from .misreadings import InputMistake, trial_adjustment
from .snooping import CLOSE_RIVAL, Step

_TRIED_OF_A_KIND = 10
_MOST_RIVALS = 3
_MOST_FREED = 8
_SOUND = 100.0  # a variance factor


def explaining_faults(
    model: NetworkModel, cost: float, steps: Sequence[Step] = ()
) -> tuple[HypothesisTest | None, list[HypothesisTest]]:
    """The fault that beats an explanation of that cost, if any; and others that explain as much as it, or as the steps.

    One that only picks observations never leads, because removing those is the right cure for it.
    """
    ranked = rank_hypotheses(
        model, structural_hypotheses(model, _TRIED_OF_A_KIND), model.levels.settings, model.progress
    )
    tests = [test for test in credible_first(ranked) if test.significant and is_credible(test)]
    if not tests:
        return None, []
    best, fault = tests[0], hypothesis_of(tests[0])
    picks = fault.kind is HypothesisKind.VECTOR or (fault.is_control and not fault.fixed_axes)
    beats_one = best.statistic > float(np.nanmax(model.w**2)) + CLOSE_RIVAL
    price = _price(best.statistic, best.freedom, fault.family)
    if beats_one and not picks and model.omega - best.statistic + price < cost:
        return best, [test for test in tests[1:] if test.log_p < best.log_p + CLOSE_RIVAL / 2][:_MOST_RIVALS]
    explained = np.cumsum([step.w**2 for step in steps] or [math.inf])

    def as_good(test: HypothesisTest) -> bool:
        """A fault with more parameters than there are steps may merely contain them, and has to explain more."""
        like_the_first = (np.abs(test.statistic - explained[test.freedom - 1 :]) < CLOSE_RIVAL).any()
        return bool(like_the_first or test.statistic > explained[-1] + CLOSE_RIVAL * max(test.freedom - len(steps), 0))

    return None, list(filter(as_good, tests))[:_MOST_RIVALS]


def _price(statistic: float, freedom: int, family: float) -> float:
    """As a blunder pays in `diagnose`, with one size for all of its dimensions."""
    return freedom * math.log(max(statistic / freedom, 1.0)) + PRICE_OF_A_BLUNDER + 2 * math.log(family)


def misplaced_control(
    network: Network, found: Adjustment | None, cost: float, progress: Progress
) -> InputMistake | None:
    """A fixed point so far off that no linear hypothesis finds it: the network is adjusted with each one freed."""
    points, observations = network.points, network.observations
    used = observations.take(np.flatnonzero(observations.usable))
    fixed = np.flatnonzero(observed_axes(len(points), used)[:, 0] & (points.role == Role.FIXED))
    strain = np.zeros(len(points) + 1)  # the last entry takes NO_POINT
    if found is not None:
        np.maximum.at(strain, used.ends, np.abs(found.total_residual / found.total_sigma)[:, None])
    trials = []
    for point in fixed[np.argsort(-strain[fixed], kind="stable")[:_MOST_FREED]] if len(fixed) > 2 else ():
        role, coordinates = points.role.copy(), points.coordinates.copy()
        role[point], coordinates[point, :2] = Role.FREE, np.nan
        other = replace(network, points=replace(points, role=role, coordinates=coordinates))
        with suppress(InputError):
            trial = trial_adjustment(other, progress)
            if trial.redundancy and not trial.datum.defect and trial.omega < _SOUND * trial.redundancy:
                trials.append((trial.omega, int(point), (trial.coordinates - points.coordinates)[point]))
    if not trials:
        return None
    least = min(omega for omega, _, _ in trials)
    if found is not None and least + _price(found.omega, 2, len(fixed)) > cost:
        return None
    close = {point: move for omega, point, move in trials if omega < least + CLOSE_RIVAL}
    each = [
        Message("mistakes.wrongly_listed", point=points.id[point], east=move[0], north=move[1])
        for point, move in close.items()
    ]
    ids = tuple(points.id[list(close)])
    cure = Message("mistakes.free_point", action=Action("free", ids if len(ids) == 1 else None))
    return InputMistake(Cause.FAULT, Message("mistakes.one_of", clauses=each), cure, least, points=tuple(close))


def cut_off_control(adjustment: Adjustment, steps: Sequence[Step]) -> InputMistake | None:
    """Removing all of several observations to a fixed point says that the point is wrong, and not each of them."""
    observations, points = adjustment.network.observations, adjustment.network.points
    removed = np.isin(np.arange(len(observations)), [step.row for step in steps])
    lost = np.zeros(len(points), dtype=bool)
    for axis in (0, 2):
        bearing = observations.usable & observations.axes[:, axis]
        count, gone = (
            np.bincount(ends[ends != NO_POINT], minlength=len(points))
            for ends in (observations.ends[bearing], observations.ends[bearing & removed])
        )
        lost |= (points.roles[:, axis] == Role.FIXED) & (gone > 1) & (gone == count)
    if not lost.any():
        return None
    # No ids are offered to be freed: where two names are exchanged, the points that were cut off can be the sound ones.
    words, cure = cause_and_cure("mistakes.control_cut_off", points=tuple(points.id[lost]))
    return InputMistake(Cause.FAULT, words, cure, points=tuple(np.flatnonzero(lost).tolist()))
