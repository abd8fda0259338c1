"""Work in the background, one task at a time. It ends with a value, with a message for the user, or cancelled."""

from __future__ import annotations

import gc
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QWidget

from ..core.errors import Cancelled, MisclosureError
from ..core.messages import Message
from ..core.progress import Progress
from ..plugin.text import NAME, tr
from .widgets import Slot, button

_COLLECTING = threading.Lock()


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Python's collector would go through the many new features again and again, and holds up the window as it does."""
    if not _COLLECTING.acquire(blocking=False):  # another task has seen to it
        yield
        return
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
        _COLLECTING.release()


class Task(QgsTask):
    """Runs a function. It ends with the function's `value`, or with an `error`, which may be `Cancelled`."""

    def __init__(self, description: str, function: Callable[[Progress], Any]) -> None:
        super().__init__(description, QgsTask.Flag.CanCancel)
        self.function = function
        self.value: Any = None
        self.error: MisclosureError | None = None

    def run(self) -> bool:
        try:
            with _rare_collections():
                self.value = self.function(Progress(self._report, self.isCanceled))
        except MisclosureError as error:
            self.error = error
        except Exception:  # an exception that leaves a task is lost
            details = traceback.format_exc()
            QgsMessageLog.logMessage(details, NAME, Qgis.MessageLevel.Critical)
            self.error = MisclosureError(Message("dock.unexpected", details=f"\n{details}"))
        return not isinstance(self.error, Cancelled)

    def _report(self, fraction: float) -> None:
        if int(100 * fraction) != int(self.progress()):  # each report makes the window draw its progress bars
            self.setProgress(100 * fraction)


class Runner(QObject):
    """`succeeded` gets the function's value; `failed` gets a MisclosureError, `Cancelled` if the user gave up."""

    busy_changed = pyqtSignal()  # also after either of the two was called
    progressed = pyqtSignal(int)

    def __init__(self, parent: QObject, description: str, succeeded: Slot, failed: Slot) -> None:
        super().__init__(parent)
        self.description, self.succeeded, self.failed = description, succeeded, failed
        self.task: Task | None = None

    @property
    def busy(self) -> bool:
        return self.task is not None

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """For the main thread's part of the work. An error there is treated like one of the task."""
        try:
            yield
        except MisclosureError as error:
            self._fail(error)

    def start(self, function: Callable[[Progress], Any]) -> None:
        self.abandon()
        self.task = Task(self.description, function)
        self.task.progressChanged.connect(self._progressed)
        self.task.taskCompleted.connect(self._ended)
        self.task.taskTerminated.connect(self._ended)
        self.progressed.emit(0)
        self.busy_changed.emit()
        QgsApplication.taskManager().addTask(self.task)

    def cancel(self) -> None:
        """At once, although the function runs on until it next reports its progress."""
        if self.busy:
            self.abandon()
            self._fail(Cancelled())

    def abandon(self, wait: bool = False) -> None:
        """Cancel the task, and hear no more of it."""
        task, self.task = self.task, None
        if task is not None and not sip.isdeleted(task):
            task.progressChanged.disconnect(self._progressed)
            task.taskCompleted.disconnect(self._ended)
            task.taskTerminated.disconnect(self._ended)
            task.cancel()
            if wait:
                task.waitForFinished()
            self.busy_changed.emit()

    def _fail(self, error: MisclosureError) -> None:
        self.failed(error)
        self.busy_changed.emit()

    def _progressed(self, percent: float) -> None:
        self.progressed.emit(int(percent))

    def _ended(self) -> None:
        task, self.task = self.task, None
        if task is None:
            return
        value, task.value = task.value, None
        if value is None:
            self.failed(task.error or Cancelled())
        else:
            self.succeeded(value)
        self.busy_changed.emit()


def progress_controls(runner: Runner, *idle: QWidget) -> tuple[QProgressBar, QPushButton]:
    """A bar and a Cancel button, for the page to place. While the runner is busy, they replace the `idle` widgets."""
    bar, cancel = QProgressBar(visible=False), button(tr("Cancel"), runner.cancel)

    def follow() -> None:
        going, coming = (idle, (bar, cancel)) if runner.busy else ((bar, cancel), idle)
        for widget in going:  # first, or the dock would widen to hold both
            widget.hide()
        for widget in coming:
            widget.show()

    cancel.hide()
    runner.progressed.connect(bar.setValue)
    runner.busy_changed.connect(follow)
    return bar, cancel
