"""The readings of a large network with a gross mistake. Guesses are tried only around the quarantined observations."""

from __future__ import annotations

import numpy as np

from ...adjustment.equations import TARGET
from ...arrays import BoolArray, FloatArray, IntArray
from ...model.network import NO_POINT, Network
from ...progress import Progress
from ..quarantine import Quarantine, rows_at
from .gross import MOST_GUESSES, adjusted_as_readings, hopeful, ranked_variants, score, tried_on
from .guesses import Guesses
from .reading import Reading
from .trial_fits import fitted, unfitted
from .variants import Patch, Variant

_MOST_POINTS = 24  # that the guesses may move or rename
_MOST_SUSPECTS = 30  # rows
_MOST_READINGS = 2
_PUT_RIGHT = 1e-3  # the share of a misfit that exchanged names may leave
_CLEAR_MAJORITY = 0.6
_BEYOND_LINEAR = 1e4  # sigmas: more than a wrong height, prism or centring gives


def large_network_readings(
    network: Network, quarantine: Quarantine, is_bent: bool, progress: Progress
) -> list[Reading]:
    """If the adjustment of the network as booked `is_bent`, one of them stands in for it wherever that has a chance."""
    patch = Patch(network, _rows_around(network, quarantine.rows), quarantine.coordinates)
    booked = fitted([patch.as_booked(quarantine.rows)], progress)[0]
    if (exchange := _exchanged_control(booked)) is not None:
        booked = exchange
    variants = hopeful(_with_guesses(booked, progress))[:_MOST_READINGS] or [booked]
    chosen = [variant for variant in variants if variant.mistakes]
    may_be_as_booked = len(chosen) < len(variants) or (not booked.mistakes and _misfit(booked).max() < _BEYOND_LINEAR)
    if is_bent and may_be_as_booked:
        chosen.append(booked)
    return adjusted_as_readings(chosen, progress)


def _rows_around(network: Network, gross: IntArray) -> IntArray:
    """The gross rows, and all others at the points that have most of them."""
    ends = network.observations.ends
    points, count = np.unique(ends[gross][ends[gross] != NO_POINT], return_counts=True)
    suspects = points[np.argsort(-count, kind="stable")[:_MOST_POINTS]]
    return np.union1d(gross, rows_at(network, suspects))


def _exchanged_control(booked: Variant) -> Variant | None:
    """Two control points that each lie about where the other is listed.

    Without them the network may be held so loosely that it misses them by decimetres, which no local fit can mend. So
    they are judged by how little of the misfit they leave, and only the whole network tests them.
    """
    before = _misfit(booked)
    for guess in Guesses(booked, before * ~booked.used).exchanged_control():
        cured = guess.used & ~booked.used
        guess = unfitted(guess)
        if cured.any() and np.median(_misfit(guess)[cured]) < _PUT_RIGHT * np.median(before[cured]):
            return guess
    return None


def _with_guesses(booked: Variant, progress: Progress) -> list[Variant]:
    """One guess on top of another, while rows are left out and the guesses gain by it."""
    best, tried = booked, [booked]
    for _ in range(MOST_GUESSES):
        if best.used.all():
            break
        more = [one for one in tried_on(best, progress, _suspect(best)) if len(one.mistakes) > len(best.mistakes)]
        more = ranked_variants(more)
        tried += more
        if not more or score(more[0]) < score(best):
            break
        best = more[0]
    return ranked_variants(tried)


def _suspect(variant: Variant) -> BoolArray:
    """The grossest rows left out, and the other sights to their target unless those outvote them clearly."""
    targets = variant.ends[:, TARGET]
    grossest = np.argsort(-_misfit(variant) * ~variant.used, kind="stable")[:_MOST_SUSPECTS]
    suspect = ~variant.used & np.isin(np.arange(len(targets)), grossest)
    for point in np.setdiff1d(targets[suspect], [NO_POINT]).tolist():
        if variant.used[variant.places_at(point)].mean() < _CLEAR_MAJORITY:
            suspect = suspect | (targets == point)
    return suspect


def _misfit(variant: Variant) -> FloatArray:
    return np.abs(variant.misfit)
