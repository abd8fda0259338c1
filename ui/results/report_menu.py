"""The menus that write what is current: any document as HTML or CSV, and a result also as a layout or a PDF."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QInputDialog, QMenu, QWidget

from ...core.errors import MisclosureError
from ...core.progress import Progress
from ...core.report.assessment.document import Assessment
from ...core.report.document import Document
from ...core.report.export import write_csv
from ...core.report.html.write import write_report
from ...plugin.jobs.adjust import MappedResult
from ...plugin.print_layout.guard import holds, refresh_guards
from ...plugin.print_layout.printing import add_layout, layout_of, our_layouts, passed_over, print_group, write_pdf
from ...plugin.requirements import require
from ...plugin.text import NAME, SCOPE, tr
from ..output_files import ask_for_file, ask_for_folder, confirm, exported_files, may_write
from ..runner import Runner
from ..session import Session
from ..widgets import button

TITLE = "report/title"


class DocumentMenu(QMenu):
    """Its owner adds the entries."""

    failed = pyqtSignal(str, object)  # a title, and the error or a sentence
    succeeded = pyqtSignal()

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        document: Callable[[], Document | None],
        assessment: Callable[[], Assessment | None] = lambda: None,
    ) -> None:
        """Each of the two gives the one that is current, if there is one."""
        super().__init__(parent, toolTipsVisible=True)
        self.session, self.document, self.assessment = session, document, assessment
        self.project = QgsProject.instance()
        not_written = partial(self.failed.emit, tr("The report was not written."))
        self.runner = Runner(self, tr("Write the report"), self.announce, not_written)

    @property
    def report_title(self) -> str:
        of_job = self.session.input.facts["title"].text().strip()
        return str(self.project.readEntry(SCOPE, TITLE)[0] or of_job or self.project.title())

    def to_write(self, paths: Sequence[Path]) -> Document | None:
        """If these may be replaced. It is asked for after the dialogs, behind which the input may have changed."""
        if not may_write(self.parentWidget(), paths):
            return None
        self.session.input.check()
        return self.document()

    def ask_for_html(self) -> None:
        if path := ask_for_file(self.parentWidget(), tr("HTML report"), "HTML (*.html *.htm)", (".html", ".htm")):
            self.write_html(path)

    def ask_for_csv(self) -> None:
        if folder := ask_for_folder(self.parentWidget(), tr("CSV tables")):
            self.write_tables(folder)

    def write_html(self, path: Path) -> None:
        if document := self.to_write([path]):
            with self.runner.preparing():
                require("jinja2")
                self._start(partial(write_report, document, path, self.assessment(), self.report_title), path)

    def write_tables(self, folder: Path) -> None:
        """The export itself refuses to replace a file that is not from an earlier one."""
        if document := self.to_write(exported_files(folder)):
            self._start(partial(write_csv, document, folder, self.assessment()), folder)

    def announce(self, path: Path, note: str = "", warning: bool = False) -> None:
        bar, url = self.session.iface.messageBar(), QUrl.fromLocalFile(str(path.resolve()))
        message = bar.createMessage(NAME, escape(f"{tr('Written: {}.').format(path.name)} {note}".strip()))
        message.layout().addWidget(button(tr("Open"), lambda: QDesktopServices.openUrl(url)))
        level = Qgis.MessageLevel.Warning if warning else Qgis.MessageLevel.Success
        bar.pushWidget(message, level, 0 if warning else 20)
        self.succeeded.emit()

    def _start(self, write: Callable[[], Any], path: Path) -> None:
        def work(progress: Progress) -> Path:
            progress.reach(0)
            write()
            return path

        self.runner.start(work)


class ReportMenu(DocumentMenu):
    def __init__(self, parent: QWidget, session: Session, assessment: Callable[[], Assessment | None]) -> None:
        super().__init__(parent, session, self._result, assessment)
        self.outputs = {
            "html": self.addAction(tr("HTML report…"), self.ask_for_html),
            "layout": self.addAction(tr("Print layout"), self.open_layout),
            "pdf": self.addAction(tr("PDF…"), self._ask_for_pdf),
            "csv": self.addAction(tr("CSV tables…"), self.ask_for_csv),
        }
        self.addSeparator()
        self.addAction(tr("Title…"), self._ask_for_title)
        for signal in (session.changed, self.runner.busy_changed):
            signal.connect(self._show_actions)
        for signal in (session.succeeded, session.outdated):
            signal.connect(self._mark_layouts)
        self._show_actions()

    def write_pdf(self, path: Path) -> None:
        """Of this result's layout, with the user's edits, if the project has one."""
        if self.to_write([path]) and (outcome := self.session.outcome):
            with self._waiting(tr("The PDF was not written.")):
                layout = layout_of(self.project, outcome.result)
                if layout is None:
                    print_group(self.session.group, outcome, self._exaggeration(outcome), self.report_title, path)
                    note = passed_over(self.project, outcome.result)
                    self.announce(path, note or "", warning=bool(note))
                else:
                    write_pdf(layout, path)
                    self.announce(path, tr("It shows the layout “{}”.").format(layout.name()))

    def open_layout(self) -> None:
        """That of this result, which is made if there is none."""
        outcome = self.session.outcome if self.to_write([]) else None
        if outcome is None:
            return
        layout = layout_of(self.project, outcome.result)
        if layout is None:
            earlier = [one for one in our_layouts(self.project) if not holds(one)]
            with self._waiting(tr("The print layout was not made.")):
                layout = add_layout(self.session.group, outcome, self._exaggeration(outcome), self.report_title)
            if layout is None:
                return
            question = [tr("These layouts are out of date. Delete them, with any edits of yours?")]
            if earlier and confirm(self.parentWidget(), "\n".join(question + [one.name() for one in earlier])):
                for one in earlier:
                    self.project.layoutManager().removeLayout(one)
        self.succeeded.emit()
        self.session.iface.openLayoutDesigner(layout)

    def _result(self) -> Document | None:
        result = None if self.session.runner.busy else self.session.result
        if result is None:
            self.failed.emit(tr("There is no current result to report."), self.session.reason)
        return result

    def _exaggeration(self, outcome: MappedResult) -> float:
        return self.session.exaggeration or outcome.drawing.exaggeration()

    def _show_actions(self) -> None:
        ready = self.session.result is not None and not self.session.runner.busy and not self.runner.busy
        for action in self.outputs.values():
            action.setEnabled(ready)
            action.setToolTip("" if ready else self.session.reason)

    def _mark_layouts(self) -> None:
        for layout in our_layouts(self.project):
            refresh_guards(layout)

    @contextmanager
    def _waiting(self, failure: str) -> Iterator[None]:
        """For what must be done in the main thread, as QGIS's drawing of layouts."""
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            yield
        except MisclosureError as error:
            self.failed.emit(failure, error)
        finally:
            QApplication.restoreOverrideCursor()

    def _ask_for_pdf(self) -> None:
        if path := ask_for_file(self.parentWidget(), "PDF", "PDF (*.pdf)", (".pdf",)):
            self.write_pdf(path)

    def _ask_for_title(self) -> None:
        label = tr("Title of new reports; if empty, that of the job or the project:")
        title, accepted = QInputDialog.getText(self.parentWidget(), NAME, label, text=self.report_title)
        if accepted:
            self.project.writeEntry(SCOPE, TITLE, title.strip())
