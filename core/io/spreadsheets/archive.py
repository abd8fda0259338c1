"""The XML parts of a zipped workbook, read as a stream. Entities are never expanded and nothing is fetched."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn
from xml.parsers import expat

from ...errors import refusal
from ..source import Source

MAX_UNPACKED_BYTES = 2_000_000_000
_CHUNK = 1 << 20
# What a file may unpack to: so much whatever its size, and so much more for each of its bytes. Real cells differ from
# each other, and pack to a byte for one or two tags. Endless repetition packs far tighter, and would fill the memory.
_TAGS, _TAGS_PER_BYTE = 1_500_000, 5
_TEXT, _TEXT_PER_BYTE = 20_000_000, 30  # characters in cells
_BYTES, _BYTES_PER_BYTE = 30_000_000, 300
_LONGEST_TAG = 4 * _CHUNK  # or comment, or text of a cell
_MOST_ELEMENTS = 200_000  # of a small part. Excel allows 65,490 cell formats
_TAGS_PER_PART, TAGS_PER_SHEET, TAGS_PER_MERGE = 200, 500, 20  # each of these costs as much as so many tags
# zipfile raises RuntimeError for a password, and the readers ValueError or LookupError for a malformed attribute.
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, RuntimeError, ValueError, LookupError, OSError)

Attributes = dict[str, str]


class LocalNames(dict):
    """A tag's name without its prefix, which differs from one program to the next."""

    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(":")[2]
        return self[name]


class Archive:
    def __init__(self, source: Source) -> None:
        self.name = source.name
        with self._intact():
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        self._parts = {part.filename.replace("\\", "/").lstrip("/").lower(): part for part in self._zip.infolist()}
        self._left = MAX_UNPACKED_BYTES
        self._tags = _TAGS + _TAGS_PER_BYTE * len(source.data)
        self._text = _TEXT + _TEXT_PER_BYTE * len(source.data)
        self._bytes = _BYTES + _BYTES_PER_BYTE * len(source.data)
        if sum(part.file_size for name, part in self._parts.items() if name.endswith(".xml")) > self._left:
            self._too_large()

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def spend(self, tags: int = 0, text: int = 0, size: int = 0) -> None:
        """Count what is unpacked. A reader adds what the file repeats by a count or a reference."""
        self._tags, self._text, self._bytes = self._tags - tags, self._text - text, self._bytes - size
        if self._tags < 0 or self._text < 0 or self._bytes < 0:
            self._inflated()

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        with self._intact():
            member = self._parts[part.lower()]
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # no spreadsheet program packs a part this way
            self._left -= member.file_size  # zipfile never unpacks more than that
            if self._left < 0:
                self._too_large()
            self.spend(_TAGS_PER_PART, size=member.file_size)
            with self._zip.open(member) as stream:
                last_tag = 0
                while chunk := stream.read(_CHUNK):
                    self.spend(chunk.count(b"<"))
                    parser.Parse(chunk, False)
                    last_tag = stream.tell() if b"<" in chunk else last_tag
                    if stream.tell() - min(parser.CurrentByteIndex, last_tag) > _LONGEST_TAG:
                        self._inflated()
            parser.Parse(b"", True)

    def elements(self, part: str, tags: Container[str] | None = None) -> list[tuple[str, Attributes]]:
        """Those tags of a small part, or else all, with their attributes and without prefixes."""
        found: list[tuple[str, Attributes]] = []
        local = LocalNames()

        def keep(tag: str, given: Attributes) -> None:
            if tags is None or local[tag] in tags:
                found.append((local[tag], {local[key]: given[key] for key in given}))
                self.spend(len(given))
                if len(found) > _MOST_ELEMENTS:
                    self._inflated()

        self.parse(part, keep)
        return found

    @contextmanager
    def _intact(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, OverflowError):
            raise refusal(self.name, "spreadsheets.damaged") from None

    def _too_large(self) -> NoReturn:
        raise refusal(self.name, "spreadsheets.too_large", megabytes=MAX_UNPACKED_BYTES / 1e6)

    def _inflated(self) -> NoReturn:
        raise refusal(self.name, "spreadsheets.inflated")

    def _refuse_doctype(self, *_: Any) -> None:
        raise refusal(self.name, "spreadsheets.doctype")
