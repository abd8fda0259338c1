"""Everything that differs between QGIS 3.22 and 4."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsFields,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemPicture,
    QgsMapLayerProxyModel,
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsScaleBarSettings,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerTemporalProperties,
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
LayerFilters = Qgis.LayerFilters if VERSION >= 33400 else QgsMapLayerProxyModel.Filters
LabelPlacement = Qgis.LabelPlacement if VERSION >= 32600 else QgsPalLayerSettings.Placement

if VERSION >= 33600:
    ANY_TABLE = Qgis.ProcessingSourceType.Vector
    POINT_LAYER, LINE_LAYER = Qgis.ProcessingSourceType.VectorPoint, Qgis.ProcessingSourceType.VectorLine
    POLYGON_LAYER, ANY_FILE = Qgis.ProcessingSourceType.VectorPolygon, Qgis.ProcessingSourceType.File
    FULL_WKT = Qgis.CrsWktVariant.Preferred
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    INTEGER = Qgis.ProcessingNumberParameterType.Integer
    ANY_GEOMETRY = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    ANY_TABLE = QgsProcessing.SourceType.TypeVector
    POINT_LAYER, LINE_LAYER = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorLine
    POLYGON_LAYER, ANY_FILE = QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeFile
    FULL_WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    DOUBLE = QgsProcessingParameterNumber.Type.Double
    INTEGER = QgsProcessingParameterNumber.Type.Integer
    ANY_GEOMETRY = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks

MAP_UNITS = Qgis.DistanceUnit.Unknown if VERSION >= 33000 else QgsUnitTypes.DistanceUnit.DistanceUnknownUnit
SVG_PICTURE = Qgis.PictureFormat.SVG if VERSION >= 34000 else QgsLayoutItemPicture.Format.FormatSVG
RASTER_PICTURE = Qgis.PictureFormat.Raster if VERSION >= 34000 else QgsLayoutItemPicture.Format.FormatRaster
FITTED_BAR = (
    Qgis.ScaleBarSegmentSizeMode.FitWidth
    if VERSION >= 34000
    else QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth
)
TIME_FROM_FIELDS = (
    Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields
    if hasattr(Qgis, "VectorTemporalMode")
    else QgsVectorLayerTemporalProperties.TemporalMode.ModeFeatureDateTimeStartAndEndFromFields
)
TEXT_AS_TEXT = Qgis.TextRenderFormat.AlwaysText
VIRTUAL_FIELD = Qgis.FieldOrigin.Expression if hasattr(Qgis, "FieldOrigin") else QgsFields.FieldOrigin.OriginExpression


def make_field(name: str, kind: type) -> QgsField:
    """A field for `str`, `float`, `int`, `bool` or `datetime`."""
    if VERSION >= 33800:
        types, text, moment = QtCore.QMetaType.Type, "QString", "QDateTime"
    else:
        types, text, moment = QtCore.QVariant.Type, "String", "DateTime"
    return QgsField(
        name, getattr(types, {str: text, float: "Double", int: "Int", bool: "Bool", datetime: moment}[kind])
    )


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


def set_label_format(label: QgsLayoutItemLabel, text: QgsTextFormat) -> None:
    if VERSION >= 32400:
        label.setTextFormat(text)
    else:
        label.setFont(text.toQFont())
        label.setFontColor(text.color())


def set_legend_format(legend: QgsLayoutItemLegend, part: Any, text: QgsTextFormat) -> None:
    if VERSION >= 33000:
        legend.rstyle(part).setTextFormat(text)
    else:
        legend.setStyleFont(part, text.toQFont())


def is_in_degrees(crs: QgsCoordinateReferenceSystem) -> bool:
    """Newer QGIS denies that a compound CRS is geographic, though its horizontal part is."""
    return bool((crs.horizontalCrs() if hasattr(crs, "horizontalCrs") else crs).isGeographic())


def crs_with_heights(layer: QgsVectorLayer | None) -> QgsCoordinateReferenceSystem:
    """Newer QGIS lets the user give a layer a vertical CRS beside its own. Not valid where there is no such thing."""
    return layer.crs3D() if layer is not None and hasattr(layer, "crs3D") else QgsCoordinateReferenceSystem()
