"""`misclosure compare`."""

from __future__ import annotations

import argparse

from ..core.errors import InputError
from .dating import add_dating_arguments, dating_of
from .reading import add_reading_arguments, read_options
from .reporting import refuse_clashes
from .study import add_study_arguments, write_study
from .testing import add_testing_arguments, settings_of

NAME = "compare"
HELP = "Compare two epochs of a network: find the stable points, and what moved against them."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, "the epochs are congruent")
    add_reading_arguments(parser, "+", "EPOCH", "two networks, or one whose observations have a column of dates")
    add_dating_arguments(parser).add_argument(
        "--between",
        nargs=2,
        default=(),
        metavar="DATE",
        help="the two epochs of that column (default: the first and the last)",
    )
    add_testing_arguments(parser)


def run(given: argparse.Namespace) -> int:
    from ..core.io.epochs import read_epochs, two_of
    from ..core.io.load import read_network
    from ..core.workflows.compare import compare

    settings, options = settings_of(given), read_options(given)
    if len(given.network) > 2:
        raise InputError(given.network[2], "compare takes two epochs", "Give more to misclosure monitor")
    if len(given.network) == 2 and not given.between:
        first, second = (read_network(epoch, given.points, options) for epoch in given.network)
    else:
        dating = dating_of(given)
        first, second = two_of(read_epochs(given.network, given.points, options, dating), given.between, dating)
    refuse_clashes(given, first, second)
    return write_study(given, compare(first, second, settings), ["congruent"])
