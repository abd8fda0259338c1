"""The menus that write what is current: any document as PDF, HTML or CSV, and a result also as a print layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import Qgis, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAction, QInputDialog, QMenu, QProgressBar, QWidget

from ...core.errors import Cancelled, MisclosureError
from ...core.io.firm import with_remembered_firm
from ...core.options.report import ReportOptions
from ...core.progress import Progress
from ...core.report.assessment.document import Assessment, with_assessment
from ...core.report.document import Document
from ...core.report.export import write_csv
from ...core.report.html.write import write_report
from ...plugin.layers.layer_group import LayerGroup
from ...plugin.print_layout.guard import holds, refresh_guards
from ...plugin.print_layout.letterhead import remembered_template
from ...plugin.print_layout.printing import kept_layouts, our_layouts, print_mapped, print_picture, remove_layout
from ...plugin.print_layout.report import Mapped, Picture, Report
from ...plugin.requirements import require
from ...plugin.text import NAME, SCOPE, tr
from ..output_files import ask_for_file, ask_for_folder, confirm, exported_files, may_write
from ..runner import Runner
from ..session import Session
from ..widgets import button
from .firm_dialog import FirmDialog

TITLE = "report/title"
Ending = Callable[[], None]  # what a task leaves to be done in the main thread


class DocumentMenu(QMenu):
    """Its owner adds the entries. Each file is written by a task, whose progress shows in the message bar."""

    failed = pyqtSignal(str, object)  # a title, and the error or a sentence
    succeeded = pyqtSignal()

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        document: Callable[[], Document | None],
        assessment: Callable[[], Assessment | None] = lambda: None,
        picture: Callable[[], Picture | None] = lambda: None,
    ) -> None:
        """Each of the three gives the one that is current, if there is one. `picture` is the document's map."""
        super().__init__(parent, toolTipsVisible=True)
        self.session, self.document, self.assessment, self.picture = session, document, assessment, picture
        self.project = QgsProject.instance()
        self.outputs: dict[str, QAction] = {}
        self.runner = Runner(self, tr("Write a file"), lambda ending: ending(), self._not_written)
        self.runner.busy_changed.connect(self._take_down_progress)
        self._progress: Any = None  # the item in the message bar

    @property
    def report_title(self) -> str:
        of_job = self.session.input.outline().title
        return str(self.project.readEntry(SCOPE, TITLE)[0] or of_job or self.project.title())

    def add_outputs(self) -> None:
        self.outputs["pdf"] = self.addAction(tr("PDF report…"), self.ask_for_pdf)
        self.outputs["html"] = self.addAction(tr("HTML report…"), self.ask_for_html)
        self.outputs["csv"] = self.addAction(tr("CSV tables…"), self.ask_for_csv)
        self.addSeparator()
        self.addAction(tr("Title…"), self._ask_for_title)
        self.addAction(tr("Firm and logo…"), self._ask_for_firm)

    def to_write(self, paths: Sequence[Path]) -> Document | None:
        """If these may be replaced. It is asked for after the dialogs, behind which the input may have changed."""
        if self._still_writing() or not may_write(self.parentWidget(), paths):
            return None
        self.session.input.check()
        return self.document()

    def ask_for_pdf(self) -> None:
        if path := ask_for_file(self.parentWidget(), tr("PDF report"), "PDF (*.pdf)", (".pdf",)):
            self.write_pdf(path)

    def ask_for_html(self) -> None:
        if path := ask_for_file(self.parentWidget(), tr("HTML report"), "HTML (*.html *.htm)", (".html", ".htm")):
            self.write_html(path)

    def ask_for_csv(self) -> None:
        if folder := ask_for_folder(self.parentWidget(), tr("CSV tables")):
            self.write_tables(folder)

    def write_pdf(self, path: Path) -> None:
        if (document := self.to_write([path])) and (picture := self.picture()):
            with self.runner.preparing():
                report = self._report(document)
                self._write(lambda progress: print_picture(picture, report(), path, progress), path)

    def write_html(self, path: Path) -> None:
        if document := self.to_write([path]):
            with self.runner.preparing():
                require("jinja2")
                write = partial(write_report, document, path, self.assessment(), self.report_title, self._options())
                self._write(lambda progress: write(), path)

    def write_tables(self, folder: Path) -> None:
        """The export itself refuses to replace a file that is not from an earlier one."""
        if document := self.to_write(exported_files(folder)):
            write = partial(write_csv, document, folder, self.assessment())
            self._write(lambda progress: write(), folder)

    def save_layers(self, group: LayerGroup, path: Path) -> None:
        """Into a GeoPackage, from which they then read."""
        if self.to_write([path]) is None:
            return
        save, canvas = group.saving(path), self.session.iface.mapCanvas()

        def redraw_later() -> None:
            canvas.stopRendering()
            canvas.refresh()

        note = tr("It holds the layers with their styles. Save the project to keep them on its map.")
        self._write(lambda progress: save(progress=progress, stop_drawing=redraw_later), path, note)

    def announce(self, path: Path, note: str = "", warning: bool = False) -> None:
        bar, url = self.session.iface.messageBar(), QUrl.fromLocalFile(str(path.resolve()))
        message = bar.createMessage(NAME, escape(f"{tr('{} is written.').format(path.name)} {note}".strip()))
        if path.suffix.lower() != ".gpkg":
            message.layout().addWidget(button(tr("Open"), lambda: QDesktopServices.openUrl(url)))
        level = Qgis.MessageLevel.Warning if warning else Qgis.MessageLevel.Success
        bar.pushWidget(message, level, 0 if warning else 20)
        self.succeeded.emit()

    def _options(self) -> ReportOptions:
        job = self.session.input.stated()
        people = {"client": job.client or None, "surveyor": job.surveyor or None}
        return with_remembered_firm(replace(job.chosen(ReportOptions), **people))

    def _report(self, document: Document) -> Callable[[], Report]:
        """With the settings of this moment, to be made in a task."""
        options, whole = self._options(), with_assessment(document, self.assessment())
        return partial(Report.of, whole, self.report_title, options, remembered_template(options))

    def _write(self, write: Callable[[Progress], object], path: Path, note: str = "") -> None:
        def work(progress: Progress) -> Ending:
            progress.reach(0)
            write(progress)
            return partial(self.announce, path, note)

        self._start(work, tr("Writing {}…").format(path.name))

    def _start(self, work: Callable[[Progress], Ending], doing: str) -> None:
        self.runner.start(work)
        bar, meter = self.session.iface.messageBar(), QProgressBar(maximumWidth=200, value=0)
        self.runner.progressed.connect(meter.setValue)
        self._progress = bar.createMessage(NAME, escape(doing))
        self._progress.layout().addWidget(meter)
        self._progress.layout().addWidget(button(tr("Cancel"), self.runner.cancel))
        bar.pushWidget(self._progress, Qgis.MessageLevel.Info, 0)

    def _take_down_progress(self) -> None:
        shown, self._progress = self._progress, None
        if shown is not None and not sip.isdeleted(shown):
            self.session.iface.messageBar().popWidget(shown)

    def _still_writing(self) -> bool:
        """A second task would cancel the first."""
        if self.runner.busy:
            self.failed.emit(tr("Another file is still being written."), tr("Wait until it is done, or cancel it."))
        return self.runner.busy

    def _not_written(self, error: MisclosureError) -> None:
        if not isinstance(error, Cancelled):
            self.failed.emit(tr("Nothing was written."), error)

    def _ask_for_title(self) -> None:
        label = tr("Title of the reports. Leave it empty to use that of the job or of the project.")
        title, accepted = QInputDialog.getText(self.parentWidget(), NAME, label, text=self.report_title)
        if accepted:
            self.project.writeEntry(SCOPE, TITLE, title.strip())

    def _ask_for_firm(self) -> None:
        dialog = FirmDialog(self.parentWidget())
        dialog.exec()
        dialog.deleteLater()


class ReportMenu(DocumentMenu):
    def __init__(self, parent: QWidget, session: Session, assessment: Callable[[], Assessment | None]) -> None:
        super().__init__(parent, session, self._result, assessment)
        self.add_outputs()
        self.outputs["layout"] = QAction(tr("Edit page one and the maps in the layout designer"), self)
        self.outputs["layout"].triggered.connect(self.open_layout)
        self.insertAction(self.outputs["html"], self.outputs["layout"])
        for signal in (session.changed, self.runner.busy_changed):
            signal.connect(self._show_actions)
        for signal in (session.succeeded, session.outdated):
            signal.connect(self._mark_layouts)
        self._show_actions()

    def write_pdf(self, path: Path) -> None:
        """With the map as it is shown, and with the user's edits if the project has a layout of this report."""

        def work(progress: Progress) -> Ending:
            printed = print_mapped(mapped, result, report(), path, progress)
            notes = [tr("It shows the layout “{}”.").format(name) for name in printed.layouts]
            return partial(self.announce, path, printed.passed_over or " ".join(notes), bool(printed.passed_over))

        if self.to_write([path]) and (outcome := self.session.outcome):
            with self.runner.preparing():
                result, mapped = outcome.result, Mapped.of(self.session.group, outcome)
                report = self._report(result)
                self._start(work, tr("Writing {}…").format(path.name))

    def open_layout(self) -> None:
        """Those of this report, which are made if there are none."""
        if result := self.to_write([]):
            with self.runner.preparing():
                report = self._report(result)
                self._start(lambda progress: partial(self._open, result, report()), tr("Making the print layout…"))

    def _open(self, result: Document, report: Report) -> None:
        outcome, before = self.session.outcome, our_layouts(self.project)
        if outcome is None or self._result() is not result:
            return
        try:
            layouts = kept_layouts(Mapped.of(self.session.group, outcome), outcome.result, report)
        except MisclosureError as error:
            self.failed.emit(tr("The print layout was not made."), error)
            return
        self._take_down_progress()
        earlier = [one for one in before if not holds(one)] if layouts[0] not in before else []
        question = [tr("These layouts are out of date. Delete them, with any edits of yours?")]
        if earlier and confirm(self.parentWidget(), "\n".join(question + [one.name() for one in earlier])):
            for one in earlier:
                remove_layout(one)
        self.succeeded.emit()
        for layout in reversed(layouts):
            self.session.iface.openLayoutDesigner(layout)

    def _result(self) -> Document | None:
        result = None if self.session.runner.busy else self.session.result
        if result is None:
            self.failed.emit(tr("There is no current result to report."), self.session.reason)
        return result

    def _show_actions(self) -> None:
        ready = self.session.result is not None and not self.session.runner.busy and not self.runner.busy
        for action in self.outputs.values():
            action.setEnabled(ready)
            action.setToolTip("" if ready else self.session.reason)

    def _mark_layouts(self) -> None:
        for layout in our_layouts(self.project):
            refresh_guards(layout)
