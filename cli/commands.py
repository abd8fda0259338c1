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
from ..core.messages import Caution, Message
from ..core.options.accuracy import Accuracy, AccuracyClass
from ..core.options.criteria import Criteria
from ..core.options.declared import OF_A_JOB, declared, named
from ..core.options.handover import HandOver, HandOverFile
from ..core.options.job import JobFlags, Joining
from ..core.options.option import Option, filled, options_of, without
from ..core.options.questions import Questions
from ..core.options.reading import ReadOptions
from ..core.options.report import RememberFirm, ReportOptions
from ..core.options.settings import NOT_FOR_A_SERIES, Settings
from ..core.options.tracking import Dating, Tracking
from .output import refuse_clashes, show_written

if TYPE_CHECKING:
    from ..core.model.job import Job
    from ..core.model.network import Network
    from ..core.report.document import Document


def _adjust(given: Namespace) -> Document:
    from ..core.workflows.job import run_job

    if given.apply is None:
        job, network = _read(given)
    else:
        job, network = _read(given, _with_explanation_applied(given))
    return run_job(job, network=network)


def _with_explanation_applied(given: Namespace) -> Job:
    """Nothing is saved before there is a remedy. That may be an option for reading, so the files are read again."""
    from ..core.workflows.apply import apply_explanation
    from ..core.workflows.job import run_job

    declared("apply").check(given.apply)
    job, network = _read(Namespace(**{**vars(given), "save_job": None}))
    return apply_explanation(run_job(_without_tolerance(job), network=network), job, given.apply)


def _assess(given: Namespace) -> Document:
    from ..core.workflows.assess import assess
    from ..core.workflows.job import run_job

    questions = filled(Questions, vars(given))
    job, network = _read(given)
    return assess(run_job(_without_tolerance(job), network=network), questions)


def _design(given: Namespace) -> Document:
    from ..core.io.load import read_network
    from ..core.workflows.design import design
    from ..core.workflows.job import decided_network

    def candidates_for(job: Job) -> Network | None:
        options = replace(job.chosen(ReadOptions), crs=None, sheet=None, points_sheet=None)
        return read_network(given.candidates, None, options) if given.candidates else None

    job, network, candidates = _read_with(given, candidates_for, planned=True)
    applied = decided_network(job, network)
    criteria, settings = job.chosen(Criteria), replace(applied.settings, estimate_sigmas=False)
    return design(
        applied.network, criteria, settings, job.chosen(ReadOptions), candidates, accuracy=job.chosen(Accuracy)
    )


def _compare(given: Namespace) -> Document:
    from ..core.io.epochs import epoch_of, read_epochs, two_of
    from ..core.io.load import read_network
    from ..core.workflows.compare import compare
    from .jobs import epochs_of

    if len(given.network) > 2:
        raise refusal(given.network[2], "command.third_epoch")
    (epochs, settings), options = epochs_of(given), filled(ReadOptions, vars(given))
    points = next(iter(given.points), None)

    def read(epoch: Job | str) -> Network:
        return read_network(epoch, points, options) if isinstance(epoch, str) else epoch_of(epoch)

    if len(epochs) == 2 and not given.between:
        first, second = together([partial(read, epoch) for epoch in epochs])
    else:
        dating = filled(Dating, vars(given))
        first, second = two_of(read_epochs(epochs, points, options, dating), given.between, dating)
    refuse_clashes(given, first, second)
    return compare(first, second, settings, reference_points=given.reference_points)


def _monitor(given: Namespace) -> Document:
    from ..core.io.epochs import read_epochs
    from ..core.workflows.check import with_check
    from ..core.workflows.monitor import monitor
    from .jobs import epochs_of

    tracking, (named, settings) = filled(Tracking, vars(given)), epochs_of(given)
    options, dating = filled(ReadOptions, vars(given)), filled(Dating, vars(given))
    frame = options if isinstance(named[-1], str) else named[-1].chosen(ReadOptions)
    readers: list[Callable[[], Any]] = [
        lambda: read_epochs(named, next(iter(given.points), None), options, dating),
        lambda: _check_points(given.check, frame) if given.check else None,
    ]
    epochs, check_points = together(readers)
    refuse_clashes(given, *(epoch.network for epoch in epochs), check_points)
    found = monitor(epochs, tracking, settings)
    return found if check_points is None else with_check(found, check_points)


def _check(given: Namespace) -> Document:
    from ..core.workflows.check import check
    from ..core.workflows.job import run_job

    job, network, check_points = _read_with(given, lambda job: _check_points(given.check, job.chosen(ReadOptions)))
    return check(run_job(_without_tolerance(job), network=network), check_points, job.chosen(AccuracyClass))


def _convert(given: Namespace) -> None:
    from ..core.io.job.reading import job_inputs, with_decisions_built_in
    from ..core.io.write import write_network
    from ..core.model.instruments import with_instrument_sigmas

    job, network = _read(given)
    settings = job.chosen(Settings)
    network = with_instrument_sigmas(with_decisions_built_in(network, job), settings.instruments)
    if settings.geoid:
        network = network.noting(Caution("geoid.not_written"))
    show_written(network, write_network(network, given.to, force=given.force, inputs=job_inputs(job)))


def _read(given: Namespace, job: Job | None = None) -> tuple[Job, Network]:
    return _read_with(given, lambda job: None, job)[:2]


def _read_with(
    given: Namespace, read_other: Callable[[Job], Any], job: Job | None = None, **options: Any
) -> tuple[Job, Network, Any]:
    """The job, its network, and a further input of the command. The problems of both are told together."""
    from ..core.io.job.reading import read_job
    from .jobs import job_of, saved

    job = (job or job_of(given)).with_options(**options)
    together(partial(job.chosen, holder) for holder in OF_A_JOB)  # a wrong option is told before any file is read
    network, other = together([partial(read_job, job), partial(read_other, job)])
    refuse_clashes(given, network, other, job=job)
    return (*saved(given, job, network), other)


def _without_tolerance(job: Job) -> Job:
    """For a command that goes on from the adjustment, and does not show it."""
    unwanted = {option.name for option in options_of(Accuracy)} | {"identifiability", "tolerance"}
    return replace(job, options={name: value for name, value in job.options.items() if name not in unwanted})


def _check_points(path: str, options: ReadOptions) -> Network:
    """They are in the frame of the network's points, but in a table of their own."""
    from ..core.io.load import read_points

    frame = ("encoding", "xy_order", "crs", "swap_axes", "point_order", "point_unit")
    return read_points(path, ReadOptions(**{name: getattr(options, name) for name in frame}))


@dataclass(frozen=True)
class Command:
    name: str
    run: Callable[[Namespace], Document | None]
    own: tuple[Option, ...]  # beside those for reading
    good: tuple[State, ...] = ()  # the states that --strict accepts
    of_epochs: bool = False  # it takes several networks, where the others join their files into one

    @property
    def help(self) -> Message:
        return Message(f"command.{self.name}")

    @property
    def options(self) -> tuple[Option, ...]:
        of_input = named("client", "surveyor") if self.of_epochs else _OF_A_JOB
        return (*READING, *of_input, *self.own, *(named("strict") if self.good else ()))


READING = (declared("points"), *options_of(ReadOptions))
_OF_A_JOB = (*options_of(JobFlags), *options_of(Joining))
_HANDING_OVER = (*options_of(HandOverFile), *options_of(HandOver))
_WRITING = (*named("json", "report", "title", "csv"), *options_of(ReportOptions), *options_of(RememberFirm))
_TESTING = options_of(Settings)
COMMANDS = (
    Command(
        "adjust",
        _adjust,
        (*_WRITING, *_HANDING_OVER, *options_of(Accuracy), *_TESTING, declared("apply")),
        (State.PASSED,),
    ),
    Command("assess", _assess, (*_WRITING, *options_of(Questions), *without(_TESTING, "tolerance", "select"))),
    Command(
        "design",
        _design,
        (
            *_WRITING,
            declared("candidates"),
            *options_of(Accuracy),
            *options_of(Criteria),
            *without(_TESTING, "estimate_sigmas"),
        ),
        (State.PASSED,),
    ),
    Command(
        "compare",
        _compare,
        (*_WRITING, *named("between", "reference_points"), *without(options_of(Dating), "dates"), *_TESTING),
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
    Command("check", _check, (*_WRITING, *options_of(AccuracyClass), *_TESTING), (State.HONEST, State.CAUTIOUS)),
    Command("convert", _convert, named("to", "force")),
)
