"""The flag --language. It is looked for before all others, whose help and errors it translates."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..core.messages import Message
from ..core.messages.catalogue import speak, spoken
from ..core.messages.translations import LANGUAGES, language_named


def add_language_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--language", choices=LANGUAGES, help=Message("language.flag.help"))


@contextmanager
def in_language_of(arguments: Sequence[str] | None) -> Iterator[None]:
    early = argparse.ArgumentParser(prog="misclosure", add_help=False, allow_abbrev=False)
    add_language_flag(early)
    code, before = early.parse_known_args(arguments)[0].language, spoken()
    speak(language_named(code) if code else before)
    try:
        yield
    finally:
        speak(before)
