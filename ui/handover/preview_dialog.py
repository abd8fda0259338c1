"""What the two dialogs share: a preview of the current result, which is worked out anew whenever anything changes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QWidget

from ...core.errors import MisclosureError, refusal
from ...core.findings import Finding, Topic
from ...core.messages import Message
from ...core.progress import Progress
from ...plugin.jobs.adjust import MappedResult
from ..runner import Runner
from ..session import Session
from ..verdict_view import ErrorView, FindingsView

_PAUSE = 200  # milliseconds, so that typing does not start a task for each letter


class PreviewDialog(QDialog):
    """Its button works only while there is a `preview`. A subclass lays out `notes`, `error` and `buttons`."""

    def __init__(self, parent: QWidget, session: Session, title: str, action: str, failure: str) -> None:
        super().__init__(parent, windowTitle=title)
        self.session, self.failure = session, failure
        self.preview: Any = None
        self.notes, self.error = FindingsView(), ErrorView()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, rejected=self.reject)
        self.action_button = self.buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.act)
        self.runner = Runner(self, title, self._set_preview, self.show_error)
        self.timer = QTimer(self, singleShot=True, interval=_PAUSE, timeout=self._start)
        session.changed.connect(self.renew)
        session.network_changed.connect(self.reject)
        session.closing.connect(self.reject)

    def work(self, outcome: MappedResult) -> Callable[[Progress], Any]:
        """The function that gives the preview, in a task."""
        raise NotImplementedError

    def show_preview(self) -> None:
        """Also when there is none."""
        raise NotImplementedError

    def act(self) -> None:
        raise NotImplementedError

    def current_outcome(self) -> MappedResult:
        """The input may have changed behind the dialog, also in ways that QGIS has no signal for."""
        self.session.input.check()
        outcome = self.session.outcome
        if outcome is None or self.session.result is None or self.session.runner.busy:
            raise refusal(Message("handover.the_result"), "handover.stale")
        return outcome

    def renew(self) -> None:
        self.runner.abandon()
        self._set_preview(None)
        self.timer.start()

    def done(self, answer: int) -> None:
        self.timer.stop()
        self.runner.abandon(wait=True)
        super().done(answer)

    def show_error(self, error: MisclosureError) -> None:
        self.error.show_error(self.failure, error)

    def show_notes(self, notes: Iterable[Message]) -> None:
        warnings_first = sorted(notes, key=lambda note: not note.warns)
        self.notes.show_findings([Finding(Topic.NOTE, note, warning=note.warns) for note in warnings_first])

    def _start(self) -> None:
        self.error.hide()
        with self.runner.preparing():
            self.runner.start(self.work(self.current_outcome()))

    def _set_preview(self, preview: Any) -> None:
        self.preview = preview
        self.action_button.setEnabled(preview is not None)
        self.show_preview()
