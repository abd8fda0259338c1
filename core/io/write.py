"""Writes a network as a folder of tables, or as GNU Gama XML."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import refusal
from ..messages import Message
from ..model.axes import EAST_NORTH, as_listed, listed_axes
from ..model.network import Network, Observations, Points
from .atomic import same_file, write_all_atomically
from .gama.write import gama_text
from .source import complaint
from .tables.folder import MEMBERS, folder_contents, is_as_written, member

GAMA_SUFFIXES = (".gkf", ".xml")
_OTHER_SUFFIXES = (".csv", ".txt", ".tsv", ".json", ".xlsx", ".xlsm", ".xls", ".ods", ".gpkg", ".shp", ".gsi", ".dat")
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Written:
    files: tuple[Path, ...]
    notes: tuple[Message, ...] = ()  # what another program will see otherwise than we do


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
        raise refusal(Message("files.output"), "files.no_name")
    target = Path(path)
    as_gama = target.suffix.lower() in GAMA_SUFFIXES and not os.path.isdir(target)
    existing = _existing(target, as_gama)
    sources = [*inputs, *(file.path for file in network.files)]
    sources += [network.points.origin.name, network.observations.origin.name]
    for file in existing:
        if any(same_file(file, source) for source in sources):
            raise refusal(str(file), "files.would_replace_input")
    if existing and not force and (as_gama or not is_as_written(target)):
        code, cure = "files.exists" if as_gama else "files.folder_in_use", Message("files.rename_or_force")
        raise refusal(str(target), code, names=[file.name for file in existing], cure=cure)
    _refuse_control_characters(network)
    if as_gama:
        text, notes = gama_text(network)
        if listed_axes(network) != EAST_NORTH:
            notes = [*notes, Message("geodesy.written_east_north")]
        write_all_atomically({target: text})
        return Written((target,), tuple(notes))
    names = {file.name.lower(): file for file in existing}
    contents = folder_contents(as_listed(network))
    files = {names.get(name, target / name): content for name, content in contents.items()}
    write_folder(target, files)
    return Written(tuple(files))


def _existing(target: Path, as_gama: bool) -> list[Path]:
    """The files that would be replaced."""
    if as_gama:
        return [target] if os.path.lexists(target) else []
    if os.path.isdir(target):
        return [found for name in MEMBERS if (found := member(target, name)) is not None]
    if os.path.lexists(target) or target.suffix.lower() in _OTHER_SUFFIXES:
        code = "files.no_folder" if os.path.lexists(target) else "files.format_not_written"
        raise refusal(str(target), code, suffix=target.suffix, cure=Message("files.name_an_output"))
    return []


def write_folder(folder: Path, files: dict[Path, bytes]) -> None:
    new = not os.path.isdir(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise refusal(str(folder), "files.folder_not_made", error=complaint(error)) from None
    try:
        write_all_atomically(files)
    except BaseException:
        with suppress(OSError):
            if new:
                folder.rmdir()
        raise


def _refuse_control_characters(network: Network) -> None:
    """Neither format can hold them."""
    names = ("id", "station_id", "target_id", "backsight_id", "group", "set", "setup", "instrument", "unused")
    columns: list[tuple[Points | Observations, str]] = [(network.points, "id"), (network.points, "description")]
    columns += [(network.observations, name) for name in names]
    for table, name in columns:
        texts = getattr(table, name).tolist()
        if _UNWRITABLE.search("".join(texts)):
            row = next(row for row, text in enumerate(texts) if _UNWRITABLE.search(text))
            raise refusal(table.origin_of(row).place(table.row[row]), "files.control_character", text=texts[row])
