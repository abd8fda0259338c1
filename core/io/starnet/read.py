"""Reads a STAR*NET data file, or a project file or listing with all its data files, into a network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray, text_array
from ...errors import InputError, refusal, refuse
from ...geodesy.grid import Grid
from ...messages import Caution, Message
from ...model.checks import checked, point_problems, with_new_points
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
from .coordinate_systems import grid_of
from .data_files import DataFiles
from .folder import Folder
from .geometry import geometry_of
from .notes import line_notes, project_notes, vector_notes
from .observations import half_held_rows, repeated_sideshots, settled, sight_rows, vector_rows
from .project import LINEAR_UNITS, ProjectOptions
from .recognition import is_listing, is_project
from .reduction import stated_reduction
from .sights import Sight
from .standard_errors import with_standard_errors
from .vectors import Vector


def read_starnet(source: Source, points: Table | None, options: ReadOptions) -> Network:
    """What a `points` table states overrides the file's own stations."""
    data, origin = _data(source, options), Origin(source.name, "line")
    project, records = data.project, settled(data.records, data.project)
    sights = [record for record in records if isinstance(record, Sight)]
    vectors = [record for record in records if isinstance(record, Vector)]
    stations, on_points = _points(data, origin, points, options)
    network, order = _network(data, records, stations, origin)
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
    points = _described(replace(data.stations.points(origin), grid=data.stations.grid), data)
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


def _network(
    data: DataFiles, records: list[Sight | Vector], points: Points, origin: Origin
) -> tuple[Network, IntArray]:
    """With the sights first, and the order that puts the rows as their lines are."""
    sights = [record for record in records if isinstance(record, Sight)]
    vectors = [record for record in records if isinstance(record, Vector)]
    numbers, is_sight = (
        np.arange(1, len(records) + 1),
        np.array([isinstance(one, Sight) for one in records], dtype=bool),
    )
    repeated = repeated_sideshots(records, points)
    observations, correlation = sight_rows(sights, numbers[is_sight], ~repeated[is_sight], origin), None
    if vectors:
        rows, among_vectors = vector_rows(vectors, numbers[~is_sight], ~repeated[~is_sight], points, origin)
        observations = observations.followed_by(rows)
        if among_vectors is not None:
            correlation = sparse.block_diag([sparse.csr_matrix((len(sights), len(sights))), among_vectors], "csr")
    half_held = half_held_rows(data.stations.by_name, len(records) + 1, origin)
    network = Network(points, observations, correlation).extended(half_held)
    network = with_new_points(replace(network, observations=network.observations.linked_to(points)))
    if repeated.any():
        network = network.noting(
            Message("starnet.repeated_sideshots", observations=numbers[repeated].astype(str).tolist())
        )
    place = np.concatenate(
        [numbers[is_sight], np.repeat(numbers[~is_sight], 3), np.full(len(half_held), len(records) + 1)]
    )
    return replace(network, points=_described(network.points, data)), np.argsort(place, kind="stable")


def _described(points: Points, data: DataFiles) -> Points:
    """With the descriptions that any line gave them, and the project's deflection of the vertical."""
    descriptions, project = data.stations.descriptions, data.project
    description = text_array(own or descriptions.get(name, "") for name, own in zip(points.id, points.description))
    deflection = points.deflection
    if project.coordinate_system is not None and any(project.deflection):
        deflection = np.where(np.isnan(deflection), project.deflection, deflection)
    return replace(points, description=description, deflection=deflection)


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
