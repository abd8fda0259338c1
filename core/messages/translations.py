"""Reads a translation without Qt, for the command line and for Python. QGIS loads the same file, compiled."""

from __future__ import annotations

from pathlib import Path
from xml.parsers import expat

from .catalogue import ENGLISH, Language, is_translated
from .message import Message

FOLDER = Path(__file__).resolve().parents[2] / "i18n"
LANGUAGES = ("en", "de")  # only Qt knows other rules for plurals than that of English


def language_named(code: str) -> Language:
    if code == "en":
        return ENGLISH
    known = _finished(FOLDER / f"misclosure_{code}.ts")
    return Language(lambda words: known.get(words, words), ENGLISH.plural_form)


def translation_notice() -> Message | None:
    """For the foot of the dock and of a report; None in English."""
    return Message("language.notice") if is_translated() else None


def _finished(path: Path) -> dict[str, str]:
    """The translations by their English words. An unfinished or vanished one has a `type`."""
    known: dict[str, str] = {}
    pieces: list[str] = []
    source, is_finished = "", False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal is_finished
        pieces.clear()
        is_finished = tag == "translation" and "type" not in attributes

    def end(tag: str) -> None:
        nonlocal source
        if tag == "source":
            source = "".join(pieces)
        elif tag == "translation" and is_finished and pieces:
            known[source] = "".join(pieces)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
    parser.Parse(path.read_bytes(), True)
    return known
