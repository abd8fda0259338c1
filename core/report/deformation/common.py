"""The columns and findings that a comparison, a series and a check have alike."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray, TextArray, text_array
from ...deformation.vectors import TestedVectors, Vectors
from ...findings import Finding, Topic
from ...messages import Message
from ...model.network import AXES, Network, axis_name
from ...units import ANGLE_UNITS
from ..fields import Field
from ..sheet import Sheet

_MOST_NOTES = 20


def point_sheet(network: Network, fields: Sequence[Field], status: TextArray, columns: dict[str, Any]) -> Sheet:
    """Of the columns, it takes those that the fields name."""
    columns = {**columns, "status": text_array(map(str, status))}
    own = {field.name: columns[field.name] for field in fields}
    return Sheet(tuple(fields), own, np.zeros(len(status), dtype=bool), ANGLE_UNITS[network.angle_unit])


def by_axis(name: str, values: FloatArray) -> dict[str, FloatArray]:
    return {name.format(axis): values[..., at] for at, axis in enumerate(AXES)}


def vector_columns(vectors: Vectors, confidence: float) -> dict[str, Any]:
    ellipses = vectors.ellipses(confidence)
    return {
        **by_axis("d_{}", vectors.value),
        **by_axis("sigma_{}", vectors.sigma),
        "ellipse_major": ellipses.semi_major,
        "ellipse_minor": ellipses.semi_minor,
        "ellipse_azimuth": np.where(ellipses.semi_major > 0, ellipses.azimuth, np.nan),
    }


def displacement_columns(moves: TestedVectors, confidence: float) -> dict[str, Any]:
    return {
        **vector_columns(moves, confidence),
        "displacement": moves.length,
        "mdd": moves.detectable,
        "statistic": moves.statistic,
        "critical": moves.critical,
        "moved": moves.significant,
    }


def vector_message(value: FloatArray, axes: Iterable[int] = range(3)) -> Message:
    """`east +3.1 mm, north -0.4 mm`."""
    known = [(axis, size) for axis, size in zip(axes, value) if np.isfinite(size)]
    components = [Message("deformation.component", axis=axis_name(axis), size=size) for axis, size in known]
    return Message("deformation.vector", components=components)


def unseen_finding(moves: TestedVectors, ids: TextArray, drawn: IntArray) -> Iterator[Finding]:
    """`drawn` is the row of each point in the network on the map."""
    unseen = np.where(moves.significant, np.nan, moves.detectable)
    if np.isfinite(unseen).any():
        worst = np.nanargmax(unseen)
        code = "deformation.unseen_elsewhere" if moves.significant.any() else "deformation.unseen"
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
