"""A plan's result: what fails the criteria, what to add and what to spare, in tables and words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import text_array
from ..design.criteria import Criterion, Judgement
from ..design.plan import Plan
from ..design.proposals import Advice
from ..enums import TextEnum
from ..findings import Cause, Finding, ObservationStatus, State, Topic, Verdict, rows_of
from ..messages import Message, Paragraph
from ..model.descriptions import Descriptions, briefly
from ..model.network import AXES, Network, Observations
from ..model.observation_types import Kind
from ..options.criteria import Criteria
from .assessment.fields import observation_cells
from .document import Document
from .fields import Field, Unit
from .provenance import Provenance
from .result import Result
from .section import Section
from .sheet import Sheet, sheet_of

PLAN_POINT_FIELDS = (Field("fails", Unit.IDS, "plan.field.fails"),)
PLAN_OBSERVATION_FIELDS = (*PLAN_POINT_FIELDS, Field("stage", Unit.TEXT, "plan.field.stage"))
PROPOSAL_FIELDS = (
    Field("id", Unit.TEXT, "plan.field.id"),
    Field("type", Unit.TEXT, "fields.type"),
    Field("from", Unit.TEXT, "fields.from"),
    Field("to", Unit.TEXT, "fields.to"),
    Field("length", Unit.METRES, "plan.field.length", 0),
    Field("sigma", Unit.OWN_SMALL, "plan.field.sigma"),
    Field("cost", Unit.NUMBER, "plan.field.cost"),
    Field("failures", Unit.COUNT, "plan.field.failures"),
    Field("set", Unit.TEXT, "plan.field.set"),
)
_NEEDS_VALUES = ("value", "adjusted", "residual", "w", "tau", "estimated_bias", "reduction")
_AFTER_KEYS = ("verdict", "summary", "points", "observations", "inseparable", "sections")
_DEMANDS = (Topic.TOLERANCE, Topic.CRITERIA)
_KEPT_TOPICS = (Topic.WEAK_SPOTS, Topic.IDENTIFIABILITY, Topic.RISK, Topic.DATUM, Topic.INPUT)


class Stage(TextEnum):
    MEASURED = "measured"
    PLANNED = "planned"
    PROPOSED = "proposed"
    SPARE = "spare"


@dataclass(frozen=True, eq=False)
class Design(Document):
    """`before` and `after` are results like any other, but without what needs measured values."""

    criteria: Criteria
    before: Result
    after: Result | None  # with the proposals, if there are any
    proposals: Section
    spare: Section

    def __post_init__(self) -> None:
        verdict = replace(self.before.verdict, findings=self.findings)
        compliance = [replace(section, findings=()) for section in self.before.sections]  # those are the verdict's
        sections = (self.proposals, self.spare, *compliance)
        self.take_over(self.before, title=Message("document.plan"), verdict=verdict, sections=sections)
        object.__setattr__(self, "text_rows", self.criteria.most_proposals)

    @property
    def findings(self) -> tuple[Finding, ...]:
        failures = [finding for finding in self.before.verdict.findings if finding.topic in _DEMANDS]
        rest = [finding for finding in self.before.verdict.findings if finding.topic not in _DEMANDS]
        return (*failures, *self.proposals.findings, *self.spare.findings, *rest)

    def provenance(self) -> Provenance:
        return self.before.provenance()

    def basis(self) -> dict[str, Any]:
        return {**super().basis(), "criteria": self.criteria}

    def sheets(self) -> dict[str, Sheet]:
        return {**self.before.sheets(), **super().sheets()}

    def contents(self) -> dict[str, Any]:
        after = None if self.after is None else self.after.json_tree()
        return {
            **self.before.contents(),
            "proposals": self.proposals.sheet or [],
            "spare": self.network.observations.id[[rows[0] for rows in self.spare.observations]],
            "after": after and {key: after[key] for key in _AFTER_KEYS if key in after},
        }


def plan_result(
    result: Result, plan: Plan, criteria: Criteria, judged: Judgement, spared: Sequence[int] = (), proposed: int = 0
) -> Result:
    """The result of adjusting faultless values, as that of a plan. Its last `proposed` observations are new."""
    network, count = result.network, len(result.observations)
    observations = {**result.observations.columns, **{name: np.full(count, np.nan) for name in _NEEDS_VALUES}}
    points = dict(result.points.columns)
    observations["fails"], points["fails"] = [[] for _ in range(count)], [[] for _ in range(len(network.points))]
    for criterion, rows in judged.failing.items():
        fails = points["fails"] if criterion is Criterion.ELLIPSE else observations["fails"]
        for row in rows:
            fails[row].append(criterion.value)
    for point in () if judged.compliance is None else judged.compliance.failing_points:
        points["fails"][point].append(Criterion.TOLERANCE.value)
    weak = (observations["status"] == ObservationStatus.ACCEPTED) & [bool(fails) for fails in observations["fails"]]
    observations["status"] = np.where(weak, ObservationStatus.WEAK.value, observations["status"])
    observations["stage"] = stage = text_array([Stage.MEASURED.value] * count)
    stage[np.flatnonzero(plan.planned)] = Stage.PLANNED.value
    stage[count - proposed :] = Stage.PROPOSED.value
    stage[list(spared)] = Stage.SPARE.value
    for axis, name in enumerate(AXES):
        points[name], points[f"correction_{name}"] = plan.given[:, axis], np.full(len(network.points), np.nan)
    return replace(
        result,
        verdict=_verdict(result, judged, criteria),
        summary={**result.summary, "omega": None, "variance_factor": None, "overall_test": None},
        observations=_extended(result.observations, PLAN_OBSERVATION_FIELDS, observations),
        points=_extended(result.points, PLAN_POINT_FIELDS, points),
        loops=result.loops.take(np.arange(0)),
        loop_points=[],
        loop_observations=[],
    )


def _extended(sheet: Sheet, more: tuple[Field, ...], columns: dict[str, Any]) -> Sheet:
    place = [field.name for field in sheet.fields].index("status") + 1
    return replace(sheet, fields=(*sheet.fields[:place], *more, *sheet.fields[place:]), columns=columns)


def _verdict(result: Result, judged: Judgement, criteria: Criteria) -> Verdict:
    network = result.network
    findings = [_about_criterion(network, criterion, judged, criteria) for criterion in judged.failing]
    findings += [finding for finding in result.verdict.findings if finding.topic in _KEPT_TOPICS]
    findings += [Finding(Topic.NOTE, note) for note in network.notes]
    code = "plan.fails" if judged.broken else "plan.meets"
    if len(judged.unreached):
        code = "plan.fails_unreached" if judged.broken else "plan.meets_unreached"
    unreached = network.points.id[judged.unreached]
    headline = Message(code, broken=len(judged.broken), count=judged.criteria, points=unreached)
    cause = Cause.CRITERIA if judged.state is State.FAILED else Cause.NONE
    return Verdict(judged.state, headline, cause, tuple(findings))


def _about_criterion(network: Network, criterion: Criterion, judged: Judgement, criteria: Criteria) -> Finding:
    rows = judged.failing[criterion]
    demand = Message(f"plan.demand.{criterion}", **vars(criteria))
    worst = Message("plan.worst", worst=_worst(judged, criterion)) if criterion in judged.worst else None
    if not len(rows):
        return Finding(Topic.CRITERIA, Paragraph(Message("plan.met", demand=demand), worst))
    if criterion is Criterion.ELLIPSE:
        text = Message("plan.points_fail", demand=demand, points=network.points.id[rows])
        return Finding(Topic.CRITERIA, Paragraph(text, worst), warning=True, points=rows_of(rows))
    text = Message("plan.observations_fail", demand=demand, observations=_named(network.observations, rows))
    return Finding(Topic.CRITERIA, Paragraph(text, worst), rows_of(rows), warning=True)


def _named(observations: Observations, rows: Iterable[int]) -> list[Message]:
    """By type and points alone: what is only planned stands in no field file."""
    return [briefly(observations, row) for row in Descriptions(observations, rows).rows]


def _worst(judged: Judgement, criterion: Criterion) -> Message:
    value = judged.worst[criterion]
    if criterion is Criterion.REDUNDANCY:
        return Message("plan.redundancy", value=value)
    return Message("plan.length" if np.isfinite(value) else "plan.unbounded", value=value)


def about_proposals(advice: Advice, before: Judgement, after: Judgement, criteria: Criteria) -> Iterator[Finding]:
    added = advice.added
    outlook = "plan.all_met"
    if after.failures:
        outlook = "plan.allow_more" if len(added) == criteria.most_proposals else "plan.allow_longer"
    text = Paragraph(
        Message(
            "plan.measure", observations=[briefly(added, row) for row in range(len(added))], cost=advice.cost.sum()
        ),
        Message(outlook, left=after.failures, failures=before.failures),
    )
    yield Finding(Topic.PROPOSAL, text, warning=after.failures > 0)
    changes = []
    shown = list(before.worst)
    if before.compliance is not None and after.compliance is not None:
        changes.append(Message("plan.change.tolerance", old=before.compliance.failures, new=after.compliance.failures))
        shown = [one for one in shown if one in before.failing]  # the tolerance says what the others would
    changes += [Message(f"plan.change.{one}", old=_worst(before, one), new=_worst(after, one)) for one in shown]
    yield Finding(Topic.PROPOSAL, Message("plan.changes", changes=changes))


def about_measured_sets(advice: Advice, plan: Plan) -> Iterator[Finding]:
    """A direction cannot really join a set that was measured on another day."""
    own, added = plan.network.observations, advice.added
    measured = own.station[own.of(Kind.DIRECTION) & ~plan.planned]
    if len(stations := np.intersect1d(added.station[added.of(Kind.DIRECTION)], measured)):
        yield Finding(Topic.PROPOSAL, Message("plan.new_round", points=plan.network.points.id[stations]))


def about_candidates(advice: Advice) -> Iterator[Finding]:
    if advice.in_vain:
        yield Finding(Topic.PROPOSAL, Message("plan.in_vain", count=advice.candidates), warning=True)
    if len(advice.unfit):
        yield Finding(Topic.PROPOSAL, Message("plan.unfit", ids=advice.unfit), warning=True)


def proposals_section(
    findings: Iterable[Finding], improved: Network | None = None, advice: Advice | None = None
) -> Section:
    section = Section("proposals", Message("plan.proposals"), tuple(findings))
    if improved is None or advice is None:
        return section
    added, first = advice.added, len(improved.observations) - len(advice.added)
    cells = [
        {
            **observation_cells(improved, first + number),
            "length": advice.length[number],
            "sigma": added.sigma[number],
            "cost": advice.cost[number],
            "failures": advice.failures[number],
            "set": added.set[number],
        }
        for number in range(len(added))
    ]
    rows = [[first + number] for number in range(len(added))]
    return replace(section, sheet=sheet_of(improved, PROPOSAL_FIELDS, cells), observations=rows)


def spare_section(network: Network, advice: Advice | None) -> Section:
    section = Section("spare", Message("plan.spare"), ())
    if advice is None or not advice.spared:
        return section
    code = "plan.can_spare_then" if len(advice.added) else "plan.can_spare"
    text = Message(code, observations=_named(network.observations, advice.spared))
    finding = Finding(Topic.PROPOSAL, text, rows_of(advice.spared))
    return replace(section, findings=(finding,), observations=[[row] for row in advice.spared])
