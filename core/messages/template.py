"""Fills the places in an entry of the catalogue. docs/messages.md has the forms that a place can take."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping, Sequence, Sized
from functools import cache
from itertools import islice
from string import Formatter
from typing import Any

from .catalogue import grouped, plural_form, words_of
from .figures import amount, figure, length, quoted, whole
from .naming import Action, Mention, Naming

_NUMBERS: dict[str, Any] = {"figure": figure, "length": length, "amount": amount}
_OPTIONS = {"use": Action, "option": Mention}
_LISTS = ("and", "or", "commas")
_LISTED = 8  # where the place does not say how many


def fill(code: str, figures: Mapping[str, Any], naming: Naming) -> str:
    pieces = []
    for words, name, form in places(words_of(code)):
        pieces.append(words)
        if name in _OPTIONS:
            pieces.append(naming(_mention(name, form)))
        elif name:
            pieces.append(_shown(figures[name], form, naming))
    return "".join(pieces)


def mentions(code: str) -> Iterator[Mention]:
    """The options that the entry itself names."""
    return (_mention(name, form) for _, name, form in places(words_of(code)) if name in _OPTIONS)


@cache
def places(entry: str) -> tuple[tuple[str, str, str], ...]:
    """The words before each place, its name and its form."""
    return tuple((words, name or "", form or "") for words, name, form, _ in Formatter().parse(entry))


def _mention(name: str, form: str) -> Mention:
    option, stated, value = form.partition("=")
    try:
        return _OPTIONS[name](option, json.loads(value) if stated else None)
    except ValueError:
        return _OPTIONS[name](option, value)


def _shown(value: Any, form: str, naming: Naming) -> str:
    if "|" in form:
        return _plural(len(value) if isinstance(value, Sized) else value, form.split("|"))
    style, _, rest = form.partition(" ")
    if style in _LISTS:
        return _listed(value, style, rest.split(), naming)
    if style.lstrip("+") in _NUMBERS:
        return _NUMBERS[style.lstrip("+")](value, "+" if style.startswith("+") else "")
    if style == "chance":
        return _chance(value, naming)
    if style == "quoted":
        return quoted(value, int(rest)) if rest else quoted(value)
    if isinstance(value, Mention):
        return naming(value)
    if "," in form:
        return grouped(format(value, form))
    text = value.worded(naming) if hasattr(value, "worded") else value
    return str(text)[:1].upper() + str(text)[1:] if style == "capital" else format(text, form)


def _plural(count: int, forms: Sequence[str]) -> str:
    return forms[min(plural_form(count), len(forms) - 1)].replace("#", whole(count))


def _listed(items: Collection[Any], style: str, details: Sequence[str], naming: Naming) -> str:
    """`A, B and C`, or the first few and how many more there are."""
    most = next((int(detail) for detail in details if detail.isdigit()), _LISTED)
    form = next((detail for detail in details if not detail.isdigit()), "")
    shown = [_shown(item, form, naming) for item in islice(items, most)]
    if len(items) > most:
        shown.append(fill("common.more", {"count": len(items) - most}, naming))
    if len(shown) < 2:
        return "".join(shown)
    return fill(f"common.{style}", {"others": ", ".join(shown[:-1]), "last": shown[-1]}, naming)


def _chance(probability: float, naming: Naming) -> str:
    """Never a rounded 0% or 100% for what is merely very unlikely, or very likely."""
    if probability < 1e-4:
        return fill("common.very_unlikely", {}, naming)
    if probability > 0.999:
        return fill("common.very_likely", {}, naming)
    if 0.1 <= probability <= 0.99:
        return f"{probability:.0%}"
    return f"{probability:.1%}" if probability >= 0.01 else f"{probability:.2%}"
