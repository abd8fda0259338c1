"""Writes the report on any document."""

from __future__ import annotations

import os
from pathlib import Path

from ...io.atomic import write_atomically
from ..assessment.document import Assessment, with_assessment
from ..document import Document
from ..provenance import refuse_replacing_input
from .report import report_html


def write_report(
    result: Document, path: str | os.PathLike[str], assessment: Assessment | None = None, title: str = ""
) -> Path:
    """Write the report on what any workflow gave as one HTML file, and return its path.

    The file at `path` is written whole or not at all, and never over one that the network was read from.
    `assessment`, of the same result, adds its sections. `title` is the heading, in place of the kind of report.
    """
    document = with_assessment(result, assessment)
    refuse_replacing_input(document.source, [Path(path)])
    write_atomically(path, report_html(document, title))
    return Path(path)
