"""What an imported GeoPackage knows beyond its rows: its CRS, and what the reader did and warned of."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...errors import refusal
from ...messages import Alert, Caution, Mention, Message
from ...model.network import Network
from ...options.reading import ReadOptions
from ...units import ANGLE_UNITS
from ..atomic import absolute
from ..crs_record import checked_facts, json_object, with_stated_facts

CORRECTIONS = ("swap_axes", "reverse_angles", "scale_sigmas")  # what would do harm if it were applied twice


@dataclass(frozen=True)
class Imported:
    source: str  # the name of the file, without its folder; empty for a network that was drawn
    crs: str | None
    local: bool
    from_degrees: bool
    angle_unit: str
    applied: Mapping[str, Any]  # those of the corrections that the rows already hold
    notes: tuple[Message, ...]
    facts: Mapping[str, Any] = field(default_factory=dict)  # all, as they are stored

    @property
    def vertical(self) -> str:
        return str(self.facts.get("vertical", ""))

    def stated_in(self, network: Network) -> Network:
        """With the frames and the reduction that the imported file stated."""
        return with_stated_facts(network, dict(self.facts))

    def repeated_notes(self) -> list[Message]:
        """For a verdict. A caution stays one."""
        notes = [Message("layer_input.imported", source=self.source)] if self.source else []
        return notes + [type(note)("layer_input.at_import", note=note) for note in self.notes]


def without_repeated_corrections(
    options: ReadOptions, imported: Imported | None, names: Sequence[str]
) -> tuple[ReadOptions, list[Message]]:
    """A correction that the import has made to the rows is not made again."""
    applied = imported.applied if imported else {}
    made = [name for name in names if name in applied and applied[name] == getattr(options, name)]
    notes: list[Message] = [Caution("layer_input.applied_at_import", name=Mention(name)) for name in made]
    return replace(options, **{name: getattr(ReadOptions(), name) for name in made}), notes


def read_imported(path: Path | None) -> Imported | None:
    """None for a file that no import wrote."""
    if path is None or path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    try:
        with closing(sqlite3.connect(absolute(path))) as database:  # SQLite takes no URI of a Windows share
            if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'misclosure_facts'").fetchall():
                return None
            rows = database.execute("SELECT facts FROM misclosure_facts").fetchall()
    except sqlite3.Error as error:
        raise refusal(str(path), "layer_input.facts_unreadable", error=str(error)) from error
    facts = checked_facts(json_object(str(rows[0][0]) if rows else "", str(path)), str(path))
    try:
        return Imported(
            str(facts["source"]),
            facts["crs"],
            facts["local"],
            facts.get("from_degrees", False),
            ANGLE_UNITS[facts["angle_unit"]].name,
            {name: facts["applied"][name] for name in CORRECTIONS if name in facts["applied"]},
            tuple(map(_stored_note, facts["notes"])),
            facts,
        )
    except (KeyError, TypeError):
        raise refusal(str(path), "layer_input.facts_damaged") from None


def _stored_note(note: Mapping[str, Any]) -> Message:
    """It carries its alerts as figures, where the headline finds them. The first release stored none."""
    kind, text = Caution if note["caution"] else Message, str(note["text"])
    return kind("common.verbatim", text=text, alerts=[Alert.verbatim(str(one)) for one in note.get("alerts", ())])
