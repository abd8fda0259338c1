"""The choice of one input layer and of its fields, and the watch for changes in it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QModelIndex, QObject, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox

from ...core.io.level_book.columns import BOOK_COLUMNS, SAMPLE_ROWS, shown_names
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, Column
from ...core.io.tables.table import Table
from ...core.model.network import Origin
from ...core.options.reading import ReadOptions
from ...plugin import compat
from ...plugin.input.freshness import joined_layers
from ...plugin.input.layer_table import fields_of_book, resolved_columns
from ...plugin.input.source import Source
from ...plugin.layers.layer_group import is_derived
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import collapsed_group
from ..widgets import Slot, choice_box, plain_label, select, tamed

POLL = 500  # milliseconds
LAYER_CHANGES = ("dataChanged", "layerModified", "afterRollBack", "subsetStringChanged", "crsChanged")


class LayerWatch:
    """Calls the slot when one of some layers gives one of the signals."""

    def __init__(self, signals: Sequence[str], slot: Slot) -> None:
        self.signals, self.slot = signals, slot
        self.connections: list[Any] = []

    def watch(self, layers: Iterable[QgsVectorLayer]) -> None:
        """These, and no longer the earlier ones."""
        for connection in self.connections:
            QObject.disconnect(connection)
        self.connections = [getattr(layer, name).connect(self.slot) for layer in set(layers) for name in self.signals]


class LayerBox(QgsMapLayerComboBox):
    """Offers the tables, and the layers of that geometry, but none that we derived."""

    def __init__(self, geometry: Any, nothing: str, tip: str = "") -> None:
        super().__init__(toolTip=tip)
        tamed(self)
        self.setFilters(compat.LayerFilters(geometry | compat.LayerFilter.NoGeometry))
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
            self.setCurrentIndex(0)
            self.layerChanged.emit(None)


class LayerForm(QObject):
    """Its `box`, `summary` and `group` are placed by the page that owns it."""

    changed = pyqtSignal()  # the choice, or the chosen layer's data

    def __init__(self, parent: QObject, title: str, columns: Sequence[Column], box: LayerBox) -> None:
        super().__init__(parent)
        self.columns, self.box, self.summary = columns, box, plain_label()
        self.layer: QgsVectorLayer | None = None
        self.overrides: dict[str, str] = {}  # the fields that the user chose; "" for none
        self.may_be_book = columns is ALL_OBSERVATION_COLUMNS
        self.level_book: str | None = None  # as that option says
        self.group, self._form = collapsed_group(title)
        self.fields: dict[str, QComboBox] = {}
        self._offered: Sequence[Column] = ()
        self._data_watch = LayerWatch(LAYER_CHANGES, self._data_changed)
        self._field_watch = LayerWatch(["updatedFields"], self._fields_changed)
        self._derived: list[Any] = []
        QTimer(self, interval=POLL, timeout=self.check).start()
        box.layerChanged.connect(self._layer_chosen)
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

    def set_level_book(self, answer: str | None) -> None:
        if answer != self.level_book:
            self.level_book = answer
            self._show_fields()

    def check(self) -> None:
        """QGIS has no signal for a virtual field's new expression, so this is also called by the clock."""
        if self.layer is not None and not sip.isdeleted(self.layer) and _derivation(self._layers()) != self._derived:
            self._watch()

    def _layers(self) -> list[QgsVectorLayer]:
        return [] if self.layer is None else [self.layer, *joined_layers(self.layer)]

    def _layer_chosen(self) -> None:
        if self.box.currentLayer() is not self.layer:
            self.layer, self.overrides = self.box.currentLayer(), {}
            self._field_watch.watch(self._layers()[:1])
            self._show_fields()
            self._watch()

    def _watch(self) -> None:
        self._derived = _derivation(self._layers())
        self._data_watch.watch(self._layers())
        self.changed.emit()

    def _data_changed(self) -> None:
        self.changed.emit()

    def _fields_changed(self) -> None:
        if self._headers() != self._shown_headers:
            self._show_fields()
            self.changed.emit()
        self.check()

    def _field_chosen(self, name: str, index: int) -> None:
        self.set_field(name, self.fields[name].itemData(index))

    def _headers(self) -> list[str]:
        return [] if self.layer is None else self.layer.fields().names()

    def _sample(self) -> Table:
        """The first features, whose values help to tell what a field holds."""
        request = QgsFeatureRequest().setLimit(SAMPLE_ROWS)
        features = () if self.layer is None else self.layer.getFeatures(request)
        rows = [[compat.plain(cell) for cell in feature.attributes()] for feature in features]
        columns = [[row[at] for row in rows] for at in range(len(self._headers()))]
        return Table(self._headers(), columns, range(len(rows)), Origin())

    def _offer(self, columns: Sequence[Column]) -> None:
        if columns is self._offered:
            return
        while self._form.rowCount():  # a box may be in the middle of its own signal, so it is deleted later
            row = self._form.takeRow(0)
            for item in (row.labelItem, row.fieldItem):
                item.widget().hide()
                item.widget().deleteLater()
        self._offered = columns
        self.fields = {column.name: choice_box({}, toolTip=for_qt(column.help)) for column in columns}
        for column in columns:
            self.fields[column.name].activated.connect(partial(self._field_chosen, column.name))
            self._form.addRow(for_qt(column.label), self.fields[column.name])

    def _show_fields(self) -> None:
        headers = self._shown_headers = self._headers()
        self.overrides = {name: header for name, header in self.overrides.items() if header in ("", *headers)}
        sample, options = self._sample(), ReadOptions(observation_columns=self.overrides, level_book=self.level_book)
        book = shown_names(sample, options) if self.may_be_book and headers else None
        self._offer(self.columns if book is None else BOOK_COLUMNS)
        if book is None:
            mapping = resolved_columns(headers, self.columns, self.overrides, sample.columns)
        else:
            mapping = fields_of_book(headers, book)
        in_geometry, used = _axes_of(self.layer), []
        for name, field in self.fields.items():
            field.clear()
            field.addItem(tr("(geometry)") if name in in_geometry else tr("(none)"), "")
            settled = name in in_geometry and name != "height"  # a field may stand in for z
            field.setEnabled(not settled)
            if settled:
                continue
            for header in headers:
                field.addItem(header, header)
            if header := mapping.get(name, ""):
                select(field, header)
                used.append(header if header.lower() == name else f"{name}\u00a0=\u00a0{header}")
        self.group.setEnabled(self.layer is not None)
        self.summary.setVisible(self.layer is not None)
        reads = tr("Reads {}") if book is None else tr("Reads a level book: {}")
        self.summary.setText(reads.format(", ".join(used)) if used else tr("No field is recognised"))


def _axes_of(layer: QgsVectorLayer | None) -> tuple[str, ...]:
    """The coordinates that its geometry gives."""
    if layer is None or layer.geometryType() != compat.POINT:
        return ()
    return ("east", "north", "height") if QgsWkbTypes.hasZ(layer.wkbType()) else ("east", "north")


def _derivation(layers: Iterable[QgsVectorLayer]) -> list[Any]:
    """The expressions and the joins by which the layers get fields that they do not store."""
    found: list[Any] = []
    for one in layers:
        fields = one.fields()
        virtual = [index for index in range(fields.count()) if fields.fieldOrigin(index) == compat.VIRTUAL_FIELD]
        found += [one.expressionField(index) for index in virtual]
        found += [(join.joinLayerId(), join.joinFieldName(), join.targetFieldName()) for join in one.vectorJoins()]
    return found
