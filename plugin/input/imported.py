"""What an imported GeoPackage knows beyond its rows: its CRS, and what the reader did and warned of."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core.errors import Caution, InputError
from ...core.io.crs_record import checked_facts, frame_facts, json_object
from ...core.model.network import Network
from ...core.options.reading import ReadOptions
from ...core.units import ANGLE_UNITS
from ..options.naming import for_qt
from ..text import tr

CORRECTIONS = ("swap_axes", "reverse_angles", "scale_sigmas")  # what would do harm if it were applied twice


@dataclass(frozen=True)
class Imported:
    source: str  # the name of the file, without its folder; empty for a network that was drawn
    crs: str | None
    local: bool
    from_degrees: bool
    angle_unit: str
    applied: Mapping[str, Any]  # those of the corrections that the rows already hold
    notes: tuple[str, ...]

    def repeated_notes(self) -> list[str]:
        """For a verdict. A caution stays one."""
        text = tr(
            "The layers were imported from {}. A note “at import” is about the rows as they were then, and an option "
            "that it names takes a new import."
        )
        notes = [text.format(self.source)] if self.source else []
        for note in self.notes:
            worded = tr("At import: {}").format(for_qt(note, importing=True))
            notes.append(Caution(worded) if isinstance(note, Caution) else worded)
        return notes


def store_facts(database: sqlite3.Connection, network: Network, source: str, options: ReadOptions) -> None:
    usual = ReadOptions()
    facts = {
        **frame_facts(network),
        "source": source,
        "angle_unit": network.angle_unit,
        "applied": {
            name: getattr(options, name) for name in CORRECTIONS if getattr(options, name) != getattr(usual, name)
        },
        "notes": [{"text": note, "caution": isinstance(note, Caution)} for note in network.notes],
    }
    database.execute("CREATE TABLE misclosure_facts (facts TEXT NOT NULL)")
    database.execute("INSERT INTO misclosure_facts VALUES (?)", (json.dumps(facts),))


def read_imported(path: Path | None) -> Imported | None:
    """None for a file that no import wrote."""
    if path is None or path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True)) as database:
            if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'misclosure_facts'").fetchone():
                return None
            row = database.execute("SELECT facts FROM misclosure_facts").fetchone()
    except sqlite3.Error as error:
        cause = tr("it cannot be searched for the notes of an import ({})").format(error)
        raise InputError(str(path), cause, tr("Close it in other programs, and try again")) from error
    facts = checked_facts(json_object(str(row and row[0]), str(path)), str(path))
    try:
        return Imported(
            str(facts["source"]),
            facts["crs"],
            facts["local"],
            facts.get("from_degrees", False),
            ANGLE_UNITS[facts["angle_unit"]].name,
            {name: facts["applied"][name] for name in CORRECTIONS if name in facts["applied"]},
            tuple((Caution if note["caution"] else str)(note["text"]) for note in facts["notes"]),
        )
    except (KeyError, TypeError):
        raise InputError(str(path), tr("the notes of its import are damaged"), tr("Import the file again")) from None
