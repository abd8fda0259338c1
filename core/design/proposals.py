"""Which observations to add for the least cost, and which can be spared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import accumulate, combinations, count, islice

import numpy as np

from ..accuracy.compliance import Compliance
from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..dia.network_model import NetworkModel
from ..errors import refusal
from ..model.checks import is_planned
from ..model.network import NO_POINT, Network, Observations
from ..model.observation_types import BY_COMPONENT
from ..options.criteria import Criteria
from ..progress import Progress
from .criteria import Criterion, failure_count, shortfalls, total_shortfall
from .forecast import Forecast, candidate_rows
from .plan import Plan, candidates_in_sight, costs, set_up_as_planned, sight_lengths
from .tolerance import ToleranceForecast

MOST_UNKNOWNS = 600
MOST_WITH_SETUP_ERRORS = 2000  # unknowns, with those errors counted among them
MOST_OBSERVATIONS = 2000
_SHORTLIST = 12
_MOST_RETRIES = 40
_GAIN = 1e-3
_AT_POINTS = (Criterion.ELLIPSE, Criterion.TOLERANCE)


@dataclass(frozen=True, eq=False)
class Choice:
    rows: list[int]  # of the forecast, in the order of their worth
    forecast: Forecast
    shortfall: float
    cost: float

    def beats(self, other: Choice) -> bool:
        if abs(self.shortfall - other.shortfall) > _GAIN:
            return self.shortfall < other.shortfall
        return self.cost < other.cost - 1e-9


def is_too_large(model: NetworkModel) -> bool:
    """For proposals, which keep a dense covariance matrix."""
    unknowns = model.adjustment.unknowns
    too_many_unknowns = unknowns.parameter_count > MOST_UNKNOWNS or unknowns.count > MOST_WITH_SETUP_ERRORS
    return too_many_unknowns or len(model) > MOST_OBSERVATIONS


def shortfall_of(forecast: Forecast) -> float:
    return float(total_shortfall(forecast.figures(), forecast.criteria))


def propose(start: Forecast, cost: FloatArray, progress: Progress) -> Choice:
    """Greedy, by gain for cost. Then one or two choices are barred and the gap filled anew, while that pays."""
    open_rows = ~start.active
    best = _pruned(start, _greedy(start, [], open_rows, cost, progress.stage(0.0, 0.4)), cost)
    retries = _MOST_RETRIES if start.design.shape[1] < MOST_UNKNOWNS / 4 else _MOST_RETRIES // 4
    tried = 0
    while tried < retries:
        for barred in [*combinations(best.rows, 1), *combinations(best.rows, 2)][: retries - tried]:
            progress.reach(0.4 + 0.6 * tried / retries)
            tried += 1
            allowed = open_rows & ~np.isin(np.arange(len(cost)), barred)
            kept = [row for row in best.rows if row not in barred]
            other = _pruned(start, _greedy(start, kept, allowed, cost, replace(progress, report=None)), cost)
            if other.beats(best):
                best = other
                break
        else:
            break
    return _in_order(start, best, cost)


def spare(forecast: Forecast, optional: IntArray, cost: FloatArray, progress: Progress) -> list[int]:
    """Observations that can all go together without making anything fail, or fail worse. The dearest go first."""
    spared, least = [], shortfall_of(forecast)
    order = optional[np.lexsort((-np.round(forecast.redundancy[optional], 6), -np.round(cost[optional], 1)))]
    for number, row in enumerate(order.tolist()):
        progress.reach(number / len(order))
        if forecast.redundancy[row] > 0.01:
            without = forecast.toggled(row)
            if _no_worse(without, forecast) and shortfall_of(without) <= least + 1e-9:
                forecast = without
                spared.append(row)
    return sorted(spared)


def _no_worse(without: Forecast, before: Forecast) -> bool:
    """Nothing becomes uncontrolled, and nothing that is left falls shorter than it did."""
    if (before.controlled & without.active & ~without.controlled).any():
        return False
    now, then = (shortfalls(one.figures(), one.criteria) for one in (without, before))
    left = without.active[before.active]
    then = {criterion: part if criterion in _AT_POINTS else part[left] for criterion, part in then.items()}
    return all((now[criterion] <= then[criterion] + 1e-9).all() for criterion in now)


def _choice(start: Forecast, rows: Sequence[int], cost: FloatArray) -> Choice:
    forecast = reduce(Forecast.toggled, rows, start)
    return Choice(list(rows), forecast, shortfall_of(forecast), float(cost[list(rows)].sum()))


def _greedy(start: Forecast, rows: list[int], allowed: BoolArray, cost: FloatArray, progress: Progress) -> Choice:
    choice = _choice(start, rows, cost)
    while choice.shortfall > 0 and len(choice.rows) < start.criteria.most_proposals:
        progress.reach(1 - 0.85 ** len(choice.rows))
        shortlist = _shortlist(choice.forecast, np.flatnonzero(allowed & ~choice.forecast.active), cost)
        step = _best_step(choice, shortlist, cost)
        if step is None:
            break
        choice = step
    return choice


def _best_step(choice: Choice, rows: Sequence[int], cost: FloatArray, least_gain: float = _GAIN) -> Choice | None:
    best, most = None, -np.inf
    for row in rows:
        forecast = choice.forecast.toggled(row)
        gain = choice.shortfall - (shortfall := shortfall_of(forecast))
        if gain > least_gain and gain / cost[row] > most + 1e-9:
            best, most = Choice([*choice.rows, row], forecast, shortfall, choice.cost + cost[row]), gain / cost[row]
    return best


def _shortlist(forecast: Forecast, candidates: IntArray, cost: FloatArray) -> list[int]:
    if len(candidates) <= 2 * _SHORTLIST:
        return candidates.tolist()
    criteria, active = forecast.criteria, np.flatnonzero(forecast.active)
    now = shortfalls(forecast.figures(), criteria)
    whole = sum(part.sum() for part in now.values())
    points = np.flatnonzero(now.pop(Criterion.ELLIPSE, np.zeros(0)))
    watched = len(now.pop(Criterion.TOLERANCE, np.zeros(0)))
    rows = active[sum(now.values(), np.zeros(len(active))) > 0]
    size = max(1, 500_000 // (forecast.design.shape[1] + 3 * len(rows) + 9 * len(points) + 4 * watched))
    chunks = (candidates[start : start + size] for start in range(0, len(candidates), size))
    left = np.concatenate([total_shortfall(forecast.rough_figures(chunk, rows, points), criteria) for chunk in chunks])
    worth = np.round((whole - left) / cost[candidates], 9)
    return candidates[np.argsort(-worth, kind="stable")[:_SHORTLIST]].tolist()


def _pruned(start: Forecast, choice: Choice, cost: FloatArray) -> Choice:
    """Without the choices that later ones have made needless."""
    for row in sorted(choice.rows, key=lambda row: -cost[row]):
        without = choice.forecast.toggled(row)
        if (shortfall := shortfall_of(without)) <= choice.shortfall + 1e-9:
            kept = [other for other in choice.rows if other != row]
            choice = Choice(kept, without, shortfall, choice.cost - cost[row])
    return _choice(start, choice.rows, cost)


def _in_order(start: Forecast, choice: Choice, cost: FloatArray) -> Choice:
    """So that whoever measures only the first few gets the most for it."""
    ordered = _choice(start, [], cost)
    while rest := [row for row in choice.rows if row not in ordered.rows]:
        ordered = _best_step(ordered, rest[: 2 * _SHORTLIST], cost, -np.inf) or choice
    return ordered


class Advice:
    """What is `added` comes with the most useful first, and has its `length`, `cost` and the `failures` it leaves."""

    def __init__(
        self,
        model: NetworkModel,
        plan: Plan,
        candidates: Network | None,
        criteria: Criteria,
        progress: Progress,
        compliance: Compliance | None = None,
    ) -> None:
        network, coordinates, options = model.network, model.adjustment.coordinates, plan.options
        offered = candidates_in_sight(network, criteria, options) if candidates is None else _given(network, candidates)
        offered = plan.completed(network, offered)
        fits = candidate_rows(model, offered)[1]
        self.unfit = text_array([]) if candidates is None else offered.id[~fits]  # of the user's candidates
        offered = offered.take(np.flatnonzero(fits))
        self.candidates = len(offered)  # that were considered

        optional = _optional(model, plan.planned)
        if compliance is None:
            start = Forecast(model, offered, criteria)
        else:
            start = watching = ToleranceForecast(model, offered, criteria, compliance)
            if not all(one.complete for one in watching.watched):  # sparing might harm a pair that is not watched
                optional = optional[:0]
        cost = costs(model.observations.followed_by(offered), coordinates, criteria)
        choice = propose(start, cost, progress.stage(0.0, 0.75))
        self.in_vain = choice.shortfall > 0 and not choice.rows  # the plan falls short, and no candidate helps
        added = offered.take(np.array(choice.rows, dtype=np.int64) - len(model))
        self.added = replace(added, id=_new_ids(network, len(added)))
        self.length, self.cost = sight_lengths(added, coordinates), cost[choice.rows]
        forecasts = accumulate(choice.rows, Forecast.toggled, initial=start)
        self.failures = [failure_count(forecast.figures(), criteria) for forecast in forecasts][1:]
        spared = spare(choice.forecast, optional, cost, progress.stage(0.75, 1.0))
        self.spared: list[int] = model.rows[spared].tolist()


def _given(network: Network, candidates: Network) -> Observations:
    own = candidates.observations
    offered = own.take(np.flatnonzero(own.enabled & ((own.unused == "") | is_planned(own))))
    offered = replace(offered, unused=np.full(len(offered), "", dtype=object)).linked_to(network.points)
    names = np.column_stack([offered.station_id, offered.target_id, offered.backsight_id])
    strangers = np.argwhere((offered.ends == NO_POINT) & (names != ""))
    if len(strangers):
        row, end = strangers[0]
        raise refusal(offered.place(row), "plan.unknown_point", point=names[row, end])
    return set_up_as_planned(offered, network)


def _optional(model: NetworkModel, planned: BoolArray) -> IntArray:
    """Planned observations that stand alone: neither correlated with others, nor one component of several."""
    alone = (np.diff(model.weights.indptr) == 1) & ~model.observations.of(*BY_COMPONENT)
    return np.flatnonzero(alone & np.isin(model.rows, np.flatnonzero(planned)))


def _new_ids(network: Network, wanted: int) -> TextArray:
    taken = set(network.observations.id.tolist())
    names = (f"N{number}" for number in count(1))
    return text_array(islice((name for name in names if name not in taken), wanted))
