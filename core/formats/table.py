"""A table as a file or a map layer holds it, before its columns have a meaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..network.model import Origin


@dataclass(frozen=True, eq=False)
class Table:
    headers: Sequence[str]
    columns: Sequence[Sequence[Any]]  # a cell is text, a number, a boolean, or None where empty
    rows: Sequence[int]  # the line number or feature id of each row, for messages
    origin: Origin

    def __len__(self) -> int:
        return len(self.rows)
