"""Reads a network from a folder or a file, whose format is recognised by its content."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..network.model import Network
from .columns import ALL_OBSERVATION_COLUMNS, ALL_POINT_COLUMNS
from .delimited import read_delimited
from .gama.read import is_xml, read_gama
from .network_tables import network_from_tables
from .options import ReadOptions
from .source import Source
from .table import Table


@dataclass(frozen=True)
class Format:
    """`read` takes the file and the user's points table, if any, and ends with `checked`."""

    recognises: Callable[[Source], bool]
    read: Callable[[Source, Table | None, ReadOptions], Network]


FORMATS = (Format(is_xml, read_gama),)  # tried in order; what none recognises is read as delimited text


def read_network(
    path: str | os.PathLike[str],
    points: str | os.PathLike[str] | None = None,
    options: ReadOptions = ReadOptions(),  # noqa: B008 - frozen
) -> Network:
    """`path` is one file, or a folder with observations.csv and perhaps points.csv, for which `points` stands in."""
    if os.path.isdir(path):
        folder, found = Path(path), _member(Path(path), "observations.csv")
        if found is None:
            raise InputError(str(folder), "the folder has no observations.csv", "Give the file of observations itself")
        path, points = found, points or _member(folder, "points.csv")
    source = Source.read(path)
    table = None
    if points is not None:
        table = read_delimited(Source.read(points), ALL_POINT_COLUMNS, options.point_columns.values())
    read = next((known.read for known in FORMATS if known.recognises(source)), _read_text)
    network = read(source, table, options)
    if points is None and read is _read_text and os.path.isfile(Path(path).with_name("points.csv")):
        return network.noting(f"The points.csv beside {source.short_name} is not used; to use it, give --points.")
    return network


def _read_text(source: Source, points: Table | None, options: ReadOptions) -> Network:
    observations = read_delimited(source, ALL_OBSERVATION_COLUMNS, options.observation_columns.values())
    return network_from_tables(points, observations, options)


def _member(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case."""
    if os.path.lexists(folder / name):
        return folder / name
    try:
        return next((folder / found for found in sorted(os.listdir(folder)) if found.lower() == name), None)
    except OSError as error:
        raise InputError(
            str(folder), f"the folder cannot be read ({error.strerror})", "Check its permissions"
        ) from None
