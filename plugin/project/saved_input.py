"""The layers, fields, options and decisions, as the QGIS project keeps them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from qgis.core import QgsProject

from .decisions import SHEETS, Decision

FORMS = ("points", "observations")


@dataclass(frozen=True)
class SavedInput:
    ENTRY: ClassVar[str] = "input"

    layers: Mapping[str, str] = field(default_factory=dict)  # their ids, for the points and the observations
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()

    def as_json(self, project: QgsProject) -> dict[str, Any]:
        return {
            **{name: {"layer": self.layers[name], "fields": self.fields[name]} for name in FORMS},
            "options": self.options,
            "decisions": [vars(one) for one in self.decisions if project.mapLayer(one.layer) is not None],
        }

    @classmethod
    def from_json(cls, state: dict[str, Any], project: QgsProject) -> SavedInput:
        return cls(
            {name: str(state.get(name, {}).get("layer", "")) for name in FORMS},
            {name: dict(state.get(name, {}).get("fields") or {}) for name in FORMS},
            dict(state.get("options", {})),
            tuple(_decision(**one) for one in state.get("decisions", ())),
        )


def _decision(action: str, id: str, layer: str, label: str, mark: list[str], partners: list[str]) -> Decision:
    if action not in SHEETS:
        raise ValueError(action)
    return Decision(action, str(id), str(layer), str(label), tuple(map(str, mark)), tuple(map(str, partners)))
