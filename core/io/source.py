"""A file's bytes and their text, within the limits of size."""

from __future__ import annotations

import codecs
import hashlib
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..errors import refusal
from ..messages import Message
from ..model.network import InputFile
from .control_bytes import CONTROL_BYTES, without_control_bytes

MAX_BYTES = 500_000_000
MAX_ROWS = 3_000_000
ZIP, OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # the first bytes of .xlsx and .ods, and of .xls

_OPENING = 8192  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_FILES = {
    ZIP: "files.zip",
    OFFICE: "files.office",
    b"SQLite format 3": "files.database",
    b"\x1f\x8b": "files.compressed",
    b"%PDF": "files.pdf",
}
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?:iso|windows|cp|latin|koi|gb|big5|shift|euc)[\w-]*)""", re.I
)


@dataclass(frozen=True)
class Source:
    name: str  # the path as the user gave it
    data: bytes
    encoding: str | None = None  # for text that is not Unicode

    @classmethod
    def read(cls, path: str | os.PathLike[str], encoding: str | None = None) -> Source:
        name = os.fspath(path)
        try:
            size = os.path.getsize(name)
            data = b""
            if size <= MAX_BYTES:
                with open(name, "rb") as file:  # a pipe has no size until it is read
                    data = file.read(size + 1 if size else MAX_BYTES + 1)
        except FileNotFoundError:
            raise refusal(name, "files.missing") from None
        except (OSError, ValueError) as error:
            raise refusal(name, "files.unreadable", error=complaint(error)) from None
        if max(size, len(data)) > MAX_BYTES:
            raise refusal(name, "files.too_large", megabytes=MAX_BYTES / 1e6)
        return cls(name, data, encoding)

    @classmethod
    def start_of(cls, path: str | os.PathLike[str]) -> Source:
        """Enough of a file to tell its format by. Empty for a pipe, a folder, or what `read` will refuse."""
        with suppress(OSError, ValueError):
            if os.path.isfile(path):
                with open(path, "rb") as file:
                    return cls(os.fspath(path), file.read(_OPENING))
        return cls(os.fspath(path), b"")

    @property
    def short_name(self) -> str:
        return Path(self.name).name

    @cached_property
    def record(self) -> InputFile:
        return InputFile(os.path.abspath(self.name), hashlib.sha256(self.data).hexdigest())

    @property
    def has_zero_bytes(self) -> bool:
        """At its start, and neither as padding nor as halves of wide characters."""
        return b"\0" in self.data.rstrip(b"\0")[:1024] and not self._wide_encoding()

    def opening(self) -> str:
        """The first characters, well enough decoded to recognise a format by."""
        text = self.data[:_OPENING].decode(self._wide_encoding() or "utf-8", errors="ignore")
        return _with_line_feeds(CONTROL_BYTES.sub("", text)).lstrip("\ufeff \t\n")

    def text(self) -> tuple[str, tuple[Message, ...]]:
        """The content with `\\n` as line end, and notes on an assumed encoding and on stray control bytes."""
        for magic, code in _BINARY_FILES.items():
            if self.data.startswith(magic):
                raise refusal(self.name, code)
        text, notes = self._decoded()
        text, strays = without_control_bytes(_with_line_feeds(text.lstrip("\ufeff")), self.name)
        if not text or text.isspace():
            raise refusal(self.name, "files.empty")
        return text, (*notes, *strays)

    def _wide_encoding(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        even, odd = self.data[0:400:2], self.data[1:400:2]
        for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if high.count(0) > 0.5 * len(high) and low.count(0) < 0.1 * len(low):
                return encoding
        return None

    def _decoded(self) -> tuple[str, tuple[Message, ...]]:
        wide = self._wide_encoding()
        declared = None if self.encoding else self._declared_encoding()
        try:
            return self.data.decode(wide or declared or "utf-8"), ()
        except UnicodeError:
            if wide or self.data.startswith(codecs.BOM_UTF8):
                raise refusal(self.name, "files.damaged_text", encoding=(wide or "utf-8")[:6].upper()) from None
        if self.encoding:
            try:
                return self.data.decode(self.encoding), ()
            except UnicodeError:
                raise refusal(self.name, "files.wrong_encoding", encoding=self.encoding) from None
        # Byte by byte, because a file that was added to in another program holds both encodings.
        text = self.data.decode("utf-8", errors="surrogateescape").translate(_WESTERN)
        return text, (Message("files.western", name=self.short_name),)

    def _declared_encoding(self) -> str | None:
        declared = _DECLARED.match(self.data[:200])
        try:
            return codecs.lookup(declared[1].decode().lower().replace("cp-", "cp")).name if declared else None
        except LookupError:
            return None


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def check_row_count(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise refusal(name, "files.too_many_rows", limit=MAX_ROWS)


def complaint(error: Exception) -> Message:
    """What the operating system says."""
    return Message.verbatim(getattr(error, "strerror", None) or str(error))


def is_workbook(source: Source) -> bool:
    return source.data.startswith((ZIP, OFFICE))
