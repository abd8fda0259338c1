"""A network from a layer of points and a layer of observations. The core parses and checks the cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext

from ...core.errors import InputError
from ...core.geodesy.grid import Grid, grid_for
from ...core.io.layers.imported import CORRECTIONS
from ...core.io.layers.layer_table import LENGTHS, LayerTable, staff_unit_of
from ...core.io.layers.point_geometry import unit_name, with_vertical
from ...core.io.level_book.columns import shown_names
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, OBSERVATION_COLUMNS
from ...core.io.tables.network_tables import network_from_tables, points_from_table
from ...core.io.tables.results import are_adjusted_points
from ...core.io.tables.table import Table
from ...core.messages import Action, Caution, Mention, Message
from ...core.model.axes import facing_north
from ...core.model.network import Network
from ...core.model.observation_types import ANGULAR, HEIGHT
from ...core.options.reading import ReadOptions
from ...core.progress import SILENT, Progress
from .. import compat
from ..options.choices import Choices
from .line_ends import join_lines
from .map_crs import MapCrs, map_crs_of
from .point_input import PointInput, read_points
from .source import Source


class LayerReader:
    """Reads the layers once, so that parts of the table of observations can be made networks one after another."""

    def __init__(
        self,
        points: Source | None,
        observations: Source,
        choices: Choices,
        context: QgsCoordinateTransformContext,
        progress: Progress = SILENT,
    ) -> None:
        self.points, self.observations = points, observations
        self.states_unit = choices["length_unit"] is not None
        self.choices, self.notes = _without_repeats(choices, points, observations)
        self.given = None if points is None else read_points(points, self.choices, context, progress.stage(0, 0.25))
        cells, lines = observations.read(progress.stage(0.25, 0.8))
        chosen = self.choices.observation_columns
        book = shown_names(cells, self.choices.read_options({}, chosen))
        self.fields = LayerTable(cells, OBSERVATION_COLUMNS, chosen, book)
        if book is not None:
            self.choices = _with_staff_unit(self.choices, self.fields)
        if observations.holds(compat.LINE) and "point" not in (book or ()):
            join_lines(self.fields, lines, observations, self.given, self.choices, context)
        self.fields.state_unit(LENGTHS, ALL_OBSERVATION_COLUMNS, self.choices["length_unit"])
        self.table = self.fields.finished()
        progress.reach(0.85)

    def network(self, part: Table | None = None) -> tuple[Network, MapCrs]:
        points, observations, given, choices = self.points, self.observations, self.given, self.choices
        imports = [source.imported for source in (points, observations) if source and source.imported]
        options = choices.read_options({} if given is None else given.table.chosen, self.fields.chosen)
        if points is not None and given is not None:
            options = _in_own_crs(options, points, given)
        table = self.table if part is None else part
        network = network_from_tables(None if given is None else given.table.finished(), table, options)
        notes = list(self.notes)
        if points is not None and given is not None:
            notes += [*points.notes, *given.table.notes, *_crs_notes(points, choices)]
            notes += _unit_notes(network, points, observations, given.map_crs, choices)
        notes += [*observations.notes, *self.fields.notes, *network.notes]
        notes += [note for imported in imports for note in imported.repeated_notes()]
        network = replace(network, notes=(), local=any(imported.local for imported in imports)).noting(*notes)
        network = self._in_imported_unit(network, options)
        if observations.imported:
            network = observations.imported.stated_in(network)
        if points is None or given is None:
            return network, MapCrs()
        if network.grid is not None:  # the core has projected longitudes and latitudes, or has the job's CRS
            map_crs = map_crs_of(network.grid)
        else:
            network, map_crs = _on_grid(network, given.map_crs, points, choices["reduce"]), given.map_crs
        return with_vertical(network, given.map_crs.vertical, points.imported), map_crs

    def network_with(self, known: Table | None, options: ReadOptions) -> Network:
        """As one source of a job, whose control is `known`. The point layer only serves to find the ends of lines."""
        own, imported = self.choices.read_options({}, self.fields.chosen), self.observations.imported
        settled = ("observation_columns", "staff_unit", "reverse_angles", "scale_sigmas")
        options = replace(options, **{name: getattr(own, name) for name in settled})
        network = network_from_tables(known, self.table, options)
        notes = [*self.notes, *self.observations.notes, *self.fields.notes, *network.notes]
        if imported:
            notes += imported.repeated_notes()
            network = self._in_imported_unit(imported.stated_in(replace(network, local=imported.local)), options)
        elif network.grid is not None and network.grid.metres != 1 and not self.states_unit:
            unit = unit_name(network.grid.metres)
            notes.append(Caution("layer_input.unit_assumed", unit=unit, options=[Action("length_unit")]))
        return replace(network, notes=()).noting(*notes)

    def _in_imported_unit(self, network: Network, options: ReadOptions) -> Network:
        """Without angles, only the import knows how the user's would be shown."""
        imported = self.observations.imported
        if not imported or options.angle_unit or network.observations.of(*ANGULAR).any():
            return network
        return replace(network, angle_unit=imported.angle_unit)


def control_list(
    points: Source, choices: Choices, context: QgsCoordinateTransformContext, progress: Progress = SILENT
) -> Network:
    """A point layer alone, as a network without observations."""
    choices, notes = _without_repeats(choices, points, points)
    given, imported = read_points(points, choices, context, progress), points.imported
    options = _in_own_crs(choices.read_options(given.table.chosen, {}), points, given)
    network = points_from_table(given.table.finished(), options).noting(*notes, *points.notes, *given.table.notes)
    if imported:
        network = replace(network, local=imported.local).noting(*imported.repeated_notes())
    network = network.noting(*_crs_notes(points, choices), *_unit_notes(network, points, None, given.map_crs, choices))
    if network.grid is None:
        network = _on_grid(network, given.map_crs, points, choices["reduce"])
    return with_vertical(network, given.map_crs.vertical, imported)


def _in_own_crs(options: ReadOptions, points: Source, given: PointInput) -> ReadOptions:
    """The job's CRS is for a layer that has none."""
    return replace(options, crs=given.degrees) if points.holds(compat.POINT) and points.crs.isValid() else options


def _crs_notes(points: Source, choices: Choices) -> list[Message]:
    if not (choices["crs"] and points.crs.isValid() and points.holds(compat.POINT)):
        return []
    stated = QgsCoordinateReferenceSystem(choices["crs"])
    names = {"own": MapCrs(points.crs).name, "stated": MapCrs(stated).name}
    return [] if stated == points.crs else [Caution("job_page.own_crs", layer=points.origin.name, **names)]


def _with_staff_unit(choices: Choices, book: LayerTable) -> Choices:
    """In a level book, the unit of observed lengths is that of the readings, unless their fields state one."""
    unit = choices["staff_unit"] or staff_unit_of(book, choices["length_unit"])
    return replace(choices, values={**choices.values, "staff_unit": unit, "length_unit": None})


def _without_repeats(choices: Choices, points: Source | None, observations: Source) -> tuple[Choices, list[Message]]:
    """A correction that the import has made to the rows is not made again."""
    values, notes = dict(choices.values), []
    for name in CORRECTIONS:
        imported = ((points if name == "swap_axes" else None) or observations).imported
        if imported is not None and name in imported.applied and imported.applied[name] == choices[name]:
            del values[name]
            notes.append(Caution("layer_input.applied_at_import", name=Mention(name)))
    return replace(choices, values=values), list(notes)


def _on_grid(network: Network, map_crs: MapCrs, points: Source, reduce: bool) -> Network:
    """Tell the core the projection, which it needs to reduce distances or to warn that they are not reduced."""
    imported = points.imported
    stated = map_crs_of(Grid(imported.crs, "")) if imported and imported.crs else MapCrs()
    as_imported = stated.crs.isValid() and (
        stated.crs == map_crs.crs or stated.crs.toProj() == map_crs.crs.toProj() != ""
    )
    if stated.crs.isValid() and not as_imported:
        code = "layer_input.other_crs" if map_crs.crs.isValid() else "layer_input.crs_removed"
        network = network.noting(Caution(code, imported=stated.name, crs=map_crs.name))
    if not map_crs.crs.isValid():
        return network
    if network.local:
        return network.noting(Caution("layer_input.local"))
    from_degrees = bool(as_imported and imported and imported.from_degrees)
    definition = imported.crs if as_imported and imported and imported.crs else map_crs.crs.toWkt(compat.FULL_WKT)
    try:
        grid = grid_for(definition, np.zeros((0, 2)), points.origin.name)[0]
    except InputError as error:
        if not network.observations.axes[network.observations.usable, :HEIGHT].any():  # heights need no grid
            return network
        if reduce or from_degrees:
            raise
        reason = error.problems[0].message
        return network.noting(Caution("layer_input.scale_unchecked", crs=map_crs.name, reason=reason))
    in_grid = replace(network.points, grid=grid and replace(grid, from_degrees=from_degrees))
    return facing_north(replace(network, points=in_grid), from_geometry=True)


def _unit_notes(
    network: Network, points: Source, observations: Source | None, map_crs: MapCrs, choices: Choices
) -> list[Message]:
    """What a CRS in feet means for the fields. Those of an import are known to be metric."""
    if map_crs.metres == 1:
        return []
    notes = [Message("layer_input.crs_not_metric", crs=map_crs.name, unit=map_crs.unit_name)]
    heights = np.isfinite(network.points.coordinates[:, HEIGHT]).any()
    stated = points.imported or map_crs.vertical or are_adjusted_points(points.headers)
    units = {
        "height_unit": heights and not stated,
        "length_unit": observations and not observations.imported,
    }
    unstated = [Action(name) for name, in_doubt in units.items() if in_doubt and choices[name] is None]
    if unstated:
        notes.append(Caution("layer_input.unit_assumed", unit=map_crs.unit_name, options=unstated))
    return notes
