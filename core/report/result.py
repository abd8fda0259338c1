"""All that a validation found, arranged for showing. The dock, the layers and the command line read only this."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..arrays import FloatArray, IntArray
from ..findings import Verdict
from ..model.checksum import network_checksum
from ..model.network import Network
from ..options.settings import Settings
from ..testing.examination import Examination
from .sheet import Sheet


@dataclass(frozen=True, eq=False)
class Result:
    network: Network  # its points and observations are the rows of the sheets; control coordinates come last
    settings: Settings
    verdict: Verdict
    summary: dict[str, Any]  # as in the JSON; `critical_w` is the value that makes an observation suspect
    points: Sheet
    observations: Sheet
    loops: Sheet
    snooping: Sheet
    positions: FloatArray  # [point, east / north], always finite: adjusted, given or schematic
    loop_points: list[IntArray]  # in walking order; a closed loop ends with its first point
    loop_observations: list[IntArray]
    snooping_observations: IntArray  # the row that each step removed
    inseparable: list[IntArray]  # every group of observations that cannot be told apart
    examination: Examination  # for an assessment to go on from
    given: Network | None = None  # as it was read, before the settings had any effect on it

    @cached_property
    def checksum(self) -> str:
        """Of the network as it was read."""
        return network_checksum(self.given or self.network)
