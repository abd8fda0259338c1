"""Work in the background that ends with a value, with a message for the user, or cancelled."""

from __future__ import annotations

import gc
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from qgis.core import Qgis, QgsMessageLog, QgsTask

from ...core.errors import Cancelled, MisclosureError
from ...core.messages import Message
from ...core.progress import Progress
from ..text import NAME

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
