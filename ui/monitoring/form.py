"""The set-up of a series, a comparison or a check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer

from ...core.errors import refusal
from ...core.messages import Caution
from ...core.model.job import JobFile
from ...core.options.accuracy import AccuracyClass
from ...core.options.option import Group, filled, in_groups, options_of, without
from ...core.progress import Progress
from ...plugin import compat
from ...plugin.jobs.study import StudyJob, checked
from ...plugin.layers.study_map import StudyMap
from ...plugin.options.controls import OF_EPOCHS
from ...plugin.project.saved import SavedStudy
from ...plugin.text import tr
from ..input.layer_form import LayerBox
from ..input.page import JobPage
from ..option_form import Controls
from .epoch_list import EpochList

GROUPS = {
    "monitor": (Group.EPOCHS, Group.ALARMS, Group.MODEL, Group.DATES, Group.CHECKS),
    "compare": (Group.EPOCHS, Group.PAIR, Group.DATES),
    "check": (Group.CHECKS,),
}


class MonitorForm(Controls):
    def __init__(self, project: QgsProject, page: JobPage) -> None:
        super().__init__((*without(OF_EPOCHS, "dates"), *options_of(AccuracyClass)))  # the list of epochs has the dates
        self.project, self.input, self.epochs = project, page, EpochList(project)
        tip = tr("Independent coordinates of some points, with their sigmas.")
        self.checks = LayerBox(compat.LayerFilter.PointLayer, tr("none"), tip)
        self.stack([Group.EPOCHS, *in_groups(self.offered)], collapsed=(Group.MODEL, Group.DATES))
        self.groups[Group.EPOCHS].layout().addRow(self.epochs)
        self.groups[Group.CHECKS].layout().insertRow(0, self.checks)
        self.epochs.changed.connect(self.changed)
        self.checks.layerChanged.connect(self.changed)

    def show_task(self, task: str) -> None:
        for name, group in self.groups.items():
            group.setVisible(name in GROUPS[task])
        for option in options_of(AccuracyClass):
            self.controls[option.name].setEnabled(task == "check")

    def layers(self) -> list[QgsVectorLayer]:
        """Those that the Job page does not watch."""
        return [*self.epochs.layers(), *(layer for layer in [self.checks.currentLayer()] if layer is not None)]

    def work(self, task: str) -> Callable[[Progress], StudyMap]:
        """Reads the state of the layers now, in the main thread."""
        checks = self.checks.source() if Group.CHECKS in GROUPS[task] else None
        if task == "check":
            if checks is None:
                raise refusal(Group.CHECKS.heading, "form.no_check_layer")
            return partial(checked, self.input.job(), checks, filled(AccuracyClass, self.values([Group.CHECKS])))
        values = self.values([group for group in GROUPS[task] if group is not Group.CHECKS])
        if any(one.date for one in self.epochs.entries):
            values["dates"] = tuple(one.date for one in self.epochs.entries)
        study = replace(self._of_job_page(), values=values, checks=checks)
        return study.monitor if task == "monitor" else study.compare

    def _of_job_page(self) -> StudyJob:
        """The epochs that are listed here, or else the job's one layer, with the job's control and options."""
        self.input.check()
        run, epochs = self.input.run_of(self.input.stated()), self.epochs.sources()
        job, reader = run.job, run.reader
        if not epochs and job.sources:
            if reader.first(job.sources) is None or len(job.sources) > 1:
                raise refusal(Group.EPOCHS.heading, "job_page.no_epochs")
            epochs = [run.observations]
        points = reader.source(reader.first(job.control_lists))
        lists = [file for file in job.control_lists if reader.source(file) is None]
        only_files = all(isinstance(one, Path) for one in epochs)
        if len(job.control_lists) > 1 or job.aliases or any(one.options or not only_files for one in lists):
            raise refusal(Group.EPOCHS.heading, "job_page.not_for_epochs")
        source = reader.first(job.sources) or JobFile()
        return StudyJob(
            points,
            epochs,
            run.choices,
            {},
            run.context,
            notes=(Caution("form.decisions_not_for_epochs"),) if job.decisions else (),
            hold=job.hold,
            instrument=source.instrument,
            control_list=lists[0].path if lists else None,
        )

    def saved(self, task: str) -> SavedStudy:
        return SavedStudy(task, self.epochs.entries, self.checks.layer_id, self.entries())

    def restore(self, saved: SavedStudy) -> None:
        self.set_entries(saved.options)
        self.epochs.set_entries(saved.epochs)
        self.checks.choose(self.project.mapLayer(saved.checks))
