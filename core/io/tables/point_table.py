"""The points table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray, TextArray, text_array
from ...errors import Problem
from ...geodesy.grid import Grid, Vertical, grid_for, vertical_of
from ...messages import Alert, Caution, Message, Paragraph
from ...model.control import UNSTATED, with_roles
from ...model.control_list import ControlList
from ...model.network import AXES, ROLE_NAMES, Points, Role
from ...model.observation_types import EAST, HEIGHT
from ...options.reading import ReadOptions
from .cells import FLAGS, cell_text, looked_up, texts
from .columns import ROLE_BY_WORD
from .geodetic_columns import (
    degrees_in_grid,
    geocentric_points,
    geoid_columns,
    is_earth_centred,
    with_ellipsoidal_heights,
)
from .headers import Header, read_header, reference
from .mapped_table import MappedTable
from .point_list import as_point_list
from .recognition import PLAN_COLUMNS, point_columns
from .results import are_adjusted_points
from .table import Table

_UNKNOWN = -2
_DESCRIPTIONS = (  # headers, the likeliest first
    *("desc", "descr", "descriptio", "rawdescription", "fulldescription", "beschreibung", "d"),
    *("code", "pointcode", "ptcode", "featurecode", "punktcode"),
    *("remark", "remarks", "note", "notes", "comment", "comments", "bemerkung"),
)


@dataclass(frozen=True, eq=False)
class PointTable:
    points: Points
    stated_roles: IntArray  # of position and height, side by side; UNSTATED where the table is silent
    problems: list[Problem]
    notes: list[Message]


def read_points(table: Table, options: ReadOptions) -> PointTable:
    if headerless := as_point_list(table, options):
        table, options = headerless.table, headerless.options
    mapped, crs = point_columns(table, _with_own_axes(table, options))
    mapped.check_rows()
    ids = mapped.texts("id")
    mapped.faults.add(ids == "", "id", "tables.no_point_id")
    is_result = are_adjusted_points(table.headers)  # which has heights in metres, whatever the CRS
    vertical = vertical_of(crs, table.origin.name) if crs and not is_result else None
    sigma = np.column_stack([mapped.lengths(f"sigma_{axis}", default_unit="mm") for axis in AXES])
    metres = vertical.metres if vertical else 1.0
    if crs and "z" in mapped:
        coordinates, grid, turned = geocentric_points(mapped, crs)
        if options.swap_axes:  # which means nothing here, and is undone with all other lists
            coordinates, turned = coordinates[:, [1, 0, 2]], turned[:, [1, 0, 2]]
        ellipsoidal, sigma = np.isfinite(coordinates[:, HEIGHT]), np.where(np.isnan(sigma), turned, sigma)
    else:
        positions, grid = _positions(mapped, crs, options.swap_axes, vertical)
        by_crs = vertical.ellipsoidal if vertical else crs != options.crs and bool(options.crs)  # a geocentric one
        heights, ellipsoidal = with_ellipsoidal_heights(mapped, _heights(mapped, vertical), by_crs, metres)
        coordinates = np.column_stack([positions, heights])
    geodetic = {"ellipsoidal": ellipsoidal, **geoid_columns(mapped, metres)}
    sigma = np.where(np.isnan(sigma), mapped.lengths("sigma", default_unit="mm")[:, None], sigma)
    role, height_role = _roles(mapped, "role"), _roles(mapped, "height_role")
    stated = np.column_stack([role, np.where(height_role == UNSTATED, role, height_role)])
    kept, rows = ids != "", np.asarray(table.rows)
    coordinates[mapped.faults.rows()] = np.nan  # so that a bad east is not reported again as a north without east
    given = np.isfinite(coordinates[:, [EAST, HEIGHT]])
    if headerless and "role" not in mapped:
        stated = np.where(given & (stated == UNSTATED), Role.FIXED, stated)
    if options.point_unit in ("ft", "usft") and not headerless and (grid is None or grid.metres == 1):
        mapped.notes += _unit_notes(mapped)
    description, carried = _texts_to_carry(mapped, is_result)
    columns = {"coordinates": coordinates, "sigma": sigma, "row": rows, "description": description, "carried": carried}
    columns.update(geodetic)
    points = Points.create(ids[kept], table.origin, **{name: column[kept] for name, column in columns.items()})
    listed = ControlList(
        table.origin.file_name,
        points.id,
        given[kept],
        stated[kept],
        only_control=headerless is not None or not table.origin.has_columns,  # or an instrument's list
        unit_assumed=headerless is not None and headerless.unit_assumed,
        states_height_unit=bool(mapped.header("height").length_unit or vertical or ellipsoidal.any()),
    )
    points = replace(with_roles(points, stated[kept]), grid=grid, lists=(listed,))
    return PointTable(points, stated[kept], mapped.faults.of_points(table.origin, rows, ids), mapped.notes)


def _unit_notes(mapped: MappedTable) -> list[Message]:
    """The unit of lists without a header does not reach this table, though the user may think so."""
    if bare := [mapped.title(axis) for axis in mapped.among(AXES) if not mapped.header(axis).has_unit]:
        return [Alert("control.unit_not_applied", name=mapped.table.origin.file_name, columns=bare)]
    return []


def _texts_to_carry(mapped: MappedTable, is_result: bool) -> tuple[TextArray, TextArray]:
    """Each point's description, and its cells in the columns that were not read, unless those are a result's own."""
    unread = mapped.unread_positions()
    by_key = {mapped.said[position].key: position for position in reversed(unread)}
    likely = [] if "description" in mapped.chosen else [by_key[key] for key in _DESCRIPTIONS if key in by_key]
    described = mapped.found.get("description", likely)[:1]
    others = [] if is_result else [position for position in unread if position not in described]
    if noted := unread if mapped.table.has_header and mapped.table.origin.has_columns else others:
        carried_on = None if is_result else Message("control.carried", count=len(noted))
        mapped.notes.append(Paragraph(Message("tables.unread_of_points", columns=mapped.unread(noted)), carried_on))
    description = texts(mapped.take(described[0])) if described else text_array([""] * len(mapped))
    headers = [reference(mapped.headers, position) for position in others]
    carried = np.empty(len(mapped), dtype=object)
    carried.fill(())
    for row, cells in enumerate(zip(*(texts(mapped.take(position)) for position in others))):
        carried[row] = tuple((header, cell) for header, cell in zip(headers, cells) if cell)
    return description, carried


def overridden(points: Points, roles: IntArray, table: PointTable) -> tuple[Points, IntArray]:
    """A file's own points and their `roles`, overridden by all that the table states, plus its other points."""
    given = table.points
    known = set(points.id.tolist())
    new = [name for name in dict.fromkeys(given.id.tolist()) if name not in known]
    points = points.with_new(new)
    roles = np.vstack([roles, np.full((len(new), 2), Role.FREE)])
    index = {name: number for number, name in enumerate(points.id.tolist())}
    at = np.array([index[name] for name in given.id.tolist()], dtype=np.int64)
    points.ellipsoidal[at] = np.where(np.isnan(given.coordinates[:, HEIGHT]), points.ellipsoidal[at], given.ellipsoidal)
    for name in ("coordinates", "sigma", "geoid_height", "deflection"):
        ours, theirs = getattr(points, name), getattr(given, name)
        ours[at] = np.where(np.isnan(theirs), ours[at], theirs)
    points.description[at], points.carried[at] = given.description, given.carried
    roles[at] = np.where(table.stated_roles == UNSTATED, roles[at], table.stated_roles)
    return replace(points, lists=given.lists), roles


def _with_own_axes(table: Table, options: ReadOptions) -> ReadOptions:
    """A column named westing or southing holds a coordinate, if the CRS has such an axis."""
    by_key = {read_header(header).key: header for header in map(cell_text, table.headers)}
    if not options.crs or not {"westing", "southing"} & set(by_key):
        return options
    grid = grid_for(options.crs, np.zeros((0, 2)), table.origin.name)[0]
    found = {
        name: by_key[key]
        for name, direction, key in (("east", "west", "westing"), ("north", "south", "southing"))
        if key in by_key and grid is not None and direction in grid.axes.directions
    }
    return replace(options, point_columns={**found, **options.point_columns})


def _heights(mapped: MappedTable, vertical: Vertical | None) -> FloatArray:
    """In metres and upwards. A unit in the header holds, and otherwise that of the CRS."""
    heights = mapped.lengths("height")
    if vertical is None or np.isnan(heights).all():
        return heights
    in_its_unit = not mapped.header("height").length_unit
    mapped.notes += vertical.notes(in_its_unit)
    if vertical.metres != 1:
        mapped.notes.append(Caution("geodesy.vertical_unit_only", unit=vertical.unit))
    return vertical.sign * heights * (vertical.metres if in_its_unit else 1.0)


def _positions(
    mapped: MappedTable, crs: str | None, swapped: bool, vertical: Vertical | None
) -> tuple[FloatArray, Grid | None]:
    """In metres. A unit in the header holds, and otherwise that of the CRS. `swapped` columns stay in their order."""
    headers = [mapped.header(name) for name in PLAN_COLUMNS]
    angle_units = {header.angle_unit for header in headers} - {""}
    in_degrees = bool(crs) and angle_units == {"deg"}
    given = np.column_stack(
        [
            mapped.numbers(name) if in_degrees and header.angle_unit else mapped.lengths(name)
            for name, header in zip(PLAN_COLUMNS, headers)
        ]
    )
    if not crs:
        return given, None
    order = [1, 0] if swapped else [0, 1]
    grid, positions = grid_for(crs, given[:, order], mapped.table.origin.name)
    from_degrees = grid is not None and grid.from_degrees
    if any(header.length_unit for header in headers) and not from_degrees:
        return given, grid
    if grid is not None and not from_degrees and _are_degrees(headers, given):
        if is_earth_centred(crs, mapped.table.origin.name):
            return degrees_in_grid(mapped, grid, given[:, order])[:, order], grid
        in_degrees = True
    if in_degrees and grid is not None and not from_degrees:
        raise mapped.refusal("tables.degrees_on_grid", crs=grid.name)
    mapped.faults.add(np.isinf(positions).any(axis=1), "east", "tables.off_the_earth")
    if grid is not None and from_degrees:
        mapped.notes.append(Message("tables.projected", crs=grid.name))
    elif grid is not None and grid.metres != 1:
        mapped.notes.append(Caution("geodesy.plan_unit" if vertical else "tables.unit_of_crs", crs=grid.name))
    return positions[:, order], grid


def _are_degrees(headers: list[Header], given: FloatArray) -> bool:
    return headers[0].key.startswith(("lon", "lng")) and not (np.abs(given) > 360).any()


def _roles(mapped: MappedTable, name: str) -> IntArray:
    words, known = mapped.texts(name), {"": UNSTATED, **ROLE_BY_WORD}
    if mapped.header(name).key.startswith("fix"):
        known.update({word: Role.FIXED if flag else Role.FREE for word, flag in FLAGS.items() if word not in "xyf"})
    roles = looked_up(words, lambda word: known.get(word.casefold(), _UNKNOWN), np.int8)
    cure = Message("tables.write_one_of", names=ROLE_NAMES.tolist())
    mapped.faults.add(roles == _UNKNOWN, name, "tables.unknown_role", name=name, cell=words, cure=cure)
    return np.maximum(roles, UNSTATED)
