"""What the dock's pages share: the outcome, whether it is current, the running task and the link to the map."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.errors import Cancelled, InputError, MisclosureError, Problem
from ..core.messages import Action, Message
from ..core.model.decision import DISABLE, SHEETS, Decision
from ..core.report.at_a_glance import Glance, at_a_glance
from ..core.report.result import Result
from ..core.report.sheet import Sheet
from ..core.workflows.preview import preview_without
from ..plugin.jobs.adjust import JobRun, MappedResult, Undetermined, Validation, run_for_map
from ..plugin.layers.features import exaggerated_contents
from ..plugin.layers.result_group import ResultGroup
from ..plugin.options.naming import for_qt
from ..plugin.text import NAME, tr
from .earlier_run import EarlierRun
from .input.page import JobPage
from .map_link import MapLink
from .runner import Runner

PREVIEWED_FROM = 2000  # observations


class Session(QObject):
    """A page takes the session, listens to its signals and calls its methods. It needs to know no other page."""

    outcome_changed = pyqtSignal()  # to another or to none; rows of the old one mean nothing now
    outdated = pyqtSignal(str)  # with the reason
    previewed = pyqtSignal(object)  # a sheet of the observations that stands in while a run is under way, or None
    network_changed = pyqtSignal()  # another network or project: ids that were typed mean nothing now
    changed = pyqtSignal()  # the outcome, whether it is current, or whether a run is under way
    succeeded = pyqtSignal()  # after `outcome_changed`, once the map is ready
    failed = pyqtSignal(str, object)  # a title and the error
    plan_wanted = pyqtSignal()  # the user asks what else to measure
    job_wanted = pyqtSignal()  # the Job page has something to show
    closing = pyqtSignal()  # the plugin is unloaded: take things off the canvas

    def __init__(self, parent: QObject, iface: Any, input_page: JobPage) -> None:
        super().__init__(parent)
        self.iface, self.input = iface, input_page
        self.group = ResultGroup(QgsProject.instance())
        self.link = MapLink(self, iface.mapCanvas(), self.group)
        self.runner = Runner(self, tr("Adjust and test the network"), self._ended, self._failed)
        self.outcome: MappedResult | None = None
        self.earlier = EarlierRun(self, self.group)
        self.glance: Glance | None = None  # of the outcome, or else of the run that the project was saved with
        self.reason = ""  # why there is no current result
        self.is_outdated = False  # what the glance says may no longer hold
        self.exaggeration: float | None = None  # None for automatic
        self.in_place = False  # the latest run started by itself: the page, the selection and the view stay
        self.fresh: QgsVectorLayer | None = None  # the observations that we have just loaded
        self.new_job = False  # it has had no result yet
        self._added: Mapping[str, Any] = {}
        self._theme = ""
        self._changed_while_running = self._setting_input = self._previewing = False
        self._applied: Sequence[Decision] = ()  # the decisions behind the outcome
        self.input.options.selected_ids = self.selected_ids
        self.input.changed.connect(self._input_changed)
        self.earlier.input_differs.connect(self._input_differs)
        self.runner.busy_changed.connect(self._take_turns)
        self.input.files_changed.connect(self._files_changed)
        self.input.decisions.decided.connect(self.run_in_place)
        for signal in (self.outcome_changed, self.outdated, self.runner.busy_changed):
            signal.connect(self.changed)

    @property
    def result(self) -> Result | None:
        """Only while it is current."""
        return None if self.outcome is None or self.reason else self.outcome.result

    @property
    def headline(self) -> tuple[str, str]:
        """The look and the words of a banner: the verdict's while it is current, and otherwise the reason."""
        if self.result is None or self.glance is None:
            return "none", self.reason
        return self.glance.tone, self.glance.sentence

    def run(self, added: Mapping[str, Any] | None = None, theme: str = "", in_place: bool = False) -> None:
        """`added` are options that only add figures: the result stays current, and the form gets them on success."""
        if self.runner.busy:
            return
        self._added, self._theme, self.in_place = added or {}, theme, in_place
        self.earlier.runner.abandon()
        self.group.clear_loose()
        with self.runner.preparing():
            job = self.input.job().with_values(self._added)  # a file that it reloads outdates the last result
            before = self.result
            if not self._adding:
                self.outdate(tr("Running…"))
            self._changed_while_running = False
            self.runner.start(partial(run_for_map, job, self.exaggeration))
            if in_place and before is not None:
                self._preview(before, job)

    def run_in_place(self) -> None:
        """After a decision. A run that is under way knows nothing of it, and is given up."""
        self.runner.abandon()
        self.group.project.setDirty(True)
        self.run(in_place=True)

    def apply(self, remedy: Sequence[Action]) -> None:
        """That of one of the current result's explanations, as one step of the decision log."""
        if self.result is not None:
            self.input.decisions.apply(self.result, remedy)

    def switch_off(self, rows: Sequence[int]) -> None:
        """Just these, as a card may spare a part of a baseline without which a point would be lost."""
        if self.result is not None:
            self.apply([Action(DISABLE, tuple(self.result.network.observations.id[list(rows)].tolist()))])

    def can_cure(self, action: Action) -> bool:
        """Whether the dock can follow that advice, or at least lead to the control that it names."""
        return self._is_decision(action) or (action.option not in SHEETS and self.input.offers(action))

    def cure(self, action: Action, problem: Problem | None = None) -> None:
        """Follow the advice of a warning or a problem, and run again. Where only the user knows the value, ask."""
        if self._is_decision(action):
            self.apply([action])
        elif self.input.apply(action, problem):
            self.runner.abandon()
            self.run()
        else:
            self.job_wanted.emit()

    def reveal(self, problem: Problem) -> None:
        """Its file, or the controls that it names."""
        self.job_wanted.emit()
        self.input.reveal(InputError.of([problem]))

    def outdate(self, reason: str) -> None:
        self.group.mark_stale()
        if self.glance is not None and reason != self.reason:
            if self._previewing:
                self._previewing = False
                self.previewed.emit(None)
            self.reason, self.is_outdated = reason, True
            self.outdated.emit(reason)

    def selected_ids(self, key: str) -> list[str]:
        if self.outcome is None:
            return []
        ids = getattr(self.outcome.result, key).columns["id"]
        return list(dict.fromkeys(ids[row] for row in self.link.selection.get(key, ())))

    def warn(self, text: str) -> None:
        self.iface.messageBar().pushMessage(NAME, escape(text), Qgis.MessageLevel.Warning, 0)

    def activate(self, key: str) -> None:
        """So that QGIS's selection tools work on that layer."""
        if (layer := self.link.layer(key)) is not None:
            self.iface.setActiveLayer(layer)

    def hide_fresh_input(self) -> None:
        """A loaded network's own lines and labels would double those of its result."""
        fresh, self.fresh = self.fresh, None
        if fresh is not None and fresh is self.input.observations.layer:
            node = QgsProject.instance().layerTreeRoot().findLayer(fresh.id())
            if node is not None and node.parent().parent() is not None:
                node.parent().setItemVisibilityChecked(False)
                node.parent().setExpanded(False)

    def exaggerate(self, factor: float | None) -> None:
        self.exaggeration = factor
        if self.outcome is not None:
            factor = factor or self.outcome.drawing.exaggeration()
            self.group.redraw(self.outcome, exaggerated_contents(self.outcome.drawing, factor), factor)

    def start_over(self) -> None:
        """For a project that was just opened or cleared."""
        self.runner.abandon(wait=True)
        self.earlier.recall()
        self.fresh = None
        self._setting_input = True
        self.input.restore()
        self._setting_input = False
        self.group.mark_earlier()
        if self.group.check_reopened():
            reason = tr("The result's layers were not saved with this project. Press Run to get them back.")
        elif self.group.check_replaced():
            reason = tr(
                "Out of date: the file of the results was replaced by another run, so the map does not belong to "
                "this project's options and decisions. Run again."
            )
            self.warn(reason)
            self.earlier.forget()
        elif self.group.layers() or self.earlier.is_shown:
            reason = tr("This result is from an earlier run. Press Run to work on with it.")
        else:
            reason = tr("Add files or layers on the Job page, and press Run.")
        self._set_outcome(None, reason)
        self.network_changed.emit()
        if self.earlier.is_shown:
            self._check_earlier_run()

    def shut_down(self) -> None:
        """Ends the tasks of all the pages, and takes their selections off the canvas."""
        for runner in self.parent().findChildren(Runner):
            runner.abandon(wait=True)
        self.group.mark_earlier()
        self.closing.emit()
        for link in self.parent().findChildren(MapLink):
            link.release()

    @property
    def _adding(self) -> bool:
        return bool(self._added) and self.result is not None

    def _check_earlier_run(self) -> None:
        if self.group.stale:
            self._input_differs()
        if not self.group.lost:
            self.link.attach(self.earlier.saved.sight)
        self._setting_input = True  # a layer that is read anew says that it has changed, and the comparison will tell
        try:
            job = self.input.job()
        except MisclosureError:
            job = None
        self._setting_input = False
        self.earlier.check(job)

    def _input_differs(self) -> None:
        self.outdate(tr("Out of date: the input has changed since the run of {}. Run again.").format(self.earlier.time))

    def _is_decision(self, action: Action) -> bool:
        """A factor on the sigmas is one too, as it comes on top of that which the job has."""
        is_remedy = action.option in SHEETS or action.option == "scale_sigmas"
        return is_remedy and action.value is not None and self.result is not None

    def _preview(self, before: Result, job: JobRun) -> None:
        """A large network takes seconds to come back to the map. What switching off does to the tests is known now."""
        new = [one for one in job.decisions if one not in self._applied]
        only_off = len(job.decisions) == len(self._applied) + len(new) and all(one.action == DISABLE for one in new)
        if not only_off or len(before.observations) < PREVIEWED_FROM:
            return
        rows = rows_with(before.observations, [one.id for one in new])
        if (preview := preview_without(before, rows)) is not None:
            self.outdate(f"{for_qt(preview.text)} {tr('Running…')}")
            self._previewing = True
            self.previewed.emit(preview.observations)

    def _ended(self, run: Validation | Undetermined) -> None:
        if isinstance(run, Validation):
            self._show(run)
            return
        self._failed(run.error)
        if "loose_points" in run.contents:
            self.outdate(tr("The last run failed. This result is from an earlier one."))
            self.group.show_loose(run.contents, run.map_crs.crs)
            self.link.zoom_to_layer(self.group.layer("loose_points"), margin=0.4)

    def _show(self, run: Validation) -> None:
        outcome, first = run.outcome, not self.group.layers()
        kept = {key: self.selected_ids(key) for key in ("points", "observations") if self._adding or self.in_place}
        self.earlier.forget()
        self._set_outcome(None, tr("The result could not be put on the map."))
        try:
            self.group.show(outcome, run.contents, run.exaggeration)
        except MisclosureError as error:
            self._failed(error)
            return
        if self._theme:
            self.group.set_theme(self._theme)
        self._applied = run.decisions
        self._set_outcome(outcome, "")
        self._setting_input = True
        if self._added:
            self.input.options.set_entries({**self.input.options.entries(), **self._added})
        self._setting_input = False
        self.input.remember()
        if self.glance is not None:
            self.earlier.keep(run, self.glance)
        self.group.set_visible(True)
        if first or not self.in_place:
            self.link.bring_into_view(first)
            self.activate("pairs")
        for key, ids in kept.items():
            self.link.select(key, rows_with(getattr(outcome.result, key), ids))
        self.succeeded.emit()
        if self._changed_while_running:
            self._input_changed()

    def _set_outcome(self, outcome: MappedResult | None, reason: str) -> None:
        self.outcome, self.reason = outcome, reason
        self.glance = self.earlier.saved.glance if outcome is None else at_a_glance(outcome.result)
        self._previewing = self.is_outdated = False
        if outcome is None:
            self.link.release()
        else:
            self.link.attach(outcome.drawing.sight / outcome.map_crs.metres)
        self.outcome_changed.emit()

    def _failed(self, error: MisclosureError) -> None:
        if isinstance(error, Cancelled):
            if not self._adding:
                self.outdate(tr("Cancelled. This result is from an earlier run."))
        elif self._adding:
            self.failed.emit(tr("The figures were not computed."), error)
        else:
            self.outdate(tr("The last run failed. This result is from an earlier one."))
            self.failed.emit(tr("The network was not adjusted."), error)

    def _input_changed(self) -> None:
        if not self._setting_input:
            self._changed_while_running = True
            self.outdate(tr("Out of date: the input has changed. Run again."))

    def _take_turns(self) -> None:
        if self.runner.busy:
            self.input.glancer.give_way()
        else:
            self.input.glancer.look_soon()

    def _files_changed(self, paths: Sequence[str]) -> None:
        self.outdate(for_qt(Message("job_page.files_changed", files=[Path(path).name for path in paths])))


def rows_with(sheet: Sheet, ids: Iterable[str]) -> list[int]:
    wanted = set(ids)
    return [row for row, name in enumerate(sheet.columns["id"].tolist()) if name in wanted]
