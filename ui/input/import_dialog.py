"""The import dialog. The file is read anew after each answer, and can be imported once it reads."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QWidget,
)

from ...core.errors import MisclosureError
from ...core.findings import Finding, State, Topic
from ...core.io.atomic import absolute
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, ALL_POINT_COLUMNS
from ...core.messages import Message
from ...core.model.network import Network
from ...core.model.observation_types import Kind
from ...core.options.declared import declared
from ...core.progress import Progress
from ...plugin.editing.network_package import write_package
from ...plugin.input.file_input import FileInput, Reading, try_reading
from ...plugin.options.choices import Choices
from ...plugin.options.naming import for_qt, options_named
from ...plugin.project.geopackage import refuse_if_read
from ...plugin.text import algorithm_titles, tr
from ..layouts import column, form_layout, row, scrolling
from ..output_files import may_write
from ..runner import Runner
from ..verdict_view import VerdictView
from ..widgets import button, show_tab
from .column_table import ColumnTable
from .import_form import ImportForm

TYPING_PAUSE = 300  # ms
# That a sound file may leave open.
QUESTIONS = {"xy_order", "angle_unit", "sheet", "points_sheet", "observation_type", "staff_unit"}


class ImportDialog(QDialog):
    def __init__(self, parent: QWidget, project: QgsProject, imported: Callable[[Path, FileInput], None]) -> None:
        """`imported` gets the GeoPackage's path, and the input that it holds."""
        super().__init__(parent, windowTitle=algorithm_titles()["import"])
        self.project, self.imported = project, imported
        self.reading: Reading | None = None  # only while it is of what the dialog shows
        self.reader = Runner(self, tr("Read a survey"), self._was_read, self._refuse)
        self.writer = Runner(self, self.windowTitle(), self._was_written, self._not_written)
        self.pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE, timeout=self._read)
        self._build()
        self.file.textChanged.connect(self._file_changed)
        self.points_file.textChanged.connect(self._points_changed)
        for part in (self.form, self.observations, self.points):
            part.changed.connect(self._changed)
        self.writer.busy_changed.connect(self._show_button)
        self.finished.connect(self._stop)
        self._file_changed()
        self.resize(1040, 660)

    @property
    def busy(self) -> bool:
        return bool(self.pause.isActive() or self.reader.busy or self.writer.busy)

    def _stop(self) -> None:
        self.pause.stop()
        self.reader.abandon()
        self.writer.abandon()

    def _build(self) -> None:
        self.file = QLineEdit(
            placeholderText=tr("text table, spreadsheet, level book, GNU Gama XML, Leica GSI or DiNi M5")
        )
        self.points_file = QLineEdit(placeholderText=tr("optional: coordinates and roles"))
        self.target = QLineEdit(textChanged=self._show_button)
        self.form, self.summary, self.tabs = ImportForm(), VerdictView(), QTabWidget()
        self.observations, self.points = ColumnTable(ALL_OBSERVATION_COLUMNS), ColumnTable(ALL_POINT_COLUMNS)
        self.tabs.addTab(self.observations, tr("Fields of the observations"))
        self.tabs.addTab(self.points, tr("Fields of the points"))
        self.options, self.body = scrolling(self.form), QWidget()
        right = _splitter(Qt.Orientation.Vertical, {self.tabs: 6000, self.summary: 4000})
        middle = _splitter(Qt.Orientation.Horizontal, {self.options: 3500, right: 6500})
        middle.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        folder = button(tr("Folder…"), self._pick_folder)
        form = form_layout(self.body)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(tr("Observations"), row(self.file, button(tr("File…"), self._pick_file), folder))
        form.addRow(for_qt(declared("points").label), row(self.points_file, button(tr("File…"), self._pick_points)))
        form.addRow(middle)
        form.addRow(tr("New GeoPackage"), row(self.target, button(tr("File…"), self._pick_target)))
        for picker in self.body.findChildren(QPushButton):
            picker.setAutoDefault(False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, accepted=self._write, rejected=self.reject)
        self.import_button = buttons.addButton(tr("Import"), QDialogButtonBox.ButtonRole.AcceptRole)
        column(self, self.body, buttons, growing=[self.body], top=None)

    def _file_changed(self) -> None:
        self.form.reset()
        self.observations.show_table(None)
        self.tabs.hide()
        self.options.hide()
        if not self.target.isModified():
            path = Path(self.file.text().strip())
            self.target.setText(str(path.with_suffix(".gpkg")) if path.name else "")
        self._points_changed()

    def _points_changed(self) -> None:
        self.points.show_table(None)
        self.form.forget_points()
        self._changed()

    def _changed(self) -> None:
        self.reading = None
        self._show_button()
        if self.file.text().strip():
            self.summary.headline.say("none", tr("Reading…"))
            self.pause.start()
        else:
            self._stop()
            self.summary.say("none", tr("Choose a file, or a folder with observations.csv."))

    def _given(self) -> FileInput:
        values = self.form.all_values()
        for option, table in (("ignored_columns", self.observations), ("ignored_point_columns", self.points)):
            if table.ignored():
                values[option] = (*values.get(option, ()), *table.ignored())
        choices = Choices(values, self.points.mapping(), self.observations.mapping())
        return FileInput(self.file.text().strip(), self.points_file.text().strip() or None, choices)

    def _read(self) -> None:
        """A reading cannot be interrupted, so the next waits for it."""
        if self.reader.busy:
            self.pause.start()
            return
        with self.reader.preparing():
            given = self._given()
            self.reader.start(lambda progress: try_reading(given))

    def _was_read(self, reading: Reading) -> None:
        if self.pause.isActive():  # something has changed since
            return
        self.form.show_reading(reading)
        self.options.setVisible(bool(self.form.shown))
        bar = self.options.verticalScrollBar().sizeHint().width()
        self.options.setMinimumWidth(self.form.minimumSizeHint().width() + bar)
        self._show_tables(reading)
        if self._given() != reading.given:  # other headers have done away with a choice of columns
            self._changed()
        elif reading.error is not None:
            self._refuse(reading.error)
        elif reading.network is not None and reading.preview is not None:
            self.reading = reading
            self.summary.say(*_summary(reading.network, reading.preview.format))
            self._show_button()

    def _show_tables(self, reading: Reading) -> None:
        if reading.preview is None:
            return
        tables = (reading.preview.observations, reading.preview.points)
        for index, table in enumerate(tables):
            self.tabs.widget(index).show_table(table, None if index else reading.book)
            show_tab(self.tabs, index, table is not None)
        self.tabs.setVisible(any(table is not None for table in tables))
        named = set() if reading.error is None else options_named(reading.error)
        if named & {"xy_order", "point_columns"} or tables[0] is None:
            self.tabs.setCurrentIndex(1)
        elif named & {"angle_unit", "observation_columns"} or tables[1] is None:
            self.tabs.setCurrentIndex(0)

    def _refuse(self, error: MisclosureError) -> None:
        if QUESTIONS & options_named(error):
            self._show_error(State.UNSETTLED, tr("The file leaves a question open."), error)
        else:
            self._show_error(State.FAILED, tr("The file cannot be read like this."), error)

    def _show_error(self, look: str, headline: str, error: MisclosureError) -> None:
        self.summary.say(look, headline, [_finding(line) for line in for_qt(error, importing=True).splitlines()])

    def _show_button(self) -> None:
        ready = self.reading is not None and bool(self.target.text().strip())
        self.import_button.setEnabled(ready and not self.writer.busy)
        self.body.setEnabled(not self.writer.busy)

    def _write(self) -> None:
        if self.reading is None or self.reading.network is None:
            return
        network, given = self.reading.network, self.reading.given
        name = self.target.text().strip()
        path = absolute(Path(given.path).parent / (name if name.lower().endswith(".gpkg") else f"{name}.gpkg"))
        replace = os.path.lexists(path)

        def write(progress: Progress) -> Path:
            write_package(network, given, path, replace, progress)
            return path

        with self.writer.preparing():
            refuse_if_read(path, self.project)
            if may_write(self, [path]):
                self.summary.headline.say("none", tr("Writing…"))
                self.writer.start(write)

    def _not_written(self, error: MisclosureError) -> None:
        self._show_error(State.FAILED, tr("Nothing was imported."), error)

    def _was_written(self, path: Path) -> None:
        if self.reading is not None:
            self.imported(path, self.reading.given)
            self.accept()

    def _start_folder(self) -> str:
        return str(Path(self.file.text()).parent) if self.file.text() else self.project.homePath()

    def _pick_file(self) -> None:
        _enter(self.file, QFileDialog.getOpenFileName(self, tr("Observations"), self._start_folder())[0])

    def _pick_folder(self) -> None:
        _enter(self.file, QFileDialog.getExistingDirectory(self, tr("Observations"), self._start_folder()))

    def _pick_points(self) -> None:
        _enter(self.points_file, QFileDialog.getOpenFileName(self, tr("Points"), self._start_folder())[0])

    def _pick_target(self) -> None:
        later = QFileDialog.Option.DontConfirmOverwrite
        title, kind = tr("New GeoPackage"), "GeoPackage (*.gpkg)"
        _enter(self.target, QFileDialog.getSaveFileName(self, title, self.target.text(), kind, options=later)[0])


def _enter(edit: QLineEdit, name: str) -> None:
    """Picking the same file again reads it again."""
    if name and name == edit.text():
        edit.textChanged.emit(name)
    elif name:
        edit.setText(name)
        edit.setModified(True)


def _splitter(orientation: Qt.Orientation, sizes: Mapping[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False)
    for part in sizes:
        splitter.addWidget(part)
    splitter.setSizes(sizes.values())
    return splitter


def _summary(network: Network, format_name: Message) -> tuple[State, Message, list[Finding]]:
    cautions = [note for note in network.notes if note.warns]
    notes = [note for note in network.notes if not note.warns]
    code, look = ("dock.read_with_warnings", State.UNSETTLED) if cautions else ("dock.read", State.PASSED)
    counts = {"observations": len(network.observations), "points": len(network.points), "warnings": len(cautions)}
    findings = [_finding(for_qt(note, importing=True), note.warns) for note in (*cautions, _tally(network), *notes)]
    return look, Message(code, format=format_name, **counts), findings


def _finding(text: str, warning: bool = False) -> Finding:
    """From text that names its options as the import dialog does."""
    return Finding(Topic.INPUT, Message.verbatim(text), warning=warning)


def _tally(network: Network) -> Message:
    observations = network.observations
    counts = [Kind(kind).counted(count) for kind, count in sorted(Counter(observations.kind.tolist()).items())]
    for code, rows in (
        ("dock.disabled", ~observations.enabled),
        ("dock.unused", observations.unused != ""),
        ("dock.unplaced", np.isnan(network.points.coordinates[:, 0])),
    ):
        if rows.any():
            counts.append(Message(code, count=int(rows.sum())))
    return Message("dock.tally", counts=counts)
