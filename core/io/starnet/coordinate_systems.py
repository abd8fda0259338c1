"""The CRS for the name of a coordinate system. Only names that leave no doubt are known."""

from __future__ import annotations

import re

import numpy as np

from ...errors import option_place, refusal
from ...geodesy.grid import Grid, grid_for
from .project import ProjectOptions
from .state_planes import state_plane

_CSRS_ZONES = {7: 3154, 8: 3155, 9: 3156, 10: 3157, 11: 2955, 12: 2956, 13: 2957, 14: 3158, 15: 3159, 16: 3160}
_CSRS_ZONES |= {17: 2958, 18: 2959, 19: 2960, 20: 2961, 21: 2962, 22: 3761}
_EPSG_CODES = {
    "NEWBRUNSWICK83": 2953,
    **{f"UTM27-{zone}": 26700 + zone for zone in range(1, 23)},
    **{f"UTM83-{zone}": 26900 + zone for zone in range(1, 24)},
    **{f"UTM83/CSRS-{zone}N": code for zone, code in _CSRS_ZONES.items()},
    **{f"UTM84-{zone}N": 32600 + zone for zone in range(1, 61)},
    **{f"UTM84-{zone}S": 32700 + zone for zone in range(1, 61)},
}


def grid_of(project: ProjectOptions, crs: str | None, place: str) -> Grid | None:
    """The user's CRS comes before the project's. None for a local job."""
    name = project.coordinate_system
    definition = crs or _definition(name or "", project.metres)
    if definition is None:
        if name is not None:
            raise refusal(place, "starnet.unknown_system", name=name, project=project.name)
        return None
    grid, _ = grid_for(definition, np.ones((1, 2)), place)
    in_degrees, lacks_grid = grid is not None and grid.from_degrees, grid is None and name is not None
    if in_degrees or lacks_grid:
        raise refusal(option_place("crs") if crs else place, "starnet.no_projection")
    return grid


def _definition(name: str, metres: float) -> str | None:
    if re.fullmatch(r"EPSG:[0-9]+", name.upper()):
        return name
    return f"EPSG:{_EPSG_CODES[name.upper()]}" if name.upper() in _EPSG_CODES else state_plane(name, metres)
