"""The Processing provider. It loads without numpy, so that it can say what is missing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import requirements
from .text import ICON, NAME, SCOPE, tr


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return SCOPE

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def loadAlgorithms(self) -> None:
        if requirements.missing():
            self.addAlgorithm(Unavailable())
            return
        from .adjust_algorithm import AdjustAlgorithm

        self.addAlgorithm(AdjustAlgorithm())


class Unavailable(QgsProcessingAlgorithm):
    """Stands in for the algorithm while a package is missing."""

    def createInstance(self) -> Unavailable:
        return Unavailable()

    def name(self) -> str:
        return "adjust"

    def displayName(self) -> str:
        return tr("Adjust and test a network")

    def initAlgorithm(self, config: Any = None) -> None:
        """It takes no parameters."""

    def shortHelpString(self) -> str:
        return requirements.how_to_get(requirements.missing())

    def canExecute(self) -> tuple[bool, str]:
        return False, self.shortHelpString()

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self.shortHelpString())
