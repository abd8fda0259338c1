"""The job that a command line states: its files, a saved job among them, and the flags over that job's values."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..core.errors import option_place, refusal
from ..core.io.atomic import same_file
from ..core.io.job.file import is_job_file, open_job, refuse_other_file, save_job
from ..core.io.job.reading import stamped
from ..core.model.decision import SET
from ..core.model.job import DECLARED, Hold, Job, JobFile
from ..core.model.network import Network
from ..core.options.instrument import instruments_from
from ..core.options.option import Group, Takes, filled, options_of, without
from ..core.options.report import ReportOptions
from ..core.options.settings import Settings
from .flags import off_flag


def job_of(given: Namespace) -> Job:
    return _job(given, given.network, _stated_options(given))


def _job(given: Namespace, paths: Sequence[str], options: dict[str, Any]) -> Job:
    """Further files and lists are added to those of a saved job."""
    jobs = [path for path in paths if is_job_file(path)]
    if len(jobs) > 1:
        raise refusal(jobs[1], "command.second_job")
    job = open_job(jobs[0]) if jobs else Job()
    facts = {name: text for name in ("title", "client", "surveyor") if (text := getattr(given, name)) is not None}
    return replace(
        job,
        sources=(*job.sources, *(JobFile(path) for path in paths if path not in jobs)),
        control_lists=(*job.control_lists, *map(JobFile, filter(None, given.points))),
        hold={**job.hold, **_holds(given)},
        aliases={**job.aliases, **dict(map(_alias, given.alias))},
        options=_options_over(job, options),
        decisions=tuple(one for one in job.decisions if one.action != SET or one.option.option not in options),
        **facts,
    )


def report_options(given: Namespace) -> ReportOptions:
    """The flags over the job's values. Of several epochs the last job speaks for all, but not with its date."""
    jobs = [open_job(path) for path in given.network if is_job_file(path)]
    values = dict(jobs[-1].options) if jobs else {}
    if jobs and given.command.of_epochs:
        values.update(survey_date=None, client=jobs[-1].client, surveyor=jobs[-1].surveyor)
    flags = {name: value for name, value in vars(given).items() if value is not None}
    return filled(ReportOptions, {**values, **flags})


def epochs_of(given: Namespace) -> tuple[list[Any], Settings]:
    """Each epoch as a job where it has to be one, and else as its path; and the settings that they share.

    What a job switches, fixes or frees is built into its own network. The flags for that concern all epochs.
    """
    from ..core.io.epochs import shared_value  # late, as an adjustment has no epochs

    flags = _stated_options(given)
    of_each = {name: value for name, value in flags.items() if DECLARED[name].group is not Group.DECISIONS}
    as_jobs = len(given.points) > 1
    epochs = [_job(given, [path], of_each) if as_jobs or is_job_file(path) else path for path in given.network]
    jobs = [epoch for epoch in epochs if isinstance(epoch, Job)]
    options = without(given.command.options, Group.DECISIONS)
    shared = {option.name: shared_value(option, jobs) for option in options_of(Settings) if jobs and option in options}
    return epochs, filled(Settings, {**flags, **shared})


def saved(given: Namespace, job: Job, network: Network) -> tuple[Job, Network]:
    """With `--save-job`, the run goes on as that of the saved job."""
    from ..core.workflows.job_decisions import with_switches_as_decisions

    if given.save_job is None:
        return job, network
    if given.save_job in ("", "-"):
        raise refusal(option_place("save_job"), "command.no_job_file")
    decided = with_switches_as_decisions(job, network)
    refuse_other_file(job, given.save_job)
    _refuse_losing_decisions(decided, given.save_job)
    read = tuple(file for file in network.files if file != job.file)
    job = save_job(decided, given.save_job)
    return job, stamped(replace(network, files=read), job)


def _refuse_losing_decisions(job: Job, path: str) -> None:
    """A command line that is run again must not wipe out what was decided in the job since."""
    if os.path.isfile(path) and os.path.getsize(path) and not same_file(path, job.path):
        kept = {decision.subject for decision in job.decisions}
        if lost := [decision for decision in open_job(path).decisions if decision.subject not in kept]:
            raise refusal(path, "command.other_job", count=len(lost))


def _stated_options(given: Namespace) -> dict[str, Any]:
    """A flag that states the default still overrides the job."""
    return {
        option.name: getattr(given, option.name)
        for option in given.command.options
        if DECLARED.get(option.name) == option
        and (
            not {option.flag, off_flag(option)}.isdisjoint(given.flags) or getattr(given, option.name) != option.default
        )
    }


def _options_over(job: Job, stated: dict[str, Any]) -> dict[str, Any]:
    """Columns and instruments are replaced one by one, and any other option whole."""
    options = {**job.options, **stated}
    for name in stated.keys() & job.options.keys():
        if DECLARED[name].takes is Takes.COLUMNS:
            options[name] = {**job.options[name], **stated[name]}
        elif name == "instruments":
            both = (*instruments_from(job.options[name]), *instruments_from(stated[name]))
            options[name] = tuple({instrument.name: instrument for instrument in both}.values())
    return options


def _holds(given: Namespace) -> dict[str, Hold]:
    in_position, in_height = (*given.hold, *given.hold_position), (*given.hold, *given.hold_height)
    return {name: Hold(name in in_position, name in in_height) for name in (*in_position, *in_height)}


def _alias(statement: str) -> tuple[str, str]:
    other, _, name = (side.strip() for side in statement.partition("="))
    if not (other and name):
        raise refusal(option_place("alias"), "command.no_alias", text=statement)
    return other, name
