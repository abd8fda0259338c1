"""What all algorithms share: their names, progress and cancelling, and how errors and findings reach the log."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, MisclosureError
from ...core.findings import Finding
from ...core.progress import Progress
from ..options.flags import with_labels
from ..text import ICON, algorithm_titles


class Algorithm(QgsProcessingAlgorithm):
    key: ClassVar[str]  # the id after "misclosure:"

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return algorithm_titles()[self.key]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def processAlgorithm(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        progress = Progress(lambda fraction: feedback.setProgress(100 * fraction), feedback.isCanceled)
        try:
            return self.compute(parameters, context, feedback, progress)
        except Cancelled:
            return {}

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        raise NotImplementedError


@contextmanager
def labelled_errors(importing: bool = False) -> Iterator[None]:
    """An error of the core becomes one of Processing, which names parameters by their labels and not by flags."""
    try:
        yield
    except Cancelled:
        raise
    except MisclosureError as error:
        raise QgsProcessingException(with_labels(str(error), importing=importing)) from None


def log(feedback: QgsProcessingFeedback, text: str, warning: bool) -> None:
    (feedback.pushWarning if warning else feedback.pushInfo)(text)


def log_findings(feedback: QgsProcessingFeedback, findings: Iterable[Finding]) -> None:
    for finding in findings:
        log(feedback, with_labels(finding.text), finding.warning)
