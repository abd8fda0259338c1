"""How far an observation that was left out misses the adjusted points, and whether it would fit if it were put back."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..adjustment.equations import linearise, misfit
from ..adjustment.parameters import NOT_UNKNOWN, Unknowns
from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray
from ..graph.trees import pair_keys
from ..model.network import Observations, Role
from ..model.observation_types import DISTANCES, Kind
from ..progress import SILENT, Progress

_CHUNK_ENTRIES = 2_000_000
_DATUM_NOISE = 1e-6  # the share of a row that rounding can make depend on the datum


@dataclass(frozen=True, eq=False)
class Misclosures:
    """By row of the network. NaN for a row that was used, and for one that the adjusted network does not determine."""

    value: FloatArray  # observed minus computed from the adjusted points
    sigma: FloatArray  # of that difference: the observation's own, and that of the computed value
    w: FloatArray  # that it would get if it alone were put back; value / sigma, unless it shares errors with others


def find_misclosures(adjustment: Adjustment, rows: IntArray, progress: Progress = SILENT) -> Misclosures:
    """For these rows of the network, which the adjustment did not use. Each costs one or two solves."""
    value, sigma, w = np.full((3, len(adjustment.network.observations)), np.nan)
    if not len(rows):
        return Misclosures(value, sigma, w)
    left_out = _LeftOut(adjustment, rows)
    computable = np.flatnonzero(left_out.computable)
    size = _CHUNK_ENTRIES // (adjustment.unknowns.count + 1) + 1
    for start in range(0, len(computable), size):
        progress.reach(start / len(computable))
        chunk = computable[start : start + size]
        chunk = chunk[left_out.free_of_datum(chunk)]
        if len(chunk):
            value[rows[chunk]] = left_out.misclosure[chunk]
            sigma[rows[chunk]], w[rows[chunk]] = left_out.sigma_and_w(chunk)
    return Misclosures(value, sigma, w)


class _LeftOut:
    """Their equations at the adjusted unknowns. Matrices have a row for each, and the adjustment's own columns."""

    def __init__(self, adjustment: Adjustment, rows: IntArray) -> None:
        self.adjustment, network, own = adjustment, adjustment.network, adjustment.unknowns
        self.observations = _with_spans(network.observations.take(rows), adjustment.observations)
        both, theirs = adjustment.observations.followed_by(self.observations), slice(len(adjustment.rows), None)
        unknowns = Unknowns.of(network, both)
        number = unknowns.numbers_in(own)
        is_new, is_setup_error = number == NOT_UNKNOWN, unknowns.prior > 0

        # Control that only these rows reach is known all the same: that is a check shot.
        points = network.points
        is_control = np.isin(points.roles, (Role.FIXED, Role.WEIGHTED))
        coordinates = np.where(is_control & ~own.observed, points.coordinates, adjustment.coordinates)
        estimates = np.concatenate([np.zeros(own.coordinate_count), adjustment.auxiliary, [0.0]])[number]
        auxiliary = estimates[unknowns.coordinate_count :]
        model = linearise(unknowns.with_spans(both, auxiliary), coordinates, network.ground)
        design = unknowns.matrix(unknowns.coefficients(model))[theirs]
        self.from_tripods = misfit(both, unknowns.readings(model, auxiliary))[theirs]
        self.misclosure = self.from_tripods + design @ np.where(is_setup_error, estimates, 0.0)

        prior_variance = np.where(is_setup_error, 1.0, np.nan)  # NaN: nothing is known of that unknown
        control_variance = np.where(is_control, points.sigma, np.nan) ** 2
        prior_variance[: unknowns.coordinate_count] = control_variance[unknowns.index != NOT_UNKNOWN]
        squares = design.multiply(design).tocsr()
        squares.eliminate_zeros()
        of_new = squares @ np.where(is_new, prior_variance, 0.0)
        self.own_variance = self.observations.sigma**2 + of_new
        self.shared_variance = squares @ (is_setup_error & ~is_new).astype(float)
        checks_itself = self.observations.of(Kind.COORDINATE) & (of_new > 0)
        self.computable = np.isfinite(self.misclosure) & np.isfinite(of_new) & ~checks_itself

        known = np.flatnonzero(~is_new)
        renumbering = sparse.csr_matrix((np.ones(len(known)), (known, number[known])), (unknowns.count, own.count))
        self.design = design @ renumbering
        self.covariance = _covariance_with_used(adjustment, rows)

    def free_of_datum(self, chunk: IntArray) -> BoolArray:
        """An azimuth says nothing against a network that is free to turn, nor a tie between two separate parts."""
        transformation, rows = self.adjustment.cofactors.transformation, self.design[chunk].toarray().T
        by_datum = np.linalg.norm(rows - transformation.apply_transposed(rows), axis=0)
        return by_datum <= _DATUM_NOISE * np.linalg.norm(rows, axis=0)

    def sigma_and_w(self, chunk: IntArray) -> tuple[FloatArray, FloatArray]:
        """Without shared errors the variance is sigma^2 + a Qxx a', and w is the misclosure over its root.

        Otherwise the used observations have estimated a part of its error: through the tripods that it shares with
        them, and through its covariance c with them, by c' W e. The w-test takes that part off first.
        """
        adjustment, solve = self.adjustment, self.adjustment.cofactors.factor.solve
        whole = self.design[chunk].toarray().T
        of_tripods = whole * adjustment.unknowns.prior[:, None]
        of_marks = whole - of_tripods
        regression = self.covariance[chunk] @ adjustment.weights
        explained = (regression @ adjustment.design).toarray().T

        spread = solve(of_marks)
        computed_variance = np.sum(spread * (of_marks + 2 * of_tripods - 2 * explained), axis=0)
        sigma = np.sqrt(self.own_variance[chunk] + self.shared_variance[chunk] + computed_variance)
        if not (of_tripods.any() or regression.nnz):
            return sigma, self.misclosure[chunk] / sigma
        rest, rest_design = self.from_tripods[chunk] - regression @ adjustment.residual, whole - explained
        explained_variance = np.asarray(regression.multiply(self.covariance[chunk]).sum(axis=1)).ravel()
        variance = self.own_variance[chunk] - explained_variance + np.sum(solve(rest_design) * rest_design, axis=0)
        return sigma, rest / np.sqrt(variance)


def _covariance_with_used(adjustment: Adjustment, rows: IntArray) -> sparse.csr_matrix:
    network = adjustment.network
    if network.correlation is None:
        return sparse.csr_matrix((len(rows), len(adjustment.rows)))
    correlation = network.correlation[rows][:, adjustment.rows]
    own, used = sparse.diags(network.observations.sigma[rows]), sparse.diags(adjustment.observations.sigma)
    return (own @ correlation @ used).tocsr()


def _with_spans(left_out: Observations, used: Observations) -> Observations:
    """In trigonometric levelling, a sight takes the span of the used ones between the same two points."""
    if not used.spanned.any():
        return left_out
    count = int(max(used.ends.max(), left_out.ends.max())) + 1
    spanned = used.take(np.flatnonzero(used.spanned))
    spans = dict(zip(pair_keys(count, spanned.station, spanned.target).tolist(), spanned.span.tolist()))
    span = [spans.get(pair, np.nan) for pair in pair_keys(count, left_out.station, left_out.target).tolist()]
    return replace(left_out, span=np.where(left_out.of(Kind.ZENITH_ANGLE, *DISTANCES), span, np.nan))
