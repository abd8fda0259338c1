"""The page around a report's chapters, and the blocks of text that any report has."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...findings import Finding
from ..fields import Field
from ..provenance import Provenance
from .markup import Html, joined, tag
from .style import CSS, PAGE
from .wording import Wording

_NOTHING_EXTERNAL = "default-src 'none'; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Chapter:
    name: str  # its anchor
    title: str
    blocks: Sequence[Html]  # a chapter without any is left out


def page(title: str, subtitle: str, origin: Provenance, opening: Sequence[Html], chapters: Iterable[Chapter]) -> str:
    """`opening` stands right below the title, and is followed by the provenance."""
    shown = [chapter for chapter in chapters if any(chapter.blocks)]
    footer = re.sub(r"[^\w .,+-]", "", f"Misclosure {origin.version}, network SHA-256 {origin.checksum}")
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_NOTHING_EXTERNAL),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="generator", content=f"Misclosure {origin.version}"),
        tag("title", title),
        tag("style", Html(CSS + PAGE % footer)),
    ]
    body = [
        tag("header", tag("h1", title), tag("div", subtitle, class_="subtitle")),
        tag("section", *opening, id="verdict"),
        tag("section", tag("h3", "Source of these figures"), _provenance(origin), id="provenance"),
        tag("nav", *(tag("a", chapter.title, href=f"#{chapter.name}") for chapter in shown)),
        *(tag("section", tag("h2", one.title), joined(one.blocks, "\n"), id=one.name) for one in shown),
    ]
    document = tag("html", tag("head", joined(head, "\n")), tag("body", joined(body, "\n")), lang="en")
    return f"<!DOCTYPE html>\n{document}\n"


def banner(state: str, headline: str) -> Html:
    return tag("p", headline, class_=f"verdict {state}")


def paragraphs(findings: Iterable[Finding], wording: Wording) -> Html:
    return joined((tag("p", wording(one.text), class_="warning" if one.warning else None) for one in findings), "\n")


def facts(entries: Iterable[tuple[str, str]], look: str = "facts") -> Html:
    """Names and values, as lines (`facts`), as a row of boxes (`figures`) or as a glossary (`terms`)."""
    items = (tag("div", tag("dt", name), " ", tag("dd", value)) for name, value in entries if value)
    return tag("dl", joined(items, "\n"), class_=look)


def terms(fields: Iterable[Field]) -> Html:
    """The fields' help, in their order, since one may refer to the one before."""
    return facts(dict.fromkeys((f"{field.label}:", field.help.replace("`", "")) for field in fields), "terms")


def _provenance(origin: Provenance) -> Html:
    return facts(
        [
            ("Computed by", f"Misclosure {origin.version}"),
            ("Input", origin.input_name),
            ("SHA-256 of its files", tag("code", "\n".join(origin.file_lines)) if origin.files else ""),
            ("SHA-256 of the network", tag("code", origin.checksum)),
            ("Variance factor", origin.variance_factor),
        ]
    )
