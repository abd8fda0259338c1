"""A network from a table of observations, with its table of points."""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, IntArray, TextArray, text_array
from ...errors import InputError, refuse
from ...messages import Message
from ...model.checks import checked, point_problems
from ...model.conventions import as_stated
from ...model.correlations import from_pairs
from ...model.network import Network, Observations, Points
from ...model.observation_types import (
    BY_COMPONENT,
    KIND_NAMES,
    Kind,
    SigmaModel,
    kinds_with,
)
from ...model.row_problems import RowProblems
from ...model.sigmas import SOURCE_NAMES, SigmaSource, with_length_unit_settled
from ...options.reading import ReadOptions
from ..level_book.columns import book_columns
from .cells import cell_text, flags, looked_up
from .columns import COVARIANCES, KIND_BY_KEY
from .derived_columns import derived_notes, with_sighted_rises_weighted
from .gnss_rows import (
    NO_AXIS,
    Components,
    Pairs,
    axis_names,
    kinds_of_whole_rows,
    read_components,
    require_whole_values,
    set_labels,
    with_covariances,
)
from .headers import folded
from .mapped_table import MappedTable
from .measurements import read_measurements
from .placing import with_grid_for_gnss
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
from .vector_frame import frame_notes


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
    axis_of_column = np.array([column.axis for column in columns])[source]
    whole = axis_of_column != NO_AXIS  # the record is one of three from a row that holds a baseline or a position
    kind = _kinds(mapped, columns, source, whole)
    enabled, unused = _enabled(mapped), _reasons(mapped)
    measured = read_measurements(mapped, columns, source, kind, enabled & (unused == ""), options)
    station, target, backsight = _ends(mapped, kind)
    components = read_components(mapped, kind, axis_of_column, [station, target], options)
    require_whole_values(mapped, components, measured.value)
    sigma, pairs = with_covariances(mapped, components, measured.sigma)
    ids = _ids(mapped, kind, components, whole, wide=sum(column.axis == NO_AXIS for column in columns) > 1)
    heights = np.array([mapped.lengths("instrument_height"), mapped.lengths("target_height")])
    levelled = np.isin(kind, kinds_with(sigma_model=SigmaModel.LEVELLING))
    observations = Observations.create(
        ids,
        table.origin,
        kind=kind,
        station_id=station,
        target_id=target,
        backsight_id=backsight,
        component=components.axis,
        geocentric=components.geocentric,
        value=measured.value,
        sigma=sigma,
        length=mapped.lengths("length", levelled),
        setups=mapped.numbers("setups", levelled),
        instrument_height=np.nan_to_num(heights[0]),
        target_height=np.nan_to_num(heights[1]),
        enabled=enabled,
        group=mapped.texts("group"),
        set=set_labels(components, mapped.texts("set"), ids, [station, target]),
        setup=mapped.texts("setup"),
        instrument=mapped.texts("instrument"),
        sigma_source=_sigma_sources(mapped),
        unused=unused,
        row=np.asarray(table.rows, dtype=np.int64)[mapped.row],
    ).linked_to(points)
    correlation = _correlations(mapped, ids, whole, pairs)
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
    network = with_grid_for_gnss(replace(network, states_angle_unit=measured.states_angle_unit), options.crs)
    if components.lettered.any():
        network = network.noting(*frame_notes(mapped, network, components.lettered, options))
    return network if mapped.header("length").has_unit else with_length_unit_settled(network), mapped.faults


def _unfold(mapped: MappedTable, columns: list[ValueColumn]) -> IntArray:
    """Make an observation of each value in a row, and at least one of every row. Gives the column of each."""
    if len(columns) == 1:
        return np.zeros(len(mapped), dtype=np.int64)
    filled = np.column_stack([mapped.texts(column.value) != "" for column in columns])
    filled[~filled.any(axis=1), _column_of_empty_rows(mapped, columns, ~filled.any(axis=1))] = True
    for at in [at for at, column in enumerate(columns) if column.axis == 0]:
        filled[:, at : at + 3] = filled[:, at : at + 3].any(axis=1, keepdims=True)
    record, source = np.nonzero(filled)
    mapped.row = mapped.row[record]
    return source


def _column_of_empty_rows(mapped: MappedTable, columns: list[ValueColumn], empty: BoolArray) -> IntArray:
    """The first, unless the row's type makes it a planned baseline or position."""
    first = {column.kind: at for at, column in enumerate(columns) if column.axis == 0}
    by_type = {key: first[kind] for key, kind in KIND_BY_KEY.items() if kind in first}
    words = np.where(mapped.peek("component") == "", mapped.peek("type"), "")[mapped.row[empty]]
    return looked_up(words, lambda word: by_type.get(folded(word), 0), np.int64)


def _kinds(mapped: MappedTable, columns: list[ValueColumn], source: IntArray, whole: BoolArray) -> IntArray:
    of_column = np.array([column.kind for column in columns], dtype=np.int8)[source]
    if "type" not in mapped:
        return of_column
    words = mapped.texts("type")
    kind = looked_up(words, lambda word: KIND_BY_KEY.get(folded(word), Kind.UNKNOWN), np.int8)
    kind = kinds_of_whole_rows(mapped, np.where(words == "", of_column, kind), of_column, whole)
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


def _ids(mapped: MappedTable, kind: IntArray, components: Components, whole: BoolArray, wide: bool) -> TextArray:
    """The observations of a wide row, and the components of a vector that share an id, get a suffix."""
    ids = mapped.texts("id")
    blank = np.flatnonzero(ids == "")
    positions = np.asarray(mapped.table.positions)[mapped.row] if len(mapped.table.positions) else mapped.row
    ids[blank] = text_array(map(str, (positions[blank] + 1).tolist()))
    if wide:
        return ids + "." + np.where(whole, axis_names(components), KIND_NAMES[kind])
    split = np.flatnonzero(np.isin(kind, BY_COMPONENT)).tolist()
    uses, suffixes = Counter(ids[split].tolist()), axis_names(components)
    for position in split:
        if uses[ids[position]] > 1:
            ids[position] += f".{suffixes[position]}"
    return ids


def _require_sigmas(
    mapped: MappedTable, columns: list[ValueColumn], observations: Observations, options: ReadOptions
) -> None:
    """Where no row has a sigma but a column of numbers is not read, its header is the cause, and not each row."""
    measured = observations.usable & ~np.isnan(observations.value)
    sources = [*(column.sigma for column in columns), "length", "setups", *COVARIANCES]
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


def _correlations(mapped: MappedTable, ids: TextArray, whole: BoolArray, pairs: Pairs) -> sparse.csr_matrix | None:
    """These `pairs`, and those of the JSON objects. A pair may be stated in either of its rows, or in both alike."""
    cells, faults = mapped.texts("correlations"), mapped.faults
    triples = {record: [record, record + 1, record + 2] for record in np.flatnonzero(whole)[::3].tolist()}
    rows = [row for row in np.flatnonzero(cells != "").tolist() if row in triples or not whole[row]]
    index = {name: number for number, name in enumerate(ids.tolist())} if rows else {}
    for row in rows:
        example = Message("gnss_tables.write_correlations" if whole[row] else "tables.write_correlations")
        try:
            stated = json.loads(cells[row], object_pairs_hook=tuple)
        except (ValueError, RecursionError):
            stated = None
        if not isinstance(stated, tuple):
            faults.add([row], "correlations", "tables.no_correlations", cell=cells[row], cure=example)
            continue
        for name, value in stated:
            if whole[row]:
                other = index.get(name.strip() + ids[row][ids[row].rindex(".") :], row)
                coefficients = _between_triples(triples[row], triples.get(other), value)
            else:
                other = index.get(name.strip(), row)
                coefficients = [(row, other, value)]
            if other == row:
                faults.add([row], "correlations", "tables.correlated_with_none", other=name, cure=example)
                continue
            for first, second, coefficient in coefficients:
                if type(coefficient) not in (int, float) or not -1 < coefficient < 1:
                    faults.add([row], "correlations", "tables.no_coefficient", other=name, cure=example)
                elif abs(pairs.setdefault((min(first, second), max(first, second)), coefficient) - coefficient) > 1e-9:
                    faults.add([row], "correlations", "tables.two_coefficients", other=name)
    return from_pairs(len(ids), pairs)


def _between_triples(own: list[int], others: list[int] | None, block: Any) -> list[tuple[int, int, Any]]:
    """From three rows of three coefficients. Anything else gives one that is no number."""
    if others and isinstance(block, list) and [isinstance(row, list) and len(row) for row in block] == [3, 3, 3]:
        return [(first, second, one) for first, row in zip(own, block) for second, one in zip(others, row)]
    return [(own[0], own[0], None)]
