"""Writes any report."""

from __future__ import annotations

import os
from pathlib import Path

from ...io.atomic import write_atomically
from ..assessment.section import Assessment
from ..deformation.study import Study
from ..provenance import refuse_replacing_input
from ..result import Result
from .report import report_html
from .study_report import study_html


def write_report(
    result: Result | Study, path: str | os.PathLike[str], assessment: Assessment | None = None, title: str = ""
) -> Path:
    """Writes the file whole or not at all, and never over one that the network was read from."""
    refuse_replacing_input(result.source if isinstance(result, Study) else result.network, [Path(path)])
    write_atomically(
        path, study_html(result, title) if isinstance(result, Study) else report_html(result, assessment, title)
    )
    return Path(path)
