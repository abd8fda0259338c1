"""The dock's page for the job: its sources, control, instruments and options. The project keeps what it holds."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMimeDataUtils, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QLineEdit, QScrollArea, QWidget

from ...core.errors import InputError, MisclosureError, Problem, refusal
from ...core.io.job.file import is_job_file
from ...core.io.job.names import names_of
from ...core.io.job.reading import job_inputs
from ...core.messages import Action, Alert, Mention, Message, Paragraph
from ...core.model.job import DECLARED, FILE_OPTIONS, Job, JobFile
from ...core.options.accuracy import Accuracy
from ...core.options.declared import declared
from ...core.options.handover import HandOver
from ...core.options.instrument import Instrument
from ...core.options.option import Group, options_of
from ...core.options.report import ReportOptions
from ...plugin.input.glance import Glance, is_control_list
from ...plugin.input.job_layers import file_of_layer, holds_points
from ...plugin.input.needs import Needs
from ...plugin.input.obstacles import is_settled, with_actions
from ...plugin.input.pair_lines import lines_of
from ...plugin.jobs.adjust import JobRun
from ...plugin.options.controls import parts_of
from ...plugin.options.entries import entries_of, job_options
from ...plugin.options.naming import for_qt
from ...plugin.project.geopackage import layer_place
from ...plugin.project.saved import ProjectEntry, SavedInput
from ...plugin.text import tr
from ..decision_log import DecisionLog
from ..instrument_editor import InstrumentEditor
from ..layouts import column, row
from ..widgets import bring_up, plain_label, tool_button
from .alias_table import AliasTable
from .entry_list import Entry, EntryList
from .file_bar import FileBar
from .glancing import Glancer
from .hold_table import HoldTable
from .job_options import FILE_FILTERS, Box, JobOptions
from .obstacle_cards import ObstacleCards
from .preselection import Preselection
from .source_dialog import SourceDialog
from .watching import ContentWatch, FileWatch

FACTS = ("title", "client", "surveyor")
IN_DIALOGS = {option.name for holder in (HandOver, ReportOptions) for option in options_of(holder)}
OF_ALL_FILES = ("crs", "skip_unusable", "new_points", "swap_axes", "snap_distance")  # and so are the sigmas


class JobPage(QScrollArea):
    changed = pyqtSignal()  # anything that bears on the result
    noticed = pyqtSignal(str)  # something that the user should be told, but that is no error
    files_changed = pyqtSignal(list)  # these have changed on disk; it follows `changed`

    def __init__(self, project: QgsProject) -> None:
        super().__init__(widgetResizable=True, frameShape=QFrame.Shape.NoFrame, acceptDrops=True)
        self.project, self.entry = project, ProjectEntry(project, SavedInput)
        self.kept: dict[str, Any] = {}  # the job's options that have no control here
        self._instruments: tuple[Instrument, ...] = ()  # as they last were without a fault
        self._showing, self._needs = False, Needs()
        self._in_project: SavedInput | None = None  # what the page held when it last read or wrote the entry
        self.decisions = DecisionLog(self, lambda name: self.holds.fix(name))
        self._files, self._boundary = FileWatch(self), ContentWatch(self)
        self._build()
        self.glancer = Glancer(self)
        self._connect()

    @property
    def has_sources(self) -> bool:
        return bool(self.observations.entries)

    @property
    def entries(self) -> list[Entry]:
        return [*self.observations.entries, *self.points.entries]

    def check(self) -> None:
        """Announce now the changes that QGIS has no signal for."""
        for entry in self.entries:
            entry.watch.check()
        self._boundary.check()
        self._files.check()

    def job(self) -> JobRun:
        """With its layers as they are now."""
        self.check()
        if not self.has_sources:
            raise refusal(Message("layer_input.observations"), "job_page.no_sources")
        job = self.file_bar.with_file(self.stated())
        if (boundary := self.options.boundary.currentLayer()) is not None:
            job = job.with_options(lines=lines_of(boundary))
        if (lost := self.options.lost_boundary) and job.chosen(Accuracy).is_stated:
            note = Paragraph(Alert("job_page.lost_boundary", layer=lost), Message("job_page.lost_boundary.advice"))
            return replace(self.run_of(job), notes=(note,))
        return self.run_of(job)

    def run_of(self, job: Job) -> JobRun:
        return JobRun.in_project(job, self.project, self.project.transformContext())

    def stated(self) -> Job:
        """All that the page holds, but a boundary layer. What is typed wrongly is refused."""
        self.aliases.check()
        self.instruments.instruments()
        return self.outline().with_options(**job_options(self.options.values()))

    def outline(self) -> Job:
        """Without the options that are typed, so that it can be had at any time."""
        options = {**self.kept, "instruments": self._instruments} if self._instruments else dict(self.kept)
        facts = {name: field.text().strip() for name, field in self.facts.items()}
        job = Job(self.observations.files, self.points.files, self.holds.hold, self.aliases.aliases(), options)
        return replace(job, decisions=self.decisions.current, **facts)

    def show_job(self, job: Job, entries: Mapping[str, Any] = {}, boundary: str = "") -> None:
        """In place of all that the page holds. `entries` are further options, as they were typed."""
        self._showing = True
        options = {name: value for name, value in job.options.items() if name != "instruments"}
        own_entries, self.kept = entries_of(options, self.options.offered)
        self.options.set_entries({**own_entries, **entries})
        self.options.boundary.choose(self.project.mapLayer(boundary))
        self.options.lost_boundary = ""
        self.instruments.set_instruments(job.options.get("instruments", ()))
        self.points.set_files(job.control_lists)
        self.observations.set_files(job.sources)
        self.holds.set_hold(job.hold)
        self.aliases.set_aliases(job.aliases)
        for name, field in self.facts.items():
            field.setText(getattr(job, name))
        self.survey_date.setText(self.kept.get("survey_date", ""))
        self.decisions.start_job(job)
        self.file_bar.forget()
        self.cards.show_obstacles(())
        self._needs = Needs()
        self._showing = False
        self._changed()

    def propose(self, observations: QgsVectorLayer, points: QgsVectorLayer | None) -> None:
        """Layers that the user has not chosen, and which therefore leave the project unchanged."""
        self._in_project = None
        self.points.choose(points)
        self.observations.choose(observations)
        self._in_project = self._saved()

    def show_glance(self, seen: Glance) -> None:
        if seen.points is not None or not self.holds.hold:  # a tick that led to a problem can be taken back
            self.holds.show_points(seen.points or ())
        self.points.nothing.setVisible(not (self.points.entries or seen.points))
        self._needs = seen.needs
        self._retitle()

    def add_files(self, paths: Sequence[str], as_control: bool = False) -> None:
        """A control list goes where it belongs, and a job's file is opened."""
        jobs = [path for path in paths if is_job_file(path)]
        if jobs:
            self.file_bar.open(jobs[0])
            return
        again = []
        lists = [self.points if as_control or is_control_list(path) else self.observations for path in paths]
        if self.observations in lists and self.preselection.is_mere_proposal:
            self.preselection.withdraw()
            self.noticed.emit(for_qt(Message("job_page.preselection_replaced")))
        for path, entries in zip(paths, lists):
            if JobFile(path).key in [file.key for file in entries.files]:
                again.append(Path(path).name)
            else:
                entries.add([JobFile(os.path.normpath(path))])
        if again:
            self.noticed.emit(for_qt(Message("job_page.added_before", files=again)))

    def relocate(self, entry: Entry, path: str) -> None:
        """A missing file keeps its options, instrument and decisions. Others that have moved with it are found too."""
        own_list = self.points if entry in self.points.entries else self.observations
        if replace(entry.file, path=path).key in [one.file.key for one in own_list.entries if one is not entry]:
            self.noticed.emit(for_qt(Message("job_page.added_before", files=[Path(path).name])))
            return
        old, new, keys = Path(entry.file.path), Path(os.path.normpath(path)), {}
        for one in [one for one in self.entries if one.is_missing]:
            file = one.file
            found = new if Path(file.path) == old else new.with_name(Path(file.path).name)
            if Path(file.path).parent == old.parent and found.exists():
                one.set_path(str(found))
                keys[file.key] = one.file.key
        self.decisions.move_sources(keys)
        own_list.changed.emit()

    def keep(self, values: Mapping[str, Any]) -> None:
        """Options that another dialog sets, and that do not bear on the result."""
        kept = {**self.kept, **values}
        self.kept = {name: value for name, value in kept.items() if value != DECLARED[name].default}
        self.project.setDirty(True)
        self.file_bar.refresh()

    def remember(self) -> None:
        """Keep the job that made the result, beside it."""
        self.preselection.accept()
        self.preselection.untouched = False
        self._in_project = self._saved()
        self.entry.replace(self._in_project)

    def remember_on_saving(self) -> None:
        """Also what was set since the last run. What a later version wrote stays until a run replaces it."""
        saved = self._saved()
        self.preselection.remember(is_empty=saved == SavedInput())
        if self.preselection.is_mere_proposal:
            return
        if saved != SavedInput() or saved != self._in_project:  # a page that was empty all along has nothing to say
            self._in_project = saved
            self.entry.write(saved)

    def restore(self) -> None:
        """Show the project's job, or an empty one."""
        saved, self._in_project = self.entry.read(), None
        self.decisions.start_with(())
        self.show_job(saved.job, saved.options, saved.boundary)
        self.file_bar.forget(saved.job_file)
        self._in_project = self._saved()
        self.preselection.start_over()

    def shows(self, error: MisclosureError) -> bool:
        """Whether its cards tell of all these problems already."""
        return not self.glancer.due and self.cards.cover(error)

    def reveal(self, error: MisclosureError) -> None:
        """Show the cards that tell of it or of files that cannot be read, or else the controls that are named."""
        troubled = self.shows(error) or any(entry.obstacles for entry in self.entries)
        for widget in (self.cards.cards if troubled else self.options.reveal(error))[:1]:
            QTimer.singleShot(0, partial(self._scroll_to, widget))  # once the error has taken its room

    def offers(self, action: Action, entry: Entry | None = None) -> bool:
        """Whether `apply_to` can do anything with it."""
        is_of_file = entry is not None and action.option in FILE_OPTIONS
        return is_of_file or action.option in ("points", "instruments") or bool(self._controls_of(action))

    def apply(self, action: Action, problem: Problem | None = None) -> bool:
        """The cure for a problem of a run. Returns whether it is set; if not, the user is led to its control."""
        return self.apply_to(None if problem is None else self._entry_at(str(problem.place)), action)

    def apply_to(self, entry: Entry | None, action: Action) -> bool:
        """An option of reading is set for that file alone, unless it is one that all files share."""
        if entry is not None and entry not in self.entries:
            return False
        is_shared = action.option in OF_ALL_FILES or declared(action.option).group is Group.SIGMAS
        if (
            entry is None
            or action.option not in FILE_OPTIONS
            or (is_shared and action.option not in entry.file.options)
        ):
            return self._apply_to_job(action)
        if is_settled(action):
            entry.set_options(with_actions(entry.file, [action]).options)
        else:
            self.open_entry(entry)
        return is_settled(action)

    def lead_to(self, keys: Collection[str]) -> None:
        """The first of these options is ready to be typed."""
        for control in self.options.reveal_keys(keys)[:1]:
            self._focus_on(control)

    def in_short(self, said: str | MisclosureError) -> str:
        """With the job's files by the names that the page shows."""
        text = for_qt(said)
        for entry in sorted(self.entries, key=lambda entry: -len(entry.file.path)):
            if entry.layer is None and entry.file.path:
                text = text.replace(entry.file.path, entry.name)
        return text

    def open_entry(self, entry: Entry) -> SourceDialog:
        dialog = SourceDialog(self, entry, entry in self.points.entries, self.run_of, self.glancer.job())
        dialog.setModal(True)
        bring_up(dialog)
        return dialog

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.glancer.look_soon()
        self.preselection.look_soon()

    def dragEnterEvent(self, event: Any) -> None:
        """As a copy: the layer tree would remove a layer that is moved."""
        if any(_dropped(event.mimeData(), self.project)):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    dragMoveEvent = dragEnterEvent

    def dropEvent(self, event: Any) -> None:
        self.dragEnterEvent(event)
        paths, layers = _dropped(event.mimeData(), self.project)
        for layer in layers:
            (self.points if holds_points(layer) else self.observations).add([file_of_layer(layer)])
        place = event.position().toPoint() if hasattr(event, "position") else event.pos()
        self.add_files(paths, self.points.geometry().contains(self.widget().mapFrom(self.viewport(), place)))

    def _build(self) -> None:
        nothing = tr(
            "Start here: drop your field files and your control list onto this page, or drag in layers from the "
            "Layers panel. To try an example first, choose Vector > Misclosure > Load example."
        )
        self.observations = EntryList(self.project, tr("Observations"), nothing, of_points=False)
        nothing = tr("Add a list or a layer of known points. Without any, the network is adjusted as a free one.")
        self.points = EntryList(self.project, tr("Control"), nothing, of_points=True)
        self.forms = {"points": self.points, "observations": self.observations}
        self.holds, self.aliases, self.instruments = HoldTable(), AliasTable(), InstrumentEditor()
        self.cards, self.preselection = ObstacleCards(self), Preselection(self)
        self.options, self.file_bar = JobOptions(self), FileBar(self)
        self.options.instruments.form.insertRow(0, self.instruments)
        self.alias_box = Box(for_qt(Message("job_page.aliases")))
        self.alias_box.form.addRow(self.aliases)
        self.options.advanced.form.insertRow(0, self.alias_box)
        self.facts = {name: QLineEdit() for name in FACTS}
        self.fact_box = Box(tr("For the report"))
        for label, field in zip((tr("Title"), tr("Client"), tr("Surveyor")), self.facts.values()):
            self.fact_box.form.addRow(label, field)
        date = declared("survey_date")
        self.survey_date = QLineEdit(toolTip=for_qt(date.help))
        self.fact_box.form.addRow(for_qt(date.label), self.survey_date)
        self.kept_line, self.kept_label = QWidget(), plain_label()
        drop = tool_button(tr("Remove them"), self._drop_kept)
        column(self.kept_line, row(self.kept_label, drop, growing=[self.kept_label]))
        options, page = self.options, QWidget()
        files = (self.file_bar, self.preselection, self.cards, self.observations, self.points, self.holds)
        first = (options.rows.sigmas, options.instruments, options.rows.others)
        boxes = (self.fact_box, options.advanced)
        layout = column(page, *files, *first, *boxes, self.kept_line, None, spacing=3)
        layout.setContentsMargins(4, 2, 4, 0)
        self.setWidget(page)
        self.kept_line.hide()

    def _connect(self) -> None:
        parts = (self.points, self.observations, self.holds, self.aliases, self.instruments, self.options)
        for part in (*parts, self._boundary):
            part.changed.connect(self._changed)
        for field in self.facts.values():
            field.textChanged.connect(self._changed)
        self.survey_date.textEdited.connect(self._date_typed)
        for entries in (self.points, self.observations):
            entries.opened.connect(self.open_entry)
            entries.found.connect(self.relocate)
            entries.renamed.connect(self._show_names)
        self.observations.files_chosen.connect(self.add_files)
        self.points.files_chosen.connect(lambda paths: self.add_files(paths, as_control=True))
        self.instruments.renamed.connect(self._instrument_renamed)
        self.decisions.changed.connect(self.file_bar.refresh)
        self._files.changed.connect(self._changed_on_disk)

    def _entry_at(self, place: str) -> Entry | None:
        """The file or layer with whose name the place of a problem begins."""
        names = {one: one.file.path if one.layer is None else layer_place(one.layer.name()) for one in self.entries}
        named = [entry for entry, name in names.items() if name and place.startswith(name)]
        return max(named, key=lambda entry: len(names[entry]), default=None)

    def _controls_of(self, action: Action) -> list[str]:
        """Their keys."""
        offered = {option.key for option in self.options.offered}
        return [part.key for part in parts_of(declared(action.option)) if part.key in offered]

    def _apply_to_job(self, action: Action) -> bool:
        if is_settled(action):
            entries, unshown = entries_of({declared(action.option).name: action.value}, self.options.offered)
            if not unshown:
                self.options.set_entries({**self.options.entries(), **entries})
                return True
        if action.option == "instruments":
            self.options.instruments.open()
            self._focus_on(self.instruments.add_button)
        elif action.option == "points":
            self.points.menu.popup(self.points.add_button.mapToGlobal(self.points.add_button.rect().bottomLeft()))
        else:
            self.lead_to(self._controls_of(action))
        return False

    def _focus_on(self, control: QWidget) -> None:
        control.setFocus()
        QTimer.singleShot(0, partial(self._scroll_to, control))  # once its box has opened

    def _date_typed(self, text: str) -> None:
        self.keep({"survey_date": text.strip() or None})
        self._retitle()

    def _scroll_to(self, widget: QWidget) -> None:
        if not sip.isdeleted(widget):
            self.ensureWidgetVisible(widget)

    def _show_names(self) -> None:
        files = [entry.file for entry in self.entries]
        try:
            names = [name.short for name in names_of(files)]
        except InputError:  # a run refuses it
            names = [file.name or Path(file.path).name for file in files]
        for entry, name in zip(self.entries, names):
            entry.show_name(name)

    def _saved(self) -> SavedInput:
        job = replace(self.outline(), decisions=self.decisions.worth_keeping(self.project))
        return SavedInput(job, self.options.entries(), self.options.boundary.layer_id, self.file_bar.path)

    def _unshown(self) -> list[str]:
        return [name for name in self.kept if name not in IN_DIALOGS]

    def _drop_kept(self) -> None:
        self.kept = {name: value for name, value in self.kept.items() if name in IN_DIALOGS}
        self._changed()

    def _instrument_renamed(self, old: str, new: str) -> None:
        for entry in self.observations.entries:
            entry.offer_instruments(self.instruments.names(), {old: new})

    def _changed_on_disk(self, paths: list[str]) -> None:
        self._changed()
        self.files_changed.emit(paths)

    def _changed(self) -> None:
        if self._showing:
            return
        with suppress(InputError):  # the editor shows it, and a run refuses it
            self._instruments = self.instruments.instruments()
        for entry in self.observations.entries:
            entry.offer_instruments(self.instruments.names(), {})
        files = Job(tuple(one.file for one in self.entries if one.layer is None))
        named = {name: self.options.entries().get(name) for name in FILE_FILTERS}
        self._files.follow(job_inputs(files.with_options(**named)))
        self._boundary.follow(self.options.boundary.currentLayer())
        self.decisions.follow(self.points.files, self.observations.files)
        self._show_names()
        self._retitle()
        self.preselection.page_changed()
        if self._in_project is not None and self._in_project != self._saved():
            self.project.setDirty(True)
        self.changed.emit()

    def _retitle(self) -> None:
        self.options.show_rows(self._needs, self.has_sources, bool(self.instruments.names()))
        self.points.remark.setText(for_qt(self.holds.summary()) if self.holds.list.points else "")
        self.alias_box.say(", ".join(f"{other} = {name}" for other, name in self.aliases.aliases().items()))
        self.options.retitle(self.instruments.names(), [self.alias_box.heading] if self.aliases.aliases() else [])
        facts = (field.text().strip() for field in (*self.facts.values(), self.survey_date))
        self.fact_box.say(", ".join(filter(None, facts)))
        unshown = [Mention(DECLARED[name].key) for name in self._unshown()]
        self.kept_label.setText(for_qt(Message("job_page.kept", options=unshown)))
        self.kept_line.setVisible(bool(unshown))
        self.file_bar.refresh()


def _dropped(data: Any, project: QgsProject) -> tuple[list[str], list[QgsVectorLayer]]:
    """Files from a file manager, and layers from the layer tree."""
    uris = QgsMimeDataUtils.decodeUriList(data) if QgsMimeDataUtils.isUriList(data) else []
    layers = [project.mapLayer(uri.layerId) for uri in uris]
    paths = [url.toLocalFile() for url in data.urls() if url.isLocalFile()]
    return paths, [layer for layer in layers if isinstance(layer, QgsVectorLayer)]
