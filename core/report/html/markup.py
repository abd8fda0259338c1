"""Builds HTML and SVG. Whatever is not `Html` is text, and gets escaped."""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_VOID = ("meta", "br")


class Html(str):
    """Markup that is safe as it stands."""


def escaped(text: str) -> Html:
    """Control characters become U+FFFD, also those that would make the figures after an id read backwards."""
    return text if isinstance(text, Html) else Html(escape(_UNPRINTABLE.sub("\ufffd", text)))


def joined(parts: Iterable[str], between: str = "") -> Html:
    return Html(between.join(escaped(part) for part in parts if part))


def tag(element: str, /, *children: str, **attributes: str | float | None) -> Html:
    """`class_` is `class`, and `stroke_width` is `stroke-width`. An attribute that is None is left out."""
    opening = element + "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escaped(value) if isinstance(value, str) else _short(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return Html(f"<{opening}>" if element in _VOID else f"<{opening}>{joined(children)}</{element}>")


def note(text: str) -> Html:
    return tag("p", text, class_="note") if text else Html()


def _short(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")
