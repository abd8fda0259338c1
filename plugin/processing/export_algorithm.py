"""The Processing algorithm `misclosure:export`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ...core.errors import MisclosureError
from ...core.messages import Message
from ...core.options.declared import named
from ...core.options.option import Group
from ...core.progress import Progress
from ..options.controls import OF_ADJUSTMENT
from ..text import tr
from .algorithm import LayerAlgorithm
from .call import Call
from .parameters import FOLDER, folder_output, option_parameters

GAMA = "OUTPUT_GAMA"


class ExportAlgorithm(LayerAlgorithm):
    key = "export"
    offered = tuple(option for option in OF_ADJUSTMENT if option.group in (Group.READING, Group.SIGMAS))

    def shortHelpString(self) -> str:
        return tr(
            "Writes the points and observations, as an adjustment would read them, to a GNU Gama XML file or to a "
            "folder of CSV tables; give one of the two. Sigmas are filled in, and observations are not reduced."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters(named("force"))
        yield QgsProcessingParameterFileDestination(GAMA, "GNU Gama XML", "GNU Gama (*.gkf *.xml)", None, True, False)
        yield folder_output()

    def compute(self, call: Call, progress: Progress) -> dict[str, Any]:
        targets = call.targets(GAMA, FOLDER)
        if len(targets) != 1:
            raise MisclosureError(Message("processing.one_export"))
        ((name, path),) = targets.items()
        call.log_notes(self.job.export(path, name == GAMA, call["force"], progress).notes)
        return {name: str(path)}
