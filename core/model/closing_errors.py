"""The closing error that a level itself recorded at the end of a run."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..units import LENGTH_UNITS, MM

_USUAL_SETUP = 50.0  # metres, for a run whose sights have no lengths


@dataclass(frozen=True)
class ClosingError:
    """It rests on heights that were typed into the level, and so can show what no loop of the network does."""

    file: str
    line: int
    run: str
    point: str  # where the run ends
    error: float  # the known height less the levelled one, in metres
    length: float  # of the run; NaN if not measured
    setups: int

    def tolerance(self, mm_per_root_km: float) -> float:
        length = self.length if self.length > 0 else self.setups * _USUAL_SETUP
        return mm_per_root_km * MM * math.sqrt(length / LENGTH_UNITS["km"])

    def exceeds(self, mm_per_root_km: float) -> bool:
        return abs(self.error) > self.tolerance(mm_per_root_km)
