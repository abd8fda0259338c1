"""Holds the coordinates that an instrument computed against those that follow from its readings, as we read them.

No adjustment comes into it: each sight is laid off from the station as the instrument had it. So a difference means
that a height, a constant or a unit was another in the field than the file says.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections.abc import Callable
from statistics import fmean, median
from typing import NamedTuple

from ....messages import Alert, Message
from ....model.observation_types import Kind
from ....units import MM
from ..field_file import FieldFile
from ..stored_points import NOWHERE, Coordinates, StoredPoint
from .corrections import curvature
from .setups import Pointing, Setup

LIMIT, LIMIT_PER_METRE = 5 * MM, 25e-6  # for rounding, and for another way of averaging: 25 ppm are 5 arc seconds
MANY = 3  # points that differ: more than were likely edited one by one
LARGEST_SCALE = 1.5e-3  # of a projection and the height above it together


class _Sight(NamedTuple):
    """In plan, north is the real part and east the imaginary, so that the phase is an azimuth."""

    line: int
    station: Coordinates
    plan: complex  # from the station, turned as the instrument was oriented; NaN without a distance
    rise: float  # from mark to mark

    @property
    def limit(self) -> float:
        return LIMIT + LIMIT_PER_METRE * abs(self.plan)

    def misfit(self, computed: Coordinates, scale: float) -> tuple[float, float]:
        """In plan and in height. The instrument may or may not have allowed for curvature."""
        plan = abs(_between(self.station, computed) - scale * self.plan)
        height = computed[2] - self.station[2] - self.rise
        height = min(abs(height), abs(height - curvature(abs(self.plan))))
        return plan, 0.0 if math.isnan(height) or computed[2] == 0 else height


class _Claim(NamedTuple):
    """A computed point, and the sights from one of which it must have come."""

    point: StoredPoint
    sights: list[_Sight]

    def closest(self, scale: float) -> tuple[_Sight, float, float]:
        fits = [(sight, *sight.misfit(self.point.coordinates, scale)) for sight in self.sights]
        return min(fits, key=lambda fit: max(fit[1:]))

    def fails(self, scale: float) -> bool:
        sight, plan, height = self.closest(scale)
        return max(plan, height) > sight.limit


def check_own_coordinates(setups: list[Setup], stated_scale: float, file: FieldFile) -> None:
    """The pointings must be in the first face, and their circles as they were read."""
    claims = _claims(setups, _Store(file.stored))
    if not claims:
        return
    scale = min(_scales(claims, stated_scale), key=lambda scale: sum(claim.fails(scale) for claim in claims))
    name, failed = file.source.short_name, [claim for claim in claims if claim.fails(scale)]
    for claim in failed:
        _, plan, height = claim.closest(scale)
        file.caution(claim.point.line, "own_coordinates.differ", point=claim.point.id, plan=plan, height=height)
    if len(failed) >= MANY or 2 * len(failed) > len(claims):
        file.notes.append(Alert("own_coordinates.many_differ", name=name, count=len(failed), of=len(claims)))
    if fits := [max(claim.closest(scale)[1:]) for claim in claims if not claim.fails(scale)]:
        code = "own_coordinates.agree" if scale == 1 else "own_coordinates.agree_scaled"
        file.notes.append(Message(code, name=name, count=len(fits), of=len(claims), off=max(fits), scale=scale))


class _Store:
    """What the instrument had in its memory at each line."""

    def __init__(self, stored: list[StoredPoint]) -> None:
        self.entries: dict[str, list[StoredPoint]] = {}
        for point in sorted(stored):
            own = self.entries.setdefault(point.id, [])
            if not (own and _is_repeat(point, own[-1])):
                own.append(point)
        self._lines = {name: [point.line for point in own] for name, own in self.entries.items()}

    def before(self, name: str, line: int) -> Coordinates:
        position = bisect_right(self._lines.get(name, []), line)
        return self.entries[name][position - 1].coordinates if position else NOWHERE

    def computed_after(self, name: str, line: int) -> StoredPoint | None:
        """The point's first entry, if the instrument made it after that line. A later one may be a mean or an edit."""
        first = self.entries[name][0] if name in self.entries else None
        return first if first and first.line > line and not first.keyed_in else None


def _is_repeat(point: StoredPoint, earlier: StoredPoint) -> bool:
    return not any(abs(one - other) > MM for one, other in zip(point.coordinates, earlier.coordinates))


def _claims(setups: list[Setup], store: _Store) -> list[_Claim]:
    claims: dict[tuple[int, str], _Claim] = {}
    for setup in setups:
        station = store.before(setup.station, setup.line) if math.isnan(setup.coordinates[0]) else setup.coordinates
        if math.isnan(station[0] + station[1]):
            continue
        for pointings in setup.by_orientation().values():
            for point, sights in _computed_from(setup, station, pointings, store):
                claims.setdefault((point.line, point.id), _Claim(point, [])).sights.extend(sights)
    return list(claims.values())


def _computed_from(setup: Setup, station: Coordinates, pointings: list[Pointing], store: _Store) -> list[_Claim]:
    """For the pointings of one orientation."""
    found: dict[tuple[int, str], _Claim] = {}
    for pointing in pointings:
        point: StoredPoint | None = StoredPoint(pointing.line, pointing.target, pointing.computed)
        if math.isnan(pointing.computed[0]):
            point = None if pointing.target in setup.known else store.computed_after(pointing.target, pointing.line)
        sight = _sight(setup, station, pointing)
        if point and _has_position(point.coordinates) and cmath.isfinite(sight.plan):
            found.setdefault((point.line, point.id), _Claim(point, [])).sights.append(sight)
    claims = list(found.values())
    if not claims:
        return []
    for claim in claims:
        if len(claim.sights) > 1:
            plan = sum(sight.plan for sight in claim.sights) / len(claim.sights)
            claim.sights.append(claim.sights[0]._replace(plan=plan, rise=fmean(one.rise for one in claim.sights)))
    turn = cmath.rect(1.0, _orientation(setup, station, pointings, claims, store))
    return [_Claim(point, [one._replace(plan=one.plan * turn) for one in sights]) for point, sights in claims]


def _has_position(coordinates: Coordinates) -> bool:
    """An instrument writes zeros where it computed nothing."""
    return not math.isnan(coordinates[0] + coordinates[1]) and coordinates[:2] != (0, 0)


def _sight(setup: Setup, station: Coordinates, pointing: Pointing) -> _Sight:
    values = pointing.values
    zenith, slope = values.get(Kind.ZENITH_ANGLE, math.nan), values.get(Kind.SLOPE_DISTANCE, math.nan)
    horizontal = values.get(Kind.DISTANCE, slope * math.sin(zenith))
    rise = horizontal / math.tan(zenith) if math.isnan(slope) and zenith else slope * math.cos(zenith)
    plan = horizontal * cmath.rect(1.0, values[Kind.DIRECTION])
    return _Sight(pointing.line, station, plan, rise + setup.height - pointing.target_height)


def _orientation(
    setup: Setup, station: Coordinates, pointings: list[Pointing], claims: list[_Claim], store: _Store
) -> float:
    """The instrument's azimuth less its circle: as stated, by its backsight, or as most of its points agree."""
    own = [cmath.phase(_between(station, point.coordinates) / (sights[-1].plan or 1)) for point, sights in claims]
    candidates = [setup.north[pointings[0].orientation]] if pointings[0].orientation in setup.north else []
    for pointing in pointings:
        known = _between(station, store.before(pointing.target, pointing.line))
        if cmath.isfinite(known):
            read = [one.values[Kind.DIRECTION] for one in pointings if one.target == pointing.target]
            candidates += [cmath.phase(known) - direction for direction in (read[0], _middle(read, fmean))]
            break
    if len(own) > 1 or not candidates:
        candidates.append(_middle(own, median))
    return min([*candidates, 0.0], key=lambda turn: sum(abs(math.remainder(angle - turn, math.tau)) for angle in own))


def _middle(angles: list[float], of: Callable[[list[float]], float]) -> float:
    """Their mean or median, also where they lie on both sides of zero."""
    return angles[0] + of([math.remainder(angle - angles[0], math.tau) for angle in angles])


def _scales(claims: list[_Claim], stated: float) -> list[float]:
    """Those with which the instrument may have computed: the file's, none, or one that it does not state."""
    ratios = [
        abs(_between(sights[-1].station, point.coordinates)) / abs(sights[-1].plan)
        for point, sights in claims
        if sights[-1].plan
    ]
    if len(ratios) < 3 or abs(median(ratios) - 1) > LARGEST_SCALE:
        return [stated, 1.0]
    return [stated, 1.0, median(ratios)]


def _between(start: Coordinates, end: Coordinates) -> complex:
    return complex(end[1] - start[1], end[0] - start[0])
