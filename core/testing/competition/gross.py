"""Finds the readings under which a network with a gross mistake fits, by trial adjustments."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ...adjustment.equations import STATION, TARGET
from ...adjustment.solve import adjust
from ...approximate import approximate_coordinates
from ...arrays import BoolArray, FloatArray
from ...errors import InputError
from ...model.network import Network
from ...model.observation_types import ANGULAR
from ...progress import Progress
from ..linearity import is_linear
from . import priors
from .evidence import log_price
from .explanation import Errors, Mistake, MistakeKind, Scope
from .guesses import Guesses
from .reading import Reading
from .trial_fits import fitted, unfitted
from .variants import Patch, Variant

SOUND = 30.0  # the factor on the sigmas up to which the linear model can take over
_FITS_WELL = 2.0
MOST_GUESSES = 3  # on top of each other
_FOLLOWED = 6  # trials that are asked what they suggest
_RESTARTED = 10
_MOST_READINGS = 5
_HOPELESS = 14.0  # in the logarithm of the odds against the best
_SAME_PLACE = 0.05  # metres
_GROSS_ERROR = 1e4  # sigmas
_SCORES: WeakKeyDictionary[Variant, float] = WeakKeyDictionary()  # a variant is ranked again whenever more are tried


def small_network_variants(network: Network, starts: Sequence[FloatArray], progress: Progress) -> list[Variant]:
    """Every guess is tried, from one set of approximate coordinates after another, until some fit."""
    rows, tried = np.flatnonzero(network.observations.usable), []
    for start in starts:
        booked = Patch(network, rows, start).as_booked()
        tried += tried_on(unfitted(booked), progress)
        if is_linear(booked.patch.observations):  # the start does not matter, and no blunder bends it
            return ranked_variants(tried)
        if any(map(is_sound, tried)):
            break
    if not tried or not _is_plain(ranked_variants(tried)[0]):
        tried += _tried_from_own_starts(ranked_variants(tried), progress)
    for _ in range(1, MOST_GUESSES):
        if any(map(is_sound, tried)) or not tried:
            break
        tried = [more for best in ranked_variants(tried)[:2] for more in tried_on(best, progress)]
    return ranked_variants(tried)


def tried_on(variant: Variant, progress: Progress, suspect: BoolArray | None = None) -> list[Variant]:
    """All guesses on top of the variant, and then those that the best of them suggest."""
    suspicion = 1.0 + np.abs(variant.misfit)
    guesses = Guesses(variant, suspicion if suspect is None else suspicion * suspect)
    trials = fitted(list(guesses.all()), progress)
    unsorted = [trial for trial in trials if trial.unsorted is not None][:_FOLLOWED]
    trials = [trial for trial in trials if trial.unsorted is None]
    without_a_sight = [trial for trial in trials if len(trial.mistakes) == len(variant.mistakes)]
    leads = [*without_a_sight[:2], *filter(is_sound, without_a_sight[2 : 2 * _FOLLOWED])]
    suggested = [more for trial in (*unsorted, *leads) for more in guesses.following(trial)]
    return trials + fitted(suggested, progress)


def _tried_from_own_starts(variants: Sequence[Variant], progress: Progress) -> list[Variant]:
    """Approximate coordinates from the booked names can be so far off that even the right guess does not settle."""
    newest = [(one, one.mistakes[-1]) for one in variants if one.mistakes]
    exchanges = [one for one, last in newest if (last.kind, last.scope) == (MistakeKind.NAMES_EXCHANGED, Scope.POINT)]
    splits = [one for one, last in newest if last.kind is MistakeKind.TWO_MARKS]
    chosen = [*variants[: _RESTARTED // 2], *exchanges[:_RESTARTED], *splits[:_RESTARTED]]
    restarted = []
    for variant in {(one.ends.tobytes(), one.used.tobytes()): one for one in chosen}.values():
        with suppress(InputError):
            network = variant.network()
            used = network.observations.usable
            used[variant.patch.rows] = variant.used
            start = approximate_coordinates(network, used, progress, ignore_given=True, quick=True).coordinates
            start = np.where(np.isfinite(start), start, variant.coordinates)
            restarted.append(replace(variant, moved=np.arange(len(start)), moved_to=start))
    return fitted(restarted, progress)


def _is_plain(variant: Variant) -> bool:
    """It fits well without a new point, so that a guess which did not settle would hardly beat it."""
    return is_sound(variant) and variant.fit.scale < _FITS_WELL and not variant.new_points


def is_sound(variant: Variant) -> bool:
    return variant.fit.omega < SOUND**2 * max(variant.fit.redundancy, 1) and variant.fit.redundancy > 0


def score(variant: Variant) -> float:
    """Roughly the logarithm of its evidence, with each row that it leaves out as a blunder."""
    if variant not in _SCORES:
        _SCORES[variant] = _score(variant)
    return _SCORES[variant]


def _score(variant: Variant) -> float:
    count = variant.patch.network.observations.usable.sum()
    omega, redundancy = variant.fit.omega, max(variant.fit.redundancy, 1)
    sizes = np.log1p(np.abs(variant.misfit[~variant.used]))
    blunders = float(np.sum(priors.BLUNDER.log_odds(count) - sizes - 1))
    with_poor_sigmas = math.log(priors.SIGMAS / 4) - redundancy * (1 + math.log(max(omega / redundancy, 1.0))) / 2
    fit = max(-omega / 2, with_poor_sigmas)
    return variant.log_odds + blunders + fit + sum(price for _, price in _sized(variant))


def ranked_variants(variants: Sequence[Variant]) -> list[Variant]:
    return sorted(variants, key=lambda variant: (not is_sound(variant), -score(variant)))


def _sized(variant: Variant) -> Iterator[tuple[Mistake, float]]:
    """Its mistakes, and the logarithm of the price of each one's size.

    A new point is taken to be twice as uncertain as one of its sights.
    """
    observations, new = variant.patch.observations, len(variant.patch.network.points)
    for mistake in variant.mistakes:
        if mistake.kind not in (MistakeKind.TWO_MARKS, MistakeKind.CONTROL_MOVED):
            yield mistake, 0.0
            continue
        places = variant.places_at(new)
        old_place, new_place = variant.at(np.array([mistake.points[0], new]))
        stations, targets = (variant.at(variant.ends[places, end]) for end in (STATION, TARGET))
        lengths = np.linalg.norm(np.nan_to_num(stations - targets), axis=1)
        levers = np.where(observations.of(*ANGULAR)[places], np.maximum(lengths, 1.0), 1.0)
        sigma = 2 * float(np.median(observations.sigma[places] * levers))
        axes = np.flatnonzero(observations.axes[places].any(axis=0))
        size = np.nan_to_num(new_place - old_place)[axes]
        prior = priors.TWO_MARKS if mistake.kind is MistakeKind.TWO_MARKS else priors.CONTROL_MOVED
        price = log_price(np.full(len(size), sigma**-2), (size / sigma) ** 2, prior.sizes, prior.log_shares, 1.0)
        sized = replace(mistake, axes=tuple(axes.tolist()), size=size, size_sigma=np.full(len(size), sigma))
        yield sized, float(price)
        new += 1


def hopeful(variants: Sequence[Variant]) -> list[Variant]:
    """Of the ranked variants, those that fit, differ, and come near the best."""
    sound = _sound(variants)
    least = score(sound[0]) - _HOPELESS if sound else 0.0
    chosen: list[Variant] = []
    for variant in sound:
        if len(chosen) < _MOST_READINGS and score(variant) > least and not any(_alike(variant, one) for one in chosen):
            chosen.append(variant)
    return chosen


def readings_of(variants: Sequence[Variant], progress: Progress) -> list[Reading]:
    """For the hopeful ones, and for the best that only leaves rows out: the network as booked, seen from there."""
    chosen = hopeful(variants)
    booked = next((variant for variant in _sound(variants) if not variant.mistakes), None)
    if booked is not None and not any(_alike(booked, one) for one in chosen):
        chosen.append(booked)
    return adjusted_as_readings(chosen, progress)


def adjusted_as_readings(variants: Sequence[Variant], progress: Progress) -> list[Reading]:
    """Without those whose whole network cannot be adjusted."""
    readings = []
    for variant in variants:
        with suppress(InputError):
            readings.append(reading_of(variant, progress))
    return readings


def _sound(variants: Sequence[Variant]) -> list[Variant]:
    return [variant for variant in variants if is_sound(variant) and not _has_needless_point(variant)]


def _has_needless_point(variant: Variant) -> bool:
    """A mark so near its place is a matter for the linear model."""
    sized = [mistake for mistake, _ in _sized(variant) if len(mistake.size)]
    return any((np.abs(mistake.size) < SOUND * mistake.size_sigma).all() for mistake in sized)


def _alike(one: Variant, other: Variant) -> bool:
    if not np.array_equal(one.ends, other.ends):
        return False
    if is_linear(one.patch.observations):
        return True
    return bool(np.nanmax(np.abs(one.coordinates - other.coordinates)) < _SAME_PLACE)


def reading_of(variant: Variant, progress: Progress) -> Reading:
    adjustment = adjust(variant.network(), variant.coordinates, progress=progress, single_step=True)
    sized = list(_sized(variant))
    touched = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *(mistake.rows for mistake, _ in sized)]))
    # As booked, such rows are wrong by far more than anything else, and by amounts that do not cancel.
    errors = _GROSS_ERROR * np.random.default_rng(0).normal(size=len(touched))
    errors *= variant.patch.network.observations.sigma[touched]
    return Reading(
        adjustment,
        tuple(mistake for mistake, _ in sized),
        variant.log_odds + sum(price for _, price in sized),
        Errors(1.0, touched, errors),
        gross=variant.patch.rows[~variant.used],
        single_step=True,
        booked_as=dict(enumerate(variant.new_points, start=len(variant.patch.network.points))),
    )
