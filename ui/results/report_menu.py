"""The Report menu: an HTML file, a print layout, a PDF and CSV tables, of a result that is current."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QInputDialog, QMenu, QWidget

from ...core.errors import MisclosureError
from ...core.progress import Progress
from ...core.report.assessment.document import Assessment
from ...core.report.export import write_csv
from ...core.report.html.write import write_report
from ...plugin.jobs.adjust import MappedResult
from ...plugin.print_layout.guard import holds, refresh_guards
from ...plugin.print_layout.printing import add_layout, layout_of, our_layouts, passed_over, print_group, write_pdf
from ...plugin.requirements import require
from ...plugin.text import NAME, SCOPE, tr
from ..output_files import announce, ask_for_file, ask_for_folder, confirm, exported_files, may_write
from ..runner import Runner
from ..session import Session

TITLE = "report/title"


def report_title(project: QgsProject) -> str:
    return str(project.readEntry(SCOPE, TITLE)[0] or project.title())


class ReportMenu(QMenu):
    failed = pyqtSignal(str, object)  # a title, and the error or a sentence
    succeeded = pyqtSignal()

    def __init__(self, parent: QWidget, session: Session, assessment: Callable[[], Assessment | None]) -> None:
        """`assessment` gives that of the current result, if there is one."""
        super().__init__(tr("Report"), parent)
        self.session, self.assessment, self.project = session, assessment, QgsProject.instance()
        self.runner = Runner(self, tr("Write the report"))
        self.outputs = {
            "html": self.addAction(tr("HTML report…"), self._ask_for_html),
            "layout": self.addAction(tr("Print layout"), self.open_layout),
            "pdf": self.addAction(tr("PDF…"), self._ask_for_pdf),
            "csv": self.addAction(tr("CSV tables…"), self._ask_for_csv),
        }
        self.addSeparator()
        self.addAction(tr("Title…"), self._ask_for_title)
        self.setToolTipsVisible(True)
        self.runner.succeeded.connect(self._announce)
        self.runner.failed.connect(partial(self.failed.emit, tr("The report was not written.")))
        for signal in (session.outcome_changed, session.outdated, session.running_changed, self.runner.busy_changed):
            signal.connect(self._show_actions)
        for signal in (session.succeeded, session.outdated):
            signal.connect(self._mark_layouts)
        session.closing.connect(partial(self.runner.abandon, True))
        self._show_actions()

    @property
    def report_title(self) -> str:
        return report_title(self.project)

    def write_html(self, path: Path) -> None:
        if may_write(self.parentWidget(), [path]) and (outcome := self._outcome()):
            with self._waiting(tr("The report was not written.")):
                require("jinja2")
                self._start(partial(write_report, outcome.result, path, self.assessment(), self.report_title), path)

    def write_tables(self, folder: Path) -> None:
        """The export itself refuses to replace a file that is not from an earlier one."""
        if may_write(self.parentWidget(), exported_files(folder)) and (outcome := self._outcome()):
            self._start(partial(write_csv, outcome.result, folder, self.assessment()), folder)

    def write_pdf(self, path: Path) -> None:
        """Of this result's layout, with the user's edits, if the project has one."""
        if may_write(self.parentWidget(), [path]) and (outcome := self._outcome()):
            with self._waiting(tr("The PDF was not written.")):
                layout = layout_of(self.project, outcome.result)
                if layout is None:
                    print_group(self.session.group, outcome, self._exaggeration(outcome), self.report_title, path)
                    note = passed_over(self.project, outcome.result)
                    self._announce(path, note or "", warning=bool(note))
                else:
                    write_pdf(layout, path)
                    self._announce(path, tr("It shows the layout “{}”.").format(layout.name()))

    def open_layout(self) -> None:
        """That of this result, which is made if there is none."""
        outcome = self._outcome()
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

    def _outcome(self) -> MappedResult | None:
        """Asked for after each dialog, behind which the input may have changed."""
        self.session.input.check()
        if self.session.result is None or self.session.task is not None:
            self.failed.emit(tr("There is no current result to report."), self.session.reason)
            return None
        return self.session.outcome

    def _exaggeration(self, outcome: MappedResult) -> float:
        return self.session.exaggeration or outcome.drawing.exaggeration()

    def _show_actions(self) -> None:
        ready = self.session.result is not None and self.session.task is None and not self.runner.busy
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

    def _start(self, write: Callable[[], Any], path: Path) -> None:
        def work(progress: Progress) -> Path:
            progress.reach(0)
            write()
            return path

        self.runner.start(work)

    def _announce(self, path: Path, note: str = "", warning: bool = False) -> None:
        self.succeeded.emit()
        announce(self.session.iface, path, note, warning)

    def _ask_for_html(self) -> None:
        if path := ask_for_file(self.parentWidget(), tr("HTML report"), "HTML (*.html *.htm)", (".html", ".htm")):
            self.write_html(path)

    def _ask_for_pdf(self) -> None:
        if path := ask_for_file(self.parentWidget(), "PDF", "PDF (*.pdf)", (".pdf",)):
            self.write_pdf(path)

    def _ask_for_csv(self) -> None:
        if folder := ask_for_folder(self.parentWidget(), tr("CSV tables")):
            self.write_tables(folder)

    def _ask_for_title(self) -> None:
        label = tr("Title of new reports; if empty, that of the project:")
        title, accepted = QInputDialog.getText(self.parentWidget(), NAME, label, text=self.report_title)
        if accepted:
            self.project.writeEntry(SCOPE, TITLE, title.strip())
