"""Gathers the readings of a survey, lets each enter its explanations, and ranks them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.solve import adjust
from ...arrays import FloatArray
from ...errors import InputError
from ...model.observation_types import LINEAR
from ...progress import Progress
from ...reliability.internal import Statistics, observation_statistics
from ...reliability.levels import Levels
from ..first_adjustment import FirstAdjustment
from ..misreadings import Misreading, strays
from ..quarantine import GROSS_W, quarantined
from ..snooping import Step, snoop
from . import priors
from .combinations import HOPELESS, MOST_IN_ANY_MIXTURE, at_best
from .entries import WHOLE_NETWORK, Entry, entries_of
from .evidence import log_price
from .explanation import Errors, Explanations, Mistake, MistakeKind, Scope
from .gross import large_network_variants, readings_of, small_network_variants
from .ranking import ranked
from .reading import Reading
from .variances import reweighted_readings

_MISNAMED_W = 20.0  # benchmarks can lie so nearly level that a wrong name gives no more
_MOST_CONTESTED = 10  # steps of the snooping
_TOP_SUSPECTS = 40
_PLAIN_W = 8.0  # a mistake of that size stands out from poor sigmas, where there are many observations
_GROSS_W = 40.0  # and where there are few


@dataclass(frozen=True, eq=False)
class Contest:
    explanations: Explanations
    steps: Sequence[Step] = ()  # of plain snooping in the network as booked, where that was run


def compete(first: FirstAdjustment, statistics: Statistics | None, levels: Levels, progress: Progress) -> Contest:
    """`statistics` are those of the first adjustment, if that converged."""
    readings = [*_of_misreading(first.misreading), *_of_gross_mistakes(first, statistics, levels, progress)]
    if statistics is None and all(reading.mistakes for reading in readings):
        linear = adjust(first.network, first.approximate, progress=progress, single_step=True)
        readings.append(Reading(linear, single_step=True))
    entries: list[Entry] = []
    for reading in readings:
        _search(reading, observation_statistics(reading.adjustment, levels, progress), levels, entries, progress)
    if statistics is None:
        return Contest(ranked(entries))
    stray = first.misreading is not None and strays(statistics.adjustment)
    booked = Reading(statistics.adjustment, log_odds=math.log(priors.STRAYING) if stray else 0.0)
    if readings and not booked.is_linear and statistics.largest_w > GROSS_W:  # it is bent, and snooping would stray
        return Contest(ranked(entries + entries_of(booked, _suspects(statistics, []), entries, progress)))
    steps = _search(booked, statistics, levels, entries, progress)
    return Contest(ranked(entries), steps)


def _search(
    reading: Reading, statistics: Statistics, levels: Levels, entries: list[Entry], progress: Progress
) -> Sequence[Step]:
    """Adds to the `entries`. Of many blunders the plain ones are taken for granted, to leave the search the others."""
    steps = snoop(statistics, levels, progress, first=reading.gross)
    entries += entries_of(reading, _suspects(statistics, steps), entries, progress)
    if settled := _settled(steps, statistics):
        with suppress(InputError):
            reading = _without(reading, settled, progress)
            statistics = observation_statistics(reading.adjustment, levels, progress)
            entries += entries_of(reading, _suspects(statistics, steps), entries, progress)
    for errors in _beside_poor_sigmas(entries, reading):
        for other in reweighted_readings(reading, statistics, errors, progress):
            entries += entries_of(other, _suspects(statistics, steps), entries, progress)
    return steps


def _beside_poor_sigmas(entries: Sequence[Entry], reading: Reading) -> list[FloatArray]:
    """What to take for errors while the sigmas are estimated: nothing, and what stands out even against poor sigmas.

    Each only where poor sigmas could explain something that the likeliest entry has to explain otherwise.
    """
    own = sorted((entry for entry in entries if entry.reading is reading), key=lambda entry: -entry.log_evidence)
    best, adjustment = own[0].estimate, reading.adjustment
    if reading.log_odds + at_best(adjustment.redundancy) < max(entry.log_evidence for entry in entries) - HOPELESS:
        return []
    is_large = len(adjustment.rows) > WHOLE_NETWORK
    is_beyond_sigmas = len(best.members) > 0 and best.least_support > (_PLAIN_W if is_large else _GROSS_W) ** 2
    errors = []
    if adjustment.omega > adjustment.redundancy and not (is_beyond_sigmas and len(best.members) <= MOST_IN_ANY_MIXTURE):
        errors.append(np.zeros(len(adjustment.rows)))
    plain = (entry.estimate for entry in own if entry.estimate.members and entry.estimate.fit.redundancy)
    for estimate in plain:
        fit = estimate.fit
        if estimate.least_support > _PLAIN_W**2 * max(fit.variance_factor, 1.0):
            if estimate is not best or fit.omega > fit.redundancy + 2 * math.sqrt(2 * fit.redundancy):
                errors.append(estimate.errors)
            break
    return errors


def _suspects(statistics: Statistics, steps: Sequence[Step]) -> np.ndarray:
    """Among the used observations: what snooping removes, the largest |w|, and what is alike to the removals."""
    rows = statistics.adjustment.rows
    largest = rows[np.argsort(-np.abs(np.nan_to_num(statistics.w)), kind="stable")[:_TOP_SUSPECTS]]
    alike = (np.append(step.inseparable, step.rivals) for step in steps)
    suspects = np.concatenate([[step.row for step in steps], largest, *alike]).astype(np.int64)
    suspects = np.array(list(dict.fromkeys(suspects[np.isin(suspects, rows)].tolist())), dtype=np.int64)
    return np.searchsorted(rows, suspects)


def _settled(steps: Sequence[Step], statistics: Statistics) -> list[Step]:
    """Those that stand out from their type, and have neither a rival nor a point in common with another step.

    If too many remain, all but the last are taken as snooping has them.
    """
    if len(steps) <= MOST_IN_ANY_MIXTURE:
        return []
    adjustment, observations = statistics.adjustment, statistics.adjustment.network.observations
    ends = observations.ends[[step.row for step in steps]]
    shared = np.bincount(ends[ends >= 0], minlength=len(adjustment.coordinates) + 1) > 1  # the last takes NO_POINT
    standing_out = [step for step in steps if abs(step.w) > step.threshold * step.spread]
    alone = [one for one in standing_out if not (one.in_doubt or shared[observations.ends[one.row]].any())]
    contested = [step for step in standing_out if step not in alone]
    settled = {*alone, *contested[:-_MOST_CONTESTED]}
    return [step for step in steps if step in settled]


def _without(reading: Reading, steps: Sequence[Step], progress: Progress) -> Reading:
    before, prior = reading.adjustment, priors.BLUNDER
    rows = np.array([step.row for step in steps])
    used = np.isin(np.arange(len(before.network.observations)), np.setdiff1d(before.rows, rows))
    after = adjust(before.network, reading.position, used, progress, wider=before, single_step=reading.single_step)
    mistakes, log_odds = list(reading.mistakes), reading.log_odds
    for step, sigma in zip(steps, before.network.observations.sigma[rows]):
        weight, square = np.array([[(sigma / step.bias_sigma) ** 2], [step.w**2]])
        log_odds += prior.log_odds(len(before.rows)) + math.log(len(step.group))
        log_odds += float(log_price(weight, square, prior.sizes, prior.log_shares, 1.0))
        size, size_sigma = np.array([[step.estimated_bias], [step.bias_sigma]])
        alike = tuple(step.inseparable[:, None])
        mistakes.append(Mistake(MistakeKind.BLUNDER, step.group[:1], size=size, size_sigma=size_sigma, alike=alike))
    errors = _errors_of(steps, before.network.observations.sigma)
    if reading.errors is not None:
        errors = Errors(
            1.0, np.append(errors.rows, reading.errors.rows), np.append(errors.values, reading.errors.values)
        )
    return replace(reading, adjustment=after, mistakes=tuple(mistakes), log_odds=log_odds, errors=errors)


def _errors_of(steps: Sequence[Step], sigma: FloatArray) -> Errors:
    """To be safe, each is taken to be in its rivals too, as large in sigmas, and with a sign that does not cancel."""
    rows = [np.concatenate([step.group, step.rivals]) for step in steps]
    sizes = [sigma[own] * step.estimated_bias / sigma[step.row] for own, step in zip(rows, steps)]
    values = np.concatenate(sizes)
    return Errors(1.0, np.concatenate(rows), values * np.random.default_rng(0).normal(size=len(values)))


def _of_misreading(misreading: Misreading | None) -> Iterator[Reading]:
    """Values in a smaller unit have smaller residuals in any case, and get no credit for that."""
    if misreading is not None:
        found, trial = misreading.mistake, misreading.adjustment
        mistake = Mistake(MistakeKind(found.cause.value), points=found.points, scope=Scope.ALL, misreading=found)
        yield Reading(trial, (mistake,), priors.MISREADING.log_odds(1) + trial.redundancy * math.log(found.shrinks))


def _of_gross_mistakes(
    first: FirstAdjustment, statistics: Statistics | None, levels: Levels, progress: Progress
) -> list[Reading]:
    network, usable = first.network, first.network.observations.usable
    is_linear = network.observations.of(*LINEAR)[usable].all()
    if statistics is not None and statistics.largest_w < (_MISNAMED_W if is_linear else GROSS_W / 3):
        return []
    if usable.sum() <= WHOLE_NETWORK:
        starts = [start for start in (first.approximate, first.computed) if start is not None]
        variants = small_network_variants(network, starts, progress)
        if (readings := readings_of(variants, progress)) or is_linear:
            return readings
    if (quarantine := first.quarantine or quarantined(network, first.approximate, levels, progress)) is None:
        return []
    variants = large_network_variants(network, quarantine.without.coordinates, quarantine.rows, progress)
    readings = readings_of([variant for variant in variants if variant.mistakes], progress)
    return [*readings, Reading(quarantine.linear, gross=quarantine.rows, single_step=True)]
