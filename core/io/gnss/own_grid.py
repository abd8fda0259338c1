"""A file's own map grid as a definition for PROJ. It is believed only if it gives the file's own coordinates."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import InputError
from ...model.stated_positions import StatedPosition
from ...units import MM
from .placing import geodetic_of, projected_grid

_AGREEMENT = 2 * MM
_UTM_MIDDLE, _METRES_PER_DEGREE = 500_000.0, 111_320.0


def definition(name: str, **parameters: float | str) -> str:
    """The name is the file's text, of which only letters, digits and a few signs may reach PROJ."""
    title = " ".join(re.findall(r"[\w./()-]+", name))[:80]
    terms = " ".join(f"+{key}={value}" for key, value in parameters.items())
    return f'{terms} +units=m +type=crs +title="{title or parameters["proj"]}"'


def utm_definition(name: str, position: StatedPosition, east: float) -> str:
    """The zone in which the position has that easting. A zone is often used beyond its edge."""
    from_meridian = (east - _UTM_MIDDLE) / (_METRES_PER_DEGREE * math.cos(position.latitude))
    zone = math.floor((math.degrees(position.longitude) - from_meridian + 180) / 6) % 60 + 1
    false_north = 10_000_000 if position.latitude < 0 else 0
    return definition(
        name, proj="tmerc", lon_0=6 * zone - 183, k=0.9996, x_0=_UTM_MIDDLE, y_0=false_north, ellps="GRS80"
    )


def reproduces(
    crs: str, positions: Sequence[StatedPosition], in_grid: Mapping[str, tuple[float, float]], place: str
) -> bool:
    """Whether PROJ takes the definition, and projects each position onto its coordinates in the grid."""
    try:
        grid = projected_grid(crs, place)
        grid = grid and projected_grid(grid.wkt, place)  # PROJ writes some absurd figures that it cannot read back
    except InputError:
        return False
    if grid is None or not grid.has_inverse:
        return False
    common = [position for position in positions if position.id in in_grid]
    if not common:
        return True
    off = grid.projected(geodetic_of(common)[:, :2]) - [in_grid[position.id] for position in common]
    return bool((np.abs(off) <= _AGREEMENT).all())
