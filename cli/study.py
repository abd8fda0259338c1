"""What `compare`, `monitor` and `check` share: their outputs."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from .output import add_output_arguments, json_line, paragraphs, write_result
from .reporting import add_report_arguments, write_reports

if TYPE_CHECKING:
    from ..core.report.deformation.study import Study

FAILED = 1
_ROWS = 50


def add_study_arguments(parser: argparse.ArgumentParser, unless: str) -> None:
    add_output_arguments(parser)
    parser.add_argument("--strict", action="store_true", help=f"exit with status 1 unless {unless}")
    add_report_arguments(parser)


def write_study(given: argparse.Namespace, study: Study, good: Sequence[str]) -> int:
    """Returns the exit status."""
    from ..core.report.assessment.document import table_lines

    def lines() -> Iterator[str]:
        yield from paragraphs([study.verdict.headline, *(finding.text for finding in study.verdict.findings)])
        if (sheet := study.sections[0].sheet) is not None:
            yield from ("", *table_lines(sheet, _ROWS))

    write_reports(given, study)
    write_result(given, lambda: json_line(study.entries()), lines)
    return FAILED if given.strict and study.verdict.state not in good else 0
