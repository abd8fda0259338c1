"""The geoid grid that PROJ's database names for a vertical CRS."""

from __future__ import annotations

import math
import os
import re
import warnings
from typing import Any

from ...errors import refusal
from ...messages import Message
from ..grid import Grid
from ..proj import in_python_thread, offline

_GRID_STEP = re.compile(r"proj=vgridshift\s+\+?grids=@?(\S+)")
_OFFSET_STEP = re.compile(r"\bdh=|\bzoff=|proj=vertoffset")
_AROUND = 0.001  # degrees


@in_python_thread
def vertical_name(grid: Grid) -> str:
    with offline() as pyproj:
        return str(_vertical_crs(pyproj, grid).name)


@in_python_thread
def implied_grid(grid: Grid, longitude: float, latitude: float) -> str:
    """The path of the most accurate one for that place.

    If it is not installed, PROJ would take a lesser one or none at all. We only ask it for the name, and refuse.
    """
    with offline() as pyproj:
        operations = _operations(pyproj, grid, longitude, latitude)
        figures = {"vertical": _vertical_crs(pyproj, grid).name}
        files = [(accuracy, file) for accuracy, steps, one in operations if (file := _only_geoid(steps, one))]
    if not files:
        raise refusal(Message("geodesy.crs"), "geoid.none_implied", **figures)
    _, best = min(files, key=lambda found: (found[0] if found[0] >= 0 else math.inf, not found[1].available))
    if not os.path.isfile(best.full_name):
        cure = Message("geoid.download", address=best.url) if best.url else Message("geoid.ask_agency")
        raise refusal(Message("geodesy.crs"), "geoid.not_installed", name=best.short_name, cure=cure, **figures)
    return str(best.full_name)


def _vertical_crs(pyproj: Any, grid: Grid) -> Any:
    crs = pyproj.CRS(grid.vertical)
    return crs.sub_crs_list[-1] if crs.is_compound else crs


def _operations(pyproj: Any, grid: Grid, longitude: float, latitude: float) -> list[tuple[float, str, Any]]:
    """From ellipsoidal heights to those of the CRS: the accuracy, the pipeline and the operation itself."""
    geodetic = pyproj.CRS(grid.wkt).geodetic_crs
    area = pyproj.aoi.AreaOfInterest(longitude, latitude, min(longitude + _AROUND, 180), min(latitude + _AROUND, 90))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # that a grid is missing
            compound = pyproj.crs.CompoundCRS("heights", [geodetic, _vertical_crs(pyproj, grid)])
            group = pyproj.transformer.TransformerGroup(geodetic.to_3d(), compound, area_of_interest=area)
        usable = [pyproj.crs.CoordinateOperation.from_json(one.to_json()) for one in group.transformers]
    except (pyproj.exceptions.ProjError, IndexError):  # the latter where pyproj's warning finds no grid to name
        return []
    return [(one.accuracy, one.to_proj4() or "", one) for one in (*usable, *group.unavailable_operations)]


def _only_geoid(pipeline: str, operation: Any) -> Any:
    """PROJ's record of the grid, if one grid alone leads to the heights. The datum shifts around it are not ours."""
    names = _GRID_STEP.findall(pipeline)
    if len(names) != 1 or _OFFSET_STEP.search(pipeline):
        return None
    return next((file for file in operation.grids if file.short_name.lstrip("@") == names[0]), None)
