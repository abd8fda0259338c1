"""Which columns of an observations table hold values, and of what type."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import IntArray
from ...errors import option_place, refusal
from ...messages import Message
from ...model.observation_types import KIND_NAMES, KNOWN, Kind
from ...options.reading import ReadOptions
from .cells import looked_up
from .columns import KIND_BY_KEY, TYPED_COLUMNS
from .headers import folded
from .mapped_table import MappedTable

_TYPES = [KIND_NAMES[kind] for kind in KNOWN]


class ValueColumn(NamedTuple):
    """Our names for a column of values, and for that of their sigmas."""

    value: str
    sigma: str


def value_columns(mapped: MappedTable, options: ReadOptions) -> list[ValueColumn]:
    """One, or in a wide table one for each type."""
    typed = [column.name for column in TYPED_COLUMNS if column.name in mapped]
    empty = [name for name in typed if name not in mapped.chosen and mapped.is_empty(name)]
    if len(empty) < len(typed):  # a template has a column for every type
        for name in empty:
            mapped.drop(name)
            typed.remove(name)
    if _distance_is_length(mapped, typed, options):
        mapped.rename(typed.pop(), "length")
        note = Message("tables.distance_as_length", header=mapped.title("length"), pick=mapped.pick("distance"))
        mapped.notes.append(note)
    if mapped.chosen.get("value"):
        for name in typed:
            if name not in mapped.chosen:
                mapped.drop(name)
        typed = [name for name in typed if name in mapped]
    if "value" in mapped:
        for name in typed:
            mapped.rename(name, "value")
        typed = []
    if len(typed) > 1:
        return _wide(mapped, typed)
    value = typed[0] if typed else "value"
    own_sigma = f"sigma_{KIND_NAMES[_kind_in_header(mapped, value)]}"
    if own_sigma in mapped and (mapped.chosen.get(own_sigma) or "sigma" not in mapped.chosen):
        mapped.rename(own_sigma, "sigma")
    return [ValueColumn(value, "sigma")]


def unfold(mapped: MappedTable, columns: list[ValueColumn]) -> IntArray:
    """Make an observation of each value in a row, and at least one of every row. Gives the column of each."""
    if len(columns) == 1:
        return np.zeros(len(mapped), dtype=np.int64)
    filled = np.column_stack([mapped.texts(column.value) != "" for column in columns])
    filled[~filled.any(axis=1), 0] = True
    mapped.row, source = np.nonzero(filled)
    return source


def kinds(mapped: MappedTable, columns: list[ValueColumn], source: IntArray, options: ReadOptions) -> IntArray:
    """The type of each observation: from its row, the header of its value, or the option."""
    if len(columns) > 1:
        return np.array([_kind_in_header(mapped, column.value) for column in columns], dtype=np.int8)[source]
    default = _default_kind(mapped, columns[0].value, options)
    if "type" not in mapped:
        if default == Kind.UNKNOWN:
            raise mapped.refusal("tables.what_type", types=_TYPES)
        return np.full(len(mapped), default, dtype=np.int8)
    words = mapped.texts("type")
    kind = looked_up(words, lambda word: KIND_BY_KEY.get(folded(word), Kind.UNKNOWN) if word else default, np.int8)
    unknown, cure = np.flatnonzero(kind == Kind.UNKNOWN), Message("tables.write_one_of", names=_TYPES)
    mapped.faults.add(unknown[words[unknown] == ""], "type", "tables.no_type", cure=cure)
    mapped.faults.add(unknown, "type", "tables.unknown_type", cell=words, cure=cure)
    return kind


def _kind_in_header(mapped: MappedTable, name: str) -> Kind:
    return KIND_BY_KEY.get(mapped.header(name).key if name == "value" else folded(name), Kind.UNKNOWN)


def _default_kind(mapped: MappedTable, name: str, options: ReadOptions) -> Kind:
    named, asked = _kind_in_header(mapped, name), _asked_kind(options)
    loosely_named = (named, asked) in ((Kind.DISTANCE, Kind.SLOPE_DISTANCE), (Kind.AZIMUTH, Kind.DIRECTION))
    if named == Kind.UNKNOWN or loosely_named:
        return asked
    if asked not in (named, Kind.UNKNOWN) and "type" not in mapped:
        header, pick = mapped.title(name), mapped.pick(KIND_NAMES[asked])
        raise mapped.refusal("tables.two_types", header=header, named=named.words, asked=asked.words, pick=pick)
    return named


def _asked_kind(options: ReadOptions) -> Kind:
    asked = options.observation_type
    if not asked:
        return Kind.UNKNOWN
    if folded(asked) not in KIND_BY_KEY:
        cure = Message("tables.write_one_of", names=_TYPES)
        raise refusal(option_place("observation_type"), "tables.unknown_type", cell=asked, cure=cure)
    return KIND_BY_KEY[folded(asked)]


def _distance_is_length(mapped: MappedTable, typed: list[str], options: ReadOptions) -> bool:
    """Levelling tables often call the length of a line its distance."""
    if any(name in mapped for name in ("length", "sigma_distance")) or {"length", "distance"} & set(mapped.chosen):
        return False
    if typed == ["distance"] and "value" in mapped:
        levelled = {KIND_BY_KEY.get(mapped.header("value").key), _asked_kind(options)}
        levelled.update(KIND_BY_KEY.get(folded(word)) for word in set(mapped.texts("type").tolist()))
        return Kind.HEIGHT_DIFFERENCE in levelled and not _alone(mapped, "distance", "value")
    if typed != ["height_difference", "distance"] or options.distance_sigma is not None:
        return False
    return not _alone(mapped, "distance", "height_difference")


def _alone(mapped: MappedTable, name: str, other: str) -> bool:
    """Whether the two columns take turns: one is often filled where the other is not."""
    filled = mapped.texts(name) != ""
    return bool(np.sum(filled & (mapped.texts(other) == "")) > 0.5 * np.sum(filled))


def _wide(mapped: MappedTable, typed: list[str]) -> list[ValueColumn]:
    titles = [mapped.title(name) for name in typed]
    for name in ("type", "unit", "sigma_unit", "correlations"):
        if name in mapped:
            pick, drop = mapped.pick("value"), mapped.pick(name, header="")
            raise mapped.refusal("tables.one_for_many", header=mapped.title(name), headers=titles, pick=pick, drop=drop)
    sharing = [name for name in typed if f"sigma_{name}" not in mapped]
    filled = sum((mapped.texts(name) != "").astype(int) for name in sharing)
    if "sigma" in mapped and np.any((filled > 1) & (mapped.texts("sigma") != "")):
        header, own = mapped.title("sigma"), f"sigma_{sharing[0]}"
        raise mapped.refusal("tables.whose_sigma", header=header, headers=titles, name=own, pick=mapped.pick(own))
    mapped.notes.append(Message("tables.wide", headers=titles))
    return [ValueColumn(name, "sigma" if name in sharing else f"sigma_{name}") for name in typed]
