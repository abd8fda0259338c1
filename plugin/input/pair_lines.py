"""The lines of a layer, such as a boundary, whose sides are the pairs under a tolerance."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsAbstractGeometry,
    QgsCircularString,
    QgsCompoundCurve,
    QgsCurve,
    QgsCurvePolygon,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsGeometryCollection,
    QgsVectorLayer,
)

from ...core.errors import refusal
from ...core.options.accuracy import Lines
from ..project.geopackage import layer_place


def lines_of(source: QgsFeatureSource | None) -> Lines | None:
    """Plain data that any thread may use. A layer must be read in the main thread."""
    if source is None:
        return None
    if isinstance(source, QgsVectorLayer) and not source.isValid():
        raise refusal(layer_place(source.name()), "layer_input.broken")
    vertices: list[tuple[tuple[float, float], ...]] = []
    for feature in source.getFeatures(QgsFeatureRequest().setNoAttributes()):
        geometry = feature.geometry()  # it owns its parts, so it must outlive them
        vertices += _vertices(geometry.constGet())
    if not vertices:
        raise refusal(source.sourceName(), "tolerance.no_lines")
    return Lines(source.sourceName(), tuple(vertices), source.sourceCrs().toWkt())


def _vertices(shape: QgsAbstractGeometry | None) -> Iterator[tuple[tuple[float, float], ...]]:
    """Of each line or ring within it. An arc counts with its two ends."""
    parts = []
    if isinstance(shape, QgsGeometryCollection):
        parts = [shape.geometryN(number) for number in range(shape.numGeometries())]
    elif isinstance(shape, QgsCurvePolygon):
        parts = [shape.exteriorRing(), *(shape.interiorRing(number) for number in range(shape.numInteriorRings()))]
    elif isinstance(shape, QgsCompoundCurve):
        parts = [shape.curveAt(number) for number in range(shape.nCurves())]
    elif isinstance(shape, QgsCurve) and shape.numPoints() > 1:
        step = 2 if isinstance(shape, QgsCircularString) else 1
        yield tuple((shape.xAt(number), shape.yAt(number)) for number in range(0, shape.numPoints(), step))
    for part in parts:
        yield from _vertices(part)
