"""Approximate east and north: outward from the known points, then piece by piece where that stops."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..model.network import Observations, point_pairs
from ..model.observation_types import HEIGHT, Kind
from ..progress import Progress
from .growth import Growth
from .helmert import Pose, find_poses, laid_down
from .loci import AGREES
from .pieces import PieceBuilder
from .placement import Placement
from .reductions import horizontal_distances, plan_vectors
from .sights import Sights
from .unplaced import Mirror

_MOST_STEPS = 12_000  # of all attempts together; a step examines one point
_POINTS_OF_ONE_BLUNDER = 2
_SAME_PLACE = 1.0  # metres
_LENGTHS = (Kind.DISTANCE, Kind.SLOPE_DISTANCE)
_USED = (*_LENGTHS, Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.ZENITH_ANGLE, Kind.VECTOR)  # by `Sights`


def best_plan(
    observations: Observations,
    coordinates: FloatArray,
    wanted: BoolArray,
    part: IntArray,
    hints: FloatArray,
    scale: float,
    progress: Progress,
    quick: bool,
) -> Plan:
    """The plan from all observations, unless it has contradictions that leaving out one observation removes.

    In a small network a blunder can mislead the first points, and leave too few others to outvote it.
    """
    steps = 0

    def count_step() -> bool:
        nonlocal steps
        steps += 1
        return progress.cancelled is not None and progress.cancelled()

    def attempt(rows: Observations) -> Plan:
        plan = Plan(rows, coordinates.copy(), wanted, part, scale, replace(progress, cancelled=count_step))
        plan.place(hints)
        return plan

    first = attempt(observations)
    if quick or len(observations) * max(steps, 30) > _MOST_STEPS:
        return first
    if not first.guessed and first.disputed_count() <= _POINTS_OF_ONE_BLUNDER:
        return first
    every = np.arange(len(observations))
    others = (attempt(observations.take(np.delete(every, row))) for row in first.rows if steps < 2 * _MOST_STEPS)
    clean = [
        plan
        for plan in others
        if set(plan.growth.computed) >= set(first.growth.computed)
        and len(plan.arbitrary) == len(first.arbitrary)
        and not plan.disputed_count()
    ]
    if not clean or steps >= 2 * _MOST_STEPS:
        return first
    apart = np.ptp([np.nan_to_num(plan.coordinates[:, :HEIGHT]) for plan in clean], axis=0).max(axis=1) > _SAME_PLACE
    best = clean[0]
    if not best.arbitrary:
        best.guessed.update(np.flatnonzero(apart).tolist())
    return best


class ArbitraryPiece(NamedTuple):
    point: int  # one of its points
    freedoms: tuple[str, ...]  # that were chosen at will
    may_be_mirrored: bool


class Plan:
    """Fills in `coordinates`, and keeps what is worth telling about how."""

    def __init__(
        self,
        observations: Observations,
        coordinates: FloatArray,
        wanted: BoolArray,
        part: IntArray,
        scale: float,
        progress: Progress,
    ) -> None:
        self.observations, self.coordinates, self.part, self.progress = observations, coordinates, part, progress
        self.wanted: list[int] = np.flatnonzero(wanted).tolist()
        self.arbitrary: list[ArbitraryPiece] = []
        self.mirrors: dict[int, Mirror] = {}
        self.guessed: set[int] = set()
        self.hinted: list[int] = []

        self.rows = rows = _rows_round(observations, wanted)
        nearby = observations.take(rows)
        self.sights = Sights(nearby, scale * horizontal_distances(observations, coordinates)[rows])
        self.world = Placement(self.sights)
        for point, position in _positions(coordinates, np.unique(nearby.ends[nearby.ends >= 0])).items():
            self.world.place(point, position)
        self.growth = Growth(self.world, progress)
        self._shelf: dict[int, Growth] = {}  # pieces that could not be fitted on yet, by number
        self._shelved_with: dict[int, list[int]] = defaultdict(list)
        self._shelved = self._followed_up = 0

    def place(self, hints: FloatArray) -> None:
        """`hints` are given coordinates that are in doubt, or NaN."""
        self.growth.wake(self.wanted)
        self.growth.grow()
        self._build_pieces()
        known = _positions(hints, np.array(self.wanted))
        for number in self._largest_first():
            self._fit(number, known)
            self._follow_up()
        self._take_hints(known)
        self._place_freely()
        for point, fix in self.growth.fixes.items():
            if twins := fix.twins:
                self.mirrors[point] = _mirror(twin.position for twin in twins)
        arbitrary = {self.part[piece.point] for piece in self.arbitrary}
        for point, mirror in self.mirrors.items():
            self.mirrors[point] = mirror._replace(arbitrary=self.part[point] in arbitrary)
        self.guessed |= self.growth.guessed
        placed = self.growth.computed
        positions = np.array([self.world.positions[point] for point in placed], dtype=complex)
        self.coordinates[placed, :HEIGHT] = np.column_stack([positions.imag, positions.real])

    def disputed_count(self) -> int:
        """How many of the computed points an observation objects to."""
        world = self.world
        return sum(
            any(abs(locus.misfit(world.positions[point])) > AGREES for locus in world.loci(point))
            for point in self.growth.computed
        )

    def _build_pieces(self) -> None:
        builder, covered = PieceBuilder(self.sights, self.progress), set()
        for done, point in enumerate(self.wanted):
            if point in self.world.positions or point in covered:
                continue
            self.progress.reach(done / len(self.wanted))
            reached: set[int] = set()
            for seed in builder.seeds(point):
                if seed.far in reached or point in self.world.positions:
                    continue
                piece = builder.build(seed)
                if len(piece.placement.positions) > 2:
                    reached.update(piece.placement.positions)
                self._shelved += 1
                self._shelf[self._shelved] = piece
                if not self._fit(self._shelved, {}):
                    for member in piece.placement.positions:
                        self._shelved_with[member].append(self._shelved)
                self._follow_up()
            if len(reached) > 3:
                covered |= reached

    def _largest_first(self) -> list[int]:
        return sorted(self._shelf, key=lambda number: -len(self._shelf[number].placement.positions))

    def _fit(self, number: int, hints: dict[int, complex]) -> bool:
        piece = self._shelf.get(number)
        if piece is None or all(point in self.world.positions for point in piece.placement.positions):
            self._shelf.pop(number, None)
            return True
        self.progress.check()
        if len(piece.placement.positions) < 3 and not hints:
            return False
        poses = find_poses(piece, self.world, hints)
        if len(poses) == 1 or (poses and piece.either_side and hints):
            self._take(number, poses[0])
            return True
        if poses:
            for point, local in piece.placement.positions.items():
                self.mirrors[point] = _mirror(pose.onto_map(local) for pose in poses[:2])
        return False

    def _take(self, number: int, pose: Pose) -> None:
        piece = self._shelf.pop(number)
        for point, position in laid_down(piece.placement, pose, self.world).items():
            self.growth.add(point, position)
            if point in piece.guessed:
                self.guessed.add(point)

    def _follow_up(self) -> None:
        """Grow on from the points placed last, and try again the pieces that hold any of them."""
        self.growth.grow()
        while self._followed_up < len(self.growth.computed):
            latest, self._followed_up = self.growth.computed[self._followed_up :], len(self.growth.computed)
            for number in sorted({number for point in latest for number in self._shelved_with.pop(point, ())}):
                self._fit(number, {})
            self.growth.grow()

    def _take_hints(self, hints: dict[int, complex]) -> None:
        """A hint chooses between mirror positions, and stands in where the observations give none."""
        for choosing in (True, False):
            for point, hint in hints.items():
                if point in self.world.positions or (choosing and point not in self.growth.fixes):
                    continue
                self.hinted.append(point)
                fix = self.growth.fixes.get(point)
                options = [option.position for option in fix.options] if fix else [hint]
                self.growth.add(point, options[int(np.abs(np.array(options) - hint).argmin())])
                self._follow_up()

    def _place_freely(self) -> None:
        """Where at most one point of a part is known, its largest piece is put down in any way that fits."""
        known = np.flatnonzero(np.isfinite(self.coordinates[:, :HEIGHT]).all(axis=1)).tolist()
        anchors = Counter(self.part[known + self.growth.computed].tolist())
        scaled, oriented, handed = self._parts_that_tell() if self._shelf else (set(), set(), set())
        for number in self._largest_first():
            if number not in self._shelf:
                continue
            placement = self._shelf[number].placement
            first = next(iter(placement.positions))
            part = int(self.part[first])
            common = [point for point in placement.positions if point in self.world.positions]
            if anchors[part] > 1 or anchors[part] != len(common) or (part in scaled and not placement.scaled):
                continue
            two_sided = not placement.handed and len(placement.positions) > 2
            if two_sided and (common or part in handed):
                for point in placement.positions:
                    self.mirrors.setdefault(point, Mirror(()))
                continue
            if len(placement.positions) == 2 and first in self.mirrors:  # one side of a larger piece that was refused
                continue
            turn = _turn_to_north(placement) if part in oriented else 1.0
            if turn is not None:
                anchors[part] = 2
                pivot = common[0] if common else first
                settled = {"position": common, "rotation": placement.oriented, "scale": placement.scaled}
                freedoms = tuple(name for name in settled if not settled[name])
                self.arbitrary.append(ArbitraryPiece(pivot, freedoms, two_sided))
                self._take(number, Pose(placement.positions[pivot], self.world.positions.get(pivot, 0j), turn))
                self._follow_up()

    def _parts_that_tell(self) -> tuple[set[int], set[int], set[int]]:
        """The parts whose observations tell the scale; north; and left from right."""
        observations, part = self.observations, self.part[self.observations.station]
        vectors = self.part[plan_vectors(observations)[0]].tolist()
        azimuths = Counter(
            int(self.part[near]) for near, readings in self.sights.azimuths.items() for far in readings if far > near
        )
        handed = {int(self.part[bundle.station]) for bundle in self.sights.bundles}
        handed.update(label for label, count in azimuths.items() if count > 1)
        return {*part[observations.of(*_LENGTHS)].tolist(), *vectors}, set(azimuths), handed


def _mirror(positions: Iterable[complex]) -> Mirror:
    return Mirror([(position.imag, position.real) for position in positions])


def _turn_to_north(placement: Placement) -> complex | None:
    """For a piece that may be mirrored too, one azimuth within it is enough."""
    if placement.oriented:
        return 1.0
    for _, _, sight, (bearing, _) in placement.inner(placement.sights.azimuths):
        return complex(np.exp(1j * (bearing - np.angle(sight))))
    return None


def _rows_round(observations: Observations, wanted: BoolArray) -> IntArray:
    """The plan observations at the wanted points and at their neighbours."""
    in_plan = observations.of(*_USED)
    row, near, far = point_pairs(observations)
    zone, touching = wanted.copy(), in_plan[row] & (wanted[near] | wanted[far])
    zone[near[touching]] = zone[far[touching]] = True
    return np.unique(row[in_plan[row] & (zone[near] | zone[far])])


def _positions(coordinates: FloatArray, points: IntArray) -> dict[int, complex]:
    points = points[np.isfinite(coordinates[points, :HEIGHT]).all(axis=1)]
    return dict(zip(points.tolist(), (coordinates[points, 1] + 1j * coordinates[points, 0]).tolist()))
