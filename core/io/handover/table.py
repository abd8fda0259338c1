"""The table of coordinates, with headers. It has no other lines, so what holds for all points is in each row."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.network import AXES
from ...model.observation_types import EAST, HEIGHT, NORTH
from ...units import LENGTH_UNITS
from ..tables.folder import csv_cell
from ..tables.headers import read_header
from .coordinate_list import CoordinateList, figures

_HEADERS = {"east": "east", "west": "westing", "north": "north", "south": "southing"}
_MORE_FOR_DEGREES = 6  # decimals: a degree is about 100 km


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[str]
    is_numeric: bool = False


def table_columns(listing: CoordinateList) -> list[Column]:
    own, facts = list(_own_columns(listing)), list(_fact_columns(listing))
    return [*own, *_carried_columns(listing, [*own, *facts]), *facts]


def table_text(listing: CoordinateList) -> str:
    columns = [[column.header, *column.cells] for column in table_columns(listing)]
    return "".join(",".join(map(csv_cell, row)) + "\n" for row in zip(*columns))


def _own_columns(listing: CoordinateList) -> Iterator[Column]:
    """Levelling has no columns for positions, and a plane network none for heights."""
    points, unit = listing.points, listing.unit
    axes = [axis for axis in (EAST, NORTH, HEIGHT) if np.isfinite(points.coordinates[:, axis]).any()]
    names = [*(_HEADERS[direction] for direction in listing.axes.directions), "height"]
    yield Column("id", points.id.tolist())
    for axis in axes:
        if listing.degrees is not None and axis != HEIGHT:
            degrees = figures(listing.degrees[:, axis], listing.decimals + _MORE_FOR_DEGREES)
            yield Column(f"{('longitude', 'latitude')[axis]} [deg]", degrees, True)
        else:
            yield Column(f"{names[axis]} [{unit}]", figures(listing.listed[:, axis], listing.decimals), True)
    for axis in axes:
        yield Column(f"sigma_{AXES[axis]} [{unit}]", figures(listing.sigma[:, axis], listing.sigma_decimals), True)
    if HEIGHT in axes and np.isfinite(points.geoid_height).any():
        geoid = points.geoid_height / LENGTH_UNITS[unit]
        yield Column(f"geoid_height [{unit}]", figures(geoid, listing.decimals), True)
        yield Column(f"ellipsoidal_height [{unit}]", figures(listing.listed[:, HEIGHT] + geoid, listing.decimals), True)
    yield Column("description", points.description.tolist())
    yield Column("point_status", points.status.tolist())  # a column named status would be read back as the role
    for axis, header in ((EAST, "position_basis"), (HEIGHT, "height_basis")):
        if axis in axes:
            yield Column(header, points.basis[:, axis].tolist())


def _fact_columns(listing: CoordinateList) -> Iterator[Column]:
    for header, fact in listing.facts.items():
        is_numeric = isinstance(fact, float)
        cell = np.format_float_positional(fact, trim="0") if isinstance(fact, float) else str(fact)
        yield Column(header, [cell] * len(listing.points), is_numeric)


def _carried_columns(listing: CoordinateList, ours: list[Column]) -> Iterator[Column]:
    """One that could be taken for a column of ours, as when the input was such a table itself, is renamed."""
    rows = [dict(pairs) for pairs in listing.points.carried]
    taken = {read_header(column.header).key for column in ours}
    for header in dict.fromkeys(header for row in rows for header in row):
        name = header
        while read_header(name).key in taken:
            name = f"input_{name}"
        taken.add(read_header(name).key)
        yield Column(name, [row.get(header, "") for row in rows])
