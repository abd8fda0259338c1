"""The Monitor page's choices, as the QGIS project keeps them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar

from qgis.core import QgsProject


@dataclass(frozen=True)
class EpochEntry:
    layer: str = ""  # its id
    file: str = ""
    date: str = ""  # as typed


@dataclass(frozen=True)
class SavedStudy:
    ENTRY: ClassVar[str] = "monitor"

    task: str = "monitor"
    epochs: tuple[EpochEntry, ...] = ()
    checks: str = ""  # the layer's id
    options: Mapping[str, Any] = field(default_factory=dict)

    def as_json(self, project: QgsProject) -> dict[str, Any]:
        """Files are named as the project names its own: relative to it, unless it is set otherwise."""
        epochs = tuple(replace(one, file=one.file and project.writePath(one.file)) for one in self.epochs)
        return asdict(replace(self, epochs=epochs))

    @classmethod
    def from_json(cls, state: dict[str, Any], project: QgsProject) -> SavedStudy:
        epochs = [EpochEntry(**{name: str(text) for name, text in one.items()}) for one in state.get("epochs", ())]
        return cls(
            str(state.get("task", "monitor")),
            tuple(replace(one, file=one.file and project.readPath(one.file)) for one in epochs),
            str(state.get("checks", "")),
            dict(state.get("options", {})),
        )
