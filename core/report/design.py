"""A plan's result: what fails the criteria, what to add and what to spare, in tables and words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray, text_array
from ..design.criteria import Criteria, Figures, shortfalls
from ..design.forecast import levers
from ..design.plan import Plan
from ..findings import Finding, Verdict
from ..model.network import AXES
from ..words import counted, listed, named
from .assessment.section import Section
from .document import as_dict, finding_entries, sheet_rows
from .fields import Field, Unit
from .phrases import length, observations_named, rows_of
from .result import Result

_FAILS = Field(
    "fails", Unit.IDS, "Fails", "The criteria that it does not meet: ellipse, redundancy, mdb, shift, separable."
)
PLAN_POINT_FIELDS = (_FAILS,)
PLAN_OBSERVATION_FIELDS = (
    _FAILS,
    Field("stage", Unit.TEXT, "Stage", "measured, planned, proposed, or spare if it can go."),
)
PROPOSAL_FIELDS = (
    Field("id", Unit.TEXT, "Id", "Its id in the improved plan. The most useful come first."),
    Field("type", Unit.TEXT, "Type", "The type of observation."),
    Field("from", Unit.TEXT, "From", "The station."),
    Field("to", Unit.TEXT, "To", "The target."),
    Field("length", Unit.METRES, "Length", "On the map.", 0),
    Field("sigma", Unit.OWN_SMALL, "Sigma", "The standard deviation that it is assumed to get."),
    Field("cost", Unit.NUMBER, "Cost", "1, plus its length times the cost per km."),
    Field("failures", Unit.COUNT, "Failures left", "With it and those above it; each criterion at each place counts."),
    Field("set", Unit.TEXT, "Set", "The set that a direction joins."),
)
_NEEDS_VALUES = ("value", "adjusted", "residual", "w", "tau", "estimated_bias", "reduction")
_KEPT_TOPICS = ("weak spots", "identifiability", "risk", "datum", "input")


@dataclass(frozen=True, eq=False)
class Design:
    """`before` and `after` are results like any other, but without what needs measured values."""

    criteria: Criteria
    before: Result
    after: Result | None  # with the proposals, if there are any
    proposals: Section
    spare: Section

    @property
    def findings(self) -> tuple[Finding, ...]:
        failures = [finding for finding in self.before.verdict.findings if finding.topic == "criteria"]
        rest = [finding for finding in self.before.verdict.findings if finding.topic != "criteria"]
        return (*failures, *self.proposals.findings, *self.spare.findings, *rest)

    def __str__(self) -> str:
        return "\n\n".join([self.before.verdict.headline, *(finding.text for finding in self.findings)])


def figures_of(result: Result) -> Figures:
    """For all rows and points; those that take no part meet every criterion."""
    columns, points, adjustment = result.observations.columns, result.points.columns, result.examination.adjustment
    used = np.isin(np.arange(len(result.observations)), adjustment.rows)
    lever = np.ones(len(used))
    lever[adjustment.rows] = levers(adjustment.observations, adjustment.coordinates)
    shift = columns["max_shift" if np.isfinite(columns["max_shift"]).any() else "end_shift"]
    mdb, shift = (np.where(used, np.nan_to_num(one, nan=np.inf), 0.0) for one in (columns["mdb"] * lever, shift))
    height = special.ndtri((1 + result.settings.confidence) / 2) * points["sigma_height"]
    grouped = np.array([bool(others) for others in columns["inseparable_from"]])
    ellipse = np.nan_to_num(np.fmax(points["ellipse_major"], height))
    return Figures(ellipse, np.where(used, columns["redundancy"], 1.0), mdb, shift, grouped)


def failure_count(figures: Figures, criteria: Criteria) -> int:
    return sum(int(np.count_nonzero(part)) for part in shortfalls(figures, criteria).values())


def plan_result(result: Result, plan: Plan, criteria: Criteria, proposed: IntArray, spared: Sequence[int]) -> Result:
    figures = figures_of(result)
    failing = {name: part > 0 for name, part in shortfalls(figures, criteria).items()}
    observations, points = dict(result.observations.columns), dict(result.points.columns)
    count = len(result.observations)
    observations.update({name: np.full(count, np.nan) for name in _NEEDS_VALUES})
    observations["fails"] = [
        [name for name in failing if name != "ellipse" and failing[name][row]] for row in range(count)
    ]
    observations["status"] = np.where(
        (observations["status"] == "accepted") & np.array(list(map(bool, observations["fails"]))),
        "weak",
        observations["status"],
    )
    stage = text_array(["measured"] * count)
    stage[np.flatnonzero(plan.planned)], stage[proposed], stage[list(spared)] = "planned", "proposed", "spare"
    observations["stage"] = stage
    points["fails"] = [["ellipse"] * bool(fails) for fails in failing.get("ellipse", np.zeros(len(result.points)))]
    for axis, name in enumerate(AXES):
        points[name], points[f"correction_{name}"] = plan.given[:, axis], np.full(len(result.points), np.nan)
    findings = [*_failures(result, figures, failing, criteria)]
    findings += [finding for finding in result.verdict.findings if finding.topic in _KEPT_TOPICS]
    findings += [Finding("note", str(note)) for note in result.network.notes]
    broken = sum(bool(fails.any()) for fails in failing.values())
    headline = (
        f"The plan fails {broken} of {counted(len(failing), 'criterion', 'criteria')}."
        if broken
        else "The plan meets the criteria."
    )
    missed = points["id"][(points["status"] == "unobserved") & (points["role"] == "free")]
    if len(missed):
        headline = (
            f"{headline[:-1]}, {'and' if broken else 'but'} no observation reaches {named('new point', missed, 4)}."
        )
        broken += 1
    no_loops = {name: column[:0] for name, column in result.loops.columns.items()}
    return replace(
        result,
        verdict=Verdict("failed" if broken else "passed", headline, "criteria" if broken else "none", tuple(findings)),
        summary={**result.summary, "omega": None, "variance_factor": None, "overall_test": None},
        observations=replace(
            result.observations, fields=_with(result.observations.fields, PLAN_OBSERVATION_FIELDS), columns=observations
        ),
        points=replace(result.points, fields=_with(result.points.fields, PLAN_POINT_FIELDS), columns=points),
        loops=replace(result.loops, columns=no_loops, angular=result.loops.angular[:0]),
        loop_points=[],
        loop_observations=[],
    )


def _with(fields: tuple[Field, ...], more: tuple[Field, ...]) -> tuple[Field, ...]:
    place = [field.name for field in fields].index("status") + 1
    return (*fields[:place], *more, *fields[place:])


def _failures(result: Result, figures: Figures, failing: dict[str, Any], criteria: Criteria) -> Iterator[Finding]:
    network = result.network

    def size(metres: float) -> str:
        return length(metres) if np.isfinite(metres) else "unbounded"

    demands: dict[str, tuple[str, FloatArray, str]] = {
        "ellipse": (
            f"Ellipses of at most {criteria.most_ellipse or 0:g} mm",
            figures.ellipse,
            size(figures.ellipse.max()),
        ),
        "redundancy": (
            f"Redundancy numbers of at least {criteria.least_redundancy:g}",
            -figures.redundancy,
            f"{max(figures.redundancy.min(), 0):.2f}",
        ),
        "mdb": (f"MDBs of at most {criteria.most_mdb or 0:g} mm", figures.mdb, size(figures.mdb.max())),
        "shift": (f"Shifts of at most {criteria.most_shift or 0:g} mm", figures.shift, size(figures.shift.max())),
        "separable": ("Every observation tested, and separable from all others", np.zeros(len(figures.mdb)), ""),
    }
    for name, fails in failing.items():
        demand, badness, worst = demands[name]
        places = np.flatnonzero(fails)[np.argsort(-badness[fails], kind="stable")]
        where = (
            named("point", network.points.id[places], 5)
            if name == "ellipse"
            else observations_named(network, places, 4)
        )
        text = (
            f"{demand}: "
            + (f"not met by {where}." if len(places) else "met.")
            + f" The worst is {worst}." * bool(worst)
        )
        yield Finding("criteria", text, () if name == "ellipse" else rows_of(places), warning=len(places) > 0)


def proposal_findings(
    before: Result, after: Result, rows: IntArray, cost: float, criteria: Criteria
) -> Iterator[Finding]:
    one, other = figures_of(before), figures_of(after)
    left = failure_count(other, criteria)
    text = (
        f"Measure {counted(len(rows), 'more observation')}, at a cost of {cost:,.1f}: "
        f"{observations_named(after.network, rows)}. "
    )
    if left:
        text += f"That leaves {left:,} of {counted(failure_count(one, criteria), 'failure')}. For the rest, "
        capped = len(rows) == criteria.most_proposals
        text += (
            "allow more (--most-proposals)."
            if capped
            else "allow longer sights (--sight-length), add points, or use better instruments."
        )
    else:
        text += "Then all criteria are met."
    yield Finding("proposal", text, warning=left > 0)
    changes = [
        f"the largest {name} from {length(old.max()) if np.isfinite(old).all() else 'unbounded'} to "
        + (length(new.max()) if np.isfinite(new).all() else "unbounded")
        for name, old, new in (
            ("ellipse", one.ellipse, other.ellipse),
            ("MDB", one.mdb, other.mdb),
            ("shift", one.shift, other.shift),
        )
    ]
    changes.append(
        f"the least redundancy number from {max(one.redundancy.min(), 0):.2f} to {max(other.redundancy.min(), 0):.2f}"
    )
    yield Finding("proposal", f"That takes {listed(changes)}. Sights are not checked for obstacles.")


def design_dict(design: Design) -> dict[str, Any]:
    """The plan as a result, with the improved plan beside it."""
    after = None if design.after is None else as_dict(design.after)
    plan = as_dict(design.before)
    plan["verdict"]["findings"] = finding_entries(design.before.network, design.findings)
    return {
        **plan,
        "criteria": asdict(design.criteria),
        "proposals": [] if design.proposals.sheet is None else list(sheet_rows(design.proposals.sheet)),
        "spare": design.before.network.observations.id[[rows[0] for rows in design.spare.observations]].tolist(),
        "after": after and {key: after[key] for key in ("verdict", "summary", "points", "observations", "inseparable")},
    }
