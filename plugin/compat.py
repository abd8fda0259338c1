"""Everything that differs between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsMapLayerProxyModel,
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

VERSION = Qgis.QGIS_VERSION_INT

if VERSION >= 33000:
    GeometryType = Qgis.GeometryType
    POINT, LINE, NO_GEOMETRY = GeometryType.Point, GeometryType.Line, GeometryType.Null
    METRES = Qgis.DistanceUnit.Meters
else:
    GeometryType = QgsWkbTypes.GeometryType
    POINT, LINE, NO_GEOMETRY = GeometryType.PointGeometry, GeometryType.LineGeometry, GeometryType.NullGeometry
    METRES = QgsUnitTypes.DistanceUnit.DistanceMeters

LayerFilter = Qgis.LayerFilter if VERSION >= 33400 else QgsMapLayerProxyModel.Filter
LabelPlacement = Qgis.LabelPlacement if VERSION >= 32600 else QgsPalLayerSettings.Placement

if VERSION >= 33600:
    ANY_TABLE = Qgis.ProcessingSourceType.Vector
    POINT_LAYER, LINE_LAYER = Qgis.ProcessingSourceType.VectorPoint, Qgis.ProcessingSourceType.VectorLine
    FULL_WKT = Qgis.CrsWktVariant.Preferred
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    ANY_GEOMETRY = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    ANY_TABLE = QgsProcessing.SourceType.TypeVector
    POINT_LAYER, LINE_LAYER = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorLine
    FULL_WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    DOUBLE = QgsProcessingParameterNumber.Type.Double
    ANY_GEOMETRY = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def make_field(name: str, kind: type) -> QgsField:
    """A field for `str`, `float`, `int` or `bool`."""
    if VERSION >= 33800:
        types, text = QtCore.QMetaType.Type, "QString"
    else:
        types, text = QtCore.QVariant.Type, "String"
    return QgsField(name, getattr(types, {str: text, float: "Double", int: "Int", bool: "Bool"}[kind]))


def plain(value: Any) -> Any:
    """An attribute as text, a number, a boolean or None. Under Qt 5, NULL is a QVariant."""
    if value is None or isinstance(value, (str, int, float)):
        return value
    if hasattr(value, "isNull") and value.isNull():
        return None
    if isinstance(value, (QtCore.QDate, QtCore.QTime, QtCore.QDateTime)):
        return value.toString(QtCore.Qt.DateFormat.ISODate)
    return str(value)


def place_markers(line: QgsMarkerLineSymbolLayer, where: str) -> None:
    """`where` is FirstVertex, LastVertex or CentralPoint."""
    if VERSION >= 32400:
        line.setPlacements(getattr(Qgis.MarkerLinePlacement, where))
    else:
        line.setPlacement(getattr(QgsMarkerLineSymbolLayer.Placement, where))


def store_style(layer: QgsVectorLayer, name: str, default: bool) -> str:
    """Save the layer's style in its own database. Returns what went wrong, if anything did."""
    if hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabaseV2(name, "", default, "")[1]
    return layer.saveStyleToDatabase(name, "", default, "") or ""
