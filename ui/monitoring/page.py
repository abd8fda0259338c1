"""The dock's page for epochs and check points."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ...core.errors import Cancelled, MisclosureError
from ...core.report.deformation.study import Study
from ...plugin.layers.study_map import StudyGroup, StudyMap
from ...plugin.options.naming import for_qt
from ...plugin.project.saved import ProjectEntry, SavedStudy
from ...plugin.text import tr
from ..input.watching import LAYER_CHANGES, LayerWatch
from ..layouts import column, row, scrolling
from ..map_link import MapLink
from ..output_files import ask_for_package, save_group
from ..results.report_menu import DocumentMenu
from ..runner import Runner, progress_controls
from ..session import Session
from ..verdict_view import Banner, ErrorView
from ..widgets import button, choice_box, labelled_tool, select
from .form import MonitorForm
from .study_view import StudyView


class MonitorPage(QWidget):
    """A study turns grey when anything that it was made from changes, but for a file."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.project = session, QgsProject.instance()
        self.group, self.entry = StudyGroup(self.project), ProjectEntry(self.project, SavedStudy)
        self.link = MapLink(self, session.link.canvas, self.group)
        self.runner = Runner(self, tr("Monitor the network"), self._show, self._failed)
        self.menu = DocumentMenu(self, session, lambda: self.study)
        self.reason = ""  # why there is no current study
        self._watched = LayerWatch((*LAYER_CHANGES, "willBeDeleted"), self._changed)
        self._build()
        self._connect()
        self._task_chosen()

    @property
    def study(self) -> Study | None:
        """Only while it is current."""
        return None if self.view.drawn is None or self.reason else self.view.drawn.study

    def start(self) -> None:
        self.error.hide()
        with self.runner.preparing():
            work = self.form.work(self.task.currentData())
            self.entry.refusal = None
            self._outdate(tr("Cancelled."))
            self._watched.watch(self.form.layers())
            self.runner.start(work)

    def save_layers(self, path: Path) -> None:
        if self.menu.to_write([path]):
            with self.error.catching(tr("Nothing was written.")):
                save_group(self.link.canvas, self.group, path)
                self.menu.announce(path)

    def remember(self) -> None:
        self.entry.write(self.form.saved(self.task.currentData()))

    def restore(self) -> None:
        saved = self.entry.read()
        if self.entry.refusal is not None:
            self._failed(self.entry.refusal)
        self.form.restore(saved)
        select(self.task, saved.task)
        self.group.reopened()

    def _build(self) -> None:
        tasks = {
            "monitor": tr("Follow a series"),
            "compare": tr("Compare two epochs"),
            "check": tr("Check against independent points"),
        }
        self.task = choice_box(tasks)
        self.setup_button = labelled_tool(tr("Set-up"), checkable=True, checked=True)
        self.start_button = button(tr("Start"), self.start, icon="mActionStart")
        self.save_button = button(tr("Save"), icon="mActionFileSave")
        self.save_button.setMenu(self.menu)
        self.menu.addAction(tr("HTML report…"), self.menu.ask_for_html)
        self.menu.addAction(tr("CSV tables…"), self.menu.ask_for_csv)
        self.menu.addAction(tr("Layers as GeoPackage…"), self._ask_for_package)
        self.adopt_button = button(tr("Start again with the recommended noises"), self._adopt)
        progress, cancel = progress_controls(self.runner, self.start_button, self.save_button)
        self.error, self.form = ErrorView(), MonitorForm(self.project, self.session.input)
        self.banner, self.view, self.form_area = Banner(), StudyView(self.link), scrolling(self.form)
        top = row(self.task, self.setup_button, growing=[self.task])
        running, body = (self.start_button, progress), (self.error, self.form_area, self.view)
        bottom = row(*running, cancel, self.save_button, growing=running)
        column(self, top, self.banner, *body, self.adopt_button, bottom, growing=body, spacing=4, top=4)

    def _connect(self) -> None:
        self.setup_button.toggled.connect(self._refresh)
        self.task.currentIndexChanged.connect(self._task_chosen)
        self.form.changed.connect(self._changed)
        self.runner.busy_changed.connect(self._refresh)
        self.menu.succeeded.connect(self.error.hide)
        self.menu.failed.connect(self.error.show_error)
        self.session.input.changed.connect(self._changed)
        self.session.input.decisions.decided.connect(self._changed)
        self.session.network_changed.connect(self._start_over)
        self.session.closing.connect(self.group.reopened)

    def _show(self, drawn: StudyMap) -> None:
        first = not self.group.layers()
        self.view.show_study(None)
        titles = {"monitor": tr("Monitoring"), "compare": tr("Comparison"), "check": tr("Check points")}
        self.group.show(drawn, titles[self.task.currentData()])
        self.reason = ""
        self.view.show_study(drawn)
        self.session.group.set_visible(False)
        self.session.hide_fresh_input()
        self.session.iface.setActiveLayer(self.link.layer("points"))
        if first:
            self.link.bring_into_view(True, margin=0.8)
        self.remember()
        self.setup_button.setChecked(False)

    def _failed(self, error: MisclosureError) -> None:
        self.group.rename(tr("out of date"))
        if isinstance(error, Cancelled):
            self.reason = for_qt(error)
            return
        self.reason = tr("The last start failed.")
        self.error.show_error(tr("Nothing was computed."), error)
        self.form.reveal(error)
        self.session.input.reveal(error)
        self.setup_button.setChecked(True)
        self._refresh()

    def _outdate(self, reason: str) -> None:
        if self.study is not None or self.runner.busy:
            self.reason = reason
            self.runner.abandon()
            self.group.rename(tr("out of date"))
        self._refresh()

    def _changed(self) -> None:
        self._outdate(tr("Out of date: the input has changed. Start again."))

    def _adopt(self) -> None:
        if self.study is not None:
            best = {name: f"{value:g}" for name, value in self.study.summary["recommended"].items()}
            self.form.set_entries({**self.form.entries(), **best, "tune": False})
            self.start()

    def _task_chosen(self) -> None:
        self.form.show_task(self.task.currentData())
        self.setup_button.setChecked(True)
        self._outdate(tr("Out of date: another task is chosen."))

    def _start_over(self) -> None:
        """For another network or project."""
        self.runner.abandon()
        self._watched.watch([])
        self.view.show_study(None)
        self.form.restore(SavedStudy())
        self.task.setCurrentIndex(0)
        self.error.hide()
        self.reason = ""
        self.setup_button.setChecked(True)
        self._refresh()

    def _refresh(self) -> None:
        busy, study, any_shown = self.runner.busy, self.study, self.view.drawn is not None
        asking = self.setup_button.isChecked() or not any_shown
        words = tr("Computing…") if busy else self.reason if study is None else study.verdict.headline
        self.banner.say("none" if study is None else study.verdict.state, words)
        self.setup_button.setArrowType(Qt.ArrowType.DownArrow if asking else Qt.ArrowType.RightArrow)
        self.setup_button.setEnabled(any_shown)
        self.save_button.setEnabled(study is not None)
        self.banner.setVisible(bool(words))
        self.form_area.setVisible(asking)
        self.view.setVisible(not asking)
        self.adopt_button.setVisible(not asking and study is not None and bool(study.summary.get("recommended")))
        self.view.view.set_stale(study is None)

    def _ask_for_package(self) -> None:
        if path := ask_for_package(self, "monitoring"):
            self.save_layers(path)
