"""The map projection of a network's coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import refusal
from ..messages import Caution, Message
from ..model.axes import EAST_NORTH, Axes
from .proj import in_python_thread
from .proj import load_pyproj as _pyproj

_MOST_CORRECTIONS, _CLOSE_ENOUGH = 4, 1e-6  # the latter in units of the CRS
_AREA_MARGIN = 1.0  # degrees; a grid is often used a little beyond its area


@dataclass(frozen=True, eq=False)
class Grid:
    """A projected CRS. Whatever its own unit, positions go in and out in metres, east before north."""

    wkt: str
    name: str
    metres: float = 1.0  # in one unit of the CRS
    from_degrees: bool = False  # chosen by us, for points that were given in degrees
    axes: Axes = EAST_NORTH  # of x and y in GIS
    listed: Axes | None = None  # of the input's columns, once `facing_north` has turned them to east and north
    vertical: str = ""  # the WKT of the vertical CRS that was stated with it, which may imply a geoid model

    @cached_property
    def _crs(self) -> Any:
        return _pyproj().CRS(self.wkt)

    @cached_property
    def _inverse(self) -> Any:
        """None if PROJ lacks the projection or its inverse, or if latitudes are geocentric, as on some planets."""
        pyproj = _pyproj()
        if not self._crs.geodetic_crs.is_geographic:
            return None
        try:
            return pyproj.Transformer.from_crs(self._crs, self._crs.geodetic_crs, always_xy=True)
        except pyproj.exceptions.ProjError:
            return None

    @property
    @in_python_thread
    def has_inverse(self) -> bool:
        return self._inverse is not None

    @property
    @in_python_thread
    def ellipsoid(self) -> tuple[float, float]:
        """Its two semi-axes."""
        return self._crs.ellipsoid.semi_major_metre, self._crs.ellipsoid.semi_minor_metre

    @property
    @in_python_thread
    def geodetic_name(self) -> str:
        """Of the CRS in which `geodetic` gives longitude and latitude."""
        return str(self._crs.geodetic_crs.name)

    @in_python_thread
    def geodetic(self, positions: FloatArray) -> FloatArray:
        """Longitude and latitude in radians, on the CRS's own datum; not finite where there is no such place."""
        if self._inverse is None:
            return np.full(positions.shape, np.nan)
        angles = self._unprojected(self.axes.listed(positions) / self.metres)
        geodetic = self._crs.geodetic_crs
        along = _axes(geodetic)  # on some planets, longitude counts westwards
        return along.east_north(angles) * geodetic.axis_info[0].unit_conversion_factor

    @in_python_thread
    def degrees(self, positions: FloatArray) -> FloatArray:
        """As `geodetic`, but in degrees, and with longitude from Greenwich."""
        return np.degrees(self.geodetic(positions) + (self.prime_meridian, 0.0))

    @property
    @in_python_thread
    def prime_meridian(self) -> float:
        """In radians east of Greenwich, from where geocentric X counts: not 0 for the grids of Paris and Ferro."""
        meridian = self._crs.prime_meridian
        return float(meridian.longitude * meridian.unit_conversion_factor)

    @in_python_thread
    def projected(self, geodetic: FloatArray) -> FloatArray:
        """The inverse of `geodetic`."""
        crs = self._crs.geodetic_crs
        angles = _axes(crs).listed(geodetic / crs.axis_info[0].unit_conversion_factor)
        xy = np.column_stack(self._inverse.transform(*angles.T.tolist(), direction="INVERSE"))
        return self.axes.east_north(xy * self.metres)

    @in_python_thread
    def same_as(self, other: Grid) -> bool:
        """Whether it is the same projection, however its definition is written."""
        return _are_equal(self._crs, other._crs)

    @in_python_thread
    def shares_datum(self, other: Grid) -> bool:
        """Whether positions go from one to the other without a datum shift."""
        if self._inverse is None or other._inverse is None:
            return False
        return _are_equal(self._crs.geodetic_crs, other._crs.geodetic_crs)

    def _unprojected(self, xy: FloatArray) -> FloatArray:
        """Some of PROJ's inverses are short series. The projection defines the grid, so it corrects them."""
        aim = xy
        for _ in range(_MOST_CORRECTIONS):
            angles = self._inverse.transform(*aim.T.tolist())
            back = np.column_stack(self._inverse.transform(*angles, direction="INVERSE"))
            missed = np.subtract(xy, back, out=np.zeros(xy.shape), where=np.isfinite(back))
            if not (np.abs(missed) > _CLOSE_ENOUGH).any():
                break
            aim = aim + missed
        return np.column_stack(angles)

    @in_python_thread
    def is_far_from(self, position: FloatArray) -> bool:
        """Whether the position is known to lie outside the CRS's area of use."""
        area = self._crs.area_of_use
        if area is None or self._inverse is None:
            return False
        longitude, latitude = self.degrees(position[None])[0].tolist()
        if not area.south - _AREA_MARGIN <= latitude <= area.north + _AREA_MARGIN:
            return True
        width = (area.east - area.west) % 360 or 360
        return bool((longitude - area.west + _AREA_MARGIN) % 360 > width + 2 * _AREA_MARGIN)


@dataclass(frozen=True)
class Vertical:
    """The third axis of a CRS."""

    metres: float  # in one unit
    unit: str
    is_depth: bool
    ellipsoidal: bool = False  # the third axis of a geographic or projected CRS, and no vertical CRS
    wkt: str = ""  # of the vertical CRS, for `Grid.vertical`

    @property
    def sign(self) -> float:
        return -1.0 if self.is_depth else 1.0

    def notes(self, in_its_unit: bool) -> list[Message]:
        notes = [Message("geodesy.vertical_unit", unit=self.unit)] if in_its_unit and self.metres != 1 else []
        return [*notes, Caution("geodesy.depths")] if self.is_depth else notes


@in_python_thread
def vertical_of(definition: str, place: str) -> Vertical | None:
    """None for a CRS that says nothing of heights."""
    crs = _parsed(definition, place)
    for part in _unbound(crs).sub_crs_list or [crs]:
        own = _unbound(part)
        for axis in own.axis_info:
            if axis.direction in ("up", "down"):
                ellipsoidal = bool(own.is_geographic or own.is_projected)
                wkt = part.to_wkt() if own.is_vertical else ""
                return Vertical(axis.unit_conversion_factor, axis.unit_name, axis.direction == "down", ellipsoidal, wkt)
    return None


@in_python_thread
def is_geocentric(definition: str, place: str) -> bool:
    return bool(_unbound(_parsed(definition, place)).is_geocentric)


@in_python_thread
def grid_for(definition: str, positions: FloatArray, place: str) -> tuple[Grid | None, FloatArray]:
    """The grid to compute in, and the positions in metres along its axes; infinite where one does not fit the CRS.

    Points in degrees go into a transverse Mercator projection through their middle, on their own datum. There is no
    grid for an engineering CRS, which only has a unit.
    """
    crs = _horizontal(definition, place)
    factor, third_axis = crs.axis_info[0].unit_conversion_factor, vertical_of(definition, place)
    vertical = third_axis.wkt if third_axis else ""
    if not crs.is_geographic:
        code = crs.to_json_dict().get("id")
        name = crs.name + (f" ({code['authority']}:{code['code']})" if code else "")
        grid = Grid(crs.to_wkt(), name, factor, axes=_axes(crs), vertical=vertical) if crs.is_projected else None
        return grid, positions * factor
    given = np.isfinite(positions).all(axis=1)
    longitude, latitude = (positions[given] * factor).T
    inside = (np.abs(latitude) <= np.pi / 2) & (np.abs(longitude) <= 2 * np.pi)
    projected = np.full(positions.shape, np.nan)
    if not inside.all() or not given.any():
        projected[np.flatnonzero(given)[~inside]] = np.inf
        return None, projected
    middle = np.degrees([np.angle(np.exp(1j * longitude).mean()), latitude.mean()]).round(2).tolist()
    name = Message("geodesy.own_projection", longitude=middle[0], latitude=middle[1], datum=crs.name)
    pyproj = _pyproj()
    mercator = pyproj.crs.coordinate_operation.TransverseMercatorConversion(middle[1], middle[0])
    local = pyproj.crs.ProjectedCRS(mercator, name=str(name), geodetic_crs=crs)
    forward = pyproj.Transformer.from_crs(crs, local, always_xy=True)
    projected[given] = np.column_stack(forward.transform(*positions[given].T.tolist()))
    return Grid(local.to_wkt(), name, from_degrees=True, vertical=vertical), projected


@in_python_thread
def geographic_of(definition: str, place: str) -> tuple[str, tuple[float, float]]:
    """Longitude and latitude in degrees on the datum of any CRS, also a geocentric one; and its two semi-axes."""
    crs = _parsed(definition, place)
    while crs.is_compound or crs.is_bound:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    if crs.geodetic_crs is None:
        raise refusal(place, "geodesy.no_map_crs", crs=crs.name)
    pyproj = _pyproj()
    on_its_datum = {key: value for key, value in crs.geodetic_crs.to_json_dict().items() if key not in ("id", "ids")}
    in_degrees = {
        "type": "GeographicCRS",
        "coordinate_system": pyproj.crs.coordinate_system.Ellipsoidal2DCS().to_json_dict(),
    }
    geographic = pyproj.CRS.from_json_dict({**on_its_datum, **in_degrees})
    return geographic.to_wkt(), (crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre)


@in_python_thread
def into_grid(grid: Grid, definition: str, xy: FloatArray, place: str) -> FloatArray:
    """East and north in metres, from x and y as a GIS has them in another CRS; not finite where PROJ cannot tell."""
    pyproj = _pyproj()
    try:
        transformer = pyproj.Transformer.from_crs(_horizontal(definition, place), grid._crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        return np.full(xy.shape, np.nan)
    with np.errstate(invalid="ignore"):
        return grid.axes.east_north(np.column_stack(transformer.transform(*xy.T.tolist())) * grid.metres)


@in_python_thread
def without_vertical(definition: str, place: str) -> str:
    return _horizontal(definition, place).to_wkt()


def _axes(crs: Any) -> Axes:
    """In the order of GIS, which puts east before north and leaves all other pairs as they are.

    Both axes of a polar grid point "north" or "south", each along its own meridian. They are its easting and northing.
    """
    first, second = (axis.direction for axis in crs.axis_info[:2])
    for east_west, north_south in ((first, second), (second, first)):
        if east_west in ("east", "west") and north_south in ("north", "south"):
            return EAST_NORTH if (first, second) == ("north", "east") else Axes(first, second)
    return EAST_NORTH


def _are_equal(one: Any, other: Any) -> bool:
    """In plan: one of them may have an axis for ellipsoidal heights."""
    if len(one.axis_info) != len(other.axis_info):
        one, other = one.to_3d(), other.to_3d()
    return bool(one.equals(other, ignore_axis_order=True))


def _unbound(crs: Any) -> Any:
    return crs.source_crs if crs.is_bound else crs


def _parsed(definition: str, place: str) -> Any:
    pyproj = _pyproj()
    try:
        return pyproj.CRS(definition)
    except (pyproj.exceptions.CRSError, ValueError):
        raise refusal(place, "geodesy.unknown_crs", crs=definition) from None


def _horizontal(definition: str, place: str) -> Any:
    crs = _parsed(definition, place)
    while crs.is_compound or crs.is_bound:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    if not (crs.is_projected or crs.is_geographic or crs.is_engineering):
        raise refusal(place, "geodesy.no_map_crs", crs=crs.name)
    return crs
