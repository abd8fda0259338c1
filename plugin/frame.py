"""Between a layer's coordinate system and the metres that the core works in."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsUnitTypes,
)

from ..core.arrays import FloatArray
from ..core.errors import InputError
from ..core.units import LENGTH_UNITS
from . import compat
from .options import unit_labels
from .text import tr


@dataclass(frozen=True, eq=False)
class Frame:
    """The plane in which a network is computed and drawn."""

    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    metres: float = 1.0  # in one unit of the CRS

    @property
    def name(self) -> str:
        return self.crs.authid() or self.crs.description() or tr("a custom CRS")

    @property
    def unit_name(self) -> str:
        names = {LENGTH_UNITS[unit]: label for unit, label in unit_labels().items()}
        return names.get(self.metres) or tr("units of {:.10g} m").format(self.metres)

    def positions(
        self, xy: FloatArray, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> FloatArray:
        """Coordinates of a CRS as metres in this frame; infinite where they cannot be transformed."""
        if crs.isValid() and self.crs.isValid() and crs != self.crs:
            xy = _transformed(xy, QgsCoordinateTransform(crs, self.crs, context))
        return xy * self.metres


def frame_for(
    crs: QgsCoordinateReferenceSystem, xy: FloatArray, context: QgsCoordinateTransformContext, place: str
) -> Frame:
    """The layer's own CRS, or for one in degrees the UTM zone of the points."""
    if not crs.isValid():
        return Frame()
    if not crs.isGeographic():
        return Frame(crs, _metres_per_unit(crs, place))
    world = QgsCoordinateReferenceSystem("EPSG:4326")
    sample = _transformed(xy[np.isfinite(xy).all(axis=1)][:100], QgsCoordinateTransform(crs, world, context))
    sample = sample[np.isfinite(sample).all(axis=1)]
    if not len(sample):
        return Frame()
    longitude, latitude = sample[np.argsort(sample[:, 0])[len(sample) // 2]]
    zone = int((longitude + 180) // 6) % 60 + 1
    return Frame(QgsCoordinateReferenceSystem(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"))


def _metres_per_unit(crs: QgsCoordinateReferenceSystem, place: str) -> float:
    """From the CRS's definition, because older QGIS takes every foot for 0.3048 m: that is 2 ppm off in the US."""
    terms = dict(term.partition("=")[::2] for term in crs.toProj().split())
    if "+to_meter" in terms:
        factor = float(terms["+to_meter"])
        return next((known for known in LENGTH_UNITS.values() if abs(known / factor - 1) < 1e-12), factor)
    unit = terms.get("+units", "").replace("-", "")
    if unit in LENGTH_UNITS:
        return LENGTH_UNITS[unit]
    if crs.mapUnits() == compat.METRES:
        return 1.0
    raise InputError(
        place,
        tr("the exact size of the unit of its CRS ({}) is not known").format(
            unit or QgsUnitTypes.toString(crs.mapUnits())
        ),
        tr("Reproject the layer to a CRS in metres or feet"),
    )


def _transformed(xy: FloatArray, transform: QgsCoordinateTransform) -> FloatArray:
    moved = xy.copy()
    for row in np.flatnonzero(np.isfinite(xy).all(axis=1)).tolist():
        try:
            point = transform.transform(*xy[row].tolist()) if transform.isValid() else None
        except QgsCsException:
            point = None
        moved[row] = (np.inf, np.inf) if point is None else (point.x(), point.y())
    return moved
