"""The verdict's `cause`: the likeliest explanation in one word, and what it says of the sigmas."""

from __future__ import annotations

from dataclasses import dataclass

from scipy import special

from ..findings import Cause
from ..model.network import Observations
from ..model.observation_types import Kind
from .competition.explanation import REMOVABLE, Explanations, MistakeKind, Scope
from .fit import Fit

UNIT_FACTOR = 200.0  # beyond this, sigmas are in another unit and not just hopeful
_UNIT_FACTOR_OF_GNSS = 300.0  # whose software can be too hopeful by a factor of 100
CLEAR = 0.8  # the probability from which blunders are told from optimistic sigmas
_EXACT = 1e-5  # a factor on the sigmas that only computed values reach


@dataclass(frozen=True)
class Diagnosis:
    cause: Cause
    blunders: int = 0  # how many observations it would leave out
    scale: float = 1.0  # the factor on the sigmas that it implies; for `unclear`, that of the rival cause

    @property
    def fits_exactly(self) -> bool:
        return self.scale <= _EXACT


def diagnose(explanations: Explanations, first: Fit, observations: Observations) -> Diagnosis:
    """For a network that fails its tests."""
    leading = explanations.leading
    if leading is None:
        return Diagnosis(Cause.FAULT)
    blunders = sum(len(mistake.rows) for mistake in leading.of(*REMOVABLE))
    for mistake in leading.mistakes:
        if mistake.misreading is not None:
            return Diagnosis(mistake.misreading.cause, blunders)
    others = [one for one in leading.mistakes if one.kind not in (*REMOVABLE, MistakeKind.SIGMAS)]
    if others:
        of_distances = observations.kind[others[0].rows[:1]] != Kind.HEIGHT_DIFFERENCE
        whole_scale = others[0].kind is MistakeKind.SCALE and others[0].scope is Scope.ALL and of_distances.all()
        return Diagnosis(Cause.SCALE if whole_scale else Cause.FAULT, blunders)
    located = sum(one.probability for one in explanations.all if one.locates or one is explanations.outside)
    if sigmas := leading.of(MistakeKind.SIGMAS):
        scale = leading.fit.scale if sigmas[0].scope is Scope.ALL or blunders else first.scale
        if scale > (_UNIT_FACTOR_OF_GNSS if observations.of_gnss.any() else UNIT_FACTOR / 4):
            return Diagnosis(Cause.SIGMA_UNIT, blunders, scale)
        is_clear = located >= CLEAR if blunders else located < CLEAR / 2
        if is_clear:
            return Diagnosis(Cause.OPTIMISTIC_SIGMAS, blunders, max(scale, 1.0))
        return Diagnosis(Cause.UNCLEAR, blunders, first.scale)
    if not leading.mistakes:
        return Diagnosis(Cause.OPTIMISTIC_SIGMAS, 0, first.scale)
    if located < CLEAR:
        return Diagnosis(Cause.UNCLEAR, blunders, first.scale)
    return Diagnosis(Cause.BLUNDER, blunders)


def diagnose_passed(fit: Fit) -> Diagnosis:
    """Residuals can also be too small to be chance. Then the tests are blunter than the survey allows."""
    if not fit.redundancy or fit.scale > 0.5 or special.chdtr(fit.redundancy, fit.omega) > 0.001:
        return Diagnosis(Cause.NONE)
    other_unit = _EXACT < fit.scale < 1 / UNIT_FACTOR and fit.redundancy > 1
    return Diagnosis(Cause.SIGMA_UNIT if other_unit else Cause.CAUTIOUS_SIGMAS, 0, fit.scale)
