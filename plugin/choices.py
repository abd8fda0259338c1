"""The one table of what the user can set. It feeds the dock's form and the Processing parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..core.formats.options import ReadOptions
from ..core.network.model import Kind
from ..core.settings import Settings
from .text import tr

READING, SIGMAS, TESTS, SNOOPING = "reading", "sigmas", "tests", "snooping"


@dataclass(frozen=True)
class Option:
    """A choice if it has `values`, a switch if its default is a boolean, and otherwise a number."""

    name: str
    group: str
    label: str
    help: str
    default: Any = None
    values: Mapping[Any, str] = field(default_factory=dict)  # with their labels
    flag: str = ""  # what the command line, and so the core's messages, call it


def options() -> tuple[Option, ...]:
    return (*_reading_options(), *_sigma_options(), *_test_options())


def _reading_options() -> tuple[Option, ...]:
    units = {None: tr("not stated"), **unit_labels()}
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
            "tolerance",
            READING,
            tr("Line end tolerance [m]"),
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
            values={None: tr("not stated"), "gon": tr("gon"), "deg": tr("degrees")},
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
        Option(
            "new_points",
            READING,
            tr("Unknown ids are new points"),
            tr("An id that the points layer lacks is a new point, not a typing error."),
            False,
            flag="--new-points",
        ),
        Option(
            "skip_unusable",
            READING,
            tr("Skip unusable observations"),
            tr("Mark them as unused, each with its reason, instead of refusing the input."),
            False,
            flag="--skip-unusable",
        ),
    )


def _sigma_options() -> tuple[Option, ...]:
    levelling, distances = tr("For height differences without a sigma."), tr("For distances without a sigma.")
    return (
        Option("sigma_per_km", SIGMAS, tr("Levelling [mm per root km]"), levelling, flag="--sigma-per-km"),
        Option("sigma_per_setup", SIGMAS, tr("Levelling [mm per root set-up]"), levelling, flag="--sigma-per-setup"),
        Option("distance_mm", SIGMAS, tr("Distances [mm]"), distances, flag="--distance-sigma"),
        Option("distance_ppm", SIGMAS, tr("Distances [ppm]"), distances),
    )


def _test_options() -> tuple[Option, ...]:
    usual = Settings()
    levels = {"b-method": tr("B-method"), "fixed": tr("fixed"), "sidak": tr("Sidak")}
    return (
        Option(
            "alpha", TESTS, tr("Alpha"), tr("The chance of a false alarm in one w-test."), usual.alpha, {}, "--alpha"
        ),
        Option(
            "power", TESTS, tr("Power"), tr("The chance of finding an error of MDB size."), usual.power, {}, "--power"
        ),
        Option(
            "overall_level",
            TESTS,
            tr("Level of the overall test"),
            tr("How the overall model test gets its level."),
            usual.overall_level,
            levels,
            "--overall-level",
        ),
        Option(
            "overall_alpha",
            TESTS,
            tr("Overall alpha"),
            tr("The fixed level, and the cap of the B-method."),
            usual.overall_alpha,
            flag="--overall-alpha",
        ),
        Option(
            "confidence",
            TESTS,
            tr("Confidence"),
            tr("Of the ellipses and height bars, as a fraction."),
            usual.confidence,
            flag="--confidence",
        ),
        Option(
            "loop_tolerance",
            TESTS,
            tr("Loop tolerance [mm per root km]"),
            tr("The largest misclosure allowed in a levelling loop of 1 km."),
            usual.loop_tolerance,
            flag="--loop-tolerance",
        ),
        Option(
            "all_shifts",
            TESTS,
            tr("Largest shifts in large networks"),
            tr("Compute the largest shift of any point also above 5,000 unknowns. This is slow."),
            False,
            flag="--all-shifts",
        ),
        Option(
            "snoop",
            SNOOPING,
            tr("Remove blunders (snooping)"),
            tr("Remove the observation with the largest |w| and test again, until none passes the threshold."),
            False,
            flag="--snoop",
        ),
    )


@dataclass(frozen=True)
class Choices:
    """What the user set. An option that is not in `values` has its default; a column that is not named is guessed."""

    values: Mapping[str, Any] = field(default_factory=dict)
    point_columns: Mapping[str, str] = field(default_factory=dict)
    observation_columns: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        if name in self.values:
            return self.values[name]
        return {option.name: option.default for option in options()}[name]

    def settings(self) -> Settings:
        tests = {option.name: self[option.name] for option in options() if option.group in (TESTS, SNOOPING)}
        return Settings(skip_unusable=self["skip_unusable"], **tests)

    def read_options(self, point_columns: Mapping[str, str], observation_columns: Mapping[str, str]) -> ReadOptions:
        constant, ppm = self["distance_mm"], self["distance_ppm"]
        return ReadOptions(
            point_columns=point_columns,
            observation_columns=observation_columns,
            observation_type=self["observation_type"],
            sigma_per_km=self["sigma_per_km"],
            sigma_per_setup=self["sigma_per_setup"],
            distance_sigma=None if constant is None and ppm is None else (constant or 0.0, ppm or 0.0),
            angle_unit=self["angle_unit"],
            xy_order=self["xy_order"],
            new_points=self["new_points"],
            skip_unusable=self["skip_unusable"],
        )


def unit_labels() -> dict[str, str]:
    return {"m": tr("metres"), "ft": tr("feet"), "usft": tr("US survey feet")}


def label_of(name: str) -> str:
    """The option's label in quotes, for a message."""
    return f"“{next(option.label for option in options() if option.name == name)}”"
