"""The tables that reports give of a result. One that has no rows is not shown."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..findings import LoopStatus, PointStatus, State
from ..findings import ObservationStatus as Status
from ..messages import Message
from ..model.network import AXES
from .fields import GEOCENTRIC_FIELDS, GEOID_FIELDS, IDENTIFIABILITY_FIELDS, RISK_FIELDS, Unit
from .map_geometry import plain_sideshots
from .result import Result
from .sheet import Sheet
from .tables import MOST_ROWS, UNDEFINED, Column, Table, abridged, chosen_rows, cut_note, table_of

MOST_POINTS = 2000
_WHICH = ("id", "type", "from", "backsight", "to", "component")
_RELIABILITY = ("redundancy", "mdb", "influential_bnr", "end_shift", "max_shift", "max_shift_point", "inseparable_from")


def set_aside(result: Result) -> Iterator[Table]:
    """None of these is ever cut."""
    sheet, steps = result.observations, abridged(result.snooping)
    status, which = sheet.columns["status"], identifying_fields(sheet)
    title, note = Message("listing.snooping"), Message("listing.snooping.note")
    yield table_of("snooping", steps, [field.name for field in steps.fields], None, title, note, key_columns=2)
    yield left_out(result)
    suspects = np.flatnonzero(status == Status.SUSPECT)
    by_size = suspects[np.argsort(-np.abs(sheet.columns["w"][suspects]), kind="stable")]
    yield table_of("suspect", sheet, [*which, "w", "estimated_bias", "reason"], by_size, Message("listing.suspect"))
    unchecked = np.flatnonzero((status == Status.UNCONTROLLED) & ~sheet.columns["sideshot"])
    yield table_of("unchecked", sheet, [*which, "value", "reason"], unchecked, Message("listing.unchecked"))


def left_out(result: Result) -> Table:
    sheet = result.observations
    rows = np.flatnonzero(np.isin(sheet.columns["status"], (Status.REMOVED, Status.UNUSED, Status.DISABLED)))
    fields = [*identifying_fields(sheet), "value", "misclosure", "misclosure_sigma", "misclosure_w", "status", "reason"]
    return table_of("left out", sheet, fields, rows, Message("listing.left_out"))


def loops(result: Result) -> Iterator[Table]:
    sheet = abridged(result.loops)
    doubtful = sheet.columns["status"] != LoopStatus.ACCEPTED
    rows = chosen_rows(doubtful, np.abs(sheet.columns["normalised"]), MOST_ROWS // 4)
    fields = [field.name for field in sheet.fields if field.unit is not Unit.IDS]
    cut = cut_note("listing.cut.loops", len(rows), len(sheet))
    yield table_of("loops", sheet, fields, rows, "", Message("listing.loops.note"), cut=cut)
    yield table_of("routes", sheet, ["id", "points", "observations"], rows, Message("listing.routes"))


def coordinates(result: Result, most: int = MOST_POINTS) -> Iterator[Table]:
    """Heights alone leave room for their reliability in the same table."""
    sheet, observed = result.points, result.examination.adjustment.unknowns.observed
    columns = sheet.columns
    axes = [name for axis, name in enumerate(AXES) if observed[:, axis].any()]
    sideshot = plain_sideshots(sheet)
    always = ((columns["status"] != PointStatus.ADJUSTED) & ~sideshot) | np.isfinite(columns["risk"])
    size = np.where(sideshot, np.nan, np.fmax(columns["ellipse_major"], columns["sigma_height"]))
    rows = chosen_rows(always, size, most if len(sheet) <= most else MOST_ROWS // 4)
    cut = cut_note("listing.cut.points", len(rows), len(sheet))

    fields = ["id", *_roles(sheet, axes), "status", *axes, *(f"sigma_{name}" for name in axes)]
    if result.summary["parts"] > 1:
        fields.append("part")
    fields.append("description")
    reliability = [*(f"correction_{name}" for name in axes), "worst_shift", "worst_shift_observation"]
    table = table_of("coordinates", sheet, fields if "east" in axes else fields + reliability, rows, cut=cut)
    marked = [_given_in_brackets(column, observed[rows]) for column in table.columns]
    notes = [Message("listing.coordinates.note")]
    if marked != table.columns:
        notes.append(Message("listing.coordinates.given"))
    if any(table.shaded):
        notes.append(Message("listing.coordinates.shaded"))
    warning = None if result.verdict.state == State.PASSED else Message("listing.coordinates.not_passed")
    yield replace(table, columns=marked, notes=notes, warning=warning)

    if np.isfinite(columns["longitude"]).any():
        yield table_of("degrees", sheet, ["id", "longitude", "latitude"], rows, Message("listing.degrees"), cut=cut)
    if geodetic := [field.name for field in (*GEOCENTRIC_FIELDS, *GEOID_FIELDS) if field.name in columns]:
        yield table_of("geodetic", sheet, ["id", *geodetic], rows, Message("gnss_tables.geodetic"), cut=cut)
    if "east" in axes:
        moved = rows[~np.isin(columns["status"][rows], (PointStatus.FIXED, PointStatus.UNOBSERVED))]
        fields = ["id", "ellipse_major", "ellipse_minor", "ellipse_azimuth", *reliability]
        note = Message("listing.precision.note", per_cent=100 * result.settings.confidence)
        yield table_of("precision", sheet, fields, moved, Message("listing.precision"), note, cut=cut)
    if len(at_risk := np.flatnonzero(np.isfinite(columns["risk"]))):
        title = Message("listing.risk", tolerance=result.settings.tolerance)
        yield table_of("risk", sheet, ["id", *(field.name for field in RISK_FIELDS)], at_risk, title)


def observations(result: Result) -> Iterator[Table]:
    sheet = result.observations
    columns, rows = sheet.columns, np.arange(len(sheet))
    if len(sheet) > MOST_ROWS:
        always = np.isin(columns["status"], (Status.SUSPECT, Status.REMOVED))
        weights = np.abs(columns["w"]), np.fmax(columns["max_shift"], columns["end_shift"])
        rows = np.union1d(
            *(chosen_rows(always, np.where(columns["sideshot"], 0, weight), MOST_ROWS // 5) for weight in weights)
        )
    cut = cut_note("listing.cut.observations", len(rows), len(sheet))

    notes = [Message("listing.values.note")] if np.isfinite(columns["residual"]).any() else []
    if len(result.snooping):
        notes.append(Message("listing.values.removed"))
    of_a_plan = [name for name in ("stage", "fails") if name in columns]
    fields = [*identifying_fields(sheet), "value", "sigma", "residual", "w", "tau", "status", *of_a_plan]
    yield table_of("values", sheet, fields, rows, Message("listing.values"), *notes, cut=cut)

    used = abridged(sheet.take(rows[np.isfinite(columns["redundancy"][rows])]))
    title, note = Message("listing.reliability"), Message("listing.reliability.note", power=result.settings.power)
    yield table_of("reliability", used, ["id", "from", "to", *_RELIABILITY], None, title, note, cut=cut)
    if np.isfinite(columns["reduction"]).any():
        title, note = Message("listing.reductions"), Message("listing.reductions.note")
        yield table_of("reductions", used, ["id", "type", "value", "adjusted", "reduction"], None, title, note, cut=cut)
    simulated = np.flatnonzero(np.isfinite(columns["p_identified"]))
    fields = ["id", "from", "to", *(field.name for field in IDENTIFIABILITY_FIELDS)]
    title, note = Message("listing.identifiability"), Message("listing.identifiability.note")
    yield table_of("identifiability", abridged(sheet.take(simulated)), fields, None, title, note)


def identifying_fields(sheet: Sheet) -> list[str]:
    """The type needs no column where there is only one, which the settings name."""
    kinds = sheet.columns["type"]
    return [name for name in _WHICH if name != "type" or (kinds != kinds[0]).any()]


def _roles(sheet: Sheet, axes: list[str]) -> list[str]:
    """Those that counted, and only one if they are the same throughout."""
    roles = [role for role, axis in (("role", "east"), ("height_role", "height")) if axis in axes]
    return roles[:1] if (sheet.columns["role"] == sheet.columns["height_role"]).all() else roles


def _given_in_brackets(column: Column, observed: np.ndarray) -> Column:
    if column.field is None or column.field.name not in AXES:
        return column
    cells = zip(column.cells, observed[:, AXES.index(column.field.name)])
    return replace(column, cells=[cell if adjusted or cell == UNDEFINED else f"({cell})" for cell, adjusted in cells])
