"""Settles which column of a table holds what: by the user's choice, the headers, their neighbours and their cells.

What these leave open is asked.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import option_place, problem, refusal, refuse
from ...geodesy.grid import geographic_of, is_geocentric
from ...messages import Action, Message
from ...model.network import Origin, Role
from ...model.observation_types import KIND_NAMES, KNOWN, Kind
from ...options.reading import ReadOptions
from .ambiguous_headers import ANGLES, VALUES, settle_ambiguous, settle_height_unit
from .cells import FLAGS, cell_text, match_quadrant, texts
from .columns import (
    BASELINE,
    CONTROL_WORDS,
    KIND_BY_KEY,
    POSITION,
    ROLE_BY_WORD,
    TYPED_COLUMNS,
    Column,
    KnownColumns,
)
from .derived_columns import set_derived_aside
from .geodetic_columns import is_earth_centred, look_geocentric, settle_geodetic_columns
from .gnss_columns import take_gnss_columns
from .gnss_rows import NO_AXIS
from .headers import folded, read_header
from .mapped_table import MappedTable
from .results import screen_observations, screen_points
from .set_ups import repeat_down
from .split_angles import join_quadrants, join_sexagesimal
from .table import Table

TYPES = [KIND_NAMES[kind] for kind in KNOWN]
PLAN_COLUMNS = ("east", "north")
_SORTS_OF_POINT = ("type", "typ", "status", "kind", "pointtype", "pttype", "class", "category", "punktart")
_ROLES = ("fixed", "fix", "known", "held", "fest", "datum", "weighted")  # words that describe no mark
_OF_A_SIGHT = ("direction", "zenith_angle", "slope_distance")
Cells = Sequence[Sequence[Any]]


class ValueColumn(NamedTuple):
    """Our names for a column of values, and for that of their sigmas."""

    value: str
    sigma: str
    kind: Kind  # of the rows that state no type of their own
    from_horizon: bool = False  # it has elevation angles for zenith angles
    axis: int = NO_AXIS  # if it is one of the three that hold a whole baseline or position


def observation_columns(table: Table, options: ReadOptions) -> tuple[MappedTable, list[ValueColumn]]:
    """There is one column of values, or in a wide table one for each type."""
    warnings = screen_observations(table)
    mapped = _understood(table, KnownColumns.of_observations(options), _asked_kind(options))
    mapped.notes += warnings
    if "zenith_angle" in mapped and "elevation_angle" in mapped:  # one of them says it all
        mapped.drop(["zenith_angle" if mapped.chosen.get("elevation_angle") else "elevation_angle"])
    elevations = mapped.found.get("elevation_angle", [])
    if elevations:
        mapped.rename("elevation_angle", "zenith_angle")
    set_derived_aside(mapped, options)
    values, of_gnss = _value_columns(mapped, options), _gnss_value_columns(mapped)
    if of_gnss:
        values = mapped.among(values)
    wide = _wide(mapped, values) if len(values) > 1 else None
    of_single_points = "component" in mapped or not (values or mapped.among(BASELINE))
    ends = ("from",) if of_single_points else ("from", "to")
    _settle(mapped, *ends, *values[:1], *(column.value for column in of_gnss))
    repeat_down(mapped, [*values, *(column.value for column in of_gnss)])
    settle_height_unit(mapped)
    columns = wide or [ValueColumn(name, "sigma", _default_kind(mapped, name, options)) for name in values]
    columns = [column._replace(from_horizon=mapped.found[column.value][0] in elevations) for column in columns]
    return mapped, columns + of_gnss


def _gnss_value_columns(mapped: MappedTable) -> list[ValueColumn]:
    sigmas = [f"sigma_{axis}" if f"sigma_{axis}" in mapped else "sigma" for axis in POSITION]
    return [
        ValueColumn(name, sigmas[axis], kind, axis=axis)
        for names, kind in ((BASELINE, Kind.VECTOR), (POSITION, Kind.COORDINATE))
        if mapped.among(names)
        for axis, name in enumerate(names)
    ]


def point_columns(table: Table, options: ReadOptions) -> tuple[MappedTable, str | None]:
    """With the CRS of its positions."""
    table, warnings = screen_points(without_ignored(table, options, "ignored_point_columns"))
    mapped = _understood(table, KnownColumns.of_points(options))
    mapped.notes += warnings
    settle_geodetic_columns(mapped)
    if _are_geocentric(mapped, options) and _take_geocentric(mapped):
        _settle(mapped, "id", *POSITION)
        return mapped, options.crs
    if options.crs and is_geocentric(options.crs, table.origin.name):
        options = replace(options, crs=geographic_of(options.crs, table.origin.name)[0])
    _take_xy(mapped, options)
    crs = _take_longitude(mapped, options)
    _settle(mapped, "id", *(PLAN_COLUMNS if "east" in mapped or "north" in mapped else ()))
    return mapped, crs


def without_ignored(table: Table, options: ReadOptions, option: str) -> Table:
    """The columns that the option names are emptied, so that the others keep their numbers."""
    if not (ignored := getattr(options, option)):
        return table
    headers, columns = [cell_text(header) for header in table.headers], list(table.columns)
    for wanted in ignored:
        columns[_position(table, headers, wanted, Action(option))] = [None] * len(table)
    note = Message("tables.ignored", headers=list(dict.fromkeys(ignored)))
    return replace(table, columns=columns, notes=(*table.notes, note))


def guess_columns(headers: Sequence[str], columns: Sequence[Column], cells: Cells | None = None) -> dict[str, str]:
    """Our name to its likely header, for the user to confirm. The `cells` of a few rows make it a better guess.

    Of headers that compete, only one with our own name is offered. `x` and `y` are never offered, nor is a header
    with an unknown unit. A wide table gets no `value`.
    """
    mapped = _previewed(headers, columns, cells, {})
    values = _value_columns(mapped, ReadOptions()) if mapped.known.option == "observation_columns" else []
    if len(values) == 1 and mapped.header(values[0]).key in KIND_BY_KEY and values != ["value"]:  # its header types it
        mapped.rename(values[0], "value")
    guessed = {}
    for column in columns:
        rivals = [headers[position] for position in mapped.found.get(column.name, [])]
        rivals = [header for header in rivals if read_header(header).key in column.keys] or rivals
        if len(rivals) > 1:
            rivals = [header for header in rivals if read_header(header).key == folded(column.name)]
        if len(rivals) == 1 and not (column.measured and read_header(rivals[0]).unknown_unit):
            guessed[column.name] = rivals[0]
    return guessed


def candidates(
    headers: Sequence[str], columns: Sequence[Column], cells: Cells | None = None, chosen: Mapping[str, str] = {}
) -> dict[str, list[int]]:
    """For each of our names, the positions of the columns that could hold it."""
    names = {column.name for column in columns}
    found = _previewed(headers, columns, cells, chosen).found
    return {name: positions for name, positions in found.items() if name in names}


def _previewed(
    headers: Sequence[str], columns: Sequence[Column], cells: Cells | None, chosen: Mapping[str, str]
) -> MappedTable:
    """Nothing is refused: a choice that names no header is passed over."""
    observed = any(column.name == "value" for column in columns)
    known = KnownColumns.of_observations(ReadOptions()) if observed else KnownColumns.of_points(ReadOptions())
    names = {column.name for column in known.columns}
    valid = {name: header for name, header in chosen.items() if name in names and [*headers, ""].count(header) == 1}
    table = Table(headers, cells or [()] * len(headers), range(len(cells[0]) if cells else 0), Origin())
    return _understood(table, replace(known, chosen=valid))


def _understood(table: Table, known: KnownColumns, asked: Kind = Kind.UNKNOWN) -> MappedTable:
    mapped = MappedTable(table, known)
    if known.option == "point_columns":
        _by_headers(mapped)
        _find_roles(mapped)
        return mapped
    joined = join_sexagesimal(mapped)
    _by_headers(mapped)
    for position in joined:
        if position in mapped.spare() and not mapped.said[position].key:
            _name_angle(mapped, position, asked)
    words = mapped.words(mapped.found["sigma"][0]) if mapped.is_open("sigma") else []
    if len(words) > 1 and all(word.replace(".", "").isalpha() for word in words):  # such as initials under `Sig`
        mapped.drop(["sigma"])
    if mapped.is_open("instrument") and _like_heights(mapped.words(mapped.found["instrument"][0])):
        mapped.drop(["instrument"])
    take_gnss_columns(mapped)
    settle_ambiguous(mapped)
    return mapped


def _like_heights(words: list[str]) -> bool:
    """Such as 1.562, which is no name of an instrument."""
    return bool(words) and all(re.fullmatch(r"\d[.,]\d+", word) for word in words)


def _by_headers(mapped: MappedTable) -> None:
    """The user's choice holds, and the other headers compete for the other names."""
    picked = {name: locate(mapped, name, header) for name, header in mapped.chosen.items() if header}
    by_key, keys = dict(mapped.known.by_key), [said.key for said in mapped.said]
    if "targethei" in keys and "targethei" in by_key:
        by_key["instrument"] = by_key["instrumentheight"]  # a shapefile cuts both names to ten letters
    strict: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        if key in by_key and position not in picked.values():
            column = by_key[key]
            if column.name in mapped.chosen:
                mapped.declined.add(position)
            else:
                (strict if key in column.keys else loose).setdefault(column.name, []).append(position)
    if "value" in {*strict, *picked}:
        loose = {name: positions for name, positions in loose.items() if name not in VALUES}
    mapped.found = {**loose, **strict, **{name: [position] for name, position in picked.items()}}


def _name_angle(mapped: MappedTable, position: int, asked: Kind) -> None:
    """For columns that are headed just `Deg, Min, Sec`."""
    join_quadrants(mapped, position)
    if any(map(match_quadrant, mapped.words(position))):
        name = "azimuth"
    elif not mapped.among(VALUES):
        name = "angle" if asked is Kind.UNKNOWN and "backsight" in mapped and "type" not in mapped else "value"
    elif KIND_NAMES[asked] in ANGLES:
        name = KIND_NAMES[asked]
    else:
        name = "angle" if "backsight" in mapped else ""
    if name and mapped.lacks(name):
        mapped.assign(name, position)
    else:
        picks = [mapped.pick_as(one, position) for one in ANGLES[:4] if one not in mapped]
        mapped.ask("tables.what_angle", "value", header=mapped.title_at(position), picks=picks)


def locate(mapped: MappedTable, name: str, wanted: str) -> int:
    """By header or by number, either of which may be followed by a unit in brackets."""
    names = [column.name for column in mapped.known.columns]
    if name not in names:
        raise refusal(option_place(mapped.known.option), "tables.unknown_name", name=name, names=names)
    with_unit = wanted.rstrip().endswith("]") and read_header(wanted).has_unit
    if with_unit and not matching(mapped.headers, wanted.strip()):
        mapped.stated[name] = read_header(wanted)
        wanted = wanted.rpartition("[")[0]
    return _position(mapped.table, mapped.headers, wanted, mapped.pick(name))


def _position(table: Table, headers: list[str], wanted: str, pick: Action) -> int:
    found = matching(headers, wanted.strip())
    if len(found) != 1:
        cure = Message("tables.give_one_header", pick=pick)
        code = "tables.header_twice" if found else "tables.no_such_header"
        raise refusal(table.origin.name, code, header=wanted, headers=headers, cure=cure)
    return found[0]


def matching(headers: list[str], wanted: str) -> list[int]:
    key, bare = folded(wanted), not read_header(wanted).has_unit
    return (
        [at for at, header in enumerate(headers) if header == wanted]
        or [at for at, header in enumerate(headers) if key and folded(header) == key]
        or [at for at in range(len(headers)) if str(at + 1) == wanted]
        or [at for at, header in enumerate(headers) if key and bare and read_header(header).key == key]
    )


def _settle(mapped: MappedTable, *required: str) -> None:
    """Refuse competing headers and missing columns."""
    table, place, problems = mapped.table, mapped.table.origin.name, []
    for name, found in mapped.found.items():
        if len(found) > 1:  # a template's empty column does not compete
            found[:] = list(filter(mapped.holds, found)) or found[:1]
        if len(found) > 1:
            rivals = [mapped.headers[position] for position in found]
            problems.append(problem(place, "tables.rival_columns", headers=rivals, name=name, pick=mapped.pick(name)))
    missing = [name for name in required if name not in mapped]
    pick = mapped.pick(*missing)
    if missing and not mapped.headers:
        problems.append(problem(place, "tables.no_columns", names=missing))
    elif missing and table.has_header:
        cure = Message("tables.missing_columns.cure", pick=pick)
        if "value" in missing and sum(np.isfinite(mapped.sample(at)[0]).any() for at in mapped.spare()) > 2:
            cure = Message("tables.or_each_value", cure=cure, pick=mapped.pick(*_OF_A_SIGHT))
        problems.append(problem(place, "tables.missing_columns", names=missing, headers=mapped.headers, cure=cure))
    elif missing:
        row = next((row for row in range(len(table)) if row not in table.broken), 0)
        first = [cell_text(cell) for column in table.columns for cell in column[row : row + 1]]
        problems.append(problem(place, "tables.no_header", cells=first, pick=pick))
    if problems:
        refuse([*problems, *mapped.faults.questions])


def _value_columns(mapped: MappedTable, options: ReadOptions) -> list[str]:
    """Their names. If there is just one, the column of its sigmas becomes `sigma`."""
    typed = [column.name for column in TYPED_COLUMNS]
    empty = [name for name in mapped.among(typed) if name not in mapped.chosen and mapped.is_empty(name)]
    if empty != mapped.among(typed):  # a template has a column for every type
        mapped.drop(empty)
    if _distance_is_length(mapped, mapped.among(typed), options):
        mapped.rename("distance", "length")
        note = Message("tables.distance_as_length", header=mapped.title("length"), pick=mapped.pick("distance"))
        mapped.notes.append(note)
    if mapped.chosen.get("value"):
        mapped.drop(name for name in typed if name not in mapped.chosen)
    if "value" in mapped:
        for name in mapped.among(typed):
            mapped.rename(name, "value")
    values = mapped.among(typed) or ["value"]
    own_sigma = f"sigma_{KIND_NAMES[_kind_in_header(mapped, values[0])]}"
    if len(values) == 1 and own_sigma in mapped and (mapped.chosen.get(own_sigma) or "sigma" not in mapped.chosen):
        mapped.rename(own_sigma, "sigma")
    return values


def _distance_is_length(mapped: MappedTable, typed: list[str], options: ReadOptions) -> bool:
    """Levelling tables often call the length of a line its distance."""
    if mapped.among(("length", "sigma_distance")) or {"length", "distance"} & set(mapped.chosen):
        return False
    if typed == ["distance"] and "value" in mapped:
        levelled = {KIND_BY_KEY.get(mapped.header("value").key), _asked_kind(options)}
        levelled.update(KIND_BY_KEY.get(folded(word)) for word in set(mapped.texts("type").tolist()))
        may_be_levelled = Kind.HEIGHT_DIFFERENCE in levelled or not len(mapped)  # a guess has no rows to tell by
        return may_be_levelled and not _alone(mapped, "distance", "value")
    if typed != ["height_difference", "distance"] or options.distance_sigma is not None:
        return False
    return not _alone(mapped, "distance", "height_difference")


def _alone(mapped: MappedTable, name: str, other: str) -> bool:
    """Whether the two columns take turns: one is often filled where the other is not."""
    filled = mapped.texts(name) != ""
    return bool(np.sum(filled & (mapped.texts(other) == "")) > 0.5 * np.sum(filled))


def _wide(mapped: MappedTable, typed: list[str]) -> list[ValueColumn]:
    titles = [mapped.title(name) for name in typed]
    if for_one := mapped.among(("type", "unit", "sigma_unit", "correlations")):
        pick, drop = mapped.pick("value"), mapped.pick(for_one[0], header="")
        raise mapped.refusal(
            "tables.one_for_many", header=mapped.title(for_one[0]), headers=titles, pick=pick, drop=drop
        )
    sharing = [name for name in typed if f"sigma_{name}" not in mapped]
    filled = sum((mapped.texts(name) != "").astype(int) for name in sharing)
    if "sigma" in mapped and np.any((filled > 1) & (mapped.texts("sigma") != "")):
        header, own = mapped.title("sigma"), f"sigma_{sharing[0]}"
        raise mapped.refusal("tables.whose_sigma", header=header, headers=titles, name=own, pick=mapped.pick(own))
    mapped.notes.append(Message("tables.wide", headers=titles))
    return [ValueColumn(name, "sigma" if name in sharing else f"sigma_{name}", Kind[name.upper()]) for name in typed]


def _kind_in_header(mapped: MappedTable, name: str) -> Kind:
    return KIND_BY_KEY.get(mapped.header(name).key if name == "value" else folded(name), Kind.UNKNOWN)


def _default_kind(mapped: MappedTable, name: str, options: ReadOptions) -> Kind:
    """From the header of the values, or from the option."""
    named, asked = _kind_in_header(mapped, name), _asked_kind(options)
    if named == asked == Kind.UNKNOWN and "type" not in mapped:
        raise mapped.refusal("tables.what_type", types=TYPES)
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
        cure = Message("tables.write_one_of", names=TYPES)
        raise refusal(option_place("observation_type"), "tables.unknown_type", cell=asked, cure=cure)
    return KIND_BY_KEY[folded(asked)]


def _are_geocentric(mapped: MappedTable, options: ReadOptions) -> bool:
    """By their CRS, or by their figures. With a stated order and no CRS, those are a Cartesian frame like any other."""
    place = mapped.table.origin.name
    if options.crs and is_geocentric(options.crs, place):
        return True
    if not mapped.lacks(*PLAN_COLUMNS, "longitude") or not look_geocentric(mapped):
        return False
    if options.crs and is_earth_centred(options.crs, place):
        return True
    if options.crs or not options.xy_order:
        raise mapped.refusal("gnss_tables.no_geocentric_crs")
    return False


def _take_geocentric(mapped: MappedTable) -> bool:
    """Whether the points have x, y and z. In a geocentric CRS they may also have degrees, or no position at all."""
    if all(map(mapped.is_empty, ("x", "y"))):
        if in_grid := [mapped.title(name) for name in PLAN_COLUMNS if not mapped.is_empty(name)]:
            raise mapped.refusal("gnss_tables.not_geocentric", headers=in_grid)
        return False
    for name, geocentric in (("height", "z"), ("sigma_height", "sigma_z")):
        found = [at for at in mapped.found.get(name, []) if "z" in mapped.said[at].key]
        if found and mapped.lacks(geocentric):
            mapped.assign(geocentric, found[0])
    mapped.drop((*PLAN_COLUMNS, "height", "ellipsoidal_height", "longitude", "latitude"))
    return True


def _take_xy(mapped: MappedTable, options: ReadOptions) -> None:
    """Columns named x and y count only where there is no east or north, and only in a stated order."""
    for name in mapped.among(("z", "sigma_z")):
        mapped.rename(name, name.replace("z", "height"))
    if look_geocentric(mapped) and mapped.among((*PLAN_COLUMNS, "longitude")) and mapped.is_open("x"):
        mapped.drop(["x", "y"])  # beside the coordinates that are read, and z is no height
        heights = [at for at in mapped.found.pop("height", []) if not mapped.said[at].key.startswith("z")]
        mapped.found.update({"height": heights} if heights else {})
    for prefix in ("", "sigma_"):
        present = mapped.among((f"{prefix}x", f"{prefix}y"))
        ours = [f"{prefix}east", f"{prefix}north"]
        if all(map(mapped.is_empty, present)) or mapped.among(ours):
            mapped.drop(present)
            continue
        if options.xy_order is None:
            if all(name in mapped.chosen for name in ours):  # the user said that there are none
                continue
            raise mapped.refusal("tables.xy_order", headers=[mapped.title(name) for name in present])
        x_and_y = ours if options.xy_order == "en" else ours[::-1]
        for name in present:
            mapped.rename(name, x_and_y[0] if name.endswith("x") else x_and_y[1])


def _take_longitude(mapped: MappedTable, options: ReadOptions) -> str | None:
    """Takes longitude and latitude as east and north if there is nothing else. Without a CRS, they are WGS 84."""
    if not mapped.lacks(*PLAN_COLUMNS) or "longitude" not in mapped:
        return options.crs
    for name, ours in zip(("longitude", "latitude"), PLAN_COLUMNS):
        if name in mapped:
            mapped.rename(name, ours)
    if not options.crs:
        mapped.notes.append(Message("tables.wgs84"))
    return options.crs or "EPSG:4326"


def _find_roles(mapped: MappedTable) -> None:
    """A column named type or status is the role if it names roles; otherwise it may describe the mark."""
    if not mapped.lacks("role"):
        return
    for position in mapped.spare():
        key = mapped.said[position].key
        if key not in (*_SORTS_OF_POINT, "control", "known"):
            continue
        words = [word.casefold() for word in texts(mapped.table.columns[position])]
        fixed = {word for word in FLAGS if FLAGS[word]} if key in ("control", "known") else set()
        if fixed and not set(words) <= {"", *FLAGS, *ROLE_BY_WORD}:
            continue
        if not set(words) & {*_ROLES, *CONTROL_WORDS, *fixed}:
            continue
        mapped.assign("role", position)
        if not set(words) & set(_ROLES):  # the others are called anything, such as traverse or detail
            control = [word in fixed or ROLE_BY_WORD.get(word) is Role.FIXED for word in words]
            mapped.put(position, ["fixed" if is_control else "free" for is_control in control])
            mapped.notes.append(Message("tables.taken_as.role", header=mapped.title("role"), count=sum(control)))
        return
