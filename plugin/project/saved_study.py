"""What the Monitor page keeps in the QGIS project."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from qgis.core import QgsProject

from ...core.io.job.file import job_as_json, job_from_json
from ...core.model.job import Job, JobFile


@dataclass(frozen=True)
class EpochEntry:
    """A saved job, or some files and layers. With neither, it is the job on the Job page."""

    files: Job = field(default_factory=Job)  # only its sources and control lists count
    job_file: str = ""
    date: str = ""  # as typed
    takes_point_layers: bool = True  # of the Job page. The files of format 1 did not, and keep their results

    @property
    def is_job_page(self) -> bool:
        return not (self.job_file or self.files.sources)


@dataclass(frozen=True)
class SavedStudy:
    ENTRY: ClassVar[str] = "monitor"
    FORMAT: ClassVar[int] = 2

    task: str = "monitor"
    epochs: tuple[EpochEntry, ...] = ()
    checks: str = ""  # the layer's id
    options: Mapping[str, Any] = field(default_factory=dict)

    def as_json(self, project: QgsProject) -> dict[str, Any]:
        """Files are named as the project names its own: relative to it, unless it is set otherwise."""
        epochs = [
            {
                "files": job_as_json(one.files, project.writePath),
                "job_file": one.job_file and project.writePath(one.job_file),
                "date": one.date,
                "takes_point_layers": one.takes_point_layers,
            }
            for one in self.epochs
        ]
        return {"task": self.task, "epochs": epochs, "checks": self.checks, "options": dict(self.options)}

    @classmethod
    def from_json(cls, state: dict[str, Any], project: QgsProject) -> SavedStudy:
        read = _one_layer_or_file if state.get("format", 1) == 1 else _epoch
        epochs = tuple(read(one, project) for one in state.get("epochs", ()))
        task, checks = str(state.get("task", "monitor")), str(state.get("checks", ""))
        return cls(task, epochs, checks, dict(state.get("options", {})))


def _epoch(state: dict[str, Any], project: QgsProject) -> EpochEntry:
    files, job_file = job_from_json(state["files"], project.readPath, ""), str(state["job_file"])
    takes_layers = bool(state.get("takes_point_layers", True))
    return EpochEntry(files, job_file and project.readPath(job_file), str(state["date"]), takes_layers)


def _one_layer_or_file(state: dict[str, Any], project: QgsProject) -> EpochEntry:
    """An epoch of format 1."""
    path, layer, date = (str(state.get(name, "")) for name in ("file", "layer", "date"))
    return EpochEntry(
        Job((JobFile(path and project.readPath(path), qgis_layer=layer),)), date=date, takes_point_layers=bool(layer)
    )
