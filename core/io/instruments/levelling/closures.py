"""The closing errors that a level's file holds."""

from __future__ import annotations

from collections.abc import Iterator

from ....model.closing_errors import ClosingError
from .runs import CLOSING, Computed, Run


def closing_errors(runs: list[Run], file_name: str) -> Iterator[ClosingError]:
    """A DiNi writes the error itself. In GSI, a known height may follow the last one that the level computed."""

    def closing(run: Run, known: Computed, error: float, count: int) -> ClosingError:
        setups = [setup for setup in run.setups[:count] if setup.complete]
        length = sum(setup.length for setup in setups)
        return ClosingError(file_name, known.line, run.name, known.point, round(error, 10), length, len(setups))

    for run, following in zip(runs, [*runs[1:], None]):
        if not any(setup.complete for setup in run.setups):
            continue
        stated = [total for total in run.totals if total.of == CLOSING]
        yield from (closing(run, total.computed, total.computed.value, total.setups) for total in stated)
        if stated or following is None or following.setups or following.per_staff:
            continue
        known, levelled = following.start, run.setups[-1].height
        if known and levelled and known.point == levelled.point:
            yield closing(run, known, known.value - levelled.value, len(run.setups))
