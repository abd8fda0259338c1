"""What is still in doubt after the competition, as cases that each say exactly which observations are wrong."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

from ...model.network import Observations
from ...model.observation_types import Kind
from .explanation import PLAIN, Explanation, Explanations, Mistake, MistakeKind

if TYPE_CHECKING:
    from .candidates import Candidate
    from .entries import Entry

_PLAUSIBLE = 0.02  # the probability of a rival
_PLAUSIBLE_TWIN = 0.002  # and of one that the data cannot tell from the likeliest
_NEGLIGIBLE = 0.01  # of an explanation's probability
_MOST_CASES = 200  # of one entry


@dataclass(frozen=True, eq=False)
class Case:
    """An entry of the competition, with one member of each of its inseparable groups."""

    probability: float
    explanation: int  # its place among those listed
    entry: Entry
    members: tuple[Candidate, ...]  # in the places of the estimate's own
    mistakes: tuple[Mistake, ...]  # without those of the sigmas, which no single measurement shows

    @cached_property
    def answer(self) -> frozenset[Hashable]:
        """Cases with one answer need not be told apart, such as two ways to share out the sights between two marks."""
        return frozenset(map(identity, self.mistakes))


def identity(mistake: Mistake) -> Hashable:
    return (mistake.kind, *sorted(mistake.suspects.tolist())) if mistake.kind in PLAIN else mistake.key


def rival_cases(explanations: Explanations) -> list[Case]:
    """Of the likeliest explanation and its plausible rivals, the likeliest first. Their probabilities add up to 1.

    A mistake in the input as a whole, such as its unit, is no matter for the field.
    """
    leading = explanations.leading
    if leading is None or _is_misread(leading):
        return []
    cases: list[Case] = []
    for place, explanation in enumerate(explanations.listed):
        least = _PLAUSIBLE_TWIN if explanation.twins == leading.twins else _PLAUSIBLE
        if explanation.probability >= least and not _is_misread(explanation):
            cases += _cases_of(explanation, place)
    if not cases or cases[0].explanation != 0:
        return []
    total = sum(case.probability for case in cases)
    cases.sort(key=lambda case: -case.probability)
    return [replace(case, probability=case.probability / total) for case in cases]


def _is_misread(explanation: Explanation) -> bool:
    return any(mistake.misreading is not None for mistake in explanation.mistakes)


def _cases_of(explanation: Explanation, place: int) -> Iterator[Case]:
    """The members of an inseparable group are equally likely."""
    for share, entry in explanation.entries:
        observations = entry.reading.adjustment.network.observations
        groups = [_choices(member, observations) for member in entry.estimate.members]
        if share < _NEGLIGIBLE or math.prod(map(len, groups)) > _MOST_CASES:
            continue
        count = math.prod(sum(map(len, group)) for group in groups)
        for choices in product(*groups):
            mistakes = list(entry.mistakes)
            for number, choice in enumerate(choices, start=len(entry.reading.mistakes)):
                rows, *alike = (member.mistake.rows for member in choice)
                mistakes[number] = replace(mistakes[number], rows=rows, alike=tuple(alike))
            located = tuple(mistake for mistake in mistakes if mistake.kind is not MistakeKind.SIGMAS)
            probability = explanation.probability * share * math.prod(map(len, choices)) / count
            yield Case(probability, place, entry, tuple(choice[0] for choice in choices), located)


def _choices(candidate: Candidate, observations: Observations) -> list[list[Candidate]]:
    """Its inseparable group. Two directions that make one angle stay together, as it is the angle that is wrong."""
    choices: dict[Hashable, list[Candidate]] = {}
    for number, member in enumerate((candidate, *candidate.stand_ins)):
        row = member.mistake.rows[0]
        is_direction = observations.kind[row] == Kind.DIRECTION
        key = (observations.station[row], observations.set[row]) if is_direction else number
        choices.setdefault(key, []).append(member)
    return list(choices.values())
