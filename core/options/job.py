"""The options of a job of several files."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .option import Group, Takes, declare, ids, switch, text

_WORDS: dict[str, Any] = {"topic": "option_job"}


@dataclass(frozen=True)
class Joining:
    """Answers to what joining the files leaves open."""

    marks: tuple[str, ...] = ids(Group.FILES, picks="points", **_WORDS)
    prefer: str | None = text(Group.FILES, "NAME", **_WORDS)
    keep_repeats: bool = switch(Group.FILES, **_WORDS)


@dataclass(frozen=True)
class JobFlags:
    """What the command line says of a job. In Python and in a job's file these are parts of the `Job` itself."""

    hold: tuple[str, ...] = ids(Group.FILES, **_WORDS)
    hold_position: tuple[str, ...] = ids(Group.FILES, **_WORDS)
    hold_height: tuple[str, ...] = ids(Group.FILES, **_WORDS)
    alias: tuple[str, ...] = declare(Group.FILES, Takes.STATEMENTS, (), stands_for="OTHER=NAME", **_WORDS)
    client: str | None = text(Group.OUTPUT, "TEXT", **_WORDS)
    surveyor: str | None = text(Group.OUTPUT, "TEXT", **_WORDS)
    save_job: str | None = text(Group.OUTPUT, "FILE", **_WORDS)
