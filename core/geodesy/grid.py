"""The map projection of a network's coordinates. The only module that uses pyproj."""

from __future__ import annotations

import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, Callable, TypeVar, cast

import numpy as np

from ..arrays import FloatArray
from ..errors import refusal
from ..messages import Message

Function = TypeVar("Function", bound=Callable[..., Any])


def _in_python_thread(function: Function) -> Function:
    """For all that calls pyproj. Its version 3.7 crashes QGIS when a thread of Qt's pool uses it for a second task.

    It frees a thread's PROJ context when Python forgets the thread, after each task, but keeps a pointer to it for as
    long as the thread lives. In a thread that Python started, both end together.
    """

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if threading.get_ident() == threading.main_thread().ident:
            return function(*arguments, **keywords)
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(function, *arguments, **keywords).result()

    return cast(Function, call)


@dataclass(frozen=True, eq=False)
class Grid:
    """A projected CRS. Whatever its own unit, positions go in and out in metres, east before north."""

    wkt: str
    name: str
    metres: float = 1.0  # in one unit of the CRS
    from_degrees: bool = False  # chosen by us, for points that were given in degrees

    @cached_property
    def _crs(self) -> Any:
        return _pyproj().CRS(self.wkt)

    @cached_property
    def _inverse(self) -> Any:
        return _pyproj().Transformer.from_crs(self._crs, self._crs.geodetic_crs, always_xy=True)

    @property
    @_in_python_thread
    def ellipsoid(self) -> tuple[float, float]:
        """Its two semi-axes."""
        return self._crs.ellipsoid.semi_major_metre, self._crs.ellipsoid.semi_minor_metre

    @_in_python_thread
    def geodetic(self, positions: FloatArray) -> FloatArray:
        """Longitude and latitude in radians, on the CRS's own datum; not finite where there is no such place."""
        angles = self._inverse.transform(*(positions / self.metres).T.tolist())
        return np.column_stack(angles) * self._crs.geodetic_crs.axis_info[0].unit_conversion_factor


@_in_python_thread
def grid_for(definition: str, positions: FloatArray, place: str) -> tuple[Grid | None, FloatArray]:
    """The grid to compute in, and the positions in metres; infinite where one does not fit the CRS.

    Points in degrees go into a transverse Mercator projection through their middle, on their own datum. There is no
    grid for an engineering CRS, which only has a unit.
    """
    crs = _horizontal(definition, place)
    factor = crs.axis_info[0].unit_conversion_factor
    if not crs.is_geographic:
        code = crs.to_json_dict().get("id")
        name = crs.name + (f" ({code['authority']}:{code['code']})" if code else "")
        return Grid(crs.to_wkt(), name, factor) if crs.is_projected else None, positions * factor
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
    return Grid(local.to_wkt(), name, from_degrees=True), projected


def _horizontal(definition: str, place: str) -> Any:
    pyproj = _pyproj()
    try:
        crs = pyproj.CRS(definition)
    except (pyproj.exceptions.CRSError, ValueError):
        raise refusal(place, "geodesy.unknown_crs", crs=definition) from None
    while crs.is_compound or crs.is_bound:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    if not (crs.is_projected or crs.is_geographic or crs.is_engineering):
        raise refusal(place, "geodesy.no_map_crs", crs=crs.name)
    return crs


def _pyproj() -> Any:
    """In a virtual environment, the system's pyproj looks for PROJ's data under the wrong prefix."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
            import pyproj
    except ImportError:
        raise refusal(Message("geodesy.crs"), "geodesy.no_pyproj") from None
    try:
        pyproj.datadir.get_data_dir()
    except pyproj.exceptions.DataDirError:
        pyproj.datadir.set_data_dir(str(Path(sys.base_prefix) / "share" / "proj"))
    return pyproj
