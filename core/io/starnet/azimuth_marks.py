"""A backsight that has no position, but only a fixed bearing from the station: the usual start of a traverse."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from ...messages import Message
from ...model.observation_types import Kind
from .fields import FIXED
from .sights import Ends, Sight
from .vectors import Vector


def without_azimuth_marks(records: Sequence[Sight | Vector], placed: Collection[str]) -> list[Sight | Vector]:
    """The angles to such a mark become azimuths of their other legs, and its bearing has then served."""
    result = list(records)
    naming: dict[str, list[int]] = defaultdict(list)
    for at, record in enumerate(records):
        for name in record.ends:
            if name and name not in placed and not record.unused:
                naming[name].append(at)
    for at, bearing in enumerate(records):
        if not isinstance(bearing, Sight) or not _is_fixed_bearing(bearing):
            continue
        others = {row: result[row] for row in naming[bearing.ends.target] if row != at}
        angles = {row: one for row, one in others.items() if isinstance(one, Sight) and _turns_from(one, bearing)}
        if angles and len(angles) == len(others):
            for row, angle in angles.items():
                result[row] = _as_azimuth(angle, bearing)
            result[at] = replace(bearing, unused=Message("starnet.azimuth_mark", point=bearing.ends.target))
    return result


def _is_fixed_bearing(sight: Sight) -> bool:
    return sight.kind == Kind.AZIMUTH and sight.error == FIXED and not sight.unused and not math.isnan(sight.value)


def _turns_from(angle: Sight, bearing: Sight) -> bool:
    return angle.kind == Kind.ANGLE and angle.ends.station == bearing.ends.station


def _as_azimuth(angle: Sight, bearing: Sight) -> Sight:
    station, target, backsight = angle.ends
    if backsight == bearing.ends.target:
        other_leg, value = target, bearing.value + angle.value
    else:
        other_leg, value = backsight, bearing.value - angle.value
    return replace(
        angle,
        kind=Kind.AZIMUTH,
        ends=Ends(station, other_leg),
        value=value % (2 * math.pi),
        from_bearing=True,
        modes=replace(angle.modes, in_grid=bearing.modes.in_grid),  # it has the bearing's north
    )
