"""The one table of result fields. It feeds the JSON, the layers, the dock and the docs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import count

from ..messages import Message, worded
from ..model.network import AXES, GEOCENTRIC_AXES, axis_name

_LONGEST_NAME = 40


class Unit(Enum):
    """What a field holds. JSON has metres and radians; the values say how layers, dock and reports show it."""

    TEXT = "text"
    IDS = "ids"  # a list in JSON, text joined by commas elsewhere
    FLAG = "yes or no"
    COUNT = "whole number"
    NUMBER = "number"
    METRES = "m"
    MILLIMETRES = "mm"
    SPEED = "mm a year"
    ANGLE = "gon or degrees"
    DEGREES = "degrees"
    OWN = "m, or gon or degrees"  # that of the row's observation
    OWN_SMALL = "mm, or mgon or arc seconds"


@dataclass(frozen=True)
class Field:
    """Its label is the catalogue's entry `words`, and its description the entry `words.help`."""

    name: str
    unit: Unit
    words: str
    decimals: int = 2  # for display
    axis: int | None = None  # the entries' figure `axis`
    subject: str = ""  # their figure `subject`, for a field that is made for one observation or point

    @property
    def label(self) -> str:
        return self._text(self.words)

    @property
    def help(self) -> str:
        return self._text(f"{self.words}.help")

    def _text(self, code: str) -> str:
        axis = None if self.axis is None else axis_name(self.axis)
        return worded(Message(code, axis=axis, subject=self.subject))


def each_axis(name: str, unit: Unit, words: str, decimals: int = 2) -> list[Field]:
    """A field for east, north and height. In `name`, {} stands for the axis."""
    return [Field(name.format(AXES[axis]), unit, words, decimals, axis=axis) for axis in range(len(AXES))]


def carried_fields(headers: Sequence[str]) -> list[Field]:
    """For the user's own columns. A name suits any format and is none of ours; the label is the header as typed."""
    fields: dict[str, Field] = {}
    for header in headers:
        stem = name = "input_" + re.sub(r"\W+", "_", header.casefold()).strip("_")[:_LONGEST_NAME]
        for number in count(2):
            if name not in fields:
                break
            name = f"{stem}_{number}"
        fields[name] = Field(name, Unit.TEXT, "fields.point.carried", subject=header)
    return list(fields.values())


IDENTIFIABILITY_FIELDS = (
    Field("rivals", Unit.IDS, "fields.rivals"),
    Field("max_correlation", Unit.NUMBER, "fields.max_correlation", 3),
    Field("p_missed", Unit.NUMBER, "fields.p_missed", 3),
    Field("p_identified", Unit.NUMBER, "fields.p_identified", 3),
    Field("p_wrong", Unit.NUMBER, "fields.p_wrong", 3),
    Field("p_error", Unit.NUMBER, "fields.p_error", 4),
    Field("mib", Unit.OWN_SMALL, "fields.mib"),
    Field("mib_error", Unit.OWN_SMALL, "fields.mib_error", 3),
)

RISK_FIELDS = (
    Field("risk", Unit.NUMBER, "fields.risk", 4),
    Field("risk_error", Unit.NUMBER, "fields.risk_error", 4),
    Field("risk_observation", Unit.TEXT, "fields.risk_observation"),
    Field("risk_bias", Unit.OWN_SMALL, "fields.risk_bias"),
)

OBSERVATION_FIELDS = (
    Field("id", Unit.TEXT, "fields.id"),
    Field("type", Unit.TEXT, "fields.type"),
    Field("from", Unit.TEXT, "fields.from"),
    Field("to", Unit.TEXT, "fields.to"),
    Field("status", Unit.TEXT, "fields.status"),
    Field("w", Unit.NUMBER, "fields.w"),
    Field("estimated_bias", Unit.OWN_SMALL, "fields.estimated_bias"),
    Field("redundancy", Unit.NUMBER, "fields.redundancy", 3),
    Field("mdb", Unit.OWN_SMALL, "fields.mdb"),
    Field("influential_bnr", Unit.NUMBER, "fields.influential_bnr"),
    Field("end_shift", Unit.MILLIMETRES, "fields.end_shift"),
    Field("max_shift", Unit.MILLIMETRES, "fields.max_shift"),
    Field("max_shift_point", Unit.TEXT, "fields.max_shift_point"),
    Field("value", Unit.OWN, "fields.value", 5),
    Field("sigma", Unit.OWN_SMALL, "fields.sigma"),
    Field("total_sigma", Unit.OWN_SMALL, "fields.total_sigma"),
    Field("adjusted", Unit.OWN, "fields.adjusted", 5),
    Field("residual", Unit.OWN_SMALL, "fields.residual"),
    Field("tau", Unit.NUMBER, "fields.tau"),
    Field("inseparable_from", Unit.IDS, "fields.inseparable_from"),
    Field("snooping_step", Unit.COUNT, "fields.snooping_step"),
    Field("reason", Unit.TEXT, "fields.reason"),
    Field("relative_major", Unit.MILLIMETRES, "fields.relative_major"),
    Field("relative_minor", Unit.MILLIMETRES, "fields.relative_minor"),
    Field("relative_azimuth", Unit.ANGLE, "fields.relative_azimuth", 1),
    Field("relative_sigma_height", Unit.MILLIMETRES, "fields.relative_sigma_height"),
    Field("reduction", Unit.OWN_SMALL, "fields.reduction"),
    Field("backsight", Unit.TEXT, "fields.backsight"),
    Field("component", Unit.TEXT, "fields.component"),
    Field("group", Unit.TEXT, "fields.group"),
    *IDENTIFIABILITY_FIELDS,
    Field("routes", Unit.COUNT, "fields.routes"),
    Field("hangs_on", Unit.TEXT, "fields.hangs_on"),
    Field("misclosure", Unit.OWN_SMALL, "fields.misclosure"),
    Field("misclosure_sigma", Unit.OWN_SMALL, "fields.misclosure_sigma"),
    Field("misclosure_w", Unit.NUMBER, "fields.misclosure_w"),
    Field("sideshot", Unit.FLAG, "fields.sideshot"),
    Field("source", Unit.TEXT, "fields.source"),
    Field("row", Unit.COUNT, "fields.row"),
)

# The order in which people read those. Files and layers keep the order above, on which programs may rely.
FIRST_FOR_READING = ("id", "type", "from", "to", "value", "residual", "sigma", "w", "mdb", "max_shift", "status")

POINT_FIELDS = (
    Field("id", Unit.TEXT, "fields.point.id"),
    Field("role", Unit.TEXT, "fields.point.role"),
    Field("height_role", Unit.TEXT, "fields.point.height_role"),
    Field("status", Unit.TEXT, "fields.point.status"),
    *each_axis("{}", Unit.METRES, "fields.point.axis", 4),
    Field("longitude", Unit.DEGREES, "fields.point.longitude", 9),
    Field("latitude", Unit.DEGREES, "fields.point.latitude", 9),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "fields.point.sigma_axis"),
    Field("ellipse_major", Unit.MILLIMETRES, "fields.point.ellipse_major"),
    Field("ellipse_minor", Unit.MILLIMETRES, "fields.point.ellipse_minor"),
    Field("ellipse_azimuth", Unit.ANGLE, "fields.point.ellipse_azimuth", 1),
    *each_axis("correction_{}", Unit.MILLIMETRES, "fields.point.correction_axis"),
    Field("worst_shift", Unit.MILLIMETRES, "fields.point.worst_shift"),
    *each_axis("worst_shift_{}", Unit.MILLIMETRES, "fields.point.worst_shift_axis"),
    Field("worst_shift_observation", Unit.TEXT, "fields.point.worst_shift_observation"),
    Field("part", Unit.COUNT, "fields.point.part"),
    Field("schematic", Unit.FLAG, "fields.point.schematic"),
    *RISK_FIELDS,
    Field("routes", Unit.COUNT, "fields.point.routes"),
    Field("hangs_on", Unit.TEXT, "fields.point.hangs_on"),
    Field("sideshot", Unit.FLAG, "fields.point.sideshot"),
    Field("description", Unit.TEXT, "fields.point.description"),
)

# The points have these too, where there is GNSS or where they were given as geocentric.
GEOCENTRIC_FIELDS = tuple(
    Field(axis, Unit.METRES, "fields.point.geocentric", 4, subject=axis.upper()) for axis in GEOCENTRIC_AXES
)

# And these, where their heights are above a known geoid.
GEOID_FIELDS = (
    Field("geoid_height", Unit.METRES, "fields.point.geoid_height", 4),
    Field("ellipsoidal_height", Unit.METRES, "fields.point.ellipsoidal_height", 4),
)

SIDESHOT_FIELDS = (
    Field("id", Unit.TEXT, "fields.point.id"),
    Field("from", Unit.TEXT, "sideshots.from"),
    Field("status", Unit.TEXT, "sideshots.status"),
    *each_axis("{}", Unit.METRES, "fields.point.axis", 4),
    Field("description", Unit.TEXT, "fields.point.description"),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "fields.point.sigma_axis"),
    Field("largest_w", Unit.NUMBER, "sideshots.largest_w"),
)

LOOP_FIELDS = (
    Field("id", Unit.COUNT, "fields.loop.id"),
    Field("kind", Unit.TEXT, "fields.loop.kind"),
    Field("misclosure", Unit.MILLIMETRES, "fields.loop.misclosure"),
    Field("sigma", Unit.MILLIMETRES, "fields.loop.sigma"),
    Field("normalised", Unit.NUMBER, "fields.loop.normalised"),
    Field("length", Unit.METRES, "fields.loop.length", 0),
    Field("tolerance", Unit.MILLIMETRES, "fields.loop.tolerance"),
    Field("status", Unit.TEXT, "fields.loop.status"),
    Field("points", Unit.IDS, "fields.loop.points"),
    Field("observations", Unit.IDS, "fields.loop.observations"),
)

SNOOPING_FIELDS = (
    Field("step", Unit.COUNT, "fields.step.step"),
    Field("id", Unit.TEXT, "fields.step.id"),
    Field("from", Unit.TEXT, "fields.step.from"),
    Field("to", Unit.TEXT, "fields.step.to"),
    Field("w", Unit.NUMBER, "fields.step.w"),
    Field("critical", Unit.NUMBER, "fields.step.critical"),
    Field("estimated_bias", Unit.OWN_SMALL, "fields.step.estimated_bias"),
    Field("variance_factor", Unit.NUMBER, "fields.step.variance_factor"),
    Field("inseparable_from", Unit.IDS, "fields.step.inseparable_from"),
)
