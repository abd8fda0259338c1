"""The section that holds faces and rounds against each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import BoolArray, FloatArray, text_array
from ..findings import Finding, Topic, rows_of
from ..messages import Amount, Message, Paragraph
from ..model.descriptions import described
from ..model.observation_types import ANGULAR, KIND_NAMES, Kind
from ..testing.examination import Examination
from ..testing.faces import FacesAndRounds, faces_and_rounds
from ..units import ANGLE_UNITS
from .fields import Field, Unit
from .section import Section
from .sheet import Sheet
from .tables import MOST_ROWS

FACES = (
    Field("from", Unit.TEXT, "fields.from"),
    Field("to", Unit.TEXT, "fields.to"),
    Field("type", Unit.TEXT, "fields.type"),
    Field("status", Unit.TEXT, "faces.field.status"),
    Field("readings", Unit.COUNT, "faces.field.readings"),
    Field("face_difference", Unit.OWN_SMALL, "faces.field.face_difference"),
    Field("face_error", Unit.OWN_SMALL, "faces.field.face_error"),
    Field("face_limit", Unit.OWN_SMALL, "faces.field.face_limit"),
    Field("spread", Unit.OWN_SMALL, "faces.field.spread"),
    Field("spread_limit", Unit.OWN_SMALL, "faces.field.spread_limit"),
    Field("rounds", Unit.COUNT, "faces.field.rounds"),
    Field("setup", Unit.TEXT, "faces.field.setup"),
    Field("id", Unit.TEXT, "fields.id"),
)
_NAMED = 3  # sights in a finding
_MOST_AGREEING = 10  # sights that a report lists after those that stand out


def face_sections(examination: Examination) -> Iterator[Section]:
    """The sights that stand out come first, and the others in the order of the input."""
    network = examination.network
    found = faces_and_rounds(network.observations, examination.adjustment.coordinates, examination.levels)
    if found is None:
        return
    sights, standing_out = found.observations, (found.faces_differ | found.rounds_differ) & ~found.set_aside
    columns = {
        "from": sights.station_id,
        "to": sights.target_id,
        "type": KIND_NAMES[sights.kind],
        "status": text_array(np.select([found.set_aside, standing_out], ["set_aside", "suspect"], "accepted").tolist()),
        "readings": found.readings.astype(float),
        "face_difference": found.face_difference,
        "face_error": found.face_error,
        "face_limit": found.face_limit,
        "spread": found.spread,
        "spread_limit": found.spread_limit,
        "rounds": found.rounds.astype(float),
        "setup": sights.setup,
        "id": sights.id,
    }
    order = np.argsort(~(standing_out | found.set_aside), kind="stable")
    removed = set(examination.removed_rows.tolist())
    still_in = standing_out & np.array([removed.isdisjoint(rows.tolist()) for rows in found.rows])
    yield Section(
        "faces",
        Message("faces.title"),
        (*_standing_out(found, still_in, network.angle_unit), *_out_of_adjustment(found, network.angle_unit)),
        Sheet(FACES, columns, sights.of(*ANGULAR), ANGLE_UNITS[network.angle_unit]).take(order),
        observations=[found.rows[sight].tolist() for sight in order],
        key_columns=3,
        most_rows=min(int((standing_out | found.set_aside).sum()) + _MOST_AGREEING, MOST_ROWS),
        notes=(Message("faces.how"), *_face_errors(found, network.angle_unit)),
    )


def _standing_out(found: FacesAndRounds, chosen: BoolArray, angle_unit: str) -> Iterator[Finding]:
    if not chosen.any():
        return
    departure = np.abs(found.face_difference - 2 * np.nan_to_num(found.face_error))
    by_faces, by_rounds = np.nan_to_num(departure / found.face_limit), np.nan_to_num(found.spread / found.spread_limit)
    worst_first = [sight for sight in np.argsort(-np.maximum(by_faces, by_rounds)).tolist() if chosen[sight]]

    def about(sight: int) -> Message:
        kind = Kind(found.observations.kind[sight])
        unit = angle_unit if kind in ANGULAR else "m"
        code, size, limit = "faces.faces_differ", departure[sight], found.face_limit[sight]
        if by_rounds[sight] > by_faces[sight]:
            code, size, limit = "faces.rounds_differ", found.spread[sight], found.spread_limit[sight]
        return Message(
            code, sight=described(found.observations, sight), size=Amount(size, unit), limit=Amount(limit, unit)
        )

    count = len(worst_first)
    text = Paragraph(
        *map(about, worst_first[:_NAMED]),
        Message("faces.more", count=count - _NAMED) if count > _NAMED else None,
        Message("faces.check"),
    )
    rows = rows_of(*(found.rows[sight] for sight in worst_first))
    yield Finding(Topic.TESTS, text, rows, warning=True, reservation=Message("faces.reservation", count=count))


def _out_of_adjustment(found: FacesAndRounds, angle_unit: str) -> Iterator[Finding]:
    for kind in (Kind.DIRECTION, Kind.ZENITH_ANGLE):
        sights = np.flatnonzero(found.out_of_adjustment & found.observations.of(kind))
        if len(sights):
            error = Amount(_largest(found.face_error[sights]), angle_unit)
            stations = list(dict.fromkeys(found.observations.station_id[sights].tolist()))
            text = Paragraph(
                Message(f"faces.large.{KIND_NAMES[kind]}", error=error, points=stations), Message("faces.large")
            )
            yield Finding(Topic.TESTS, text, rows_of(*(found.rows[sight] for sight in sights)), warning=True)


def _face_errors(found: FacesAndRounds, angle_unit: str) -> Iterator[Message]:
    """Of each file."""
    sights, source = found.observations, found.observations.source
    for name in dict.fromkeys(source.tolist()):
        for kind in (Kind.DIRECTION, Kind.ZENITH_ANGLE):
            errors = found.face_error[(source == name) & sights.of(kind) & np.isfinite(found.face_error)]
            if len(errors):
                error = Amount(float(np.median(errors)), angle_unit)
                yield Message(f"faces.error.{KIND_NAMES[kind]}", name=name or sights.origin.name, error=error)


def _largest(values: FloatArray) -> float:
    return float(values[np.abs(values).argmax()])
