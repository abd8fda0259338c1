"""A network from a table of observations, with its table of points."""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, IntArray, TextArray, text_array
from ...errors import InputError, refuse
from ...messages import Message
from ...model.checks import checked, point_problems
from ...model.conventions import as_stated
from ...model.correlations import from_pairs
from ...model.network import AXES, Network, Observations, Points
from ...model.observation_types import (
    BY_COMPONENT,
    EAST,
    HEIGHT,
    KIND_NAMES,
    NORTH,
    Kind,
    SigmaModel,
    kinds_with,
)
from ...model.row_problems import RowProblems
from ...model.sigmas import SOURCE_NAMES, SigmaSource, with_length_unit_settled
from ...options.reading import ReadOptions
from ..level_book.columns import book_columns
from .cells import cell_text, flags, looked_up
from .columns import KIND_BY_KEY
from .derived_columns import derived_notes, with_sighted_rises_weighted
from .headers import folded
from .mapped_table import MappedTable
from .measurements import read_measurements
from .point_table import read_points
from .recognition import TYPES, ValueColumn, observation_columns, without_ignored
from .suspect_columns import (
    distance_notes,
    doubt_heights,
    doubt_ids,
    doubt_sigmas,
    height_notes,
    number_columns,
    unread_coordinate_notes,
    unread_notes,
)
from .table import Table

_COMPONENTS = {
    **dict.fromkeys(("east", "easting", "e"), EAST),
    **dict.fromkeys(("north", "northing", "n"), NORTH),
    **dict.fromkeys(("height", "h", "z", "up", "u"), HEIGHT),
}


def network_from_tables(points: Table | None, observations: Table, options: ReadOptions = ReadOptions()) -> Network:  # noqa: B008 - frozen
    """Without a points table, the points are those that the observations name."""
    observations = without_ignored(observations, options, "ignored_columns")
    if book := book_columns(observations, options):
        from ..level_book.reduction import as_ordinary_tables  # it loads the instruments' code, which is slow

        points, observations, options = as_ordinary_tables(points, book, options)
    if points is None:
        given, problems, notes = Points.create([], observations.origin), [], [Message("tables.no_points")]
        options = replace(options, new_points=True)
    else:
        try:
            table = read_points(points, options)
            given, problems, notes = table.points, table.problems, table.notes
        except InputError as error:  # the observations may have problems of their own
            given, problems, notes = Points.create([], points.origin), list(error.problems), []
            options = replace(options, new_points=True)
    only_control = any(listed.only_control for listed in given.lists)
    if only_control:  # such a list does not name the new points
        options = replace(options, new_points=True)
    try:
        network, faults = _observations(observations, given, options)
    except InputError as error:
        refuse([*problems, *point_problems(given), *error.problems])
        raise
    network = replace(network, notes=(*notes, *network.notes, *_pooling_notes(observations)))
    network = replace(network, running_names=observations.running_names)
    if points is not None and not problems and not only_control:
        network = network.noting(*unread_coordinate_notes(points, options, network))
    return checked(network, options, faults, problems)


def points_from_table(table: Table, options: ReadOptions) -> Network:
    """A network without observations."""
    read = read_points(table, options)
    refuse([*read.problems, *point_problems(read.points)])
    network = Network(read.points, Observations.create([], table.origin), notes=tuple(read.notes))
    return as_stated(network, ReadOptions(swap_axes=options.swap_axes))


def _pooling_notes(table: Table) -> list[Message]:
    """For a table that is read as one survey."""
    return [
        Message("dates.pooled", header=header, count=count)
        for header, cells in zip(table.headers, table.columns)
        if folded(cell_text(header)) in ("date", "epoch") and (count := len(set(cells) - {None, ""})) > 1
    ]


def _observations(table: Table, points: Points, options: ReadOptions) -> tuple[Network, RowProblems]:
    """The network as the table has it, and the faults of its cells. It is yet to be `checked`."""
    mapped, columns = observation_columns(table, options)
    source = _unfold(mapped, columns)
    mapped.check_rows()
    kind = _kinds(mapped, columns, source)
    enabled, unused = _enabled(mapped), _reasons(mapped)
    measured = read_measurements(mapped, columns, source, kind, enabled & (unused == ""), options)
    component = _components(mapped, kind, options)
    station, target, backsight = _ends(mapped, kind)
    heights = np.array([mapped.lengths("instrument_height"), mapped.lengths("target_height")])
    levelled = np.isin(kind, kinds_with(sigma_model=SigmaModel.LEVELLING))
    observations = Observations.create(
        _ids(mapped, kind, component, wide=len(columns) > 1),
        table.origin,
        kind=kind,
        station_id=station,
        target_id=target,
        backsight_id=backsight,
        component=component,
        value=measured.value,
        sigma=measured.sigma,
        length=mapped.lengths("length", levelled),
        setups=mapped.numbers("setups", levelled),
        instrument_height=np.nan_to_num(heights[0]),
        target_height=np.nan_to_num(heights[1]),
        enabled=enabled,
        group=mapped.texts("group"),
        set=mapped.texts("set"),
        setup=mapped.texts("setup"),
        instrument=mapped.texts("instrument"),
        sigma_source=_sigma_sources(mapped),
        unused=unused,
        row=np.asarray(table.rows, dtype=np.int64)[mapped.row],
    ).linked_to(points)
    correlation = _correlations(mapped.texts("correlations"), observations.id, mapped.faults)
    observations = with_sighted_rises_weighted(mapped, observations, options, measured.angle_unit)
    _require_sigmas(mapped, columns, observations, options)
    for number, column in enumerate(columns):
        doubt_sigmas(mapped, column.sigma, observations, source == number)
    doubt_heights(mapped, observations, heights)
    doubt_ids(mapped, observations)
    notes = (
        *mapped.notes,
        *distance_notes(mapped),
        *derived_notes(mapped, observations),
        *height_notes(mapped, observations, heights),
        *unread_notes(mapped),
    )
    network = Network(points, observations, correlation, measured.angle_unit, notes)
    network = replace(network, states_angle_unit=measured.states_angle_unit)
    return network if mapped.header("length").has_unit else with_length_unit_settled(network), mapped.faults


def _unfold(mapped: MappedTable, columns: list[ValueColumn]) -> IntArray:
    """Make an observation of each value in a row, and at least one of every row. Gives the column of each."""
    if len(columns) == 1:
        return np.zeros(len(mapped), dtype=np.int64)
    filled = np.column_stack([mapped.texts(column.value) != "" for column in columns])
    filled[~filled.any(axis=1), 0] = True
    record, source = np.nonzero(filled)
    mapped.row = mapped.row[record]
    return source


def _kinds(mapped: MappedTable, columns: list[ValueColumn], source: IntArray) -> IntArray:
    if "type" not in mapped:
        return np.array([column.kind for column in columns], dtype=np.int8)[source]
    words, default = mapped.texts("type"), columns[0].kind
    kind = looked_up(words, lambda word: KIND_BY_KEY.get(folded(word), Kind.UNKNOWN) if word else default, np.int8)
    unknown, cure = np.flatnonzero(kind == Kind.UNKNOWN), Message("tables.write_one_of", names=TYPES)
    mapped.faults.add(unknown[words[unknown] == ""], "type", "tables.no_type", cure=cure)
    mapped.faults.add(unknown, "type", "tables.unknown_type", cell=words, cure=cure)
    return kind


def _enabled(mapped: MappedTable) -> BoolArray:
    words = mapped.texts("enabled")
    enabled = flags(words)
    mapped.faults.add(enabled < 0, "enabled", "tables.no_flag", cell=words)
    return enabled != 0


def _sigma_sources(mapped: MappedTable) -> IntArray | SigmaSource:
    if "sigma_source" not in mapped:
        return SigmaSource.STATED
    words = mapped.texts("sigma_source")
    known = {"": SigmaSource.STATED, **{folded(source.name): source for source in SigmaSource}}
    source = looked_up(words, lambda word: known.get(folded(word), -1), np.int8)
    cure = Message("tables.write_one_of", names=SOURCE_NAMES.tolist())
    mapped.faults.add(source < 0, "sigma_source", "tables.unknown_sigma_source", cell=words, cure=cure)
    return np.maximum(source, SigmaSource.STATED)


def _reasons(mapped: MappedTable) -> TextArray:
    """Why rows are not to be used: in the file's words, or in a message that the reader of a layer has put there."""
    reasons, verbatim = mapped.texts("unused"), cache(Message.verbatim)
    for at in np.flatnonzero(reasons != "").tolist():
        cell = mapped.cells("unused")[mapped.row[at]]
        reasons[at] = cell if isinstance(cell, Message) else verbatim(reasons[at])
    return reasons


def _components(mapped: MappedTable, kind: IntArray, options: ReadOptions) -> IntArray:
    component = np.full(len(mapped), HEIGHT, dtype=np.int8)
    split = np.flatnonzero(np.isin(kind, BY_COMPONENT))
    words, known = mapped.texts("component"), dict(_COMPONENTS)
    if options.xy_order is not None:
        known.update(zip("xy", (EAST, NORTH) if options.xy_order == "en" else (NORTH, EAST)))
    axis = looked_up(words[split], lambda word: known.get(folded(word).removeprefix("d"), -1), np.int8)
    unknown, cure = split[axis < 0], Message("tables.write_a_component")
    mapped.faults.add(unknown[words[unknown] == ""], "component", "tables.no_component", cure=cure)
    mapped.faults.add(unknown, "component", "tables.unknown_component", cell=words, cure=cure)
    component[split[axis >= 0]] = axis[axis >= 0]
    return component


def _ends(mapped: MappedTable, kind: IntArray) -> tuple[TextArray, TextArray, TextArray | str]:
    """Station, target and backsight. A control coordinate may name its point in either of the first two."""
    station, target = mapped.texts("from"), mapped.texts("to")
    control = np.flatnonzero(np.isin(kind, kinds_with(ends=1)))
    station[control] = np.where(station[control] == "", target[control], station[control])
    two_points = (target[control] != "") & (target[control] != station[control])
    mapped.faults.add(control[two_points], "to", "tables.coordinate_of_two")
    target[control] = ""
    angle = np.isin(kind, (*kinds_with(ends=3), Kind.UNKNOWN))
    return station, target, np.where(angle, mapped.texts("backsight"), "") if angle.any() else ""


def _ids(mapped: MappedTable, kind: IntArray, component: IntArray, wide: bool) -> TextArray:
    """The observations of a wide row, and the components of a vector that share an id, get a suffix."""
    ids = mapped.texts("id")
    blank = np.flatnonzero(ids == "")
    positions = np.asarray(mapped.table.positions)[mapped.row] if len(mapped.table.positions) else mapped.row
    ids[blank] = text_array(map(str, (positions[blank] + 1).tolist()))
    if wide:
        return ids + "." + KIND_NAMES[kind]
    split = np.flatnonzero(np.isin(kind, BY_COMPONENT)).tolist()
    uses = Counter(ids[split].tolist())
    for position in split:
        if uses[ids[position]] > 1:
            ids[position] += f".{AXES[component[position]]}"
    return ids


def _require_sigmas(
    mapped: MappedTable, columns: list[ValueColumn], observations: Observations, options: ReadOptions
) -> None:
    """Where no row has a sigma but a column of numbers is not read, its header is the cause, and not each row."""
    measured = observations.usable & ~np.isnan(observations.value)
    sources = [*(column.sigma for column in columns), "length", "setups"]
    weighted = options.distance_sigma or options.angle_sigma or options.zenith_sigma or options.instruments
    if weighted or not measured.any() or not all(map(mapped.is_empty, sources)):
        return
    cure = Message("tables.no_sigmas.cure", pick=mapped.pick("sigma"))
    models = {Kind(kind).declared.sigma_model for kind in np.unique(observations.kind[measured])}
    if SigmaModel.LEVELLING in models:
        cure = Message("tables.or_lengths", cure=cure, length=mapped.pick("length"), setups=mapped.pick("setups"))
    if SigmaModel.DISTANCE in models:
        cure = Message("tables.or_distance_sigma", cure=cure)
    if SigmaModel.ANGLE in models:
        cure = Message("tables.or_angle_sigma", cure=cure)
    if unread := number_columns(mapped):
        mapped.ask("tables.no_sigmas", "sigma", columns=mapped.unread(unread), cure=cure)


def _correlations(cells: TextArray, ids: TextArray, faults: RowProblems) -> sparse.csr_matrix | None:
    """From JSON objects. A pair may be stated in either of its rows, or in both if they agree."""
    rows = np.flatnonzero(cells != "").tolist()
    index = {name: number for number, name in enumerate(ids.tolist())} if rows else {}
    pairs: dict[tuple[int, int], float] = {}
    example = Message("tables.write_correlations")
    for row in rows:
        try:
            stated = json.loads(cells[row], object_pairs_hook=tuple)
        except (ValueError, RecursionError):
            stated = None
        if not isinstance(stated, tuple):
            faults.add([row], "correlations", "tables.no_correlations", cell=cells[row], cure=example)
            continue
        for name, coefficient in stated:
            other = index.get(name.strip(), row)
            if other == row:
                faults.add([row], "correlations", "tables.correlated_with_none", other=name, cure=example)
            elif type(coefficient) not in (int, float) or not -1 < coefficient < 1:
                faults.add([row], "correlations", "tables.no_coefficient", other=name, cure=example)
            elif abs(pairs.setdefault((min(row, other), max(row, other)), coefficient) - coefficient) > 1e-9:
                faults.add([row], "correlations", "tables.two_coefficients", other=name)
    return from_pairs(len(ids), pairs)
