"""The import dialog. A file can be imported once it reads."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import (
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QWidget,
)

from ...core.errors import MisclosureError
from ...core.findings import State
from ...core.io.atomic import absolute
from ...core.options.declared import declared, named
from ...core.progress import Progress
from ...plugin.editing.network_package import write_package
from ...plugin.input.file_input import FileInput, Reading, try_reading
from ...plugin.options.controls import OF_IMPORT
from ...plugin.options.naming import for_qt
from ...plugin.project.geopackage import refuse_if_read
from ...plugin.text import algorithm_titles, tr
from ..layouts import column, form_layout, row
from ..output_files import may_write
from ..runner import Runner
from ..widgets import button
from .import_form import OF_FILES, ImportForm
from .reading_dialog import ReadingDialog


class ImportDialog(ReadingDialog):
    def __init__(self, parent: QWidget, project: QgsProject, imported: Callable[[Path, FileInput], None]) -> None:
        """`imported` gets the GeoPackage's path, and the input that it holds."""
        super().__init__(parent, algorithm_titles()["import"], ImportForm([*named(*OF_FILES), *OF_IMPORT]))
        self.project, self.imported = project, imported
        self.writer = Runner(self, self.windowTitle(), self._was_written, self._not_written)
        self._build()
        self.file.textChanged.connect(self._file_changed)
        self.points_file.textChanged.connect(self._points_changed)
        self.writer.busy_changed.connect(self._show_button)
        self.finished.connect(lambda: self.writer.abandon())
        self._file_changed()
        self.resize(1040, 660)

    @property
    def busy(self) -> bool:
        return super().busy or self.writer.busy

    def _build(self) -> None:
        self.file = QLineEdit(placeholderText=tr("a field file, a table, a spreadsheet or a level book"))
        self.points_file = QLineEdit(placeholderText=tr("optional: a list of known points"))
        self.target = QLineEdit(textChanged=self._show_button)
        self.body = QWidget()
        folder = button(tr("Folder…"), self._pick_folder)
        form = form_layout(self.body)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(tr("Observations"), row(self.file, button(tr("File…"), self._pick_file), folder))
        form.addRow(for_qt(declared("points").label), row(self.points_file, button(tr("File…"), self._pick_points)))
        form.addRow(self.middle)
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
        super()._changed()
        if not self.file.text().strip():
            self._stop()
            self.summary.say("none", tr("Choose a file, or a folder with observations.csv."))

    def _given(self) -> FileInput:
        return FileInput(self.file.text().strip(), self.points_file.text().strip() or None, self._choices())

    def _reading(self, given: FileInput) -> Callable[[Progress], Reading]:
        return lambda progress: try_reading(given)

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
