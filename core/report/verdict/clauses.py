"""A mistake as a clause that can follow "it seems that": in brief, with its size, and where to look for it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...findings import rows_of
from ...messages import Amount, Message
from ...model.descriptions import any_of, as_a_group, described, place_of
from ...model.network import AXES, Network, Observations, Points
from ...model.observation_types import KIND_NAMES, Kind
from ...model.set_ups import SIGHTS
from ...testing.competition.explanation import Explanation, Mistake, MistakeKind, Scope
from .gnss_clauses import about_gnss, is_of_gnss

_CALIBRATIONS = (MistakeKind.PRISM, MistakeKind.SCALE, MistakeKind.INDEX_ERROR)
_MOST_NAMED = 2  # blunders in one clause; more are counted
_WORTH_SAYING = 0.05  # a component of an offset, as a share of the largest


def words_of(network: Network, explanation: Explanation) -> Message:
    return together([mistake_words(network, one) for one in explanation.mistakes])


def together(clauses: Sequence[Message]) -> Message:
    return Message("explanations.together", clauses=clauses) if clauses else Message("explanations.nothing")


def mistake_words(network: Network, mistake: Mistake) -> Message:
    """With its size, if it has one."""
    clause, size = in_brief(network, mistake), size_words(network, mistake)
    if size is None:
        return clause
    if mistake.kind is MistakeKind.BLUNDER and not mistake.axes and not mistake.alike:
        return Message("explanations.is.off", observation=described(network.observations, mistake.rows[0]), off=size)
    return Message("explanations.sized", clause=clause, size=size)


def all_in_brief(network: Network, mistakes: Sequence[Mistake]) -> list[Message]:
    """Several blunders share one clause, which comes last."""
    blunders = [one for one in mistakes if one.kind is MistakeKind.BLUNDER]
    if len(blunders) < 2:
        return [in_brief(network, one) for one in mistakes]
    others = [in_brief(network, one) for one in mistakes if one.kind is not MistakeKind.BLUNDER]
    if len(blunders) > _MOST_NAMED or not all(len(one.rows) for one in blunders):
        return [*others, Message("explanations.blunders_counted", count=len(blunders))]
    named = [any_of(network.observations, rows) for rows in sorted(sorted(one.suspects) for one in blunders)]
    return [*others, Message("explanations.blunders", observations=named)]


def in_brief(network: Network, mistake: Mistake) -> Message:
    if mistake.misreading is not None:
        return mistake.misreading.words
    observations, kind, rows = network.observations, mistake.kind, mistake.rows
    points = network.points.id[list(mistake.points)].tolist()
    if is_of_gnss(observations, mistake):
        return about_gnss(observations, mistake, points)
    if kind in (MistakeKind.BLUNDER, MistakeKind.SECTION):
        return _about_values(observations, mistake)
    if kind in _CALIBRATIONS:
        return Message(f"explanations.is.{kind}", subject=_calibrated(observations, mistake, points))
    station = _station_of(observations, mistake)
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
    return Message(code, point=station if mistake.scope is Scope.SETUP else points[0], station=station)


def _station_of(observations: Observations, mistake: Mistake) -> str:
    """Its name, and where the instrument stood there more than once, in which set-up."""
    if not len(mistake.rows):
        return ""
    first = mistake.rows.min()
    station, setup = observations.station_id[first], observations.setup[first]
    at_station = (observations.station_id == station) & observations.of(*SIGHTS)
    in_setup = at_station & (observations.setup == setup)
    if not in_setup.any() or (in_setup == at_station).all():
        return station
    return Message("explanations.in_setup", station=station, place=place_of(observations, int(in_setup.argmax())))


def nouns_of(network: Network, mistakes: Sequence[Mistake]) -> list[Message]:
    """The shortest form. Mistakes of one kind are taken as alternatives, and share a noun."""
    by_kind = defaultdict(list)
    for mistake in mistakes:
        by_kind[_noun_of(network.observations, mistake)].append(mistake)
    nouns = []
    for kind, own in by_kind.items():
        suspects = sorted(rows_of(*(one.suspects for one in own))) if kind == MistakeKind.BLUNDER else []
        points = network.points.id[sorted(rows_of(*(one.points for one in own)))].tolist()
        if suspects:
            nouns.append(Message("explanations.blunder_in", observation=any_of(network.observations, suspects)))
        else:
            nouns.append(Message(f"explanations.noun.{kind}", points=points))
    return nouns


def bare_nouns_of(network: Network, mistakes: Sequence[Mistake]) -> list[Message]:
    """For a headline: one for each mistake, but blunders are only counted."""
    others = [one for one in mistakes if one.kind is not MistakeKind.BLUNDER]
    nouns = [noun for one in others for noun in nouns_of(network, [one])]
    count = len(mistakes) - len(others)
    return [*nouns, Message("explanations.so_many_blunders", count=count)] if count else nouns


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
    return [Message(f"error_factors.of.{name}") for name in sigmas.label.split()]


def _about_values(observations: Observations, mistake: Mistake) -> Message:
    if not len(mistake.rows):  # the coordinate of a control point that has since been freed
        return Message("explanations.is.freed_control")
    first, suspects = mistake.rows[0], sorted(mistake.suspects)
    if mistake.kind is MistakeKind.BLUNDER:
        return Message("explanations.is.blunder", observation=any_of(observations, suspects))
    if mistake.alike:
        return Message("explanations.is.section.in_group", points=as_a_group(observations, suspects).figures["points"])
    ends = {"station": observations.station_id[first], "target": observations.target_id[first]}
    if mistake.axes:
        return Message("explanations.is.vector", **ends)
    values = Message(f"error_factors.of.{KIND_NAMES[observations.kind[first]]}")
    return Message("explanations.is.section", values=values, **ends)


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
        ends = {"station": network.observations.station_id[row], "target": network.observations.target_id[row]}
        return Message("explanations.size.first_run", off=off, **ends)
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
