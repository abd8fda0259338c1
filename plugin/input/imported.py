"""Stores in an imported GeoPackage what it must know beyond its rows. The core reads that back."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ...core.io.crs_record import frame_facts
from ...core.io.layers.imported import CORRECTIONS
from ...core.messages import Message, alerts_in
from ...core.model.network import Network
from ...core.options.reading import ReadOptions
from ..options.naming import for_qt
from ..project.geopackage import database_of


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


def _note_to_store(note: Message) -> dict[str, Any]:
    alerts = [for_qt(alert, importing=True) for alert in alerts_in([note])]
    return {"text": for_qt(note, importing=True), "caution": note.warns, "alerts": alerts}
