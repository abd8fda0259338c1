"""The set-up of a series, a comparison or a check."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QWidget

from ...core.errors import InputError, MisclosureError, refusal, together
from ...core.findings import State
from ...core.model.job import JobFile
from ...core.options.accuracy import AccuracyClass
from ...core.options.declared import declared
from ...core.options.option import Group, filled, options_of, without
from ...core.options.tracking import Dating
from ...core.progress import Progress
from ...plugin import compat
from ...plugin.input.epoch_input import EpochGlimpse
from ...plugin.jobs.study import StudyJob, checked
from ...plugin.layers.study_map import StudyMap
from ...plugin.options.controls import OF_EPOCHS
from ...plugin.options.naming import for_qt, options_named
from ...plugin.options.typed import ids_text, typed_value
from ...plugin.project.saved_study import EpochEntry, SavedStudy
from ...plugin.text import tr
from ..card_frame import CardFrame
from ..input.entry_list import Entry
from ..input.layer_form import LayerBox
from ..input.page import JobPage
from ..input.source_dialog import SourceDialog
from ..input.watching import LAYER_CHANGES, LayerWatch
from ..layouts import collapsed_group, column, form_layout, row
from ..option_form import Controls
from ..runner import Runner
from ..widgets import ClampedLabel, bring_up, button
from .epoch_jobs import EpochJobs
from .epoch_list import EpochList, heading
from .reference_list import ReferenceList

PAUSE = 300  # milliseconds without a change, before the epochs are looked at
REFERENCE = "reference_points"
# By task, the groups of options that are always shown, and those under Advanced.
PLAIN = {"monitor": (Group.ALARMS,), "compare": (), "check": (Group.CHECKS,)}
ADVANCED = {"monitor": (Group.MODEL, Group.DATES), "compare": (Group.PAIR, Group.DATES), "check": ()}


class MonitorForm(Controls):
    def __init__(self, project: QgsProject, page: JobPage) -> None:
        super().__init__((*without(OF_EPOCHS, "dates", REFERENCE), *options_of(AccuracyClass)))
        self.project, self.input, self.task = project, page, "monitor"
        self.jobs = EpochJobs(self, project, page)
        self.looker = Runner(self, tr("Read the epochs"), self._show_glimpses, lambda error: self._show_glimpses([]))
        self.pause = QTimer(self, singleShot=True, interval=PAUSE, timeout=self._look)
        self.glimpses: Sequence[EpochGlimpse] = ()
        self._due, self._checks_id = True, ""
        self._checks_watch = LayerWatch(LAYER_CHANGES, self._checks_edited)
        self._build()
        self.epochs.changed.connect(self._epochs_changed)
        self.epochs.options_wanted.connect(self.open_options)
        self.jobs.changed.connect(self._epochs_changed)
        self.reference.changed.connect(self.changed)
        self.checks.layerChanged.connect(self._checks_chosen)
        for option in without(options_of(Dating), "dates"):
            control = self.controls[option.name]
            (control.currentIndexChanged if option.choices else control.textChanged).connect(self._look_again)

    @property
    def busy(self) -> bool:
        return bool(self.pause.isActive() or self.looker.busy)

    def show_task(self, task: str) -> None:
        self.task, of_epochs = task, task != "check"
        for group, part in self.parts.items():
            part.setVisible(group in (*PLAIN[task], *ADVANCED[task]))
        for part in (self.epochs, self.reference, self.advanced):
            part.setVisible(of_epochs)
        self.check_row.setVisible(task != "compare")
        (self.advanced_body if of_epochs else self).layout().insertWidget(0, self.check_row)
        self._show_problem()
        self._follow()

    def work(self) -> Callable[[Progress], StudyMap]:
        """Reads the state of the layers now, in the main thread."""
        self.jobs.check()
        self.pause.stop()
        self.looker.abandon()
        checks, values = self.checks.source(), self.values((*PLAIN[self.task], *ADVANCED[self.task]))
        if self.task == "check":
            if checks is None:
                raise refusal(Group.CHECKS.heading, "monitor_page.no_check_layer")
            return partial(checked, self.input.job(), checks, filled(AccuracyClass, values))
        entries = self._entries()
        if not entries:
            raise refusal(Group.EPOCHS.heading, "monitor_page.no_epochs")
        if any(one.date for one in entries):
            values["dates"] = tuple(one.date for one in entries)
        values[REFERENCE] = self.reference.marked
        epochs = together(partial(self.jobs.epoch_of, *numbered) for numbered in enumerate(entries))
        last = self.input.run_of(epochs[-1].job)  # check points are read as its own points are
        study = StudyJob(None, epochs, last.choices, values, last.context, checks)
        return study.monitor if self.task == "monitor" else study.compare

    def reveal(self, error: MisclosureError) -> list[QWidget]:
        named = [option for option in self.offered if option.key in options_named(error)]
        if any(option.group in ADVANCED[self.task] for option in named):
            self.advanced.setCollapsed(False)
        return [self.controls[option.name] for option in named]

    def open_options(self, number: int, file: JobFile) -> SourceDialog:
        """The columns and the reading options of one file of an epoch."""
        epoch, entry = self.epochs.entries[number], Entry(file, self.project.mapLayer(file.qgis_layer))
        entry.show_name(file.name or Path(file.path).name)
        job = self.input.glancer.job()
        dialog = SourceDialog(self, entry, file in epoch.files.control_lists, self.input.run_of, job)
        entry.setParent(self)
        entry.hide()
        dialog.accepted.connect(lambda: self._set_options(number, file, entry.file))
        dialog.destroyed.connect(entry.deleteLater)
        dialog.setModal(True)
        bring_up(dialog)
        return dialog

    def saved(self) -> SavedStudy:
        marked = {REFERENCE: ids_text(self.reference.marked)} if self.reference.marked else {}
        return SavedStudy(self.task, self.epochs.entries, self.checks.layer_id, {**self.entries(), **marked})

    def restore(self, saved: SavedStudy) -> None:
        self.set_entries(saved.options)
        self.reference.show_points((), ())
        self.reference.set_marked(typed_value(declared(REFERENCE), str(saved.options.get(REFERENCE, ""))))
        self.epochs.set_entries(saved.epochs)
        self.checks.choose(self.project.mapLayer(saved.checks))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._due:
            self.pause.start()

    def _build(self) -> None:
        self.epochs, self.reference = EpochList(self.project), ReferenceList()
        tip = tr("A layer with independent coordinates of some of the points, and with their sigmas.")
        self.checks, self.check_row = LayerBox(compat.LayerFilter.PointLayer, tr("none"), tip), QWidget()
        form_layout(self.check_row, (tr("Check points"), self.checks)).setContentsMargins(0, 0, 0, 0)
        self.problem, self.problem_text = CardFrame(State.FAILED), ClampedLabel("", "", 3)
        self.mend_button = button(tr("Columns and options…"), self._mend)
        column(self.problem, self.problem_text, row(None, self.mend_button), spacing=3).setContentsMargins(8, 4, 4, 4)
        self.parts = {group: QWidget() for group in (Group.ALARMS, Group.CHECKS, Group.PAIR, Group.MODEL, Group.DATES)}
        for group, part in self.parts.items():
            form = form_layout(part, *([[heading(for_qt(group.heading))]] if group is Group.ALARMS else []))
            form.setContentsMargins(0, 0, 0, 0)
            self.add_rows(form, group)
        alarms, classes, *others = self.parts.values()
        (self.advanced, form), self.advanced_body = collapsed_group(tr("Advanced")), QWidget()
        column(self.advanced_body, self.check_row, *others)
        form.addRow(self.advanced_body)  # in one widget, as QGIS shows all direct children again when it opens a box
        self.advanced_body.setVisible(False)
        parts = (self.epochs, self.problem, self.reference, alarms, classes, self.advanced)
        gap = QWidget()
        column(self, *parts, gap, growing=[gap], spacing=8).setContentsMargins(4, 0, 4, 0)

    def _entries(self) -> tuple[EpochEntry, ...]:
        """With none in the list, the epochs are those in the Job page's table of observations."""
        return self.epochs.entries or ((EpochEntry(),) if self.input.has_sources else ())

    def _follow(self) -> None:
        self.jobs.follow(() if self.task == "check" else self.epochs.entries)

    def _epochs_changed(self) -> None:
        self._follow()
        self._look_again()
        self.changed.emit()

    def _look_again(self) -> None:
        self._due, self.glimpses = True, ()
        self.looker.abandon()
        self._show_problem()
        if self.isVisible():
            self.pause.start()

    def _look(self) -> None:
        dating = Dating()
        with suppress(InputError):  # half way through typing
            dating = filled(Dating, self.values([Group.DATES]))
        if entries := self._entries():
            looking = self.jobs.looking_at(entries, dating)
            self.pause.stop()  # a layer that was reloaded just now is in this look already
            self.looker.start(looking)
        else:
            self._show_glimpses([])

    def _show_glimpses(self, glimpses: Sequence[EpochGlimpse]) -> None:
        self._due, self.glimpses = False, glimpses
        self.epochs.show_glimpses(glimpses)
        points = list(dict.fromkeys(name for one in glimpses for name in one.points))
        self.reference.show_points(points, list(dict.fromkeys(name for one in glimpses for name in one.resting)))
        self._show_problem()

    def _troubled(self) -> list[tuple[int, InputError]]:
        listed = self.glimpses[: len(self.epochs.entries)]
        return [(number, one.error) for number, one in enumerate(listed) if one.error is not None]

    def _show_problem(self) -> None:
        """That of the first epoch that cannot be read."""
        troubled = self._troubled() if self.task != "check" else []
        self.problem.setVisible(bool(troubled))
        for number, error in troubled[:1]:
            entry, whole = self.epochs.entries[number], for_qt(error, importing=True)
            text = whole.partition("\n")[0]
            for file in (file for file in entry.files.sources if file.path):
                text = text.replace(file.path, Path(file.path).name)
            label = ClampedLabel(text, whole, 3)
            self.problem.layout().replaceWidget(self.problem_text, label)
            self.problem_text.hide()
            self.problem_text.deleteLater()
            self.problem_text = label
            self.mend_button.setVisible(bool(entry.files.sources))

    def _mend(self) -> None:
        for number, error in self._troubled()[:1]:
            files = self.epochs.entries[number].files
            named = [file for file in (*files.sources, *files.control_lists) if file.path and file.path in str(error)]
            self.open_options(number, (*named, *files.sources)[0])

    def _set_options(self, number: int, old: JobFile, new: JobFile) -> None:
        """Epochs are booked alike, so a like file of another epoch that cannot be read gets the same answers."""
        also = {other for other, _ in self._troubled()} - {number}

        def changed(at: int, file: JobFile) -> JobFile:
            is_alike = not file.options and Path(file.path).suffix == Path(old.path).suffix
            return replace(file, options=new.options) if file == old or (at in also and is_alike) else file

        role = "control_lists" if old in self.epochs.entries[number].files.control_lists else "sources"
        entries = []
        for at, entry in enumerate(self.epochs.entries):
            files: dict[str, Any] = {role: tuple(changed(at, file) for file in getattr(entry.files, role))}
            entries.append(replace(entry, files=replace(entry.files, **files)))
        self.epochs.set_entries(entries)

    def _checks_chosen(self) -> None:
        """The box also signals when only its list has changed, as it does when a result's own layers are added."""
        if self.checks.layer_id != self._checks_id:
            self._checks_id = self.checks.layer_id
            self._checks_watch.watch([self.checks.currentLayer()] if self._checks_id else [])
            self.changed.emit()

    def _checks_edited(self) -> None:
        self.changed.emit()
