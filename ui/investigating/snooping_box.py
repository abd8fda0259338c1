"""Snooping one step at a time: the next removal, for the user to accept or refuse."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QPushButton, QWidget

from ...core.findings import Finding, ObservationStatus, State, Topic
from ...core.messages import Message, Paragraph
from ...core.report.result import Result
from ...core.workflows.investigate import next_removal
from ...plugin.project.decisions import DISABLE, KEEP
from ...plugin.text import tr
from ..session import Session
from ..verdict_view import FindingsView

LINES = 4


class SnoopingBox(QWidget):
    offered = pyqtSignal(str, list)  # the observation to select
    zoom_wanted = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.log = session, session.input.decisions
        self.step: Finding | None = None
        self.text = FindingsView()
        self.text.setFixedHeight(LINES * (self.fontMetrics().lineSpacing() + 1) + 14)
        self.accept_button = QPushButton(tr("Switch off"), toolTip=tr("Accept the removal, and go on to the next."))
        self.refuse_button = QPushButton(tr("Keep"), toolTip=tr("Refuse the removal, and go on to the next."))
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.text, 0, 0, 2, 1)
        layout.addWidget(self.accept_button, 0, 1)
        layout.addWidget(self.refuse_button, 1, 1)
        layout.setColumnStretch(0, 1)
        self.accept_button.clicked.connect(partial(self._decide, DISABLE))
        self.refuse_button.clicked.connect(partial(self._decide, KEEP))
        self.text.picked.connect(self._link_clicked)

    def offer(self) -> None:
        """For the current result, or nothing if there is none."""
        result = self.session.result
        self.step = None if result is None else _next(result, self._refused())
        for button in (self.accept_button, self.refuse_button):
            button.setEnabled(self.step is not None)
        findings = [] if result is None else [self.step or _ending(result)]
        self.text.show_findings(findings)
        self._select()

    def _refused(self) -> list[str]:
        lapsed = () if self.session.outcome is None else self.session.outcome.lapsed
        return [one.id for one in self.log.current if one.action == KEEP and one not in lapsed]

    def _select(self) -> None:
        if self.step is not None:
            self.offered.emit("observations", [int(self.step.observations[0])])

    def _decide(self, action: str, checked: bool = False) -> None:
        if self.step is not None and self.session.result is not None:
            self.log.decide(self.session.result, action, self.step.observations[:1])

    def _link_clicked(self) -> None:
        self._select()
        self.zoom_wanted.emit()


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
