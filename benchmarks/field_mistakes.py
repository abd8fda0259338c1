"""Mistakes of field work, most of which the catalogue of explanations lacks. Each spoils a survey that allows it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from field_surveys import ANGLE, ANGULAR, DIRECTION, LEVEL, SIGMAS, SLOPE, VECTOR, ZENITH, Row, Survey


class NotInThisSurveyError(Exception):
    """It has no observation that the mistake could happen to."""


def _one_of(survey: Survey, choices: Sequence[Any]) -> Any:
    if not choices:
        raise NotInThisSurveyError
    return choices[survey.random.integers(len(choices))]


def _a_row(survey: Survey, *kinds: str) -> Row:
    """Sideshots are spared: nothing could show a mistake in one."""
    return _one_of(survey, [row for row in survey.rows if row.kind in (kinds or SIGMAS) and row.target[0] != "D"])


def _size(survey: Survey, least: float, most: float) -> float:
    """With either sign, and evenly in its logarithm."""
    return survey.random.choice([-1, 1]) * least * (most / least) ** survey.random.random()


def _offset(survey: Survey, least: float, most: float) -> np.ndarray:
    direction = survey.random.normal(size=3) * np.isin(range(3), survey.axes)
    return _size(survey, least, most) * direction / np.linalg.norm(direction)


def _add(rows: Sequence[Row], error: float) -> None:
    for row in rows:
        row.error, row.is_spoiled = row.error + error, True


def _move(rows: Sequence[Row], end: int, offset: Any) -> None:
    for row in rows:
        row.ends[end] += offset
        row.is_spoiled = True


def _from(survey: Survey, station: str) -> list[Row]:
    return [row for row in survey.rows if row.station == station]


def _nearest(survey: Survey, name: str, *others: str) -> str:
    marks = [mark for mark in survey.marks if mark not in (name, *others)]
    return min(marks, key=lambda mark: np.linalg.norm(survey.marks[mark] - survey.marks[name]))


def _move_marks(survey: Survey, names: Sequence[str], offset: np.ndarray, rows: Sequence[Row]) -> None:
    """These rows were measured after the move."""
    for row in rows:
        moved = np.isin([row.station, row.target, row.backsight or row.station], names)
        row.ends[moved] += offset
        row.is_spoiled |= moved.any() and not moved.all()


def nothing(survey: Survey) -> None:
    """For comparison."""


def slipped_circle(survey: Survey) -> None:
    first = _a_row(survey, DIRECTION)
    in_set = [row for row in _from(survey, first.station) if (row.kind, row.round) == (DIRECTION, first.round)]
    _add(in_set[len(in_set) // 2 :], _size(survey, 0.01, 5.0))


def setup_on_the_wrong_mark(survey: Survey) -> None:
    """On a nail or a bolt nearby."""
    _move(_from(survey, _a_row(survey, *ANGULAR, VECTOR).station), 0, _offset(survey, 0.1, 10.0))


def wrong_backsight(survey: Survey) -> None:
    first = _a_row(survey, ANGLE)
    rows = _from(survey, first.station)
    sighted = _nearest(survey, first.backsight, first.station, *(row.target for row in rows))
    _move(rows, 2, survey.marks[sighted] - survey.marks[first.backsight])


def staff_upside_down(survey: Survey) -> None:
    """A staff of 3 m, at one mark, for the sections that end there."""
    mark = _a_row(survey, LEVEL).target
    _add([row for row in survey.rows if row.target == mark], 3.0 - 2 * survey.random.uniform(0.3, 2.7))


def reversed_sign(survey: Survey) -> None:
    """Of a height difference, or of a whole vector."""
    first = _a_row(survey, LEVEL, VECTOR)
    for row in _from(survey, first.station):
        if row.target == first.target:
            _add([row], -2 * row.exact())


def face_not_reduced(survey: Survey) -> None:
    _add([_a_row(survey, DIRECTION, ANGLE)], 200.0)


def drifting_level(survey: Survey) -> None:
    """The error grows from section to section through the second half of the job."""
    _a_row(survey, LEVEL)
    later, largest = survey.rows[len(survey.rows) // 2 :], _size(survey, 0.004, 0.03)
    for number, row in enumerate(later, start=1):
        _add([row], largest * number / len(later))


def forgotten_instrument_height(survey: Survey) -> None:
    for row in _from(survey, _a_row(survey, ZENITH).station):
        row.heights, row.is_spoiled = (0.0, row.heights[1]), row.kind in (SLOPE, ZENITH)


def control_moved_together(survey: Survey) -> None:
    """Two of them."""
    _one_of(survey, survey.control)
    names, offset = survey.random.permutation(survey.control)[:2].tolist(), _offset(survey, 0.03, 0.5)
    _move_marks(survey, names, offset, survey.rows)
    for name in names:
        survey.marks[name] = survey.marks[name] + offset


def a_third_shifted(survey: Survey) -> None:
    """The western new points slid halfway through the job. Their places before that count as true."""
    new = sorted(set(survey.marks) - set(survey.control), key=lambda name: survey.marks[name][0])
    names = [name for name in new if name[0] != "D"]
    later = [row for row in survey.rows if row.station not in names[: len(names) // 3]]
    _move_marks(survey, names[: len(names) // 3], _offset(survey, 0.03, 0.5), later)


def _blunders(survey: Survey, count: int, least: float, most: float) -> None:
    """Their sizes are in sigmas."""
    for row in {id(row): row for row in (_a_row(survey) for _ in range(count))}.values():
        _add([row], _size(survey, least, most) * SIGMAS[row.kind])


def five_blunders(survey: Survey) -> None:
    _blunders(survey, 5, 10, 100)


def two_gross_mistakes(survey: Survey) -> None:
    """A sight to the wrong mark, and a wrong digit in another value."""
    first = _a_row(survey)
    sighted = _nearest(survey, first.target, first.station, first.backsight)
    sight = [row for row in _from(survey, first.station) if row.target == first.target]
    _move(sight, 1, survey.marks[sighted] - survey.marks[first.target])
    _add([_a_row(survey)], _one_of(survey, (1.0, 10.0)))


def blunder_and_optimistic_sigmas(survey: Survey) -> None:
    for row in survey.rows:
        row.noise *= 2.0
    _blunders(survey, 1, 20, 200)


MISTAKES: dict[str, Callable[[Survey], None]] = {
    mistake.__name__.replace("_", " "): mistake
    for mistake in (
        nothing,
        slipped_circle,
        setup_on_the_wrong_mark,
        wrong_backsight,
        staff_upside_down,
        reversed_sign,
        face_not_reduced,
        drifting_level,
        forgotten_instrument_height,
        control_moved_together,
        a_third_shifted,
        five_blunders,
        two_gross_mistakes,
        blunder_and_optimistic_sigmas,
    )
}
