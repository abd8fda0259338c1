"""What a comparison, a series and a check have in common: a table and a map of how points moved, and some findings."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ...deformation.vectors import TestedVectors, Vectors
from ...findings import Finding, Topic, Verdict
from ...messages import Message
from ...model.checksum import network_checksum
from ...model.network import AXES, Network, Observations, axis_name, point_pairs
from ...model.observation_types import Kind
from ...options.settings import Settings
from ...units import ANGLE_UNITS
from ..document import Document
from ..fields import Field
from ..provenance import Provenance, input_name, provenance_of
from ..section import Section
from ..sheet import Sheet

_MOST_NOTES = 20

HEIGHT_SIGMAS = 2  # a point that moved by less than this in height moved sideways


@dataclass(frozen=True, eq=False)
class Picture:
    """What the map shows. The sheet has `status`, `d_east` and so on, `sigma_height` and the ellipse."""

    network: Network  # for its points and its sights
    positions: FloatArray
    schematic: BoolArray
    sheet: Sheet
    vectors: Vectors  # of each row
    point: IntArray  # of each row; -1 if it has no place
    latest: BoolArray  # the rows to show when no time is chosen
    noun: str  # what the arrows are: displacement or difference

    def in_height(self) -> BoolArray:
        """The rows whose change of height is large enough to be drawn as one."""
        return np.abs(self.sheet.columns["d_height"]) > HEIGHT_SIGMAS * self.sheet.columns["sigma_height"]

    def plan_arrows(self) -> FloatArray:
        return np.nan_to_num(np.column_stack([self.sheet.columns["d_east"], self.sheet.columns["d_north"]]))

    def sights(self) -> Observations:
        """One line for each pair of points that anything was observed between."""
        observations, ids = self.network.observations, self.network.points.id
        _, near, far = point_pairs(observations.take(np.flatnonzero(observations.usable)))
        near, far = np.unique(np.sort(np.column_stack([near, far])), axis=0).reshape(-1, 2).T
        ends = {"station": near, "target": far, "station_id": ids[near], "target_id": ids[far]}
        return Observations.create([""] * len(near), observations.origin, kind=Kind.DISTANCE, **ends)

    def typical_size(self, confidence: float) -> float:
        return self.vectors.take(self.latest).typical_size(confidence)


@dataclass(frozen=True, eq=False)
class Study(Document):
    title: str
    verdict: Verdict
    summary: dict[str, Any]
    sections: tuple[Section, ...]
    picture: Picture
    settings: Settings
    method: tuple[tuple[str, str], ...]  # names and words, for the report
    inputs: tuple[tuple[str, Network], ...]  # as read, each with its date or its part in the study

    def __post_init__(self) -> None:
        object.__setattr__(self, "network", self.picture.network)

    @property
    def source(self) -> Network:
        files = tuple(dict.fromkeys(file for _, network in self.inputs for file in network.files))
        return replace(self.network, files=files)

    def provenance(self) -> Provenance:
        """The checksum is that of one line for each input: its label, a blank and its own checksum."""
        lines = "".join(f"{label} {network_checksum(network)}\n" for label, network in self.inputs)
        checksum = hashlib.sha256(lines.encode()).hexdigest()
        names = dict.fromkeys(input_name(network) for _, network in self.inputs)
        origin = provenance_of(self.source, Message("document.all_a_priori"), checksum)
        return replace(origin, input_name=str(Message("document.inputs", names=list(names))))

    def basis(self) -> dict[str, Any]:
        return {**super().basis(), "method": dict(self.method)}


def links(points: Sequence[int] | IntArray) -> list[tuple[int, ...]]:
    return [(int(point),) if point >= 0 else () for point in points]


def by_axis(name: str, values: FloatArray) -> dict[str, FloatArray]:
    return {name.format(axis): values[..., at] for at, axis in enumerate(AXES)}


def vector_sheet(
    network: Network, fields: Sequence[Field], moves: TestedVectors, confidence: float, own: dict[str, Any]
) -> Sheet:
    """Of the vectors' columns and its `own`, among which is the status, it takes those that the fields name."""
    ellipses = moves.ellipses(confidence)
    columns = {
        **by_axis("d_{}", moves.value),
        **by_axis("sigma_{}", moves.sigma),
        "ellipse_major": ellipses.semi_major,
        "ellipse_minor": ellipses.semi_minor,
        "ellipse_azimuth": np.where(ellipses.semi_major > 0, ellipses.azimuth, np.nan),
        "displacement": moves.length,
        "mdd": moves.detectable,
        "statistic": moves.statistic,
        "critical": moves.critical,
        "moved": moves.significant,
        **own,
        "status": text_array(map(str, own["status"])),
    }
    named = {field.name: columns[field.name] for field in fields}
    return Sheet(tuple(fields), named, np.zeros(len(moves.value), dtype=bool), ANGLE_UNITS[network.angle_unit])


def vector_message(value: FloatArray, axes: Iterable[int] = range(3)) -> Message:
    """`east +3.1 mm, north -0.4 mm`."""
    known = [(axis, size) for axis, size in zip(axes, value) if np.isfinite(size)]
    components = [Message("deformation.component", axis=axis_name(axis), size=size) for axis, size in known]
    return Message("deformation.vector", components=components)


def unseen_finding(moves: TestedVectors, moved: BoolArray, ids: TextArray, drawn: IntArray) -> Iterator[Finding]:
    """`drawn` is the row of each point in the network on the map."""
    unseen = np.where(moved, np.nan, moves.detectable)
    if np.isfinite(unseen).any():
        worst = np.nanargmax(unseen)
        code = "deformation.unseen_elsewhere" if moved.any() else "deformation.unseen"
        text = Message(code, best=np.nanmin(unseen), worst=unseen[worst], point=ids[worst])
        yield Finding(Topic.WEAK_SPOTS, text, points=(int(drawn[worst]),))


def note_findings(notes: Iterable[str], cautions: Iterable[Message] = ()) -> Iterator[Finding]:
    """Each once, and the warnings first. A program that builds a network may give its notes as plain text."""
    messages = (note if isinstance(note, Message) else Message.verbatim(note) for note in notes)
    warns = {note: note.warns for note in messages}
    warns.update({caution: True for caution in cautions if caution not in warns})
    for note in sorted(warns, key=lambda note: not warns[note])[:_MOST_NOTES]:
        yield Finding(Topic.NOTE, note, warning=warns[note])
    if len(warns) > _MOST_NOTES:
        yield Finding(Topic.NOTE, Message("deformation.more_notes", count=len(warns) - _MOST_NOTES))
