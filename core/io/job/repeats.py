"""Finds observations that one file repeats from another, as when day 2's download still holds day 1.

Counted twice, they would seem to confirm each other, and would make the result look better than it is. Honest
measurements also agree to the last digit now and then, so only a stretch of rows that agree one after another counts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import IntArray
from ...messages import Alert, Caution, Message, Paragraph
from ...model.gnss import NO_ROW, components_of
from ...model.ids import without_place
from ...model.network import Observations
from ...model.observation_types import ANGULAR, DISTANCES
from .parts import Part

# What an equal value counts for. A distance often comes again to the millimetre, and an angle hardly ever.
_OF_DISTANCE, _OF_OTHERS, _OF_ANGLE = 1, 3, 5
_OF_FINE_GNSS = 10  # a component below the millimetre: a single baseline that agrees so far is a repeat
_PROOF = 20  # within a file: 4 angles, 7 height differences or 20 distances in a row
_PROOF_OF_WHOLE = 6  # where the stretch is all that one of the two files has
_MOST_TRIED = 20  # rows with the same value, as starts of a stretch


class Repeat(NamedTuple):
    later: int  # the sources' numbers
    earlier: int
    rows: IntArray  # in the later one
    originals: IntArray  # of each of them, in the earlier one


def find_repeats(sources: Sequence[Part]) -> tuple[list[Repeat], list[Message]]:
    """And notes on files that are the same, but too short to be sure."""
    numbers: dict[tuple, int] = {}
    tables = [part.network.observations for part in sources] if len(sources) > 1 else []
    keys = [np.array([numbers.setdefault(key, len(numbers)) for key in _keys(table)]) for table in tables]
    measured = [np.flatnonzero(_is_measured(table)) for table in tables]
    repeats: list[Repeat] = []
    notes: list[Message] = []
    for earlier, later in sorted(combinations(range(len(tables)), 2), key=lambda pair: pair[::-1]):
        own, other = measured[later], measured[earlier]
        if not np.isin(keys[later][own], keys[earlier][other]).any():
            continue
        mine, theirs, is_proven = _matching(keys[later][own], keys[earlier][other], _weights(tables[later])[own])
        if is_proven:
            repeats.append(Repeat(later, earlier, own[mine], other[theirs]))
            measured[later] = np.delete(own, mine)
        elif len(mine) == min(len(own), len(other)):
            names = {"name": sources[later].name.short, "other": sources[earlier].name.short}
            notes.append(Caution("job.perhaps_repeated", count=len(mine), **names))
    return repeats, notes


def _weights(observations: Observations) -> IntArray:
    """A direction of zero shows nothing, as the circle is set to that on every backsight."""
    of_angles = np.where(observations.value == 0, 0, _OF_ANGLE)
    is_fine = np.abs(np.round(observations.value, 3) - observations.value) > 1e-7
    return np.select(
        [observations.of(*ANGULAR), observations.of(*DISTANCES), observations.geocentric & is_fine],
        [of_angles, _OF_DISTANCE, _OF_FINE_GNSS],
        _OF_OTHERS,
    )


def _is_measured(observations: Observations) -> np.ndarray:
    """A row that is switched off counts, or its copy in another file would take its place."""
    return np.isfinite(observations.value) & ((observations.unused == "") | ~observations.enabled)


def _matching(own: IntArray, other: IntArray, weight: IntArray) -> tuple[IntArray, IntArray, bool]:
    """The rows of each that have the same keys, and whether that can be no chance."""
    stretches = sorted(_stretches(own.tolist(), other.tolist()), key=lambda stretch: -len(stretch[0]))
    in_a_row = any(weight[rows].sum() >= _PROOF for rows, _ in stretches)
    pairs = _one_to_one(stretches)
    is_whole = len(pairs) == min(len(own), len(other))
    if in_a_row and not is_whole:  # a lone row among new ones may be the same by chance
        pairs = _one_to_one([stretch for stretch in stretches if _goes_on(stretch, stretches[0])])
    rows = np.array(sorted(pairs), dtype=int)
    originals = np.array([pairs[row] for row in rows.tolist()], dtype=int)
    return rows, originals, in_a_row or (is_whole and weight[rows].sum() >= _PROOF_OF_WHOLE)


def _keys(observations: Observations) -> Iterator[tuple]:
    ends = (observations.station_id, observations.target_id, observations.backsight_id)
    value = np.round(observations.value, 8)
    whole = np.zeros((len(value), 3))  # of GNSS: a component repeats only with the other two
    components = components_of(observations)
    components = components[(components != NO_ROW).all(axis=1)]
    whole[components] = np.nan_to_num(value[components])[:, None]
    figures = (observations.kind, observations.component, value, *whole.T)
    return zip(*(map(without_place, names.tolist()) for names in ends), *(column.tolist() for column in figures))


def _stretches(mine: list[int], theirs: list[int]) -> Iterator[tuple[range, range]]:
    """From each row on, the longest stretch that the other file has as well."""
    starts: dict[int, list[int]] = {}
    for row, key in enumerate(theirs):
        starts.setdefault(key, []).append(row)

    def length(row: int, start: int) -> int:
        most = min(len(mine) - row, len(theirs) - start)
        return next((step for step in range(most) if mine[row + step] != theirs[start + step]), most)

    row = 0
    while row < len(mine):
        rivals = starts.get(mine[row], [])
        count, start = max(((length(row, one), -one) for one in rivals[:_MOST_TRIED]), default=(0, 0))
        if count:
            rivals.remove(-start)
            yield range(row, row + count), range(-start, count - start)
        row += max(count, 1)


def _goes_on(stretch: tuple[range, range], longest: tuple[range, range]) -> bool:
    """Beside a row that was corrected or deleted in one of the files, even a short stretch belongs to the repeat."""
    return len(stretch[0]) > 1 or stretch[0].start - stretch[1].start == longest[0].start - longest[1].start


def _one_to_one(stretches: Sequence[tuple[range, range]]) -> dict[int, int]:
    """An observation is repeated once. The longest stretch has the first claim."""
    claimed: dict[int, int] = {}
    for rows, originals in stretches:
        for row, original in zip(rows, originals):
            claimed.setdefault(original, row)
    return {row: original for original, row in claimed.items()}


def without_repeats(
    observations: Observations, sources: Sequence[Part], repeats: Sequence[Repeat]
) -> tuple[Observations, list[Message]]:
    """`observations` are those of all sources. A set-up that goes on in the later file stays one set-up."""
    first_rows = np.cumsum([0, *(len(part.network.observations) for part in sources)])
    labels = {name: getattr(observations, name).copy() for name in ("set", "setup")}
    notes: list[Message] = []
    for repeat in repeats:
        rows, originals = first_rows[repeat.later] + repeat.rows, first_rows[repeat.earlier] + repeat.originals
        own = range(first_rows[repeat.later], first_rows[repeat.later + 1])
        sights = ~observations.of_gnss[rows]  # a baseline's set is itself, and its session may be anywhere in a file
        for column in labels.values():
            went_on = dict(
                zip(zip(observations.station_id[rows[sights]], column[rows[sights]]), column[originals[sights]])
            )
            column[own] = [went_on.get((observations.station_id[row], column[row]), column[row]) for row in own]
        names = {"name": sources[repeat.later].name.short, "other": sources[repeat.earlier].name.short}
        reasons = [Message("job.repeat_of", observation=name) for name in observations.id[originals].tolist()]
        observations = observations.set_aside(rows, reasons)
        details = Message("job.repeated.details", observations=observations.id[rows].tolist())
        notes.append(Paragraph(Alert("job.repeated", count=len(rows), **names), details))
    return replace(observations, **labels), notes
