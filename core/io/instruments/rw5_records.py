"""The fields of an RW5 record, and the comments that delete points."""

from __future__ import annotations

import re
from typing import NamedTuple

from .field_file import Damaged

_TYPE = re.compile(r"[A-Z][A-Z0-9]{1,2}")
_HEADER = re.compile(r"[NE] |[A-Z]{2}|[NE]")
_DELETED = re.compile(r"--Deleted Point ID\(s\):(.*) from\sthe\scoordinate\sfile")
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")


class Record(NamedTuple):
    line: int
    type: str
    fields: dict[str, str]  # by header
    note: str

    def text(self, header: str) -> str:
        """Empty if the record lacks that field."""
        return self.fields.get(header, "")

    def required(self, header: str) -> str:
        if not self.text(header):
            raise Damaged("field_files.rw5.no_field", header=header)
        return self.fields[header]


def record_type(text: str) -> str:
    kind = text.partition(",")[0].strip()
    if "," not in text or not _TYPE.fullmatch(kind):
        raise Damaged("field_files.rw5.no_record", text=text)
    return kind


def parse(line: int, text: str) -> Record:
    data, _, note = text.partition(",--")
    kind, *cells = (cell.strip() for cell in data.split(","))
    fields: dict[str, str] = {}
    for cell in filter(None, cells):
        header = _HEADER.match(cell)
        if header is None or header[0].strip() in fields:
            raise Damaged("field_files.rw5.bad_field", text=cell)
        fields[header[0].strip()] = cell[header.end() :].strip()
    return Record(line, kind, fields, note.strip())


class Deletions:
    """A deleted point keeps its shots in the file, and its name may be given to another point afterwards."""

    def __init__(self, lines: list[tuple[int, str]]) -> None:
        self._names: dict[str, int] = {}  # each with the line of its last deletion
        self._ranges: dict[tuple[int, int], int] = {}
        for line, text in lines:
            deleted = _DELETED.match(text)
            for entry in deleted[1].split(",") if deleted else ():
                self._names[entry.strip()] = line
                if span := _RANGE.fullmatch(entry.strip()):
                    self._ranges[int(span[1]), int(span[2])] = line

    def after(self, line: int, name: str) -> int:
        """The later line at which that point was deleted, or 0."""
        lines = [self._names.get(name, 0) if name else 0]
        if name.isdecimal() and len(name) < 10:
            lines += [at for (first, last), at in self._ranges.items() if first <= int(name) <= last]
        return max(lines) if max(lines) > line else 0
