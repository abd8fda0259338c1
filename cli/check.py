"""`misclosure check`."""

from __future__ import annotations

import argparse

from .reading import add_reading_arguments, check_options, read_options
from .reporting import refuse_clashes
from .study import add_study_arguments, write_study
from .testing import add_testing_arguments, settings_of

NAME = "check"
HELP = "Test against independent check points whether a network's stated precision is honest."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, "the precision is honest or cautious")
    add_reading_arguments(parser)
    parser.add_argument("check", metavar="CHECK_POINTS", help="a table of points, with their sigmas")
    add_testing_arguments(parser)


def run(given: argparse.Namespace) -> int:
    from ..core.io.load import read_network, read_points
    from ..core.workflows.adjust import validate
    from ..core.workflows.check import check

    settings = settings_of(given)
    network = read_network(given.network, given.points, read_options(given))
    points = read_points(given.check, check_options(given))
    refuse_clashes(given, network, points)
    return write_study(given, check(validate(network, settings), points), ["honest", "cautious"])
