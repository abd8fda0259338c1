"""What a comparison, a series and a check have in common. The dock, Processing and the report show any study alike."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ...arrays import BoolArray, FloatArray, IntArray
from ...findings import Verdict
from ...model.checksum import network_checksum
from ...model.network import Network
from ...options.settings import Settings
from ...words import listed
from ..assessment.section import Section
from ..document import FORMAT, sheet_rows, verdict_entry
from ..provenance import Provenance, provenance_of
from ..sheet import Sheet

_A_PRIORI = "All tests, sigmas and ellipses rest on the a priori sigmas of the input (variance factor 1)."


@dataclass(frozen=True, eq=False)
class Picture:
    """What the map shows. The sheet has `status`, `d_east` and so on, `sigma_height` and the ellipse."""

    network: Network  # for its points and its sights
    positions: FloatArray
    schematic: BoolArray
    sheet: Sheet
    point: IntArray  # of each row; -1 if it has no place
    latest: BoolArray  # the rows to show when no time is chosen
    noun: str  # what the arrows are


@dataclass(frozen=True, eq=False)
class Study:
    title: str
    verdict: Verdict
    summary: dict[str, Any]
    sections: tuple[Section, ...]  # their `points` are those of the picture's network
    picture: Picture
    settings: Settings
    method: tuple[tuple[str, str], ...]  # names and words, for the report
    inputs: tuple[tuple[str, Network], ...]  # as read, each with its date or its part in the study

    def __str__(self) -> str:
        return str(self.verdict)

    def section(self, name: str) -> Section | None:
        return next((section for section in self.sections if section.name == name), None)

    @property
    def source(self) -> Network:
        """A network that has the files of all."""
        files = tuple(dict.fromkeys(file for _, network in self.inputs for file in network.files))
        return replace(self.picture.network, files=files)

    def provenance(self) -> Provenance:
        """The checksum is that of one line for each input: its label, a blank and its own checksum."""
        lines = "".join(f"{label} {network_checksum(network)}\n" for label, network in self.inputs)
        names = dict.fromkeys(provenance_of(network, "").input_name for _, network in self.inputs)
        checksum = hashlib.sha256(lines.encode()).hexdigest()
        return replace(provenance_of(self.source, _A_PRIORI), input_name=listed(list(names), 3), checksum=checksum)

    def entries(self) -> dict[str, Any]:
        """The JSON."""
        origin = self.provenance()
        return {
            "format": FORMAT,
            "version": origin.version,
            "input": origin.input_entry(),
            "verdict": verdict_entry(self.verdict, self.picture.network),
            "settings": {
                name: list(value) if isinstance(value, tuple) else value
                for name, value in asdict(self.settings).items()
            },
            "summary": self.summary,
            **{section.name: list(sheet_rows(section.sheet)) for section in self.sections if section.sheet is not None},
        }


def links(points: Sequence[int] | IntArray) -> list[tuple[int, ...]]:
    return [(int(point),) if point >= 0 else () for point in points]
