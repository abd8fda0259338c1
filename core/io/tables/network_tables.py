"""A network from a table of points and a table of observations."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, IntArray, TextArray, text_array
from ...errors import Caution, InputError, refuse
from ...messages import Message
from ...model.checks import checked, point_problems
from ...model.conventions import as_stated
from ...model.network import (
    ANGULAR,
    AXES,
    BY_COMPONENT,
    DISTANCES,
    EAST,
    HEIGHT,
    KIND_NAMES,
    NORTH,
    SPATIAL,
    Kind,
    Network,
    Observations,
    Points,
)
from ...model.row_problems import WHOLE_ROW, RowProblems
from ...model.sigmas import with_length_unit_settled
from ...options.reading import ReadOptions
from ...words import counted, named, quoted
from .cells import FLAGS, Numbers, looked_up
from .columns import ALL_OBSERVATION_COLUMNS
from .correlations import read_correlations
from .dated import pooling_notes
from .headers import folded
from .mapping import MappedTable
from .measurements import read_measurements
from .point_table import read_points
from .table import Table
from .value_columns import kinds, value_columns

_COMPONENTS = {
    **dict.fromkeys(("east", "easting", "e"), EAST),
    **dict.fromkeys(("north", "northing", "n"), NORTH),
    **dict.fromkeys(("height", "h", "z", "up", "u"), HEIGHT),
}


def network_from_tables(points: Table | None, observations: Table, options: ReadOptions = ReadOptions()) -> Network:  # noqa: B008 - frozen
    """Without a points table, the points are those that the observations name."""
    if points is None:
        given, problems = Points.create([], observations.origin), []
        notes = ["There is no points table, so the points are those that the observations name."]
        options = replace(options, new_points=True)
    else:
        table = read_points(points, options)
        given, problems, notes = table.points, table.problems, table.notes
    faults = RowProblems()
    try:
        network = _read_observations(observations, given, options, faults)
    except InputError as error:
        refuse([*problems, *error.problems])
        raise
    return checked(
        replace(network, notes=(*notes, *network.notes, *pooling_notes(observations))), options, faults, problems
    )


def points_from_table(table: Table, options: ReadOptions) -> Network:
    """A network without observations."""
    read = read_points(table, options)
    refuse([*read.problems, *point_problems(read.points)])
    network = Network(read.points, Observations.create([], table.origin), notes=tuple(read.notes))
    return as_stated(network, ReadOptions(swap_axes=options.swap_axes))


def _read_observations(table: Table, points: Points, options: ReadOptions, faults: RowProblems) -> Network:
    mapped = MappedTable(table, ALL_OBSERVATION_COLUMNS, options.observation_columns, "--column")
    sources = value_columns(mapped, options)
    mapped.settle("from", *(() if "component" in mapped else ("to",)), sources[0][0])
    wide = len(sources) > 1
    row, source = _spread(mapped, [name for name, _ in sources])
    faults.add_broken(
        {int(np.searchsorted(row, position)): Message.verbatim(cause) for position, cause in table.broken.items()}
    )
    for position, flaw in mapped.flaws().items():
        faults.add(range(*np.searchsorted(row, [position, position + 1])), WHOLE_ROW, *flaw)
    if wide:
        kind = np.array([Kind[name.upper()] for name, _ in sources], dtype=np.int8)[source]
    else:
        kind = kinds(mapped, sources[0][0], options, faults)
    enabled, unused = _enabled(mapped.texts("enabled")[row], faults), mapped.texts("unused")[row]
    measured = read_measurements(mapped, sources, row, source, kind, enabled & (unused == ""), options, faults)
    component = _components(mapped, row, kind, options, faults)

    def spread(read: Numbers, topic: str, needed: BoolArray) -> np.ndarray:
        at = np.flatnonzero(needed & np.isin(row, list(read.bad))) if read.bad else np.zeros(0, dtype=int)
        faults.add_cells({position: read.bad[row[position]] for position in at.tolist()}, topic)
        return read.values[row]

    levelled, every = kind == Kind.HEIGHT_DIFFERENCE, np.ones(len(row), dtype=bool)
    station, target = mapped.texts("from")[row], mapped.texts("to")[row]
    control = np.flatnonzero(kind == Kind.COORDINATE)
    station[control] = np.where(station[control] == "", target[control], station[control])
    faults.add(
        control[(target[control] != "") & (target[control] != station[control])],
        "to",
        "a coordinate belongs to one point, but two are named",
        'Leave "to" empty, or make the type vector',
    )
    target[control] = ""
    angle = np.isin(kind, (Kind.ANGLE, Kind.UNKNOWN))
    raised_by = [spread(mapped.lengths(f"{end}_height"), f"{end} height", every) for end in ("instrument", "target")]
    observations = Observations.create(
        _ids(mapped, row, kind, component, wide),
        table.origin,
        kind=kind,
        station_id=station,
        target_id=target,
        backsight_id=np.where(angle, mapped.texts("backsight")[row], "") if angle.any() else "",
        component=component,
        value=measured.value,
        sigma=measured.sigma,
        length=spread(mapped.lengths("length"), "length", levelled),
        setups=spread(mapped.numbers("setups"), "setups", levelled),
        instrument_height=np.nan_to_num(raised_by[0]),
        target_height=np.nan_to_num(raised_by[1]),
        enabled=enabled,
        group=mapped.texts("group")[row],
        set=mapped.texts("set")[row],
        unused=unused,
        row=np.asarray(table.rows, dtype=np.int64)[row],
    ).linked_to(points)
    correlation = read_correlations(mapped.texts("correlations")[row], observations.id, faults)
    blank = np.isnan(raised_by) & observations.of(*SPATIAL) & observations.usable
    if blank.any() and np.nan_to_num(raised_by)[:, observations.of(*SPATIAL)].any():
        ids = named("observation", observations.id[blank.any(axis=0)])
        mapped.notes.append(
            Caution(f"An empty instrument or target height is taken as 0, for {ids}. If that is right, write 0.")
        )
    raised = int(np.sum(levelled & (observations.instrument_height != observations.target_height)))
    if raised:
        mapped.notes.append(
            f"Instrument and target heights are applied to {counted(raised, 'height difference')}, taken as measured "
            "from the instrument to the target. If the values are from mark to mark, leave those heights empty."
        )
    _require_weights(mapped, sources, observations, options)
    notes = tuple(mapped.closing_notes("observations table"))
    if len(notes) > len(mapped.notes) and blank.any() and np.isnan(raised_by).all():
        notes += (
            Caution("No instrument or target heights were found. If an unused column holds them, map it (--column)."),
        )
    network = Network(points, observations, correlation, measured.angle_unit, notes)
    return network if mapped.header("length").has_unit else with_length_unit_settled(network)


def _require_weights(
    mapped: MappedTable, sources: list[tuple[str, str]], observations: Observations, options: ReadOptions
) -> None:
    """Where no row has a sigma but some column is not read, its header is the cause, and not each row."""
    measured = observations.usable & ~np.isnan(observations.value)
    sigmas = [sigma for _, sigma in sources] + ["length", "setups"]
    if options.distance_sigma or options.angle_sigma or not measured.any() or not all(map(mapped.is_empty, sigmas)):
        return
    cures = ["Name it with --column sigma=HEADER, or with its unit, as in --column 'sigma=HEADER[m]'"]
    for types, cure in (
        ((Kind.HEIGHT_DIFFERENCE,), "levelling can do with --column length=HEADER or --column setups=HEADER"),
        (DISTANCES, "distances can do with --distance-sigma MM,PPM"),
        (ANGULAR, "angles can do with --angle-sigma"),
    ):
        cures += [cure] if (measured & observations.of(*types)).any() else []
    if unread := mapped.unread():
        cause = f"no sigmas are found, and nothing says what {named('column', unread, 12)} may hold"
        raise InputError(mapped.table.origin.name, cause, "; ".join(cures))


def _spread(mapped: MappedTable, names: list[str]) -> tuple[IntArray, IntArray]:
    """The table row and the value column of each observation. Every row gives at least one."""
    if len(names) == 1:
        return np.arange(len(mapped)), np.zeros(len(mapped), dtype=np.int64)
    filled = np.column_stack([mapped.texts(name) != "" for name in names])
    filled[~filled.any(axis=1), 0] = True
    row, source = np.nonzero(filled)
    return row, source


def _ids(mapped: MappedTable, row: IntArray, kind: IntArray, component: IntArray, wide: bool) -> TextArray:
    """The observations of a wide row, and the components of a vector that share an id, get a suffix."""
    ids = mapped.texts("id")
    blank = np.flatnonzero(ids == "")
    positions = np.asarray(mapped.table.positions)[blank] if len(mapped.table.positions) else blank
    ids[blank] = text_array(map(str, (positions + 1).tolist()))
    if wide:
        return ids[row] + "." + KIND_NAMES[kind]
    split = np.flatnonzero(np.isin(kind, BY_COMPONENT)).tolist()
    uses = Counter(ids[split].tolist())
    for position in split:
        if uses[ids[position]] > 1:
            ids[position] += f".{AXES[component[position]]}"
    return ids


def _enabled(words: TextArray, faults: RowProblems) -> BoolArray:
    flags = looked_up(words, lambda word: FLAGS.get(word.casefold(), -1) if word else 1, np.int8)
    faults.add(flags < 0, "enabled", lambda row: f"enabled is {quoted(words[row])}", "Write yes or no, or 1 or 0")
    return flags != 0


def _components(
    mapped: MappedTable, row: IntArray, kind: IntArray, options: ReadOptions, faults: RowProblems
) -> IntArray:
    component = np.full(len(row), HEIGHT, dtype=np.int8)
    split = np.flatnonzero(np.isin(kind, BY_COMPONENT))
    words, known = mapped.texts("component")[row], dict(_COMPONENTS)
    if options.xy_order is not None:
        known.update(zip("xy", (EAST, NORTH) if options.xy_order == "en" else (NORTH, EAST)))
    axis = looked_up(words[split], lambda word: known.get(folded(word).removeprefix("d"), -1), np.int8)
    faults.add(
        split[axis < 0],
        "component",
        lambda at: f"the component {quoted(words[at])} is not known" if words[at] else "the component is missing",
        "Write east, north or height in a column named component; x and y need --xy-order",
    )
    component[split[axis >= 0]] = axis[axis >= 0]
    return component
