"""The Gauss-Newton iteration, from approximate coordinates to an `Adjustment`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray, indices_by_label
from ..errors import InputError, cause_and_cure, refusal
from ..messages import Message
from ..model.network import Network, Observations
from ..model.observation_types import HEIGHT, LINEAR
from ..progress import SILENT, Progress
from .cofactors import Cofactors
from .datum import Datum, Transformation, find_datum
from .equations import Linearisation, linearise, misfit
from .loose import DOUBTFUL_PIVOT, LoosePointsError, moving_points, null_motions, refuse_vague_frames
from .normal import NormalEquations, NormalFactor
from .parameters import NOT_UNKNOWN, Unknowns, parts_of
from .setup_errors import row_lengths
from .weights import weight_matrix

MAX_ITERATIONS = 60
CONVERGED = 1e-6  # metres
GROSS_RESIDUAL = 100.0  # sigmas
_LOST_PIVOT = 1e-15
_SHRINKING = 0.05
_COSTLY = 1000  # observations. Fewer may wander for long, as that is cheap and often ends in a solution
_STALLED = 0.9  # the share of omega that an iteration leaves
_PATIENCE_IF_STALLED = 6


class ConvergenceError(InputError):
    """The iteration did not settle."""

    def __init__(
        self, place: Message, cause: Message, cure: Message, network: Network, approximate: FloatArray
    ) -> None:
        super().__init__(place, cause, cure)
        self.network, self.approximate = network, approximate


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The least-squares solution. Arrays by observation follow `rows`, the observations that were used.

    Set-up errors are unknowns here, so `weights` and `residual` belong to the rows' own errors alone. W e, omega, Qxx,
    M = W - W A N^-1 A' W and N^-1 A' W are still those of the textbook model with the full Qyy. Its residual and sigma
    are `total_residual` and `total_sigma`. Mind that e' W e lacks the set-up errors' share: write c' M c as c' W e.
    """

    network: Network
    rows: IntArray
    observations: Observations
    unknowns: Unknowns
    datum: Datum
    approximate: FloatArray
    coordinates: FloatArray
    auxiliary: FloatArray  # the values of the unknowns after the coordinates
    residual: FloatArray  # observed minus adjusted, between the tripods as they are estimated to have stood
    coefficients: FloatArray  # A, as [observation, slot]
    weights: sparse.csr_matrix  # W: the inverse of the covariance of the rows' own errors
    normal: NormalEquations
    cofactors: Cofactors
    iterations: int
    is_single_step: bool = False  # it solves the model as linearised at the `approximate` coordinates

    @cached_property
    def design(self) -> sparse.csr_matrix:
        return self.unknowns.matrix(self.coefficients)

    @cached_property
    def _transposed_design(self) -> sparse.csc_matrix:
        return self.design.T

    @property
    def redundancy(self) -> int:
        return len(self.rows) - self.unknowns.parameter_count + self.datum.defect

    @cached_property
    def omega(self) -> float:
        """e' Qyy^-1 e."""
        if not self.redundancy:
            return 0.0
        return float(self.residual @ (self.weights @ self.residual) + self.offsets @ self.offsets)

    @cached_property
    def log_determinant(self) -> float:
        """ln det N, with the priors of the set-up errors. With omega - ln det W it makes -2 ln of the likelihood.

        A free network's N is singular. It is taken across the datum's motions, so that neither the choice of the pinned
        unknowns nor their weights count, and two weightings of one network can be compared.
        """
        transformation = self.cofactors.transformation
        pins = transformation.pins
        total = self.cofactors.factor.log_determinant + np.log(self.cofactors.minimal.entries(pins, pins)).sum()
        for own in indices_by_label(transformation.part[pins], len(self.datum.parts)):
            total -= 2 * np.linalg.slogdet(transformation.basis[pins[own], : len(own)])[1]
        return float(total)

    @property
    def offsets(self) -> FloatArray:
        """The estimates of `unknowns.setup_errors`, each in units of its sigma."""
        return self.auxiliary[self.unknowns.parameter_count - self.unknowns.coordinate_count :]

    @cached_property
    def setup_effects(self) -> sparse.csr_matrix:
        """B, the last columns of the design matrix. Qyy = W^-1 + B B'."""
        if not len(self.offsets):
            return sparse.csr_matrix((len(self.rows), 0))
        return self.design[:, self.unknowns.parameter_count :]

    @cached_property
    def total_residual(self) -> FloatArray:
        """Observed minus computed from the adjusted marks."""
        return self.residual + self.setup_effects @ self.offsets if len(self.offsets) else self.residual

    @cached_property
    def total_sigma(self) -> FloatArray:
        """Each observation's own sigma together with its set-up errors."""
        sigma = self.observations.sigma
        return np.hypot(sigma, row_lengths(self.setup_effects)) if len(self.offsets) else sigma

    @cached_property
    def full_control(self) -> FloatArray:
        """What the diagonal of M is measured against: about its size if the coordinates were known."""
        return self.weights.diagonal() * (self.observations.sigma / self.total_sigma) ** 2

    @property
    def sights(self) -> Observations:
        """The observations, with their spans as adjusted."""
        return self.unknowns.with_spans(self.observations, self.auxiliary)

    def respond(self, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What errors in the observations do to the unknowns (minimally constrained) and to the residuals."""
        shift = self.cofactors.factor.solve(self._transposed_design @ (self.weights @ errors))
        return shift, errors - self.design @ shift

    def covariance_times(self, columns: FloatArray) -> FloatArray:
        """Qyy times them."""
        sigma, correlation = self.observations.sigma[:, None], self.network.correlation
        scaled = sigma * columns
        if correlation is not None:
            scaled = scaled + correlation[self.rows][:, self.rows] @ scaled
        return sigma * scaled + self.setup_effects @ (self.setup_effects.T @ columns)

    def total_residuals_of(self, errors: FloatArray) -> FloatArray:
        """What they do to `total_residual`. This is a projection, which the residuals of `respond` are not."""
        shift, residual = self.respond(errors)
        return residual + self.setup_effects @ shift[self.unknowns.parameter_count :] if len(self.offsets) else residual


@dataclass(frozen=True, eq=False)
class _State:
    coordinates: FloatArray
    auxiliary: FloatArray
    model: Linearisation
    misfit: FloatArray
    omega: float


class _Iteration:
    """What stays the same from one step to the next."""

    def __init__(
        self, network: Network, rows: IntArray, approximate: FloatArray, wider: Adjustment | None, progress: Progress
    ) -> None:
        self.network, self.rows, self.approximate, self.progress = network, rows, approximate, progress
        self.points = network.points
        self.observations = network.observations.take(rows)
        correlation = None if network.correlation is None else network.correlation[rows][:, rows]
        self.weights = weight_matrix(self.observations, correlation)
        self.unknowns = Unknowns.of(network, self.observations)
        self._auxiliary_prior = self.unknowns.prior[self.unknowns.coordinate_count :]
        is_scaled = any(error.quantity.is_scale for error in network.estimated)
        self.has_frame = any(error.quantity.is_of_frame for error in network.estimated)
        is_curved = self.has_frame or self.observations.of_baselines.any()
        self.linear = bool(self.observations.of(*LINEAR).all()) and not (is_scaled or is_curved)
        self.parts = parts_of(network, self.observations, correlation)
        if wider is not None and self._lies_within(wider):
            self.normal = wider.normal
        else:
            self.normal = NormalEquations(self.unknowns, self.weights, approximate)
        given = self.points.coordinates
        self.reference = np.where(np.isfinite(given), given, approximate)

    def _lies_within(self, wider: Adjustment) -> bool:
        """Whether each observation is one of its own, and bears on the unknowns of the same numbers."""
        place = np.searchsorted(wider.rows, self.rows).clip(max=len(wider.rows) - 1)
        return (
            np.array_equal(wider.rows[place], self.rows)
            and np.array_equal(wider.unknowns.point, self.unknowns.point)
            and np.array_equal(wider.unknowns.columns[place], self.unknowns.columns)
        )

    def state(self, coordinates: FloatArray, auxiliary: FloatArray | None = None) -> _State:
        sights = self.observations if auxiliary is None else self.unknowns.with_spans(self.observations, auxiliary)
        model = linearise(sights, coordinates, self.network.ground)
        if auxiliary is None:
            auxiliary = self.unknowns.first_auxiliaries(self.observations, model)
        return self._fitted(coordinates, auxiliary, model)

    def _fitted(self, coordinates: FloatArray, auxiliary: FloatArray, model: Linearisation) -> _State:
        difference = misfit(self.observations, self.unknowns.readings(model, auxiliary))
        omega = float(difference @ (self.weights @ difference) + auxiliary @ (self._auxiliary_prior * auxiliary))
        return _State(coordinates, auxiliary, model, difference, omega if np.isfinite(model.partials).all() else np.inf)

    def step(self, state: _State, design: sparse.csr_matrix, factor: NormalFactor) -> FloatArray:
        right = design.T @ (self.weights @ state.misfit)
        right[self.unknowns.coordinate_count :] -= self._auxiliary_prior * state.auxiliary
        return factor.solve(right)

    def factorise(self, design: sparse.csr_matrix, transformation: Transformation) -> NormalFactor:
        matrix = design.T.tocsr() @ (self.weights @ design)
        factor, _ = self.normal.factorise(matrix, transformation.pins, _LOST_PIVOT, self.progress)
        return factor

    def refuse_singular(self, state: _State, factor: NormalFactor, transformation: Transformation) -> None:
        if factor.pivots.min(initial=1.0) > DOUBTFUL_PIVOT:
            return
        motions = null_motions(self.normal, self.unknowns, state.model, transformation, self.progress)
        if motions.shape[1]:
            loose = np.flatnonzero(moving_points(motions, self.unknowns))
            raise LoosePointsError(self.points, state.coordinates, loose, self.unknowns.by_point(motions)[loose])
        if factor.pivots.min() <= 100 * _LOST_PIVOT:
            raise refusal(self.points.place(self.unknowns.point[factor.pivots.argmin()]), "adjustment.weakly_held")

    def refuse_undetermined_frame(self, state: _State, factor: NormalFactor, transformation: Transformation) -> None:
        """Judged on a flat earth, as the datum is. The curvature alone would turn every small error into a rotation."""
        flat = linearise(self.observations, state.coordinates)
        null_motions(self.normal, self.unknowns, flat, transformation, self.progress)  # which refuses such an error
        refuse_vague_frames(self.unknowns, factor, self.progress)

    def into_datum(self, state: _State, step: FloatArray, transformation: Transformation) -> FloatArray:
        """The step plus the change of datum after which the datum points fit their given coordinates best."""
        offset = np.zeros(len(step))
        unknown = self.unknowns.index != NOT_UNKNOWN
        offset[: self.unknowns.coordinate_count] = (state.coordinates - self.reference)[unknown]
        return step - transformation.project(transformation.basis, transformation.fit, offset + step)

    def moved(self, state: _State, step: FloatArray) -> _State:
        auxiliary = state.auxiliary + step[self.unknowns.coordinate_count :]
        return self.state(state.coordinates + self.unknowns.by_point(step), auxiliary)

    def damped(self, state: _State, step: FloatArray, transformation: Transformation) -> _State:
        """Halve a step that makes the fit worse. Its change of datum is left out of that judgement."""
        whole = self.moved(state, self.into_datum(state, step, transformation))
        bound = state.omega * (1 + 1e-6) + 1.0
        if self._omega_after(state, whole) <= bound:
            return whole
        step = transformation.apply(step)
        for share in 0.5 ** np.arange(12):
            if self._omega_after(state, self.moved(state, share * step)) <= bound:
                break
        return self.moved(state, self.into_datum(state, share * step, transformation))

    def _omega_after(self, before: _State, after: _State) -> float:
        """With the set-up errors acting as they did before the step: it sought the least omega under that Qyy."""
        if self.unknowns.setup_errors is None or not np.isfinite(after.omega):
            return after.omega
        return self._fitted(
            after.coordinates, after.auxiliary, replace(before.model, computed=after.model.computed)
        ).omega

    def largest(self, step: FloatArray) -> float:
        """In metres. A frame's scale and rotations count by what they do across the network."""
        largest = np.abs(step[self.unknowns.lengths]).max(initial=0.0)
        if len(ratios := self.unknowns.frame_ratios):
            extent = np.ptp(self.approximate[self.observations.station[self.observations.of_gnss], :HEIGHT], axis=0)
            largest = max(largest, np.abs(step[ratios]).max() * max(extent.max(), 1.0))
        return float(largest)

    def refined(self, state: _State, size: float, factor: NormalFactor, transformation: Transformation) -> _State:
        """After a step of that size, more with the same factor. They cost little, and go on while they shrink fast."""
        while np.isfinite(state.omega):
            self.progress.check()
            design = self.unknowns.matrix(self.unknowns.coefficients(state.model))
            step = self.step(state, design, factor)
            before, size = size, self.largest(self.into_datum(state, step, transformation))
            if not 0 < size < _SHRINKING * before:
                break
            state = self.damped(state, step, transformation)
            if size * size / before < CONVERGED / 10:
                break
        return state

    def failure(self, first: _State, step: FloatArray) -> ConvergenceError:
        size = np.abs(self.unknowns.by_point(np.nan_to_num(step))).max(axis=1)
        restless = np.argsort(-size)[: max(1, int((size > 0.5 * size.max()).sum()))]
        worst = int(np.argmax(np.abs(first.misfit) / self.observations.sigma))
        points, label = self.points.id[restless], self.observations.label(worst)
        cause, cure = cause_and_cure("adjustment.no_convergence", points=points, observation=label)
        return ConvergenceError(self.points.place(restless[0]), cause, cure, self.network, self.approximate)


def adjust(
    network: Network,
    approximate: FloatArray,
    used: BoolArray | None = None,
    progress: Progress = SILENT,
    *,
    single_step: bool = False,
    wider: Adjustment | None = None,
    patience: int = MAX_ITERATIONS,
) -> Adjustment:
    """Adjust the `used` observations, or all usable ones.

    `single_step` solves the model as linearised at the approximate coordinates. That is no result to report, but it
    shows a blunder so gross that the iteration would not survive it. A `wider` adjustment of the same network lends
    its order of elimination, which only saves time.
    """
    rows = np.flatnonzero(network.observations.usable if used is None else used)
    work = _Iteration(network, rows, approximate, wider, progress)
    unknowns = work.unknowns
    state = first = work.state(approximate)
    _refuse_undefined(work.observations, state)
    datum = find_datum(network, work.observations, work.parts, unknowns, state.model, approximate)
    course: list[tuple[float, float]] = []  # the size of each step, and omega after it
    for iteration in range(1, patience + 1):
        progress.reach(0.8 * (1 - 0.6**iteration))
        if iteration == 1 or not work.linear:  # a linear network's later steps only refine away rounding
            coefficients = unknowns.coefficients(state.model)
            design = unknowns.matrix(coefficients)
            transformation = datum.transformation(state.coordinates)
            factor = work.factorise(design, transformation)
        if iteration == 1:
            work.refuse_singular(state, factor, transformation)
            if work.has_frame:
                work.refuse_undetermined_frame(state, factor, transformation)
        step = work.step(state, design, factor)
        whole_step = work.into_datum(state, step, transformation)
        if single_step or work.largest(whole_step) < CONVERGED:
            break
        state = work.damped(state, step, transformation)
        if not work.linear:
            state = work.refined(state, work.largest(whole_step), factor, transformation)
        course.append((work.largest(whole_step), state.omega))
        if iteration == patience or not np.isfinite(state.omega) or _will_not_settle(course, len(rows)):
            raise work.failure(first, whole_step)
    if iteration > 1 and not work.linear:
        work.refuse_singular(state, factor, transformation)
    return Adjustment(
        network=network,
        rows=rows,
        observations=work.observations,
        unknowns=unknowns,
        datum=datum,
        approximate=approximate,
        coordinates=state.coordinates + unknowns.by_point(whole_step),
        auxiliary=state.auxiliary + whole_step[unknowns.coordinate_count :],
        residual=state.misfit - design @ step,
        coefficients=coefficients,
        weights=work.weights,
        normal=work.normal,
        cofactors=Cofactors(factor, transformation, progress),
        iterations=iteration,
        is_single_step=single_step,
    )


def _will_not_settle(course: list[tuple[float, float]], count: int) -> bool:
    """In a large network the fit is gross and hardly improves, and the steps shrink too slowly to end soon."""
    if count < _COSTLY or len(course) < 2:
        return False
    (size_before, omega_before), (size, omega) = course[-2:]
    if omega < max(_STALLED * omega_before, GROSS_RESIDUAL**2 * count):
        return False
    return size * min(size / size_before, 1.0) ** max(_PATIENCE_IF_STALLED - len(course), 1) > CONVERGED


def misfit_at(network: Network, coordinates: FloatArray) -> FloatArray:
    """Observed minus computed, in sigmas, for the usable observations. Nothing is adjusted but the orientations."""
    observations = network.observations.take(np.flatnonzero(network.observations.usable))
    unknowns, model = Unknowns.of(network, observations), linearise(observations, coordinates, network.ground)
    readings = unknowns.readings(model, unknowns.first_auxiliaries(observations, model))
    return misfit(observations, readings) / observations.sigma


def residuals_of_others(adjustment: Adjustment, rows: IntArray, from_tripods: bool = False) -> FloatArray:
    """Observed minus adjusted for observations that were left out; NaN where one has an unknown of its own.

    That is from mark to mark, like `total_residual`. `from_tripods` also takes off the estimated set-up errors, which
    leaves the best estimate of a blunder.
    """
    both = adjustment.observations.followed_by(adjustment.network.observations.take(rows))
    unknowns = Unknowns.of(adjustment.network, both)
    values = np.concatenate([np.zeros(adjustment.unknowns.coordinate_count), adjustment.auxiliary, [np.nan]])
    values = values[unknowns.numbers_in(adjustment.unknowns)]
    offsets = slice(unknowns.parameter_count, None)
    values[offsets] = np.nan_to_num(values[offsets]) if from_tripods else 0.0
    auxiliary = values[unknowns.coordinate_count :]
    model = linearise(unknowns.with_spans(both, auxiliary), adjustment.coordinates, adjustment.network.ground)
    return misfit(both, unknowns.readings(model, auxiliary))[len(adjustment.rows) :]


def _refuse_undefined(observations: Observations, state: _State) -> None:
    undefined = np.flatnonzero(~np.isfinite(state.model.partials).all(axis=(1, 2)) | ~np.isfinite(state.misfit))
    if len(undefined):
        row = undefined[0]
        raise refusal(observations.place(row), "adjustment.coincident", observation=observations.label(row))
