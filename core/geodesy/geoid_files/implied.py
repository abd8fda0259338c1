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
def implied_grid(grid: Grid, longitude: float, latitude: float) -> str:
    """The path of the most accurate one for that place.

    If it is not installed, PROJ would take a lesser one or none at all. We only ask it for the name, and refuse.
    """
    with offline() as pyproj:
        group, vertical = _operations(pyproj, grid, longitude, latitude), _vertical_crs(pyproj, grid).name
        missing = group.unavailable_operations if group else []
        pipelines = [(one.accuracy, one.definition) for one in (group.transformers if group else [])]
        pipelines += [(one.accuracy, one.to_proj4() or "") for one in missing]
        pipelines.sort(key=lambda one: one[0] if one[0] >= 0 else math.inf)
        name = next(filter(None, (_only_geoid(pipeline) for _, pipeline in pipelines)), None)
        if name is None:
            raise refusal(Message("geodesy.crs"), "geoid.none_implied", vertical=vertical)
        if path := _installed(pyproj, name):
            return path
        address = {file.short_name: file.url for one in missing for file in one.grids}.get(name)
    cure = Message("geoid.download", address=address) if address else Message("geoid.ask_agency")
    raise refusal(Message("geodesy.crs"), "geoid.not_installed", vertical=vertical, name=name, cure=cure)


def _vertical_crs(pyproj: Any, grid: Grid) -> Any:
    crs = pyproj.CRS(grid.vertical)
    return crs.sub_crs_list[-1] if crs.is_compound else crs


def _operations(pyproj: Any, grid: Grid, longitude: float, latitude: float) -> Any:
    """From ellipsoidal heights to those of the CRS, as a `TransformerGroup`; None if there are none."""
    geodetic = pyproj.CRS(grid.wkt).geodetic_crs
    area = pyproj.aoi.AreaOfInterest(longitude, latitude, min(longitude + _AROUND, 180), min(latitude + _AROUND, 90))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # that a grid is missing
            compound = pyproj.crs.CompoundCRS("heights", [geodetic, _vertical_crs(pyproj, grid)])
            return pyproj.transformer.TransformerGroup(geodetic.to_3d(), compound, area_of_interest=area)
    except (pyproj.exceptions.ProjError, IndexError):  # the latter where pyproj's warning finds no grid to name
        return None


def _only_geoid(pipeline: str) -> str:
    """The grid's name, if one grid alone leads to the heights. The datum shifts around it are not ours to make."""
    names = _GRID_STEP.findall(pipeline)
    return names[0] if len(names) == 1 and "," not in names[0] and not _OFFSET_STEP.search(pipeline) else ""


def _installed(pyproj: Any, name: str) -> str:
    """Its path, which may have an older name; empty if PROJ does not find it."""
    try:
        (record,) = pyproj.crs.CoordinateOperation.from_string(f"+proj=vgridshift +grids={name}").grids
    except pyproj.exceptions.ProjError:
        return ""
    return str(record.full_name) if os.path.isfile(record.full_name) else ""
