"""From a planned network to its design. The dock, Processing and the command line all call `design`."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from ..accuracy.compliance import Compliance, Demand, stated_pairs
from ..accuracy.limits import Dimension
from ..accuracy.scaling import Scaling, scalings_for
from ..design.criteria import Judgement
from ..design.plan import Plan
from ..design.proposals import MOST_OBSERVATIONS, MOST_UNKNOWNS, MOST_WITH_SETUP_ERRORS, Advice, is_too_large
from ..dia.network_model import NetworkModel
from ..errors import InputError
from ..findings import Cause, Finding, Topic
from ..geodesy.gnss import as_plane_vectors
from ..messages import Message
from ..model.checks import is_planned
from ..model.network import Network
from ..options.accuracy import Accuracy
from ..options.criteria import Criteria
from ..options.reading import ReadOptions
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..report.design import (
    Design,
    about_candidates,
    about_measured_sets,
    about_proposals,
    plan_result,
    proposals_section,
    spare_section,
)
from ..report.result import Result
from ..testing.error_factors import ErrorGroup, with_factors
from ..testing.estimated_sigmas import adopted_factors
from .adjust import converged, validate, validate_prepared
from .decisions import with_all_points, with_decisions
from .tolerance import answering, is_sound, with_demand


def design(
    network: Network,
    criteria: Criteria | None = None,
    settings: Settings | None = None,
    options: ReadOptions | None = None,
    candidates: Network | None = None,
    progress: Progress = SILENT,
    accuracy: Accuracy | None = None,
) -> Design:
    """Check a planned network against criteria, and propose what to add and what to spare.

    Args:
        network: The plan, read with `ReadOptions(planned=True)`. Measured values are ignored.
        criteria: What it must achieve. With `most_proposals` at 0 it is only checked, as quickly as a validation.
        settings: The levels of the tests, the confidence, and the points to fix or free.
        options: Give the sigmas that are missing.
        candidates: The observations to choose from. By default those between points within the sight length.
        progress: Is told how far the work is, and can cancel it.
        accuracy: The client's tolerance, which then counts as a criterion. Measured values serve only to scale it.

    Returns:
        The plan's result as `before`, and as `after` with the proposals, if any; the sections `proposals` and `spare`.

    Raises:
        InputError: A planned observation lacks a sigma, or its points lack positions.
    """
    criteria, settings = criteria or Criteria(), settings or Settings()
    network, settings = with_all_points(network, settings)
    brief = None
    if accuracy is not None and accuracy.is_stated:
        network, settings, brief = _with_brief(network, settings, accuracy, replace(progress, report=None))
    settings = replace(settings, snoop=False, two_phase=False, estimate_sigmas=False)
    network = as_plane_vectors(network, settings)
    plan = Plan(network, options or ReadOptions(), settings.instruments, {} if brief is None else brief.adopted)
    prepared = with_factors(with_decisions(plan.network, settings), plan.factors)
    plain = converged(validate_prepared(prepared, settings, progress.stage(0.0, 0.05)))
    judged = _judged(plain, criteria, brief, progress.stage(0.05, 0.1))
    model = NetworkModel(plain.examination.statistics, plain.examination.levels)
    if not criteria.most_proposals or is_too_large(model):
        too_large = Message(
            "plan.too_large",
            most_unknowns=MOST_UNKNOWNS,
            most_with_errors=MOST_WITH_SETUP_ERRORS,
            most_observations=MOST_OBSERVATIONS,
        )
        findings = [Finding(Topic.PROPOSAL, too_large, warning=True)] if criteria.most_proposals else []
        before = _answered(plan_result(plain, plan, criteria, judged), judged, brief)
        return Design(criteria, before, None, proposals_section(findings), spare_section(plain.network, None))

    advice = Advice(model, plan, candidates, criteria, progress.stage(0.1, 0.9), judged.compliance)
    before = _answered(plan_result(plain, plan, criteria, judged, advice.spared), judged, brief)
    spare = spare_section(plain.network, advice)
    if not len(advice.added):
        return Design(criteria, before, None, proposals_section(about_candidates(advice)), spare)
    improved = validate_prepared(plain.network.extended(advice.added), settings, progress.stage(0.9, 0.95))
    judged_after = _judged(improved, criteria, brief, progress.stage(0.95, 1.0))
    after = plan_result(improved, plan, criteria, judged_after, advice.spared, len(advice.added))
    findings = [
        *about_proposals(advice, judged, judged_after, criteria),
        *about_measured_sets(advice, plan),
        *about_candidates(advice),
    ]
    proposals = proposals_section(findings, improved.network, advice)
    return Design(criteria, before, _answered(after, judged_after, brief), proposals, spare)


@dataclass(frozen=True, eq=False)
class _Brief:
    """The client's tolerance, and what the observations that are measured already say of their sigmas."""

    demand: Demand
    scalings: Mapping[Dimension, Scaling]
    adopted: Mapping[ErrorGroup, float]  # the factors on the sigmas, where the user has them estimated
    doubtful: bool = False  # those observations have not passed their tests


def _with_brief(
    network: Network, settings: Settings, accuracy: Accuracy, progress: Progress
) -> tuple[Network, Settings, _Brief]:
    """The plan must mend the failures that `validate` finds: at the same scale, and without what snooping removed."""
    network, demand = with_demand(network, accuracy)
    unscaled, measured = dict.fromkeys(Dimension, Scaling()), None
    if network.observations.usable.any():
        with suppress(InputError):  # the measured part may determine nothing by itself
            measured = converged(validate(network, replace(settings, identifiability=False, tolerance=None), progress))
    if measured is None:
        return network, settings, _Brief(demand, unscaled, {})
    if not is_planned(network.observations).any():
        demand = replace(demand, stated=stated_pairs(demand, measured.examination.adjustment))
    removed = measured.network.observations.id[measured.snooping_observations].tolist()
    enabled = tuple(name for name in settings.enable if name not in removed)
    settings = replace(settings, disable=(*settings.disable, *removed), enable=enabled)
    sound = is_sound(measured)
    by_sigmas = sound or measured.verdict.cause is Cause.OPTIMISTIC_SIGMAS  # a blunder's variance factor means nothing
    scalings = scalings_for(measured.examination) if by_sigmas else unscaled
    return network, settings, _Brief(demand, scalings, adopted_factors(measured.network), doubtful=not sound)


def _judged(result: Result, criteria: Criteria, brief: _Brief | None, progress: Progress) -> Judgement:
    examination, compliance = result.examination, None
    if brief is not None:
        compliance = Compliance(brief.demand, examination.statistics, brief.scalings, True, progress)
    return Judgement(examination, result.observations.columns, result.points.columns, criteria, compliance)


def _answered(result: Result, judged: Judgement, brief: _Brief | None) -> Result:
    if brief is None or judged.compliance is None:
        return result
    return answering(result, judged.compliance, Message("plan.survey_unsound") if brief.doubtful else None)
