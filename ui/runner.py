"""Runs one background task at a time for a widget."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton

from ..core.errors import Cancelled
from ..core.progress import Progress
from ..plugin.jobs.task import Task
from ..plugin.text import tr


class Runner(QObject):
    """A task ends with `succeeded` or `failed`, and then `busy_changed`. One that is abandoned ends in silence."""

    succeeded = pyqtSignal(object)  # the function's value
    failed = pyqtSignal(object)  # a MisclosureError; `Cancelled` if the user gave up
    busy_changed = pyqtSignal()
    progressed = pyqtSignal(int)

    def __init__(self, parent: QObject, description: str) -> None:
        super().__init__(parent)
        self.description = description
        self.task: Task | None = None

    @property
    def busy(self) -> bool:
        return self.task is not None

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
            self.failed.emit(Cancelled())
            self.busy_changed.emit()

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

    def _progressed(self, percent: float) -> None:
        self.progressed.emit(int(percent))

    def _ended(self) -> None:
        task, self.task = self.task, None
        if task is None:
            return
        value, task.value = task.value, None
        if value is None:
            self.failed.emit(task.error or Cancelled())
        else:
            self.succeeded.emit(value)
        self.busy_changed.emit()


def progress_controls(runner: Runner) -> tuple[QProgressBar, QPushButton]:
    """A bar that follows the runner, and a button that cancels it. The page places them, and shows them as needed."""
    bar, button = QProgressBar(), QPushButton(tr("Cancel"))
    runner.progressed.connect(bar.setValue)
    button.clicked.connect(runner.cancel)
    return bar, button
