"""One validation, from the user's layers to the features of the result, and the task that runs it."""

from __future__ import annotations

import traceback
from dataclasses import dataclass

from qgis.core import Qgis, QgsCoordinateTransformContext, QgsMessageLog, QgsTask

from ..core.analysis import validate
from ..core.errors import Cancelled, MisclosureError
from ..core.progress import SILENT, Progress
from ..core.report.result import Result
from .choices import Choices
from .drawing import Drawing
from .features import Content, exaggerated_contents, schematic_content, sheet_contents
from .flags import with_labels
from .frame import Frame
from .layer_input import read_layers
from .source import Source
from .text import NAME, tr


@dataclass(frozen=True, eq=False)
class Outcome:
    """A result, with what it takes to put it on the map."""

    result: Result
    frame: Frame
    drawing: Drawing


@dataclass(frozen=True, eq=False)
class Job:
    """Made in the main thread, run in any."""

    points: Source | None
    observations: Source
    choices: Choices
    context: QgsCoordinateTransformContext

    def run(self, progress: Progress = SILENT) -> Outcome:
        settings = self.choices.settings()
        network, frame = read_layers(self.points, self.observations, self.choices, self.context, progress.stage(0, 0.3))
        result = validate(network, settings, progress.stage(0.3, 1))
        return Outcome(result, frame, Drawing(result, frame.metres))


def all_contents(drawing: Drawing, exaggeration: float, progress: Progress = SILENT) -> dict[str, Content]:
    return {
        **sheet_contents(drawing, progress),
        **exaggerated_contents(drawing, exaggeration),
        "schematic": schematic_content(drawing),
    }


class ValidationTask(QgsTask):
    """Ends with an `outcome`, with an `error` for the user, or cancelled."""

    def __init__(self, job: Job, exaggeration: float | None) -> None:
        super().__init__(tr("Adjust and test the network"), QgsTask.Flag.CanCancel)
        self.job, self.exaggeration = job, exaggeration
        self.outcome: Outcome | None = None
        self.contents: dict[str, Content] = {}
        self.error = ""

    def run(self) -> bool:
        progress = Progress(lambda fraction: self.setProgress(100 * fraction), self.isCanceled)
        try:
            outcome = self.job.run(progress.stage(0, 0.65))
            self.exaggeration = self.exaggeration or outcome.drawing.exaggeration()
            self.contents = all_contents(outcome.drawing, self.exaggeration, progress.stage(0.65, 0.95))
            self.outcome = outcome
        except Cancelled:
            return False
        except MisclosureError as error:
            self.error = with_labels(str(error))
        except Exception:  # an exception that leaves a task is lost
            details = traceback.format_exc()
            QgsMessageLog.logMessage(details, NAME, Qgis.MessageLevel.Critical)
            self.error = tr("Misclosure failed unexpectedly. Please report this text:") + "\n" + details
        return True
