"""What the Job, Plan and Monitor pages keep in the QGIS project, each as JSON with a format number."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from qgis.core import QgsProject

from ...core.errors import InputError, refusal
from ...core.io.job.file import job_as_json, job_from_json
from ...core.messages import Message
from ...core.model.decision import SHEETS, Decision
from ...core.model.job import PATH_OPTIONS, Job, JobFile
from ..text import SCOPE

_S = TypeVar("_S", bound="Saved")


class Saved(Protocol):
    """A dataclass whose defaults are those of an empty project."""

    ENTRY: ClassVar[str]
    FORMAT: ClassVar[int]  # that it writes, and the latest that it reads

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
            if state.get("format", 1) <= self.kind.FORMAT:
                return self.kind.from_json(state, self.project)
            self.refusal = refusal(place, "project.later_format", format=state["format"], known=self.kind.FORMAT)
        except (ValueError, TypeError, AttributeError, KeyError, InputError):
            self.refusal = refusal(place, "project.damaged")
        return self.kind()

    def write(self, saved: _S) -> None:
        """An entry that could not be read stays as it is, and the defaults make none."""
        exists = bool(self.project.readEntry(SCOPE, self.kind.ENTRY)[0])
        if self.refusal is None and (exists or saved != self.kind()):
            state = {"format": self.kind.FORMAT, **saved.as_json(self.project)}
            self.project.writeEntry(SCOPE, self.kind.ENTRY, json.dumps(state))

    def replace(self, saved: _S) -> None:
        """Whatever the entry held."""
        self.refusal = None
        self.write(saved)


@dataclass(frozen=True)
class SavedInput:
    ENTRY: ClassVar[str] = "input"
    FORMAT: ClassVar[int] = 2

    job: Job = field(default_factory=Job)  # without the options that the page has controls for
    options: Mapping[str, Any] = field(default_factory=dict)  # those, as they were typed
    boundary: str = ""  # the layer's id
    job_file: str = ""  # where it was last opened or saved

    def as_json(self, project: QgsProject) -> dict[str, Any]:
        """Files are named as the project names its own: relative to it, unless it is set otherwise."""
        return {
            "job": job_as_json(self.job, project.writePath),
            "options": _with_paths(self.options, project.writePath),
            "boundary": self.boundary,
            "job_file": self.job_file and project.writePath(self.job_file),
        }

    @classmethod
    def from_json(cls, state: dict[str, Any], project: QgsProject) -> SavedInput:
        options = _with_paths(dict(state.get("options", {})), project.readPath)
        if state.get("format", 1) == 1:
            return cls(_pair_of_layers(state, project), options)
        job, job_file = job_from_json(state["job"], project.readPath, ""), str(state.get("job_file", ""))
        return cls(job, options, str(state.get("boundary", "")), job_file and project.readPath(job_file))


def _with_paths(entries: Mapping[str, Any], spelt: Callable[[str], str]) -> dict[str, Any]:
    return {**entries, **{one.name: spelt(entries[one.name]) for one in PATH_OPTIONS if entries.get(one.name)}}


def _pair_of_layers(state: dict[str, Any], project: QgsProject) -> Job:
    """Format 1 has one layer of observations and one of points. A choice of a field that is gone did not count."""

    def files(name: str, option: str) -> tuple[JobFile, ...]:
        layer = project.mapLayer(str(state.get(name, {}).get("layer", "")))
        if layer is None:
            return ()
        known = ("", *layer.fields().names())
        chosen = {ours: header for ours, header in dict(state[name].get("fields") or {}).items() if header in known}
        return (JobFile("", {option: chosen} if chosen else {}, qgis_layer=layer.id()),)

    decisions = tuple(_decision(**one) for one in state.get("decisions", ()))
    return Job(files("observations", "observation_columns"), files("points", "point_columns"), decisions=decisions)


def _decision(action: str, id: str, layer: str, label: str, mark: list[str], partners: list[str]) -> Decision:
    """The `partners` are not needed: each run finds the rivals of what is switched off anew."""
    if action not in SHEETS:
        raise ValueError(action)
    return Decision(action, str(id), str(layer), str(label), tuple(map(str, mark)))


@dataclass(frozen=True)
class SavedPlan:
    ENTRY: ClassVar[str] = "plan"
    FORMAT: ClassVar[int] = 1

    criteria: Mapping[str, Any] = field(default_factory=dict)
    candidates: str = ""  # the layer's id
    fields: Mapping[str, str] = field(default_factory=dict)  # of the candidates

    def as_json(self, project: QgsProject) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, state: dict[str, Any], project: QgsProject) -> SavedPlan:
        return cls(dict(state.get("criteria", {})), str(state.get("candidates", "")), dict(state.get("fields") or {}))
