"""A file's bytes and their text, within the limits of size."""

from __future__ import annotations

import codecs
import os
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 3_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_FILES = (
    (b"PK\x03\x04", "a spreadsheet or a zip archive", "Save its tables as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Office document", "Save its tables as CSV"),
    (b"SQLite format 3", "a GeoPackage or a database", "Open it in QGIS and choose its layers, or export them as CSV"),
    (b"\x1f\x8b", "compressed", "Unpack it first"),
    (b"%PDF", "a PDF document", "Give the observations as CSV or as GNU Gama XML"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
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
            raise InputError(name, "there is no such file or folder", "Check the path") from None
        except (OSError, ValueError) as error:
            cause = f"the file cannot be read ({getattr(error, 'strerror', None) or error})"
            raise InputError(name, cause, "Give a file that you may read") from None
        if max(size, len(data)) > MAX_BYTES:
            raise InputError(name, f"the file is larger than the limit of {MAX_BYTES / 1e6:g} MB", "Split the network")
        return cls(name, data, encoding)

    @property
    def short_name(self) -> str:
        return Path(self.name).name

    def opening(self) -> str:
        """The first characters, well enough decoded to recognise a format by."""
        return self.data[:8192].decode(self._wide_encoding() or "utf-8", errors="ignore").lstrip("\ufeff \t\r\n")

    def text(self) -> tuple[str, tuple[str, ...]]:
        """The content with `\\n` as line end, and a note if its encoding had to be assumed."""
        for magic, what, cure in _BINARY_FILES:
            if self.data.startswith(magic):
                raise InputError(self.name, f"the file is {what}, not text", cure)
        text, notes = self._decoded()
        text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        control = _CONTROL.search(text)
        if control:
            line = text.count("\n", 0, control.start()) + 1
            raise InputError(
                f"{self.name}, line {line}",
                "the file holds binary data, so it is not text or it is damaged",
                "Give a CSV table or GNU Gama XML, or export the file again",
            )
        if not text or text.isspace():
            raise InputError(self.name, "the file is empty", "Check that it was saved or copied completely")
        return text, notes

    def _wide_encoding(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        even, odd = self.data[0:400:2], self.data[1:400:2]
        for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if high.count(0) > 0.5 * len(high) and low.count(0) < 0.1 * len(low):
                return encoding
        return None

    def _decoded(self) -> tuple[str, tuple[str, ...]]:
        wide = self._wide_encoding()
        try:
            return self.data.decode(wide or (None if self.encoding else self._declared_encoding()) or "utf-8"), ()
        except UnicodeError:
            if wide or self.data.startswith(codecs.BOM_UTF8):
                raise InputError(
                    self.name,
                    f"the file starts as {(wide or 'utf-8')[:6].upper()} text, but is cut off or damaged",
                    "Copy or export it again",
                ) from None
        if self.encoding:
            try:
                return self.data.decode(self.encoding), ()
            except UnicodeError:
                cause = f"the file is neither UTF-8 nor {self.encoding}"
                raise InputError(self.name, cause, "Give its code page with --encoding, or save it as UTF-8") from None
        # Byte by byte, because a file that was added to in another program holds both encodings.
        return self.data.decode("utf-8", errors="surrogateescape").translate(_WESTERN), (
            f"{self.short_name} is not UTF-8, so it is read as Windows-1252 (Western European). "
            "If letters in the ids look wrong, name its code page with --encoding, or save it as UTF-8.",
        )

    def _declared_encoding(self) -> str | None:
        declared = _DECLARED.match(self.data[:200])
        try:
            return codecs.lookup(declared[1].decode().lower().replace("cp-", "cp")).name if declared else None
        except LookupError:
            return None


def check_row_count(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(name, f"there are more rows than the limit of {MAX_ROWS:,}", "Split the network")
