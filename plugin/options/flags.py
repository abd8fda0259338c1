"""The core's messages name command-line flags. In QGIS they name the controls instead."""

from __future__ import annotations

import re
from functools import partial

from ...core.io.tables.columns import OBSERVATION_COLUMNS, POINT_COLUMNS
from ...core.options.declared import OPTIONS
from ..text import tr

_COLUMNS = re.compile(
    r"(?<![\w\"-])(--column|--point-column)(?: '\w+=HEADER\[m\]'| \w+=[A-Z]*(?:\d+\[m\])?)?(?: \1 \w+=[A-Z]*)*"
)
_WITH_UNIT = ", or with its unit, as in --column 'sigma=HEADER[m]'"
_FLAG = re.compile(
    r"(?<![\w\"-])(--[a-z][a-z-]*)( MM,PPM| ''| NAME\b| (?:en|ne|gon|deg|dms|dmy|mdy|ymd|velocity|extended|window)\b)?"
)


def with_labels(message: str, importing: bool = False) -> str:
    """`importing` is for a message about a file, whose CRS and points are set in the import dialog."""
    if "--" not in message:
        return message
    message = message.replace(_WITH_UNIT, tr(", and choose its unit") if importing else "")
    return _FLAG.sub(partial(_option, importing), _COLUMNS.sub(_columns, message))


def import_labels() -> dict[str, str]:
    """The controls that only an import has, by their flags."""
    return {
        "--points": tr("Points file"),
        "--sheet": tr("Sheet of the observations"),
        "--points-sheet": tr("Sheet of the points"),
        "--encoding": tr("Encoding"),
        "--crs": tr("CRS of the points"),
    }


def overwrite_label() -> str:
    return tr("Replace existing files")


def _option(importing: bool, found: re.Match[str]) -> str:
    if found[1] == "--force":
        return f"“{overwrite_label()}”"
    if importing and found[1] in import_labels():
        rest = {" ''": " = " + tr("(none)"), " NAME": ""}.get(found[2], found[2] or "")
        return f"“{import_labels()[found[1]]}”{rest}"
    if found[1] == "--distance-sigma":
        return tr("{} and {}").format("“Distances [mm]”", "“Distances [ppm]”")
    if found[1] == "--crs":
        return tr("a CRS on the point layer")
    if found[1] == "--points":
        return tr("the point layer")
    if found[1] == "--topics":
        return "“{}”".format(tr("Topics"))
    offered = reversed(OPTIONS.values())
    option = next((option for option in offered if option.flag == found[1]), None)
    if option is None:
        return found[0]
    value = option.choice_labels().get((found[2] or "").strip())
    return f"“{option.caption}”" + (f" = “{value}”" if value else found[2] or "")


def _columns(found: re.Match[str]) -> str:
    of_points = found[1] == "--point-column"
    group = tr("Fields of the points") if of_points else tr("Fields of the observations")
    columns = POINT_COLUMNS if of_points else OBSERVATION_COLUMNS
    names = re.findall(r"(\w+)=", found[0])
    labels = [f"“{column.label}”" for column in columns if column.name in names]
    text = tr("{} under “{}”").format(", ".join(labels), group) if labels else f"“{group}”"
    if "[m]" in found[0]:
        return tr("{}, with its unit").format(text)
    return tr("{} set to none").format(text) if found[0].endswith("=") else text
