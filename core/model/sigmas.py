"""Sigmas for the observations that come without one, and the unit of levelled lengths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..options.reading import ReadOptions
from ..units import ANGLE_UNITS, MM
from ..words import counted
from .network import ANGULAR, DISTANCES, NO_POINT, Kind, Network

SIGMA_PER_KM = 1.0  # mm per root km
SIGMA_PER_SETUP = 0.3  # mm per root set-up
SHORT_LINE = 10.0  # metres: few networks have most of their sections shorter than this


def with_sigmas(network: Network, options: ReadOptions) -> Network:
    """Fill in missing sigmas: k sqrt(km) or k sqrt(set-ups) for levelling, a + b D for distances, one for angles.

    The length comes before the set-ups, unless only a sigma per set-up was given.
    """
    observations = network.observations
    sigma, notes = observations.sigma.copy(), []
    rules = [
        (observations.length / 1000, options.sigma_per_km, SIGMA_PER_KM, "km", "--sigma-per-km"),
        (observations.setups, options.sigma_per_setup, SIGMA_PER_SETUP, "set-up", "--sigma-per-setup"),
    ]
    if options.sigma_per_km is None and options.sigma_per_setup is not None:
        rules.reverse()
    for amount, given, default, unit, flag in rules:
        rows = observations.of(Kind.HEIGHT_DIFFERENCE) & np.isnan(sigma) & (amount > 0)
        sigma[rows] = (given or default) * MM * np.sqrt(amount[rows])
        if rows.any():
            notes.append(
                f"The sigma of {counted(int(rows.sum()), 'height difference')} is {given or default:g} mm per root "
                + (f"{unit}." if given else f"{unit}, which is the default; set your own with {flag}.")
            )
    if options.distance_sigma is not None:
        constant, ppm = options.distance_sigma
        rows = observations.of(*DISTANCES) & np.isnan(sigma) & ~np.isnan(observations.value)
        sigma[rows] = constant * MM + ppm * 1e-6 * np.abs(observations.value[rows])
        if rows.any():
            notes.append(f"The sigma of {counted(int(rows.sum()), 'distance')} is {constant:g} mm + {ppm:g} ppm.")
    if options.angle_sigma is not None:
        angle_unit = ANGLE_UNITS[network.angle_unit]
        rows = observations.of(*ANGULAR) & np.isnan(sigma)
        sigma[rows] = options.angle_sigma * angle_unit.small_radians
        if rows.any():
            angles = counted(int(rows.sum()), "angular observation")
            notes.append(f"The sigma of {angles} is {options.angle_sigma:g} {angle_unit.small_name}.")
    stated = (options.sigma_per_km, options.sigma_per_setup, options.distance_sigma, options.angle_sigma)
    if any(stated) and not np.isnan(observations.sigma).any() and not options.planned:
        notes.append("Every observation has its own sigma, so the sigma options are not used.")
    return replace(network, observations=replace(observations, sigma=sigma)).noting(*notes)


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
        return replace(network, observations=replace(observations, length=observations.length * 1000)).noting(
            "The levelled lengths are taken as kilometres: as metres they would be far shorter than the straight "
            "lines between their points. A header such as length_km or length_m states the unit."
        )
    typical = float(np.median(observations.length[levelled]))
    if typical < SHORT_LINE:
        return network.noting(
            f"The levelled lengths are taken as metres, but a typical one is only {typical:g}. If they are "
            "kilometres, name the column length_km: sigmas from length and loop tolerances are then 32 times larger."
        )
    return network
