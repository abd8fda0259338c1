"""The dock. It starts a run, and sees to it that no verdict looks current when it is not."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QFileDialog, QHBoxLayout, QProgressBar, QPushButton, QTabWidget, QVBoxLayout, QWidget

from ..core.errors import MisclosureError
from ..plugin.geopackage import save_layers
from ..plugin.importing.file_input import FileInput
from ..plugin.importing.network_layers import add_to_project
from ..plugin.job import Outcome, ValidationTask
from ..plugin.results.features import exaggerated_contents
from ..plugin.results.result_group import LAYERS, ResultGroup
from ..plugin.text import NAME, tr
from .exporter import Exporter
from .import_dialog import ImportDialog
from .input_page import InputPage
from .map_link import MapLink
from .result_page import ResultPage
from .verdict_view import ErrorView


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("misclosureDock")
        self.iface, self.project = iface, QgsProject.instance()
        self.group = ResultGroup(self.project)
        self.link = MapLink(self, iface.mapCanvas(), self.group)
        self.task: ValidationTask | None = None
        self.outcome: Outcome | None = None
        self.fresh: QgsVectorLayer | None = None  # the observations that we have just loaded
        self.import_dialog: ImportDialog | None = None
        self._changed_while_running = self._restoring = False
        self._build()
        self._connect()
        self._project_read()

    def choose(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: Mapping[str, Any]) -> None:
        """A newly loaded network. The options of the last one do not carry over."""
        self.input.observations.hide_results()
        self.input.points.choose(points)
        self.input.observations.choose(observations)
        self.input.options.set_entries(entries)
        self.fresh = observations
        self.error.hide()
        self.pages.setCurrentWidget(self.input)
        self.group.set_visible(False)
        self.link.zoom_to_layer(points)

    def open_import(self) -> None:
        if self.import_dialog is None:
            self.import_dialog = ImportDialog(self.iface.mainWindow(), self.project)
            self.import_dialog.imported.connect(self._imported)
            self.import_dialog.finished.connect(self._close_import)
        self.import_dialog.show()
        self.import_dialog.raise_()

    def run(self) -> None:
        if self.task is not None:
            return
        self.error.hide()
        self.group.clear_loose()
        self._mark_stale(tr("Running…"))
        try:
            job = self.input.job()
        except MisclosureError as error:
            self._failed(str(error))
            return
        self._changed_while_running = False
        self.task = ValidationTask(job, self.results.map_bar.exaggeration)
        self.task.progressChanged.connect(self._progressed)
        self.task.taskCompleted.connect(self._task_ended)
        self.task.taskTerminated.connect(self._task_ended)
        self._show_buttons()
        QgsApplication.taskManager().addTask(self.task)

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def save_results(self, path: Path) -> bool:
        self.error.hide()
        self.iface.mapCanvas().stopRendering()
        try:
            save_layers(self.group.layers(), path, self.project, spare=LAYERS)
        except MisclosureError as error:
            self.error.show_error(tr("The results were not saved."), str(error))
            return False
        finally:
            self.iface.mapCanvas().refresh()
            self._show_buttons()
        self.project.setDirty(True)
        return True

    def shut_down(self) -> None:
        self._abandon_task()
        self.exporter.runner.abandon(wait=True)
        if self.import_dialog is not None:
            self.import_dialog.stop(wait=True)
            self.import_dialog.reject()
        self.link.release()
        for form in self.input.forms.values():
            form.release()
        for signal, slot in self._outside:
            signal.disconnect(slot)

    def _build(self) -> None:
        self.input, self.results, self.error = InputPage(self.project), ResultPage(), ErrorView()
        self.exporter = Exporter(self.input)
        self.pages = QTabWidget(documentMode=True)
        self.pages.addTab(self.input, tr("Input"))
        self.pages.addTab(self.results, tr("Result"))
        self.run_button = QPushButton(QgsApplication.getThemeIcon("/mActionStart.svg"), tr("Run"))
        self.import_button = QPushButton(QgsApplication.getThemeIcon("/mActionAddOgrLayer.svg"), tr("Import…"))
        self.cancel_button = QPushButton(tr("Cancel"))
        self.save_button = QPushButton(QgsApplication.getThemeIcon("/mActionFileSave.svg"), tr("Save results…"))
        self.save_button.setToolTip(tr("The result layers are temporary until they are saved to a GeoPackage."))
        self.progress = QProgressBar()
        bar = QHBoxLayout()
        for widget, stretch in (
            (self.import_button, 0),
            (self.run_button, 1),
            (self.progress, 1),
            (self.cancel_button, 0),
            (self.save_button, 0),
        ):
            bar.addWidget(widget, stretch)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 2, 4, 4)
        layout.addWidget(self.error, 1)
        layout.addWidget(self.pages, 1)
        layout.addLayout(bar)
        self.setWidget(body)

    def _connect(self) -> None:
        self.run_button.clicked.connect(self.run)
        self.cancel_button.clicked.connect(self.cancel)
        self.save_button.clicked.connect(self._ask_to_save)
        self.import_button.clicked.connect(self.open_import)
        self.exporter.failed.connect(self._not_exported)
        self.exporter.succeeded.connect(self._exported)
        self.input.changed.connect(self._input_changed)
        self.results.picked.connect(self.link.select)
        self.results.zoom_wanted.connect(self.link.zoom_to_selection)
        self.results.layer_wanted.connect(self._activate)
        self.results.map_bar.theme_chosen.connect(self.group.set_theme)
        self.results.map_bar.exaggeration_chosen.connect(self._exaggerate)
        self.link.selected.connect(self.results.select)
        self.link.theme_changed.connect(self.results.map_bar.show_theme)
        self._outside = (
            (self.project.cleared, self._project_read),
            (self.iface.projectRead, self._project_read),
            (self.project.projectSaved, self._project_saved),
        )
        for signal, slot in self._outside:
            signal.connect(slot)

    def _show_buttons(self) -> None:
        running = self.task is not None
        self.progress.setValue(0)
        for widget in (self.progress, self.cancel_button):
            widget.setVisible(running)
        for widget in (self.import_button, self.run_button, self.save_button):
            widget.setVisible(not running)
        self.save_button.setEnabled(self.outcome is not None and not self.group.stale)
        self.results.map_bar.factor.setEnabled(self.outcome is not None and not running)

    def _progressed(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _task_ended(self) -> None:
        task, self.task = self.task, None
        if task is None:
            return
        if task.error:
            self._failed(task.error)
            self._show_loose(task)
        elif task.outcome is None or task.isCanceled():
            self._mark_stale(tr("Cancelled. This result is from an earlier run."))
        else:
            self._show(task, task.outcome)
        task.contents = {}
        self._show_buttons()

    def _show(self, task: ValidationTask, outcome: Outcome) -> None:
        first = self.fresh is not None or not self.group.layers()
        self.link.release()
        self.outcome = None
        self.results.show_result(None, tr("The result could not be put on the map."))
        try:
            self.group.show(outcome, task.contents, task.exaggeration or 1)
        except MisclosureError as error:
            self._failed(str(error))
            return
        self.outcome = outcome
        self.results.show_result(outcome.result)
        self.results.map_bar.show_theme(self.group.theme)
        self.results.map_bar.show_automatic(outcome.drawing.exaggeration())
        self.link.attach(outcome)
        self.input.remember()
        for form in self.input.forms.values():
            form.hide_results()
        self._uncover_result()
        self.link.bring_into_view(first)
        self._activate("observations")
        self.pages.setCurrentWidget(self.results)
        if self._changed_while_running:
            self._input_changed()

    def _show_loose(self, task: ValidationTask) -> None:
        if "loose_points" in task.contents:
            self.group.show_loose(task.contents, task.frame.crs)
            for form in self.input.forms.values():
                form.hide_results()
            self.link.zoom_to_layer(self.group.layer("loose_points"), margin=0.4)

    def _imported(self, path: Path, given: FileInput) -> None:
        """Only skipping goes on, because it also covers points that the adjustment cannot determine."""
        self.choose(*add_to_project(path, self.project), {"skip_unusable": given.choices["skip_unusable"]})
        self.setUserVisible(True)

    def _close_import(self) -> None:
        dialog, self.import_dialog = self.import_dialog, None
        if dialog is not None:
            dialog.deleteLater()

    def _exported(self, text: str, notes: list[str]) -> None:
        self.error.hide()
        level = Qgis.MessageLevel.Warning if notes else Qgis.MessageLevel.Success
        self.iface.messageBar().pushMessage(NAME, escape(" ".join([text, *notes])), level, 0 if notes else 5)

    def _not_exported(self, message: str) -> None:
        self.error.show_error(tr("Nothing was exported."), message)
        self.input.reveal(message)

    def _uncover_result(self) -> None:
        """A loaded network's own lines and labels would double those of its result."""
        self.group.set_visible(True)
        if self.fresh is not None and self.fresh is self.input.observations.layer:
            node = self.project.layerTreeRoot().findLayer(self.fresh.id())
            if node is not None and node.parent().parent() is not None:
                node.parent().setItemVisibilityChecked(False)
                node.parent().setExpanded(False)
        self.fresh = None

    def _failed(self, message: str) -> None:
        self._mark_stale(tr("The last run failed. This result is from an earlier one."))
        self.error.show_error(tr("The network was not adjusted."), message)
        self.input.reveal(message)
        self.pages.setCurrentWidget(self.input)

    def _input_changed(self) -> None:
        if not self._restoring:
            self._changed_while_running = True
            self._mark_stale(tr("Out of date: the input has changed. Run again."))

    def _mark_stale(self, reason: str) -> None:
        if self.results.verdict.headline.text() != reason:
            self.results.verdict.mark_stale(reason)
        self.group.mark_stale()
        self.save_button.setEnabled(False)

    def _activate(self, key: str) -> None:
        """So that QGIS's selection tools work on the layer whose table is shown."""
        layer = self.link.layer(key)
        if layer is not None:
            self.iface.setActiveLayer(layer)

    def _exaggerate(self) -> None:
        if self.outcome is not None:
            factor = self.results.map_bar.exaggeration or self.outcome.drawing.exaggeration()
            self.group.redraw(self.outcome, exaggerated_contents(self.outcome.drawing, factor), factor)

    def _ask_to_save(self) -> None:
        start = str(Path(self.project.homePath() or Path.home()) / "results.gpkg")
        dialog = QFileDialog(self, tr("Save results"), start, "GeoPackage (*.gpkg)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("gpkg")
        if dialog.exec() and self.save_results(Path(dialog.selectedFiles()[0])):
            self.iface.messageBar().pushSuccess(NAME, tr("The results are saved, with their styles."))

    def _project_saved(self) -> None:
        if self.group.temporary:
            text = tr("The result layers are temporary. Use “Save results…” and save the project again to keep them.")
            self.iface.messageBar().pushMessage(NAME, text, Qgis.MessageLevel.Warning, 0)

    def _project_read(self) -> None:
        self._abandon_task()
        self.link.release()
        self.outcome = self.fresh = None
        self._restoring = True
        self.input.restore()
        self._restoring = False
        if self.group.check_reopened():
            reason = tr("The result was not saved with this project. Run again.")
        elif self.group.layers():
            reason = tr("The map shows an earlier run. Run again for the verdict and the tables.")
        else:
            reason = tr("Choose the layers and press Run.")
        self.results.show_result(None, reason)
        self.results.map_bar.show_theme(self.group.theme)
        self.error.hide()
        self.pages.setCurrentWidget(self.input)
        self._show_buttons()

    def _abandon_task(self) -> None:
        task, self.task = self.task, None
        if task is not None and not sip.isdeleted(task):
            task.progressChanged.disconnect(self._progressed)
            task.taskCompleted.disconnect(self._task_ended)
            task.taskTerminated.disconnect(self._task_ended)
            task.cancel()
            task.waitForFinished()
