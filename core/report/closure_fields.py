"""The fields of the traverses, levelling runs, reciprocal sights and GNSS loops. A terminal shows the first ten."""

from __future__ import annotations

from .fields import Field, Unit

TRAVERSE_FIELDS = (
    Field("id", Unit.COUNT, "closures.traverse.id"),
    Field("from", Unit.TEXT, "closures.traverse.from"),
    Field("to", Unit.TEXT, "closures.traverse.to"),
    Field("status", Unit.TEXT, "closures.traverse.status"),
    Field("ratio", Unit.NUMBER, "closures.traverse.ratio", 0),
    Field("misclosure", Unit.MILLIMETRES, "closures.traverse.misclosure", 1),
    Field("angular_misclosure", Unit.OWN_SMALL, "closures.traverse.angular_misclosure"),
    Field("height_misclosure", Unit.MILLIMETRES, "closures.traverse.height_misclosure", 1),
    Field("length", Unit.METRES, "closures.traverse.length", 1),
    Field("normalised", Unit.NUMBER, "closures.traverse.normalised"),
    Field("sigma", Unit.MILLIMETRES, "closures.traverse.sigma", 1),
    Field("angular_sigma", Unit.OWN_SMALL, "closures.traverse.angular_sigma"),
    Field("height_sigma", Unit.MILLIMETRES, "closures.traverse.height_sigma", 1),
    Field("misclosure_east", Unit.MILLIMETRES, "closures.traverse.misclosure_east", 1),
    Field("misclosure_north", Unit.MILLIMETRES, "closures.traverse.misclosure_north", 1),
    Field("misclosure_along", Unit.MILLIMETRES, "closures.traverse.misclosure_along", 1),
    Field("misclosure_across", Unit.MILLIMETRES, "closures.traverse.misclosure_across", 1),
    Field("kind", Unit.TEXT, "closures.traverse.kind"),
    Field("legs", Unit.COUNT, "closures.traverse.legs"),
    Field("start_orientation", Unit.TEXT, "closures.traverse.start_orientation"),
    Field("end_orientation", Unit.TEXT, "closures.traverse.end_orientation"),
    Field("points", Unit.IDS, "closures.traverse.points"),
)

RUN_FIELDS = (
    Field("from", Unit.TEXT, "closures.run.from"),
    Field("to", Unit.TEXT, "closures.run.to"),
    Field("status", Unit.TEXT, "closures.run.status"),
    Field("difference", Unit.MILLIMETRES, "closures.run.difference"),
    Field("tolerance", Unit.MILLIMETRES, "closures.run.tolerance"),
    Field("length", Unit.METRES, "closures.run.length", 0),
    Field("sigma", Unit.MILLIMETRES, "closures.run.sigma"),
    Field("normalised", Unit.NUMBER, "closures.run.normalised"),
    Field("runs", Unit.COUNT, "closures.run.runs"),
    Field("both_ways", Unit.FLAG, "closures.run.both_ways"),
    Field("earlier_run", Unit.METRES, "closures.run.earlier_run", 5),
    Field("later_run", Unit.METRES, "closures.run.later_run", 5),
    Field("observations", Unit.IDS, "closures.run.observations"),
)

RECIPROCAL_FIELDS = (
    Field("from", Unit.TEXT, "closures.leg.from"),
    Field("to", Unit.TEXT, "closures.leg.to"),
    Field("status", Unit.TEXT, "closures.leg.status"),
    Field("distance_difference", Unit.MILLIMETRES, "closures.leg.distance_difference", 1),
    Field("distance_sigma", Unit.MILLIMETRES, "closures.leg.distance_sigma", 1),
    Field("rise_difference", Unit.MILLIMETRES, "closures.leg.rise_difference", 1),
    Field("rise_sigma", Unit.MILLIMETRES, "closures.leg.rise_sigma", 1),
    Field("normalised", Unit.NUMBER, "closures.leg.normalised"),
    Field("length", Unit.METRES, "closures.leg.length", 1),
)

GNSS_LOOP_FIELDS = (
    Field("id", Unit.COUNT, "gnss_loops.field.id"),
    Field("kind", Unit.TEXT, "gnss_loops.field.kind"),
    Field("status", Unit.TEXT, "gnss_loops.field.status"),
    Field("misclosure_east", Unit.MILLIMETRES, "gnss_loops.field.misclosure_east", 1),
    Field("misclosure_north", Unit.MILLIMETRES, "gnss_loops.field.misclosure_north", 1),
    Field("misclosure_up", Unit.MILLIMETRES, "gnss_loops.field.misclosure_up", 1),
    Field("ppm", Unit.NUMBER, "gnss_loops.field.ppm"),
    Field("normalised", Unit.NUMBER, "gnss_loops.field.normalised"),
    Field("length", Unit.METRES, "gnss_loops.field.length", 0),
    Field("points", Unit.IDS, "gnss_loops.field.points"),
    Field("misclosure", Unit.MILLIMETRES, "gnss_loops.field.misclosure", 1),
    Field("sigma_east", Unit.MILLIMETRES, "gnss_loops.field.sigma_east", 1),
    Field("sigma_north", Unit.MILLIMETRES, "gnss_loops.field.sigma_north", 1),
    Field("sigma_up", Unit.MILLIMETRES, "gnss_loops.field.sigma_up", 1),
    Field("sessions", Unit.COUNT, "gnss_loops.field.sessions"),
    Field("baselines", Unit.IDS, "gnss_loops.field.baselines"),
)
