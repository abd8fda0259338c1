"""From a result to how far it can be trusted. The dock, Processing and the command line all call `assess`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..dia.assessment.after_testing import AfterTesting, Case, most_shifted_point
from ..dia.assessment.causes import Adaptation, Explanation, LikelyCauses, Solution, SupposedValue, with_new_values
from ..dia.assessment.rules import DecisionMatrix, Decisions, RulesCompared
from ..dia.assessment.weights import RobustEstimates, SigmasByGroup, misclosure_form
from ..dia.network_model import NetworkModel
from ..dia.survey_hypotheses import HypothesisKind, hypothesis_named
from ..errors import InputError, refusal
from ..findings import Finding, Topic, rows_of
from ..messages import Message
from ..model.axes import listed_axes
from ..model.lookup import observation_rows, point_rows
from ..model.network import AXES, NO_POINT
from ..options.questions import Questions
from ..progress import SILENT, Progress
from ..report.assessment.after_testing import after_testing_section
from ..report.assessment.causes import adapted_section, causes_section, remeasured_section, v_test_section
from ..report.assessment.document import Assessment
from ..report.assessment.rules import comparison_section, confusion_section, decision_sections
from ..report.assessment.weights import robust_section, variance_section
from ..report.result import Result
from ..report.section import Section
from ..testing.competition.explanation import REMOVABLE, Mistake, MistakeKind
from .adjust import converged, validate_prepared
from .investigate import story_of, threats_to

_AS_MISTAKES = {  # the other hypotheses are blunders
    HypothesisKind.CONTROL: MistakeKind.CONTROL_MOVED,
    HypothesisKind.BENCHMARK: MistakeKind.CONTROL_MOVED,
    HypothesisKind.CONTROL_3D: MistakeKind.CONTROL_MOVED,
    HypothesisKind.CENTRING: MistakeKind.MISCENTRED,
    HypothesisKind.INSTRUMENT_HEIGHT: MistakeKind.INSTRUMENT_HEIGHT,
    HypothesisKind.SCALE: MistakeKind.SCALE,
    HypothesisKind.STAFF_SCALE: MistakeKind.SCALE,
    HypothesisKind.CONSTANT: MistakeKind.PRISM,
    HypothesisKind.INDEX: MistakeKind.INDEX_ERROR,
}


def assess(result: Result, questions: Questions | None = None, progress: Progress = SILENT) -> Assessment:
    """Say how far a result can be trusted. Simulations are seeded by its settings, so a run can be repeated.

    Args:
        result: What `validate` gave.
        questions: The topics, and the hypotheses, observations and points to look at. By default all topics.
        progress: Is told how far the work is, and can cancel it.

    Returns:
        The `result`, the `questions`, and `sections` that answer them, each with `findings`, a `sheet` and `plots`.

    Raises:
        InputError: A question names what the network does not have, or cannot test; or the adjustment did not settle.
    """
    questions, network = questions or Questions(), converged(result).network
    # What takes the place of snooping works on the whole network. The rest works on what snooping left.
    final = NetworkModel(result.examination.statistics, result.examination.levels, progress)
    whole = _before_snooping(result, final)
    sections = []
    if questions.story:
        sections.append(story_of(result, int(observation_rows(network, [questions.story], "story")[0])).section)
    if questions.threats:
        sections.append(threats_to(result, int(point_rows(network, [questions.threats], "threats")[0])))
    if questions.v_tests:
        sections.append(v_test_section(network, [SupposedValue(final, text) for text in questions.v_tests]))
    if questions.remeasured:
        sections.append(_remeasured(result, whole, questions.remeasured, progress.stage(0.0, 0.0)))
    if questions.adapt:
        hypothesis = hypothesis_named(whole, questions.adapt, "adapt")
        sections.append(adapted_section(network, Adaptation(whole, hypothesis)))
    if final.redundancy:
        sections += _topics(result, whole, final, questions, progress)
    else:
        finding = Finding(Topic.TESTS, Message("hypotheses.untestable"), warning=True)
        sections.append(Section("untestable", Message("hypotheses.untestable.title"), (finding,)))
    progress.reach(1.0)
    return Assessment(result, questions, tuple(sections))


def _before_snooping(result: Result, final: NetworkModel) -> NetworkModel:
    observations, removed = result.network.observations, result.examination.removed
    try:
        return final.readjusted(final.network, np.flatnonzero(observations.usable)) if removed else final
    except InputError as error:
        raise refusal(observations.place(removed[0].row), "solutions.no_start") from error


def _remeasured(result: Result, whole: NetworkModel, statements: Sequence[str], progress: Progress) -> Section:
    network, rows = with_new_values(whole.network, statements)
    plain = replace(result.settings, identifiability=False, tolerance=None)
    again = converged(validate_prepared(network, plain, progress))
    coordinates = np.column_stack([again.points.columns[axis] for axis in AXES])
    coordinates[:, :2] = listed_axes(network).east_north(coordinates[:, :2])
    sigma = np.column_stack([again.points.columns[f"sigma_{axis}"] for axis in AXES])
    return remeasured_section(network, rows, again.verdict, Solution(whole, coordinates, sigma))


def _causes(result: Result, whole: NetworkModel, questions: Questions, progress: Progress) -> Iterator[Section]:
    """The table tests one fault at a time. Where its best is none of the verdict's causes, the verdict's word holds."""
    causes, blamed = LikelyCauses(whole, progress), result.examination.causes
    section = causes_section(result.network, causes)
    best = causes.ranked[0] if causes.ranked[0].test.significant else None
    if blamed and causes.likeliest is not None and not _is_among(causes.likeliest, blamed):
        section = replace(section, findings=_led_by_the_verdict(result, section.findings))
        best = next((one for one in causes.ranked if one.test.significant and _is_among(one, blamed)), None)
    yield section
    if best is not None and not questions.adapt:
        yield adapted_section(result.network, Adaptation(whole, best.hypothesis))


def _is_among(tested: Explanation, mistakes: Sequence[Mistake]) -> bool:
    hypothesis = tested.hypothesis
    if hypothesis.kind in _AS_MISTAKES:
        same_kind = (one for one in mistakes if one.kind is _AS_MISTAKES[hypothesis.kind])
        return any(one.points == (() if hypothesis.point == NO_POINT else (hypothesis.point,)) for one in same_kind)
    suspects = rows_of(*(one.suspects for one in mistakes if one.kind in REMOVABLE))
    return bool(np.isin(tested.observations, suspects).all())


def _led_by_the_verdict(result: Result, findings: Sequence[Finding]) -> tuple[Finding, ...]:
    likeliest = result.verdict.explanations[0]
    text = Message("explanations.in_assessment", words=likeliest.text, chance=likeliest.probability)
    own = Finding(Topic.CAUSE, text, warning=True, points=rows_of(*(cause.points for cause in likeliest.causes)))
    return own, *(one for one in findings if one.code not in ("hypotheses.likeliest", "hypotheses.rivals"))


def _topics(
    result: Result, whole: NetworkModel, final: NetworkModel, questions: Questions, progress: Progress
) -> Iterator[Section]:
    network, topics = result.network, questions.topics
    if "causes" in topics:
        yield from _causes(result, whole, questions, progress.stage(0.0, 0.15))
    if "weights" in topics:
        yield variance_section(network, SigmasByGroup(final, progress.stage(0.15, 0.2)))
        blamed = [row for step in result.examination.blamed for row in (step.row, *step.inseparable)]
        robust = RobustEstimates(whole, blamed, final.adjustment.coordinates, progress.stage(0.2, 0.3))
        yield robust_section(network, robust, misclosure_form(whole, result.loop_observations, result.loop_points))
    if "confusion" in topics:
        yield confusion_section(network, DecisionMatrix(final, questions.select, progress.stage(0.3, 0.35)))
    if ("risk" in topics or "rules" in topics) and final.adjustment.unknowns.coordinate_count:
        inseparable = {name for group in result.inseparable for name in network.observations.id[group]}
        point = most_shifted_point(result.points.columns, inseparable)
        case = Case(final, questions, point, progress.stage(0.35, 0.45))
        if "risk" in topics:
            yield after_testing_section(network, AfterTesting(case, progress.stage(0.45, 0.6)))
        if "rules" in topics:
            yield from decision_sections(network, Decisions(whole, case))
            yield comparison_section(network, RulesCompared(case, progress.stage(0.6, 1.0)))
