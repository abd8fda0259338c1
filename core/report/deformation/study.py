"""What a comparison, a series and a check have in common: a document whose map shows how points moved."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...arrays import BoolArray, FloatArray, IntArray
from ...findings import Verdict
from ...messages import Message
from ...model.checksum import network_checksum
from ...model.network import Kind, Network, Observations, point_pairs
from ...options.settings import Settings
from ..document import Document
from ..provenance import Provenance, input_name, provenance_of
from ..section import Section
from ..sheet import Sheet


@dataclass(frozen=True, eq=False)
class Picture:
    """What the map shows. The sheet has `status`, `d_east` and so on, `sigma_height` and the ellipse."""

    network: Network  # for its points and its sights
    positions: FloatArray
    schematic: BoolArray
    sheet: Sheet
    point: IntArray  # of each row; -1 if it has no place
    latest: BoolArray  # the rows to show when no time is chosen
    noun: str  # what the arrows are: displacement or difference

    def plan_arrows(self) -> FloatArray:
        return np.nan_to_num(np.column_stack([self.sheet.columns["d_east"], self.sheet.columns["d_north"]]))

    def sights(self) -> Observations:
        """One line for each pair of points that anything was observed between."""
        observations, ids = self.network.observations, self.network.points.id
        _, near, far = point_pairs(observations.take(np.flatnonzero(observations.usable)))
        near, far = np.unique(np.sort(np.column_stack([near, far])), axis=0).reshape(-1, 2).T
        ends = {"station": near, "target": far, "station_id": ids[near], "target_id": ids[far]}
        return Observations.create([""] * len(near), observations.origin, kind=Kind.DISTANCE, **ends)

    def typical_size(self, confidence: float) -> float:
        """Of the larger arrows, ellipses and height bars, in metres. A few wild ones do not set it."""
        columns = self.sheet.columns
        heights = np.abs(columns["d_height"]), columns["sigma_height"] * ndtri((1 + confidence) / 2)
        sizes = np.nan_to_num([np.hypot(*self.plan_arrows().T), columns["ellipse_major"], *heights]).max(axis=0)
        sizes = sizes[self.latest & (sizes > 1e-9)]
        return float(min(sizes.max(), 10 * np.median(sizes))) if len(sizes) else 0.0


@dataclass(frozen=True, eq=False)
class Study(Document):
    title: str
    verdict: Verdict
    summary: dict[str, Any]
    sections: tuple[Section, ...]
    picture: Picture
    settings: Settings
    method: tuple[tuple[str, str], ...]  # names and words, for the report
    inputs: tuple[tuple[str, Network], ...]  # as read, each with its date or its part in the study

    def __post_init__(self) -> None:
        object.__setattr__(self, "network", self.picture.network)

    @property
    def source(self) -> Network:
        files = tuple(dict.fromkeys(file for _, network in self.inputs for file in network.files))
        return replace(self.network, files=files)

    def provenance(self) -> Provenance:
        """The checksum is that of one line for each input: its label, a blank and its own checksum."""
        lines = "".join(f"{label} {network_checksum(network)}\n" for label, network in self.inputs)
        checksum = hashlib.sha256(lines.encode()).hexdigest()
        names = dict.fromkeys(input_name(network) for _, network in self.inputs)
        origin = provenance_of(self.source, Message("document.all_a_priori"), checksum)
        return replace(origin, input_name=str(Message("document.inputs", names=list(names))))

    def basis(self) -> dict[str, Any]:
        return {**super().basis(), "method": dict(self.method)}


def links(points: Sequence[int] | IntArray) -> list[tuple[int, ...]]:
    return [(int(point),) if point >= 0 else () for point in points]
