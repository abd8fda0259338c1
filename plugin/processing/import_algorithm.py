"""The Processing algorithm `misclosure:import`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...core.errors import MisclosureError
from ...core.progress import Progress
from .. import compat
from ..editing.network_package import write_package
from ..input.file_input import FileInput, crs_definition, import_options
from ..layers.network_layers import table_titles
from ..options.choices import Choices
from ..options.flags import import_labels
from ..project.geopackage import refuse_if_read
from ..text import tr
from .algorithm import Algorithm, labelled_errors
from .parameters import OVERWRITE, log_notes, option_parameters, option_values, overwrite_parameter

INPUT, POINTS, CRS, OUTPUT, NOTES = "INPUT", "POINTS", "CRS", "OUTPUT", "NOTES"
COLUMNS, POINT_COLUMNS = "COLUMNS", "POINT_COLUMNS"
TEXTS = {"sheet": "--sheet", "points_sheet": "--points-sheet", "encoding": "--encoding"}
LAYERS = {"points": "OUTPUT_POINTS", "observations": "OUTPUT_OBSERVATIONS"}
NO_SHEET = "-"  # Processing cannot tell an empty text from none


class ImportAlgorithm(Algorithm):
    key = "import"

    def shortHelpString(self) -> str:
        return tr(
            "Turns a text table, a spreadsheet, a GNU Gama, Leica GSI or DiNi file, or a folder with "
            "observations.csv, into a GeoPackage of points and observations to edit and adjust.\n"
            "Fields are recognised by their headers. To set them, write for example from=Station;to=2;sigma=error[m]. "
            "A sheet may have a range, as in Sheet1!F3:K40; - as the sheet of the points means none.\n"
            "Vector > Misclosure > Import does the same with a preview."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        labels, any_name = import_labels(), tr("All files") + " (*)"  # the usual filter wants a suffix
        texts = {name.upper(): labels[flag] for name, flag in TEXTS.items()}
        texts.update({COLUMNS: tr("Fields of the observations"), POINT_COLUMNS: tr("Fields of the points")})
        for parameter in (
            QgsProcessingParameterFile(INPUT, tr("File or folder"), fileFilter=any_name),
            QgsProcessingParameterFile(POINTS, labels["--points"], optional=True, fileFilter=any_name),
            QgsProcessingParameterCrs(CRS, labels["--crs"], optional=True),
            *(QgsProcessingParameterString(name, label, optional=True) for name, label in texts.items()),
            *option_parameters(import_options()),
            overwrite_parameter(),
            QgsProcessingParameterFileDestination(OUTPUT, "GeoPackage", "GeoPackage (*.gpkg)"),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputVectorLayer(LAYERS["points"], tr("Points")))
        self.addOutput(QgsProcessingOutputVectorLayer(LAYERS["observations"], tr("Observations")))
        self.addOutput(QgsProcessingOutputString(NOTES, tr("Notes of the reader")))

    def prepareAlgorithm(self, parameters: Any, context: QgsProcessingContext, feedback: Any) -> bool:
        """The project may be looked at only here, in the main thread."""
        self.path = Path(self.parameterAsFileOutput(parameters, OUTPUT, context)).resolve()
        try:
            if context.project() is not None:
                refuse_if_read(self.path, context.project())
        except MisclosureError as error:
            raise QgsProcessingException(str(error)) from None
        return True

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        given, replace = self._given(parameters, context), self.parameterAsBoolean(parameters, OVERWRITE, context)
        with labelled_errors(importing=True):
            network = given.read()
            write_package(network, given, self.path, replace, progress.stage(0.3, 1))
        sources = {table: f"{self.path}|layername={table}" for table in table_titles()}
        for table, title in table_titles().items() if context.project() is not None else ():
            details = QgsProcessingContext.LayerDetails(title.format(self.path.stem), context.project(), OUTPUT)
            details.forceName = True
            context.addLayerToLoadOnCompletion(sources[table], details)
        return {
            OUTPUT: str(self.path),
            NOTES: "\n".join(log_notes(feedback, network.notes, importing=True)),
            **{name: sources[table] for table, name in LAYERS.items()},
        }

    def _given(self, parameters: Any, context: QgsProcessingContext) -> FileInput:
        values = option_values(self, import_options(), parameters, context)
        values.update({name: self.parameterAsString(parameters, name.upper(), context) or None for name in TEXTS})
        if values["points_sheet"] == NO_SHEET:
            values["points_sheet"] = ""
        values["crs"] = crs_definition(self.parameterAsCrs(parameters, CRS, context))
        if values["crs"] is None and isinstance(parameters.get(CRS), str):  # the core says why it is not known
            values["crs"] = compat.plain(parameters[CRS]) or None
        columns = (_mapping(self.parameterAsString(parameters, name, context)) for name in (POINT_COLUMNS, COLUMNS))
        path, points = (self.parameterAsFile(parameters, name, context) for name in (INPUT, POINTS))
        return FileInput(path, points or None, Choices(values, *columns))


def _mapping(text: str) -> dict[str, str]:
    parts = [part.partition("=") for part in text.split(";") if part.strip()]
    if not all(equals for _, equals, _ in parts):
        raise QgsProcessingException(tr("Write the fields as in from=Station;to=Target, not as {}.").format(text))
    return {name.strip(): header.strip() for name, _, header in parts}
