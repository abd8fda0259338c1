"""Work in the background that ends with a value, with a message for the user, or cancelled."""

from __future__ import annotations

import traceback
from typing import Any, Callable

from qgis.core import Qgis, QgsMessageLog, QgsTask

from ..core.errors import Cancelled, MisclosureError
from ..core.progress import Progress
from .flags import with_labels
from .text import NAME, tr


class Task(QgsTask):
    def __init__(self, description: str) -> None:
        super().__init__(description, QgsTask.Flag.CanCancel)
        self.error = ""

    def work(self, progress: Progress) -> None:
        raise NotImplementedError

    def run(self) -> bool:
        try:
            self.work(Progress(lambda fraction: self.setProgress(100 * fraction), self.isCanceled))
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
