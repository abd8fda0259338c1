"""The datum of each part, and the S-transformation that takes a minimally constrained solution into it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ..arrays import BoolArray, FloatArray, IntArray, indices_by_label, one_in_each_row
from ..errors import refusal
from ..geodesy.ground import Ground
from ..graph.parts import Parts
from ..model.network import Network, Observations, Points, Role
from ..model.observation_types import HEIGHT
from .defect import STILL, TURN, Freedoms, find_freedoms, no_freedoms, plainly_held
from .equations import STATION, TARGET, Linearisation
from .parameters import NOT_UNKNOWN, Unknowns


@dataclass(frozen=True, eq=False)
class _InSpace:
    """Baselines allow a translation in space. As the verticals converge, that is another shift at each point."""

    ground: Ground
    held: IntArray  # the points with a fixed coordinate

    def translations(self, points: IntArray, motions: FloatArray, coordinates: FloatArray) -> FloatArray:
        """The motions of the plane, made to agree with those at the held points, or else in the middle."""
        placed = np.isfinite(coordinates[points, :HEIGHT]).all(axis=1)
        jacobians = self.ground.jacobians(coordinates[points[placed]])
        held = np.isin(points[placed], self.held)
        at_anchor = (jacobians[held] if held.any() else jacobians).mean(axis=0)
        motions = motions.copy()
        motions[placed, :TURN] = np.linalg.solve(jacobians, at_anchor @ motions[placed, :TURN])
        return motions


@dataclass(frozen=True, eq=False)
class PartDatum:
    freedoms: Freedoms
    unknowns: IntArray
    cells: tuple[IntArray, IntArray]  # of each of those unknowns in `Freedoms.motions`
    fitted: BoolArray  # [point of the part, axis]: the coordinates that the free part is fitted onto
    chosen: bool  # the user marked the datum points
    floating: bool  # too few coordinates are given, so the fit is onto computed, arbitrary ones
    in_space: _InSpace | None = None  # if it has baselines

    @property
    def points(self) -> IntArray:
        return self.freedoms.points

    def basis(self, coordinates: FloatArray) -> FloatArray:
        """G: the part's freedoms as changes of its unknowns."""
        motions = self.freedoms.motions(coordinates)
        if self.in_space is not None:
            motions = self.in_space.translations(self.points, motions, coordinates)
        return motions[self.cells]


@dataclass(frozen=True, eq=False)
class Transformation:
    """S = I - G C', with C = D G (G' D G)^-1, where the diagonal D picks the datum coordinates.

    Parts do not interact, so all of them share the columns of `basis` (G) and `fit` (C).
    """

    basis: FloatArray
    fit: FloatArray
    part: IntArray  # of each unknown
    totals: sparse.spmatrix  # sums over the unknowns of each part
    pins: IntArray  # unknowns that are enough to hold all freedoms: the minimal constraint

    def apply(self, vectors: FloatArray) -> FloatArray:
        return vectors - self.project(self.basis, self.fit, vectors)

    def apply_transposed(self, vectors: FloatArray) -> FloatArray:
        return vectors - self.project(self.fit, self.basis, vectors)

    def project(self, left: FloatArray, right: FloatArray, vectors: FloatArray) -> FloatArray:
        """left right' vectors, part by part."""
        columns = vectors[:, None] if vectors.ndim == 1 else vectors
        result = np.zeros(columns.shape)
        for one, other in zip(left.T, right.T):
            result += one[:, None] * (self.totals @ (other[:, None] * columns))[self.part]
        return result.reshape(vectors.shape)


@dataclass(frozen=True, eq=False)
class Datum:
    parts: list[PartDatum]
    part_of_point: IntArray
    part_of_unknown: IntArray

    @cached_property
    def defect(self) -> int:
        return sum(part.freedoms.defect for part in self.parts)

    def transformation(self, coordinates: FloatArray) -> Transformation:
        count = len(self.part_of_unknown)
        basis, fit = np.zeros((2, count, max(part.freedoms.defect for part in self.parts)))
        pins = [np.zeros(0, dtype=int)]
        for part in self.parts:
            if defect := part.freedoms.defect:
                motions = part.basis(coordinates)
                basis[part.unknowns, :defect] = motions
                fit[part.unknowns, :defect] = np.linalg.pinv(motions * _in_fit(part.fitted, part.cells)[:, None]).T
                spread = linalg.qr((motions * (part.cells[1] <= HEIGHT)[:, None]).T, mode="r", pivoting=True)[1]
                pins.append(part.unknowns[spread[:defect]])
        totals = one_in_each_row(np.ones(count), self.part_of_unknown, len(self.parts)).T
        return Transformation(basis, fit, self.part_of_unknown, totals, np.concatenate(pins))


def find_datum(
    network: Network,
    observations: Observations,
    parts: Parts,
    unknowns: Unknowns,
    model: Linearisation,
    coordinates: FloatArray,
) -> Datum:
    """What fixed and weighted points leave open is settled by a least-squares fit onto the datum points."""
    points, part_of_unknown = network.points, parts.whole[unknowns.point]
    partials, baselines = _in_the_plane(observations, model.partials), observations.of_baselines
    axis, by_turn = unknowns.coordinates.axis, np.zeros(len(observations))
    for block in unknowns.auxiliaries:
        axis = np.append(axis, np.full(len(block.point), TURN if block.turns else STILL))
        if block.turns:
            by_turn += np.where(block.slots == NOT_UNKNOWN, 0.0, block.derivatives(model)).sum(axis=1)
    roles = points.roles
    held, found = plainly_held(points, parts, observations, coordinates), []
    for number, (members, rows, own) in enumerate(
        zip(
            indices_by_label(parts.whole, parts.count),
            indices_by_label(parts.whole[observations.station], parts.count),
            indices_by_label(part_of_unknown, parts.count),
        )
    ):
        if held[number]:
            freedoms = no_freedoms(members, unknowns.observed)
        else:
            within = observations if parts.count == 1 else observations.take(rows)
            freedoms = find_freedoms(
                points, members, parts, unknowns.observed, within, partials[rows], by_turn[rows], coordinates
            )
        cells = (members.searchsorted(unknowns.point[own]), axis[own])
        if freedoms.defect:
            choice = _choose_fit(points, roles[members], freedoms, cells, coordinates)
        else:
            choice = (np.zeros((len(members), 3), dtype=bool), False, False)
        held_points = members[(roles[members] == Role.FIXED).any(axis=1)]
        in_space = _InSpace(network.ground, held_points) if network.ground and baselines[rows].any() else None
        found.append(PartDatum(freedoms, own, cells, *choice, in_space))
    return Datum(found, parts.whole, part_of_unknown)


def _in_the_plane(observations: Observations, partials: FloatArray) -> FloatArray:
    """With the derivatives of baselines as on a flat earth. Its curvature is too weak to count as holding a datum."""
    rows = np.flatnonzero(observations.of_baselines)
    if not len(rows):
        return partials
    partials, unit = partials.copy(), np.eye(3)[observations.component[rows]]
    partials[rows, STATION], partials[rows, TARGET] = -unit, unit
    return partials


def _in_fit(fitted: BoolArray, cells: tuple[IntArray, IntArray]) -> BoolArray:
    return np.column_stack([fitted, np.zeros((len(fitted), 2), dtype=bool)])[cells]


def _choose_fit(
    points: Points, roles: IntArray, freedoms: Freedoms, cells: tuple[IntArray, IntArray], coordinates: FloatArray
) -> tuple[BoolArray, bool, bool]:
    """Each island is fitted onto its marked points, else onto those with given coordinates, else onto all."""
    motions = freedoms.motions(coordinates)
    given = np.isfinite(points.coordinates[freedoms.points])
    open_cells = freedoms.observed & (roles != Role.FIXED)
    moves = np.abs(motions[:, :3]).max(axis=2) > 1e-9
    islands = [island[:, None] & [True, True, False] for island in freedoms.plan_islands]
    islands += [island[:, None] & [False, False, True] for island in freedoms.height_islands]
    islands = [island & open_cells for island in islands if (island & moves).any()]
    marked = given & (roles == Role.DATUM)
    for widen in (False, True):
        fitted = np.zeros_like(given)
        for island in islands:
            if (island & marked).any():
                fitted |= island & marked
            elif (island & given).any() and not (widen and island[:, :HEIGHT].any()):
                fitted |= island & given
            else:
                fitted |= island
        held = motions[cells] * _in_fit(fitted, cells)[:, None]
        if np.linalg.matrix_rank(held, tol=1e-9) == freedoms.defect:
            return fitted, bool((fitted & marked).any()), bool((fitted & ~given).any())
    chosen = freedoms.points[fitted.any(axis=1)]
    place = points.place(chosen[0])
    raise refusal(place, "adjustment.too_few_datum_points", points=points.id[chosen], freedoms=freedoms.words)
