"""Which directions of a set-up share an orientation, and where the circle was shifted between rounds."""

from __future__ import annotations

from ....model.observation_types import Kind
from ..field_file import FieldFile
from .faces import without_face_error, wrapped
from .setups import Pointing, Setup

_LOOK_AHEAD = 24  # pointings


def direction_sets(setup: Setup, collimation: float, limit: float, file: FieldFile) -> list[list[Pointing]]:
    """The pointings with a direction, in sets that share an orientation."""
    return [one for alike in setup.by_orientation().values() for one in _sets(setup, alike, collimation, limit, file)]


def _sets(
    setup: Setup, pointings: list[Pointing], collimation: float, limit: float, file: FieldFile
) -> list[list[Pointing]]:
    """Shifts of the circle that the file does not record are taken out.

    A direction that departs from the target's earlier ones starts a shifted round if the next known target departs
    by as much, and is a stray reading if that one does not depart. Where neither shows, a new set starts.
    """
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
        departures = []
        for pointing in members:
            if pointing.target in earlier:
                first, total, count = earlier[pointing.target]
                value = without_face_error(pointing, Kind.DIRECTION, collimation)
                departures.append(wrapped(value - first) - total / count)
        near = [departure for departure in departures if abs(departure) <= limit]
        rest = sum(near) / len(near) if near else 0.0
        for pointing in members:
            pointing.values[Kind.DIRECTION] -= rest
            value = without_face_error(pointing, Kind.DIRECTION, collimation)
            first, total, count = earlier.get(pointing.target, (value, 0.0, 0))
            if abs(wrapped(value - first)) <= limit:
                earlier[pointing.target] = first, total + wrapped(value - first), count + 1
