"""Gathers the readings of a survey, lets each enter its explanations, and ranks them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...adjustment.solve import GROSS_RESIDUAL, adjust
from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...model.network import NO_POINT, Network
from ...model.observation_types import ANGULAR, HEIGHT, LINEAR
from ...progress import Progress
from ...reliability.internal import Statistics, observation_statistics
from ...reliability.levels import Levels
from ..first_adjustment import FirstAdjustment
from ..fit import Fit
from ..linearity import STRAIGHT, is_linear
from ..misreadings import LARGE, Misreading, strays
from ..quarantine import GROSS_W, QuarantineSearch
from ..snooping import Step, snoop
from . import priors
from .combinations import HOPELESS, MOST_IN_ANY_MIXTURE, at_best
from .entries import WHOLE_NETWORK, Entry, entries_of
from .explanation import Explanations, Mistake, MistakeKind, Scope
from .gnss_guesses import on_known_marks
from .gnss_sigmas import gnss_readings
from .gross import reading_of, readings_of, small_network_variants
from .large_networks import large_network_readings
from .many_blunders import granting, isolated, settled
from .ranking import ranked
from .reading import Reading
from .variances import reweighted_readings

_MISNAMED_W = 20.0  # marks can lie so close, or so nearly level, that a wrong name gives no more
_WITHIN_REACH = 3.0  # times the error of one observation, which sees only a part of the way to the other mark
_TOP_SUSPECTS = 40
_FEW_SUSPECTS = 3  # in a large network where nothing stands out
_PLAIN_W = 8.0  # a mistake of that size stands out from poor sigmas, where there are many observations
_PLAIN_W_AMONG_FEW = 40.0
_AMPLE_REDUNDANCY = 10
_MANY_BLUNDERS = 10  # isolated ones, which no few mistakes of another kind explain
_NO_SUSPECTS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Contest:
    explanations: Explanations
    steps: Sequence[Step] = ()  # of plain snooping in the network as booked, where that was run


def compete(first: FirstAdjustment, statistics: Statistics | None, levels: Levels, progress: Progress) -> Contest:
    """`statistics` are those of the first adjustment, if that converged."""
    search = _Search(levels, progress)
    readings = _of_gross_mistakes(first, statistics, levels, progress)
    if first.misreading is not None:
        readings = [_of_misreading(first.misreading), *map(_doubted_if_astray, readings)]
    is_covered = bool(readings) and first.quarantine is not None  # these readings leave the booked one no chance
    if statistics is None and not is_covered and all(reading.mistakes for reading in readings):
        linear = adjust(first.network, first.approximate, progress=progress, single_step=True)
        readings.append(Reading(linear, single_step=True))
    for reading in readings:
        search.through(reading, observation_statistics(reading.adjustment, levels, progress))
    if statistics is None:
        return Contest(search.explanations(first.network))
    booked = Reading(statistics.adjustment)
    if first.misreading is not None:
        booked = _doubted_if_astray(booked)
    if readings and _is_bent(statistics):  # snooping would stray
        if not is_covered:
            search.enter(booked, _suspects(statistics, []))
        return Contest(search.explanations(first.network))
    steps = search.through(booked, statistics)
    return Contest(search.explanations(first.network), steps)


def _is_bent(statistics: Statistics) -> bool:
    return statistics.largest_w > GROSS_W and not is_linear(statistics.adjustment.observations)


def _of_misreading(misreading: Misreading) -> Reading:
    """Values in a smaller unit have smaller residuals in any case, and get no credit for that."""
    found, trial = misreading.mistake, misreading.adjustment
    mistake = Mistake(MistakeKind(found.cause.value), points=found.points, scope=Scope.ALL, misreading=found)
    return Reading(trial, (mistake,), priors.MISREADING.log_odds(1) + trial.redundancy * math.log(found.shrinks))


def _doubted_if_astray(reading: Reading) -> Reading:
    """A mirror image of a free network fits as well as the survey, but not the given coordinates."""
    if not strays(reading.adjustment):
        return reading
    return replace(reading, log_odds=reading.log_odds + math.log(priors.STRAYING))


def _of_gross_mistakes(
    first: FirstAdjustment, statistics: Statistics | None, levels: Levels, progress: Progress
) -> list[Reading]:
    network, usable = first.network, first.network.observations.usable
    if statistics is not None and not _may_be_misnamed(statistics):
        return []
    if first.misreading is not None and _explains_all(first.misreading):
        return []
    if usable.sum() <= WHOLE_NETWORK:
        starts = [start for start in (first.approximate, first.computed) if start is not None]
        readings = readings_of(small_network_variants(network, starts, progress), progress)
        if readings or is_linear(network.observations.take(np.flatnonzero(usable))):
            return readings
    elif first.misreading is not None:
        return []
    least_w = GROSS_RESIDUAL if statistics is None or statistics.largest_w > GROSS_W else _MISNAMED_W
    search = QuarantineSearch(network, levels, progress, least_w)
    quarantine = first.quarantine or search.starting_at(first.approximate, first.adjustment)
    if quarantine is None and first.computed is not None:
        quarantine = search.starting_at(first.computed, None)
    if quarantine is None or not len(quarantine.rows):
        return []
    return large_network_readings(network, quarantine, statistics is None or _is_bent(statistics), progress)


def _may_be_misnamed(statistics: Statistics) -> bool:
    """The worst observation is gross, or at least wrong by about as much as another point lies from its target."""
    adjustment, observations = statistics.adjustment, statistics.adjustment.observations
    if statistics.largest_w < _MISNAMED_W:
        return False
    worst = int(np.nanargmax(np.abs(statistics.w)))
    bias, plan = abs(statistics.estimated_bias[worst]), adjustment.coordinates[:, :HEIGHT]
    if observations.of_gnss[worst]:  # where poor sigmas or the geoid can make any |w| gross. Either end may be wrong
        ends = [point for point in observations.ends[worst].tolist() if point != NO_POINT]
        within_reach = np.linalg.norm(plan - plan[ends, None], axis=2) < _WITHIN_REACH * bias
        return bool(bias > STRAIGHT or within_reach.sum() > len(ends))
    if statistics.largest_w > GROSS_RESIDUAL or observations.of(*LINEAR).all():
        return True
    if observations.target[worst] == NO_POINT:
        return False
    apart = np.linalg.norm(plan - plan[observations.target[worst]], axis=1)
    lever = apart[observations.station[worst]] if observations.of(*ANGULAR)[worst] else 1.0
    return bool((apart < _WITHIN_REACH * lever * bias).sum() > 1)


def _explains_all(misreading: Misreading) -> bool:
    """It fits, with more redundancy than a few other names could turn into a fit as well."""
    trial = misreading.adjustment
    return trial.redundancy > _AMPLE_REDUNDANCY and not _is_clearly_poor(Fit(trial.omega, trial.redundancy))


class _Search:
    """Collects the entries of one reading after another."""

    def __init__(self, levels: Levels, progress: Progress) -> None:
        self.levels, self.progress = levels, progress
        self.entries: list[Entry] = []

    def enter(self, reading: Reading, suspects: IntArray) -> None:
        self.entries += entries_of(reading, suspects, self.entries, self.progress)

    def explanations(self, network: Network) -> Explanations:
        """Two marks lead only after it has been tried whether one of them is another point of the network."""
        best = max(self.entries, key=lambda entry: entry.log_evidence)
        for split in (one for one in best.mistakes if one.kind is MistakeKind.TWO_MARKS and best.reading.of_gnss.any()):
            for variant in on_known_marks(network, split, best.estimate.response[0]):
                with suppress(InputError):
                    reading = reading_of(variant, self.progress)
                    self.through(reading, observation_statistics(reading.adjustment, self.levels, self.progress))
        return ranked(self.entries)

    def through(self, reading: Reading, statistics: Statistics) -> Sequence[Step]:
        """Enters the reading, then what is left of it without plain blunders, and then that with other sigmas."""
        if _is_large(reading) and (suspects := self._suspects_beside_a_calibration(reading, statistics)) is not None:
            self.enter(reading, suspects)
            self._with_other_sigmas(reading, statistics, suspects)
            return ()
        network = reading.adjustment.network
        steps = snoop(statistics, self.levels, self.progress, first=reading.gross)
        is_riddled = _is_large(reading) and len(isolated(steps, network)) > _MANY_BLUNDERS
        suspects = _suspects(statistics, steps, _FEW_SUSPECTS if _is_large(reading) and not steps else _TOP_SUSPECTS)
        self.enter(reading, _NO_SUSPECTS if is_riddled else suspects)
        if plain := settled(steps, network):
            with suppress(InputError):
                reading = granting(reading, plain, self.progress)
                statistics = observation_statistics(reading.adjustment, self.levels, self.progress)
                contested = [step for step in steps if step not in plain]
                suspects = _suspects(statistics, contested, 0) if is_riddled else _suspects(statistics, steps)
                self.enter(reading, suspects)
        self._with_other_sigmas(reading, statistics, suspects)
        return steps

    def _suspects_beside_a_calibration(self, reading: Reading, statistics: Statistics) -> IntArray | None:
        """None unless a constant or a scale explains most of the misfit. Snooping would then take out thousands."""
        adjustment = reading.adjustment
        outliers = np.abs(np.nan_to_num(statistics.w)) > self.levels.threshold(statistics.tests)
        if len(reading.gross) or outliers.sum() <= _TOP_SUSPECTS:
            return None
        estimates = (entry.estimate for entry in entries_of(reading, _NO_SUSPECTS, [], self.progress))
        best = min(estimates, key=lambda estimate: estimate.fit.omega)
        if not best.members or best.fit.omega - best.fit.redundancy > (adjustment.omega - adjustment.redundancy) / 2:
            return None
        left = np.abs(np.nan_to_num(adjustment.weights @ best.response[1] / np.sqrt(statistics.bias_weight)))
        return np.argsort(-left, kind="stable")[:_TOP_SUSPECTS]

    def _with_other_sigmas(self, reading: Reading, statistics: Statistics, suspects: IntArray) -> None:
        for errors in _beside_poor_sigmas(self.entries, reading):
            of_gnss = gnss_readings(reading, statistics, errors, self.levels, self.progress)
            for other in chain(of_gnss, reweighted_readings(reading, statistics, errors, self.progress)):
                are_all_needed = errors.any() or not _is_large(reading)
                self.enter(other, suspects if are_all_needed else suspects[:_FEW_SUSPECTS])


def _is_large(reading: Reading) -> bool:
    return len(reading.adjustment.rows) >= LARGE


def _beside_poor_sigmas(entries: Sequence[Entry], reading: Reading) -> list[FloatArray]:
    """What to take for errors while the sigmas are estimated: nothing, and what stands out even against poor sigmas.

    Each only where poor sigmas could explain something that the likeliest entry has to explain otherwise.
    """
    adjustment = reading.adjustment
    if reading.log_odds + at_best(adjustment.redundancy) < max(entry.log_evidence for entry in entries) - HOPELESS:
        return []
    own = sorted((entry for entry in entries if entry.reading is reading), key=lambda entry: -entry.log_evidence)
    best = own[0].estimate
    plain_w = _PLAIN_W if len(adjustment.rows) > WHOLE_NETWORK else _PLAIN_W_AMONG_FEW
    if _is_large(reading):
        plain_w *= max(best.fit.scale, 1.0)
    is_beyond_sigmas = 0 < len(best.members) <= MOST_IN_ANY_MIXTURE and best.least_support > plain_w**2
    whole = Fit(adjustment.omega, adjustment.redundancy)
    is_poor = _is_clearly_poor(whole) if _is_large(reading) else whole.omega > whole.redundancy
    errors = [np.zeros(len(adjustment.rows))] if is_poor and not is_beyond_sigmas else []
    for estimate in (entry.estimate for entry in own if entry.estimate.members and entry.estimate.fit.redundancy):
        if estimate.least_support > _PLAIN_W**2 * max(estimate.fit.variance_factor, 1.0):
            if _is_clearly_poor(estimate.fit) or (estimate is not best and not _is_large(reading)):
                errors.append(estimate.errors)
            break
    return errors


def _is_clearly_poor(fit: Fit) -> bool:
    """Omega is more than two of its standard deviations above its mean."""
    return fit.omega > fit.redundancy + 2 * math.sqrt(2 * fit.redundancy)


def _suspects(statistics: Statistics, steps: Sequence[Step], top: int = _TOP_SUSPECTS) -> IntArray:
    """Among the used observations: what snooping removes, the `top` largest |w|, and what is alike to the removals."""
    rows = statistics.adjustment.rows
    largest = rows[np.argsort(-np.abs(np.nan_to_num(statistics.w)), kind="stable")[:top]]
    worst_whole = np.argsort(-statistics.wholes.statistic, kind="stable")[: min(top, _FEW_SUSPECTS)]
    largest = np.append(largest, rows[statistics.wholes.places_of(worst_whole)])
    alike = (np.append(step.inseparable, step.rivals) for step in steps)
    suspects = np.concatenate([[step.row for step in steps], largest, *alike]).astype(np.int64)
    suspects = np.array(list(dict.fromkeys(suspects[np.isin(suspects, rows)].tolist())), dtype=np.int64)
    return np.searchsorted(rows, suspects)
