"""The set-up of a series, a comparison or a check."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsProject, QgsVectorLayer

from ...core.errors import refusal
from ...core.messages import Caution
from ...core.options.option import Group, in_groups, without
from ...core.progress import Progress
from ...plugin import compat
from ...plugin.jobs.study import StudyJob, checked
from ...plugin.layers.study_map import StudyMap
from ...plugin.options.controls import OF_EPOCHS
from ...plugin.project.saved import SavedStudy
from ...plugin.text import tr
from ..input.layer_form import LayerBox
from ..input.page import InputPage
from ..option_form import Controls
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
        tip = tr("Independent coordinates of some points, with their sigmas.")
        self.checks = LayerBox(compat.LayerFilter.PointLayer, tr("none"), tip)
        self.stack([Group.EPOCHS, *in_groups(self.offered), Group.CHECKS], collapsed=(Group.MODEL, Group.DATES))
        self.groups[Group.EPOCHS].layout().addRow(self.epochs)
        self.groups[Group.CHECKS].layout().addRow(self.checks)
        self.epochs.changed.connect(self.changed)
        self.checks.layerChanged.connect(self.changed)

    def show_task(self, task: str) -> None:
        for name, group in self.groups.items():
            group.setVisible(name in GROUPS[task])

    def layers(self) -> list[QgsVectorLayer]:
        """Those that the Input tab does not watch."""
        return [*self.epochs.layers(), *(layer for layer in [self.checks.currentLayer()] if layer is not None)]

    def work(self, task: str) -> Callable[[Progress], StudyMap]:
        """Reads the state of the layers now, in the main thread."""
        checks = self.checks.source() if Group.CHECKS in GROUPS[task] else None
        if task == "check":
            if checks is None:
                raise refusal(Group.CHECKS.heading, "form.no_check_layer")
            return partial(checked, self.input.job(), checks)
        self.input.check()
        points, sources = self.input.points.box.source(), self.epochs.sources()
        if not sources and (observations := self.input.observations.box.source()) is not None:
            sources = [observations]
        values = self.values(GROUPS[task])
        if any(one.date for one in self.epochs.entries):
            values["dates"] = tuple(one.date for one in self.epochs.entries)
        notes = (Caution("form.decisions_not_for_epochs"),) if self.input.decisions.current else ()
        job = StudyJob(points, sources, self.input.choices(), values, self.project.transformContext(), checks, notes)
        return job.monitor if task == "monitor" else job.compare

    def saved(self, task: str) -> SavedStudy:
        return SavedStudy(task, self.epochs.entries, self.checks.layer_id, self.entries())

    def restore(self, saved: SavedStudy) -> None:
        self.set_entries(saved.options)
        self.epochs.set_entries(saved.epochs)
        self.checks.choose(self.project.mapLayer(saved.checks))
