"""The formats of a coordinate file, and which of them a file's name asks for."""

from __future__ import annotations

from pathlib import Path
from typing import Callable, NamedTuple

from ...errors import refusal
from ..atomic import Data
from .coordinate_list import CoordinateList
from .dxf import dxf_bytes
from .point_list import penzd_text, pnezd_text
from .table import table_text
from .workbook import workbook_bytes


class Format(NamedTuple):
    content: Callable[[CoordinateList], Data]
    is_table: bool = False  # so it can hold a point without a position, and degrees
    is_text_list: bool = False  # so its file may have any suffix that is no other format's


FORMATS = {
    "csv": Format(table_text, is_table=True, is_text_list=True),
    "xlsx": Format(workbook_bytes, is_table=True),
    "pnezd": Format(pnezd_text, is_text_list=True),
    "penzd": Format(penzd_text, is_text_list=True),
    "dxf": Format(dxf_bytes),
}
_ORDERS = ("pnezd", "penzd")
_NO_TEXT = ("xlsx", "dxf", "xls", "xlsm", "ods", "dwg", "gpkg", "shp", "dbf", "json", "html", "pdf", "qgs", "qgz")


def format_of(path: Path, stated: str | None) -> str:
    """A name must not mislead: a PENZD file that is called PNEZD would be read with its axes exchanged."""
    suffix = path.suffix.lower().lstrip(".")
    in_name = [order for order in _ORDERS if order in path.name.lower()]
    is_text = suffix not in _NO_TEXT
    named = in_name[0] if len(in_name) == 1 and is_text else suffix
    if stated is None:
        if named not in FORMATS:
            raise refusal(str(path), "handover.unknown_suffix")
        return named
    fits = is_text and (named == stated or named not in _ORDERS) if FORMATS[stated].is_text_list else suffix == stated
    if not fits:
        raise refusal(str(path), "handover.misleading_name", format=stated.upper(), suffix=stated)
    return stated
