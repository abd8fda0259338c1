"""Of many blunders the plain ones are taken for granted, so that the search has only the others to combine."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...adjustment.solve import Adjustment, adjust, residuals_of_others
from ...arrays import FloatArray, IntArray
from ...model.gnss import NO_ROW, components_of
from ...model.network import NO_POINT, Network
from ...progress import Progress
from ..misreadings import LARGE
from ..snooping import Step, by_measurement
from . import priors
from .combinations import MOST_IN_ANY_MIXTURE
from .evidence import log_price
from .explanation import Errors, Mistake, MistakeKind
from .reading import Reading

_MOST_CONTESTED = 10  # steps of the snooping
_UNEVEN = 2.0  # how much worse than most of its type a sound sight may be


def isolated(steps: Sequence[Step], network: Network) -> list[Step]:
    """Those that stand out from their type, and have neither a rival nor a point in common with another step.

    A baseline counts by its first step.
    """
    steps = [step for step in steps if not step.follows]
    ends = network.observations.ends[[step.row for step in steps]]
    points, count = np.unique(ends[ends != NO_POINT], return_counts=True)
    shares_a_point = np.isin(ends, points[count > 1]).any(axis=1)
    alone = (step for step, shares in zip(steps, shares_a_point) if not (step.in_doubt or shares))
    return [step for step in alone if _stands_out(step, network)]


def settled(steps: Sequence[Step], network: Network) -> list[Step]:
    """The isolated ones. If too many others remain, all but the last are taken as snooping has them."""
    wholes = by_measurement(steps)
    if len(wholes) <= MOST_IN_ANY_MIXTURE:
        return []
    alone = set(isolated(steps, network))
    contested = [step for step, *_ in wholes if _stands_out(step, network) and step not in alone]
    granted = {*alone, *contested[:-_MOST_CONTESTED]}
    return [step for whole in wholes if whole[0] in granted for step in whole]


def _stands_out(step: Step, network: Network) -> bool:
    """Sigmas that are too good are seldom so by one factor. Among thousands of sights, some then lie far out."""
    observations = network.observations
    is_gnss = np.isfinite(observations.along[step.row, 0])
    margin = min(step.spread, _UNEVEN) if len(observations) >= LARGE or is_gnss else 1.0
    return abs(step.w) > step.threshold * step.spread * margin


def granting(reading: Reading, steps: Sequence[Step], progress: Progress) -> Reading:
    """The reading that has these blunders among its mistakes, and is adjusted without them."""
    before, sigma = reading.adjustment, reading.adjustment.network.observations.sigma
    used = np.zeros(len(sigma), dtype=bool)
    used[before.rows] = True
    used[[step.row for step in steps]] = False
    after = adjust(before.network, reading.position, used, progress, wider=before, single_step=reading.single_step)
    of_gnss = before.network.observations.of_gnss
    single = [step for step in steps if not of_gnss[step.row]]
    wholes = [whole for whole in by_measurement(steps) if of_gnss[whole[0].row]]
    log_odds = sum(_log_odds(step, sigma[step.row], int((~reading.of_gnss).sum())) for step in single)
    log_odds += sum(_log_odds_of_baseline(whole, reading.of_gnss.sum() / 3) for whole in wholes)
    errors = _errors_of(steps, sigma)
    if (earlier := reading.errors) is not None:
        errors = Errors(1.0, np.append(errors.rows, earlier.rows), np.append(errors.values, earlier.values))
    mistakes = (*reading.mistakes, *map(_blunder, single), *_baseline_blunders(wholes, after))
    return replace(reading, adjustment=after, mistakes=mistakes, log_odds=reading.log_odds + log_odds, errors=errors)


def _blunder(step: Step) -> Mistake:
    size, size_sigma = np.array([step.estimated_bias]), np.array([step.bias_sigma])
    alike = tuple(step.inseparable[:, None])
    return Mistake(MistakeKind.BLUNDER, step.group[:1], size=size, size_sigma=size_sigma, alike=alike)


def _log_odds(step: Step, sigma: float, observations: int) -> float:
    """Of a blunder anywhere in its group, with the price of its size."""
    prior = priors.BLUNDER
    weight, square = np.array([(sigma / step.bias_sigma) ** 2]), np.array([step.w**2])
    price = float(log_price(weight, square, prior.sizes, prior.log_shares, 1.0))
    return prior.log_odds(observations) + math.log(len(step.group)) + price


def _baseline_blunders(wholes: Sequence[Sequence[Step]], without: Adjustment) -> Iterator[Mistake]:
    if not wholes:
        return
    observations, every = without.network.observations, np.array([step.row for whole in wholes for step in whole])
    components, misfit = components_of(observations), np.zeros(len(observations))
    misfit[every] = residuals_of_others(without, every)
    for whole in wholes:
        steps = sorted(whole, key=lambda step: observations.component[step.row])
        rows, sigma = np.array([step.row for step in steps]), np.array([step.bias_sigma for step in steps])
        axes, alike = tuple(observations.component[rows].tolist()), _wholes_of(whole[0].inseparable, components)
        yield Mistake(MistakeKind.BLUNDER, rows, axes=axes, size=misfit[rows], size_sigma=sigma, alike=alike)


def _wholes_of(rows: IntArray, components: IntArray) -> tuple[IntArray, ...]:
    found = components[np.isin(components, rows).any(axis=1)] if len(rows) else ()
    return tuple(own[own != NO_ROW] for own in found)


def _log_odds_of_baseline(steps: Sequence[Step], baselines: float) -> float:
    """Its steps are independent of each other, and so can stand for the axes of its error."""
    prior = priors.BASELINE
    weights, squares = np.array([(step.bias_sigma**-2, step.w**2) for step in steps]).T
    price = float(log_price(weights, squares, prior.sizes, prior.log_shares, 1.0))
    return prior.log_odds(baselines) + math.log(len(steps[0].group)) + price


def _errors_of(steps: Sequence[Step], sigma: FloatArray) -> Errors:
    """To be safe, each is taken to be in its rivals too, as large in sigmas, and with a sign that does not cancel."""
    rows = [np.concatenate([step.group, step.rivals]) for step in steps]
    sizes = [sigma[own] * step.estimated_bias / sigma[step.row] for own, step in zip(rows, steps)]
    values = np.concatenate(sizes)
    return Errors(1.0, np.concatenate(rows), values * np.random.default_rng(0).normal(size=len(values)))
