"""`misclosure adjust`."""

from __future__ import annotations

import argparse

from .output import add_output_arguments, paragraphs, write_result
from .reading import add_reading_arguments, read_options
from .reporting import add_report_arguments, refuse_clashes, write_reports
from .testing import add_testing_arguments, settings_of

NAME = "adjust"
HELP = "Adjust a network, test it and give a verdict."
FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_arguments(parser)
    parser.add_argument("--strict", action="store_true", help="exit with status 1 unless the network passes")
    add_report_arguments(parser)
    add_reading_arguments(parser)
    add_testing_arguments(parser)


def run(given: argparse.Namespace) -> int:
    # Imported here, so that --help answers at once, and a missing package gets a message.
    from ..core.io.load import read_network
    from ..core.report.document import json_pieces
    from ..core.workflows.adjust import validate

    settings = settings_of(given)
    network = read_network(given.network, given.points, read_options(given))
    refuse_clashes(given, network)
    result = validate(network, settings)
    write_reports(given, result)
    texts = [result.verdict.headline, *(finding.text for finding in result.verdict.findings)]
    write_result(given, lambda: json_pieces(result), lambda: paragraphs(texts))
    return FAILED if given.strict and result.verdict.state != "passed" else 0
