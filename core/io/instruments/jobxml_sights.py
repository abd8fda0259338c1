"""The total station in JobXML. Its readings are raw: the prism constant and the air are yet to be applied."""

from __future__ import annotations

import math

from ...messages import Message
from ...model.observation_types import Kind
from ..xml_tree import Element
from .field_file import Damaged
from .jobxml_records import JobXml, grid_of, is_deleted, name_of, value
from .stored_points import Coordinates
from .total_station.setups import SetupBuilder

_SIGHTED_ITSELF = ("", "DirectReading", "AverageMeasurements", "AngleOnly", "HorizontalAngleOnly")
_SAME_CIRCLE = 0.005  # degrees; each round has its own record of the backsight, though the circle stays
_KELVIN = 273.16  # as in Trimble's formula for the air


class Sights:
    def __init__(self, job: JobXml) -> None:
        self.job, self.builder = job, SetupBuilder(job.file)
        self.last: dict[str, Element] = {}  # by tag, for a record that refers to none
        self._station: Element | None = None
        self._bearing: Element | None = None

    def take(self, record: Element) -> None:
        """A point's record with a `Circle`."""
        builder, target, method = self.builder, name_of(record), record.text_of("Method")
        station = self._linked(record, "StationID", "StationRecord")
        if station is not None and station is not self._station:
            self._set_up(station)
        if method not in _SIGHTED_ITSELF:
            reason = Message("jobxml.offset", method=method)
            self.job.file.add(record.line, Kind.UNKNOWN, builder.station, target, unused=reason)
            self.job.file.caution(record.line, "jobxml.left_out", point=target, cause=reason)
            return
        self._orient(self.job.referred(record, "BackBearingID", "BackBearingRecord"))
        prism = self._linked(record, "TargetID", "TargetRecord")
        builder.forget_target_height()
        builder.set_target_height(value(prism, "TargetHeight"))
        builder.corrections.set_prism(value(prism, "PrismConstant"), included=False)
        builder.corrections.set_atmosphere(self._ppm(record, station))
        builder.point(record.line, target, _readings(record), computed=self._computed(record, station))

    def _linked(self, record: Element | None, reference: str, tag: str) -> Element | None:
        return (record and self.job.referred(record, reference, tag)) or self.last.get(tag)

    def _set_up(self, station: Element) -> None:
        name, height = name_of(station, "StationName"), value(station, "TheodoliteHeight")
        self.builder.set_up(station.line, name, height, grid_of(self.job.best.get(name)), may_resume=True)
        if is_deleted(station):
            self.builder.lose_station(Message("pointings.deleted_station"))
        self._station, self._bearing = station, None

    def _orient(self, bearing: Element | None) -> None:
        if bearing is None or bearing is self._bearing:
            return
        backsight, circle = bearing.text_of("BackSight"), value(bearing, "Face1HorizontalCircle")
        if self._bearing is not None and backsight == self._bearing.text_of("BackSight"):
            turned = circle - value(self._bearing, "Face1HorizontalCircle")
            if not abs(math.remainder(turned, 360)) > _SAME_CIRCLE:
                return
        azimuth = circle + value(bearing, "OrientationCorrection")
        self.builder.orient(bearing.line, backsight, math.radians(circle), math.radians(azimuth))
        self._bearing = bearing

    def _ppm(self, record: Element, station: Element | None) -> float:
        """That of the set-up, changed by as much as the pressure and the temperature of this pointing differ."""
        air = self._linked(station, "AtmosphereID", "AtmosphereRecord")
        if air is None or air.text_of("ApplyPPMToRawDistances").lower() == "false":
            return 0.0
        instrument = self._linked(station, "InstrumentID", "InstrumentRecord")
        ppm, change = value(air, "PPM"), _by_weather(instrument, record) - _by_weather(instrument, air)
        if math.isnan(ppm):
            ppm = _by_weather(instrument, air)
        return math.fsum(part for part in (ppm, change) if not math.isnan(part))

    def _computed(self, record: Element, station: Element | None) -> Coordinates:
        """Without the scale that the controller may have fitted to this one set-up."""
        east, north, height = grid_of(record, "ComputedGrid")
        scale = value(station, "ScaleFactor")
        if not (scale > 0 and self.builder.station):
            return east, north, height
        from_east, from_north, _ = self.builder.setups[-1].coordinates
        return from_east + (east - from_east) / scale, from_north + (north - from_north) / scale, height


def _by_weather(instrument: Element | None, record: Element) -> float:
    """In ppm; NaN if a figure is lacking."""
    temperature = _KELVIN + value(record, "Temperature")
    if not temperature > 0:
        return math.nan
    density = value(record, "Pressure") / temperature
    return value(instrument, "RefractiveIndex") - value(instrument, "CarrierWavelength") * density


def _readings(record: Element) -> dict[Kind, float]:
    direction, zenith = value(record, "Circle", "HorizontalCircle"), value(record, "Circle", "VerticalCircle")
    distance = value(record, "Circle", "EDMDistance")
    if abs(direction) > 360 or zenith < 0 or zenith > 360 or distance < 0:
        raise Damaged("jobxml.out_of_range")
    return {
        Kind.DIRECTION: math.radians(direction),
        Kind.ZENITH_ANGLE: math.radians(zenith),
        Kind.SLOPE_DISTANCE: distance or math.nan,
    }
