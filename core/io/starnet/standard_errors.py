"""Gives the rows of the sights their standard errors and corrections, once their geometry is known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray
from ...messages import Caution, Message
from ...model.network import Network, Observations
from ...model.observation_types import ANGULAR, DISTANCES, Kind
from ...model.set_ups import SIGHTS
from ...model.sigmas import SigmaSource
from ...options.reading import ReadOptions
from .geometry import Geometry
from .reduction import correction
from .sights import Sight
from .weights import centring_variance, is_stated, measuring_error

_ASSUMED_RISE = 0.015  # metres, for an elevation difference that is not levelled, where no project gives a figure


def with_standard_errors(
    network: Network, sights: Sequence[Sight], geometry: Geometry, options: ReadOptions
) -> tuple[Network, BoolArray]:
    """The `sights` are its first rows. Also gives those whose centring error is left out for want of a length."""
    observations, count = network.observations, len(sights)
    value, sigma, source = observations.value.copy(), observations.sigma.copy(), observations.sigma_source.copy()
    centring = np.zeros(len(observations))
    for row, (sight, level, back, across, zenith) in enumerate(zip(sights, *(part.tolist() for part in geometry))):
        value[row] += correction(sight, network, level, zenith)
        sigma[row] = measuring_error(sight, level, zenith)
        centring[row] = centring_variance(sight, level, back, across, zenith)
    sigma = np.sqrt(sigma**2 + np.nan_to_num(centring))

    of_project = np.zeros(len(observations), dtype=bool)
    of_project[:count] = [not is_stated(sight) for sight in sights]
    source[of_project] = SigmaSource.INSTRUMENT
    source[of_project & _set_by_options(observations, options)] = SigmaSource.DEFAULT
    lacking = of_project & np.isnan(sigma)
    source[lacking & observations.of(*SIGHTS)] = SigmaSource.DEFAULT_INSTRUMENT
    rises = [
        row for row in np.flatnonzero(lacking & observations.of(Kind.HEIGHT_DIFFERENCE)) if sights[row].line.code != "L"
    ]
    sigma[rises], source[rises] = _ASSUMED_RISE, SigmaSource.DEFAULT

    notes: list[Message] = []
    if observations.usable[rises].any():
        notes.append(Caution("starnet.assumed_rise", count=len(rises), sigma=_ASSUMED_RISE))
    weighted = observations.usable & (source == SigmaSource.INSTRUMENT) & ~lacking
    if weighted.any():
        code = "starnet.weighted_with_centring" if (centring[weighted] > 0).any() else "starnet.weighted"
        notes.append(Message(code, count=int(weighted.sum())))
    observations = replace(observations, value=value, sigma=sigma, sigma_source=source)
    return replace(network, observations=observations).noting(*notes), np.isnan(centring) & observations.usable


def _set_by_options(observations: Observations, options: ReadOptions) -> BoolArray:
    """The user's figure replaces the project's, as it replaces a default."""
    kinds = [
        *(ANGULAR if options.angle_sigma else ()),
        *([Kind.ZENITH_ANGLE] if options.zenith_sigma else ()),
        *(DISTANCES if options.distance_sigma else ()),
    ]
    by_length = (observations.length > 0) & (options.sigma_per_km is not None)
    by_turns = (observations.setups > 0) & (options.sigma_per_setup is not None)
    return observations.of(*kinds) | by_length | by_turns
