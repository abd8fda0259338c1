"""The choice of one input layer and of its fields."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox

from ...plugin import compat
from ...plugin.input.freshness import joined_layers
from ...plugin.input.layer_table import resolved_columns
from ...plugin.layers.layer_group import is_derived
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layer_watch import LayerWatch
from ..layouts import plain_label
from ..option_form import collapsed_group, tamed

POLL = 500  # milliseconds


class LayerForm(QObject):
    """Its `box`, `summary` and `group` are placed by the page that owns it."""

    changed = pyqtSignal()  # the choice, or the chosen layer's data

    def __init__(self, parent: QObject, title: str, columns: Sequence[Any], geometry: Any, nothing: str) -> None:
        super().__init__(parent)
        self.columns = columns
        self.layer: QgsVectorLayer | None = None
        self.overrides: dict[str, str] = {}  # the fields that the user chose; "" for none
        self.box = tamed(QgsMapLayerComboBox())
        self.box.setFilters(compat.LayerFilters(geometry | compat.LayerFilter.NoGeometry))
        self.box.setAllowEmptyLayer(True, nothing)
        self.box.setCurrentIndex(0)
        self.summary = plain_label()
        self.group, self.form = collapsed_group(title)
        self.fields: dict[str, QComboBox] = {}
        for column in columns:
            field = self.fields[column.name] = tamed(QComboBox())
            field.setToolTip(for_qt(column.help))
            field.activated.connect(self._field_chosen)
            self.form.addRow(for_qt(column.label), field)
        self._watched = LayerWatch(self)  # the layer, and those that are joined to it
        self._watched.changed.connect(self.changed)
        self._derived: list[Any] = []
        self._timer = QTimer(self, interval=POLL)
        self._timer.timeout.connect(self.check)
        self.box.layerChanged.connect(self._layer_chosen)
        self._show_fields()

    def choose(self, layer: QgsVectorLayer | None, overrides: Mapping[str, str] | None = None) -> None:
        self.box.setLayer(layer)
        self.box.setCurrentIndex(max(self.box.currentIndex(), 0))
        self._layer_chosen()
        self.overrides = dict(overrides or {})
        self._show_fields()

    def set_field(self, name: str, header: str) -> None:
        self.overrides[name] = header
        self._show_fields()
        self.changed.emit()

    def hide_results(self) -> None:
        layers = QgsProject.instance().mapLayers().values()
        self.box.setExceptedLayerList([layer for layer in layers if is_derived(layer)])

    def check(self) -> None:
        """QGIS has no signal for a virtual field's new expression, so this is also called by the clock."""
        if self.layer is not None and not sip.isdeleted(self.layer) and _derivation(self.layer) != self._derived:
            self._watch(self.layer)
            self.changed.emit()

    def release(self) -> None:
        self._timer.stop()
        self._watch(None)
        if self.layer is not None and not sip.isdeleted(self.layer):
            self.layer.updatedFields.disconnect(self._fields_changed)
            self.layer.willBeDeleted.disconnect(self._layer_removed)
        self.layer = None

    def _layer_chosen(self) -> None:
        layer = self.box.currentLayer()
        if layer is self.layer:
            return
        if self.layer is not None and not self._still_in_project() and layer is not None:
            self.box.setCurrentIndex(0)  # the box has moved on to a neighbour that nobody chose
            return
        self.release()
        self.layer, self.overrides = layer, {}
        if layer is not None:
            layer.updatedFields.connect(self._fields_changed)
            layer.willBeDeleted.connect(self._layer_removed)
            self._watch(layer)
            self._timer.start()
        self._show_fields()
        self.changed.emit()

    def _watch(self, layer: QgsVectorLayer | None) -> None:
        self._derived = [] if layer is None else _derivation(layer)
        self._watched.watch([] if layer is None else [layer, *joined_layers(layer)])

    def _still_in_project(self) -> bool:
        return any(self.box.layer(index) is self.layer for index in range(self.box.count()))

    def _layer_removed(self) -> None:
        self.choose(None)

    def _fields_changed(self) -> None:
        if self._headers() != self._shown_headers:
            self._show_fields()
            self.changed.emit()
        self.check()

    def _field_chosen(self) -> None:
        name = next(name for name, field in self.fields.items() if field is self.sender())
        self.set_field(name, self.fields[name].currentData())

    def _headers(self) -> list[str]:
        return [] if self.layer is None else self.layer.fields().names()

    def _show_fields(self) -> None:
        headers = self._shown_headers = self._headers()
        self.overrides = {name: header for name, header in self.overrides.items() if header in ("", *headers)}
        placed = self.layer is not None and self.layer.geometryType() == compat.POINT
        raised = self.layer is not None and placed and QgsWkbTypes.hasZ(self.layer.wkbType())
        mapping = resolved_columns(headers, self.columns, self.overrides)
        used = []
        for column in self.columns:
            field, header = self.fields[column.name], mapping.get(column.name, "")
            from_geometry = placed and column.name in ("east", "north")
            field.clear()
            from_z = raised and column.name == "height"
            field.addItem(tr("(geometry)") if from_geometry or from_z else tr("(none)"), "")
            field.setEnabled(not from_geometry)
            if not from_geometry:
                for name in headers:
                    field.addItem(name, name)
                field.setCurrentIndex(max(field.findData(header), 0))
                if header:
                    used.append(header if header.lower() == column.name else f"{column.name}\u00a0=\u00a0{header}")
        self.group.setEnabled(self.layer is not None)
        self.summary.setVisible(self.layer is not None)
        self.summary.setText(tr("Reads {}").format(", ".join(used)) if used else tr("No field is recognised"))


def _derivation(layer: QgsVectorLayer) -> list[Any]:
    """The expressions and the joins by which the layer gets fields that it does not store."""
    found: list[Any] = []
    for one in (layer, *joined_layers(layer)):
        fields = one.fields()
        virtual = [index for index in range(fields.count()) if fields.fieldOrigin(index) == compat.VIRTUAL_FIELD]
        found += [one.expressionField(index) for index in virtual]
        found += [(join.joinLayerId(), join.joinFieldName(), join.targetFieldName()) for join in one.vectorJoins()]
    return found
