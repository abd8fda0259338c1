"""Splits a data file into lines of a code, fields and a description."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...messages import Message
from ...model.network import Origin
from ..source import check_row_count

_DESCRIPTION = re.compile("(?:^|(?<=[\\s,!*&]))['\"\u2018]")


class Line(NamedTuple):
    origin: Origin
    number: int
    code: str  # in capitals; that of an inline option starts with a full stop
    fields: list[str]
    description: str
    rest: str  # all that follows the code, but for a comment

    @property
    def place(self) -> Message:
        return self.origin.place(self.number)


class LineError(Exception):
    """What is wrong with the line that is being read, as an entry of starnet.txt."""

    def __init__(self, code: str, **figures: Any) -> None:
        super().__init__(code)
        self.code, self.figures = f"starnet.{code}", figures


def lines_of(text: str, origin: Origin) -> Iterator[Line]:
    check_row_count(origin.name, text.count("\n"))
    for number, written in enumerate(text.split("\n"), 1):
        content = written.partition("#")[0].strip()
        data, description = [*_DESCRIPTION.split(content, maxsplit=1), ""][:2]
        if words := data.replace(",", " ").split():
            rest = content.partition(words[0])[2].strip()
            yield Line(origin, number, words[0].upper(), words[1:], description.strip(), rest)
