"""What each file of a job is called in messages, and in the ids of its observations."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from ...errors import refusal
from ...model.job import JobFile

_NOT_IN_AN_ID = re.compile(r"[\s,.:;=@]+")  # these part the ids in a flag, or the parts of an id


class Name(NamedTuple):
    short: str  # `day1.gsi`, or `north/day1.gsi` beside `south/day1.gsi`
    prefix: str  # `day1`


def names_of(files: Sequence[JobFile]) -> list[Name]:
    """Each as short as tells it from the others. A file that stands twice has one name."""
    distinct = list({_identity(file): file for file in files}.values())
    stated = Counter(file.name for file in distinct if file.name and not file.qgis_layer)
    if twice := [name for name, count in stated.items() if count > 1]:
        raise refusal(twice[0], "job.same_name")
    spellings = [_spellings(file) for file in distinct]
    shorts = _first_unique([[short for short, _ in own] for own in spellings])
    prefixes = _first_unique(
        [[_NOT_IN_AN_ID.sub("_", text) for pair in own for text in pair[::-1]] for own in spellings]
    )
    names = {_identity(file): Name(*pair) for file, pair in zip(distinct, zip(shorts, prefixes))}
    return [names[_identity(file)] for file in files]


def _identity(file: JobFile) -> tuple[str, str]:
    return file.key, file.name


def _spellings(file: JobFile) -> list[tuple[str, str]]:
    """With more and more of its folders; each with and without its suffix."""
    if file.name or not file.path:
        return [(file.name or file.qgis_layer,) * 2]
    path = PurePath(os.path.abspath(file.path))
    within = file.layer or file.options.get("sheet")
    spellings = []
    for depth in range(1, len(path.parts)):
        folders = "".join(f"{folder}/" for folder in path.parts[-depth:-1])
        whole, stem = folders + path.name, folders + (path.name if os.path.isdir(path) else path.stem)
        spellings.append((f"{whole} ({within})", f"{stem}/{within}") if within else (whole, stem))
    return spellings or [(file.path, file.path)]


def _first_unique(choices: Sequence[Sequence[str]]) -> list[str]:
    """For each, the first of its choices that no other has. Where there is none, they are numbered."""
    offered = Counter(name for own in choices for name in set(own))
    names: list[str] = []
    for own in choices:
        name = next((name for name in own if offered[name] == 1), own[0])
        number = 1
        while name in names:
            number += 1
            name = f"{own[0]}-{number}"
        names.append(name)
    return names
