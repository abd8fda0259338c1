"""Writes the report on any document from its templates. jinja2 is imported only then."""

from __future__ import annotations

import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import refusal
from ...io.atomic import same_file, write_atomically
from ...io.firm import read_firm_files
from ...messages import Message, worded
from ...options.labels import by_label
from ...options.report import FIRM_FILES, ReportOptions
from .. import result_tables
from ..assessment.document import Assessment, with_assessment
from ..colours import GREEN, GREY, INK, verdict_look
from ..document import Document
from ..fields import Field
from ..overview import key_figures, network_facts, setting_facts
from ..provenance import refuse_replacing_input
from ..result import Result
from ..result_plots import reliability_plots, w_plots
from ..tables import section_table, terms
from .chart import Chart
from .movement_map import movement_map
from .result_map import result_maps
from .table_width import column_groups, is_narrow, wraps

# Control characters, also those that would make the figures after an id read backwards.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def write_report(
    result: Document,
    path: str | os.PathLike[str],
    assessment: Assessment | None = None,
    title: str = "",
    options: ReportOptions | None = None,
) -> Path:
    """Write the report on what any workflow gave as one HTML file, and return its path.

    The file at `path` is written whole or not at all, and never over one that the network was read from.
    `assessment`, of the same result, adds its sections. `title` is the heading, in place of the kind of report.
    """
    document = with_assessment(result, assessment)
    refuse_replacing_input(document.source, [Path(path)])
    write_atomically(path, report_html(document, title))
    return Path(path)


def refuse_unfit_report(path: str | os.PathLike[str], options: ReportOptions) -> None:
    """What can be told before anything is computed."""
    read_firm_files(options)
    if any(same_file(path, own) for name in FIRM_FILES if (own := getattr(options, name))):
        raise refusal(os.fspath(path), "document.replaces_input")


def report_html(document: Document, title: str = "") -> str:
    """One page with no script and no external resource. The same document always gives the same text."""
    origin = document.provenance()
    content = {"document": document, "origin": origin, "assessed": isinstance(document, Assessment)}
    if isinstance(document.picture, Result):
        content.update(_result_content(document.picture))
    else:
        confidence = document.settings.confidence
        level = Message("overview.confidence"), Message("overview.confidence.bands", per_cent=100 * confidence)
        method = [*document.basis()["method"].items(), *network_facts(document.network), level]
        content.update(result=None, maps=[movement_map(document.picture, confidence)], facts=method)
    return _environment().get_template("report.html.jinja").render(content, title=title.strip() or origin.project.title)


def _result_content(result: Result) -> dict[str, Any]:
    tables = {
        "removed": result_tables.set_aside(result),
        "loops": result_tables.loops(result),
        "coordinates": result_tables.coordinates(result),
        "observations": result_tables.observations(result),
    }
    listed = {chapter: [table for table in found if len(table)] for chapter, found in tables.items()}
    return {
        "result": result,
        "key_figures": key_figures(result),
        "maps": result_maps(result),
        "plots": [*w_plots(result), *reliability_plots(result)],
        "facts": setting_facts(result),
        "tables": [(name, Message(f"report.tables.{name}"), found) for name, found in listed.items()],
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


def chart_svg(chart: Chart) -> str:
    """As the report draws it, without legend and caption."""
    return str(_environment().get_template("figures.svg.jinja").module.plot_picture(chart))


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
    environment.globals.update(say=Message, Chart=Chart, section_table=section_table, terms=terms)
    environment.globals.update(column_groups=column_groups, verdict_look=verdict_look, GREEN=GREEN, GREY=GREY, INK=INK)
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
