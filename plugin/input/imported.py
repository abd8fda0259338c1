"""What an imported GeoPackage knows beyond its rows: its CRS, and what the reader did and warned of."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core.errors import refusal
from ...core.io.crs_record import checked_facts, frame_facts, json_object
from ...core.messages import Alert, Caution, Message, alerts_in
from ...core.model.network import Network
from ...core.options.reading import ReadOptions
from ...core.units import ANGLE_UNITS
from ..options.naming import for_qt
from ..project.geopackage import database_of, query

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

    def repeated_notes(self) -> list[Message]:
        """For a verdict. A caution stays one."""
        notes = [Message("layer_input.imported", source=self.source)] if self.source else []
        return notes + [type(note)("layer_input.at_import", note=note) for note in self.notes]


def store_facts(draft: Path, network: Network, source: str, options: ReadOptions) -> None:
    usual = ReadOptions()
    facts = {
        **frame_facts(network),
        "source": source,
        "angle_unit": network.angle_unit,
        "applied": {
            name: getattr(options, name) for name in CORRECTIONS if getattr(options, name) != getattr(usual, name)
        },
        "notes": [_note_to_store(note) for note in network.notes],
    }
    with database_of(draft) as database:
        database.execute("CREATE TABLE misclosure_facts (facts TEXT NOT NULL)")
        database.execute("INSERT INTO misclosure_facts VALUES (?)", (json.dumps(facts),))


def read_imported(path: Path | None) -> Imported | None:
    """None for a file that no import wrote."""
    if path is None or path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    try:
        if not query(path, "SELECT 1 FROM sqlite_master WHERE name = 'misclosure_facts'"):
            return None
        rows = query(path, "SELECT facts FROM misclosure_facts")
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
        )
    except (KeyError, TypeError):
        raise refusal(str(path), "layer_input.facts_damaged") from None


def _note_to_store(note: Message) -> dict[str, Any]:
    alerts = [for_qt(alert, importing=True) for alert in alerts_in([note])]
    return {"text": for_qt(note, importing=True), "caution": note.warns, "alerts": alerts}


def _stored_note(note: Mapping[str, Any]) -> Message:
    """It carries its alerts as figures, where the headline finds them. The first release stored none."""
    kind, text = Caution if note["caution"] else Message, str(note["text"])
    return kind("common.verbatim", text=text, alerts=[Alert.verbatim(str(one)) for one in note.get("alerts", ())])
