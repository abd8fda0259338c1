"""Text that a spreadsheet would run as a formula is written behind an apostrophe, and read without it."""

from __future__ import annotations

import re

_RISKY = re.compile(r"'*[=+@-]")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.A)
_GUARDED = re.compile(r"'+[=+@-]")


def guarded(text: str) -> str:
    """Text that has such an apostrophe of its own gets one more."""
    return f"'{text}" if _RISKY.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(cells: list[str], text: str) -> list[str]:
    """The cells that were cut from `text`."""
    if "'" not in text or not _GUARDED.search(text):
        return cells
    return [cell[1:] if _GUARDED.match(cell) else cell for cell in cells]
