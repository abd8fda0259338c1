"""Writes the report on any document from our template or a firm's. jinja2 is imported only then."""

from __future__ import annotations

import os
import traceback
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import refusal
from ...io.atomic import same_file, write_atomically
from ...io.firm import read_firm_files
from ...messages import Message
from ...options.report import FIRM_FILES, ReportOptions
from ..assessment.document import Assessment, with_assessment
from ..document import Document
from ..outline.compose import outline_of
from ..provenance import refuse_replacing_input
from .chart import Chart
from .figures import LAYOUT, TEMPLATES, figure_macros
from .page import Data, css_text, page_of

# It stands before all that a template writes, so that no report runs a script or fetches anything.
_OPENING = """<!DOCTYPE html>
<html lang="{language}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; form-action 'none'">
"""


def write_report(
    result: Document,
    path: str | os.PathLike[str],
    assessment: Assessment | None = None,
    title: str = "",
    options: ReportOptions | None = None,
) -> Path:
    """Write the report on what any workflow gave as one HTML file, and return its path.

    The file at `path` is written whole or not at all, and never over one that the network was read from.
    `assessment`, of the same result, adds its sections. `title` is the heading, in place of the project's.
    `options` give the date of the survey, and the firm's name, logo, style sheet and template.
    """
    document, options = with_assessment(result, assessment), options or ReportOptions()
    refuse_replacing_input(document.source, [Path(path)])
    refuse_unfit_report(path, options)
    write_atomically(path, report_html(document, title, options))
    return Path(path)


def refuse_unfit_report(path: str | os.PathLike[str], options: ReportOptions) -> None:
    """What can be told before anything is computed."""
    if any(same_file(path, own) for name in FIRM_FILES if (own := getattr(options, name))):
        raise refusal(os.fspath(path), "document.replaces_input")
    if (template := read_firm_files(options).template) is not None:
        _from_firms_template(template, str(options.report_template), None)


def report_html(document: Document, title: str = "", options: ReportOptions | None = None) -> str:
    """One page with no script and no external resource. The same arguments always give the same text."""
    outline = outline_of(document, title, options)
    firm = read_firm_files(outline.options)
    page = page_of(document, outline, firm)
    page["style"] = _style(page["footer"], firm.style)
    if firm.template is None:
        written = _sandbox().get_template("report.html.jinja").render(page)
    else:
        written = _from_firms_template(firm.template, str(outline.options.report_template), page)
    return _OPENING.format(language=page["language"]) + str(written)


def chart_svg(chart: Chart) -> str:
    """As the report draws it, without legend and caption."""
    return str(figure_macros().plot_picture(chart))


def _style(footer: str, own: str) -> Any:
    """The firm's rules come last, and cannot end the element that holds them."""
    from markupsafe import Markup

    ours = (TEMPLATES / "report.css").read_text(encoding="utf-8")
    foot = f'@page {{ @bottom-left {{ content: "{css_text(footer)}"; }} }}'
    return Markup("\n").join(map(Markup, [ours, foot, own.replace("</", "<\\/")]))


def _from_firms_template(source: str, path: str, page: Data | None) -> str:
    """Without a page it is only compiled."""
    sandbox = _sandbox()
    try:
        template = sandbox.from_string(source)
        return "" if page is None else str(template.render(page))
    except Exception as error:  # a template can raise anything, by dividing by zero for one
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == "<template>"]
        line = getattr(error, "lineno", None) or next(reversed(lines), None)
        place = Message("report.template.line", file=path, line=line) if line else path
        raise refusal(place, "report.template.fails", reason=getattr(error, "message", None) or str(error)) from None


@cache
def _sandbox() -> Any:
    """It loads no file but our own templates."""
    import jinja2
    from jinja2.sandbox import SandboxedEnvironment

    class Sandbox(SandboxedEnvironment):
        def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
            """Before jinja2 3.1.6, `str.format` leads out of the sandbox."""
            return attr not in ("format", "format_map") and super().is_safe_attribute(obj, attr, value)

    loader = jinja2.FileSystemLoader(str(TEMPLATES))
    return Sandbox(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, **LAYOUT)
