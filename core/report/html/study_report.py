"""The report on a comparison, a series or a check."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..assessment.section import Section
from ..deformation.map_classes import look_of
from ..deformation.study import Study
from .markup import Html
from .movement_map import movement_figure
from .page import Chapter, banner, facts, page, paragraphs
from .report import section_blocks
from .settings import network_entries
from .wording import Wording

_MOST_TRIALS = 12


def study_html(study: Study, title: str = "") -> str:
    network, verdict, origin = study.picture.network, study.verdict, study.provenance()
    wording, confidence = Wording(network), study.settings.confidence
    method = [*study.method, *network_entries(network, np.ones(len(network.observations), dtype=bool))]
    chapters = [
        Chapter("map", "Map", [movement_figure(study.picture, confidence)]),
        *(Chapter(section.name, section.title, list(_blocks(study, section, wording))) for section in study.sections),
        Chapter(
            "method",
            "Method",
            [
                facts(
                    [*method, ("Confidence", f"{100 * confidence:.10g} % for ellipses and bands. Sigmas are 1 sigma.")]
                )
            ],
        ),
    ]
    opening = [banner(look_of(verdict.state), verdict.headline), paragraphs(verdict.findings, wording)]
    subtitle = f"{study.title}: {origin.input_name}" if title.strip() else f"Input: {origin.input_name}"
    return page(title.strip() or study.title, subtitle, origin, opening, chapters)


def _blocks(study: Study, section: Section, wording: Wording) -> Iterator[Html]:
    """The plots say what the table of all points in all epochs would, which is left to the CSV export."""
    told = tuple(one for one in section.findings if one not in study.verdict.findings or section.plots)
    section = replace(section, findings=told, sheet=None if section.name == "series" else section.sheet)
    return section_blocks(section, wording, _MOST_TRIALS if section.name == "tuning" else None)
