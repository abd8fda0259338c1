"""Layers that live in memory."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsDataProvider, QgsFeature, QgsFields, QgsVectorLayer

from ..core.errors import MisclosureError
from .text import tr


def is_temporary(layer: QgsVectorLayer) -> bool:
    return bool(layer.providerType() == "memory")


def fill(
    layer: QgsVectorLayer | None,
    geometry: str,
    crs: QgsCoordinateReferenceSystem,
    fields: QgsFields,
    features: Sequence[QgsFeature],
) -> QgsVectorLayer:
    """A new layer, or the given one on a new source, holding just these features, numbered from 1."""
    source = f"{geometry}?crs="  # without the empty CRS, QGIS takes the layer to be in degrees
    if layer is None:
        layer = QgsVectorLayer(source, "", "memory", layer_options())
    else:
        layer.removeSelection()
        layer.setSubsetString("")
        layer.setDataSource(source, layer.name(), "memory", QgsDataProvider.ProviderOptions())
    layer.setCrs(crs)
    provider = layer.dataProvider()
    provider.addAttributes(fields.toList())
    layer.updateFields()
    for field in fields:
        layer.setFieldAlias(layer.fields().indexOf(field.name()), field.alias())
    if not provider.addFeatures(features)[0]:
        raise MisclosureError(tr("QGIS refused the features of a layer: {}").format(provider.lastError()))
    layer.updateExtents()
    layer.dataChanged.emit()
    return layer


def layer_options() -> QgsVectorLayer.LayerOptions:
    """A local grid has no CRS, and QGIS must neither ask for one nor assume one."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return options
