"""The core's messages name command-line flags. In QGIS they name the controls instead."""

from __future__ import annotations

import re

from ..core.formats.columns import OBSERVATION_COLUMNS, POINT_COLUMNS
from .options import label_of, options
from .text import tr

_COLUMNS = re.compile(r"(?<![\w\"-])(--column|--point-column)(?: \w+=[A-Z]*(?:\d+\[m\])?)?(?: \1 \w+=[A-Z]*)*")
_FLAG = re.compile(r"(?<![\w\"-])(--[a-z][a-z-]*)( MM,PPM| (?:en|ne|gon|deg|dms)\b)?")


def with_labels(message: str) -> str:
    return _FLAG.sub(_option, _COLUMNS.sub(_columns, message)) if "--" in message else message


def _option(found: re.Match[str]) -> str:
    if found[1] == "--distance-sigma":
        return tr("{} and {}").format(label_of("distance_mm"), label_of("distance_ppm"))
    if found[1] == "--crs":
        return tr("a CRS on the point layer")
    option = next((option for option in options() if option.flag == found[1]), None)
    if option is None:
        return found[0]
    value = option.values.get((found[2] or "").strip())
    return label_of(option.name) + (f" = “{value}”" if value else found[2] or "")


def _columns(found: re.Match[str]) -> str:
    of_points = found[1] == "--point-column"
    group = tr("Fields of the points") if of_points else tr("Fields of the observations")
    columns = POINT_COLUMNS if of_points else OBSERVATION_COLUMNS
    names = re.findall(r"(\w+)=", found[0])
    labels = [f"“{column.label}”" for column in columns if column.name in names]
    text = tr("{} under “{}”").format(", ".join(labels), group) if labels else f"“{group}”"
    return tr("{} set to none").format(text) if found[0].endswith("=") else text
