"""The dock. It holds the pages and the buttons; what they share is in the `Session`."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ..core.errors import MisclosureError
from ..core.messages import Message
from ..core.model.job import Job
from ..plugin.input.file_input import FileInput
from ..plugin.input.job_layers import file_of_layer
from ..plugin.jobs.adjust import MappedResult
from ..plugin.layers.network_layers import add_to_project
from ..plugin.options.naming import for_qt
from ..plugin.project.examples import copy_of_job
from ..plugin.text import NAME, tr
from .handover.menu import HandOverMenu
from .input.exporter import Exporter
from .input.import_dialog import ImportDialog
from .input.page import JobPage
from .investigating.decision_bar import DecisionBar
from .investigating.page import InvestigatePage
from .layouts import column, row
from .monitoring.page import MonitorPage
from .output_files import ask_for_package, save_group
from .planning.page import PlanPage
from .results.page import ResultPage
from .results.problems import ProblemView
from .results.report_menu import ReportMenu
from .runner import Task, progress_controls
from .selected_place import SelectedPlace
from .session import Session
from .trust.page import TrustPage
from .widgets import bring_up, button, show_tab


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("misclosureDock")
        self.iface, self.project = iface, QgsProject.instance()
        self.input = JobPage(self.project)
        self.session = Session(self, iface, self.input)
        self.group, self.link = self.session.group, self.session.link
        self._build()
        self._connect()
        self._project_read()

    @property
    def task(self) -> Task | None:
        return self.session.runner.task

    @property
    def outcome(self) -> MappedResult | None:
        return self.session.outcome

    @property
    def import_dialog(self) -> ImportDialog | None:
        return self.findChild(ImportDialog)

    def choose(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: Mapping[str, Any]) -> bool:
        """A newly loaded network, as a new job. Returns whether the user let it replace the last one."""
        if not self.input.file_bar.may_replace():
            return False
        self.input.show_job(Job((file_of_layer(observations),), (file_of_layer(points),)), entries)
        self._job_replaced()
        self.session.fresh = observations
        self.link.zoom_to_layer(points)
        return True

    def choose_plan(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: Mapping[str, Any]) -> None:
        if self.choose(points, observations, entries):
            self.plan.take_up(observations)
            self.pages.setCurrentWidget(self.plan)

    def choose_series(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: Mapping[str, Any]) -> None:
        if self.choose(points, observations, entries):
            self.monitor.take_up(entries)
            self.pages.setCurrentWidget(self.monitor)

    def open_example_job(self) -> None:
        self.input.file_bar.open(str(copy_of_job()))

    def open_import(self) -> None:
        bring_up(self.import_dialog or ImportDialog(self, self.project, self._imported))

    def run(self) -> None:
        self.session.run()

    def save_results(self, path: Path) -> bool:
        """For scripts: it returns once the file is written."""
        self.error.hide()
        with self.error.catching(tr("The results were not saved.")):
            save_group(self.link.canvas, self.group, path)
            return True
        return False

    def _build(self) -> None:
        session, self.error = self.session, ProblemView(self.session)
        self.results, self.investigate, self.trust = ResultPage(session), InvestigatePage(session), TrustPage(session)
        self.plan, self.monitor = PlanPage(session, self.choose_plan), MonitorPage(session)
        self.pages = QTabWidget(documentMode=True)
        self.pages.addTab(self.input, tr("Job"))
        self.pages.addTab(self.results, tr("Result"))
        self.pages.addTab(self.investigate, tr("Investigate"))
        self.pages.addTab(self.trust, tr("Trust"))
        self.pages.addTab(self.plan, tr("Plan"))
        self.pages.addTab(self.monitor, tr("Monitor"))
        self.decision_bar, self.place = DecisionBar(session), SelectedPlace(session)
        self.exporter = Exporter(session, self.error)
        self.report_menu = ReportMenu(self, session, lambda: self.trust.assessment)
        self.import_action = self.input.observations.offer(tr("Import a file into editable layers…"), self.open_import)
        self.run_button = button(tr("Run"), self.run, icon="mActionStart")
        tip = tr("The result layers are temporary until they are saved to a GeoPackage.")
        self.save_button = button(tr("Save results…"), self._ask_to_save, tip, "mActionFileSave")
        self.report_button = button(tr("Report"), icon="mActionFilePrint")
        self.report_button.setMenu(self.report_menu)
        self.hand_over_menu = HandOverMenu(self, session)
        tip = tr("The adjusted coordinates, as a file or into your own layer.")
        self.hand_over_button = button(tr("Hand over"), tip=tip, icon="mActionSharingExport")
        self.hand_over_button.setMenu(self.hand_over_menu)
        idle = (self.run_button, self.save_button, self.hand_over_button, self.report_button)
        self.progress, self.cancel_button = progress_controls(session.runner, *idle)
        body, self.bar = QWidget(), QWidget()
        column(self.bar, row(*idle, self.progress, self.cancel_button, growing=(self.run_button, self.progress)))
        parts = (self.error, self.pages, self.place, self.decision_bar, self.bar)
        column(body, *parts, growing=[self.pages], spacing=2).setContentsMargins(4, 2, 4, 2)
        self.setWidget(body)

    def _connect(self) -> None:
        self.pages.currentChanged.connect(self._show_buttons)
        self.report_menu.aboutToShow.connect(self.trust.question.withdraw_map)  # a report has the result's own map
        self.report_menu.succeeded.connect(self.error.hide)
        self.report_menu.failed.connect(self._not_reported)
        self.session.changed.connect(self._show_buttons)
        self.session.succeeded.connect(self._succeeded)
        self.session.failed.connect(self._failed)
        self.session.plan_wanted.connect(self._show_plan)
        self.session.job_wanted.connect(self._show_job)
        self.results.row_actions.investigating.connect(self.investigate.open)
        self.input.noticed.connect(self._tell)
        self.input.file_bar.replaced.connect(self._job_replaced)
        self.input.file_bar.saved.connect(self._job_saved)
        self.input.file_bar.failed.connect(self._not_reported)
        self.investigate.wanted.connect(self._show_story)
        self.iface.projectRead.connect(self._project_read)
        self.project.cleared.connect(self._project_read)
        self.project.writeProject.connect(self.input.remember_on_saving)
        self.project.writeProject.connect(self.monitor.remember)
        self.project.projectSaved.connect(self._project_saved)

    def _show_buttons(self) -> None:
        """The Monitor page has its own: the rows of a series are no single survey to run.

        Few need the Investigate page, so it has a tab only while it is in use.
        """
        running, elsewhere = self.task is not None, self.pages.currentWidget() is self.monitor
        if running:
            self.error.hide()
        is_investigating = self.pages.currentWidget() is self.investigate or self.investigate.is_in_use
        show_tab(self.pages, self.pages.indexOf(self.investigate), is_investigating)
        self.bar.setVisible(running or not elsewhere)
        self.place.show_on_this_page(self.pages.currentWidget() in (self.results, self.investigate))
        for widget in (self.save_button, self.hand_over_button, self.report_button):
            widget.setEnabled(self.session.result is not None)

    def _imported(self, path: Path, given: FileInput) -> None:
        """Only skipping goes on, because it also covers points that the adjustment cannot determine."""
        self.choose(*add_to_project(path, self.project), {"skip_unusable": given.choices["skip_unusable"]})
        self.setUserVisible(True)

    def _tell(self, text: str) -> None:
        self.iface.messageBar().pushInfo(NAME, escape(text))

    def _job_replaced(self) -> None:
        self.session.network_changed.emit()
        self.session.fresh, self.session.new_job = None, True
        self.error.hide()
        self.pages.setCurrentWidget(self.input)
        self.group.set_visible(False)

    def _job_saved(self, path: Path, cautions: list[Message]) -> None:
        self.error.hide()
        text = tr("The job is saved as {}.").format(path.name)
        if cautions:
            self.session.warn(" ".join([text, *map(for_qt, cautions)]))
        else:
            self.iface.messageBar().pushSuccess(NAME, escape(text))

    def _not_reported(self, title: str, error: MisclosureError | str) -> None:
        self.setUserVisible(True)
        self.error.show_error(title, error)

    def _succeeded(self) -> None:
        if self.session.new_job:
            self.session.new_job = False
            self.link.bring_into_view(True)
        self.session.hide_fresh_input()
        if not self.session.in_place:
            self.pages.setCurrentWidget(self.results)

    def _show_story(self) -> None:
        self.setUserVisible(True)
        show_tab(self.pages, self.pages.indexOf(self.investigate), True)
        self.pages.setCurrentWidget(self.investigate)

    def _show_job(self) -> None:
        self.pages.setCurrentWidget(self.input)

    def _show_plan(self) -> None:
        self.pages.setCurrentWidget(self.plan)

    def _failed(self, title: str, error: MisclosureError) -> None:
        self.error.show_error(title, error, of_job=True)
        self.input.reveal(error)

    def _ask_to_save(self) -> None:
        if (path := ask_for_package(self, "results")) is not None:
            self.report_menu.save_layers(self.group, path)

    def _project_saved(self) -> None:
        if self.group.temporary:
            text = tr(
                "The project keeps the verdict, but the result's layers and tables are temporary. To keep them too, "
                "press “Save results…” and save the project again."
            )
            self.session.warn(text)
        if self.monitor.group.temporary:
            text = tr("The Monitor tab's layers are temporary. Save them there, and the project again, to keep them.")
            self.session.warn(text)

    def _project_read(self) -> None:
        self.session.start_over()
        self.monitor.restore()
        self.error.hide()
        if (error := self.input.entry.refusal) is not None:
            self.error.show_error(tr("The saved settings were not loaded."), error)
            self.session.warn(for_qt(error))
        self.pages.setCurrentWidget(self.results if self.session.earlier.is_shown else self.input)
