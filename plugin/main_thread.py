"""Lets a task hand a short step to the main thread, where alone layers, projects and layouts may be touched."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QMetaObject, QObject, Qt, QThread, pyqtSlot

from ..core.progress import SILENT, Progress

_T = TypeVar("_T")
_PATIENCE = 0.05  # seconds between two looks at whether the task was cancelled


class _Errand(QObject):
    waiting: set[_Errand] = set()  # Qt does not keep the receiver of an event alive

    def __init__(self, step: Callable[[], Any]) -> None:
        super().__init__()
        self.step = step
        self.outcome: Future[Any] = Future()
        self.waiting.add(self)
        self.moveToThread(QCoreApplication.instance().thread())
        QMetaObject.invokeMethod(self, "run", Qt.ConnectionType.QueuedConnection)

    @pyqtSlot()
    def run(self) -> None:
        self.waiting.discard(self)
        if self.outcome.set_running_or_notify_cancel():
            try:
                self.outcome.set_result(self.step())
            except Exception as error:  # the task raises it
                self.outcome.set_exception(error)


def in_main_thread(step: Callable[[], _T], progress: Progress = SILENT) -> _T:
    """Waits for the step's value. The window answers between two steps, and none starts once the task is cancelled."""

    def unless_cancelled() -> _T:
        progress.check()
        return step()

    if _is_main_thread():
        return unless_cancelled()
    outcome: Future[_T] = _Errand(unless_cancelled).outcome
    while not wait([outcome], _PATIENCE).done:
        # The main thread may itself be waiting, for the cancelled task to end.
        if progress.cancelled is not None and progress.cancelled() and outcome.cancel():
            progress.check()
    return outcome.result()


def leave_to_main_thread(step: Callable[[], Any]) -> None:
    """For tidying up, which a cancelled task cannot wait for."""
    if _is_main_thread():
        step()
    else:
        _Errand(step)


def _is_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())
