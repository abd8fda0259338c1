"""A singular network: which points are loose, and how they can move."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse

from ..arrays import BoolArray, FloatArray, IntArray, indices_by_label
from ..errors import InputError, cause_and_cure, option_place, refusal
from ..model.network import Points
from ..model.observation_types import HEIGHT
from ..progress import Progress
from .datum import Transformation
from .equations import Linearisation
from .normal import NormalEquations, NormalFactor
from .parameters import NOT_UNKNOWN, SystematicErrors, Unknowns

DOUBTFUL_PIVOT = 1e-6
_ZERO_PIVOT = 1e-13
_NO_STRAIN = 1e-8
_STILL = 1e-6
_MOST_DOUBTS = 200
_MOTIONS = 3
_TRIALS = 30
_VAGUEST_FRAME = 1e-3  # the sigma of a scale or a rotation: 1000 ppm, or 206 arc seconds


class LoosePointsError(InputError):
    """The observations do not determine some points."""

    def __init__(self, points: Points, coordinates: FloatArray, loose: IntArray, motions: FloatArray) -> None:
        """`motions` is [loose point, axis, motion]: ways to move that change no observation."""
        self.points, self.coordinates, self.loose, self.motions = points, coordinates, loose, motions
        size = np.abs(motions).max(axis=(0, 2))
        code = "adjustment.loose_height" if size[:HEIGHT].max() <= _STILL * size[HEIGHT] else "adjustment.loose"
        super().__init__(points.place(loose[0]), *cause_and_cure(code, points=points.id[loose]))


def null_motions(
    normal: NormalEquations,
    unknowns: Unknowns,
    model: Linearisation,
    transformation: Transformation,
    progress: Progress,
) -> FloatArray:
    """A few random motions from the null space beyond the datum's, as [unknown, motion]; none if there is none.

    A small pivot can come from very unequal weights, so this looks at the geometry alone, with rows of unit length.
    Pivots in doubt are pinned. Releasing the pins gives candidate motions, and those that strain no observation are
    null. The strain is taken from A, not from A'A, which tells weak from singular with twice the digits.
    """
    coefficients = unknowns.coefficients(model) / model.steepness[:, None]
    coefficients[unknowns.columns >= unknowns.parameter_count] = 0.0  # set-up errors can set nothing loose
    design = unknowns.matrix(coefficients)
    factor, scale = normal.factorise(design.T @ design, transformation.pins, DOUBTFUL_PIVOT, progress)
    zero = np.flatnonzero(factor.pivots <= _ZERO_PIVOT)
    doubtful = np.flatnonzero((factor.pivots > _ZERO_PIVOT) & (factor.pivots <= DOUBTFUL_PIVOT))
    doubtful = doubtful[np.argsort(factor.pivots[doubtful])][:_MOST_DOUBTS]
    generator = np.random.default_rng(0)
    mixed = min(len(zero), _MOTIONS)
    released = np.zeros((unknowns.count, mixed + len(doubtful)))
    if not released.size:
        return released
    released[zero, :mixed] = generator.normal(size=(len(zero), mixed))
    released[doubtful, mixed + np.arange(len(doubtful))] = 1.0
    root = np.sqrt(scale)[:, None]
    candidates = np.linalg.qr(root * factor.solve(root * released))[0] / root
    _, strain, mixture = linalg.svd(np.linalg.qr(design @ candidates, mode="r"))
    null = candidates @ mixture[(strain > _NO_STRAIN).sum() :].T
    null = null @ generator.normal(size=(null.shape[1], min(null.shape[1], _MOTIONS)))
    _refuse_undetermined_errors(null * root, unknowns)
    return against_rigid_core(null, unknowns, design, transformation)


def _refuse_undetermined_errors(motions: FloatArray, unknowns: Unknowns) -> None:
    """Such as the scale of a free network. The points are not to blame for that. Each unknown is in its own scale."""
    if motions.size:
        _refuse_errors_with(
            np.flatnonzero((np.abs(motions) > _STILL * np.abs(motions).max(axis=0)).any(axis=1)), unknowns
        )


def refuse_vague_frames(unknowns: Unknowns, factor: NormalFactor, progress: Progress) -> None:
    """Those that hang on a trifle, such as three control points that lie almost in a line."""
    if len(ratios := unknowns.frame_ratios):
        variances = factor.selected_inverse(progress).entries(ratios, ratios)
        _refuse_errors_with(ratios[variances > _VAGUEST_FRAME**2], unknowns)


def _refuse_errors_with(undetermined: IntArray, unknowns: Unknowns) -> None:
    if (found := unknowns.block(SystematicErrors)) is None:
        return
    block, start = found
    if errors := [share.error for share in block.shares if np.isin(start + share.unknowns, undetermined).any()]:
        of_frame = any(error.quantity.is_of_frame for error in errors)
        code = "remedies.undetermined_frame" if of_frame else "remedies.undetermined"
        raise refusal(option_place("estimate"), code, errors=[error.words for error in errors])


def moving_points(motions: FloatArray, unknowns: Unknowns) -> BoolArray:
    size = np.abs(unknowns.by_point(motions)).max(axis=1)
    return (size > _STILL * size.max(axis=0)).any(axis=1)


def against_rigid_core(
    motions: FloatArray, unknowns: Unknowns, design: sparse.csr_matrix, transformation: Transformation
) -> FloatArray:
    """The motions as seen from the largest piece of each free part that they leave rigid.

    In a free network every motion is mixed with an arbitrary change of datum, and so seems to move all points.
    """
    basis = transformation.basis
    if not motions.size or not basis.size:
        return motions
    motions = motions.copy()
    limit = _STILL * np.abs(motions[: unknowns.coordinate_count]).max(axis=0)
    by_unknown = design.tocsc()
    generator = np.random.default_rng(0)
    part = transformation.part[: unknowns.coordinate_count]
    moving = np.unique(part[(np.abs(motions[: len(part)]) > limit).any(axis=1)])
    for own in indices_by_label(np.where(np.isin(part, moving), np.searchsorted(moving, part), -1), len(moving)):
        defect = int(basis[own].any(axis=0).sum())
        still = (np.abs(motions[own]) <= limit).all(axis=1).sum()
        if not defect:
            continue
        best = motions[own]
        for seed in generator.choice(own, min(len(own), _TRIALS), replace=False):
            piece = np.array([seed])
            for _ in range(4 * defect):
                if np.linalg.matrix_rank(basis[piece]) == defect:
                    break
                start = generator.choice(piece)
                reached = unknowns.columns[
                    generator.choice(by_unknown.indices[by_unknown.indptr[start] : by_unknown.indptr[start + 1]])
                ]
                piece = np.union1d(piece, reached[(reached != NOT_UNKNOWN) & (reached < unknowns.coordinate_count)])
            seen = motions[own] - basis[own] @ np.linalg.lstsq(basis[piece], motions[piece], rcond=None)[0]
            if (count := (np.abs(seen) <= limit).all(axis=1).sum()) > still:
                best, still = seen, count
        motions[own] = best
    return motions
