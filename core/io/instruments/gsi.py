"""Reads Leica GSI, from a digital level or from a total station."""

from __future__ import annotations

import re

from ...errors import InputError
from ...model.network import Network
from ...options.reading import ReadOptions
from ..source import Source
from ..tables.table import Table
from .field_file import Book
from .gsi_level import STAFF_WORDS, level_runs
from .gsi_station import station_setups
from .gsi_words import read_blocks
from .levelling.sections import network_from_runs
from .total_station.means import network_from_setups

_BLOCK = re.compile(r"(?:^|[\r\n])[ \t]*\*?[14]1[0-9.]{4}[+-][^\s,;]{8}")
_BOOK_HEADER = re.compile(r"\|\s*BS\s*\|\s*INT\s*\|\s*FS\s*\|")


def is_gsi(source: Source) -> bool:
    return bool(_BLOCK.search(source.opening()))


def read_gsi(source: Source, points: Table | None, options: ReadOptions) -> Network:
    book = Book(source, points, options)
    blocks = list(read_blocks(book))
    if any(block.has(*STAFF_WORDS) for block in blocks):
        return network_from_runs(level_runs(blocks, book), book)
    if not any(block.has(21, 22, 31) for block in blocks):
        coordinates = any(block.has(81, 82) for block in blocks)
        book.refuse(
            f"this GSI file holds {'coordinates, but ' * coordinates}no angles, slope distances or levelled lines",
            "Export the measurements from the instrument",
        )
    return network_from_setups(*station_setups(blocks, book), book)


def is_field_book(source: Source) -> bool:
    return bool(_BOOK_HEADER.search(source.opening()))


def refuse_field_book(source: Source, points: Table | None, options: ReadOptions) -> Network:
    raise InputError(
        source.name,
        "this is the printed field book of a digital level, not its data file",
        "Give the GSI file of the same job, or export the job from the level as GSI-8 or GSI-16",
    )
