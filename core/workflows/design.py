"""From a planned network to its design. The dock, Processing and the command line all call `design`."""

from __future__ import annotations

from dataclasses import replace

from ..design.criteria import Judgement
from ..design.plan import Plan
from ..design.proposals import MOST_OBSERVATIONS, MOST_UNKNOWNS, Advice
from ..dia.network_model import NetworkModel
from ..findings import Finding, Topic
from ..messages import Message
from ..model.network import Network
from ..options.criteria import Criteria
from ..options.reading import ReadOptions
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..report.design import Design, about_candidates, about_proposals, plan_result, proposals_section, spare_section
from ..report.result import Result
from .adjust import validate_prepared
from .decisions import with_decisions


def design(
    network: Network,
    criteria: Criteria | None = None,
    settings: Settings | None = None,
    options: ReadOptions | None = None,
    candidates: Network | None = None,
    progress: Progress = SILENT,
) -> Design:
    """Check a planned network against criteria, and propose what to add and what to spare.

    Args:
        network: The plan, read with `ReadOptions(planned=True)`. Measured values are ignored.
        criteria: What it must achieve. With `most_proposals` at 0 it is only checked, as quickly as a validation.
        settings: The levels of the tests, the confidence, and the points to fix or free.
        options: Give the sigmas that are missing.
        candidates: The observations to choose from. By default those between points within the sight length.
        progress: Is told how far the work is, and can cancel it.

    Returns:
        The plan's result as `before`, and as `after` with the proposals, if any; the sections `proposals` and `spare`.

    Raises:
        InputError: A planned observation lacks a sigma, or its points lack positions.
    """
    criteria = criteria or Criteria()
    settings = replace(settings or Settings(), snoop=False, two_phase=False)
    plan = Plan(network, options or ReadOptions())
    plain = validate_prepared(with_decisions(plan.network, settings), settings, progress.stage(0.0, 0.1))
    judged = _judged(plain, criteria)
    model = NetworkModel(plain.examination.statistics, plain.examination.levels)
    if not criteria.most_proposals or len(model.estimate) > MOST_UNKNOWNS or len(model) > MOST_OBSERVATIONS:
        too_large = Message("plan.too_large", most_unknowns=MOST_UNKNOWNS, most_observations=MOST_OBSERVATIONS)
        findings = [Finding(Topic.PROPOSAL, too_large, warning=True)] if criteria.most_proposals else []
        before = plan_result(plain, plan, criteria, judged)
        return Design(criteria, before, None, proposals_section(findings), spare_section(plain.network, None))

    advice = Advice(model, plan, candidates, criteria, progress.stage(0.1, 0.9))
    before, spare = plan_result(plain, plan, criteria, judged, advice.spared), spare_section(plain.network, advice)
    if not len(advice.added):
        return Design(criteria, before, None, proposals_section(about_candidates(advice)), spare)
    improved = validate_prepared(plain.network.extended(advice.added), settings, progress.stage(0.9, 1.0))
    judged_after = _judged(improved, criteria)
    after = plan_result(improved, plan, criteria, judged_after, advice.spared, len(advice.added))
    findings = [*about_proposals(advice, judged, judged_after, criteria), *about_candidates(advice)]
    return Design(criteria, before, after, proposals_section(findings, improved.network, advice), spare)


def _judged(result: Result, criteria: Criteria) -> Judgement:
    return Judgement(result.examination, result.observations.columns, result.points.columns, criteria)
