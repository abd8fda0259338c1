"""Reads GNU Gama's gama-local XML into east, north, height and clockwise angles."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ...dms import unpacked
from ...errors import Problem, refusal
from ...messages import Caution, Message, Paragraph
from ...model.checks import checked, point_problems, with_new_points
from ...model.control import UNSTATED, with_roles
from ...model.ids import repeats
from ...model.network import NO_POINT, Network, Observations, Points, Role
from ...model.observation_types import ANGULAR, BEARINGS, BY_COMPONENT, EAST, HEIGHT, NORTH, Kind, kinds_with
from ...model.row_problems import RowProblems
from ...model.sigmas import SigmaSource
from ...options.reading import ReadOptions
from ...units import ARC_SECOND, DEGREE, GON, MM
from ..crs_record import in_frame, with_stated_facts
from ..source import Source
from ..tables.cells import flags, looked_up, numbers, read_dms, texts
from ..tables.table import Table
from ..target_heights import with_target_heights_checked
from .differences import differences
from .instructions import carried_points, in_order, only_carried, with_carried, with_weighted_points
from .parse import CC, KINDS, Document, parse_gama
from .sigmas import apply_covariances, default_sigmas, sigma_apriori

Axes = dict[str, tuple[int, float]]  # for x, y and z: our axis, and the sign along it
_COMPASS = {"e": (EAST, 1.0), "w": (EAST, -1.0), "n": (NORTH, 1.0), "s": (NORTH, -1.0)}
_STATUS = re.compile("(xy|XY)?(z|Z)?")


def read_gama(source: Source, points: Table | None, options: ReadOptions) -> Network:
    """What a `points` table states overrides the file's own points."""
    text, encoding_notes = source.text()
    document = parse_gama(text, source.name)
    read = partial(_network, source, document, points, options, encoding_notes)
    if options.angle_unit not in ("deg", "dms") or not _has_decimal_angles(document):
        return read("gon")
    from .decimal_angles import best_reading  # which brings the adjustment with it

    return best_reading(read, options.angle_unit)


def _has_decimal_angles(document: Document) -> bool:
    angular = np.array([KINDS.get(tag) in ANGULAR for tag in document.tags], dtype=bool)
    return bool((np.abs(numbers(document.observations.column("val")).values[angular]) > 0).any())


def _network(
    source: Source,
    document: Document,
    points: Table | None,
    options: ReadOptions,
    encoding_notes: tuple[Message, ...],
    decimals: str,
) -> Network:
    """`decimals` is how an angle is read that is written as a plain number."""
    axes, notes, faults = _axes(document), list(encoding_notes), RowProblems()
    problems: list[Problem] = []
    own, roles = _declared_points(document, axes, problems, notes)
    carried_points(document, own, roles, notes)
    if points is not None:
        from ..tables.point_table import overridden, read_points  # which a file alone need not wait for

        table = read_points(points, replace(options, crs=None))
        problems += [*table.problems, *point_problems(table.points)]
        notes += [*table.notes, Message("gama.overridden")]
        if not problems:
            own, roles = overridden(own, roles, table)
    if document.ignored:
        ignored = [
            Message("gama.attribute", name=name, tag=tag) if name else f"<{tag}>" for tag, name in document.ignored
        ]
        notes.append(Message("gama.ignored", name=source.short_name, ignored=ignored))
    network = _observed(document, axes, with_roles(own, roles), options, decimals, faults, problems)
    network = replace(network, notes=(*notes, *network.notes, *differences(document, network)))
    if document.frame_facts is None:  # our own writer leaves out a height of zero
        unstated = texts(document.observations.column("to_dh")) == ""
        network = with_target_heights_checked(network, unstated, Message("gama.give_target_height"))
    number = None
    if document.frame_facts is not None:
        network, number = with_carried(network, document)
        if points is None:
            network = with_weighted_points(network, document, roles, faults.rows())
        if not document.frame_facts.get("local"):
            network = in_frame(network, document.frame_facts, options.crs, source.name, points is not None)
        network = with_stated_facts(network, document.frame_facts)
    if options.new_points:
        network = with_new_points(network)
    count = len(network.observations)
    network = checked(_without_passive(network, roles, ~only_carried(document)[:count]), options, faults, problems)
    return network if number is None else in_order(network, np.argsort(number[:count], kind="stable"))


def _observed(
    document: Document,
    axes: Axes,
    points: Points,
    options: ReadOptions,
    decimals: str,
    faults: RowProblems,
    problems: list[Problem],
) -> Network:
    column = document.observations.column
    notes: list[Message] = []

    def number(name: str, topic: str) -> FloatArray:
        read = numbers(column(name))
        faults.add_cells(read.bad, topic)
        return read.values

    tag = text_array(document.tags)
    kind = looked_up(tag, lambda name: KINDS.get(name, Kind.UNKNOWN), np.int8)
    angular, bearing, split = (np.isin(kind, kinds) for kinds in (ANGULAR, BEARINGS, BY_COMPONENT))
    component, sign = np.full(len(kind), HEIGHT), np.ones(len(kind))
    for row, name in document.axes.items():
        component[row], sign[row] = axes[name]
    sign[~split] = 1.0
    read, dms = read_dms(numbers(column("val")), angular)
    faults.add_cells(read.bad, "value")
    value = read.values * np.where(dms, DEGREE, 1.0)
    value[angular & ~dms] = _radians(read.values[angular & ~dms], decimals, document)
    value = sign * value + 0.0
    if _chosen(document, "angles", "left-handed", "right-handed") == "right-handed" and bearing.any():
        sign[bearing], value[bearing] = -1.0, -value[bearing] % (2 * np.pi)
        can_tell = np.isfinite(points.coordinates[:, 0]).sum() > 2
        doubt = None if can_tell or options.reverse_angles else Caution("gama.perhaps_clockwise")
        notes.append(Paragraph(Message("gama.reversed"), doubt))

    sigma, km = number("stdev", "sigma"), number("dist", "length")
    sigma = np.where(np.isnan(sigma), default_sigmas(document, kind, read.values), sigma)
    correlation = apply_covariances(document, sigma, sign, problems)
    by_length = (kind == Kind.HEIGHT_DIFFERENCE) & np.isnan(sigma) & (km > 0)
    if by_length.any() and options.sigma_per_km is None:
        per_km = sigma_apriori(document)
        sigma[by_length] = per_km * np.sqrt(km[by_length])
        notes.append(Message("gama.by_length", count=int(by_length.sum()), mm=per_km))
    for rows, cure in ((angular, "gama.give_stdev"), (split, "gama.give_covariances")):
        faults.add(rows & np.isnan(sigma) & ~np.isnan(value), "sigma", "checks.no_sigma", cure=Message(cure))

    active = texts(column("active"))
    enabled = flags(active)
    faults.add(enabled < 0, "enabled", "gama.unknown_value", name="active", value=active, choices=(1, 0))
    set_numbers = np.cumsum([group.tag == "obs" for group in document.clusters]).tolist()
    sets = text_array(str(n) if group.tag == "obs" else "" for n, group in zip(set_numbers, document.clusters))
    takes_backsight = np.isin(kind, (*kinds_with(ends=3), Kind.UNKNOWN))
    observations = Observations.create(
        list(map(str, range(1, len(kind) + 1))),
        document.origin,
        kind=kind,
        station_id=texts(column("from")),
        target_id=texts(column("to")),
        backsight_id=np.where(takes_backsight, texts(column("bs")), "") if takes_backsight.any() else "",
        component=component,
        value=value,
        sigma=sigma * np.where(angular, np.where(dms | (decimals in ("deg", "dms")), ARC_SECOND, CC), MM),
        sigma_source=np.where(by_length & ~np.isnan(sigma), SigmaSource.DEFAULT, SigmaSource.STATED),
        length=km * 1000,
        instrument_height=np.nan_to_num(number("from_dh", "instrument_height")),
        target_height=np.nan_to_num(number("to_dh", "target_height")),
        enabled=enabled != 0,
        set=sets[document.cluster_of],
        row=document.observations.lines,
    ).linked_to(points)
    observations = _set_aside(observations, kind == Kind.UNKNOWN, "gama.no_observation", "tag", tag)
    in_obs = (sets != "")[document.cluster_of] & (kind == Kind.HEIGHT_DIFFERENCE)
    unweighted = in_obs & np.isnan(sigma) & ~(km > 0)  # a dialect's trigonometric heights, for which it has no default
    observations = observations.set_aside(unweighted, Message("gama.unweighted_dh"))

    older_spelling = document.setting("parameters", "angles", "")[0]
    in_degrees = document.setting("parameters", "angular", older_spelling)[0].strip() == "360"
    if in_degrees and decimals == "gon" and (angular & ~dms & ~np.isnan(value)).any():
        notes.append(Message("gama.in_gon"))
    shown = options.shown_angle_unit or ("deg" if in_degrees or 2 * dms.sum() > angular.sum() else "gon")
    return Network(points, observations, correlation, shown, tuple(notes), local=True)


def _radians(decimal: FloatArray, reading: str, document: Document) -> FloatArray:
    if reading in ("gon", "deg"):
        return decimal * (GON if reading == "gon" else DEGREE)
    degrees, possible = unpacked(decimal if reading == "dms" else np.round(decimal * GON / DEGREE, 5))
    if not possible[np.isfinite(decimal)].all():
        raise refusal(document.origin.name, "gama.no_packed_angles")
    return degrees * DEGREE


def _without_passive(network: Network, roles: IntArray, seen: BoolArray) -> Network:
    """An observation counts only if each coordinate that it bears on is fixed, adjusted or observed."""
    observations, before = network.observations, network.observations.usable
    passive = np.zeros((len(network.points) + 1, 2), dtype=bool)  # the last row takes NO_POINT
    passive[: len(roles)] = roles == UNSTATED
    control = np.flatnonzero(seen & observations.of(Kind.COORDINATE) & before)
    cells = observations.station[control], (observations.component[control] == HEIGHT).astype(int)
    if len(observed := np.unique(cells[0][passive[cells]])):
        passive[cells] = False
        network = network.noting(Message("gama.observed_without_adj", points=network.points.id[observed]))
    axes = observations.axes
    in_plan, in_height = axes[:, :HEIGHT].any(axis=1), axes[:, HEIGHT]
    for end in ("station", "target", "backsight"):
        index, names = getattr(observations, end), getattr(observations, f"{end}_id")
        for rows, code in (
            ((index == NO_POINT) & (names != ""), "gama.undeclared"),
            (in_plan & passive[index, 0], "gama.passive_position"),
            (in_height & passive[index, 1], "gama.passive_height"),
        ):
            observations = _set_aside(observations, seen & rows, code, "point", names)
    network = replace(network, observations=observations)
    lost = int(np.sum(before & ~observations.usable))
    return network.noting(Message("gama.passive", count=lost)) if lost else network


def _set_aside(observations: Observations, rows: BoolArray, code: str, figure: str, names: TextArray) -> Observations:
    """For a reason that has the row's name as its one figure."""
    reasons = {name: Message(code, **{figure: name}) for name in set(names[rows])}
    return observations.set_aside(rows, [reasons[name] for name in names[rows]]) if reasons else observations


def _chosen(document: Document, name: str, *choices: str) -> str:
    """An attribute of `network`. The first choice is the default."""
    text, place = document.setting("network", name, choices[0])
    value = text.strip().lower()
    if value not in choices:
        raise refusal(place, "gama.unknown_value", name=name, value=value, choices=choices)
    return value


def _axes(document: Document) -> Axes:
    x, y = map(_COMPASS.__getitem__, _chosen(document, "axes-xy", "ne", "sw", "es", "wn", "en", "nw", "se", "ws"))
    return {"x": x, "y": y, "z": (HEIGHT, 1.0)}


def _declared_points(
    document: Document, axes: Axes, problems: list[Problem], notes: list[Message]
) -> tuple[Points, IntArray]:
    """The points, and their roles in plan and height: UNSTATED where Gama calls the coordinate passive."""
    elements, faults = document.points, RowProblems()
    ids, given = texts(elements.column("id")), np.full((len(elements), 3), np.nan)
    faults.add(ids == "", "id", "gama.no_id")
    for name, (axis, sign) in axes.items():
        read = numbers(elements.column(name))
        given[:, axis] = sign * read.values + 0.0
        faults.add_cells(read.bad, name, what=name)
    half = np.isnan(given[:, EAST]) != np.isnan(given[:, NORTH])
    for name in "xy":
        faults.add(half & np.isnan(given[:, axes[name][0]]), name, "gama.half_position")
    given[half, :HEIGHT] = np.nan
    adjusted, fixed = (_named_roles(name, text_array(elements.column(name)), faults) for name in ("adj", "fix"))
    roles = np.where(fixed == UNSTATED, adjusted, Role.FIXED).astype(np.int8)
    problems += faults.of_points(document.origin, elements.lines, ids)
    kept, again = ids != "", repeats(ids, range(len(ids)))
    kept[list(again)] = False
    notes += _merge(again, ids, given, roles)
    lines = np.array(elements.lines, dtype=np.int64)
    return Points.create(ids[kept], document.origin, coordinates=given[kept], row=lines[kept]), roles[kept]


def _named_roles(name: str, cells: TextArray, faults: RowProblems) -> IntArray:
    """What `adj` or `fix` names, in plan and in height: a datum point in capitals, and otherwise a free one."""

    def role(cell: str, part: int) -> int:
        status = _STATUS.fullmatch(cell.strip())
        if status is None or not status[part]:
            return UNSTATED
        return Role.DATUM if status[part].isupper() else Role.FREE

    unknown = looked_up(cells, lambda cell: not _STATUS.fullmatch(cell.strip()), bool)
    faults.add(unknown, name, "gama.unknown_value", name=name, value=cells, choices=("xy", "z", "xyz", "XYZ"))
    return np.column_stack([looked_up(cells, partial(role, part=part), np.int8) for part in (1, 2)])


def _merge(again: dict[int, int], ids: TextArray, given: FloatArray, roles: IntArray) -> list[Message]:
    """A point's later declarations go into its first. The last coordinates hold, as in Gama, and `fix` beats `adj`."""
    moved, torn = {}, {}
    for entry, first in again.items():
        for part, (old, new) in enumerate(zip(roles[first].tolist(), roles[entry].tolist())):
            if UNSTATED not in (old, new) and (old == Role.FIXED) != (new == Role.FIXED):
                torn[first] = ids[first]
            if new != UNSTATED and old != Role.FIXED:
                roles[first, part] = new
        if (np.abs(given[entry] - given[first]) > 0).any():
            moved[first] = ids[first]
        given[first] = np.where(np.isnan(given[entry]), given[first], given[entry])
    control = [name for first, name in moved.items() if roles[first].max() > Role.FREE]
    found = (("gama.control_twice", control), ("gama.fixed_and_adjusted", list(torn.values())))
    return [Message(code, points=names) for code, names in found if names]
