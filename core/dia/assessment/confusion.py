"""The decision probability matrix of data snooping, for a selection of observations (Teunissen 2018, eq. 56)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import option_place, refusal
from ...progress import Progress
from ..evaluation import SAMPLES, evaluate
from ..network_model import NetworkModel
from ..outliers import w_correlations
from ..risk import competitors_limit, space_around
from ..rules import ACCEPT, LargestW

_MOST_SELECTED = 30
_DEFAULT = 6


@dataclass(frozen=True, eq=False)
class DecisionMatrix:
    """The truths are no blunder at all, and then one of the MDB's size in each of the observations."""

    observations: IntArray
    groups: list[IntArray]  # each with those that are inseparable from it
    blames: FloatArray  # [truth, observation]
    accepted: FloatArray  # by truth
    other: FloatArray  # by truth: one outside the selection gets the blame
    error: float  # the largest standard error
    mix_up: tuple[int, int, float] | None  # the likeliest: the wrong observation, the one blamed, and the chance
    limit: int | None  # of the observations that compete, if there are more


def decision_matrix(model: NetworkModel, ids: Sequence[str], progress: Progress) -> DecisionMatrix:
    chosen = _selection(model, ids)
    space = space_around(model, model.groups_of(chosen))
    own = np.searchsorted(space.rows, chosen)
    rule, samples = LargestW(space, model.levels.critical), model.levels.settings.samples or SAMPLES
    evidence = space.sample(samples)
    blames, accepted = np.zeros((len(chosen) + 1, len(chosen))), np.zeros(len(chosen) + 1)
    for number, truth in enumerate([None, *own]):
        progress.reach(number / len(blames))
        decision = evaluate(rule, truth, space.mdb_size, samples=evidence).decision
        blames[number], accepted[number] = (decision[:, None] == own).mean(axis=0), np.mean(decision == ACCEPT)
    rows, mistaken = model.rows[chosen], blames[1:] - np.diag(blames[1:].diagonal())
    wrong, blamed = np.unravel_index(mistaken.argmax(), mistaken.shape)
    return DecisionMatrix(
        observations=rows,
        groups=[model.rows[model.leader == row] for row in chosen],
        blames=blames,
        accepted=accepted,
        other=np.maximum(1 - accepted - blames.sum(axis=1), 0.0),
        error=0.5 / samples**0.5,
        mix_up=(rows[wrong], rows[blamed], mistaken.max()) if mistaken.max() > 0 else None,
        limit=competitors_limit(model),
    )


def _selection(model: NetworkModel, ids: Sequence[str]) -> IntArray:
    """One for each group. By default the observation with the largest |w|, and its closest rivals."""
    if ids:
        rows = model.places_of(ids, "questions.select")
        chosen = np.unique(model.leader[rows[model.controlled[rows]]])
        if not 0 < len(chosen) <= _MOST_SELECTED:
            raise refusal(option_place("questions.select"), "confusion.count", most=_MOST_SELECTED, count=len(chosen))
        return chosen
    tested = np.unique(model.leader[model.controlled])
    top = model.leader[[np.nanargmax(np.abs(model.w))]]
    return tested[np.argsort(-np.abs(w_correlations(model, top, tested)[0]), kind="stable")[:_DEFAULT]]
