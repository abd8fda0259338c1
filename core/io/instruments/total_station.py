"""From the pointings of any total station to observations: the mean of the faces and rounds to each target.

A reader feeds a `SetupBuilder`.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field
from statistics import fmean, median, median_low

import numpy as np

from ...messages import Action, Amount, Message, Paragraph
from ...model.network import Network
from ...model.observation_types import ANGULAR, Kind
from ...model.set_ups import LARGE_FACE_ERROR, Reading
from ...model.sigmas import DEFAULT_ANGLE, DEFAULT_DISTANCE, SigmaSource, distance_sigma
from ...options.reading import ReadOptions
from ...units import ANGLE_UNITS, GON, MM
from ..target_heights import with_target_heights_checked
from .field_file import FieldFile, in_line

STRAY_SIGMAS = 6.0  # a reading farther than this from its mates is not averaged in,
STRAY_ANGLE, STRAY_DISTANCE = 0.010 * GON, 5 * MM  # unless it is within these
SMALLEST_MISFIT = 0.05  # metres, between opposite sights
MeansBySight = dict[tuple["Setup", str, float], dict[Kind, float]]  # by set-up, target and target height
_LOOK_AHEAD = 24  # pointings


@dataclass(eq=False)
class Pointing:
    line: int
    target: str
    target_height: float
    values: dict[Kind, float]
    height_stated: bool = True  # of the target
    second_face: bool = False
    circle: int = 0  # counts the shifts of the circle within a set


@dataclass(eq=False)
class Setup:
    line: int
    station: str
    stated_height: float  # of the instrument, or NaN
    pointings: list[Pointing] = field(default_factory=list)

    @property
    def height(self) -> float:
        return 0.0 if math.isnan(self.stated_height) else self.stated_height


class SetupBuilder:
    """Takes the records in the order of the file, in metres and radians. NaN stands for what a record does not say."""

    def __init__(self, file: FieldFile) -> None:
        self.file = file
        self.setups: list[Setup] = []
        self._lost: Message | None = Message("pointings.no_station")  # why the last set-up does not go on
        self._position: tuple[object, ...] = ()
        self._target_height = math.nan

    def set_up(self, line: int, station: str, height: float) -> None:
        self.setups.append(Setup(line, station, height))
        self._lost, self._position = None, ()

    def lose_station(self, reason: Message) -> None:
        """The pointings up to the next set-up are not used."""
        self._lost = reason

    def check_position(self, position: tuple[object, ...]) -> None:
        """The station's coordinates, where each pointing repeats them."""
        if position and self._position and position != self._position:
            self.lose_station(Message("pointings.moved_station"))
        self._position = position or self._position

    def set_instrument_height(self, line: int, height: float) -> None:
        """Where it changes between two pointings, the instrument was set up anew."""
        if self._lost or math.isnan(height) or height == self.setups[-1].stated_height:
            return
        setup = self.setups[-1]
        if setup.pointings:
            self.file.caution(line, "pointings.new_height", point=setup.station)
            self.setups.append(Setup(line, setup.station, height))
        else:
            setup.stated_height = height

    def set_target_height(self, height: float) -> None:
        """It holds until it changes."""
        if not math.isnan(height):
            self._target_height = height

    def point(self, line: int, target: str, values: dict[Kind, float], unusable: dict[Kind, Message]) -> None:
        """`unusable` are the readings of this pointing that give no observation, each with the reason."""
        if self._lost:
            self.file.add(line, Kind.UNKNOWN, target=target, unused=self._lost)
            return
        for kind, reason in unusable.items():
            self.file.add(line, kind, self.setups[-1].station, target, unused=reason)
        if measured := {kind: value for kind, value in values.items() if not math.isnan(value)}:
            stated = not math.isnan(self._target_height)
            self.setups[-1].pointings.append(
                Pointing(line, target, self._target_height if stated else 0.0, measured, stated)
            )
        elif not unusable:
            self.file.passed_over["records.empty"] += 1


def network_from_setups(setups: list[Setup], file_unit: str, file: FieldFile) -> Network:
    file.passed_over["records.idle_station"] += sum(not setup.pointings for setup in setups)
    setups = [setup for setup in setups if setup.pointings]
    for setup in setups:
        _turn_to_first_face(setup)
    means = _Means(setups, file.options.shown_angle_unit or file_unit, file)
    for setup in setups:
        means.add(setup)
    means.describe(setups)
    _check_opposite_sights(means.by_sight, file)
    network = file.network(file.options, file_unit)
    bare = [pointing.line for setup in setups for pointing in setup.pointings if not pointing.height_stated]
    unstated = np.isin(network.observations.row, bare)
    return with_target_heights_checked(network, unstated, Message("pointings.give_target_height"))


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
        self.distance_sigma = file.options.distance_sigma or DEFAULT_DISTANCE
        angle_sigma = file.options.angle_sigma or DEFAULT_ANGLE[unit]
        sigmas = {Kind.DIRECTION: angle_sigma, Kind.ZENITH_ANGLE: file.options.zenith_sigma or angle_sigma}
        self.angle_limits = {
            kind: max(STRAY_SIGMAS * sigma * ANGLE_UNITS[unit].small_radians, STRAY_ANGLE)
            for kind, sigma in sigmas.items()
        }
        self.face_errors = {kind: _face_error(setups, kind) for kind in ANGULAR}
        self.by_sight: MeansBySight = {}
        self.setups = self.sets = self.shifts = self.angles = self.one_faced = 0

    def add(self, setup: Setup) -> None:
        self.setups += 1
        sets = _direction_sets(setup, self.face_errors[Kind.DIRECTION], self.angle_limits[Kind.DIRECTION], self.file)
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
        values = [_without_face_error(pointing, kind, self.face_errors.get(kind, 0.0)) for pointing in mates]
        if kind == Kind.DIRECTION:
            centre = cmath.phase(sum(cmath.rect(1.0, value) for value in values))
            values = [_wrapped(value - centre) for value in values]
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
            faces.setdefault(pointing.second_face, []).append(_wrapped(pointing.values[kind] - first))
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
        departures = list(map(_wrapped, departures))
    return tuple(Reading(off, pointing.second_face, pointing.line) for off, pointing in zip(departures, pointings))


def _about_the_sigmas(options: ReadOptions) -> Message:
    unset = [Action(name) for name in ("angle_sigma", "distance_sigma") if getattr(options, name) is None]
    return Paragraph(
        Message("pointings.sigma_of_mean"),
        Message("pointings.default_sigmas", options=unset) if unset and not options.instruments else None,
    )


def _wrapped(angle: float) -> float:
    """Between minus and plus a half circle."""
    return (angle + math.pi) % math.tau - math.pi


def _turn_to_first_face(setup: Setup) -> None:
    """Without a zenith angle, the second face shows as a half circle from the target's last direction."""
    last: dict[str, float] = {}
    for pointing in setup.pointings:
        values = pointing.values
        if Kind.ZENITH_ANGLE in values:
            pointing.second_face = values[Kind.ZENITH_ANGLE] > math.pi
            values[Kind.ZENITH_ANGLE] = abs(_wrapped(values[Kind.ZENITH_ANGLE]))
        elif Kind.DIRECTION in values and pointing.target in last:
            pointing.second_face = abs(_wrapped(values[Kind.DIRECTION] - last[pointing.target])) > math.pi / 2
        if Kind.DIRECTION in values:
            values[Kind.DIRECTION] -= math.pi if pointing.second_face else 0.0
            last[pointing.target] = values[Kind.DIRECTION]


def _face_error(setups: list[Setup], kind: Kind) -> float:
    """The instrument's collimation or index error: half the median of face I less face II.

    A large one takes three pairs of faces to believe.
    """
    halves = []
    for setup in setups:
        waiting: dict[tuple[str, float], Pointing] = {}
        for pointing in setup.pointings:
            if kind in pointing.values:
                key = pointing.target, pointing.target_height
                mate = waiting.pop(key, None)
                if mate and not mate.second_face and pointing.second_face:
                    halves.append(_wrapped(mate.values[kind] - pointing.values[kind]) / 2)
                else:
                    waiting[key] = pointing
    error = median(halves) if halves else 0.0
    return error if len(halves) > 2 or abs(error) <= LARGE_FACE_ERROR else 0.0


def _without_face_error(pointing: Pointing, kind: Kind, error: float) -> float:
    return pointing.values[kind] + (error if pointing.second_face else -error)


def _direction_sets(setup: Setup, collimation: float, limit: float, file: FieldFile) -> list[list[Pointing]]:
    """The pointings with a direction, in sets that share an orientation. Shifts of the circle are taken out.

    A direction that departs from the target's earlier ones starts a shifted round if the next known target departs
    by as much, and is a stray reading if that one does not depart. Where neither shows, a new set starts.
    """
    pointings = [pointing for pointing in setup.pointings if Kind.DIRECTION in pointing.values]
    read = [_without_face_error(pointing, Kind.DIRECTION, collimation) for pointing in pointings]
    sets: list[list[Pointing]] = [[]]
    known: dict[str, float] = {}
    shift, circle = 0.0, 0
    for position, pointing in enumerate(pointings):
        own = _wrapped(read[position] - known[pointing.target]) if pointing.target in known else shift
        if abs(_wrapped(own - shift)) > limit:
            ahead = range(position + 1, min(position + _LOOK_AHEAD, len(pointings)))
            others = [at for at in ahead if pointings[at].target != pointing.target]
            shifts = [read[at] - known[pointings[at].target] for at in others if pointings[at].target in known][:4]
            stray = not others or (shifts and abs(_wrapped(shifts[0] - shift)) <= limit)
            if not stray and any(abs(_wrapped(other - own)) <= limit for other in shifts):
                shift, circle = own, circle + 1
            elif not stray and not any(abs(_wrapped(other - shift)) <= limit for other in shifts):
                file.caution(pointing.line, "pointings.new_set", station=setup.station, target=pointing.target)
                sets.append([])
                known, shift, circle = {}, 0.0, 0
        known.setdefault(pointing.target, read[position] - shift)
        pointing.values[Kind.DIRECTION] -= shift
        pointing.circle = circle
        sets[-1].append(pointing)
    for members in sets:
        _refine_shifts(members, collimation, limit)
    return sets


def _refine_shifts(pointings: list[Pointing], collimation: float, limit: float) -> None:
    """A shift was found from one pointing; all that its round shares with the earlier ones give it better."""
    circles: dict[int, list[Pointing]] = {}
    for pointing in pointings:
        circles.setdefault(pointing.circle, []).append(pointing)
    if len(circles) < 2:
        return
    earlier: dict[str, tuple[float, float, int]] = {}  # a first direction, the sum of departures from it, their number
    for members in circles.values():
        departures = []
        for pointing in members:
            if pointing.target in earlier:
                first, total, count = earlier[pointing.target]
                value = _without_face_error(pointing, Kind.DIRECTION, collimation)
                departures.append(_wrapped(value - first) - total / count)
        near = [departure for departure in departures if abs(departure) <= limit]
        rest = sum(near) / len(near) if near else 0.0
        for pointing in members:
            pointing.values[Kind.DIRECTION] -= rest
            value = _without_face_error(pointing, Kind.DIRECTION, collimation)
            first, total, count = earlier.get(pointing.target, (value, 0.0, 0))
            if abs(_wrapped(value - first)) <= limit:
                earlier[pointing.target] = first, total + _wrapped(value - first), count + 1
