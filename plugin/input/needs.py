"""Which options a first verdict needs, by what the job's files hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.model.network import Network
from ...core.model.observation_types import ANGULAR, DISTANCES, HEIGHT, Kind
from ...core.model.sigmas import SigmaSource
from ...core.units import ANGLE_UNITS


@dataclass(frozen=True)
class Needs:
    sigmas: frozenset[str] = frozenset()  # the names of options, which named instruments make needless
    others: frozenset[str] = frozenset()
    angle_unit: str = ""  # of an angle's sigma, if the files agree
    by_default: bool = False  # an ordinary total station is assumed


def needs_of(sources: Sequence[Network], control: Network | None) -> Needs:
    sigmas = frozenset(name for network in sources for name in _open_sigmas(network))
    with_angles = [network for network in sources if network.observations.of(*ANGULAR).any()]
    units = {ANGLE_UNITS[network.angle_unit].small_name for network in with_angles}
    by_default = any((one.observations.sigma_source == SigmaSource.DEFAULT_INSTRUMENT).any() for one in sources)
    return Needs(sigmas, _of_the_frame(sources, control), units.pop() if len(units) == 1 else "", by_default)


def _open_sigmas(network: Network) -> list[str]:
    observations = network.observations
    unstated = (observations.sigma_source != SigmaSource.STATED) | np.isnan(observations.sigma)
    levelled = observations.of(Kind.HEIGHT_DIFFERENCE)
    rows = {
        "distance_mm": observations.of(*DISTANCES),
        "angle_sigma": observations.of(*ANGULAR),
        "station_centring": observations.of(*ANGULAR),
        "sigma_per_km": levelled & ((observations.length > 0) | (observations.setups > 0)),
    }
    return [name for name, own in rows.items() if (own & unstated & observations.enabled).any()]


def _of_the_frame(sources: Sequence[Network], control: Network | None) -> frozenset[str]:
    """Levelling needs no CRS, and a local frame has none. GNSS, and points in degrees, are always reduced."""
    has_gnss = any(network.observations.of_gnss.any() for network in sources)
    has_sights = any(network.observations.of(*DISTANCES, *ANGULAR).any() for network in sources)
    on_the_earth = has_sights and not any(network.local for network in sources)
    grid = None if control is None else control.grid
    has_heights = control is not None and bool(np.isfinite(control.points.coordinates[:, HEIGHT]).any())
    needed = {
        "crs": (on_the_earth or has_gnss) and grid is None,
        "reduce": on_the_earth and not has_gnss and not (grid is not None and grid.from_degrees),
        "geoid_height": on_the_earth or has_gnss,
        "mean_height": on_the_earth and not has_gnss and not has_heights,
        "geoid": has_gnss,
        "gnss_horizontal_factor": has_gnss,
    }
    return frozenset(name for name in needed if needed[name])
