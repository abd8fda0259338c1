"""East and north of a points table, in metres, whatever the unit of their CRS."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...errors import Caution, InputError
from ...geodesy.grid import Grid, grid_for
from ...model.row_problems import RowProblems
from ...options.reading import ReadOptions
from .mapping import MappedTable

_PLAN = ("east", "north")
_WORLD = "EPSG:4326"


def settle_crs(mapped: MappedTable, options: ReadOptions) -> str | None:
    """Takes longitude and latitude as east and north if there is nothing else. Without a CRS, they are WGS 84."""
    if any(name in mapped or name in mapped.chosen for name in _PLAN) or "longitude" not in mapped:
        return options.crs
    for name, ours in zip(("longitude", "latitude"), _PLAN):
        if name in mapped:
            mapped.rename(name, ours)
    if not options.crs:
        mapped.notes.append("Longitude and latitude are taken as WGS 84. For another datum, give the CRS (--crs).")
    return options.crs or _WORLD


def read_positions(
    mapped: MappedTable, crs: str | None, swapped: bool, faults: RowProblems
) -> tuple[FloatArray, Grid | None]:
    """A unit in the header holds, and otherwise that of the CRS. Columns that are `swapped` stay in their order."""
    in_degrees = bool(crs) and all(mapped.header(name).angle_unit in ("deg", "") for name in _PLAN)
    columns = []
    for name in _PLAN:
        read = mapped.numbers(name) if in_degrees and mapped.header(name).angle_unit else mapped.lengths(name)
        faults.add_cells(read.bad, name)
        columns.append(read.values)
    given = np.column_stack(columns)
    if not crs:
        return given, None
    place, order = mapped.table.origin.name, slice(None, None, -1 if swapped else 1)
    grid, positions = grid_for(crs, given[:, order], place)
    from_degrees = grid is not None and grid.from_degrees
    if any(mapped.header(name).length_unit for name in _PLAN) and not from_degrees:
        return given, grid
    if any(mapped.header(name).angle_unit for name in _PLAN) and grid is not None and not from_degrees:
        raise InputError(place, f"the points are in degrees, but {grid.name} is not", "Give their true CRS (--crs)")
    outside = np.isinf(positions).any(axis=1)
    faults.add(outside, "east", "the position is not a longitude and a latitude", "Check the CRS, and which is east")
    if grid is not None and from_degrees:
        mapped.notes.append(f"The points are in degrees. They are projected, and east and north are in {grid.name}.")
    elif grid is not None and grid.metres != 1:
        text = (
            f"East and north are converted to metres from the unit of {grid.name}. Heights and observations "
            "without a unit in their header are taken as metres."
        )
        mapped.notes.append(Caution(text))
    return positions[:, order], grid
