"""The report on a result, and on its assessment."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..assessment.document import Assessment, with_assessment
from ..fields import Field, Unit
from ..phrases import figure
from ..provenance import provenance
from ..result import Result
from ..section import Section
from . import result_tables
from .markup import Html, tag
from .page import Chapter, banner, facts, page, paragraphs, terms
from .plots import in_pairs, plot_figure
from .result_map import result_maps
from .result_plots import reliability_plots, w_plot
from .settings import setting_entries
from .tables import MOST_ROWS, Tables, cut_note
from .wording import Wording

_PLAIN_ENOUGH = ("id", "type", "from", "to", "step", "reason", "points", "observations", "rule", "meaning")


def report_html(result: Result, assessment: Assessment | None = None, title: str = "") -> str:
    """One page with no script and no external resource. The same result always gives the same text."""
    with_assessment(result, assessment)  # type: ignore[arg-type]
    origin, tables, wording, verdict = provenance(result), Tables(), Wording(result.network), result.verdict
    datum = [one for one in verdict.findings if one.topic == "datum"]
    told = [one for one in verdict.findings if one.topic != "datum" or one.warning]
    opening = [banner(verdict.state, verdict.headline), facts(_figures(result), "figures"), paragraphs(told, wording)]
    plots = [*w_plot(result.observations, result.summary["critical_w"]), *reliability_plots(result.observations)]
    chapters = [
        Chapter("map", "Map", list(result_maps(result))),
        Chapter("plots", "Plots", [in_pairs(plots)]),
        Chapter("settings", "Settings and datum", [paragraphs(datum, wording), facts(setting_entries(result))]),
        Chapter("removed", "Removed and doubtful observations", list(result_tables.set_aside(result, tables, wording))),
        Chapter("loops", "Loops", list(result_tables.loops(result, tables))),
        Chapter("coordinates", "Coordinates", list(result_tables.coordinates(result, tables))),
        Chapter("observations", "Observations", list(result_tables.observations(result, tables))),
    ]
    if assessment is not None:
        blocks = [
            block for one in assessment.sections for block in (tag("h3", one.title), *section_blocks(one, wording))
        ]
        chapters.append(Chapter("assessment", "How far the verdict can be trusted", blocks))
    chapters.append(Chapter("terms", "Terms", list(_key(result, tables))))
    kind = "Network adjustment report"
    title = title.strip()
    return page(
        title or kind,
        f"{kind}: {origin.input_name}" if title else f"Input: {origin.input_name}",
        origin,
        opening,
        chapters,
    )


def section_blocks(section: Section, wording: Wording, most: int | None = None) -> Iterator[Html]:
    """Any section alike: its findings, its table with the meaning of the columns, and its plots."""
    yield paragraphs(section.findings, wording)
    sheet, tables = section.sheet, Tables()
    if sheet is not None and len(sheet):
        rows = np.arange(min(len(sheet), most or (MOST_ROWS if len(sheet) <= MOST_ROWS else MOST_ROWS // 4)))
        yield cut_note(len(rows), len(sheet), "rows", "the first")
        yield tables.of(sheet, [field.name for field in sheet.fields], rows, 1 + 2 * (section.name == "events"))
        yield terms(field for field in tables.shown if _needs_words(field) and not field.name.startswith("blames"))
    yield in_pairs([plot_figure(plot) for plot in section.plots])


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    summary = result.summary
    factor, overall = summary["variance_factor"], summary["overall_test"]
    yield "Points", f"{len(result.points):,}"
    yield "Observations used", f"{summary['observations']:,} of {len(result.observations):,}"
    yield "Redundancy", f"{summary['redundancy']:,}"
    yield "Overall test", "none" if overall is None else "passes" if overall["passed"] else "fails"
    yield "Variance factor, a posteriori", "none" if factor is None else figure(factor)
    yield "Suspect", f"{summary['statuses']['suspect']:,}"
    yield "Removed", f"{summary['statuses']['removed']:,}"


def _key(result: Result, tables: Tables) -> Iterator[Html]:
    yield tag(
        "p", "A priori figures follow from the stated sigmas, and a posteriori ones from the residuals.", class_="note"
    )
    listed: set[Field] = set()
    for name in ("observations", "points", "loops", "snooping"):
        fields = [one for one in getattr(result, name).fields if one in tables.shown and _needs_words(one)]
        if fields := [one for one in fields if one not in listed]:
            yield tag("h3", name.capitalize())
            yield terms(fields)
        listed.update(fields)


def _needs_words(field: Field) -> bool:
    return field.name not in _PLAIN_ENOUGH and field.unit is not Unit.METRES
