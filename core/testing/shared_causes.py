"""What the explanations have in common, and in what they differ.

Each of several explanations may be in doubt, while a mistake that all of them have is nearly certain.
"""

from __future__ import annotations

from collections.abc import Iterable

from .competition.explanation import PLAIN, Explanation, Explanations, Mistake, MistakeKind

_FAR_FETCHED = 0.002


class _MistakeSet:
    """Has a blunder if it has one in the same observations, or in some of them."""

    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self._keys: set[object] = set()
        self._suspects: dict[tuple[MistakeKind, int], set[int]] = {}
        for mistake in mistakes:
            if mistake.kind in PLAIN and len(mistake.rows):
                self._suspects[mistake.kind, int(mistake.rows[0])] = set(mistake.suspects.tolist())
            elif mistake.kind not in PLAIN:
                self._keys.add(mistake.key)

    def __contains__(self, mistake: Mistake) -> bool:
        if mistake.kind not in PLAIN:
            return mistake.key in self._keys
        rows = set(mistake.suspects.tolist())
        return any(self._suspects[mistake.kind, row] <= rows for row in rows if (mistake.kind, row) in self._suspects)


class SharedCauses:
    def __init__(self, explanations: Explanations) -> None:
        self._mistakes = {one: _MistakeSet(one.mistakes) for one in explanations.listed}

    def probability(self, *mistakes: Mistake) -> float:
        """That all of these were made, whatever else is wrong."""
        having = (one for one, own in self._mistakes.items() if all(mistake in own for mistake in mistakes))
        return sum(one.probability for one in having)

    def only_in(self, explanation: Explanation, other: Explanation) -> list[Mistake]:
        return [mistake for mistake in explanation.mistakes if mistake not in self._mistakes[other]]

    def twin_sets(self) -> list[list[Explanation]]:
        """Each holds the explanations that the data cannot tell apart. That of the likeliest comes first.

        One that needs more mistakes than the first of its set is left out if it is far-fetched.
        """
        sets: dict[int, list[Explanation]] = {}
        for one in self._mistakes:
            twins = sets.setdefault(one.twins, [])
            if not twins or len(one.mistakes) <= len(twins[0].mistakes) or one.probability > _FAR_FETCHED:
                twins.append(one)
        return list(sets.values())
