"""The sections on traverses, forward and back runs, and reciprocal sights. Each lists the gravest row first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import IntArray
from ..findings import Finding, Topic, rows_of
from ..messages import Amount, Message, Paragraph
from ..model.network import Network
from ..progress import Progress
from ..testing.closures.status import (
    ACCEPTED,
    EXCEEDED,
    SUSPECT,
    UNCHECKED,
    Closures,
    JudgedReciprocals,
    JudgedRuns,
    JudgedTraverses,
)
from ..testing.examination import Examination
from ..units import ANGLE_UNITS
from .closure_fields import RECIPROCAL_FIELDS, RUN_FIELDS, TRAVERSE_FIELDS
from .conditions import Quantity
from .fields import Field
from .map_classes import MapClass
from .section import Section
from .sheet import Sheet

MOST_RECIPROCALS = 200  # that are accepted and still listed; a mesh has three for each point
MOST_LABELS = 12  # of accepted traverses on the map
_BANDS = {  # the colour, and a width in millimetres that shows on both sides of a leg's bowed observations
    EXCEEDED: ("#f5b99b", 8.0),
    SUSPECT: ("#f9e7b0", 7.4),
    UNCHECKED: ("#ddd3ee", 6.8),
    ACCEPTED: ("#d5eee2", 6.2),
}


def closure_sections(examination: Examination, progress: Progress) -> Iterator[Section]:
    closures = Closures(examination, progress)
    if closures.traverses is not None:
        yield _traverse_section(examination, closures.traverses)
    if closures.runs is not None:
        yield _run_section(examination, closures.runs)
    if closures.reciprocals is not None:
        yield _reciprocal_section(examination, closures.reciprocals)


def _traverse_section(examination: Examination, judged: JudgedTraverses) -> Section:
    network, found, order = examination.network, judged.found, judged.by_gravity
    ids = network.points.id
    start, end = np.array([(route[0], route[-1]) for route in found.points]).T
    orientations = np.append(ids, ["azimuth", ""])[found.oriented_on]
    columns = {
        "id": np.arange(1.0, len(found) + 1),
        "from": ids[start],
        "to": ids[end],
        "status": judged.status,
        "ratio": judged.ratio,
        "misclosure": judged.misclosure,
        "angular_misclosure": found.angular,
        "height_misclosure": found.height,
        "length": found.length,
        "normalised": judged.normalised,
        "sigma": found.linear_sigma,
        "angular_sigma": found.angular_sigma,
        "height_sigma": found.height_sigma,
        "misclosure_east": found.linear.imag,
        "misclosure_north": found.linear.real,
        "misclosure_along": found.along,
        "misclosure_across": found.across,
        "kind": np.select([found.is_open, start == end], ["open", "loop"], "link").astype(object),
        "legs": np.array([len(route) - 1.0 for route in found.points]),
        "start_orientation": orientations[:, 0],
        "end_orientation": orientations[:, 1],
        "points": [ids[route].tolist() for route in found.points],
    }
    sheet = _sheet(network, TRAVERSE_FIELDS, columns, angular=True).take(order)
    observations = [found.observations[one] for one in order]
    notes = (
        Message("closures.traverses.note"),
        Message("closures.traverses.reduced") if network.ground is not None else None,
        Message("closures.traverses.meshed") if found.meshed else None,
    )
    return Section(
        "traverses",
        Message("closures.traverses"),
        (*_closing_findings(examination, judged), *_open_findings(network, judged)),
        sheet,
        observations=[rows.tolist() for rows in observations],
        points=[found.points[one] for one in order],
        details=[{"observations": network.observations.id[rows]} for rows in observations],
        notes=tuple(filter(None, notes)),
        classes=band_classes(sheet),
        labels=_traverse_labels(sheet),
    )


def _closing_findings(examination: Examination, judged: JudgedTraverses) -> Iterator[Finding]:
    network, found, least = examination.network, judged.found, examination.levels.settings.traverse_ratio
    closing = [one for one in judged.by_gravity.tolist() if not found.is_open[one]]
    if not closing:
        return
    exceeded, suspect = (np.flatnonzero(judged.status == status) for status in (EXCEEDED, SUSPECT))
    outcomes = []
    if least is not None:
        code = "closures.traverses.exceeded" if len(exceeded) else "closures.traverses.within"
        outcomes.append(Message(code, count=len(exceeded), total=len(closing), ratio=least))
    if len(suspect):
        outcomes.append(Message("closures.traverses.suspect", count=len(suspect)))
    elif least is None:
        outcomes.append(Message("closures.traverses.as_expected", total=len(closing)))
    code = "closures.traverses.before_removal" if examination.removed else "closures.traverses.found"
    worst = closing[0]
    said = [Message(code, count=len(closing), outcomes=outcomes), _about_traverse(network, judged, worst)]
    poorest = int(np.argmin(np.nan_to_num(judged.ratio, nan=np.inf)))
    if judged.ratio[poorest] < judged.ratio[worst]:
        said.append(Message("closures.traverses.poorest", poorest=poorest + 1, poorest_ratio=judged.ratio[poorest]))
    unmended = _unmended(examination, [found.observations[one] for one in exceeded])
    yield Finding(
        Topic.LOOPS,
        Paragraph(*said),
        rows_of(*(found.observations[one] for one in [worst, *exceeded])),
        warning=len(exceeded) > 0,
        points=rows_of(found.points[worst]),
        reservation=Message("closures.traverses.headline", count=unmended, ratio=least) if unmended else None,
    )


def _about_traverse(network: Network, judged: JudgedTraverses, traverse: int) -> Message:
    found = judged.found
    names = network.points.id[found.points[traverse]].tolist()
    code = "closures.traverses.loop" if names[0] == names[-1] else "closures.traverses.link"
    which = Message(code, number=traverse + 1, start=names[0], end=names[-1], through=names[1:-1])
    ratio, angular, height = judged.ratio[traverse], found.angular[traverse], found.height[traverse]
    code = "closures.traverses.in_plan" if np.isfinite(ratio) else "closures.traverses.exactly"
    misses = [Message(code, misclosure=judged.misclosure[traverse], length=found.length[traverse], ratio=ratio)]
    if np.isfinite(angular):
        misses.append(Message("closures.traverses.in_angle", angular=Amount(abs(angular), network.angle_unit)))
    if np.isfinite(height):
        misses.append(Message("closures.traverses.in_height", height=abs(height)))
    code = "closures.traverses.worst" if np.sum(~found.is_open) > 1 else "closures.traverses.only"
    return Paragraph(
        Message(code, which=which, misses=misses),
        Message("closures.traverses.unoriented") if found.linear_freedom[traverse] == 1 else None,
    )


def _open_findings(network: Network, judged: JudgedTraverses) -> Iterator[Finding]:
    found, ids = judged.found, network.points.id
    chosen = np.flatnonzero(found.is_open).tolist()
    if not chosen:
        return
    routes = [found.points[one] for one in chosen]
    ends = [Message("closures.traverses.ends", start=ids[route[0]], end=ids[route[-1]]) for route in routes]
    yield Finding(
        Topic.LOOPS,
        Message("closures.traverses.open", count=len(chosen), ends=ends),
        rows_of(*(found.observations[one] for one in chosen)),
        warning=True,
        points=rows_of(*(route[1:] for route in routes)),
        reservation=Message("closures.traverses.open.headline", count=len(chosen)),
    )


def band_classes(sheet: Sheet) -> list[MapClass]:
    status, classes = Quantity.of(sheet, "status"), []
    for rank, (name, (colour, width)) in enumerate(_BANDS.items()):
        label, among = Message(f"closures.traverses.class.{name}"), status.one_of([name])
        if among.rows.any():
            classes.append(MapClass(label, among, colour, width, len(_BANDS) - rank, ordinary=name == ACCEPTED))
    return classes


def _traverse_labels(sheet: Sheet) -> list[str]:
    labels = []
    for row, (number, status, ratio) in enumerate(zip(*(sheet.columns[name] for name in ("id", "status", "ratio")))):
        if status == ACCEPTED and row >= MOST_LABELS:
            labels.append("")
        else:
            code = "closures.traverses.label.ratio" if np.isfinite(ratio) else "closures.traverses.label"
            labels.append(Message(code, number=int(number), ratio=ratio))
    return labels


def _run_section(examination: Examination, judged: JudgedRuns) -> Section:
    network, found, order = examination.network, judged.found, judged.by_gravity
    columns = {
        "from": network.points.id[found.start],
        "to": network.points.id[found.end],
        "status": judged.status,
        "difference": found.difference,
        "tolerance": found.tolerance,
        "length": found.length,
        "sigma": found.sigma,
        "normalised": judged.normalised,
        "runs": np.array([float(len(rows)) for rows in found.observations]),
        "both_ways": found.both_ways,
        "earlier_run": found.earlier,
        "later_run": found.later,
        "observations": [network.observations.id[rows].tolist() for rows in found.observations],
    }
    return Section(
        "runs",
        Message("closures.runs"),
        (_run_finding(examination, judged),),
        _sheet(network, RUN_FIELDS, columns).take(order),
        observations=[found.observations[one].tolist() for one in order],
        points=np.column_stack([found.start, found.end])[order].tolist(),
        key_columns=2,
        notes=(Message("closures.runs.note"),),
    )


def _run_finding(examination: Examination, judged: JudgedRuns) -> Finding:
    found, worst, ids = judged.found, judged.by_gravity[0], examination.network.points.id
    exceeded, suspect = (np.flatnonzero(judged.status == status) for status in (EXCEEDED, SUSPECT))
    limit, unmeasured = examination.levels.settings.loop_tolerance, int(np.isnan(found.tolerance).sum())
    if unmeasured == len(found):
        outcomes = [Message("closures.runs.no_lengths")]
    else:
        code = "closures.runs.exceeded" if len(exceeded) else "closures.runs.within"
        outcomes = [Message(code, count=len(exceeded), total=len(found) - unmeasured, mm_per_root_km=limit)]
    if len(suspect):
        outcomes.append(Message("closures.runs.suspect", count=len(suspect)))
    code = "closures.runs.before_removal" if examination.removed else "closures.runs.found"
    said = [Message(code, count=len(found), outcomes=outcomes)]
    if 0 < unmeasured < len(found):
        said.append(Message("closures.runs.some_lengths", count=unmeasured))
    ends = {"start": ids[found.start[worst]], "end": ids[found.end[worst]]}
    code = "closures.runs.worst" if len(found) > 1 else "closures.runs.only"
    said.append(Message(code, difference=abs(found.difference[worst]), **ends))
    if np.isfinite(sigma := judged.sigma_per_root_km):
        said.append(Message("closures.runs.per_km", sigma_per_km=sigma, of_double_run=sigma / np.sqrt(2)))
    if len(exceeded) and np.isfinite(judged.sigma_within_tolerance):
        said.append(Message("closures.runs.per_km_within", sigma_within_tolerance=judged.sigma_within_tolerance))
    unmended = _unmended(examination, [found.observations[one] for one in exceeded])
    return Finding(
        Topic.LOOPS,
        Paragraph(*said),
        rows_of(*(found.observations[one] for one in [worst, *exceeded])),
        warning=len(exceeded) > 0,
        points=rows_of([found.start[worst], found.end[worst]]),
        reservation=Message("closures.runs.headline", count=unmended) if unmended else None,
    )


def _reciprocal_section(examination: Examination, judged: JudgedReciprocals) -> Section:
    network, found, suspects = examination.network, judged.found, int(np.sum(judged.status == SUSPECT))
    listed = judged.by_gravity[: suspects + MOST_RECIPROCALS]
    columns = {
        "from": network.points.id[found.start],
        "to": network.points.id[found.end],
        "status": judged.status,
        "distance_difference": found.distance.value,
        "distance_sigma": found.distance_sigma,
        "rise_difference": found.rise.value,
        "rise_sigma": found.rise_sigma,
        "normalised": judged.normalised,
        "length": found.length,
    }
    sheet = _sheet(network, RECIPROCAL_FIELDS, columns).take(listed)
    observations = [rows.tolist() for rows in found.observations(listed)]
    points = np.column_stack([found.start, found.end])[listed].tolist()
    notes = [Message("closures.reciprocals.note")]
    if len(listed) < len(found):
        notes.append(Message("closures.reciprocals.cut", shown=len(listed), count=len(found)))
    findings = (_reciprocal_finding(examination, judged, observations[0]),) if judged.beyond_chance else ()
    title = Message("closures.reciprocals")
    return Section("reciprocals", title, findings, sheet, observations, points, key_columns=2, notes=tuple(notes))


def _reciprocal_finding(examination: Examination, judged: JudgedReciprocals, rows: list[int]) -> Finding:
    """About the worst line, which has those `rows`."""
    found, worst, ids = judged.found, judged.by_gravity[0], examination.network.points.id
    code = "closures.reciprocals.before_removal" if examination.removed else "closures.reciprocals.found"
    counted = Message(code, count=int(np.sum(judged.status == SUSPECT)), total=len(found))
    in_distance = judged.of_distance[worst] == judged.normalised[worst]
    about_worst = Message(
        "closures.reciprocals.distance" if in_distance else "closures.reciprocals.rise",
        start=ids[found.start[worst]],
        end=ids[found.end[worst]],
        difference=abs((found.distance if in_distance else found.rise).value[worst]),
        normalised=judged.normalised[worst],
    )
    ends = rows_of([found.start[worst], found.end[worst]])
    return Finding(Topic.LOOPS, Paragraph(counted, about_worst), rows_of(rows), points=ends)


def _sheet(network: Network, fields: tuple[Field, ...], columns: dict[str, Any], angular: bool = False) -> Sheet:
    return Sheet(fields, columns, np.full(len(columns["status"]), angular), ANGLE_UNITS[network.angle_unit])


def _unmended(examination: Examination, closures: Sequence[IntArray]) -> int:
    """How many of them, given by their observations, hold none that snooping removed."""
    removed = set(examination.removed_rows.tolist())
    return sum(removed.isdisjoint(rows.tolist()) for rows in closures)
