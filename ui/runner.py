"""Runs one background task at a time for a widget."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.progress import Progress
from ..plugin.jobs.task import FunctionTask
from ..plugin.text import tr


class Runner(QObject):
    ended = pyqtSignal(object, str)  # the function's value, or else why there is none
    progressed = pyqtSignal(int)

    def __init__(self, parent: QObject, description: str) -> None:
        super().__init__(parent)
        self.description = description
        self.task: FunctionTask | None = None

    @property
    def busy(self) -> bool:
        return self.task is not None

    def start(self, function: Callable[[Progress], Any]) -> None:
        self.abandon()
        self.task = FunctionTask(self.description, function)
        self.task.progressChanged.connect(self._progressed)
        self.task.taskCompleted.connect(self._ended)
        self.task.taskTerminated.connect(self._ended)
        QgsApplication.taskManager().addTask(self.task)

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
        if task is not None:
            value, task.value = task.value, None
            self.ended.emit(value, task.error or (tr("Cancelled.") if value is None else ""))
