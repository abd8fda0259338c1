"""Fills the templates of the report. jinja2 is imported only here, and only when a report is made."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Any

from ...messages import Message, worded
from ...options.labels import by_label
from .. import result_tables
from ..assessment.document import Assessment
from ..colours import GREEN, GREY, INK, look_of
from ..deformation.study import Picture
from ..document import Document
from ..fields import Field
from ..overview import key_figures, network_facts, setting_facts
from ..result import Result
from ..result_plots import reliability_plots, w_plots
from ..tables import section_table, terms
from .chart import Chart
from .movement_map import movement_map
from .result_map import result_maps
from .table_width import column_groups, is_narrow, wraps

# Control characters, also those that would make the figures after an id read backwards.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def report_html(document: Document, title: str = "") -> str:
    """One page with no script and no external resource. The same document always gives the same text."""
    if isinstance(document.picture, Result):
        template, content = "result.html.jinja", _result_content(document.picture)
    else:
        template, content = "study.html.jinja", _study_content(document.picture, document)
    content.update(document=document, origin=document.provenance(), assessed=isinstance(document, Assessment))
    return _environment().get_template(template).render(content, title=title.strip(), contents=[])


def _study_content(picture: Picture, study: Document) -> dict[str, Any]:
    confidence = study.settings.confidence
    level = Message("overview.confidence"), Message("overview.confidence.bands", per_cent=100 * confidence)
    facts = [*study.basis()["method"].items(), *network_facts(study.network), level]
    return {"drawn": movement_map(picture, confidence), "facts": facts}


def _result_content(result: Result) -> dict[str, Any]:
    tables = {
        "removed": result_tables.set_aside(result),
        "loops": result_tables.loops(result),
        "coordinates": result_tables.coordinates(result),
        "observations": result_tables.observations(result),
    }
    listed = {chapter: [table for table in found if len(table)] for chapter, found in tables.items()}
    headings = {chapter: Message(f"report.tables.{chapter}") for chapter in tables}
    return {
        "key_figures": key_figures(result),
        "maps": result_maps(result),
        "plots": [*w_plots(result), *reliability_plots(result)],
        "facts": setting_facts(result),
        "tables": listed,
        "headings": headings,
        "glossary": _glossary(result, {*terms(table for found in listed.values() for table in found)}),
    }


def _glossary(result: Result, fields: set[Field]) -> dict[Message, list[Field]]:
    """By sheet and in its order, since the description of one field may refer to the one before."""
    fields = fields | {result.points.field("role")}
    glossary = {}
    for name in ("observations", "points", "loops", "snooping"):
        if own := [field for field in getattr(result, name).fields if field in fields]:
            glossary[Message(f"report.terms.{name}")] = own
            fields = fields - set(own)
    return glossary


@cache
def _environment() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(Path(__file__).resolve().parent / "templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        extensions=["jinja2.ext.do"],
    )
    environment.globals.update(say=Message, Chart=Chart, section_table=section_table, terms=terms, look_of=look_of)
    environment.globals.update(column_groups=column_groups, GREEN=GREEN, GREY=GREY, INK=INK)
    environment.tests.update(narrow=is_narrow, wrapping=wraps)
    environment.filters["css_text"] = _css_text
    return environment


def _as_text(value: Any) -> Any:
    """All that a template prints passes through here, and is then escaped. A client gets labels in place of flags."""
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").rstrip(".")
    if isinstance(value, str) and not hasattr(value, "__html__"):
        return _UNPRINTABLE.sub("\ufffd", worded(value, by_label))
    return value


def _css_text(text: str) -> str:
    """For a string in a style sheet, where HTML's escapes do not hold."""
    return re.sub(r"[^\w .,+-]", lambda found: f"\\{ord(found[0]):06x} ", text)
