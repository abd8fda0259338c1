"""What lies under a click on the map."""

from __future__ import annotations

from qgis.core import QgsCsException, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas

REACH = 9  # pixels


def nearest_rows(canvas: QgsMapCanvas, layer: QgsVectorLayer | None, place: QgsPointXY) -> list[int]:
    """The rows within reach that are no more than a pixel farther than the nearest."""
    if layer is None:
        return []
    settings = canvas.mapSettings()
    pixel = settings.mapUnitsPerPixel()
    reach, click, found = REACH * pixel, QgsGeometry.fromPointXY(place), []
    around = QgsRectangle(place.x() - reach, place.y() - reach, place.x() + reach, place.y() + reach)
    transform = settings.layerTransform(layer)
    request = QgsFeatureRequest(settings.mapToLayerCoordinates(layer, around)).setNoAttributes()
    for feature in layer.getFeatures(request):
        shape = feature.geometry()
        try:
            if transform.isValid():
                shape.transform(transform)
        except QgsCsException:
            continue  # it is not on this map
        found.append((shape.distance(click), feature.id() - 1))
    found = sorted(one for one in found if 0 <= one[0] <= reach)
    return [row for away, row in found if away <= found[0][0] + pixel]
