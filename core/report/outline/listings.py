"""The tables that reports give of a result. One that has no rows is not shown."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, IntArray
from ...findings import LoopStatus, PointStatus, State
from ...findings import ObservationStatus as Status
from ...messages import Message
from ...model.network import AXES
from ..fields import GEOCENTRIC_FIELDS, GEOID_FIELDS, IDENTIFIABILITY_FIELDS, RISK_FIELDS, Unit
from ..map_geometry import plain_sideshots
from ..result import Result
from ..sheet import Sheet
from ..tables import MOST_ROWS, UNDEFINED, Column, Table, abridged, chosen_rows, cut_note, table_of

MOST_LISTED = 20_000  # points or observations: some 300 pages
_WHICH = ("id", "type", "from", "backsight", "to", "component")
_RELIABILITY = (
    "tau",
    "redundancy",
    "mdb",
    "influential_bnr",
    "end_shift",
    "max_shift",
    "max_shift_point",
    "inseparable_from",
)


def control(result: Result) -> Iterator[Table]:
    """The points that hold the network. Where a free network is fitted onto all its points, none is listed."""
    sheet, observed = result.points, result.examination.adjustment.unknowns.observed
    roles = np.column_stack([sheet.columns[name] for name in ("role", "role", "height_role")])
    holds = np.isin(roles, ("fixed", "weighted")) & observed
    if result.summary["defect"]:
        holds |= (roles == "datum") & observed
    rows = np.flatnonzero(holds.any(axis=1))
    axes = [name for axis, name in enumerate(AXES) if holds[:, axis].any()]
    moved = [name for axis, name in enumerate(AXES) if (holds & (roles != "fixed"))[:, axis].any()]
    fields = ["id", *_roles(sheet, axes), *axes, *(f"correction_{name}" for name in moved), "description"]
    notes = [Message("report.control.moved")] if moved else []
    table = table_of("control", sheet, fields, rows, Message("report.control"))
    if any(table.shaded):
        notes.append(Message("listing.coordinates.shaded"))
    yield replace(table, columns=[_where_held(column, holds[rows]) for column in table.columns], notes=notes)


def set_aside(result: Result) -> Iterator[Table]:
    """None of these is ever cut."""
    sheet, steps = result.observations, abridged(result.snooping)
    status, which = sheet.columns["status"], _identifying_fields(sheet)
    title, note = Message("listing.snooping"), Message("listing.snooping.note")
    yield table_of("snooping", steps, [field.name for field in steps.fields], None, title, note, key_columns=2)
    yield _left_out(result)
    suspects = np.flatnonzero(status == Status.SUSPECT)
    by_size = suspects[np.argsort(-np.abs(sheet.columns["w"][suspects]), kind="stable")]
    yield table_of("suspect", sheet, [*which, "w", "estimated_bias", "reason"], by_size, Message("listing.suspect"))
    unchecked = np.flatnonzero((status == Status.UNCONTROLLED) & ~sheet.columns["sideshot"])
    yield table_of("unchecked", sheet, [*which, "value", "reason"], unchecked, Message("listing.unchecked"))


def _left_out(result: Result) -> Table:
    sheet = result.observations
    rows = np.flatnonzero(np.isin(sheet.columns["status"], (Status.REMOVED, Status.UNUSED, Status.DISABLED)))
    fields = [
        *_identifying_fields(sheet),
        "value",
        "misclosure",
        "misclosure_sigma",
        "misclosure_w",
        "status",
        "reason",
    ]
    return table_of("left out", sheet, fields, rows, Message("listing.left_out"))


def loops(result: Result) -> Iterator[Table]:
    sheet = abridged(result.loops)
    doubtful = sheet.columns["status"] != LoopStatus.ACCEPTED
    rows = chosen_rows(doubtful, np.abs(sheet.columns["normalised"]), MOST_ROWS // 4)
    fields = [field.name for field in sheet.fields if field.unit is not Unit.IDS]
    cut = cut_note("listing.cut.loops", len(rows), len(sheet))
    yield table_of("loops", sheet, fields, rows, Message("report.loops"), Message("listing.loops.note"), cut=cut)
    yield table_of("routes", sheet, ["id", "points", "observations"], rows, Message("listing.routes"))


def coordinates(result: Result) -> Iterator[Table]:
    """Heights alone leave room for their reliability in the same table."""
    sheet, observed = result.points, result.examination.adjustment.unknowns.observed
    columns = sheet.columns
    axes = [name for axis, name in enumerate(AXES) if observed[:, axis].any()]
    sideshot = plain_sideshots(sheet)
    always = ((columns["status"] != PointStatus.ADJUSTED) & ~sideshot) | np.isfinite(columns["risk"])
    size = np.where(sideshot, np.nan, np.fmax(columns["ellipse_major"], columns["sigma_height"]))
    rows = chosen_rows(always, size, len(sheet) if len(sheet) <= MOST_LISTED else MOST_ROWS // 4)
    cut = cut_note("listing.cut.points", len(rows), len(sheet))

    in_plan = "east" in axes
    ellipse = ["ellipse_major", "ellipse_minor", "ellipse_azimuth"] if in_plan else []
    sigma_height = ["sigma_height"] if "height" in axes else []
    shifts = [*(f"correction_{name}" for name in axes), "worst_shift", "worst_shift_observation"]
    remarks = [*(["part"] if result.summary["parts"] > 1 else []), "description"]
    fields = ["id", *axes, *ellipse, *sigma_height, "status", *([] if in_plan else shifts), *remarks]
    table = table_of("coordinates", sheet, fields, rows, cut=cut)
    marked = [_given_in_brackets(column, observed[rows]) for column in table.columns]
    on_ellipses = Message("listing.precision.note", per_cent=100 * result.settings.confidence)
    notes = [*([on_ellipses] if in_plan else []), Message("listing.coordinates.note")]
    if marked != table.columns:
        notes.append(Message("listing.coordinates.given"))
    if any(table.shaded):
        notes.append(Message("listing.coordinates.shaded"))
    is_usable = result.verdict.state == State.PASSED or is_plan(result)
    warning = None if is_usable else Message("listing.coordinates.not_passed")
    yield replace(table, columns=marked, notes=notes, warning=warning)

    if np.isfinite(columns["longitude"]).any():
        yield table_of("degrees", sheet, ["id", "longitude", "latitude"], rows, Message("listing.degrees"), cut=cut)
    if geodetic := [field.name for field in (*GEOCENTRIC_FIELDS, *GEOID_FIELDS) if field.name in columns]:
        yield table_of("geodetic", sheet, ["id", *geodetic], rows, Message("gnss_tables.geodetic"), cut=cut)
    if in_plan:
        moved = rows[~np.isin(columns["status"][rows], (PointStatus.FIXED, PointStatus.UNOBSERVED))]
        fields = ["id", "sigma_east", "sigma_north", *shifts]
        yield table_of("precision", sheet, fields, moved, Message("listing.precision"), cut=cut)
    if len(at_risk := np.flatnonzero(np.isfinite(columns["risk"]))):
        title = Message("listing.risk", tolerance=result.settings.tolerance)
        yield table_of("risk", sheet, ["id", *(field.name for field in RISK_FIELDS)], at_risk, title)


def values(result: Result) -> Iterator[Table]:
    """Every observation, with what a checker looks at first."""
    sheet = result.observations
    columns, (rows, cut) = sheet.columns, _listed_observations(sheet, MOST_LISTED)
    notes = [Message("listing.values.note")] if np.isfinite(columns["residual"]).any() else []
    if len(result.snooping):
        notes.append(Message("listing.values.removed"))
    sigmas = ["sigma", "total_sigma"] if sheet.has_setup_errors else ["sigma"]
    of_a_plan = [name for name in ("stage", "fails") if name in columns]
    fields = [*_identifying_fields(sheet), "value", "residual", *sigmas, "w", "status", *of_a_plan]
    yield table_of("values", sheet, fields, rows, "", *notes, cut=cut)


def reliability(result: Result) -> Iterator[Table]:
    sheet = result.observations
    columns, (rows, cut) = sheet.columns, _listed_observations(sheet, MOST_ROWS)
    used = abridged(sheet.take(rows[np.isfinite(columns["redundancy"][rows])]))
    title, note = Message("listing.reliability"), Message("listing.reliability.note", power=result.settings.power)
    yield table_of("reliability", used, ["id", "from", "to", *_RELIABILITY], None, title, note, cut=cut)
    if np.isfinite(columns["reduction"]).any():
        title, note = Message("listing.reductions"), Message("listing.reductions.note")
        fields = ["id", "type", "from", "to", "value", "adjusted", "reduction"]
        reduced = np.flatnonzero(np.isfinite(used.columns["reduction"]))
        yield table_of("reductions", used, fields, reduced, title, note, cut=cut)
    simulated = np.flatnonzero(np.isfinite(columns["p_identified"]))
    fields = ["id", "from", "to", *(field.name for field in IDENTIFIABILITY_FIELDS)]
    title, note = Message("listing.identifiability"), Message("listing.identifiability.note")
    yield table_of("identifiability", abridged(sheet.take(simulated)), fields, None, title, note)


def is_plan(result: Result) -> bool:
    return result.summary["omega"] is None


def _listed_observations(sheet: Sheet, most: int) -> tuple[IntArray, Message | None]:
    """All of them, or of more than `most` those that matter, with a note that says so."""
    columns, rows = sheet.columns, np.arange(len(sheet))
    if len(sheet) > most:
        always = np.isin(columns["status"], (Status.SUSPECT, Status.REMOVED))
        weights = np.abs(columns["w"]), np.fmax(columns["max_shift"], columns["end_shift"])
        rows = np.union1d(
            *(chosen_rows(always, np.where(columns["sideshot"], 0, weight), MOST_ROWS // 5) for weight in weights)
        )
    return rows, cut_note("listing.cut.observations", len(rows), len(sheet))


def _identifying_fields(sheet: Sheet) -> list[str]:
    """The type needs no column where there is only one, which the chapter on instruments names."""
    kinds = sheet.columns["type"]
    return [name for name in _WHICH if name != "type" or (kinds != kinds[0]).any()]


def _roles(sheet: Sheet, axes: list[str]) -> list[str]:
    """Those that counted, and only one if they are the same throughout."""
    roles = [role for role, axis in (("role", "east"), ("height_role", "height")) if axis in axes]
    return roles[:1] if (sheet.columns["role"] == sheet.columns["height_role"]).all() else roles


def _where_held(column: Column, holds: BoolArray) -> Column:
    """The adjusted position of a benchmark must not pass for control."""
    name = column.field.name.removeprefix("correction_") if column.field else ""
    if name not in AXES:
        return column
    cells = zip(column.cells, holds[:, AXES.index(name)])
    return replace(column, cells=[cell if held else UNDEFINED for cell, held in cells])


def _given_in_brackets(column: Column, observed: BoolArray) -> Column:
    if column.field is None or column.field.name not in AXES:
        return column
    cells = zip(column.cells, observed[:, AXES.index(column.field.name)])
    return replace(column, cells=[cell if adjusted or cell == UNDEFINED else f"({cell})" for cell, adjusted in cells])
