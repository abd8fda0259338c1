"""Exports the layers that are chosen in the dock."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...core.errors import MisclosureError
from ...core.io.tables.folder import MEMBERS, member
from ...core.io.write import GAMA_SUFFIXES, Written
from ...plugin.options.flags import with_labels
from ...plugin.text import NAME, algorithm_titles, tr
from ..runner import Runner
from .page import InputPage


def may_replace(parent: QWidget, paths: Sequence[Path]) -> bool:
    buttons = QMessageBox.StandardButton
    text = "\n".join([tr("Replace the following, with all that it holds?"), *map(str, paths)])
    box = QMessageBox(QMessageBox.Icon.Warning, NAME, text, buttons.Yes | buttons.No, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(buttons.No)
    return bool(box.exec() == buttons.Yes)


class Exporter(QObject):
    failed = pyqtSignal(str)
    succeeded = pyqtSignal(str, list)  # what was written, and the notes on it

    def __init__(self, page: InputPage) -> None:
        super().__init__(page)
        self.page, self.runner = page, Runner(self, algorithm_titles()["export"])
        self.runner.ended.connect(self._ended)

    def ask(self, as_gama: bool) -> None:
        try:
            self.page.job()  # so that nobody names a file for nothing
        except MisclosureError as error:
            self.failed.emit(str(error))
            return
        title, start = algorithm_titles()["export"], self.page.project.homePath() or str(Path.home())
        if as_gama:
            later, kind = QFileDialog.Option.DontConfirmOverwrite, "GNU Gama XML (*.gkf *.xml)"
            name = QFileDialog.getSaveFileName(self.page, title, f"{start}/network.gkf", kind, options=later)[0]
        else:
            name = QFileDialog.getExistingDirectory(self.page, title, start)
        if name:
            self.export(Path(f"{name}.gkf" if as_gama and not name.lower().endswith(GAMA_SUFFIXES) else name), as_gama)

    def export(self, path: Path, as_gama: bool) -> None:
        try:
            job = self.page.job()
            files = [member(path, name) for name in MEMBERS] if path.is_dir() else [path]
        except MisclosureError as error:
            self.failed.emit(str(error))
            return
        existing = [file for file in files if file is not None and os.path.lexists(file)]
        if not existing or may_replace(self.page, existing):
            self.runner.start(lambda progress: job.export(path, as_gama, bool(existing), progress))

    def _ended(self, written: Written | None, error: str) -> None:
        if written is None:
            self.failed.emit(error)
        else:
            names = ", ".join(file.name for file in written.files)
            self.succeeded.emit(tr("Written: {}.").format(names), [with_labels(note) for note in written.notes])
