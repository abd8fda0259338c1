"""Reads the epochs of a series: from several files, from a column of dates, or both."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ..errors import Caution, InputError
from ..model.epoch import Epoch, date_text
from ..model.network import Network
from ..options.reading import ReadOptions
from ..progress import SILENT, Progress
from ..words import counted, listed, quoted
from .load import Reader, StrPath
from .tables.dated import Dating, Input, pieces_of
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
            raise InputError(str(path), "it is given twice, and would pass for two independent surveys", "Give it once")


def two_of(epochs: Sequence[Epoch], between: Sequence[str], dating: Dating) -> tuple[Network, Network]:
    """Those with the two dates, or the first and the last. A day alone will do for its only epoch."""
    place = epochs[0].network.observations.origin.name
    if len(epochs) < 2:
        raise InputError(place, "there is only one epoch", "Give a second")
    if len(between) not in (0, 2):
        raise InputError("Option --between", f"it has {counted(len(between), 'date')}", "Give two")
    chosen = [] if between else [epochs[0], epochs[-1]]
    for text, date in zip(between, read_dates(between, ["Option --between"] * 2, dating.date_order)):
        found = [one for one in epochs if one.date == date] or [
            one for one in epochs if one.date.date().isoformat() == date_text(date)
        ]
        if len(found) != 1:
            dates = listed([date_text(one.date) for one in found or epochs], 12, "or")
            raise InputError(
                "Option --between", f"{quoted(text)} is not the date of just one epoch", f"Choose from {dates}"
            )
        chosen += found
    if chosen[0] is chosen[1]:
        raise InputError("Option --between", "both dates are of the same epoch", "Give two different ones")
    note = f"The epochs are those of {date_text(chosen[0].date)} and {date_text(chosen[1].date)}."
    return chosen[0].network.noting(Caution(note) if len(epochs) > 2 and not between else note), chosen[1].network
