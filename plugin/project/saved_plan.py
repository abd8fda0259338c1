"""The Plan page's choices, as the QGIS project keeps them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

from qgis.core import QgsProject


@dataclass(frozen=True)
class SavedPlan:
    ENTRY: ClassVar[str] = "plan"

    criteria: Mapping[str, Any] = field(default_factory=dict)
    candidates: str = ""  # the layer's id
    fields: Mapping[str, str] = field(default_factory=dict)  # of the candidates

    def as_json(self, project: QgsProject) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, state: dict[str, Any], project: QgsProject) -> SavedPlan:
        return cls(dict(state.get("criteria", {})), str(state.get("candidates", "")), dict(state.get("fields") or {}))
