"""`misclosure adjust`."""

from __future__ import annotations

import argparse
import shutil
import sys
import textwrap
from pathlib import Path

from ..core.errors import InputError
from ..core.settings import OVERALL_LEVELS, Settings
from .reading import add_reading_arguments, read_options

NAME = "adjust"
HELP = "Adjust a network, test it and give a verdict."
FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    usual = Settings()
    add = parser.add_argument_group("testing").add_argument
    add("--snoop", action="store_true", help="remove blunders one by one")
    add("--strict", action="store_true", help="exit with status 1 unless the network passes")
    for flag, text in (
        ("alpha", "chance of a false alarm in one w-test"),
        ("power", "chance of finding an error of the MDB's size"),
        ("overall-alpha", "the overall test's fixed level, and the cap on its others"),
        ("confidence", "of the error ellipses"),
        ("loop-tolerance", "in mm per root km"),
    ):
        default = getattr(usual, flag.replace("-", "_"))
        add(f"--{flag}", type=float, default=default, metavar="X", help=f"{text} (default {default:g})")
    add("--overall-level", choices=OVERALL_LEVELS, default=usual.overall_level, help="how that test gets its level")
    add("--all-shifts", action="store_true", help="give max_shift also above 5,000 unknowns")
    add = parser.add_argument_group("ground and grid").add_argument
    add("--reduce", action="store_true", help="reduce the observations from the ground to the grid of --crs")
    add("--mean-height", type=float, metavar="M", help="for the reduction, the height of points without one")
    add("--geoid-height", type=float, default=usual.geoid_height, metavar="M", help="above the ellipsoid (default 0)")
    add("--refraction", type=float, default=usual.refraction, metavar="K", help=f"(default {usual.refraction})")
    add("--true-azimuths", action="store_true", help="azimuths count from true north, not from grid north")
    add = parser.add_argument_group("output").add_argument
    add("--json", metavar="FILE", help="write the whole result; - for standard output")


def run(given: argparse.Namespace) -> int:
    # Imported here, so that --help answers at once, and a missing package gets a message.
    from ..core.analysis import validate
    from ..core.formats.atomic import write_atomically
    from ..core.formats.load import read_network
    from ..core.report.document import as_json

    settings = Settings(
        **{name: getattr(given, name) for name in Settings.__dataclass_fields__ if hasattr(given, name)}
    )
    if given.json not in (None, "-"):
        _refuse_input_as_output(Path(given.json), given)
    result = validate(read_network(given.network, given.points, read_options(given)), settings)
    if given.json == "-":
        sys.stdout.write(as_json(result))
    else:
        if given.json is not None:
            write_atomically(Path(given.json), as_json(result))
        print(_for_terminal(str(result.verdict)))
    return FAILED if given.strict and result.verdict.state != "passed" else 0


def _refuse_input_as_output(output: Path, given: argparse.Namespace) -> None:
    network = Path(given.network)
    inputs = [network, network / "points.csv", network / "observations.csv", Path(given.points or network)]
    if output.is_file() and any(path.is_file() and output.samefile(path) for path in inputs):
        raise InputError(str(output), "the result would replace this input file", "Give the result another name")


def _for_terminal(text: str) -> str:
    """Wrapped for a person, but one paragraph a line in a pipe. Control characters in ids are not passed on."""
    lines = ["".join(char if char.isprintable() else "?" for char in line) for line in text.split("\n")]
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 110)
        lines = [textwrap.fill(line, width, break_on_hyphens=False) for line in lines]
    return "\n".join(lines)
