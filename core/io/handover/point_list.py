"""PNEZD and PENZD: five fields with commas between them and no header, as CAD programs and instruments read them."""

from __future__ import annotations

from ...model.observation_types import EAST, HEIGHT, NORTH
from ..tables.folder import csv_cell
from .coordinate_list import CoordinateList, figures, on_one_line


def pnezd_text(listing: CoordinateList) -> str:
    return _lines(listing, (NORTH, EAST, HEIGHT))


def penzd_text(listing: CoordinateList) -> str:
    return _lines(listing, (EAST, NORTH, HEIGHT))


def _lines(listing: CoordinateList, order: tuple[int, ...]) -> str:
    """A height that is not known stays empty: 0 would be a height."""
    points = listing.points
    coordinates = [figures(listing.listed[:, axis], listing.decimals) for axis in order]
    rows = zip(map(_field, points.id), *coordinates, map(_field, points.description))
    return "".join(",".join(row) + "\r\n" for row in rows)


def _field(text: str) -> str:
    return csv_cell(on_one_line(text))
