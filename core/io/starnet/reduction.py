"""What the project says of the reduction, and the corrections for lines that inline options treat differently."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...errors import refusal
from ...geodesy.ground import EARTH_RADIUS
from ...model.network import Network
from ...model.observation_types import DISTANCES, Kind
from ...model.stated_reduction import StatedReduction
from ...options.settings import Settings
from .project import ProjectOptions
from .sights import Sight

_SCALED = (*DISTANCES, Kind.ZENITH_ANGLE)


def stated_reduction(project: ProjectOptions, sights: Sequence[Sight], on_grid: bool) -> StatedReduction:
    """The scale and the refraction are those of the first line that they bear on."""
    if project.adjustment == "LEV":
        return StatedReduction()
    used = [sight for sight in sights if not sight.unused]
    zeniths = [sight for sight in used if sight.kind == Kind.ZENITH_ANGLE]
    refraction = zeniths[0].modes.refraction if zeniths else None
    is_flat = project.adjustment == "2D"
    if project.coordinate_system is not None:
        return StatedReduction(
            reduce=True,
            mean_height=project.elevation if is_flat else None,
            geoid_height=project.geoid_height,
            refraction=refraction,
            true_azimuths=_from_true_north(used),
        )
    if project.common_elevation is not None and not is_flat:
        return StatedReduction(reduce=True, mean_height=project.common_elevation, refraction=refraction)
    scale = next((_scale(sight) for sight in used if sight.kind in _SCALED), 1.0)
    if project.is_assumed and on_grid and scale == 1:
        return StatedReduction(reduce=True, refraction=refraction, true_azimuths=_from_true_north(used))
    is_stated = scale != 1 or (not project.is_assumed and any(sight.kind in _SCALED for sight in used))
    return StatedReduction(
        reduce=True if scale != 1 or zeniths else None, refraction=refraction, plane_scale=scale if is_stated else None
    )


def correction(sight: Sight, network: Network, level: float, zenith: float) -> float:
    """What to add to its value, so that the network's one reduction treats it as its own options say."""
    if sight.unused:
        return 0.0
    level = 0.0 if math.isnan(level) else level
    own = Settings.refraction if sight.modes.refraction is None else sight.modes.refraction
    if sight.kind == Kind.HEIGHT_DIFFERENCE and sight.modes.curves and sight.line.code != "L":
        return (1 - own) * level**2 / (2 * EARTH_RADIUS)
    if sight.kind not in _SCALED or math.isnan(sight.value):
        return 0.0
    stated = network.stated_reduction
    grid_instead = network.grid is not None and sight.modes.project.coordinate_system is None
    stretch = 1.0 if grid_instead else _scale(sight) / (stated.plane_scale or 1.0)
    if sight.kind == Kind.DISTANCE:
        return (stretch - 1) * sight.value
    flat, steep = stretch * math.sin(zenith), math.cos(zenith)
    if sight.kind == Kind.SLOPE_DISTANCE:
        return (math.hypot(flat, steep) - 1) * sight.value if stretch != 1 else 0.0
    common = Settings.refraction if stated.refraction is None else stated.refraction
    lower = (math.atan2(flat, steep) - zenith if stretch != 1 else 0.0) + (own - common) * level / (2 * EARTH_RADIUS)
    return -lower if sight.value > math.pi else lower


def _scale(sight: Sight) -> float:
    """By which the line's options turn its distance into one of the frame, beyond what a grid's reduction does."""
    modes, project = sight.modes, sight.modes.project
    if project.coordinate_system is None and project.common_elevation is None:
        return modes.scale
    if project.adjustment != "2D":
        return 1.0
    reduced_to = project.elevation if project.common_elevation is None else project.common_elevation
    return (EARTH_RADIUS + reduced_to) / (EARTH_RADIUS + modes.elevation)


def _from_true_north(sights: Sequence[Sight]) -> bool | None:
    azimuths = [sight for sight in sights if sight.kind == Kind.AZIMUTH]
    true = [sight for sight in azimuths if "BEARINGS" not in sight.modes.in_grid]
    if true and len(true) < len(azimuths):
        raise refusal(true[0].line.place, "starnet.two_norths")
    return bool(true) if azimuths else None
