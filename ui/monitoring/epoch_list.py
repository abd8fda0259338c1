"""The layers and files that are the epochs, each with a date that can be typed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QHeaderView, QMenu, QTableWidget, QTableWidgetItem, QWidget

from ...core.errors import refusal
from ...core.messages import Message
from ...plugin import compat
from ...plugin.input.source import Source
from ...plugin.layers.layer_group import is_derived
from ...plugin.project.saved import EpochEntry
from ...plugin.text import tr
from ..layouts import column, row
from ..output_files import home
from ..widgets import button, plain_label


class EpochList(QWidget):
    changed = pyqtSignal()

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.project = project
        self.entries: tuple[EpochEntry, ...] = ()
        self.hint = plain_label(
            tr("The observations of the Job page, cut by their date field. Or list the epochs here.")
        )
        self.table = QTableWidget(0, 2, selectionBehavior=QTableWidget.SelectionBehavior.SelectRows, maximumHeight=150)
        self.table.setHorizontalHeaderLabels([tr("Layer or file"), tr("Date, unless a field or the name has it")])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.layer_menu = QMenu(self, aboutToShow=self._list_layers)
        add_layer, add_files = button(tr("Add layer")), button(tr("Add files…"), self._ask_for_files)
        add_layer.setMenu(self.layer_menu)
        self.remove = button(tr("Remove"), self._remove_selected)
        column(self, self.hint, self.table, row(add_layer, add_files, self.remove))
        self.table.itemChanged.connect(self._date_typed)
        self.set_entries(())

    def layers(self) -> list[QgsVectorLayer]:
        return [layer for one in self.entries if (layer := self.project.mapLayer(one.layer)) is not None]

    def sources(self) -> list[Source | Path]:
        for number, one in enumerate(self.entries, start=1):
            if one.layer and self.project.mapLayer(one.layer) is None:
                raise refusal(Message("layer_input.epoch", number=number), "layer_input.epoch_removed")
        return [
            Source.of_layer(self.project.mapLayer(one.layer)) if one.layer else Path(one.file) for one in self.entries
        ]

    def add(self, *entries: EpochEntry) -> None:
        listed = {(one.layer, one.file) for one in self.entries}
        self.set_entries((*self.entries, *(one for one in entries if (one.layer, one.file) not in listed)))

    def set_entries(self, entries: Sequence[EpochEntry]) -> None:
        self.entries = tuple(entries)
        self.table.blockSignals(True)
        self.table.setRowCount(len(entries))
        for number, one in enumerate(entries):
            name = QTableWidgetItem(self._name_of(one))
            name.setFlags(name.flags() & ~Qt.ItemFlag.ItemIsEditable)
            self.table.setItem(number, 0, name)
            self.table.setItem(number, 1, QTableWidgetItem(one.date))
        self.table.blockSignals(False)
        self.hint.setVisible(not entries)
        self.table.setVisible(bool(entries))
        self.remove.setEnabled(bool(entries))
        self.changed.emit()

    def _name_of(self, entry: EpochEntry) -> str:
        if entry.file:
            return str(Path(*Path(entry.file).parts[-2:]))
        layer = self.project.mapLayer(entry.layer)
        return tr("(removed)") if layer is None else layer.name()

    def _list_layers(self) -> None:
        self.layer_menu.clear()
        for layer in sorted(self.project.mapLayers().values(), key=lambda one: one.name()):
            suits = isinstance(layer, QgsVectorLayer) and layer.geometryType() in (compat.LINE, compat.NO_GEOMETRY)
            if suits and not is_derived(layer):
                add = partial(self.add, EpochEntry(layer=layer.id()))
                self.layer_menu.addAction(layer.name().replace("&", "&&"), add)

    def _ask_for_files(self) -> None:
        """A folder's observations.csv stands for the folder, and so brings its points."""
        paths = map(Path, sorted(QFileDialog.getOpenFileNames(self, tr("Epochs"), home())[0]))
        self.add(*(EpochEntry(file=str(path.parent if path.name == "observations.csv" else path)) for path in paths))

    def _remove_selected(self) -> None:
        rows = {index.row() for index in self.table.selectedIndexes()} or {len(self.entries) - 1}
        self.set_entries([one for row, one in enumerate(self.entries) if row not in rows])

    def _date_typed(self, item: QTableWidgetItem) -> None:
        self.entries = tuple(
            replace(one, date=item.text().strip()) if row == item.row() else one for row, one in enumerate(self.entries)
        )
        self.changed.emit()
