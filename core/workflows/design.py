"""From a planned network to its design. The dock, Processing and the command line all call `design`."""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate, count, islice

import numpy as np

from ..arrays import IntArray
from ..design.criteria import Criteria
from ..design.forecast import Forecast, candidate_rows
from ..design.plan import as_plan, candidates_in_sight, costs, sight_lengths, with_exact_values
from ..design.proposals import MOST_OBSERVATIONS, MOST_UNKNOWNS, propose, spare
from ..dia.network_model import NetworkModel
from ..errors import InputError
from ..findings import Finding
from ..model.checks import PLANNED
from ..model.network import ANGULAR, KIND_NAMES, NO_POINT, Kind, Network, Observations
from ..options.reading import ReadOptions
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..report.assessment.section import Section, sheet_of
from ..report.design import PROPOSAL_FIELDS, Design, failure_count, plan_result, proposal_findings
from ..report.phrases import observations_named, rows_of
from ..report.result import Result
from ..words import counted, named
from .adjust import validate_prepared
from .decisions import with_decisions

_NONE: IntArray = np.zeros(0, dtype=np.int64)


def design(
    network: Network,
    criteria: Criteria | None = None,
    settings: Settings | None = None,
    options: ReadOptions | None = None,
    candidates: Network | None = None,
    progress: Progress = SILENT,
) -> Design:
    """Measured values are ignored. `options` give the sigmas that are missing.

    With `most_proposals` at 0 the plan is only checked, which takes no longer than a validation.
    """
    criteria, options = criteria or Criteria(), options or ReadOptions()
    settings = replace(settings or Settings(), snoop=False, two_phase=False)
    plan = as_plan(network, options)
    whole = with_decisions(plan.network, settings)
    plain = validate_prepared(whole, settings, progress.stage(0.0, 0.1))
    model = NetworkModel(plain.examination.statistics, plain.examination.levels)
    before = plan_result(plain, plan, criteria, _NONE, [])
    if not criteria.most_proposals:
        return Design(criteria, before, None, _section("proposals"), _section("spare"))
    if len(model.estimate) > MOST_UNKNOWNS or len(model) > MOST_OBSERVATIONS:
        text = (
            f"Observations are proposed for up to {MOST_UNKNOWNS} unknowns and {MOST_OBSERVATIONS:,} observations. "
            "For this plan, take the part that fails on its own."
        )
        return Design(
            criteria, before, None, _section("proposals", Finding("proposal", text, warning=True)), _section("spare")
        )

    offered, notes = _candidates(model, candidates, criteria, options)
    start = Forecast.of(model, offered, criteria)
    cost = costs(model.observations.followed_by(offered), model.adjustment.coordinates, criteria)
    choice = propose(start, cost, progress.stage(0.1, 0.7))
    spared = model.rows[spare(choice.forecast, _optional(model, plan.planned), cost, progress.stage(0.7, 0.9))].tolist()
    before = plan_result(plain, plan, criteria, _NONE, spared)
    spare_section = _spare_section(before, spared, bool(choice.rows))
    if not choice.rows:
        if choice.shortfall > 0:
            text = (
                f"None of {counted(len(offered), 'candidate')} helps. Allow longer sights (--sight-length), or add "
                "points."
            )
            notes.insert(0, Finding("proposal", text, warning=True))
        return Design(criteria, before, None, _section("proposals", *notes), spare_section)

    taken = set(plain.network.observations.id.tolist())
    added = offered.take(np.array(choice.rows) - len(model))
    fresh = (name for number in count(1) if (name := f"N{number}") not in taken)
    added.id[:] = list(islice(fresh, len(added)))
    rows = len(plain.observations) + np.arange(len(added))
    improved = validate_prepared(plain.network.extended(added), settings, progress.stage(0.9, 1.0))
    after = plan_result(improved, plan, criteria, rows, spared)
    left = [failure_count(one.figures(), criteria) for one in accumulate(choice.rows, Forecast.toggled, initial=start)]
    table = _proposal_rows(added, model, cost[choice.rows].tolist(), left[1:])
    findings = (*proposal_findings(before, after, rows, choice.cost, criteria), *notes)
    sheet = sheet_of(network, PROPOSAL_FIELDS, table)
    return Design(
        criteria, before, after, Section("proposals", "To add", findings, sheet, rows[:, None].tolist()), spare_section
    )


def _section(name: str, *findings: Finding) -> Section:
    return Section(name, "To add" if name == "proposals" else "Can be spared", findings)


def _candidates(
    model: NetworkModel, given: Network | None, criteria: Criteria, options: ReadOptions
) -> tuple[Observations, list[Finding]]:
    network = model.network
    if given is None:
        offered = candidates_in_sight(network, criteria, options)
    else:
        own = given.observations
        offered = own.take(np.flatnonzero(own.enabled & ((own.unused == "") | (own.unused == PLANNED))))
        offered = replace(offered, unused=np.full(len(offered), "", dtype=object)).linked_to(network.points)
        names = np.column_stack([offered.station_id, offered.target_id, offered.backsight_id])
        for row, end in zip(*np.nonzero((offered.ends == NO_POINT) & (names != ""))):
            raise InputError(
                offered.place(row), f"point {names[row, end]} is not in the plan", "Add it, or correct the id"
            )
    both = with_exact_values(network.extended(offered), options).observations
    offered = both.take(len(network.observations) + np.arange(len(offered)))
    fits = candidate_rows(model, offered)[1]
    notes = []
    if given is not None and not fits.all():
        text = (
            "Not considered, for bringing new unknowns or changing the datum: "
            f"{named('candidate', offered.id[~fits])}. Put them into the plan to see their effect."
        )
        notes.append(Finding("proposal", text, warning=True))
    return offered.take(np.flatnonzero(fits)), notes


def _optional(model: NetworkModel, planned: np.ndarray) -> IntArray:
    """Planned observations that stand alone: neither correlated with others, nor one component of several."""
    alone = (np.diff(model.weights.indptr) == 1) & ~model.observations.of(Kind.VECTOR, Kind.COORDINATE)
    return np.flatnonzero(alone & np.isin(model.rows, np.flatnonzero(planned)))


def _spare_section(before: Result, spared: list[int], proposals: bool) -> Section:
    if not spared:
        return _section("spare")
    text = (
        f"{'With the proposals, you' if proposals else 'You'} can spare {observations_named(before.network, spared)}, "
        "all together: no criterion then fails that did not, and none fails by more."
    )
    return replace(
        _section("spare", Finding("proposal", text, rows_of(spared))), observations=[[row] for row in spared]
    )


def _proposal_rows(added: Observations, model: NetworkModel, cost: list[float], left: list[int]) -> list[dict]:
    length = sight_lengths(added, model.adjustment.coordinates)
    return [
        {
            "id": added.id[row],
            "type": KIND_NAMES[added.kind[row]],
            "from": added.station_id[row],
            "to": added.target_id[row],
            "length": length[row],
            "sigma": added.sigma[row],
            "cost": cost[row],
            "failures": left[row],
            "set": added.set[row],
            "angular": added.kind[row] in ANGULAR,
        }
        for row in range(len(added))
    ]
