"""Values and their sigmas, in metres and radians. The unit of an angle is never guessed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ...dms import unpacked
from ...messages import Message
from ...model.observation_types import ANGULAR, Kind
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS
from .cells import looked_up, read_dms, read_quadrants
from .headers import ANGLE_FACTORS, unit_factor, unit_named
from .mapped_table import MappedTable
from .recognition import ValueColumn

_UNITS = ("", *LENGTH_UNITS, *ANGLE_FACTORS)  # a row's unit is held as a position in this
_NONE, _M, _MM, _GON, _MGON, _DEG, _DMS, _ARCSEC = map(
    _UNITS.index, ("", "m", "mm", "gon", "mgon", "deg", "dms", "arcsec")
)
_NAMES = text_array(_UNITS)
_FACTORS = np.array([unit_factor(unit) for unit in _UNITS])
_IS_ANGLE = np.array([unit in ANGLE_FACTORS for unit in _UNITS])
_ABOVE_CIRCLE = 360.05  # degrees; a closing direction may read a little over 360


class Measurements(NamedTuple):
    value: FloatArray
    sigma: FloatArray
    angle_unit: str  # for showing angles
    states_angle_unit: bool


def read_measurements(
    mapped: MappedTable,
    columns: Sequence[ValueColumn],
    source: IntArray,
    kind: IntArray,
    wanted: BoolArray,
    options: ReadOptions,
) -> Measurements:
    """`source` says which of the `columns` each observation comes from."""
    faults, count = mapped.faults, len(mapped)
    angular, linear = np.isin(kind, ANGULAR), ~np.isin(kind, (*ANGULAR, Kind.UNKNOWN))
    unit, sigma_unit = (_row_units(mapped, name, angular, linear) for name in ("unit", "sigma_unit"))
    value, sigma, spelled = np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, dtype=bool)
    quadrant, bearings = np.full(count, "", dtype=object), np.isin(kind, (Kind.AZIMUTH, Kind.DIRECTION))
    for number, column in enumerate(columns):
        own = source == number
        read, letters = read_quadrants(mapped.parsed(column.value, own), bearings)
        read, in_dms = read_dms(read, angular)
        quadrant[own] = letters[own]
        faults.add_cells(read.bad, "value")
        value[own], spelled[own] = read.values[own], in_dms[own]
        _apply_header(mapped, column.value, "value", own, angular, unit)
        sigma[own] = mapped.numbers(column.sigma, own, "sigma")[own]
        _apply_header(mapped, column.sigma, "sigma", own, angular, sigma_unit)

    unit[linear & (unit == _NONE)] = _M
    sigma_unit[linear & (sigma_unit == _NONE)] = _MM
    faults.add(spelled & ~np.isin(unit, (_NONE, _DEG, _DMS)), "value", "tables.dms_in_other_unit", unit=_NAMES[unit])
    unit[spelled] = _DMS
    unstated = angular & (unit == _NONE)
    unit[unstated] = _unstated_angle_unit(mapped, value[unstated & wanted], bool(spelled.any()), options)
    needs_unit = ~np.isnan(value) | (~np.isnan(sigma) & (sigma_unit == _NONE))
    faults.add(angular & (unit == _NONE) & needs_unit, "value", "tables.no_angle_unit")
    value = _with_dms_unpacked(mapped, value, ~spelled & (unit == _DMS) & ~np.isnan(value))
    if (wanted & (unit == _DEG) & (value > _ABOVE_CIRCLE)).any():
        mapped.notes.append(Message("tables.degrees_above_circle"))

    degrees = np.isin(unit, (_DEG, _DMS))
    sigma_unit[(sigma_unit == _NONE) & (unit == _GON)] = _MGON
    sigma_unit[(sigma_unit == _NONE) & degrees] = _ARCSEC
    unitless = angular & (sigma_unit == _NONE) & ~np.isnan(sigma) & (unit != _NONE)
    faults.add(unitless, "sigma", "tables.no_sigma_unit", unit=_NAMES[unit])
    shown = options.shown_angle_unit or ("deg" if degrees.sum() > (unit == _GON).sum() else "gon")
    value = _from_north(mapped, value * _FACTORS[unit], quadrant)
    from_horizon = np.array([column.from_horizon for column in columns])[source] & (kind == Kind.ZENITH_ANGLE)
    value[from_horizon] = (np.pi / 2 - value[from_horizon]) % (2 * np.pi)
    return Measurements(value, sigma * _FACTORS[sigma_unit], shown, not unstated.any())


def _from_north(mapped: MappedTable, value: FloatArray, quadrant: TextArray) -> FloatArray:
    """With the quadrant bearings counted round the whole circle."""
    rows = np.flatnonzero(quadrant != "")
    angle, letters = value[rows], quadrant[rows]
    mapped.faults.add(rows[angle > np.pi / 2 + 1e-12], "value", "tables.beyond_quadrant")
    value[rows] = np.select(
        [letters == "NE", letters == "SE", letters == "SW"], [angle, np.pi - angle, np.pi + angle], 2 * np.pi - angle
    )
    return value


def _row_units(mapped: MappedTable, name: str, angular: BoolArray, linear: BoolArray) -> IntArray:
    if name not in mapped:
        return np.full(len(mapped), _NONE)
    words = mapped.texts(name)
    unit = looked_up(words, lambda word: _UNITS.index(unit_named(word)), np.int64)
    misfit = (words != "") & ((unit == _NONE) | np.where(_IS_ANGLE[unit], linear, angular))
    cure = Message("tables.write_a_unit")
    mapped.faults.add(misfit & angular, name, "tables.no_unit_of_angle", name=name, cell=words, cure=cure)
    mapped.faults.add(misfit, name, "tables.no_unit_of_length", name=name, cell=words, cure=cure)
    unit[misfit] = np.where(angular[misfit], _GON, _M)  # any will do: the row is refused
    return unit


def _apply_header(
    mapped: MappedTable, name: str, topic: str, own: BoolArray, angular: BoolArray, unit: IntArray
) -> None:
    """In a mixed table, `value (gon)` speaks only of the angles and `sigma_mm` only of the lengths."""
    header = mapped.header(name)
    if not header.has_unit:
        return
    stated = np.where(angular, _UNITS.index(header.angle_unit), _UNITS.index(header.length_unit))
    contrary = own & (stated != _NONE) & (unit != _NONE) & (_FACTORS[unit] != _FACTORS[stated])
    what, title = Message(f"cells.of.{topic}"), mapped.title(name)
    mapped.faults.add(contrary, topic, "tables.two_units", what=what, unit=_NAMES[unit], header=title)
    unstated = own & (unit == _NONE)
    unit[unstated] = stated[unstated]
    if topic == "sigma" and header.length_unit not in ("", "mm"):
        mapped.faults.add(own & (unit == _NONE), topic, "tables.no_angle_in_header", header=title)


def _unstated_angle_unit(mapped: MappedTable, values: FloatArray, any_dms: bool, options: ReadOptions) -> int:
    if options.angle_unit is not None:
        return _UNITS.index(options.angle_unit)
    values = np.abs(values[~np.isnan(values)])
    if not len(values):
        return _NONE
    if any_dms and not values.any():
        return _DEG
    if not any_dms and _ABOVE_CIRCLE < values.max() <= 400.05:
        mapped.notes.append(Message("tables.taken_as_gon"))
        return _GON
    cure = Message("tables.gon_or_degrees.cure")
    degrees, possible = unpacked(values)
    if possible.all() and (degrees != values).any():
        cure = Message("tables.or_packed_dms", cure=cure)
    mapped.ask("tables.gon_or_degrees", "", cure=cure)
    return _GON  # any will do: the table is refused


def _with_dms_unpacked(mapped: MappedTable, as_typed: FloatArray, packed: BoolArray) -> FloatArray:
    value = as_typed.copy()
    value[packed], possible = unpacked(as_typed[packed])
    mapped.faults.add(np.flatnonzero(packed)[~possible], "value", "tables.no_packed_dms", value=as_typed)
    if (value[packed] != as_typed[packed]).any():
        mapped.notes.append(Message("tables.packed_dms"))
    return value
