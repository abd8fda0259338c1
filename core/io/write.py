"""Writes a network as a folder of tables, or as GNU Gama XML."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..model.network import Network, Observations, Points
from ..words import listed, quoted
from .atomic import same_file, write_all_atomically
from .gama.write import gama_text
from .tables.folder import MEMBERS, folder_contents, is_as_written, member

GAMA_SUFFIXES = (".gkf", ".xml")
_OTHER_SUFFIXES = (".csv", ".txt", ".tsv", ".json", ".xlsx", ".xlsm", ".xls", ".ods", ".gpkg", ".shp", ".gsi", ".dat")
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Written:
    files: tuple[Path, ...]
    notes: tuple[str, ...] = ()  # what another program will see otherwise than we do


def write_network(
    network: Network,
    path: str | os.PathLike[str],
    *,
    force: bool = False,
    inputs: Iterable[str | os.PathLike[str]] = (),
) -> Written:
    """GNU Gama XML if `path` ends in .gkf or .xml, and otherwise a folder, which is made if need be.

    Existing files are replaced only by `force`, or in a folder whose files are still as we wrote them. The files that
    the network was read from, and other `inputs`, are never replaced.
    """
    if not os.fspath(path):
        raise InputError("The output", "it has no name", "Name a folder, or a file that ends in .gkf or .xml")
    target = Path(path)
    as_gama = target.suffix.lower() in GAMA_SUFFIXES and not os.path.isdir(target)
    existing = [target] * os.path.lexists(target) if as_gama else _existing_in(target)
    sources = [*inputs, network.points.origin.name, network.observations.origin.name]
    for file in existing:
        if any(same_file(file, source) for source in sources):
            raise InputError(str(file), "the output would replace this input file", "Give the output another name")
    if existing and not force and (as_gama or not is_as_written(target)):
        cause = "the file exists" if as_gama else f"the folder holds {listed([file.name for file in existing])} already"
        raise InputError(str(target), cause, "Give the output another name, or replace what is there with --force")
    _refuse_control_characters(network)
    if as_gama:
        text, notes = gama_text(network)
        write_all_atomically({target: text})
        return Written((target,), tuple(notes))
    names = {file.name.lower(): file for file in existing}
    files = {names.get(name, target / name): content for name, content in folder_contents(network).items()}
    write_folder(target, files)
    return Written(tuple(files))


def _existing_in(folder: Path) -> list[Path]:
    if os.path.isdir(folder):
        return [found for found in (member(folder, name) for name in MEMBERS) if found is not None]
    if os.path.lexists(folder) or folder.suffix.lower() in _OTHER_SUFFIXES:
        cause = "this is a file, not a folder" if os.path.lexists(folder) else f"{folder.suffix} files are not written"
        raise InputError(str(folder), cause, "Name a folder for CSV tables, or a .gkf or .xml file for GNU Gama")
    return []


def write_folder(folder: Path, files: dict[Path, bytes]) -> None:
    new = not os.path.isdir(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = f"the folder cannot be made ({getattr(error, 'strerror', None) or error})"
        raise InputError(str(folder), cause, "Name one in a place that you may write to") from None
    try:
        write_all_atomically(files)
    except BaseException:
        with suppress(OSError):
            if new:
                folder.rmdir()
        raise


def _refuse_control_characters(network: Network) -> None:
    """Neither format can hold them."""
    observations = network.observations
    names = ("id", "station_id", "target_id", "backsight_id", "group", "set", "unused")
    tables: list[Points | Observations] = [network.points, *[observations] * len(names)]
    for table, column in zip(tables, ("id", *names)):
        texts = getattr(table, column).tolist()
        if _UNWRITABLE.search("".join(texts)):
            row = next(row for row, text in enumerate(texts) if _UNWRITABLE.search(text))
            cause = f"{quoted(texts[row])} holds a control character, which cannot be written"
            raise InputError(table.origin.place(table.row[row]), cause, "Remove that character")
