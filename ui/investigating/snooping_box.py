"""Snooping one step at a time: the next removal, for the user to accept or refuse."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from qgis.PyQt.QtWidgets import QWidget

from ...core.findings import Finding, ObservationStatus, State, Topic
from ...core.messages import Message, Paragraph
from ...core.model.decision import DISABLE, KEEP
from ...core.report.result import Result
from ...core.workflows.investigate import next_removal
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..verdict_view import FindingsView
from ..widgets import button
from .story_view import StoryView

LINES = 4


class SnoopingBox(QWidget):
    def __init__(self, session: Session, story: StoryView) -> None:
        super().__init__()
        self.session, self.log, self.story = session, session.input.decisions, story
        self.step: Finding | None = None
        self.text = FindingsView()
        self.text.setFixedHeight(LINES * (self.fontMetrics().lineSpacing() + 1) + 14)
        accept, refuse = partial(self._decide, DISABLE), partial(self._decide, KEEP)
        self.accept_button = button(tr("Switch off"), accept, tr("Accept the removal, and go on to the next."))
        self.refuse_button = button(tr("Keep"), refuse, tr("Refuse the removal, and go on to the next."))
        answers = QWidget()
        column(answers, self.accept_button, self.refuse_button, spacing=3)
        column(self, row(self.text, answers, growing=[self.text], spacing=3))
        self.text.picked.connect(self._link_clicked)

    def offer(self) -> None:
        """For the current result, or nothing if there is none."""
        result = self.session.result
        self.step = None if result is None else _next(result, self._refused())
        self.accept_button.setEnabled(self.step is not None)
        self.refuse_button.setEnabled(self.step is not None)
        self.text.show_findings([] if result is None else [self.step or _ending(result)])
        self._select()

    def _refused(self) -> list[str]:
        lapsed = () if self.session.outcome is None else self.session.outcome.lapsed
        return [one.id for one in self.log.current if one.action == KEEP and one not in lapsed]

    def _select(self) -> None:
        if self.step is not None:
            self.story.tell("observations", [int(self.step.observations[0])])

    def _decide(self, action: str) -> None:
        if self.step is not None and self.session.result is not None:
            self.log.decide(self.session.result, action, self.step.observations[:1])

    def _link_clicked(self) -> None:
        self._select()
        self.session.link.zoom()


def _ending(result: Result) -> Finding:
    failed = result.verdict.state == State.FAILED
    return Finding(Topic.REMOVED, Message("user_decisions.still_fails" if failed else "user_decisions.no_more"))


def _next(result: Result, refused: list[str]) -> Finding | None:
    """A refused blunder, or control that has moved, raises the w of good observations."""
    step, control = next_removal(result, refused), result.examination.control
    if step is None:
        return None
    columns, doubts = result.observations.columns, []
    if control is not None and not control.passed:
        doubts.append(Message("user_decisions.suspect_control"))
    if refused and ObservationStatus.SUSPECT in columns["status"][np.isin(columns["id"], refused)]:
        doubts.append(Message("user_decisions.echo"))
    return replace(step, text=Paragraph(step.text, *doubts), warning=step.warning or bool(doubts))
