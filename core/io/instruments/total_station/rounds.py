"""The pointings of a total station, brought into the first face and onto one position of the circle."""

from __future__ import annotations

import math
from statistics import median

from ....model.observation_types import Kind
from ....units import GON
from ..field_file import FieldFile
from .setups import Pointing, Setup

_LOOK_AHEAD = 24  # pointings
_USUAL_FACE_ERROR = 0.01 * GON  # more than this takes three pairs of faces to believe


def wrapped(angle: float) -> float:
    """Between minus and plus a half circle."""
    return (angle + math.pi) % math.tau - math.pi


def turn_to_first_face(setup: Setup) -> None:
    """Without a zenith angle, the second face shows as a half circle from the target's last direction."""
    last: dict[str, float] = {}
    for pointing in setup.pointings:
        values = pointing.values
        if Kind.ZENITH_ANGLE in values:
            pointing.second_face = values[Kind.ZENITH_ANGLE] > math.pi
            values[Kind.ZENITH_ANGLE] = abs(wrapped(values[Kind.ZENITH_ANGLE]))
        elif Kind.DIRECTION in values and pointing.target in last:
            pointing.second_face = abs(wrapped(values[Kind.DIRECTION] - last[pointing.target])) > math.pi / 2
        if Kind.DIRECTION in values:
            values[Kind.DIRECTION] -= math.pi if pointing.second_face else 0.0
            last[pointing.target] = values[Kind.DIRECTION]


def face_error(setups: list[Setup], kind: Kind) -> float:
    """The instrument's collimation or index error: half the median of face I less face II."""
    halves = []
    for setup in setups:
        waiting: dict[tuple[str, float], Pointing] = {}
        for pointing in setup.pointings:
            if kind in pointing.values:
                key = pointing.target, pointing.target_height
                mate = waiting.pop(key, None)
                if mate and not mate.second_face and pointing.second_face:
                    halves.append(wrapped(mate.values[kind] - pointing.values[kind]) / 2)
                else:
                    waiting[key] = pointing
    error = median(halves) if halves else 0.0
    return error if len(halves) > 2 or abs(error) <= _USUAL_FACE_ERROR else 0.0


def without_face_error(pointing: Pointing, kind: Kind, error: float) -> float:
    return pointing.values[kind] + (error if pointing.second_face else -error)


def direction_sets(setup: Setup, collimation: float, limit: float, file: FieldFile) -> list[list[Pointing]]:
    """The pointings with a direction, in sets that share an orientation. Shifts of the circle are taken out.

    A direction that departs from the target's earlier ones starts a shifted round if the next known target departs
    by as much, and is a stray reading if that one does not depart. Where neither shows, a new set starts.
    """
    pointings = [pointing for pointing in setup.pointings if Kind.DIRECTION in pointing.values]
    read = [without_face_error(pointing, Kind.DIRECTION, collimation) for pointing in pointings]
    sets: list[list[Pointing]] = [[]]
    known: dict[str, float] = {}
    shift, circle = 0.0, 0
    for position, pointing in enumerate(pointings):
        own = wrapped(read[position] - known[pointing.target]) if pointing.target in known else shift
        if abs(wrapped(own - shift)) > limit:
            ahead = range(position + 1, min(position + _LOOK_AHEAD, len(pointings)))
            others = [at for at in ahead if pointings[at].target != pointing.target]
            shifts = [read[at] - known[pointings[at].target] for at in others if pointings[at].target in known][:4]
            stray = not others or (shifts and abs(wrapped(shifts[0] - shift)) <= limit)
            if not stray and any(abs(wrapped(other - own)) <= limit for other in shifts):
                shift, circle = own, circle + 1
            elif not stray and not any(abs(wrapped(other - shift)) <= limit for other in shifts):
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
        departures = [
            wrapped(without_face_error(pointing, Kind.DIRECTION, collimation) - first) - total / count
            for pointing in members
            if pointing.target in earlier
            for first, total, count in [earlier[pointing.target]]
        ]
        near = [departure for departure in departures if abs(departure) <= limit]
        rest = sum(near) / len(near) if near else 0.0
        for pointing in members:
            pointing.values[Kind.DIRECTION] -= rest
            value = without_face_error(pointing, Kind.DIRECTION, collimation)
            first, total, count = earlier.get(pointing.target, (value, 0.0, 0))
            if abs(wrapped(value - first)) <= limit:
                earlier[pointing.target] = first, total + wrapped(value - first), count + 1
