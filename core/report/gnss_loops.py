"""The section on loops of baselines and on repeated baselines. It lists the gravest row first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import FloatArray, text_array
from ..findings import Finding, Topic, rows_of
from ..messages import Caution, Message, Paragraph
from ..model.baselines import measurement_id
from ..model.observation_types import HEIGHT
from ..progress import Progress
from ..testing.closures.gnss_loops import Baselines
from ..testing.closures.status import SUSPECT, JudgedGnssLoops
from ..testing.examination import Examination
from ..units import ANGLE_UNITS
from .closure_fields import GNSS_LOOP_FIELDS
from .closures import MOST_LABELS, band_classes
from .section import Section
from .sheet import Sheet

_PPM = 1e6


def gnss_loop_sections(examination: Examination, progress: Progress) -> Iterator[Section]:
    network = examination.network
    if not network.observations.of_baselines.any():
        return
    baselines = Baselines(network)
    if (found := baselines.loops(examination.adjustment.coordinates, progress)) is None:
        return
    judged = JudgedGnssLoops(found, examination.levels)
    order, size = judged.by_gravity, np.linalg.norm(found.misclosure, axis=1)
    names = np.full(len(network.observations), "", dtype=object)
    names[baselines.rows[:, 0]] = [measurement_id(network.observations, row) for row in baselines.rows[:, 0].tolist()]
    columns = {
        "id": np.arange(1.0, len(found) + 1),
        "kind": text_array(["loop", "repeat"])[found.is_repeat.astype(int)],
        "status": judged.status,
        "misclosure": size,
        "ppm": _PPM * size / np.where(found.length > 0, found.length, np.nan),
        "normalised": judged.normalised,
        "length": found.length,
        "sessions": found.sessions,
        "points": [network.points.id[points].tolist() for points in found.points],
        "baselines": [names[rows[:, 0]].tolist() for rows in found.baselines],
    }
    for axis, name in enumerate(("east", "north", "up")):
        columns[f"misclosure_{name}"], columns[f"sigma_{name}"] = found.misclosure[:, axis], found.sigma[:, axis]
    sheet = Sheet(GNSS_LOOP_FIELDS, columns, np.zeros(len(found), dtype=bool), ANGLE_UNITS[network.angle_unit])
    sheet = sheet.take(order)
    yield Section(
        "gnss_loops",
        Message("gnss_loops.title"),
        (*_closing_findings(examination, judged, columns["ppm"]), *_trivial_findings(baselines)),
        sheet,
        observations=[found.baselines[one].ravel().tolist() for one in order],
        points=[found.points[one].tolist() for one in order],
        notes=(Message("gnss_loops.note", limit=judged.limit),),
        classes=band_classes(sheet),
        labels=_labels(sheet),
    )


def _closing_findings(examination: Examination, judged: JudgedGnssLoops, ppm: FloatArray) -> Iterator[Finding]:
    """One for the loops, and one for the repeats."""
    found, ids = judged.found, examination.network.points.id
    for sort, chosen in (("loops", ~found.is_repeat), ("repeats", found.is_repeat)):
        if not len(own := judged.by_gravity[chosen[judged.by_gravity]]):
            continue
        worst, suspect = own[0], own[judged.status[own] == SUSPECT]
        code = f"gnss_loops.{sort}.suspect" if len(suspect) else f"gnss_loops.{sort}.as_expected"
        outcome = Message(code, count=len(suspect), total=len(own))
        code = f"gnss_loops.{sort}.before_removal" if examination.removed else f"gnss_loops.{sort}.found"
        by_chance = judged.false_alarms * len(own) / len(found)
        text = Paragraph(
            Message(code, count=len(own), outcome=outcome),
            Message("gnss_loops.by_chance", expected=by_chance) if len(suspect) and by_chance >= 0.5 else None,
            Message(
                f"gnss_loops.{sort}.worst" if len(own) > 1 else f"gnss_loops.{sort}.only",
                number=int(worst) + 1,
                points=ids[found.points[worst][:-1]].tolist(),
                plan=float(np.linalg.norm(found.misclosure[worst, :HEIGHT])),
                up=abs(found.misclosure[worst, HEIGHT]),
                ppm=ppm[worst],
            ),
        )
        yield Finding(Topic.LOOPS, text, rows_of(found.baselines[worst].ravel()), points=rows_of(found.points[worst]))


def _trivial_findings(baselines: Baselines) -> Iterator[Finding]:
    if trivial := baselines.trivial():
        counts, rows = zip(*trivial.values())
        text = Caution("gnss_loops.trivial", sessions=list(trivial), count=sum(counts))
        yield Finding(Topic.LOOPS, text, rows_of(*rows), warning=True)


def _labels(sheet: Sheet) -> list[str]:
    """For the worst few that are suspect. A mesh has a loop for each of its cells."""
    labels: list[str] = [""] * len(sheet)
    for row in np.flatnonzero(sheet.columns["status"] == SUSPECT)[:MOST_LABELS].tolist():
        number, size = int(sheet.columns["id"][row]), sheet.columns["misclosure"][row]
        labels[row] = Message("gnss_loops.label", number=number, misclosure=size)
    return labels
