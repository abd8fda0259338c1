"""Finds the columns in which one row holds a whole baseline or position.

Their headers mean nothing alone: a total station's table may have `dx`, `dy` and `dz` or `x`, `y` and `z` as well,
computed from its readings.
"""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray
from ...model.observation_types import Kind
from .ambiguous_headers import VALUES
from .columns import BASELINE, COVARIANCES, GNSS_COLUMNS, GNSS_SPELLINGS, KIND_BY_KEY, POSITION
from .geodetic_columns import are_geocentric
from .headers import folded
from .mapped_table import MappedTable

_KEYS = {column.name: column.keys for column in GNSS_COLUMNS}
_PRECISION = [name for name in _KEYS if name not in (*BASELINE, *POSITION)]


def take_gnss_columns(mapped: MappedTable) -> None:
    for names, kind in ((BASELINE, Kind.VECTOR), (POSITION, Kind.COORDINATE)):
        found = {name: _with_keys(mapped, name, _KEYS[name]) for name in names}
        firsts = [positions[0] for positions in found.values() if positions]
        if mapped.among(names) or (len(firsts) == 3 and _are_observed(mapped, firsts, kind)):
            mapped.found.update({name: positions for name, positions in found.items() if positions})
    if has_whole_rows(mapped):
        _take(mapped, {name: _KEYS[name] for name in _PRECISION})
        _leave_values_beside(mapped)
        _name_the_point(mapped)
    if has_whole_rows(mapped) or _has_geocentric_components(mapped):
        _take(mapped, GNSS_SPELLINGS)


def has_whole_rows(mapped: MappedTable) -> bool:
    return bool(mapped.among((*BASELINE, *POSITION)))


def _with_keys(mapped: MappedTable, name: str, keys: frozenset[str]) -> list[int]:
    """The positions of the columns that could have this name, if it is still open."""
    return [at for at in mapped.spare() if mapped.said[at].key in keys] if mapped.lacks(name) else []


def _take(mapped: MappedTable, keys_by_name: dict[str, frozenset[str]]) -> None:
    for name, keys in keys_by_name.items():
        if positions := _with_keys(mapped, name, keys):
            mapped.found[name] = positions


def _are_observed(mapped: MappedTable, positions: list[int], kind: Kind) -> bool:
    """Whether the rows that fill these columns have no other measurement, from which they could be computed."""
    has_covariances = any(_with_keys(mapped, name, _KEYS[name]) or name in mapped for name in COVARIANCES)
    if kind is Kind.COORDINATE and not has_covariances and _like_a_list(mapped, positions):
        return False
    first = positions[0]
    others = mapped.among(BASELINE) if has_covariances else mapped.among(("value", *VALUES, *BASELINE))
    alone = mapped.filled(first) & ~_any_filled(mapped, others)
    if "type" in mapped:
        words = mapped.peek("type")
        alone &= np.isin(words, [word for word in set(words) if KIND_BY_KEY.get(folded(word), kind) is kind])
    return bool(alone.sum() > mapped.filled(first).sum() / 2) or not mapped.among(("value", *VALUES, *BASELINE))


def _like_a_list(mapped: MappedTable, positions: list[int]) -> bool:
    """Of points: without a column for a station, with roles, or with coordinates that are not geocentric."""
    has_roles = any(mapped.said[at].key in ("role", "fixed") for at in mapped.spare())
    given = np.column_stack(mapped.sample(*positions))
    return has_roles or not mapped.among(("from", "to")) or not are_geocentric(given)


def _any_filled(mapped: MappedTable, names: list[str]) -> BoolArray:
    filled = np.zeros(len(mapped.table), dtype=bool)
    for name in names:
        filled |= mapped.peek(name) != ""
    return filled


def _leave_values_beside(mapped: MappedTable) -> None:
    """A baseline's length, azimuth and rise follow from it. To adjust them too would count it twice."""
    of_gnss = _any_filled(mapped, mapped.among((*BASELINE, *POSITION)))
    for name in mapped.among(("value", *VALUES)):
        if mapped.is_open(name) and of_gnss[mapped.peek(name) != ""].all():
            mapped.drop([name])


def _name_the_point(mapped: MappedTable) -> None:
    """A table of positions alone has one column of names, whatever it is headed."""
    if mapped.among(("value", *VALUES, *BASELINE)) or not mapped.lacks("from"):
        return
    _take(mapped, {"from": frozenset(("name", "mark", "site"))} if "to" not in mapped else {})
    for name in mapped.among(("to", "id")):
        if "from" not in mapped and mapped.is_open(name):
            mapped.rename(name, "from")


def _has_geocentric_components(mapped: MappedTable) -> bool:
    return any(folded(word).endswith("x") for word in set(mapped.peek("component"))) if "component" in mapped else False
