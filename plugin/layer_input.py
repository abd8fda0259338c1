"""A network from a layer of points and a layer of observations. The core parses and checks the cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsGeometry

from ..core.errors import Caution, InputError, Problem, refuse
from ..core.formats.columns import OBSERVATION_COLUMNS
from ..core.formats.network_tables import network_from_tables
from ..core.network.grid import grid_for
from ..core.network.model import HEIGHT, Network
from ..core.progress import SILENT, Progress
from ..core.words import counted
from . import compat, line_ends
from .choices import Choices
from .frame import Frame
from .layer_table import LayerTable
from .options import label_of
from .point_input import PointInput, read_points
from .source import Source
from .text import tr


def read_layers(
    points: Source | None,
    observations: Source,
    choices: Choices,
    context: QgsCoordinateTransformContext,
    progress: Progress = SILENT,
) -> tuple[Network, Frame]:
    given = None if points is None else read_points(points, choices, context, progress.stage(0, 0.25))
    cells, lines = observations.read(progress.stage(0.25, 0.8))
    table = LayerTable(cells, OBSERVATION_COLUMNS, choices.observation_columns)
    if observations.holds(compat.LINE):
        _join_lines(table, lines, observations, given, choices, context)
    table.state_length_unit(choices["length_unit"])
    progress.reach(0.85)

    options = choices.read_options({} if given is None else given.table.chosen, table.chosen)
    network = network_from_tables(None if given is None else given.table.finished(), table.finished(), options)
    notes = [*observations.notes, *table.notes]
    if points is None or given is None:
        return replace(network, notes=(*notes, *network.notes)), Frame()
    notes = [*points.notes, *given.table.notes, *_crs_notes(network, points, given.frame, choices), *notes]
    network = replace(network, notes=(*notes, *network.notes))
    if network.grid is not None:  # the core has projected a table of longitudes and latitudes
        return network, Frame(QgsCoordinateReferenceSystem.fromWkt(network.grid.wkt))
    return _on_grid(network, given.frame, points.origin.name, choices["reduce"]), given.frame


def _on_grid(network: Network, frame: Frame, place: str, reduce: bool) -> Network:
    """Tell the core the projection, which it needs to reduce distances or to warn that they are not reduced."""
    if not frame.crs.isValid() or not _in_plan(network):
        return network
    try:
        grid = grid_for(frame.crs.toWkt(compat.FULL_WKT), np.zeros((0, 2)), place)[0]
    except InputError as error:
        if reduce:
            raise
        text = tr("Distances are used as given, and the scale of {} was not checked. {}")
        return network.noting(Caution(text.format(frame.name, error)))
    return replace(network, points=replace(network.points, grid=grid))


def _in_plan(network: Network) -> bool:
    return bool(network.observations.axes[network.observations.usable, :HEIGHT].any())


def _join_lines(
    table: LayerTable,
    lines: list[QgsGeometry],
    source: Source,
    points: PointInput | None,
    choices: Choices,
    context: QgsCoordinateTransformContext,
) -> None:
    """Fill in from and to where they are absent or empty."""
    cells = table.cells("from"), table.cells("to")
    rows = [
        row
        for row, ends in enumerate(zip(*cells))
        if any(map(line_ends.is_empty, ends)) and not lines[row].isNull() and not lines[row].isEmpty()
    ]
    rows = table.between_two_points(rows)
    if not rows or table.contested("from") or table.contested("to") or (points and not points.table.header("id")):
        return  # the core names what is wrong with the fields
    if points is None or points.positions is None:
        if table.header("from") and table.header("to"):
            return
        raise InputError(
            source.origin.name,
            tr("it has no from and to fields, and there is no point geometry for its lines to join"),
            tr("Choose a point layer, or choose the from and to fields"),
        )
    vertices = line_ends.end_vertices(lines, rows).reshape(-1, 2)
    vertices = points.frame.positions(vertices, source.crs, context).reshape(-1, 2, 2)
    joined = line_ends.join(cells, rows, vertices, points.table.cells("id"), points.positions, choices["snap_distance"])
    failures = {row: joined.failures[row] for row in table.wanted(list(joined.failures))}
    if not choices["skip_unusable"]:
        refuse([Problem(table.place(row), *failure) for row, failure in failures.items()])
    table.set_aside({row: cause for row, (cause, _) in failures.items()})
    table.put("from", joined.ends[0])
    table.put("to", joined.ends[1])
    if joined.rows:
        table.notes.append(
            tr("Joined to points by the ends of the line, which runs from the station to the target: {}.").format(
                counted(len(joined.rows), tr("observation"), tr("observations"))
            )
        )


def _crs_notes(network: Network, points: Source, frame: Frame, choices: Choices) -> list[str]:
    """What the CRS of the points means for this network. Refuses degrees, unless they only place the points."""
    if not points.holds(compat.POINT) or not points.crs.isValid():
        return []
    if points.crs.isGeographic():
        if _in_plan(network):
            raise InputError(
                points.origin.name,
                tr("its CRS, {}, is in degrees, and positions cannot be adjusted in degrees").format(
                    Frame(points.crs).name
                ),
                tr("Reproject the layer to a CRS in metres or feet; if it is in a local grid, set it to no CRS"),
            )
        if not np.isfinite(network.points.coordinates[:, :HEIGHT]).any():
            return []
        return [tr("The points are in degrees, which only place them. East and north are in {}.").format(frame.name)]
    notes: list[str] = []
    if frame.metres != 1:
        notes.append(
            tr("{} is in {}. Positions were converted, and all fields of the result are metric.").format(
                frame.name, frame.unit_name
            )
        )
        heights = np.isfinite(network.points.coordinates[:, HEIGHT]).any()
        units = ("height_unit", "length_unit") if heights else ("length_unit",)
        unstated = [label_of(name) for name in units if choices[name] is None]
        if unstated:
            text = tr("The CRS is in {}, but fields that name no unit were taken as metres. To settle this, set {}.")
            notes.append(Caution(text.format(frame.unit_name, tr(" and ").join(unstated))))
    return notes
