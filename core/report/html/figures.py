"""Turns maps and charts into SVG, with figures.svg.jinja. jinja2 is imported only then."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Any

from ...messages import Message, worded
from ...options.labels import by_label
from ..colours import GREEN, GREY, INK

TEMPLATES = Path(__file__).resolve().parent / "templates"
LAYOUT: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True, "keep_trailing_newline": True}
# Control characters, also those that would make the figures after an id read backwards.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@cache
def figure_macros() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(str(TEMPLATES))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, finalize=_as_text, **LAYOUT
    )
    environment.globals.update(say=Message, GREEN=GREEN, GREY=GREY, INK=INK)
    return environment.get_template("figures.svg.jinja").module


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def _as_text(value: Any) -> Any:
    """All that the template prints passes through here, and is then escaped."""
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").rstrip(".")
    if isinstance(value, str) and not hasattr(value, "__html__"):
        return printable(worded(value, by_label))
    return value
