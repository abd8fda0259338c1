"""The set-up of a series, a comparison or a check."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QVBoxLayout

from ...core.errors import Caution, InputError
from ...core.progress import Progress
from ...plugin import compat
from ...plugin.input.source import Source
from ...plugin.jobs.study import StudyJob, checked
from ...plugin.layers.result_group import RESULT_MARK
from ...plugin.layers.study_map import StudyMap
from ...plugin.options.study import ALARMS, DATES, MODEL, PAIR, study_options
from ...plugin.project.saved_study import SavedStudy
from ...plugin.text import tr
from ..input.page import InputPage
from ..option_form import Controls, collapsed_group, tamed
from .epoch_list import EpochList

EPOCHS, CHECKS = "epochs", "checks"
GROUPS = {"monitor": (EPOCHS, ALARMS, MODEL, DATES, CHECKS), "compare": (EPOCHS, PAIR, DATES), "check": (CHECKS,)}


class MonitorForm(Controls):
    def __init__(self, project: QgsProject, page: InputPage) -> None:
        super().__init__([option for option in study_options() if option.group])
        self.project, self.input, self.epochs = project, page, EpochList(project)
        project.layersWillBeRemoved.connect(self._layers_going)  # before the box hears of it
        self.checks = tamed(QgsMapLayerComboBox())
        self.checks.setFilters(compat.LayerFilters(compat.LayerFilter.PointLayer | compat.LayerFilter.NoGeometry))
        self.checks.setAllowEmptyLayer(True, tr("none"))
        self.checks.setCurrentIndex(0)
        self.checks.setToolTip(tr("Independent coordinates of some points, with their sigmas."))
        titles = {
            EPOCHS: tr("Epochs"),
            PAIR: tr("Which two"),
            ALARMS: tr("Alarms"),
            MODEL: tr("Model and filter"),
            DATES: tr("Dates"),
            CHECKS: tr("Check points"),
        }
        self.groups, layout = {}, QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 4, 0)
        for name, title in titles.items():
            self.groups[name], form = collapsed_group(title)
            self.add_rows(form, name)
            if name in (EPOCHS, CHECKS):
                form.addRow(self.epochs if name == EPOCHS else self.checks)
            self.groups[name].setCollapsed(name in (MODEL, DATES))
            layout.addWidget(self.groups[name])
        layout.addStretch()
        self.epochs.changed.connect(self.changed)
        self.checks.layerChanged.connect(self.changed)

    def show_task(self, task: str) -> None:
        for name, group in self.groups.items():
            group.setVisible(name in GROUPS[task])

    def reveal(self, message: str) -> bool:
        """Opens the groups whose controls a message names, and says if there are any."""
        named = {option.group for option in self.offered if f"“{option.label}”" in message}
        for name in named:
            self.groups[name].setCollapsed(False)
        return bool(named) or f"“{tr('Dates')}”" in message

    def layers(self) -> list[QgsVectorLayer]:
        """Those that the Input tab does not watch."""
        return [*self.epochs.layers(), *(layer for layer in [self.checks.currentLayer()] if layer is not None)]

    def hide_results(self) -> None:
        self.checks.setExceptedLayerList(
            [one for one in self.project.mapLayers().values() if one.customProperty(RESULT_MARK)]
        )

    def work(self, task: str) -> Callable[[Progress], StudyMap]:
        """Reads the state of the layers now, in the main thread."""
        layer = self.checks.currentLayer()
        checks = None if layer is None or CHECKS not in GROUPS[task] else Source.of_layer(layer)
        if task == "check":
            if checks is None:
                raise InputError(
                    tr("Check points"), tr("no layer is chosen"), tr("Choose one with ids, coordinates and sigmas")
                )
            return partial(checked, self.input.job(), checks)
        self.input.check()
        points, observations = self.input.points.layer, self.input.observations.layer
        sources = self.epochs.sources() or ([] if observations is None else [Source.of_layer(observations)])
        values = {
            option.name: value
            for option in self.offered
            if option.group in GROUPS[task] and (value := self.values().get(option.name)) is not None
        }
        if any(one.date for one in self.epochs.entries):
            values["dates"] = tuple(one.date for one in self.epochs.entries)
        notes = (Caution(tr("Your decisions in the Investigate tab do not apply to epochs.")),) * bool(
            self.input.decisions.current
        )
        job = StudyJob(
            None if points is None else Source.of_layer(points),
            sources,
            self.input.choices(),
            values,
            self.project.transformContext(),
            checks,
            notes,
        )
        return job.monitor if task == "monitor" else job.compare

    def saved(self, task: str) -> SavedStudy:
        return SavedStudy(task, self.epochs.entries, self._checks_id(), self.entries())

    def restore(self, saved: SavedStudy) -> None:
        self.hide_results()
        self.set_entries(saved.options)
        self.epochs.set_entries(saved.epochs)
        self.checks.setLayer(self.project.mapLayer(saved.checks))
        self.checks.setCurrentIndex(max(self.checks.currentIndex(), 0))

    def _layers_going(self, ids: list[str]) -> None:
        """Or the box would move on to a neighbour that nobody chose."""
        if self._checks_id() in ids:
            self.checks.setCurrentIndex(0)

    def _checks_id(self) -> str:
        return "" if (layer := self.checks.currentLayer()) is None else layer.id()
