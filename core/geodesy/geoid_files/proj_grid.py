"""A geoid grid in one of PROJ's formats, GTX or GeoTIFF. PROJ gives its values."""

from __future__ import annotations

import shutil
import struct
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...errors import refusal
from ...messages import Message
from ..proj import in_python_thread, offline
from .lattice import GeoidGrid, Lattice

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WIDTH, _LENGTH, _PIXEL_SCALE, _TIE_POINT, _GEO_KEYS = 256, 257, 33550, 33922, 34735  # TIFF tags
_NUMBERS = {3: "H", 4: "I", 12: "d", 16: "Q"}  # TIFF's types
_MODEL_TYPE, _PROJECTED, _RASTER_TYPE, _PIXEL_IS_AREA = 1024, 1, 1025, 1  # GeoTIFF's keys, and a value of each
_OTHER_CONTENTS = (b"VERTICAL_TO_VERTICAL", b"HORIZONTAL_OFFSET", b"GEOCENTRIC_TRANSLATION", b">VELOCITY<")
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_AROUND_A_NODE = 1e-5 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])  # cells
_INSIDE = 1e-8  # cells
_JUMP = 2e-4  # metres


class ProjGrid(GeoidGrid):
    """PROJ reads a copy under a plain name. So no character of the user's path gets into its pipeline, the values are
    those of the bytes that have the checksum, and the user's file is not held open.
    """

    def __init__(self, data: bytes, place: str) -> None:
        is_tiff = data.startswith(TIFF_MARKS)
        if is_tiff and any(content in data for content in _OTHER_CONTENTS):
            raise refusal(place, "geoid.other_grid", cure=Message("geoid.get_one"))
        try:
            self.lattices = list(_of_tiff(data, place)) if is_tiff else [_of_gtx(data)]
        except (struct.error, LookupError, ValueError, OverflowError):
            self.lattices = []
        if not self.lattices or not all(lattice.is_sound for lattice in self.lattices):
            raise refusal(place, "geoid.damaged")
        self._place, self._copy = place, self._copied(data, "geoid.tif" if is_tiff else "geoid.gtx", place)

    def _copied(self, data: bytes, name: str, place: str) -> Path:
        try:
            copy = Path(tempfile.mkdtemp(prefix="misclosure-")) / name
            weakref.finalize(self, shutil.rmtree, copy.parent, ignore_errors=True)
            copy.write_bytes(data)
        except OSError as error:
            raise refusal(place, "geoid.no_copy", error=Message.verbatim(error.strerror or str(error))) from None
        if "," in str(copy) or '"' in str(copy):  # PROJ takes a comma for the end of a name, even within quotes
            raise refusal(place, "geoid.no_copy", error=Message("geoid.comma", folder=str(copy.parent.parent)))
        return copy

    @in_python_thread
    def heights(self, degrees: FloatArray) -> FloatArray:
        heights, placed = np.full(len(degrees), np.nan), np.isfinite(degrees).all(axis=1)
        with offline() as pyproj:
            try:
                shift = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +multiplier=1 +grids="{self._copy}"')
            except pyproj.exceptions.ProjError:
                raise refusal(self._place, "geoid.damaged") from None
            if placed.any():
                heights[placed] = shift.transform(*degrees[placed].T.tolist(), [0.0] * placed.sum())[2]
        return np.where(np.isfinite(heights), heights, np.nan)

    def covers(self, degrees: FloatArray) -> BoolArray:
        """Where a cell lacks some of its nodes, PROJ makes do with the others and says nothing.

        Such a node shows by a jump: just beside it, PROJ gives the value of its neighbour on that side, or none.
        """
        covered = super().covers(degrees)
        for lattice in self.lattices:
            own = np.flatnonzero(covered & lattice.holds(degrees))
            cells, cell = np.unique(lattice.cell_of(lattice.in_cells(degrees[own])), axis=0, return_inverse=True)
            probes = np.clip(cells[:, None, None] + _CORNERS[:, None] + _AROUND_A_NODE, _INSIDE, lattice.last - _INSIDE)
            heights = self.heights(lattice.in_degrees(probes.reshape(-1, 2))).reshape(-1, 4, 4)
            covered[own] = (np.ptp(heights, axis=2) < _JUMP).all(axis=1)[cell.ravel()]
        return covered


def _of_gtx(data: bytes) -> Lattice:
    south, west, north_step, east_step, rows, columns = struct.unpack_from(">4d2i", data)
    if len(data) < 40 + 4 * rows * columns:
        raise ValueError("cut short")
    return Lattice((west, south), (east_step, north_step), (columns, rows))


def _of_tiff(data: bytes, place: str) -> Iterator[Lattice]:
    """One for each image that has a place on the earth."""
    for tags in _images(data):
        if _PIXEL_SCALE not in tags:
            continue
        directory = tags.get(_GEO_KEYS, ())
        keys = dict(zip(directory[4::4], directory[7::4]))
        if keys.get(_MODEL_TYPE) == _PROJECTED:
            raise refusal(place, "geoid.projected")
        (columns,), (rows,), (east_step, north_step, _) = tags[_WIDTH], tags[_LENGTH], tags[_PIXEL_SCALE]
        column, row, _, longitude, latitude, _ = tags[_TIE_POINT]
        middle = 0.5 if keys.get(_RASTER_TYPE) == _PIXEL_IS_AREA else 0.0
        first_row, last_row = (latitude - (number + middle - row) * north_step for number in (0, rows - 1))
        corner = longitude + (middle - column) * east_step, min(first_row, last_row)
        yield Lattice(corner, (east_step, abs(north_step)), (columns, rows))


def _images(data: bytes) -> Iterator[dict[int, tuple]]:
    """Of each image in a TIFF or BigTIFF, the tags that say where it lies."""
    order, is_big = "<" if data.startswith(b"II") else ">", b"+" in data[:4]
    offset, count = (struct.Struct(order + code) for code in ("QQ" if is_big else "IH"))
    entry = struct.Struct(order + ("HHQ" if is_big else "HHI"))  # tag, type and length; then the value or its offset
    (start,), seen = offset.unpack_from(data, 8 if is_big else 4), {0}
    while start not in seen:
        seen.add(start)
        tags, at = {}, start + count.size
        for _ in range(count.unpack_from(data, start)[0]):
            tag, kind, length = entry.unpack_from(data, at)
            at += entry.size
            if tag in (_WIDTH, _LENGTH, _PIXEL_SCALE, _TIE_POINT, _GEO_KEYS):
                values = struct.Struct(f"{order}{length}{_NUMBERS[kind]}")
                tags[tag] = values.unpack_from(
                    data, at if values.size <= offset.size else offset.unpack_from(data, at)[0]
                )
            at += offset.size
        yield tags
        (start,) = offset.unpack_from(data, at)
