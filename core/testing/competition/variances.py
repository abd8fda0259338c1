"""Readings with other sigmas: those of some types are too good, or they lack the errors of the set-ups.

Two weightings of one network are compared as in restricted maximum likelihood: by omega, the sigmas, and the
determinant of the normal matrix. What is estimated of the sigmas is integrated out by Laplace's method.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...adjustment.setup_errors import setup_effects
from ...adjustment.solve import Adjustment, adjust
from ...arrays import FloatArray
from ...model.observation_types import ANGULAR, DISTANCES, KIND_NAMES, Kind
from ...progress import Progress
from ...reliability.internal import Statistics
from . import priors
from .explanation import Mistake, MistakeKind, Scope
from .reading import Reading

_POOR = 1.3  # the factor from which a type gets its own
_MOST_EXACT, _PROBES = 200, 16
_MOST_STEPS = 3
_SETTLED = 0.3  # the change of a variance, as a share of it
_LARGEST_SETUP_ERROR = 0.02  # metres
_SETUP_ERRORS = {  # the observations' columns, and the usual size
    Scope.CENTRING: (("station_centring", "target_centring"), priors.USUAL_CENTRING),
    Scope.HEIGHTS: (("height_error",), priors.USUAL_HEIGHT_ERROR),
}


def reweighted_readings(
    reading: Reading, statistics: Statistics, errors: FloatArray, progress: Progress
) -> Iterator[Reading]:
    """`errors` are those that stand out whatever the sigmas are. They are taken off before those are estimated."""
    yield from _by_type(reading, statistics, errors, progress)
    observations = reading.adjustment.observations
    if observations.of(*ANGULAR).any():
        yield from _with_setup_errors(reading, Scope.CENTRING, errors, progress)
    if observations.of(Kind.ZENITH_ANGLE).any():
        yield from _with_setup_errors(reading, Scope.HEIGHTS, errors, progress)


def _by_type(reading: Reading, statistics: Statistics, errors: FloatArray, progress: Progress) -> Iterator[Reading]:
    """The type that fits worst alone, and all that fit badly, each with its own factor."""
    adjustment = reading.adjustment
    kind, residual = adjustment.observations.kind, residual_without(adjustment, errors)
    squares = np.bincount(kind, residual * (adjustment.weights @ residual))
    shares = np.bincount(kind, statistics.own_redundancy)
    factors = np.sqrt(np.maximum(squares, 0.0) / np.maximum(shares, 0.5))
    poor = [one for one in np.argsort(shares - squares).tolist() if factors[one] > _POOR and shares[one] > 0.5]
    if not poor or (shares > 0.1).sum() < 2:
        return
    for kinds in [poor[:1], poor] if len(poor) > 1 else [poor]:
        log_odds = math.log(priors.SIGMAS_OF_A_TYPE) + sum(map(log_width, shares[kinds]))
        log_odds += float(priors.log_density_of_factor(factors[kinds]).sum())
        places = np.isin(kind, kinds)
        label = " ".join(KIND_NAMES[kinds])
        mistake = Mistake(MistakeKind.SIGMAS, adjustment.rows[places], (), Scope.TYPE, label, size=factors[kinds])
        sigma = adjustment.observations.sigma * np.where(places, factors[kind], 1.0)
        yield reweighted_reading(reading, readjusted(reading, progress, sigma=sigma), mistake, log_odds)


def _with_setup_errors(reading: Reading, scope: Scope, errors: FloatArray, progress: Progress) -> Iterator[Reading]:
    """Their variance is found by scoring: |B' W e|^2 has the mean tr(B' M B) + (what is lacking) tr((B' M B)^2)."""
    observations, (columns, usual) = reading.adjustment.observations, _SETUP_ERRORS[scope]
    sighted = observations.of(*DISTANCES, *ANGULAR).astype(float)
    unit: dict[str, Any] = {name: sighted * (name in columns) for names, _ in _SETUP_ERRORS.values() for name in names}
    effects = setup_effects(replace(observations, **unit), reading.position)
    probes = _probes(effects.shape[1])
    variance = usual**2
    for step in range(_MOST_STEPS):
        changed = {name: np.hypot(getattr(observations, name), sighted * variance**0.5) for name in columns}
        adjustment = readjusted(reading, progress, **changed)
        seen = effects.T @ (adjustment.weights @ adjustment.respond(effects @ probes)[1])
        trace, square_trace = float((probes * seen).sum()), float((seen**2).sum())
        pull = effects.T @ (adjustment.weights @ residual_without(adjustment, errors))
        lacking = (pull @ pull - trace) / square_trace if square_trace else -variance
        if not -variance < lacking < _LARGEST_SETUP_ERROR**2:
            return
        if abs(lacking) < _SETTLED * variance or step == _MOST_STEPS - 1:
            break
        variance += lacking
    size = np.array([variance**0.5])
    density = float(priors.log_normal_density(size, usual, priors.SPREAD_OF_SETUP_ERRORS)[0])
    log_odds = math.log(priors.SIGMAS_WITHOUT_SETUP_ERRORS * density) + log_width(variance**2 * square_trace)
    yield reweighted_reading(reading, adjustment, Mistake(MistakeKind.SIGMAS, scope=scope, size=size), log_odds)


def _probes(count: int) -> FloatArray:
    """Columns P for which tr(P' X P) is the trace of X: exactly if they are few, and else on average."""
    if count <= _MOST_EXACT:
        return np.eye(count)
    return np.random.default_rng(0).choice([-1.0, 1.0], size=(count, _PROBES)) / math.sqrt(_PROBES)


def residual_without(adjustment: Adjustment, errors: FloatArray) -> FloatArray:
    return adjustment.residual - adjustment.respond(errors)[1] if errors.any() else adjustment.residual


def readjusted(reading: Reading, progress: Progress, **changed: FloatArray) -> Adjustment:
    """With other values in these columns of the used observations."""
    before, observations = reading.adjustment, reading.adjustment.network.observations
    columns = {name: getattr(observations, name).copy() for name in changed}
    for name, values in changed.items():
        columns[name][before.rows] = values
    network = replace(before.network, observations=replace(observations, **columns))
    used = np.isin(np.arange(len(observations)), before.rows)
    return adjust(network, reading.position, used, progress, single_step=True, wider=before)


def reweighted_reading(reading: Reading, reweighted: Adjustment, mistake: Mistake, log_odds: float) -> Reading:
    log_odds += reading.log_odds + _log_normalisation(reweighted) - _log_normalisation(reading.adjustment)
    mistakes = (*reading.mistakes, mistake)
    return replace(reading, adjustment=reweighted, mistakes=mistakes, log_odds=log_odds, single_step=True)


def _log_normalisation(adjustment: Adjustment) -> float:
    return -float(np.log(adjustment.observations.sigma).sum()) - adjustment.log_determinant / 2


def log_width(redundancy: float) -> float:
    """Of the likelihood's peak, in the logarithm of a factor that so much redundancy determines."""
    return math.log(math.pi / max(redundancy, 1.0)) / 2
