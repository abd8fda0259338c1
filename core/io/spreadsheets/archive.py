"""The XML parts of a zipped workbook, read as a stream. Entities are never expanded and nothing is fetched."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn
from xml.parsers import expat

from ...errors import refusal
from ..source import Source

MAX_UNPACKED_BYTES = 2_000_000_000
_CHUNK = 1 << 20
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
        if sum(part.file_size for name, part in self._parts.items() if name.endswith(".xml")) > self._left:
            self._too_large()

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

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
            with self._zip.open(member) as stream:
                while chunk := stream.read(_CHUNK):
                    parser.Parse(chunk, False)
            parser.Parse(b"", True)

    def elements(self, part: str) -> list[tuple[str, Attributes]]:
        """Each tag of a small part with its attributes, all without prefixes."""
        found: list[tuple[str, Attributes]] = []
        local = LocalNames()
        self.parse(part, lambda tag, given: found.append((local[tag], {local[key]: given[key] for key in given})))
        return found

    @contextmanager
    def _intact(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, OverflowError):
            raise refusal(self.name, "spreadsheets.damaged") from None

    def _too_large(self) -> NoReturn:
        raise refusal(self.name, "spreadsheets.too_large", megabytes=MAX_UNPACKED_BYTES / 1e6)

    def _refuse_doctype(self, *_: Any) -> None:
        raise refusal(self.name, "spreadsheets.doctype")
