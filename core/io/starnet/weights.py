"""STAR*NET's standard errors: the instrument's figure, and centring errors that no two observations share."""

from __future__ import annotations

import math

from ...model.observation_types import ANGULAR, DISTANCES, Kind
from ...units import ARC_SECOND
from .fields import FIXED
from .project import Instrument
from .sights import Sight
from .stations import FIXED_LENGTH

_FIXED_ANGLE = 0.001 * ARC_SECOND


def is_stated(sight: Sight) -> bool:
    return sight.error == FIXED or not isinstance(sight.error, str)


def measuring_error(sight: Sight, level: float, zenith: float) -> float:
    """Without centring. NaN if neither the line nor the project gives one."""
    if sight.error == FIXED:
        return _FIXED_ANGLE if sight.kind in ANGULAR else FIXED_LENGTH
    if not isinstance(sight.error, str):
        return sight.error
    modes, instrument = sight.modes, sight.modes.instrument
    if sight.line.code == "L":
        count = sight.turns if modes.levelling.by_turns else sight.length
        return modes.levelling.sigma * math.sqrt(count) if count > 0 else math.nan
    if sight.kind == Kind.HEIGHT_DIFFERENCE:
        return instrument.rise + (0.0 if math.isnan(level) else instrument.rise_ppm * 1e-6 * level)
    if sight.kind in DISTANCES:
        planned = math.hypot(level, level / math.tan(zenith)) if 0 < zenith < math.pi else level
        by_length = instrument.distance_ppm * 1e-6 * (planned if math.isnan(sight.value) else abs(sight.value))
        return math.hypot(instrument.distance, by_length) if modes.propagates_ppm else instrument.distance + by_length
    angles = {
        Kind.ANGLE: instrument.angle,
        Kind.DIRECTION: instrument.direction,
        Kind.AZIMUTH: instrument.angle if sight.from_bearing else instrument.azimuth,
        Kind.ZENITH_ANGLE: instrument.zenith,
    }
    return angles.get(sight.kind, math.nan)


def centring_variance(sight: Sight, level: float, back: float, across: float, zenith: float) -> float:
    """NaN if it takes a length that is not known."""
    instrument = sight.modes.instrument
    takes_centring = not is_stated(sight) or (sight.modes.adds_centring and sight.error != FIXED)
    if sight.line.code == "L" or not takes_centring or not _has_centring(instrument):
        return 0.0
    at_station, at_target = instrument.station_centring**2, instrument.target_centring**2
    in_plan, in_height = at_station + at_target, 2 * instrument.vertical_centring**2
    flat, steep = math.sin(zenith) ** 2, math.cos(zenith) ** 2
    if sight.kind == Kind.DISTANCE:
        return in_plan
    if sight.kind == Kind.HEIGHT_DIFFERENCE:
        return in_height
    if sight.kind == Kind.SLOPE_DISTANCE:
        return flat * in_plan + steep * in_height
    if sight.kind == Kind.ZENITH_ANGLE:
        return (steep * in_plan + flat * in_height) * flat / level**2
    if sight.kind == Kind.ANGLE:
        return (across**2 * at_station + (level**2 + back**2) * at_target) / (level * back) ** 2
    return in_plan / level**2 if sight.kind in ANGULAR else 0.0


def _has_centring(instrument: Instrument) -> bool:
    return any((instrument.station_centring, instrument.target_centring, instrument.vertical_centring))
