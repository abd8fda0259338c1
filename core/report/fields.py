"""The one table of result fields. It feeds the JSON, the layers, the dock and the docs."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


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
    name: str
    unit: Unit
    label: str
    help: str
    decimals: int = 2  # for display


def each_axis(name: str, unit: Unit, label: str, text: str, decimals: int = 2) -> list[Field]:
    return [
        Field(name.format(axis), unit, label.format(axis).capitalize(), text.format(axis), decimals)
        for axis in ("east", "north", "height")
    ]


IDENTIFIABILITY_FIELDS = (
    Field("rivals", Unit.IDS, "Rivals", "The separable observations most easily blamed in its place, closest first."),
    Field("max_correlation", Unit.NUMBER, "Rival's correlation", "The size of the correlation of their w.", 3),
    Field("p_missed", Unit.NUMBER, "Missed", "The chance that an error of the MDB's size makes no |w| suspect.", 3),
    Field(
        "p_identified", Unit.NUMBER, "Identified", "The chance that it gives this one, or its group, the largest.", 3
    ),
    Field("p_wrong", Unit.NUMBER, "Wrongly blamed", "The chance that another observation gets the blame.", 3),
    Field("p_error", Unit.NUMBER, "Error of chances", "The simulation's standard error of those.", 4),
    Field("mib", Unit.OWN_SMALL, "MIB", "Minimal identifiable bias: the smallest error blamed on it with the power."),
    Field("mib_error", Unit.OWN_SMALL, "Error of MIB", "The simulation's standard error of that.", 3),
)

RISK_FIELDS = (
    Field(
        "risk",
        Unit.NUMBER,
        "Risk",
        "With one blunder, the worst chance of ending outside the tolerance after testing.",
        4,
    ),
    Field("risk_error", Unit.NUMBER, "Error of risk", "The simulation's standard error of that.", 4),
    Field("risk_observation", Unit.TEXT, "Risk from", "The observation whose blunder causes it."),
    Field("risk_bias", Unit.OWN_SMALL, "Worst bias", "The size of that blunder; empty if larger is ever worse."),
)

OBSERVATION_FIELDS = (
    Field("id", Unit.TEXT, "Id", "The observation's id; its row number where the input has none."),
    Field("type", Unit.TEXT, "Type", "The type of observation."),
    Field("from", Unit.TEXT, "From", "The station."),
    Field("to", Unit.TEXT, "To", "The target."),
    Field(
        "status",
        Unit.TEXT,
        "Status",
        "accepted, suspect, removed, uncontrolled, disabled or unused; or weak, if planned and failing a criterion.",
    ),
    Field("w", Unit.NUMBER, "w", "The w-statistic: standard normal if there is no blunder. Uses the a priori sigmas."),
    Field("estimated_bias", Unit.OWN_SMALL, "Estimated bias", "How much too large the value is, if it alone is wrong."),
    Field("redundancy", Unit.NUMBER, "Redundancy", "The share of an error that shows in its own residual, 0 to 1.", 3),
    Field("mdb", Unit.OWN_SMALL, "MDB", "Minimal detectable bias: the smallest error found with the chosen power."),
    Field(
        "influential_bnr",
        Unit.NUMBER,
        "Influential BNR",
        "How far an error of the MDB's size moves the coordinates, in multiples of their own sigma.",
    ),
    Field("end_shift", Unit.MILLIMETRES, "End shift", "The largest shift of its own points by an error of that size."),
    Field(
        "max_shift",
        Unit.MILLIMETRES,
        "Largest shift",
        "The largest shift of any point by an error of that size. Above 5,000 unknowns only on request.",
    ),
    Field("max_shift_point", Unit.TEXT, "Most shifted point", "The point that shifts most."),
    Field("value", Unit.OWN, "Value", "The observed value.", 5),
    Field("sigma", Unit.OWN_SMALL, "Sigma", "Its a priori standard deviation."),
    Field("adjusted", Unit.OWN, "Adjusted", "The value that the adjusted coordinates give.", 5),
    Field("residual", Unit.OWN_SMALL, "Residual", "Observed minus adjusted."),
    Field("tau", Unit.NUMBER, "Tau", "w divided by the root of the a posteriori variance factor."),
    Field(
        "inseparable_from",
        Unit.IDS,
        "Inseparable from",
        "Observations whose errors no test can tell from this one's. The first 200, in a larger group.",
    ),
    Field(
        "snooping_step",
        Unit.COUNT,
        "Snooping step",
        "The step that removed it, or removed one that is inseparable from it.",
    ),
    Field("reason", Unit.TEXT, "Reason", "Why it has this status."),
    Field(
        "relative_major", Unit.MILLIMETRES, "Relative semi-major", "Of the ellipse of its target against its station."
    ),
    Field("relative_minor", Unit.MILLIMETRES, "Relative semi-minor", "Of the same ellipse."),
    Field("relative_azimuth", Unit.ANGLE, "Relative azimuth", "Of its major axis, clockwise from north.", 1),
    Field("relative_sigma_height", Unit.MILLIMETRES, "Relative sigma height", "Of their adjusted height difference."),
    Field(
        "reduction", Unit.OWN_SMALL, "Reduction", "What takes the value from the ground to the grid, if it is reduced."
    ),
    Field("backsight", Unit.TEXT, "Backsight", "The point from which an angle turns."),
    Field("component", Unit.TEXT, "Component", "The axis of a vector or a control coordinate."),
    Field("group", Unit.TEXT, "Group", "The group, as given."),
    *IDENTIFIABILITY_FIELDS,
)

POINT_FIELDS = (
    Field("id", Unit.TEXT, "Id", "The point's id."),
    Field("role", Unit.TEXT, "Role", "free, fixed, datum or weighted."),
    Field("height_role", Unit.TEXT, "Height role", "The role of its height."),
    Field(
        "status",
        Unit.TEXT,
        "Status",
        "adjusted; fixed; unsettled, if it depends on which of several inseparable observations is wrong; "
        "floating, if its part has no given coordinates to rest on; unchecked, if it rests on an uncontrolled "
        "observation; or unobserved.",
    ),
    *each_axis("{}", Unit.METRES, "{}", "The adjusted {}, or the given one where no observation bears on it.", 4),
    Field(
        "longitude",
        Unit.DEGREES,
        "Longitude",
        "Where the points were given in degrees: on the same datum. In JSON, radians.",
        9,
    ),
    Field("latitude", Unit.DEGREES, "Latitude", "The same for the latitude.", 9),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "sigma {}", "The a priori standard deviation of the {}."),
    Field("ellipse_major", Unit.MILLIMETRES, "Semi-major axis", "Of the a priori ellipse at the stated confidence."),
    Field("ellipse_minor", Unit.MILLIMETRES, "Semi-minor axis", "Of the same ellipse."),
    Field("ellipse_azimuth", Unit.ANGLE, "Ellipse azimuth", "Of its major axis, clockwise from north.", 1),
    *each_axis("correction_{}", Unit.MILLIMETRES, "correction {}", "The adjusted {} minus the given one."),
    Field(
        "worst_shift",
        Unit.MILLIMETRES,
        "Worst shift",
        "The farthest that one error of the MDB's size moves the point. Uncontrolled observations are not counted; "
        "where `max_shift` is not given, only the point's own observations are.",
    ),
    *each_axis("worst_shift_{}", Unit.MILLIMETRES, "worst shift {}", "That shift's {} component."),
    Field("worst_shift_observation", Unit.TEXT, "Caused by", "The observation that causes it."),
    Field("part", Unit.COUNT, "Part", "The separate part of the network that holds it, from 1."),
    Field("schematic", Unit.FLAG, "Schematic", "It has no plan coordinates: its place on the map is only a drawing."),
    *RISK_FIELDS,
)

LOOP_FIELDS = (
    Field("id", Unit.COUNT, "Loop", "Its number, from 1."),
    Field("kind", Unit.TEXT, "Kind", "loop, or line for one between two benchmarks."),
    Field("misclosure", Unit.MILLIMETRES, "Misclosure", "The sum of its height differences, less what it should be."),
    Field("sigma", Unit.MILLIMETRES, "Sigma", "The misclosure's a priori standard deviation."),
    Field("normalised", Unit.NUMBER, "Normalised", "The misclosure divided by its sigma."),
    Field("length", Unit.METRES, "Length", "The levelled length, or the length on the map where none is given.", 0),
    Field("tolerance", Unit.MILLIMETRES, "Tolerance", "k millimetres per root kilometre."),
    Field(
        "status",
        Unit.TEXT,
        "Status",
        "exceeded, if the misclosure is over the tolerance; suspect, if it is within it but the normalised "
        "misclosure passes the critical value; otherwise accepted.",
    ),
    Field("points", Unit.IDS, "Points", "Its points, in order."),
    Field("observations", Unit.IDS, "Observations", "Its observations, in order."),
)

SNOOPING_FIELDS = (
    Field("step", Unit.COUNT, "Step", "Its number, from 1."),
    Field("id", Unit.TEXT, "Removed", "The observation that was removed."),
    Field("from", Unit.TEXT, "From", "Its station."),
    Field("to", Unit.TEXT, "To", "Its target."),
    Field("w", Unit.NUMBER, "w", "Its w-statistic at that step."),
    Field("critical", Unit.NUMBER, "Threshold", "The value that |w| had to pass."),
    Field("estimated_bias", Unit.OWN_SMALL, "Estimated bias", "Its estimated error at that step."),
    Field("variance_factor", Unit.NUMBER, "Variance factor after", "The a posteriori variance factor without it."),
    Field("inseparable_from", Unit.IDS, "Inseparable from", "Observations that could just as well hold the error."),
)
