"""The chapters of a result that are tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import IntArray, text_array
from ...model.network import AXES
from ..fields import IDENTIFIABILITY_FIELDS, LOOP_FIELDS, RISK_FIELDS, SNOOPING_FIELDS, Unit
from ..result import Result
from ..sheet import Sheet
from .markup import Html, note, tag
from .tables import MOST_ROWS, Tables, chosen_rows, cut_note
from .wording import Wording

MOST_POINTS = 2000
MOST_IDS = 40  # in one cell
_WHICH = ("id", "type", "from", "backsight", "to", "component")


def set_aside(result: Result, tables: Tables, wording: Wording) -> Iterator[Html]:
    """None of these tables is ever cut."""
    columns = result.observations.columns
    status = columns["status"]
    sheet = replace(result.observations, columns={**columns, "reason": text_array(map(wording, columns["reason"]))})
    which = identifying_columns(sheet)
    if len(result.snooping):
        yield tag("h3", "Removed by data snooping")
        yield note("Each step removed one observation, and adjusted the rest again.")
        yield tables.of(_abridged(result.snooping), [field.name for field in SNOOPING_FIELDS], keys=2)
    idle = np.flatnonzero(np.isin(status, ("removed", "unused", "disabled")))
    if len(idle):
        yield tag("h3", "Not in the adjustment")
        yield tables.of(sheet, [*which, "value", "status", "reason"], idle)
    else:
        yield tag("p", "No observation was removed, switched off or left unused.")
    suspects = np.flatnonzero(status == "suspect")
    if len(suspects):
        yield tag("h3", "Suspect, and still in the adjustment")
        by_size = suspects[np.argsort(-np.abs(columns["w"][suspects]), kind="stable")]
        yield tables.of(sheet, [*which, "w", "estimated_bias", "reason"], by_size)
    if (status == "uncontrolled").any():
        yield tag("h3", "In the adjustment, but unchecked")
        yield tables.of(sheet, [*which, "value", "reason"], np.flatnonzero(status == "uncontrolled"))


def loops(result: Result, tables: Tables) -> Iterator[Html]:
    sheet = result.loops
    if not len(sheet):
        return
    rows = chosen_rows(sheet.columns["status"] != "accepted", np.abs(sheet.columns["normalised"]), MOST_ROWS // 4)
    yield note("Misclosures are those of the observed values, before any removal. A line runs between two benchmarks.")
    yield cut_note(len(rows), len(sheet), "loops", "all that are not accepted, and the worst of the rest")
    yield tables.of(sheet, [field.name for field in LOOP_FIELDS if field.unit is not Unit.IDS], rows)
    yield tag("h3", "Their routes")
    yield tables.of(_abridged(sheet), ["id", "points", "observations"], rows)


def coordinates(result: Result, tables: Tables) -> Iterator[Html]:
    sheet, observed = result.points, result.examination.adjustment.unknowns.observed
    columns = sheet.columns
    axes = [name for axis, name in enumerate(AXES) if observed[:, axis].any()]
    carried = {name: ~observed[:, axis] & np.isfinite(columns[name]) for axis, name in enumerate(AXES)}
    roles = ["role"] * ("east" in axes) + ["height_role"] * ("height" in axes)
    roles = roles[:1] if (columns["role"] == columns["height_role"]).all() else roles
    tables.shown[sheet.field("role")] = None  # the help of the height's role refers to it
    always = (columns["status"] != "adjusted") | np.isfinite(columns["risk"])
    size = np.fmax(columns["ellipse_major"], columns["sigma_height"])
    rows = chosen_rows(always, size, MOST_POINTS if len(sheet) <= MOST_POINTS else MOST_ROWS // 4)
    cut = cut_note(len(rows), len(sheet), "points", "all that are fixed or in doubt, and the least precise of the rest")
    if result.verdict.state != "passed":
        text = f"The verdict is “{result.verdict.state}”: read it before using these coordinates."
        yield tag("p", text, class_="warning lead")
    text = "Sigmas are a priori."
    if any(carried[name][rows].any() for name in axes):
        text += " Coordinates in italics are as given: no observation bears on them."
    yield note(text)
    yield cut
    names = ["id", *roles, "status", *axes, "longitude", "latitude", *(f"sigma_{name}" for name in axes)]
    names += ["part"] * (result.summary["parts"] > 1)
    quality = [*(f"correction_{name}" for name in axes), "worst_shift", "worst_shift_observation"]
    yield tables.of(sheet, names if "east" in axes else names + quality, rows, italic=carried)
    moved = rows[~np.isin(columns["status"][rows], ("fixed", "unobserved"))]
    if len(moved) and "east" in axes:
        yield tag("h3", "Precision and reliability of the adjusted points")
        yield note(f"Ellipses are a priori, at {100 * result.settings.confidence:.10g} % confidence.")
        yield cut
        yield tables.of(sheet, ["id", "ellipse_major", "ellipse_minor", "ellipse_azimuth", *quality], moved)
    if (columns["status"][moved] != "adjusted").any():
        yield tag("p", "A shaded point is in doubt, and can be wrong by more than these figures.", class_="after")
    at_risk = np.flatnonzero(np.isfinite(columns["risk"]))
    if len(at_risk):
        yield tag("h3", f"Risk of ending more than {result.settings.tolerance:g} mm off")
        yield tables.of(sheet, ["id", *(field.name for field in RISK_FIELDS)], at_risk)


def observations(result: Result, tables: Tables) -> Iterator[Html]:
    sheet = _abridged(result.observations)
    columns = sheet.columns
    rows = _observation_rows(sheet)
    which = "all suspect and removed ones, and those with the largest |w| and the largest shifts"
    cut = cut_note(len(rows), len(sheet), "observations", which)
    text = "A residual is observed minus adjusted. Sigma and w are a priori, and tau is a posteriori."
    if len(result.snooping):
        text += " A removed observation has the w of its step, and its residual against the final coordinates."
    yield tag("h3", "Values and tests")
    yield note(text)
    yield cut
    names = [*identifying_columns(sheet), "value", "sigma", "residual", "w", "tau", "status"]
    yield tables.of(sheet, names, rows)
    used = rows[np.isfinite(columns["redundancy"][rows])]
    yield tag("h3", "Reliability")
    yield note(f"The MDB is found with a power of {result.settings.power:g}. The shifts are those that it causes.")
    yield cut
    names = ["redundancy", "mdb", "influential_bnr", "end_shift", "max_shift", "max_shift_point", "inseparable_from"]
    yield tables.of(sheet, ["id", "from", "to", *names], used)
    if np.isfinite(columns["reduction"]).any():
        yield tag("h3", "Reductions")
        yield note("Observed and adjusted values are both those on the ground.")
        yield cut
        yield tables.of(sheet, ["id", "type", "value", "adjusted", "reduction"], used)
    simulated = np.flatnonzero(np.isfinite(columns["p_identified"]))
    if len(simulated):
        yield tag("h3", "Identifiability")
        yield note("Simulated chances for an error of the MDB's size.")
        yield tables.of(sheet, ["id", "from", "to", *(field.name for field in IDENTIFIABILITY_FIELDS)], simulated)


def _observation_rows(sheet: Sheet) -> IntArray:
    columns = sheet.columns
    if len(sheet) <= MOST_ROWS:
        return np.arange(len(sheet))
    always = np.isin(columns["status"], ("suspect", "removed"))
    weights = np.abs(columns["w"]), np.fmax(columns["max_shift"], columns["end_shift"])
    return np.union1d(*(chosen_rows(always, weight, MOST_ROWS // 5) for weight in weights))


def identifying_columns(sheet: Sheet) -> list[str]:
    """The type needs no column where there is only one, which the settings name."""
    kinds = sheet.columns["type"]
    return [name for name in _WHICH if name != "type" or (kinds != kinds[0]).any()]


def _abridged(sheet: Sheet) -> Sheet:
    """With its lists of ids cut short, and marked where they are."""
    cut = {
        name: [ids if len(ids) <= MOST_IDS else [*ids[:MOST_IDS], "and more (see the CSV export)"] for ids in column]
        for name, column in sheet.columns.items()
        if isinstance(column, list)
    }
    return replace(sheet, columns={**sheet.columns, **cut})
