"""Fits a piece that was built in a local frame onto known points, by a similarity transformation."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from ..graph.layout import ComplexArray, spread_gaps
from .growth import Growth
from .loci import AGREES, CENTRING, DECISIVE, RELATIVE_TOLERANCE, Circle, Locus, cost, crossings
from .placement import Placement

_SAMPLE = 10  # common points whose pairs are tried
_MOST_TIES = 20
_SCALE_SLACK = 0.01
_HARMLESS_GAP = 0.1  # metres


@dataclass(frozen=True)
class Pose:
    """map = target + factor (local - pivot), with local - pivot conjugated if it is `mirrored`."""

    pivot: complex
    target: complex
    factor: complex
    mirrored: bool = False

    def onto_map(self, local: complex) -> complex:
        arm = local - self.pivot
        return self.target + self.factor * (arm.conjugate() if self.mirrored else arm)

    def from_map(self, position: complex) -> complex:
        arm = (position - self.target) / self.factor
        return self.pivot + (arm.conjugate() if self.mirrored else arm)


def find_poses(piece: Growth, world: Placement, hints: Mapping[int, complex]) -> list[Pose]:
    """The ways in which the piece can lie: none if it is not held, and two if it can be mirrored.

    `hints` are doubtful positions. They are used where too few points of the piece are placed in the `world`.
    """
    placement = piece.placement
    common = {point: world.positions[point] for point in placement.positions if point in world.positions}
    hinted = {point: hints[point] for point in placement.positions if point in hints and point not in common}
    poses = _on_points(placement, common) if len(set(common.values())) > 1 else []
    if len(poses) == 1:
        return poses
    ties = _Ties(piece, world)
    if not poses and common and placement.scaled:
        pivot, target = next((placement.positions[point], position) for point, position in common.items())
        poses = [Pose(pivot, target, 1.0)] if placement.oriented else ties.swung(pivot, target)
    poses = ties.best(poses)
    if len(poses) == 1 or not hinted:
        return poses
    if poses:
        pairs = [(placement.positions[point], hint) for point, hint in hinted.items()]
        gaps = [np.median([abs(pose.onto_map(local) - hint) for local, hint in pairs]) for pose in poses]
        return [pose for pose, gap in zip(poses, gaps) if gap <= 2 * min(gaps)]
    poses = _on_points(placement, {**hinted, **common})
    if common:
        point = next(iter(common))
        poses = [Pose(placement.positions[point], common[point], pose.factor, pose.mirrored) for pose in poses]
    return poses


def laid_down(placement: Placement, pose: Pose, world: Placement) -> dict[int, complex]:
    """Where the piece's new points go. A long piece bends a little, so the gaps left at common points are spread."""
    places = {point: pose.onto_map(local) for point, local in placement.positions.items()}
    gaps = {point: world.positions[point] - place for point, place in places.items() if point in world.positions}
    usual = float(np.median(np.abs(list(gaps.values())))) if gaps else 0.0
    gaps = {point: gap for point, gap in gaps.items() if abs(gap) <= AGREES * usual}
    if max(map(abs, gaps.values()), default=0.0) > _HARMLESS_GAP:
        free = [point for point in places if point not in gaps]
        index = {point: number for number, point in enumerate([*free, *gaps])}
        neighbours = placement.sights.neighbours
        sights = [(index[point], index[far]) for point in free for far in set(neighbours(point)) if far in index]
        near, far = np.array(sights, dtype=np.int64).reshape(-1, 2).T
        near, far = near[near < far], far[near < far]
        drawn = np.array([places[point] for point in index])
        length = np.abs(drawn[far] - drawn[near]) + CENTRING
        shifts = spread_gaps(len(free), near, far, length, np.array(list(gaps.values())))
        places.update(zip(free, (drawn[: len(free)] + shifts).tolist()))
    return {point: place for point, place in places.items() if point not in world.positions}


def _mirrorings(placement: Placement) -> tuple[bool, ...]:
    return (False,) if placement.handed else (False, True)


def _on_points(placement: Placement, wanted: Mapping[int, complex]) -> list[Pose]:
    local, target = np.array([placement.positions[point] for point in wanted]), np.array(list(wanted.values()))
    fits = [_similarity(local, target, mirrored, placement.scaled) for mirrored in _mirrorings(placement)]
    found = [fit for fit in fits if fit is not None]
    blur = CENTRING + RELATIVE_TOLERANCE * np.abs(target - target.mean()).max()
    least = min((gap for _, gap in found), default=0.0)
    poses = [pose for pose, gap in found if gap <= 4 * least + 3 * blur]
    if len(poses) == 2 and len(wanted) > 3:  # most of the points may lie on one line, and the few others decide
        costs = [cost([abs(pose.onto_map(a) - b) / (blur + least) for a, b in zip(local, target)]) for pose in poses]
        poses = [pose for pose, own in zip(poses, costs) if own < min(costs) + DECISIVE]
    return poses


def _similarity(local: ComplexArray, target: ComplexArray, mirrored: bool, scaled: bool) -> tuple[Pose, float] | None:
    """The least-squares fit of the points that agree with the best pair's, and the gap that most points stay within."""
    source = local.conj() if mirrored else local
    most = min(len(source) - 1, max(2, len(source) // 2))
    agreeing, least = np.ones(len(source), dtype=bool), np.inf
    sample = np.unique(np.linspace(0, len(source) - 1, _SAMPLE).astype(int)) if len(source) > 3 else ()
    for one, other in combinations(sample, 2):
        if source[one] != source[other] and target[one] != target[other]:
            factor = (target[other] - target[one]) / (source[other] - source[one])
            gaps = np.abs(target[one] + factor * (source - source[one]) - target)
            if (gap := np.partition(gaps, most)[most]) < least:
                least, agreeing = gap, gaps <= AGREES * (gap + CENTRING)
    centre, middle = source[agreeing].mean(), target[agreeing].mean()
    product = np.vdot(source[agreeing] - centre, target[agreeing] - middle)
    if not product:
        return None
    factor = product / (np.abs(source[agreeing] - centre) ** 2).sum()
    if scaled and abs(abs(factor) - 1) > _SCALE_SLACK:
        factor /= abs(factor)
    gap = np.partition(np.abs(middle + factor * (source - centre) - target), most)[most]
    return Pose(complex(centre.conjugate() if mirrored else centre), complex(middle), complex(factor), mirrored), gap


class _Ties:
    """The observations between a piece and placed points outside it."""

    def __init__(self, piece: Growth, world: Placement) -> None:
        self.placement = placement = piece.placement
        inner, outer = placement.positions, world.positions
        inward = ((inner[point], world.loci(point)) for point in inner if point not in outer)
        beside = (point for point in piece.touched if point in outer and point not in inner)
        outward = ((outer[point], placement.loci(point)) for point in beside)
        # A distance between two points of the piece fits every pose.
        self.inward, self.outward = _first_ties(inward, inner), _first_ties(outward, outer)

    def swung(self, pivot: complex, target: complex) -> list[Pose]:
        """The turns about one common point that make one of the ties fit."""
        arms = []  # from the common point, in the piece and on the map
        for local, locus in self.inward:
            ends = crossings(Circle(-1, target, abs(local - pivot), 1.0), locus)
            arms += [(local - pivot, end - target) for end in ends]
        for far, locus in self.outward:
            ends = crossings(Circle(-1, pivot, abs(far - target), 1.0), locus)
            arms += [(end - pivot, far - target) for end in ends]
        poses = []
        for mirrored in _mirrorings(self.placement):
            for local, on_map in arms:
                if min(abs(local), abs(on_map)) > CENTRING:
                    turn = on_map / (local.conjugate() if mirrored else local)
                    poses.append(Pose(pivot, target, turn / abs(turn), mirrored))
        return poses

    def best(self, poses: list[Pose]) -> list[Pose]:
        """The different poses that the ties cannot rule out, best first."""
        costs = [
            cost([locus.misfit(pose.onto_map(local)) for local, locus in self.inward])
            + cost([locus.misfit(pose.from_map(far)) for far, locus in self.outward])
            for pose in poses
        ]
        kept: list[Pose] = []
        for own, pose in sorted(zip(costs, poses), key=lambda scored: scored[0]):
            alike = (other.mirrored == pose.mirrored and abs(other.factor - pose.factor) < 0.01 for other in kept)
            if own < min(costs) + DECISIVE and not any(alike):
                kept.append(pose)
        return kept


def _first_ties(points: Iterable[tuple[complex, list[Locus]]], own: Container[int]) -> list[tuple[complex, Locus]]:
    ties = (
        (position, locus)
        for position, loci in points
        for locus in loci
        if not (isinstance(locus, Circle) and locus.source in own)
    )
    return list(islice(ties, _MOST_TIES))
