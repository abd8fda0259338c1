"""The choice of one layer, and of its fields."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QModelIndex, QObject, pyqtSignal

from ...core.io.layers.layer_table import resolved_columns
from ...core.io.tables.columns import Column
from ...plugin import compat
from ...plugin.input.source import Source, first_features
from ...plugin.layers.layer_group import is_derived
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import collapsed_group
from ..widgets import choice_box, select, tamed
from .watching import ContentWatch


class LayerBox(QgsMapLayerComboBox):
    """Offers the tables, and the layers of that geometry, but none that we derived."""

    removed = pyqtSignal(str)  # the name of the chosen layer, which has left the project

    def __init__(self, geometry: Any, nothing: str, tip: str = "", tables: bool = True) -> None:
        super().__init__(toolTip=tip)
        tamed(self)
        self.setFilters(compat.LayerFilters(geometry | compat.LayerFilter.NoGeometry if tables else geometry))
        self.setAllowEmptyLayer(True, nothing)
        self.choose(None)
        self.model().rowsAboutToBeRemoved.connect(self._rows_going)
        QgsProject.instance().layersAdded.connect(self._layers_added)

    @property
    def layer_id(self) -> str:
        return "" if self.currentLayer() is None else self.currentLayer().id()

    def source(self) -> Source | None:
        return None if self.currentLayer() is None else Source.of_layer(self.currentLayer())

    def choose(self, layer: QgsVectorLayer | None) -> None:
        self._hide_derived()
        self.setLayer(layer)
        self.setCurrentIndex(max(self.currentIndex(), 0))

    def showPopup(self) -> None:
        self._hide_derived()
        super().showPopup()

    def _hide_derived(self) -> None:
        self.setExceptedLayerList([layer for layer in QgsProject.instance().mapLayers().values() if is_derived(layer)])

    def _layers_added(self, layers: Sequence[QgsMapLayer]) -> None:
        if any(map(is_derived, layers)):
            self._hide_derived()

    def _rows_going(self, parent: QModelIndex, first: int, last: int) -> None:
        """Or the box would move on to a neighbour that nobody chose."""
        if first <= self.currentIndex() <= last:
            name = self.currentText()
            self.setCurrentIndex(0)
            self.layerChanged.emit(None)
            self.removed.emit(name)


class LayerForm(QObject):
    """Its `box` and `group` are placed by the page that owns it."""

    changed = pyqtSignal()  # the choice, or the chosen layer's data

    def __init__(self, parent: QObject, title: str, columns: Sequence[Column], box: LayerBox) -> None:
        super().__init__(parent)
        self.columns, self.box, self._watch = columns, box, ContentWatch(self)
        self.layer: QgsVectorLayer | None = None
        self.overrides: dict[str, str] = {}  # the fields that the user chose; "" for none
        self.group, form = collapsed_group(title)
        self.fields = {column.name: choice_box({}, toolTip=for_qt(column.help)) for column in columns}
        for column in columns:
            self.fields[column.name].activated.connect(partial(self._field_chosen, column.name))
            form.addRow(for_qt(column.label), self.fields[column.name])
        box.layerChanged.connect(self._layer_chosen)
        self._watch.changed.connect(self._layer_changed)
        self._show_fields()

    def choose(self, layer: QgsVectorLayer | None, overrides: Mapping[str, str] | None = None) -> None:
        self.box.choose(layer)
        self._layer_chosen()
        self.overrides = dict(overrides or {})
        self._show_fields()

    def set_field(self, name: str, header: str) -> None:
        self.overrides[name] = header
        self._show_fields()
        self.changed.emit()

    def _layer_chosen(self) -> None:
        if self.box.currentLayer() is not self.layer:
            self.layer, self.overrides = self.box.currentLayer(), {}
            self._watch.follow(self.layer)
            self._layer_changed()

    def _layer_changed(self) -> None:
        if self._headers() != self._shown_headers or not self.overrides:
            self._show_fields()
        self.changed.emit()

    def _field_chosen(self, name: str, index: int) -> None:
        self.set_field(name, self.fields[name].itemData(index))

    def _headers(self) -> list[str]:
        return [] if self.layer is None else self.layer.fields().names()

    def _show_fields(self) -> None:
        headers = self._shown_headers = self._headers()
        self.overrides = {name: header for name, header in self.overrides.items() if header in ("", *headers)}
        cells = () if self.layer is None else first_features(self.layer).columns
        mapping = resolved_columns(headers, self.columns, self.overrides, cells)
        for name, field in self.fields.items():
            field.clear()
            field.addItem(tr("(none)"), "")
            for header in headers:
                field.addItem(header, header)
            select(field, mapping.get(name, ""))
        self.group.setEnabled(self.layer is not None)
