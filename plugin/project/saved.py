"""What the Input, Plan and Monitor pages keep in the QGIS project, each as JSON with a format number."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from qgis.core import QgsProject

from ...core.errors import InputError, refusal
from ...core.messages import Message
from ..text import SCOPE
from .decisions import SHEETS, Decision

FORMAT = 1
_S = TypeVar("_S", bound="Saved")


class Saved(Protocol):
    """A dataclass whose defaults are those of an empty project."""

    ENTRY: ClassVar[str]

    def as_json(self, project: QgsProject) -> dict[str, Any]: ...

    @classmethod
    def from_json(cls: type[_S], state: dict[str, Any], project: QgsProject) -> _S: ...


class ProjectEntry(Generic[_S]):
    def __init__(self, project: QgsProject, kind: type[_S]) -> None:
        self.project, self.kind = project, kind
        self.refusal: InputError | None = None  # why the entry could not be read

    def read(self) -> _S:
        """All of it, or else the defaults: a run with half of the settings would look like the saved one."""
        place, self.refusal = Message(f"project.place.{self.kind.ENTRY}"), None
        try:
            state = json.loads(self.project.readEntry(SCOPE, self.kind.ENTRY, "{}")[0])
            if state.get("format", 1) <= FORMAT:
                return self.kind.from_json(state, self.project)
            self.refusal = refusal(place, "project.later_format", format=state["format"], known=FORMAT)
        except (ValueError, TypeError, AttributeError):
            self.refusal = refusal(place, "project.damaged")
        return self.kind()

    def write(self, saved: _S) -> None:
        """An entry that could not be read stays as it is, and the defaults make none."""
        exists = bool(self.project.readEntry(SCOPE, self.kind.ENTRY)[0])
        if self.refusal is None and (exists or saved != self.kind()):
            state = {"format": FORMAT, **saved.as_json(self.project)}
            self.project.writeEntry(SCOPE, self.kind.ENTRY, json.dumps(state))

    def replace(self, saved: _S) -> None:
        """Whatever the entry held."""
        self.refusal = None
        self.write(saved)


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
