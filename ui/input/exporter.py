"""Exports the layers that are chosen in the dock."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import MisclosureError
from ...core.io.tables.folder import MEMBERS, member
from ...core.io.write import GAMA_SUFFIXES
from ...plugin.text import algorithm_titles
from ..output_files import ask_for_file, ask_for_folder, may_write
from ..runner import Runner
from .page import InputPage


class Exporter(QObject):
    failed = pyqtSignal(object)  # the error

    def __init__(self, page: InputPage) -> None:
        super().__init__(page)
        self.page, self.runner = page, Runner(self, algorithm_titles()["export"])
        self.runner.failed.connect(self.failed)

    def ask(self, as_gama: bool) -> None:
        try:
            self.page.job()  # so that nobody names a file for nothing
        except MisclosureError as error:
            self.failed.emit(error)
            return
        title = self.runner.description
        if as_gama:
            path = ask_for_file(self.page, title, "GNU Gama XML (*.gkf *.xml)", GAMA_SUFFIXES, "network")
        else:
            path = ask_for_folder(self.page, title)
        if path is not None:
            self.export(path, as_gama)

    def export(self, path: Path, as_gama: bool) -> None:
        try:
            job = self.page.job()
            files = [member(path, name) for name in MEMBERS] if path.is_dir() else [path]
        except MisclosureError as error:
            self.failed.emit(error)
            return
        existing = [file for file in files if file is not None and os.path.lexists(file)]
        if may_write(self.page, existing):
            self.runner.start(lambda progress: job.export(path, as_gama, bool(existing), progress))
