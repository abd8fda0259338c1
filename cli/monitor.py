"""`misclosure monitor`."""

from __future__ import annotations

import argparse

from ..core.options.declared import declared
from ..core.options.tracking import Tracking
from .dating import add_dating_arguments, dating_of
from .reading import add_reading_arguments, check_options, read_options
from .reporting import refuse_clashes
from .study import add_study_arguments, write_study
from .testing import add_testing_arguments, settings_of

NAME = "monitor"
HELP = "Follow a network through many epochs: displacements, velocities, bad observations, jumps and alarms."
_OFFERED = (
    "fix free alpha power overall-alpha confidence overall-level reduce mean-height geoid-height refraction "
    "true-azimuths samples seed"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, "the verdict is stable, or moved without an alarm")
    usual = Tracking()
    add = parser.add_argument_group("model").add_argument
    add("--model", choices=declared("model").choices, default=usual.model)
    add("--filter", choices=declared("filter").choices, default=usual.filter, help=f"(default {usual.filter})")
    add("--window", type=int, default=usual.window, metavar="N", help=f"its epochs (default {usual.window})")
    add("--process-noise", type=float, metavar="X", help="mm a year per root year; if static, mm per root year")
    add("--measurement-noise", type=float, default=1.0, metavar="X", help="a factor on all sigmas (default 1)")
    add("--tune", action="store_true", help="try a grid of both noises, and recommend a setting")
    add("--threshold", type=float, metavar="MM", help="the displacement that raises an alarm")
    add("--speed-threshold", type=float, metavar="MM", help="the same for a speed, in mm a year")
    add("--check", metavar="FILE", help="a table of independent points, to test the last epoch against")
    add_reading_arguments(parser, "+", "EPOCH", "a network; its observations may have a column of dates")
    add_dating_arguments(parser).add_argument(
        "--dates",
        type=_dates,
        default=(),
        metavar="DATE,...",
        help="one for each EPOCH; by default a column or the names have them",
    )
    add_testing_arguments(parser, _OFFERED.split())


def run(given: argparse.Namespace) -> int:
    from ..core.io.epochs import read_epochs
    from ..core.io.load import read_points
    from ..core.workflows.check import with_check
    from ..core.workflows.monitor import monitor

    tracking = Tracking(**{name: getattr(given, name) for name in Tracking.__dataclass_fields__})
    settings = settings_of(given)
    epochs = read_epochs(given.network, given.points, read_options(given), dating_of(given))
    checks = [read_points(given.check, check_options(given))] if given.check else []
    refuse_clashes(given, *(epoch.network for epoch in epochs), *checks)
    found = monitor(epochs, tracking, settings)
    return write_study(given, with_check(found, checks[0]) if checks else found, ["stable", "moved"])


def _dates(text: str) -> tuple[str, ...]:
    """Semicolons part dates that hold commas."""
    return tuple(part.strip() for part in text.split(";" if ";" in text else ","))
