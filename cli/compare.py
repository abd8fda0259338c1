"""`misclosure compare`."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator

from .output import add_output_arguments, paragraphs, refuse_input_as_output, write_result
from .reading import add_reading_arguments, read_options
from .testing import add_testing_arguments, settings_of

NAME = "compare"
HELP = "Compare two epochs of a network: find the stable points, and what moved against them."
FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_arguments(parser)
    parser.add_argument("--strict", action="store_true", help="exit with status 1 unless the epochs are congruent")
    add_reading_arguments(parser)
    parser.add_argument("later", metavar="LATER", help="the second epoch, which is read in the same way")
    add_testing_arguments(parser)


def run(given: argparse.Namespace) -> int:
    from ..core.comparison import compare
    from ..core.formats.load import read_network
    from ..core.report.assessment.document import table_lines
    from ..core.report.comparison import comparison_dict

    settings, options = settings_of(given), read_options(given)
    for epoch in (given.network, given.later):
        refuse_input_as_output(argparse.Namespace(**{**vars(given), "network": epoch}))
    first, second = (read_network(epoch, given.points, options) for epoch in (given.network, given.later))
    found = compare(first, second, settings)

    def lines() -> Iterator[str]:
        yield from paragraphs([found.verdict.headline, *(finding.text for finding in found.verdict.findings)])
        yield from ("", *table_lines(found.points, 50))

    write_result(given, lambda: json.dumps(comparison_dict(found), allow_nan=False) + "\n", lines)
    return FAILED if given.strict and found.verdict.state != "congruent" else 0
