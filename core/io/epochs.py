"""Reads the epochs of a series: from several files, from a column of dates, or both."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ..errors import option_place, refusal
from ..messages import Caution, Message
from ..model.epoch import Epoch, date_text
from ..model.network import Network
from ..options.reading import ReadOptions
from ..options.tracking import Dating
from ..progress import SILENT, Progress
from .load import Reader, StrPath
from .tables.dated import Input, pieces_of
from .tables.dates import read_dates


def read_epochs(
    paths: StrPath | Sequence[StrPath],
    points: StrPath | None = None,
    options: ReadOptions = ReadOptions(),  # noqa: B008 - frozen
    dating: Dating = Dating(),  # noqa: B008 - frozen
    progress: Progress = SILENT,
) -> list[Epoch]:
    """Each path is read as by `read_network`. The epochs come in the order of time."""
    paths = [paths] if isinstance(paths, (str, os.PathLike)) else paths
    refuse_twice(paths)
    readers = [Reader(path, points, options) for path in paths]
    pieces = pieces_of([file_input(path, reader) for path, reader in zip(paths, readers)], dating)
    epochs = []
    for number, piece in enumerate(pieces):
        progress.reach(number / len(pieces))
        epochs.append(Epoch(piece.date, readers[piece.source].network(piece.table)))
    return epochs


def file_input(path: StrPath, reader: Reader) -> Input:
    whole = Path(os.path.abspath(path))
    return Input(str(path), (whole.name if whole.is_dir() else whole.stem, whole.parent.name), reader.table)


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
