"""Baselines and positions in a table: which rows are geocentric, which belong together, and their covariances."""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ...messages import Message
from ...model.gnss import NO_ROW
from ...model.network import AXES, GEOCENTRIC_AXES
from ...model.observation_types import BY_COMPONENT, EAST, HEIGHT, NORTH, Kind
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS
from .cells import looked_up
from .columns import COEFFICIENTS, COVARIANCES
from .headers import folded
from .mapped_table import MappedTable

NO_AXIS = -1
ALWAYS_GEOCENTRIC = tuple(f"ecef_{axis}" for axis in GEOCENTRIC_AXES)  # as components, whatever the options say
Pairs = dict[tuple[int, int], float]

_UNKNOWN, _LOCAL, _EITHER, _GEOCENTRIC = range(4)  # what the name of a component says of its frame
_COMPONENTS = {
    **dict.fromkeys(("east", "easting", "e"), (_LOCAL, EAST)),
    **dict.fromkeys(("north", "northing", "n"), (_LOCAL, NORTH)),
    **dict.fromkeys(("height", "h", "up", "u"), (_LOCAL, HEIGHT)),
    **{name: (_EITHER, axis) for axis, name in enumerate(GEOCENTRIC_AXES)},
    **{folded(name): (_GEOCENTRIC, axis) for axis, name in enumerate(ALWAYS_GEOCENTRIC)},
}


class Components(NamedTuple):
    axis: IntArray  # of each record
    geocentric: BoolArray
    lettered: BoolArray  # it is called x, y or z, which leaves its frame in doubt
    measurements: IntArray  # [measurement, x / y / z]: the records of each that is geocentric or fills a whole row


def read_components(
    mapped: MappedTable, kind: IntArray, axis_of_column: IntArray, ends: list[TextArray], options: ReadOptions
) -> Components:
    """`axis_of_column` is NO_AXIS for all records but the three that come from a whole row."""
    whole = axis_of_column != NO_AXIS
    frame, axis = np.where(whole, _EITHER, _LOCAL), np.where(whole, axis_of_column, HEIGHT).astype(np.int8)
    named = np.flatnonzero(np.isin(kind, BY_COMPONENT) & ~whole)
    words = mapped.texts("component")
    frame[named] = looked_up(words[named], lambda word: _meaning(word)[0], np.int8)
    axis[named] = looked_up(words[named], lambda word: _meaning(word)[1], np.int8)
    unknown, cure = np.flatnonzero(frame == _UNKNOWN), Message("tables.write_a_component")
    mapped.faults.add(unknown[words[unknown] == ""], "component", "tables.no_component", cure=cure)
    mapped.faults.add(unknown, "component", "tables.unknown_component", cell=words, cure=cure)

    lettered = frame == _EITHER
    if options.vector_axes is None:
        geocentric = (frame == _GEOCENTRIC) | (lettered & (whole | (options.xy_order is None)))
    else:
        geocentric = (frame == _GEOCENTRIC) | (lettered & (options.vector_axes == "geocentric"))
    in_rows = _gathered(mapped, np.flatnonzero(geocentric & ~whole), axis, [kind, *ends])
    is_height = (in_rows[:, :HEIGHT] == NO_ROW).all(axis=1) & lettered[in_rows[:, HEIGHT]]  # a z without x and y
    geocentric[in_rows[is_height, HEIGHT]] = False
    _require_all_three(mapped, in_rows[~is_height])

    in_plan = lettered & ~geocentric & (axis != HEIGHT)
    if options.xy_order is None and in_plan.any():
        mapped.ask("tables.xy_order", "component", headers=GEOCENTRIC_AXES[:HEIGHT])
    elif options.xy_order == "ne":
        axis[in_plan] = np.where(axis[in_plan] == EAST, NORTH, EAST)
    measurements = np.vstack([np.flatnonzero(whole).reshape(-1, 3), in_rows[~is_height]])
    return Components(axis, geocentric, lettered, measurements)


def _meaning(word: str) -> tuple[int, int]:
    return _COMPONENTS.get(folded(word).removeprefix("d"), (_UNKNOWN, HEIGHT))


def _gathered(mapped: MappedTable, records: IntArray, axis: IntArray, columns: list[np.ndarray]) -> IntArray:
    """Those with the same ends, set and shared id make a measurement. If it is repeated, they do so in their order."""
    if not len(records):
        return np.zeros((0, 3), dtype=np.int64)
    stems = [_stem(name) for name in mapped.texts("id")[records].tolist()]
    uses = Counter(stems)
    shared = [stem if uses[stem] > 1 else "" for stem in stems]
    keys = zip(shared, *(column[records].tolist() for column in (*columns, mapped.texts("set"))))
    seen: Counter[tuple] = Counter()
    found: dict[tuple, list[int]] = {}
    for record, key, along in zip(records.tolist(), keys, axis[records].tolist()):
        seen[key, along] += 1
        found.setdefault((key, seen[key, along]), [NO_ROW] * 3)[along] = record
    return np.array(list(found.values()), dtype=np.int64)


def _stem(name: str) -> str:
    """`7` of `7.x`."""
    stem, _, suffix = name.rpartition(".")
    return stem if stem and suffix in GEOCENTRIC_AXES else name


def _require_all_three(mapped: MappedTable, measurements: IntArray) -> None:
    for records in measurements[(measurements == NO_ROW).any(axis=1)]:
        missing = [name for name, record in zip(GEOCENTRIC_AXES, records) if record == NO_ROW]
        mapped.faults.add(records[records != NO_ROW], "component", "gnss_tables.lacks_components", missing=missing)


def require_whole_values(mapped: MappedTable, components: Components, value: FloatArray) -> None:
    """A measurement without any value is planned. One that lacks only some is a slip."""
    records = _complete(components)
    empty = np.isnan(value[records])
    mapped.faults.add(records[empty & ~empty.all(axis=1, keepdims=True)], "value", "gnss_tables.empty_component")


def _complete(components: Components) -> IntArray:
    return components.measurements[(components.measurements != NO_ROW).all(axis=1)]


def axis_names(components: Components) -> TextArray:
    """Of each record, as its id ends."""
    return text_array((*AXES, *GEOCENTRIC_AXES))[components.axis + 3 * components.geocentric]


def set_labels(components: Components, stated: TextArray, ids: TextArray, ends: list[TextArray]) -> TextArray:
    """The three components share a label that no other measurement between their points has: if need be, their id."""
    first = np.where(components.measurements == NO_ROW, len(ids), components.measurements).min(axis=1)
    keys = list(zip(*(column[first].tolist() for column in (stated, *ends))))
    uses, labels = Counter(keys), stated.copy()
    for records, record, key in zip(components.measurements, first.tolist(), keys):
        if components.geocentric[record] and (not stated[record] or uses[key] > 1):
            labels[records[records != NO_ROW]] = _stem(ids[record])
    return labels


def with_covariances(mapped: MappedTable, components: Components, sigma: FloatArray) -> tuple[FloatArray, Pairs]:
    """The sigmas, for which a variance stands in; and the correlations within the measurements of whole rows."""
    if not mapped.among((*COVARIANCES, *COEFFICIENTS)):
        return sigma, {}
    records, sigma = _complete(components), sigma.copy()
    for own, axis in zip(records.T, GEOCENTRIC_AXES):
        variance = _squares(mapped, f"c{axis}{axis}", own)
        mapped.faults.add(own[variance <= 0], "sigma", "gnss_tables.no_variance", name=f"c{axis}{axis}")
        sigma[own] = np.where(variance > 0, np.sqrt(np.abs(variance)), sigma[own])
    pairs: Pairs = {}
    coefficients = []
    for (first, one), (second, other) in combinations(zip(records.T, GEOCENTRIC_AXES), 2):
        covariance = _squares(mapped, f"c{one}{other}", first)
        stated = mapped.numbers(f"r{one}{other}", np.isin(np.arange(len(mapped)), first), "sigma")[first]
        with np.errstate(divide="ignore", invalid="ignore"):
            coefficient = np.where(np.isnan(covariance), stated, covariance / sigma[first] / sigma[second])
        coefficients.append(np.where(np.isfinite(coefficient), coefficient, 0.0))
        pairs.update(zip(zip(first.tolist(), second.tolist()), coefficients[-1].tolist()))
    xy, xz, yz = np.clip(coefficients, -1, 1)
    determinant = 1 + 2 * xy * xz * yz - xy**2 - xz**2 - yz**2
    mapped.faults.add(records[determinant <= 0, 0], "sigma", "gnss_tables.no_covariance_matrix")
    return sigma, pairs


def _squares(mapped: MappedTable, name: str, records: IntArray) -> FloatArray:
    """In square metres. The header's unit may be written with its square or without."""
    header = mapped.header(name)
    if header.angle_unit:
        raise mapped.refusal("tables.angle_for_length", header=mapped.title(name), name=name)
    values = mapped.numbers(name, np.isin(np.arange(len(mapped)), records), "sigma")[records]
    return values * LENGTH_UNITS[header.length_unit or "m"] ** 2


def kinds_of_whole_rows(mapped: MappedTable, kind: IntArray, of_column: IntArray, whole: BoolArray) -> IntArray:
    """Their columns say what they are, and a type in the row must agree."""
    contrary = whole & (kind != of_column) & (kind != Kind.UNKNOWN)
    mapped.faults.add(contrary, "type", "gnss_tables.other_type", cell=mapped.texts("type"))
    return np.where(whole, of_column, kind).astype(np.int8)
