"""The layers, fields, options and decisions, as the QGIS project keeps them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsProject

from ...core.errors import InputError
from ..text import SCOPE, tr
from .decisions import SHEETS, Decision

FORMAT = 1
ENTRY = "input"
FORMS = ("points", "observations")


@dataclass(frozen=True)
class SavedInput:
    layers: Mapping[str, str] = field(default_factory=dict)  # their ids, for the points and the observations
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()


def write_input(project: QgsProject, saved: SavedInput) -> None:
    state = {
        "format": FORMAT,
        **{name: {"layer": saved.layers[name], "fields": saved.fields[name]} for name in FORMS},
        "options": saved.options,
        "decisions": [asdict(one) for one in saved.decisions if project.mapLayer(one.layer) is not None],
    }
    project.writeEntry(SCOPE, ENTRY, json.dumps(state))


def read_input(project: QgsProject) -> SavedInput:
    """All of it or nothing: a run with half of the settings would look like the saved one."""
    place, replaced = tr("This project"), tr("A run here starts from the defaults, and replaces them")
    try:
        state = json.loads(project.readEntry(SCOPE, ENTRY, "{}")[0])
        version = state.get("format", 1)
        if version > FORMAT:
            cause = tr("its settings and decisions are in format {}, and this version of Misclosure reads up to {}")
            raise InputError(place, cause.format(version, FORMAT), tr("Update the plugin. {}").format(replaced))
        return SavedInput(
            {name: str(state.get(name, {}).get("layer", "")) for name in FORMS},
            {name: dict(state.get(name, {}).get("fields") or {}) for name in FORMS},
            dict(state.get("options", {})),
            tuple(_decision(**one) for one in state.get("decisions", ())),
        )
    except (ValueError, TypeError, AttributeError):
        raise InputError(place, tr("its settings and decisions are damaged"), replaced) from None


def _decision(action: str, id: str, layer: str, label: str, mark: list[str], partners: list[str]) -> Decision:
    if action not in SHEETS:
        raise ValueError(action)
    return Decision(action, str(id), str(layer), str(label), tuple(map(str, mark)), tuple(map(str, partners)))
