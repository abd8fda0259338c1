"""The Processing provider. It loads without numpy, so that it can say what is missing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import requirements
from ..text import ICON, NAME, SCOPE, algorithm_titles


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return SCOPE

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def loadAlgorithms(self) -> None:
        if requirements.missing():
            for name in algorithm_titles():
                self.addAlgorithm(Unavailable(name))
            return
        from .adjust_algorithms import AdjustAlgorithm, AssessAlgorithm, ReportAlgorithm
        from .design_algorithm import DesignAlgorithm
        from .exchange_algorithms import CoordinatesAlgorithm, ExportAlgorithm, ImportAlgorithm
        from .job_algorithm import JobAlgorithm
        from .study_algorithms import CheckAlgorithm, CompareAlgorithm, MonitorAlgorithm

        networks = (AdjustAlgorithm, JobAlgorithm, AssessAlgorithm, DesignAlgorithm, ReportAlgorithm)
        studies = (CompareAlgorithm, MonitorAlgorithm, CheckAlgorithm)
        for algorithm in (*networks, *studies, ImportAlgorithm, ExportAlgorithm, CoordinatesAlgorithm):
            self.addAlgorithm(algorithm())


class NamedAlgorithm(QgsProcessingAlgorithm):
    key: str  # the id after "misclosure:"

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return algorithm_titles()[self.key]

    def icon(self) -> QIcon:
        return QIcon(ICON)


class Unavailable(NamedAlgorithm):
    """Stands in for an algorithm while a package is missing."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key = key

    def createInstance(self) -> Unavailable:
        return Unavailable(self.key)

    def initAlgorithm(self, config: Any = None) -> None:
        """It takes no parameters."""

    def shortHelpString(self) -> str:
        return requirements.how_to_get(requirements.missing())

    def canExecute(self) -> tuple[bool, str]:
        return False, self.shortHelpString()

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self.shortHelpString())
