"""Collects what is wrong with the rows of a table, so that one message can name it all."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Callable, Union

import numpy as np

Words = Union[str, Callable[[int], str]]  # the same for every row, or made from the row's position
WHOLE_ROW = "row"


class RowProblems:
    """A row keeps its first fault on each topic: a sigma that is text is not also reported as missing."""

    def __init__(self) -> None:
        self._by_row: dict[int, dict[str, tuple[str, Words]]] = {}

    def add(self, rows: Any, topic: str, cause: Words, cure: Words) -> None:
        """`rows` is a mask or positions. Nothing is added to a row that has a fault on the topic `WHOLE_ROW`."""
        rows = np.asarray(rows)
        for row in (np.flatnonzero(rows) if rows.dtype == bool else rows).tolist():
            topics = self._by_row.setdefault(row, {})
            if topic not in topics and WHOLE_ROW not in topics:
                topics[topic] = (cause if isinstance(cause, str) else cause(row), cure)

    def add_cells(self, bad: Mapping[int, tuple[str, str]], topic: str) -> None:
        for row, (cause, cure) in bad.items():
            self.add([row], topic, f"the {topic} {cause}", cure)

    def add_broken(self, causes: Mapping[int, str]) -> None:
        cure = "Give every row a cell for each column, and put a cell that holds the separator in quotation marks"
        self.add(list(causes), WHOLE_ROW, causes.__getitem__, cure)

    def rows(self) -> list[int]:
        return sorted(self._by_row)

    def reason(self, row: int) -> str:
        return "; ".join(cause for cause, _ in self._by_row[row].values())

    def of(self, row: int) -> Iterator[tuple[str, str]]:
        """Cause and cure of each of the row's faults."""
        for cause, cure in self._by_row[row].values():
            yield cause, cure if isinstance(cure, str) else cure(row)
