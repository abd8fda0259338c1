"""Where a GNSS file says that its points lie. That is no control: it places only what nothing else places."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple


class StatedPosition(NamedTuple):
    id: str
    longitude: float  # in radians, like the latitude
    latitude: float
    height: float  # above the ellipsoid
    is_base: bool = False  # the file's computation started from it
    geoid_height: float = math.nan


@dataclass(frozen=True, eq=False)
class StatedPositions:
    """Those of one file. A point may stand in it more than once."""

    name: str
    positions: tuple[StatedPosition, ...]
    crs: str | None = None  # the file's own grid, where it is recognised
    in_grid: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # east and north in that grid
    geoid: str = ""  # the name of the model that its geoid heights are from
    observed: tuple[datetime, datetime] | None = None  # of a file with one baseline: its start and its end

    def renamed(self, names: Mapping[str, str]) -> StatedPositions:
        return replace(
            self,
            positions=tuple(one._replace(id=names.get(one.id, one.id)) for one in self.positions),
            in_grid={names.get(name, name): position for name, position in self.in_grid.items()},
        )
