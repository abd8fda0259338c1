"""All that a validation found, arranged for showing. The dock, the layers and the command line read only this."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..arrays import FloatArray, IntArray
from ..findings import Verdict
from ..graph.connectivity import Connectivity
from ..messages import Message
from ..model.checksum import network_checksum
from ..model.network import Network
from ..options.settings import Settings
from ..testing.examination import Examination
from .document import Document
from .fields import IDENTIFIABILITY_FIELDS, RISK_FIELDS
from .json_text import Rows
from .provenance import Provenance, provenance_of, variance_factor_note
from .section import Section
from .sheet import Sheet


@dataclass(frozen=True, eq=False)
class Result(Document):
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
    connectivity: Connectivity
    examination: Examination  # for an assessment to go on from
    given: Network | None = None  # as it was read, before the settings had any effect on it
    sections: tuple[Section, ...] = ()  # further tables, the gravest rows first; their findings are in the verdict

    text_rows = 10

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", Message("document.adjustment"))

    @property
    def picture(self) -> Result:  # type: ignore[override]  # a stored one would keep the result from being freed
        return self

    @cached_property
    def checksum(self) -> str:
        """Of the network as it was read."""
        return network_checksum(self.given or self.network)

    def covariance(self, points: Sequence[str]) -> FloatArray:
        """The a priori covariance matrix of chosen points, in square metres and in the network's datum.

        Args:
            points: their ids. No observation need tie them together.

        Returns:
            A symmetric matrix with three rows for each point, in the order given: east, north and height. It holds zero
            for a fixed coordinate, and NaN for one that no observation bears on. Multiply it by
            `summary["variance_factor"]` for the a posteriori matrix.

        Raises:
            InputError: if the network has no point of such an id.
        """
        return self.examination.covariance([points] if isinstance(points, str) else [str(name) for name in points])

    def provenance(self) -> Provenance:
        network = replace(self.given or self.network, geoid=self.network.geoid)
        return provenance_of(network, variance_factor_note(self.summary), self.checksum)

    def sheets(self) -> dict[str, Sheet]:
        return {**self._own_sheets(), **super().sheets()}

    def _own_sheets(self) -> dict[str, Sheet]:
        """Without the fields of simulations that were not asked for."""
        points, observations = self.points, self.observations
        if self.settings.tolerance is None:
            points = points.without(RISK_FIELDS)
        if not self.settings.identifiability:
            observations = observations.without(IDENTIFIABILITY_FIELDS)
        return {"points": points, "observations": observations, "loops": self.loops, "snooping": self.snooping}

    def in_brief(self) -> Sequence[Section]:
        sections = (one for one in self.sections if one.name != "explanations")  # which the findings have told
        tables = [replace(one, findings=()) for one in sections if one.sheet and one.most_rows != 0]
        return [Section("verdict", "", self.verdict.findings), *tables]

    def contents(self) -> dict[str, Any]:
        sheets, ids = self._own_sheets(), self.network.observations.id
        points = Rows(sheets["points"], confidence=self.settings.confidence)
        graph = {
            "parts": self.connectivity.parts,
            "blocks": self.connectivity.blocks,
            "hinges": self.network.points.id[self.connectivity.hinge],
            "bridges": ids[self.connectivity.bridge],
        }
        inseparable = [ids[group] for group in self.inseparable]
        return {**sheets, "points": points, "inseparable": inseparable, "graph": graph, **self.section_entries()}
