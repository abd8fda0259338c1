"""Stray control bytes in text: the marks of a serial transfer, DOS's Ctrl-Z, padding with NUL, and page breaks."""

from __future__ import annotations

import re
from itertools import islice
from pathlib import Path

from ..errors import refusal
from ..messages import Caution, Message
from ..model.network import Origin

_CONTROL = r"\x00-\x08\x0b\x0c\x0e-\x1f"
_WORD = rf"""[^\s,;|"'<>\ufeff{_CONTROL}]"""
CONTROL_BYTES = re.compile(f"[{_CONTROL}]+")
_EACH = [chr(code) for code in range(32) if CONTROL_BYTES.match(chr(code))]  # far quicker to look for than the pattern
_IN_WORD = re.compile(f"(?<={_WORD})[{_CONTROL}]+(?={_WORD})")
_WIPED = re.compile(r"(?<!\x00)\x00{32,}(?=[^\x00])(?=\s*[^\s\x00\x1a])")  # more than a sender pads a line with
_SAMPLE = 20_000  # characters
_BINARY_SHARE = 0.01  # of the characters; in compressed data, about 0.09 are control bytes within a word
_FEW = 3


def without_control_bytes(text: str, name: str) -> tuple[str, tuple[Message, ...]]:
    """Beside a word they are left out. Within one they may stand for a lost digit, and so leave a mark."""
    text = text.rstrip("\x1a")
    first = CONTROL_BYTES.search(text) if any(byte in text for byte in _EACH) else None
    if first is None:
        return text, ()
    short_name, line = Path(name).name, _line(text, first)
    sample = text[first.start() : first.start() + _SAMPLE]
    if len(_IN_WORD.findall(sample)) > max(_FEW, _BINARY_SHARE * len(sample)):
        raise refusal(Origin(name, "line").place(line), "files.binary")
    notes = [Message("files.control_bytes", name=short_name, line=line)]
    for pattern, code in ((_IN_WORD, "files.control_byte_in_word"), (_WIPED, "files.wiped")):
        notes += [Caution(code, name=short_name, line=_line(text, at)) for at in islice(pattern.finditer(text), _FEW)]
    return CONTROL_BYTES.sub("", _IN_WORD.sub("\ufffd", text)), tuple(notes)


def _line(text: str, found: re.Match[str]) -> int:
    return text.count("\n", 0, found.start()) + 1
