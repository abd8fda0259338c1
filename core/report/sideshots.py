"""The sideshots of a result: their count, their listing, and what the verdict says of them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import BoolArray, IntArray, indices_by_label, text_array
from ..findings import Finding, ObservationStatus, Topic, rows_of
from ..messages import Message, Paragraph
from ..model.network import AXES
from ..testing.validation import Validation
from ..units import ANGLE_UNITS
from .fields import SIDESHOT_FIELDS
from .listed_coordinates import with_listed_coordinates
from .section import Section
from .sheet import Sheet

_STATUSES = ("suspect", "single", "repeated")  # the gravest first
_SUSPECT, _SINGLE, _REPEATED = range(3)


def sideshot_summary(validation: Validation) -> dict[str, int]:
    sideshots = validation.sideshots
    uncontrolled = validation.observations.rows(ObservationStatus.UNCONTROLLED)
    return {
        "points": int(sideshots.points.sum()),
        "observations": int(sideshots.observations.sum()),
        "uncontrolled": int(sideshots.observations[uncontrolled].sum()),
    }


def sideshot_sections(validation: Validation) -> Iterator[Section]:
    """Those whose readings disagree come first, and the others in the order of the points."""
    if not validation.sideshots.points.any():
        return
    network, adjustment = validation.network, validation.adjustment
    grade = _grades(validation)
    points = np.flatnonzero(validation.sideshots.points)
    points = points[np.argsort(grade[points] != _SUSPECT, kind="stable")]
    rows = np.flatnonzero(validation.sideshots.observations)
    target = network.observations.target[rows]
    by_point = indices_by_label(target, len(network.points))
    sights = [rows[by_point[point]].tolist() for point in points]
    largest_w = np.full(len(network.points), np.nan)
    np.fmax.at(largest_w, target, np.abs(validation.examination.by_row(validation.examination.statistics.w)[rows]))
    columns = {
        "id": network.points.id[points],
        "from": network.observations.station_id[[own[0] for own in sights]],
        "status": text_array(_STATUSES)[grade[points]],
        "description": network.points.description[points],
        "largest_w": largest_w[points],
    }
    coordinates = np.where(adjustment.unknowns.observed, adjustment.coordinates, np.nan)
    for axis, name in enumerate(AXES):
        columns[name] = coordinates[points, axis]
        columns[f"sigma_{name}"] = validation.precision.sigma[points, axis]
    sheet = Sheet(SIDESHOT_FIELDS, columns, np.zeros(len(points), dtype=bool), ANGLE_UNITS[network.angle_unit])
    yield Section(
        "sideshots",
        Message("sideshots.title"),
        (_finding(validation, points, grade[points], columns["from"].tolist()),),
        with_listed_coordinates(sheet, network),
        observations=sights,
        points=points[:, None].tolist(),
        notes=(Message("sideshots.note"),),
    )


def _grades(validation: Validation) -> IntArray:
    """By point. It counts as repeated only if all its readings are: a second face often lacks the distance."""
    observations, status = validation.network.observations, validation.observations.status

    def has(*statuses: ObservationStatus) -> BoolArray:
        rows = validation.sideshots.observations & np.isin(status, [one.value for one in statuses])
        return np.bincount(observations.target[rows], minlength=len(validation.network.points)) > 0

    disagrees = has(ObservationStatus.REMOVED) | (has(ObservationStatus.SUSPECT) & validation.judgement.stands_out)
    return np.select([disagrees, has(ObservationStatus.UNCONTROLLED)], [_SUSPECT, _SINGLE], _REPEATED)


def _finding(validation: Validation, points: IntArray, grades: IntArray, stations: list[str]) -> Finding:
    ids = validation.network.points.id[points]
    single, suspect = int(np.sum(grades == _SINGLE)), ids[grades == _SUSPECT].tolist()
    if single == len(points):
        check = Message("sideshots.all_single", count=single)
    elif single:
        check = Message("sideshots.some_repeated", single=single, repeated=len(points) - single)
    else:
        check = Message("sideshots.all_repeated", count=len(points))
    text = Paragraph(
        Message("sideshots.found", points=ids.tolist(), count=len(points), stations=list(dict.fromkeys(stations))),
        check,
        Message("sideshots.disagree", points=suspect) if suspect else None,
    )
    return Finding(Topic.SIDESHOTS, text, points=rows_of(points))
