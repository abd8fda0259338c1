"""What the fields of a layer seem to hold where their names do not say. It is offered to the user, never assumed."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ...core.arrays import FloatArray
from ...core.io.tables.cells import numbers, texts
from .. import compat
from .line_ends import end_vertices
from .map_crs import MapCrs, map_crs_for
from .source import Source

SAMPLED = 500  # features
AGREEMENT = 0.05  # of a line's length: room for a slope, and for points that were placed roughly
FEET = {"ft": 0.3048, "usft": 1200 / 3937}
OWN_KEYS = ("fid", "objectid", "ogc_fid")  # which a format adds by itself


class LengthField(NamedTuple):
    header: str
    unit: str | None  # None for metres
    is_computed: bool  # it is the length of the drawn line to its last digit, so that nobody measured it


class Sample:
    """The first features of a layer."""

    def __init__(self, source: Source, count: int = SAMPLED) -> None:
        features = list(islice(source.features(), count))
        self.source, self.shapes = source, [feature.geometry() for feature in features]
        rows = [[compat.plain(cell) for cell in feature.attributes()] for feature in features]
        self.columns = {header: [row[at] for row in rows] for at, header in enumerate(source.headers)}

    def texts(self, header: str) -> list[str]:
        return list(texts(self.columns[header]))

    def name_fields(self) -> list[str]:
        """Those with another word or whole number in each row. Short words come first, as names are short."""
        found = {}
        for header, cells in self.columns.items():
            names = self.texts(header)
            is_measured = any(isinstance(cell, float) and not cell.is_integer() for cell in cells)
            if names and all(names) and len(set(names)) == len(names) and not is_measured:
                is_count = all(map(str.isdigit, names))
                found[header] = (header.lower() in OWN_KEYS, is_count, max(map(len, names)))
        ranked = sorted(found, key=found.__getitem__)
        return [header for header in ranked if header.lower() not in OWN_KEYS] or ranked

    def line_ends(self) -> FloatArray:
        """[line, first / last, x / y] in the layer's CRS; NaN where a feature is no single line."""
        ends = np.full((len(self.shapes), 2, 2), np.nan)
        if self.source.holds(compat.LINE):
            drawn = [row for row, shape in enumerate(self.shapes) if not shape.isEmpty()]
            ends[drawn] = end_vertices(self.shapes, drawn)
        return ends

    def map_crs(self, vertices: FloatArray) -> MapCrs:
        return map_crs_for(self.source.crs, vertices, self.source.origin.name)

    def length_fields(self, context: QgsCoordinateTransformContext) -> list[LengthField]:
        """Those whose numbers agree with the distance between the ends of each line, in metres or the CRS's feet."""
        vertices = self.line_ends().reshape(-1, 2)
        if not np.isfinite(vertices).any():
            return []
        map_crs = self.map_crs(vertices)
        ends = map_crs.positions(vertices, self.source.crs, context).reshape(-1, 2, 2)
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        units: dict[str | None, float] = {None: 1.0}
        units.update({name: size for name, size in FEET.items() if abs(size - map_crs.metres) < 1e-8})
        found = []
        for header, cells in self.columns.items():
            values = numbers(list(texts(cells))).values
            both = np.isfinite(values) & (lengths > 0)
            for unit, size in units.items():
                if both.sum() > len(both) / 2 and _agree(values[both], lengths[both] / size):
                    found.append(LengthField(header, unit, _is_rounded(values[both], lengths[both] / size)))
        return sorted(found, key=lambda field: field.is_computed)


def _agree(values: FloatArray, lengths: FloatArray) -> bool:
    """Most of them do. The others may be the very blunders that are looked for."""
    return bool(np.mean(np.abs(values / lengths - 1) < AGREEMENT) > 0.75)


def _is_rounded(values: FloatArray, lengths: FloatArray) -> bool:
    return any(np.allclose(values, np.round(lengths, decimals), rtol=0, atol=1e-6) for decimals in range(7))
