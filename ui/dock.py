"""The dock. It holds the pages and the buttons; what they share is in the `Session`."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QPushButton, QTabWidget, QWidget

from ..core.errors import MisclosureError
from ..core.io.write import Written
from ..core.messages import Message
from ..plugin.input.file_input import FileInput
from ..plugin.jobs.adjust import MappedResult
from ..plugin.jobs.task import Task
from ..plugin.layers.network_layers import add_to_project
from ..plugin.options.naming import for_qt
from ..plugin.text import NAME, tr
from .input.exporter import Exporter
from .input.import_dialog import ImportDialog
from .input.page import InputPage
from .investigating.decision_bar import DecisionBar
from .investigating.page import InvestigatePage
from .investigating.table_actions import TableActions
from .layouts import column, row
from .monitoring.page import MonitorPage
from .output_files import ask_for_package, may_write, save_group
from .planning.page import PlanPage
from .results.page import ResultPage
from .results.report_menu import ReportMenu
from .runner import progress_controls
from .session import Session
from .trust.page import TrustPage
from .verdict_view import ErrorView


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("misclosureDock")
        self.iface, self.project = iface, QgsProject.instance()
        self.input = InputPage(self.project)
        self.session = Session(self, iface, self.input)
        self.group, self.link = self.session.group, self.session.link
        self.import_dialog: ImportDialog | None = None
        self._build()
        self._connect()
        self._project_read()

    @property
    def task(self) -> Task | None:
        return self.session.task

    @property
    def outcome(self) -> MappedResult | None:
        return self.session.outcome

    def choose(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: Mapping[str, Any]) -> None:
        """A newly loaded network. The options of the last one do not carry over."""
        self.input.observations.hide_results()
        self.input.points.choose(points)
        self.input.observations.choose(observations)
        self.input.options.set_entries(entries)
        self.session.network_changed.emit()
        self.session.fresh = observations
        self.error.hide()
        self.pages.setCurrentWidget(self.input)
        self.group.set_visible(False)
        self.link.zoom_to_layer(points)

    def choose_plan(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: Mapping[str, Any]) -> None:
        self.choose(points, observations, entries)
        self.plan.take_up(observations)
        self.pages.setCurrentWidget(self.plan)

    def choose_series(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: Mapping[str, Any]) -> None:
        self.choose(points, observations, entries)
        self.monitor.form.set_entries(entries)
        self.pages.setCurrentWidget(self.monitor)

    def open_import(self) -> None:
        if self.import_dialog is None:
            self.import_dialog = ImportDialog(self.iface.mainWindow(), self.project)
            self.import_dialog.imported.connect(self._imported)
            self.import_dialog.finished.connect(self._close_import)
        self.import_dialog.show()
        self.import_dialog.raise_()

    def run(self) -> None:
        self.session.run()

    def save_results(self, path: Path) -> bool:
        self.error.hide()
        try:
            save_group(self.link.canvas, self.group, path)
        except MisclosureError as error:
            self.error.show_error(tr("The results were not saved."), error)
            return False
        finally:
            self._show_buttons()
        return True

    def shut_down(self) -> None:
        self.session.shut_down()
        self.exporter.runner.abandon(wait=True)
        if self.import_dialog is not None:
            self.import_dialog.stop(wait=True)
            self.import_dialog.reject()
        for form in self.input.forms.values():
            form.release()
        for signal, slot in self._outside:
            signal.disconnect(slot)

    def _build(self) -> None:
        self.results, self.error = ResultPage(self.session), ErrorView()
        self.exporter = Exporter(self.input)
        self.pages = QTabWidget(documentMode=True)
        self.pages.addTab(self.input, tr("Input"))
        self.pages.addTab(self.results, tr("Result"))
        self.investigate, self.decision_bar = InvestigatePage(self.session), DecisionBar(self.session)
        self.table_actions = TableActions(self.results, self.investigate)
        self.pages.addTab(self.investigate, tr("Investigate"))
        self.trust = TrustPage(self.session)
        self.pages.addTab(self.trust, tr("Trust"))
        self.plan = PlanPage(self.session)
        self.plan.created.connect(self.choose_plan)
        self.pages.addTab(self.plan, tr("Plan"))
        self.monitor = MonitorPage(self.session)
        self.pages.addTab(self.monitor, tr("Monitor"))
        self.run_button = QPushButton(QgsApplication.getThemeIcon("/mActionStart.svg"), tr("Run"))
        self.import_button = QPushButton(QgsApplication.getThemeIcon("/mActionAddOgrLayer.svg"), tr("Import…"))
        self.save_button = QPushButton(QgsApplication.getThemeIcon("/mActionFileSave.svg"), tr("Save results…"))
        self.save_button.setToolTip(tr("The result layers are temporary until they are saved to a GeoPackage."))
        self.report_menu = ReportMenu(self, self.session, lambda: self.trust.assessment)
        self.report_button = QPushButton(QgsApplication.getThemeIcon("/mActionFilePrint.svg"), tr("Report"))
        self.report_button.setMenu(self.report_menu)
        self.progress, self.cancel_button = progress_controls(self.session.runner)
        running = (self.run_button, self.progress)
        bar = row(
            self.import_button, *running, self.cancel_button, self.save_button, self.report_button, growing=running
        )
        body, growing = QWidget(), (self.error, self.pages)
        column(body, *growing, self.decision_bar, bar, growing=growing).setContentsMargins(4, 2, 4, 4)
        self.setWidget(body)

    def _connect(self) -> None:
        self.run_button.clicked.connect(self.run)
        self.pages.currentChanged.connect(self._show_buttons)
        self.save_button.clicked.connect(self._ask_to_save)
        self.import_button.clicked.connect(self.open_import)
        self.exporter.failed.connect(self._not_exported)
        self.exporter.runner.succeeded.connect(self._exported)
        self.report_menu.succeeded.connect(self.error.hide)
        self.report_menu.failed.connect(self._not_reported)
        self.session.running_changed.connect(self._show_buttons)
        self.session.outdated.connect(self._show_save_button)
        self.session.succeeded.connect(self._succeeded)
        self.session.failed.connect(self._failed)
        self.error.anchorClicked.connect(self._cure)
        self.investigate.wanted.connect(self._show_story)
        self._outside = (
            (self.project.cleared, self._project_read),
            (self.iface.projectRead, self._project_read),
            (self.project.writeProject, self.input.remember_on_saving),
            (self.project.writeProject, self.monitor.remember),
            (self.project.projectSaved, self._project_saved),
        )
        for signal, slot in self._outside:
            signal.connect(slot)

    def _show_buttons(self) -> None:
        """The Monitor page has its own: the rows of a series are no single survey to run."""
        running, elsewhere = self.task is not None, self.pages.currentWidget() is self.monitor
        if running:
            self.error.hide()
        for widget in (self.progress, self.cancel_button):
            widget.setVisible(running)
        for widget in (self.import_button, self.run_button, self.save_button, self.report_button):
            widget.setVisible(not running and not elsewhere)
        self._show_save_button()

    def _show_save_button(self) -> None:
        for button in (self.save_button, self.report_button):
            button.setEnabled(self.session.result is not None)

    def _imported(self, path: Path, given: FileInput) -> None:
        """Only skipping goes on, because it also covers points that the adjustment cannot determine."""
        self.choose(*add_to_project(path, self.project), {"skip_unusable": given.choices["skip_unusable"]})
        self.setUserVisible(True)

    def _close_import(self) -> None:
        dialog, self.import_dialog = self.import_dialog, None
        if dialog is not None:
            dialog.deleteLater()

    def _exported(self, written: Written) -> None:
        self.error.hide()
        names = ", ".join(file.name for file in written.files)
        text = escape(" ".join([tr("Written: {}.").format(names), *map(for_qt, written.notes)]))
        if written.notes:
            self._warn(text)
        else:
            self.iface.messageBar().pushMessage(NAME, text, Qgis.MessageLevel.Success, 5)

    def _not_exported(self, error: MisclosureError) -> None:
        self.error.show_error(tr("Nothing was exported."), error)
        self.input.reveal(error)

    def _not_reported(self, title: str, error: MisclosureError | str) -> None:
        self.setUserVisible(True)
        self.error.show_error(title, error)

    def _warn(self, html: str) -> None:
        self.iface.messageBar().pushMessage(NAME, html, Qgis.MessageLevel.Warning, 0)

    def _succeeded(self) -> None:
        if self.session.fresh is not None:
            self.link.bring_into_view(True)
        self.session.hide_fresh_input()
        if not self.session.in_place:
            self.pages.setCurrentWidget(self.results)

    def _show_story(self) -> None:
        self.setUserVisible(True)
        self.pages.setCurrentWidget(self.investigate)

    def _cure(self) -> None:
        self.input.decisions.add(self.session.cures)
        self.pages.setCurrentWidget(self.results)

    def _failed(self, title: str, error: MisclosureError) -> None:
        ids = [one.id for one in self.session.cures]
        self.error.show_error(title, error, Message("dock.switch_off", observations=ids) if ids else "")
        self.input.reveal(error)
        if not self.session.in_place:
            self.pages.setCurrentWidget(self.input)

    def _ask_to_save(self) -> None:
        path = ask_for_package(self, "results")
        if path is not None and may_write(self, [path]) and self.save_results(path):
            self.iface.messageBar().pushSuccess(NAME, tr("The results are saved, with their styles."))

    def _project_saved(self) -> None:
        if self.group.temporary:
            text = tr("The result layers are temporary. Use “Save results…” and save the project again to keep them.")
            self._warn(text)
        if self.monitor.group.temporary:
            text = tr("The Monitor tab's layers are temporary. Save them there, and the project again, to keep them.")
            self._warn(text)

    def _project_read(self) -> None:
        self.session.fresh = None
        self.session.start_over()
        self.monitor.restore()
        self.error.hide()
        if (error := self.input.entry.refusal) is not None:
            self.error.show_error(tr("The saved settings were not loaded."), error)
            self._warn(escape(for_qt(error)))
        self.pages.setCurrentWidget(self.input)
