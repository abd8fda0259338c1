"""All hypotheses about a survey, side by side."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import IntArray
from ...model.network import NO_POINT
from ...progress import Progress
from ..hypotheses import HypothesisTest, dense_columns, rank_hypotheses
from ..network_model import NetworkModel
from ..outliers import MOST_SEARCHED
from ..survey_hypotheses import (
    MOST_OF_A_KIND,
    HypothesisKind,
    SurveyHypothesis,
    blunder_hypotheses,
    credible_first,
    hypothesis_of,
    is_credible,
    structural_hypotheses,
)

_AS_GOOD = 3.0  # in ln p
_MOST_RIVALS = 3


class Explanation:
    variance_factor = np.nan  # that is left with it
    passes: bool | None = None  # the overall test with it; None if no redundancy is left
    max_shift, max_shift_point = np.nan, NO_POINT  # by an error of the MDB's size

    def __init__(self, model: NetworkModel, test: HypothesisTest) -> None:
        self.test, self.hypothesis = test, hypothesis_of(test)
        self.observations = model.rows[self.hypothesis.rows]
        if test.freedom and (redundancy := model.redundancy - test.freedom):
            omega = max(model.omega - test.statistic, 0.0)
            self.variance_factor = omega / redundancy
            self.passes = model.levels.overall_test(omega, redundancy, model.tests).passed
        if not test.blind:
            # The ellipsoid of MDBs maps to an ellipsoid at each point, whose longest semi-axis is a singular value.
            shifts = model.point_shifts(dense_columns(model, self.hypothesis) @ test.mdb_axes)
            total = np.einsum("pab,pab->p", shifts, shifts)
            likely = np.flatnonzero(total >= total.max() / 3)
            size = np.linalg.norm(shifts[likely], ord=2, axis=(1, 2))
            self.max_shift = float(size.max())
            self.max_shift_point = int(likely[size.argmax()]) if size.max() > 1e-12 else NO_POINT


class LikelyCauses:
    likeliest: Explanation | None = None  # if any is significant and credible
    inseparable: Sequence[int] = ()  # observations that could be wrong in its place
    rivals: Sequence[Explanation] = ()

    def __init__(self, model: NetworkModel, progress: Progress) -> None:
        hypotheses = [*blunder_hypotheses(model), *structural_hypotheses(model)]
        tests = credible_first(rank_hypotheses(model, hypotheses, model.levels.settings, progress.stage(0.0, 0.7)))
        self.ranked = []
        for number, test in enumerate(tests):
            progress.reach(0.7 + 0.3 * number / len(tests))
            self.ranked.append(Explanation(model, test))
        blind = [one.hypothesis.point for one in self.ranked if one.test.blind and one.hypothesis.is_control]
        self.unchecked_control = list(dict.fromkeys(blind))  # could move in some direction without any test seeing it
        self.absent = len(model.network.observations) - len(model)  # observations that are switched off or unused
        too_many = any(one.family > MOST_OF_A_KIND and one.point != NO_POINT for one in hypotheses)
        self.limits = (MOST_SEARCHED, MOST_OF_A_KIND) if too_many or model.tests > MOST_SEARCHED else None
        if significant := [one for one in self.ranked if one.test.significant and is_credible(one.test)]:
            self.likeliest = best = significant[0]
            blunders = best.hypothesis.rows if best.hypothesis.is_blunders else np.zeros(0, dtype=np.int64)
            self.inseparable = tuple(model.rows[np.setdiff1d(model.groups_of(blunders), blunders)])
            bound = best.test.log_p_among_family + _AS_GOOD
            as_good = [one for one in significant[1:] if one.test.log_p_among_family < bound]
            self.rivals = [one for one in as_good if not _adds_to(one.hypothesis, blunders)][:_MOST_RIVALS]


def _adds_to(hypothesis: SurveyHypothesis, blunders: IntArray) -> bool:
    """More outliers beside the likeliest ones are no rival explanation."""
    if hypothesis.kind is not HypothesisKind.OUTLIERS or not len(blunders):
        return False
    return bool(np.isin(blunders, hypothesis.rows).all())
