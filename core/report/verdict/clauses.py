"""A mistake as a clause that can follow "it seems that": in brief, with its size, and where to look for it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...findings import rows_of
from ...messages import Amount, Message
from ...model.network import AXES, Network, Observations, Points
from ...model.observation_types import Kind
from ...testing.competition.explanation import Explanation, Mistake, MistakeKind, Scope
from .gnss_clauses import about_gnss, is_of_gnss, measurements_among

_CALIBRATIONS = (MistakeKind.PRISM, MistakeKind.SCALE, MistakeKind.INDEX_ERROR)
_MOST_NAMED = 3  # blunders in one clause; more are counted
_WORTH_SAYING = 0.05  # a component of an offset, as a share of the largest


def words_of(network: Network, explanation: Explanation) -> Message:
    return together([mistake_words(network, one) for one in explanation.mistakes])


def together(clauses: Sequence[Message]) -> Message:
    return Message("explanations.together", clauses=clauses) if clauses else Message("explanations.nothing")


def mistake_words(network: Network, mistake: Mistake) -> Message:
    """With its size, if it has one."""
    clause, size = in_brief(network, mistake), size_words(network, mistake)
    return clause if size is None else Message("explanations.sized", clause=clause, size=size)


def all_in_brief(network: Network, mistakes: Sequence[Mistake]) -> list[Message]:
    """Several blunders share one clause, which comes last."""
    blunders = [one for one in mistakes if one.kind is MistakeKind.BLUNDER]
    if len(blunders) < 2:
        return [in_brief(network, one) for one in mistakes]
    others = [in_brief(network, one) for one in mistakes if one.kind is not MistakeKind.BLUNDER]
    if len(blunders) + sum(bool(one.alike) for one in blunders) > _MOST_NAMED:
        return [*others, Message("explanations.blunders_counted", count=len(blunders))]
    if any(one.alike or one.axes for one in blunders):
        return [*others, Message("explanations.there_is", nouns=[nouns_of(network, [one])[0] for one in blunders])]
    ids = network.observations.id[sorted(one.rows[0] for one in blunders)].tolist()
    return [*others, Message("explanations.blunders", observations=ids)]


def in_brief(network: Network, mistake: Mistake) -> Message:
    if mistake.misreading is not None:
        return mistake.misreading.words
    observations, kind, rows = network.observations, mistake.kind, mistake.rows
    points = network.points.id[list(mistake.points)].tolist()
    station = observations.station_id[rows[0]] if len(rows) else ""
    if is_of_gnss(observations, mistake):
        return about_gnss(observations, mistake, points)
    if kind in (MistakeKind.BLUNDER, MistakeKind.SECTION):
        return _about_values(observations, mistake)
    if kind in _CALIBRATIONS:
        return Message(f"explanations.is.{kind}", subject=_calibrated(observations, mistake, points))
    if kind is MistakeKind.WRONG_TARGET:
        booked = observations.target_id[rows[0]]
        return Message("explanations.is.wrong_target", station=station, booked=booked, point=points[0])
    if kind is MistakeKind.NAMES_EXCHANGED:
        return Message(f"explanations.is.names_exchanged.{mistake.scope}", points=points, station=station)
    if kind is MistakeKind.SIGMAS:
        return Message(f"explanations.is.sigmas.{mistake.scope}", types=_types_of(mistake))
    if kind is MistakeKind.UNKNOWN:
        return Message("explanations.is.unknown_at" if points else "explanations.is.unknown", points=points)
    code = f"explanations.is.{kind}.sight" if mistake.scope is Scope.SIGHT else f"explanations.is.{kind}"
    return Message(code, point=points[0], station=station)


def nouns_of(network: Network, mistakes: Sequence[Mistake]) -> list[Message]:
    """The shortest form. Mistakes of one kind are taken as alternatives, and share a noun."""
    by_kind = defaultdict(list)
    for mistake in mistakes:
        by_kind[_noun_of(network.observations, mistake)].append(mistake)
    return [
        Message(
            f"explanations.noun.{kind}",
            observations=measurements_among(network.observations, sorted(rows_of(*(one.suspects for one in own)))),
            points=network.points.id[sorted(rows_of(*(one.points for one in own)))].tolist(),
        )
        for kind, own in by_kind.items()
    ]


def _noun_of(observations: Observations, mistake: Mistake) -> str:
    if mistake.misreading is not None:
        return "misreading"
    is_antenna = mistake.kind is MistakeKind.MISCENTRED and is_of_gnss(observations, mistake)
    return "miscentred_antenna" if is_antenna else mistake.kind.value


def at_any_point(network: Network, mistakes: Sequence[Mistake]) -> Message:
    """Mistakes of one kind that differ only in their point."""
    points = network.points.id[sorted(rows_of(*(one.points for one in mistakes)))].tolist()
    return Message(f"explanations.is.{mistakes[0].kind}", point=Message("explanations.one_of", points=points))


def _types_of(sigmas: Mistake) -> list[Message]:
    """`the directions`, for each type whose sigmas are too good."""
    return [Message("error_factors.of.type", type=Kind[name.upper()].words) for name in sigmas.label.split()]


def _about_values(observations: Observations, mistake: Mistake) -> Message:
    if not len(mistake.rows):  # the coordinate of a control point that has since been freed
        return Message("explanations.is.freed_control")
    if mistake.alike:
        ids = measurements_among(observations, sorted(mistake.suspects))
        return Message(f"explanations.is.{mistake.kind}.in_group", observations=ids)
    first = mistake.rows[0]
    if mistake.kind is MistakeKind.BLUNDER:
        return Message("explanations.is.blunder", observation=observations.label(first))
    ends = {"station": observations.station_id[first], "target": observations.target_id[first]}
    if mistake.axes:
        return Message("explanations.is.vector", **ends)
    return Message("explanations.is.section", type=Kind(observations.kind[first]).words, **ends)


def _calibrated(observations: Observations, mistake: Mistake, points: Sequence[str]) -> Message:
    is_levelled = observations.kind[mistake.rows[0]] == Kind.HEIGHT_DIFFERENCE
    measured = Message("explanations.of.levelling" if is_levelled else f"explanations.of.{mistake.kind}")
    label = points[0] if points else mistake.label
    return Message(f"explanations.within.{mistake.scope}", measured=measured, label=label)


def size_words(network: Network, mistake: Mistake) -> Message | None:
    """A clause with the sign in words, such as `the mark is 12 mm further east than listed`."""
    kind = mistake.kind
    if mistake.misreading is not None or kind in (MistakeKind.UNKNOWN, MistakeKind.GEOID) or not len(mistake.size):
        return None
    if (of_gnss := _size_in_gnss(network, mistake)) is not None:
        return of_gnss
    if kind is MistakeKind.SIGMAS:
        code = "explanations.size.factor" if mistake.scope in (Scope.ALL, Scope.TYPE) else "explanations.size.lacking"
        return Message(code, sizes=mistake.size.tolist(), size=float(mistake.size.max()))
    if mistake.axes:
        size = Message(f"explanations.size.{kind}", offset=_offset(mistake))
        return Message("explanations.partly_seen", size=size) if mistake.partly_seen else size
    if not len(mistake.rows):
        return None
    row, error = mistake.rows[0], float(mistake.size[0])
    amount = Amount(abs(error), "ppm") if kind is MistakeKind.SCALE else network.amount(row, abs(error))
    if mistake.alike:
        return Message("explanations.size.about", size=amount)
    off = Message("explanations.size.too_large" if error > 0 else "explanations.size.too_small", size=amount)
    if kind is MistakeKind.SECTION:  # a run the other way has the other sign
        return Message("explanations.size.first_run", observation=network.observations.id[row], off=off)
    return off


def _size_in_gnss(network: Network, mistake: Mistake) -> Message | None:
    """None where the usual words will do."""
    kind, size = mistake.kind, mistake.size.tolist()
    if kind is MistakeKind.SIGMAS and is_of_gnss(network.observations, mistake):
        return Message("baselines.size.factors", plan=size[0], height=size[1])
    if kind is MistakeKind.GNSS_FRAME and not mistake.axes:
        scale, turn = Amount(size[0], "ppm"), Amount(abs(size[1]), network.angle_unit)
        return Message("baselines.size.frame", scale=scale, turn=turn)
    if kind is not MistakeKind.BLUNDER or not mistake.axes:
        return None
    if mistake.alike:
        return Message("explanations.size.about", size=Amount(math.hypot(*size), "m"))
    is_position = network.observations.kind[mistake.rows[0]] == Kind.COORDINATE
    return Message("baselines.size.position", offset=_offset(mistake)) if is_position else None


def _offset(mistake: Mistake) -> list[Message]:
    least = _WORTH_SAYING * abs(mistake.size).max()
    return [
        Message(f"explanations.towards.{AXES[axis]}.{'more' if size > 0 else 'less'}", size=abs(size))
        for axis, size in zip(mistake.axes, mistake.size.tolist())
        if abs(size) >= least
    ]


def where_booked(network: Network, mistake: Mistake) -> Message | None:
    """A sentence with the files and rows. None for a mistake that is spread too widely to look up."""
    if mistake.kind is MistakeKind.CONTROL_MOVED or (
        mistake.kind is MistakeKind.NAMES_EXCHANGED and mistake.scope is Scope.POINT
    ):
        return rows_in_files(network.points, mistake.points)
    is_local = mistake.scope in (Scope.POINT, Scope.SIGHT, Scope.SETUP)
    return rows_in_files(network.observations, mistake.suspects.tolist()) if is_local else None


def rows_in_files(table: Observations | Points, places: Iterable[int]) -> Message | None:
    by_file = defaultdict(set)
    for place in places:
        if table.row[place] >= 0:
            by_file[table.origin_of(place)].add(int(table.row[place]))
    files = [
        Message(f"explanations.in_file.{origin.row_word}", name=origin.file_name, rows=list(map(str, sorted(rows))))
        for origin, rows in by_file.items()
    ]
    return Message("explanations.see", files=files) if files else None
