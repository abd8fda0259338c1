"""From a total station's pointings to observations: the mean of the faces and rounds to each target."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from statistics import fmean, median_low

from ....messages import Action, Amount, Message, Paragraph
from ....model.network import Network
from ....model.observation_types import ANGULAR, Kind
from ....units import ANGLE_UNITS, GON, MM
from ..field_file import FieldFile, in_line
from .rounds import direction_sets, face_error, turn_to_first_face, without_face_error, wrapped
from .setups import Pointing, Setup

ANGLE_SIGMA = {"gon": 1.0, "deg": 3.0}  # mgon, arc seconds
DISTANCE_SIGMA = (2.0, 2.0)  # mm, ppm
STRAY_SIGMAS = 6.0  # a reading farther than this from its mates is not averaged in,
STRAY_ANGLE, STRAY_DISTANCE = 0.010 * GON, 5 * MM  # unless it is within these
SMALLEST_MISFIT = 0.05  # metres, between opposite sights
MeansBySight = dict[tuple[Setup, str, float], dict[Kind, float]]  # by set-up, target and target height


def network_from_setups(setups: list[Setup], file_unit: str, file: FieldFile) -> Network:
    file.passed_over["records.idle_station"] += sum(not setup.pointings for setup in setups)
    setups = [setup for setup in setups if setup.pointings]
    for setup in setups:
        turn_to_first_face(setup)
    means = _Means(setups, file.options.shown_angle_unit or file_unit, file)
    for setup in setups:
        means.add(setup)
    means.describe(setups)
    _check_opposite_sights(means.by_sight, file)
    options = replace(file.options, angle_sigma=means.angle_sigma, distance_sigma=means.distance_sigma)
    return file.network(options, file_unit)


def _check_opposite_sights(sights: MeansBySight, file: FieldFile) -> None:
    """The rises of opposite sights sum to zero. If they do so only without the heights, those are at fault."""
    first: dict[tuple[str, str], tuple[int, float, float]] = {}
    for (setup, target, target_height), means in sights.items():
        if Kind.ZENITH_ANGLE not in means or Kind.SLOPE_DISTANCE not in means:
            continue
        rise, heights = means[Kind.SLOPE_DISTANCE] * math.cos(means[Kind.ZENITH_ANGLE]), setup.height - target_height
        first.setdefault((setup.station, target), (setup.line, rise, heights))
        ends = (target, setup.station)
        if ends not in first or target == setup.station:
            continue
        other_line, other_rise, other_heights = first[ends]
        bare, off = abs(rise + other_rise), abs(rise + other_rise + heights + other_heights)
        if off > max(SMALLEST_MISFIT, 10 * bare):
            line, lines = other_line if abs(other_heights) > abs(heights) else setup.line, (other_line, setup.line)
            file.caution(line, "pointings.opposite_heights", points=ends, off=off, bare=bare, lines=lines)


class _Means:
    def __init__(self, setups: list[Setup], unit: str, file: FieldFile) -> None:
        self.file, self.unit = file, unit
        self.angle_sigma = file.options.angle_sigma or ANGLE_SIGMA[unit]
        self.distance_sigma = file.options.distance_sigma or DISTANCE_SIGMA
        self.angle_limit = max(STRAY_SIGMAS * self.angle_sigma * ANGLE_UNITS[unit].small_radians, STRAY_ANGLE)
        self.face_errors = {kind: face_error(setups, kind) for kind in ANGULAR}
        self.by_sight: MeansBySight = {}
        self.setups = self.sets = self.shifts = self.angles = self.one_faced = 0

    def add(self, setup: Setup) -> None:
        self.setups += 1
        sets = direction_sets(setup, self.face_errors[Kind.DIRECTION], self.angle_limit, self.file)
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
            self._observe(setup, kept[0], kind, mean)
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

    def _observe(self, setup: Setup, pointing: Pointing, kind: Kind, value: float, unused: str = "") -> None:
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
            self._observe(setup, pointing, kind, pointing.values[kind], in_line(pointing.line, cause))
        self.file.caution(lines[0], outcome, cause=cause)

    def describe(self, setups: list[Setup]) -> None:
        file, pointings = self.file, sum(len(setup.pointings) for setup in setups)
        summary = Paragraph(
            Message("pointings.summary", name=file.source.short_name, pointings=pointings, setups=len(setups)),
            Message("pointings.shifts", count=self.shifts) if self.shifts else None,
            Message("pointings.one_face", angles=self.angles, count=self.one_faced) if self.one_faced else None,
        )
        unset = [Action(name) for name in ("angle_sigma", "distance_sigma") if getattr(file.options, name) is None]
        defaults = Message("pointings.default_sigmas", options=unset) if unset else None
        file.notes += [summary, Paragraph(Message("pointings.sigma_of_mean"), defaults)]
