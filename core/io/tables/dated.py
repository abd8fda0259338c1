"""Cuts a table of observations into epochs by its column of dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ...errors import InputError, Problem, refuse
from ...words import counted, listed, quoted
from .cells import cell_text
from .dates import ORDERS, date_in, read_dates
from .headers import folded
from .table import Table

_HEADERS = [
    "date",
    "datetime",
    "timestamp",
    "epoch",
    "epochdate",
    "surveydate",
    "obsdate",
    "observationdate",
    "datum",
    "messdatum",
    "epoche",
    "fecha",
    "data",
]
_CLOCKS = ("time", "uhrzeit", "zeit")


@dataclass(frozen=True)
class Dating:
    """Where the epochs get their dates from."""

    dates: tuple[str, ...] = ()  # one for each file or layer; otherwise a column has them, or the names do
    date_column: str | None = None  # its header, if that is not a usual one
    date_order: str | None = None  # of dates such as 03/04/2024: dmy, mdy or ymd
    epoch_span: float = 0.0  # rows up to so many days after an epoch's first belong to it

    def __post_init__(self) -> None:
        if self.date_order not in (None, *ORDERS):
            cure = f"Choose {listed(ORDERS, joiner='or')}"
            raise InputError("Option --date-order", f"{quoted(self.date_order)} is not known", cure)
        if not 0 <= self.epoch_span < 1e5:
            raise InputError("Option --epoch-span", f"{self.epoch_span} is not zero or more", "Give days, such as 3")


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
        cause = f"it has {counted(len(dating.dates), 'date')} for {counted(len(inputs), 'input')}"
        raise InputError("Option --dates", cause, "Give one for each, in the same order")
    texts: list[list[str]] = []
    places: dict[str, str] = {}
    columns = [[] if dating.dates and dating.dates[at] else _columns(one, dating) for at, one in enumerate(inputs)]
    for number, (one, own) in enumerate(zip(inputs, columns)):
        if own and one.table is not None:
            refuse(
                [
                    Problem(one.table.origin.place(one.table.rows[at]), why, "Mend the row")
                    for at, why in one.table.broken.items()
                ]
            )
            texts.append(
                [" ".join(map(cell_text, cells)).strip() for cells in zip(*(one.table.columns[at] for at in own))]
            )
            for text, row in zip(texts[-1], one.table.rows):
                if text not in places:
                    places[text] = one.table.origin.place(row)
        else:
            texts.append([(dating.dates and dating.dates[number]) or _date_of_name(one, len(inputs))])
            places.setdefault(texts[-1][0], one.place)
    dates = dict(zip(places, read_dates(list(places), list(places.values()), dating.date_order)))
    pieces = []
    for number, (one, own) in enumerate(zip(inputs, columns)):
        if own and one.table is not None:
            epochs = _grouped([dates[text] for text in texts[number]], timedelta(dating.epoch_span))
            pieces += [Piece(date, number, _cut(one.table, rows, own)) for date, rows in epochs.items()]
        else:
            pieces.append(Piece(dates[texts[number][0]], number, None))
    return sorted(pieces, key=lambda piece: piece.date)


def pooling_notes(table: Table) -> list[str]:
    """For a table that is read as one survey."""
    return [
        f"The column {quoted(header)} holds {count:,} different dates, but all rows are taken as one survey. If they "
        "are epochs, monitor or compare them instead."
        for header, cells in zip(table.headers, table.columns)
        if folded(cell_text(header)) in ("date", "epoch") and (count := len(set(cells) - {None, ""})) > 1
    ]


def _columns(given: Input, dating: Dating) -> list[int]:
    """That of the dates, and then that of the times of day if there is one."""
    if given.table is None or not len(given.table):
        return []
    headers = [cell_text(header) for header in given.table.headers]
    keys = [folded(header) if any(map(cell_text, cells)) else "" for header, cells in zip(headers, given.table.columns)]
    if dating.date_column:
        found = [at for at, header in enumerate(headers) if folded(header) == folded(dating.date_column)]
        if not found:
            cause = f"there is no column {quoted(dating.date_column)}"
            raise InputError(given.place, cause, f"Give --date-column one of {listed(headers, 20, 'or')}")
    else:
        found = [at for at, key in enumerate(keys) if key in _HEADERS]
        found = [at for at in found if keys[at] == "date"] or found
    clocks = [at for at, key in enumerate(keys) if key in _CLOCKS and at not in found]
    if len(found) > 1:
        cause = f"the columns {listed([quoted(headers[at]) for at in found])} could each hold the date"
        raise InputError(given.place, cause, "Say which with --date-column")
    return found + clocks[:1] * (not dating.date_column) if found else []


def _date_of_name(given: Input, count: int) -> str:
    for name in given.names:
        if text := date_in(name):
            return text
    cause = "no column holds dates, and the name has none"
    cure = "Give the dates with --dates, or put each into its name, as in dam_2024-03-31"
    raise InputError(
        given.place, cause, cure if count > 1 else "Name the column with --date-column, or give several epochs"
    )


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
        flawed=[kept.index(at) for at in table.flawed if at in kept],
        positions=rows,
    )
