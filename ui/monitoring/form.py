"""The set-up of a series, a comparison or a check."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox

from ...core.errors import refusal
from ...core.messages import Caution
from ...core.options.option import Group, in_groups, without
from ...core.progress import Progress
from ...plugin import compat
from ...plugin.input.source import Source
from ...plugin.jobs.study import StudyJob, checked
from ...plugin.layers.layer_group import is_derived
from ...plugin.layers.study_map import StudyMap
from ...plugin.options.controls import OF_EPOCHS
from ...plugin.project.saved import SavedStudy
from ...plugin.text import tr
from ..input.page import InputPage
from ..option_form import Controls, tamed
from .epoch_list import EpochList

GROUPS = {
    "monitor": (Group.EPOCHS, Group.ALARMS, Group.MODEL, Group.DATES, Group.CHECKS),
    "compare": (Group.EPOCHS, Group.PAIR, Group.DATES),
    "check": (Group.CHECKS,),
}


class MonitorForm(Controls):
    def __init__(self, project: QgsProject, page: InputPage) -> None:
        super().__init__(without(OF_EPOCHS, "dates"))  # the list of epochs has those
        self.project, self.input, self.epochs = project, page, EpochList(project)
        project.layersWillBeRemoved.connect(self._layers_going)  # before the box hears of it
        self.checks = tamed(QgsMapLayerComboBox())
        self.checks.setFilters(compat.LayerFilters(compat.LayerFilter.PointLayer | compat.LayerFilter.NoGeometry))
        self.checks.setAllowEmptyLayer(True, tr("none"))
        self.checks.setCurrentIndex(0)
        self.checks.setToolTip(tr("Independent coordinates of some points, with their sigmas."))
        self.stack([Group.EPOCHS, *in_groups(self.offered), Group.CHECKS], collapsed=(Group.MODEL, Group.DATES))
        self.groups[Group.EPOCHS].layout().addRow(self.epochs)
        self.groups[Group.CHECKS].layout().addRow(self.checks)
        self.layout().addStretch()
        self.epochs.changed.connect(self.changed)
        self.checks.layerChanged.connect(self.changed)

    def show_task(self, task: str) -> None:
        for name, group in self.groups.items():
            group.setVisible(name in GROUPS[task])

    def layers(self) -> list[QgsVectorLayer]:
        """Those that the Input tab does not watch."""
        return [*self.epochs.layers(), *(layer for layer in [self.checks.currentLayer()] if layer is not None)]

    def hide_results(self) -> None:
        self.checks.setExceptedLayerList([one for one in self.project.mapLayers().values() if is_derived(one)])

    def work(self, task: str) -> Callable[[Progress], StudyMap]:
        """Reads the state of the layers now, in the main thread."""
        layer = self.checks.currentLayer()
        checks = None if layer is None or Group.CHECKS not in GROUPS[task] else Source.of_layer(layer)
        if task == "check":
            if checks is None:
                raise refusal(Group.CHECKS.heading, "form.no_check_layer")
            return partial(checked, self.input.job(), checks)
        self.input.check()
        points, observations = self.input.points.layer, self.input.observations.layer
        sources = self.epochs.sources() or ([] if observations is None else [Source.of_layer(observations)])
        values = self.values(GROUPS[task])
        if any(one.date for one in self.epochs.entries):
            values["dates"] = tuple(one.date for one in self.epochs.entries)
        notes = (Caution("form.decisions_not_for_epochs"),) if self.input.decisions.current else ()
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
