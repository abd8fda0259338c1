"""The fields of the tables about epochs and check points."""

from __future__ import annotations

from ..fields import Field, Unit, each_axis

_ID = Field("id", Unit.TEXT, "fields.point.id")
_DATE = Field("date", Unit.TEXT, "deformation.date")
_LENGTH = Field("displacement", Unit.MILLIMETRES, "deformation.displacement")
_TEST = (
    Field("mdd", Unit.MILLIMETRES, "deformation.mdd"),
    Field("statistic", Unit.NUMBER, "deformation.statistic"),
    Field("critical", Unit.NUMBER, "deformation.critical"),
    Field("moved", Unit.FLAG, "deformation.moved"),
)
_PRECISION = (
    *each_axis("sigma_{}", Unit.MILLIMETRES, "deformation.sigma"),
    Field("ellipse_major", Unit.MILLIMETRES, "deformation.ellipse_major"),
    Field("ellipse_minor", Unit.MILLIMETRES, "fields.point.ellipse_minor"),
    Field("ellipse_azimuth", Unit.ANGLE, "fields.point.ellipse_azimuth", 1),
)

DISPLACEMENTS = (
    _ID,
    Field("status", Unit.TEXT, "deformation.comparison.status"),
    *each_axis("d_{}", Unit.MILLIMETRES, "deformation.comparison.change"),
    _LENGTH,
    *_TEST,
    Field("candidate", Unit.FLAG, "deformation.comparison.candidate"),
    *_PRECISION,
    Field("probability", Unit.NUMBER, "deformation.comparison.probability"),
)

SERIES = (
    _ID,
    _DATE,
    Field("status", Unit.TEXT, "deformation.series.status"),
    *each_axis("d_{}", Unit.MILLIMETRES, "deformation.series.change"),
    _LENGTH,
    Field("speed", Unit.SPEED, "deformation.series.speed"),
    Field("mean_speed", Unit.SPEED, "deformation.series.mean_speed"),
    *_TEST,
    Field("moving", Unit.FLAG, "deformation.series.moving"),
    *_PRECISION,
    *each_axis("velocity_{}", Unit.SPEED, "deformation.series.velocity"),
    *each_axis("sigma_velocity_{}", Unit.SPEED, "deformation.series.sigma_velocity"),
    *each_axis("alone_{}", Unit.MILLIMETRES, "deformation.series.alone"),
    *each_axis("{}", Unit.METRES, "deformation.series.coordinate", 4),
    Field("until", Unit.TEXT, "deformation.series.until"),
)

LATEST = (*SERIES[:-1], Field("first_alarm", Unit.TEXT, "deformation.series.first_alarm"))

EVENTS = (
    _DATE,
    Field("cause", Unit.TEXT, "deformation.event.cause"),
    Field("subject", Unit.TEXT, "deformation.event.subject"),
    Field("status", Unit.TEXT, "deformation.event.status"),
    Field("size", Unit.OWN_SMALL, "deformation.event.size"),
    *each_axis("d_{}", Unit.MILLIMETRES, "deformation.event.change"),
    Field("rivals", Unit.IDS, "deformation.event.rivals"),
    Field("found", Unit.TEXT, "deformation.event.found"),
    Field("statistic", Unit.NUMBER, "deformation.event.statistic"),
    Field("freedom", Unit.COUNT, "deformation.event.freedom"),
)

EPOCHS = (
    _DATE,
    Field("status", Unit.TEXT, "deformation.epoch.status"),
    Field("observations", Unit.COUNT, "deformation.epoch.observations"),
    Field("events", Unit.COUNT, "deformation.epoch.events"),
    Field("nis", Unit.NUMBER, "deformation.epoch.nis"),
    Field("freedom", Unit.COUNT, "deformation.epoch.freedom"),
    Field("critical", Unit.NUMBER, "deformation.epoch.critical"),
    Field("adapted_nis", Unit.NUMBER, "deformation.epoch.adapted_nis"),
    Field("adapted_freedom", Unit.COUNT, "deformation.epoch.adapted_freedom"),
    Field("window_nis", Unit.NUMBER, "deformation.epoch.window_nis"),
    Field("window_freedom", Unit.COUNT, "deformation.epoch.window_freedom"),
    Field("window_critical", Unit.NUMBER, "deformation.epoch.window_critical"),
    Field("redundancy", Unit.COUNT, "deformation.epoch.redundancy"),
    Field("variance_factor", Unit.NUMBER, "deformation.epoch.variance_factor"),
)

UNUSED = (
    _DATE,
    Field("id", Unit.TEXT, "fields.id"),
    Field("from", Unit.TEXT, "fields.from"),
    Field("to", Unit.TEXT, "fields.to"),
    Field("reason", Unit.TEXT, "deformation.unused.reason"),
)

CONSISTENCY = (
    Field("test", Unit.TEXT, "deformation.test.test"),
    Field("finding", Unit.TEXT, "deformation.test.finding"),
    Field("statistic", Unit.NUMBER, "deformation.test.statistic"),
    Field("low", Unit.NUMBER, "deformation.test.low"),
    Field("high", Unit.NUMBER, "deformation.test.high"),
    Field("freedom", Unit.COUNT, "deformation.test.freedom"),
    Field("level", Unit.NUMBER, "deformation.test.level", 4),
)

TUNING = (
    Field("process_noise", Unit.NUMBER, "deformation.tuning.process_noise", 3),
    Field("measurement_noise", Unit.NUMBER, "deformation.tuning.measurement_noise"),
    Field("consistent", Unit.FLAG, "deformation.tuning.consistent"),
    Field("sigma", Unit.MILLIMETRES, "deformation.tuning.sigma", 3),
    Field("within", Unit.NUMBER, "deformation.tuning.within"),
    Field("between", Unit.NUMBER, "deformation.tuning.between"),
    Field("whiteness", Unit.NUMBER, "deformation.tuning.whiteness"),
)

CHECK_POINTS = (
    _ID,
    Field("status", Unit.TEXT, "deformation.check.status"),
    *each_axis("d_{}", Unit.MILLIMETRES, "deformation.check.change"),
    Field("distance", Unit.MILLIMETRES, "deformation.check.distance"),
    Field("nds", Unit.NUMBER, "deformation.check.nds"),
    Field("confidence", Unit.NUMBER, "deformation.check.confidence", 3),
    Field("statistic", Unit.NUMBER, "deformation.check.statistic"),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "deformation.check.sigma"),
    Field("ellipse_major", Unit.MILLIMETRES, "deformation.check.ellipse_major"),
    *_PRECISION[-2:],
)
