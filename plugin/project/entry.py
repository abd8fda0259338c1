"""Keeps what a page of the dock holds in the QGIS project, as JSON with a format number."""

from __future__ import annotations

import json
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from qgis.core import QgsProject

from ...core.errors import InputError, refusal
from ...core.messages import Message
from ..text import SCOPE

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
