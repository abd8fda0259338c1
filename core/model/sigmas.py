"""Sigmas for the observations that come without one, and the unit of levelled lengths."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..messages import Message
from ..options.reading import ReadOptions
from ..units import ANGLE_UNITS, MM
from .network import NO_POINT, Network
from .observation_types import Kind, SigmaModel, kinds_with

SIGMA_PER_KM = 1.0  # mm per root km
SIGMA_PER_SETUP = 0.3  # mm per root set-up
SHORT_LINE = 10.0  # metres: few networks have most of their sections shorter than this


def with_sigmas(network: Network, options: ReadOptions) -> Network:
    """With the missing sigmas filled in, each by the sigma model of its type."""
    observations = network.observations
    sigma, notes = observations.sigma.copy(), []
    for model, modelled, code, figures in _rules(network, options):
        rows = observations.of(*kinds_with(sigma_model=model)) & np.isnan(sigma) & ~np.isnan(modelled)
        sigma[rows] = modelled[rows]
        if rows.any():
            notes.append(Message(code, count=int(rows.sum()), **figures))
    stated = (options.sigma_per_km, options.sigma_per_setup, options.distance_sigma, options.angle_sigma)
    if any(stated) and not np.isnan(observations.sigma).any() and not options.planned:
        notes.append(Message("sigmas.options_unused"))
    return replace(network, observations=replace(observations, sigma=sigma)).noting(*notes)


class _Rule(NamedTuple):
    model: SigmaModel
    sigma: FloatArray  # for every observation, as if it had that model; NaN where the rule gives none
    code: str  # of the note that says so
    figures: dict[str, Any]


def _rules(network: Network, options: ReadOptions) -> Iterator[_Rule]:
    """For levelling the length comes before the set-ups, unless only a sigma per set-up was given."""
    observations = network.observations
    by_length = _levelling(observations.length / 1000, options.sigma_per_km, SIGMA_PER_KM, "km")
    by_setups = _levelling(observations.setups, options.sigma_per_setup, SIGMA_PER_SETUP, "setup")
    setups_first = options.sigma_per_km is None and options.sigma_per_setup is not None
    yield from (by_setups, by_length) if setups_first else (by_length, by_setups)
    if options.distance_sigma is not None:
        constant, ppm = options.distance_sigma
        sigma = constant * MM + ppm * 1e-6 * np.abs(observations.value)
        yield _Rule(SigmaModel.DISTANCE, sigma, "sigmas.distances", {"mm": constant, "ppm": ppm})
    if options.angle_sigma is not None:
        unit = ANGLE_UNITS[network.angle_unit]
        sigma = np.full(len(observations), options.angle_sigma * unit.small_radians)
        yield _Rule(SigmaModel.ANGLE, sigma, "sigmas.angles", {"sigma": options.angle_sigma, "unit": unit.small_name})


def _levelling(amount: FloatArray, given: float | None, default: float, unit: str) -> _Rule:
    millimetres = given or default
    sigma = millimetres * MM * np.sqrt(np.where(amount > 0, amount, np.nan))
    code = f"sigmas.per_{unit}" if given else f"sigmas.per_{unit}_by_default"
    return _Rule(SigmaModel.LEVELLING, sigma, code, {"mm": millimetres})


def with_length_unit_settled(network: Network) -> Network:
    """For lengths without a stated unit. They are metres, unless that makes the lines far shorter than straight."""
    observations, plan = network.observations, network.points.coordinates[:, :2]
    levelled = observations.of(Kind.HEIGHT_DIFFERENCE) & (observations.length > 0)
    if not levelled.any():
        return network
    rows = levelled & (observations.station != NO_POINT) & (observations.target != NO_POINT)
    straight = np.hypot(*(plan[observations.target[rows]] - plan[observations.station[rows]]).T)
    detour = 1000 * observations.length[rows][straight > MM] / straight[straight > MM]
    if len(detour) and np.mean((detour > 0.8) & (detour < 20)) > 0.75:
        in_metres = replace(observations, length=observations.length * 1000)
        return replace(network, observations=in_metres).noting(Message("sigmas.lengths_in_km"))
    typical = float(np.median(observations.length[levelled]))
    if typical < SHORT_LINE:
        return network.noting(Message("sigmas.lengths_short", typical=typical))
    return network
