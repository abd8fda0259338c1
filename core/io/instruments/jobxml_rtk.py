"""The RTK records in JobXML. Vectors and positions are those of the antennas' phase centres, and not of the marks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...geodesy.geocentric import local_axes, to_geodetic
from ...messages import Alert, Caution, Message
from ...model.observation_types import HEIGHT, Kind
from ...model.stated_positions import StatedPosition
from ...units import MM
from ..gnss.placing import geocentric_of
from ..gnss.values import check_covariance, check_place, from_upper_triangle
from ..xml_tree import Element
from .field_file import Damaged
from .jobxml_records import JobXml, name_of, position_of, value

_FROM_CODE = ("Autonomous", "Code", "WAAS", "SBAS")
_AGREEMENT = 2 * MM


class _Lacking(Exception):
    """The record is sound, but gives no observation. Its argument is the reason."""


class _Checked(NamedTuple):
    point: str
    off: float  # between the mark as we get it and as the controller did


class Rtk:
    def __init__(self, job: JobXml) -> None:
        self.job, self.file = job, job.file
        self.count = 0
        self.bases: set[str] = set()
        self.positions: list[StatedPosition] = []  # of the points that were measured as positions
        self._floats: list[str] = []
        self._uncorrelated = 0
        self._checked: list[_Checked] = []

    def take(self, record: Element) -> None:
        """A point's record with `ECEFDeltas` or `ECEF`."""
        name, method = name_of(record), record.text_of("SurveyMethod")
        try:
            if method in _FROM_CODE:
                raise _Lacking(Message("jobxml.from_code", method=method))
            if record.find("ECEFDeltas"):
                self._take_vector(record, name)
            else:
                self._take_position(record, name)
        except _Lacking as lack:
            self.file.add(record.line, Kind.UNKNOWN, record.text_of("RTK_Base") or "GNSS", name, unused=lack.args[0])
            self.file.caution(record.line, "jobxml.left_out", point=name, cause=lack.args[0])
            return
        self.count += 1
        if method.endswith("Float"):
            self._floats.append(name)

    def _take_vector(self, record: Element, name: str) -> None:
        deltas = _three(record, "ECEFDeltas", "DeltaX", "DeltaY", "DeltaZ")
        reference = self.job.referred(record, "ReferenceRecordID", "ReferenceRecord")
        if reference is None:
            raise _Lacking(Message("jobxml.no_base"))
        base = record.text_of("RTK_Base") or name_of(reference, "PointName")
        base_height, height = self._antenna_height(reference), self._antenna_height(record)
        start = position_of(self.job.best.get(base))
        antenna = None if start is None else _raised(geocentric_of([start])[0], base_height) + deltas
        covariance = self._covariance(record, antenna)
        heights = {"instrument_height": base_height, "target_height": height}
        self.file.add_gnss(record.line, base, name, deltas, covariance, setup=f"base {reference.line}", **heights)
        self.bases.add(base)
        if antenna is not None:
            self._check(record, name, _raised(antenna, -height))

    def _take_position(self, record: Element, name: str) -> None:
        antenna, height = _three(record, "ECEF", "X", "Y", "Z"), self._antenna_height(record)
        longitude, latitude, above = to_geodetic(antenna[None])[0].tolist()
        check_place(0, 0, above)
        covariance = self._covariance(record, antenna)
        cells = {"instrument_height": height, "setup": f"rover {record.line}"}
        self.file.add_gnss(record.line, name, "", antenna, covariance, **cells)
        self.positions.append(StatedPosition(name, longitude, latitude, above - height))
        self._check(record, name, _raised(antenna, -height))

    def _antenna_height(self, record: Element) -> float:
        """Of the phase centre. The controller has reduced it from the measured one, by the method of measuring."""
        height = value(self.job.referred(record, "AntennaID", "AntennaRecord"), "ReducedHeight")
        if math.isnan(height):
            raise _Lacking(Message("jobxml.no_antenna_height"))
        return height

    def _covariance(self, record: Element, antenna: FloatArray | None) -> FloatArray:
        """The full matrix of QC2, else the sigmas of QC3, else the two precisions that every point has."""
        terms = [value(record, "QualityControl2", f"VCV{axes}") for axes in ("xx", "xy", "xz", "yy", "yz", "zz")]
        covariance = from_upper_triangle(terms)
        if np.isnan(covariance).any():
            sigmas = [value(record, "QualityControl3", f"Sigma{axis}") for axis in ("East", "North", "Elevation")]
            if np.isnan(sigmas).any():
                each_axis = value(record, "Precision", "Horizontal") / math.sqrt(2)  # it is that of both axes together
                sigmas = [each_axis, each_axis, value(record, "Precision", "Vertical")]
            if not all(sigma > 0 for sigma in sigmas):
                raise _Lacking(Message("jobxml.no_precision"))
            axes = self._horizon(record, antenna)
            covariance = axes.T @ np.diag(np.square(sigmas)) @ axes
            self._uncorrelated += 1
        check_covariance(covariance)
        return covariance

    def _horizon(self, record: Element, antenna: FloatArray | None) -> FloatArray:
        if antenna is None:
            own = position_of(self.job.best.get(name_of(record)))
            if own is None:
                raise _Lacking(Message("jobxml.no_horizon"))
            antenna = geocentric_of([own])[0]
        return local_axes(to_geodetic(antenna[None]))[0]

    def _check(self, record: Element, name: str, mark: FloatArray) -> None:
        """Against the Reductions, if those have the point from this very record."""
        best = self.job.best.get(name)
        if best is not None and best.text_of("ID") == record.attributes.get("ID") and (own := position_of(best)):
            self._checked.append(_Checked(name, float(np.linalg.norm(geocentric_of([own])[0] - mark))))

    def notes(self) -> list[Message]:
        if not self.count:
            return []
        name = self.file.source.short_name
        notes = [Message("jobxml.rtk", name=name, count=self.count)]
        if self._uncorrelated:
            notes.append(Message("jobxml.uncorrelated", count=self._uncorrelated))
        if self._floats:
            notes.append(Caution("jobxml.float", name=name, points=list(dict.fromkeys(self._floats))))
        if agreeing := [off for _, off in self._checked if off <= _AGREEMENT]:
            notes.append(Message("jobxml.agree", name=name, count=len(agreeing), off=max(agreeing)))
        if differing := {point: off for point, off in self._checked if off > _AGREEMENT}:
            notes.append(Alert("jobxml.differ", name=name, points=list(differing), off=max(differing.values())))
        return notes


def _three(record: Element, tag: str, *parts: str) -> FloatArray:
    values = np.array([value(record, tag, part) for part in parts])
    if np.isnan(values).any():
        raise Damaged("jobxml.incomplete", tag=tag)
    return values


def _raised(place: FloatArray, height: float) -> FloatArray:
    return place + height * local_axes(to_geodetic(place[None]))[0, HEIGHT]
