"""All hypotheses about a survey, side by side."""

from __future__ import annotations

from dataclasses import dataclass, replace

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


@dataclass(frozen=True, eq=False)
class Explanation:
    hypothesis: SurveyHypothesis
    test: HypothesisTest
    observations: IntArray
    variance_factor: float = np.nan  # that is left with it
    passes: bool | None = None  # the overall test with it; None if no redundancy is left
    max_shift: float = np.nan  # by an error of the MDB's size
    max_shift_point: int = NO_POINT


@dataclass(frozen=True, eq=False)
class LikelyCauses:
    ranked: list[Explanation]
    unchecked_control: list[int]  # points that could move in some direction without any test seeing it
    absent: int  # observations that are switched off or unused
    limits: tuple[int, int] | None  # if the search was cut short: the most observations, and the most of a kind
    likeliest: Explanation | None = None  # if any is significant and credible
    inseparable: tuple[int, ...] = ()  # observations that could be wrong in its place
    rivals: tuple[Explanation, ...] = ()


def likely_causes(model: NetworkModel, progress: Progress) -> LikelyCauses:
    hypotheses = [*blunder_hypotheses(model), *structural_hypotheses(model)]
    tests = credible_first(rank_hypotheses(model, hypotheses, model.levels.settings, progress.stage(0.0, 0.7)))
    ranked = []
    for number, test in enumerate(tests):
        progress.reach(0.7 + 0.3 * number / len(tests))
        ranked.append(_explanation(model, test))
    unchecked = dict.fromkeys(one.hypothesis.point for one in ranked if one.test.blind and one.hypothesis.is_control)
    too_many = any(one.family > MOST_OF_A_KIND and one.point != NO_POINT for one in hypotheses)
    limits = (MOST_SEARCHED, MOST_OF_A_KIND) if too_many or model.tests > MOST_SEARCHED else None
    causes = LikelyCauses(ranked, list(unchecked), len(model.network.observations) - len(model), limits)
    significant = [one for one in ranked if one.test.significant and is_credible(one.test)]
    if not significant:
        return causes
    best, *others = significant
    blunders = best.hypothesis.rows if best.hypothesis.is_blunders else np.zeros(0, dtype=np.int64)
    inseparable = model.rows[np.setdiff1d(model.groups_of(blunders), blunders)]
    bound = best.test.log_p_among_family + _AS_GOOD
    rivals = [one for one in others if one.test.log_p_among_family < bound and not _adds_to(one.hypothesis, blunders)]
    return replace(causes, likeliest=best, inseparable=tuple(inseparable), rivals=tuple(rivals[:_MOST_RIVALS]))


def _adds_to(hypothesis: SurveyHypothesis, blunders: IntArray) -> bool:
    """More outliers beside the likeliest ones are no rival explanation."""
    if hypothesis.kind is not HypothesisKind.OUTLIERS or not len(blunders):
        return False
    return bool(np.isin(blunders, hypothesis.rows).all())


def _explanation(model: NetworkModel, test: HypothesisTest) -> Explanation:
    hypothesis, redundancy = hypothesis_of(test), model.redundancy - test.freedom
    found = Explanation(hypothesis, test, model.rows[hypothesis.rows])
    if test.freedom and redundancy:
        omega = max(model.omega - test.statistic, 0.0)
        passes = model.levels.overall_test(omega, redundancy, model.tests).passed
        found = replace(found, variance_factor=omega / redundancy, passes=passes)
    if test.blind:
        return found
    # The ellipsoid of MDBs maps to an ellipsoid at each point, whose longest semi-axis is a singular value.
    shifts = model.point_shifts(dense_columns(model, hypothesis) @ test.mdb_axes)
    total = np.einsum("pab,pab->p", shifts, shifts)
    likely = np.flatnonzero(total >= total.max() / 3)
    size = np.linalg.norm(shifts[likely], ord=2, axis=(1, 2))
    point = int(likely[size.argmax()]) if size.max() > 1e-12 else NO_POINT
    return replace(found, max_shift=float(size.max()), max_shift_point=point)
