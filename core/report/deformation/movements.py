"""The explanations of a comparison in words: the likeliest set of moved points, its rivals, and the points in doubt."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import FloatArray, IntArray
from ...deformation.comparison import TwoEpochs
from ...deformation.moved_sets import Movement
from ...findings import Explained, Finding, NamedCause, Topic, rows_of
from ...messages import Message, Paragraph
from ...model.network import AXES
from .study import vector_message

_WORTH_NAMING = 0.02  # the probability of a rival
_WORTH_LISTING = 1e-3
_ALWAYS_LISTED, _MOST_LISTED, _MOST_RIVALS = 5, 20, 3
_FOR_THE_HEADLINE = 0.25  # the probability that a point moved, though its test does not say so


def explained(found: TwoEpochs, drawn: IntArray) -> tuple[Explained, ...]:
    """`drawn` is the row of each point in the network on the map."""
    return tuple(
        Explained(one.probability, _words(found, one), tuple(_causes(found, one, drawn)), one.twins)
        for one in _listed(found)
    )


def likeliest(found: TwoEpochs) -> Message | None:
    if found.movements is None:
        return None
    first = found.movements.listed[0]
    return Message("comparison.likeliest", words=_words(found, first), chance=first.probability)


def caveat(found: TwoEpochs) -> Iterator[Message]:
    """For a headline that says which points moved."""
    if len(stayed := found.moved[found.in_doubt[found.moved]]):
        yield Message("comparison.may_have_stayed", points=found.ids[stayed])
    unnamed = _doubted_rest(found)
    if len(moved := unnamed[found.chance[unnamed] >= _FOR_THE_HEADLINE]):
        yield Message("comparison.may_have_moved", points=found.ids[moved])


def movement_findings(found: TwoEpochs, drawn: IntArray) -> Iterator[Finding]:
    if found.movements is None:
        return
    (first, *others), outside = _listed(found), found.movements.outside
    twins = [one for one in others if one.twins == first.twins and one.probability >= _WORTH_LISTING]
    rivals = [one for one in others if one.twins != first.twins and one.probability >= _WORTH_NAMING]
    text = Paragraph(
        Message("comparison.likeliest", words=_words(found, first), chance=first.probability),
        Message("comparison.twins", others=_with_chances(found, twins)) if twins else None,
        Message("comparison.others", others=_with_chances(found, rivals[:_MOST_RIVALS])) if rivals else None,
        Message("comparison.outside", chance=outside) if outside >= _WORTH_NAMING else None,
    )
    yield Finding(Topic.CAUSE, text, warning=bool(found.doubt), points=rows_of(drawn[sorted(first.points)]))
    doubted_moves = found.moved[found.in_doubt[found.moved]]
    for code, points in (
        ("comparison.doubted_moves", doubted_moves),
        ("comparison.doubted_rest", _doubted_rest(found)),
    ):
        if len(points):
            each = [Message("comparison.with_chance", words=found.ids[one], chance=found.chance[one]) for one in points]
            yield Finding(Topic.CAUSE, Message(code, points=each), warning=True, points=rows_of(drawn[points]))


def _doubted_rest(found: TwoEpochs) -> IntArray:
    """The likeliest to have moved first."""
    points = np.flatnonzero(found.in_doubt & ~found.has_moved)
    return points[np.argsort(-found.chance[points], kind="stable")]


def _listed(found: TwoEpochs) -> list[Movement]:
    listed = () if found.movements is None else found.movements.listed[:_MOST_LISTED]
    return [one for place, one in enumerate(listed) if place < _ALWAYS_LISTED or one.probability >= _WORTH_LISTING]


def _with_chances(found: TwoEpochs, movements: Sequence[Movement]) -> list[Message]:
    return [Message("comparison.with_chance", words=_words(found, one), chance=one.probability) for one in movements]


def _words(found: TwoEpochs, movement: Movement) -> Message:
    """A clause, which can follow "it seems that"."""
    alone = [points[0] for points, _ in movement.moves if len(points) == 1]
    clauses = [_who_moved(found, points) for points, _ in movement.moves if len(points) > 1]
    if alone:
        code = "comparison.moved_besides" if clauses else "comparison.points_moved"
        clauses.append(Message(code, points=found.ids[alone]))
    if movement.factor is not None:
        clauses.append(Message("comparison.sigmas", factor=movement.factor))
    return Message("comparison.together", clauses=clauses) if clauses else Message("comparison.nothing")


def _who_moved(found: TwoEpochs, points: tuple[int, ...]) -> Message:
    code = "comparison.moved_alike" if len(points) > 1 else "comparison.points_moved"
    return Message(code, points=found.ids[list(points)])


def _causes(found: TwoEpochs, movement: Movement, drawn: IntArray) -> Iterator[NamedCause]:
    if found.movements is None:
        return
    for points, shift in movement.moves:
        yield _move(found, points, shift, found.movements.probability_of(points), drawn)
    if movement.factor is not None:
        text = Message("comparison.sigmas", factor=movement.factor)
        yield NamedCause("sigmas", text, (), (), found.movements.probability_of_sigmas, movement.factor)


def _move(
    found: TwoEpochs, points: tuple[int, ...], shift: FloatArray, probability: float, drawn: IntArray
) -> NamedCause:
    axes = np.flatnonzero(np.isfinite(found.displacement.value[list(points)]).any(axis=0))
    text = Message("comparison.moved_by", words=_who_moved(found, points), vector=vector_message(shift[axes], axes))
    kind = "control_moved" if set(points) <= set(found.marked) else "point_moved"
    size = float(shift[axes[0]] if len(axes) == 1 else np.linalg.norm(shift))
    offset = {AXES[axis]: float(shift[axis]) for axis in axes}
    return NamedCause(kind, text, (), rows_of(drawn[list(points)]), probability, size, offset)
