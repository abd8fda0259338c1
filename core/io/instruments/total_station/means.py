"""From a total station's pointings to observations: the mean of the faces and rounds to each target."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from statistics import fmean, median_low

from ....model.network import ANGULAR, Kind, Network
from ....units import ANGLE_UNITS, GON, MM
from ....words import counted, listed
from ..field_file import Book
from .opposite_sights import Reciprocals
from .rounds import Pointing, Station, direction_sets, face_error, turn_to_first_face, without_face_error, wrapped

ANGLE_SIGMA = {"gon": 1.0, "deg": 3.0}  # mgon, arc seconds
DISTANCE_SIGMA = (2.0, 2.0)  # mm, ppm
STRAY_SIGMAS = 6.0  # a reading farther than this from its mates is not averaged in,
STRAY_ANGLE, STRAY_DISTANCE = 0.010 * GON, 5 * MM  # unless it is within these


def network_from_setups(stations: list[Station], file_unit: str, book: Book) -> Network:
    for station in stations:
        turn_to_first_face(station)
    means = _Means(stations, book.options.shown_angle_unit or file_unit, book)
    for station in stations:
        means.add(station)
    means.describe(stations)
    means.reciprocals.check(book)
    options = replace(book.options, angle_sigma=means.angle_sigma, distance_sigma=means.distance_sigma)
    return book.network(options, file_unit)


class _Means:
    def __init__(self, stations: list[Station], unit: str, book: Book) -> None:
        self.book, self.unit = book, ANGLE_UNITS[unit]
        self.angle_sigma = book.options.angle_sigma or ANGLE_SIGMA[unit]
        self.distance_sigma = book.options.distance_sigma or DISTANCE_SIGMA
        self.angle_limit = max(STRAY_SIGMAS * self.angle_sigma * self.unit.small_radians, STRAY_ANGLE)
        self.face_errors = {kind: face_error(stations, kind) for kind in (Kind.DIRECTION, Kind.ZENITH_ANGLE)}
        self.reciprocals = Reciprocals()
        self.setups = self.sets = self.shifts = self.angles = self.one_faced = 0

    def add(self, station: Station) -> None:
        self.setups += 1
        sets = direction_sets(station, self.face_errors[Kind.DIRECTION], self.angle_limit, self.book)
        for members in filter(None, sets):
            self.sets += 1
            self.shifts += members[-1].circle
            self._average(station, members, Kind.DIRECTION)
        for kind in (Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE, Kind.DISTANCE):
            self._average(station, [pointing for pointing in station.pointings if kind in pointing.values], kind)
        if math.isnan(station.height) and any(Kind.ZENITH_ANGLE in each.values for each in station.pointings):
            text = f"station {station.id} has no instrument height, so it is taken as zero. Add it as word 88."
            self.book.caution("stations without an instrument height", station.line, text)

    def _average(self, station: Station, pointings: list[Pointing], kind: Kind) -> None:
        targets: dict[tuple[str, float], list[Pointing]] = {}
        for pointing in pointings:
            targets.setdefault((pointing.target, pointing.target_height), []).append(pointing)
        for mates in targets.values():
            off = self._departures(mates, kind)
            limit = self._limit(kind, mates[0].values[kind])
            kept = [pointing for pointing in mates if abs(off[pointing]) <= limit]
            if 2 * len(kept) <= len(mates):
                self._set_aside(station, mates, kind, max(off.values()) - min(off.values()), "disagree")
                continue
            mean = self._mean(kept, kind)
            self._observe(station, kept[0], kind, mean)
            self.reciprocals.add(station, kept[0], kind, mean)
            for stray in (pointing for pointing in mates if abs(off[pointing]) > limit):
                self._set_aside(station, [stray], kind, abs(off[stray]), "is off its mates")

    def _departures(self, mates: list[Pointing], kind: Kind) -> dict[Pointing, float]:
        """From the median. The error that the two faces cancel does not count."""
        values = [without_face_error(pointing, kind, self.face_errors.get(kind, 0.0)) for pointing in mates]
        if kind == Kind.DIRECTION:
            centre = cmath.phase(sum(cmath.rect(1.0, value) for value in values))
            values = [wrapped(value - centre) for value in values]
        middle = median_low(values)
        return {pointing: value - middle for pointing, value in zip(mates, values)}

    def _limit(self, kind: Kind, value: float) -> float:
        if kind in ANGULAR:
            return self.angle_limit
        return max(STRAY_SIGMAS * (self.distance_sigma[0] * MM + self.distance_sigma[1] * 1e-6 * value), STRAY_DISTANCE)

    def _mean(self, mates: list[Pointing], kind: Kind) -> float:
        """The two faces of an angle weigh the same, however many readings each has, so that their errors cancel."""
        if kind not in ANGULAR:
            return fmean(pointing.values[kind] for pointing in mates)
        first = mates[0].values[kind]
        faces: dict[bool, list[float]] = {}
        for pointing in mates:
            faces.setdefault(pointing.second_face, []).append(wrapped(pointing.values[kind] - first))
        self.angles += 1
        self.one_faced += len(faces) == 1
        return first + fmean(map(fmean, faces.values()))

    def _observe(self, station: Station, pointing: Pointing, kind: Kind, value: float, unused: str = "") -> None:
        self.book.add(
            pointing.line,
            kind,
            station.id,
            pointing.target,
            value=value % math.tau if kind == Kind.DIRECTION else value,
            instrument_height=0.0 if math.isnan(station.height) else station.height,
            target_height=pointing.target_height,
            group=f"set-up {self.setups}",
            set=str(self.sets) if kind == Kind.DIRECTION else "",
            unused=unused,
        )

    def _set_aside(self, station: Station, strays: list[Pointing], kind: Kind, off: float, verb: str) -> None:
        size = (
            f"{off / self.unit.small_radians:,.1f} {self.unit.small_name}" if kind in ANGULAR else f"{off / MM:,.1f} mm"
        )
        several = len(strays) > 1
        lines = listed([pointing.line for pointing in strays])
        cause = f"the {kind.words}{'s' * several} from {station.id} to {strays[0].target} {verb} by {size}"
        for pointing in strays:
            self._observe(station, pointing, kind, pointing.values[kind], f"{cause} (line {lines})")
        result = f", so none of lines {lines} is used" if several else ", and is left out of the mean"
        self.book.caution("readings that are not averaged", strays[0].line, f"{cause}{result}. Check the target's id.")

    def describe(self, stations: list[Station]) -> None:
        book = self.book
        pointings = counted(sum(len(station.pointings) for station in stations), "pointing")
        text = f"{book.source.short_name} holds {pointings} from {counted(len(stations), 'set-up')}."
        text += " The faces and rounds to each target are averaged."
        if self.shifts:
            text += f" {counted(self.shifts, 'shift')} of the circle between rounds: taken out."
        if self.one_faced:
            text += f" Of {self.angles:,} angles, {self.one_faced:,} rest on one face and keep its instrument errors."
        book.notes.append(text)
        unset = [
            flag
            for flag, given in (
                ("--angle-sigma", book.options.angle_sigma),
                ("--distance-sigma", book.options.distance_sigma),
            )
            if given is None
        ]
        text = "A sigma applies to the mean, whatever the number of readings, and must also cover centring and heights."
        if unset:
            text += f" The file states none, so defaults stand in for {listed(unset)}: set your own."
        book.notes.append(text)
