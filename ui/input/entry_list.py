"""The job's sources or its control lists: a row for each file or layer, with what was read from it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsIconUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtGui import QFontInfo
from qgis.PyQt.QtWidgets import QFileDialog, QFrame, QLabel, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ...core.model.job import JobFile
from ...plugin.input.glance import Glimpse
from ...plugin.input.job_layers import file_of_layer, offered_layers
from ...plugin.input.obstacles import Obstacle
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row
from ..output_files import home
from ..verdict_view import accent_colours
from ..widgets import Slot, choice_box, labelled_tool, plain_label, select, tool_button
from .watching import ContentWatch

NAME_WIDTH = 150  # pixels: a longer name is shortened in its middle


def small_print(widget: QWidget) -> str:
    """A style sheet for a label."""
    return f"QLabel {{font-size: {0.88 * QFontInfo(widget.font()).pointSizeF():.1f}pt}}"


class Entry(QWidget):
    changed = pyqtSignal()  # its options, its instrument, or its layer's data
    opened = pyqtSignal()  # its columns and options are asked for
    sought = pyqtSignal()  # its file is missing, and the user will show where it is
    removed = pyqtSignal()
    renamed = pyqtSignal()  # its layer

    def __init__(self, file: JobFile, layer: QgsVectorLayer | None) -> None:
        super().__init__()
        self._file, self.layer, self.watch = file, layer, ContentWatch(self)
        self.title = QLabel(textFormat=Qt.TextFormat.PlainText, styleSheet="QLabel {font: bold}")
        self.name = file.name or Path(file.path).name
        self.summary = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, linkActivated=self._link_clicked)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.instrument = choice_box({}, toolTip=tr("The instrument that measured it."), visible=False)
        self.instrument.setMinimumContentsLength(7)
        tip = tr("Columns and options of this file or layer")
        self.open_button = tool_button(tip, self.opened, tip, "mActionOptions", autoRaise=True)
        tip = tr("Remove it from the job. It is not deleted.")
        self.remove_button = tool_button(tip, self.removed, tip, "symbologyRemove", autoRaise=True)
        icon = QgsApplication.getThemeIcon("/mIconFile.svg") if layer is None else QgsIconUtils.iconForLayer(layer)
        named = (QLabel(pixmap=icon.pixmap(16, 16)), self.title)
        parts = (*named, self.summary, self.instrument, self.open_button, self.remove_button)
        column(self, row(*parts, growing=[self.summary], spacing=3))
        self.summary.setIndent(4)
        self.summary.setStyleSheet(small_print(self))
        self.instrument.activated.connect(self._instrument_chosen)
        self.watch.follow(layer)
        self.watch.changed.connect(self.changed)
        if layer is not None:
            layer.nameChanged.connect(self.renamed)
        self.obstacles: Sequence[Obstacle] = ()
        self.show_glimpse(Glimpse(tr("Reading…")))

    @property
    def file(self) -> JobFile:
        return self._file if self.layer is None else file_of_layer(self.layer, self._file)

    @property
    def is_missing(self) -> bool:
        """A layer of the project is repaired in QGIS's own way."""
        return self.layer is None and bool(self._file.path) and not os.path.exists(self._file.path)

    def set_path(self, path: str) -> None:
        self._file = replace(self._file, path=path)

    def set_options(self, options: Mapping[str, Any]) -> None:
        if options != self._file.options:
            self._file = replace(self._file, options=options)
            self.changed.emit()

    def offer_instruments(self, names: Sequence[str], renamed: Mapping[str, str]) -> None:
        """One that no longer exists stays chosen, and the run refuses it: the default must not slip in."""
        own = renamed.get(self._file.instrument, self._file.instrument)
        self._file = replace(self._file, instrument=own)
        with QSignalBlocker(self.instrument):
            self.instrument.clear()
            self.instrument.addItem(tr("not chosen"), "")
            for name in names:
                self.instrument.addItem(name, name)
            if own and own not in names:
                self.instrument.addItem(tr("{} (removed)").format(own), own)
            select(self.instrument, own)
        self.instrument.setVisible(self.instrument.count() > 1)

    def show_name(self, name: str) -> None:
        self.name = name
        self.title.setText(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, NAME_WIDTH))
        self.title.setToolTip(f"<p>{escape(self.file.path or name)}</p>")

    def show_glimpse(self, glimpse: Glimpse) -> None:
        """Its problems are shown on cards of their own."""
        self.obstacles = glimpse.obstacles
        self.title.ensurePolished()  # a theme may give its colours only by a style sheet
        warning, text = accent_colours(self.title.palette())[1], escape(for_qt(glimpse.content))
        if glimpse.obstacles:
            text = f'<span style="color: {warning}">{escape(tr("Cannot be read yet. See above."))}</span>'
        elif glimpse.warnings:
            text += (
                f' <a href="open:" style="color: {warning}; white-space: nowrap">{escape(for_qt(glimpse.warnings))}</a>'
            )
        self.summary.setText(text)

    def _link_clicked(self) -> None:
        (self.sought if self.is_missing else self.opened).emit()

    def _instrument_chosen(self) -> None:
        self._file = replace(self._file, instrument=self.instrument.currentData())
        self.changed.emit()


class EntryList(QWidget):
    """A layer that leaves the project leaves the list."""

    changed = pyqtSignal()
    renamed = pyqtSignal()  # a layer
    opened = pyqtSignal(object)  # the entry
    found = pyqtSignal(object, str)  # an entry whose file is missing, and the path at which that is now
    files_chosen = pyqtSignal(list)  # for the page to add, as some may belong in the other list

    def __init__(self, project: QgsProject, title: str, nothing: str, of_points: bool) -> None:
        super().__init__()
        self.project, self.title, self.of_points = project, title, of_points
        self.entries: list[Entry] = []
        self.menu = QMenu(self, aboutToShow=self._list_layers)
        self.menu.addAction(tr("Files…"), self._pick_files)
        if not of_points:
            self.menu.addAction(tr("Folder of tables…"), self._pick_folder)
        self._layers_start = self.menu.addSection(tr("Layers"))
        self.add_button = labelled_tool(
            tr("Add"), icon="symbologyAdd", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup
        )
        self.add_button.setMenu(self.menu)
        self.nothing, self._rows = QFrame(objectName="drop"), QVBoxLayout(spacing=1)
        self.nothing.setStyleSheet("#drop {border: 1px dashed gray}")
        self.files_button = labelled_tool(tr("Choose files…"), self._pick_files, icon="mActionFileOpen")
        inside = [plain_label(nothing)] if of_points else [plain_label(nothing), row(self.files_button, None)]
        column(self.nothing, *inside).setContentsMargins(8, 8, 8, 8)
        self.remark = QLabel(textFormat=Qt.TextFormat.PlainText, indent=6)
        self.remark.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        heading = QLabel(title, styleSheet="QLabel {font: bold; font-size: 11pt}")
        top = row(heading, self.remark, self.add_button, growing=[self.remark])
        column(self, top, self.nothing, self._rows, spacing=1)
        project.layersWillBeRemoved["QStringList"].connect(self._layers_going)

    @property
    def files(self) -> tuple[JobFile, ...]:
        return tuple(entry.file for entry in self.entries)

    @property
    def layers(self) -> list[QgsVectorLayer]:
        return [entry.layer for entry in self.entries if entry.layer is not None]

    @property
    def layer(self) -> QgsVectorLayer | None:
        """The first, in which a plan is drawn."""
        return next(iter(self.layers), None)

    @property
    def overrides(self) -> Mapping[str, str]:
        """The fields that the user chose in that layer."""
        options = next((entry.file.options for entry in self.entries if entry.layer is not None), {})
        return options.get("point_columns" if self.of_points else "observation_columns", {})

    def offer(self, text: str, chosen: Slot) -> Any:
        """A further way to add, above the layers in the menu."""
        action = self.menu.addAction(text, chosen)
        self.menu.insertAction(self._layers_start, action)
        return action

    def choose(self, layer: QgsVectorLayer | None) -> None:
        """This layer alone."""
        self.set_files([] if layer is None else [file_of_layer(layer)])

    def set_files(self, files: Iterable[JobFile]) -> None:
        for entry in list(self.entries):
            self._take_out(entry)
        self.add(files)

    def add(self, files: Iterable[JobFile]) -> None:
        for file in files:
            entry = Entry(file, self.project.mapLayer(file.qgis_layer))
            entry.changed.connect(self.changed)
            entry.renamed.connect(self.renamed)
            entry.opened.connect(partial(self.opened.emit, entry))
            entry.sought.connect(partial(self._find, entry))
            entry.removed.connect(partial(self.remove, entry))
            self.entries.append(entry)
            self._rows.addWidget(entry)
        self._entries_changed()

    def remove(self, entry: Entry) -> None:
        self._take_out(entry)
        self._entries_changed()

    def _take_out(self, entry: Entry) -> None:
        self.entries.remove(entry)
        entry.watch.follow(None)
        entry.layer = None
        entry.hide()
        entry.deleteLater()

    def _entries_changed(self) -> None:
        self.nothing.setVisible(not self.entries)
        self.changed.emit()

    def _layers_going(self, ids: Sequence[str]) -> None:
        for entry in [entry for entry in self.entries if entry.layer is not None and entry.layer.id() in ids]:
            self.remove(entry)

    def _list_layers(self) -> None:
        actions = self.menu.actions()
        for action in actions[actions.index(self._layers_start) + 1 :]:
            self.menu.removeAction(action)
            action.deleteLater()
        layers = [layer for layer in offered_layers(self.project, self.of_points) if layer not in self.layers]
        self._layers_start.setVisible(bool(layers))
        for layer in layers:
            name, icon = layer.name().replace("&", "&&"), QgsIconUtils.iconForLayer(layer)
            self.menu.addAction(icon, name, partial(self.add, [file_of_layer(layer)]))

    def _start_folder(self) -> str:
        paths = [file.path for file in self.files if file.path]
        return str(Path(paths[-1]).parent) if paths else home()

    def _pick_files(self) -> None:
        if paths := QFileDialog.getOpenFileNames(self, self.title, self._start_folder())[0]:
            self.files_chosen.emit(paths)

    def _find(self, entry: Entry) -> None:
        """Only its name can tell that it was a folder of tables."""
        old = Path(entry.file.path)
        title = tr("Where is {}?").format(old.name)
        start = str(next((folder for folder in old.parents if folder.is_dir()), home()))
        if old.suffix or self.of_points:
            name = QFileDialog.getOpenFileName(self, title, start)[0]
        else:
            name = QFileDialog.getExistingDirectory(self, title, start)
        if name:
            self.found.emit(entry, name)

    def _pick_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, self.title, self._start_folder()):
            self.files_chosen.emit([name])
