"""Layers that live in memory."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProviderRegistry,
    QgsVectorDataProvider,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...core.errors import MisclosureError
from ...core.messages import Message
from .. import compat

_NUMBERS = (
    "height",
    "length",
    "length_m",
    "setups",
    "instrument_height",
    "target_height",
    "ellipsoidal_height",
    "geoid_height",
)


def is_temporary(layer: QgsVectorLayer) -> bool:
    return bool(layer.providerType() == "memory")


def fill(
    layer: QgsVectorLayer | None,
    geometry: str,
    crs: QgsCoordinateReferenceSystem,
    fields: QgsFields,
    features: Sequence[QgsFeature] | QgsVectorDataProvider,
) -> QgsVectorLayer:
    """A new layer, or the given one on a new source, holding just these features, numbered from 1.

    Those that were `staged` are taken over at once.
    """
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
    if isinstance(features, QgsVectorDataProvider):
        provider.handlePostCloneOperations(features)
        if not provider.featureCount():  # QGIS does not promise that this takes the features along
            _add(provider, list(features.getFeatures()))
    else:
        _add(provider, features)
    layer.updateExtents()
    layer.dataChanged.emit()
    return layer


def feature_of(fields: QgsFields, cells: list[Any], shape: QgsGeometry | None) -> QgsFeature:
    feature = QgsFeature(fields)
    feature.setAttributes(cells)
    if shape is not None:
        feature.setGeometry(shape)
    return feature


def table_fields(headers: Iterable[str]) -> QgsFields:
    """For a table of points or observations that has our own column names."""
    fields = QgsFields()
    for name in headers:
        fields.append(compat.make_field(name, column_type(name)))
    return fields


def column_type(name: str) -> type:
    if name in _NUMBERS or name.startswith(("sigma", "value", "deflection_")):
        return float
    return bool if name == "enabled" else str


def staged(geometry: str, fields: QgsFields, features: Sequence[QgsFeature]) -> QgsVectorDataProvider:
    """The slow part of `fill`, for any thread."""
    provider = QgsProviderRegistry.instance().createProvider("memory", f"{geometry}?crs=")
    sip.transferback(provider)
    provider.addAttributes(fields.toList())
    _add(provider, features)
    provider.extent()
    provider.moveToThread(QgsApplication.instance().thread())
    return provider


def _add(provider: QgsVectorDataProvider, features: Sequence[QgsFeature]) -> None:
    if not provider.addFeatures(features)[0]:
        raise MisclosureError(Message("dock.features_refused", error=provider.lastError()))


def layer_options() -> QgsVectorLayer.LayerOptions:
    """A local grid has no CRS, and QGIS must neither ask for one nor assume one."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return options
