"""The vertical axis of a layer's CRS, which older QGIS often drops from a compound CRS."""

from __future__ import annotations

import re

from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem

from ...core.geodesy.grid import Vertical
from .. import compat
from .source import Source


def vertical_axis(source: Source) -> Vertical | None:
    """As the CRS states it, or the code that QGIS has kept of it, or else the layer's file."""
    if not source.crs.isValid():
        return None
    stated, coded = osr.SpatialReference(), osr.SpatialReference()
    stated.ImportFromWkt(
        (source.crs_with_heights if source.crs_with_heights.isValid() else source.crs).toWkt(compat.FULL_WKT)
    )
    if source.crs.authid().startswith("EPSG:"):
        coded.SetFromUserInput(source.crs.authid())
    return _third_axis(stated) or _third_axis(coded) or _in_file(source)


def _third_axis(crs: osr.SpatialReference) -> Vertical | None:
    if not crs.IsCompound():
        is_3d = (crs.IsGeographic() or crs.IsProjected()) and crs.GetAxesCount() == 3
        return Vertical(1.0, "metre", False, ellipsoidal=True) if is_3d else None
    is_depth = crs.GetAxisOrientation(None, 2) == osr.OAO_Down
    unit, wkt = crs.GetAttrValue("VERT_CS|UNIT"), crs.ExportToWkt(["FORMAT=WKT2"])
    return Vertical(crs.GetTargetLinearUnits("VERT_CS"), unit, is_depth, wkt=_vertical_part(wkt))


def _vertical_part(compound: str) -> str:
    """Up to the bracket that closes it. Brackets within a quoted name do not count."""
    start, depth = compound.find("VERTCRS["), 0
    for found in re.finditer(r'"[^"]*"|[\[\]]', compound[start:]):
        depth += {"[": 1, "]": -1}.get(found[0], 0)
        if not depth:
            return compound[start : start + found.end()]
    return compound


def is_geocentric_layer(source: Source) -> bool:
    crs = osr.SpatialReference()
    if source.crs.isValid():
        crs.ImportFromWkt(source.crs.toWkt(compat.FULL_WKT))
    return bool(crs.IsGeocentric())


def _in_file(source: Source) -> Vertical | None:
    """Of the tables there that have the layer's fields and its CRS, if they agree."""
    try:
        data = gdal.OpenEx(str(source.path), gdal.OF_VECTOR | gdal.OF_READONLY) if source.path else None
    except RuntimeError:  # QGIS reads some files without GDAL
        return None
    if data is None:
        return None
    found = set()
    for number in range(data.GetLayerCount()):
        table = data.GetLayer(number)
        crs = table.GetSpatialRef()
        if crs is None or not {field.name for field in table.schema} <= set(source.headers):
            continue
        if QgsCoordinateReferenceSystem.fromWkt(crs.ExportToWkt(["FORMAT=WKT2"])) == source.crs:
            found.add(_third_axis(crs) or _beside_shapefile(source))
    return found.pop() if len(found) == 1 else None


def _beside_shapefile(source: Source) -> Vertical | None:
    """Newer GDAL drops the vertical part of a .prj in degrees."""
    if source.path is None or source.path.suffix.lower() != ".shp":
        return None
    crs = osr.SpatialReference()
    try:
        crs.ImportFromESRI([source.path.with_suffix(".prj").read_text(encoding="latin-1")])
    except (OSError, RuntimeError):
        return None
    return _third_axis(crs)
