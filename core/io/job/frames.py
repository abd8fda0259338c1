"""Brings the coordinates of a job's lists and files into one frame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...errors import refusal
from ...messages import Caution, Message
from ...model.axes import EAST_NORTH
from ...model.job import Hold
from ...model.network import Role
from ...model.observation_types import BY_COMPONENT, HEIGHT, Kind
from .parts import Part

if TYPE_CHECKING:
    from ...geodesy.grid import Grid


def in_one_frame(parts: Sequence[Part], hold: Mapping[str, Hold]) -> tuple[list[Part], Grid | None, list[Message]]:
    """The job's grid is the first that a file states. One that we chose for points in degrees comes last.

    A file of GNSS whose coordinates are only approximate has no say in the datum.
    """
    placed = [part for part in parts if np.isfinite(part.network.points.coordinates[:, :HEIGHT]).any()]
    grids = {part: part.network.grid for part in placed or parts if part.network.grid is not None}
    if not grids:
        return list(parts), None, []
    approximate = [part for part in grids if _is_approximate(part, placed, hold)]
    leader = grids[next((part for part in grids if part not in approximate), next(iter(grids)))]
    eligible = [part for part in grids if part not in approximate or grids[part].shares_datum(leader)]
    first = min(eligible or grids, key=lambda part: grids[part].from_degrees)
    vertical, notes = _one_vertical(grids)
    grid, moved = replace(grids[first], vertical=vertical), {}
    for part in placed:
        own = part.network.grid
        figures = {"name": part.name.short, "crs": grid.name, "other": first.name.short}
        if own is None:
            _refuse_unknown_frame(part, grid, figures)
            notes.append(Caution("job.crs_assumed", **figures))
        elif own.wkt != grid.wkt and not own.same_as(grid):
            if own.shares_datum(grid):
                notes.append(Message("job.reprojected", own=own.name, **figures))
            elif part in approximate and np.allclose(own.ellipsoid, grid.ellipsoid, rtol=0, atol=1):
                notes.append(Message("gnss_tables.approximate_datum", own=own.name, **figures))
            else:
                raise refusal(part.name.short, "job.other_datum", own=own.name, **figures)
            moved[part] = _reprojected(part, own, grid, figures)
    return [moved.get(part, part) for part in parts], grid, notes


def _one_vertical(grids: Mapping[Part, Grid]) -> tuple[str, list[Message]]:
    """The first vertical CRS that a file states. Its WKT begins with its name."""
    stated = {part.name.short: grid.vertical for part, grid in grids.items() if grid.vertical}
    names = {file: wkt.partition('"')[2].partition('"')[0] for file, wkt in stated.items()}
    if len(set(names.values())) < 2:
        return next(iter(stated.values()), ""), []
    files = [Message("gnss_tables.heights_in", name=file, vertical=name) for file, name in names.items()]
    return next(iter(stated.values())), [Caution("gnss_tables.two_verticals", files=files)]


def _is_approximate(part: Part, placed: Sequence[Part], hold: Mapping[str, Hold]) -> bool:
    """Whether it is GNSS, and none of its own coordinates holds the network: by its role, or by the user's tick."""
    points = part.network.points
    if not part.network.observations.geocentric.any() or (points.roles != Role.FREE).any():
        return False
    listed = {name for other in placed if other.is_list for name in other.network.points.id.tolist()}
    ticked = {name for name, tick in hold.items() if tick.position or tick.height} - listed
    return ticked.isdisjoint(points.id[np.isfinite(points.coordinates).any(axis=1)].tolist())


def _refuse_unknown_frame(part: Part, grid: Grid, figures: dict[str, str]) -> None:
    """Coordinates without a CRS were read as metres along east and north, which must suit the job's grid."""
    if grid.from_degrees:
        raise refusal(part.name.short, "job.no_crs_beside_degrees", **figures)
    if not part.network.local and (grid.axes != EAST_NORTH or grid.metres != 1):
        raise refusal(part.name.short, "job.no_crs", **figures)


def _reprojected(part: Part, own: Grid, grid: Grid, figures: dict[str, str]) -> Part:
    """From one projection to another, with the same longitudes and latitudes. We do not shift datums."""
    points, observations = part.network.points, part.network.observations
    along_the_grid = observations.of(Kind.AZIMUTH) | (
        observations.of(*BY_COMPONENT) & (observations.component != HEIGHT) & ~observations.geocentric
    )
    if (along_the_grid & observations.usable).any():
        raise refusal(part.name.short, "job.other_north", own=own.name, **figures)
    coordinates = points.coordinates.copy()
    placed = np.isfinite(coordinates[:, :HEIGHT]).all(axis=1)
    coordinates[placed, :HEIGHT] = grid.projected(own.geodetic(coordinates[placed, :HEIGHT]))
    if not np.isfinite(coordinates[placed, :HEIGHT]).all():
        raise refusal(part.name.short, "job.off_the_grid", own=own.name, **figures)
    return replace(part, network=replace(part.network, points=replace(points, coordinates=coordinates, grid=grid)))


def is_local(sources: Sequence[Part]) -> tuple[bool, list[Message]]:
    """The frame is Cartesian only if every file says so whose sights could be reduced."""
    in_plan = [part for part in sources if part.network.observations.axes[:, :HEIGHT].any()] or sources
    local = [part.name.short for part in in_plan if part.network.local]
    if len(local) in (0, len(in_plan)):
        return bool(local), []
    return False, [Message("job.partly_local", names=local)]
