"""Between a layer's coordinate system and the metres that the core works in."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsProject,
    QgsVectorLayer,
)

from ...core.arrays import FloatArray
from ...core.errors import refusal
from ...core.geodesy.grid import Grid, Vertical, grid_for
from ...core.io.layers.point_geometry import unit_name
from ...core.messages import Message
from .. import compat, requirements
from ..project.geopackage import is_undefined

# Only for showing a local network. A true engineering CRS would make QGIS report that it cannot transform the view.
# By its name, `is_undefined` takes a layer that the user makes in it for one without a CRS.
_LOCAL_PLANE = (
    'PROJCS["Local grid, undefined Cartesian SRS",GEOGCS["WGS 84",DATUM["WGS_1984",'
    'SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],'
    'PROJECTION["Mercator_1SP"],PARAMETER["central_meridian",-150],UNIT["metre",1]]'
)


@dataclass(frozen=True, eq=False)
class MapCrs:
    """The plane in which a network is computed and drawn."""

    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    metres: float = 1.0  # in one unit of the CRS
    vertical: Vertical | None = None  # of the points' layer

    @property
    def name(self) -> str:
        return self.crs.authid() or self.crs.description() or Message("layer_input.custom_crs")

    @property
    def unit_name(self) -> Message:
        return unit_name(self.metres)

    def positions(
        self, xy: FloatArray, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> FloatArray:
        """Coordinates of a CRS as metres in this plane; infinite where they cannot be transformed."""
        if crs.isValid() and self.crs.isValid() and crs != self.crs:
            xy = _transformed(xy, QgsCoordinateTransform(crs, self.crs, context))
        return xy * self.metres


def map_crs_of(grid: Grid | None) -> MapCrs:
    return MapCrs() if grid is None else MapCrs(QgsCoordinateReferenceSystem.fromWkt(grid.wkt), grid.metres)


def map_crs_for(crs: QgsCoordinateReferenceSystem, xy: FloatArray, place: str) -> MapCrs:
    """The layer's own CRS, or for one in degrees the projection that the core chooses for these points.

    The size of a unit comes from the core too, because older QGIS takes every foot for 0.3048 m: 2 ppm off in the US.
    """
    if not crs.isValid() or is_undefined(crs):
        return MapCrs()
    if not compat.is_in_degrees(crs) and crs.mapUnits() == compat.METRES:
        return MapCrs(crs)
    if requirements.missing(["pyproj"]):
        steps = "\n".join(["", *requirements.install_steps(["pyproj"]), ""])  # each on a line of its own
        code = "layer_input.degrees_need_pyproj" if compat.is_in_degrees(crs) else "layer_input.units_need_pyproj"
        raise refusal(place, code, crs=MapCrs(crs).name, cure=Message("layer_input.reproject", steps=steps))
    if compat.is_in_degrees(crs):
        return map_crs_of(grid_for(crs.toWkt(compat.FULL_WKT), xy, place)[0])
    return MapCrs(crs, float(grid_for(crs.toWkt(compat.FULL_WKT), np.ones((1, 2)), place)[1][0, 0]))


def drawn_in(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """For a map of layers in that CRS. QGIS takes a map without one to be in degrees, so it gets a plane in metres."""
    return crs if crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(_LOCAL_PLANE)


def show_in(project: QgsProject, layer: QgsVectorLayer, earlier: QgsCoordinateReferenceSystem | None = None) -> None:
    """Give the project the CRS of a network's layer, unless the user has chosen one that can show the network.

    `earlier` is the CRS of the network that this one replaces. A project that has it has only followed that network.
    """
    shown, own = project.crs(), layer.crs()
    placed = (one.crs() for one in project.mapLayers().values() if one.isSpatial())
    others = [crs for crs in placed if crs.isValid() and not is_undefined(crs) and crs != own]
    if not shown.isValid():
        adopts = True
    elif earlier is not None and earlier == own:
        adopts = False
    elif own.isValid():
        adopts = not others or is_undefined(shown) or shown == earlier or not _covers(shown, layer, project)
    else:  # layers that do have a CRS could not be drawn in a local plane
        adopts = not others
    if adopts and shown != drawn_in(own):
        project.setCrs(drawn_in(own))
        project.setEllipsoid(own.ellipsoidAcronym() or "NONE")  # a local network is measured in its plane


def _covers(crs: QgsCoordinateReferenceSystem, layer: QgsVectorLayer, project: QgsProject) -> bool:
    """Whether the layer lies in the area for which the CRS is meant. One that names no area may be anywhere."""
    to_degrees = QgsCoordinateTransform(layer.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), project)
    to_degrees.setBallparkTransformsAreAppropriate(True)
    try:
        return bool(crs.bounds().isEmpty() or crs.bounds().contains(to_degrees.transform(layer.extent().center())))
    except QgsCsException:
        return False


def _transformed(xy: FloatArray, transform: QgsCoordinateTransform) -> FloatArray:
    moved = xy.copy()
    for row in np.flatnonzero(np.isfinite(xy).all(axis=1)).tolist():
        try:
            point = transform.transform(*xy[row].tolist()) if transform.isValid() else None
        except QgsCsException:
            point = None
        moved[row] = (np.inf, np.inf) if point is None else (point.x(), point.y())
    return moved
