"""Cuts a table of observations into epochs by its column of dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ...errors import option_place, refusal, refuse
from ...messages import Message
from ...model.row_problems import RowProblems
from ...options.tracking import Dating
from .cells import cell_text
from .dates import date_in, read_dates
from .headers import folded
from .table import Table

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


def pooling_notes(table: Table) -> list[Message]:
    """For a table that is read as one survey."""
    return [
        Message("dates.pooled", header=header, count=count)
        for header, cells in zip(table.headers, table.columns)
        if folded(cell_text(header)) in ("date", "epoch") and (count := len(set(cells) - {None, ""})) > 1
    ]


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
    texts = [" ".join(map(cell_text, cells)).strip() for cells in zip(*(table.columns[at] for at in columns))]
    for text, row in zip(texts, table.rows):
        if text not in places:
            places[text] = table.origin.place(row)
    return texts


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
