"""The criteria of a plan and the limits of the search, as options for the dock and for Processing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ...core.design.criteria import Criteria
from ..text import tr
from .adjust import NUMBER, WHOLE, Option

CRITERIA, SEARCH = "criteria", "search"


def plan_options() -> tuple[Option, ...]:
    usual = Criteria()

    def option(name: str, group: str, label: str, text: str, hint: str = "", kind: str = NUMBER) -> Option:
        flag = "--" + name.replace("_", "-")
        return Option(name, group, label, text, getattr(usual, name), flag=flag, kind=kind, hint=hint)

    return (
        option(
            "most_ellipse",
            CRITERIA,
            tr("Largest ellipse [mm]"),
            tr("The semi-major axis, or half the interval of a height, at the chosen confidence."),
        ),
        option("most_mdb", CRITERIA, tr("Largest MDB [mm]"), tr("That of an angle counts across its sight.")),
        option(
            "most_shift",
            CRITERIA,
            tr("Largest shift [mm]"),
            tr("The farthest that an undetected error may move a point."),
        ),
        option(
            "least_redundancy",
            CRITERIA,
            tr("Least redundancy"),
            tr("The smallest redundancy number of any observation; 0 for no demand."),
        ),
        option(
            "separable",
            CRITERIA,
            tr("No inseparable groups"),
            tr("A blunder in any observation can be told from one in any other."),
        ),
        option(
            "sight_length",
            SEARCH,
            tr("Sight length [m]"),
            tr("The longest candidate. Not used with a layer of candidates."),
            tr("the plan's longest"),
        ),
        option(
            "cost_per_km",
            SEARCH,
            tr("Cost per km"),
            tr("Each observation costs 1, plus its length times this."),
            tr("4 for levelling, else 0.2"),
        ),
        option("most_proposals", SEARCH, tr("Most proposals"), tr("0 only checks the plan."), kind=WHOLE),
    )


def criteria_of(values: Mapping[str, Any]) -> Criteria:
    return Criteria(**{field.name: values[field.name] for field in fields(Criteria) if field.name in values})
