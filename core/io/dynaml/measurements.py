"""DynaML's measurements as observations. A record that cannot be used stays, as a row with its reason."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ...arrays import FloatArray
from ...geodesy.geocentric import local_axes, to_geodetic
from ...model.network import ReferenceFrame
from ...model.observation_types import ANGULAR, SPATIAL, Kind
from ...units import ARC_SECOND
from ..xml_tree import Element
from .values import Unreadable, angle, number

_KINDS = {
    "A": Kind.ANGLE,
    "D": Kind.DIRECTION,
    "H": Kind.COORDINATE,
    "K": Kind.AZIMUTH,
    "L": Kind.HEIGHT_DIFFERENCE,
    "S": Kind.SLOPE_DISTANCE,
    "V": Kind.ZENITH_ANGLE,
    "Z": Kind.ZENITH_ANGLE,  # from the horizon
}
_GNSS = {"G": "GPSBaseline", "X": "GPSBaseline", "Y": "Clusterpoint"}
_UNSUPPORTED = "BCEIJMPQR"
_MOST_IN_CLUSTER = 1000

Row = dict[str, Any]  # columns of `Observations`
Horizons = Callable[[str], "FloatArray | None"]  # a station's east, north and up


class Cluster(NamedTuple):
    """Baselines or positions that are correlated, or a single one."""

    rows: list[Row]
    values: FloatArray
    covariance: FloatArray
    scales: FloatArray  # of the variances in east, north and up


@dataclass
class Measurements:
    sights: list[Row] = field(default_factory=list)
    faults: dict[int, Unreadable] = field(default_factory=dict)  # by the number of the sight that stands for the record
    clusters: list[Cluster] = field(default_factory=list)
    frames: dict[ReferenceFrame, None] = field(default_factory=dict)
    count: int = 0

    def add(self, record: Element) -> None:
        self.count += 1
        letter = record.text_of("Type").upper()
        shared = {"id": str(self.count), "row": record.line, "enabled": not record.text_of("Ignore"), "group": letter}
        shared.update(station_id=record.text_of("First"), target_id=record.text_of("Second"))
        try:
            if letter in _GNSS:
                self.clusters.append(_cluster(record, letter, shared))
                self._note_frame(record)
            else:
                self.sights += list(_sights(record, letter, shared))
        except Unreadable as fault:
            self.faults[len(self.sights)] = fault
            self.sights.append(shared)

    def _note_frame(self, record: Element) -> None:
        if (name := record.text_of("ReferenceFrame")) and not record.text_of("Ignore"):
            self.frames[ReferenceFrame(name, record.text_of("Epoch"))] = None


def _sights(record: Element, letter: str, shared: Row) -> Iterator[Row]:
    if letter not in _KINDS:
        is_known = len(letter) == 1 and letter in _UNSUPPORTED
        raise Unreadable("dynaml.unsupported" if is_known else "dynaml.unknown_type", type=letter)
    kind = _KINDS[letter]
    row = {**shared, "kind": kind, **_value_and_sigma(record, kind)}
    if letter == "Z":
        row["value"] = math.pi / 2 - row["value"]
    if kind in SPATIAL:
        row.update(instrument_height=number(record, "InstHeight", 0.0), target_height=number(record, "TargHeight", 0.0))
    if kind is Kind.ANGLE:
        row.update(backsight_id=record.text_of("Second"), target_id=record.text_of("Third"))
    if kind is Kind.COORDINATE:
        row.update(target_id="")
    yield from _directions(record, row) if kind is Kind.DIRECTION else [row]


def _directions(record: Element, first: Row) -> Iterator[Row]:
    name, others = first["id"], list(record.all("Directions"))
    _check_total(record, len(others))
    yield {**first, "id": f"{name}.1", "set": name}
    for count, other in enumerate(others, 2):
        own = {"id": f"{name}.{count}", "set": name, "target_id": other.text_of("Target"), "row": other.line}
        enabled = first["enabled"] and not other.text_of("Ignore")
        yield {**first, **own, "enabled": enabled, **_value_and_sigma(other, Kind.DIRECTION)}


def _value_and_sigma(record: Element, kind: Kind) -> Row:
    if kind in ANGULAR:
        return {"value": angle(record, "Value"), "sigma": number(record, "StdDev") * ARC_SECOND}
    return {"value": number(record, "Value"), "sigma": number(record, "StdDev")}


def _check_total(record: Element, count: int) -> None:
    if (total := number(record, "Total", count)) != count:
        raise Unreadable("dynaml.wrong_total", total=total, count=count)


def _cluster(record: Element, letter: str, shared: Row) -> Cluster:
    members = list(record.all(_GNSS[letter]))
    starts, ends = ([one.text for one in record.all(tag)] for tag in ("First", "Second"))
    ends = [""] * len(members) if letter == "Y" else ends
    if not members or not len(members) == len(starts) == len(ends) or (letter != "Y" and not all(ends)):
        raise Unreadable("dynaml.missing", tag="Second" if members else _GNSS[letter])
    if len(members) > _MOST_IN_CLUSTER:
        raise Unreadable("dynaml.large_cluster", limit=_MOST_IN_CLUSTER)
    if letter == "Y" and (coordinates := record.text_of("Coords")) != "XYZ":
        raise Unreadable("dynaml.cluster_in_degrees", text=coordinates)
    _check_total(record, len(members))
    rows = [{**shared, "station_id": start, "target_id": end} for start, end in zip(starts, ends)]
    if letter != "G":
        for count, (row, member) in enumerate(zip(rows, members), 1):
            row.update(id=f"{shared['id']}-{count}", row=member.line, setup=shared["id"])
    values = np.array([[number(member, axis) for axis in "XYZ"] for member in members])
    scales = number(record, "Vscale", 1.0) * np.array([number(record, f"{axis}scale", 1.0) for axis in "LPH"])
    if scales.min() <= 0:
        raise Unreadable("dynaml.no_scale")
    return Cluster(rows, values, _covariance(members), scales)


def _covariance(members: list[Element]) -> FloatArray:
    """Each member has its own matrix, and then its covariances with each member after it."""
    covariance = np.zeros((len(members), 3, len(members), 3))
    for at, member in enumerate(members):
        covariance[at, :, at] = [[number(member, f"Sigma{min(a, b)}{max(a, b)}") for a in "XYZ"] for b in "XYZ"]
        later = [child for child in member.children if child.tag in ("GPSCovariance", "PointCovariance")]
        if len(later) != len(members) - at - 1:
            raise Unreadable("dynaml.wrong_covariances", count=len(later), needed=len(members) - at - 1)
        for other, block in enumerate(later, at + 1):
            covariance[at, :, other] = [[number(block, f"m{row}{column}") for column in "123"] for row in "123"]
            covariance[other, :, at] = covariance[at, :, other].T
    return covariance.reshape(3 * len(members), -1)


def scaled_covariance(cluster: Cluster, horizons: Horizons) -> FloatArray | None:
    """None where the scales differ by axis, and the place of a baseline's first station is not known."""
    if np.ptp(cluster.scales) == 0:
        return cluster.covariance * cluster.scales[0]
    stretches = []
    for row, value in zip(cluster.rows, cluster.values):
        axes = horizons(row["station_id"]) if row["target_id"] else local_axes(to_geodetic(value[None]))[0]
        if axes is None:
            return None
        stretches.append(axes.T @ np.diag(np.sqrt(cluster.scales)) @ axes)
    stretch = linalg.block_diag(*stretches)
    return stretch @ cluster.covariance @ stretch.T
