"""A level book as an ordinary table of height differences, which is then read like any other."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...errors import InputError, Problem, refuse
from ...messages import Message
from ...model.observation_types import HEIGHT
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS
from ..instruments.levelling.sections import MOST_CORRELATED, Section, correlations, sections_of, sharing_backsights
from ..instruments.levelling.turning_points import Route
from ..tables.cells import FLAGS
from ..tables.point_table import PointTable, read_points
from ..tables.table import Table
from .account import FEET, Account
from .arithmetic import Checker, check_means, sort_out_sums
from .columns import Book
from .control import compare_with_given, control_from_levels
from .entries import RUNS, Entry, read_entries, to_metres, turn_inverted
from .headers import BACKSIGHT, FORESIGHT
from .point_names import PointNames, name_by_remarks
from .precision import Precision
from .setups import Side, as_readings, gather_setups, holds_whole_setups, name_ends, turn_back_run
from .wires import gather_stacked, reduce_wires, sort_by_sight


def as_ordinary_tables(
    points: Table | None, book: Book, options: ReadOptions
) -> tuple[Table | None, Table, ReadOptions]:
    """The points, the observations, and the options to read them with."""
    listed, problems = _listed_points(points, options)
    given = dict(zip(listed.points.id.tolist(), listed.points.coordinates[:, HEIGHT].tolist())) if listed else {}
    account = Account(book, options)
    try:
        sides = _read_sides(book, given, account)
    except InputError as error:
        refuse([*problems, *error.problems])
        raise
    if account.problems and not options.skip_unusable:
        for own in account.problems.values():
            own.offer_to_skip()
        refuse([*problems, *(account.problems[place] for place in sorted(account.problems))])
    routes = {Route.of(run): side for side in sides for run in side.runs}
    starts = {
        route: level for route, side in routes.items() if (level := Checker(side, given, account).check(route.run))
    }
    names = PointNames(
        {route: side.columns.get("point", side.columns.get("to")) for route, side in routes.items()}, given, account
    )
    rows = _rows(routes, names, account)
    if points is None:
        points = control_from_levels(starts, names, account)
    elif points.of_job:  # which holds the book's level only where none of its files gives a height
        compare_with_given(starts, names, points, account)
        points = control_from_levels(starts, names, account) or points
    elif listed and not problems:
        compare_with_given(starts, names, points, account)
    table = replace(_table(rows, book, account), running_names=names.running_names(routes))
    return points, table, replace(options, observation_columns={}, observation_type=None, new_points=True)


def _listed_points(points: Table | None, options: ReadOptions) -> tuple[PointTable | None, list[Problem]]:
    if points is None:
        return None, []
    try:
        table = read_points(points, options)
    except InputError as error:
        return None, list(error.problems)
    return table, table.problems


def _read_sides(book: Book, given: Mapping[str, float], account: Account) -> list[Side]:
    sides: list[Side] = []
    for columns in book.sides:
        entries = read_entries(book, columns, account)
        digits = to_metres(entries, book, columns, account)
        last_digit = max(digits.get(name, 0.0) for name in (BACKSIGHT, FORESIGHT, *RUNS, "reading"))
        turn_inverted(entries, account)
        sort_by_sight(entries)
        gather_stacked(entries, account)
        sort_out_sums(entries, last_digit, account)
        by_wires = reduce_wires(entries, account)
        as_readings(entries)
        name_by_remarks(entries, given, account)
        side = Side(columns, entries, holds_whole_setups(entries), digits, last_digit, by_wires)
        sides.append(side)
        name_ends(side, account)
        turn_back_run(side, sides[0], account)
        gather_setups(side, account)
    if "back" in sides[-1].columns and len(sides) == 2:
        check_means(sides[0], sides[1], account)
    _describe(sides, account)
    return sides


def _describe(sides: list[Side], account: Account) -> None:
    for entry in (entry for side in sides for entry in side.entries if entry.kind not in ("", "wire")):
        account.listed[f"level_book.rows.{entry.kind}"].add(entry.position)
    runs = [run for side in sides for run in side.runs]
    setups = [setup for run in runs for setup in run.setups]
    code = "level_book.read_runs" if "forward" in sides[0].columns and len(sides) == 2 else "level_book.read"
    account.notes.insert(0, Message(code, runs=len(runs), setups=len(setups)))
    if sights := sum(len(setup.intermediates) for setup in setups):
        account.notes.append(Message("runs.intermediates", count=sights))


def _rows(routes: Mapping[Route, Side], names: PointNames, account: Account) -> list[dict[str, Any]]:
    """Those of the ordinary table, in the order of the book."""
    precisions = {side: Precision(side, account) for side in dict.fromkeys(routes.values())}
    found = []
    for route, side in routes.items():
        sigma_unit = LENGTH_UNITS[_sigma_unit(account.book)]
        for section in sections_of(route, names.name, account.options):
            row = _row(section, side.by_position)
            if math.isnan(row["sigma"]) and not math.isnan(section.rise):
                section, sigma = precisions[side].weighted(section, row["length [m]"], row["setups"])
                row["sigma"] = sigma / sigma_unit
                row["sigma_source"] = None if math.isnan(sigma) else "default"
            found.append((section, row))
    account.notes += {str(own.told()): own.told() for own in precisions.values() if own.used}.values()
    rows = [row for _, row in found] + [{"position": at, "unused": why} for at, why in dict(account.unusable).items()]
    rows.sort(key=lambda row: row["position"])
    if len({row.get("id") for row in rows} - {None, ""}) < len(rows):
        for number, row in enumerate(rows, 1):
            row["id"] = str(number)
    for setup, members in sharing_backsights([section for section, _ in found]).items():
        if len(members) > MOST_CORRELATED:
            account.caution(setup.backs[0].line, "runs.many_sights", most=MOST_CORRELATED)
        for one, other, coefficient in correlations(members):
            found[one][1].setdefault("correlations", {})[found[other][1]["id"]] = coefficient
    for row in (row for row in rows if "correlations" in row):
        row["correlations"] = json.dumps(row["correlations"])
    return rows


def _row(section: Section, entries: dict[int, Entry]) -> dict[str, Any]:
    """What the book says of a section stands in the rows of its foresights."""
    own = [entries[setup.line] for setup in section.setups] or [entries[section.line]]
    lengths = [setup.length for setup in section.setups]
    booked_at_its_end = len(lengths) > 1 and all(map(math.isnan, lengths[:-1]))
    length = lengths[-1] if booked_at_its_end else section.length
    switches = [entry.texts["enabled"] for entry in own if entry.texts.get("enabled")]
    return {
        "position": section.line,
        "id": own[0].texts.get("id", ""),
        "from": section.ends[0],
        "to": section.ends[1],
        "height_difference [m]": section.rise,
        "length [m]": length or math.nan,
        "setups": sum(entry.numbers.get("setups", 1) for entry in own),
        "sigma": math.hypot(*(entry.get("sigma") for entry in own)),
        "enabled": next((word for word in switches if not FLAGS.get(word.casefold())), ""),
        "group": own[0].texts.get("group", ""),
        "unused": section.unused or max(entry.texts.get("unused", "") for entry in own),
    }


def _sigma_unit(book: Book) -> str:
    side = book.sides[0]
    return ("sigma" in side and book.unit(side["sigma"])) or "mm"


def _table(rows: list[dict[str, Any]], book: Book, account: Account) -> Table:
    source = book.mapped.table
    columns = {}
    for name in dict.fromkeys(
        ["position", "id", "from", "to", "height_difference [m]", *(name for row in rows for name in row)]
    ):
        cells = (row.get(name) for row in rows)
        columns[name] = [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in cells]
    del columns["position"]
    side = book.sides[0]
    if "length" in side and not book.unit(side["length"]) and account.unit not in FEET:
        columns["length"] = columns.pop("length [m]", [])  # which may yet turn out to be kilometres
    columns[f"sigma [{_sigma_unit(book)}]"] = columns.pop("sigma", [])
    kept = [name for at, (name, cells) in enumerate(columns.items()) if at < 4 or set(cells) - {None, ""}]
    notes = [*source.notes, *account.told()]
    return Table(
        kept,
        [columns[name] for name in kept],
        [account.row(row["position"]) for row in rows],
        source.origin,
        tuple(notes),
    )
