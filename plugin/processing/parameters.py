"""Processing parameters, made from the declarations of the options and of the input's columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from qgis import utils
from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread

from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, GEODETIC_COLUMNS, OBSERVATION_COLUMNS, POINT_COLUMNS
from ...core.io.tables.recognition import guess_columns
from ...core.io.tables.results import result_columns
from ...core.options.declared import declared
from ...core.options.option import Group, Option, Takes, in_groups
from ...core.options.report import FIRM_FILES
from .. import compat
from ..layers.layer_group import is_derived
from ..options.controls import listed_values, tooltip
from ..options.naming import for_qt
from ..text import tr

POINTS, OBSERVATIONS, FOLDER = "POINTS", "OBSERVATIONS", "OUTPUT_FOLDER"
STATE, VERDICT = "STATE", "VERDICT"
POINT, LINE, TABLE = "Point", "LineString", "NoGeometry"
COLUMNS = {POINTS: (*POINT_COLUMNS, *GEODETIC_COLUMNS), OBSERVATIONS: ALL_OBSERVATION_COLUMNS}
_PROMINENT = (Group.OUTPUT, Group.CRITERIA, Group.SEARCH, Group.PAIR, Group.ALARMS, Group.FILES, Group.SNOOPING)


def option_parameters(options: Iterable[Option], advanced: bool = False) -> Iterator[QgsProcessingParameterDefinition]:
    for group, own in in_groups(options).items():
        for option in own:
            usual = not advanced and (option.prominent or group in _PROMINENT)
            yield described(_parameter(option), tooltip(option), not usual)


def field_parameters() -> Iterator[QgsProcessingParameterDefinition]:
    for layer, option in ((POINTS, "point_columns"), (OBSERVATIONS, "observation_columns")):
        for column in COLUMNS[layer]:
            title = f"{declared(option).label}: {column.label}"
            field = QgsProcessingParameterField(field_parameter(layer, column.name), title, None, layer, optional=True)
            yield described(field, f"{column.help} {tr('Guessed if not set.')}", advanced=True)


def field_parameter(layer: str, column: str) -> str:
    """Such as OBSERVATIONS_FIELD_SIGMA."""
    return f"{layer}_FIELD_{column.upper()}"


def table_input(name: str, title: str, optional: bool = True) -> QgsProcessingParameterDefinition:
    parameter = QgsProcessingParameterFeatureSource(name, for_qt(title), [compat.ANY_TABLE], optional=optional)
    in_main_thread = QThread.currentThread() == QgsProject.instance().thread()
    if not optional and in_main_thread:
        parameter.setGuiDefaultValueOverride(_preselected(of_observations=name == OBSERVATIONS))
    return parameter


def _preselected(of_observations: bool) -> str | None:
    """The id of a layer that is no result. Left to itself, the dialog takes the active layer, which often is one."""
    layers = [layer for layer in QgsProject.instance().mapLayers().values() if isinstance(layer, QgsVectorLayer)]
    inputs = [layer for layer in layers if not (is_derived(layer) or result_columns(layer.fields().names()))]
    if len(inputs) == len(layers):
        return None
    if not inputs:
        return tr("Choose a layer")
    active = utils.iface.activeLayer() if utils.iface else None

    def suitability(layer: QgsVectorLayer) -> tuple[bool, bool]:
        if of_observations:
            found = guess_columns(layer.fields().names(), OBSERVATION_COLUMNS)
            return "to" in found or "value" in found, layer is active
        return layer.geometryType() == compat.POINT, layer is active

    return str(max(inputs, key=suitability).id())


def layer_output(
    key: str, title: str, geometry: str, optional: bool = False, usual: bool = True
) -> QgsProcessingParameterDefinition:
    """One that is not `usual` is made only on request."""
    kinds = {POINT: compat.POINT_LAYER, LINE: compat.LINE_LAYER, "Polygon": compat.POLYGON_LAYER}
    kind = kinds.get(geometry, compat.ANY_TABLE)
    return QgsProcessingParameterFeatureSink(output_name(key), for_qt(title), kind, None, optional or not usual, usual)


def output_name(key: str) -> str:
    return f"OUTPUT_{key.upper()}"


def file_output(name: str, title: str, formats: str, optional: bool = True) -> QgsProcessingParameterDefinition:
    return QgsProcessingParameterFileDestination(name, title, formats, None, optional, not optional)


def folder_output() -> QgsProcessingParameterDefinition:
    return QgsProcessingParameterFolderDestination(FOLDER, for_qt(declared("csv").label), None, True, False)


def verdict_outputs() -> list[QgsProcessingOutputString]:
    return [QgsProcessingOutputString(STATE, tr("State")), QgsProcessingOutputString(VERDICT, tr("Verdict"))]


def _parameter(option: Option) -> QgsProcessingParameterDefinition:
    name, title = option.parameter, for_qt(option.caption)
    if values := listed_values(option):
        default = list(values).index(option.default)
        return QgsProcessingParameterEnum(name, title, list(values.values()), defaultValue=default)
    if option.takes is Takes.SWITCH:
        return QgsProcessingParameterBoolean(name, title, option.default)
    if option.name in ("geoid", *FIRM_FILES):
        return QgsProcessingParameterFile(name, title, optional=True)
    if option.takes not in (Takes.NUMBER, Takes.WHOLE):
        return QgsProcessingParameterString(name, title, optional=True)
    kind = compat.INTEGER if option.takes is Takes.WHOLE else compat.DOUBLE
    number = QgsProcessingParameterNumber(name, title, kind, option.default, option.default is None)
    if option.within.least >= 0:  # the option's own check says more than Processing's would
        number.setMinimum(0.0)
    return number


def described(
    parameter: QgsProcessingParameterDefinition, text: str, advanced: bool
) -> QgsProcessingParameterDefinition:
    parameter.setHelp(text)
    if advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return parameter
