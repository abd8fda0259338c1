"""A job: the files and layers of one survey, what holds it, how it is to be computed, and what the user decided."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from ..options.option import filled
from ..options.reading import ReadOptions
from .decision import Decision

_T = TypeVar("_T")


@dataclass(frozen=True)
class JobFile:
    """A source of observations, or a control list: a file, a folder of tables, or a vector layer.

    Attributes:
        path: of the file or folder. It is empty for a layer that only QGIS can open.
        options: fields of `ReadOptions` that hold for this file in place of the job's.
        layer: the name of the layer within a GeoPackage, shapefile or the like; "" for its only one. None for a file
            that is not read as a layer.
        name: what messages and the ids of its observations call it. By default, the file's name.
        qgis_layer: the id of the layer in a QGIS project.
    """

    path: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    layer: str | None = None
    name: str = ""
    qgis_layer: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", os.fspath(self.path))

    @property
    def is_layer(self) -> bool:
        return self.layer is not None or bool(self.qgis_layer)

    @property
    def key(self) -> str:
        """Tells it from the job's other files, however its path is spelt. Decisions name their source by it."""
        if self.qgis_layer:
            return self.qgis_layer
        path = os.path.normcase(os.path.abspath(self.path))
        return "|".join([path, *filter(None, [self.layer, self.options.get("sheet")])])


@dataclass(frozen=True)
class Hold:
    """Whether a point is control in position and in height. None leaves it as its list or file says."""

    position: bool | None = None
    height: bool | None = None


@dataclass(frozen=True)
class Job:
    """All that it takes to compute a survey again. docs/jobs.md explains each part.

    Attributes:
        sources: the files with observations, each a path or a `JobFile`.
        control_lists: the lists of points, likewise.
        hold: by the id of a point, whether it is control. This overrides the roles in the lists.
        aliases: by another name that a point has in some file, the name that it is to have.
        options: by their names in Python, those of reading, testing, the instruments, the tolerance and handing over.
        decisions: what the user switched off, switched on, fixed or freed after seeing a result.
        title, client, surveyor: for the report.
        path: of the file that the job was opened from, if any.
    """

    sources: tuple[JobFile, ...] = ()
    control_lists: tuple[JobFile, ...] = ()
    hold: Mapping[str, Hold] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()
    title: str = ""
    client: str = ""
    surveyor: str = ""
    path: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for name in ("sources", "control_lists"):
            given = getattr(self, name)
            entries = [given] if isinstance(given, (str, os.PathLike, JobFile)) else given
            object.__setattr__(self, name, tuple(one if isinstance(one, JobFile) else JobFile(one) for one in entries))

    def chosen(self, holder: type[_T]) -> _T:
        """A dataclass of options, such as `Settings`, with the job's values."""
        return filled(holder, self.options)

    def reading(self, file: JobFile) -> ReadOptions:
        """The file's own options over the job's. Choices of columns add to the job's."""
        values = {**self.options, **file.options}
        for name in ("point_columns", "observation_columns"):
            values[name] = {**self.options.get(name, {}), **file.options.get(name, {})}
        return filled(ReadOptions, values)

    def with_options(self, **values: Any) -> Job:
        return replace(self, options={**self.options, **values})


FILE_OPTIONS = frozenset(own.name for own in fields(ReadOptions))
