"""`misclosure design`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace

from .output import add_output_arguments, json_line, paragraphs, write_result
from .reading import add_reading_arguments, read_options
from .reporting import refuse_clashes
from .testing import add_testing_arguments, settings_of

NAME = "design"
HELP = "Check a planned network against criteria, and propose what to measure."
FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_arguments(parser)
    parser.add_argument("--strict", action="store_true", help="exit with status 1 unless the plan meets the criteria")
    add = parser.add_argument_group("criteria").add_argument
    add("--most-ellipse", type=float, metavar="MM", help="the largest semi-major axis, or half interval of a height")
    add("--least-redundancy", type=float, metavar="X", help="the smallest redundancy number (default 0.2)")
    add("--most-mdb", type=float, metavar="MM", help="the largest MDB; that of an angle counts across its sight")
    add("--most-shift", type=float, metavar="MM", help="the farthest that an undetected error may move a point")
    add("--separable", action="store_true", help="no inseparable groups")
    add = parser.add_argument_group("proposals").add_argument
    add("--sight-length", type=float, metavar="M", help="the longest candidate (default: the plan's longest)")
    add("--candidates", metavar="FILE", help="a table of the observations that could be made, instead")
    add("--cost-per-km", type=float, metavar="X", help="an observation costs 1 (default 4 for levelling, else 0.2)")
    add("--most-proposals", type=int, metavar="N", help="0 only checks the plan (default 50)")
    add_reading_arguments(parser)
    add_testing_arguments(parser)


def run(given: argparse.Namespace) -> int:
    from ..core.design.criteria import Criteria
    from ..core.io.load import read_network
    from ..core.report.assessment.document import table_lines
    from ..core.report.design import design_dict
    from ..core.workflows.design import design

    asked = {name: getattr(given, name) for name in Criteria.__dataclass_fields__}
    criteria = Criteria(**{name: value for name, value in asked.items() if value is not None})
    settings, options = settings_of(given), replace(read_options(given), planned=True)
    network = read_network(given.network, given.points, options)
    candidates = None
    if given.candidates:
        candidates = read_network(given.candidates, None, replace(options, crs=None, sheet=None, points_sheet=None))
    refuse_clashes(given, network, *filter(None, [candidates]))
    found = design(network, criteria, settings, options, candidates)

    def lines() -> Iterator[str]:
        yield from paragraphs([found.before.verdict.headline, *(finding.text for finding in found.findings)])
        if found.proposals.sheet is not None:
            yield from ("", *table_lines(found.proposals.sheet, criteria.most_proposals))

    write_result(given, lambda: json_line(design_dict(found)), lines)
    return FAILED if given.strict and found.before.verdict.state != "passed" else 0
