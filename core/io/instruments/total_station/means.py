"""One observation from the faces and rounds to each target."""

from __future__ import annotations

import cmath
import math
from statistics import fmean, median_low

from ....messages import Action, Amount, Message, Paragraph
from ....model.observation_types import ANGULAR, Kind
from ....model.set_ups import Reading
from ....model.sigmas import DEFAULT_ANGLE, DEFAULT_DISTANCE, SigmaSource, distance_sigma
from ....options.reading import ReadOptions
from ....units import ANGLE_UNITS, GON, MM
from ..field_file import FieldFile, in_line
from .direction_sets import direction_sets
from .faces import face_error, without_face_error, wrapped
from .setups import Pointing, Setup

STRAY_SIGMAS = 6.0  # a reading farther than this from its mates is not averaged in,
STRAY_ANGLE, STRAY_DISTANCE = 0.010 * GON, 5 * MM  # unless it is within these
MeansBySight = dict[tuple[Setup, str, float], dict[Kind, float]]  # by set-up, target and target height


class Means:
    def __init__(self, setups: list[Setup], unit: str, file: FieldFile) -> None:
        self.file, self.unit = file, unit
        self.distance_sigma = file.options.distance_sigma or DEFAULT_DISTANCE
        angle_sigma = file.options.angle_sigma or DEFAULT_ANGLE[unit]
        sigmas = {Kind.DIRECTION: angle_sigma, Kind.ZENITH_ANGLE: file.options.zenith_sigma or angle_sigma}
        self.angle_limits = {
            kind: max(STRAY_SIGMAS * sigma * ANGLE_UNITS[unit].small_radians, STRAY_ANGLE)
            for kind, sigma in sigmas.items()
        }
        self.face_errors = {kind: face_error(setups, kind) for kind in ANGULAR}
        self.by_sight: MeansBySight = {}
        self.setups = self.sets = self.shifts = self.angles = self.one_faced = 0

    def add(self, setup: Setup) -> None:
        self.setups += 1
        sets = direction_sets(setup, self.face_errors[Kind.DIRECTION], self.angle_limits[Kind.DIRECTION], self.file)
        for members in filter(None, sets):
            self.sets += 1
            self.shifts += members[-1].circle
            self._average(setup, members, Kind.DIRECTION)
        others = {kind for pointing in setup.pointings for kind in pointing.values} - {Kind.DIRECTION}
        for kind in sorted(others, key=lambda kind: (kind not in ANGULAR, kind)):
            self._average(setup, [pointing for pointing in setup.pointings if kind in pointing.values], kind)
        if math.isnan(setup.stated_height) and Kind.ZENITH_ANGLE in others:
            self.file.caution(setup.line, "pointings.no_height", point=setup.station)

    def _average(self, setup: Setup, pointings: list[Pointing], kind: Kind) -> None:
        targets: dict[tuple[str, float], list[Pointing]] = {}
        for pointing in pointings:
            targets.setdefault((pointing.target, pointing.target_height), []).append(pointing)
        for sight, mates in targets.items():
            off = self._departures(mates, kind)
            limit = self._limit(kind, mates[0].values[kind])
            kept = [pointing for pointing in mates if abs(off[pointing]) <= limit]
            if 2 * len(kept) <= len(mates):
                self._set_aside(setup, mates, kind, max(off.values()) - min(off.values()))
                continue
            mean = self._mean(kept, kind)
            self._observe(setup, kept[0], kind, mean, _readings(kept, kind, mean))
            self.by_sight.setdefault((setup, *sight), {})[kind] = mean
            for stray in (pointing for pointing in mates if abs(off[pointing]) > limit):
                self._set_aside(setup, [stray], kind, abs(off[stray]))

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
            return self.angle_limits.get(kind, self.angle_limits[Kind.DIRECTION])
        return float(max(STRAY_SIGMAS * distance_sigma(value, *self.distance_sigma), STRAY_DISTANCE))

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

    def _observe(
        self,
        setup: Setup,
        pointing: Pointing,
        kind: Kind,
        value: float,
        readings: tuple[Reading, ...],
        unused: str = "",
    ) -> None:
        self.file.add(
            pointing.line,
            kind,
            setup.station,
            pointing.target,
            value=value % math.tau if kind == Kind.DIRECTION else value,
            instrument_height=setup.height,
            target_height=pointing.target_height,
            group=f"set-up {self.setups}",
            set=str(self.sets) if kind == Kind.DIRECTION else "",
            setup=str(self.setups),
            sigma_source=SigmaSource.DEFAULT_INSTRUMENT,
            readings=readings,
            unused=unused,
        )

    def _set_aside(self, setup: Setup, strays: list[Pointing], kind: Kind, off: float) -> None:
        """One reading that is off its mates, or all of them where no majority agrees."""
        lines, size = [pointing.line for pointing in strays], Amount(off, self.unit if kind in ANGULAR else "m")
        sight = {"station": setup.station, "target": strays[0].target, "off": size}
        if len(strays) == 1:
            cause, outcome = Message("pointings.stray", type=kind.words, **sight), "pointings.stray_unused"
        else:
            cause = Message("pointings.disagree", readings=kind.counted(len(strays)), lines=lines, **sight)
            outcome = "pointings.all_unused"
        for pointing in strays:
            value = pointing.values[kind]
            self._observe(
                setup, pointing, kind, value, _readings([pointing], kind, value), in_line(pointing.line, cause)
            )
        self.file.caution(lines[0], outcome, cause=cause)

    def describe(self, setups: list[Setup]) -> None:
        file, pointings = self.file, sum(len(setup.pointings) for setup in setups)
        summary = Paragraph(
            Message("pointings.summary", name=file.source.short_name, pointings=pointings, setups=len(setups)),
            Message("pointings.shifts", count=self.shifts) if self.shifts else None,
            Message("pointings.one_face", angles=self.angles, count=self.one_faced) if self.one_faced else None,
        )
        file.notes += [summary, _about_the_sigmas(file.options)]


def _readings(pointings: list[Pointing], kind: Kind, value: float) -> tuple[Reading, ...]:
    departures = [pointing.values[kind] - value for pointing in pointings]
    if kind in ANGULAR:
        departures = list(map(wrapped, departures))
    return tuple(Reading(off, pointing.second_face, pointing.line) for off, pointing in zip(departures, pointings))


def _about_the_sigmas(options: ReadOptions) -> Message:
    unset = [Action(name) for name in ("angle_sigma", "distance_sigma") if getattr(options, name) is None]
    return Paragraph(
        Message("pointings.sigma_of_mean"),
        Message("pointings.default_sigmas", options=unset) if unset and not options.instruments else None,
    )
