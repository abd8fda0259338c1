"""Adopts the sigmas that the residuals call for, without letting a blunder pass for noise.

The estimate leaves out what snooping finds, and snooping is repeated with the estimated sigmas, until it finds the same
again. It starts from the stated sigmas, so a suspect comes back only where the other residuals show it to be ordinary.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..dia.network_model import NetworkModel
from ..dia.variance_components import NO_SQUARES, Shares, iterate_factors
from ..findings import Cause
from ..messages import Alert, Caution, Message, Paragraph
from ..model.descriptions import Descriptions
from ..model.network import Network
from ..model.observation_types import Kind
from ..options.settings import Settings
from ..progress import Progress
from .error_factors import ErrorFactors, ErrorGroup, groups_of, with_factors
from .examination import Examination, examine
from .phases import examine_in_phases

# With a redundancy of r, a factor is known to 1 / sqrt(2 r): to a third with 5, and to 22% with 10. To claim a better
# precision than was stated takes the stronger evidence.
LEAST_TO_RAISE, LEAST_TO_LOWER = 5.0, 10.0
SMALLEST_FACTOR = 0.1
_LEAST_TO_TRY = 0.2  # sigmas that are far too small leave their group little redundancy, until they are raised
_SETTLED = 0.002
_MOST_PASSES = 8
_ADOPTED = "error_factors.adopted"


def with_estimated_sigmas(network: Network, settings: Settings, progress: Progress) -> Network:
    """For a network that is ready to be adjusted. A note says what was adopted, or why nothing was."""
    if not settings.estimate_sigmas:
        return network
    trial, testing = replace(settings, snoop=True), examine_in_phases if settings.two_phase else examine
    examination = testing(network, trial, progress.stage(0.0, 0.1))
    if obstacle := _obstacle(examination):
        return network.noting(obstacle)
    suspects = left_out = _suspects(examination)
    factors: dict[ErrorGroup, float] = {}
    for number in range(_MOST_PASSES):
        stage = progress.stage(1 - 0.9 * 0.5**number, 1 - 0.45 * 0.5**number)
        estimate = _Estimate(examination, left_out, factors, suspects, stage.stage(0.0, 0.8))
        factors = estimate.factors
        examination = testing(with_factors(network, factors), trial, stage.stage(0.8, 1.0))
        if _obstacle(examination):  # the new sigmas bring it to light, and the verdict will name it
            return with_factors(network, factors).noting(_account(network, estimate, suspects[:0], False))
        left_out = _suspects(examination)
        if same := set(left_out) == set(estimate.left_out):
            break
    cleared = np.setdiff1d(suspects, left_out)
    return with_factors(network, factors).noting(_account(network, estimate, cleared, same))


def _suspects(examination: Examination) -> IntArray:
    """What snooping removed, and the worst of the rest if it stands out.

    Snooping spares that one where poor sigmas may explain it. Left in, a blunder would make that come true.
    """
    statistics, adjustment = examination.statistics, examination.adjustment
    if adjustment.redundancy < 2 or statistics.largest_w <= examination.threshold:
        return examination.removed_rows
    return np.append(examination.removed_rows, adjustment.rows[np.nanargmax(np.abs(statistics.w))])


def adopted_factors(network: Network) -> dict[ErrorGroup, float]:
    """Those that its sigmas were multiplied by."""
    return next((note.figures["by_group"] for note in network.notes if note.code == _ADOPTED), {})


def named(group: ErrorGroup) -> Message:
    """`the directions of TS16`."""
    subject = Message(f"error_factors.of.{group.subject}")
    return (
        Message("error_factors.of.instrument", subject=subject, name=group.instrument) if group.instrument else subject
    )


def _obstacle(examination: Examination) -> Message | None:
    """Larger sigmas would only cover up a misfit that has a cause of its own."""
    diagnosis = examination.diagnosis
    if examination.mistake or not examination.converged or diagnosis.cause in (Cause.FAULT, Cause.SIGMA_UNIT):
        return Caution("error_factors.other_cause")
    return Caution("error_factors.exact") if diagnosis.fits_exactly else None


class _Estimate:
    """From all observations but those `left_out`. Their sigmas have the factors `so_far` already."""

    def __init__(
        self,
        examination: Examination,
        left_out: IntArray,
        so_far: dict[ErrorGroup, float],
        suspects: IntArray,
        progress: Progress,
    ) -> None:
        self.left_out, self._model = left_out, NetworkModel(examination.statistics, examination.levels, progress)
        if len(kept := np.setdiff1d(self._model.rows, left_out)) < len(self._model.rows):
            self._model = self._model.readjusted(self._model.network, kept)
        self._found = found = ErrorFactors(self._model)
        self._start = np.array([so_far.get(group, 1.0) for group in found.groups])
        observations = examination.network.observations
        doubted = _among(found.groups, examination.network, suspects)
        control = np.flatnonzero(observations.of(Kind.COORDINATE) & (observations.row < 0) & ~observations.of_gnss)
        self._held = _among(found.groups, examination.network, control)  # their sigmas are not this survey's
        factor = np.where(self._held, 1.0, self._start)
        while True:
            factor, shares, self.settled = iterate_factors(self._shares, factor, self._next, _SETTLED, progress)
            by_chance = factor <= shares.bounds(found.alpha)[1]  # which is no reason to clear a suspect
            unsupported = (factor > 1) & ((shares.redundancy < LEAST_TO_RAISE) | (doubted & by_chance))
            if not unsupported.any():
                break
            self._held |= unsupported
            factor, progress = np.where(unsupported, 1.0, factor), progress.stage(1.0, 1.0)
        self.factors = {group: float(own) for group, own in zip(found.groups, factor) if own != 1}
        self.kept = [group for group in found.groups if group not in self.factors]

    def _shares(self, factor: FloatArray) -> Shares:
        if (factor == self._start).all():
            return self._found.shares
        network = with_factors(self._model.network, dict(zip(self._found.groups, factor / self._start)))
        return self._found.shares_in(self._model.readjusted(network))

    def _next(self, factor: FloatArray, shares: Shares) -> FloatArray:
        """A group whose redundancy runs short is not lowered any further, so that none dwindles to nothing."""
        free = ~self._held & (shares.redundancy > _LEAST_TO_TRY) & (shares.squares > NO_SQUARES)
        lowest = np.where(shares.redundancy >= LEAST_TO_LOWER, SMALLEST_FACTOR, np.minimum(factor, 1.0))
        return np.where(free, np.maximum(factor * shares.factor, lowest), factor)


def _among(groups: list[ErrorGroup], network: Network, rows: IntArray) -> BoolArray:
    """Which groups these observations belong to."""
    own = groups_of(network.observations.take(rows))
    return np.array([group in own for group in groups])


def _account(network: Network, estimate: _Estimate, cleared: IntArray, same: bool) -> Message:
    if not estimate.factors:
        return Caution("error_factors.none_adopted", to_raise=LEAST_TO_RAISE, to_lower=LEAST_TO_LOWER)
    left_out = estimate.left_out
    factors = [
        Message("error_factors.times", group=named(group), factor=own) for group, own in estimate.factors.items()
    ]
    return Paragraph(
        Caution(_ADOPTED, factors=factors, by_group=estimate.factors),
        Alert("error_factors.no_overall_test"),
        Message("error_factors.kept", groups=list(map(named, estimate.kept))) if estimate.kept else None,
        Message("error_factors.left_out", observations=Descriptions(network.observations, left_out))
        if len(left_out)
        else None,
        Message("error_factors.cleared", observations=Descriptions(network.observations, cleared))
        if len(cleared)
        else None,
        None if same and estimate.settled else Message("error_factors.rough"),
    )
