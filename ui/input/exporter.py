"""Exports the layers that are chosen in the dock."""

from __future__ import annotations

import os
from functools import partial
from html import escape
from pathlib import Path

from qgis.core import Qgis

from ...core.errors import MisclosureError
from ...core.io.tables.folder import MEMBERS, member
from ...core.io.write import GAMA_SUFFIXES, Written
from ...plugin.options.naming import for_qt
from ...plugin.text import NAME, algorithm_titles, tr
from ..output_files import ask_for_file, ask_for_folder, may_write
from ..runner import Runner
from ..session import Session
from ..verdict_view import ErrorView


class Exporter(Runner):
    def __init__(self, session: Session, error: ErrorView) -> None:
        super().__init__(session, algorithm_titles()["export"], self._exported, self._not_exported)
        self.session, self.page, self.error = session, session.input, error

    def ask(self, as_gama: bool) -> None:
        with self.preparing():
            self.page.job()  # so that nobody names a file for nothing
            if as_gama:
                path = ask_for_file(self.page, self.description, "GNU Gama XML (*.gkf *.xml)", GAMA_SUFFIXES, "network")
            else:
                path = ask_for_folder(self.page, self.description)
            if path is not None:
                self.export(path, as_gama)

    def export(self, path: Path, as_gama: bool) -> None:
        with self.preparing():
            job = self.page.job()
            files = [member(path, name) for name in MEMBERS] if path.is_dir() else [path]
            existing = [file for file in files if file is not None and os.path.lexists(file)]
            if may_write(self.page, existing):
                self.start(partial(job.export, path, as_gama, bool(existing)))

    def _exported(self, written: Written) -> None:
        self.error.hide()
        text = tr("The network was exported to {}.").format(", ".join(file.name for file in written.files))
        if written.notes:
            self.session.warn(" ".join([text, *map(for_qt, written.notes)]))
        else:
            self.session.iface.messageBar().pushMessage(NAME, escape(text), Qgis.MessageLevel.Success, 5)

    def _not_exported(self, error: MisclosureError) -> None:
        self.error.show_error(tr("Nothing was exported."), error)
        self.page.reveal(error)
