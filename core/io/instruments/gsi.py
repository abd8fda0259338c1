"""Reads Leica GSI, from a digital level or from a total station."""

from __future__ import annotations

import re

from ...errors import refusal
from ...messages import Message
from ...model.network import Network
from ...options.reading import ReadOptions
from ..source import Source
from ..tables.table import Table
from .field_file import FieldFile
from .gsi_level import STAFF_WORDS, level_runs
from .gsi_station import angle_unit, station_setups
from .gsi_words import read_blocks
from .levelling.sections import network_from_runs
from .total_station.means import network_from_setups

_BLOCK = re.compile(r"(?:^|[\r\n])[ \t]*\*?[14]1[0-9.]{4}[+-][^\s,;]{8}")
_BOOK_HEADER = re.compile(r"\|\s*BS\s*\|\s*INT\s*\|\s*FS\s*\|")


def is_gsi(source: Source) -> bool:
    return bool(_BLOCK.search(source.opening()))


def read_gsi(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = FieldFile(source, points, options)
    blocks = list(read_blocks(file))
    if any(block.has(*STAFF_WORDS) for block in blocks):
        return network_from_runs(level_runs(blocks, file), file)
    if not any(block.has(21, 22, 31) for block in blocks):
        code = "records.gsi.only_coordinates" if any(block.has(81, 82) for block in blocks) else "records.gsi.nothing"
        file.refuse(code, cure=Message("records.gsi.export_measurements"))
    return network_from_setups(station_setups(blocks, file), angle_unit(blocks), file)


def is_field_book(source: Source) -> bool:
    return bool(_BOOK_HEADER.search(source.opening()))


def refuse_field_book(source: Source, points: Table | None, options: ReadOptions) -> Network:
    raise refusal(source.name, "records.gsi.printed")
