"""The Processing algorithms `misclosure:import`, `misclosure:export` and `misclosure:coordinates`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
)

from ...core.errors import MisclosureError, option_place, refusal
from ...core.io.atomic import absolute
from ...core.io.handover.formats import format_of
from ...core.messages import Message
from ...core.options.declared import declared, named
from ...core.options.handover import HandOver
from ...core.options.option import Group, filled, options_of
from ...core.progress import Progress
from ...core.workflows.hand_over import write_coordinates
from .. import compat
from ..editing.network_package import write_package
from ..input.file_input import FileInput, crs_definition
from ..layers.network_layers import table_titles
from ..options.choices import Choices
from ..options.controls import OF_ADJUSTMENT, OF_IMPORT
from ..options.naming import for_qt
from ..project.geopackage import refuse_if_read
from ..text import tr
from .algorithm import Algorithm, Call, LayerAlgorithm
from .outputs import free_targets
from .parameters import (
    FOLDER,
    POINTS,
    file_output,
    folder_output,
    option_parameters,
    output_name,
    verdict_outputs,
)

INPUT, CRS, OUTPUT, NOTES, GAMA = "INPUT", "CRS", "OUTPUT", "NOTES", "OUTPUT_GAMA"
OFFERED = (*named("sheet", "points_sheet", "encoding", "observation_columns", "point_columns"), *OF_IMPORT)
NO_SHEET = "-"  # Processing cannot tell an empty text from none


class ImportAlgorithm(Algorithm):
    key = "import"
    importing = True

    def shortHelpString(self) -> str:
        return tr(
            "Reads survey data into a GeoPackage of points and observations, which you can then edit and adjust. It "
            "takes a text table, a spreadsheet, a field file, a GNSS file, a file of GNU Gama, STAR*NET or DynaML, or "
            "a folder with observations.csv.\n"
            "Columns are recognised by their headers. To name them yourself, write for example "
            "from=Station;to=2;sigma=error[m], where 2 is the second column. To read only a part of a sheet, write for "
            "example Sheet1!F3:K40. If a spreadsheet has no sheet of points, give - as that sheet.\n"
            "Vector > Misclosure > Import does the same with a preview."
        )

    def definitions(self) -> Iterator[Any]:
        any_name = tr("All files") + " (*)"  # the usual filter wants a suffix
        yield QgsProcessingParameterFile(INPUT, tr("File or folder"), fileFilter=any_name)
        yield QgsProcessingParameterFile(POINTS, for_qt(declared("points").label), optional=True, fileFilter=any_name)
        yield QgsProcessingParameterCrs(CRS, for_qt(declared("crs").label), optional=True)
        yield from option_parameters(OFFERED)
        yield from option_parameters(named("force"))
        yield file_output(OUTPUT, "GeoPackage", "GeoPackage (*.gpkg)", optional=False)
        yield QgsProcessingOutputVectorLayer(output_name("points"), tr("Points"))
        yield QgsProcessingOutputVectorLayer(output_name("observations"), tr("Observations"))
        yield QgsProcessingOutputString(NOTES, tr("Notes of the reader"))

    def prepare_call(self, call: Call) -> None:
        self.path = absolute(self.parameterAsFileOutput(call.parameters, OUTPUT, call.context))
        if call.context.project() is not None:
            refuse_if_read(self.path, call.context.project())

    def compute(self, call: Call, progress: Progress) -> None:
        given, project = self._given(call), call.context.project()
        network = given.read()
        write_package(network, given, self.path, call["force"], progress.stage(0.3, 1))
        call.log_notes(network.notes)
        notes = "\n".join(for_qt(note, importing=True) for note in network.notes)
        call.results.update({OUTPUT: str(self.path), NOTES: notes})
        for table, title in table_titles().items():
            call.results[output_name(table)] = source = f"{self.path}|layername={table}"
            if project is not None:
                details = QgsProcessingContext.LayerDetails(title.format(self.path.stem), project, OUTPUT)
                details.forceName = True
                call.context.addLayerToLoadOnCompletion(source, details)

    def _given(self, call: Call) -> FileInput:
        values, parameters, context = call.values(OFFERED), call.parameters, call.context
        if values["points_sheet"] == NO_SHEET:
            values["points_sheet"] = ""
        values["crs"] = crs_definition(self.parameterAsCrs(parameters, CRS, context))
        if values["crs"] is None and isinstance(parameters.get(CRS), str):  # the core says why it is not known
            values["crs"] = compat.plain(parameters[CRS]) or None
        columns = values.pop("point_columns"), values.pop("observation_columns")
        path, points = (self.parameterAsFile(parameters, name, context) for name in (INPUT, POINTS))
        return FileInput(path, points or None, Choices(values, *columns))


class ExportAlgorithm(LayerAlgorithm):
    key = "export"
    offered = tuple(option for option in OF_ADJUSTMENT if option.group in (Group.READING, Group.SIGMAS))

    def shortHelpString(self) -> str:
        return tr(
            "Writes the points and observations either to a GNU Gama XML file or to a folder of CSV tables; choose one "
            "of the two. They are written as an adjustment would read them: missing standard deviations are filled "
            "in, and the observations are not reduced to the grid."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters(named("force"))
        yield file_output(GAMA, "GNU Gama XML", "GNU Gama (*.gkf *.xml)")
        yield folder_output()

    def compute(self, call: Call, progress: Progress) -> None:
        targets = call.targets(GAMA, FOLDER)
        if len(targets) != 1:
            raise MisclosureError(Message("processing.one_export"))
        ((name, path),) = targets.items()
        call.log_notes(self.job.export(path, name == GAMA, call["force"], progress).notes)


class CoordinatesAlgorithm(LayerAlgorithm):
    key = "coordinates"
    takes_tolerance = True

    def tags(self) -> list[str]:
        return tr("survey,coordinates,export,PNEZD,PENZD,DXF,Excel,ground,combined factor,feet").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts and tests a network, and writes the adjusted points to a file for a client or a CAD program: a "
            "table with sigmas and descriptions (.csv or .xlsx), a point list (.pnezd or .penzd) or a drawing (.dxf). "
            "The layers and options are those of “Adjust and test a network”.\n"
            "The coordinates can be in metres or feet, and in the grid or scaled to the ground by one combined factor. "
            "Notes in the file and in the log state the verdict, the CRS, the unit, the factor and what was left out. "
            "A point list has no room for notes, so pass them on with it.\n"
            "A network that fails its tests is written too. The output State is passed, failed, unsettled or "
            "untestable."
        )

    def definitions(self) -> Iterator[Any]:
        yield from self.inputs()
        yield from option_parameters((*options_of(HandOver), declared("force")))
        kinds = "CSV (*.csv);;Excel (*.xlsx);;PNEZD (*.pnezd);;PENZD (*.penzd);;DXF (*.dxf);;TXT (*.txt)"
        yield file_output(OUTPUT, for_qt(declared("coordinates").label), kinds, optional=False)
        yield from verdict_outputs()
        yield QgsProcessingOutputString(NOTES, tr("Notes that go with the coordinates"))

    def compute(self, call: Call, progress: Progress) -> None:
        options = filled(HandOver, call.values(options_of(HandOver)))
        path = free_targets(call, self.paths, OUTPUT).get(OUTPUT)
        if path is None:
            raise refusal(option_place("coordinates"), "handover.no_file")
        format_of(path, options.coordinate_format)  # a name that will not do is refused before the adjustment
        result = self.job.run(progress.stage(0, 0.9)).result
        progress.reach(0.9)
        notes = write_coordinates(result, path, options).notes
        call.give_verdict(result.verdict)
        call.log_notes(notes)
        call.results[NOTES] = "\n".join(map(for_qt, notes))
