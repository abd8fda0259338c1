"""The Processing algorithm `misclosure:export`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
)

from ...core.progress import Progress
from ..options.adjust import READING, SIGMAS, Option, options
from ..text import tr
from .algorithm import labelled_errors
from .layer_algorithm import LayerAlgorithm
from .parameters import OVERWRITE, log_notes, overwrite_parameter

GAMA, FOLDER = "OUTPUT_GAMA", "OUTPUT_FOLDER"


class ExportAlgorithm(LayerAlgorithm):
    key = "export"

    def shortHelpString(self) -> str:
        return tr(
            "Writes the points and observations, as an adjustment would read them, to a GNU Gama XML file or to a "
            "folder of CSV tables; give one of the two. Sigmas are filled in, and observations are not reduced."
        )

    def offered(self) -> Sequence[Option]:
        return [option for option in options() if option.group in (READING, SIGMAS)]

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input_parameters()
        for parameter in (
            overwrite_parameter(),
            QgsProcessingParameterFileDestination(GAMA, "GNU Gama XML", "GNU Gama (*.gkf *.xml)", None, True, False),
            QgsProcessingParameterFolderDestination(FOLDER, tr("Folder of CSV tables"), None, True, False),
        ):
            self.addParameter(parameter)

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        targets = {
            name: path for name in (GAMA, FOLDER) if (path := self.parameterAsFileOutput(parameters, name, context))
        }
        if len(targets) != 1:
            raise QgsProcessingException(tr("Name either a GNU Gama file or a folder for the CSV tables."))
        ((name, path),) = targets.items()
        replace = self.parameterAsBoolean(parameters, OVERWRITE, context)
        with labelled_errors():
            written = self.job.export(Path(path), name == GAMA, replace, progress)
        log_notes(feedback, written.notes)
        return targets
