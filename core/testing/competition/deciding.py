"""The one measurement that would best decide between the likeliest explanation and its rivals.

It is the one that is expected to remove most of the doubt, which is the entropy of the rival answers. That also finds
the best first step where no measurement settles the matter, such as halving a chain of levelled sections.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ...arrays import FloatArray, IntArray, wrap_angle
from ...model.network import Network
from .explanation import Explanations, Mistake
from .new_measurements import Measurement, measurements_around
from .predictions import Prediction, predictions_of
from .rival_cases import Case, identity, rival_cases

if TYPE_CHECKING:
    from .reading import Reading

_CLEAR = 0.99  # the probability of one answer among its plausible rivals
_NEARLY_CLEAR = 0.9  # beyond this, only a measurement that is likely to decide is worth telling
_LIKELY = 0.5  # the chance from which a measurement is said to decide
_SETTLED = 0.05  # the most doubt that may remain,
_SETTLED_SHARE = 0.2  # also as a share of that before
_WORTH_THE_TRIP = 0.15  # the share of the entropy that a measurement must remove
_PRICE_OF_EFFORT = 0.02  # and the further share for twice the effort
_SAME_OUTCOME = 2.5  # sigmas
_MOST_ROWS_OF_A_MISTAKE = 12
_READINGS_TO_CHOOSE, _READINGS_TO_TELL = 64, 600  # that are tried for a measurement, in all cases together
_MOST_ENTRIES = 1_000_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the measurement would read in some cases, which it does not tell apart."""

    value: float
    sigma: float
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
    measurements = _possible(network, cases[0], list(disputed))
    if not measurements:
        return Deciding(network, disputed)
    predictions = predictions_of(cases, measurements)
    posteriors = _Posteriors(predictions, measurements)
    gain = posteriors.gains()
    if gain.max() < _WORTH_THE_TRIP:
        return Deciding(network, disputed)
    worth = gain - _PRICE_OF_EFFORT * np.log2([one.effort for one in measurements])
    best = int(np.argmax(np.where(gain >= _WORTH_THE_TRIP, worth, -np.inf)))
    outcomes = _outcomes(predictions, posteriors, best, disputed)
    if len(outcomes) < 2:  # the rivals differ only in how far it may scatter
        return Deciding(network, disputed)
    sigma = float(predictions[0].own_sigma[best])
    return Deciding(network, disputed, measurements[best], sigma, posteriors.chance_to_settle(best), outcomes)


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
    return measurements_around(network, adjustment, coordinates, suspects, points)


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

    def chance_to_settle(self, measurement: int) -> float:
        """That it leaves the true answer in little doubt."""
        sure = 1 - min(_SETTLED, _SETTLED_SHARE * (1 - self.of_answers.max()))
        after = self._of_the_truth(np.array([measurement]), max(_READINGS_TO_TELL // len(self.prior), 3))[0]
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
    predictions: Sequence[Prediction], posteriors: _Posteriors, measurement: int, disputed: Mapping[Mistake, float]
) -> list[Outcome]:
    """Each has the value of its likeliest case."""
    offset, sigma = posteriors.offset[measurement], posteriors.sigma[measurement]
    outcomes, left = [], np.argsort(-posteriors.prior, kind="stable")
    while len(left):
        first = left[0]
        is_alike = np.abs(offset[left] - offset[first]) < _SAME_OUTCOME * np.minimum(sigma[left], sigma[first])
        alike, left = [predictions[number] for number in left[is_alike]], left[~is_alike]
        value, probability = float(alike[0].value[measurement]), sum(one.probability for one in alike)
        cases = [one.case for one in alike]
        outcomes.append(Outcome(value, float(sigma[first]), probability, cases, _spoken_for(alike, disputed)))
    return sorted(outcomes, key=lambda outcome: -outcome.probability)


def _spoken_for(outcome: Sequence[Prediction], disputed: Mapping[Mistake, float]) -> list[Mistake | None]:
    """Of each case the mistake that goes with this outcome most closely. The measurement says little of its others."""
    of_outcome, correlation = sum(one.probability for one in outcome), {}
    for mistake, probability in disputed.items():
        of_both = sum(one.probability for one in outcome if identity(mistake) in one.case.answer)
        correlation[mistake] = (of_both - of_outcome * probability) / math.sqrt(probability * (1 - probability))
    by_identity = {identity(mistake): mistake for mistake in disputed}
    spoken_for: list[Mistake | None] = []
    for one in outcome:
        own = [by_identity[key] for key in map(identity, one.case.mistakes) if key in by_identity]
        spoken_for.append(max(own, key=correlation.__getitem__) if own else None)
    return list(dict.fromkeys(spoken_for))
