"""The datum defect, found from the network: which shifts, rotations and scale changes nothing observes or holds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..enums import TextEnum
from ..graph.parts import Parts
from ..messages import Message
from ..model.network import Observations, Points, Role
from ..model.observation_types import EAST, HEIGHT, SPATIAL

_LIFT, _SHIFT, _TURN, _SCALE, _TILT = range(5)  # in the order of `Freedom`
TURN, STILL = 3, 4  # after the three axes of a motion: the angle that it turns by, and what it leaves alone
_NO_EFFECT = 1e-9
_WELL_APART = 1e-4  # of the part's size


class Freedom(TextEnum):
    HEIGHT = "height"
    POSITION = "position"
    ROTATION = "rotation"
    SCALE = "scale"
    TILT = "tilt"


@dataclass(frozen=True, eq=False)
class Freedoms:
    """The motions of one part that change no observation and move no fixed coordinate."""

    points: IntArray
    observed: BoolArray  # [point of the part, axis]
    plan_islands: list[BoolArray]
    height_islands: list[BoolArray]
    spatial: bool
    centre: FloatArray
    radius: float
    mixture: FloatArray  # [candidate motion, freedom]
    names: tuple[Freedom, ...] = ()

    @property
    def words(self) -> list[Message]:
        return [Message(f"adjustment.freedom.{name}") for name in self.names]

    @property
    def defect(self) -> int:
        return self.mixture.shape[1]

    def motions(self, coordinates: FloatArray) -> FloatArray:
        """[point of the part, east / north / height / TURN / STILL, freedom] at the given coordinates."""
        return self.candidates(coordinates)[0] @ self.mixture

    def candidates(self, coordinates: FloatArray) -> tuple[FloatArray, IntArray]:
        """The similarity motions of each island, each moving its points by about 1, and the sort of each."""
        east, north, height = np.where(self.observed, (coordinates[self.points] - self.centre) / self.radius, 0.0).T
        found: list[tuple[int, BoolArray | bool, tuple]] = []
        for island in self.height_islands:
            found.append((_LIFT, island, (0, 0, 1, 0)))
            if self.spatial:
                found.append((_SCALE, island, (0, 0, height, 0)))
        for island in self.plan_islands:
            found += [(_SHIFT, island, (1, 0, 0, 0)), (_SHIFT, island, (0, 1, 0, 0))]
            found += [(_TURN, island, (north, -east, 0, 1 / self.radius)), (_SCALE, island, (east, north, 0, 0))]
        if self.spatial and self.plan_islands:
            found += [(_TILT, True, (height, 0, -east, 0)), (_TILT, True, (0, height, -north, 0))]
        motions = np.zeros((len(self.points), 5, len(found)))
        for column, (_, members, motion) in enumerate(found):
            for axis, amount in enumerate(motion):
                motions[:, axis, column] = amount * np.asarray(members)
        motions[:, :3] *= self.observed[:, :, None]
        return motions, np.array([sort for sort, _, _ in found], dtype=int)


def plainly_held(points: Points, parts: Parts, observations: Observations, coordinates: FloatArray) -> BoolArray:
    """Parts that need no search: each island has a fixed height, or two fixed points well apart, and none tilts."""
    loose = np.zeros(parts.count, dtype=bool)
    loose[parts.whole[observations.station[observations.of(*SPATIAL) & ~observations.spanned]]] = True
    levelled, placed = np.flatnonzero(parts.height >= 0), np.flatnonzero(parts.plan >= 0)
    benchmarks = levelled[points.height_role[levelled] == Role.FIXED]
    loose[parts.whole[levelled[~np.isin(parts.height[levelled], parts.height[benchmarks])]]] = True
    if len(placed):
        fixed = placed[points.role[placed] == Role.FIXED]
        base = _extent(coordinates[fixed], parts.plan[fixed], parts.plan.max() + 1)[parts.plan[placed]]
        whole = _extent(coordinates[placed], parts.whole[placed], parts.count)[parts.whole[placed]]
        loose[parts.whole[placed[~(base > _WELL_APART * whole)]]] = True
    return ~loose


def _extent(coordinates: FloatArray, label: IntArray, count: int) -> FloatArray:
    """For each label, the longer side of the box round its points in plan."""
    order = np.argsort(label, kind="stable")
    present, starts = np.unique(label[order], return_index=True)
    plan, extent = coordinates[order, :HEIGHT], np.zeros(count)
    if len(starts):
        extent[present] = (np.maximum.reduceat(plan, starts) - np.minimum.reduceat(plan, starts)).max(axis=1)
    return extent


def no_freedoms(members: IntArray, observed: BoolArray) -> Freedoms:
    return Freedoms(members, observed[members], [], [], False, np.zeros(3), 1.0, np.zeros((0, 0)))


def find_freedoms(
    points: Points,
    members: IntArray,
    parts: Parts,
    observed: BoolArray,
    observations: Observations,
    partials: FloatArray,
    by_turn: FloatArray,
    coordinates: FloatArray,
) -> Freedoms:
    """The freedoms of the part that has these `members` (ascending), observations and derivatives.

    `by_turn` is each reading's derivative by the unknowns that turn with the network.
    """
    observed = observed[members]
    roles = np.column_stack([points.role[members], points.role[members], points.height_role[members]])
    fixed = observed & (roles == Role.FIXED)
    given = np.where(observed, coordinates[members], 0.0)
    centre = given.sum(axis=0) / np.maximum(observed.sum(axis=0), 1)
    radius = float(np.abs((given - centre) * observed).max()) or 1.0
    plan_islands = [island for island in _islands(parts.plan[members]) if _has_shape(roles[island, EAST])]
    spatial = bool((observations.of(*SPATIAL) & ~observations.spanned).any())
    freedoms = Freedoms(
        members, observed, plan_islands, _islands(parts.height[members]), spatial, centre, radius, np.zeros((0, 0))
    )
    motions, sorts = freedoms.candidates(coordinates)
    if not len(sorts):
        return freedoms

    ends = np.searchsorted(members, observations.ends)  # an absent end has zero partials, so any index will do
    effect = sum(np.einsum("ia,iac->ic", partials[:, end], motions[ends[:, end], :3]) for end in range(3))
    effect = effect + by_turn[:, None] * motions[ends[:, 0], TURN]
    steepness = np.linalg.norm(partials, axis=(1, 2))  # none for the horizontal distance of a span
    effect /= np.where(steepness > 0, steepness, 1.0)[:, None]
    resistance: Any = np.linalg.qr(np.vstack([effect, motions[:, :3][fixed]]), mode="r")
    movement: Any = np.linalg.qr(motions[:, :3].reshape(-1, len(sorts)), mode="r")

    names, mixture = [], np.zeros((len(sorts), 0))
    for sort in np.unique(sorts):
        wider = _unresisted(resistance, movement, sorts <= sort)
        if wider.shape[1] > mixture.shape[1]:
            names.append(list(Freedom)[sort])
        mixture = wider
    return replace(freedoms, mixture=mixture, names=tuple(names))


def _islands(labels: IntArray) -> list[BoolArray]:
    """But for single points. Only their own observed coordinates reach those, and hold them."""
    found, sizes = np.unique(labels[labels >= 0], return_counts=True)
    return [labels == label for label in found[sizes > 1]]


def _has_shape(roles: IntArray) -> bool:
    """A single new point that swings round a fixed one is undetermined, not a network that wants a datum."""
    return (roles != Role.FIXED).sum() != 1 or bool((roles == Role.DATUM).any())


def _unresisted(resistance: FloatArray, movement: FloatArray, allowed: BoolArray) -> FloatArray:
    """A basis of the mixtures of the allowed candidates that meet no resistance and do move something."""
    _, strength, basis = np.linalg.svd(resistance[:, allowed])
    mixture = np.zeros((len(allowed), allowed.sum() - (strength > _NO_EFFECT).sum()))
    if not mixture.shape[1]:
        return mixture
    mixture[allowed] = basis[len(basis) - mixture.shape[1] :].T
    _, reach, basis = np.linalg.svd(movement @ mixture, full_matrices=False)
    moves = reach > 1e3 * _NO_EFFECT
    return mixture @ basis[moves].T / reach[moves]
