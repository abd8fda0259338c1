"""The pairs of points under a tolerance: a text file with two ids in each row, or a vector file of lines."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..accuracy.pairs import PairList
from ..errors import problem, refusal, refuse
from ..model.network import InputFile, Origin
from ..options.accuracy import Lines
from .job.vector_layers import layer_records, open_layer
from .source import Source

_TEXT = ("", ".csv", ".tsv", ".txt", ".dat", ".asc")
_SEPARATORS = "\t;,"


def read_pairs(name: str) -> tuple[PairList | Lines, tuple[InputFile, ...]]:
    """With the files that were read. One layer of several is named as in QGIS: `parcels.gpkg|layername=boundary`."""
    path, _, layer = name.partition("|layername=")
    if Path(path).suffix.lower() in _TEXT:
        source = Source.read(path)
        return _listed(source), (source.record,)
    return _lines(path, layer), layer_records(path)


def _listed(source: Source) -> PairList:
    origin, rows = Origin(source.short_name, "line"), list(_rows(source.text()[0]))
    header = [cell.lower() for cell in rows[0][1]] if rows else []
    if "from" in header and "to" in header:
        columns = header.index("from"), header.index("to")
        rows = [(row, [cells[column] for column in columns if column < len(cells)]) for row, cells in rows[1:]]
    rows = [(row, [cell for cell in cells if cell]) for row, cells in rows]
    refuse([problem(origin.place(row), "tolerance.not_two_ids", count=len(ids)) for row, ids in rows if len(ids) != 2])
    if not rows:
        raise refusal(source.name, "tolerance.no_pairs")
    return PairList(origin, tuple((row, one, other) for row, (one, other) in rows))


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """With their numbers, and without empty ones and comments. The first row shows what parts the cells."""
    lines = [(number, line.strip(" ")) for number, line in enumerate(text.split("\n"), start=1)]
    lines = [
        (number, line)
        for number, line in lines
        if line.strip(f" {_SEPARATORS}") and not line.startswith(("# ", "sep="))
    ]
    separator = next((one for one in _SEPARATORS if lines and one in lines[0][1]), " ")
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        yield number, [cell.strip() for cell in cells]


def _lines(path: str, layer_name: str) -> Lines:
    with open_layer(path, layer_name) as layer:
        vertices = tuple(line for feature in layer for line in _vertices(feature.GetGeometryRef()))
        crs = layer.GetSpatialRef()
        lines = Lines(Path(path).name, vertices, "" if crs is None else crs.ExportToWkt())
    if not vertices:
        raise refusal(path, "tolerance.no_lines")
    return lines


def _vertices(geometry: Any) -> Iterator[tuple[tuple[float, float], ...]]:
    """Of each line or ring within an OGR geometry. An arc counts with its two ends."""
    if geometry is None:
        return
    for part in range(geometry.GetGeometryCount()):
        yield from _vertices(geometry.GetGeometryRef(part))
    if not geometry.GetGeometryCount() and geometry.GetPointCount() > 1:
        step = 2 if geometry.GetGeometryName() == "CIRCULARSTRING" else 1
        yield tuple((x, y) for x, y, *_ in geometry.GetPoints()[::step])
