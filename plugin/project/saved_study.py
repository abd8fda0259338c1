"""The Monitor page's choices, as the QGIS project keeps them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from qgis.core import QgsProject

from ...core.errors import InputError
from ..text import SCOPE, tr

FORMAT = 1
ENTRY = "monitor"


@dataclass(frozen=True)
class EpochEntry:
    layer: str = ""  # its id
    file: str = ""
    date: str = ""  # as typed


@dataclass(frozen=True)
class SavedStudy:
    task: str = "monitor"
    epochs: tuple[EpochEntry, ...] = ()
    checks: str = ""  # the layer's id
    options: Mapping[str, Any] = field(default_factory=dict)


def write_study(project: QgsProject, saved: SavedStudy) -> None:
    """Files are named as the project names its own: relative to it, unless it is set otherwise."""
    epochs = tuple(replace(one, file=one.file and project.writePath(one.file)) for one in saved.epochs)
    if saved != SavedStudy() or project.readEntry(SCOPE, ENTRY)[0]:
        project.writeEntry(SCOPE, ENTRY, json.dumps({"format": FORMAT, **asdict(replace(saved, epochs=epochs))}))


def read_study(project: QgsProject) -> SavedStudy:
    place, replaced = tr("This project"), tr("Starting here begins from the defaults, and replaces them")
    try:
        state = json.loads(project.readEntry(SCOPE, ENTRY, "{}")[0])
        if state.get("format", 1) > FORMAT:
            cause = tr("its monitoring settings are in format {}, and this version of Misclosure reads up to {}")
            raise InputError(place, cause.format(state["format"], FORMAT), tr("Update the plugin. {}").format(replaced))
        epochs = [EpochEntry(**{name: str(text) for name, text in one.items()}) for one in state.get("epochs", ())]
        return SavedStudy(
            str(state.get("task", "monitor")),
            tuple(replace(one, file=one.file and project.readPath(one.file)) for one in epochs),
            str(state.get("checks", "")),
            dict(state.get("options", {})),
        )
    except (ValueError, TypeError, AttributeError):
        raise InputError(place, tr("its monitoring settings are damaged"), replaced) from None
