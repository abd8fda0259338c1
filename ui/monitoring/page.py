"""The dock's page for epochs and check points."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QMenu,
    QPushButton,
    QToolButton,
    QWidget,
)

from ...core.errors import Cancelled, MisclosureError
from ...core.progress import Progress
from ...core.report.deformation.study import Study
from ...core.report.export import write_csv
from ...core.report.html.write import write_report
from ...plugin.layers.study_group import StudyGroup
from ...plugin.layers.study_map import StudyMap
from ...plugin.options.naming import for_qt
from ...plugin.project.saved import ProjectEntry, SavedStudy
from ...plugin.requirements import require
from ...plugin.text import tr
from ..layer_watch import LAYER_CHANGES, LayerWatch
from ..layouts import column, row, scrolling
from ..map_link import MapLink
from ..option_form import tamed
from ..output_files import (
    announce,
    ask_for_file,
    ask_for_folder,
    ask_for_package,
    exported_files,
    may_write,
    save_group,
)
from ..results.report_menu import report_title
from ..runner import Runner, progress_controls
from ..session import Session
from ..verdict_view import Banner, ErrorView
from .form import MonitorForm
from .study_view import StudyView


class MonitorPage(QWidget):
    """A study turns grey when anything that it was made from changes, but for a file."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.project = session, QgsProject.instance()
        self.group, self.entry = StudyGroup(self.project), ProjectEntry(self.project, SavedStudy)
        self.link = MapLink(self, session.link.canvas, self.group)
        self.runner, self.writer = Runner(self, tr("Monitor the network")), Runner(self, tr("Write the report"))
        self.reason = ""  # why there is no current study
        self._watched = LayerWatch(self, (*LAYER_CHANGES, "willBeDeleted"))
        self._build()
        self._connect()
        self._task_chosen()

    @property
    def study(self) -> Study | None:
        """Only while it is current."""
        return None if self.view.drawn is None or self.reason else self.view.drawn.study

    def start(self) -> None:
        self.error.hide()
        try:
            work = self.form.work(self.task.currentData())
        except MisclosureError as error:
            self._failed(error)
            return
        self.entry.refusal = None
        self.outdate(tr("Cancelled."))
        self._watched.watch(self.form.layers())
        self.runner.start(work)

    def outdate(self, reason: str = "") -> None:
        if self.study is not None or self.runner.busy:
            self.runner.abandon()
            self.reason = reason or tr("Out of date: the input has changed. Start again.")
            self.group.rename(tr("out of date"))
        self._refresh()

    def write(
        self, writer: Callable[[Study, Path], object], path: Path | None, existing: Callable[[Path], list[Path]]
    ) -> None:
        """The study is asked for after the dialogs, behind which the input may have changed."""

        def work(study: Study, target: Path, progress: Progress) -> Path:
            writer(study, target)
            return target

        self.session.input.check()
        if path is not None and may_write(self, existing(path)) and self.study is not None:
            self.writer.start(partial(work, self.study, path))

    def save_layers(self, path: Path | None) -> None:
        if path is not None and may_write(self, [path]) and self.study is not None:
            try:
                save_group(self.link.canvas, self.group, path)
                self._written(path)
            except MisclosureError as error:
                self._not_written(error)

    def remember(self) -> None:
        self.entry.write(self.form.saved(self.task.currentData()))

    def restore(self) -> None:
        saved = self.entry.read()
        if self.entry.refusal is not None:
            self._failed(self.entry.refusal)
        self.form.restore(saved)
        self.task.setCurrentIndex(max(self.task.findData(saved.task), 0))
        self.group.reopened()

    def _build(self) -> None:
        self.task = tamed(QComboBox())
        for name, text in (
            ("monitor", tr("Follow a series")),
            ("compare", tr("Compare two epochs")),
            ("check", tr("Check against independent points")),
        ):
            self.task.addItem(text, name)
        self.start_button = QPushButton(QgsApplication.getThemeIcon("/mActionStart.svg"), tr("Start"))
        self.progress, self.cancel_button = progress_controls(self.runner)
        self.setup_button = QToolButton(
            text=tr("Set-up"), checkable=True, checked=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        )
        self.save_button = QPushButton(QgsApplication.getThemeIcon("/mActionFileSave.svg"), tr("Save"))
        self.save_button.setMenu(menu := QMenu(self))
        menu.addAction(tr("HTML report…"), self._ask_for_html)
        menu.addAction(tr("CSV tables…"), self._ask_for_csv)
        menu.addAction(tr("Layers as GeoPackage…"), self._ask_for_package)
        self.adopt_button = QPushButton(tr("Start again with the recommended noises"))
        self.banner = Banner()
        self.error, self.form = ErrorView(), MonitorForm(self.project, self.session.input)
        self.view = StudyView(self.link)
        self.form_area = scrolling(self.form)
        top = row(self.task, self.setup_button, growing=[self.task])
        running, body = (self.start_button, self.progress), (self.error, self.form_area, self.view)
        bottom = row(*running, self.cancel_button, self.save_button, growing=running)
        column(self, top, self.banner, *body, self.adopt_button, bottom, growing=body, spacing=4, top=4)

    def _connect(self) -> None:
        self.start_button.clicked.connect(self.start)
        self.adopt_button.clicked.connect(self._adopt)
        self.setup_button.toggled.connect(self._refresh)
        self.task.currentIndexChanged.connect(self._task_chosen)
        self.form.changed.connect(self._changed)
        self._watched.changed.connect(self._changed)
        self.runner.succeeded.connect(self._show)
        self.runner.failed.connect(self._failed)
        self.runner.busy_changed.connect(self._refresh)
        self.writer.succeeded.connect(self._written)
        self.writer.failed.connect(self._not_written)
        self.session.input.changed.connect(self._changed)
        self.session.input.decisions.decided.connect(self._changed)
        self.session.succeeded.connect(self.form.hide_results)
        self.session.network_changed.connect(self._start_over)
        self.session.closing.connect(self._close)

    def _show(self, drawn: StudyMap) -> None:
        first = not self.group.layers()
        self.view.show_study(None)
        titles = {"monitor": tr("Monitoring"), "compare": tr("Comparison"), "check": tr("Check points")}
        self.group.show(drawn, titles[self.task.currentData()])
        self.reason = ""
        self.view.show_study(drawn)
        self.form.hide_results()
        self.session.input.hide_results()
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

    def _written(self, path: Path) -> None:
        self.error.hide()
        announce(self.session.iface, path)

    def _not_written(self, error: MisclosureError) -> None:
        self.error.show_error(tr("Nothing was written."), error)

    def _changed(self) -> None:
        self.outdate()

    def _adopt(self) -> None:
        if self.study is not None:
            best = {name: f"{value:g}" for name, value in self.study.summary["recommended"].items()}
            self.form.set_entries({**self.form.entries(), **best, "tune": False})
            self.start()

    def _task_chosen(self) -> None:
        self.form.show_task(self.task.currentData())
        self.setup_button.setChecked(True)
        self.outdate(tr("Out of date: another task is chosen."))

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

    def _close(self) -> None:
        for runner in (self.runner, self.writer):
            runner.abandon(wait=True)
        self._watched.watch([])
        self.view.show_study(None)
        self.group.reopened()

    def _refresh(self) -> None:
        busy, study, any_shown = self.runner.busy, self.study, self.view.drawn is not None
        asking = self.setup_button.isChecked() or not any_shown
        words = tr("Computing…") if busy else self.reason if study is None else study.verdict.headline
        self.banner.say("none" if study is None else study.verdict.state, words)
        self.setup_button.setArrowType(Qt.ArrowType.DownArrow if asking else Qt.ArrowType.RightArrow)
        self.setup_button.setEnabled(any_shown)
        self.save_button.setEnabled(study is not None)
        for widget, visible in (
            (self.banner, bool(words)),
            (self.start_button, not busy),
            (self.save_button, not busy),
            (self.cancel_button, busy),
            (self.progress, busy),
            (self.form_area, asking),
            (self.view, not asking),
            (self.adopt_button, not asking and study is not None and bool(study.summary.get("recommended"))),
        ):
            widget.setVisible(visible)
        self.view.view.set_stale(study is None)

    def _ask_for_html(self) -> None:
        try:
            require("jinja2")
        except MisclosureError as error:
            self._not_written(error)
            return
        path = ask_for_file(self, tr("HTML report"), "HTML (*.html *.htm)", (".html", ".htm"))
        self.write(partial(write_report, title=report_title(self.project)), path, lambda one: [one])

    def _ask_for_csv(self) -> None:
        self.write(write_csv, ask_for_folder(self, tr("CSV tables")), exported_files)

    def _ask_for_package(self) -> None:
        self.save_layers(ask_for_package(self, "monitoring"))
