"""The subcommands: the options that each takes, and what it computes.

They import the computation only when they run, so that --help answers at once and a missing package gets a message.
"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ..core.errors import refusal, together
from ..core.findings import State
from ..core.messages import Message
from ..core.options.criteria import Criteria
from ..core.options.declared import declared, named
from ..core.options.option import Option, filled, options_of, without
from ..core.options.questions import Questions
from ..core.options.reading import ReadOptions
from ..core.options.settings import NOT_FOR_A_SERIES, Settings
from ..core.options.tracking import Dating, Tracking
from .output import refuse_clashes, show_written

if TYPE_CHECKING:
    from ..core.model.network import Network
    from ..core.report.document import Document


def _adjust(given: Namespace) -> Document:
    from ..core.workflows.adjust import validate

    settings, network = filled(Settings, vars(given)), _network(given)
    refuse_clashes(given, network)
    return validate(network, settings)


def _assess(given: Namespace) -> Document:
    from ..core.workflows.adjust import validate
    from ..core.workflows.assess import assess

    questions, settings, network = filled(Questions, vars(given)), filled(Settings, vars(given)), _network(given)
    refuse_clashes(given, network)
    return assess(validate(network, replace(settings, identifiability=False, tolerance=None)), questions)


def _design(given: Namespace) -> Document:
    from ..core.io.load import read_network
    from ..core.workflows.design import design

    criteria, settings = filled(Criteria, vars(given)), filled(Settings, vars(given))
    options = replace(filled(ReadOptions, vars(given)), planned=True)
    of_candidates = replace(options, crs=None, sheet=None, points_sheet=None)
    readers: list[Callable[[], Any]] = [
        lambda: read_network(given.network, given.points, options),
        lambda: read_network(given.candidates, None, of_candidates) if given.candidates else None,
    ]
    network, candidates = together(readers)
    refuse_clashes(given, network, candidates)
    return design(network, criteria, settings, options, candidates)


def _compare(given: Namespace) -> Document:
    from ..core.io.epochs import read_epochs, two_of
    from ..core.io.load import read_network
    from ..core.workflows.compare import compare

    settings, options = filled(Settings, vars(given)), filled(ReadOptions, vars(given))
    if len(given.network) > 2:
        raise refusal(given.network[2], "command.third_epoch")
    if len(given.network) == 2 and not given.between:
        first, second = together([partial(read_network, epoch, given.points, options) for epoch in given.network])
    else:
        dating = filled(Dating, vars(given))
        first, second = two_of(read_epochs(given.network, given.points, options, dating), given.between, dating)
    refuse_clashes(given, first, second)
    return compare(first, second, settings)


def _monitor(given: Namespace) -> Document:
    from ..core.io.epochs import read_epochs
    from ..core.workflows.check import with_check
    from ..core.workflows.monitor import monitor

    tracking, settings = filled(Tracking, vars(given)), filled(Settings, vars(given))
    options, dating = filled(ReadOptions, vars(given)), filled(Dating, vars(given))
    readers: list[Callable[[], Any]] = [
        lambda: read_epochs(given.network, given.points, options, dating),
        lambda: _check_points(given) if given.check else None,
    ]
    epochs, check_points = together(readers)
    refuse_clashes(given, *(epoch.network for epoch in epochs), check_points)
    found = monitor(epochs, tracking, settings)
    return found if check_points is None else with_check(found, check_points)


def _check(given: Namespace) -> Document:
    from ..core.workflows.adjust import validate
    from ..core.workflows.check import check

    settings = filled(Settings, vars(given))
    network, check_points = together([partial(_network, given), partial(_check_points, given)])
    refuse_clashes(given, network, check_points)
    return check(validate(network, settings), check_points)


def _convert(given: Namespace) -> None:
    from ..core.io.write import write_network

    network, inputs = _network(given), [given.network, given.points or given.network]
    show_written(network, write_network(network, given.to, force=given.force, inputs=inputs))


def _network(given: Namespace) -> Network:
    from ..core.io.load import read_network

    return read_network(given.network, given.points, filled(ReadOptions, vars(given)))


def _check_points(given: Namespace) -> Network:
    """They are in the frame of the network's points, but in a table of their own."""
    from ..core.io.load import read_points

    frame = ReadOptions(encoding=given.encoding, xy_order=given.xy_order, crs=given.crs, swap_axes=given.swap_axes)
    return read_points(given.check, frame)


@dataclass(frozen=True)
class Command:
    name: str
    run: Callable[[Namespace], Document | None]
    own: tuple[Option, ...]  # beside those for reading
    good: tuple[State, ...] = ()  # the states that --strict accepts
    of_epochs: bool = False  # it takes several networks

    @property
    def help(self) -> Message:
        return Message(f"command.{self.name}")

    @property
    def options(self) -> tuple[Option, ...]:
        return (*READING, *self.own, *(named("strict") if self.good else ()))


READING = (declared("points"), *options_of(ReadOptions))
_WRITING = named("json", "report", "title", "csv")
_TESTING = options_of(Settings)
COMMANDS = (
    Command("adjust", _adjust, (*_WRITING, *_TESTING), (State.PASSED,)),
    Command("assess", _assess, (*_WRITING, *options_of(Questions), *without(_TESTING, "tolerance", "select"))),
    Command("design", _design, (*_WRITING, declared("candidates"), *options_of(Criteria), *_TESTING), (State.PASSED,)),
    Command(
        "compare",
        _compare,
        (*_WRITING, declared("between"), *without(options_of(Dating), "dates"), *_TESTING),
        (State.CONGRUENT,),
        of_epochs=True,
    ),
    Command(
        "monitor",
        _monitor,
        (
            *_WRITING,
            declared("check"),
            *options_of(Tracking),
            *options_of(Dating),
            *without(_TESTING, *NOT_FOR_A_SERIES),
        ),
        (State.STABLE, State.MOVED),
        of_epochs=True,
    ),
    Command("check", _check, (*_WRITING, *_TESTING), (State.HONEST, State.CAUTIOUS)),
    Command("convert", _convert, named("to", "force")),
)
