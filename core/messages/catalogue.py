"""Looks up the words of a message. The code `cells.no_number` is the entry `no_number` of english/cells.txt.

An entry is `name = words`, and goes on in the indented lines below it. A line that starts with # is a comment.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Callable

FOLDER = Path(__file__).resolve().parent / "english"


@dataclass(frozen=True)
class Language:
    translate: Callable[[str], str]  # from an entry's English words
    plural_form: Callable[[int], int]  # which of the forms in `{count:one|many}` a count takes


ENGLISH = Language(lambda words: words, lambda count: 0 if count == 1 else 1)
_spoken = ENGLISH


def speak(language: Language) -> None:
    """Messages that are made from now on are in that language."""
    global _spoken
    _spoken = language


def spoken() -> Language:
    return _spoken


def is_translated() -> bool:
    return _spoken is not ENGLISH


def grouped(number: str) -> str:
    """From Python's commas between thousands to the language's separator. To many, a comma is the decimal mark."""
    return number.replace(",", words_of("language.thousand")[1:-3]) if is_translated() else number


def words_of(code: str) -> str:
    topic, _, name = code.partition(".")
    return _spoken.translate(entries(topic)[name])


def plural_form(count: int) -> int:
    return _spoken.plural_form(count)


@cache
def entries(topic: str) -> dict[str, str]:
    found: dict[str, str] = {}
    name = ""
    for line in (FOLDER / f"{topic}.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith(" "):
            found[name] = f"{found[name]} {line.strip()}".strip()
        elif line and not line.startswith("#"):
            name, _, words = line.partition(" =")
            found[name] = words.strip()
    return found
