"""Which columns of an observations table hold values, and of what type."""

from __future__ import annotations

import numpy as np

from ...arrays import IntArray
from ...errors import InputError
from ...model.network import KIND_NAMES, Kind
from ...model.row_problems import RowProblems
from ...options.reading import ReadOptions
from ...words import listed, quoted
from .cells import looked_up
from .columns import KIND_BY_KEY, TYPED_COLUMNS
from .headers import folded
from .mapping import MappedTable

_KNOWN_TYPES = listed(KIND_NAMES[: Kind.UNKNOWN], 9, "or")


def value_columns(mapped: MappedTable, options: ReadOptions) -> list[tuple[str, str]]:
    """Our names for each value column and its sigma column: `value` and `sigma`, or several pairs if it is wide."""
    typed = [column.name for column in TYPED_COLUMNS if column.name in mapped]
    empty = [name for name in typed if name not in mapped.chosen and mapped.is_empty(name)]
    if len(empty) < len(typed):  # a template has a column for every type
        for name in empty:
            mapped.drop(name)
            typed.remove(name)
    if _distance_is_length(mapped, typed, options):
        mapped.rename(typed.pop(), "length")
        mapped.notes.append(
            f"The column {mapped.title('length')} is taken as the length of the levelled line. "
            "If it holds measured distances, say so with --column distance=HEADER."
        )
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
    if not typed:
        kind = KIND_BY_KEY.get(mapped.header("value").key)
        own_sigma = f"sigma_{kind.name.lower()}" if kind is not None else ""
    else:
        own_sigma = f"sigma_{typed[0]}"
    if own_sigma in mapped and (mapped.chosen.get(own_sigma) or "sigma" not in mapped.chosen):
        mapped.rename(own_sigma, "sigma")
    return [(typed[0] if typed else "value", "sigma")]


def kinds(mapped: MappedTable, value_name: str, options: ReadOptions, faults: RowProblems) -> IntArray:
    """The type of each row of a table with one value column: from the row, the header or the option."""
    default = _default_kind(mapped, value_name, options)
    if "type" not in mapped:
        if default == Kind.UNKNOWN:
            raise InputError(
                mapped.table.origin.name,
                "nothing says what type the observations are",
                f"Add a column named type, name the value column dh or distance, or give --type with {_KNOWN_TYPES}",
            )
        return np.full(len(mapped), default, dtype=np.int8)
    words = mapped.texts("type")
    kind = looked_up(words, lambda word: KIND_BY_KEY.get(folded(word), Kind.UNKNOWN) if word else default, np.int8)
    faults.add(
        kind == Kind.UNKNOWN,
        "type",
        lambda row: f"the type {quoted(words[row])} is not known" if words[row] else "the type is missing",
        f"Write {_KNOWN_TYPES}",
    )
    return kind


def _default_kind(mapped: MappedTable, value_name: str, options: ReadOptions) -> Kind:
    asked = _asked_kind(options)
    named = KIND_BY_KEY.get(mapped.header(value_name).key if value_name == "value" else folded(value_name))
    if named is None or (named, asked) in ((Kind.DISTANCE, Kind.SLOPE_DISTANCE), (Kind.AZIMUTH, Kind.DIRECTION)):
        return asked
    if asked not in (named, Kind.UNKNOWN) and "type" not in mapped:
        raise InputError(
            mapped.table.origin.name,
            f"the header {mapped.title(value_name)} means {named.words}, but the type is given as {asked.words}",
            f"Leave out --type, or say --column {asked.name.lower()}=HEADER if the header is misleading",
        )
    return named


def _asked_kind(options: ReadOptions) -> Kind:
    if not options.observation_type:
        return Kind.UNKNOWN
    if folded(options.observation_type) not in KIND_BY_KEY:
        raise InputError("Option --type", f"{quoted(options.observation_type)} is not known", f"Choose {_KNOWN_TYPES}")
    return KIND_BY_KEY[folded(options.observation_type)]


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


def _wide(mapped: MappedTable, typed: list[str]) -> list[tuple[str, str]]:
    titles = listed([mapped.title(name) for name in typed])
    for name in ("type", "unit", "sigma_unit", "correlations"):
        if name in mapped:
            raise InputError(
                mapped.table.origin.name,
                f"the column {mapped.title(name)} cannot speak for several value columns ({titles})",
                f"Pick one with --column value=HEADER, or leave that column out with --column {name}=",
            )
    sharing = [name for name in typed if f"sigma_{name}" not in mapped]
    filled = sum((mapped.texts(name) != "").astype(int) for name in sharing)
    if "sigma" in mapped and np.any((filled > 1) & (mapped.texts("sigma") != "")):
        raise InputError(
            mapped.table.origin.name,
            f"the column {mapped.title('sigma')} could belong to any of {titles}",
            f"Give each its own sigma column, such as sigma_{sharing[0]}, or say --column sigma_{sharing[0]}=HEADER",
        )
    mapped.notes.append(f"Each of the columns {titles} gives its own observation.")
    return [(name, "sigma" if name in sharing else f"sigma_{name}") for name in typed]
