"""A network as a folder: points.csv, observations.csv and misclosure.json."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError, refusal
from ...model.network import Network
from ...units import ANGLE_UNITS
from ..crs_record import checked_facts, frame_facts, json_object
from ..decimals import decimal_text
from ..source import Source, complaint
from .as_tables import network_as_tables
from .table import Table

POINTS, OBSERVATIONS, FACTS = "points.csv", "observations.csv", "misclosure.json"
MEMBERS = (POINTS, OBSERVATIONS, FACTS)

_NEEDS_QUOTES = re.compile(r'[,;|"\t\n\r]|^#|^//')
_FORMULA = re.compile(r"'*[=+@-]")  # text that has such an apostrophe of its own gets one more
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.A)


def member(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case."""
    if os.path.lexists(folder / name):
        return folder / name
    try:
        return next((folder / found for found in sorted(os.listdir(folder)) if found.lower() == name), None)
    except OSError as error:
        raise refusal(str(folder), "files.unreadable_folder", error=complaint(error)) from None


def read_facts(source: Source) -> dict[str, Any]:
    facts = checked_facts(json_object(source.text()[0], source.name), source.name)
    if facts.get("angle_unit", "gon") not in tuple(ANGLE_UNITS):
        raise refusal(source.name, "files.unknown_angle_unit")
    return facts


def folder_contents(network: Network) -> dict[str, bytes]:
    tables = [_csv(table).encode() for table in network_as_tables(network)]
    facts = {**frame_facts(network), "angle_unit": network.angle_unit}
    facts["checksum"] = _checksum(tables, facts)
    return dict(zip(MEMBERS, (*tables, (json.dumps(facts, indent=2) + "\n").encode())))


def is_as_written(folder: Path) -> bool:
    """Whether the three files are ours, and no one has changed them."""
    try:
        facts = read_facts(Source.read(folder / FACTS))
        tables = [Source.read(folder / name).data for name in (POINTS, OBSERVATIONS)]
    except InputError:
        return False
    return facts.pop("checksum", None) == _checksum(tables, facts)


def _checksum(tables: Sequence[bytes], facts: dict[str, Any]) -> str:
    return hashlib.sha256(b"\0".join([*tables, json.dumps(facts, sort_keys=True).encode()])).hexdigest()


def _csv(table: Table) -> str:
    columns = [list(map(csv_cell, column)) for column in table.columns]
    return "\n".join(map(",".join, [map(csv_cell, table.headers), *zip(*columns)])) + "\n"


def csv_cell(cell: Any) -> str:
    """Text that a spreadsheet would run as a formula is written behind an apostrophe, which the reader drops.

    Other separators are quoted as well, for a spreadsheet that would cut a cell there and run the rest.
    """
    if isinstance(cell, float):
        return decimal_text(cell)
    if isinstance(cell, str):
        text = f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else text
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else str(cell)
