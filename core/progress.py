"""Progress reports and cancellation for long computations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

from .errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """Passes a fraction from 0 to 1 to `report`, and stops the work when `cancelled` says so."""

    report: Callable[[float], object] | None = None
    cancelled: Callable[[], bool] | None = None
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        if self.cancelled is not None and self.cancelled():
            raise Cancelled

    def reach(self, fraction: float) -> None:
        self.check()
        if self.report is not None:
            self.report(self._whole(fraction))

    def stage(self, start: float, end: float) -> Progress:
        """The progress of a step that takes up the given share of this one."""
        return replace(self, start=self._whole(start), end=self._whole(end))

    def _whole(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()
