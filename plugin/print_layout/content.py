"""What a layout says of a result, as plain text and tables of text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import IntArray, text_array
from ...core.model.network import AXES
from ...core.report.fields import Unit
from ...core.report.html.result_tables import identifying_columns
from ...core.report.html.tables import UNDEFINED, chosen_rows, number
from ...core.report.html.wording import Wording
from ...core.report.phrases import figure
from ...core.report.result import Result
from ...core.report.sheet import Sheet
from ..text import tr

MOST_ROWS = 1000
WORST = 10
_SOUND = ("accepted", "adjusted", "fixed", "disabled", "unused", "unobserved")
_ENDS = ("from", "backsight", "to", "component")


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    numeric: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    note: str
    columns: list[Column]  # the first names the row
    doubtful: list[bool]

    def __len__(self) -> int:
        return len(self.doubtful)

    def rows(self, start: int, stop: int) -> Table:
        columns = [replace(column, cells=column.cells[start:stop]) for column in self.columns]
        return replace(self, columns=columns, doubtful=self.doubtful[start:stop])


def summary(result: Result) -> str:
    figures = result.summary
    factor, overall, statuses = figures["variance_factor"], figures["overall_test"], figures["statuses"]
    test = tr("none") if overall is None else tr("passes") if overall["passed"] else tr("fails")
    lines = (
        tr("Points: {:,}. Observations used: {:,} of {:,}. Redundancy: {:,}.").format(
            len(result.points), figures["observations"], len(result.observations), figures["redundancy"]
        ),
        tr("Overall test: {}. Variance factor, a posteriori: {}.").format(
            test, tr("none") if factor is None else figure(factor)
        ),
        tr("Suspect: {:,}. Removed: {:,}. Uncontrolled: {:,}.").format(
            statuses["suspect"], statuses["removed"], statuses["uncontrolled"]
        ),
    )
    return "\n".join(lines)


def worst(result: Result, most: int) -> Table:
    """Of those that are still in the adjustment."""
    sheet = result.observations
    columns = sheet.columns
    tested = np.flatnonzero(np.isin(columns["status"], ("accepted", "suspect")))
    rows = tested[np.argsort(-np.abs(columns["w"][tested]), kind="stable")][:most]
    title = tr("Largest |w|: {:,} of {:,} tested observations").format(len(rows), len(tested))
    note = tr("|w| above {:.2f} is suspect.").format(result.summary["critical_w"])
    if any(columns["inseparable_from"][row] for row in rows):
        note += " " + tr("* The tests cannot tell it from at least one other observation.")
    names = [*identifying_columns(sheet), "residual", "w", "mdb", "status"]
    return _table("worst", title, note, _starred(sheet, rows), names, rows)


def removed(result: Result, most: int = MOST_ROWS) -> Table:
    sheet = result.observations
    gone = np.flatnonzero(sheet.columns["status"] == "removed")
    rows = gone[np.argsort(sheet.columns["snooping_step"][gone], kind="stable")][:most]
    title = tr("Removed by data snooping: {:,}").format(len(gone))
    if len(rows) < len(gone):
        title = tr("Removed by data snooping: the first {:,} of {:,}").format(len(rows), len(gone))
    rivals = any(sheet.columns["inseparable_from"][row] for row in rows)
    note = tr("* The error may as well lie in another observation, which the tests cannot tell from it.") * rivals
    return _table(
        "removed", title, note, _starred(sheet, rows), [*identifying_columns(sheet), "w", "estimated_bias"], rows
    )


def left_out(result: Result) -> Table:
    sheet, wording = result.observations, Wording(result.network)
    idle = np.flatnonzero(np.isin(sheet.columns["status"], ("unused", "disabled")))
    sheet = replace(sheet, columns={**sheet.columns, "reason": text_array(map(wording, sheet.columns["reason"]))})
    note = _cut(min(len(idle), MOST_ROWS), len(idle), tr("the first"))
    names = ["id", *_ENDS, "status", "reason"]
    return _table("left out", tr("Switched off or unused, and why"), note, sheet, names, idle[:MOST_ROWS])


def coordinates(result: Result) -> Iterator[Table]:
    sheet, observed = result.points, result.examination.adjustment.unknowns.observed
    columns = sheet.columns
    axes = {name: ~observed[:, axis] for axis, name in enumerate(AXES) if observed[:, axis].any()}
    size, most = np.fmax(columns["ellipse_major"], columns["sigma_height"]), MOST_ROWS
    rows = np.arange(len(sheet))
    if len(sheet) > most:
        rows = chosen_rows(columns["status"] != "adjusted", size, most // 4)[:most]
    cut = _cut(len(rows), len(sheet), tr("first those that are fixed or in doubt, then the least precise"))
    roles = ["role"] * ("east" in axes) + ["height_role"] * ("height" in axes)
    roles = roles[:1] if (columns["role"] == columns["height_role"]).all() else roles
    names = ["id", *roles, "status", *axes, *(f"sigma_{name}" for name in axes)]
    table = _table("coordinates", tr("Coordinates"), "", sheet, names, rows)
    marked = [_bracketed(column, sheet, axes, rows) for column in table.columns]
    notes = [tr("Sigmas are a priori, and 1 sigma."), cut]
    if marked != table.columns:
        notes.append(tr("Coordinates in brackets are as given: no observation bears on them."))
    if any(table.doubtful):
        notes.append(tr("A shaded point is in doubt, and can be wrong by more than these figures."))
    if result.verdict.state != "passed":
        notes.insert(0, tr("The network has not passed: read the verdict before using these coordinates."))
    yield replace(table, columns=marked, note=" ".join(filter(None, notes)))
    if np.isfinite(columns["longitude"]).any():
        yield _table("degrees", tr("Longitude and latitude"), cut, sheet, ["id", "longitude", "latitude"], rows)


def _bracketed(column: Column, sheet: Sheet, carried: dict[str, np.ndarray], rows: IntArray) -> Column:
    for name, given in carried.items():
        if column.heading == _heading(sheet, name, sheet.unit_name(name)):
            cells = zip(column.cells, given[rows])
            return replace(column, cells=[f"({cell})" if mark and cell != UNDEFINED else cell for cell, mark in cells])
    return column


def _cut(shown: int, count: int, which: str) -> str:
    text = tr("Only {:,} of the {:,} are listed: {}. The CSV export has them all.")
    return text.format(shown, count, which) if shown < count else ""


def _starred(sheet: Sheet, rows: IntArray) -> Sheet:
    """One of an inseparable group must never look like the culprit."""
    ids = sheet.columns["id"].copy()
    for row in rows:
        if sheet.columns["inseparable_from"][row]:
            ids[row] += " *"
    return replace(sheet, columns={**sheet.columns, "id": ids})


def _table(name: str, title: str, note: str, sheet: Sheet, names: Sequence[str], rows: IntArray) -> Table:
    """Empty columns are left out."""
    first, *rest = (_column(sheet, field, rows) for field in names)
    columns = [first, *(column for column in rest if set(column.cells) - {"", UNDEFINED})]
    return Table(name, title, note, columns, (~np.isin(sheet.columns["status"][rows], _SOUND)).tolist())


def _column(sheet: Sheet, name: str, rows: IntArray) -> Column:
    """Where lengths and angles share it, each cell has its unit."""
    field, values = sheet.field(name), sheet.shown(name)[rows].tolist()
    if field.unit is Unit.TEXT:
        return Column(field.label, [text.replace("_", " ") for text in values] if name == "type" else values)
    cells, units = [number(value, field.decimals) for value in values], [sheet.unit_name(name, row) for row in rows]
    mixed = len(set(units)) > 1
    if mixed:
        cells = [cell and f"{cell} {unit}" for cell, unit in zip(cells, units)]
    heading = _heading(sheet, name, "" if mixed or not units else units[0])
    return Column(heading, [cell or UNDEFINED for cell in cells], numeric=True)


def _heading(sheet: Sheet, name: str, unit: str) -> str:
    return sheet.field(name).label + (f" [{unit}]" if unit else "")
