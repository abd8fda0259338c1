"""Writes a result for a person or a program."""

from __future__ import annotations

import shutil
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from ..core.errors import option_place, refusal
from ..core.io.atomic import identity, same_file, write_atomically
from ..core.messages import Message
from ..core.options.handover import HandOver
from ..core.options.option import filled
from ..core.options.report import ReportOptions

if TYPE_CHECKING:
    from ..core.io.write import Written
    from ..core.model.job import Job
    from ..core.model.network import Network
    from ..core.report.document import Document

_WIDEST = 110


def refuse_clashes(given: Namespace, network: Network, *others: Network | None, job: Job | None = None) -> None:
    """Before anything is computed or written: no output may replace an input, or another output."""
    from ..core.report.provenance import refuse_replacing_input

    if given.report in ("", "-"):
        raise refusal(option_place("report"), "command.no_report_file")
    if given.report is not None:
        from ..core.report.html.write import refuse_unfit_report

        refuse_unfit_report(given.report, _report_options(given))
    read = [file for one in (network, *others) if one is not None for file in one.files]
    network = replace(network, files=tuple(dict.fromkeys(read)))
    files = [Path(name) for name in (given.report, given.json, given.coordinates) if name not in (None, "-")]
    refuse_replacing_input(network, files)
    if job is not None:
        _refuse_replacing(job, files)
        _refuse_unfit_coordinates(given, network, job)
        if given.save_job:
            files.append(Path(given.save_job))
    places = [Path(identity(file)) for file in files]
    for file, place in zip(files, places):
        if places.count(place) > 1 or (given.csv and _belongs_to_export(place, given.csv)):
            raise refusal(str(file), "command.two_outputs")
    if given.csv is not None:
        from ..core.report.export import refuse_foreign_files

        refuse_foreign_files(network, given.csv)


def _report_options(given: Namespace) -> ReportOptions:
    from ..core.io.firm import with_remembered_firm
    from .jobs import report_options

    return with_remembered_firm(report_options(given))


def _refuse_replacing(job: Job, outputs: Iterable[Path]) -> None:
    """Also a file that this run did not need, such as a folder's points where another list stands in for them."""
    from ..core.io.job.reading import job_inputs

    for output in outputs:
        if any(same_file(output, path) for path in job_inputs(job)):
            raise refusal(str(output), "document.replaces_input")


def _refuse_unfit_coordinates(given: Namespace, network: Network, job: Job) -> None:
    if given.coordinates is not None:
        from ..core.workflows.hand_over import refuse_unfit_file

        refuse_unfit_file(network, given.coordinates, job.chosen(HandOver))
    elif given.save_job is None and filled(HandOver, vars(given)) != HandOver():
        raise refusal(option_place("coordinates"), "handover.no_file")


def _belongs_to_export(place: Path, folder: str) -> bool:
    from ..core.report.export import is_export_name

    real = Path(identity(folder))
    return place == real or (place.parent == real and is_export_name(place.name))


def write_document(given: Namespace, document: Document) -> None:
    """Into the files that are asked for, and as text unless the JSON takes its place."""
    remarks = [*_hand_over(given, document), *_remember_firm(given)]
    if given.csv is not None:
        from ..core.report.export import write_csv

        write_csv(document, given.csv)
    if given.report is not None:
        from ..core.report.html.write import write_report

        write_report(document, given.report, title=given.title or "", options=_report_options(given))
    if given.json == "-":
        sys.stdout.writelines(document.json_text())
        _show(remarks, sys.stderr)
        return
    if given.json is not None:
        write_atomically(Path(given.json), document.json_text())
    _show(document.lines(_width()))
    _show(remarks)
    _show_saved(given)


def _hand_over(given: Namespace, result: Any) -> list[str]:
    """Gives the lines that belong with the coordinates, for which their file may have no room."""
    if given.coordinates is None:
        return []
    from ..core.workflows.hand_over import write_coordinates
    from .jobs import job_of

    written = write_coordinates(result, given.coordinates, job_of(given).chosen(HandOver))
    texts = (Message("command.wrote", files=written.files), *written.notes)
    return ["", *(line for text in texts for line in _wrapped(text))]


def _remember_firm(given: Namespace) -> list[str]:
    if not given.remember_firm:
        return []
    from ..core.io.firm import remember_firm

    return ["", *_wrapped(Message("report.firm.remembered", file=str(remember_firm(_report_options(given)))))]


def _show_saved(given: Namespace) -> None:
    if given.save_job is not None:
        _show(["", *_wrapped(Message("command.saved", file=given.save_job))])


def show_written(network: Network, written: Written) -> None:
    from ..core.model.checks import is_planned

    observations = network.observations
    planned = observations.enabled & is_planned(observations)
    idle = {
        "command.disabled": ~observations.enabled,
        "command.planned": planned,
        "command.unused": observations.enabled & ~planned & (observations.unused != ""),
    }
    parts = [Message(code, count=int(rows.sum())) for code, rows in idle.items() if rows.any()]
    code = "command.counts_with_idle" if parts else "command.counts"
    counts = Message(code, point_count=len(network.points), observation_count=len(observations), idle=parts)
    _show(_wrapped(Message("command.wrote", files=written.files)))
    for text in (counts, *network.notes, *written.notes):
        _show(["", *_wrapped(text)])


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _width() or sys.maxsize, break_on_hyphens=False)


def _width() -> int | None:
    """Paragraphs are wrapped for a person. In a pipe, each is one line."""
    return min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else None


def _show(lines: Iterable[str], file: TextIO | None = None) -> None:
    """Ids may hold control characters, and not every terminal has the narrow space between thousands."""
    for line in lines:
        print("".join(char if char.isprintable() else " " if char.isspace() else "?" for char in line), file=file)
