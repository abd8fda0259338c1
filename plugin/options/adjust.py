"""The one table of what the user can set. It feeds the dock's form and the Processing parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...core.model.network import Kind
from ...core.options.settings import Settings
from ..text import tr

READING, SIGMAS, REDUCTION, TESTS, SNOOPING = "reading", "sigmas", "reduction", "tests", "snooping"
SIMULATION, DECISIONS = "simulation", "decisions"
NUMBER, WHOLE, TEXT, IDS, STATEMENTS = "number", "whole", "text", "ids", "statements"


@dataclass(frozen=True)
class Option:
    """A choice if it has `values`, a switch if its default is a boolean, and otherwise typed, as its `kind` says."""

    name: str
    group: str
    label: str
    help: str
    default: Any = None
    values: Mapping[Any, str] = field(default_factory=dict)  # with their labels
    flag: str = ""  # what the command line, and so the core's messages, call it
    signed: bool = False  # a number that may be below zero
    kind: str = NUMBER  # ids have commas between them, and statements semicolons
    picks: str = ""  # points or observations, if it can be filled from their selection
    hint: str = ""  # for the empty control


def options() -> tuple[Option, ...]:
    groups = (_reading_options, _sigma_options, _reduction_options, _test_options, _simulation_options, _decisions)
    return tuple(option for group in groups for option in group())


def _reading_options() -> tuple[Option, ...]:
    units: dict[Any, str] = {None: tr("not stated"), **unit_labels()}
    kinds = {kind.name.lower(): kind.words for kind in Kind if kind is not Kind.UNKNOWN}
    return (
        Option(
            "observation_type",
            READING,
            tr("Type of all observations"),
            tr("For a layer without a type field."),
            values={None: tr("from the fields"), **kinds},
            flag="--type",
        ),
        Option(
            "snap_distance",
            READING,
            tr("Snap distance of line ends [m]"),
            tr("Where from or to is missing, a line's end joins the one point within this distance."),
            0.01,
        ),
        Option(
            "height_unit",
            READING,
            tr("Unit of heights"),
            tr("If not stated: metres for a field, unless its name has a unit, and the unit of the CRS for Z."),
            values=units,
        ),
        Option(
            "length_unit",
            READING,
            tr("Unit of observed lengths"),
            tr("Of distances, height differences and levelled lengths. If not stated: metres, or as the field says."),
            values=units,
        ),
        Option(
            "angle_unit",
            READING,
            tr("Angle unit"),
            tr("Of observed angles, and of the angles in the result."),
            values={None: tr("not stated"), "gon": tr("gon"), "deg": tr("degrees"), "dms": tr("ddd.mmss")},
            flag="--angle-unit",
        ),
        Option(
            "xy_order",
            READING,
            tr("Meaning of x and y"),
            tr("For a table of points without geometry whose fields are named x and y."),
            values={None: tr("not stated"), "en": tr("x is east"), "ne": tr("x is north")},
            flag="--xy-order",
        ),
        _switch("swap_axes", READING, tr("Swap east and north"), tr("What the input calls east is north.")),
        _switch("reverse_angles", READING, tr("Reverse angles"), tr("The input's angles turn counter-clockwise.")),
        _switch(
            "new_points",
            READING,
            tr("Unknown ids are new points"),
            tr("An id that the points layer lacks is a new point, not a typing error."),
        ),
        _switch(
            "skip_unusable",
            READING,
            tr("Skip unusable observations"),
            tr("Mark them as unused, each with its reason, instead of refusing the input."),
        ),
    )


def _sigma_options() -> tuple[Option, ...]:
    levelling, distances = tr("For height differences without a sigma."), tr("For distances without a sigma.")
    return (
        _number("sigma_per_km", SIGMAS, tr("Levelling [mm per root km]"), levelling),
        _number("sigma_per_setup", SIGMAS, tr("Levelling [mm per root set-up]"), levelling),
        Option("distance_mm", SIGMAS, tr("Distances [mm]"), distances, flag="--distance-sigma"),
        Option("distance_ppm", SIGMAS, tr("Distances [ppm]"), distances),
        _number("angle_sigma", SIGMAS, tr("Angles [mgon or arc seconds]"), tr("For angles without a sigma.")),
        _number("scale_sigmas", SIGMAS, tr("Factor on all sigmas"), tr("1000 for sigmas that are in metres."), 1.0),
    )


def _reduction_options() -> tuple[Option, ...]:
    usual = Settings()
    return (
        _switch(
            "reduce",
            REDUCTION,
            tr("Reduce to the grid"),
            tr("The observations were made on the ground: reduce them to the CRS of the points."),
        ),
        _number("mean_height", REDUCTION, tr("Mean height [m]"), tr("For points without a height."), None, True),
        _number(
            "geoid_height", REDUCTION, tr("Geoid height [m]"), tr("Above the ellipsoid."), usual.geoid_height, True
        ),
        _number(
            "refraction", REDUCTION, tr("Refraction coefficient"), tr("For zenith angles."), usual.refraction, True
        ),
        _switch("true_azimuths", REDUCTION, tr("True azimuths"), tr("They count from true north, not grid north.")),
    )


def _test_options() -> tuple[Option, ...]:
    usual = Settings()
    levels = {"b-method": tr("B-method"), "fixed": tr("fixed"), "sidak": tr("Sidak")}
    return (
        _number("alpha", TESTS, tr("Alpha"), tr("The chance of a false alarm in one w-test."), usual.alpha),
        _number("power", TESTS, tr("Power"), tr("The chance of finding an error of MDB size."), usual.power),
        Option(
            "overall_level",
            TESTS,
            tr("Level of the overall test"),
            tr("How the overall model test gets its level."),
            usual.overall_level,
            levels,
            "--overall-level",
        ),
        _number(
            "overall_alpha",
            TESTS,
            tr("Overall alpha"),
            tr("The fixed level, and the cap of the B-method."),
            usual.overall_alpha,
        ),
        _number(
            "confidence",
            TESTS,
            tr("Confidence"),
            tr("Of the ellipses and height bars, as a fraction."),
            usual.confidence,
        ),
        _number(
            "loop_tolerance",
            TESTS,
            tr("Loop tolerance [mm per root km]"),
            tr("The largest misclosure allowed in a levelling loop of 1 km."),
            usual.loop_tolerance,
        ),
        _switch(
            "all_shifts",
            TESTS,
            tr("Largest shifts in large networks"),
            tr("Compute the largest shift of any point also above 5,000 unknowns. This is slow."),
        ),
        _switch(
            "snoop",
            SNOOPING,
            tr("Remove blunders (snooping)"),
            tr("Remove the observation with the largest |w| and test again, until none passes the threshold."),
        ),
        _switch(
            "two_phase",
            SNOOPING,
            tr("Test in two phases"),
            tr("First a free adjustment, to test the observations; then a constrained one, to test the control."),
        ),
    )


def _simulation_options() -> tuple[Option, ...]:
    return (
        _switch(
            "identifiability",
            SIMULATION,
            tr("Simulate identifiability"),
            tr("How surely a blunder in each observation is blamed on that one, and how large it must be for that."),
        ),
        Option(
            "tolerance",
            SIMULATION,
            tr("Tolerance of the points [mm]"),
            tr("Gives each point's worst chance of ending farther off than this, with one blunder and after testing."),
        ),
        Option(
            "select",
            SIMULATION,
            select_label(),
            tr("Ids with commas between them, for identifiability. All others still compete for the blame."),
            (),
            flag="--select",
            kind=IDS,
            picks="observations",
            hint=tr("all, if few enough"),
        ),
        Option(
            "select_points",
            SIMULATION,
            tr("Points to simulate"),
            tr("Ids with commas between them, for the risk."),
            (),
            flag="--select-points",
            kind=IDS,
            picks="points",
            hint=tr("all, if few enough"),
        ),
        Option(
            "samples",
            SIMULATION,
            tr("Samples"),
            tr("Of each simulation, from 100 to 1000000. Four times as many halve its standard error."),
            flag="--samples",
            kind=WHOLE,
            hint=tr("automatic"),
        ),
        Option(
            "seed", SIMULATION, tr("Seed"), tr("The same seed gives the same figures."), 0, flag="--seed", kind=WHOLE
        ),
    )


def _decisions() -> tuple[Option, ...]:
    """The dock has no fields for these: there they are made by pointing."""
    labels = {
        "disable": tr("Observations to switch off"),
        "enable": tr("Observations to switch on"),
        "fix": tr("Points to fix"),
        "free": tr("Points to free"),
    }
    text = tr("Ids with commas between them. They overrule the input, which is not changed.")
    return tuple(Option(name, DECISIONS, label, text, (), flag=f"--{name}", kind=IDS) for name, label in labels.items())


def select_label() -> str:
    """An adjustment and an assessment each have this control, and messages about either use one flag."""
    return tr("Observations to simulate")


def _switch(name: str, group: str, label: str, text: str) -> Option:
    return Option(name, group, label, text, False, flag="--" + name.replace("_", "-"))


def _number(name: str, group: str, label: str, text: str, default: float | None = None, signed: bool = False) -> Option:
    return Option(name, group, label, text, default, flag="--" + name.replace("_", "-"), signed=signed)


def unit_labels() -> dict[Any, str]:
    return {"m": tr("metres"), "ft": tr("feet"), "usft": tr("US survey feet")}


def label_of(name: str) -> str:
    """The option's label in quotes, for a message."""
    return f"“{next(option.label for option in options() if option.name == name)}”"
