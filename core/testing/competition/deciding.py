"""The one measurement that would best decide between the likeliest explanation and its rivals.

It is the one that is expected to remove most of the doubt, which is the entropy of the rival answers. That also finds
the best first step where no measurement settles the matter, such as halving a chain of levelled sections.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ...arrays import FloatArray, IntArray, wrap_angle
from ...model.network import Network
from ...model.observation_types import DISTANCES
from .explanation import Explanations, Mistake, MistakeKind
from .new_measurements import Measurement, measurements_around
from .predictions import Prediction, predictions_of
from .rival_cases import Case, identity, rival_cases

if TYPE_CHECKING:
    from .reading import Reading

_CLEAR = 0.998  # the probability of one answer among its plausible rivals
_NEARLY_CLEAR = 0.9  # beyond this, only a measurement that is likely to decide is worth telling
_LIKELY = 0.5  # the chance from which a measurement is said to decide
_SETTLED = 0.1  # the most doubt that may remain,
_SETTLED_SHARE = 0.2  # also as a share of that before
_WORTH_THE_TRIP = 0.15  # the share of the entropy that a measurement must remove
_PRICE_OF_EFFORT = 0.02  # and the further share for twice the effort
_SAME_OUTCOME = 2.5  # sigmas
_VAGUE = 3.0  # the sigma of a prediction, in those of the measurement
_MOST_ROWS_OF_A_MISTAKE = 12
_READINGS_TO_CHOOSE, _READINGS_TO_TELL = 64, 600  # that are tried for a measurement, in all cases together
_MOST_CASES = 48  # by which the measurement is chosen
_MOST_ENTRIES = 1_000_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the measurement would read in some cases, which it does not tell apart."""

    value: float
    sigma: float
    is_vague: bool  # far more uncertain than the measurement
    probability: float
    cases: Sequence[Case]  # the likeliest first
    speaks_for: Sequence[Mistake | None]  # any one of them; None stands for none of those in dispute


@dataclass(frozen=True, eq=False)
class Deciding:
    """Rows and points are those of its `network`, which is the one that the explanations competed in."""

    network: Network
    disputed: Mapping[Mistake, float]  # that some rivals have and others lack, with their probabilities
    measurement: Measurement | None = None  # None if none would help
    sigma: float = math.nan  # that it is taken to have
    chance: float = 0.0  # that it settles the matter, if one of the rivals is true
    outcomes: Sequence[Outcome] = ()  # the likeliest first

    @property
    def settles(self) -> bool:
        return self.chance >= _LIKELY


def deciding_measurement(explanations: Explanations) -> Deciding | None:
    """None where nothing is in doubt, or only whether a misfit is chance or the sigmas."""
    cases = rival_cases(explanations)
    answers: dict[Hashable, float] = defaultdict(float)
    for case in cases:
        answers[case.answer] += case.probability
    if not cases or max(answers.values()) > _CLEAR:
        return None
    deciding = _best(cases)
    return deciding if deciding.settles or max(answers.values()) < _NEARLY_CLEAR else None


def _best(cases: Sequence[Case]) -> Deciding:
    network, disputed = _as_booked(cases[0].entry.reading), _disputed(cases)
    measurement = _most_telling(_possible(network, cases[0], list(disputed)), _sample_of(cases))
    if measurement is None:
        return Deciding(network, disputed)
    predictions = predictions_of(cases, [measurement])
    posteriors = _Posteriors(predictions, [measurement])
    outcomes = _outcomes(predictions, posteriors, disputed)
    if len(outcomes) < 2:  # the rivals differ only in how far it may scatter
        return Deciding(network, disputed)
    sigma = float(predictions[0].own_sigma[0])
    return Deciding(network, disputed, measurement, sigma, posteriors.chance_to_settle(), outcomes)


def _most_telling(measurements: Sequence[Measurement], cases: Sequence[Case]) -> Measurement | None:
    if not measurements or len({case.answer for case in cases}) < 2:
        return None
    gain = _Posteriors(predictions_of(cases, measurements), measurements).gains()
    worth = gain - _PRICE_OF_EFFORT * np.log2([one.effort for one in measurements])
    worth[gain < _WORTH_THE_TRIP] = -np.inf
    return measurements[int(np.argmax(worth))] if gain.max() >= _WORTH_THE_TRIP else None


def _sample_of(cases: Sequence[Case]) -> Sequence[Case]:
    """Of very many, those at even steps of their probability. The work grows with the square of their number."""
    if len(cases) <= _MOST_CASES:
        return cases
    steps = (np.arange(_MOST_CASES) + 0.5) / _MOST_CASES
    drawn = Counter(np.searchsorted(np.cumsum([case.probability for case in cases]), steps).tolist())
    return [replace(cases[number], probability=count / _MOST_CASES) for number, count in drawn.items()]


def _as_booked(reading: Reading) -> Network:
    network = reading.adjustment.network
    if not reading.mistakes:
        return network
    points = network.points.take(np.arange(len(network.points) - len(reading.booked_as)))
    return replace(network, points=points, observations=network.observations.linked_to(points))


def _disputed(cases: Sequence[Case]) -> dict[Mistake, float]:
    """The likeliest first."""
    agreed = frozenset.intersection(*(case.answer for case in cases))
    first: dict[Hashable, Mistake] = {}
    disputed: dict[Mistake, float] = defaultdict(float)
    for case in cases:
        for mistake in case.mistakes:
            if identity(mistake) not in agreed:
                disputed[first.setdefault(identity(mistake), mistake)] += case.probability
    return dict(sorted(disputed.items(), key=lambda item: -item[1]))


def _possible(network: Network, likeliest: Case, disputed: Sequence[Mistake]) -> list[Measurement]:
    suspects = np.unique(np.concatenate([mistake.suspects[:_MOST_ROWS_OF_A_MISTAKE] for mistake in disputed]))
    points = np.array([point for mistake in disputed for point in mistake.points], dtype=np.int64)
    adjustment, coordinates = likeliest.entry.reading.adjustment, likeliest.entry.estimate.response[0]
    measurements = measurements_around(network, adjustment, coordinates, suspects, points)
    # A further distance to a target in doubt would be taken to share its mistake, once it has joined the survey.
    at_targets = (MistakeKind.PRISM, MistakeKind.TARGET_HEIGHT)
    targets = {point for mistake in disputed if mistake.kind in at_targets for point in mistake.points}
    return [one.reversed() if one.kind in DISTANCES and one.ends[1] in targets else one for one in measurements]


class _Posteriors:
    """How likely each answer would be after a measurement. Values and sigmas are [measurement, prediction]."""

    def __init__(self, predictions: Sequence[Prediction], measurements: Sequence[Measurement]) -> None:
        self.prior = np.array([one.probability for one in predictions])
        numbers: dict[Hashable, int] = {}
        self.answer = np.array([numbers.setdefault(one.case.answer, len(numbers)) for one in predictions])
        self.of_answers = np.bincount(self.answer, self.prior)
        value = np.column_stack([one.value for one in predictions])
        self.sigma = np.column_stack([one.sigma for one in predictions])
        angular = np.array([one.kind.declared.angular for one in measurements])
        self.offset = value - value[:, :1]
        self.offset[angular] = wrap_angle(self.offset[angular])

    def gains(self) -> FloatArray:
        """The share of the entropy that each measurement is expected to remove: its mutual information."""
        count = max(_READINGS_TO_CHOOSE // len(self.prior), 3)
        defined = np.flatnonzero(np.isfinite(self.offset + self.sigma).all(axis=1))
        size, gains = max(_MOST_ENTRIES // (count * len(self.prior) ** 2), 1), np.zeros(len(self.offset))
        for start in range(0, len(defined), size):
            chosen = defined[start : start + size]
            left = -np.log(self._of_the_truth(chosen, count)).mean(axis=2) @ self.prior
            gains[chosen] = 1 - left / special.entr(self.of_answers).sum()
        return gains

    def chance_to_settle(self) -> float:
        """That the first measurement leaves the true answer in little doubt."""
        sure = 1 - min(_SETTLED, _SETTLED_SHARE * (1 - self.of_answers.max()))
        after = self._of_the_truth(np.array([0]), max(_READINGS_TO_TELL // len(self.prior), 3))[0]
        return float((after >= sure).mean(axis=1) @ self.prior)

    def _of_the_truth(self, chosen: IntArray, count: int) -> FloatArray:
        """[measurement, true prediction, reading]: the true answer's probability after equally likely readings."""
        offset, sigma = self.offset[chosen], self.sigma[chosen]
        deviates = special.ndtri((np.arange(count) + 0.5) / count)
        readings = offset[:, :, None] + sigma[:, :, None] * deviates / deviates.std()
        misfit = (readings[..., None] - offset[:, None, None, :]) / sigma[:, None, None, :]
        weight = np.exp(-(misfit**2) / 2) * (self.prior / sigma)[:, None, None, :]
        is_true = self.answer[:, None] == self.answer
        return np.einsum("mtrp,tp->mtr", weight, is_true.astype(float)) / weight.sum(axis=-1)


def _outcomes(
    predictions: Sequence[Prediction], posteriors: _Posteriors, disputed: Mapping[Mistake, float]
) -> list[Outcome]:
    """Of the first measurement. Each has the value of its likeliest case."""
    offset, sigma = posteriors.offset[0], posteriors.sigma[0]
    is_vague = sigma > _VAGUE * np.array([one.own_sigma[0] for one in predictions])
    outcomes, left = [], np.argsort(-posteriors.prior, kind="stable")
    while len(left):
        first = left[0]
        is_alike = np.abs(offset[left] - offset[first]) < _SAME_OUTCOME * np.minimum(sigma[left], sigma[first])
        is_alike &= is_vague[left] == is_vague[first]
        alike, left = [predictions[number] for number in left[is_alike]], left[~is_alike]
        value, probability = float(alike[0].value[0]), sum(one.probability for one in alike)
        cases, spoken_for = [one.case for one in alike], _spoken_for(alike, disputed)
        outcomes.append(Outcome(value, float(sigma[first]), bool(is_vague[first]), probability, cases, spoken_for))
    return sorted(outcomes, key=lambda outcome: -outcome.probability)


def _spoken_for(outcome: Sequence[Prediction], disputed: Mapping[Mistake, float]) -> list[Mistake | None]:
    """Of each case the mistake that goes with this outcome most closely. The measurement says little of its others."""
    of_outcome = sum(one.probability for one in outcome)
    of_both: dict[Hashable, float] = defaultdict(float)
    for one in outcome:
        for key in one.case.answer:
            of_both[key] += one.probability
    by_identity = {identity(mistake): mistake for mistake in disputed}
    correlation = {}
    for key, mistake in by_identity.items():
        of_mistake = disputed[mistake]
        correlation[mistake] = (of_both[key] - of_outcome * of_mistake) / math.sqrt(of_mistake * (1 - of_mistake))
    spoken_for: list[Mistake | None] = []
    for one in outcome:
        own = [by_identity[key] for key in map(identity, one.case.mistakes) if key in by_identity]
        spoken_for.append(max(own, key=correlation.__getitem__) if own else None)
    return list(dict.fromkeys(spoken_for))
