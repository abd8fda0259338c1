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
from ...core.progress import Progress
from ..options.flags import with_labels
from ..text import NAME, tr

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
    def __init__(self, description: str) -> None:
        super().__init__(description, QgsTask.Flag.CanCancel)
        self.error = ""

    def work(self, progress: Progress) -> None:
        raise NotImplementedError

    def _report(self, fraction: float) -> None:
        if int(100 * fraction) != int(self.progress()):  # each report makes the window draw its progress bars
            self.setProgress(100 * fraction)

    def run(self) -> bool:
        try:
            with _rare_collections():
                self.work(Progress(self._report, self.isCanceled))
        except Cancelled:
            return False
        except MisclosureError as error:
            self.error = with_labels(str(error))
        except Exception:  # an exception that leaves a task is lost
            details = traceback.format_exc()
            QgsMessageLog.logMessage(details, NAME, Qgis.MessageLevel.Critical)
            self.error = tr("Misclosure failed unexpectedly. Please report this text:") + "\n" + details
        return True


class FunctionTask(Task):
    def __init__(self, description: str, function: Callable[[Progress], Any]) -> None:
        super().__init__(description)
        self.function = function
        self.value: Any = None

    def work(self, progress: Progress) -> None:
        self.value = self.function(progress)
