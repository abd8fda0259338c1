"""DynAdjust's two geoid files: the grid in the layout of NTv2, and the list by station."""

from __future__ import annotations

import struct
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ...errors import problem, refusal, refuse
from ...messages import Message
from ...model.network import Origin
from ...units import ARC_SECOND
from .lattice import MOST_GEOID_HEIGHT, GeoidGrid, Lattice, metres_a_degree

NTV2_MARK = b"NUM_OREC"
MOST_DEFLECTION = 300 * ARC_SECOND  # the largest on earth, in the Himalaya, are a third of it
_RECORD, _HEADER = 16, 11 * 16  # bytes
_HEIGHT, _ETA_XI = [0], [2, 1]  # of the four bands
_TRIED_ROWS = 50


class Ntv2Grid(GeoidGrid):
    """Its bands are the geoid height, and xi and eta in seconds. Interpolation is bicubic, as DynAdjust's."""

    def __init__(self, data: bytes, place: str) -> None:
        try:
            parts = sorted(_sub_grids(data), key=lambda part: part[0].spacing, reverse=True)  # so the finest wins
        except (struct.error, ValueError, ArithmeticError):
            parts = []
        if not parts:
            raise refusal(place, "geoid.damaged")
        self.lattices, self._nodes = zip(*parts)
        slope, stated = _slopes_and_deflections(*parts[0])
        self.has_deflections = bool(stated.any())
        # A datum shift has the same layout and suffix. Only in a geoid are the further bands the slope of the first.
        if self.has_deflections and np.abs(stated + slope).mean() > 0.75 * np.abs(slope).mean():
            raise refusal(place, "geoid.other_grid", cure=Message("geoid.get_one"))

    def heights(self, degrees: FloatArray) -> FloatArray:
        return self._interpolated(degrees, _HEIGHT)[:, 0]

    def deflections(self, degrees: FloatArray) -> FloatArray:
        if not self.has_deflections:
            return super().deflections(degrees)
        return self._interpolated(degrees, _ETA_XI) * ARC_SECOND

    def _interpolated(self, degrees: FloatArray, bands: list[int]) -> FloatArray:
        values = np.full((len(degrees), len(bands)), np.nan)
        for lattice, nodes in zip(self.lattices, self._nodes):
            own = lattice.holds(degrees)
            cells = lattice.in_cells(degrees[own])
            cell = lattice.cell_of(cells)
            wanted = cell[:, None, :] + np.arange(-1, 3)[:, None]
            column, row = np.clip(wanted, 0, lattice.last).astype(int).transpose(2, 0, 1)
            around = _without_no_data(nodes[row[:, :, None], column[:, None, :]][..., bands])
            beyond_east, beyond_north = (column != wanted[..., 0]), (row != wanted[..., 1])
            around[beyond_north[:, :, None] | beyond_east[:, None, :]] = np.nan
            east, north = (cells - cell).T
            along_rows = _cubic(around.transpose(2, 0, 1, 3), east[:, None, None])
            values[own] = _cubic(along_rows.transpose(1, 0, 2), north[:, None])
        return values


def _cubic(nodes: FloatArray, share: FloatArray) -> FloatArray:
    """Catmull and Rom's, between the middle two of four nodes. An outer one that is missing continues their line."""
    before, start, end, after = nodes
    rise = end - start
    first = np.where(np.isnan(before), rise, (end - before) / 2)
    last = np.where(np.isnan(after), rise, (after - start) / 2)
    return start + share * (first + share * (3 * rise - 2 * first - last + share * (first + last - 2 * rise)))


def _without_no_data(values: FloatArray) -> FloatArray:
    """AUSGeoid has -999 at sea."""
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values) < MOST_GEOID_HEIGHT, values, np.nan).astype(float)


def _sub_grids(data: bytes) -> list[tuple[Lattice, FloatArray]]:
    """With their nodes as [north, east, band]. The file counts longitude, and its nodes, to the west."""
    order = "<" if data[8:9] != b"\0" else ">"
    if not data.startswith(b"SECONDS", 3 * _RECORD + 8):
        raise ValueError("other unit")
    parts, at = [], _HEADER
    for _ in range(struct.unpack_from(order + "i", data, 2 * _RECORD + 8)[0]):
        *seconds, count = struct.unpack_from(order + "8xd" * 6 + "8xi", data, at + 4 * _RECORD)
        south, north, east, west, north_step, west_step = (value / 3600 for value in seconds)
        rows, columns = round((north - south) / north_step) + 1, round((west - east) / west_step) + 1
        lattice = Lattice((-west, south), (west_step, north_step), (columns, rows))
        if not lattice.is_sound or rows * columns != count:
            raise ValueError("no lattice")
        parts.append(
            (lattice, np.frombuffer(data, order + "f4", 4 * count, at + _HEADER).reshape(rows, -1, 4)[:, ::-1])
        )
        at += _HEADER + count * _RECORD
    return parts


def _slopes_and_deflections(lattice: Lattice, nodes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Both in seconds, and to the east and the north, in the cells of some rows."""
    rows = np.unique(np.linspace(0, len(nodes) - 2, _TRIED_ROWS).astype(int))
    here, above = _without_no_data(nodes[rows]), _without_no_data(nodes[rows + 1])
    latitude = lattice.corner[1] + (rows + 0.5) * lattice.spacing[1]
    east_step, north_step = (metres_a_degree(latitude) * np.array(lattice.spacing)[:, None])[..., None]
    to_east, to_north = np.diff(here[..., 0]) / east_step, (above - here)[:, :-1, 0] / north_step
    slope, stated = np.stack([to_east, to_north], axis=2) / ARC_SECOND, here[:, :-1][..., _ETA_XI]
    known = np.isfinite(slope + stated)
    return slope[known], stated[known]


@dataclass(frozen=True)
class GeoidList:
    """By the id of a point."""

    heights: dict[str, float]
    deflections: dict[str, tuple[float, float]]  # eta and xi, in radians


def read_list(data: bytes, place: str) -> GeoidList:
    """Each line has a name, which may hold blanks, the geoid height, and xi and eta in seconds."""
    origin, listed, problems = Origin(place, "line"), GeoidList({}, {}), []
    try:
        text = data.decode("utf-8-sig")
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    for number, line in enumerate(text.splitlines(), start=1):
        if not line.strip() or line.startswith(("#", "*")):
            continue
        try:
            name, *figures = line.strip().rsplit(maxsplit=3)
            height, xi, eta = map(float, figures)
        except ValueError:
            problems.append(problem(origin.place(number), "geoid.bad_line"))
            continue
        deflection = eta * ARC_SECOND, xi * ARC_SECOND
        if not (abs(height) < MOST_GEOID_HEIGHT and np.hypot(*deflection) < MOST_DEFLECTION):
            problems.append(problem(origin.place(number), "geoid.bad_line"))
        elif name in listed.heights and (listed.heights[name], listed.deflections[name]) != (height, deflection):
            problems.append(problem(origin.place(number), "geoid.listed_twice", point=name))
        else:
            listed.heights[name], listed.deflections[name] = height, deflection
    refuse(problems)
    if not listed.heights:
        raise refusal(place, "files.empty")
    return listed
