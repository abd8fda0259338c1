"""The user's choices as Processing parameters."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
)

from ..core.formats.columns import OBSERVATION_COLUMNS, POINT_COLUMNS
from . import compat
from .choices import Choices
from .options import SNOOPING, Option, options
from .text import tr

POINTS, OBSERVATIONS = "POINTS", "OBSERVATIONS"
COLUMNS = {POINTS: POINT_COLUMNS, OBSERVATIONS: OBSERVATION_COLUMNS}


def choice_parameters() -> list[QgsProcessingParameterDefinition]:
    """An option's parameter has its name in capitals; a column's is, for example, OBSERVATIONS_FIELD_SIGMA."""
    parameters = []
    for option in options():
        parameters.append(_described(_parameter(option), option.help, advanced=option.group != SNOOPING))
    for layer, title in (
        (POINTS, tr("Fields of the points: {}")),
        (OBSERVATIONS, tr("Fields of the observations: {}")),
    ):
        for column in COLUMNS[layer]:
            name = _field_parameter(layer, column.name)
            field = QgsProcessingParameterField(name, title.format(column.label), None, layer, optional=True)
            parameters.append(_described(field, column.help + " " + tr("Guessed if not set."), advanced=True))
    return parameters


def chosen(algorithm: QgsProcessingAlgorithm, parameters: Any, context: QgsProcessingContext) -> Choices:
    def columns(layer: str) -> dict[str, str]:
        fields = {
            column.name: algorithm.parameterAsString(parameters, _field_parameter(layer, column.name), context)
            for column in COLUMNS[layer]
        }
        return {name: header for name, header in fields.items() if header}

    values = {option.name: _value(option, algorithm, parameters, context) for option in options()}
    return Choices(values, columns(POINTS), columns(OBSERVATIONS))


def _value(option: Option, algorithm: QgsProcessingAlgorithm, parameters: Any, context: QgsProcessingContext) -> Any:
    name = option.name.upper()
    if option.values:
        return list(option.values)[algorithm.parameterAsEnum(parameters, name, context)]
    if isinstance(option.default, bool):
        return algorithm.parameterAsBoolean(parameters, name, context)
    if compat.plain(parameters.get(name)) in (None, ""):
        return option.default
    text = algorithm.parameterAsString(parameters, name, context)
    try:
        return float(text)
    except ValueError:  # Processing itself would take the default without a word
        raise QgsProcessingException(tr("{}: {} is not a number.").format(option.label, text)) from None


def _parameter(option: Option) -> QgsProcessingParameterDefinition:
    name = option.name.upper()
    if option.values:
        default = list(option.values).index(option.default)
        return QgsProcessingParameterEnum(name, option.label, list(option.values.values()), defaultValue=default)
    if isinstance(option.default, bool):
        return QgsProcessingParameterBoolean(name, option.label, option.default)
    number = QgsProcessingParameterNumber(name, option.label, compat.DOUBLE, option.default, option.default is None)
    if not option.signed:
        number.setMinimum(0.0)
    return number


def _described(parameter: QgsProcessingParameterDefinition, text: str, advanced: bool) -> Any:
    parameter.setHelp(text)
    if advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return parameter


def _field_parameter(layer: str, column: str) -> str:
    return f"{layer}_FIELD_{column.upper()}"
