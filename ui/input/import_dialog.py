"""The import dialog. The file is read anew after each answer, and can be imported once it reads."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import MisclosureError
from ...core.findings import State
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, ALL_POINT_COLUMNS
from ...core.options.declared import declared
from ...core.progress import Progress
from ...plugin.editing.network_package import write_package
from ...plugin.input.file_input import FileInput, Reading, try_reading
from ...plugin.options.choices import Choices
from ...plugin.options.naming import for_qt, options_named
from ...plugin.project.geopackage import refuse_if_read
from ...plugin.text import algorithm_titles, tr
from ..layouts import scrolling
from ..output_files import may_write
from ..runner import Runner
from .column_table import ColumnTable
from .import_form import ImportForm
from .import_summary import ImportSummary

TYPING_PAUSE = 300  # ms
QUESTIONS = {"xy_order", "angle_unit", "sheet", "points_sheet", "observation_type"}  # that a sound file may leave open


class ImportDialog(QDialog):
    imported = pyqtSignal(object, object)  # the GeoPackage's path, and the `FileInput` that it holds

    def __init__(self, parent: QWidget | None, project: QgsProject) -> None:
        super().__init__(parent)
        self.project = project
        self.reading: Reading | None = None  # only while it is of what the dialog shows
        self.reader, self.writer = Runner(self, tr("Read a survey")), Runner(self, algorithm_titles()["import"])
        self.pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE)
        self._build()
        self._connect()
        self._file_changed()
        self.setWindowTitle(algorithm_titles()["import"])
        self.resize(1040, 660)

    @property
    def busy(self) -> bool:
        return bool(self.pause.isActive() or self.reader.busy or self.writer.busy)

    def stop(self, wait: bool = False) -> None:
        self.pause.stop()
        self.reader.abandon(wait)
        self.writer.abandon(wait)

    def done(self, result: int) -> None:
        self.stop()
        super().done(result)

    def _build(self) -> None:
        self.file = QLineEdit(placeholderText=tr("text table, spreadsheet, GNU Gama XML, Leica GSI or DiNi M5"))
        self.points_file = QLineEdit(placeholderText=tr("optional: coordinates and roles"))
        self.target = QLineEdit()
        self.form, self.summary, self.tabs = ImportForm(), ImportSummary(), QTabWidget()
        self.observations, self.points = ColumnTable(ALL_OBSERVATION_COLUMNS), ColumnTable(ALL_POINT_COLUMNS)
        self.tabs.addTab(self.observations, tr("Fields of the observations"))
        self.tabs.addTab(self.points, tr("Fields of the points"))
        self.body = QWidget()
        grid = QGridLayout(self.body)
        grid.setContentsMargins(0, 0, 0, 0)
        for row, label, edit, pickers in (
            (0, tr("Observations"), self.file, ((tr("File…"), self._pick_file), (tr("Folder…"), self._pick_folder))),
            (1, for_qt(declared("points").label), self.points_file, ((tr("File…"), self._pick_points),)),
            (3, tr("New GeoPackage"), self.target, ((tr("File…"), self._pick_target),)),
        ):
            line = QHBoxLayout()
            line.addWidget(edit, 1)
            for text, slot in pickers:
                line.addWidget(QPushButton(text, autoDefault=False, clicked=slot))
            grid.addWidget(QLabel(label), row, 0)
            grid.addLayout(line, row, 1)
        self.options = scrolling(self.form)
        right, middle = QSplitter(Qt.Orientation.Vertical), QSplitter()
        for splitter, parts, sizes in (
            (right, (self.tabs, self.summary), [6000, 4000]),
            (middle, (self.options, right), [3500, 6500]),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setChildrenCollapsible(False)
            splitter.setSizes(sizes)
        grid.addWidget(middle, 2, 0, 1, 2)
        grid.setRowStretch(2, 1)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self.buttons.addButton(tr("Import"), QDialogButtonBox.ButtonRole.AcceptRole)
        layout = QVBoxLayout(self)
        layout.addWidget(self.body, 1)
        layout.addWidget(self.buttons)

    def _connect(self) -> None:
        self.file.textChanged.connect(self._file_changed)
        self.points_file.textChanged.connect(self._points_changed)
        for part in (self.form, self.observations, self.points):
            part.changed.connect(self._changed)
        self.target.textChanged.connect(self._show_button)
        self.pause.timeout.connect(self._read)
        self.reader.succeeded.connect(self._was_read)
        self.reader.failed.connect(self._refuse)
        self.writer.succeeded.connect(self._was_written)
        self.writer.failed.connect(self._not_written)
        self.writer.busy_changed.connect(self._show_button)
        self.buttons.accepted.connect(self._write)
        self.buttons.rejected.connect(self.reject)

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
            self.stop()
            self.summary.say("none", tr("Choose a file, or a folder with observations.csv."))

    def _given(self) -> FileInput:
        choices = Choices(self.form.all_values(), self.points.mapping(), self.observations.mapping())
        return FileInput(self.file.text().strip(), self.points_file.text().strip() or None, choices)

    def _read(self) -> None:
        """A reading cannot be interrupted, so the next waits for it."""
        if self.reader.busy:
            self.pause.start()
            return
        try:
            given = self._given()
        except MisclosureError as error:
            self._refuse(error)
            return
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
            self.summary.show_network(reading.network, reading.preview.format)
            self._show_button()

    def _show_tables(self, reading: Reading) -> None:
        if reading.preview is None:
            return
        tables = (reading.preview.observations, reading.preview.points)
        for index, table in enumerate(tables):
            self.tabs.widget(index).show_table(table)
            if (table is not None) != self.tabs.isTabVisible(index):
                self.tabs.setTabVisible(index, table is not None)
        self.tabs.setVisible(any(table is not None for table in tables))
        named = set() if reading.error is None else options_named(reading.error)
        if named & {"xy_order", "point_columns"} or tables[0] is None:
            self.tabs.setCurrentIndex(1)
        elif named & {"angle_unit", "observation_columns"} or tables[1] is None:
            self.tabs.setCurrentIndex(0)

    def _refuse(self, error: MisclosureError) -> None:
        if QUESTIONS & options_named(error):
            self.summary.show_error(State.UNSETTLED, tr("The file leaves a question open."), error)
        else:
            self.summary.show_error(State.FAILED, tr("The file cannot be read like this."), error)

    def _show_button(self) -> None:
        ready = self.reading is not None and bool(self.target.text().strip())
        self.import_button.setEnabled(ready and not self.writer.busy)
        self.body.setEnabled(not self.writer.busy)

    def _write(self) -> None:
        if self.reading is None or self.reading.network is None:
            return
        network, given = self.reading.network, self.reading.given
        name = self.target.text().strip()
        path = (Path(given.path).parent / (name if name.lower().endswith(".gpkg") else f"{name}.gpkg")).resolve()
        try:
            refuse_if_read(path, self.project)
        except MisclosureError as error:
            self._not_written(error)
            return
        replace = os.path.lexists(path)
        if not may_write(self, [path]):
            return

        def write(progress: Progress) -> Path:
            write_package(network, given, path, replace, progress)
            return path

        self.summary.headline.say("none", tr("Writing…"))
        self.writer.start(write)

    def _not_written(self, error: MisclosureError) -> None:
        self.summary.show_error(State.FAILED, tr("Nothing was imported."), error)

    def _was_written(self, path: Path) -> None:
        if self.reading is not None:
            self.imported.emit(path, self.reading.given)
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
    if name == edit.text() != "":
        edit.textChanged.emit(name)
    elif name:
        edit.setText(name)
        edit.setModified(True)
