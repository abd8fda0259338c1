"""The user's choices as Processing parameters."""

from __future__ import annotations

from collections.abc import Sequence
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
    QgsProcessingParameterString,
)

from ...core.errors import Caution
from ...core.io.tables.columns import OBSERVATION_COLUMNS, POINT_COLUMNS
from .. import compat
from ..options.adjust import IDS, SNOOPING, STATEMENTS, TEXT, WHOLE, Option
from ..options.choices import Choices
from ..options.flags import overwrite_label, with_labels
from ..options.typed import typed_value
from ..text import tr

POINTS, OBSERVATIONS, OVERWRITE = "POINTS", "OBSERVATIONS", "OVERWRITE"
COLUMNS = {POINTS: POINT_COLUMNS, OBSERVATIONS: OBSERVATION_COLUMNS}
PROMINENT = (
    "identifiability",
    "tolerance",
    "focus",
    "threshold",
    "speed_threshold",
    "model",
    "tune",
    "between",
    "dates",
)
WORDS = (TEXT, IDS, STATEMENTS)


def option_parameters(offered: Sequence[Option]) -> list[QgsProcessingParameterDefinition]:
    """An option's parameter has its name in capitals."""
    return [
        _described(_parameter(option), option.help, advanced=option.group != SNOOPING and option.name not in PROMINENT)
        for option in offered
    ]


def overwrite_parameter() -> QgsProcessingParameterDefinition:
    return QgsProcessingParameterBoolean(OVERWRITE, overwrite_label(), False)


def field_parameters() -> list[QgsProcessingParameterDefinition]:
    """A column's parameter is, for example, OBSERVATIONS_FIELD_SIGMA."""
    parameters = []
    for layer, title in (
        (POINTS, tr("Fields of the points: {}")),
        (OBSERVATIONS, tr("Fields of the observations: {}")),
    ):
        for column in COLUMNS[layer]:
            name = _field_parameter(layer, column.name)
            field = QgsProcessingParameterField(name, title.format(column.label), None, layer, optional=True)
            parameters.append(_described(field, column.help + " " + tr("Guessed if not set."), advanced=True))
    return parameters


def chosen(
    algorithm: QgsProcessingAlgorithm, offered: Sequence[Option], parameters: Any, context: QgsProcessingContext
) -> Choices:
    def columns(layer: str) -> dict[str, str]:
        fields = {
            column.name: algorithm.parameterAsString(parameters, _field_parameter(layer, column.name), context)
            for column in COLUMNS[layer]
        }
        return {name: header for name, header in fields.items() if header}

    return Choices(option_values(algorithm, offered, parameters, context), columns(POINTS), columns(OBSERVATIONS))


def option_values(
    algorithm: QgsProcessingAlgorithm, offered: Sequence[Option], parameters: Any, context: QgsProcessingContext
) -> dict[str, Any]:
    return {option.name: _value(option, algorithm, parameters, context) for option in offered}


def log_notes(feedback: Any, notes: Sequence[str], importing: bool = False) -> list[str]:
    """Returns them as they were logged."""
    texts = [with_labels(note, importing) for note in notes]
    for note, text in zip(notes, texts):
        (feedback.pushWarning if isinstance(note, Caution) else feedback.pushInfo)(text)
    return texts


def _value(option: Option, algorithm: QgsProcessingAlgorithm, parameters: Any, context: QgsProcessingContext) -> Any:
    name = option.name.upper()
    if option.values:
        return list(option.values)[algorithm.parameterAsEnum(parameters, name, context)]
    if isinstance(option.default, bool):
        return algorithm.parameterAsBoolean(parameters, name, context)
    if compat.plain(parameters.get(name)) in (None, ""):
        return option.default
    text = algorithm.parameterAsString(parameters, name, context)
    if option.kind in WORDS:
        given = parameters[name]
        return tuple(map(str, given)) if isinstance(given, list) and option.kind != TEXT else typed_value(option, text)
    try:
        number = float(text)
    except ValueError:  # Processing itself would take the default without a word
        raise QgsProcessingException(tr("{}: {} is not a number.").format(option.label, text)) from None
    if option.kind == WHOLE and not number.is_integer():
        raise QgsProcessingException(tr("{}: {} is not a whole number.").format(option.label, text))
    return int(number) if option.kind == WHOLE else number


def _parameter(option: Option) -> QgsProcessingParameterDefinition:
    name = option.name.upper()
    if option.values:
        default = list(option.values).index(option.default)
        return QgsProcessingParameterEnum(name, option.label, list(option.values.values()), defaultValue=default)
    if isinstance(option.default, bool):
        return QgsProcessingParameterBoolean(name, option.label, option.default)
    if option.kind in WORDS:
        return QgsProcessingParameterString(name, option.label, optional=True)
    kind = compat.INTEGER if option.kind == WHOLE else compat.DOUBLE
    number = QgsProcessingParameterNumber(name, option.label, kind, option.default, option.default is None)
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
