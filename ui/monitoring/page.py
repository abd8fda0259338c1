"""The dock's page for epochs and check points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ...core.errors import Cancelled, MisclosureError
from ...core.report.at_a_glance import Glance, Tile
from ...core.report.deformation.at_a_glance import study_at_a_glance
from ...core.report.deformation.study import Study
from ...plugin.layers.study_map import StudyGroup, StudyMap
from ...plugin.options.naming import for_qt
from ...plugin.project.saved import ProjectEntry
from ...plugin.project.saved_study import SavedStudy
from ...plugin.text import tr
from ..layouts import column, row, scrolling
from ..linked_glance import LinkedGlance
from ..map_link import MapLink
from ..output_files import ask_for_package
from ..results.report_menu import DocumentMenu
from ..runner import Runner, progress_controls
from ..session import Session
from ..verdict_view import ErrorView
from ..widgets import button, choice_box, labelled_tool, select
from .form import MonitorForm
from .study_view import StudyView


class MonitorPage(QWidget):
    """A study turns grey when anything that it was made from changes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.project = session, QgsProject.instance()
        self.group, self.entry = StudyGroup(self.project), ProjectEntry(self.project, SavedStudy)
        self.link = MapLink(self, session.link.canvas, self.group)
        self.runner = Runner(self, tr("Monitor the network"), self._show, self._failed)
        self.menu = DocumentMenu(self, session, lambda: self.study, picture=lambda: self.view.drawn)
        self.reason = ""  # why there is no current study
        self._glance: Glance | None = None  # of the study that is shown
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
            work = self.form.work()
            self.entry.refusal = None
            self._outdate(tr("Cancelled."))
            self.runner.start(work)

    def save_layers(self, path: Path) -> None:
        """At once, for scripts. The menu saves in a task."""
        self.link.canvas.stopRendering()
        self.group.save(path)
        self.link.canvas.refresh()

    def take_up(self, entries: Mapping[str, Any]) -> None:
        """For a series that was just loaded as the job. `entries` are options, as they were typed."""
        self._start_over(SavedStudy(options=entries))

    def remember(self) -> None:
        self.entry.write(self.form.saved())

    def restore(self) -> None:
        saved = self.entry.read()
        self._start_over(saved)
        if self.entry.refusal is not None:
            self._failed(self.entry.refusal)
        self.group.reopened()

    def _build(self) -> None:
        tasks = {
            "monitor": tr("Follow a series of epochs"),
            "compare": tr("Compare two epochs"),
            "check": tr("Check against independent points"),
        }
        self.task = choice_box(tasks)
        self.setup_button = labelled_tool(tr("Inputs"), checkable=True, checked=True)
        self.start_button = button(tr("Start"), self.start, icon="mActionStart")
        self.save_button = button(tr("Report"), icon="mActionFilePrint")
        self.save_button.setMenu(self.menu)
        self.menu.add_outputs()
        self.menu.addSeparator()
        self.menu.addAction(tr("Layers as GeoPackage…"), self._ask_for_package)
        self.adopt_button = button(tr("Start again with the recommended noises"), self._adopt)
        progress, cancel = progress_controls(self.runner, self.start_button, self.save_button)
        self.error, self.form = ErrorView(), MonitorForm(self.project, self.session.input)
        self.glance, self.view, self.form_area = LinkedGlance(self.link), StudyView(self.link), scrolling(self.form)
        top = row(self.task, self.setup_button, growing=[self.task])
        running, body = (self.start_button, progress), (self.error, self.form_area, self.view)
        bottom = row(*running, cancel, self.save_button, growing=running)
        column(self, top, self.glance, *body, self.adopt_button, bottom, growing=body, spacing=4, top=4)

    def _connect(self) -> None:
        self.setup_button.toggled.connect(self._refresh)
        self.task.currentIndexChanged.connect(self._task_chosen)
        self.form.changed.connect(self._changed)
        self.runner.busy_changed.connect(self._refresh)
        self.menu.succeeded.connect(self.error.hide)
        self.menu.failed.connect(self.error.show_error)
        self.glance.tile_clicked.connect(self._tile_clicked)
        self.session.network_changed.connect(self._job_replaced)
        self.session.closing.connect(self.group.reopened)

    def _show(self, drawn: StudyMap) -> None:
        first = not self.group.layers()
        self.view.show_study(None)
        titles = {"monitor": tr("Monitoring"), "compare": tr("Comparison"), "check": tr("Check points")}
        self.group.show(drawn, titles[self.task.currentData()])
        self.reason, self._glance = "", study_at_a_glance(drawn.study)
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
        self.reason = "" if self.view.drawn is None else tr("The last start failed.")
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

    def _tile_clicked(self, tile: Tile) -> None:
        if tile.section:
            self.view.sections.choose(tile.section)

    def _job_replaced(self) -> None:
        """Listed epochs stay, so that the job of one after another can be opened. The earlier job's own entry goes."""
        saved = self.form.saved()
        kept = tuple(one for one in saved.epochs if not one.is_job_page)
        self._start_over(replace(saved, epochs=kept) if kept else SavedStudy())

    def _start_over(self, saved: SavedStudy) -> None:
        self.runner.abandon()
        self._changed()
        self.view.show_study(None)
        self._glance = None
        self.form.restore(saved)
        select(self.task, saved.task)
        self.error.hide()
        self.reason = ""
        self.setup_button.setChecked(True)
        self._refresh()

    def _refresh(self) -> None:
        busy, study, any_shown = self.runner.busy, self.study, self.view.drawn is not None
        asking = self.setup_button.isChecked() or not any_shown
        reason = tr("Computing…") if busy else self.reason
        if study is None or self._glance is None:
            self.glance.show_stale(None if asking else self._glance, reason)
        else:
            self.glance.show_current(
                replace(self._glance, tiles=(), cards=()) if asking else self._glance, study.verdict.state
            )
        self.setup_button.setArrowType(Qt.ArrowType.DownArrow if asking else Qt.ArrowType.RightArrow)
        self.setup_button.setEnabled(any_shown)
        self.save_button.setEnabled(study is not None)
        self.glance.setVisible(bool(reason) or study is not None)
        self.form_area.setVisible(asking)
        self.view.setVisible(not asking)
        self.adopt_button.setVisible(not asking and study is not None and bool(study.summary.get("recommended")))
        self.view.view.set_stale(study is None)

    def _ask_for_package(self) -> None:
        if path := ask_for_package(self, "monitoring"):
            self.menu.save_layers(self.group, path)
