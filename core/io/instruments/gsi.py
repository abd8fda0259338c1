"""Reads Leica GSI, from a digital level or from a total station."""

from __future__ import annotations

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


def read_gsi(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = FieldFile(source, points, options)
    blocks = list(read_blocks(file))
    if any(block.has(*STAFF_WORDS) for block in blocks):
        return network_from_runs(level_runs(blocks, file), file)
    if not any(block.has(21, 22, 31) for block in blocks):
        code = "records.gsi.only_coordinates" if any(block.has(81, 82) for block in blocks) else "records.gsi.nothing"
        file.refuse(code, cure=Message("records.gsi.export_measurements"))
    return network_from_setups(station_setups(blocks, file), angle_unit(blocks), file)


def refuse_field_book(source: Source, points: Table | None, options: ReadOptions) -> Network:
    raise refusal(source.name, "records.gsi.printed")
