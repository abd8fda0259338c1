"""Reads a STAR*NET data file, or a project file or listing with all its data files, into a network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import InputError, refusal, refuse
from ...geodesy.grid import Grid
from ...messages import Caution, Message
from ...model.checks import checked, point_problems
from ...model.control import with_control, with_roles
from ...model.control_list import ControlList
from ...model.conventions import as_stated
from ...model.network import Network, Observations, Origin, Points
from ...model.observation_types import DISTANCES, Kind
from ...model.row_problems import RowProblems
from ...options.reading import ReadOptions
from ...options.settings import Settings
from ..source import Source
from ..tables.table import Table
from .azimuth_marks import without_azimuth_marks
from .coordinate_systems import grid_of
from .data_files import DataFiles
from .folder import Folder
from .geometry import geometry_of
from .notes import line_notes, project_notes, vector_notes
from .observations import described, network_of_records, settled
from .project import LINEAR_UNITS, ProjectOptions
from .recognition import is_listing, is_project
from .reduction import stated_reduction
from .sights import Sight
from .standard_errors import with_standard_errors
from .vectors import Vector


def read_starnet(source: Source, points: Table | None, options: ReadOptions) -> Network:
    """What a `points` table states overrides the file's own stations."""
    data, origin = _data(source, options), Origin(source.name, "line")
    project = data.project
    stations, on_points = _points(data, origin, points, options)
    placed = set(stations.id[np.isfinite(stations.coordinates[:, 0])].tolist())
    records = without_azimuth_marks(settled(data.records, project), placed)
    sights = [record for record in records if isinstance(record, Sight)]
    vectors = [record for record in records if isinstance(record, Vector)]
    network, order = network_of_records(data, records, stations, origin)
    network = replace(
        network,
        angle_unit=options.shown_angle_unit or _shown_unit(project, sights),
        states_angle_unit=not project.is_assumed,
        files=tuple(dict.fromkeys(data.folder.files)),
        stated_reduction=stated_reduction(project, sights, stations.grid is not None),
    ).noting(
        *project_notes(project, source.short_name, data.first_modes),
        *(vector_notes(project) if vectors else ()),
        *data.folder.notes,
        *line_notes(data, sights, vectors),
        *on_points,
    )

    def finished(coordinates: FloatArray) -> tuple[Network, bool]:
        geometry = geometry_of(network.observations, coordinates)
        weighted, uncentred = with_standard_errors(network, sights, geometry, options)
        if uncentred.any():
            weighted = weighted.noting(Caution("starnet.uncentred", observations=network.observations.id[uncentred]))
        return _checked(weighted, order, sights, data, options), bool(uncentred.any())

    result, lacks_lengths = finished(network.points.coordinates)
    if lacks_lengths and (computed := _computed_coordinates(result)) is not None:
        result, _ = finished(computed)
    return result


def read_stations(source: Source, options: ReadOptions) -> Network:
    """As a list of points: a network without observations."""
    data, origin = _data(source, options), Origin(source.name, "line")
    refuse(data.problems)
    stations = data.stations.by_name
    if not stations:
        raise refusal(source.name, "starnet.no_stations")
    points = described(replace(data.stations.points(origin), grid=data.stations.grid), data)
    given = np.isfinite(points.coordinates[:, 1:])
    listed = ControlList(origin.file_name, points.id, given, points.roles[:, 1:], True, states_height_unit=True)
    notes = [*project_notes(data.project, source.short_name, data.first_modes), *data.folder.notes]
    if data.records:
        notes.append(Caution("starnet.only_stations", name=source.short_name))
    if half_held := [name for name, station in stations.items() if station.half_held is not None]:
        notes.append(Caution("starnet.half_held_in_list", points=half_held))
    files = tuple(dict.fromkeys(data.folder.files))
    network = Network(replace(points, lists=(listed,)), Observations.create([], origin), files=files)
    return as_stated(network.noting(*notes), ReadOptions(swap_axes=options.swap_axes))


def _data(source: Source, options: ReadOptions) -> DataFiles:
    folder = Folder(source)
    if is_project(source.opening()) or is_listing(source.opening()):
        project = folder.options_in(source)
        if not project.data_files:
            raise refusal(source.name, "starnet.no_data_files")
        sources = [folder.data_file(name, source.name) for name in project.data_files]
    else:
        project, sources = folder.project() or ProjectOptions(), [source]
    grid = grid_of(project, options.crs, source.name)
    data = DataFiles(folder, _assumed(grid, options) if project.is_assumed else project, grid)
    for one in sources:
        data.read(one)
    return data


def _assumed(grid: Grid | None, options: ReadOptions) -> ProjectOptions:
    """Without a project the user's options say what they can, and the CRS gives the unit."""
    of_crs = (metres for metres in LINEAR_UNITS.values() if grid is not None and abs(metres - grid.metres) < 1e-9)
    return ProjectOptions(
        metres=next(of_crs, 1.0), angle_unit=options.angle_unit or "dms", north_first=options.xy_order != "en"
    )


def _shown_unit(project: ProjectOptions, sights: list[Sight]) -> str:
    unit = sights[0].modes.angle_unit if project.is_assumed and sights else project.angle_unit
    return "gon" if unit == "gon" else "deg"


def _points(data: DataFiles, origin: Origin, table: Table | None, options: ReadOptions) -> tuple[Points, list[Message]]:
    points, grid = data.stations.points(origin), data.stations.grid
    if table is None:
        return replace(points, grid=grid), []
    from ..tables.point_table import overridden, read_points  # which a file alone need not wait for

    listed = read_points(table, replace(options, crs=options.crs or (grid.wkt if grid else None)))
    refuse([*listed.problems, *point_problems(listed.points)])
    points, roles = overridden(points, points.roles[:, 1:].copy(), listed)
    points = replace(with_roles(points, roles), grid=grid or listed.points.grid)
    return points, [*listed.notes, Message("starnet.overridden")]


def _checked(network: Network, order: IntArray, sights: list[Sight], data: DataFiles, options: ReadOptions) -> Network:
    faults, new_row = RowProblems(), np.argsort(order)
    for row, sight in enumerate(sights):
        if sight.fault is not None:
            faults.add([int(new_row[row])], "type", sight.fault.code, **sight.fault.figures)
    correlation = None if network.correlation is None else network.correlation[order][:, order]
    network = replace(network, observations=network.observations.take(order), correlation=correlation)
    return checked(network, options, faults, data.problems)


def _computed_coordinates(network: Network) -> FloatArray | None:
    """For sights that no distance was measured along. None if this file alone cannot place its points."""
    from ...approximate import approximate_coordinates  # late, as most files have no such sight
    from ...geodesy.gnss import with_gnss

    observations, placed = network.observations, np.isfinite(network.points.coordinates[:, 0])
    if placed.sum() < 2 and not (observations.usable & observations.of(*DISTANCES, Kind.VECTOR)).any():
        return None  # its size would be arbitrary
    try:
        network = with_control(with_gnss(network, Settings()), skip_unusable=True)
        used = network.observations.usable & np.isfinite(network.observations.sigma)
        return approximate_coordinates(network, used, quick=True).coordinates
    except InputError:
        return None
