"""The fields of the compliance tables."""

from __future__ import annotations

from ..fields import Field, Unit

POINTS, PAIRS = "compliance_points", "compliance_pairs"  # the names of the sections

_ANSWER = (
    Field("dimension", Unit.TEXT, "tolerance.field.dimension"),
    Field("status", Unit.TEXT, "tolerance.field.status"),
    Field("allowed", Unit.MILLIMETRES, "tolerance.field.allowed"),
    Field("precision", Unit.MILLIMETRES, "tolerance.field.precision"),
    Field("with_error", Unit.MILLIMETRES, "tolerance.field.with_error"),
    Field("unbounded_by", Unit.TEXT, "tolerance.field.unbounded_by"),
    Field("shift", Unit.MILLIMETRES, "tolerance.field.shift"),
    Field("observation", Unit.TEXT, "tolerance.field.observation"),
)
COMPLIANCE_POINT_FIELDS = (Field("id", Unit.TEXT, "fields.point.id"), *_ANSWER)
COMPLIANCE_PAIR_FIELDS = (
    Field("from", Unit.TEXT, "tolerance.field.from"),
    Field("to", Unit.TEXT, "tolerance.field.to"),
    *_ANSWER,
    Field("distance", Unit.METRES, "tolerance.field.distance"),
)
