"""Answers the question as it is typed: from the result at hand, without adjusting again."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QWidget

from ...core.accuracy.limits import Dimension
from ...core.errors import MisclosureError
from ...core.options.accuracy import Accuracy
from ...core.progress import Progress
from ...core.report.map_classes import TOLERANCE
from ...core.report.tolerance.answer import Answer
from ...core.workflows.tolerance import ask_tolerance
from ...plugin.jobs.adjust import MappedResult
from ...plugin.layers.answer_group import AnswerGroup
from ...plugin.layers.features import Content, section_content
from ...plugin.options.entries import entries_of
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row
from ..linked_glance import LinkedGlance
from ..runner import Runner
from ..section_view import SectionView
from ..session import Session
from ..widgets import button
from .question_form import QuestionForm

TYPING_PAUSE = 300  # milliseconds
FIRST_COLUMNS = ("id", "from", "to", "status", "precision", "with_error", "allowed")


@dataclass(frozen=True, eq=False)
class MappedAnswer:
    answer: Answer
    asked: Accuracy
    content: Content | None  # for its layer


class QuestionView(QWidget):
    """It computes, and has its map, only while it is shown."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.group = session, AnswerGroup(session.group.project)
        self.runner = Runner(self, tr("Check the tolerance"), self._show, self._failed)
        self.pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE, timeout=self._ask)
        # A result goes out of date while QGIS is removing layers, and to remove ours just then would crash it.
        self._withdrawal = QTimer(self, singleShot=True, interval=0, timeout=self.withdraw_map)
        self.shown: MappedAnswer | None = None  # only while it answers the form, for the current result
        self._earlier_theme = ""  # of the result's map, while the answer is on it
        self._unticked: list[str] = []  # the ids of the result's layers that made way
        self._build()
        self.view.bind(session.link)
        self.form.changed.connect(self._ask_soon)
        session.changed.connect(self._ask_soon)
        session.network_changed.connect(partial(self.form.start_from, Accuracy(), dict.fromkeys(Dimension, "")))
        session.network_changed.connect(self.withdraw_map)  # a project may have been saved with it
        session.closing.connect(self.withdraw_map)
        self._say(session.reason)

    @property
    def busy(self) -> bool:
        return bool(self.pause.isActive() or self.runner.busy)

    def withdraw_map(self) -> None:
        """The result's map is then as it was."""
        self._withdrawal.stop()
        project, result = self.group.project, self.session.group
        was_dirty = project.isDirty()
        self.group.clear()
        for node in filter(None, map(project.layerTreeRoot().findLayer, self._unticked)):
            node.setItemVisibilityChecked(True)
        if result.theme == TOLERANCE and result.has_theme(self._earlier_theme):
            result.set_theme(self._earlier_theme)
        self._earlier_theme, self._unticked = "", []
        project.setDirty(was_dirty)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self.shown is None:
            self._ask()
        else:
            self._draw()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if not event.spontaneous():  # a minimised window goes on as it was
            self.pause.stop()
            self.runner.abandon()
            self.withdraw_map()

    def _build(self) -> None:
        self.form, self.glance, self.view = QuestionForm(), LinkedGlance(self.session.link), SectionView()
        tip = tr("Set it on the Job page and run again, so that the result and the report state it.")
        self.adopt_button = button(tr("Make this the job's tolerance"), self._adopt, tip)
        tip = tr("Find the fewest further observations with which the tolerance is met.")
        self.plan_button = button(tr("What to measure next"), self.session.plan_wanted, tip)
        self._gap = QWidget()
        growing, buttons = (self.view, self._gap), row(self.adopt_button, self.plan_button)
        column(self, self.form, self.glance, *growing, buttons, growing=growing, spacing=3)

    def _ask_soon(self) -> None:
        self.runner.abandon()
        self._say(tr("Working out the answer…") if self.session.result else self.session.reason)
        if self.isVisible():
            self.pause.start()

    def _ask(self) -> None:
        self.pause.stop()
        with self.runner.preparing():
            of_job = self.session.input.job().accuracy if self.session.result else Accuracy()
            outcome, result = self.session.outcome, self.session.result  # reading the job may have outdated it
            if outcome is None or result is None or self.session.runner.busy:
                self._say(self.session.reason)
                return
            self.form.follow(result, of_job)
            self.runner.start(partial(_answered, outcome, self.form.accuracy(), self.form.scope.currentData()))

    def _failed(self, error: MisclosureError) -> None:
        self._say(for_qt(error))

    def _say(self, reason: str) -> None:
        """In place of an answer."""
        self.shown = None
        self._withdrawal.start()
        self.glance.show_stale(None, reason)
        self._show_details()

    def _show(self, mapped: MappedAnswer) -> None:
        self.shown = mapped
        self.form.show_units(mapped.answer.compliance.demand.limits)
        self.glance.show_current(mapped.answer.glance, mapped.answer.compliance.outcome.word)
        self._show_details()
        self._draw()

    def _show_details(self) -> None:
        shown = self.shown
        section = None if shown is None else shown.answer.section
        self.view.show_section(
            section and replace(section, sheet=section.sheet and section.sheet.starting_with(FIRST_COLUMNS))
        )
        self.view.setVisible(section is not None)
        self._gap.setVisible(section is None)
        if shown is None or section is None:
            self.adopt_button.hide()
            self.plan_button.hide()
        else:
            is_the_jobs = shown.asked == self.form.of_job
            self.adopt_button.setVisible(not is_the_jobs)
            self.plan_button.setVisible(is_the_jobs and shown.answer.compliance.wants_observations)

    def _draw(self) -> None:
        """The result has the layer for the job's own tolerance. Any other gets one for the time being, in its place."""
        shown, outcome, result = self.shown, self.session.outcome, self.session.group
        if shown is None or outcome is None or shown.answer.section is None or shown.content is None:
            return
        self.withdraw_map()
        project = result.project
        was_dirty = project.isDirty()
        if result.has_theme(TOLERANCE):
            self._earlier_theme = result.theme
            result.set_theme(TOLERANCE)
        if shown.asked != self.form.of_job:
            for layer in result.layers(self.group.keys).values():
                if (node := project.layerTreeRoot().findLayer(layer.id())) and node.itemVisibilityChecked():
                    node.setItemVisibilityChecked(False)
                    self._unticked.append(layer.id())
            self.group.show(shown.answer.section, shown.content, outcome.drawing, outcome.map_crs.crs, result.node())
        project.setDirty(was_dirty)

    def _adopt(self) -> None:
        if self.shown is None:
            return
        options, asked = self.session.input.options, self.shown.asked
        values = {one.name: getattr(asked, one.name) for one in fields(asked)}
        changed = {name: value for name, value in values.items() if value != getattr(self.form.of_job, name)}
        others = {name: entry for name, entry in options.entries().items() if name not in changed}
        options.set_entries({**others, **entries_of(changed, options.offered)[0]})
        self.session.run_in_place()


def _answered(outcome: MappedResult, asked: Accuracy, pairs: str | None, progress: Progress) -> MappedAnswer:
    answer = ask_tolerance(outcome.result, asked, progress.stage(0, 0.9), pairs)
    content = section_content(outcome.drawing, answer.section, progress.stage(0.9, 1)) if answer.section else None
    return MappedAnswer(answer, asked, content)
