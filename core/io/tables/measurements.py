"""A value column and its sigma column, in metres and radians. The unit of an angle is never guessed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray
from ...errors import InputError
from ...model.network import ANGULAR, Kind
from ...model.row_problems import RowProblems
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS
from ...words import quoted
from .angles import unpacked, with_dms
from .cells import looked_up
from .headers import ANGLE_FACTORS, unit_factor, unit_named
from .mapping import MappedTable

_UNITS = ("", *LENGTH_UNITS, *ANGLE_FACTORS)  # a row's unit is held as a position in this
_NONE, _M, _MM, _GON, _MGON, _DEG, _DMS, _ARCSEC = map(
    _UNITS.index, ("", "m", "mm", "gon", "mgon", "deg", "dms", "arcsec")
)
_FACTORS = np.array([unit_factor(unit) for unit in _UNITS])
_IS_ANGLE = np.array([unit in ANGLE_FACTORS for unit in _UNITS])
_ABOVE_CIRCLE = 360.05  # degrees; a closing direction may read a little over 360


@dataclass(frozen=True, eq=False)
class Measurements:
    value: FloatArray
    sigma: FloatArray
    angle_unit: str  # for showing angles


def read_measurements(
    mapped: MappedTable,
    sources: Sequence[tuple[str, str]],
    row: IntArray,
    source: IntArray,
    kind: IntArray,
    wanted: BoolArray,
    options: ReadOptions,
    faults: RowProblems,
) -> Measurements:
    """Each observation comes from a `row` of the table and from one of the `sources`: a value and a sigma column."""
    angular, linear = np.isin(kind, ANGULAR), ~np.isin(kind, (*ANGULAR, Kind.UNKNOWN))
    value, sigma = np.full(len(row), np.nan), np.full(len(row), np.nan)
    unit, sigma_unit = (_row_units(mapped, name, row, angular, linear, faults) for name in ("unit", "sigma_unit"))
    spelled = np.zeros(len(row), dtype=bool)
    for number, (value_name, sigma_name) in enumerate(sources):
        at = np.flatnonzero(source == number)
        position = np.full(len(mapped), -1)
        position[row[at]] = at
        is_angle = np.zeros(len(mapped), dtype=bool)
        is_angle[row[at]] = angular[at]
        values, dms = with_dms(mapped.numbers(value_name), mapped.cells(value_name), is_angle)
        spelled[at] = dms[row[at]]
        for topic, name, read, out, units in (
            ("value", value_name, values, value, unit),
            ("sigma", sigma_name, mapped.numbers(sigma_name), sigma, sigma_unit),
        ):
            out[at] = read.values[row[at]]
            faults.add_cells({position[r]: fault for r, fault in read.bad.items() if position[r] >= 0}, topic)
            _apply_header(mapped, name, topic, at, angular, units, faults)

    unit[linear & (unit == _NONE)] = _M
    sigma_unit[linear & (sigma_unit == _NONE)] = _MM
    faults.add(
        spelled & ~np.isin(unit, (_NONE, _DEG, _DMS)),
        "value",
        lambda at: f"the value is written in degrees, minutes and seconds, but its unit is {_UNITS[unit[at]]}",
        "Correct the value or the unit",
    )
    unit[spelled] = _DMS
    open_rows = angular & (unit == _NONE)
    unit[open_rows] = _unstated_angle_unit(mapped, value[open_rows & wanted], bool(spelled.any()), options)
    faults.add(
        angular & (unit == _NONE) & ~(np.isnan(value) & (np.isnan(sigma) | (sigma_unit != _NONE))),
        "value",
        "the angle unit is not known",
        "Give --angle-unit",
    )
    packed = np.flatnonzero(~spelled & (unit == _DMS) & ~np.isnan(value))
    as_typed, (value[packed], sound) = value.copy(), unpacked(value[packed])
    faults.add(
        packed[~sound],
        "value",
        lambda at: f"the unit is dms, but {as_typed[at]} has more than 59 minutes or 60 seconds",
        "Write it like 123.45067 or 123-45-06.7; for decimal degrees the unit is deg",
    )
    if (value[packed] != as_typed[packed]).any():
        mapped.notes.append("Decimal numbers in dms are read as ddd.mmss: 123.45067 is 123-45-06.7.")
    if (wanted & (unit == _DEG) & (value > _ABOVE_CIRCLE)).any():
        mapped.notes.append("The angles are taken as degrees, but some are above 360. Check that they are not gon.")

    degrees = np.isin(unit, (_DEG, _DMS))
    sigma_unit[(sigma_unit == _NONE) & (unit == _GON)] = _MGON
    sigma_unit[(sigma_unit == _NONE) & degrees] = _ARCSEC
    faults.add(
        angular & (sigma_unit == _NONE) & ~np.isnan(sigma) & (unit != _NONE),
        "sigma",
        lambda at: f"the sigma of an angle in {_UNITS[unit[at]]} has no default unit",
        "State it in the header, as in sigma_mgon, or in a column named sigma_unit",
    )
    shown = options.shown_angle_unit or ("deg" if degrees.sum() > (unit == _GON).sum() else "gon")
    return Measurements(value * _FACTORS[unit], sigma * _FACTORS[sigma_unit], shown)


def _row_units(
    mapped: MappedTable, name: str, row: IntArray, angular: BoolArray, linear: BoolArray, faults: RowProblems
) -> IntArray:
    if name not in mapped:
        return np.full(len(row), _NONE)
    words: TextArray = mapped.texts(name)[row]
    unit = looked_up(words, lambda word: _UNITS.index(unit_named(word)), np.int64)
    misfit = (words != "") & ((unit == _NONE) | np.where(_IS_ANGLE[unit], linear, angular))
    faults.add(
        misfit,
        name,
        lambda at: f"the {name} {quoted(words[at])} is not a unit of {'angle' if angular[at] else 'length'}",
        "Write one such as m, mm, gon, mgon, deg or arcsec",
    )
    unit[misfit] = np.where(angular[misfit], _GON, _M)  # any will do: the row is refused
    return unit


def _apply_header(
    mapped: MappedTable, name: str, topic: str, at: IntArray, angular: BoolArray, unit: IntArray, faults: RowProblems
) -> None:
    """In a mixed table, `value (gon)` speaks only of the angles and `sigma_mm` only of the lengths."""
    header = mapped.header(name)
    if not header.has_unit:
        return
    stated = np.where(angular[at], _UNITS.index(header.angle_unit), _UNITS.index(header.length_unit))
    faults.add(
        at[(stated != _NONE) & (unit[at] != _NONE) & (_FACTORS[unit[at]] != _FACTORS[stated])],
        topic,
        lambda row: f"the row gives the {topic} in {_UNITS[unit[row]]}, but the header is {mapped.title(name)}",
        "State the unit in one place only",
    )
    unit[at] = np.where(unit[at] == _NONE, stated, unit[at])
    if topic == "sigma" and header.length_unit not in ("", "mm"):
        faults.add(
            at[unit[at] == _NONE],
            topic,
            f"the header {mapped.title(name)} does not tell the unit of an angle's sigma",
            "State both units, as in sigma [m, mgon]",
        )


def _unstated_angle_unit(mapped: MappedTable, values: FloatArray, any_dms: bool, options: ReadOptions) -> int:
    if options.angle_unit is not None:
        return _UNITS.index(options.angle_unit)
    values = np.abs(values[~np.isnan(values)])
    if not len(values):
        return _NONE
    if any_dms and not values.any():
        return _DEG
    if not any_dms and _ABOVE_CIRCLE < values.max() <= 400.05:
        mapped.notes.append("The angles are taken as gon, with sigmas in mgon by default, because some are above 360.")
        return _GON
    raise InputError(
        mapped.table.origin.name,
        "nothing says whether the angles are in gon or in degrees",
        "Say --angle-unit gon or --angle-unit deg, or state it in the header, as in value (gon)",
    )
