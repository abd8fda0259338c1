"""What the reader of each file said, in the terms of the joined network: with the file's name, and with its ids."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...messages import Message, Paragraph
from ...model.network import Labels
from .parts import Part

_LABELS = ("common.observation", "common.angle", "common.control_coordinate")


def notes_of(parts: Sequence[Part], prefixed: bool) -> list[Message]:
    """What several files say alike is said once."""
    said: dict[Message, list[Part]] = {}
    for part in parts:
        for note in part.network.notes:
            said.setdefault(_with_prefix(note, part.name.prefix) if prefixed else note, []).append(part)
    notes = []
    for note, own in said.items():
        names = [part.name.short for part in own]
        is_plain = all(name in note for name in names) or not (prefixed or own[0].is_list)
        where = Message("job.in_each_file", names=names) if len(names) > 1 else Message("job.in_files", names=names)
        notes.append(note if is_plain else Paragraph(*_sentences(note), where))
    return notes


def _sentences(note: Message) -> tuple[Message, ...]:
    return note.sentences if isinstance(note, Paragraph) else (note,)


def _with_prefix(note: Message, prefix: str) -> Message:
    """Figures that are called `observation` or `observations` hold ids, or labels with an id."""
    if isinstance(note, Paragraph):
        return Paragraph(*(_with_prefix(sentence, prefix) for sentence in note.sentences))

    def figure(value: Any, is_id: bool) -> Any:
        if isinstance(value, Message):
            return _with_prefix(value, prefix)
        if isinstance(value, str):
            return f"{prefix}:{value}" if is_id else value
        if isinstance(value, (list, Labels)) or (is_id and hasattr(value, "__iter__")):
            return [figure(one, is_id) for one in value]
        return value

    of_ids = ("id",) if note.code in _LABELS else ("observation", "observations")
    return type(note)(note.code, **{name: figure(value, name in of_ids) for name, value in note.figures.items()})
