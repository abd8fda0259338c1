"""Reads the epochs of a series: from several files, from a column of dates, or both."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import option_place, refusal, refuse, together
from ..messages import Caution, Mention, Message
from ..model.epoch import Epoch, date_text
from ..model.instruments import with_instruments
from ..model.job import Job
from ..model.network import Network
from ..model.row_problems import RowProblems
from ..options.option import Group, Option, filled, options_of, without
from ..options.reading import ReadOptions
from ..options.settings import Settings
from ..options.tracking import Dating
from ..progress import SILENT, Progress
from .job.file import is_job_file, open_job
from .job.reading import network_of
from .load import Reader, StrPath
from .tables.cells import cell_text
from .tables.dates import date_in, read_dates, serial_date
from .tables.headers import folded
from .tables.table import Table

_DATES = "date datetime timestamp epoch epochdate surveydate obsdate observationdate datum messdatum epoche fecha data"
_CLOCKS = ("time", "uhrzeit", "zeit")


@dataclass(frozen=True, eq=False)
class Input:
    """A file, a folder or a layer."""

    place: str
    names: tuple[str, ...]  # which may hold its date, the likeliest first
    table: Table | None  # of its observations; None for other formats


@dataclass(frozen=True, eq=False)
class Piece:
    """What one epoch takes of an input."""

    date: datetime
    source: int
    table: Table | None  # None for all of it


def read_epochs(
    paths: StrPath | Job | Sequence[StrPath | Job],
    points: StrPath | None = None,
    options: ReadOptions = ReadOptions(),  # noqa: B008 - frozen
    dating: Dating = Dating(),  # noqa: B008 - frozen
    progress: Progress = SILENT,
) -> list[Epoch]:
    """Each path is read as by `read_network`. The epochs come in the order of time.

    A job, or the path of one, is one epoch. It has its own lists and options, in place of `points` and `options`.
    """
    given = [paths] if isinstance(paths, (str, os.PathLike, Job)) else paths
    named = [_path_of(one) if isinstance(one, Job) else one for one in given]
    refuse_twice(named)
    readers = together(partial(_opened, one, points, options) for one in given)
    pieces = pieces_of(together(partial(_input, *pair) for pair in zip(named, readers)), dating)

    def epoch(number: int, piece: Piece) -> Epoch:
        progress.reach(number / len(pieces))
        reader = readers[piece.source]
        return Epoch(piece.date, epoch_of(reader) if isinstance(reader, Job) else reader.network(piece.table))

    return together(partial(epoch, *numbered) for numbered in enumerate(pieces))


def epoch_of(job: Job) -> Network:
    """Each epoch may have instruments of its own, so they are built in as its decisions are."""
    return with_instruments(network_of(job), job.chosen(Settings))


def shared_settings(jobs: Sequence[Job]) -> Settings:
    """Those by which all the jobs are computed as epochs. What a job switches, fixes or frees is in its own network."""
    options = without(options_of(Settings), Group.DECISIONS, Group.SIMULATION, "two_phase", "all_shifts")
    return filled(Settings, {option.name: shared_value(option, jobs) for option in options})


def shared_value(option: Option, jobs: Sequence[Job]) -> Any:
    """An instrument may be in some jobs only, but its name must mean the same in all."""
    first: dict[str, tuple[Any, Job]] = {}
    for job in jobs:
        value = getattr(job.chosen(Settings), option.name)
        for name, own in ((one.name, one) for one in value) if option.name == "instruments" else [("", value)]:
            earlier, other = first.setdefault(name, (own, job))
            if own != earlier:
                names = {"name": Mention(option.key), "other": _place_of(other)}
                raise refusal(_place_of(job), "deformation.other_settings", **names)
    return tuple(own for own, _ in first.values()) if option.name == "instruments" else first[""][0]


def job_input(job: Job) -> Input:
    """As one epoch. Its date is that of its survey, or else in the name of its file, a source or their folder."""
    paths = [job.path] if job.path else [source.path for source in job.sources if source.path]
    own, folders = zip(*map(_names, paths)) if paths else ((), ())
    layers = [source.name for source in job.sources if source.is_layer and not job.path]
    return Input(_place_of(job), (job.options.get("survey_date") or "", *layers, *own, *folders), None)


def _place_of(job: Job) -> str:
    return job.path or next((source.name or source.path for source in job.sources), "")


def _path_of(job: Job) -> str:
    return job.path or next((source.path for source in job.sources), "")


def _opened(given: StrPath | Job, points: StrPath | None, options: ReadOptions) -> Reader | Job:
    if isinstance(given, Job):
        return given
    return open_job(given) if is_job_file(given) else Reader(given, points, options)


def _input(path: StrPath, reader: Reader | Job) -> Input:
    return job_input(reader) if isinstance(reader, Job) else file_input(path, reader)


def file_input(path: StrPath, reader: Reader) -> Input:
    return Input(str(path), _names(path), reader.table)


def _names(path: StrPath) -> tuple[str, str]:
    whole = Path(os.path.abspath(path))
    return whole.name if whole.is_dir() else whole.stem, whole.parent.name


def refuse_twice(paths: Sequence[StrPath]) -> None:
    real = [os.path.realpath(path) for path in paths]
    for path, place in zip(paths, real):
        if real.count(place) > 1:
            raise refusal(str(path), "dates.given_twice")


def two_of(epochs: Sequence[Epoch], between: Sequence[str], dating: Dating) -> tuple[Network, Network]:
    """Those with the two dates, or the first and the last. A day alone will do for its only epoch."""
    if len(epochs) < 2:
        raise refusal(epochs[0].network.observations.origin.name, "dates.one_epoch")
    place = option_place("between")
    if len(between) not in (0, 2):
        raise refusal(place, "dates.not_two", count=len(between))
    chosen = [] if between else [epochs[0], epochs[-1]]
    for text, date in zip(between, read_dates(between, [place] * 2, dating.date_order)):
        that_day = [one for one in epochs if one.date.date().isoformat() == date_text(date)]
        found = [one for one in epochs if one.date == date] or that_day
        if len(found) != 1:
            raise refusal(place, "dates.no_epoch", text=text, dates=[date_text(one.date) for one in found or epochs])
        chosen += found
    first, second = chosen
    if first is second:
        raise refusal(place, "dates.same_epoch")
    note = Caution if len(epochs) > 2 and not between else Message
    dates = [date_text(first.date), date_text(second.date)]
    return first.network.noting(note("dates.two_epochs", dates=dates)), second.network


def pieces_of(inputs: Sequence[Input], dating: Dating) -> list[Piece]:
    """In the order of time."""
    if dating.dates and len(dating.dates) != len(inputs):
        raise refusal(option_place("dates"), "dates.not_one_each", count=len(dating.dates), inputs=len(inputs))
    stated = dating.dates or [""] * len(inputs)
    columns = [[] if date else _columns(one, dating) for one, date in zip(inputs, stated)]
    texts: list[list[str]] = []  # for each input, the date of each row or that of the whole
    places: dict[str, str] = {}  # where each date first stands
    for one, own, date in zip(inputs, columns, stated):
        if own and one.table is not None:
            texts.append(_dates_of_rows(one.table, own, places))
        else:
            texts.append([date or _date_of_name(one, len(inputs))])
            places.setdefault(texts[-1][0], one.place)
    dates = dict(zip(places, read_dates(list(places), list(places.values()), dating.date_order)))
    pieces = []
    for number, (one, own) in enumerate(zip(inputs, columns)):
        epochs = _grouped([dates[text] for text in texts[number]], timedelta(dating.epoch_span))
        for day, rows in epochs.items():
            pieces.append(Piece(day, number, _cut(one.table, rows, own) if own and one.table else None))
    return sorted(pieces, key=lambda piece: piece.date)


def date_columns(table: Table) -> dict[str, list[str]]:
    """By header, the columns that may date its rows, as text that means the same outside the file and in any order."""
    found = {}
    for header, cells in zip(map(cell_text, table.headers), table.columns):
        texts = [cell_text(cell) for cell in cells]
        distinct, key = set(texts) - {""}, folded(header)
        if distinct and key in _CLOCKS:
            found[header] = texts
        elif distinct and key in _DATES.split():
            serials = {text: serial_date(text, table.day_zero) for text in distinct}
            found[header] = [serials.get(text) or text for text in _repeated_down(texts)]
    return {} if all(folded(header) in _CLOCKS for header in found) else found


def _columns(given: Input, dating: Dating) -> list[int]:
    """That of the dates, and then that of the times of day if there is one."""
    if given.table is None or not len(given.table):
        return []
    headers = [cell_text(header) for header in given.table.headers]
    keys = [folded(header) if any(map(cell_text, cells)) else "" for header, cells in zip(headers, given.table.columns)]
    clocks = []
    if dating.date_column:
        found = [at for at, header in enumerate(headers) if folded(header) == folded(dating.date_column)]
        if not found:
            raise refusal(given.place, "dates.no_column", header=dating.date_column, headers=headers)
    else:
        found = [at for at, key in enumerate(keys) if key in _DATES.split()]
        found = [at for at in found if keys[at] == "date"] or found
        clocks = [at for at, key in enumerate(keys) if key in _CLOCKS]
    if len(found) > 1:
        raise refusal(given.place, "dates.rival_columns", headers=[headers[at] for at in found])
    return found + clocks[:1] if found else []


def _dates_of_rows(table: Table, columns: list[int], places: dict[str, str]) -> list[str]:
    """As text. One that is new gets its place in `places`."""
    faults = RowProblems()
    faults.add_broken(table.broken)
    refuse(faults.problems(faults.rows(), lambda at: table.origin.place(table.rows[at])))
    days = _repeated_down([cell_text(cell) for cell in table.columns[columns[0]]])
    clocks = map(cell_text, table.columns[columns[1]]) if columns[1:] else [""] * len(days)
    texts = [f"{day} {clock}".strip() for day, clock in zip(days, clocks)]
    serials = {text: serial_date(text, table.day_zero) for text in set(texts)}
    texts = [serials[text] or text for text in texts]
    for text, row in zip(texts, table.rows):
        if text not in places:
            places[text] = table.origin.place(row)
    return texts


def _repeated_down(days: list[str]) -> list[str]:
    """Where an empty cell follows every date, each is written once for the rows below it. Otherwise that is a slip."""
    if any(day and following for day, following in zip(days, days[1:])):
        return days
    repeated = days[:1]
    for day in days[1:]:
        repeated.append(day or repeated[-1])
    return repeated


def _date_of_name(given: Input, count: int) -> str:
    for name in given.names:
        if text := date_in(name):
            return text
    raise refusal(given.place, "dates.undated", cure=Message("dates.give_dates" if count > 1 else "dates.give_column"))


def _grouped(dates: list[datetime], span: timedelta) -> dict[datetime, list[int]]:
    first: dict[datetime, datetime] = {}
    start = min(dates)
    for date in sorted(set(dates)):
        start = first[date] = start if date - start <= span else date
    rows: dict[datetime, list[int]] = {}
    for row, date in enumerate(dates):
        rows.setdefault(first[date], []).append(row)
    return rows


def _cut(table: Table, rows: list[int], without: list[int]) -> Table:
    kept = [at for at in range(len(table.headers)) if at not in without]
    return replace(
        table,
        headers=[table.headers[at] for at in kept],
        columns=[[table.columns[at][row] for row in rows] for at in kept],
        rows=[table.rows[row] for row in rows],
        positions=rows,
    )
