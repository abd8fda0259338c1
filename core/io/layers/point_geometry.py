"""The coordinates of a point layer: from its geometry, and its heights from that or from a field."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...geodesy.grid import Vertical
from ...messages import Caution, Message
from ...model.network import Network
from ...model.observation_types import HEIGHT
from ...units import LENGTH_UNITS
from ..tables.cells import cell_text, numbers
from ..tables.columns import POSITION
from ..tables.headers import read_header, unit_factor
from .imported import Imported
from .layer_table import LayerTable, length_unit_names

SAME_PLACE = 1e-4  # in the units of the CRS


def unit_name(metres: float) -> Message:
    names = [label for unit, label in length_unit_names().items() if abs(LENGTH_UNITS[unit] / metres - 1) < 1e-12]
    return names[0] if names else Message("layer_input.custom_unit", metres=metres)


def put_positions(table: LayerTable, positions: FloatArray) -> None:
    for axis, name in enumerate(("east", "north")):
        table.put(name, _cells(positions[:, axis]), apart=True)


def put_geocentric(table: LayerTable, given: FloatArray) -> None:
    for name, values in zip(POSITION, given.T):
        table.put(name, _cells(values), apart=True)


def with_vertical(network: Network, vertical: Vertical | None, imported: Imported | None) -> Network:
    """The reader of tables gets only the horizontal part of a layer's CRS. This adds what the rest says."""
    points, wkt = network.points, (vertical and vertical.wkt) or (imported and imported.vertical)
    if vertical and vertical.ellipsoidal and not imported:
        points = replace(points, ellipsoidal=np.isfinite(points.coordinates[:, HEIGHT]))
    if points.grid is not None and wkt:
        points = replace(points, grid=replace(points.grid, vertical=wkt))
    return replace(network, points=points)


def heights_from_z(
    table: LayerTable, z: FloatArray, metres: float, vertical: Vertical | None, unit: str | None
) -> None:
    """The user's unit holds, then the vertical one of the CRS, and else that of x and y, which is so many `metres`."""
    if vertical:
        z = z * vertical.sign
        table.notes += vertical.notes(in_its_unit=False)
        if unit is None:
            table.put("height", _cells(z * vertical.metres))
            table.notes.append(Message("geodesy.heights_from_z", unit=vertical.unit))
            return
    table.put("height", _cells(z * (metres if unit is None else LENGTH_UNITS[unit])))
    name = length_unit_names()[unit] if unit else unit_name(metres)
    if unit is None and metres != 1:
        table.notes.append(Caution("layer_input.heights_from_z_doubtful", unit=name))
    else:
        table.notes.append(Message("layer_input.heights_from_z", unit=name))


def heights_from_field(table: LayerTable, vertical: Vertical) -> None:
    """A unit in the header holds, as does the user's, which is there by now. The reader reports bad cells."""
    in_its_unit = not read_header(table.header("height")).length_unit
    factor = vertical.sign * (vertical.metres if in_its_unit else 1.0)
    cells = table.cells("height")
    values = numbers(cells).values
    if factor != 1 and np.isfinite(values).any():
        heights = (values * factor).tolist()
        table.put("height", [cell if np.isnan(height) else height for cell, height in zip(cells, heights)])
        table.notes += vertical.notes(in_its_unit)


def compare_with_fields(table: LayerTable, given: FloatArray, metres: float) -> None:
    """Whoever corrects a coordinate in the attribute table must learn that the geometry is what counts."""
    if not (table.header("east") and table.header("north")):
        return
    typed = np.column_stack([numbers(table.cells(name)).values for name in ("east", "north")])
    units = [read_header(table.header(name)).length_unit for name in ("east", "north")]
    typed *= [unit_factor(unit) / metres if unit else 1.0 for unit in units]
    differ = np.flatnonzero((np.isfinite(typed) & ~(np.abs(typed - given[:, :2]) <= SAME_PLACE)).any(axis=1))
    if len(differ):
        ids, east, north = table.cells("id"), table.header("east"), table.header("north")
        points = [cell_text(ids[row]) for row in differ]
        table.notes.append(Caution("layer_input.fields_differ", east=east, north=north, points=points))


def _cells(values: FloatArray) -> list[Any]:
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
