"""`misclosure assess`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace

from ..core.options.questions import RULES, TOPICS, Questions
from .output import add_output_arguments, json_line, paragraphs, write_result
from .reading import add_reading_arguments, read_options
from .reporting import add_report_arguments, refuse_clashes, write_reports
from .testing import add_testing_arguments, listing, settings_of

NAME = "assess"
HELP = "Say how far the verdict can be trusted: other causes, mix-ups, the risk that is left, and decision rules."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_arguments(parser)
    usual = Questions()
    add = parser.add_argument_group("questions").add_argument
    add("--topics", type=listing, default=TOPICS, metavar="NAME,...", help=f"some of {', '.join(TOPICS)}")
    add("--adapt", metavar="HYPOTHESIS", help="give the solution for it, such as control:A or observation:4+9")
    add("--remeasured", action="append", default=[], metavar="ID=VALUE", help="give the solution with this new value")
    add("--v-test", action="append", default=[], dest="v_tests", metavar="FUNCTION=VALUE", help="test a supposed value")
    add("--story", metavar="ID", help="an observation's figures, loops and rivals, and the shifts that it can cause")
    add("--threats", metavar="POINT", help="the observations that threaten a point most")
    add("--focus", metavar="POINT|FUNCTION", help="whose risk is shown, such as P4 or 'distance(A,B)'")
    add("--observation", metavar="ID", help="the one that is supposed to be wrong")
    add("--bias", type=float, metavar="X", help="its error, in mm, mgon or arc seconds")
    add("--rule", choices=RULES, default=usual.rule, metavar="RULE", help=f"one of {', '.join(RULES)}")
    for flag, text in (
        ("prior", "the chance that there is no blunder"),
        ("false-alarm-penalty", "where a missed or wrongly blamed blunder costs 1"),
        ("undecided-penalty", "the same for having to remeasure"),
    ):
        default = getattr(usual, flag.replace("-", "_"))
        add(f"--{flag}", type=float, default=default, metavar="X", help=f"{text} (default {default:g})")
    add("--most-risk", type=float, metavar="X", help="above this, the least-risk rules stay undecided")
    add_report_arguments(parser)
    add_reading_arguments(parser)
    add_testing_arguments(parser)


def run(given: argparse.Namespace) -> int:
    from ..core.io.load import read_network
    from ..core.report.assessment.document import assessment_dict, table_lines
    from ..core.workflows.adjust import validate
    from ..core.workflows.assess import assess

    asked = {name: getattr(given, name) for name in Questions.__dataclass_fields__}
    questions = replace(Questions(**asked), remeasured=tuple(given.remeasured), v_tests=tuple(given.v_tests))
    settings = settings_of(given)
    network = read_network(given.network, given.points, read_options(given))
    refuse_clashes(given, network)
    assessment = assess(validate(network, replace(settings, identifiability=False, tolerance=None)), questions)
    write_reports(given, assessment.result, assessment)

    def lines() -> Iterator[str]:
        yield assessment.result.verdict.headline
        for section in assessment.sections:
            yield from ("", section.title, "-" * len(section.title))
            yield from paragraphs(finding.text for finding in section.findings)
            if section.sheet is not None and len(section.sheet):
                yield from ("", *table_lines(section.sheet))

    write_result(given, lambda: json_line(assessment_dict(assessment)), lines)
    return 0
