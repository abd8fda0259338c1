"""The search for a better plan, from the candidates to the observations to add and to spare."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import accumulate, count, islice

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..dia.network_model import NetworkModel
from ..errors import refusal
from ..model.checks import is_planned
from ..model.network import NO_POINT, Network, Observations
from ..model.observation_types import BY_COMPONENT
from ..options.criteria import Criteria
from ..options.reading import ReadOptions
from ..progress import Progress
from .criteria import failure_count
from .forecast import Forecast, candidate_rows
from .plan import candidates_in_sight, costs, sight_lengths, with_exact_values
from .proposals import propose, spare


@dataclass(frozen=True, eq=False)
class Advice:
    added: Observations  # the most useful first. The next three are of those
    length: FloatArray
    cost: FloatArray
    failures: list[int]  # that are left with it and those before it
    spared: list[int]  # rows of the plan
    candidates: int  # that were considered
    unfit: TextArray  # the ids of the user's candidates that were not
    in_vain: bool  # the plan falls short, and no candidate helps


def advise(
    model: NetworkModel,
    planned: BoolArray,
    candidates: Network | None,
    criteria: Criteria,
    options: ReadOptions,
    progress: Progress,
) -> Advice:
    network, coordinates = model.network, model.adjustment.coordinates
    offered = candidates_in_sight(network, criteria, options) if candidates is None else _given(network, candidates)
    both = with_exact_values(network.extended(offered), options).observations
    offered = both.take(len(network.observations) + np.arange(len(offered)))
    fits = candidate_rows(model, offered)[1]
    unfit = text_array([]) if candidates is None else offered.id[~fits]
    offered = offered.take(np.flatnonzero(fits))

    start = Forecast.of(model, offered, criteria)
    cost = costs(model.observations.followed_by(offered), coordinates, criteria)
    choice = propose(start, cost, progress.stage(0.0, 0.75))
    spared = spare(choice.forecast, _optional(model, planned), cost, progress.stage(0.75, 1.0))
    added = offered.take(np.array(choice.rows, dtype=np.int64) - len(model))
    forecasts = accumulate(choice.rows, Forecast.toggled, initial=start)
    return Advice(
        added=replace(added, id=_new_ids(network, len(added))),
        length=sight_lengths(added, coordinates),
        cost=cost[choice.rows],
        failures=[failure_count(forecast.figures(), criteria) for forecast in forecasts][1:],
        spared=model.rows[spared].tolist(),
        candidates=len(offered),
        unfit=unfit,
        in_vain=choice.shortfall > 0 and not choice.rows,
    )


def _given(network: Network, candidates: Network) -> Observations:
    own = candidates.observations
    offered = own.take(np.flatnonzero(own.enabled & ((own.unused == "") | is_planned(own))))
    offered = replace(offered, unused=np.full(len(offered), "", dtype=object)).linked_to(network.points)
    names = np.column_stack([offered.station_id, offered.target_id, offered.backsight_id])
    strangers = np.argwhere((offered.ends == NO_POINT) & (names != ""))
    if len(strangers):
        row, end = strangers[0]
        raise refusal(offered.place(row), "plan.unknown_point", point=names[row, end])
    return offered


def _optional(model: NetworkModel, planned: BoolArray) -> IntArray:
    """Planned observations that stand alone: neither correlated with others, nor one component of several."""
    alone = (np.diff(model.weights.indptr) == 1) & ~model.observations.of(*BY_COMPONENT)
    return np.flatnonzero(alone & np.isin(model.rows, np.flatnonzero(planned)))


def _new_ids(network: Network, wanted: int) -> TextArray:
    taken = set(network.observations.id.tolist())
    names = (f"N{number}" for number in count(1))
    return text_array(islice((name for name in names if name not in taken), wanted))
