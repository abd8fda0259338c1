"""Collects what is wrong with the rows of a table, so that one error can name it all.

Every one of a million rows may be at fault, so nothing is put into words until it is looked at.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import TextArray
from ..errors import Problem
from ..messages import Message
from .network import Origin

WHOLE_ROW = "row"
ForRow = Callable[[int], Message]


class BadCell(NamedTuple):
    """The entries `code` and `code.cure` take the figures `cell` and `what`, which says what the cell should hold."""

    code: str
    cell: str


class _Fault(NamedTuple):
    cause: ForRow
    cure: ForRow


class RowProblems:
    """A row keeps its first fault on each topic: a sigma that is text is not also reported as missing."""

    def __init__(self) -> None:
        self._by_row: dict[int, dict[str, _Fault]] = {}
        self.questions: list[Problem] = []
        self._asked: set[str] = set()

    def ask(self, question: Problem, topic: str = "") -> None:
        """A problem of the whole table that need not stop its reading, so that the bad rows can be told with it.

        It refuses the table even where bad rows are skipped. No later fault on its `topic` is reported.
        """
        self.questions.append(question)
        self._asked.add(topic)

    def add(self, rows: Any, topic: str, code: str, /, cure: Message | ForRow | None = None, **figures: Any) -> None:
        """`rows` is a mask or positions. Nothing is added to a row that has a fault on the topic `WHOLE_ROW`.

        A figure that differs from row to row is an array with an item for every row, or a function of the position.
        Such a function is called when the fault is put into words, so what it reads must not change.
        """
        rows = np.asarray(rows)
        rows = (np.flatnonzero(rows) if rows.dtype == bool else rows).tolist()
        if not rows:
            return
        words = _wording(figures)
        advice = partial(words, f"{code}.cure") if cure is None else cure
        self._add(rows, topic, _Fault(partial(words, code), advice if callable(advice) else lambda _: advice))

    def add_cells(self, bad: Mapping[int, BadCell], topic: str, what: str = "") -> None:
        """Unless `what` says otherwise, the topic is the name of the column, as in the catalogue's `cells.of`."""
        for code in {cell.code for cell in bad.values()}:
            rows = [row for row, cell in bad.items() if cell.code == code]
            self.add(rows, topic, code, what=what or Message(f"cells.of.{topic}"), cell=lambda row: bad[row].cell)

    def add_broken(self, causes: Mapping[int, Message]) -> None:
        """Rows with too many or too few cells."""
        self._add(list(causes), WHOLE_ROW, _Fault(causes.__getitem__, lambda _: Message("cells.ragged.cure")))

    def rows(self) -> list[int]:
        return sorted(self._by_row)

    def reason(self, row: int) -> Message:
        """All of the row's faults, as the reason why it is not used."""
        first, *others = [fault.cause(row) for fault in self._by_row[row].values()]
        for other in others:
            first = Message("checks.two_reasons", first=first, second=other)
        return first

    def problems(self, rows: Iterable[int], place: ForRow) -> list[Problem]:
        return [_RowProblem(row, place, fault) for row in rows for fault in self._by_row[row].values()]

    def of_points(self, origin: Origin, rows: Any, ids: TextArray) -> list[Problem]:
        """All problems of a list of points, some of which may lack their id."""

        def place(at: int) -> Message:
            in_file = origin.place(rows[at])
            return Message("common.at_point", place=in_file, point=ids[at]) if ids[at] else in_file

        return [*self.questions, *self.problems(self.rows(), place)]

    def _add(self, rows: list[int], topic: str, fault: _Fault) -> None:
        for row in () if topic in self._asked else rows:
            topics = self._by_row.setdefault(row, {})
            if WHOLE_ROW not in topics:
                topics.setdefault(topic, fault)


def _wording(figures: Mapping[str, Any]) -> Callable[[str, int], Message]:
    """Rows with the same figures share one message."""
    varying = {name: figure for name, figure in figures.items() if callable(figure)}
    varying.update({name: figure.copy().item for name, figure in figures.items() if isinstance(figure, np.ndarray)})

    @lru_cache(maxsize=100)
    def message(code: str, *values: Any) -> Message:
        return Message(code, **{**figures, **dict(zip(varying, values))})

    return lambda code, row: message(code, *[of_row(row) for of_row in varying.values()])


class _RowProblem(Problem):
    def __init__(self, row: int, place: ForRow, fault: _Fault) -> None:
        self._row, self._place, self._fault = row, place, fault

    place = cached_property(lambda self: self._place(self._row))
    cause = cached_property(lambda self: self._fault.cause(self._row))
    cure = cached_property(lambda self: self._fault.cure(self._row))
