"""Tells the user what was taken from the project, what was assumed, and where STAR*NET's result would differ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...messages import Alert, Caution, Message
from ...model.observation_types import DISTANCES, Kind
from ...units import MM
from .data_files import DataFiles
from .fields import FREE
from .lines import Line
from .modes import Modes
from .project import LINEAR_UNITS, ProjectOptions
from .sights import Sight
from .vectors import Vector

_UNIT_NAMES = {metres: name.lower() for name, metres in LINEAR_UNITS.items() if name != "METRES"}


def project_notes(project: ProjectOptions, name: str, first: Modes | None) -> Iterator[Message]:
    if project.is_assumed:
        yield Alert("starnet.no_project", name=name, reading=_reading(first or Modes.of(project, True)))
        return
    yield Message("starnet.project", project=project.name, reading=_reading(Modes.of(project, True)))
    yield from project.notes
    if project.coordinate_system is None:
        return
    if project.models_geoid:
        yield Alert("starnet.geoid_model", project=project.name)
    if project.models_deflections:
        yield Caution("starnet.deflection_model", project=project.name)


def vector_notes(project: ProjectOptions) -> Iterator[Message]:
    if project.transforms_vectors:
        yield Alert("starnet.transformations", project=project.name)
    if project.adjustment == "2D":
        yield Caution("starnet.vectors_in_2d", project=project.name)


def _reading(modes: Modes) -> list[Message]:
    return [
        Message(f"starnet.unit.{_UNIT_NAMES[modes.unit]}"),
        Message(f"starnet.unit.{modes.angle_unit}"),
        Message("starnet.north_first" if modes.north_first else "starnet.east_first"),
        Message("starnet.at_first" if modes.at_first else "starnet.from_first"),
    ]


def line_notes(data: DataFiles, sights: Sequence[Sight], vectors: Sequence[Vector]) -> Iterator[Message]:
    project = data.project
    if data.passed_over:
        options = [Message("starnet.option_at", name=name, place=_at(line)) for name, line in data.passed_over.items()]
        yield Message("starnet.passed_over", options=options)
    if data.switched_off:
        yield Message("starnet.switched_off", count=len(data.switched_off), first=_at(data.switched_off[0]))
    if free := [sight for sight in sights if sight.error == FREE]:
        yield Message("starnet.free", count=len(free), first=_at(free[0].line))
    distances = [sight for sight in sights if sight.kind in DISTANCES and not sight.unused]
    for prism in dict.fromkeys(sight.modes.prism for sight in distances if sight.modes.prism):
        own = [sight for sight in distances if sight.modes.prism == prism]
        yield Caution("starnet.prism", mm=prism / MM, count=len(own), first=_at(own[0].line))
    rises = [sight for sight in sights if sight.kind == Kind.HEIGHT_DIFFERENCE and sight.line.code != "L"]
    if curved := [sight for sight in rises if sight.modes.curves and not sight.unused]:
        yield Caution("starnet.curved", count=len(curved), first=_at(curved[0].line))
    has_own_scale = project.coordinate_system is not None or project.common_elevation is not None
    if has_own_scale and (scaled := [sight for sight in distances if sight.modes.scale != project.scale]):
        yield Caution("starnet.scale_unused", first=_at(scaled[0].line))
    if project.is_assumed and (elevated := [sight for sight in distances if sight.modes.elevation]):
        yield Caution("starnet.elevation_unused", first=_at(elevated[0].line))
    plain = [sight for sight in distances if sight.line.code == "D" and not sight.modes.states_format]
    if project.is_assumed and plain:
        yield Caution("starnet.distances_taken_as", type=plain[0].kind.words, first=_at(plain[0].line))
    if raised := [vector for vector in vectors if any(vector.heights)]:
        yield Caution("starnet.antenna_heights", count=len(raised), first=_at(raised[0].line))
    if offset := [vector for vector in vectors if vector.offset is not None]:
        yield Caution("starnet.offsets", count=len(offset), first=_at(offset[0].line))
    named = {*data.stations.by_name, *(name for record in data.records for name in record.ends)}
    if before := [alias for alias, name in data.aliases.items() if alias in named and alias != name]:
        yield Caution("starnet.alias_too_late", points=before)


def _at(line: Line) -> Message:
    return Message("common.in_table", name=line.origin.file_name, row=line.origin.row(line.number))
