"""A job: the files and layers of one survey, what holds it, how it is to be computed, and what the user decided."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from ..errors import refusal
from ..messages import Message
from ..options.declared import OF_A_JOB
from ..options.front_ends import LayerOptions
from ..options.option import filled, options_of
from ..options.reading import ReadOptions
from ..options.report import FIRM_FILES
from .decision import SET, Decision
from .network import InputFile

_T = TypeVar("_T")
JOB_OPTIONS = frozenset(own.name for holder in OF_A_JOB for own in fields(holder)) - {"client", "surveyor"}
DECLARED = {option.name: option for holder in OF_A_JOB for option in options_of(holder)}  # those that can be saved
PATH_OPTIONS = tuple(option for option in DECLARED.values() if option.stands_for == "FILE")
INPUT_OPTIONS = tuple(option for option in PATH_OPTIONS if option.name not in FIRM_FILES)  # they bear on the result
FILE_OPTIONS = frozenset(own.name for holder in (ReadOptions, LayerOptions) for own in fields(holder)) - {"instruments"}


@dataclass(frozen=True)
class JobFile:
    """A source of observations, or a control list: a file, a folder of tables, or a vector layer.

    Attributes:
        path: of the file or folder. It is empty for a layer that only QGIS can open.
        options: fields of `ReadOptions` that hold for this file in place of the job's.
        layer: the name of the layer within a GeoPackage, shapefile or the like; "" for its only one. None for a file
            that is not read as a layer.
        name: what messages and the ids of its observations call it. By default, the file's name.
        instrument: the name of the job's instrument that measured it.
        qgis_layer: the id of the layer in a QGIS project.
    """

    path: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    layer: str | None = None
    name: str = ""
    qgis_layer: str = ""
    instrument: str = ""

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
        options: by their names in Python, those of reading, testing, the instruments, the tolerance, handing over and
            the report.
        decisions: what the user decided after seeing a result, such as to switch off or to apply an explanation.
        title, client, surveyor: for the report.
        file: the path and the checksum of the file that the job was opened from, if it was.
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
    file: InputFile | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name in ("sources", "control_lists"):
            given = getattr(self, name)
            entries: Any = [given] if isinstance(given, (str, os.PathLike, JobFile)) else given
            object.__setattr__(self, name, tuple(one if isinstance(one, JobFile) else JobFile(one) for one in entries))
        refuse_unknown_options(self.options, JOB_OPTIONS)
        for file in (*self.sources, *self.control_lists):
            refuse_unknown_options(file.options, FILE_OPTIONS)

    @property
    def path(self) -> str:
        return self.file.path if self.file else ""

    def chosen(self, holder: type[_T]) -> _T:
        """A dataclass of options, such as `Settings`, with the job's values."""
        return filled(holder, self.values())

    def values(self, *files: JobFile) -> dict[str, Any]:
        """Its options, those of the files over them, and over all what the user has set by a decision."""
        values = dict(self.options)
        for file in files:
            values.update(file.options)
        for decided in (one.option for one in self.decisions if one.action == SET):
            is_factor = decided.option == "scale_sigmas"  # on the sigmas as they were
            values[decided.option] = decided.value * values.get(decided.option, 1.0) if is_factor else decided.value
        return values

    def reading(self, file: JobFile) -> ReadOptions:
        """The file's own options over the job's. Choices of columns add to the job's."""
        values = self.values(file)
        for name in ("point_columns", "observation_columns"):
            values[name] = {**self.options.get(name, {}), **file.options.get(name, {})}
        return filled(ReadOptions, values)

    def with_options(self, **values: Any) -> Job:
        return replace(self, options={**self.options, **values})


def refuse_unknown_options(options: Mapping[str, Any], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            code = "job.not_of_a_file" if name in JOB_OPTIONS else "job.unknown_option"
            raise refusal(Message("job.place"), code, name=name)
